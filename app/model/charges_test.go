package model_test

import (
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// charge is a Gr4vy transaction or a Balanced debit. Once captured, it has an invoice.
type charge struct {
	id, vendor  string
	purse       *purse
	amount, tax int64
	invoice     *invoice
	receipt     *receipt
}

func (c *charge) route() route {
	return route{method: "CREDIT_CARD", processor: strings.ToUpper(c.vendor)}
}

func (r *run) drawCharge(vendor string, p *purse) *charge {
	c := &charge{vendor: vendor, purse: p, amount: r.amount()}
	c.tax = r.sometimes(50, c.amount/11)
	add(&r.books, &r.charges, c)
	return c
}

func (b *books) captureCharge(c *charge, amount int64) {
	shares := apportion(amount, []int64{c.amount - c.tax, c.tax})
	i := &invoice{
		name: "a charge", purse: c.purse, day: b.today(), total: amount, parts: plainParts(shares[0], shares[1]),
		at: b.now.Add(time.Microsecond), // the server's clock runs on
	}
	i.entry = b.post("INVOICE", i.day, c.purse.currency, i.owes(amount), on("SALES", -shares[0]),
		on(salesTax, -shares[1]))
	add(b, &b.invoices, i)
	set(b, &c.invoice, i)
	set(b, &c.receipt, &receipt{
		purse: c.purse, route: c.route(), applications: []*application{{invoice: i, amount: amount}}, at: i.at,
	})
	b.receive(c.receipt, i.day, 0)
}

func (r *run) learnCharge(c *charge) func(gjson.Result) {
	return func(answer gjson.Result) {
		c.id = answer.Get("id").String()
		if c.invoice == nil {
			return
		}
		shown := r.get("B/invoices?external_id=" + c.id).Get("0")
		c.invoice.id, c.invoice.name, c.receipt.id = shown.Get("id").String(), c.id,
			shown.Get("payment_allocations.0.payment_id").String()
		if c.purse.id == "" {
			c.purse.id = shown.Get("customer.id").String()
		}
		r.checkInvoice(c.invoice, shown)
	}
}

func (r *run) authorize() *request {
	buyer := recent(r, r.customers, 2)
	if buyer == nil || r.chance(15) {
		buyer = r.cardCustomers
	}
	c := r.drawCharge("Gr4vy", buyer.purses[r.currency()])
	body := object{"amount": c.amount, "tax_amount": c.tax, "currency": c.purse.currency}
	if buyer.name != "" {
		body["buyer_external_identifier"] = buyer.name
	}
	if r.chance(55) {
		body["intent"] = "capture"
		r.captureCharge(c, c.amount)
	}
	return &request{
		path: "/transactions", body: body, key: "header", accepted: r.learnCharge(c), check: func(answer gjson.Result) {
			r.checkTransaction(c, answer)
		},
	}
}

func (r *run) checkTransaction(c *charge, shown gjson.Result) {
	want := object{"id": c.id, "amount": c.amount, "captured_amount": 0}
	if c.invoice != nil {
		want["captured_amount"] = c.invoice.total
	}
	r.has("a transaction", shown, want)
}

func (r *run) capture() *request {
	c := mostly(r, where(r.charges, func(c *charge) bool { return c.vendor == "Gr4vy" }), func(c *charge) bool {
		return c.invoice == nil
	})
	if c == nil {
		return nil
	}
	amount := r.near(c.amount)
	r.refuseIf(c.invoice != nil, "ChargeAlreadyCaptured")
	r.refuseIf(amount > c.amount, "CaptureExceedsAuthorization")
	r.captureCharge(c, amount)
	return &request{path: "/transactions/" + c.id + "/capture", body: object{"amount": amount},
		accepted: r.learnCharge(c), check: func(answer gjson.Result) { r.checkTransaction(c, answer) }}
}

func (r *run) debit() *request {
	buyer := recent(r, where(r.customers, func(c *customer) bool { return c.uri != "" }), 2)
	if buyer == nil {
		return nil
	}
	c := r.drawCharge("Balanced", buyer.purses["USD"])
	r.captureCharge(c, c.amount)
	return &request{
		path: "M/debits", body: object{
			"account_uri": buyer.uri, "amount": c.amount, "tax_amount": c.tax,
		}, key: "header",
		accepted: r.learnCharge(c), check: func(answer gjson.Result) {
			r.has("a debit", answer, object{"id": c.id, "amount": c.amount})
		},
	}
}

func (c *charge) refundsPath() string {
	if c.vendor == "Gr4vy" {
		return "/transactions/" + c.id + "/refunds"
	}
	return "M/debits/" + c.id + "/refunds"
}

// refundable is what the card has not had back, as far as the invoice allows.
func (c *charge) refundable() int64 {
	card := c.receipt.applications[0]
	ofSale := c.invoice.refunded - sum(c.invoice.applications, func(a *application) int64 { return a.refunded })
	return max(0, min(card.amount-card.refunded-card.returned-ofSale, c.invoice.refundable(wholeInvoice)))
}

func (r *run) refundCharge() *request {
	c := mostly(r, r.charges, func(c *charge) bool {
		return c.invoice != nil && c.invoice.refundable(wholeInvoice) > 0
	})
	if c == nil {
		return nil
	}
	body := object{}
	request := &request{path: c.refundsPath(), body: body, key: "header"}
	if r.refuseIf(c.invoice == nil, "ChargeNotCaptured") {
		return request
	}
	a := &allocation{purse: c.purse, invoice: c.invoice, line: wholeInvoice, amount: c.refundable()}
	if r.chance(80) {
		a.amount = r.near(a.amount)
		body["amount"] = a.amount
	}
	f := &refund{name: r.name("refund"), vendor: c.vendor, purse: c.purse, at: r.now, allocations: []*allocation{a}}
	r.within("an invoice", a.amount, c.refundable())
	r.grant(f, a, r.today())
	r.pay(f, &payment{
		amount: a.amount, route: c.route(), at: r.now, status: map[string]string{
			"Gr4vy": "PROCESSING", "Balanced": "COMPLETED",
		}[c.vendor],
	})
	add(&r.books, &r.refunds, f)
	r.reach(c.vendor + " refund")
	request.accepted = func(answer gjson.Result) {
		f.vendorID = answer.Get("id").String()
		r.learnLatest(f)
	}
	request.check = func(answer gjson.Result) { r.checkChargeRefund(f, answer) }
	return request
}

var vendorStatuses = map[string]map[string]string{
	"Gr4vy": {
		"PROCESSING": "processing", "SUBMITTED": "processing", "COMPLETED": "succeeded", "CANCELLED": "voided",
		"DECLINED": "declined", "FAILED": "failed", "RETURNED": "failed",
	},
	"Balanced": {"COMPLETED": "succeeded", "RETURNED": "failed"},
}

func (r *run) checkChargeRefund(f *refund, shown gjson.Result) {
	r.has(f.name, shown, object{
		"id": f.vendorID, "amount": f.amount(), "status": vendorStatuses[f.vendor][f.payments[0].status],
	})
}
