// Package deadline has the rules of refunding on time: how old a credit balance
// is, when it is due, and which balances a refund run grants.
package deadline

import (
	"cmp"

	"github.com/contraledger/contra/domain"
)

// Spell is the latest stretch of days for which a balance was in credit. A balance that
// leaves credit and is back by the end of the same day stays in its spell.
type Spell struct {
	InCreditSince domain.Date // none if it never was, or if only its lines can tell
	InCreditUntil domain.Date // none while it lasts
}

// UnknownSpell is that of a balance whose past has changed. last is the date of its latest line.
func UnknownSpell(last domain.Date) Spell { return Spell{InCreditUntil: last} }

// After is the spell once the balance has moved, on a day that none of its lines comes after.
func (s Spell) After(day domain.Date, before, after domain.Amount) Spell {
	switch {
	case after < 0 && before >= 0 && day > s.InCreditUntil:
		return Spell{InCreditSince: day}
	case after < 0:
		s.InCreditUntil = ""
	case before < 0:
		s.InCreditUntil = day
	}
	return s
}

// SinceOn says when the credit arose that the balance had on some day, if the spell can tell.
func (s Spell) SinceOn(day domain.Date) (since domain.Date, known bool) {
	switch {
	case s.InCreditSince == "" || day < s.InCreditSince:
		return "", false
	case s.InCreditUntil != "" && day > s.InCreditUntil:
		return day, true // it came and went within that day
	}
	return s.InCreditSince, true
}

// BalanceLine is one movement of a party's balance.
type BalanceLine struct {
	Date   domain.Date
	Amount domain.Amount // a debit is positive
	// TakerID is the refund or the unclaimed move that takes from the balance, or gives that back.
	TakerID domain.ID
	// OpenedSince is the date that an opening balance had in the earlier books.
	OpenedSince domain.Date
}

// History ages a balance from all its lines, which it takes by date.
type History struct {
	Balance domain.Amount
	Spell
	Taken map[domain.ID]domain.Date // when the credit arose that each refund or move took
}

// Add takes the next line. Money that comes back to the balance brings its first date with it.
func (h *History) Add(line BalanceLine) {
	before := h.Balance
	h.Balance += line.Amount
	if line.Amount > 0 && before < 0 && !line.TakerID.IsZero() {
		if h.Taken == nil {
			h.Taken = map[domain.ID]domain.Date{}
		}
		h.Taken[line.TakerID] = h.InCreditSince
	}
	h.Spell = h.After(line.Date, before, h.Balance)
	if line.Amount < 0 && h.Balance < 0 {
		h.InCreditSince = min(h.InCreditSince, cmp.Or(line.OpenedSince, h.Taken[line.TakerID], line.Date))
	}
}

// Debt is money that a party is owed: a balance in credit, or what is unsent of a refund.
type Debt struct {
	PartyID   domain.ID
	ToHolder  bool      // the party is a credit account
	AccountID domain.ID // the control account that has it
	Amount    domain.Amount
	Since     domain.Date // a refund that pays out a balance keeps that balance's

	RefundID    domain.ID
	GrantedOn   domain.Date
	OfBalance   bool // the refund pays out a credit balance
	RequestedOn domain.Date
	Unreleased  domain.Amount // the part that is in a file which nobody had fetched
}
