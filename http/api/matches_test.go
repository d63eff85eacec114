package api_test

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyWhatLeavesNoDoubtIsMatched(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		cheque := func(number string) string { return fmt.Sprintf(`"method": "CHECK", "reference_number": %q`, number) }
		var rows []string
		want := map[string]string{}
		for i, c := range []struct{ payment, day, sign, text, outcome string }{
			{byACH("RF-1"), "03-02", "-", "Refund rf-1 thank you", "MATCHED"},
			{byACH("RF-2"), "03-15", "-", "RF-2", "MATCHED"},
			{byACH("RF-3"), "03-01", "-", "RF-3", "OUTSIDE_WINDOW"},
			{byACH("RF-4"), "03-16", "-", "RF-4", "OUTSIDE_WINDOW"},
			{cheque("2005"), "09-01", "-", "CHECK 002005", "MATCHED"},
			{cheque("2006"), "09-02", "-", "CHECK 2006", "OUTSIDE_WINDOW"},
			{byACH("1001"), "03-06", "-", "Refund 10012", "NO_REFERENCE"},
			{byACH("RF-8"), "03-06", "", "RF-8", "OPPOSITE_DIRECTION"},
			{byACH("RF-9"), "03-06", "-1", "RF-9", "AMOUNT_DIFFERS"},
			{`"method": "ACH", "external_id": "re_77", "status": "PENDING"`, "03-06", "-", "re_77", "MATCHED"},
		} {
			b.send(1000+100*i, c.payment)
			rows, want[c.text] = append(rows, fmt.Sprintf("2026-%s,%s%d.00,%s", c.day, c.sign, 10+i, c.text)), c.outcome
		}
		b.statement(rows...)
		b.Unchanged(func() {
			b.Post(b.account+"/reconcile?dry_run=true", "").
				Has("data.[matched,matched_lines.0.match.date]", `[4, "2026-03-05"]`)
		})
		b.reconciles(4, 5, 1)
		got := map[string]string{}
		for _, line := range b.Get("B/bank-transactions").Get("data").Array() {
			got[line.Get("description").String()] = line.Get("status").String()
			if line.Get("reason.code").Exists() {
				got[line.Get("description").String()] = line.Get("reason.code").String()
			}
		}
		require.Equal(t, want, got)
		b.Get(refundsList+"/payments?external_id=re_77").Has("data.#.status", `["COMPLETED"]`)
		b.Post(b.account+"/reconcile", `{"days_after": 11}`).
			Has("data.matched_lines.#.match.[reference,rule]", `[["RF-4", "AMOUNT_AND_REFERENCE"]]`)
		b.Refused(400, "POST "+b.account+"/reconcile", `{"days_after": -1}`).Names(invalid, "days_after")
		b.tiesEveryDay()
	})
}

func TestEqualRefundsAreOnlySuggested(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		b.send(5000, `"method": "ACH"`)
		b.send(5000, `"method": "ACH"`)
		b.statement("2026-03-06,-50.00,ACH debit", "2026-03-07,-50.00,ACH debit")
		run := b.reconciles(0, 2, 0).Has("data.suggested_lines.0.suggested_matches.0.reasons.#.code",
			`["NO_REFERENCE", "SAME_AMOUNT", "WITHIN_WINDOW"]`)
		require.Zero(t, b.TrialBalance("")["Checking"])
		pair := func(line, suggestion int) string {
			at := fmt.Sprintf("data.suggested_lines.%d.", line)
			return fmt.Sprintf(`{"transaction_id": %q, "suggested_match_id": %q}`,
				run.Text(at+"id"), run.Text(fmt.Sprintf("%ssuggested_matches.%d.id", at, suggestion)))
		}
		const bulk, pairs = "B/bank-transactions/bulk-match", `{"match_pairs": [%s, %s]}`
		b.Refused(422, "POST "+bulk, pairs, pair(0, 0), pair(1, 0)).Names("ItemAlreadyCleared", "match_pairs[1]")
		b.Post(bulk, pairs, pair(0, 0), pair(1, 1)).
			Has("data.#.[rule,date]", `[["CONFIRMED", "2026-03-06"], ["CONFIRMED", "2026-03-07"]]`)
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 10000, "Checking": -10000})

		line := "B/bank-transactions/" + run.Text("data.suggested_lines.0.id")
		b.Delete(line + "/match")
		confirm := fmt.Sprintf(`{"match_id": %q}`, b.reconciles(0, 1, 0).
			Text("data.suggested_lines.0.suggested_matches.0.id"))
		require.NotEmpty(t, b.Put(line+"/match", "%s", confirm).Text("data.key_id"))
		b.Refused(422, "PUT "+line+"/match", "%s", confirm).Names("BankLineAlreadyMatched", "")
	})
}

