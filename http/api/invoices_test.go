package api_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

func TestLayersOwnExampleWithDedicatedRefunds(t *testing.T) {
	text, err := os.ReadFile(dbtest.Shared(t, "specs/004_244eefd8d33b0811.txt"))
	require.NoError(t, err)
	example := string(text[strings.LastIndex(string(text), "```json"):])
	example = example[strings.Index(example, "\n"):strings.LastIndex(example, "```")]

	servertest.Each(t, func(t *testing.T, s *server) {
		first := s.Post(invoices, "%s", example).
			Has("data.[total_amount,outstanding_balance,status]", `[10000, 3000, "PARTIALLY_PAID"]`)
		s.HasBalances(balances{
			"SALES": -10000, "CUSTOMER_REFUNDS": 1250, "ACCOUNTS_RECEIVABLE": 3000,
			"PAYMENT_PROCESSOR_CLEARING": 12000, "RAINFOREST_CLEARING": -6250,
		})
		s.Get(refundsList).Has("data.#.[refunded_amount,is_dedicated,status]",
			`[[1000, true, "PAID"], [5000, true, "PAID"], [250, true, "PAID"]]`)
		s.Unchanged(func() {
			again := s.Post(invoices, "%s", example)
			require.Equal(t, []int{201, 200}, []int{first.Status, again.Status})
			require.JSONEq(t, first.Body, again.Body)
		})
	})
}

func TestInvoiceTotalsAndPostings(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		invoice(s, "all", `
			{"unit_price": 1299, "quantity": 2, "sales_taxes": [{"amount": 218, "tax_account": {"type": "Tax_Name", "name": "New York"}}]},
			{"unit_price": 25000, "discount_amount": 1000, "prepayment_account_identifier": `+
			account("UNEARNED_REVENUE")+`},
			{"unit_price": 5, "quantity": "0.5", "account_identifier": `+account("FEE_INCOME")+`},
			{"unit_price": 1000, "quantity": 0.3334}`,
			`"additional_discount": 250, "additional_sales_taxes": [{"amount": 40}], "tips": 300,
			"payments": [{"amount": 20000, "fee": 610, "method": "CREDIT_CARD", "processor": "Stripe",
				"additional_fees": [{"fee_amount": 90, "account": `+account("BANK_FEES")+
				`}, {"fee_amount": 7, "is_passed_to_customer": true}]}],`).
			Has("data.line_items.#.[quantity,subtotal,total_amount]",
				`[["2.00", 2598, 2816], ["1.00", 25000, 24000], ["0.50", 3, 3], ["0.3334", 333, 333]]`).
			Has("data.[subtotal,additional_sales_taxes_total,total_amount,outstanding_balance,status]",
				`[27934, 40, 27242, 7242, "PARTIALLY_PAID"]`)
		s.HasBalances(balances{
			"ACCOUNTS_RECEIVABLE": 7242, "STRIPE_CLEARING": 19300, "PROCESSING_FEES": 610, "BANK_FEES": 90,
			"DISCOUNTS": 1250,
			"SALES":     -2931, "FEE_INCOME": -3, "UNEARNED_REVENUE": -25000, "TIPS": -300,
			"SALES_TAXES_PAYABLE:NEW_YORK": -218, "SALES_TAXES_PAYABLE": -40,
		})
		s.Get("B/invoices/payments").Has("data.#.at", `["2026-03-02T12:00:00Z"]`)
	})
}

