package model_test

import (
	"fmt"
	"slices"
	"time"

	"github.com/tidwall/gjson"
)

type customer struct {
	party
	purses map[string]*purse
	// uri is set if the customer was made as a Balanced account.
	uri string
}

func newCustomer(name string) *customer {
	c := &customer{party: party{name: name}}
	c.purses = map[string]*purse{"USD": {party: &c.party, currency: "USD"}, "JPY": {party: &c.party, currency: "JPY"}}
	return c
}

func (r *run) addCustomer() *request {
	c := newCustomer(r.name("customer"))
	add(&r.books, &r.customers, c)
	add(&r.books, &r.purses, c.purses["USD"])
	add(&r.books, &r.purses, c.purses["JPY"])
	c.hasBankAccount = r.chance(85)
	learn := func(id gjson.Result) {
		c.id = id.String()
		if c.hasBankAccount {
			r.client.Post("B/customers/"+c.id+"/payment-sources",
				`{"name": "Example Customer", "routing_number": %q, "account_number": "11110001"}`, routingNumber)
		}
	}
	if r.chance(50) {
		return &request{path: "M/accounts", key: "header", body: object{"name": c.name},
			accepted: func(answer gjson.Result) {
				c.name, c.uri = answer.Get("id").String(), answer.Get("uri").String()
				learn(r.get("B/customers?external_id=" + c.name).Get("0.id"))
			}}
	}
	return &request{path: "B/customers", body: object{"external_id": c.name, "individual_name": "Example Customer"},
		accepted: func(answer gjson.Result) { learn(answer.Get("id")) }}
}

func (r *run) currency() string { return oneOf(r, "USD", "USD", "USD", "USD", "USD", "USD", "JPY") }

// part is a piece of an invoice that can be given back once. Tips are on line -1.
type part struct {
	line int
	// account is where giving it back is debited.
	account string
	isNet   bool
	left    int64
	// discount is what is still to be reversed with the net amount of a line that was credited outside revenue.
	discount int64
}

type invoice struct {
	id, name string
	purse    *purse
	day      day
	at       time.Time
	lines    []string
	// unitsLeft is, for each line, the quantity that no refund has named.
	unitsLeft []int64
	// units and lineTotals are each line's quantity and cost, as it was sold.
	units, lineTotals []int64
	parts             []*part
	// free is the net amounts that were discounted to nothing.
	free   []*part
	entry  *entry
	voided bool

	total, outstanding                 int64
	paid, returned, refunded, credited int64
	// retained is the fees that were kept out of its refunds.
	retained int64
	// refundedBefore is the part of refunded that it was opened with.
	refundedBefore int64
	writeOffs      []*entry
	applications   []*application
	// released says that a person let one of its held refunds go.
	released bool
}

func (i *invoice) owes(amount int64) line {
	return line{"ACCOUNTS_RECEIVABLE", amount, i.purse, i}
}

// funds is what was received on it and has not been promised back.
func (i *invoice) funds() int64 { return i.paid - i.returned - i.refunded }

// unspent is what a further refund may take: a retained fee counts against every cap.
func (i *invoice) unspent() int64 { return i.funds() - i.retained }

// keptInCredit is what it received as store credit, less returns.
func (i *invoice) keptInCredit() int64 {
	inCredit := where(i.applications, func(a *application) bool { return a.inCredit })
	return sum(inCredit, func(a *application) int64 { return a.amount - a.returned })
}

// deficit is how far its refunds and returns pass what it received, or what one of its payments brought.
func (i *invoice) deficit() int64 {
	return max(-i.funds(), sum(i.applications, func(a *application) int64 {
		return max(0, a.refunded+a.returned-a.amount)
	}))
}

func (i *invoice) writtenOff() int64 {
	return sum(i.writeOffs, func(e *entry) int64 { return e.lines[0].amount })
}

const wholeInvoice = -2

func (i *invoice) partsOf(line int) []*part {
	return where(i.parts, func(p *part) bool { return line == wholeInvoice || p.line == line })
}

