package trade

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

// Funding is what some of a party's refunds rest on, in one currency.
type Funding struct {
	PartyID  domain.ID
	Currency domain.Currency
	Refunds  []Refund // all that stand on these sources, oldest first
	Holds    []Hold   // all of the party's that count, oldest first

	// A customer's sources.
	Invoices     []Invoice
	Applications []Application   // the payments' shares of those invoices
	Dues         []PaymentReturn // of unapplied payments, for which something is due, oldest first
	Credit       domain.Amount   // the balance of store credit

	// A holder's source is the credit account.
	Owes    domain.Amount // with the payments that have not cleared
	Bounces []Bounce      // oldest first
}

// Bounce is a holder's payment that came back.
type Bounce struct {
	ID        domain.ID // of its transition; ids rise, so it says which refunds came before
	PaymentID domain.ID
	Amount    domain.Amount
}

// Bounce describes a payment that came back by its last transition. What a cancelled
// hold has taken back on its account is made good, and is not held a second time.
func (p HolderPayment) Bounce(returned Transition, holds []Hold) Bounce {
	madeGood := domain.Sum(holds, func(hold Hold) domain.Amount {
		isCancelled := hold.Status == HoldCancelled && hold.CauseID == p.ID
		return onlyIf(isCancelled, domain.Sum(hold.Shortfalls, Shortfall.standing))
	})
	return Bounce{ID: returned.ID, PaymentID: p.ID, Amount: p.Amount - madeGood}
}

// deficit is how far what was given back passes what was received: on an invoice,
// on an unapplied payment, on a credit account or in store credit.
type deficit struct {
	of      Shortfall // says only which of those
	amount  domain.Amount
	stakes  []stake
	sources []source // the parts of it that only some refunds can bear, in the order of laying
}

// deficitOn is a deficit that any of its stakes can bear, though some come first.
func deficitOn(of Shortfall, amount domain.Amount, first, all []stake) deficit {
	amount = max(amount, 0)
	return deficit{of, amount, all, []source{{amount, first}, {amount, all}}}
}

type source struct {
	deficit domain.Amount
	stakes  []stake // the latest refund first
}

// stake is how much one refund took from a source.
type stake struct {
	refundID domain.ID
	amount   domain.Amount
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
		return []Share{{domain.ID{}, a.Amount}}
	default:
		return []Share{{a.ID, a.Amount}}
	}
}

// InvoiceIDs lists the invoices that the refund rests on.
func (r Refund) InvoiceIDs() (ids []domain.ID) {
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
func (a Application) overdrawn() domain.Amount { return max(a.Refunded+a.Returned-a.Amount, 0) }

// deficit counts what its payments lack as part of what the invoice lacks, and not on top of it.
func (i Invoice) deficit(shares []Application) domain.Amount {
	return max(-i.Unrefunded(), domain.Sum(shares, Application.overdrawn))
}

// TotalRefundedBefore is how much of an opened sale was refunded in the earlier books.
func (i Invoice) TotalRefundedBefore() domain.Amount {
	return domain.Sum(i.RefundedBefore, func(use PartUse) domain.Amount { return use.Amount })
}

func (f Funding) sharesByInvoice() map[domain.ID][]Application {
	shares := map[domain.ID][]Application{}
	for _, share := range f.Applications {
		shares[share.InvoiceID] = append(shares[share.InvoiceID], share)
	}
	return shares
}

// invoiceDeficits gives each invoice three sources: its overdrawn payments, itself, and its opened refunds.
func (f Funding) invoiceDeficits() (deficits []deficit) {
	shares := f.sharesByInvoice()
	onInvoice, onPayments := map[domain.ID][]stake{}, map[domain.ID][]stake{}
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
		short, before := -invoice.Unrefunded(), invoice.TotalRefundedBefore()
		var earlier []stake
		for _, refund := range opened {
			earlier = addStake(earlier, refund.ID, min(refund.Amount, before))
		}
		deficits = append(deficits, deficit{
			of:     Shortfall{InvoiceID: invoice.ID},
			amount: invoice.deficit(shares[invoice.ID]),
			stakes: slices.Concat(onInvoice[invoice.ID], earlier),
			sources: []source{
				{domain.Sum(shares[invoice.ID], Application.overdrawn), onPayments[invoice.ID]},
				{short, onInvoice[invoice.ID]},
				{min(short, before), earlier},
			},
		})
	}
	return deficits
}

// overdrawnOf is the deficit of the payment's share that the allocation refunds, if it refunds one.
func (a Allocation) overdrawnOf(shares []Application) domain.Amount {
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
	var most domain.Amount
	for _, refund := range slices.Backward(f.Refunds) {
		if refund.IsUndone() || refund.Allocations[0].Target != OnCreditBalance {
			continue
		}
		var bounced domain.Amount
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
	return deficitOn(Shortfall{}, min(f.Owes, most), ofBounced, all)
}

// addStake adds to a list in which each refund's stakes come together.
func addStake(stakes []stake, refund domain.ID, amount domain.Amount) []stake {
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

// addedBy gives, for each source of a return, what it added to the deficit and what that was before.
func (f Funding) addedBy(back PaymentReturn) (added, earlier map[domain.ID]domain.Amount) {
	added, earlier = map[domain.ID]domain.Amount{}, map[domain.ID]domain.Amount{}
	if back.IsOfUnapplied() {
		added[back.PaymentID] = back.Due
		earlier[back.PaymentID] = f.dueSince(back.PaymentID, domain.ID{}) - back.Due
	}
	byInvoice := f.sharesByInvoice()
	for _, invoice := range f.Invoices {
		returned, shares := shareOf(back.Shares, invoice.ID), byInvoice[invoice.ID]
		if returned == 0 {
			continue
		}
		now := invoice.deficit(shares)
		invoice.Returned -= returned
		for i, share := range shares {
			shares[i].Returned -= onlyIf(share.PaymentID == back.PaymentID, returned)
		}
		earlier[invoice.ID] = invoice.deficit(shares)
		added[invoice.ID] = now - earlier[invoice.ID]
	}
	return added, earlier
}

func onlyIf(counts bool, amount domain.Amount) domain.Amount {
	if !counts {
		return 0
	}
	return amount
}
