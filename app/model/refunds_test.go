package model_test

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/tidwall/gjson"
)

type refund struct {
	id, name, reason string
	// vendor is the API that made it, if not ours, and vendorID its id there.
	vendor, vendorID string
	purse            *purse
	at               time.Time
	allocations      []*allocation
	payments         []*payment
	isFee            bool
	dedicated        bool
	opened           bool
	cancelled        bool
	unclaimed        bool
	held             bool
	// creditHeld says that a hold stops store credit which it gave.
	creditHeld bool
	// released says that a person has let it go.
	released bool
	// first is the entry that it began with.
	first *entry
}

// allocation targets an invoice or its line, a receipt, store credit, a holder, or else is goodwill.
type allocation struct {
	amount      int64
	purse       *purse
	invoice     *invoice
	line        int
	named       string
	receipt     *receipt
	storeCredit bool
	deposit     *deposit // whose credit it pays out, if it names one
	holder      bool
	// fee is kept beside the amount, and units is the quantity that it names.
	fee, units int64
	body       object

	uses   []use
	shares []share
	entry  *entry
}

func (a *allocation) isGoodwill() bool {
	return a.invoice == nil && a.receipt == nil && !a.storeCredit && !a.holder
}

func (a *allocation) sameTarget(other *allocation) bool {
	return a.invoice == other.invoice && a.line == other.line && a.receipt == other.receipt &&
		a.storeCredit == other.storeCredit && a.deposit == other.deposit
}

func (f *refund) amount() int64 {
	return sum(f.allocations, func(a *allocation) int64 { return a.amount })
}

func amountOf(payments []*payment, counts func(*payment) bool) int64 {
	return sum(where(payments, counts), func(p *payment) int64 { return p.amount - p.twice })
}

func (f *refund) owed() int64 {
	if f.cancelled || f.isFee {
		return 0
	}
	return f.amount() - amountOf(f.payments, (*payment).isSent)
}

// unsent is what is owed and not in flight.
func (f *refund) unsent() int64 {
	return f.owed() - amountOf(f.payments, func(p *payment) bool { return p.hasLeft() && !p.isSent() })
}

func (f *refund) status() string {
	switch {
	case f.cancelled:
		return "CANCELLED"
	case f.owed() == 0:
		return "PAID"
	case f.owed() < f.amount():
		return "PARTIALLY_PAID"
	}
	return "SENT"
}

// most is an allocation's cap, and what the cap is of.
func (b *books) most(a *allocation) (string, int64) {
	switch {
	case a.receipt != nil:
		return "a payment", a.receipt.refundable()
	case a.deposit != nil:
		return "a deposit", a.deposit.left()
	case a.storeCredit:
		return "store credit", a.purse.credit - b.heldCredit(a.purse)
	case a.invoice == nil:
		return "goodwill", 1e13
	case a.invoice.unspent() < a.invoice.openAmount(a.line, a.named):
		return "what was received", a.invoice.unspent()
	case isTaxOrTips(a.named):
		return "a tax or tips", a.invoice.openAmount(a.line, a.named)
	case a.line != wholeInvoice:
		return "a line", a.invoice.openAmount(a.line, a.named)
	}
	return "an invoice", a.invoice.openAmount(a.line, a.named)
}

// allocate checks an allocation's cap, and grants it.
func (b *books) allocate(f *refund, a *allocation, date day) {
	b.refuseIf(a.purse.party != f.purse.party, "MixedCustomers")
	b.refuseIf(a.purse.currency != f.purse.currency, "MixedCurrencies")
	b.refuseIf(a.invoice != nil && a.invoice.voided, "InvoiceVoided")
	b.refuseIf(a.receipt != nil && a.receipt.deleted, "SpecifiedIdNotFound")
	b.refuseIf(a.deposit != nil && a.deposit.deleted, "SpecifiedIdNotFound")
	if limit, most := b.most(a); !a.storeCredit || a.deposit != nil {
		gross := a.amount + a.fee
		b.within(limit, gross, most)
		// A request over two caps may be told of the wider one.
		if a.invoice != nil && gross > a.invoice.refundable(a.line) && most < a.invoice.refundable(a.line) {
			b.within("an invoice", gross, a.invoice.refundable(a.line))
		}
	}
	b.grant(f, a, date)
	b.afterSales(f.at, a)
}