func leftOf(parts []*part) int64 { return sum(parts, func(p *part) int64 { return p.left }) }

func (i *invoice) refundable(line int) int64 {
	return max(0, min(leftOf(i.partsOf(line)), i.unspent()))
}

const salesTax, namedTax = "SALES_TAXES_PAYABLE", "SALES_TAXES_PAYABLE:METRO"

func (r *run) sendInvoice() *request {
	c := recent(r, r.customers, 2)
	if c == nil {
		return nil
	}
	at := r.moment()
	i := &invoice{name: r.name("invoice"), purse: c.purses[r.currency()], day: r.newDay(at), at: at}
	var items []object
	var lines []line
	var gross, nets, taxes, taxable []int64
	var accounts []string
	for n := range r.between(1, 3) {
		price, quantity := r.amount(), oneOf[int64](r, 1, 1, 3)
		discount, tax := r.sometimes(20, r.between(0, price-1)), r.sometimes(60, r.between(0, price/8+1))
		if n > 0 && r.chance(8) {
			discount = price * quantity
		}
		item := object{
			"external_id": fmt.Sprint(i.name, "-", n), "product": "Lamp", "unit_price": price, "quantity": quantity,
			"discount_amount": discount,
		}
		earned, givenBack := "SALES", "CUSTOMER_REFUNDS"
		if r.chance(25) {
			earned, givenBack = "UNEARNED_REVENUE", "UNEARNED_REVENUE"
			item[oneOf(r, "prepayment_account_identifier", "account_identifier")] = account(earned)
		}
		item["tax_exempt"] = n > 0 && tax == 0 && r.chance(40)
		gross = append(gross, price*quantity)
		i.unitsLeft = append(i.unitsLeft, quantity)
		if tax > 0 {
			item["sales_taxes"] = []object{{"amount": tax}}
		}
		i.lines, items = append(i.lines, item["external_id"].(string)), append(items, item)
		nets, taxes, accounts = append(nets, price*quantity-discount), append(taxes, tax), append(accounts, givenBack)
		lines = append(lines, on(earned, -price*quantity), on("DISCOUNTS", discount), on(salesTax, -tax))
	}
	discount := r.sometimes(20, r.between(0, nets[0]-1))
	tax := r.sometimes(15, r.between(1, 300))
	tips := r.sometimes(20, r.between(1, 500))
	for n, share := range apportion(discount, nets) {
		nets[n] -= share
	}
	for n, net := range nets {
		own := &part{line: n, account: accounts[n], isNet: true, left: net}
		if own.account != "CUSTOMER_REFUNDS" {
			own.discount = gross[n] - net
		}
		i.parts = append(i.parts, own, &part{line: n, account: salesTax, left: taxes[n]})
		if items[n]["tax_exempt"] == true {
			net = 0
		}
		taxable = append(taxable, net)
	}
	if slices.Max(taxable) == 0 {
		taxable[0] = 1
	}
	for n, share := range apportion(tax, taxable) {
		i.parts = append(i.parts, &part{line: n, account: namedTax, left: share})
	}
	i.parts = append(i.parts, &part{line: -1, account: "TIPS", left: tips})
	i.free = where(i.parts, func(p *part) bool { return p.left == 0 && p.discount > 0 })
	i.parts = where(i.parts, func(p *part) bool { return p.left > 0 })
	i.total = leftOf(i.parts)
	i.units = slices.Clone(i.unitsLeft)
	for n := range i.lines {
		i.lineTotals = append(i.lineTotals, leftOf(i.partsOf(n)))
	}
	i.entry = r.post("INVOICE", i.day, i.purse.currency,
		append(lines, on("DISCOUNTS", discount), on(namedTax, -tax), on("TIPS", -tips), i.owes(i.total))...)
	add(&r.books, &r.invoices, i)

	body := object{
		"external_id": i.name, "customer_external_id": c.name, "currency": i.purse.currency, "sent_at": stamp(at),
		"line_items": items, "additional_discount": discount, "tips": tips,
	}
	if tax > 0 {
		body["additional_sales_taxes"] = []object{
			{"amount": tax, "tax_account": account(namedTax)},
		}
	}
	if r.chance(60) {
		i.entry.tag = oneOf(r, "north", "north", "south")
		body["tags"] = tags(i.entry.tag)
	}
	var paid *receipt
	var nested []*refund
	if r.chance(55) {
		var payment object
		paid, payment = r.drawReceipt(at, []*application{
			{invoice: i, amount: oneOf(r, i.total, i.total, r.near(i.total))},
		})
		body["payments"] = []object{payment}
		if r.chance(20) {
			nested = r.nestInInvoice(i, paid, at, body)
		}
	}
	return &request{path: "B/invoices", body: body, key: "external_id", canDryRun: true,
		accepted: func(answer gjson.Result) {
			i.id = answer.Get("id").String()
			if paid != nil {
				paid.id = answer.Get("payment_allocations.0.payment_id").String()
			}
			r.learnByName(nested...)
		},
		check: func(answer gjson.Result) { r.checkInvoice(i, answer) }}
}

