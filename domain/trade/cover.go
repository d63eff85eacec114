package trade

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
)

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
