package domain

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"
)

// KindClosing is the kind of a Closing.
const KindClosing Kind = "closing"

// ClosingAction is what a Closing did.
type ClosingAction string

// The actions.
const (
	Closed   ClosingAction = "CLOSED"
	Reopened ClosingAction = "REOPENED"
)

// Values lists the actions.
func (ClosingAction) Values() []string { return Names(Closed, Reopened) }

// The refusals of a close and of a reopening.
var (
	CodeAlreadyClosed = Code{"PeriodAlreadyClosed", AgainstRule}
	CodePeriodNotOver = Code{"PeriodNotOver", AgainstRule}
	CodeNotClosed     = Code{"PeriodNotClosed", AgainstRule}
)

// Closing is the record of a close or of a reopening, with the journal's head at that moment.
type Closing struct {
	Identity
	Action      ClosingAction
	Through     Date // the last closed day from then on, if there is one
	WasThrough  Date
	EntryNumber int64
	Hash        Hash
	Balances    []ClosingBalance `gorm:"serializer:json" audit:"-"` // at a close, the trial balance in every currency
	Reason      string           `gorm:"serializer:nullable"`
	KeyID       ID
}

// AuditCreation puts a closing's days and reason on the audit trail.
func (Closing) AuditCreation() {}

// ClosingBalance is one account's balance in one currency. A debit is positive.
type ClosingBalance struct {
	AccountID ID       `json:"account_id"`
	Currency  Currency `json:"currency"`
	Balance   Amount   `json:"balance"`
}

// CloseBook locks the book through a day, given the balances at its end.
func CloseBook(b *Book, through Date, balances []ClosingBalance) (Closing, error) {
	switch {
	case through == "":
		return Closing{}, Invalid("through", "is required")
	case through >= b.Today():
		return Closing{}, Refuse(CodePeriodNotOver, "a close ends before today, so the latest day to close is %s",
			b.Today().AddDays(-1)).On("through")
	case through <= b.Head.ClosedThrough:
		return Closing{}, Refuse(CodeAlreadyClosed, "the book is already closed through %s; the first open date is %s",
			b.Head.ClosedThrough, b.FirstOpenDate()).On("through")
	}
	places := map[ID]int{}
	for i, account := range b.Chart.Accounts() {
		places[account.ID] = i
	}
	balances = slices.SortedFunc(slices.Values(balances), func(x, y ClosingBalance) int {
		return cmp.Or(cmp.Compare(x.Currency, y.Currency), places[x.AccountID]-places[y.AccountID])
	})
	return recordClosing(b, Closing{Action: Closed, Through: through, Balances: balances}, "period.closed"), nil
}

// ReopenBook opens the book again from a day on, given its closings from the
// oldest. With no day, it undoes the last close that still stands.
func ReopenBook(b *Book, from Date, reason string, history []Closing) (Closing, error) {
	switch {
	case strings.TrimSpace(reason) == "" || utf8.RuneCountInString(reason) > MaxMemo:
		return Closing{}, Invalid("reason", "must have 1 to %d characters", MaxMemo)
	case b.Head.ClosedThrough == "":
		return Closing{}, Refuse(CodeNotClosed, "no period is closed")
	case from > b.Head.ClosedThrough:
		return Closing{}, Refuse(CodeNotClosed, "%s is open; the book is closed through %s",
			from, b.Head.ClosedThrough).On("from")
	}
	through := lockBefore(b.Head.ClosedThrough, history)
	if from != "" {
		through = from.AddDays(-1)
	}
	if _, err := ParseDate(string(through)); err != nil {
		through = "" // no day before the first that a book accepts can be closed
	}
	return recordClosing(b, Closing{Action: Reopened, Through: through, Reason: reason}, "period.reopened"), nil
}

// lockBefore is the day through which the book was closed before a day last came to be.
func lockBefore(day Date, history []Closing) Date {
	for _, closing := range slices.Backward(history) {
		if closing.WasThrough < day {
			return closing.WasThrough
		}
	}
	return ""
}

func recordClosing(b *Book, closing Closing, event string) Closing {
	closing.Identity = b.NewIdentity()
	closing.KeyID = b.KeyID
	closing.WasThrough = b.Head.ClosedThrough
	closing.EntryNumber, closing.Hash = b.Head.EntryNumber, b.Head.Hash
	b.Head.ClosedThrough = closing.Through
	b.Save(closing)
	b.Emit(Event{Type: event, ObjectID: closing.ID})
	return closing
}
