package api_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

const (
	openingJSON      = `{"date": "2026-02-28", "rows": [%s]}`
	holderRow        = `{"type": "CREDIT_ACCOUNT", "credit_account": "grace", "amount": -25000, "credit_limit": 100000}`
	holderRefundJSON = `{"method": "CHECK", "type": "CREDIT_BALANCE_REFUND", "amount": %s}`
)

var earlierBooks = []string{
	`{"type": "CHECK", "id": "cheque", "credit_account": "grace", "amount": 7550, "reference": "1042", "date": "2026-02-20"}`,
	`{"type": "ACCOUNT", "account": "cash", "amount": 150000}`,
	`{"type": "ACCOUNT", "account": "2300", "amount": 9640}`,
	holderRow,
	`{"type": "STORE_CREDIT", "customer": "ada", "name": "Ada Example", "amount": 4000}`,
	`{"type": "INVOICE", "id": "open", "customer": "ada", "amount": 10800, "tax": 800, "paid": 3000, "date": "2026-01-15", "due_date": "2026-02-14"}`,
	`{"type": "SALE", "id": "sale", "customer": "ada", "amount": 9000, "refunded": 1000, "method": "CREDIT_CARD", "processor": "Stripe"}`,
	`{"type": "REFUND", "id": "owed", "customer": "ada", "amount": 2500}`,
}

func (s shop) open(rows ...string) servertest.Reply {
	return s.Post("B/opening-balances", openingJSON, strings.Join(rows, ","))
}

// pathOf finds a document in a list by its external id.
func (s shop) pathOf(list, externalID string) string {
	return list + "/" + s.Get(list+"?external_id="+externalID).Text("data.0.id")
}

func TestOpeningPostsOnlyAgainstItsEquityAndOnlyOnce(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		s.Unchanged(func() {
			s.Post("B/opening-balances?dry_run=true", openingJSON, strings.Join(earlierBooks, ",")).
				Has("data.loaded_rows", "8").Has("meta.entries.#", "11")
		})
		first := s.open(earlierBooks...).Has("data.totals.#.equity", "[140360, -25000, -4000, 7800, 0, -2500, -7550]")
		require.Equal(t, http.StatusCreated, first.Status)
		s.HasBalances(balances{
			"CASH": 150000, "ACCOUNTS_RECEIVABLE": 7800, "CREDIT_RECEIVABLE": -25000, "SALES_TAXES_PAYABLE": -9640,
			"CUSTOMER_CREDIT":    -4000,
			"REFUND_LIABILITIES": -2500, "UNDEPOSITED_PAYMENTS": -7550, "OPENING_BALANCE_EQUITY": -109110,
		})
		for _, entry := range allPages(s.Client, "B/ledger/entries?limit=100") {
			require.Equal(t, "OPENING_BALANCE 2026-02-28",
				entry.Get("entry_type").String()+" "+entry.Get("date").String())
		}
		s.Unchanged(func() {
			again := s.open(earlierBooks...)
			require.Equal(t, []any{http.StatusOK, first.Body}, []any{again.Status, again.Body})
			s.open(`{"type": "ACCOUNT", "account": "Sales taxes payable", "amount": -9640, "direction": "DEBIT", "currency": "USD"}`)
		})

		s.open(holderRow, `{"type": "ACCOUNT", "account": "CASH", "amount": 500, "currency": "JPY"}`).
			Has("data.loaded_rows", "1").Has("data.unchanged_rows", "1")
		require.Equal(t, balances{"CASH": 500, "OPENING_BALANCE_EQUITY": -500}, s.TrialBalance("currency=JPY"))
		s.Get("B/opening-balances").Has("data.#.loaded_rows", "[8, 1]")
		require.Equal(t, first.Body, s.Get("B/opening-balances/"+first.ID()).Body)
	})
}

func TestOpenedDocumentsWorkLikeAnyOther(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		s.open(earlierBooks...)

		const holder = "/credit/accounts/grace"
		s.Get(holder).Has("current_balance", "-250")
		s.Refused(422, "POST "+holder+"/refunds", holderRefundJSON, "250.01")
		s.Post(holder+"/refunds", holderRefundJSON, "250.00")
		s.Refused(422, "POST "+holder+"/refunds", holderRefundJSON, "0.01")
		s.Get(holder+"/journalentries?sort_by=createdTime&expand=detailObject").Has("data.#.amount", "[-250, 250]")
		s.Get(holder+"/refunds").Has("data.#.amount", "[250]")

		s.refundsAtMost(ofSale("sale"), 8000)
		s.refundsAtMost(ofPayment("sale"), 8000)
		s.Refused(422, "DELETE "+s.pathOf("B/invoices/payments", "sale"), "").Names("PaymentInUse", "")
		back := s.chargeBack(s.pathOf("B/invoices/payments", "sale"), 9000).
			Has("data.[held_amount,paid_twice_amount]", "[1000, 0]")
		s.Post(firstHold(back)+"/release", "")

		invoice := s.pathOf("B/invoices", "open")
		s.Get(invoice).Has("data.outstanding_balance", "7800").Has("data.due_at", `"2026-02-14T00:00:00Z"`).
			Has("data.customer.individual_name", `"Ada Example"`)
		s.Post(invoice+"/credit-notes", creditNoteJSON, 2700, "").Has("data.tax_amount", "200")
		s.pay(invoice, "rest", 5100)

		s.refund(ofStoreCredit, 4000, paidBy("CASH", "COMPLETED", 4000))
		owed := s.pathOf("B/invoices/refunds", "owed")
		s.Patch(owed, `{"tags": [{"key": "team", "value": "north"}]}`)
		s.Post(owed+"/payments", "%s", paidBy("CASH", "COMPLETED", 2500))

		cheque := s.pathOf("B/invoices/refunds", "cheque")
		s.Get("B/ledger/entries?source_id="+s.Get(cheque).ID()).Has("data.1.reference_number", `"1042"`)
		s.Post(s.paymentOf(cheque, 0)+"/transitions", `{"status": "CANCELLED"}`)
		s.Get(cheque).Has("data.owed_amount", "7550").Has("data.allocations.0.credit_account_token", `"grace"`)
		s.Post(cheque+"/payments", "%s", paidBy("CASH", "COMPLETED", 7550))

		s.HasBalances(balances{
			"CASH": 135950, "ACCOUNTS_RECEIVABLE": 9000, "STRIPE_CLEARING": -9000, "PAYMENT_PROCESSOR_CLEARING": 5100,
			"CUSTOMER_REFUNDS":    2500,
			"SALES_TAXES_PAYABLE": -9440, "REFUND_LIABILITIES": -25000, "OPENING_BALANCE_EQUITY": -109110,
		})
	})
}

