package api_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/writer"
)

// rule adds a rule that books to the bank's fees, and gives its path.
func (b banked) rule(name, fields string) string {
	b.t.Helper()
	return "B/bank-rules/" +
		b.Post("B/bank-rules", `{"name": %q, "account_identifier": %s, %s}`, name, account("BANK_FEES"), fields).ID()
}

// books reconciles, and requires that rules book just the lines with these descriptions, in a dry run too.
func (b banked) books(descriptions string) servertest.Reply {
	b.t.Helper()
	b.Unchanged(func() {
		b.Post(b.account+"/reconcile?dry_run=true", "").Has("data.booked_lines.#.description", "%s", descriptions)
	})
	return b.Post(b.account+"/reconcile", "").Has("data.booked_lines.#.description", "%s", descriptions)
}

func TestBankRulesBookInTheirOrderAndCanBeUndone(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		fees := b.rule("Fees", `"text": "fee", "direction": "OUTFLOW", "amount_max": 5000,
			"memo": "Bank charge", "tags": [{"key": "team", "value": "north"}]`)
		b.rule("Later", `"text": "monthly fee"`)
		b.rule("Wires", `"text": "wire  FEE", "priority": 1`)
		b.Get("B/bank-rules").Has("data.#.name", `["Wires", "Fees", "Later"]`)
		fee := b.line("2026-03-02,-5.00,MONTHLY FEE")
		b.statement("2026-03-03,-15.00,Wire fee", "2026-03-04,-4.00,Coffee", "2026-03-05,2.00,Fee back",
			"2026-03-06,-50.01,Large fee")
		b.books(`["MONTHLY FEE", "Wire fee"]`).Has("data.[matched,booked,unmatched]", "[0, 2, 3]").
			Has("data.booked_lines.#.match.bank_rule.name", `["Fees", "Wires"]`)
		b.HasBalances(balances{"BANK_FEES": 2000, "Checking": -2000})
		booked := b.Get(fee).
			Has("data.[status,match.rule,category.stable_name]", `["BOOKED", "BANK_RULE", "BANK_FEES"]`)
		entry := b.Get("B/ledger/entries/" + booked.Text("data.match.entry_id")).Body
		require.Contains(t, entry, "Bank charge")
		require.Contains(t, entry, "north")

		b.Patch(fees, `{"amount_max": null}`).Has("data.[amount_max,text]", `[null, "fee"]`)
		b.books(`["Large fee"]`)
		b.Delete(fee + "/match")
		b.books(`[]`)
		b.Get(fee).Has("data.reason.code", `"UNDONE_BEFORE"`)

		b.Delete(fees)
		b.Refused(404, "PATCH "+fees, `{"name": "Back"}`)
		b.line("2026-03-07,-1.00,Small fee")
		b.books(`[]`)
		b.Get("B/bank-transactions?bank_rule_id="+idIn(fees)).
			Has("data.#.[description,match.bank_rule.name]", `[["Large fee", "Fees"]]`)
		b.tiesEveryDay()
	})
}

func TestABankRuleIsChecked(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		const add, body = "POST B/bank-rules", `{"name": "Rule", "account_identifier": %s, %s}`
		fees, own := account("BANK_FEES"), fmt.Sprintf(`{"type": "AccountId", "id": %q}`, b.accountID)
		b.Refused(400, add, body, fees, `"memo": "All"`).Names(invalid, "text")
		b.Refused(400, add, body, fees, `"text": " "`).Names(invalid, "text")
		b.Refused(400, add, body, fees, `"amount_min": 2, "amount_max": 1`).Names(invalid, "amount_max")
		b.Refused(404, add, body, fees, fmt.Sprintf(`"bank_account_id": %q`, b.Business)).
			Names(notFound, "bank_account_id")
		b.Refused(400, add, body, own, fmt.Sprintf(`"bank_account_id": %q`, b.accountID)).
			Names(invalid, "account_identifier")
		b.Refused(422, add, body, account("REFUND_LIABILITIES"), `"text": "refund"`)
		b.Refused(400, "PATCH "+b.rule("Fees", `"text": "fee"`), `{"text": null}`).Names(invalid, "text")
	})
}