// countReturned adds an allocation's fee and units to its invoice, or with a sign of -1 takes them out.
func (b *books) countReturned(a *allocation, sign int64) {
	change(b, &a.invoice.retained, sign*a.fee)
	if a.units > 0 {
		change(b, &a.invoice.unitsLeft[a.line], -sign*a.units)
	}
}

func (b *books) countRefund(a *application, amount int64) {
	change(b, &a.refunded, amount)
	change(b, &a.invoice.refunded, amount)
}

func (b *books) grant(f *refund, a *allocation, date day) {
	var debits []line
	switch {
	case a.receipt != nil:
		shares, unfunded := b.spread(a.receipt, a.amount, (*application).room, b.countRefund)
		past, _ := b.spread(a.receipt, unfunded, func(*application) int64 { return unfunded }, b.countRefund)
		shares = append(shares, past...)
		set(b, &a.shares, shares)
		debits = each(shares, func(s share) line { return s.invoice.owes(s.taken) })
		if len(shares) > 1 {
			b.reach("refund of a payment over two invoices")
		}
	case a.invoice != nil:
		var uses []use
		uses, debits = b.useUp(a.invoice, a.line, a.named, a.amount+a.fee)
		debits = append(debits, on("RESTOCKING_FEES", -a.fee))
		set(b, &a.uses, uses)
		b.countReturned(a, +1)
		change(b, &a.invoice.refunded, a.amount)
	case a.storeCredit:
		debits = []line{a.purse.on("CUSTOMER_CREDIT", a.amount)}
		if a.deposit != nil {
			change(b, &a.deposit.refunded, a.amount)
		}
	default:
		debits = []line{on("CUSTOMER_REFUNDS", a.amount)}
		change(b, &a.purse.goodwill, a.amount)
	}
	b.owe(f, a, "REFUND_ALLOCATION", date, debits...)
}

func (b *books) owe(f *refund, a *allocation, kind string, date day, debits ...line) {
	set(b, &a.entry,
		b.post(kind, date, f.purse.currency, append(debits, f.purse.on("REFUND_LIABILITIES", -a.amount))...))
	a.entry.refund, a.entry.movement = f, "granted"
	a.entry.tag = a.tag()
	set(b, &f.first, cmp.Or(f.first, a.entry))
	a.entry.since = f.first.since
	b.free(a.entry, -1)
}

// withdraw reverses an allocation, which frees its cap.
func (b *books) withdraw(a *allocation, date day) *entry {
	reversal := b.reverse(a.entry, date, a.entry.lines)
	b.putBack(a.uses)
	for _, s := range a.shares {
		b.countRefund(s.application, -s.taken)
		b.repaid = append(b.repaid, s.invoice)
	}
	if a.invoice != nil {
		change(b, &a.invoice.refunded, -a.amount)
		b.countReturned(a, -1)
	}
	if a.deposit != nil {
		change(b, &a.deposit.refunded, -a.amount)
	}
	if a.isGoodwill() {
		change(b, &a.purse.goodwill, -a.amount)
	}
	b.mayHold = true
	return reversal
}

// undoRefund cancels a refund: as an event on a day, or with none as a correction.
func (b *books) undoRefund(f *refund, date day) {
	for _, a := range f.allocations {
		b.withdraw(a, b.eventDay(date, a.entry.day)).movement = "cancelled"
	}
	b.recoverNeedlessWriteOffs(b.eventDay(date, b.dayOf(f.at)))
	set(b, &f.cancelled, true)
}

