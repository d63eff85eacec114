package model_test

import (
	"net/http"
	"slices"
	"time"

	"github.com/tidwall/gjson"
)

// receipt is an invoice payment.
type receipt struct {
	id           string
	purse        *purse
	route        route
	at           time.Time
	fee          int64
	applications []*application
	entry        *entry
	deleted      bool
}

// application is a receipt's share of one invoice.
type application struct {
	invoice                    *invoice
	receipt                    *receipt
	amount, refunded, returned int64
	inCredit                   bool
}

// room is what can still be refunded of it.
func (a *application) room() int64 {
	return max(0, min(a.amount-a.refunded-a.returned, a.invoice.unspent()))
}

// unrefunded is what can come back of it with no refund losing its funding.
func (a *application) unrefunded() int64 {
	return max(0, min(a.amount-a.refunded-a.returned, a.invoice.funds()))
}

func (p *receipt) amount() int64 {
	return sum(p.applications, func(a *application) int64 { return a.amount })
}

func (p *receipt) returned() int64 {
	return sum(p.applications, func(a *application) int64 { return a.returned })
}

func (p *receipt) refundable() int64 {
	left := sum(p.applications, func(a *application) int64 { return a.amount - a.refunded - a.returned })
	return max(0, min(left, sum(p.applications, (*application).room)))
}

func (b *books) receive(p *receipt, date day, fee int64) {
	p.fee = fee
	lines := []line{p.route.clearing(p.purse, "UNDEPOSITED_FUNDS", p.amount()-fee), on("PROCESSING_FEES", fee)}
	for _, a := range p.applications {
		b.refuseIf(a.invoice.voided, "InvoiceVoided")
		b.refuseIf(a.invoice.purse.party != p.purse.party, "MixedCustomers")
		b.refuseIf(a.invoice.purse.currency != p.purse.currency, "MixedCurrencies")
		b.recoverWriteOffs(a.invoice, date)
		change(b, &a.invoice.paid, a.amount)
		a.inCredit = p.route.isCredit()
		a.receipt = p
		add(b, &a.invoice.applications, a)
		lines = append(lines, a.invoice.owes(-a.amount))
	}
	p.entry = b.post("INVOICE_PAYMENT", date, p.purse.currency, lines...)
	b.count(p.route, &p.purse.cameIn, p.amount())
	add(b, &b.receipts, p)
	if p.route.isCredit() {
		b.orders = append(b.orders, order{party: p.purse.party})
		b.reach("store credit spent")
	}
}

func (r *run) drawReceipt(at time.Time, applications []*application) (*receipt, object) {
	p := &receipt{purse: applications[0].invoice.purse, applications: applications, route: r.route(2), at: at}
	if p.purse.credit > 0 && r.chance(50) {
		p.route = route{method: "CREDIT_BALANCE"}
		applications[0].amount = min(applications[0].amount, r.near(p.purse.credit))
	}
	body := p.route.into(object{"external_id": r.name("receipt"), "amount": p.amount(), "paid_at": stamp(at)})
	var fee int64
	if !p.route.isCredit() {
		fee = r.sometimes(30, oneOf(r, p.amount()/30, min(p.amount(), 10)))
		body["fee"] = fee
	}
	r.happened(at)
	r.receive(p, r.newDay(at), fee)
	return p, body
}

func (r *run) payInvoices() *request {
	first := mostly(r, r.invoices, func(i *invoice) bool { return i.outstanding > 0 || len(i.writeOffs) > 0 })
	if first == nil {
		return nil
	}
	applications := []*application{{invoice: first, amount: r.near(first.outstanding + first.writtenOff())}}
	others := where(r.invoices[max(0, len(r.invoices)-10):], func(i *invoice) bool {
		return i != first && (i.purse == first.purse || r.chance(5))
	})
	if len(others) > 0 && r.chance(45) {
		other := oneOf(r, others...)
		applications = append(applications, &application{invoice: other, amount: r.near(max(other.outstanding, 100))})
	}
	at := r.momentOrAhead()
	p, body := r.drawReceipt(at, applications)
	nested := r.nest(6, "a payment", &allocation{purse: p.purse, receipt: p}, at, body)
	path := "B/invoices/" + first.id + "/payment"
	if len(applications) > 1 {
		path, body["invoice_payments"] = "B/invoices/payments", each(applications, func(a *application) object {
			return object{"invoice_id": a.invoice.id, "amount": a.amount}
		})
	}
	return &request{path: path, body: body, key: "external_id", canDryRun: true,
		accepted: func(answer gjson.Result) {
			p.id = answer.Get("id").String()
			r.learnByName(nested...)
		},
		check: func(answer gjson.Result) { r.checkReceipt(p, answer) }}
}

func (r *run) checkReceipt(p *receipt, shown gjson.Result) {
	r.has("an invoice payment", shown, object{
		"id": p.id, "amount": p.amount(), "returned_amount": p.returned(), "method": p.route.method,
	})
}

func (r *run) deleteReceipt() *request {
	p := recent(r, r.receipts, 5)
	if p == nil {
		return nil
	}
	if !r.refuseIf(p.deleted, "SpecifiedIdNotFound") {
		r.refuseIf(slices.ContainsFunc(r.charges, func(c *charge) bool { return c.receipt == p }), "PaymentInUse")
		for _, a := range p.applications {
			change(&r.books, &a.invoice.paid, -a.amount)
			set(&r.books, &a.inCredit, false)
			r.refuseIf(a.refunded+a.returned > 0 || a.invoice.unspent() < 0, "PaymentInUse")
		}
		r.correct(p.entry)
		r.count(p.route, &p.purse.cameIn, -p.amount())
		set(&r.books, &p.deleted, true)
	}
	return &request{method: http.MethodDelete, path: "B/invoices/payments/" + p.id, canDryRun: true}
}

