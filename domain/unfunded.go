package domain

import "slices"

// Funded is what a customer's payment may have paid for, and so what its return may stop.
type Funded struct {
	Refunds []Refund // those that stand on the payment or its invoices, oldest first
	Credit  StoreCredit
	Payouts []Refund // refunds of the customer's store credit that are still owed, oldest first
	Holds   []Hold   // all that the customer has had
}

// stopper holds what one return left without funding.
type stopper struct {
	*Book
	Funded
	cause    Hold
	invoice  ID // whose shortfall is being covered
	held     []Share
	released []Hold // Holds keeps only the open ones
}

// stake is how much an allocation has at risk in a shortfall.
type stake func(Allocation) Amount

// bearer holds at most some amount of a refund, and says how much.
type bearer func(refund *Refund, most Amount) Amount

// holdUnfunded holds what a counted return leaves unfunded, as far as it has
// not left. It gives the holds, and the rest: the money that went out twice.
func (b *Book) holdUnfunded(back PaymentReturn, payment *InvoicePayment, funded Funded, records *Records) (held []Share, paidTwice Amount) {
	s := &stopper{Book: b, Funded: funded,
		cause: Hold{PartyID: back.CustomerID, Currency: back.Currency, CauseKind: KindPaymentReturn, CauseID: back.ID}}
	s.Holds, s.released = withStatus(funded.Holds, HoldOpen), withStatus(funded.Holds, HoldReleased)
	for _, share := range back.Shares {
		s.invoice = share.ID
		paidTwice += s.stopShare(share.Amount, *payment.application(share.ID), -records.invoiceByID(share.ID).Unrefunded())
	}
	return s.held, paidTwice
}

func withStatus(holds []Hold, status HoldStatus) []Hold {
	return slices.DeleteFunc(slices.Clone(holds), func(hold Hold) bool { return hold.Status != status })
}

// stopShare holds what an invoice lost by the return, and says how much of that had left.
// Refunds of the payment rest on it alone. All that stand on the invoice rest on what it has kept.
func (s *stopper) stopShare(lost Amount, application Application, short Amount) (paidTwice Amount) {
	onInvoice := func(a Allocation) Amount { return shareOf(a.fundings(), s.invoice) }
	onPayment := func(a Allocation) Amount {
		return onlyIf(a.Target == OnInvoicePayment && a.InvoicePaymentID == application.PaymentID, onInvoice(a))
	}
	unfunded := min(lost, max(application.overdrawn(), short))
	ofPayment := max(min(lost, application.overdrawn()-s.allCovered(onPayment)), 0)
	ofInvoice := max(min(lost, short-s.allCovered(onInvoice)), 0)
	unheld := max(ofPayment, ofInvoice)
	spent := unfunded - unheld - s.listStanding(unfunded-unheld)

	held := s.stop(ofPayment, onPayment)
	held += s.stop(ofInvoice-held, onInvoice)
	awaited := s.cover(unheld-held, onPayment, s.holdSpentCredit)
	s.cover(unheld-held-awaited, onInvoice, s.holdSpentCredit)
	return spent + unheld - held
}

// covered is how much is on hold of what a refund took from the invoice. A hold on
// credit outlasts the payment that gave it, and then stops nothing of this refund.
func (s *stopper) covered(refund Refund) Amount {
	held := Sum(s.Holds, func(hold Hold) Amount { return hold.covers(refund.ID, s.invoice) })
	stale := max(s.heldCredit(refund)-refund.givenAsCredit(), 0)
	return max(held-stale, s.holdOn(refund).covers(refund.ID, s.invoice))
}

func (s *stopper) heldCredit(refund Refund) Amount {
	return Sum(s.Holds, func(hold Hold) Amount { return hold.ofCreditFrom(refund.ID) })
}

func (s *stopper) allCovered(of stake) Amount {
	return Sum(s.Refunds, func(refund Refund) Amount { return min(Sum(refund.Allocations, of), s.covered(refund)) })
}

// listStanding counts for this return the holds that outlasted an earlier one, as after a
// won chargeback. It says how much of an amount they stop, which spent credit is not part of.
func (s *stopper) listStanding(most Amount) (stopped Amount) {
	credit := s.Credit.Held
	for _, hold := range s.Holds {
		amount := min(most-stopped, Sum(s.Refunds, func(refund Refund) Amount { return min(hold.covers(refund.ID, s.invoice), s.covered(refund)) }))
		if amount <= 0 {
			continue
		}
		if hold.RefundID.IsZero() {
			amount = min(amount, credit)
			credit -= amount
		}
		s.held, stopped = addShare(s.held, hold.ID, amount), stopped+amount
	}
	return stopped
}

