package api_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/moov-io/ach"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

const pendingACH = `"method": "ACH", "status": "PENDING"`

// addSource gives the customer of a refund a bank account, and gives its id.
func (b banked) addSource(of sent, number string) string {
	customer := b.Get(of.refund).Text("data.allocations.0.customer.id")
	return b.Post("B/customers/"+customer+"/payment-sources",
		`{"name": "Example Payee", "routing_number": "123456780", "account_number": %q}`, number).ID()
}

func TestACHRefundsGoOutAndOneComesBack(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		for i, holder := range []string{"ada", "grace", "joan"} {
			b.Post("/credit/accounts", `{"token": %q, "credit_limit": 1000}`, holder)
			b.Post("/credit/paymentsources",
				`{"token": "%s-bank", "account_token": %[1]q, "name": "Example Holder", "account_number": "1111000%d",
				"routing_number": "123456780", "source_type": "CHECKING", "verification_override": true}`, holder, i)
			b.Post("/credit/accounts/"+holder+"/payments",
				`{"method": "CASH", "amount": %d, "currency_code": "USD", "description": "Payment"}`, 10*(i+1))
			b.Post("/credit/accounts/"+holder+"/refunds",
				`{"token": %q, "type": "CREDIT_BALANCE_REFUND", "method": "ACH", "amount": %d,
				"currency_code": "USD", "payment_source_token": "%[1]s-bank"}`, holder, 10*(i+1))
		}
		file := b.Post("B/ach-files", "").
			Has("data.[payment_count,total_amount,effective_date]", `[3, 6000, "2026-04-02"]`)
		content := "B/ach-files/" + file.ID() + "/content"
		written, err := ach.NewReader(strings.NewReader(b.Get(content).Body)).Read()
		require.NoError(t, err)
		require.NoError(t, written.Validate())
		require.Equal(t, 6000, written.Control.TotalCreditEntryDollarAmountInFile)
		first := b.Get(content).Body
		b.As(domain.Reader).Refused(403, "GET "+content, "")
		b.Get(refundsList+"/payments").Has("data.#.status", `["SUBMITTED", "SUBMITTED", "SUBMITTED"]`)
		b.Refused(422, "POST B/ach-files", "").Names("NothingToSend", "")

		s.TravelTo("2026-04-06T12:00:00Z")
		b.Post(b.account+"/statements?closing_balance=-6000", "%s",
			csvOf("2026-04-02,-60.00,ACH EXAMPLE SHOP CO ID 1000000001"))
		b.reconciles(1, 0, 0).Has("data.matched_lines.0.match.match_type", `"ACH_BATCH"`)
		b.Get(refundsList+"/payments").Has("data.#.status", `["COMPLETED", "COMPLETED", "COMPLETED"]`)
		b.Refused(422, "POST B/ach-files/"+file.ID()+"/void", "").Names("AchFileInUse", "")

		trace := file.Text("data.payments.#(amount==2000).trace_number")
		const outcome = "data.[returned.#.code,already_returned.#.code]"
		b.Post("B/ach-returns", "%s", returnFile("R03", trace, 2000)).Has(outcome, `[["R03"], []]`)
		b.Post("B/ach-returns", "%s", returnFile("R03", trace, 2000)).Has(outcome, `[[], ["R03"]]`)
		b.Get(refundsList+"/payments?status=RETURNED").Has("data.#.return_code", `["R03"]`)
		b.Get("/credit/accounts/grace").Has("current_balance", "-20")

		b.Post(b.account+"/statements?closing_balance=-4000", "%s", csvOf("2026-04-04,+20.00,ACH RETURN "+trace))
		b.reconciles(1, 0, 0).Has("data.matched_lines.0.match.match_type", `"REFUND_RETURN"`)
		b.HasBalances(balances{"CASH": 6000, "Checking": -4000, "CREDIT_RECEIVABLE": -2000})
		for day := 1; day <= 6; day++ {
			b.ties(fmt.Sprint("2026-04-0", day))
		}
		b.ties("2026-04-06").Has(
			`data.clearing_accounts.#(stable_name=="UNDEPOSITED_PAYMENTS").[ledger_balance,open_items.count]`, "[0, 0]")
		require.Equal(t, first, b.Get(content).Body)
	})
}

