package api_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

const taxedLine = `{"unit_price": 10000, "sales_taxes": [{"amount": 800}]}`

func TestThreePartRefundGivesBackExactlyTheTax(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		id := invoice(s, "i", taxedLine, paid("i", 10800)).ID()
		for range 3 {
			s.Post(refundsList, "%s", itemized(`"invoice_external_id": "i"`, 3600, payment("CREDIT_CARD", 3600)))
		}
		s.HasBalances(balances{"SALES": -10000, "CUSTOMER_REFUNDS": 10000})
		s.Get(invoices+"/"+id).Has("data.status", `"REFUNDED"`)

		refused := s.Refused(422, "POST "+refundsList, "%s", itemized(`"invoice_external_id": "i"`, 1)).
			Names(exceeds, "allocations[0].total_amount")
		require.Zero(t, refused.Figure("refundable"))
	})
}

func TestSimpleRefundOfALineBearsItsShareOfTheDiscount(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		id := invoice(s, "i", `{"external_id": "a", "unit_price": 5000}, {"unit_price": 5000}`,
			`"additional_discount": 2000,`+paid("i", 8000)).ID()
		s.Post(refundsList, "%s", simple(`"invoice_line_item_external_id": "a"`)).
			Has("data.[refunded_amount,status,is_dedicated,allocations.0.invoice_external_id,payments.0.refunded_amount]", `[4000, "PAID", false, "i", 4000]`)
		s.Get(invoices+"/"+id+"/refundable").
			Has("data.[refundable_amount,line_items.#.refundable_amount,payments.#.refundable_amount]",
				`[4000, [0, 4000], [4000]]`)
		s.Refused(422, "POST "+refundsList, "%s", simple(`"invoice_line_item_external_id": "a"`)).
			Names(exceeds, "invoice_line_item_external_id")
		s.Post(invoices+"/"+id+"/refund", "%s", simple(`"memo": "the rest"`)).
			Has("data.[refunded_amount,is_dedicated]", `[4000, true]`)
	})
}

func TestSimpleRefundOfAPartlyPaidInvoiceTakesWhatWasReceived(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		invoice(s, "i", taxedLine, paid("i", 5400))
		s.Post(refundsList, "%s",
			simple(`"invoice_external_id": "i", "refund_processing_fee": 15, "processor": "STRIPE",
			"refunded_payment_fees": [{"amount": 10, "account": `+account("PROCESSING_FEES")+`}]`)).
			Has("data.payments.0.[refunded_amount,refund_processing_fee,refunded_payment_fees.0.fee_amount]",
				`[5400, 15, 10]`)
		s.HasBalances(balances{
			"ACCOUNTS_RECEIVABLE": 5400, "PAYMENT_PROCESSOR_CLEARING": 5400, "STRIPE_CLEARING": -5405,
			"PROCESSING_FEES": 5,
			"SALES":           -10000, "CUSTOMER_REFUNDS": 5000, "SALES_TAXES_PAYABLE": -400,
		})
	})
}

func TestNamedAccountsAreDebitedAsNamed(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		invoice(s, "i", taxedLine, `"tips": 200,`+paid("i", 11000))
		refund := func(items ...string) string {
			var list []string
			total := 0
			for item := range slices.Chunk(items, 2) {
				var amount int
				_, err := fmt.Sscan(item[1], &amount)
				require.NoError(t, err)
				list = append(list, fmt.Sprintf(`{"account_identifier": %s, "amount": %d}`, account(item[0]), amount))
				total += amount
			}
			return fmt.Sprintf(
				`{%s, "refunded_amount": %d, "allocations": [{"invoice_external_id": "i", "amount": %[2]d, "line_items": [%s]}]}`,
				paidOn, total, strings.Join(list, ","))
		}
		tooMuchTax := s.Refused(422, "POST "+refundsList, "%s", refund("SALES", "1", "SALES_TAXES_PAYABLE", "801")).
			Names(exceeds, "allocations[0].line_items[1].amount")
		require.EqualValues(t, 800, tooMuchTax.Figure("refundable"))

		// Sales beyond the net amount would eat into the tax, were the tax not taken first.
		s.Post(refundsList, "%s", refund("SALES", "10100", "SALES_TAXES_PAYABLE", "800"))
		s.Post(refundsList, "%s", simple(`"invoice_external_id": "i"`)).
			Has("data.allocations.0.line_items.0.debits.#.[stable_name,amount]", `[["TIPS", 100]]`)
		s.HasBalances(balances{
			"PAYMENT_PROCESSOR_CLEARING": 10900, "REFUND_LIABILITIES": -10900, "SALES": 100, "TIPS": -100,
		})
	})
}

