package model_test

import (
	"slices"
)

const dueFromPayees = "DUE_FROM_PAYEES"

func (p *payment) isStopped() bool { return p.deleted || !p.isLive() && p.status != "RETURNED" }

// drawStoppedLine makes up what the bank says of a payment that it paid in spite of a stop or a void.
func (r *run) drawStoppedLine(l *bankLine) *bankLine {
	s := recent(r, r.watched, 3)
	if s == nil || s.payment.entry == nil || len(s.payment.entry.items) == 0 || s.payment.entry.currency != "USD" {
		return nil
	}
	l.stopped = s.payment
	l.meant = s.payment.entry.items[:1]
	l.day = r.today()
	l.amount = l.meant[0].amount
	return l
}

// canPayAfterAll leaves to the tangles a refund that must be granted again, where the server chooses among caps.
func (l *bankLine) canPayAfterAll() bool {
	p := l.stopped
	return p != nil && p.isStopped() && !p.refund.cancelled && p.fee+p.feeBack == 0 && l.amount == -p.amount
}

// overrulesReturn says that matching the item alone would complete a returned cheque, which is left to the tangles.
func (i *item) overrulesReturn() bool {
	p := i.payment
	return p != nil && p.returnedUnseen && !p.hasClearedItem() && !slices.ContainsFunc(p.returns, (*entry).cleared)
}

// payAfterAll completes a stopped payment, and gives its items. What has not left gives way to it.
func (b *books) payAfterAll(p *payment, paidOn day) (items []*item) {
	f := p.refund
	for _, e := range where(b.journal, func(e *entry) bool { return e.refund == f }) {
		paidOn = max(paidOn, e.day)
	}
	date := b.correctionDay(paidOn)
	b.makeWayFor(p, date)
	set(b, &p.twice, max(0, p.amount-f.unsent()))
	set(b, &p.dueSettled, false)
	add(b, &f.purse.overpaid, p)
	if p.deleted {
		set(b, &p.status, "CANCELLED")
		set(b, &p.deleted, false)
		set(b, &f.payments, where(b.payments, func(other *payment) bool { return other.refund == f && !other.deleted }))
	}
	set(b, &p.earlier, p.status)
	set(b, &p.status, "COMPLETED")
	set(b, &p.body, nil)

	var entries []*entry
	for _, debit := range []line{f.purse.on("REFUND_LIABILITIES", p.amount-p.twice), on(dueFromPayees, p.twice)} {
		if debit.amount == 0 {
			continue
		}
		e := b.post("REFUND_PAYMENT", date, f.purse.currency, debit,
			p.route.clearing(f.purse, "UNDEPOSITED_PAYMENTS", -debit.amount))
		e.refund = f
		e.movement = "paid"
		e.items[0].payment = p
		entries = append(entries, e)
		items = append(items, e.items[0])
		b.reach("stopped payment debits " + debit.account)
	}
	set(b, &p.entry, entries[0])
	set(b, &p.moreEntries, entries[1:])
	change(b, &f.purse.wentOut, p.amount)
	change(b, &f.purse.excused, p.twice)
	if f.held {
		change(b, &f.purse.excused, p.amount-p.twice)
	}
	b.mayHold = true
	return items
}

func (b *books) makeWayFor(p *payment, date day) {
	f := p.refund
	for _, other := range slices.Backward(where(f.payments, (*payment).waits)) {
		if f.unpaid() < p.amount {
			b.watchFor(other)
			set(b, &other.status, "CANCELLED")
			b.reach("replacement cancelled")
		}
	}
	for _, u := range where(b.unclaimed, func(u *unclaimed) bool { return u.refund == f && !u.claimed }) {
		b.reclaim(u, date)
	}
}

// setOffPaidTwice pays the refunds that are owed again out of what they had paid twice.
func (b *books) setOffPaidTwice() {
	for _, p := range where(b.payments, func(p *payment) bool { return p.isDue() && !p.refund.cancelled }) {
		f := p.refund
		excess := sum(where(f.payments, (*payment).isDue), func(p *payment) int64 { return p.twice })
		for _, other := range slices.Backward(where(f.payments, (*payment).waits)) {
			if other.status != "PROCESSING" && f.unpaid() < excess {
				set(b, &other.status, "CANCELLED")
			}
		}
		amount := min(p.twice, f.unpaid())
		if amount <= 0 {
			continue
		}
		change(b, &p.twice, -amount)
		e := b.post("REFUND_PAYMENT", b.eventDay(b.today(), p.entry.day), f.purse.currency,
			f.purse.on("REFUND_LIABILITIES", amount), on(dueFromPayees, -amount))
		e.refund = f
		e.movement = "paid"
		add(b, &p.moreEntries, e)
		b.reach("paid twice set off")
	}
}

// stopAgain takes back a payment that a match had wrongly shown as paid after all.
func (b *books) stopAgain(p *payment) {
	posted := len(b.journal)
	b.unsend(p)
	b.mayHold = true
	for _, reversal := range b.journal[posted:] {
		reversal.movement = "returned"
	}
}
