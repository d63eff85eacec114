package model_test

import (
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

func (g *tangle) smallAmount() int64 { return oneOf[int64](g.run, 10, 20, 30, 30) }

func (g *tangle) allocations() (allocations []object, total int64) {
	for range oneOf(g.run, 1, 2, 2, 3) {
		amount := g.smallAmount()
		allocations, total = append(allocations, with(oneOf(g.run, g.targets...), object{"total_amount": amount})), total+amount
	}
	return allocations, total
}

func (g *tangle) payment(method string, amount int64) object {
	return object{"method": method, "refunded_amount": amount, "completed_at": stamp(g.now)}
}

func (g *tangle) issue(allocations []object, total int64, payments ...object) gjson.Result {
	made := g.post("invoices/refunds", object{"allocations": allocations, "refunded_amount": total, "payments": payments, "completed_at": stamp(g.now)})
	if made.Exists() {
		g.refundIDs = append(g.refundIDs, made.Get("id").String())
	}
	return made
}

func (g *tangle) refund() gjson.Result {
	allocations, total := g.allocations()
	if g.chance(30) {
		return g.issue(allocations, total)
	}
	return g.issue(allocations, total, g.payment(oneOf(g.run, "CASH", "CREDIT_BALANCE", "CREDIT_BALANCE"), total/g.between(1, 2)))
}

// someRefund gives a refund's path, and how it stands.
func (g *tangle) someRefund() (string, gjson.Result) {
	path := "invoices/refunds/" + oneOf(g.run, g.refundIDs...)
	return path, g.get("B/" + path)
}

// onSome plays a move on one of some things, if there are any.
func (g *tangle) onSome(things []gjson.Result, play func(gjson.Result) gjson.Result) gjson.Result {
	if len(things) == 0 {
		return gjson.Result{}
	}
	return play(oneOf(g.run, things...))
}

func (g *tangle) pay() gjson.Result {
	payment := g.payment(oneOf(g.run, "CASH", "CREDIT_BALANCE"), g.smallAmount())
	payment["status"] = oneOf(g.run, "COMPLETED", "PENDING")
	return g.post("invoices/refunds/"+oneOf(g.run, g.refundIDs...)+"/payments", payment)
}

func (g *tangle) spendCredit() gjson.Result {
	amount := g.smallAmount()
	sale := g.post("invoices", object{"customer_id": g.customerID, "sent_at": stamp(g.now),
		"line_items": []object{{"product": "Lamp", "unit_price": amount}}, "payments": []object{{"method": "CREDIT_BALANCE", "amount": amount}}})
	if sale.Exists() {
		g.spendings = append(g.spendings, sale.Get("payment_allocations.0.payment_id").String())
	}
	return sale
}

func (g *tangle) chargeBack() gjson.Result {
	back := g.post("invoices/payments/"+oneOf(g.run, g.payments...)+"/returns",
		object{"amount": oneOf(g.run, 10, 20, 30, 60), "reason": "CHARGEBACK", "returned_at": stamp(g.now)})
	if back.Exists() {
		g.chargebacks = append(g.chargebacks, back)
		g.cameIn, g.excused = g.cameIn-back.Get("amount").Int(), g.excused+back.Get("paid_twice_amount").Int()
	}
	return back
}

func (g *tangle) win() gjson.Result {
	return g.onSome(g.chargebacks, func(back gjson.Result) gjson.Result {
		won := g.post("invoices/payments/returns/"+back.Get("id").String()+"/reverse", object{})
		g.cameIn += won.Get("amount").Int()
		return won
	})
}

func (g *tangle) cancelOneHold() gjson.Result {
	return g.onSome(g.openHolds(), func(hold gjson.Result) gjson.Result { return g.post("holds/"+hold.Get("id").String()+"/cancel", nil) })
}

func (g *tangle) releaseOneHold() gjson.Result {
	return g.onSome(g.openHolds(), func(hold gjson.Result) gjson.Result {
		g.released += hold.Get("amount").Int()
		return g.post("holds/"+hold.Get("id").String()+"/release", nil)
	})
}

func (g *tangle) reallocate() gjson.Result {
	allocations, _ := g.allocations()
	return g.try(http.MethodPatch, "invoices/refunds/"+oneOf(g.run, g.refundIDs...), object{"allocations": allocations})
}

// dropAllocation repeats the others, which are then kept without a look at their caps.
func (g *tangle) dropAllocation() gjson.Result {
	path, f := g.someRefund()
	allocations := each(f.Get("allocations").Array(), func(a gjson.Result) object {
		field, target := "invoice_id", a.Get("target").String()
		switch amount := a.Get("amount").Int(); target {
		case "STORE_CREDIT":
			return object{"customer_id": g.customerID, "source": target, "total_amount": amount}
		case "INVOICE_PAYMENT":
			field = "invoice_payment_id"
		case "INVOICE_LINE_ITEM":
			field = "invoice_line_item_id"
		}
		return object{field: a.Get(field).String(), "total_amount": a.Get("amount").Int()}
	})
	dropped := g.random.IntN(len(allocations))
	return g.try(http.MethodPatch, path, object{"allocations": slices.Delete(allocations, dropped, dropped+1)})
}

// swapMethod says that money was store credit after all, or store credit money.
func (g *tangle) swapMethod() gjson.Result {
	path, f := g.someRefund()
	other := map[string]string{"CASH": "CREDIT_BALANCE", "CREDIT_BALANCE": "CASH"}
	return g.try(http.MethodPatch, path, object{"payments": each(f.Get(`payments.#(status=="COMPLETED")#`).Array(), func(p gjson.Result) object {
		return g.payment(other[p.Get("method").String()], p.Get("refunded_amount").Int())
	})})
}

func (g *tangle) endPayment() gjson.Result {
	_, f := g.someRefund()
	return g.onSome(f.Get("payments").Array(), func(p gjson.Result) gjson.Result {
		status := "DECLINED"
		if p.Get("status").String() == "COMPLETED" {
			status = "RETURNED"
		}
		return g.post("invoices/refunds/payments/"+p.Get("id").String()+"/transitions", object{"status": status})
	})
}

func (g *tangle) deletePayment() gjson.Result {
	_, f := g.someRefund()
	return g.onSome(f.Get("payments").Array(), func(p gjson.Result) gjson.Result {
		return g.try(http.MethodDelete, "invoices/refunds/payments/"+p.Get("id").String(), nil)
	})
}

func (g *tangle) deleteRefund() gjson.Result {
	return g.try(http.MethodDelete, "invoices/refunds/"+oneOf(g.run, g.refundIDs...), nil)
}
