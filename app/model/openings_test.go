package model_test

import (
	"fmt"
	"maps"
	"slices"

	"github.com/tidwall/gjson"
)

const openingEquity = "OPENING_BALANCE_EQUITY"

// opening is one load of opening balances.
type opening struct {
	day  day
	rows []object
	// learn reads the ids of the documents that its rows made.
	learn []func()
}

// openers draw a row of each type, in the order in which a load takes them.
var openers = []func(*run, *opening, *purse) object{
	(*run).openAccount, (*run).openHolder, (*run).openStoreCredit, (*run).openInvoice, (*run).openRefund,
}

// loadOpening loads new rows, at times after those of an earlier load, which must be as they were.
func (r *run) loadOpening() *request {
	c := recent(r, r.customers, 2)
	if c == nil {
		return nil
	}
	load, posted := &opening{day: oneOf(r, r.today(), r.dayOf(r.moment()))}, len(r.journal)
	var repeated []object
	if earlier := recent(r, r.openings, 1); earlier != nil && r.chance(45) {
		load.day, repeated = earlier.day, slices.Clone(earlier.rows)
		r.reach("opening row unchanged")
		if r.refuseIf(r.chance(30), "AlreadyOpened") {
			repeated[0] = maps.Clone(repeated[0])
			repeated[0]["amount"] = repeated[0]["amount"].(int64) * 2
		}
	}
	r.refuseIf(load.day <= r.closed, "PeriodClosed")
	for _, open := range openers {
		if r.chance(60) {
			row := open(r, load, c.purses[r.currency()])
			load.rows = append(load.rows, row)
			r.reach(fmt.Sprint("opening ", row["type"]))
		}
	}
	if len(load.rows) == 0 {
		return nil
	}
	add(&r.books, &r.openings, load)
	var equity int64
	for _, e := range r.journal[posted:] {
		equity -= sum(where(e.lines, func(l line) bool { return l.account == openingEquity }), func(l line) int64 {
			return l.amount
		})
	}
	return &request{
		path: "B/opening-balances", canDryRun: true, body: object{
			"date": load.day.String(), "rows": slices.Concat(repeated, load.rows),
		},
		accepted: func(answer gjson.Result) {
			r.has("opening balances", answer, object{
				"date": load.day, "loaded_rows": len(load.rows), "unchanged_rows": len(repeated),
			})
			if shown := sum(answer.Get("totals.#.equity").Array(), gjson.Result.Int); shown != equity {
				r.failf("the opening totals add up to %d, and in the model to %d", shown, equity)
			}
			for _, learn := range load.learn {
				learn()
			}
		},
	}
}

func (b *books) againstEquity(load *opening, currency string, l line) *entry {
	return b.post("OPENING_BALANCE", load.day, currency, l, on(openingEquity, -l.amount))
}

func (r *run) openAccount(load *opening, p *purse) object {
	name := oneOf(r, "CASH", "CASH", "UNDEPOSITED_FUNDS", "RETAINED_EARNINGS", "RETAINED_EARNINGS", "SALES",
		"REFUND_LIABILITIES")
	amount := r.amount()
	r.refuseIf(isControl(name), "ControlAccount")
	r.refuseIf(name == "SALES", "NotABalanceSheetAccount")
	if isClearing(name) {
		r.againstEquity(load, p.currency, on(name, amount))
	} else {
		r.againstEquity(load, p.currency, on(name, -amount))
	}
	return object{"type": "ACCOUNT", "id": r.name("balance"), "account": name, "amount": amount, "currency": p.currency}
}

func (r *run) openHolder(load *opening, _ *purse) object {
	h, balance := r.newHolder(), oneOf[int64](r, -1, -1, 1)*r.amount()
	r.againstEquity(load, "USD", h.owes(balance))
	h.broughtIn = max(0, -balance)
	load.learn = append(load.learn, func() {
		r.addHolderSource(h)
		r.checkHolder(h, r.get(h.path()))
	})
	return object{"type": "CREDIT_ACCOUNT", "credit_account": h.name, "credit_limit": 100000, "amount": balance}
}

