package model_test

import (
	"time"

	"github.com/tidwall/gjson"
)

// holder is a credit account.
type holder struct {
	*purse
	payments []*holderPayment
}

func (h *holder) path() string { return "/credit/accounts/" + h.name }

func (h *holder) owes(amount int64) line { return h.on("CREDIT_RECEIVABLE", amount) }

func (b *books) refundableOf(h *holder) int64 {
	waiting := where(h.payments, func(p *holderPayment) bool { return b.isWaiting(p) })
	return max(0, -h.balance-sum(waiting, func(p *holderPayment) int64 { return p.amount }))
}

func (r *run) checkHolder(h *holder, shown gjson.Result) {
	r.has(h.name, shown, object{"current_balance": dollars(h.balance), "refundable_amount": dollars(r.refundableOf(h))})
}

func (b *books) newHolder() *holder {
	h := &holder{purse: &purse{party: &party{name: b.name("holder"), hasBankAccount: true}, currency: "USD"}}
	add(b, &b.holders, h)
	return h
}

func (r *run) addHolderSource(h *holder) {
	r.client.Post("/credit/paymentsources",
		`{"token": %q, "account_token": %[1]q, "name": "Example Holder", "account_number": "11110001",
		"routing_number": %q, "source_type": "CHECKING", "verification_override": true}`, h.name, routingNumber)
}

func (r *run) addHolder() *request {
	h := r.newHolder()
	return &request{path: "/credit/accounts", key: "token", body: object{"token": h.name, "credit_limit": 1000},
		accepted: func(gjson.Result) { r.addHolderSource(h) },
		check:    func(answer gjson.Result) { r.checkHolder(h, answer) }}
}

// activity is a purchase, a fee or interest: something that an adjustment can give back.
type activity struct {
	holder       *holder
	kind         string
	token, entry string
	left         int64
	// refundedWhole says that /feerefunds was used, for which the fee is the key.
	refundedWhole bool
}

func (r *run) postActivity() *request {
	h := recent(r, r.holders, 2)
	if h == nil {
		return nil
	}
	a := &activity{
		holder: h, kind: oneOf(r, "PURCHASE", "REFUND", "INTEREST", "FEE", "FEE"), token: r.name("activity"),
		left: r.between(1, 4000),
	}
	at, path, amount := r.moment(), h.path()+"/journalentries", a.left
	body := object{
		"token": a.token, "amount": dollars(amount), "currency_code": "USD", "group": a.kind, "impact_time": stamp(at),
	}
	kind, other := a.kind, "NETWORK_PAYABLE"
	switch a.kind {
	case "REFUND":
		change(&r.books, &h.goodwill, amount)
		kind, amount = "PURCHASE", -amount
	case "INTEREST":
		other = "INTEREST_INCOME"
	case "FEE":
		at, path, other = r.now, h.path()+"/fees", "FEE_INCOME"
		body = object{
			"token": a.token, "amount": dollars(amount), "currency_code": "USD", "type": "RETURNED_PAYMENT_FEE",
		}
	}
	r.post(kind, r.newDay(at), "USD", h.owes(amount), on(other, -amount))
	add(&r.books, &r.activities, a)
	return &request{path: path, body: body, key: "token", accepted: func(answer gjson.Result) {
		a.entry = answer.Get("token").String()
		if a.kind == "FEE" {
			a.entry = answer.Get("journal_tokens.0").String()
		}
	}}
}

func (b *books) giveFeeBack(a *activity, amount int64) *refund {
	b.within("a fee", amount, a.left)
	change(b, &a.left, -amount)
	f := &refund{
		name: "a refund of " + a.token, vendor: "Marqeta", purse: a.holder.purse, at: b.now, isFee: true,
		allocations: []*allocation{{amount: amount, holder: true}},
	}
	b.post("FEE_REFUND", b.today(), "USD", on("FEE_REFUNDS", amount), a.holder.owes(-amount))
	add(b, &b.refunds, f)
	return f
}

func (r *run) refundFee() *request {
	a := recent(r, where(r.activities, func(a *activity) bool { return a.kind == "FEE" && !a.refundedWhole }), 3)
	if a == nil {
		return nil
	}
	amount := a.left
	f := r.giveFeeBack(a, amount)
	set(&r.books, &a.refundedWhole, true)
	return &request{path: "/feerefunds", body: object{"original_fee_transaction_token": a.token},
		accepted: func(answer gjson.Result) {
			r.has(f.name, answer, object{"amount": dollars(amount)})
			r.learnLatest(f)
		}}
}

