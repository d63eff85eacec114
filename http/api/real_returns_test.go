package api_test

import (
	"testing"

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
