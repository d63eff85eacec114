package reports_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

const (
	taxColumns = "data.accounts.#.[name,taxable_sales,tax_charged,refunded_sales,tax_given_back,net_tax]"
	taxLedger  = "data.accounts.#.[opening_balance,net_tax,other_entries,ledger_balance]"
	aprilTax   = "B/reports/sales-tax?start_date=2026-04-01&end_date=2026-04-30"
	marchTax   = "B/reports/sales-tax?" + march
)

func taxOf(name string, amount int) string {
	return fmt.Sprintf(`{"tax_account": {"type": "Tax_Name", "name": %q}, "amount": %d}`, name, amount)
}

// sellLines issues an invoice, and gives its path. more ends with a comma.
func sellLines(c *client, name, day, more, lines string) string {
	return "B/invoices/" + c.Post("B/invoices", `{"external_id": %q, "customer_external_id": "customer",
		"sent_at": "%sT12:00:00Z", %s "line_items": [%s]}`, name, day, more, lines).ID()
}

func paidInCash(amount int) string {
	return fmt.Sprintf(`"payments": [{"method": "CASH", "amount": %d}],`, amount)
}

func TestSalesTaxOfAMonth(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		s.TravelTo("2026-04-20T12:00:00Z")
		c, shoes := s.Client, `{"unit_price": 10000, "sales_taxes": [`+taxOf("California", 800)+`]}`
		sellLines(c, "february", "2026-02-10", paidInCash(10800), shoes)
		// 200.00 less a discount of 20.00 bears two taxes. Shipping bears neither, and the tip is no sale.
		sellLines(c, "both", "2026-03-02", paidInCash(21120)+`"tips": 500, "additional_sales_taxes": [`+
			taxOf("California", 1440)+`,`+taxOf("Harbour City", 180)+`],`,
			`{"external_id": "coat", "unit_price": 20000, "discount_amount": 2000},
			{"external_id": "shipping", "unit_price": 1000, "tax_exempt": true}`)
		unpaid := sellLines(c, "unpaid", "2026-03-03", "", shoes)
		mistake := sellLines(c, "mistake", "2026-03-04", "", shoes)
		sellLines(c, "advice", "2026-03-05", "", `{"unit_price": 3000}`)
		sellLines(c, "yen", "2026-03-05", `"currency": "JPY",`, shoes)
		before := c.Get(marchTax)

		const ofLine = `{"invoice_line_item_external_id": %q, "completed_at": "2026-03-11T12:00:00Z", "method": "CASH",
			"line_items": [{"amount": %d}]}`
		february := refund(c, "february", "2026-03-10T12:00:00Z", 5400).ID()
		c.Post("B/invoices/refunds", ofLine, "coat", 9810)
		c.Post("B/invoices/refunds", ofLine, "shipping", 1000)
		c.Post(unpaid+"/credit-notes", `{"amount": 2700, "issued_at": "2026-03-12T12:00:00Z"}`)
		post(c, "2026-03-20", "SALES_TAXES_PAYABLE:CALIFORNIA", "CASH", 800)

		report := c.Get(marchTax).
			Has(taxColumns, `[["Sales tax: California", 38000, 3040, 16500, 1320, 1720],
				["Sales tax: Harbour City", 18000, 180, 9000, 90, 90]]`).
			Has(taxLedger, `[[800, 1720, -800, 1720], [0, 90, 0, 90]]`).
			Has("data.taxed_sales", `{"sales": 38000, "refunded_sales": 16500, "net_sales": 21500}`).
			Has("data.untaxed_sales", `{"sales": 4000, "refunded_sales": 1000, "net_sales": 3000}`).
			Has("data.totals.[tax_charged,tax_given_back,net_tax,ledger_balance]", `[3220, 1410, 1810, 1810]`)
		ledger := c.TrialBalance("effective_date=2026-03-31")
		require.Equal(t, []int64{-1720, -90, 21500 + 3000}, []int64{
			ledger["SALES_TAXES_PAYABLE:CALIFORNIA"], ledger["SALES_TAXES_PAYABLE:HARBOUR_CITY"],
			c.Get("B/reports/profit-and-loss?"+march).Int("data.net_profit") + ledger["PROCESSING_FEES"],
		})
		require.Equal(t, before.Body, c.Get(marchTax+"&through_entry="+before.Text("data.through_entry")).Body)
		require.Contains(t, c.Get(marchTax+"&format=csv").Body,
			"Sales tax: California,380.00,30.40,165.00,13.20,17.20")

		// Once March is closed, its corrections count in April.
		c.Post("B/ledger/close", `{"through": "2026-03-31"}`)
		c.Post(mistake+"/void", "")
		c.Delete("B/invoices/refunds/" + february)
		c.Get(marchTax).Has("data.accounts", "%s", report.Get("data.accounts").Raw)
		c.Get(aprilTax).Has(taxColumns+"|0", `["Sales tax: California", -10000, -800, -5000, -400, -400]`).
			Has(taxLedger, `[[1720, -400, 0, 1320], [90, 0, 0, 90]]`)
	})
}

func TestSalesTaxKeepsAMonthWhoseRefundIsCutLater(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		s.TravelTo("2026-04-20T12:00:00Z")
		invoice := sellLines(s.Client, "sale", "2026-03-02", `"payments": [{"method": "CHECK", "amount": 10800}],`,
			`{"unit_price": 10000, "sales_taxes": [`+taxOf("California", 800)+`]}`)
		s.Post("B/invoices/refunds", `{"refunded_amount": 10800, "completed_at": "2026-03-10T12:00:00Z",
			"allocations": [{"invoice_external_id": "sale", "total_amount": 10800}],
			"payments": [{"method": "CASH", "refunded_amount": 8100, "completed_at": "2026-03-10T12:00:00Z"}]}`)
		payment := s.Get(invoice).Text("data.payment_allocations.0.payment_id")
		s.Post("B/invoices/payments/"+payment+"/returns",
			`{"amount": 2700, "reason": "CHARGEBACK", "returned_at": "2026-04-10T12:00:00Z"}`)
		s.Post("B/holds/"+s.Get("B/holds").Text("data.0.id")+"/cancel", "")

		s.Get(marchTax).Has(taxColumns, `[["Sales tax: California", 10000, 800, 10000, 800, 0]]`)
		s.Get(aprilTax).Has(taxColumns, `[["Sales tax: California", 0, 0, -2500, -200, 200]]`)
	})
}
