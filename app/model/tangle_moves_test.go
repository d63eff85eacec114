package model_test

import (
	"fmt"
	"maps"
	"net/http"
	"slices"

	"github.com/tidwall/gjson"
)

func with(body, more object) object {
	body = maps.Clone(body)
	maps.Copy(body, more)
	return body
}

// onSome plays a move on one of some things, if there are any.
func onSome[T any](g *tangle, things []T, play func(T) bool) bool {
	return len(things) > 0 && play(oneOf(g.run, things...))
}

func (g *tangle) openCustomer() {
	g.sell()
	if g.chance(20) {
		g.bringInSale()
	}
	g.startRefunds()
}

// startRefunds also charges some of the sales back, mostly.
func (g *tangle) startRefunds() {
	for len(g.refundIDs) == 0 {
		g.refund()
	}
	for range 4 {
		oneOf(g.run, g.refund, g.pay, g.pay)()
	}
	if g.chance(30) {
		g.spendCredit()
	}
	for range g.between(0, 2) {
		g.chargeBack()
	}
	g.limitExcuse()
}

// sell makes two sales of two lines, each paid in full, and at times overpaid by one more payment.
func (g *tangle) sell() {
	var spread []object
	for range 2 {
		line := object{"product": "Lamp", "unit_price": 30}
		sale := g.post("B/invoices", object{"customer_external_id": "customer", "sent_at": stamp(g.now),
			"line_items": []object{line, line}, "payments": []object{{"method": "CHECK", "amount": 60}}})
		g.customerID = sale.Get("customer.id").String()
		g.cameIn += 60
		g.payments = append(g.payments, sale.Get("payment_allocations.0.payment_id").String())
		g.targets = append(g.targets, object{"invoice_id": idOf(sale)},
			object{"invoice_line_item_id": sale.Get("line_items.0.id").String()}, g.storeCredit())
		spread = append(spread, object{"invoice_id": idOf(sale), "amount": 30})
	}
	if g.chance(50) {
		body := object{"amount": 60, "method": "CHECK", "paid_at": stamp(g.now), "invoice_payments": spread}
		g.payments = append(g.payments, idOf(g.post("B/invoices/payments", body)))
		g.cameIn += 60
	}
	for _, id := range g.payments {
		g.targets = append(g.targets, object{"invoice_payment_id": id})
	}
	g.post("B/customers/"+g.customerID+"/payment-sources",
		object{"name": "Example Customer", "routing_number": routingNumber, "account_number": "11110001"})
}

// bringInSale opens a sale from before the book, with a refund of it that is still owed.
func (g *tangle) bringInSale() {
	refunded := oneOf[int64](g.run, 30, 60)
	if g.controller != nil { // the sale then takes an admin, who must not make the refund that they will decide
		g.controller.admin.Post("B/opening-balances", `{"date": %q, "rows": [{"type": "SALE", "id": "old-sale",
			"customer": "customer", "amount": 60, "refunded": %d, "method": "CHECK"}]}`, g.today().String(), refunded)
	}
	g.post("B/opening-balances", object{"date": g.today().String(), "rows": []object{
		{
			"type": "SALE", "id": "old-sale", "customer": "customer", "amount": 60, "refunded": refunded,
			"method": "CHECK",
		},
		{"type": "REFUND", "id": "old-refund", "customer": "customer", "amount": refunded},
	}})
	sale := g.get("B/invoices?external_id=old-sale").Get("0")
	g.cameIn += 60
	g.payments = append(g.payments, sale.Get("payment_allocations.0.payment_id").String())
	g.targets = append(g.targets, object{"invoice_id": idOf(sale)})
}

func (g *tangle) storeCredit() object {
	return object{"customer_id": g.customerID, "source": "STORE_CREDIT"}
}

// refundTargets pays out the store credit, and all that is left of each sale, in cash.
func (g *tangle) refundTargets() {
	if credit := g.get("B/customers/" + g.customerID).Get("store_credit.0.available").Int(); credit > 0 {
		g.issue([]object{with(g.storeCredit(), object{"total_amount": credit})}, credit, g.payment("CASH", credit))
	}
	for _, target := range g.targets {
		if target["source"] == nil && target["invoice_line_item_id"] == nil {
			g.refundAll(target, "CASH")
		}
	}
}

func (g *tangle) refundAll(target object, method string) bool {
	return g.post("B/invoices/refunds", with(target, object{"method": method, "completed_at": stamp(g.now)})).Exists()
}

func (g *tangle) smallAmount() int64 { return oneOf[int64](g.run, 10, 20, 30, 30) }

func (g *tangle) allocations() (allocations []object, total int64) {
	for range oneOf(g.run, 1, 2, 2, 3) {
		amount := g.smallAmount()
		allocations = append(allocations, with(oneOf(g.run, g.targets...), object{"total_amount": amount}))
		total += amount
	}
	return allocations, total
}

