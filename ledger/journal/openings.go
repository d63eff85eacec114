package journal

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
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
	Rows       []domain.OpeningRow
	// Progress, if set, is told how many rows are done.
	Progress func(rows int)
}

// LoadOpening loads all the rows that no earlier load holds, or none. If there
// are none to load, it is a repeat, and answers with the earlier load.
func (s *Service) LoadOpening(ctx context.Context, request *writer.Request, order OpeningOrder) (domain.Opening, error) {
	if len(order.Rows) == 0 {
		return domain.Opening{}, domain.Invalid("rows", "there is nothing to load")
	}
	repeated := false
	load, err := writer.Do(ctx, s.writer, request, writer.Command[domain.Opening]{
		Kind: domain.KindOpening, ExternalID: order.ExternalID, Alone: true, Show: (*store.Tx).Opening,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			l := loader{tx: tx, order: order, load: domain.Opening{ExternalID: order.ExternalID, Date: order.Date}}
			if err := l.loadAll(ctx); err != nil {
				return domain.ID{}, err
			}
			if repeated = l.load.ID.IsZero(); repeated {
				return l.earlier, nil
			}
			tx.Fingerprint = request.Fingerprint
			tx.Book.FinishOpening(l.load)
			return l.load.ID, nil
		},
	})
	request.Outcome.Replayed = request.Outcome.Replayed || repeated
	return load, err
}

// loader is one load under way.
type loader struct {
	tx      *store.Tx
	order   OpeningOrder
	load    domain.Opening
	earlier domain.ID // the latest load that already holds one of the rows
}

func (l *loader) loadAll(ctx context.Context) error {
	// Every row is checked before the first is written, so most faults cost no work.
	for i, row := range l.order.Rows {
		if _, err := l.tx.Book.CheckOpeningRow(row, l.order.Date); err != nil {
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
		if done += len(chunk); l.order.Progress != nil {
			l.order.Progress(done)
		}
	}
	return nil
}

// byType lists the rows' indexes so that a credit account comes before its refunds.
func byType(rows []domain.OpeningRow) []int {
	indexes := make([]int, 0, len(rows))
	for _, kind := range domain.OpeningType("").Values() {
		for i := range rows {
			if string(rows[i].Type) == kind {
				indexes = append(indexes, i)
			}
		}
	}
	return indexes
}

func (l *loader) loadChunk(indexes []int) (err error) {
	rows, claims := make([]domain.OpeningRow, len(indexes)), make([]domain.Claim, len(indexes))
	for n, i := range indexes {
		if rows[n], err = l.tx.Book.CheckOpeningRow(l.order.Rows[i], l.order.Date); err != nil {
			return inRow(i, err)
		}
		claims[n] = rows[n].Claim(l.order.Date)
		l.tx.WantOpeningRow(rows[n], claims[n].Name)
	}
	for n, i := range indexes {
		earlier, err := l.tx.Claim(claims[n].Name)
		switch {
		case err != nil:
		case earlier != nil:
			err = inRow(i, l.skip(rows[n], *earlier))
		case l.load.ID.IsZero():
			err = l.tx.Book.StartOpening(&l.load)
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

func (l *loader) skip(row domain.OpeningRow, earlier domain.Claim) error {
	if l.load.Unchanged++; earlier.ObjectID.Compare(l.earlier) > 0 {
		l.earlier = earlier.ObjectID
	}
	return row.CheckRepeat(earlier, l.load)
}

func (l *loader) open(row domain.OpeningRow, claim domain.Claim) error {
	party, err := l.tx.OpeningParty(row)
	if err != nil {
		return err
	}
	l.tx.Fingerprint = claim.Fingerprint
	l.tx.KeepClaim(claim.Name, l.load.ID)
	if err := l.tx.Book.OpenRow(&l.load, row, party); err != nil {
		return err
	}
	return l.tx.Record()
}

func inRow(index int, err error) error {
	if refusal := domain.AsRefusal(err); refusal != nil {
		return domain.RowError{Index: index, Refusal: refusal}
	}
	return err
}

// Opening finds a load of opening balances.
func (s *Service) Opening(ctx context.Context, business, id domain.ID) (domain.Opening, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (domain.Opening, error) { return tx.Opening(id) })
}

// Openings lists the loads of opening balances.
func (s *Service) Openings(ctx context.Context, business domain.ID, page store.Page) (store.Paged[domain.Opening], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[domain.Opening], error) { return tx.Openings(page) })
}