func (r *run) openStoreCredit(load *opening, p *purse) object {
	amount := r.amount()
	r.againstEquity(load, p.currency, p.on("CUSTOMER_CREDIT", -amount))
	change(&r.books, &p.broughtIn, amount)
	return object{
		"type": "STORE_CREDIT", "id": r.name("credit"), "customer": p.name, "amount": amount, "currency": p.currency,
	}
}

// openInvoice brings in a sale. What was refunded of it uses up its parts, but is no refund of this book.
func (r *run) openInvoice(load *opening, p *purse) object {
	i := &invoice{name: r.name("invoice"), purse: p, day: load.day, at: r.startOf(load.day), total: r.amount()}
	tax, paid := r.sometimes(50, i.total/11), oneOf(r, i.total, i.total, 0, r.between(0, i.total))
	i.parts = plainParts(i.total-tax, tax)
	i.paid, i.refunded, i.entry = paid, r.sometimes(40, r.between(0, paid)),
		r.againstEquity(load, p.currency, i.owes(i.total))
	i.refundedBefore = i.refunded
	r.useUp(i, wholeInvoice, "", i.refunded)
	add(&r.books, &r.invoices, i)
	change(&r.books, &p.cameIn, paid-i.refunded)
	row := object{
		"type": "SALE", "id": i.name, "customer": p.name, "amount": i.total, "currency": p.currency, "tax": tax,
		"refunded": i.refunded,
	}
	if paid < i.total {
		row["type"], row["paid"] = "INVOICE", paid
	}
	payment := &receipt{
		purse: p, route: route{method: oneOf(r, "CASH", "CHECK", "CREDIT_CARD")},
		applications: []*application{{invoice: i, amount: paid}}, at: i.at,
	}
	payment.applications[0].receipt = payment
	if paid > 0 {
		row["method"], i.applications, payment.entry = payment.route.method, slices.Clone(payment.applications),
			r.againstEquity(load, p.currency, i.owes(-paid))
		add(&r.books, &r.receipts, payment)
	}
	load.learn = append(load.learn, func() {
		shown := r.get("B/invoices?external_id=" + i.name).Get("0")
		i.id, payment.id = shown.Get("id").String(), shown.Get("payment_allocations.0.payment_id").String()
		r.checkInvoice(i, shown)
	})
	return row
}

// openRefund brings in a refund that is still owed, or whose cheque has not cleared.
func (r *run) openRefund(load *opening, p *purse) object {
	a := &allocation{amount: r.amount(), purse: p}
	f := &refund{name: r.name("refund"), purse: p, at: r.startOf(load.day), allocations: []*allocation{a}, opened: true}
	r.owe(f, a, "OPENING_BALANCE", load.day, on(openingEquity, a.amount))
	// It may pass what the opened sales count as refunded, so it is tallied as goodwill.
	change(&r.books, &p.goodwill, a.amount)
	add(&r.books, &r.refunds, f)
	// It stands for what the customer's opened sales count as refunded, and one of them may be charged back.
	r.mayHold = r.mayHold || p.hadReturn
	row := object{"type": "REFUND", "id": f.name, "customer": p.name, "amount": a.amount, "currency": p.currency}
	if r.chance(50) {
		cheque := &payment{
			reference: fmt.Sprintf("RF%06d", r.names), amount: a.amount, route: route{method: "CHECK"},
			status: "SUBMITTED", at: f.at, sharesReference: true,
		}
		r.attach(f, cheque, load.day)
		row["type"], row["reference"], cheque.entry.kind = "CHECK", cheque.reference, "OPENING_BALANCE"
	}
	load.learn = append(load.learn, func() { r.learnByName(f) })
	return row
}