// drawTarget aims an allocation, mostly at something of one purse.
func (r *run) drawTarget(of *purse) *allocation {
	fits := func(p *purse) bool { return of == nil || p == of }
	a := &allocation{line: wholeInvoice, body: object{}}
	switch draw := r.random.IntN(100); {
	case draw < 55:
		a.invoice = mostly(r, r.invoices, func(i *invoice) bool {
			return fits(i.purse) && i.refundable(wholeInvoice) > 0
		})
		if a.invoice == nil {
			return nil
		}
		a.purse = a.invoice.purse
		a.line, a.named = r.aim(a.invoice)
		if a.line == wholeInvoice {
			a.body["invoice_id"] = a.invoice.id
		} else {
			a.body["invoice_line_item_external_id"] = a.invoice.lines[a.line]
		}
		if a.named != "" {
			a.body["account_identifier"] = account(a.named)
		}
	case draw < 63:
		a.deposit = mostly(r, r.deposits, func(d *deposit) bool { return fits(d.purse) && !d.deleted && d.left() > 0 })
		if a.deposit == nil {
			return nil
		}
		a.storeCredit = true
		a.purse = a.deposit.purse
		a.body["invoice_payment_id"] = a.deposit.id
	case draw < 83:
		a.receipt = mostly(r, r.receipts, func(p *receipt) bool {
			return fits(p.purse) && !p.deleted && p.refundable() > 0
		})
		if a.receipt == nil {
			return nil
		}
		a.purse, a.body["invoice_payment_id"] = a.receipt.purse, a.receipt.id
	default:
		a.storeCredit = draw < 94
		a.purse = of
		if of == nil {
			a.purse = mostly(r, r.purses, func(p *purse) bool { return !a.storeCredit || p.credit > 0 })
		}
		if a.purse == nil {
			return nil
		}
		a.body["customer_id"] = a.purse.id
		if a.storeCredit {
			a.body["source"] = "STORE_CREDIT"
		}
	}
	return a
}

func (r *run) drawAllocation(of *purse) *allocation {
	a := r.drawTarget(of)
	if a == nil {
		return nil
	}
	if _, most := r.most(a); a.isGoodwill() {
		a.amount = r.between(1, 300)
	} else {
		a.amount = r.near(most)
	}
	a.body["external_id"] = r.name("allocation")
	if a.invoice != nil {
		r.drawReturnedGoods(a)
	}
	if a.units == 0 || r.chance(50) {
		a.body["total_amount"] = a.amount
	}
	return a
}

// drawReturnedGoods at times lets a quantity decide an allocation's amount, and at times keeps a fee out of it.
func (r *run) drawReturnedGoods(a *allocation) {
	if a.line != wholeInvoice && a.named == "" && r.chance(60) {
		units, left := a.invoice.unitsLeft[a.line], leftOf(a.invoice.partsOf(a.line))
		sold, total := a.invoice.units[a.line], a.invoice.lineTotals[a.line]
		price := func(units int64) int64 { return (2*total*units + sold) / (2 * sold) }
		named := sold - units
		if byAmount := total - left - price(named); byAmount > 0 {
			units -= (2*byAmount + 1) * sold / (2 * total)
		}
		a.units = r.near(units)
		a.body["quantity"] = a.units
		if a.units > units || left == 0 {
			r.objections = append(r.objections, objection{overCap, "more units than are left", left})
			a.amount = 1
			return
		}
		a.amount = left
		if a.units < units {
			a.amount = min(left, price(named+a.units)-price(named))
		}
		r.refuseIf(a.amount == 0, "SpecifiedBadRequest")
		r.reach("refund of a quantity")
	}
	if a.amount > 1 && r.chance(20) {
		a.fee = r.between(1, a.amount/2)
		a.amount -= a.fee
		a.body["retained_fee"] = a.fee
		r.reach("fee retained")
	}
}

func (r *run) drawRefund() (*refund, object) {
	a := r.drawAllocation(nil)
	if a == nil {
		return nil, nil
	}
	f := &refund{name: r.name("refund"), purse: a.purse, at: r.mostlySince(a.soldAt(), r.momentOrAhead())}
	f.reason = oneOf(r, "", "DAMAGED", "LATE")
	r.happened(f.at)
	for date := r.newDay(f.at); a != nil; {
		r.allocate(f, a, date)
		f.allocations, a = append(f.allocations, a), nil
		if r.chance(25) {
			a = r.drawAllocation(f.purse)
		}
	}
	for r.chance(55) && (len(f.payments) == 0 || f.unpaid() > 0) {
		r.pay(f, r.drawPayment(f))
	}
	add(&r.books, &r.refunds, f)
	body := f.body()
	body["currency"] = f.purse.currency
	if r.chance(2) {
		body["refunded_amount"] = f.amount() + 1
		r.refuse("SumsDisagree")
	}
	return f, body
}