func TestNoRuleTakesALineThatCouldBeAPayment(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.rule("All", `"direction": "OUTFLOW"`)
		b.send(1000, byACH("RF-1"))
		b.send(2000, byACH("RF-2"))
		b.send(3000, byACH("RF-3"))
		b.send(4000, byACH("RF-4")+`, "refund_processing_fee": 25`)
		waiting := b.send(5000, pendingACH)
		stopped := b.send(6000, cheque1001)
		b.Post(stopped.payment+"/transitions", stop)
		b.send(7000, byACH("RF-7"))
		undone := b.line("2026-03-06,-81.00,Undone")
		b.Put(undone+"/match", `{"item_ids": [%q], "account_identifier": %s}`,
			b.send(8000, pendingACH).paymentID, account("BANK_FEES"))
		b.Delete(undone + "/match")
		b.statement(
			"2026-03-06,-10.00,RF-1",
			"2026-03-07,-10.00,Same as a matched payment",
			"2026-03-06,-20.00,Same amount",
			"2026-03-30,-20.00,Long after",
			"2026-03-30,-30.00,Late RF-3",
			"2026-03-06,-40.25,With its fee",
			"2026-03-30,-50.00,Long after a payment that still waits",
			"2026-03-30,-60.00,Stopped cheque",
			"2026-03-09,-33.00,Part of CHECK 1001",
			"2026-03-06,-85.00,RF-7 with a fee",
			"2026-03-06,-45.00,Part of RF-7")
		b.books(`["Same as a matched payment", "Long after"]`).Has("data.matched", "1")
		b.books(`[]`)
		b.Get("B/bank-transactions?q=waits").Has("data.#.reason.code", `["MAY_BE_AWAITED"]`)
		b.Refused(422, "DELETE "+waiting.payment, "").Names("PaymentMayBePaid", "")
		b.Get(stopped.refund).Has("data.stopped_by.#.code", "[%q]", mayBePaid)
	})
}

func TestNoRuleTakesALineThatCouldBeAnACHFile(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.rule("All", `"direction": "OUTFLOW"`)
		b.addSource(b.send(1000, pendingACH), "11110001")
		b.send(2000, pendingACH)
		void := "B/ach-files/" + b.Post("B/ach-files", `{"effective_date": "2026-04-20"}`).ID() + "/void"
		early := b.line("2026-04-01,-30.00,Long before it settles")
		b.books(`[]`).Has("data.unmatched_lines.#.reason.code", `["MAY_BE_AWAITED"]`)
		b.Refused(422, "POST "+void, "").Names("AchFileInUse", "")

		b.Put(early+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.Post(void, "")
		b.statement("2026-04-02,-30.00,The voided file", "2026-04-02,-31.00,Something else")
		b.books(`["Something else"]`)
		b.Refused(422, "POST B/ach-files", "")
	})
}

func TestARuleLooksAgainAsItBooks(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		const oneTurn = 500
		b.rule("All", `"direction": "OUTFLOW"`)
		rows := slices.Repeat([]string{"2026-03-02,-1.00,Fee"}, oneTurn)
		b.statement(append(rows, "2026-03-06,-10.00,Sent", "2026-03-06,-20.00,Waiting", "2026-03-06,-30.00,Declined",
			"2026-03-06,-40.00,Fee")...)
		meanwhile := sync.OnceFunc(func() {
			b.send(1000, `"method": "ACH"`)
			b.send(2000, pendingACH)
			b.Post(b.send(3000, `"method": "ACH", "processor": "Examplepay", "status": "PROCESSING"`).payment+
				"/transitions", `{"status": "DECLINED"}`)
		})
		books := writer.New(s.DB)
		defer books.Close()
		id, err := domain.ParseID(b.accountID)
		require.NoError(t, err)
		_, err = bank.New(books, nil).Reconcile(t.Context(), &writer.Request{Business: b.Business}, id,
			bank.Options{Window: matching.DefaultWindow(), Progress: func(int, int) { meanwhile() }})
		require.NoError(t, err)
		b.Get("B/bank-transactions?categorized=false").Has("data.#.description", `["Sent", "Waiting"]`)
	})
}

func TestARuleBooksOneEndOfATransfer(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		savings := b.bankAt(`"name": "Savings"`)
		b.Post("B/bank-rules", `{"name": "Sweep", "text": "sweep",
			"account_identifier": {"type": "AccountId", "id": %q}}`,
			savings.accountID)
		b.Post(b.account+"/transactions", `{"transactions": [
			{"date": "2026-03-02", "amount": 900, "direction": "DEBIT", "description": "Sweep",
				"reference": "TR-1001"}]}`)
		savings.statement("2026-03-02,9.00,Sweep TR-1001")
		savings.books(`[]`)
		b.books(`["Sweep"]`)
		savings.reconciles(1, 0, 0)
		b.HasBalances(balances{"Checking": -900, "Savings": 900})
	})
}

func TestARuleIsTriedOnPastLines(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.rule("Wires", `"text": "wire"`)
		b.send(700, `"method": "ACH"`)
		b.Put(b.line("2026-02-02,-5.00,February fee")+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.statement("2026-03-02,-5.00,March fee", "2026-03-03,-6.00,Wire fee", "2026-03-06,-7.00,Odd fee",
			"2026-03-07,-8.00,Rent")
		const outcomes = "data.[would_book_lines.#.description,left_lines.#.[description,status],decided]"
		const want = `[["March fee"], [["Odd fee", "SUGGESTED"], ["Wire fee", "BOOKED"]], 1]`
		reader := b.As(domain.Reader)
		b.Unchanged(func() {
			reader.Get("B/bank-rules/trial?text=fee").Has(outcomes, want)
			b.Get("B/bank-rules/trial?text=fee&priority=1&start_date=2026-03-01").
				Has("data.[would_book,left,decided]", "[2, 1, 0]")
		})
		b.Get(b.rule("Fees", `"text": "fee"`)+"/trial").Has(outcomes, want)
	})
}