// payment leaves at once, unless it must wait for an ACH file.
func (g *tangle) payment(method string, amount int64) object {
	p := object{
		"external_id": g.name("payment"), "method": method, "refunded_amount": amount, "completed_at": stamp(g.now),
	}
	switch method {
	case "CHECK":
		return with(p, object{"status": "SUBMITTED", "reference_number": fmt.Sprint(1000 + g.names)})
	case "CREDIT_CARD":
		return with(p, object{"status": "PROCESSING", "processor": "STRIPE"})
	case "ACH":
		return with(p, object{"status": "PENDING"})
	}
	return p
}

func (g *tangle) somePayment(amount int64) object {
	p := g.payment(oneOf(g.run, g.methods...), amount)
	if p["method"] != "CREDIT_BALANCE" && g.chance(30) {
		p["status"] = "PENDING"
	}
	return p
}

func (g *tangle) issue(allocations []object, total int64, payments ...object) bool {
	made := g.post("B/invoices/refunds",
		object{
			"allocations": allocations, "refunded_amount": total, "payments": payments, "completed_at": stamp(g.now),
		})
	if !made.Exists() {
		return false
	}
	g.refundIDs = append(g.refundIDs, idOf(made))
	for _, p := range made.Get("payments").Array() {
		g.handOver(p)
	}
	return true
}

func (g *tangle) refund() bool {
	allocations, total := g.allocations()
	if g.chance(30) {
		return g.issue(allocations, total)
	}
	return g.issue(allocations, total, g.somePayment(total/g.between(1, 2)))
}

// someRefund gives a refund's path, and how it stands.
func (g *tangle) someRefund() (string, gjson.Result) {
	path := "B/invoices/refunds/" + oneOf(g.run, g.refundIDs...)
	return path, g.get(path)
}

func (g *tangle) pay() bool {
	return g.payRefund(oneOf(g.run, g.refundIDs...), g.somePayment(g.smallAmount()))
}

func (g *tangle) payRefund(id string, payment object) bool {
	made := g.post("B/invoices/refunds/"+id+"/payments", payment)
	if made.Exists() {
		g.handOver(made)
	}
	return made.Exists()
}

// spendCredit makes a sale that can be refunded like any other.
func (g *tangle) spendCredit() bool {
	amount := g.smallAmount()
	sale := g.post("B/invoices", object{
		"customer_id": g.customerID, "sent_at": stamp(g.now),
		"line_items": []object{{"product": "Lamp", "unit_price": amount}},
		"payments":   []object{{"method": "CREDIT_BALANCE", "amount": amount}},
	})
	if sale.Exists() {
		g.spendings = append(g.spendings, sale)
		g.targets = append(g.targets, object{"invoice_id": idOf(sale)})
	}
	return sale.Exists()
}

// unspendCredit gets back what credit bought: as money if it can, and else as credit.
// It gives the sales whose payments still stand.
func (g *tangle) unspendCredit(sales []gjson.Result) (left []gjson.Result) {
	for _, sale := range sales {
		payment := "B/invoices/payments/" + sale.Get("payment_allocations.0.payment_id").String()
		if g.chance(50) && g.erase(payment) {
			continue
		}
		if target := (object{"invoice_id": idOf(sale)}); !g.refundAll(target, "CASH") {
			g.refundAll(target, "CREDIT_BALANCE")
		}
		left = append(left, sale)
	}
	return left
}

func (g *tangle) chargeBack() bool {
	back := g.post("B/invoices/payments/"+oneOf(g.run, g.payments...)+"/returns",
		object{"amount": oneOf(g.run, 10, 20, 30, 60), "reason": "CHARGEBACK", "returned_at": stamp(g.now)})
	if back.Exists() {
		g.chargebacks = append(g.chargebacks, back)
		g.cameIn -= back.Get("amount").Int()
		g.excused += back.Get("paid_twice_amount").Int()
	}
	return back.Exists()
}

func (g *tangle) win() bool {
	return onSome(g, g.chargebacks, func(back gjson.Result) bool {
		won := g.post("B/invoices/payments/returns/"+idOf(back)+"/reverse", object{})
		g.cameIn += won.Get("amount").Int()
		return won.Exists()
	})
}

func (g *tangle) cancelOneHold() bool {
	return onSome(g, g.openHolds(), func(hold gjson.Result) bool {
		return g.post("B/holds/"+idOf(hold)+"/cancel", nil).Exists()
	})
}

func (g *tangle) trimOneHold() bool {
	return onSome(g, g.openHolds(), func(hold gjson.Result) bool {
		return g.post("B/holds/"+idOf(hold)+"/cancel", object{"only_unfunded": true}).Exists()
	})
}

