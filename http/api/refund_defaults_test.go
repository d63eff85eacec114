package api_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

const theSale = `"invoice_external_id": "i"`

// tendered is an invoice's inline payments.
func tendered(payments ...string) string { return `"payments": [` + strings.Join(payments, ",") + `],` }

func cardThrough(processor string, amount int) string {
	return fmt.Sprintf(`{"external_id": %q, "method": "CREDIT_CARD", "processor": %[1]q, "amount": %d}`, processor, amount)
}

func TestCardRefundGoesBackThroughTheProcessorThatTookIt(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		invoice(s, "i", `{"unit_price": 10000}`, tendered(cardThrough("Stripe", 10000)))
		refund := s.Post(refundsList, "%s", itemized(theSale, 3000, with(`"external_id": "re"`, payment("CREDIT_CARD", 3000)))).
			Has("data.payments.0.[processor,payment_clearing_account.stable_name]", `["Stripe", "STRIPE_CLEARING"]`)
		s.Post("B/payouts", `{"processor": "Stripe", "paid_out_amount": 7000,
			"payments": [{"invoice_payment_external_id": "Stripe"}], "refunds": [{"refund_payment_external_id": "re"}]}`)
		s.Put(refundsList+"/"+refund.ID(), "%s",
			itemized(theSale, 3000, with(`"external_id": "re"`, payment("CREDIT_CARD", 3000))))

		charge := s.Post("/transactions", `{"amount": 500, "currency": "USD", "intent": "capture"}`).Text("id")
		s.Post(refundsList, `{"invoice_external_id": %q, "method": "CREDIT_CARD", "completed_at": %q}`, charge,
			s.Get(invoices+"?external_id="+charge).Text("data.0.sent_at")).Has("data.payments.0.processor", `"Gr4vy"`)
		s.HasBalances(balances{"UNDEPOSITED_FUNDS": 7000, "SALES": -10500, "CUSTOMER_REFUNDS": 3500})
	})
}

func TestCardRefundOfSeveralProcessorsMustNameOne(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		invoice(s, "i", `{"unit_price": 900}`, tendered(cardThrough("Stripe", 300), cardThrough("Adyen", 300),
			`{"method": "CREDIT_CARD", "amount": 300}`))
		card := payment("CREDIT_CARD", 100)
		s.Refused(422, "POST "+refundsList, "%s", itemized(theSale, 100, card)).
			Names("SeveralProcessors", "payments[0].processor")

		for _, named := range []struct{ target, payment, account string }{
			{theSale, with(`"processor": "STRIPE"`, card), "STRIPE_CLEARING"},
			{`"invoice_payment_external_id": "Adyen"`, card, "ADYEN_CLEARING"},
			{
				theSale, with(`"payment_clearing_account_identifier": `+account("PAYMENT_PROCESSOR_CLEARING"), card),
				"PAYMENT_PROCESSOR_CLEARING",
			},
			{theSale, with(`"processor": "Another"`, card), "ANOTHER_CLEARING"},
		} {
			s.Post(refundsList, "%s", itemized(named.target, 100, named.payment)).
				Has("data.payments.0.payment_clearing_account.stable_name", "%q", named.account)
		}
	})
}

func TestProcessorWhosePaymentCameBackIsNoChoice(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		sale := invoice(s, "i", `{"unit_price": 900}`, tendered(cardThrough("Stripe", 900)))
		takeBack(s, paymentsList+"/"+sale.Text("data.payment_allocations.0.payment_id"), 900)
		s.Post(invoices+"/"+sale.ID()+"/payment", "%s",
			with(`"paid_at": "2026-03-29T13:00:00Z"`, cardThrough("Square", 900)))
		s.Post(refundsList, "%s", simple(theSale)).Has("data.payments.0.processor", `"Square"`)
	})
}

