package api_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

func TestInvoicesOwnTaxIsNotSpreadOntoALineThatIsNotTaxed(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		const shipping = `{"external_id": "shipping", "unit_price": 1000, "tax_exempt": true}`
		const tax = `"additional_sales_taxes": [{"amount": 800}],`
		const sale = `{"customer_external_id": "customer", "sent_at": "2026-03-02T12:00:00Z", %s "line_items": [%s]}`
		s.Refused(400, "POST "+invoices, sale, tax, shipping).Names(invalid, "additional_sales_taxes")
		s.Refused(400, "POST "+invoices, sale, "", `{"unit_price": 9, "tax_exempt": true, "sales_taxes": [{"amount": 1}]}`).
			Names(invalid, "line_items[0].tax_exempt")

		invoice(s, "i", shipping+`, {"external_id": "desk", "unit_price": 10000}`, tax+paid("i", 11800)).
			Has("data.line_items.#.tax_exempt", `[true, false]`)
		s.Post(refundsList, "%s", simple(`"invoice_line_item_external_id": "desk"`)).Has("data.refunded_amount", `10800`)
		s.HasBalances(balances{"PAYMENT_PROCESSOR_CLEARING": 1000, "SALES": -11000, "CUSTOMER_REFUNDS": 10000})
	})
}

// returned is the body of an unpaid refund of the line "lamps".
func returned(amount string, terms string) string {
	return `{` + paidOn + `, "refunded_amount": ` + amount +
		`, "allocations": [{"invoice_line_item_external_id": "lamps", ` + terms + `}]}`
}

func TestQuantityTakesItsShareAndTheLastUnitTheExactRest(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		sale := invoices + "/" + invoice(s, "i", `{"external_id": "lamps", "unit_price": 1000, "quantity": 3,
			"discount_amount": 200, "sales_taxes": [{"amount": 225}]}, {"unit_price": 50}`, paid("i", 3075)).ID()
		const line = "data.line_items.#.[refunded_quantity,refunded_amount]"

		wrong := s.Refused(400, "POST "+refundsList, "%s", returned("1000", `"quantity": 1, "total_amount": 1000`)).
			Names("SumsDisagree", "allocations[0].total_amount")
		require.EqualValues(t, 1008, wrong.Figure("sum"))
		s.Refused(422, "POST "+refundsList, "%s", returned("1", `"quantity": 4`)).Names(exceeds, "allocations[0].quantity")
		s.Refused(400, "POST "+refundsList, "%s", returned("1", `"quantity": 0`)).Names(invalid, "allocations[0].quantity")
		s.Refused(400, "POST "+refundsList, "%s", simple(theSale+`, "quantity": 1`)).Names(invalid, "quantity")

		first := s.Post(refundsList, "%s", returned("1008", `"quantity": 1`)).
			Has("data.allocations.0.[quantity,line_items.0.debits.#.amount]", `["1.00", [933, 75]]`)
		s.Put(refundsList+"/"+first.ID(), "%s", with(`"payments": []`, returned("1008", `"quantity": 1`))).
			Has("data.allocations.0.id", "%q", first.Text("data.allocations.0.id"))
		s.Get(sale).Has(line, `[["1.00", 1008], ["0.00", 0]]`)

		one := simple(`"invoice_line_item_external_id": "lamps", "quantity": "1"`)
		s.Post(refundsList, "%s", one).Has("data.refunded_amount", `1009`)
		s.Post(refundsList, "%s", one).Has("data.refunded_amount", `1008`)
		s.Refused(422, "POST "+refundsList, "%s", one).Names(exceeds, "quantity")
		require.Zero(t, s.TrialBalance("")["SALES_TAXES_PAYABLE"])

		s.Delete(refundsList + "/" + first.ID())
		s.Get(sale).Has(line, `[["2.00", 2017], ["0.00", 0]]`)
		s.Post(refundsList, "%s", simple(theSale))
		s.Get(sale).Has(line, `[["3.00", 3025], ["1.00", 50]]`)
	})
}

func TestUnitKeepsItsPriceAfterARefundByAmount(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const lamps = `"invoice_line_item_external_id": "lamps"`
		invoice(s, "i", `{"external_id": "lamps", "unit_price": 10000, "quantity": 3,
			"sales_taxes": [{"amount": 2400}]}, {"external_id": "free", "unit_price": 0}`, paid("i", 32400))
		s.Post(refundsList, "%s", itemized(lamps, 10800))
		over := s.Refused(422, "POST "+refundsList, "%s", simple(lamps+`, "quantity": 3`)).Names(exceeds, "quantity")
		require.EqualValues(t, 21600, over.Figure("refundable"))

		one := simple(lamps + `, "quantity": 1`)
		s.Post(refundsList, "%s", itemized(lamps, 500))
		s.Post(refundsList, "%s", one).Has("data.refunded_amount", `10800`)
		s.Post(refundsList, "%s", one).Has("data.refunded_amount", `10300`)
		s.Refused(422, "POST "+refundsList, "%s", one).Names(exceeds, "quantity")

		free := simple(`"invoice_line_item_external_id": "free", "quantity": 1`)
		require.Contains(t, s.Refused(422, "POST "+refundsList, "%s", free).Body, "the line was free")
	})
}