func (g *tangle) releaseOneHold() bool {
	return onSome(g, g.openHolds(), func(hold gjson.Result) bool {
		g.released += hold.Get("amount").Int()
		return g.post("B/holds/"+idOf(hold)+"/release", nil).Exists()
	})
}

func (g *tangle) edit(path string, body object) bool {
	return g.try(http.MethodPatch, path, body).Exists()
}

func (g *tangle) reallocate() bool {
	allocations, _ := g.allocations()
	return g.edit("B/invoices/refunds/"+oneOf(g.run, g.refundIDs...), object{"allocations": allocations})
}

// dropAllocation repeats the others, which are then kept without a look at their caps.
func (g *tangle) dropAllocation() bool {
	path, f := g.someRefund()
	allocations := each(f.Get("allocations").Array(), func(a gjson.Result) object {
		field, amount := "invoice_id", object{"total_amount": a.Get("amount").Int()}
		switch a.Get("target").String() {
		case "STORE_CREDIT":
			return with(g.storeCredit(), amount)
		case "INVOICE_PAYMENT":
			field = "invoice_payment_id"
		case "INVOICE_LINE_ITEM":
			field = "invoice_line_item_id"
		}
		return with(object{field: a.Get(field).String()}, amount)
	})
	dropped := g.random.IntN(len(allocations))
	return g.edit(path, object{"allocations": slices.Delete(allocations, dropped, dropped+1)})
}

// callItGoodwill tries to free the sales of a refund that the bank has shown as paid. That grants nothing new.
func (g *tangle) callItGoodwill() bool {
	cleared := where(g.standing(), func(f gjson.Result) bool {
		matched := where(f.Get(`payments.#(status=="COMPLETED")#`).Array(), func(p gjson.Result) bool {
			return p.Get("match_id").String() != "" && !g.isMistaken(idOf(p))
		})
		amount := sum(matched, func(p gjson.Result) int64 { return p.Get("refunded_amount").Int() })
		return amount > 0 && amount == f.Get("refunded_amount").Int()
	})
	return onSome(g, cleared, func(f gjson.Result) bool {
		goodwill := object{"customer_id": g.customerID, "total_amount": f.Get("refunded_amount").Int()}
		g.edit("B/invoices/refunds/"+idOf(f), object{"allocations": []object{goodwill}})
		return true
	})
}

// swapMethod says that money was store credit after all, or store credit money.
func (g *tangle) swapMethod() bool {
	path, f := g.someRefund()
	other := map[string]string{"CASH": "CREDIT_BALANCE", "CREDIT_BALANCE": "CASH"}
	return g.edit(path,
		object{"payments": each(f.Get(`payments.#(status=="COMPLETED")#`).Array(), func(p gjson.Result) object {
			return g.payment(other[p.Get("method").String()], p.Get("refunded_amount").Int())
		})})
}

// cutPayment halves one of a refund's payments, and repeats the others.
func (g *tangle) cutPayment() bool {
	path, f := g.someRefund()
	payments := each(f.Get("payments").Array(), func(p gjson.Result) object {
		repeated := object{"refunded_amount": p.Get("refunded_amount").Int()}
		for _, field := range []string{"external_id", "method", "processor", "reference_number", "completed_at"} {
			repeated[field] = p.Get(field).Value()
		}
		return repeated
	})
	return onSome(g, payments, func(p object) bool {
		p["refunded_amount"] = p["refunded_amount"].(int64) / 2
		return g.edit(path, object{"payments": payments})
	})
}

func (g *tangle) transition(p gjson.Result, status string) bool {
	return g.post("B/invoices/refunds/payments/"+idOf(p)+"/transitions", object{"status": status}).Exists()
}

// endPayment declines a payment, or takes back cash or credit. What the bank paid, only the bank returns.
func (g *tangle) endPayment() bool {
	_, f := g.someRefund()
	return onSome(g, f.Get("payments").Array(), func(p gjson.Result) bool {
		if method := p.Get("method").String(); method == "CASH" || method == "CREDIT_BALANCE" {
			return g.transition(p, "RETURNED") || g.transition(p, "DECLINED")
		}
		return g.callOff(func() bool { return g.transition(p, "DECLINED") }, idOf(p))
	})
}

func (g *tangle) deletePayment() bool {
	_, f := g.someRefund()
	return onSome(g, f.Get("payments").Array(), func(p gjson.Result) bool {
		return g.callOff(func() bool { return g.erase("B/invoices/refunds/payments/" + idOf(p)) }, idOf(p))
	})
}

func (g *tangle) deleteRefund() bool {
	path, f := g.someRefund()
	return g.callOff(func() bool { return g.erase(path) }, each(f.Get("payments").Array(), idOf)...)
}

func (g *tangle) erase(path string) bool { return g.try(http.MethodDelete, path, nil).Exists() }
