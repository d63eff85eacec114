package model_test

import (
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/tidwall/gjson"
)

// payment is how a refund's money leaves.
type payment struct {
	id, reference        string
	refund               *refund
	amount, fee, feeBack int64
	route                route
	status               string
	at                   time.Time
	body                 object
	// entry and feeEntry are posted when it is sent.
	entry, feeEntry *entry
	file            *achFile
	deleted         bool
	wasProcessing   bool
	// earlier is the status from which a match or a payout completed it, while that is its last step.
	earlier string
	// twice is the part that was no longer owed, when it was paid in spite of a stop. That has an entry of its own.
	twice       int64
	moreEntries []*entry
	// dueSettled says that a person has confirmed that nothing is due for that part.
	dueSettled bool
	// lostAccount says that the bank account which it was to go to has been retired.
	lostAccount bool
	// hasReturnCode says that a bank's file returned it, and not a person.
	hasReturnCode bool
	// returnedUnseen says that it is a cheque which was marked as returned before the bank showed it.
	returnedUnseen bool
	// returns are the entries by which its money came back.
	returns []*entry
	// sharesReference says that its reference is its refund's too, and so fits any later payment of that.
	sharesReference bool
}

var forward = []string{"INITIATED", "PENDING", "PROCESSING", "SUBMITTED", "COMPLETED"}

func (p *payment) isLive() bool { return slices.Contains(forward, p.status) }
func (p *payment) isSent() bool { return p.status == "SUBMITTED" || p.status == "COMPLETED" }

// hasLeft says that it is sent, or in flight with a processor.
func (p *payment) hasLeft() bool {
	return p.isSent() || p.status == "PROCESSING" && p.route.isProcessed()
}

func (p *payment) waits() bool { return p.isLive() && !p.hasLeft() }

// isCleared says that a match or a payout holds its own money.
func (p *payment) isCleared() bool {
	return p.entry != nil && len(p.entry.items) > 0 && p.entry.items[0].settled
}

func (p *payment) gaveCredit() bool { return p.isSent() && p.route.isCredit() }

func (p *payment) isSettled() bool { return p.file != nil || p.hasClearedItem() }

// hasClearedItem says that a match or a payout holds its own money or a fee.
func (p *payment) hasClearedItem() bool {
	return p.entry != nil && p.entry.cleared() || p.feeEntry != nil && p.feeEntry.cleared()
}

// unpaid is what no live payment covers.
func (f *refund) unpaid() int64 { return f.amount() - amountOf(f.payments, (*payment).isLive) }

func mayFollow(from, to string, cheque bool) bool {
	place := slices.Index(forward, from)
	switch {
	case place < 0:
		return false
	case to == "CANCELLED":
		return place < 3 || cheque
	case to == "RETURNED":
		return place >= 3
	case slices.Contains(forward, to):
		return slices.Index(forward, to) > place
	}
	return place < 4
}

func (r *run) drawPayment(f *refund) *payment {
	p := &payment{amount: r.near(f.unpaid()), route: r.route(25), status: "COMPLETED"}
	p.at = r.mostlySince(f.at, r.momentOrAhead())
	if slices.ContainsFunc(f.allocations, func(a *allocation) bool { return a.storeCredit }) {
		p.route = r.route(0)
	}
	name := r.name("payment")
	p.reference = fmt.Sprintf("RF%06d", r.names)
	p.body = p.route.into(object{
		"external_id": name, "reference_number": p.reference, "refunded_amount": p.amount, "completed_at": stamp(p.at),
	})
	if p.route.isCredit() {
		return p
	}
	p.status, p.fee, p.feeBack = oneOf(r, "INITIATED", "PENDING", "PENDING", "SUBMITTED", "COMPLETED", "COMPLETED"),
		r.sometimes(25, 30), r.sometimes(12, 7)
	p.body["status"], p.body["refund_processing_fee"] = p.status, p.fee
	if p.feeBack > 0 {
		p.body["refunded_payment_fees"] = []object{{"account": account("PROCESSING_FEES"), "fee_amount": p.feeBack}}
	}
	return p
}

