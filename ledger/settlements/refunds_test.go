package settlements_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func TestARefundCountsOnceWhicheverSideTellsOfItFirst(t *testing.T) {
	eachShop(t, knownRefunds, dashboardRefunds, refundsPastTheCap, failedRefunds, disputes, vendorsAdopt,
		oneRetryEach, winsOutOfOrder, retriesAdopt, twoSteps, chargesOfNoCustomer, unplacedRefunds)
}

func unplacedRefunds(s shop) {
	const mayBeRefunded, inCash = "SaleMayBeRefunded", `"method": "CASH"`
	refused := func(invoice string, amount int, payment string) {
		s.t.Helper()
		s.Refused(422, "POST B/invoices/refunds", "%s", refundBody("again", invoice, amount, payment)).
			Has("errors.0.error_enum", "%q", mayBeRefunded)
	}
	file := stripe("5 refund re_1 ch_1 -800 0 -", "5 refund re_2 ch_2 -700 0 -", "5 refund re_3 ch_3 -600 0 -")
	imported := s.settle(file).Has("data.exception_count", "3")
	for _, number := range []string{"1", "2", "3", "4"} {
		s.sell(number, "Stripe")
	}
	s.refund("unnamed", "4", 800, inCash)
	refused("1", 800, inCash)
	refused("1", 800, byCard+`, "status": "PROCESSING"`)
	refused("1", 900, byCard)
	s.refund("the-same", "1", 800, byCard)

	owed := s.refund("owed", "2", 500, "")
	s.Get(owed).Has("data.stopped_by.#.code", "[%q]", mayBeRefunded)
	second := "B/settlement-exceptions/" + imported.Text("data.exceptions.1.id")
	s.Post(second+"/link", `{"invoice_payment_external_id": "ch_2"}`)
	s.Get(owed).Has("data.stopped_by", "[]")
	refused("3", 600, inCash)

	s.settle(file).Has("data.exceptions", "[]")
	s.refund("more", "3", 600, inCash)
	s.has(balances{"SETTLEMENT_SUSPENSE": 0, "STRIPE_CLEARING": 4*10800 - 2100})
}

func knownRefunds(s shop) {
	s.sell("1", "stripe")
	named := s.refund("re_named", "1", 1000, byCard+`, "status": "PROCESSING"`)
	s.refund("in-cash", "1", 2000, `"method": "CASH"`)
	s.refund("own-id", "1", 2000, byCard)
	owed := s.refund("owed", "1", 3000, `"method": "ACH", "status": "PENDING"`)
	imported := s.settles("2 charge ch_1 ch_1 10800 300 po_1", "3 refund re_named - -1000 -30 po_1",
		"4 refund re_2 ch_1 -2000 0 po_1", "5 refund re_3 ch_1 -3000 0 po_1", "6 refund re_4 ch_1 -2000 0 po_1").
		Has("data.payouts.#.[status,amount]", `[["PAID_OUT", 2530]]`)
	s.effects(imported, `["COMPLETED_REFUND", "PAID_REFUND", "MADE_REFUND"]`)
	s.Get(named).Has("data.payments.#.status", `["COMPLETED"]`)
	s.Get(owed).Has("data.[status,payments.#.status]", `["PAID", ["CANCELLED", "COMPLETED"]]`)
	s.has(balances{"STRIPE_CLEARING": 0, "UNDEPOSITED_FUNDS": 2530, "PROCESSING_FEES": 270, "REFUND_LIABILITIES": 0})

	// Withdrawn, the refund is owed again, but cannot be paid until someone says that it never left.
	s.Delete("B/settlements/" + imported.ID())
	s.has(balances{"STRIPE_CLEARING": 8800, "UNDEPOSITED_FUNDS": 0, "PROCESSING_FEES": 0, "REFUND_LIABILITIES": -4000})
	s.Get(named).Has("data.payments.#.status", `["PROCESSING"]`)
	s.Refused(422, "POST "+owed+"/payments",
		`{"refunded_amount": 3000, "method": "CASH", "completed_at": "2026-03-08T08:00:00Z"}`).
		Names("RefundMayBePaid", "")
}

