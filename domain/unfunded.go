package domain

import (
	"cmp"
	"slices"
)

// Funded is what a customer's payment may have paid for, and so what its return may stop.
type Funded struct {
	Refunds []Refund // those that stand on the payment or its invoices, oldest first
	Credit  StoreCredit
	Payouts []Refund // refunds of the customer's store credit that are still owed, oldest first
	Holds   []Hold   // the open holds of all those refunds
}

// stopper holds what one return left without funding.
type stopper struct {
	*Book
	Funded
	cause Hold
	held  []Share
	// covered is how much of its stake in one invoice each refund has used, since it can cover no more than that.
	covered map[ID]Amount
}

// holdUnfunded holds what a counted return leaves unfunded, as far as it has
// not left. It gives the holds, and the rest: the money that went out twice.
func (b *Book) holdUnfunded(back PaymentReturn, payment *InvoicePayment, funded Funded, records *Records) (held []Share, paidTwice Amount) {
	s := &stopper{Book: b, Funded: funded,
		cause: Hold{PartyID: back.CustomerID, Currency: back.Currency, CauseKind: KindPaymentReturn, CauseID: back.ID}}
	s.Credit.heldOf = slices.Clone(s.Credit.heldOf)
	for _, share := range back.Shares {
		paidTwice += s.stopShare(share.Amount, *payment.application(share.ID), *records.invoiceByID(share.ID))
	}
	return s.held, paidTwice
}

// stopShare holds what one invoice lost by a return, and says how much of that had left.
// Refunds of the payment rest on it alone. All that stand on the invoice rest on what it has kept.
func (s *stopper) stopShare(lost Amount, application Application, invoice Invoice) (paidTwice Amount) {
	onPayment := func(a Allocation) Amount { return a.ofPayment(application.PaymentID, invoice.ID) }
	onInvoice := func(a Allocation) Amount { return a.ofInvoice(invoice.ID) }
	s.covered = map[ID]Amount{}
	earlier := s.recall(application.overdrawn()-lost, onPayment)
	s.recall(-invoice.Unrefunded()-lost-earlier, onInvoice)

	ofPayment, ofInvoice := min(lost, application.overdrawn()), min(lost, -invoice.Unrefunded())
	held := s.stop(ofPayment, onPayment)
	held += s.stop(ofInvoice-held, onInvoice)
	paidTwice = max(ofPayment, ofInvoice) - held
	spent := s.cover(paidTwice, onPayment, s.holdSpentCredit)
	s.cover(paidTwice-spent, onInvoice, s.holdSpentCredit)
	return paidTwice
}

// overdrawn is how far refunds and returns together pass the amount.
func (a Application) overdrawn() Amount { return max(a.Refunded+a.Returned-a.Amount, 0) }

// ofInvoice is how much the allocation gives back of an invoice, its lines or its payments.
func (a Allocation) ofInvoice(invoice ID) Amount {
	switch {
	case a.Target == OnInvoicePayment:
		return shareOf(a.Shares, invoice)
	case a.InvoiceID == invoice:
		return a.Amount
	}
	return 0
}

// ofPayment is how much the allocation gives back of what one payment paid on one invoice.
func (a Allocation) ofPayment(payment, invoice ID) Amount {
	if a.InvoicePaymentID != payment {
		return 0
	}
	return shareOf(a.Shares, invoice)
}

// stake is how much an allocation has at risk in a shortfall.
type stake func(Allocation) Amount

// cover lays a shortfall on the refunds that have a stake in it, the latest
// first, as far as each will bear it. It says how much they bore.
func (s *stopper) cover(shortfall Amount, of stake, bear func(refund *Refund, most Amount) Amount) (borne Amount) {
	for i := len(s.Refunds) - 1; i >= 0 && borne < shortfall; i-- {
		refund := &s.Refunds[i]
		if most := min(shortfall-borne, Sum(refund.Allocations, of)-s.covered[refund.ID]); most > 0 {
			amount := bear(refund, most)
			borne, s.covered[refund.ID] = borne+amount, s.covered[refund.ID]+amount
		}
	}
	return borne
}

// recall lays the shortfall of earlier returns on what is already held, in the order in which stop did.
func (s *stopper) recall(shortfall Amount, of stake) Amount {
	owed := s.cover(shortfall, of, func(refund *Refund, most Amount) Amount {
		return min(most, max(s.heldOwed(*refund)-s.covered[refund.ID], 0))
	})
	return owed + s.cover(shortfall-owed, of, func(refund *Refund, most Amount) Amount {
		return min(most, s.heldOwed(*refund)+shareOf(s.Credit.heldOf, refund.ID)-s.covered[refund.ID])
	})
}

// stop covers a shortfall with what refunds still owe, then with the store credit that they gave.
func (s *stopper) stop(shortfall Amount, of stake) Amount {
	owed := s.cover(shortfall, of, s.holdOwed)
	return owed + s.cover(shortfall-owed, of, s.holdCredit)
}