func TestInvoiceRefusals(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		paidInvoice(s, "first", 100)
		for _, bad := range []struct {
			status      int
			code, field string
			line, more  string
		}{
			{400, invalid, "line_items", ``, ``},
			{400, invalid, "line_items[0].unit_price", `{"unit_price": -1}`, ``},
			{400, invalid, "line_items[0].unit_price", `{"unit_price": 1.5}`, ``},
			{400, invalid, "line_items[0].quantity", `{"unit_price": 1, "quantity": 0}`, ``},
			{400, invalid, "line_items[0].quantity", `{"unit_price": 1, "quantity": 1e30}`, ``},
			{400, invalid, "line_items[0].quantity", `{"unit_price": 10000000000000, "quantity": 2}`, ``},
			{400, invalid, "line_items[0].discount_amount", `{"unit_price": 1, "discount_amount": 2}`, ``},
			{
				400, invalid, "line_items[0].sales_taxes[0].amount",
				`{"unit_price": 1, "sales_taxes": [{"amount": -1}]}`, ``,
			},
			{
				400, invalid, "line_items[0].account_identifier.id",
				`{"unit_price": 1, "account_identifier": {"type": "AccountId"}}`, ``,
			},
			{400, invalid, "additional_discount", `{"unit_price": 1}`, `"additional_discount": 2,`},
			{
				400, invalid, "payments[0].fee", `{"unit_price": 1}`,
				`"payments": [{"amount": 1, "fee": 2, "method": "ACH"}],`,
			},
			{
				422, "ReceivedInFuture", "payments[0].paid_at", `{"unit_price": 1}`,
				`"payments": [{"amount": 1, "method": "ACH", "paid_at": "2999-01-01T00:00:00Z"}],`,
			},
			{
				422, "ControlAccount", "tips_account", `{"unit_price": 1}`,
				`"tips_account": ` + account("CUSTOMER_CREDIT") + `,`,
			},
			{
				409, "IdempotencyKeyReused", "line_items[0].external_id",
				`{"unit_price": 1, "external_id": "first-line"}`, ``,
			},
			{
				409, "IdempotencyKeyReused", "line_items[1].external_id",
				`{"unit_price": 1, "external_id": "twin"}, {"unit_price": 1, "external_id": "twin"}`, ``,
			},
			{409, "IdempotencyKeyReused", "payments[0].external_id", `{"unit_price": 100}`, paid("first", 100)},
			{409, "IdempotencyKeyReused", "external_id", `{"unit_price": 100}`, `"external_id": "first",`},
			{
				422, exceeds, "line_items[0].dedicated_refunds[0].line_items",
				`{"unit_price": 9, "dedicated_refunds": [` + simple(`"line_items": [{"amount": 10}]`) + `]}`,
				paid("new", 9),
			},
		} {
			s.Refused(bad.status, "POST "+invoices,
				`{"customer_external_id": "new", "sent_at": "2026-03-02T12:00:00Z", %s "line_items": [%s]}`,
				bad.more, bad.line).
				Names(bad.code, bad.field)
		}
	})
}

func TestWriteOffIsReversedByALaterPaymentOrAVoid(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const line = `{"unit_price": 1000, "sales_taxes": [{"amount": 80}]}`
		late, void := invoices+"/"+invoice(s, "late", line, "").ID(), invoices+"/"+invoice(s, "void", line, "").ID()

		s.Post(late+"/write-off", `{"amount": 80, "written_off_at": "2026-04-01T00:00:00Z"}`).
			Has("data.status", `"PARTIALLY_WRITTEN_OFF"`)
		require.EqualValues(t, 1000, s.Refused(422, "POST "+late+"/write-off", `{"amount": 1001}`).
			Figure("outstanding"))
		s.Post(late+"/write-off", `{"written_off_at": "2026-04-01T00:00:00Z"}`).
			Has("data.[status,outstanding_balance]", `["WRITTEN_OFF", 0]`)
		s.Post(void+"/write-off", "")
		s.HasBalances(balances{"BAD_DEBT": 2160, "SALES": -2000, "SALES_TAXES_PAYABLE": -160})

		s.Post(late+"/payment", `{"amount": 1100, "method": "CASH", "paid_at": "2026-05-01T00:00:00Z"}`)
		s.Get(late).Has("data.[status,outstanding_balance,paid_at]", `["PAID", -20, "2026-05-01T00:00:00Z"]`)
		require.EqualValues(t, 1080, s.TrialBalance("effective_date=2026-04-30")["BAD_DEBT"])

		s.Refused(422, "POST "+late+"/void", "").Names("InvoiceInUse", "")
		s.Post(void+"/void", "").Has("data.[status,outstanding_balance]", `["VOIDED", 0]`)
		s.Refused(422, "POST "+void+"/payment", `{"amount": 1, "method": "CASH"}`).Names("InvoiceVoided", "")
		s.HasBalances(balances{"CASH": 1100, "ACCOUNTS_RECEIVABLE": -20, "SALES": -1000, "SALES_TAXES_PAYABLE": -80})
	})
}