func TestAFileTakesOnlyWhatCanGo(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		early := b.send(100, pendingACH)
		require.Contains(t, b.Refused(422, "POST B/ach-files", "").Names("NothingToSend", "").Body,
			"no active payment source")
		source := b.addSource(early, "11110001")
		spare := b.addSource(early, "11110002")
		b.Delete(early.refund)
		plain := b.send(100, pendingACH)
		b.send(200, pendingACH+`, "payment_source_id": "`+source+`"`)
		b.send(300, `"method": "CHECK", "status": "PENDING"`)
		_, payment := b.sell("sale-1", 400)
		b.refund(ofSale("sale-1"), 400, paidBy("ACH", "PENDING", 400))
		b.chargeBack(payment, 400)

		b.Refused(422, "POST B/ach-files", `{"refund_payment_ids": [%q]}`, plain.paymentID)
		b.Unchanged(func() { b.Post("B/ach-files?dry_run=true", "").Has("data.total_amount", "200") })
		b.Post("B/ach-files", "").Has("data.[payments.#.amount,left_out.#.amount]", "[[200], [100, 400]]")
		b.Patch("B/payment-sources/"+spare, `{"status": "INACTIVE"}`)
		made := b.Post("B/ach-files", `{"external_id": "second"}`).
			Has("data.payments.#.[amount,payment_source_id]", "[[100, %q]]", source)
		require.Contains(t, made.Text("data.left_out.0.cause"), "hold")
		b.Unchanged(func() { require.Equal(t, made.ID(), b.Post("B/ach-files", `{"external_id": "second"}`).ID()) })
		b.Get("B/ach-files").Has("data.#", "2")
	})
}

func TestAVoidedFileFreesItsPaymentsButNotItsTraces(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		refund := b.send(100, pendingACH)
		b.addSource(refund, "11110001")
		before := b.TrialBalance("")
		const trace = "data.payments.0.trace_number"
		file := b.Post("B/ach-files", "").Has(trace, `"123456780000001"`)
		b.Refused(422, "POST "+refund.payment+"/transitions", `{"status": "FAILED"}`).Names("PaymentSettled", "status")
		b.Refused(422, "DELETE "+refund.refund, "")
		b.Post("B/ach-files/"+file.ID()+"/void", "").Has("data.status", `"VOIDED"`)
		b.Get(refund.payment).Has("data.[status,trace_number]", `["PENDING", null]`)
		b.HasBalances(before)
		b.Refused(422, "GET B/ach-files/"+file.ID()+"/content", "").Names("AchFileVoided", "")
		again := b.Post("B/ach-files", "").Has(trace, `"123456780000002"`)

		for cause, returned := range map[string]string{
			"voided": returnFile("R03", file.Text(trace), 100), "no payment": returnFile("R03", "123456780000009", 100),
			"0.99 USD came back": returnFile("R03", again.Text(trace), 99),
		} {
			require.Contains(t, b.Post("B/ach-returns", "%s", returned).Text("data.unplaced.0.cause"), cause)
		}
		b.Post("B/ach-returns", "%s", returnFile("C01", again.Text(trace), 0)).
			Has("data.notices_of_change.#.[code,account_suffix,refund_payment_id]",
				`[["C01", "7766", %q]]`, refund.paymentID)
		b.Get(refund.payment).Has("data.status", `"SUBMITTED"`)
		b.statement("2026-04-02,-1.00,ACH 1000000001")
		b.reconciles(1, 0, 0)
		b.ties("2026-04-02")
	})
}

