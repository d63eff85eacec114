package model_test

import (
	"fmt"
	"net/url"
	"slices"

	"github.com/tidwall/gjson"
)

// pages reads a whole list of our API, a page at a time.
func (r *run) pages(path string, limit int64) (rows []gjson.Result) {
	for cursor := ""; ; {
		page := gjson.Parse(r.fetch(fmt.Sprintf("%s&limit=%d%s", path, limit, cursor)).Body)
		rows = append(rows, page.Get("data").Array()...)
		if !page.Get("meta.pagination.has_more").Bool() {
			return rows
		}
		cursor = "&cursor=" + url.QueryEscape(page.Get("meta.pagination.cursor").String())
		r.reached["second page"]++
	}
}

// list is one of our lists, and the rows that the model expects of it.
type list[T any] struct {
	path string
	rows []T
}

// maybe narrows a list by a filter, some of the time.
func (l *list[T]) maybe(r *run, percent int, query string, keep func(T) bool) {
	if r.chance(percent) {
		l.path, l.rows = l.path+"&"+query, where(l.rows, keep)
	}
}

func (l *list[T]) check(r *run, id func(T) string, check func(T, gjson.Result)) {
	rows, path := slices.Clone(l.rows), l.path
	if r.chance(50) {
		slices.Reverse(rows)
		path += "&sort_order=DESC"
	}
	shown := r.pages(path, 1+int64(len(rows))/r.between(1, 3)%1000)
	r.same(path, each(rows, id), each(shown, func(row gjson.Result) string { return row.Get("id").String() }))
	for n, row := range rows {
		check(row, shown[n])
	}
}

// The lists take the chance, in percent, of each of their filters.
var lists = []func(
	*run, int,
){
	(*run).listRefunds, (*run).listPayments, (*run).listInvoices, (*run).listBankLines, (*run).listHolder,
	(*run).listCharge,
}

func (r *run) readList() *request {
	return &request{read: func() { oneOf(r, lists...)(r, 45) }}
}

// days is a short period, not long ago.
func (r *run) days() (from, to day) {
	from = r.today() - day(r.between(0, 25))
	return from, from + day(r.between(0, 8))
}

func (r *run) listRefunds(percent int) {
	l := list[*refund]{"B/invoices/refunds?", r.refunds}
	from, to := r.days()
	status, least, currency := oneOf(r, "SENT", "PARTIALLY_PAID", "PAID", "CANCELLED"), r.between(1, 9), r.currency()
	l.maybe(r, 2*percent, fmt.Sprintf("start_date=%s&end_date=%s", from, to), func(f *refund) bool {
		return r.dayOf(f.at) >= from && r.dayOf(f.at) <= to
	})
	l.maybe(r, percent, "status="+status, func(f *refund) bool { return f.status() == status })
	l.maybe(r, percent, fmt.Sprint("amount_min=", least), func(f *refund) bool { return f.amount() >= least })
	l.maybe(r, percent, "currency="+currency, func(f *refund) bool { return f.purse.currency == currency })
	l.maybe(r, percent/2, "reason=LATE", func(f *refund) bool { return f.reason == "LATE" })
	l.maybe(r, percent/4, "on_hold=true", func(f *refund) bool { return f.held })
	if c := recent(r, r.customers, 4); c != nil {
		l.maybe(r, percent/2, "customer_id="+c.id, func(f *refund) bool { return f.purse.party == &c.party })
	}
	l.check(r, func(f *refund) string { return f.id }, r.checkRefund)
}

func (r *run) listPayments(percent int) {
	l := list[*payment]{"B/invoices/refunds/payments?", where(r.payments, func(p *payment) bool { return !p.deleted })}
	from, to := r.days()
	status, method := oneOf(r, "PENDING", "COMPLETED", "RETURNED", "CANCELLED"), r.route(20).method
	l.maybe(r, 2*percent, fmt.Sprintf("start_date=%s&end_date=%s", from, to), func(p *payment) bool {
		return r.dayOf(p.at) >= from && r.dayOf(p.at) <= to
	})
	l.maybe(r, percent, "status="+status, func(p *payment) bool { return p.status == status })
	l.maybe(r, percent, "method="+method, func(p *payment) bool { return p.route.method == method })
	l.check(r, func(p *payment) string { return p.id }, r.checkPayment)
}

func (r *run) listInvoices(percent int) {
	l := list[*invoice]{"B/invoices?", r.invoices}
	most := r.amount()
	l.maybe(r, percent, fmt.Sprint("amount_max=", most), func(i *invoice) bool { return i.total <= most })
	if c := recent(r, r.customers, 4); c != nil {
		l.maybe(r, 2*percent, "customer_external_id="+c.name, func(i *invoice) bool {
			return i.purse.party == &c.party
		})
	}
	l.check(r, func(i *invoice) string { return i.id }, r.checkInvoice)
}

