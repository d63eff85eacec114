package journal

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/ledger/backlog"
	"github.com/contraledger/contra/ledger/store"
)

// loader posts the rows of one load, within one transaction.
type loader struct {
	tx      *store.Tx
	plan    opening.Plan
	load    opening.Opening
	by      domain.Key // who asks, until the load is accepted
	earlier domain.ID  // the latest load that already holds one of the rows

	opened     map[string]bool // in a preview, the rows' claims, which its transaction forgets
	isAccepted bool            // the rows have passed their check
}

// checkRows finds most faults before any row is loaded, and in the order of the file.
func (l *loader) checkRows() error {
	for i, row := range l.plan.Rows {
		if _, err := opening.CheckRow(l.tx.Book, row, l.load.Date); err != nil {
			return inRow(i, err)
		}
	}
	return nil
}

func (l *loader) isDone() bool { return l.load.Done() == len(l.plan.Rows) }

// finish ends the load and gives its id, or the earlier load's if no row was new.
func (l *loader) finish() domain.ID {
	if l.load.ID.IsZero() {
		return l.earlier
	}
	opening.Finish(l.tx.Book, &l.load)
	return l.load.ID
}

// loadChunk loads the next rows, as many as suit one turn.
func (l *loader) loadChunk() (err error) {
	indexes := l.plan.Order[l.load.Done():]
	indexes = indexes[:min(len(indexes), backlog.TurnRows)]
	rows, claims := make([]opening.Row, len(indexes)), make([]domain.Claim, len(indexes))
	for n, i := range indexes {
		if rows[n], err = opening.CheckRow(l.tx.Book, l.plan.Rows[i], l.load.Date); err != nil {
			return inRow(i, err)
		}
		claims[n] = rows[n].Claim(l.load.Date)
		wantOpeningRow(l.tx, rows[n], claims[n].Name)
	}
	for n, i := range indexes {
		if err := l.loadRow(i, rows[n], claims[n]); err != nil {
			return err
		}
	}
	return l.tx.Conclude()
}

// loadRow opens a checked row, unless a load already holds it. The first new row starts the load.
func (l *loader) loadRow(index int, row opening.Row, claim domain.Claim) error {
	earlier, err := l.findClaim(claim.Name)
	if err != nil {
		return err
	}
	if earlier != nil {
		return inRow(index, l.skip(row, *earlier))
	}
	if !l.isAccepted {
		if err := opening.CheckMayLoad(l.tx.Book, l.by, row); err != nil {
			return inRow(index, err)
		}
	}
	if l.load.ID.IsZero() {
		if err := opening.Start(l.tx.Book, &l.load); err != nil {
			return err
		}
	}
	return inRow(index, l.open(row, claim))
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

func (l *loader) findClaim(name string) (*domain.Claim, error) {
	if l.opened[name] {
		return &domain.Claim{ObjectID: l.load.ID}, nil
	}
	return l.tx.Claim(name)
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
	party, err := l.findParty(row)
	if err != nil {
		return err
	}
	l.tx.Fingerprint = claim.Fingerprint
	l.tx.KeepClaim(claim.Name, l.load.ID)
	if l.opened != nil {
		l.opened[claim.Name] = true
	}
	if err := opening.LoadRow(l.tx.Book, &l.load, row, l.plan.PartyOf(row, party)); err != nil {
		return err
	}
	return l.tx.Record()
}

// findParty is the id of the customer or credit account that a row names, if the book has it.
func (l *loader) findParty(row opening.Row) (id domain.ID, err error) {
	switch {
	case row.Customer != "":
		id, err = keyOf(store.NamedCustomers.ByToken(l.tx, row.Customer))
	case row.CreditAccount != "":
		id, err = keyOf(store.NamedCreditAccounts.ByToken(l.tx, row.CreditAccount))
	}
	if !domain.Refused(err, domain.CodeNotFound) {
		return id, err
	}
	if row.Customer == "" || !l.isAccepted {
		return domain.ID{}, nil
	}
	// The customer may have been given another external id since the check.
	former, err := l.tx.Claim(domain.ClaimName(domain.KindCustomer, row.Customer))
	if former == nil {
		return domain.ID{}, err
	}
	return former.ObjectID, nil
}

func keyOf[T domain.Document](document T, err error) (domain.ID, error) { return document.Key(), err }

// inRow blames a refusal on a row, unless it only asks for another try.
func inRow(index int, err error) error {
	refusal := domain.AsRefusal(err)
	if refusal == nil || refusal.Code.Class == domain.Busy || refusal.Code.Class == domain.Unavailable {
		return err
	}
	return opening.RowError{Index: index, Refusal: refusal}
}