func TestSeveralLinesMatchOnePayment(t *testing.T) {
	for name, fields := range map[string]string{
		"sent": `"method": "ACH"`, "waiting": pendingACH, "drawn on the bank account": `"method": "CHECK"`,
	} {
		t.Run(name, func(t *testing.T) {
			eachBanked(t, func(_ *testing.T, b banked) {
				fields := fields
				if name == "drawn on the bank account" {
					fields += fmt.Sprintf(`, "payment_clearing_account_identifier": {"type": "AccountId", "id": %q}`,
						b.accountID)
				}
				paid := b.send(5000, fields)
				first, last := b.line("2026-03-06,-30.00,First part"), b.line("2026-03-09,-20.00,Second part")
				const together = `{"item_ids": [%q], "other_transaction_ids": [%q]}`
				b.Put(last+"/match", together, paid.paymentID, idIn(first)).
					Has("data.transaction_ids", "[%q, %q]", idIn(first), idIn(last))
				b.Get(first).Has("data.[status,match.date,match.adjustment]", `["MATCHED", "2026-03-06", null]`)
				b.HasBalances(balances{"CUSTOMER_REFUNDS": 5000, "Checking": -5000})
				b.ties("2026-03-07").Has("data.[unmatched_lines,open_items.#.amount]", "[[], [-5000, 3000]]")
				b.ties("2026-03-09").Has("data.[unmatched_lines,open_items]", "[[], []]")

				b.Post("B/ledger/close", `{"through": "2026-03-07"}`)
				b.Delete(first + "/match")
				b.Get("B/bank-transactions").Has("data.#.status", `["UNMATCHED", "UNMATCHED"]`)
				b.ties("2026-03-07").Has("data.unmatched_lines", "[]")
				b.tiesEveryDay()
				b.Put(last+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
				b.Delete(paid.payment)
				b.Get(paid.refund).Has("data.stopped_by.#.code", "[%q]", mayBePaid)

				b.Delete(last + "/match")
				b.Put(first+"/match", together, paid.paymentID, idIn(last))
				b.Get(paid.refund).Has("data.[stopped_by,payments.#.status]", `[[], ["COMPLETED"]]`)
				b.HasBalances(balances{"CUSTOMER_REFUNDS": 5000, "Checking": -5000})
			})
		})
	}
}

func TestLinesThatAreMatchedTogetherMustTie(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		paid := b.send(5000, pendingACH)
		first, last := b.line("2026-03-06,-30.00,First part"), b.line("2026-03-09,-20.25,Second part")
		elsewhere := b.bankAt(`"name": "Savings"`).line("2026-03-09,-20.00,Elsewhere")
		match, body := "PUT "+first+"/match", `{"item_ids": ["`+paid.paymentID+`"], "other_transaction_ids": [%q]%s}`
		b.Refused(400, match, body, idIn(first), "").Names(invalid, "other_transaction_ids")
		b.Refused(400, match, body, idIn(elsewhere), "").Names(invalid, "other_transaction_ids")
		b.Refused(422, match, body, idIn(last), "").Has("errors.0.meta.figures.difference", "-25")
		b.Put(first+"/match", body, idIn(last), `, "account_identifier": `+account("BANK_FEES"))
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 5000, "BANK_FEES": 25, "Checking": -5025})

		b.Delete(last + "/match")
		b.Post(paid.payment+"/transitions", `{"status": "CANCELLED"}`)
		b.Refused(422, "POST "+paid.refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 5000)).Names(mayBePaid, "")
	})
}

func TestOpenItemsAreFoundByWhatAPersonKnows(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		invoice := b.Post("B/invoices", `{"customer_external_id": "shop", "invoice_number": "INV-7001",
			"sent_at": "2026-03-02T12:00:00Z", "line_items": [{"product": "Lamp", "unit_price": 123456}],
			"payments": [{"method": "CREDIT_CARD", "amount": 123456, "processor": "Examplepay",
				"reference_number": "SALE-1", "paid_at": "2026-03-02T12:00:00Z"}]}`).ID()
		b.Post("B/invoices/payments/"+b.Get("B/invoices/payments").Text("data.0.id")+"/returns",
			`{"amount": 200, "reason": "CHARGEBACK", "reference_number": "CB-9",
			"returned_at": "2026-03-04T12:00:00Z"}`)
		b.refund(fmt.Sprintf(`"invoice_id": %q`, invoice), 300, paidBy("CASH", "COMPLETED", 300))
		b.send(400, byACH("RF-1"))
		for text, amounts := range map[string]string{
			"cb-9": "[200]", "sale-1": "[123456, 200]", "examplepay": "[123456, 200]", "INV-7001": "[123456, 200, 300]",
			"1,234.56": "[123456]", "-4.00": "[400]", "2026-03-04": "[200]", "rf-1": "[400]", "nothing": "[]",
		} {
			b.Get("B/open-items?q="+text).Has("data.#.amount", "%s", amounts)
		}
	})
}