func TestATieOfReferencesIsLeftToAPerson(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.send(100, byACH("TWICE-1"))
		b.send(100, byACH("TWICE-1"))
		b.send(200, byACH("ONCE-2"))
		b.send(300, byACH("EITHER-3"))
		b.statement("2026-03-06,-1.00,TWICE-1", "2026-03-07,-2.00,ONCE-2", "2026-03-07,-2.00,ONCE-2",
			"2026-03-08,-3.00,EITHER-3")
		b.bankAt(`"name": "Savings"`).statement("2026-03-08,-3.00,EITHER-3")
		b.reconciles(0, 4, 0).Has("data.suggested_lines.#.reason.code",
			`["SEVERAL_ITEMS", "SEVERAL_LINES", "SEVERAL_LINES", "SEVERAL_LINES"]`)
	})
}

func TestAMatchedPaymentStaysInTheBooks(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		cheque := b.send(2500, `"method": "CHECK", "reference_number": "1001", "status": "SUBMITTED"`)
		line := b.line("2026-03-20,-25.00,CHECK 1001")
		match := b.reconciles(1, 0, 0).Text("data.matched_lines.0.match.id")
		b.Get(cheque.payment).Has("data.[status,match_id]", `["COMPLETED", %q]`, match)
		b.Get("B/matches/"+match+"/bank-transaction").Has("data.match.date", `"2026-03-20"`)
		require.Zero(t, b.TrialBalance("effective_date=2026-03-19")["Checking"])
		for request, body := range map[string]string{
			"POST " + cheque.payment + "/transitions": `{"status": "CANCELLED"}`, "DELETE " + cheque.payment: "",
			"DELETE " + cheque.refund: "",
			"PATCH " + cheque.refund:  `{"payments": []}`,
		} {
			require.Contains(t, b.Refused(422, request, "%s", body).Body, "PaymentSettled")
		}
		b.Patch(cheque.refund, `{"memo": "Lamp", "tags": [{"key": "team", "value": "north"}]}`)
		other := b.line("2026-03-10,-25.00,Cheque paid")
		b.Refused(422, "PUT "+other+"/match", `{"item_ids": [%q]}`, cheque.paymentID).Names("ItemAlreadyCleared", "")

		b.Delete(line + "/match")
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 2500, "UNDEPOSITED_PAYMENTS": -2500})
		b.reconciles(0, 2, 0).Has("data.suggested_lines.1.reason.code", `"UNDONE_BEFORE"`)
		b.Put(other+"/match", `{"item_ids": [%q]}`, cheque.paymentID).Has("data.date", `"2026-03-10"`)
		b.tiesEveryDay()
		b.Delete(other + "/match")
		for _, statement := range b.Get("B/bank-transactions").Get("data.#.statement_id").Array() {
			b.Delete("B/bank-statements/" + statement.String())
		}
		b.Delete(cheque.refund)
		b.HasBalances(balances{})
		b.ties("2026-03-06").Has("data.open_items", "[]")
	})
}