func TestEditKeepsTheRouteOfACardPaymentUntilItNamesAnother(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		invoice(s, "i", `{"unit_price": 900}`, tendered(cardThrough("Stripe", 900)))
		card, generic := payment("CREDIT_CARD", 100), account("PAYMENT_PROCESSOR_CLEARING")
		refund := refundsList + "/" + s.Post(refundsList, "%s",
			itemized(theSale, 100, with(`"payment_clearing_account_identifier": `+generic, card))).ID()

		const route = "data.payments.#.[processor,payment_clearing_account.stable_name]"
		s.Patch(refund, `{"payments": [%s]}`, card).Has(route, `[[null, "PAYMENT_PROCESSOR_CLEARING"]]`)
		s.Patch(refund, `{"payments": [%s]}`, with(`"processor": "Stripe"`, card)).
			Has(route, `[["Stripe", "STRIPE_CLEARING"]]`)
		s.HasBalances(balances{"STRIPE_CLEARING": 800, "SALES": -900, "CUSTOMER_REFUNDS": 100})
	})
}

func TestProcessorGivesBackAtMostWhatItTook(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const goodwill = `"customer_external_id": "customer"`
		s.Post(refundsList, "%s", itemized(goodwill, 3000, payment("CREDIT_BALANCE", 3000)))
		invoice(s, "i", `{"unit_price": 10000}`,
			tendered(`{"method": "CREDIT_BALANCE", "amount": 3000}`, cardThrough("Stripe", 7000)))
		all := s.Refused(422, "POST "+refundsList, "%s", simple(theSale)).Names(exceeds, "method")
		require.EqualValues(t, 7000, all.Figure("refundable"))

		first := s.Post(refundsList, "%s", itemized(theSale, 5000, payment("CREDIT_CARD", 5000))).
			Text("data.payments.0.id")
		rest := refundsList + "/" + s.Post(refundsList, "%s", itemized(theSale, 5000)).ID()
		more := s.Refused(422, "POST "+rest+"/payments", "%s", payment("CREDIT_CARD", 2001)).
			Names(exceeds, "refunded_amount")
		require.EqualValues(t, 2000, more.Figure("refundable"))
		s.Refused(422, "PATCH "+rest, `{"payments": [%s]}`, payment("CREDIT_CARD", 2001)).Names(exceeds, "payments")

		s.Delete(refundsList + "/payments/" + first)
		s.Post(rest+"/payments", "%s", payment("CREDIT_CARD", 5000))
		require.EqualValues(t, 2000, s.TrialBalance("")["STRIPE_CLEARING"])
	})
}

func TestProcessorGivesBackNothingOfAnotherSaleOfItsRefund(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		invoice(s, "i", `{"unit_price": 5000}`, tendered(cardThrough("Stripe", 5000)))
		invoice(s, "cash", `{"unit_price": 5000}`, tendered(`{"method": "CASH", "amount": 5000}`))
		invoice(s, "square", `{"unit_price": 5000}`, tendered(cardThrough("Square", 5000)))
		both := s.Refused(422, "POST "+refundsList, `{%s, "refunded_amount": 10000, "payments": [%s], "allocations": [
			{"invoice_external_id": "i", "total_amount": 5000},
			{"invoice_external_id": "cash", "total_amount": 5000}]}`,
			paidOn, payment("CREDIT_CARD", 10000)).Names(exceeds, "payments[0].refunded_amount")
		require.EqualValues(t, 5000, both.Figure("refundable"))

		refund := s.Post(refundsList, "%s", itemized(theSale, 5000, payment("CREDIT_CARD", 5000))).ID()
		s.Refused(422, "PATCH "+refundsList+"/"+refund,
			`{"allocations": [{"invoice_external_id": "square", "total_amount": 5000}]}`).Names(exceeds, "payments")
		require.Zero(t, s.TrialBalance("")["STRIPE_CLEARING"])
	})
}