func TestInvoiceAndItsPaymentAreNotBothRefundedEvenWhenConcurrent(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		both := func(name string) (string, string) {
			paidInvoice(s, name, 5000)
			return simple(`"invoice_external_id": "` + name + `"`),
				simple(`"invoice_payment_external_id": "` + name + `-paid"`)
		}
		ofInvoice, ofPayment := both("invoice first")
		s.Post(refundsList, "%s", ofInvoice)
		s.Refused(422, "POST "+refundsList, "%s", ofPayment).Names(exceeds, "invoice_payment_external_id")

		ofInvoice, ofPayment = both("payment first")
		s.Post(refundsList, "%s", ofPayment)
		s.Refused(422, "POST "+refundsList, "%s", ofInvoice).Names(exceeds, "invoice_external_id")

		var bodies []string
		for i := range 20 {
			ofInvoice, ofPayment := both(fmt.Sprint("race ", i))
			bodies = append(bodies, ofInvoice, ofPayment,
				simple(fmt.Sprintf(`"invoice_line_item_external_id": "race %d-line"`, i)))
		}
		require.Equal(t, map[int]int{201: 20, 422: 40}, race(s, refundsList, bodies...))
		require.Zero(t, s.TrialBalance("")["PAYMENT_PROCESSOR_CLEARING"])
	})
}

func TestConcurrentRepeatsMakeOneRefund(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		paidInvoice(s, "i", 5000)
		body := `{"external_id": "once",` + itemized(`"invoice_external_id": "i"`, 100)[1:]
		require.Equal(t, map[int]int{201: 1, 200: 29}, race(s, refundsList, slices.Repeat([]string{body}, 30)...))
		require.EqualValues(t, -100, s.TrialBalance("")["REFUND_LIABILITIES"])
	})
}

func TestStoreCredit(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		customer := "B/customers/" + paidInvoice(s, "i", 5000).Text("data.customer.id")
		refund := s.Post(refundsList, "%s",
			itemized(`"invoice_external_id": "i"`, 3000, payment("CREDIT_BALANCE", 3000)))
		s.Get(customer).Has("data.store_credit.#.[currency,balance]", `[["USD", 3000]]`)

		next := invoices + "/" + invoice(s, "next", `{"unit_price": 4000}`, "").ID()
		short := s.Refused(422, "POST "+next+"/payment", `{"amount": 3001, "method": "CREDIT_BALANCE"}`).
			Names("StoreCreditInsufficient", "")
		require.EqualValues(t, 3000, short.Figure("available"))
		s.Refused(400, "POST "+next+"/payment", `{"amount": 100, "fee": 1, "method": "CREDIT_BALANCE"}`).
			Names(invalid, "fee")
		s.Post(next+"/payment", `{"amount": 2000, "method": "CREDIT_BALANCE"}`)

		s.Refused(422, "DELETE "+refundsList+"/"+refund.ID(), "").Names("StoreCreditInsufficient", "")
		s.Refused(422, "DELETE "+refundsList+"/payments/"+refund.Text("data.payments.0.id"), "").
			Names("StoreCreditInsufficient", "")
		s.Refused(422, "POST "+refundsList+"/payments/"+refund.Text("data.payments.0.id")+"/transitions",
			`{"status": "RETURNED"}`)
		s.Patch(refundsList+"/"+refund.ID(), `{"tags": [{"key": "reposted", "value": "yes"}]}`)

		const credit = `"customer_external_id": "customer", "source": "STORE_CREDIT"`
		s.Refused(422, "POST "+refundsList, "%s", itemized(credit, 1001)).Names("StoreCreditInsufficient", "")
		s.Refused(400, "POST "+refundsList, "%s", itemized(credit, 1000, payment("CREDIT_BALANCE", 1000))).
			Names(invalid, "payments[0].method")
		s.Post(refundsList, "%s", itemized(credit, 1000, payment("CASH", 1000)))
		s.HasBalances(balances{
			"PAYMENT_PROCESSOR_CLEARING": 5000, "CASH": -1000, "ACCOUNTS_RECEIVABLE": 2000, "SALES": -9000,
			"CUSTOMER_REFUNDS": 3000,
		})
	})
}

