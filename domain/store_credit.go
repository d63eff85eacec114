package domain

import "slices"

// CodeStoreCreditShort refuses whatever would use more store credit than there is.
var CodeStoreCreditShort = Code{"StoreCreditInsufficient", AgainstRule}

// StoreCredit is what the business owes one customer in credit, in one currency.
type StoreCredit struct {
	CustomerID ID
	Currency   Currency
	Balance    Amount
	Held       Amount // of the balance

	awaited Amount // on hold beyond the balance, since it was spent or paid out
	holds   []Hold // the customer's open ones
}

// NewStoreCredit is a customer's credit, given its balance and all the customer's holds.
func NewStoreCredit(customer ID, balance Money, holds []Hold) StoreCredit {
	credit := StoreCredit{CustomerID: customer, Currency: balance.Currency, Balance: balance.Amount}
	for _, hold := range holds {
		if hold.Status == HoldOpen && hold.Currency == balance.Currency {
			credit.holds = append(credit.holds, hold)
			credit.Held += onlyIf(hold.RefundID.IsZero(), hold.Amount)
		}
	}
	credit.Held, credit.awaited = min(credit.Held, credit.Balance), max(credit.Held-credit.Balance, 0)
	return credit
}

// Available is the part that is not on hold.
func (s StoreCredit) Available() Amount { return max(s.Balance-s.Held, 0) }

// CheckUse refuses to lower the credit by more than is available.
func (s StoreCredit) CheckUse(amount Amount) error {
	if amount <= s.Available() {
		return nil
	}
	needed, available := s.Currency.Of(amount), s.Currency.Of(s.Available())
	refusal := Refuse(CodeStoreCreditShort, "this takes %s of the customer's store credit, and only %s is there to take", needed, available).
		With("requested", needed).With("available", available)
	if s.Held > 0 {
		refusal.Message += "; " + s.Currency.Of(s.Held).String() + " is on hold"
		return refusal.With("held", s.Currency.Of(s.Held))
	}
	return refusal
}

// TouchesCredit reports whether the refund pays out store credit, or ever gave any.
func (r Refund) TouchesCredit() bool {
	return r.creditPaidOut() > 0 || slices.ContainsFunc(r.Payments, func(p RefundPayment) bool { return p.Method == MethodStoreCredit })
}

func (r Refund) creditPaidOut() Amount {
	return Sum(r.Allocations, func(a Allocation) Amount { return onlyIf(a.Target == OnStoreCredit, a.Amount) })
}

func (r Refund) paysCreditAsCredit(p RefundPayment) bool {
	return p.Method == MethodStoreCredit && !p.Status.HasEnded() && r.creditPaidOut() > 0
}

func refuseCreditAsCredit(field string) error {
	return Invalid(field, "store credit cannot be paid out as store credit")
}

func (p RefundPayment) gaveCredit() bool { return p.Method == MethodStoreCredit && p.Status.IsSent() }

func (r Refund) givenAsCredit() Amount {
	return Sum(r.Payments, func(p RefundPayment) Amount { return onlyIf(p.gaveCredit(), p.Amount) })
}

// StoreCreditUse is how far some changes lower one customer's credit.
type StoreCreditUse struct {
	CustomerID ID
	Currency   Currency
	Amount     Amount
}

// StoreCreditUses nets the changes' lines on store credit by customer. The
// store checks each use as it records them, so no rule, and no reversal, can
// take the credit below zero. What a cancelled hold takes back is no use: it is
// held credit, and CancelHold keeps it within the balance.
func (c Changes) StoreCreditUses(chart *Chart) []StoreCreditUse {
	account := chart.Named(CustomerCredit).ID
	var uses []StoreCreditUse
	for _, entry := range c.Entries {
	lines:
		for _, line := range entry.Lines {
			if line.AccountID != account {
				continue
			}
			for i, use := range uses {
				if use.CustomerID == line.PartyID && use.Currency == line.Currency {
					uses[i].Amount += line.Amount
					continue lines
				}
			}
			uses = append(uses, StoreCreditUse{line.PartyID, line.Currency, line.Amount})
		}
	}
	for i, use := range uses {
		for _, document := range c.Documents {
			if hold, ok := document.(Hold); ok && hold.Status == HoldCancelled && hold.isOnCredit(use.CustomerID, use.Currency) {
				uses[i].Amount -= hold.Amount
			}
		}
	}
	return uses
}