func TestAPersonMatchesSeveralItemsAndBooksTheRest(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		items := fmt.Sprintf(`"item_ids": [%q, %q]`, b.send(1000, `"method": "ACH"`).paymentID,
			b.send(2000, `"method": "ACH", "status": "PENDING"`).paymentID)
		line, fee := b.line("2026-03-06,-30.25,Transfer"), b.line("2026-03-07,-5.00,Monthly fee")
		before := b.TrialBalance("")
		b.Refused(422, "PUT "+line+"/match", `{%s}`, items).Names("MatchDoesNotTie", "account_identifier").
			Has("errors.0.meta.figures.difference", "-25")
		b.Refused(422, "PUT "+fee+"/book", `{"account_identifier": %s}`, account("REFUND_LIABILITIES"))
		b.Refused(404, "PUT "+line+"/match", `{"item_ids": [%q]}`, b.accountID).Names(notFound, "item_ids[0]")
		b.Put(line+"/match", `{%s, "account_identifier": %s}`, items, account("BANK_FEES")).
			Has("data.[match_type,adjustment.amount]", `["SEVERAL", -25]`)
		b.Put(fee+"/book", `{"account_identifier": %s}`, account("BANK_FEES")).
			Has("data.bank_transaction.status", `"BOOKED"`)
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 3000, "BANK_FEES": 525, "Checking": -3525})
		b.Delete(line + "/match")
		b.Delete(fee + "/match")
		b.HasBalances(balances{
			"CUSTOMER_REFUNDS": before["CUSTOMER_REFUNDS"], "UNDEPOSITED_PAYMENTS": -1000, "REFUND_LIABILITIES": -2000,
		})

		// A transfer is booked from one account, and then matched on the other.
		savings := b.bankAt(`"name": "Savings"`)
		b.Put(fee+"/book", `{"account_identifier": {"type": "AccountId", "id": %q}}`, savings.accountID)
		transfer := fmt.Sprintf(`{"item_ids": [%q]}`, b.Get("B/open-items?kind=TRANSFER").Text("data.0.id"))
		b.Refused(422, "PUT "+b.line("2026-03-08,5.00,Refund")+"/match", "%s", transfer).
			Names("ItemOfAnotherBankAccount", "")
		b.Put(savings.line("2026-03-08,5.00,From checking")+"/match", "%s", transfer).Has("data.entry_id", "null")
		b.Refused(422, "DELETE "+fee+"/match", "").Names("ItemAlreadyCleared", "")
		b.tiesEveryDay()
	})
}

func TestEveryKindOfOpenItemIsMatched(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		_, payment := b.sell("sale-1", 9000)
		b.chargeBack(payment, 4000)
		refund := b.send(1000, byACH("RF-1")+`, "fee": 30, "refunded_payment_fees": [{"fee_amount": 20, "account": `+
			account("PROCESSING_FEES")+`}]`)
		b.Post(refund.payment+"/transitions", `{"status": "RETURNED", "at": "2026-03-09T12:00:00Z"}`)
		entry := b.Post("B/ledger/journal-entries",
			`{"entry_at": "2026-03-05T12:00:00Z", "reference_number": "LOAN-1", "line_items": [
			{"account_identifier": {"type": "AccountId", "id": %q}, "direction": "DEBIT", "amount": 700},
			{"account_identifier": %s, "direction": "CREDIT", "amount": 700}]}`, b.accountID, account("SALES"))
		b.Post("/credit/accounts", `{"token": "grace", "credit_limit": 1000}`)
		b.Post("/credit/accounts/grace/payments",
			`{"token": "pay-1", "method": "CHECK", "amount": 80, "currency_code": "USD", "description": "Payment", "hold_days": 0}`)
		b.Post("/credit/accounts/grace/refunds",
			`{"token": "back-1", "type": "CREDIT_BALANCE_REFUND", "method": "CHECK", "amount": 15, "currency_code": "USD"}`)
		charge := b.Post("/transactions",
			`{"amount": 600, "currency": "USD", "intent": "capture", "external_identifier": "order-1"}`).Text("id")
		cardRefund := b.Post("/transactions/"+charge+"/refunds", `{"amount": 200, "external_identifier": "rma-1"}`).
			Text("id")
		market := "/v1/marketplaces/" + b.Business.String()
		debit := b.Post(market+"/debits", `{"account_uri": %q, "amount": 500}`,
			b.Post(market+"/accounts", "").Text("uri")).Text("uri")
		marketRefund := b.Post(debit+"/refunds", `{"amount": 300}`).Text("id")

		b.statement("2026-03-03,90.00,sale-1", "2026-03-11,-40.00,Chargeback sale-1",
			"2026-03-06,-10.00,RF-1", "2026-03-06,-0.30,Fee RF-1",
			"2026-03-06,0.20,Fee back RF-1", "2026-03-10,10.00,Return RF-1", "2026-03-10,-0.20,Fee again RF-1",
			"2026-03-06,7.00,LOAN-1",
			"2026-04-01,80.00,pay-1", "2026-04-01,-15.00,back-1", "2026-04-01,-2.00,rma-1", "2026-04-01,6.00,order-1",
			"2026-04-01,-3.00,"+marketRefund)
		b.reconciles(13, 0, 0)
		b.Get("B/open-items").Has("data.#.kind", `["INVOICE_PAYMENT"]`)
		require.Equal(t, "succeeded", b.Get("/refunds/"+cardRefund).Text("status"))
		b.Refused(422, "POST B/ledger/entries/"+entry.ID()+"/reverse", "").Names("ItemAlreadyCleared", "")
		b.tiesEveryDay()
	})
}