func (r *run) listBankLines(percent int) {
	l := list[*bankLine]{"B/bank-transactions?", r.bankLines}
	from, to := r.days()
	l.maybe(r, 2*percent, fmt.Sprintf("start_date=%s&end_date=%s", from, to), func(l *bankLine) bool {
		return l.day >= from && l.day <= to
	})
	l.maybe(r, percent, "categorized=false", func(l *bankLine) bool { return l.match == nil })
	l.check(r, func(l *bankLine) string { return l.id }, func(l *bankLine, shown gjson.Result) {
		if signed(shown) != l.amount || shown.Get("match").IsObject() != (l.match != nil) {
			r.failf("%s is of %d, with the match %v, and shown as %s", l.name, l.amount, l.match, shown)
		}
	})
}

// marqetaPages reads a whole list of Marqeta's, the oldest first.
func (r *run) marqetaPages(path string) (rows []gjson.Result) {
	for count, more := r.between(10, 100), true; more; {
		page := r.get(fmt.Sprintf("%s&count=%d&start_index=%d", path, count, len(rows)))
		rows, more = append(rows, page.Get("data").Array()...), page.Get("is_more").Bool()
	}
	slices.Reverse(rows)
	return rows
}

func (r *run) listHolder(int) {
	h := recent(r, r.holders, 3)
	if h == nil {
		return
	}
	r.checkJournal()
	var amounts []string
	for _, e := range r.journal {
		for _, l := range e.lines {
			if l.purse == h.purse && l.account == "CREDIT_RECEIVABLE" {
				amounts = append(amounts, dollars(l.amount).String())
			}
		}
	}
	r.same("the journal of "+h.name, amounts, each(r.marqetaPages(h.path()+"/journalentries?"),
		func(row gjson.Result) string { return row.Get("amount").Raw }))

	status := oneOf(r, "PENDING", "COMPLETED", "CANCELLED", "RETURNED")
	refunds := where(r.refunds, func(f *refund) bool {
		return f.purse == h.purse && f.isOfBalance() && f.marqetaStatus() == status
	})
	r.sameSet("the refunds of "+h.name+" that are "+status, each(refunds, func(f *refund) string { return f.vendorID }),
		each(r.marqetaPages(h.path()+"/refunds?statuses="+status), func(row gjson.Result) string {
			return row.Get("token").String()
		}))
}

// listCharge reads a charge's refunds through its vendor's API, which shows ours too.
func (r *run) listCharge(int) {
	c := recent(r, where(r.charges, func(c *charge) bool { return c.invoice != nil }), 4)
	if c == nil {
		return
	}
	shown := r.get(c.refundsPath() + "?limit=100").Get("items")
	var refunded int64
	for _, f := range r.refunds {
		for _, a := range f.allocations {
			// A payment that was spread over several invoices is no one charge's.
			if !f.cancelled && (a.invoice == c.invoice || len(a.shares) > 0 && len(a.receipt.applications) == 1 &&
				a.shares[0].invoice == c.invoice) {
				refunded += a.amount
			}
		}
		if f.vendor == c.vendor && f.allocations[0].invoice == c.invoice {
			r.checkChargeRefund(f, shown.Get(fmt.Sprintf("#(id==%q)", f.vendorID)))
		}
	}
	standing := where(shown.Array(), func(row gjson.Result) bool {
		return slices.Contains([]string{"processing", "pending", "succeeded"}, row.Get("status").String())
	})
	if total := sum(standing, func(row gjson.Result) int64 { return row.Get("amount").Int() }); total != refunded {
		r.failf("%s lists refunds of %d, and the model has %d: %s", c.refundsPath(), total, refunded, shown)
	}
}

func (r *run) readDocument() *request {
	i, f, h, c := recent(r, r.invoices, 6), recent(r, r.refunds, 8), recent(r, r.holders, 2), recent(r, r.customers, 3)
	if i == nil || f == nil || h == nil || c == nil {
		return nil
	}
	return &request{read: func() {
		r.checkInvoice(i, r.get("B/invoices/"+i.id))
		want := object{"refundable_amount": i.refundable(wholeInvoice)}
		for n := range i.lines {
			want[fmt.Sprintf("line_items.%d.refundable_amount", n)] = i.refundable(n)
		}
		r.has("what is refundable of "+i.name, r.get("B/invoices/"+i.id+"/refundable"), want)
		r.checkRefund(f, r.get("B/invoices/refunds/"+f.id))
		r.checkHolder(h, r.get(h.path()))
		credit := r.get("B/customers/" + c.id).Get("store_credit")
		for currency, p := range c.purses {
			if shown := credit.Get(fmt.Sprintf("#(currency==%q)", currency)); shown.Exists() || p.credit != 0 {
				r.has("the store credit of "+c.name, shown, object{
					"balance": p.credit, "available": max(0, p.credit-r.heldCredit(p)),
				})
			}
		}
	}}
}

// audit reads everything, at the end of a book.
func (r *run) audit() {
	r.checkOpenItems(0, r.today()+9)
	for _, list := range lists {
		list(r, 0)
	}
	for _, report := range reports {
		for _, currency := range []string{"USD", "JPY"} {
			report(r, span{currency: currency, from: r.today() - 60, to: r.today()})
		}
	}
}