func TestPaymentSpreadOverInvoices(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		a, b := invoice(s, "a", `{"unit_price": 3000}`, "").ID(), invoice(s, "b", `{"unit_price": 2000}`, "").ID()
		invoice(s, "euros", `{"unit_price": 2000}`, `"currency": "EUR",`)
		const spread = `{"external_id": "both", "amount": %d, "method": "CHECK", "paid_at": "2026-03-03T00:00:00Z", "invoice_payments": [
			{"invoice_external_id": "a", "amount": 3000}, {"invoice_external_id": %q, "amount": 2000}]}`
		s.Refused(400, "POST B/invoices/payments", spread, 5001, "b").Names("SumsDisagree", "amount")
		s.Refused(404, "POST B/invoices/payments", spread, 5000, "c").
			Names(notFound, "invoice_payments[1].invoice_external_id")
		s.Refused(422, "POST B/invoices/payments", spread, 5000, "euros").
			Names("MixedCurrencies", "invoice_payments[1]")
		id := s.Post("B/invoices/payments", spread, 5000, "b").ID()
		s.Get(invoices+"/"+a).
			Has("data.payment_allocations", `[{"invoice_id": %q, "payment_id": %q, "amount": 3000}]`, a, id)

		refund := s.Post(refundsList, "%s", itemized(`"invoice_payment_external_id": "both"`, 2500)).ID()
		s.Get(invoices+"?currency=USD").Has("data.#.outstanding_balance", `[500, 2000]`)
		s.Get(invoices+"/"+b+"/refundable").Has("data.[refundable_amount,payments.0.refundable_amount]", `[0, 0]`)
		s.Refused(422, "DELETE B/invoices/payments/"+id, "").Names("PaymentInUse", "")

		s.Delete(refundsList + "/" + refund)
		refund = s.Post(refundsList, "%s", itemized(`"invoice_external_id": "b"`, 1)).ID()
		require.EqualValues(t, 1, s.Refused(422, "DELETE B/invoices/payments/"+id, "").Figure("refunded"))

		s.Delete(refundsList + "/" + refund)
		s.Delete("B/invoices/payments/" + id)
		s.Refused(404, "GET B/invoices/payments/"+id, "")
		s.Get(invoices+"?status=SENT&currency=USD").Has("data.#.payment_allocations", `[[], []]`)
		s.HasBalances(balances{"ACCOUNTS_RECEIVABLE": 5000, "SALES": -5000})
	})
}

func TestCustomers(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		path := "B/customers/" + s.Post("B/customers",
			`{"external_id": "c1", "company_name": "100%% Example Ltd", "notes": "VIP", "email": "a@example.test"}`).
			Has("data.[memo,notes,status]", `["VIP", "VIP", "ACTIVE"]`).ID()
		invoice(s, "first use", `{"unit_price": 1}`, "")
		s.Refused(409, "POST B/customers", `{"external_id": "customer"}`).Names("IdempotencyKeyReused", "external_id")
		s.Refused(400, "POST B/customers", `{"memo": "one", "notes": "another"}`).Names(invalid, "notes")

		s.Patch(path, `{"email": null, "individual_name": "Front desk"}`).
			Has("data.[email,individual_name,memo]", `[null, "Front desk", "VIP"]`)
		s.Refused(409, "PATCH "+path, `{"external_id": "customer"}`)
		s.Get("B/customers?name_contains=0%25+EXAMPLE").Has("data.#.external_id", `["c1"]`)
		s.Get("B/customers?name_contains=_").Has("data", `[]`)

		s.Post(path+"/archive", "").Has("data.status", `"ARCHIVED"`)
		s.Get("B/customers").Has("data.#.external_id", `["customer"]`)
		s.Get("B/customers?include_archived=true").Has("data.#.external_id", `["c1", "customer"]`)
		s.Post(path+"/unarchive", "").Has("data.status", `"ACTIVE"`)
	})
}

func TestConflictNamesTheExistingObject(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const existing = "errors.0.meta.existing_id"
		sale := paidInvoice(s, "i", 100)
		customer := sale.Text("data.customer.id")
		taken := s.Refused(409, "POST B/customers", `{"external_id": "customer", "company_name": "Example"}`).
			Has(existing, "%q", customer)
		require.Contains(t, taken.Text("errors.0.description"), customer)

		const other = `{"customer_external_id": "customer", "sent_at": "2026-03-02T12:00:00Z", "line_items": [%s]}`
		s.Refused(409, "POST "+invoices, other, `{"external_id": "i-line", "unit_price": 1}`).
			Has(existing, "%q", sale.Text("data.line_items.0.id"))
		twins := s.Refused(409, "POST "+invoices, other,
			`{"external_id": "twin", "unit_price": 1}, {"external_id": "twin", "unit_price": 2}`)
		require.NotContains(t, twins.Body, "existing", "the first twin was never stored")

		keyed := s.With("Idempotency-Key", "k")
		first := keyed.Post("B/customers", `{"company_name": "First"}`).ID()
		keyed.Refused(409, "POST B/customers", `{"company_name": "Second"}`).Has(existing, "%q", first)
		first = keyed.Post("/v1/keys", `{"name": "First", "role": "admin"}`).ID()
		keyed.Refused(409, "POST /v1/keys", `{"name": "Second", "role": "admin"}`).Has(existing, "%q", first)
	})
}