func TestReturnLessARestockingFee(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		sale := invoices + "/" + invoice(s, "i", with(`"external_id": "lamps"`, taxedLine), paid("i", 10800)).ID()
		over := s.Refused(422, "POST "+refundsList, "%s", returned("9301", `"total_amount": 9301, "retained_fee": 1500`))
		require.EqualValues(t, 10800, over.Figure("refundable"))
		s.Refused(400, "POST "+refundsList, "%s", simple(theSale+`, "retained_fee": 10800`)).Names(invalid, "retained_fee")
		s.Refused(400, "POST "+refundsList, "%s", simple(`"invoice_payment_external_id": "i-paid", "retained_fee": 1`)).
			Names(invalid, "retained_fee")
		for _, owed := range []string{"SALES_TAXES_PAYABLE", "TIPS"} {
			fee := `, "retained_fee": 1, "retained_fee_account_identifier": ` + account(owed)
			s.Refused(400, "POST "+refundsList, "%s", simple(theSale+fee)).
				Names(invalid, "retained_fee_account_identifier")
		}

		named := s.Post(refundsList, "%s", returned("9300", `"total_amount": 9300, "retained_fee": 1500,
			"retained_fee_account_identifier": `+account("FEE_INCOME")+`, "line_items": [{"amount": 10800}]`))
		require.EqualValues(t, -1500, s.TrialBalance("")["FEE_INCOME"])
		s.Delete(refundsList + "/" + named.ID())

		s.Post(sale+"/refund", "%s", simple(`"retained_fee": 1500`)).
			Has("data.[refunded_amount,allocations.0.retained_fee,payments.0.refunded_amount]", `[9300, 1500, 9300]`)
		s.HasBalances(balances{
			"SALES": -10000, "CUSTOMER_REFUNDS": 10000, "RESTOCKING_FEES": -1500, "PAYMENT_PROCESSOR_CLEARING": 1500,
		})
		s.Get(sale).Has("data.[status,refunded_amount,retained_fees]", `["REFUNDED", 9300, 1500]`)
		s.Get(sale+"/refundable").Has("data.[refundable_amount,payments.0.refundable_amount]", `[0, 0]`)
		s.Get("B/reports/refunds?start_date=2026-03-01").
			Has("data.totals.[amount,paid,reduces_revenue,retained_fees]", `[9300, 9300, 10000, 1500]`)
	})
}

func TestRetainedFeeIsNoPartOfADeficitOrOfAProcessorsLimit(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		card := invoice(s, "i", with(`"external_id": "lamps"`, taxedLine), paid("i", 10800)).
			Text("data.payment_allocations.0.payment_id")
		refund := s.Post(refundsList, "%s", returned("9300", `"quantity": 1, "retained_fee": 1500`)).ID()
		chargeBack := func(amount int) servertest.Reply {
			return s.Post(invoices+"/payments/"+card+"/returns",
				`{"amount": %d, "reason": "CHARGEBACK", "returned_at": "2026-03-29T12:00:00Z"}`, amount)
		}
		chargeBack(1500).Has("data.[held_amount,paid_twice_amount]", `[0, 0]`)
		hold := chargeBack(300).Has("data.[held_amount,paid_twice_amount]", `[300, 0]`).Text("data.holds.0.id")
		s.Post("B/holds/"+hold+"/cancel", `{"only_unfunded": true}`)
		s.Get(refundsList+"/"+refund).Has("data.allocations.0.[amount,retained_fee,quantity]", `[9000, 1500, "1.00"]`)

		invoice(s, "mixed", taxedLine, tendered(cardThrough("Stripe", 9300), `{"method": "CASH", "amount": 1500}`))
		s.Post(refundsList, "%s", simple(`"invoice_external_id": "mixed", "retained_fee": 1500`))
	})
}

func TestReasonsAreListedAndTotalled(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		id := invoice(s, "i", `{"unit_price": 1000}`, paid("i", 900)).ID()
		s.Post(refundsList, "%s", with(`"reason": "DAMAGED"`, itemized(theSale, 100))).Has("data.reason", `"DAMAGED"`)
		late := s.Post(refundsList, "%s", itemized(theSale, 200)).Has("data.reason", `null`).ID()
		s.Patch(refundsList+"/"+late, `{"reason": "LATE"}`)
		s.Post(refundsList, "%s", itemized(theSale, 250))
		s.Post(refundsList, "%s", simple(theSale+`, "reason": "DAMAGED"`))
		s.Post(invoices+"/"+id+"/credit-notes", `{"amount": 60, "issued_at": "2026-03-03T12:00:00Z", "reason": "LATE"}`)
		s.Post(invoices+"/"+id+"/credit-notes", `{"amount": 40, "issued_at": "2026-03-03T12:00:00Z"}`)

		s.Get(refundsList+"?reason=DAMAGED").Has("data.#.refunded_amount", `[100, 350]`)
		s.Get(invoices+"/credit-notes?reason=LATE").Has("data.#.[amount,reason]", `[[60, "LATE"]]`)
		const register = "B/reports/refunds?start_date=2026-03-01"
		s.Get(register).Has("data.refunds.#.reason", `["DAMAGED", "LATE", null, "DAMAGED"]`).
			Has("data.totals.by_reason.#.[key,count,amount]", `[["DAMAGED", 2, 450], ["LATE", 1, 200], ["NONE", 1, 250]]`)
		require.Contains(t, s.Get(register+"&format=csv&table=refunds").Body, ",LATE,")
	})
}
