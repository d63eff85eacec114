package model_test

import (
	"net/http"
	"slices"
	"time"
)

// changeable objects if a refund is frozen.
func (b *books) changeable(f *refund) bool {
	return !b.refuseIf(f.cancelled, "RefundCancelled") && !b.refuseIf(f.unclaimed, "RefundUnclaimed")
}

// editRefund drops and adds allocations and payments, or moves the refund to another day.
func (r *run) editRefund() *request {
	f := mostly(r, r.refunds, func(f *refund) bool { return f.vendor == "" && !f.cancelled })
	if r.chance(15) {
		f = mostly(r, r.refunds, (*refund).isUnfunded)
	}
	if f == nil {
		return nil
	}
	path := "B/invoices/refunds/" + f.id
	if f.vendor != "" {
		r.changeable(f)
		r.refuse("RefundMadeElsewhere")
		return r.refundRequest(f, http.MethodPatch, path, object{"completed_at": stamp(f.at.Add(48 * time.Hour))})
	}
	if f.dedicated && r.chance(25) {
		return r.retarget(f)
	}
	// The generator can repeat only what it wrote itself.
	if slices.ContainsFunc(f.allocations, func(a *allocation) bool { return a.body == nil }) ||
		slices.ContainsFunc(f.payments, func(p *payment) bool { return p.body == nil }) {
		return nil
	}
	if !r.changeable(f) {
		return r.refundRequest(f, http.MethodPut, path, f.body())
	}
	before := r.excesses(f, nil)
	steps := where(f.purse.stepBacks, func(s *stepBack) bool { return s.payment.refund == f && s.concernsABank() })
	sent, owed := amountOf(f.payments, (*payment).isSent), f.owed()
	allocations, credit := f.allocations, amountOf(f.payments, (*payment).gaveCredit)
	settled := amountOf(f.payments, func(p *payment) bool { return p.isSent() && p.isSettled() })
	// needed is the status that a new payment must have reached, to stand in for the dropped one.
	var needed int
	if live := where(f.payments, (*payment).isLive); len(live) > 0 && r.chance(40) {
		dropped := oneOf(r, live...)
		r.refuseIf(dropped.status == "PROCESSING" || dropped.status == "SUBMITTED", "EditUndoesPayment")
		r.remove(dropped)
		if dropped.status == "COMPLETED" {
			needed = slices.Index(forward, dropped.status)
		}
	}
	if at := r.momentOrAhead(); r.chance(20) && !at.Equal(f.at) {
		r.redate(f, at)
	} else {
		r.reallocate(f)
	}
	if slices.ContainsFunc(allocations, func(a *allocation) bool { return !slices.Contains(f.allocations, a) }) {
		r.freeTarget(f, steps)
	}
	if (r.chance(30) || needed > 0 && r.chance(70)) && f.unpaid() > 0 {
		p := r.drawPayment(f)
		r.routeBack(f, p)
		r.attach(f, p, r.newDay(p.at))
		r.orderPayment(p)
		needed -= slices.Index(forward, p.status)
	}
	r.refuseIf(needed > 0 || amountOf(f.payments, (*payment).isSent) < sent && f.owed() > owed, "EditUndoesPayment")
	r.refuseIf((f.held || f.creditHeld) &&
		(!slices.Equal(allocations, f.allocations) || amountOf(f.payments, (*payment).gaveCredit) < credit),
		"RefundOnHold")
	r.refuseIf(slices.ContainsFunc(f.allocations, func(a *allocation) bool { return a.storeCredit }) &&
		slices.ContainsFunc(f.payments, func(p *payment) bool { return p.isLive() && p.route.isCredit() }),
		"SpecifiedBadRequest")
	r.refuseIf(f.unpaid() < 0, "PaymentsExceedRefund")
	r.keepWithinTenders(f, before)
	r.keepTargets(allocations, f.allocations, settled)
	r.recoverNeedlessWriteOffs(r.dayOf(f.at))
	r.mayHold = true
	return r.refundRequest(f, oneOf(r, http.MethodPut, http.MethodPatch), path, f.body())
}

// keepTargets objects if money in a match, a payout or a file could now be of another target.
func (b *books) keepTargets(before, after []*allocation, settled int64) {
	for _, a := range before {
		onTarget := func(allocations []*allocation) int64 {
			return sum(where(allocations, a.sameTarget), func(other *allocation) int64 { return other.amount })
		}
		if onTarget(after) < min(onTarget(before), settled) {
			b.objections = append(b.objections, objection{
				code: "PaymentSettled", why: "settled money keeps its targets",
			})
		}
	}
}

func (r *run) reallocate(f *refund) {
	b, date := &r.books, r.correctionDay(r.dayOf(f.at))
	if r.chance(60) {
		dropped := oneOf(r, f.allocations...)
		r.withdraw(dropped, r.correctionDay(dropped.entry.day))
		set(b, &f.allocations, where(f.allocations, func(a *allocation) bool { return a != dropped }))
	}
	for wanted := r.chance(40); wanted || len(f.allocations) == 0; {
		if a := r.drawAllocation(f.purse); a != nil {
			r.allocate(f, a, date)
			add(b, &f.allocations, a)
			wanted = false
		}
	}
}

func (r *run) deleteRefund() *request {
	f := mostly(r, r.refunds, func(f *refund) bool { return f.vendor == "" && !f.cancelled })
	if f == nil {
		return nil
	}
	if !r.refuseIf(f.vendor != "", "RefundMadeElsewhere") && !f.cancelled && r.changeable(f) {
		for _, p := range where(f.payments, (*payment).isLive) {
			r.remove(p)
		}
		r.undoRefund(f, 0)
	}
	return &request{method: http.MethodDelete, path: "B/invoices/refunds/" + f.id, canDryRun: true}
}

// redate reverses every allocation, and posts it again on another day.
func (b *books) redate(f *refund, at time.Time) {
	b.happened(at)
	date := b.newDay(at)
	for _, a := range f.allocations {
		b.afterSales(at, a)
		b.reverse(a.entry, b.correctionDay(a.entry.day), a.entry.lines)
		b.owe(f, a, a.entry.kind, date, slices.Clone(a.entry.lines[:len(a.entry.lines)-1])...)
	}
	for _, p := range where(f.payments, (*payment).isLive) {
		b.refuseIf(at.After(f.at) && isTooEarly(p.at, at), "DatedTooEarly")
	}
	set(b, &f.at, at)
	b.reach("refund moved to another day")
}