func (r *run) checkInvoice(i *invoice, shown gjson.Result) {
	r.has(i.name, shown, object{
		"id": i.id, "customer.id": i.purse.id, "currency": i.purse.currency, "total_amount": i.total,
		"outstanding_balance": i.outstanding,
		"paid_amount":         i.paid, "returned_amount": i.returned, "refunded_amount": i.refunded,
		"credited_amount": i.credited, "written_off_amount": i.writtenOff(), "retained_fees": i.retained,
	})
	if (shown.Get("status").String() == "VOIDED") != i.voided {
		r.failf("%s is %s", i.name, shown.Get("status"))
	}
}

func (r *run) voidInvoice() *request {
	i := mostly(r, r.invoices, func(i *invoice) bool { return i.paid == 0 && !i.voided })
	if i == nil {
		return nil
	}
	r.refuseIf(i.paid+i.refunded+i.returned+i.credited > 0, "InvoiceInUse")
	if !i.voided {
		for _, writeOff := range i.writeOffs {
			r.correct(writeOff)
		}
		r.correct(i.entry)
		set(&r.books, &i.writeOffs, nil)
		set(&r.books, &i.voided, true)
	}
	return &request{
		path: "B/invoices/" + i.id + "/void", canDryRun: true, check: func(answer gjson.Result) {
			r.checkInvoice(i, answer)
		},
	}
}

func (r *run) writeOff() *request {
	i := mostly(r, r.invoices, func(i *invoice) bool { return i.outstanding > 0 })
	if i == nil {
		return nil
	}
	at, amount := r.moment(), r.near(i.outstanding)
	r.refuseIf(i.voided, "InvoiceVoided")
	r.refuseIf(amount > i.outstanding, "ExceedsOutstandingBalance")
	add(&r.books, &i.writeOffs, r.post("INVOICE_WRITE_OFF", max(r.newDay(at), i.day), i.purse.currency,
		on("BAD_DEBT", amount), i.owes(-amount)))
	r.journal[len(r.journal)-1].tag = i.entry.tag
	return &request{path: "B/invoices/" + i.id + "/write-off", key: "external_id", canDryRun: true,
		body:  object{"external_id": r.name("write-off"), "amount": amount, "written_off_at": stamp(at)},
		check: func(answer gjson.Result) { r.checkInvoice(i, answer) }}
}

// recoverWriteOffs reverses what was written off, once money has come for it after all.
func (b *books) recoverWriteOffs(i *invoice, date day) {
	for _, writeOff := range i.writeOffs {
		b.reverse(writeOff, b.eventDay(date, writeOff.day), writeOff.lines)
		b.reach("write-off recovered")
	}
	set(b, &i.writeOffs, nil)
}

// recoverNeedlessWriteOffs does so where the operation has left an invoice overpaid.
func (b *books) recoverNeedlessWriteOffs(date day) {
	for _, i := range b.repaid {
		if i.outstanding < 0 && len(i.writeOffs) > 0 {
			b.recoverWriteOffs(i, date)
			b.reach("write-off no longer needed")
		}
	}
}