func TestOpeningRefusals(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		s.open(holderRow)
		s.bill("taken", 1, 0)
		const sound, bad = `{"type": "ACCOUNT", "account": "CASH", "amount": 1}`, "SpecifiedBadRequest"
		const sale = `"type": "SALE", "id": "s", "customer": "c", "amount": 100, `
		for _, c := range []struct {
			row         string
			status      int
			code, field string
		}{
			{`"type": "ACCOUNT", "account": "SALES", "amount": 1`, 422, "NotABalanceSheetAccount", "account"},
			{`"type": "ACCOUNT", "account": "Bad debt", "amount": 1`, 422, "NotABalanceSheetAccount", "account"},
			{
				`"type": "ACCOUNT", "account": "OPENING_BALANCE_EQUITY", "amount": 1`,
				422, "NotABalanceSheetAccount", "account",
			},
			{`"type": "ACCOUNT", "account": "ACCOUNTS_RECEIVABLE", "amount": 1`, 422, "ControlAccount", "account"},
			{`"type": "ACCOUNT", "account": "Nowhere", "amount": 1`, 400, "UnknownAccount", "account"},
			{`"type": "ACCOUNT", "account": "1000", "amount": 1`, 400, "DuplicateRow", "account"},
			{`"type": "ACCOUNT", "account": "TIPS", "amount": 1, "refunded": 1`, 400, bad, "refunded"},
			{`"type": "ACCOUNT", "account": "TIPS", "amount": -10000000000001`, 400, bad, "amount"},
			{`"type": "ACCOUNT", "account": "TIPS"`, 400, bad, "amount"},
			{
				`"type": "CREDIT_ACCOUNT", "credit_account": "grace", "amount": -25001, "credit_limit": 100000`,
				409, "AlreadyOpened", "credit_account",
			},
			{`"type": "CREDIT_ACCOUNT", "credit_account": "new", "amount": 1`, 400, bad, "credit_limit"},
			{
				`"type": "CREDIT_ACCOUNT", "credit_account": "new", "amount": 1, "currency": "EUR"`,
				422, "MixedCurrencies", "currency",
			},
			{`"type": "STORE_CREDIT", "customer": "c", "amount": -1`, 400, bad, "amount"},
			{`"type": "INVOICE", "customer": "c", "amount": 1`, 400, bad, "id"},
			{`"type": "INVOICE", "id": "taken", "customer": "c", "amount": 1`, 409, "IdempotencyKeyReused", "id"},
			{`"type": "INVOICE", "id": "i", "customer": "c", "amount": 100, "refunded": 1`, 400, bad, "refunded"},
			{sale + `"refunded": 101`, 400, bad, "refunded"},
			{sale + `"tax": 101`, 400, bad, "tax"},
			{sale + `"paid": 99`, 400, bad, "paid"},
			{sale + `"paid": 101`, 400, bad, "paid"},
			{sale + `"date": "2026-03-01"`, 400, bad, "date"},
			{`"type": "REFUND", "id": "r", "amount": 1`, 400, bad, "customer"},
			{
				`"type": "REFUND", "id": "r", "credit_account": "none", "amount": 1`,
				404, "SpecifiedIdNotFound", "credit_account",
			},
			{`"type": "CHECK", "customer": "c", "amount": 1`, 400, bad, "reference"},
		} {
			s.Refused(c.status, "POST B/opening-balances", openingJSON, sound+", {"+c.row+"}").
				Names(c.code, "rows[1]."+c.field)
		}
		s.Refused(400, "POST B/opening-balances", openingJSON, "").Names(bad, "rows")
		s.Refused(400, "POST B/opening-balances", `{"date": "2026-04-02", "rows": [%s]}`, sound).Names(bad, "date")
		s.Refused(409, "POST B/opening-balances", `{"date": "2026-02-27", "rows": [%s]}`, holderRow).
			Names("AlreadyOpened", "rows[0].credit_account")
	})
}

func TestOpeningOfManyChunksIsAllOrNothing(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		rows := make([]string, 1100)
		for i := range rows {
			rows[i] = fmt.Sprintf(`{"type": "STORE_CREDIT", "id": "%d", "customer": "c%d", "amount": 1}`, i, i%7)
		}
		s.Refused(400, "POST B/opening-balances", openingJSON, strings.Join(append(rows, rows[0]), ",")).
			Names("DuplicateRow", "rows[1100].customer")
		s.Post("B/opening-balances?dry_run=true", openingJSON, strings.Join(rows, ",")).Has("meta.entries.#", "1000")
		s.open(rows...)
		s.HasBalances(balances{"CUSTOMER_CREDIT": -1100, "OPENING_BALANCE_EQUITY": 1100})
		s.Get("B/customers").Has("data.#", "7")
	})
}