func (s *stopper) holdOn(refund Refund) *Hold {
	if i := slices.IndexFunc(s.Holds, func(hold Hold) bool { return hold.ID == refund.HoldID }); i >= 0 {
		return &s.Holds[i]
	}
	return nil
}

func (s *stopper) heldOwed(refund Refund) Amount {
	if hold := s.holdOn(refund); hold != nil {
		return hold.Amount
	}
	return 0
}

func (s *stopper) holdOwed(refund *Refund, most Amount) Amount {
	return s.holdRefund(refund, most, ID{})
}

// holdRefund holds more of what a refund owes. A refund has one hold, which a second return raises.
func (s *stopper) holdRefund(refund *Refund, most Amount, creditRefund ID) Amount {
	open, amount := s.holdOn(*refund), min(most, refund.Owed()-s.heldOwed(*refund))
	switch {
	case amount <= 0:
		return 0
	case open != nil:
		open.Amount, open.CreditRefundID = open.Amount+amount, cmp.Or(open.CreditRefundID, creditRefund)
		s.saveHold(*open, "hold.raised")
	default:
		hold := s.cause
		hold.Amount, hold.CreditRefundID = amount, creditRefund
		s.Holds = append(s.Holds, s.putOnHold(refund, hold))
	}
	s.held = addShare(s.held, refund.HoldID, amount)
	return amount
}

// holdCredit holds the store credit that a refund gave, and follows what is
// no longer there into the payouts that have yet to leave.
func (s *stopper) holdCredit(refund *Refund, most Amount) Amount {
	most = min(most, s.unheldCredit(refund))
	held := min(most, s.Credit.Available())
	if held > 0 {
		s.Credit.Held += held
		s.held = addShare(s.held, s.placeOnCredit(refund, held), held)
	}
	for i := len(s.Payouts) - 1; i >= 0; i-- {
		if payout := &s.Payouts[i]; payout.ID.Compare(refund.ID) > 0 {
			held += s.holdRefund(payout, min(most-held, Sum(payout.Allocations, Allocation.ofStoreCredit)), refund.ID)
		}
	}
	s.Credit.heldOf = addShare(s.Credit.heldOf, refund.ID, held)
	return held
}

// holdSpentCredit holds credit that is gone, so that it cannot leave as money
// if what spent it is undone. The return lists the hold, but has saved nothing by it.
func (s *stopper) holdSpentCredit(refund *Refund, most Amount) Amount {
	spent := min(most, s.unheldCredit(refund))
	if spent > 0 {
		s.held = append(s.held, Share{ID: s.placeOnCredit(refund, spent)})
		s.Credit.heldOf = addShare(s.Credit.heldOf, refund.ID, spent)
	}
	return spent
}

func (s *stopper) unheldCredit(refund *Refund) Amount {
	return max(refund.givenAsCredit()-shareOf(s.Credit.heldOf, refund.ID), 0)
}

func (s *stopper) placeOnCredit(refund *Refund, amount Amount) ID {
	hold := s.cause
	hold.Amount, hold.CreditRefundID = amount, refund.ID
	return s.placeHold(hold).ID
}

func (a Allocation) ofStoreCredit() Amount {
	if a.Target != OnStoreCredit {
		return 0
	}
	return a.Amount
}

func (p RefundPayment) gaveCredit() bool { return p.Method == MethodStoreCredit && p.Status.IsSent() }

func (r Refund) givenAsCredit() (total Amount) {
	for _, payment := range r.Payments {
		if payment.gaveCredit() {
			total += payment.Amount
		}
	}
	return total
}

// unfunded is how much of an allocation the money received no longer covers.
func (r *Records) unfunded(allocation Allocation) (amount Amount) {
	switch allocation.Target {
	case OnInvoice, OnInvoiceLine:
		amount = -r.invoiceByID(allocation.InvoiceID).Unrefunded()
	case OnInvoicePayment:
		payment, _ := r.invoicePayment(Ref{ID: allocation.InvoicePaymentID})
		for _, share := range allocation.Shares {
			amount += min(share.Amount, max(payment.application(share.ID).overdrawn(), -r.invoiceByID(share.ID).Unrefunded()))
		}
	case OnStoreCredit:
		amount = r.Credit.awaited
	default:
	}
	return max(min(amount, allocation.Amount), 0)
}

// holdIfUnfunded stops a refund that is owed again, after an edit or a payment
// that came to nothing, if its funding came back in the meantime.
func (b *Book) holdIfUnfunded(refund *Refund, records *Records) {
	if amount := min(refund.Owed(), Sum(refund.Allocations, records.unfunded)); amount > 0 && !refund.IsOnHold() {
		b.putOnHold(refund, Hold{Amount: amount, CauseKind: KindRefund, CauseID: refund.ID})
	}
}
