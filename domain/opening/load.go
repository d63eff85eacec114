package opening

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// The kinds of an Opening, and of the claim that each of its rows makes.
const (
	KindOpening    domain.Kind = "opening"
	KindOpeningRow domain.Kind = "opening_row"
)

// MoveOpeningBalance is the balance with which a credit account came into the book.
const MoveOpeningBalance domain.Movement = "OPENING_BALANCE"

// Status is how far a load has come.
type Status string

// The statuses. A load that is posting has been checked and stored whole.
const (
	Posting Status = "POSTING"
	Loaded  Status = "LOADED"
	Stopped Status = "STOPPED"
)

// Values lists the statuses.
func (Status) Values() []string { return domain.Names(Posting, Loaded, Stopped) }

// Opening is one load of opening balances.
type Opening struct {
	domain.Identity
	ExternalID string `gorm:"serializer:nullable"`
	Date       domain.Date
	Totals     []Total `gorm:"serializer:json" audit:"-"`
	Unchanged  int     `audit:"-"` // rows that an earlier load already held
	Status     Status
	Fault      string    `gorm:"serializer:nullable"` // why it stopped
	KeyID      domain.ID // of its maker
	AdvancedAt time.Time `gorm:"serializer:time" audit:"-"` // when it last posted rows
}

// Total is the rows of one type and currency that a load brought in.
type Total struct {
	Type     Type            `json:"type"`
	Currency domain.Currency `json:"currency"`
	Rows     int             `json:"rows"`
	Equity   domain.Amount   `json:"equity"` // credited to opening balance equity
}

// Loaded counts the rows that were new.
func (o Opening) Loaded() (rows int) {
	for _, total := range o.Totals {
		rows += total.Rows
	}
	return rows
}

// Done counts the rows that it has dealt with so far.
func (o Opening) Done() int { return o.Loaded() + o.Unchanged }

// total finds a row's total. They are kept in the order of the types' values.
func (o *Opening) total(row Row) *Total {
	i := slices.IndexFunc(o.Totals, func(total Total) bool {
		return total.Type == row.Type && total.Currency == row.Currency
	})
	if i < 0 {
		i = len(o.Totals)
		for i > 0 && o.Totals[i-1].Type.rank() > row.Type.rank() {
			i--
		}
		o.Totals = slices.Insert(o.Totals, i, Total{Type: row.Type, Currency: row.Currency})
	}
	return &o.Totals[i]
}

func (t Type) rank() int { return slices.Index(t.Values(), string(t)) }

// Start gives a load its id, before its first new row.
func Start(b *domain.Book, load *Opening) error {
	if load.Date > b.Today() {
		return domain.Invalid("date", "%s is in the future", load.Date)
	}
	load.Identity = b.NewIdentity()
	load.Status = Posting
	load.KeyID = b.KeyID
	return b.CheckOpen("date", load.Date.Start(b.Zone))
}

// Advance records how far a load has come.
func Advance(b *domain.Book, load Opening) {
	load.AdvancedAt = b.Now
	b.Save(load)
}

// Finish records a load after its last row.
func Finish(b *domain.Book, load *Opening) {
	load.Status = Loaded
	Advance(b, *load)
	b.Emit(domain.Event{Type: "opening.loaded", ObjectID: load.ID})
}

// Stop ends an accepted load whose row is refused after all, as when the book has
// filled up meanwhile. Trying it for ever would keep the book from being closed.
func Stop(b *domain.Book, load *Opening, refused RowError) {
	load.Status = Stopped
	load.Fault = refused.Error()
	Advance(b, *load)
	Release(b)
}

// CheckWhole refuses a load that stopped.
func (o Opening) CheckWhole() error {
	if o.Status != Stopped {
		return nil
	}
	return domain.Refuse(domain.CodeUnavailable, "load %s stopped after %d rows, which stay in the book: %s; "+
		"correct that, and load the file again for the rest", o.ID, o.Done(), o.Fault)
}