func (f *refund) body() object {
	return object{
		"external_id": f.name, "completed_at": stamp(f.at), "refunded_amount": f.amount(), "reason": f.reason,
		"allocations": each(f.allocations, func(a *allocation) object { return a.body }),
		"payments":    each(f.payments, func(p *payment) object { return p.body }),
	}
}

func (r *run) refundRequest(f *refund, method, path string, body object) *request {
	return &request{
		method: method, path: path, body: body, canDryRun: true, accepted: f.learn, check: func(answer gjson.Result) {
			r.checkRefund(f, answer)
		},
	}
}

func (r *run) refundItemized() *request {
	f, body := r.drawRefund()
	if f == nil {
		return nil
	}
	request := r.refundRequest(f, http.MethodPost, "B/invoices/refunds", body)
	request.key = "external_id"
	return request
}

func (r *run) refundInBulk() *request {
	var refunds []*refund
	var bodies []object
	for range r.between(2, 3) {
		f, body := r.drawRefund()
		if f == nil {
			return nil
		}
		r.passGate()
		refunds, bodies = append(refunds, f), append(bodies, body)
	}
	return &request{path: "B/invoices/refunds/bulk", body: bodies, canDryRun: true,
		accepted: func(answer gjson.Result) {
			for n, f := range refunds {
				f.learn(answer.Array()[n])
				r.checkRefund(f, answer.Array()[n])
			}
		}}
}

// refundSimply takes all that is left of one target, and pays it at once.
func (r *run) refundSimply() *request {
	a := r.drawTarget(nil)
	if a == nil || a.invoice == nil && a.receipt == nil || a.named != "" {
		return nil
	}
	_, a.amount = r.most(a)
	a.amount = max(a.amount, 0)
	at := r.mostlySince(a.soldAt(), r.moment())
	f := &refund{name: r.name("refund"), purse: a.purse, at: at, allocations: []*allocation{a}}
	p := &payment{amount: a.amount, route: r.route(20), status: "COMPLETED", at: f.at}
	body := p.route.into(a.body)
	r.allocate(f, a, r.newDay(f.at))
	r.pay(f, p)
	add(&r.books, &r.refunds, f)
	body["external_id"], body["completed_at"], a.body = f.name, stamp(f.at), nil
	request := r.refundRequest(f, http.MethodPost, "B/invoices/refunds", body)
	request.key = "external_id"
	return request
}

// learn takes the ids of a refund and of its new payments.
func (f *refund) learn(shown gjson.Result) {
	f.id = shown.Get("id").String()
	for _, id := range shown.Get("payments.#.id").Array() {
		if slices.ContainsFunc(f.payments, func(p *payment) bool { return p.id == id.String() }) {
			continue
		}
		if n := slices.IndexFunc(f.payments, func(p *payment) bool { return p.id == "" }); n >= 0 {
			f.payments[n].id = id.String()
		}
	}
}

// learnLatest reads a refund that a vendor's API has just made, through ours.
func (r *run) learnLatest(f *refund) {
	shown := r.get("B/invoices/refunds?sort_order=DESC&limit=1").Get("0")
	f.learn(shown)
	r.checkRefund(f, shown)
}

// learnByName reads refunds that were made inside another document.
func (r *run) learnByName(refunds ...*refund) {
	shown := each(refunds, func(f *refund) gjson.Result {
		return r.get("B/invoices/refunds?external_id=" + f.name).Get("0")
	})
	for n, f := range refunds {
		f.learn(shown[n])
	}
	r.followHolds()
	for n, f := range refunds {
		r.checkRefund(f, shown[n])
	}
}

func (r *run) checkRefund(f *refund, shown gjson.Result) {
	want := object{
		"id": f.id, "status": f.status(), "currency": f.purse.currency, "refunded_amount": f.amount(),
		"owed_amount": f.owed(), "on_hold": f.held, "reason": f.reason,
		"is_dedicated":               f.dedicated,
		"allocations.#.amount":       each(f.allocations, func(a *allocation) int64 { return a.amount }),
		"payments.#.refunded_amount": each(f.payments, func(p *payment) int64 { return p.amount }),
		"payments.#.status":          each(f.payments, func(p *payment) string { return p.status }),
	}
	r.has(f.name, shown, want)
	r.checkStops(f, shown)
}
