package domain

import "slices"

// Funding is what some of a party's refunds rest on, in one currency.
type Funding struct {
	PartyID  ID
	Currency Currency
	Refunds  []Refund // all that stand on these sources, oldest first
	Holds    []Hold   // all of the party's that count, oldest first

	// A customer's sources.
	Invoices     []Invoice
	Applications []Application // the payments' shares of those invoices
	Credit       Amount        // the balance of store credit

	// A holder's source is the credit account.
	Owes    Amount   // with the payments that have not cleared
	Bounces []Bounce // oldest first
}

// Bounce is a holder's payment that came back.
type Bounce struct {
	ID        ID // of its transition; ids rise, so it says which refunds came before
	PaymentID ID
	Amount    Amount
}

// Bounce describes a payment that came back by its last transition. What a cancelled
// hold has taken back on its account is made good, and is not held a second time.
func (p HolderPayment) Bounce(returned Transition, holds []Hold) Bounce {
	madeGood := Sum(holds, func(hold Hold) Amount {
		lapsed := Sum(hold.Shortfalls, func(s Shortfall) Amount { return s.Lapsed })
		return onlyIf(hold.Status == HoldCancelled && hold.CauseID == p.ID, hold.Amount-lapsed)
	})
	return Bounce{ID: returned.ID, PaymentID: p.ID, Amount: p.Amount - madeGood}
}

// deficit is how far what was given back passes what was received: on an invoice, or
// with no invoice, on a credit account or in store credit.
type deficit struct {
	invoiceID ID
	amount    Amount
	stakes    []stake
	sources   []source // the parts of it that only some refunds can bear, in the order of laying
}

type source struct {
	deficit Amount
	stakes  []stake // the latest refund first
}

// stake is how much one refund took from a source.
type stake struct {
	refundID ID
	amount   Amount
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

// InvoiceIDs lists the invoices that the refund rests on.
func (r Refund) InvoiceIDs() (ids []ID) {
	for _, allocation := range r.Allocations {
		ids = append(ids, allocation.InvoiceID)
		for _, share := range allocation.Shares {
			ids = append(ids, share.ID)
		}
	}
	return ids
}

// IsOpened reports whether the refund was promised to a customer before the book opened.
// It then stands for what the customer's opened sales count as refunded.
func (r Refund) IsOpened() bool {
	return r.Kind == CustomerRefund && r.Allocations[0].Target == OnOpeningBalance
}

// overdrawn is how far refunds and returns together pass the payment's share.
func (a Application) overdrawn() Amount { return max(a.Refunded+a.Returned-a.Amount, 0) }

// deficit counts what its payments lack as part of what the invoice lacks, and not on top of it.
func (i Invoice) deficit(shares []Application) Amount {
	return max(-i.Unrefunded(), Sum(shares, Application.overdrawn))
}

func (i Invoice) refundedBefore() Amount {
	return Sum(i.RefundedBefore, func(use PartUse) Amount { return use.Amount })
}

func (f Funding) sharesByInvoice() map[ID][]Application {
	shares := map[ID][]Application{}
	for _, share := range f.Applications {
		shares[share.InvoiceID] = append(shares[share.InvoiceID], share)
	}
	return shares
}

// invoiceDeficits gives each invoice three sources: its overdrawn payments, itself, and its opened refunds.
func (f Funding) invoiceDeficits() (deficits []deficit) {
	shares := f.sharesByInvoice()
	onInvoice, onPayments := map[ID][]stake{}, map[ID][]stake{}
	var opened []Refund
	for _, refund := range slices.Backward(f.Refunds) {
		if refund.IsUndone() {
			continue
		}
		if refund.IsOpened() {
			opened = append(opened, refund)
		}
		for _, allocation := range refund.Allocations {
			for _, taken := range allocation.fundings() {
				onInvoice[taken.ID] = addStake(onInvoice[taken.ID], refund.ID, taken.Amount)
				lacking := min(taken.Amount, allocation.overdrawnOf(shares[taken.ID]))
				onPayments[taken.ID] = addStake(onPayments[taken.ID], refund.ID, lacking)
			}
		}
	}
	for _, invoice := range f.Invoices {
		short, before := -invoice.Unrefunded(), invoice.refundedBefore()
		var earlier []stake
		for _, refund := range opened {
			earlier = addStake(earlier, refund.ID, min(refund.Amount, before))
		}
		deficits = append(deficits, deficit{
			invoiceID: invoice.ID,
			amount:    invoice.deficit(shares[invoice.ID]),
			stakes:    slices.Concat(onInvoice[invoice.ID], earlier),
			sources: []source{
				{Sum(shares[invoice.ID], Application.overdrawn), onPayments[invoice.ID]},
				{short, onInvoice[invoice.ID]},
				{min(short, before), earlier},
			},
		})
	}
	return deficits
}

// overdrawnOf is the deficit of the payment's share that the allocation refunds, if it refunds one.
func (a Allocation) overdrawnOf(shares []Application) Amount {
	for _, share := range shares {
		if a.Target == OnInvoicePayment && share.PaymentID == a.InvoicePaymentID {
			return share.overdrawn()
		}
	}
	return 0
}

// accountDeficit is what a holder owes, up to what bounced after a refund was granted.
// The refund of a payment that bounced is the first to bear it.
func (f Funding) accountDeficit() deficit {
	var all, ofBounced []stake
	var most Amount
	for _, refund := range slices.Backward(f.Refunds) {
		if refund.IsUndone() || refund.Allocations[0].Target != OnCreditBalance {
			continue
		}
		var bounced Amount
		for _, bounce := range f.Bounces {
			if bounce.ID.Compare(refund.ID) > 0 {
				bounced += bounce.Amount
			}
			if bounce.PaymentID == refund.Allocations[0].HolderPaymentID {
				ofBounced = addStake(ofBounced, refund.ID, refund.Amount)
			}
		}
		all = addStake(all, refund.ID, min(refund.Amount, bounced))
		most = max(most, bounced)
	}
	amount := max(min(f.Owes, most), 0)
	return deficit{amount: amount, stakes: all, sources: []source{{amount, ofBounced}, {amount, all}}}
}

// addStake adds to a list in which each refund's stakes come together.
func addStake(stakes []stake, refund ID, amount Amount) []stake {
	last := len(stakes) - 1
	switch {
	case amount <= 0:
	case last >= 0 && stakes[last].refundID == refund:
		stakes[last].amount += amount
	default:
		stakes = append(stakes, stake{refund, amount})
	}
	return stakes
}