// stop covers a shortfall with what refunds still owe, then with the store credit that they
// gave. What a person has released already bears an earlier shortfall, so it comes last.
func (s *stopper) stop(shortfall Amount, of stake) (held Amount) {
	holdOwed := func(refund *Refund, most Amount) Amount { return s.holdOwed(refund, most, ID{}) }
	unreleased := func(hold bearer) bearer {
		return func(refund *Refund, most Amount) Amount {
			released := Sum(s.released, func(hold Hold) Amount { return hold.covers(refund.ID, s.invoice) })
			return hold(refund, max(min(most, Sum(refund.Allocations, of)-s.covered(*refund)-released), 0))
		}
	}
	for _, hold := range []bearer{unreleased(holdOwed), unreleased(s.holdGivenCredit), holdOwed, s.holdGivenCredit} {
		held += s.cover(shortfall-held, of, hold)
	}
	return held
}

// cover lays a shortfall on the refunds that have a stake in it, the latest
// first, as far as each will bear it. It says how much they bore.
func (s *stopper) cover(shortfall Amount, of stake, bear bearer) (borne Amount) {
	for i := len(s.Refunds) - 1; i >= 0 && borne < shortfall; i-- {
		refund := &s.Refunds[i]
		if most := min(shortfall-borne, Sum(refund.Allocations, of)-s.covered(*refund)); most > 0 {
			borne += bear(refund, most)
		}
	}
	return borne
}

// holdOn is a refund's hold, or one with no id if it has none.
func (s *stopper) holdOn(refund Refund) *Hold {
	if i := slices.IndexFunc(s.Holds, func(hold Hold) bool { return hold.ID == refund.HoldID }); i >= 0 {
		return &s.Holds[i]
	}
	return new(s.cause)
}

// holdOwed holds more of what a refund owes. A refund has one hold, which a second return raises.
func (s *stopper) holdOwed(refund *Refund, most Amount, creditRefund ID) Amount {
	hold := s.holdOn(*refund)
	amount := min(most, refund.Owed()-hold.Amount)
	if amount <= 0 {
		return 0
	}
	if *hold = hold.with(Shortfall{s.invoice, creditRefund, amount}); refund.IsOnHold() {
		s.saveHold(*hold, "hold.raised")
	} else {
		s.Holds = append(s.Holds, s.putOnHold(refund, *hold))
	}
	s.held = addShare(s.held, refund.HoldID, amount)
	return amount
}

// holdGivenCredit holds the store credit that a refund gave, and follows what
// is no longer there into the payouts that have yet to leave.
func (s *stopper) holdGivenCredit(refund *Refund, most Amount) Amount {
	most = min(most, s.unheldCredit(refund))
	held := min(most, s.Credit.Available())
	if held > 0 {
		s.Credit.Held += held
		s.held = append(s.held, Share{s.placeOnCredit(refund, held), held})
	}
	for i := range slices.Backward(s.Payouts) {
		payout := s.payout(i)
		held += s.holdOwed(payout, min(most-held, payout.creditPaidOut()-s.holdOn(*payout).ofCredit()), refund.ID)
	}
	return held
}

// payout is the one working copy of a payout, which may also stand on the invoice.
func (s *stopper) payout(i int) *Refund {
	if n := slices.IndexFunc(s.Refunds, func(refund Refund) bool { return refund.ID == s.Payouts[i].ID }); n >= 0 {
		return &s.Refunds[n]
	}
	return &s.Payouts[i]
}

// holdSpentCredit holds credit that is gone, so that it cannot leave as money
// if what spent it is undone. The return lists the hold, but has saved nothing by it.
func (s *stopper) holdSpentCredit(refund *Refund, most Amount) Amount {
	spent := min(most, s.unheldCredit(refund))
	if spent > 0 {
		s.held = append(s.held, Share{ID: s.placeOnCredit(refund, spent)})
	}
	return spent
}

func (s *stopper) unheldCredit(refund *Refund) Amount {
	return max(refund.givenAsCredit()-s.heldCredit(*refund), 0)
}

func (s *stopper) placeOnCredit(refund *Refund, amount Amount) ID {
	hold := s.holdCredit(s.cause, Shortfall{s.invoice, refund.ID, amount})
	s.Holds = append(s.Holds, hold)
	return hold.ID
}