func TestConcurrentFilesSendAPaymentOnce(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		b.addSource(b.send(100, pendingACH), "11110001")
		require.Equal(t, map[int]int{201: 1, 422: 3}, race(s, "B/ach-files", "{}", "{}", "{}", "{}"))
	})
}

func TestAFilesPaymentsMoveOnlyOnItsAccount(t *testing.T) {
	eachServerWithBank(t, func(_ *testing.T, s *server, b banked) {
		refund := b.send(1000, pendingACH+`, "reference_number": "8000"`)
		b.addSource(refund, "11110001")
		trace := b.Post("B/ach-files", "").Text("data.payments.0.trace_number")
		s.TravelTo("2026-04-06T12:00:00Z")
		b.Post("B/ach-returns", "%s", returnFile("R03", trace, 1000))
		savings := b.bankAt(`"name": "Savings"`)
		out := savings.line("2026-04-02,-10.00,TRANSFER TO 8000")
		back := savings.line("2026-04-04,10.00,TRANSFER FROM 8000")
		savings.reconciles(0, 0, 2)
		const items = "B/open-items?bank_account_id="
		b.Get(items+savings.accountID).Has("data", "[]")
		for line, kind := range map[string]string{out: "REFUND_PAYMENT", back: "REFUND_RETURN"} {
			b.Refused(422, "PUT "+line+"/match", `{"item_ids": [%q]}`, b.Get(items+b.accountID+"&kind="+kind).
				Text("data.0.id")).
				Names("ItemOfAnotherBankAccount", "")
		}
		b.statement("2026-04-02,-10.00,ACH 1000000001", "2026-04-04,10.00,RETURN "+trace)
		b.reconciles(2, 0, 0)
	})
}

func TestAVoidedFilesRefundIsHeldIfItsFundingCameBack(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		_, payment := b.sell("sale-1", 400)
		b.addSource(sent{refund: b.refund(ofSale("sale-1"), 400, paidBy("ACH", "PENDING", 400))}, "11110001")
		for _, holder := range []string{"grace", "joan"} {
			b.Post("/credit/accounts", `{"token": %q, "credit_limit": 1000}`, holder)
			b.Post("/credit/paymentsources", `{"account_token": %q, "name": "Example Holder", "account_number": "1001",
				"routing_number": "123456780", "source_type": "CHECKING", "verification_override": true}`, holder)
			b.Post("/credit/accounts/"+holder+"/payments",
				`{"token": %q, "method": "CHECK", "amount": 10, "currency_code": "USD", "description": "Payment"}`,
				holder)
			b.Post("/credit/accounts/"+holder+"/refunds", `{"type": "CREDIT_BALANCE_REFUND", "method": "ACH"}`)
		}
		file := b.Post("B/ach-files", "").Has("data.payment_count", "3")
		b.chargeBack(payment, 400)
		b.Post("/credit/accounts/grace/payments/grace/transitions", `{"status": "RETURNED"}`)
		b.Post("/credit/accounts/joan/journalentries", `{"group": "PURCHASE", "amount": 5, "currency_code": "USD"}`)

		b.Post("B/ach-files/"+file.ID()+"/void", "")
		b.Get("B/holds?status=OPEN").Has("data.#.amount", "[400, 1000]")
		b.Post("B/ach-files", "").Has("data.[total_amount,left_out.#.code]", `[1000, ["RefundOnHold", "RefundOnHold"]]`)
		b.Refused(422, "POST B/ach-files", "").Names("NothingToSend", "")
	})
}

func TestAnUndoneMatchOfAFileIsNotMadeAgain(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.addSource(b.send(100, pendingACH), "11110001")
		b.send(200, pendingACH)
		file, line := b.Post("B/ach-files", ""), b.line("2026-04-02,-3.00,ACH 1000000001")
		b.Put(line+"/match", `{"item_ids": [%q]}`, file.ID())
		b.Delete(line + "/match")
		b.reconciles(0, 1, 0)
	})
}