// share is what a refund or a return took of an application.
type share struct {
	*application
	taken int64
}

// spread takes an amount from a receipt, the last invoice with room first.
func (b *books) spread(
	p *receipt, amount int64, room func(*application) int64, take func(*application, int64),
) (shares []share, rest int64) {
	for _, a := range slices.Backward(p.applications) {
		if taken := min(amount, room(a)); taken > 0 {
			take(a, taken)
			shares, amount = append(shares, share{a, taken}), amount-taken
		}
	}
	return shares, amount
}

type paymentReturn struct {
	id       string
	receipt  *receipt
	amount   int64
	shares   []share
	entry    *entry
	reversed bool
}

func (b *books) countReturn(a *application, amount int64) {
	change(b, &a.returned, amount)
	change(b, &a.invoice.returned, amount)
}

func (r *run) returnReceipt() *request {
	p := mostly(r, r.receipts, func(p *receipt) bool {
		return !p.deleted && p.returned() < p.amount() && p.applications[0].invoice.refunded > 0
	})
	if r.chance(25) {
		p = mostly(r, r.receipts, func(p *receipt) bool {
			return !p.deleted && p.returned() == 0 && r.fundedCreditAlone(p)
		})
	}
	if p == nil {
		return nil
	}
	at, most := r.moment(), p.amount()-p.returned()
	back := &paymentReturn{receipt: p, amount: r.near(most)}
	var fee int64
	if !p.route.isCredit() {
		fee = r.sometimes(30, 1500)
	}
	r.refuseIf(p.deleted, "SpecifiedIdNotFound")
	r.refuseIf(back.amount > most, "ReturnExceedsPayment")
	r.refuseIf(p.route.isCredit() && back.amount > p.refundable(), "PaymentInUse")
	deficits := func() int64 {
		return sum(p.applications, func(a *application) int64 { return a.invoice.deficit() })
	}
	before := deficits()
	funded, rest := r.spread(p, back.amount, (*application).unrefunded, r.countReturn)
	unfunded, _ := r.spread(p, rest, func(a *application) int64 { return a.amount - a.returned }, r.countReturn)
	back.shares = slices.Concat(funded, unfunded)
	lost := deficits() - before
	lines := each(back.shares, func(s share) line { return s.invoice.owes(s.taken) })
	lines = append(lines, p.route.clearing(p.purse, "UNDEPOSITED_FUNDS", -back.amount))
	if fee > 0 {
		lines = append(lines, on("PROCESSING_FEES", fee), p.route.clearing(p.purse, "UNDEPOSITED_FUNDS", -fee))
	}
	back.entry = r.post("PAYMENT_RETURN", r.eventDay(r.dayOf(at), p.entry.day), p.purse.currency, lines...)
	if slices.ContainsFunc(lines, func(l line) bool { return l.account == "CUSTOMER_CREDIT" }) {
		r.freed = append(r.freed, freedCredit{purse: p.purse, since: p.entry.since, amount: back.amount})
	}
	r.count(p.route, &p.purse.cameIn, -back.amount)
	add(&r.books, &r.returns, back)
	set(&r.books, &p.purse.hadReturn, true)
	r.mayHold = true
	if len(p.applications) > 1 {
		r.reach("return of a spread payment")
	}
	return &request{path: "B/invoices/payments/" + p.id + "/returns", key: "external_id", canDryRun: true,
		body: object{
			"external_id": r.name("return"), "amount": back.amount, "fee": fee,
			"reason": oneOf(r, "CHARGEBACK", "BOUNCED"), "returned_at": stamp(at),
		},
		accepted: func(answer gjson.Result) {
			back.id = answer.Get("id").String()
			held, twice := answer.Get("held_amount").Int(), answer.Get("paid_twice_amount").Int()
			if held+twice != lost {
				r.failf("the return leaves %d unfunded, and the server held %d and says that %d went out twice",
					lost, held, twice)
			}
			// The tally took what an opened sale had refunded for gone. As far as it is held, it had not left.
			opened := sum(back.shares, func(s share) int64 { return s.invoice.refundedBefore })
			p.purse.excused += twice + min(held, opened)
			if twice > 0 {
				r.reach("paid twice")
				r.checkSpentCreditIsHeld(p, twice)
			}
		},
		check: func(answer gjson.Result) { r.has("a return", answer, object{"id": back.id, "amount": back.amount}) }}
}

func (r *run) reverseReturn() *request {
	back := mostly(r, r.returns, func(back *paymentReturn) bool { return !back.reversed })
	if back == nil {
		return nil
	}
	at, feeReturned := r.moment(), r.chance(50)
	if !r.refuseIf(back.reversed, "ReturnAlreadyReversed") {
		lines, date := back.entry.lines, r.eventDay(r.dayOf(at), back.entry.day)
		if !feeReturned {
			lines = lines[:len(back.shares)+1]
		}
		r.reverse(back.entry, date, lines)
		for _, s := range back.shares {
			r.countReturn(s.application, -s.taken)
			r.recoverWriteOffs(s.invoice, date)
		}
		r.count(back.receipt.route, &back.receipt.purse.cameIn, back.amount)
		set(&r.books, &back.reversed, true)
		r.mayHold = true
	}
	return &request{
		path: "B/invoices/payments/returns/" + back.id + "/reverse", canDryRun: true, body: object{
			"reversed_at": stamp(at), "fee_returned": feeReturned,
		},
	}
}
