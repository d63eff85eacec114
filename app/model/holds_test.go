package model_test

import (
	"cmp"
	"slices"

	"github.com/tidwall/gjson"
)

// tally is the real money that has moved for a party. Store credit is not money.
type tally struct {
	cameIn, wentOut int64
	// goodwill was given freely. excused had left before its funding came back, or a person let it go.
	goodwill, excused int64
	// broughtIn was owed as credit when the book opened.
	broughtIn int64
}

func (b *books) count(by route, total *int64, amount int64) {
	if !by.isCredit() {
		change(b, total, amount)
	}
}

// checkNoMoneyIsMade holds the rule above all others. It knows nothing of caps or holds.
func (r *run) checkNoMoneyIsMade() {
	check := func(p *purse) {
		if p.wentOut > p.cameIn+p.broughtIn+p.goodwill+p.excused {
			r.failf("more %s has left for %s than came in: %+v", p.currency, p.name, p.tally)
		}
	}
	for _, p := range r.purses {
		check(p)
	}
	for _, h := range r.holders {
		check(h.purse)
	}
	check(r.cardCustomers.purses["USD"])
	check(r.cardCustomers.purses["JPY"])
}

// hold is an open hold, on a refund or else on store credit. Which refund to
// hold is the server's choice: the model learns it, and checks that it is enough.
type hold struct {
	id     string
	amount int64
	refund *refund
	purse  *purse
	// subject is the held refund, or the one that gave the held credit.
	subject *refund
	// ofCredit says that it stops store credit, or a payout of it.
	ofCredit bool
}

func (b *books) heldCredit(p *purse) int64 {
	return sum(where(b.holds, func(h *hold) bool { return h.refund == nil && h.purse == p }), func(h *hold) int64 {
		return h.amount
	})
}

// guardStoreCredit objects if the operation took store credit that is not there, or is held.
func (b *books) guardStoreCredit() {
	for p, before := range b.creditBefore {
		b.refuseIf(p.credit < before && p.credit < b.heldCredit(p), "StoreCreditInsufficient")
	}
	clear(b.creditBefore)
}

func (r *run) followHolds() {
	if !r.mayHold {
		return
	}
	for _, f := range r.refunds {
		f.held, f.creditHeld = false, false
	}
	byID := func(id string) *refund {
		return r.refunds[slices.IndexFunc(r.refunds, func(f *refund) bool { return f.id == id })]
	}
	r.holds = each(r.get("B/holds?status=OPEN&limit=1000").Array(), func(shown gjson.Result) *hold {
		h := &hold{
			id: shown.Get("id").String(), amount: shown.Get("amount").Int(),
			ofCredit: shown.Get("credit_refund_id").String() != "",
		}
		f := byID(cmp.Or(shown.Get("refund_id").String(), shown.Get("credit_refund_id").String()))
		for _, giver := range where(shown.Get("shortfalls.#.credit_refund_id").Array(), func(id gjson.Result) bool {
			return id.String() != ""
		}) {
			byID(giver.String()).creditHeld = true
		}
		h.purse, h.subject = f.purse, f
		if shown.Get("on").String() == "REFUND" {
			h.refund, f.held = f, true
		}
		if h.refund != nil {
			r.has("a hold", shown, object{
				"frozen_amount": f.unsent(), "paid_twice_amount": max(0, h.amount-f.unsent()),
			})
		}
		r.reached["hold on "+shown.Get("on").String()]++
		return h
	})
	r.checkUnfundedIsHeld()
}

// checkUnfundedIsHeld requires that what can still leave on an invoice was received on it.
func (r *run) checkUnfundedIsHeld() {
	type exposure struct {
		amount int64
		free   *refund
	}
	exposures := map[*invoice]exposure{}
	for _, f := range r.refunds {
		for i, amount := range f.onInvoices(func(i *invoice) bool { return i.funds() < 0 && !i.released }) {
			e := exposures[i]
			if f.held {
				amount = max(0, amount-f.unsent())
			} else if f.unsent() > 0 {
				e.free = f
			}
			if amountOf(f.payments, (*payment).gaveCredit) == 0 {
				e.amount += amount
			}
			exposures[i] = e
		}
	}
	for i, e := range exposures {
		if e.free != nil && e.amount > i.paid-i.returned {
			r.failf("%s has kept %d, and %d of its refunds has left or can leave, yet %s is not on hold",
				i.name, i.paid-i.returned, e.amount, e.free.name)
		}
	}
}

