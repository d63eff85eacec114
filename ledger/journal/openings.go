package journal

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

const (
	openingChunk = 1000 // rows in memory at a time
	shownEntries = 1000 // of a dry run
)

// OpeningOrder asks for opening balances to be loaded.
type OpeningOrder struct {
	ExternalID string
	Date       domain.Date
	Rows       []opening.Row
	// Progress, if set, is told how many rows are done.
	Progress func(rows int)
}

// LoadOpening loads all the rows that no earlier load holds, or none. If there
// are none to load, it is a repeat, and answers with the earlier load.
func (s *Service) LoadOpening(
	ctx context.Context, request *writer.Request, order OpeningOrder,
) (opening.Opening, error) {
	if len(order.Rows) == 0 {
		return opening.Opening{}, domain.Invalid("rows", "there is nothing to load")
	}
	repeated := false
	load, err := writer.Do(ctx, s.writer, request, writer.Command[opening.Opening]{
		Kind: opening.KindOpening, ExternalID: order.ExternalID, Alone: true, Show: findOpening,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			l := loader{tx: tx, order: order, load: opening.Opening{ExternalID: order.ExternalID, Date: order.Date}}
			if err := l.loadAll(ctx); err != nil {
				return domain.ID{}, err
			}
			repeated = l.load.ID.IsZero()
			if repeated {
				return l.earlier, nil
			}
			tx.Fingerprint = request.Fingerprint
			opening.Finish(tx.Book, l.load)
			return l.load.ID, nil
		},
	})
	request.Outcome.Replayed = request.Outcome.Replayed || repeated
	return load, err
}

// findOpening finds a load of opening balances.
func findOpening(tx *store.Tx, id domain.ID) (opening.Opening, error) {
	return store.Openings.One(tx.From(store.Openings), id, "load of opening balances")
}

// loader is one load under way.
type loader struct {
	tx      *store.Tx
	order   OpeningOrder
	load    opening.Opening
	earlier domain.ID // the latest load that already holds one of the rows
}

func (l *loader) loadAll(ctx context.Context) error {
	// Every row is checked before the first is written, so most faults cost no work.
	for i, row := range l.order.Rows {
		if _, err := opening.CheckRow(l.tx.Book, row, l.order.Date); err != nil {
			return inRow(i, err)
		}
	}
	done := 0
	for chunk := range slices.Chunk(byType(l.order.Rows), openingChunk) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := l.loadChunk(chunk); err != nil {
			return err
		}
		done += len(chunk)
		if l.order.Progress != nil {
			l.order.Progress(done)
		}
	}
	return nil
}

// byType lists the rows' indexes so that a credit account comes before its refunds.
func byType(rows []opening.Row) []int {
	indexes := make([]int, 0, len(rows))
	for _, kind := range opening.Type("").Values() {
		for i := range rows {
			if string(rows[i].Type) == kind {
				indexes = append(indexes, i)
			}
		}
	}
	return indexes
}

func (l *loader) loadChunk(indexes []int) (err error) {
	rows, claims := make([]opening.Row, len(indexes)), make([]domain.Claim, len(indexes))
	for n, i := range indexes {
		if rows[n], err = opening.CheckRow(l.tx.Book, l.order.Rows[i], l.order.Date); err != nil {
			return inRow(i, err)
		}
		claims[n] = rows[n].Claim(l.order.Date)
		wantOpeningRow(l.tx, rows[n], claims[n].Name)
	}
	for n, i := range indexes {
		earlier, err := l.tx.Claim(claims[n].Name)
		switch {
		case err != nil:
		case earlier != nil:
			err = inRow(i, l.skip(rows[n], *earlier))
		case l.load.ID.IsZero():
			err = opening.Start(l.tx.Book, &l.load)
		}
		if err == nil && earlier == nil {
			err = inRow(i, l.open(rows[n], claims[n]))
		}
		if err != nil {
			return err
		}
	}
	return l.tx.ForgetAllBut(shownEntries)
}

// wantOpeningRow notes all that loading a checked row reads, so that a chunk of rows needs one round trip.
func wantOpeningRow(tx *store.Tx, row opening.Row, claim string) {
	for _, name := range append(row.ClaimNames(), claim) {
		tx.WantClaim(name)
	}
	if row.Customer != "" {
		store.NamedCustomers.WantToken(tx, row.Customer)
	}
	if row.CreditAccount != "" {
		store.NamedCreditAccounts.WantToken(tx, row.CreditAccount)
	}
}

func (l *loader) skip(row opening.Row, earlier domain.Claim) error {
	l.load.Unchanged++
	if earlier.ObjectID.Compare(l.earlier) > 0 {
		l.earlier = earlier.ObjectID
	}
	return row.CheckRepeat(earlier, l.load)
}

func (l *loader) open(row opening.Row, claim domain.Claim) error {
	atBank, err := l.tx.Journal(row.BankAccounts(l.tx.Book.Chart)...)
	if err != nil {
		return err
	}
	if err := row.CheckNotOpenedTwice(l.tx.Book.Chart, atBank); err != nil {
		return err
	}
	party, err := findOpeningParty(l.tx, row)
	if err != nil {
		return err
	}
	l.tx.Fingerprint = claim.Fingerprint
	l.tx.KeepClaim(claim.Name, l.load.ID)
	if err := opening.LoadRow(l.tx.Book, &l.load, row, party); err != nil {
		return err
	}
	return l.tx.Record()
}

// findOpeningParty is the id of the customer or credit account that a row names, if the book has it.
func findOpeningParty(tx *store.Tx, row opening.Row) (id domain.ID, err error) {
	switch {
	case row.Customer != "":
		id, err = keyOf(store.NamedCustomers.ByToken(tx, row.Customer))
	case row.CreditAccount != "":
		id, err = keyOf(store.NamedCreditAccounts.ByToken(tx, row.CreditAccount))
	}
	if domain.Refused(err, domain.CodeNotFound) {
		err = nil
	}
	return id, err
}

func keyOf[T domain.Document](document T, err error) (domain.ID, error) { return document.Key(), err }

func inRow(index int, err error) error {
	if refusal := domain.AsRefusal(err); refusal != nil {
		return opening.RowError{Index: index, Refusal: refusal}
	}
	return err
}

// Opening finds a load of opening balances.
func (s *Service) Opening(ctx context.Context, business, id domain.ID) (opening.Opening, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (opening.Opening, error) { return findOpening(tx, id) })
}

// Openings lists the loads of opening balances.
func (s *Service) Openings(ctx context.Context, business domain.ID, page db.Page) (db.Paged[opening.Opening], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[opening.Opening], error) {
		return store.Openings.Page(tx.From(store.Openings), page)
	})
}