func TestAFilesPaymentIsInNoPayout(t *testing.T) {
	eachServerWithBank(t, func(_ *testing.T, s *server, b banked) {
		refund := b.send(1000, pendingACH)
		b.addSource(refund, "11110001")
		file := b.Post("B/ach-files", "")
		item := func(kind string) string { return b.Get("B/open-items?kind=" + kind).Text("data.0.id") }
		const ofItem, inFile = `{"paid_out_amount": %d, "item_ids": [%q]}`, "PaymentInAchFile"
		b.Refused(422, "POST B/payouts", `{"paid_out_amount": -1000, "refunds": [{"refund_payment_id": %q}]}`,
			refund.paymentID).Names(inFile, "")
		for _, id := range []string{
			item("REFUND_PAYMENT"), refund.paymentID, file.Text("data.batches.0.id"), file.ID(),
		} {
			b.Refused(422, "POST B/payouts", ofItem, -1000, id).Names(inFile, "")
		}

		s.TravelTo("2026-04-06T12:00:00Z")
		b.Post("B/ach-returns", "%s", returnFile("R03", file.Text("data.payments.0.trace_number"), 1000))
		b.Refused(422, "POST B/payouts", ofItem, 1000, item("REFUND_RETURN")).Names(inFile, "")
		b.Post("B/payouts", `{"paid_out_amount": 0, "item_ids": [%q, %q]}`,
			item("REFUND_PAYMENT"), item("REFUND_RETURN"))
		b.Get("B/open-items").Has("data", "[]")
	})
}

func TestAFileWhoseDebitIsImportedCannotBeVoided(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		b.addSource(b.send(100, pendingACH), "11110001")
		b.send(200, pendingACH+`, "reference_number": "RF-2"`)
		void := "B/ach-files/" + b.Post("B/ach-files", "").ID() + "/void"
		for _, row := range []string{"2026-04-02,-3.00,ACH 1000000001", "2026-04-02,-2.00,ACH RF-2"} {
			imported := b.statement(row).ID()
			require.Contains(t, b.Refused(422, "POST "+void, "").Names("AchFileInUse", "").Body,
				"reconcile the account")
			b.Delete("B/bank-statements/" + imported)
		}
		b.statement("2026-04-02,-3.01,ACH 1000000001", "2026-03-20,-3.00,ACH 1000000001")
		b.bankAt(`"name": "Savings"`).statement("2026-04-02,-3.00,ACH 1000000001")
		b.Post(void, "").Has("data.status", `"VOIDED"`)
	})
}

func TestBadBankAccountOfAHolderDoesNotBlockAFile(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, _ *server, b banked) {
		const source = `{"account_token": %q, "name": "Example Holder", "account_number": %q, "routing_number": %q,
			"source_type": "CHECKING", "verification_override": true}`
		for holder, routing := range map[string]string{"ada": "123456780", "grace": "123456789"} {
			b.Post("/credit/accounts", `{"token": %q, "credit_limit": 1000}`, holder)
			for _, number := range []string{strings.Repeat("1", 18), strings.Repeat("1", 108), "12 34", "0000"} {
				b.Refused(400, "POST /credit/paymentsources", source, holder, number, routing).
					Has("field", `"account_number"`)
			}
			b.Post("/credit/paymentsources", source, holder, strings.Repeat("1", 17), routing)
			b.Post("/credit/accounts/"+holder+"/payments",
				`{"method": "CASH", "amount": 10, "currency_code": "USD", "description": "Payment"}`)
			b.Post("/credit/accounts/"+holder+"/refunds", `{"type": "CREDIT_BALANCE_REFUND", "method": "ACH"}`)
		}
		file := b.Post("B/ach-files", "").Has("data.[payment_count,left_out.#]", `[1, 1]`)
		require.Contains(t, file.Text("data.left_out.0.cause"), "routing_number")
	})
}