func TestProcessorsLimitIsNetOfReturnsAndLeavesOutOtherTargets(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		card := invoice(s, "i", `{"unit_price": 10000}`,
			tendered(cardThrough("Stripe", 7000), `{"method": "CASH", "amount": 3000}`)).
			Text("data.payment_allocations.0.payment_id")
		s.Post(invoices+"/payments/"+card+"/returns",
			`{"amount": 6000, "reason": "CHARGEBACK", "returned_at": "2026-03-10T12:00:00Z"}`)
		const body = `{%s, "refunded_amount": 4500, "payments": [%s], "allocations": [
			{"invoice_external_id": "i", "total_amount": 4000}, {"customer_external_id": "customer", "total_amount": 500}]}`
		refused := s.Refused(422, "POST "+refundsList, body, paidOn, payment("CREDIT_CARD", 1501))
		require.EqualValues(t, 1500, refused.Figure("refundable"))
		s.Post(refundsList, body, paidOn, payment("CREDIT_CARD", 1500))
	})
}

func TestLineOutsideRevenueIsRefundedOutOfItsAccountWithItsDiscount(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		s.Post("B/ledger/accounts", `{"name": "Gift cards", "stable_name": "GIFT_CARDS", "account_type": "LIABILITY"}`)
		gift, prepaid := `"account_identifier": `+account("GIFT_CARDS"),
			`"prepayment_account_identifier": `+account("UNEARNED_REVENUE")
		invoice(s, "i", `{"external_id": "gift", "unit_price": 5000, `+gift+`},
			{"external_id": "deposit", "unit_price": 10000, "discount_amount": 1000, `+prepaid+`},
			{"unit_price": 700, "discount_amount": 700, `+gift+`}`, `"additional_discount": 1400,`+paid("i", 12600))

		s.Post(refundsList, "%s", simple(`"invoice_line_item_external_id": "gift"`))
		third := s.Post(refundsList, "%s", itemized(`"invoice_line_item_external_id": "deposit"`, 2700)).
			Has("data.allocations.0.line_items.0.debits.#.[stable_name,amount]",
				`[["UNEARNED_REVENUE", 3333], ["DISCOUNTS", -633]]`)
		s.Delete(refundsList + "/" + third.ID())
		s.HasBalances(balances{
			"PAYMENT_PROCESSOR_CLEARING": 8100, "GIFT_CARDS": -700, "UNEARNED_REVENUE": -10000, "DISCOUNTS": 2600,
		})
		s.Post(refundsList, "%s", simple(theSale))
		s.HasBalances(balances{})
		s.Get("B/reports/refunds?start_date=2026-03-01").Has("data.totals.[amount,reduces_revenue]", `[12600, 0]`)
	})
}

func TestRefundsAndCreditNotesTakeTheSalesTags(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		region := func(value string) string { return `"tags": [{"key": "region", "value": "` + value + `"}]` }
		id := invoice(s, "i", `{"unit_price": 6000}, {"unit_price": 4000, `+region("west")+`}`,
			region("east")+`,`+paid("i", 8000)).ID()
		s.Post(invoices+"/"+id+"/credit-notes", `{"amount": 2000, "issued_at": "2026-03-03T12:00:00Z"}`)
		s.Post(refundsList, "%s", with(region("online"), itemized(theSale, 1000)))
		s.Post(refundsList, "%s", simple(theSale+`, "fee": 30, "tags": [{"key": "desk", "value": "returns"}]`)).
			Has("data.transaction_tags.#.key", `["desk"]`)

		for value, want := range map[string]string{"east": `[5400, 570]`, "west": `[3600, 400]`, "online": `[1000, -1000]`} {
			s.Get("B/reports/profit-and-loss?start_date=2026-03-01&tag_key=region&tag_values="+value).
				Has("data.[refunds,net_profit]", "%s", want)
		}
		s.Get("B/reports/refunds?start_date=2026-03-01").
			Has("data.refunds.#.tags.#.value", `[["online"], ["east", "returns"]]`)
	})
}