func dashboardRefunds(s shop) {
	s.sell("1", "Stripe")
	file := stripe("2 charge ch_1 ch_1 10800 300 po_1", "3 refund re_1 ch_1 -5400 0 po_1")
	imported := s.settle(file)
	half := balances{"CUSTOMER_REFUNDS": 5000, "SALES_TAXES_PAYABLE": -400, "STRIPE_CLEARING": 0}
	s.has(half)
	s.Unchanged(func() { require.Equal(s.t, imported.ID(), s.settle(file).ID()) })
	made := s.Get("B/invoices/refunds").Has("data.#.status", `["PAID"]`).Text("data.0.id")
	s.Refused(422, "POST B/invoices/refunds", "%s", refundBody("more", "1", 5401, byCard))

	adopting := `{"external_id": "ours", "method": "CREDIT_CARD", "invoice_line_item_external_id": "line-1",
		"quantity": 1, "completed_at": "2026-03-04T08:00:00Z", "tags": [{"key": "shop", "value": "web"}]}`
	require.Equal(s.t, made, s.Post("B/invoices/refunds", "%s", adopting).Has("data.external_id", `"ours"`).ID())
	require.Equal(s.t, made, s.Post("B/invoices/refunds", "%s", adopting).ID())
	s.has(half)
	s.Refused(422, "DELETE B/settlements/"+imported.ID(), "").Names("SettlementInUse", "")
	s.refund("second", "1", 5400, byCard)
	s.effects(s.settles("5 refund re_2 ch_1 -5400 0 po_2"), "[]")
	s.has(balances{"CUSTOMER_REFUNDS": 10000, "SALES_TAXES_PAYABLE": 0, "STRIPE_CLEARING": 0})
}

func refundsPastTheCap(s shop) {
	s.sell("1", "Stripe")
	s.sell("2", "Stripe")
	s.refund("in-cash", "1", 10000, `"method": "CASH"`)
	owed := s.refund("owed", "2", 10800, "")
	s.sell("3", "Stripe")
	smaller := s.refund("smaller", "3", 3000, `"method": "ACH", "status": "PENDING"`)
	before := s.TrialBalance("")
	imported := s.settle(stripe("3 refund re_1 ch_1 -3000 0 -", "4 refund re_2 ch_1 -500 0 -",
		"4 refund re_3 ch_2 -800 0 -")).
		Has("data.[needs_person,paid_twice.#.paid_twice_amount,waiting_rows]", "[true, [2200, 500], 3]")
	s.has(balances{"DUE_FROM_PAYEES": 2700, "REFUND_LIABILITIES": -13000})
	s.Get(owed).Has("data.status", `"PARTIALLY_PAID"`)
	s.Get("B/invoices/refunds")
	s.Get("B/reports/refunds?start_date=2026-03-01&end_date=2026-03-31")
	s.Delete("B/settlements/" + imported.ID())
	s.HasBalances(before)

	// A smaller refund that has not left gives way, or it would go out on top.
	s.settles("5 refund re_4 ch_3 -10800 0 -")
	s.Get(smaller).Has("data.[status,payments.#.status]", `["CANCELLED", ["CANCELLED"]]`)
}