func (r *run) adjust() *request {
	a := recent(r, r.activities, 5)
	if a == nil {
		return nil
	}
	h, amount := a.holder, r.near(a.left)
	body := object{
		"token": r.name("adjustment"), "amount": dollars(-amount), "currency_code": "USD", "description": "Sorry",
	}
	request := &request{path: h.path() + "/adjustments", body: body, key: "token"}
	if r.chance(20) {
		change(&r.books, &h.goodwill, amount)
	} else if body["original_ledger_entry_token"] = a.entry; a.kind == "FEE" {
		f := r.giveFeeBack(a, amount)
		request.accepted = func(gjson.Result) { r.learnLatest(f) }
		return request
	} else if !r.refuseIf(a.kind == "REFUND", "EntryNotAdjustable") {
		r.within("a purchase or interest", amount, a.left)
		change(&r.books, &a.left, -amount)
	}
	r.post("ADJUSTMENT", r.today(), "USD", on("CREDIT_ADJUSTMENTS", amount), h.owes(-amount))
	return request
}

type holderPayment struct {
	holder                *holder
	token, method, status string
	amount, holdDays      int64
	completed, holdEnds   time.Time
	entry                 *entry
}

// isWaiting says that a payment is within its hold days.
func (b *books) isWaiting(p *holderPayment) bool {
	return (p.status == "COMPLETED" || p.status == "REFUNDED") && p.holdEnds.After(b.now)
}

func (b *books) complete(p *holderPayment) {
	clearing := map[string]string{
		"ACH": "UNDEPOSITED_FUNDS", "CHECK": "UNDEPOSITED_FUNDS", "CASH": "CASH", "DEBIT": "PAYMENT_PROCESSOR_CLEARING",
	}[p.method]
	set(b, &p.entry, b.post("PAYMENT", b.today(), "USD", on(clearing, p.amount), p.holder.owes(-p.amount)))
	set(b, &p.completed, b.now)
	set(b, &p.holdEnds, b.now.Add(time.Duration(p.holdDays)*24*time.Hour))
	change(b, &p.holder.cameIn, p.amount)
}

func (r *run) takeHolderPayment() *request {
	h := recent(r, r.holders, 2)
	if h == nil {
		return nil
	}
	p := &holderPayment{
		holder: h, token: r.name("payment"), method: oneOf(r, "ACH", "CHECK", "CASH", "DEBIT"), status: "COMPLETED",
		amount: r.amount() + max(0, h.balance), holdDays: r.sometimes(30, r.between(1, 5)),
	}
	body := object{
		"token": p.token, "method": p.method, "amount": dollars(p.amount), "currency_code": "USD",
		"description": "Payment", "hold_days": p.holdDays,
	}
	if p.method == "ACH" {
		p.status, body["payment_source_token"] = "PENDING", h.name
	} else {
		r.complete(p)
	}
	add(&r.books, &h.payments, p)
	add(&r.books, &r.holderPayments, p)
	return &request{path: h.path() + "/payments", body: body, key: "token", check: func(answer gjson.Result) {
		r.has(p.token, answer, object{"amount": dollars(p.amount), "status": p.status, "on_hold": r.isWaiting(p)})
	}}
}

func (r *run) releaseHoldDays() *request {
	p := mostly(r, r.holderPayments, r.isWaiting)
	if p == nil {
		return nil
	}
	r.refuseIf(!r.isWaiting(p), "NotOnHold")
	set(&r.books, &p.holdEnds, r.now)
	return &request{path: p.holder.path() + "/payments/" + p.token + "/releasehold"}
}

func (r *run) moveHolderPayment() *request {
	p := mostly(r, r.holderPayments, func(p *holderPayment) bool {
		return mayFollow(p.status, "COMPLETED", false) || p.status == "COMPLETED" || p.status == "REFUNDED"
	})
	if p == nil {
		return nil
	}
	follows := func(to string) bool {
		switch to {
		case "REFUNDED":
			return p.status == "COMPLETED"
		case "RETURNED":
			return p.status == "COMPLETED" || p.status == "REFUNDED"
		}
		return mayFollow(p.status, to, false)
	}
	choices := []string{
		"PROCESSING", "SUBMITTED", "COMPLETED", "COMPLETED", "COMPLETED", "CANCELLED", "SYS_ERROR",
		"REFUNDED", "RETURNED",
	}
	if legal := where(choices, follows); len(legal) > 0 && r.chance(80) {
		choices = legal
	}
	h, to := p.holder, oneOf(r, choices...)
	body := object{"token": r.name("transition"), "status": to}
	request := &request{path: h.path() + "/payments/" + p.token + "/transitions", body: body, key: "token"}
	if to == "REFUNDED" {
		body["refund_details"] = object{"description": "Paid twice", "method": "CHECK"}
	}
	if r.refuseIf(!follows(to), "IllegalTransition") {
		return request
	}
	switch to {
	case "COMPLETED":
		r.complete(p)
	case "REFUNDED":
		f := r.oweHolder(h, p.amount, r.refundableOf(h), "CHECK", "PENDING")
		request.accepted = func(gjson.Result) {
			f.vendorID = r.get(h.path() + "/payments/" + p.token).Get("refund_details.token").String()
			r.learnLatest(f)
		}
	case "RETURNED":
		r.reverse(p.entry, r.today(), p.entry.lines)
		set(&r.books, &h.hadReturn, true)
		r.mayHold = true
		if !r.isWaiting(p) {
			request.accepted = func(gjson.Result) { r.checkBounceIsHeld(p) }
		}
	}
	r.reach("holder's payment " + p.status + " to " + to)
	set(&r.books, &p.status, to)
	return request
}

