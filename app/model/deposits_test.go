package model_test

import (
	"net/http"
	"slices"

	"github.com/tidwall/gjson"
)

// deposit is a payment with no invoice, which becomes store credit.
type deposit struct {
	receipt
	amount, refunded, returned int64
}

// depositReturn has an entry of its own, and one more each time that some of its due is collected.
type depositReturn struct {
	id          string
	deposit     *deposit
	amount, due int64
	entries     []*entry
	reversed    bool
}

func (d *deposit) left() int64 { return max(0, d.amount-d.refunded-d.returned) }

func (b *books) availableCredit(p *purse) int64 { return max(0, p.credit-b.heldCredit(p)) }

func (r *run) takeDeposit() *request {
	c := recent(r, r.customers, 2)
	if c == nil {
		return nil
	}
	d := &deposit{amount: r.amount()}
	d.receipt = receipt{purse: c.purses[r.currency()], route: r.route(0), at: r.momentOrAhead()}
	d.fee = r.sometimes(30, min(d.amount, 10))
	r.happened(d.at)
	d.entry = r.post("INVOICE_PAYMENT", r.newDay(d.at), d.purse.currency,
		d.route.clearing(d.purse, "UNDEPOSITED_FUNDS", d.amount-d.fee), on("PROCESSING_FEES", d.fee),
		d.purse.on("CUSTOMER_CREDIT", -d.amount))
	change(&r.books, &d.purse.cameIn, d.amount)
	add(&r.books, &r.deposits, d)
	body := d.route.into(object{
		"external_id": r.name("deposit"), "customer_external_id": c.name, "currency": d.purse.currency,
		"amount": d.amount, "fee": d.fee, "paid_at": stamp(d.at), "invoice_payments": []object{},
	})
	return &request{path: "B/invoices/payments", body: body, key: "external_id", canDryRun: true,
		accepted: func(answer gjson.Result) { d.id = answer.Get("id").String() },
		check: func(answer gjson.Result) {
			r.has("a deposit", answer, object{"id": d.id, "amount": d.amount, "returned_amount": d.returned})
		}}
}

func (r *run) deleteDeposit() *request {
	d := recent(r, where(r.deposits, func(d *deposit) bool { return !d.deleted }), 3)
	if d == nil {
		return nil
	}
	r.refuseIf(d.refunded+d.returned > 0, "PaymentInUse")
	r.correct(d.entry)
	change(&r.books, &d.purse.cameIn, -d.amount)
	set(&r.books, &d.deleted, true)
	return &request{method: http.MethodDelete, path: "B/invoices/payments/" + d.id, canDryRun: true}
}

func (r *run) returnDeposit() *request {
	d := mostly(r, r.deposits, func(d *deposit) bool {
		return !d.deleted && d.returned < d.amount && r.availableCredit(d.purse) < d.amount-d.returned
	})
	if d == nil {
		return nil
	}
	p, at := d.purse, r.moment()
	back := &depositReturn{deposit: d, amount: r.near(d.amount - d.returned)}
	r.refuseIf(d.deleted, "SpecifiedIdNotFound")
	r.refuseIf(back.amount > d.amount-d.returned, "ReturnExceedsPayment")
	due := max(0, back.amount-r.availableCredit(p))
	back.due = due
	back.entries = []*entry{r.post("PAYMENT_RETURN", r.eventDay(r.dayOf(at), d.entry.day), p.currency,
		p.on("CUSTOMER_CREDIT", back.amount-due), on(dueFromPayees, due),
		d.route.clearing(p, "UNDEPOSITED_FUNDS", -back.amount))}
	change(&r.books, &d.returned, back.amount)
	change(&r.books, &p.cameIn, -back.amount)
	add(&r.books, &r.depositReturns, back)
	set(&r.books, &p.hadReturn, true)
	r.mayHold = true
	return &request{path: "B/invoices/payments/" + d.id + "/returns", key: "external_id", canDryRun: true,
		body: object{
			"external_id": r.name("return"), "amount": back.amount, "reason": "BOUNCED", "returned_at": stamp(at),
		},
		accepted: func(answer gjson.Result) {
			back.id = answer.Get("id").String()
			held, twice := answer.Get("held_amount").Int(), answer.Get("paid_twice_amount").Int()
			if held+twice != due {
				r.failf("%d is due, and the server held %d and says that %d went out twice", due, held, twice)
			}
			p.excused += twice
			if twice > 0 {
				r.checkPayoutsAreHeld(p)
			}
			if held > 0 {
				r.reach("payout held for a deposit")
			}
		},
		check: func(answer gjson.Result) { r.has("a return", answer, object{"id": back.id, "due_amount": back.due}) }}
}

// checkPayoutsAreHeld requires that no payout of credit can still leave, unless a person has let one go.
func (r *run) checkPayoutsAreHeld(p *purse) {
	r.followHolds()
	for _, f := range r.refunds {
		paysOut := slices.ContainsFunc(f.allocations, func(a *allocation) bool { return a.storeCredit })
		if f.purse == p && paysOut && f.unsent() > 0 && !f.held && !f.released {
			r.failf("a deposit's money is said to have gone out twice, yet %s is not on hold", f.name)
		}
	}
}

func (r *run) reverseDepositReturn() *request {
	back := recent(r, where(r.depositReturns, func(back *depositReturn) bool { return !back.reversed }), 3)
	if back == nil {
		return nil
	}
	at := r.moment()
	date := r.eventDay(r.dayOf(at), back.entries[0].day)
	for _, e := range back.entries {
		r.reverse(e, r.eventDay(date, e.day), e.lines)
	}
	set(&r.books, &back.reversed, true)
	set(&r.books, &back.due, 0)
	change(&r.books, &back.deposit.returned, -back.amount)
	change(&r.books, &back.deposit.purse.cameIn, back.amount)
	r.mayHold = true
	return &request{
		path: "B/invoices/payments/returns/" + back.id + "/reverse", canDryRun: true,
		body: object{"reversed_at": stamp(at)},
	}
}

// freedCredit is store credit that a document took, and that the operation under way gives back.
type freedCredit struct {
	purse  *purse
	since  int
	amount int64
}

// free notes that an entry which took store credit is reversed, or with a sign of -1 is posted again.
func (b *books) free(e *entry, sign int64) {
	for _, l := range where(e.lines, func(l line) bool { return l.account == "CUSTOMER_CREDIT" && l.amount > 0 }) {
		n := slices.IndexFunc(b.freed, func(f freedCredit) bool { return f.purse == l.purse && f.since == e.since })
		if n < 0 {
			n = len(b.freed)
			b.freed = append(b.freed, freedCredit{purse: l.purse, since: e.since})
		}
		b.freed[n].amount += sign * l.amount
	}
}

// collectDues takes the credit that older documents gave back for what is due of a deposit's return.
func (b *books) collectDues() {
	for _, back := range where(b.depositReturns, func(back *depositReturn) bool { return back.due > 0 }) {
		p, own := back.deposit.purse, back.entries[0]
		var collected int64
		for n, f := range b.freed {
			if f.purse == p && f.since < own.since && f.amount > 0 {
				part := min(f.amount, back.due-collected, b.availableCredit(p)-collected)
				b.freed[n].amount -= part
				collected += part
			}
		}
		if collected > 0 {
			e := b.post("PAYMENT_RETURN", b.eventDay(b.today(), own.day), p.currency,
				p.on("CUSTOMER_CREDIT", collected), on(dueFromPayees, -collected))
			e.since = own.since
			add(b, &back.entries, e)
			change(b, &back.due, -collected)
			b.reach("due collected")
		}
	}
}