func TestRefundOfSeveralInvoicesAndGoodwill(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		invoice(s, "a", `{"unit_price": 100}`, `"currency": "EUR",`+paid("a", 100))
		invoice(s, "b", `{"unit_price": 200}`, `"currency": "EUR",`+paid("b", 200))
		s.Post(refundsList,
			`{%s, "refunded_amount": 1300, "allocations": [{"customer_external_id": "customer", "total_amount": 1000},
			{"invoice_external_id": "a", "total_amount": 100}, {"invoice_external_id": "b", "total_amount": 200}]}`,
			paidOn).
			Has("data.[currency,status,allocations.#.target]", `["EUR", "SENT", ["CUSTOMER", "INVOICE", "INVOICE"]]`)
	})
}

func TestRefundRefusalsNameTheirField(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		a := paidInvoice(s, "a", 1000).ID()
		paidInvoice(s, "b", 1000)
		invoice(s, "euros", `{"unit_price": 1000}`, `"currency": "EUR",`+paid("euros", 1000))
		s.Post(refundsList, `{"external_id": "taken", %s`, itemized(`"invoice_external_id": "b"`, 1)[1:])
		two := func(first, second string) string {
			return fmt.Sprintf(
				`{%s, "refunded_amount": 1200, "allocations": [{%s, "total_amount": 600}, {%s, "total_amount": 600}]}`,
				paidOn, first, second)
		}
		const ofA = `"invoice_external_id": "a"`
		for _, bad := range []struct {
			status            int
			code, field, body string
		}{
			{
				400, "SumsDisagree", "refunded_amount",
				strings.Replace(itemized(ofA, 5), `"refunded_amount": 5`, `"refunded_amount": 6`, 1),
			},
			{
				400, "SumsDisagree", "allocations[1].total_amount",
				two(ofA, `"invoice_external_id": "b", "line_items": [{"amount": 599}]`),
			},
			{
				400, invalid, "allocations[1].line_items[0].amount",
				two(ofA, `"invoice_external_id": "b", "line_items": [{"amount": 0}]`),
			},
			{
				400, "TargetsDisagree", "invoice_payment_external_id",
				simple(ofA + `, "invoice_payment_external_id": "a-paid"`),
			},
			{400, invalid, "invoice_id", simple(`"memo": "no target"`)},
			{400, invalid, "refunded_amount", simple(ofA + `, "refunded_amount": 5`)},
			{400, invalid, "line_items", simple(ofA + `, "line_items": []`)},
			{400, invalid, "method", `{"method": "CASH", ` + itemized(ofA, 5)[1:]},
			{400, invalid, "method", `{` + paidOn + `, ` + ofA + `}`},
			{
				400, invalid, "allocations[0].invoice_external_id",
				itemized(`"invoice_external_id": "b", "invoice_id": "`+a+`"`, 5),
			},
			{
				400, "TargetsDisagree", "allocations[0].invoice_line_item_external_id",
				itemized(ofA+`, "invoice_line_item_external_id": "b-line"`, 5),
			},
			{
				400, "TargetsDisagree", "allocations[0].invoice_payment_external_id",
				itemized(ofA+`, "invoice_payment_external_id": "b-paid"`, 5),
			},
			{
				400, "TargetsDisagree", "allocations[0].customer_external_id",
				itemized(ofA+`, "customer_external_id": "other"`, 5),
			},
			{422, "MixedCustomers", "allocations[1]", two(ofA, `"customer_external_id": "other"`)},
			{422, "MixedCurrencies", "allocations[1]", two(ofA, `"invoice_external_id": "euros"`)},
			{422, exceeds, "allocations[1].total_amount", two(ofA, `"invoice_payment_external_id": "a-paid"`)},
			{404, notFound, "allocations[0].invoice_external_id", itemized(`"invoice_external_id": "nowhere"`, 5)},
			{
				400, "UnknownAccount", "account_identifier",
				simple(ofA + `, "account_identifier": ` + account("NO_SUCH")),
			},
			{
				422, "ControlAccount", "account_identifier",
				simple(ofA + `, "account_identifier": ` + account("REFUND_LIABILITIES")),
			},
			{
				400, invalid, "account_identifier",
				simple(`"invoice_payment_external_id": "a-paid", "account_identifier": ` + account("SALES")),
			},
			{
				422, "ControlAccount", "payment_clearing_account_identifier",
				simple(ofA + `, "payment_clearing_account_identifier": ` + account("CUSTOMER_CREDIT")),
			},
			{400, invalid, "fee", simple(ofA + `, "fee": 1, "refund_processing_fee": 2`)},
			{
				422, "PaymentsExceedRefund", "payments[1].refunded_amount",
				itemized(ofA, 5, payment("ACH", 3), payment("ACH", 3)),
			},
			{409, "IdempotencyKeyReused", "external_id", simple(ofA + `, "external_id": "taken"`)},
			{400, invalid, "metadata", simple(ofA + `, "metadata": {"long": "` + strings.Repeat("x", 10*1024) + `"}`)},
		} {
			s.Refused(bad.status, "POST "+refundsList, "%s", bad.body).Names(bad.code, bad.field)
		}
	})
}

