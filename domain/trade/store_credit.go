package trade

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

// CodeStoreCreditShort refuses whatever would use more store credit than there is.
var CodeStoreCreditShort = domain.Code{Name: "StoreCreditInsufficient", Class: domain.AgainstRule}

// StoreCredit is what the business owes one customer in credit, in one currency.
type StoreCredit struct {
	CustomerID domain.ID
	Currency   domain.Currency
	Balance    domain.Amount
	Held       domain.Amount // of the balance

	holds []Hold // the customer's open ones
}

// NewStoreCredit is a customer's credit, given its balance and all the customer's holds.
func NewStoreCredit(customer domain.ID, balance domain.Money, holds []Hold) StoreCredit {
	credit := StoreCredit{CustomerID: customer, Currency: balance.Currency, Balance: balance.Amount}
	for _, hold := range holds {
		if hold.Status == HoldOpen && hold.Currency == balance.Currency {
			credit.holds = append(credit.holds, hold)
		}
	}
	credit.Held = credit.Balance - credit.Available()
	return credit
}

// Free is the balance less all its holds. It is negative while a hold waits for credit that was spent.
func (s StoreCredit) Free() domain.Amount {
	return s.Balance - domain.Sum(s.holds, func(hold Hold) domain.Amount {
		return onlyIf(hold.IsOnCredit(), hold.Amount)
	})
}

// IsOnHold reports whether any of the customer's credit is on hold, be it there or spent.
func (s StoreCredit) IsOnHold() bool { return slices.ContainsFunc(s.holds, Hold.IsOnCredit) }

// Available is the part that is not on hold.
func (s StoreCredit) Available() domain.Amount { return max(s.Free(), 0) }

// reason refuses to lower the credit by more than is available.
func (s StoreCredit) reason(amount domain.Amount) *domain.Refusal {
	if amount <= s.Available() {
		return nil
	}
	needed, available := s.Currency.Of(amount), s.Currency.Of(s.Available())
	refusal := domain.Refuse(CodeStoreCreditShort,
		"this takes %s of the customer's store credit, and only %s is there to take", needed, available).
		With("requested", needed).With("available", available)
	if s.Held > 0 {
		refusal.Message += "; " + s.Currency.Of(s.Held).String() + " is on hold"
		return refusal.With("held", s.Currency.Of(s.Held))
	}
	return refusal
}

// TouchesCredit reports whether the refund pays out store credit, or ever gave any.
func (r Refund) TouchesCredit() bool {
	return r.creditPaidOut() > 0 ||
		slices.ContainsFunc(r.Payments, func(p RefundPayment) bool { return p.Method == MethodStoreCredit })
}

func (r Refund) creditPaidOut() domain.Amount {
	return domain.Sum(r.Allocations, func(a Allocation) domain.Amount {
		return onlyIf(a.Target == OnStoreCredit, a.Amount)
	})
}

func (r Refund) paysCreditAsCredit(p RefundPayment) bool {
	return p.Method == MethodStoreCredit && !p.Status.HasEnded() && r.creditPaidOut() > 0
}

func refuseCreditAsCredit(field string) error {
	return domain.Invalid(field, "store credit cannot be paid out as store credit")
}

func (p RefundPayment) gaveCredit() bool { return p.Method == MethodStoreCredit && p.Status.IsSent() }

func (r Refund) givenAsCredit() domain.Amount {
	return domain.Sum(r.Payments, func(p RefundPayment) domain.Amount { return onlyIf(p.gaveCredit(), p.Amount) })
}

// StoreCreditUses makes an order of what some changes take, in all, from each customer's store
// credit, so that no rule and no reversal can take it below zero or below its holds. What a
// cancelled hold takes back is no use: it is held credit, and CancelHold keeps it within the balance.
func StoreCreditUses(c domain.Changes, chart *domain.Chart) (uses []domain.Order) {
	take := func(customer domain.ID, currency domain.Currency, amount domain.Amount) {
		for i, use := range uses {
			if use.PartyID == customer && use.Money.Currency == currency {
				uses[i].Money.Amount += amount
				return
			}
		}
		uses = append(uses, domain.Order{PartyID: customer, Money: currency.Of(amount), OfCredit: true})
	}
	account := chart.Named(domain.CustomerCredit).ID
	for _, entry := range c.Entries {
		for _, line := range entry.Lines {
			if line.AccountID == account {
				take(line.PartyID, line.Currency, line.Amount)
			}
		}
	}
	for _, document := range c.Documents {
		if hold, isHold := document.(Hold); isHold && hold.Status == HoldCancelled && hold.IsOnCredit() {
			take(hold.PartyID, hold.Currency, -hold.Amount)
		}
	}
	return slices.DeleteFunc(uses, func(use domain.Order) bool { return use.Money.Amount <= 0 })
}