// pay adds a new payment to a refund.
func (b *books) pay(f *refund, p *payment) {
	b.refuseIf(f.dedicated && f.unpaid() < f.amount(), "DedicatedRefund")
	before := b.excesses(f, nil)
	b.routeBack(f, p)
	b.attach(f, p, b.newDay(p.at))
	b.orderPayment(p)
	b.keepWithinTenders(f, before)
	b.refuseIf(f.unpaid() < 0, "PaymentsExceedRefund")
}

func (b *books) attach(f *refund, p *payment, date day) {
	p.refund = f
	add(b, &f.payments, p)
	add(b, &b.payments, p)
	if p.isSent() {
		b.happened(p.at)
		b.sendMoney(p, date)
	} else if p.at.After(b.now) {
		b.reach("payment dated ahead")
	}
}

func (b *books) sendMoney(p *payment, date day) {
	f := p.refund
	out := func(amount int64) line { return p.route.clearing(f.purse, "UNDEPOSITED_PAYMENTS", -amount) }
	set(b, &p.entry, b.post("REFUND_PAYMENT", date, f.purse.currency, f.purse.on("REFUND_LIABILITIES", p.amount),
		out(p.amount), on("PROCESSING_FEES", p.fee), out(p.fee)))
	p.entry.refund, p.entry.movement = f, "paid"
	p.entry.tag = f.tag()
	if p.feeBack > 0 {
		set(b, &p.feeEntry,
			b.post("PROCESSOR_FEE_REFUND", date, f.purse.currency, out(-p.feeBack), on("PROCESSING_FEES", -p.feeBack)))
		p.feeEntry.tag = f.tag()
	}
	if len(p.entry.items) > 0 {
		p.entry.items[0].payment = p
	}
	b.count(p.route, &f.purse.wentOut, p.amount)
}

// move takes a payment to a status, as an event on a day.
func (b *books) move(p *payment, to string, date day) {
	f, wasSent := p.refund, p.isSent()
	b.refuseIf(p.isSettled() && !slices.Contains(forward, to) && to != "RETURNED", "PaymentSettled")
	if b.refuseIf(!mayFollow(p.status, to, p.route.method == "CHECK"), "IllegalTransition") {
		return
	}
	switch advances := slices.Contains(forward, to); {
	case advances && p.waits():
		b.orderPayment(p)
	case to == "CANCELLED" || !advances && to != "RETURNED" && !p.route.isProcessed():
		b.takeBack(p)
	case to == "RETURNED" && p.route.method == "CHECK" && !p.isSettled() && !p.route.isProcessed():
		b.takeBack(p)
		set(b, &p.returnedUnseen, true)
	case to == "RETURNED" && p.route.method == "CHECK":
		// If its match is undone, an earlier stop puts it in doubt again.
		wasStopped := func(s *stepBack) bool { return s.payment == p && len(s.amounts) > 0 }
		set(b, &p.returnedUnseen, p.returnedUnseen || slices.ContainsFunc(p.refund.purse.stepBacks, wasStopped))
	}
	set(b, &p.wasProcessing, p.wasProcessing || p.status == "PROCESSING")
	set(b, &p.status, to)
	set(b, &p.earlier, "")
	switch {
	case p.isLive():
		if p.isSent() && !wasSent {
			b.sendMoney(p, b.eventDay(date, b.dayOf(f.at)))
		}
		return
	case wasSent:
		date = b.eventDay(date, p.entry.day)
		for _, e := range b.takeEntries(p) {
			ending := b.reverse(e, date, e.lines[:2])
			ending.movement = "returned"
			b.endItems(p, e, ending)
		}
		if p.feeEntry != nil {
			b.endItems(p, p.feeEntry, b.reverse(p.feeEntry, date, p.feeEntry.lines))
		}
		b.count(p.route, &f.purse.wentOut, -p.amount)
		b.reach("sent payment " + to)
	}
	b.mayHold = true
	if f.vendor != "" {
		b.undoRefund(f, date)
		b.reach(f.vendor + " refund undone")
	}
}

// takeEntries gives the entries of a payment's money, which is about to be taken back.
func (b *books) takeEntries(p *payment) []*entry {
	entries := append([]*entry{p.entry}, p.moreEntries...)
	set(b, &p.moreEntries, nil)
	set(b, &p.twice, 0)
	return entries
}

