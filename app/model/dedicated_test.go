package model_test

import (
	"net/http"
	"time"
)

// dedicate refunds one target and pays that at once: all that its caps leave, or a stated part.
func (r *run) dedicate(a *allocation, at time.Time) (*refund, object) {
	f := &refund{name: r.name("refund"), purse: a.purse, at: at, allocations: []*allocation{a}, dedicated: true}
	p := &payment{route: r.route(20), status: "COMPLETED", at: at}
	body := p.route.into(object{"external_id": f.name, "completed_at": stamp(at)})
	_, most := r.most(a)
	a.amount = max(most, 0)
	if r.chance(75) {
		a.amount = r.near(most / 2)
		body["line_items"] = []object{{"amount": a.amount}}
	}
	p.amount = a.amount
	r.allocate(f, a, r.newDay(at))
	r.pay(f, p)
	add(&r.books, &r.refunds, f)
	return f, body
}

// nest at times puts a dedicated refund into the body that makes its target.
func (r *run) nest(percent int, target string, a *allocation, at time.Time, body object) []*refund {
	if !r.chance(percent) {
		return nil
	}
	f, nested := r.dedicate(a, at)
	body["dedicated_refunds"] = []object{nested}
	r.reach("dedicated refund inside " + target)
	return []*refund{f}
}

// nestInInvoice makes the lines' refunds first, then the payment's, then the invoice's.
func (r *run) nestInInvoice(i *invoice, paid *receipt, at time.Time, body object) (nested []*refund) {
	for n, item := range body["line_items"].([]object) {
		nested = append(nested, r.nest(25, "a line", &allocation{purse: i.purse, invoice: i, line: n}, at, item)...)
	}
	nested = append(nested,
		r.nest(40, "a payment", &allocation{purse: i.purse, receipt: paid}, at, body["payments"].([]object)[0])...)
	nested = append(nested,
		r.nest(50, "an invoice", &allocation{purse: i.purse, invoice: i, line: wholeInvoice}, at, body)...)
	if len(nested) > 1 {
		r.reach("several dedicated refunds in one invoice")
	}
	return nested
}

func (r *run) refundInvoice() *request {
	i := mostly(r, r.invoices, func(i *invoice) bool { return i.refundable(wholeInvoice) > 0 })
	if i == nil {
		return nil
	}
	f, body := r.dedicate(&allocation{purse: i.purse, invoice: i, line: wholeInvoice}, r.mostlySince(i.at, r.moment()))
	request := r.refundRequest(f, http.MethodPost, "B/invoices/"+i.id+"/refund", body)
	request.key = "external_id"
	return request
}

// retarget tries to turn a dedicated refund into goodwill.
func (r *run) retarget(f *refund) *request {
	r.changeable(f)
	r.refuse("DedicatedRefund")
	return r.refundRequest(f, http.MethodPatch, "B/invoices/refunds/"+f.id,
		object{"allocations": []object{{"customer_id": f.purse.id, "total_amount": f.amount()}}})
}