func failedRefunds(s shop) {
	s.sell("1", "Stripe")
	sent := s.refund("sent", "1", 1000, byCard)
	failed := s.refund("failed", "1", 2000, byCard+`, "status": "PROCESSING"`)
	s.Post("B/invoices/refunds/payments/"+s.Get(failed).Text("data.payments.0.id")+"/transitions",
		`{"status": "FAILED"}`)
	before, items := s.TrialBalance(""), s.Get("B/open-items").Get("data.#.amount").Raw
	rows := []string{
		"2 charge ch_1 ch_1 10800 0 po_1", "3 refund re_1 ch_1 -1000 0 po_1", "3 refund re_2 ch_1 -2000 0 po_1",
		"3 refund re_3 ch_1 -3000 0 po_1", "5 refund_failure re_1 ch_1 1000 0 po_2",
		"5 refund_failure re_2 - 2000 0 po_2", "5 refund_failure re_3 ch_1 3000 0 po_2",
	}
	for range 2 {
		imported := s.settles(rows...).Has("data.payouts.#.amount", "[4800, 6000]")
		s.Get(sent).Has("data.[status,payments.#.status]", `["SENT", ["RETURNED"]]`)
		s.Get(failed).Has("data.payments.#.status", `["FAILED"]`)
		s.has(balances{"STRIPE_CLEARING": 0, "DUE_FROM_PAYEES": 0, "REFUND_LIABILITIES": -6000})
		s.Delete("B/settlements/" + imported.ID())
		s.HasBalances(before)
		s.Get("B/open-items").Has("data.#.amount", "%s", items)
	}

	// The failure of a refund that the book never had must not make another one owed again.
	s.settles(rows[:2]...)
	s.settle(stripe("6 refund_failure re_9 ch_1 1000 0 -")).Has("data.exceptions.#.exception.code", `["UnknownRefund"]`)
	s.Get(sent).Has("data.status", `"PAID"`)
}

func disputes(s shop) {
	lost, _, known := s.sell("1", "Stripe"), s.sell("2", "Stripe"), s.sell("3", "Stripe")
	const dispute = `{"external_id": %q, "amount": 10800, "reason": "CHARGEBACK",
		"returned_at": "2026-03-04T08:00:00Z"}`
	s.Post(known+"/returns", dispute, "ours-3")
	s.refund("owed", "1", 1000, "")
	before, items := s.TrialBalance(""), s.Get("B/open-items").Get("data.#.amount").Raw
	rows := []string{
		"4 dispute dp_1 ch_1 -10800 1500 po_1", "4 dispute dp_2 ch_2 -10800 1500 po_1",
		"4 dispute dp_3 ch_3 -10800 1500 po_1", "6 dispute_reversal dp_2 - 10800 0 po_2",
	}
	s.Delete("B/settlements/" + s.settles(rows...).ID())
	s.HasBalances(before)
	s.Get("B/open-items").Has("data.#.amount", "%s", items)

	s.effects(s.settles(rows...), `["MADE_RETURN", "MADE_RETURN", "REVERSED_RETURN"]`)
	after := balances{"ACCOUNTS_RECEIVABLE": 21600, "PROCESSING_FEES": 4500, "UNDEPOSITED_FUNDS": -26100}
	s.has(after)
	s.Get("B/holds?status=OPEN").Has("data.#.amount", "[1000]")
	s.Post(lost+"/returns", dispute, "ours-1").Has("data.[external_id,fee]", `["ours-1", 1500]`)
	s.has(after)
	s.Refused(422, "POST "+lost+"/returns", dispute, "again").Names("ReturnExceedsPayment", "amount")
}

func vendorsAdopt(s shop) {
	vendor := s.As(domain.Writer)
	transaction := vendor.Post("/transactions", `{"amount": 5000, "currency": "USD", "intent": "capture",
		"external_identifier": "ch_g"}`).Text("id")
	marketplace := "/v1/marketplaces/" + s.Business.String()
	account := vendor.Post(marketplace+"/accounts", `{"name": "Buyer"}`).Text("uri")
	debit := vendor.Post(account+"/debits", `{"amount": 7000}`)
	s.settles("8 refund re_1 ch_g -5000 0 -", fmt.Sprintf("8 refund re_2 %s -2000 0 -", debit.Text("id")))

	vendor.Post("/transactions/"+transaction+"/refunds", `{"external_identifier": "ours"}`).
		Has("[amount,status,external_identifier]", `[5000, "succeeded", "ours"]`)
	refund := vendor.Post(marketplace+"/refunds", `{"amount": 2000, "debit_uri": %q}`, debit.Text("uri"))
	vendor.Get(refund.Text("uri")).Has("[amount,status]", `[2000, "succeeded"]`)
	s.has(balances{"CUSTOMER_REFUNDS": 7000})
	vendor.Post(marketplace+"/refunds", `{"amount": 2000, "debit_uri": %q}`, debit.Text("uri"))
	s.has(balances{"CUSTOMER_REFUNDS": 9000})
}

