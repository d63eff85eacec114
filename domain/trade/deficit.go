package trade

import (
	"cmp"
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

// cover is how a party's holds and releases lie on its deficits, and what more must be held.
type cover struct {
	parts    []heldPart // those of the open holds, then the new ones
	laid     []deficit
	deficits map[domain.ID]domain.Amount // by source
	unheld   map[layer]domain.Amount     // what was left of each deficit after each step
	spared   map[layerOf]domain.Amount
	refunds  map[domain.ID]*Refund

	// What covers each refund's stake in each deficit: all holds, those of them on the refund itself, and releases.
	held, onRefund, released map[stakeKey]domain.Amount

	// What can still be held: by refund, its money that has not left, the store credit
	// that it gave and the store credit that it pays out; and the customer's balance.
	unsent, given, paidOut map[domain.ID]domain.Amount
	payouts                []domain.ID // the latest first
	balance                domain.Amount
}

type stakeKey struct{ refundID, sourceID domain.ID }

// layer is one of the two steps in covering a source's deficit: holding refunds, and then holding credit.
type layer struct {
	sourceID domain.ID
	onCredit bool
}

// layerOf is one refund's part in a layer.
type layerOf struct {
	refundID domain.ID
	layer
}

func (s Shortfall) layer() layer { return layer{s.source(), !s.CreditRefundID.IsZero()} }

// heldPart is one shortfall of a hold.
type heldPart struct {
	Shortfall
	holdID   domain.ID
	refundID domain.ID     // none for a hold on store credit
	covers   domain.Amount // what is left of it to hold
	stopped  domain.Amount // the part of that which it keeps from leaving, so without spent credit
	isNew    bool
}

// Uncovered is how much of the party's deficits could be held, and is not.
func (f Funding) Uncovered() domain.Amount {
	return domain.Sum(f.cover().parts, func(part heldPart) domain.Amount { return onlyIf(part.isNew, part.Amount) })
}

// cover is the one rule of holds. It lays each deficit, less its releases, on refunds that
// have not left, and then on the store credit that they gave. The rest has gone out twice.
func (f Funding) cover() *cover {
	c := newCover(f)
	for _, d := range slices.Concat(f.invoiceDeficits(), f.paymentDeficits()) {
		c.lay(d)
	}
	if len(f.Bounces) > 0 {
		c.lay(f.accountDeficit())
	} else {
		c.lay(c.creditDeficit())
	}
	return c
}

func newCover(f Funding) *cover {
	c := &cover{
		deficits: map[domain.ID]domain.Amount{}, refunds: map[domain.ID]*Refund{}, balance: f.Credit,
		onRefund: map[stakeKey]domain.Amount{}, held: map[stakeKey]domain.Amount{},
		released: map[stakeKey]domain.Amount{},
		unheld:   map[layer]domain.Amount{}, spared: map[layerOf]domain.Amount{},
		unsent: map[domain.ID]domain.Amount{}, given: map[domain.ID]domain.Amount{},
		paidOut: map[domain.ID]domain.Amount{},
	}
	for _, refund := range slices.Backward(f.Refunds) {
		c.refunds[refund.ID] = &refund
		c.unsent[refund.ID] = refund.Unsent()
		c.given[refund.ID] = refund.givenAsCredit()
		c.paidOut[refund.ID] = refund.creditPaidOut()
		if c.paidOut[refund.ID] > 0 {
			c.payouts = append(c.payouts, refund.ID)
		}
	}
	for _, hold := range f.Holds {
		for _, shortfall := range hold.Shortfalls {
			part := heldPart{Shortfall: shortfall, holdID: hold.ID, refundID: hold.RefundID}
			if hold.Status == HoldOpen {
				c.count(part)
				continue
			}
			c.released[part.stake()] += shortfall.standing()
			own := layerOf{part.stake().refundID, shortfall.layer()}
			c.spared[own] = max(c.spared[own], shortfall.Spared)
			c.paidOut[hold.RefundID] -= onlyIf(shortfall.holdsCredit(), shortfall.standing())
		}
	}
	return c
}

func (p heldPart) stake() stakeKey {
	return stakeKey{cmp.Or(p.CreditRefundID, p.refundID), p.source()}
}

// count lets a part of an open hold cover its stake, as far as what it holds is still there.
func (c *cover) count(part heldPart) {
	amount := part.Amount
	if part.refundID.IsZero() {
		part.stopped = max(min(amount, c.balance), 0)
		c.balance -= amount
	} else {
		amount = min(amount, c.unsent[part.refundID])
		part.stopped = amount
		c.unsent[part.refundID] -= amount
	}
	c.paidOut[part.refundID] -= onlyIf(part.holdsCredit(), amount)
	if part.CreditRefundID.IsZero() {
		c.onRefund[part.stake()] += amount
	} else {
		amount = min(amount, c.given[part.CreditRefundID])
		part.stopped = min(part.stopped, amount)
		c.given[part.CreditRefundID] -= amount
	}
	part.covers = amount
	c.held[part.stake()] += amount
	c.parts = append(c.parts, part)
}

// creditDeficit is the held credit that is not in the balance. A payout that came back may have it.
func (c *cover) creditDeficit() deficit {
	var stakes []stake
	for _, id := range c.payouts {
		stakes = addStake(stakes, id, c.paidOut[id])
	}
	return deficitOn(Shortfall{}, -c.balance, nil, stakes)
}

// lay does not let a hold on credit stand in for one on a refund, since that credit may have been spent.
func (c *cover) lay(d deficit) {
	c.laid = append(c.laid, d)
	c.deficits[d.of.source()] = d.amount
	c.spread(d, layer{d.of.source(), false}, c.holdRefund, c.onRefund)
	c.spread(d, layer{d.of.source(), true}, c.holdCredit, c.held)
}

// spread holds what is neither released nor already held of a deficit, stake by stake.
func (c *cover) spread(
	d deficit, step layer, hold func(refund domain.ID, of Shortfall, most domain.Amount) domain.Amount,
	already map[stakeKey]domain.Amount,
) {
	key := func(s stake) stakeKey { return stakeKey{s.refundID, d.of.source()} }
	covered := func(s stake) domain.Amount { return min(s.amount, already[key(s)]) + c.released[key(s)] }
	left := d.amount - domain.Sum(d.stakes, covered)
	for _, source := range d.sources {
		need := min(left, source.deficit-domain.Sum(source.stakes, covered))
		// A refund that was released already bears an earlier deficit, so it comes last.
		stakes := slices.SortedStableFunc(slices.Values(source.stakes), func(x, y stake) int {
			return cmp.Compare(min(c.released[key(x)], 1), min(c.released[key(y)], 1))
		})
		for _, s := range stakes {
			room := s.amount - c.held[key(s)] - c.released[key(s)]
			laid := hold(s.refundID, d.of, min(need, room, left-c.spared[layerOf{s.refundID, step}]))
			need -= laid
			left -= laid
		}
	}
	c.unheld[step] = max(left, 0)
}

func (c *cover) holdRefund(refund domain.ID, shortfall Shortfall, most domain.Amount) domain.Amount {
	if !shortfall.PaymentID.IsZero() {
		most = min(most, c.paidOut[refund])
	}
	return c.add(refund, shortfall, min(most, c.unsent[refund]))
}

// holdCredit holds the store credit that a refund gave, wherever it now is: in the
// balance, in payouts that have not left, or spent, where the hold waits for it.
func (c *cover) holdCredit(refund domain.ID, shortfall Shortfall, most domain.Amount) domain.Amount {
	most = min(most, c.given[refund])
	shortfall.CreditRefundID = refund
	held := c.add(domain.ID{}, shortfall, min(most, c.balance))
	for i := 0; i < len(c.payouts) && held < most; i++ {
		payout := c.payouts[i]
		held += c.add(payout, shortfall, min(most-held, c.paidOut[payout], c.unsent[payout]))
	}
	return held + c.add(domain.ID{}, shortfall, most-held)
}

func (c *cover) add(refund domain.ID, shortfall Shortfall, amount domain.Amount) domain.Amount {
	if amount <= 0 {
		return 0
	}
	shortfall.Amount = amount
	c.count(heldPart{Shortfall: shortfall, refundID: refund, isNew: true})
	return amount
}

// divide splits what a new return added to the deficits: what each hold stops, and what had left.
// Holds that outlasted an earlier deficit, as after a won chargeback, serve this one.
func (c *cover) divide(back PaymentReturn, f Funding) (held []Share, paidTwice domain.Amount) {
	added, earlier := f.addedBy(back)
	for key, amount := range c.released {
		earlier[key.sourceID] -= amount
	}
	places := map[domain.ID]int{}
	for _, part := range c.parts {
		if _, concerned := added[part.source()]; !concerned {
			continue
		}
		taken := onlyIf(!part.isNew, max(min(part.stopped, earlier[part.source()]), 0))
		earlier[part.source()] -= taken
		stopped := min(part.stopped-taken, added[part.source()])
		added[part.source()] -= stopped
		if place, listed := places[part.holdID]; listed {
			held[place].Amount += stopped
		} else if stopped > 0 || part.isNew {
			places[part.holdID] = len(held)
			held = append(held, Share{part.holdID, stopped})
		}
	}
	for _, amount := range added {
		paidTwice += amount
	}
	return held, paidTwice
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

// release lets go what a hold stops. It spares that money the rest of
// the deficits that stand, or it would at once be held again for those.
func (c *cover) release(hold Hold) Hold {
	givers := hold.CreditRefundIDs()
	for _, d := range c.laid {
		for _, s := range d.stakes {
			rest := d.of
			if slices.Contains(givers, s.refundID) {
				rest.CreditRefundID = s.refundID
			} else if s.refundID != hold.RefundID {
				continue
			}
			if rest.Spared = c.unheld[rest.layer()]; rest.Spared > 0 {
				hold.raise(rest)
			}
		}
	}
	hold.Shortfalls = slices.Clone(hold.Shortfalls)
	for i, shortfall := range hold.Shortfalls {
		covers := domain.Sum(c.parts, func(part heldPart) domain.Amount {
			return onlyIf(part.holdID == hold.ID && part.isSame(shortfall), part.covers)
		})
		hold.Shortfalls[i].Lapsed = shortfall.Amount - covers
		if refund := c.refunds[cmp.Or(shortfall.CreditRefundID, hold.RefundID)]; refund != nil {
			hold.Shortfalls[i].PaidOut = refund.sharesOut()
		}
	}
	return hold
}

// lapse shrinks releases to the deficits that stand, so that none covers a later one. It reports whether any shrank.
func (c *cover) lapse(b *domain.Book, holds []Hold) (shrank bool) {
	used := map[domain.ID]domain.Amount{}
	for n, release := range holds {
		if release.Status != HoldReleased {
			continue
		}
		changed := false
		release.Shortfalls = slices.Clone(release.Shortfalls)
		for i, was := range release.Shortfalls {
			standing, known := c.deficits[was.source()]
			if !known && was.PaymentID.IsZero() { // a payment that is not listed has nothing due
				continue
			}
			kept := was.lapsedTo(standing-used[was.source()], c.refunds[cmp.Or(was.CreditRefundID, release.RefundID)])
			kept.Spared = min(kept.Spared, c.unheld[was.layer()])
			used[was.source()] += kept.standing()
			release.Shortfalls[i] = kept
			changed = changed || kept.Lapsed != was.Lapsed || kept.Spared != was.Spared ||
				len(kept.PaidOut) != len(was.PaidOut)
		}
		if changed {
			holds[n] = release
			b.Save(release)
			shrank = true
		}
	}
	return shrank
}

// lapsedTo is a release that covers at most some amount. What had left and is back is not spared,
// and the release then keeps only as much as the refund still has of the money that was let go.
func (s Shortfall) lapsedTo(most domain.Amount, refund *Refund) Shortfall {
	if refund == nil || refund.IsUndone() {
		s.Lapsed, s.Spared = s.Amount, 0
		return s
	}
	out := refund.sharesOut()
	stillOut := slices.DeleteFunc(slices.Clone(s.PaidOut), func(was Share) bool {
		return shareOf(out, was.ID) < was.Amount
	})
	if back := totalShared(s.PaidOut) - totalShared(stillOut); back > 0 {
		most = max(min(most, refund.Amount-totalShared(s.PaidOut)), 0)
		s.Spared = max(s.Spared-back, 0)
		s.PaidOut = stillOut
	}
	s.Lapsed = s.Amount - min(s.standing(), most)
	return s
}

// sharesOut lists the payments by which money has left.
func (r Refund) sharesOut() (shares []Share) {
	for _, payment := range r.Payments {
		if payment.HasLeft() && !payment.gaveCredit() {
			shares = append(shares, Share{payment.ID, payment.Amount - payment.PaidTwice})
		}
	}
	return shares
}