func TestNotesAreKeptAtEveryLevelAndTagsReachTheLines(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const metadata = `{"z":123456789012345678901234567890.10,"a":["<b>",1e400]}`
		notes := func(level string) string {
			return fmt.Sprintf(`"memo": %q, "reference_number": %[1]q, "metadata": %s,
				"tags": [{"key": "level", "value": %[1]q}, {"key": %[1]q, "value": "yes", "value_display_name": "Yes"}]`, level, metadata)
		}
		id := s.Post(refundsList,
			`{%s, "refunded_amount": 5, %s, "payments": [{%[1]s, "refunded_amount": 5, "method": "CASH", %[3]s}],
			"allocations": [{"customer_external_id": "c", "total_amount": 5, %s, "line_items": [{"amount": 5, %s}]}]}`,
			paidOn, notes("refund"), notes("payment"), notes("allocation"), notes("item")).ID()

		stored := s.Get(refundsList + "/" + id)
		for level, path := range map[string]string{
			"refund": "", "payment": ".payments.0", "allocation": ".allocations.0",
			"item": ".allocations.0.line_items.0",
		} {
			stored.Has("data"+path+
				".[memo,reference_number,transaction_tags.0.value,transaction_tags.1.value_display_name]",
				`[%q, %[1]q, %[1]q, "Yes"]`, level)
			kept := stored.Get("data" + path + ".metadata").Raw
			require.Equal(t, metadata, kept) //nolint:testifylint // the very text, not equal JSON
		}
		s.Get("B/ledger/entries").Has("data.0.line_items.0.transaction_tags.#.[key,value]",
			`[["refund", "yes"], ["allocation", "yes"], ["level", "item"], ["item", "yes"]]`)
	})
}

func TestDryRunShowsTheEntriesAndStoresNothing(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		invoice(s, "i", taxedLine, paid("i", 10800))
		body := simple(`"external_id": "r", "invoice_external_id": "i", "processor": "NEW"`)
		s.Unchanged(func() {
			s.With("Idempotency-Key", "k").Post(refundsList+"?dry_run=true", "%s", body).
				Has("data.refunded_amount", `10800`).
				Has("meta.entries.#.line_items.#.[account.stable_name,direction,amount]", `[
					[["CUSTOMER_REFUNDS", "DEBIT", 10000], ["SALES_TAXES_PAYABLE", "DEBIT", 800], ["REFUND_LIABILITIES", "CREDIT", 10800]],
					[["REFUND_LIABILITIES", "DEBIT", 10800], ["NEW_CLEARING", "CREDIT", 10800]]]`)
			s.Post(refundsList+"/bulk?dry_run=true", "[%s]", body).
				Has("meta.entries.#.entry_type", `["REFUND_ALLOCATION", "REFUND_PAYMENT"]`)
			s.Post("B/customers?dry_run=true", `{}`).Has("meta", `{"dry_run": true, "entries": []}`)
		})
		for _, mistyped := range []string{"dryrun=true", "dry_run=yes", "dry_run=", "dry_run"} {
			s.Refused(400, "POST "+refundsList+"?"+mistyped, "%s", body)
		}
		s.Post(refundsList+"?dry_run=false", "%s", body)
		s.Refused(422, "POST "+refundsList+"?dry_run=true", "%s", simple(`"invoice_external_id": "i"`))
	})
}