func chargesOfNoCustomer(s shop) {
	vendor := s.As(domain.Writer)
	const charge = `{"amount": 5000, "currency": "USD", "intent": "capture", "external_identifier": %q}`
	vendor.Post("/transactions", charge, "ch_over")
	other := vendor.Post("/transactions", charge, "ch_other").Text("id")
	s.settle(stripe("8 refund re_1 ch_over -5000 0 -", "8 refund re_2 ch_over -700 0 -"))
	s.has(balances{"DUE_FROM_PAYEES": 700})
	vendor.Post("/transactions/"+other+"/refunds", `{"amount": 1000}`)
	s.has(balances{"DUE_FROM_PAYEES": 700, "CUSTOMER_REFUNDS": 6000})
}

// Each order lists files, which hold a refund that was sent (s), its failure (f) and its retry (r).
func TestEveryOrderOfImportEndsAlikeAndCanBeWithdrawn(t *testing.T) {
	var stories []func(shop)
	for _, order := range []string{
		"s f r", "s r f", "f s f r", "f r s f", "r s f", "r f s f", "s fr", "fr s fr", "fr sfr",
	} {
		// A second refund would be within the sale's cap, partly past it, or wholly.
		for _, amount := range []int64{2700, 8100, 10800} {
			for _, isOwn := range []bool{false, true} {
				stories = append(stories, func(s shop) { importInOrder(s, order, amount, isOwn) })
			}
		}
	}
	eachShop(t, stories...)
}

func importInOrder(s shop, order string, amount int64, isOwn bool) {
	s.t.Logf("order %q, amount %d, own %t", order, amount, isOwn)
	s.sell("1", "Stripe")
	if isOwn {
		s.refund("mine", "1", int(amount), byCard)
	}
	rows := map[rune]string{
		's': "3 refund re_1 ch_1 -%d 0 po_1", 'f': "5 refund_failure re_1 ch_1 %d 0 po_2",
		'r': "6 refund re_2 ch_1 -%d 0 po_3",
	}
	before, items := s.TrialBalance(""), s.Get("B/open-items").Get("data.#.amount").Raw
	var imports []string
	var seen string
	for _, file := range strings.Fields(order) {
		var lines []string
		for _, row := range file {
			lines = append(lines, fmt.Sprintf(rows[row], amount))
		}
		if id := s.settle(stripe(lines...)).ID(); !slices.Contains(imports, id) {
			imports = append(imports, id)
		}
		seen += file
		if strings.Contains(seen, "r") || !strings.Contains(seen, "f") {
			s.has(balances{"REFUND_LIABILITIES": 0})
		}
	}
	s.has(balances{
		"UNDEPOSITED_FUNDS": -amount, "CUSTOMER_REFUNDS": amount / 108 * 100, "DUE_FROM_PAYEES": 0,
		"SETTLEMENT_SUSPENSE": 0,
	})
	// The import of a failure can go before that of its refund, even if it is the older.
	if order != "fr s fr" {
		slices.Reverse(imports)
	}
	for _, id := range imports {
		s.Delete("B/settlements/" + id)
	}
	s.HasBalances(before)
	s.Get("B/open-items").Has("data.#.amount", "%s", items)
}