// endItems clears an ended payment's items against their reversal, unless the money moved both ways.
func (b *books) endItems(p *payment, original, reversal *entry) {
	if p.status != "RETURNED" {
		b.cancelOut(original, reversal)
		return
	}
	add(b, &p.returns, reversal)
	if p.file != nil && len(reversal.items) > 0 {
		reversal.items[0].filed = p
	}
}

// unsend corrects all that a payment posted, since its money never left.
func (b *books) unsend(p *payment) {
	for _, e := range b.takeEntries(p) {
		b.correct(e)
	}
	if p.feeEntry != nil {
		b.correct(p.feeEntry)
	}
	b.count(p.route, &p.refund.purse.wentOut, -p.amount)
}

// remove deletes a payment that was a mistake, with its fees.
func (b *books) remove(p *payment) {
	f := p.refund
	b.refuseIf(p.isSettled(), "PaymentSettled")
	b.refuseIf(!p.isLive(), "IllegalTransition")
	b.takeBack(p)
	if p.isSent() {
		b.unsend(p)
	}
	set(b, &p.deleted, true)
	set(b, &f.payments, where(f.payments, func(other *payment) bool { return other != p }))
	b.mayHold = true
}

func (r *run) payRefund() *request {
	f := mostly(r, r.refunds, func(f *refund) bool { return f.vendor == "" && !f.cancelled && f.unpaid() > 0 })
	if f == nil {
		return nil
	}
	r.changeable(f)
	r.refuseIf(f.vendor != "", "RefundMadeElsewhere")
	if len(f.payments) > len(where(f.payments, (*payment).isLive)) {
		r.reach("paid another way")
	}
	p := r.drawPayment(f)
	r.pay(f, p)
	return &request{path: "B/invoices/refunds/" + f.id + "/payments", body: p.body, key: "external_id", canDryRun: true,
		accepted: func(answer gjson.Result) { p.id = answer.Get("id").String() },
		check:    func(answer gjson.Result) { r.checkPayment(p, answer) }}
}

func (r *run) checkPayment(p *payment, shown gjson.Result) {
	r.has("a payment of "+p.refund.name, shown, object{
		"id": p.id, "refund_id": p.refund.id, "status": p.status, "refunded_amount": p.amount,
		"refund_processing_fee": p.fee, "method": p.route.method,
		"paid_twice_amount": p.twice,
	})
}

func (r *run) movePayment() *request {
	p := mostly(r, r.payments, func(p *payment) bool { return p.isLive() && !p.deleted })
	if p == nil {
		return nil
	}
	choices := []string{
		"PENDING", "PROCESSING", "SUBMITTED", "SUBMITTED", "COMPLETED", "COMPLETED", "CANCELLED", "DECLINED",
		"FAILED", "RETURNED",
	}
	if legal := where(choices, func(to string) bool {
		return mayFollow(p.status, to, p.route.method == "CHECK")
	}); len(legal) > 0 && r.chance(75) {
		choices = legal
	}
	at, to := r.moment(), oneOf(r, choices...)
	switch {
	case r.refuseIf(p.deleted, "SpecifiedIdNotFound"):
	case to != "COMPLETED" || p.status != "CANCELLED" || !p.wasProcessing || !p.route.isProcessed():
		r.move(p, to, r.dayOf(at))
	case p.refund.cancelled || p.fee+p.feeBack > 0:
		return nil // as in canPayAfterAll
	default:
		r.payAfterAll(p, r.dayOf(at))
		set(&r.books, &p.earlier, "")
	}
	return &request{path: "B/invoices/refunds/payments/" + p.id + "/transitions", key: "external_id", canDryRun: true,
		body: object{"external_id": r.name("transition"), "status": to, "at": stamp(at)}}
}

func (r *run) deletePayment() *request {
	p := recent(r, r.payments, 10)
	if p == nil {
		return nil
	}
	r.changeable(p.refund)
	if !r.refuseIf(p.deleted, "SpecifiedIdNotFound") {
		r.refuseIf(p.refund.vendor != "", "RefundMadeElsewhere")
		r.remove(p)
	}
	return &request{method: http.MethodDelete, path: "B/invoices/refunds/payments/" + p.id, canDryRun: true}
}
