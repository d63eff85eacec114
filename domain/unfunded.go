package domain

import "slices"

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
}

// holdUnfunded holds what a counted return leaves unfunded, as far as it has
// not left. It gives the holds, and the rest: the money that went out twice.
func (b *Book) holdUnfunded(back PaymentReturn, payment *InvoicePayment, funded Funded, records *Records) (held []Share, paidTwice Amount) {
	s := &stopper{Book: b, Funded: funded,
		cause: Hold{PartyID: back.CustomerID, Currency: back.Currency, CauseKind: KindPaymentReturn, CauseID: back.ID}}
	s.Credit.heldOf = slices.Clone(s.Credit.heldOf)
	for _, share := range back.Shares {
		// Refunds of the payment itself rest on it alone. All that stand on the invoice rest on what it has kept.
		ofPayment := min(share.Amount, payment.application(share.ID).overdrawn())
		ofInvoice := min(share.Amount, -records.invoiceByID(share.ID).Unrefunded()) - ofPayment
		// A refund of the payment has a stake in both shortfalls, and can cover only that much of the two together.
		covered := make([]Amount, len(s.Refunds))
		paidTwice += s.stop(ofPayment, covered, func(a Allocation) Amount { return a.ofPayment(payment.ID, share.ID) })
		paidTwice += s.stop(ofInvoice, covered, func(a Allocation) Amount { return a.ofInvoice(share.ID) })
	}
	return s.held, paidTwice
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

// stop covers a shortfall from the refunds that have a stake in it, the latest
// first: with what they still owe, then with the store credit that they gave.
// It adds to what each has covered, and returns what is left uncovered.
func (s *stopper) stop(shortfall Amount, covered []Amount, stakeOf func(Allocation) Amount) Amount {
	cover := func(hold func(*Refund, Amount) Amount) {
		for i := len(s.Refunds) - 1; i >= 0 && shortfall > 0; i-- {
			held := hold(&s.Refunds[i], min(shortfall, Sum(s.Refunds[i].Allocations, stakeOf)-covered[i]))
			shortfall, covered[i] = shortfall-held, covered[i]+held
		}
	}
	cover(s.holdOwed)
	cover(s.holdCredit)
	uncovered := max(shortfall, 0)
	cover(s.holdSpentCredit)
	return uncovered
}

func (s *stopper) holdOwed(refund *Refund, most Amount) Amount {
	return s.holdRefund(refund, most, ID{})
}

// holdRefund holds more of what a refund owes. A refund has one hold, which a second return raises.
func (s *stopper) holdRefund(refund *Refund, most Amount, creditRefund ID) Amount {
	open := slices.IndexFunc(s.Holds, func(hold Hold) bool { return hold.ID == refund.HoldID })
	free := refund.Owed()
	if open >= 0 {
		free -= s.Holds[open].Amount
	}
	amount := min(most, free)
	switch {
	case amount <= 0:
		return 0
	case open >= 0:
		s.Holds[open].Amount += amount
		s.saveHold(s.Holds[open], "hold.raised")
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