func winsOutOfOrder(s shop) {
	s.sell("1", "Stripe")
	before, items := s.TrialBalance(""), s.Get("B/open-items").Get("data.#.amount").Raw
	const dispute, win = "4 dispute dp_1 ch_1 -10800 1500 po_1", "6 dispute_reversal dp_1 ch_1 10800 0 po_2"
	first := s.settle(stripe(win))
	waiting := s.TrialBalance("")
	s.Delete("B/settlements/" + s.settles(dispute, win).ID())
	s.HasBalances(waiting)
	s.Get("B/settlement-exceptions").Has("data.#.exception.code", `["UnknownDispute"]`)
	s.Delete("B/settlements/" + first.ID())
	s.HasBalances(before)
	s.Get("B/open-items").Has("data.#.amount", "%s", items)
}

// oneRetryEach shows that one retry stands in for one failure, and an earlier refund for none.
func oneRetryEach(s shop) {
	s.sell("x", "Stripe")
	s.settles("3 refund re_1 ch_x -1000 0 -", "3 refund re_2 ch_x -1000 0 -", "4 refund re_3 ch_x -1000 0 -",
		"6 refund re_4 ch_x -1000 0 -")
	s.settles("5 refund_failure re_1 ch_x 1000 0 -", "5 refund_failure re_2 ch_x 1000 0 -")
	s.has(balances{"REFUND_LIABILITIES": -1000})
}

func retriesAdopt(s shop) {
	for _, number := range []string{"1", "2"} {
		s.sell(number, "Stripe")
		s.settles(fmt.Sprintf("3 refund re_%s ch_%[1]s -3000 0 -", number),
			fmt.Sprintf("4 refund_failure re_%s ch_%[1]s 3000 0 -", number))
	}
	late := s.refund("before-the-failure", "1", 3000, byCard)
	s.Get(late).Has("data.[status,payments.#.status]", `["SENT", ["RETURNED"]]`)
	retry := refundBody("retry", "2", 3000, byCard+`, "external_id": "re_3"`)
	s.Post("B/invoices/refunds", "%s", strings.ReplaceAll(retry, "03-03", "03-05")).
		Has("data.[status,payments.#.status,payments.1.external_id]", `["PAID", ["RETURNED", "COMPLETED"], "re_3"]`)
	s.effects(s.settles("5 refund re_3 ch_2 -3000 0 -"), "[]")
	s.Get("B/invoices/refunds").Has("data.#", "2")
}

func twoSteps(s shop) {
	s.sell("1", "Stripe")
	s.settles("3 refund re_1 ch_1 -3000 0 -")
	made := s.Get("B/invoices/refunds").Text("data.0.id")
	refused := func(request, body string) {
		reply := s.Refused(422, request, "%s", body).Has("errors.0.error_enum", `"RecordedBySettlement"`)
		require.Contains(s.t, reply.Text("errors.0.description"), made)
		require.Regexp(s.t, "delete .*your own", reply.Text("errors.0.description"))
	}
	payment := func(id, method string) string {
		return fmt.Sprintf(`{"external_id": %q, "method": %q, "refunded_amount": 3000,
			"completed_at": "2026-03-03T08:00:00Z"}`, id, method)
	}
	owed := s.refund("ours", "1", 3000, "")
	refused("POST "+owed+"/payments", payment("re_1", "ACH"))
	refused("POST "+owed+"/payments", payment("own-id", "CREDIT_CARD"))
	refused("PUT "+owed, refundBody("ours", "1", 3000, byCard))
	refused("POST B/invoices/refunds", refundBody("re_1", "1", 2000, byCard))
	refused("POST B/invoices/refunds", refundBody("re_1", "1", 3000, `"method": "ACH"`))
	s.Delete(owed)

	adopted := s.refund("re_1", "1", 3000, "")
	s.Post(adopted+"/payments", "%s", payment("re_1", "CREDIT_CARD"))
	s.Get(adopted).Has("data.[id,status,payments.#.external_id]", `[%q, "PAID", ["re_1"]]`, made)
	refused("POST B/invoices/refunds", refundBody("again", "1", 3000, byCard+`, "reference_number": "re_1"`))
	s.has(balances{"REFUND_LIABILITIES": 0, "STRIPE_CLEARING": 7800})
}
