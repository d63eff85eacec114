package domain

import (
	"cmp"
	"slices"
)

// Shortfall is the part of a hold that one invoice no longer funds.
type Shortfall struct {
	InvoiceID ID `json:"invoice_id,omitzero"` // none for a payout of credit that is already on hold
	// CreditRefundID is the invoice's refund that gave store credit, if it is that credit which is stopped.
	CreditRefundID ID     `json:"credit_refund_id,omitzero"`
	Amount         Amount `json:"amount"`
}

// with adds a shortfall to the hold.
func (h Hold) with(added Shortfall) Hold {
	h.Amount, h.CreditRefundID = h.Amount+added.Amount, cmp.Or(h.CreditRefundID, added.CreditRefundID)
	h.Shortfalls = slices.Clone(h.Shortfalls)
	for i, had := range h.Shortfalls {
		if had.InvoiceID == added.InvoiceID && had.CreditRefundID == added.CreditRefundID {
			h.Shortfalls[i].Amount += added.Amount
			return h
		}
	}
	h.Shortfalls = append(h.Shortfalls, added)
	return h
}

// covers is how much the hold stops of what a refund took from an invoice.
func (h Hold) covers(refund, invoice ID) Amount {
	return Sum(h.Shortfalls, func(s Shortfall) Amount {
		return onlyIf(s.InvoiceID == invoice && cmp.Or(s.CreditRefundID, h.RefundID) == refund, s.Amount)
	})
}

// ofCreditFrom is how much the hold stops of the store credit that a refund gave.
func (h Hold) ofCreditFrom(refund ID) Amount {
	return Sum(h.Shortfalls, func(s Shortfall) Amount { return onlyIf(s.CreditRefundID == refund, s.Amount) })
}

// ofCredit is how much of the hold is for store credit, whoever gave it.
func (h Hold) ofCredit() Amount {
	return Sum(h.Shortfalls, func(s Shortfall) Amount { return onlyIf(s.fundingOf(h.RefundID).IsZero(), s.Amount) })
}

// fundingOf names what the shortfall takes from a refund's fundings.
func (s Shortfall) fundingOf(refund ID) ID {
	if cmp.Or(s.CreditRefundID, refund) != refund {
		return ID{}
	}
	return s.InvoiceID
}

func onlyIf(counts bool, amount Amount) Amount {
	if !counts {
		return 0
	}
	return amount
}

// fundings is what the allocation rests on: invoices, or with no id the
// customer's store credit. What needs no funding rests on itself.
func (a Allocation) fundings() []Share {
	switch a.Target {
	case OnInvoicePayment:
		return a.Shares
	case OnInvoice, OnInvoiceLine:
		return []Share{{a.InvoiceID, a.Amount}}
	case OnStoreCredit:
		return []Share{{ID{}, a.Amount}}
	default:
		return []Share{{a.ID, a.Amount}}
	}
}

// overdrawn is how far refunds and returns together pass the amount.
func (a Application) overdrawn() Amount { return max(a.Refunded+a.Returned-a.Amount, 0) }

// lack is how far one of an allocation's fundings falls short, for all that rests on it.
func (r *Records) lack(allocation Allocation, funding ID) Amount {
	switch allocation.Target {
	case OnInvoicePayment:
		payment, _ := r.invoicePayment(Ref{ID: allocation.InvoicePaymentID})
		return max(payment.application(funding).overdrawn(), -r.invoiceByID(funding).Unrefunded())
	case OnInvoice, OnInvoiceLine:
		return max(-r.invoiceByID(funding).Unrefunded(), 0)
	case OnStoreCredit:
		return r.Credit.awaited
	default:
		return 0
	}
}

// unfunded is the most that a refund can have lost, by funding. Other refunds may bear some of it.
func (r *Records) unfunded(refund Refund) (lost []Share) {
	for _, allocation := range refund.Allocations {
		for _, funding := range allocation.fundings() {
			if amount := min(funding.Amount, r.lack(allocation, funding.ID)-shareOf(lost, funding.ID)); amount > 0 {
				lost = addShare(lost, funding.ID, amount)
			}
		}
	}
	return lost
}

// holdIfUnfunded stops a refund that is owed again, after an edit or a payment that came
// to nothing, if its funding came back in the meantime. A hold that it has is raised.
func (b *Book) holdIfUnfunded(refund *Refund, records *Records) {
	hold := cmp.Or(records.holdOn(*refund), &Hold{CauseKind: KindRefund, CauseID: refund.ID})
	was := *hold
	for _, lost := range records.unfunded(*refund) {
		if amount := min(lost.Amount-was.covers(refund.ID, lost.ID), refund.Owed()-hold.Amount); amount > 0 {
			*hold = hold.with(Shortfall{InvoiceID: lost.ID, Amount: amount})
		}
	}
	switch {
	case hold.Amount == was.Amount:
	case !refund.IsOnHold():
		records.Holds = append(records.Holds, new(b.putOnHold(refund, *hold)))
	case hold.ID == refund.HoldID:
		b.saveHold(*hold, "hold.raised")
	}
}

// holdCreditIfUnfunded holds the credit that an edit gives in place of money
// which had left, if its funding came back in the meantime.
func (b *Book) holdCreditIfUnfunded(refund Refund, given Amount, records *Records) {
	cause := Hold{PartyID: refund.PartyID, Currency: refund.Currency, CauseKind: KindRefund, CauseID: refund.ID}
	for _, lost := range records.unfunded(refund) {
		if amount := min(lost.Amount, given); amount > 0 {
			b.holdCredit(cause, Shortfall{lost.ID, refund.ID, amount})
			given -= amount
		}
	}
}