func TestConcurrentRunsMatchEachLineOnce(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		const refunds = 10
		var rows []string
		for i := range refunds {
			b.send(100, byACH(fmt.Sprint("RF-", i)))
			rows = append(rows, fmt.Sprint("2026-03-06,-1.00,RF-", i))
		}
		b.statement(rows...)
		var matched atomic.Int64
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() {
				if run := b.Send(http.MethodPost, b.account+"/reconcile", ""); assert.Equal(t,
					http.StatusOK, run.Status) {
					matched.Add(run.Int("data.matched"))
				}
			})
		}
		group.Wait()
		require.EqualValues(t, refunds, matched.Load())
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 100 * refunds, "Checking": -100 * refunds})
	})
}

func TestAnotherChequeNumberIsOnlySuggested(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.send(450, `"method": "CHECK", "reference_number": "1005"`)
		b.Post(b.account+"/statements", "%s", ofxOf("12345678", "USD", "1005<CHECKNUM>2210"))
		b.reconciles(0, 1, 0)
		const header = "Date,Amount,Check Number,Description\n"
		b.Post(b.account+"/statements", header+"2026-03-09,-4.50,2211,Rent 1005 Main St\n")
		b.reconciles(0, 2, 0)
		b.Post(b.account+"/statements", header+"2026-03-10,-4.50,1005,Paid\n")
		b.reconciles(1, 0, 2).Has("data.matched_lines.0.date", `"2026-03-10"`)
	})
}

func TestAPaymentIsOfferedWithItsFee(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.send(2000, byACH("R-77")+`, "fee": 30`)
		b.send(3000, byACH("R-78")+`, "fee": 40, "status": "PENDING"`)
		b.statement("2026-03-06,-20.30,R-77", "2026-03-07,-30.40,R-78")
		run := b.reconciles(0, 2, 0).Has("data.suggested_lines.#.reason.code", `["WITH_FEES", "WITH_FEES"]`).
			Has("data.suggested_lines.#.suggested_matches.#.difference", "[[0], [0]]")
		for _, line := range run.Get("data.suggested_lines").Array() {
			b.Put("B/bank-transactions/"+line.Get("id").String()+"/match", `{"match_id": %q}`,
				line.Get("suggested_matches.0.id").String()).
				Has("data.[items.#,adjustment]", "[2, null]")
		}
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 5000, "PROCESSING_FEES": 70, "Checking": -5070})
		b.tiesEveryDay()
	})
}