// checkBounceIsHeld requires holds on as much of the unsent refunds as a bounce left unfunded.
func (r *run) checkBounceIsHeld(p *holderPayment) {
	r.followHolds()
	mine := where(r.refunds, func(f *refund) bool {
		return f.purse == p.holder.purse && f.at.After(p.completed) && !f.released
	})
	unsent := sum(mine, (*refund).owed)
	// The account is one source, so an older refund that has not left may bear the deficit instead.
	held := sum(where(r.refunds, func(f *refund) bool { return f.purse == p.holder.purse && f.held }), (*refund).owed)
	if unfunded := min(unsent, p.holder.balance, p.amount); held < unfunded {
		r.failf("the bounce leaves %d of refunds unfunded, and %d is held", unfunded, held)
	}
}

func (b *books) oweHolder(h *holder, amount, most int64, method, status string) *refund {
	b.within("a balance", amount, most)
	if amount > most && amount <= -h.balance {
		b.objections[len(b.objections)-1].why = "within hold days"
	}
	a := &allocation{amount: amount, holder: true}
	f := &refund{name: b.name("refund"), vendor: "Marqeta", purse: h.purse, at: b.now, allocations: []*allocation{a}}
	b.owe(f, a, "BALANCE_REFUND", b.today(), h.owes(amount))
	b.pay(f, &payment{amount: amount, route: route{method: method}, status: status, at: b.now})
	add(b, &b.refunds, f)
	return f
}

func (r *run) refundBalance() *request {
	h := recent(r, r.holders, 2)
	if h == nil {
		return nil
	}
	most, method := r.refundableOf(h), oneOf(r, "ACH", "CHECK")
	amount, status, path := r.near(most), "PENDING", h.path()+"/refunds"
	body := object{"method": method, "amount": dollars(amount), "currency_code": "USD", "description": "Refund"}
	if r.chance(30) {
		path = h.path() + "/creditbalancerefunds"
		if method == "CHECK" {
			status = "COMPLETED"
		}
	} else if body["type"] = oneOf(r, "CREDIT_BALANCE_REFUND", "PAYMENT_REFUND"); r.chance(15) {
		amount = most
		delete(body, "amount")
	}
	f := r.oweHolder(h, amount, most, method, status)
	f.vendorID, body["token"] = f.name, f.name
	return &request{path: path, body: body, key: "token",
		accepted: func(gjson.Result) { r.learnLatest(f) },
		check:    func(answer gjson.Result) { r.checkBalanceRefund(f, answer) }}
}

func (f *refund) marqetaStatus() string {
	if status := f.payments[0].status; status != "DECLINED" && status != "FAILED" {
		return status
	}
	return "CANCELLED"
}

func (r *run) checkBalanceRefund(f *refund, shown gjson.Result) {
	want := object{"token": f.vendorID, "amount": dollars(f.amount()), "status": f.marqetaStatus()}
	// The older route shows a payment's statuses, which name these two.
	if status := f.payments[0].status; !shown.Get("type").Exists() && (status == "DECLINED" || status == "FAILED") {
		want["status"] = map[string]string{"DECLINED": "ACH_ERROR", "FAILED": "SYS_ERROR"}[status]
	}
	r.has(f.name, shown, want)
}

func (f *refund) isOfBalance() bool { return f.vendor == "Marqeta" && !f.isFee }

func (r *run) moveBalanceRefund() *request {
	f := mostly(r, where(r.refunds, (*refund).isOfBalance), func(f *refund) bool { return !f.cancelled })
	if f == nil {
		return nil
	}
	to := oneOf(r, "PROCESSING", "SUBMITTED", "SUBMITTED", "COMPLETED", "CANCELLED", "RETURNED")
	r.move(f.payments[0], to, r.today())
	return &request{path: "/credit/accounts/" + f.purse.name + "/refunds/" + f.vendorID + "/transitions", key: "token",
		body:  object{"token": r.name("transition"), "status": to},
		check: func(answer gjson.Result) { r.checkBalanceRefund(f, answer) }}
}