// fundedCreditAlone says that a receipt is of one invoice, whose refunds were all paid as store credit.
func (b *books) fundedCreditAlone(p *receipt) bool {
	i := p.applications[0].invoice
	return len(p.applications) == 1 && i.refunded > 0 && i.refunded == sum(b.refunds, func(f *refund) int64 {
		if f.purse != i.purse || amountOf(f.payments, (*payment).gaveCredit) < f.amount() {
			return 0
		}
		return f.onInvoices(func(other *invoice) bool { return other == i })[i]
	})
}

// checkSpentCreditIsHeld requires a hold on credit that was gone when its funding came back.
func (r *run) checkSpentCreditIsHeld(p *receipt, gone int64) {
	if !r.fundedCreditAlone(p) {
		return
	}
	r.followHolds()
	holds := where(r.holds, func(h *hold) bool { return h.ofCredit && h.purse == p.purse })
	if held := sum(holds, func(h *hold) int64 { return h.amount }); held < gone {
		r.failf("%d of spent store credit has lost its funding, and %d is held", gone, held)
	}
	r.reach("spent credit held")
}

// onInvoices is how much of a refund stands on each of some invoices.
func (f *refund) onInvoices(wanted func(*invoice) bool) (amounts map[*invoice]int64) {
	note := func(i *invoice, amount int64) {
		if i != nil && !f.cancelled && wanted(i) {
			if amounts == nil {
				amounts = map[*invoice]int64{}
			}
			amounts[i] += amount
		}
	}
	for _, a := range f.allocations {
		note(a.invoice, a.amount)
		for _, s := range a.shares {
			note(s.invoice, s.taken)
		}
	}
	return amounts
}

func (r *run) decideHold() *request {
	h := recent(r, r.holds, 6)
	if h == nil {
		return nil
	}
	r.mayHold = true
	if onlyUnfunded := r.chance(40); r.chance(70) && r.cancelHold(h, onlyUnfunded) {
		return &request{
			path: "B/holds/" + h.id + "/cancel", body: object{"only_unfunded": onlyUnfunded}, canDryRun: true,
		}
	}
	change(&r.books, &h.purse.excused, h.amount)
	for _, i := range r.invoices {
		isOverdrawn := func(a *application) bool { return a.refunded+a.returned > a.amount }
		if i.purse == h.purse && (i.funds() < 0 || slices.ContainsFunc(i.applications, isOverdrawn)) {
			set(&r.books, &i.released, true)
		}
	}
	set(&r.books, &h.subject.released, true)
	r.reach("hold released")
	return &request{path: "B/holds/" + h.id + "/release", canDryRun: true}
}

// cancelHold takes back what has not left. It declines where the server could
// choose among allocations, invoices or payments.
func (b *books) cancelHold(h *hold, onlyUnfunded bool) bool {
	f, a := h.subject, h.subject.allocations[0]
	credits := where(f.payments, (*payment).gaveCredit)
	cut, isPlain := f.unsent(), len(f.allocations) == 1 && (a.receipt == nil || len(a.receipt.applications) == 1)
	if f.opened || onlyUnfunded && (h.ofCredit || a.invoice == nil || !isPlain) {
		return false
	}
	if onlyUnfunded {
		cut = min(cut, h.amount, a.invoice.deficit())
	}
	if h.refund == nil {
		if len(credits) != 1 || credits[0].amount < h.amount {
			return false
		}
		cut = min(h.amount, h.purse.credit)
		if b.refuseIf(cut == 0, "StoreCreditInsufficient") {
			return true
		}
	}
	if f.cancelled || cut == 0 || cut < f.amount() && !isPlain {
		return false
	}
	b.changeable(f)
	set(b, &b.holds, where(b.holds, func(other *hold) bool { return other != h }))
	if h.refund == nil {
		b.takeBackCredit(credits[0], cut)
		clear(b.creditBefore) // other holds do not keep it from being taken back
	}
	if h.refund != nil {
		b.lowerPayments(f, cut-f.unpaid())
	}
	if cut == f.amount() {
		b.undoRefund(f, b.today())
		b.reach("hold cancelled")
		return true
	}
	b.withdraw(a, b.today())
	change(b, &a.amount, -cut)
	set(b, &a.body, nil)
	b.grant(f, a, b.today())
	b.recoverNeedlessWriteOffs(b.today())
	for _, s := range f.purse.stepBacks {
		if s.payment.refund == f && s.concernsABank() {
			set(b, &s.freedTarget, true)
		}
	}
	b.reach("refund cut to what has left")
	return true
}