func TestNoMoreFeesComeBackThanWerePaid(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		refund := func(sale string, fees int) string {
			back := fmt.Sprintf(`"refunded_payment_fees": [{"fee_amount": %d, "account": %s}]`, fees, account("PROCESSING_FEES"))
			return itemized(`"invoice_external_id": "`+sale+`"`, 1000, with(back, payment("CREDIT_CARD", 1000)))
		}
		most := func(sale string, fees int) int64 {
			return s.Refused(422, "POST "+refundsList, "%s", refund(sale, fees)).
				Names(exceeds, "payments[0].refunded_payment_fees").Figure("refundable")
		}
		invoice(s, "i", `{"unit_price": 10000}`, tendered(with(`"fee": 320`, cardThrough("Stripe", 10000))))
		require.EqualValues(t, 320, most("i", 50000))
		s.Post(refundsList, "%s", refund("i", 300))
		require.EqualValues(t, 20, most("i", 21))
		s.Post(refundsList, "%s", refund("i", 20))

		paidInvoice(s, "no fee", 10000)
		require.EqualValues(t, 1000, most("no fee", 1001))
		s.Post(refundsList, "%s", refund("no fee", 1000))
	})
}

func TestTaxThatTheSaleDidNotHaveIsNotGivenBack(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		tax := func(name string) string { return `{"type": "Tax_Name", "name": "` + name + `"}` }
		id := invoice(s, "i", `{"unit_price": 10000, "sales_taxes": [{"amount": 800, "tax_account": `+tax("California")+`}]}`,
			paid("i", 5000)).ID()
		of := func(account string) string { return itemized(theSale+`, "account_identifier": `+account, 100) }

		refused := s.Refused(422, "POST "+refundsList, "%s", of(tax("New York"))).
			Names(exceeds, "allocations[0].line_items[0].account_identifier")
		require.Contains(t, refused.Body, "the sale had no such tax")
		s.Refused(422, "POST "+invoices+"/"+id+"/credit-notes",
			`{"amount": 100, "issued_at": "2026-03-03T12:00:00Z", "account_identifier": %s}`, tax("New York")).
			Names(exceeds, "account_identifier")
		s.Post(refundsList, "%s", of(tax("California")))
		s.Post(refundsList, "%s", of(account("SALES_TAXES_PAYABLE")))
	})
}

func TestRefundIsNotDatedBeforeItsSaleNorAPaymentBeforeItsRefund(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		const tooEarly = "DatedTooEarly"
		on := func(at, body string) string { return strings.Replace(body, "2026-03-28T12:00:00Z", at, 1) }
		paidInvoice(s, "i", 1000)
		s.Refused(422, "POST "+refundsList, "%s", on("2026-02-10T12:00:00Z", simple(theSale))).
			Names(tooEarly, "completed_at")
		s.Refused(422, "POST "+refundsList, "%s", on("2026-03-01T11:59:59Z", itemized(theSale, 100))).
			Names(tooEarly, "completed_at")
		refund := refundsList + "/" + s.Post(refundsList, "%s", on("2026-03-01T12:00:00Z", itemized(theSale, 100))).ID()
		s.Refused(422, "PATCH "+refund, `{"completed_at": "2026-02-10T12:00:00Z"}`).Names(tooEarly, "completed_at")

		longAgo := on("1999-01-01T12:00:00Z", payment("CASH", 100))
		s.Refused(422, "POST "+refund+"/payments", "%s", longAgo).Names(tooEarly, "completed_at")
		s.Refused(422, "PATCH "+refund, `{"payments": [%s]}`, longAgo).Names(tooEarly, "payments[0].completed_at")
		s.Post(refund+"/payments", "%s", on("2026-03-05T12:00:00Z", payment("CASH", 100)))
		s.Refused(422, "PATCH "+refund, `{"completed_at": "2026-03-06T12:00:01Z"}`).Names(tooEarly, "completed_at")
		s.Patch(refund, `{"completed_at": "2026-03-06T12:00:00Z"}`)

		invoice(s, "deposit", `{"unit_price": 500}`,
			tendered(`{"method": "CASH", "amount": 500, "paid_at": "2026-01-05T12:00:00Z"}`))
		s.Post(refundsList, "%s", on("2026-01-20T12:00:00Z", simple(`"invoice_external_id": "deposit"`)))
	})
}
