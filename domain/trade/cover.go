package trade

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
)

// cover is how a party's holds and releases lie on its deficits, and what more must be held.
type cover struct {
	parts    []heldPart                  // those of the open holds, then the new ones
	lapsed   []Hold                      // the releases that shrank
	deficits map[domain.ID]domain.Amount // by source
	refunds  map[domain.ID]*Refund

	// What covers each refund's stake in each deficit.
	onRefund, onCredit, released map[stakeKey]domain.Amount

	// What can still be held: by refund, its money that has not left, the store credit
	// that it gave and the store credit that it pays out; and the customer's balance.
	unsent, given, paidOut map[domain.ID]domain.Amount
	payouts                []domain.ID // the latest first
	balance                domain.Amount
}

type stakeKey struct{ refundID, sourceID domain.ID }

// heldPart is one shortfall of a hold.
type heldPart struct {
	Shortfall
	holdID   domain.ID
	refundID domain.ID     // none for a hold on store credit
	stopped  domain.Amount // what it keeps from leaving, which spent credit is not part of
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
	c.lapse(f.Holds)
	return c
}

func newCover(f Funding) *cover {
	c := &cover{
		deficits: map[domain.ID]domain.Amount{}, refunds: map[domain.ID]*Refund{}, balance: f.Credit,
		onRefund: map[stakeKey]domain.Amount{}, onCredit: map[stakeKey]domain.Amount{},
		released: map[stakeKey]domain.Amount{},
		unsent:   map[domain.ID]domain.Amount{}, given: map[domain.ID]domain.Amount{},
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
			c.released[part.stake()] += shortfall.Amount - shortfall.Lapsed
			if part.isOfCredit() || part.isOfPayment() {
				c.paidOut[hold.RefundID] -= shortfall.Amount - shortfall.Lapsed
			}
		}
	}
	return c
}

func (p heldPart) isOfCredit() bool { return !p.CreditRefundID.IsZero() }

// isOfPayment reports whether it holds a payout of credit for the return of an unapplied payment.
func (p heldPart) isOfPayment() bool { return !p.PaymentID.IsZero() }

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
	if part.isOfCredit() {
		c.paidOut[part.refundID] -= amount
		amount = min(amount, c.given[part.CreditRefundID])
		part.stopped = min(part.stopped, amount)
		c.given[part.CreditRefundID] -= amount
		c.onCredit[part.stake()] += amount
	} else {
		c.paidOut[part.refundID] -= onlyIf(part.isOfPayment(), amount)
		c.onRefund[part.stake()] += amount
	}
	c.parts = append(c.parts, part)
}

// creditDeficit is the held credit that is not in the balance. A payout that came back may have it.
func (c *cover) creditDeficit() deficit {
	var stakes []stake
	for _, id := range c.payouts {
		stakes = addStake(stakes, id, c.paidOut[id])
	}
	amount := max(-c.balance, 0)
	return deficit{amount: amount, stakes: stakes, sources: []source{{amount, stakes}}}
}

// lay does not let a hold on credit stand in for one on a refund, since that credit may have been spent.
func (c *cover) lay(d deficit) {
	c.deficits[d.of.source()] = d.amount
	c.spread(d, c.holdRefund, func(key stakeKey) domain.Amount { return c.onRefund[key] })
	c.spread(d, c.holdCredit, c.held)
}

func (c *cover) held(key stakeKey) domain.Amount { return c.onRefund[key] + c.onCredit[key] }

// spread holds what is neither released nor already held of a deficit, stake by stake.
func (c *cover) spread(
	d deficit, hold func(refund domain.ID, of Shortfall, most domain.Amount) domain.Amount,
	already func(stakeKey) domain.Amount,
) {
	key := func(s stake) stakeKey { return stakeKey{s.refundID, d.of.source()} }
	covered := func(s stake) domain.Amount { return min(s.amount, already(key(s))) + c.released[key(s)] }
	left := d.amount - domain.Sum(d.stakes, covered)
	for _, source := range d.sources {
		need := min(left, source.deficit-domain.Sum(source.stakes, covered))
		// A refund that was released already bears an earlier deficit, so it comes last.
		stakes := slices.SortedStableFunc(slices.Values(source.stakes), func(x, y stake) int {
			return cmp.Compare(min(c.released[key(x)], 1), min(c.released[key(y)], 1))
		})
		for _, s := range stakes {
			laid := hold(s.refundID, d.of, min(need, s.amount-c.held(key(s))-c.released[key(s)]))
			need -= laid
			left -= laid
		}
	}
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

// lapse shrinks releases to the deficits that stand, so that none covers a later one.
func (c *cover) lapse(holds []Hold) {
	used := map[domain.ID]domain.Amount{}
	for _, release := range holds {
		if release.Status != HoldReleased {
			continue
		}
		was := release.Shortfalls
		release.Shortfalls = slices.Clone(was)
		for i, shortfall := range was {
			standing, known := c.deficits[shortfall.source()]
			if !known && shortfall.PaymentID.IsZero() { // a payment that is not listed has nothing due
				continue
			}
			refund := c.refunds[cmp.Or(shortfall.CreditRefundID, release.RefundID)]
			stands := refund != nil && !refund.IsUndone()
			kept := onlyIf(stands, min(shortfall.Amount-shortfall.Lapsed, standing-used[shortfall.source()]))
			used[shortfall.source()] += kept
			release.Shortfalls[i].Lapsed = shortfall.Amount - kept
		}
		if !slices.Equal(was, release.Shortfalls) {
			c.lapsed = append(c.lapsed, release)
		}
	}
}

// of divides what a new return added to the deficits: what each hold stops, and what had left.
// Holds that outlasted an earlier deficit, as after a won chargeback, serve this one.
func (c *cover) of(back PaymentReturn, f Funding) (held []Share, paidTwice domain.Amount) {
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