// lowerPayments takes an amount off the payments that have not left, the latest first.
func (b *books) lowerPayments(f *refund, amount int64) {
	for _, p := range slices.Backward(where(f.payments, (*payment).waits)) {
		switch {
		case amount >= p.amount:
			b.takeBack(p)
			set(b, &p.status, "CANCELLED")
			amount -= p.amount
		case amount > 0:
			b.refuseIf(b.bankShows(b.stepBackOf(p)), "PaymentMayBePaid")
			change(b, &p.amount, -amount)
			set(b, &p.body, nil)
			b.reach("pending payment lowered")
			return
		}
	}
}

func (b *books) takeBackCredit(p *payment, amount int64) {
	reversal := b.reverse(p.entry, b.today(), p.entry.lines)
	b.reach("held credit taken back")
	if amount == p.amount {
		set(b, &p.status, "RETURNED")
		reversal.movement = "returned"
		return
	}
	change(b, &p.amount, -amount)
	set(b, &p.body, nil)
	b.sendMoney(p, b.today())
}

func (f *refund) isUnfunded() bool {
	return len(f.onInvoices(func(i *invoice) bool { return i.funds() < 0 })) > 0
}

type unclaimed struct {
	id      string
	refund  *refund
	entry   *entry
	claimed bool
}

func (r *run) moveToUnclaimed() *request {
	at, u := r.moment(), &unclaimed{}
	body := object{"external_id": r.name("unclaimed"), "moved_at": stamp(at)}
	var from line
	var most int64
	switch f, h, p := mostly(r, r.refunds, func(f *refund) bool { return !f.cancelled && f.unpaid() == f.amount() }),
		recent(r, r.holders, 2),
		mostly(r, r.purses, func(p *purse) bool { return p.credit > 0 }); {
	case f != nil && !f.isFee && r.chance(50):
		r.changeable(f)
		r.refuseIf(f.unpaid() < f.amount(), "RefundHasLivePayment")
		r.refuseIf(r.dayOf(at) < r.dayOf(f.at), "SpecifiedBadRequest")
		set(&r.books, &f.unclaimed, true)
		u.refund, most, body["refund_id"] = f, f.amount(), f.id
		from = f.purse.on("REFUND_LIABILITIES", most)
	case h != nil && r.chance(50):
		most = r.refundableOf(h)
		from = h.on("CREDIT_RECEIVABLE", r.near(most))
		body["credit_account_token"], body["amount"] = h.name, from.amount
	case p != nil:
		most = p.credit - r.heldCredit(p)
		from = p.on("CUSTOMER_CREDIT", r.near(most))
		body["customer_id"], body["currency"], body["amount"] = p.id, p.currency, from.amount
	default:
		return nil
	}
	r.refuseIf(from.amount > most, "UnclaimedExceedsOwed")
	r.orders = append(r.orders, order{party: from.purse.party, refund: u.refund})
	u.entry = r.post("UNCLAIMED", r.newDay(at), from.purse.currency, from, on("UNCLAIMED_PROPERTY", -from.amount))
	u.entry.refund, u.entry.movement = u.refund, "unclaimed"
	add(&r.books, &r.unclaimed, u)
	r.reach("unclaimed from " + from.account)
	return &request{path: "B/unclaimed", body: body, key: "external_id", canDryRun: true,
		accepted: func(answer gjson.Result) { u.id = answer.Get("id").String() },
		check: func(answer gjson.Result) {
			r.has("unclaimed money", answer, object{"id": u.id, "amount": from.amount})
		}}
}

func (b *books) reclaim(u *unclaimed, date day) {
	b.reverse(u.entry, b.eventDay(date, u.entry.day), u.entry.lines)
	set(b, &u.claimed, true)
	if u.refund != nil {
		set(b, &u.refund.unclaimed, false)
	}
	b.mayHold = true
}

func (r *run) claim() *request {
	u := mostly(r, r.unclaimed, func(u *unclaimed) bool { return !u.claimed })
	if u == nil {
		return nil
	}
	at := r.moment()
	if !r.refuseIf(u.claimed, "AlreadyClaimed") {
		r.reclaim(u, r.dayOf(at))
	}
	return &request{path: "B/unclaimed/" + u.id + "/claim", body: object{"claimed_at": stamp(at)}, canDryRun: true}
}
