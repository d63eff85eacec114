package api_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

const (
	chequeRuns    = "B/cheque-runs"
	pendingCheque = `"method": "CHECK", "status": "PENDING"`
	homeAddress   = `{"line1": "1 Sample Street", "city": "Sampleton", "state": "ny", "postal_code": "02134"}`
	newAddress    = `{"line1": "2 Other Road", "city": "Sampleton", "state": "NY", "postal_code": "10001"}`
	chequeNumbers = "data.payments.#.cheque_number"
)

// chequeOwedTo opens a credit account that is overpaid, and gives the path of its pending refund by cheque.
func (b banked) chequeOwedTo(holder, name string, dollars int) string {
	account := "/credit/accounts/" + holder
	b.Post("/credit/accounts", `{"token": %q, "credit_limit": 1000, "name": %q, "mailing_address": %s}`,
		holder, name, homeAddress).Has("mailing_address.[state,country]", `["NY", "US"]`)
	b.Post(account+"/payments", `{"method": "CASH", "amount": %d, "currency_code": "USD", "description": "Paid"}`,
		dollars)
	b.Post(account+"/refunds",
		`{"token": %q, "type": "CREDIT_BALANCE_REFUND", "method": "CHECK", "description": "Overpaid"}`, holder)
	return account + "/refunds/" + holder
}

// cheque is the path of the cheque with a number.
func (b banked) cheque(number string) string {
	return "B/cheques/" + b.Get("B/cheques?bank_account_id="+b.accountID+"&cheque_number="+number).Text("data.0.id")
}

func (b banked) hasPositivePay(run string, rows ...string) {
	b.t.Helper()
	require.Equal(b.t, strings.Join(rows, "\r\n")+"\r\n", b.Get(chequeRuns+"/"+run+"/positive-pay").Body)
}

func TestChequesAreWrittenClearedAndReissued(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		b.chequeOwedTo("prompt", "Example Holder", 40)
		slow := b.chequeOwedTo("slow", "=Sample Holder", 75)
		b.send(300, pendingCheque)
		b.send(400, pendingCheque+`, "processor": "Example"`)
		b.Refused(422, "POST "+chequeRuns, "{}").Names("FirstNumberNeeded", "first_number")
		b.Unchanged(func() { b.Post(chequeRuns+"?dry_run=true", `{"first_number": 1}`) })

		run := b.Post(chequeRuns, `{"bank_account_id": %q, "first_number": 7001}`, b.accountID).
			Has(chequeNumbers, `["7001", "7002"]`).Has("data.total_amount", "11500").
			Has("data.left_out.#.[amount,cause]", `[[300, "the payee has no mailing address"]]`)
		content := chequeRuns + "/" + run.ID() + "/content"
		require.Contains(t, b.Get(content).Body, "\r\n7002,2026-04-01,75.00,USD,'=Sample Holder,1 Sample Street,,"+
			"Sampleton,NY,02134,US,Overpaid,slow,"+run.Text("data.payments.1.id")+"\r\n")
		b.hasPositivePay(run.ID(), "12345678,7001,2026-04-01,40.00,Example Holder,ISSUE",
			"12345678,7002,2026-04-01,75.00,'=Sample Holder,ISSUE")
		b.As(domain.Reader).Refused(403, "GET "+content, "")
		b.Refused(404, "GET B/ach-files/"+run.ID()+"/content", "")
		b.Get("B/ach-files").Has("data", "[]")
		b.Get(slow).Has("[status,cheque_number,payment_source_token]", `["SUBMITTED", "7002"]`)
		b.Refused(422, "POST "+chequeRuns, "{}").Names("NothingToSend", "")

		s.TravelTo("2026-10-01T12:00:00Z")
		other := b.bankAt(`"name": "Savings"`)
		other.statement("2026-04-09,-40.00,CHECK 7001")
		b.statement("2026-04-09,-40.00,CHECK 0007001")
		misread := b.line("2026-04-10,-57.00,CHECK 7002")
		other.Post(other.account+"/reconcile", "").Has("data.matched", "0")
		b.Post(b.account+"/reconcile", "").Has("data.matched_lines.#.amount", "[4000]")
		b.Refused(422, "POST "+b.cheque("7001")+"/reissue", "{}").Names("PaymentSettled", "")
		b.Refused(422, "POST "+chequeRuns+"/"+run.ID()+"/void", "").Names("PaymentSettled", "")
		b.Get("B/cheques?status=STALE").Has("data", "[]")
		s.TravelTo("2026-10-02T12:00:00Z")
		b.Get("B/cheques?status=STALE").Has("data.#.[cheque_number,status]", `[["7002", "STALE"]]`)

		b.Put("/credit/accounts/slow", `{"name": "Sample Holder", "mailing_address": %s}`, newAddress)
		b.Get("/credit/paymentsources").Has("data", "[]")
		reissue := b.cheque("7002") + "/reissue"
		b.Refused(422, "POST "+reissue, "{}").Names("PaymentMayBePaid", "")
		b.Put(misread+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.Post(reissue, `{"external_id": "again"}`).Has("data.[status,amount]", `["PENDING", 7500]`)
		b.Unchanged(func() { b.Post(reissue, `{"external_id": "again"}`) })
		b.Refused(422, "POST "+reissue, "{}").Names("IllegalTransition", "")
		b.Get(slow).Has("[status,cheque_number]", `["PENDING"]`)
		b.Get(slow+"/transitions?sort_by=createdTime").Has("data.#.status", `["PENDING", "SUBMITTED", "PENDING"]`)
		b.Get("/credit/accounts/slow/refunds?statuses=CANCELLED").Has("data", "[]")
		b.Get("/credit/accounts/slow").Has("current_balance", "0")
		b.ties("2026-10-02")

		next := b.Post(chequeRuns, `{"bank_account_id": %q}`, b.accountID).Has(chequeNumbers, `["7003"]`).ID()
		require.Contains(t, b.Get(chequeRuns+"/"+next+"/content").Body, "Sample Holder,2 Other Road")
		b.hasPositivePay(next, "12345678,7003,2026-10-02,75.00,Sample Holder,ISSUE",
			"12345678,7002,2026-04-01,75.00,'=Sample Holder,VOID")

		// A stop with no replacement gives the balance back, and reaches the bank in a run of no cheque.
		b.Post(slow+"/transitions", `{"status": "CANCELLED"}`)
		b.Get("/credit/accounts/slow").Has("current_balance", "-75")
		b.Patch(b.account, `{"positive_pay": {"columns": ["status", "number", "cents"], "void_code": "C"}}`)
		b.hasPositivePay(b.Post(chequeRuns, `{"bank_account_id": %q}`, b.accountID).
			Has("data.[payment_count,first_number]", "[0, null]").ID(), "C,7003,7500")
		b.Get("B/events?limit=1000").Has(`data.#(type%"cheque.*")#.type`,
			`["cheque.issued", "cheque.issued", "cheque.voided", "cheque.issued", "cheque.voided"]`)
		b.ties("2026-10-02")
	})
}

func TestAChequeNumberIsNeverUsedAgain(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		byHand := b.send(100, `"method": "CHECK", "cheque_number": "0102"`)
		customer := "B/customers/" + b.Get(byHand.refund).Text("data.allocations.0.customer.id")
		b.Refused(400, "PATCH "+customer, `{"mailing_address": %s}`, homeAddress).Names(invalid, "name")
		b.Patch(customer, `{"company_name": "Example Payee", "mailing_address": %s}`, homeAddress)
		b.Patch(customer, `{"company_name": "Another Name"}`).Has("data.name", `"Example Payee"`)
		b.Get(customer+"/payment-sources").Has("data.#.[source_type,name]", `[["MAILING_ADDRESS", "Example Payee"]]`)

		// A number is taken with a payment, with a transition or on its own, and not even a deletion frees it.
		holder := b.chequeOwedTo("holder", "Example Holder", 5)
		const inUse, completes = "ChequeNumberInUse", `{"status": "COMPLETED", "cheque_number": %d}`
		b.Delete(byHand.payment)
		b.Refused(409, "POST "+holder+"/transitions", completes, 102)
		b.Post(holder+"/transitions", completes, 103).Has("cheque_number", `"103"`)
		number := "B/cheques/" + b.send(200, pendingCheque).paymentID + "/number"
		b.Refused(409, "PUT "+number, `{"cheque_number": 103}`).Names(inUse, "cheque_number")
		b.Put(number, `{"cheque_number": 104}`).Has("data.[status,bank_account_id]", `["PENDING", %q]`, b.accountID)
		b.Refused(400, "PUT "+number, `{"cheque_number": 900}`).Names(invalid, "cheque_number")
		b.send(300, `"method": "CHECK", "reference_number": "105"`)
		b.Post(b.account+"/statements", "Date,Amount,Check Number\n2026-03-20,-9.99,0106\n")

		first, second := b.send(400, pendingCheque), b.send(500, pendingCheque)
		for _, used := range []int{102, 105, 106} {
			b.Refused(409, "POST "+chequeRuns, `{"first_number": %d}`, used).Names(inUse, "first_number")
		}
		run := b.Post(chequeRuns, `{"first_number": 101}`).Has(chequeNumbers, `["101", "107"]`).ID()
		const stopped, written = "12345678,102,2026-03-05,1.00,,VOID",
			"12345678,103,2026-04-01,5.00,Example Holder,ISSUE"
		b.hasPositivePay(run, "12345678,101,2026-04-01,4.00,Example Payee,ISSUE",
			"12345678,107,2026-04-01,5.00,Example Payee,ISSUE", stopped, written)
		b.Refused(422, "DELETE "+first.payment, "").Names("PaymentSettled", "")

		// What a voided run told the bank is told again by the next.
		b.Post(second.payment+"/transitions", `{"status": "CANCELLED"}`)
		b.Post(chequeRuns+"/"+run+"/void", "").Has("data.payments.#.status", `["VOID", "VOID"]`)
		b.Refused(422, "GET "+chequeRuns+"/"+run+"/positive-pay", "").Names("ChequeRunVoided", "")
		b.hasPositivePay(b.Post(chequeRuns, "{}").ID(), "12345678,108,2026-04-01,4.00,Example Payee,ISSUE",
			stopped, written,
			"12345678,101,2026-04-01,4.00,Example Payee,VOID", "12345678,107,2026-04-01,5.00,Example Payee,VOID")

		b.send(600, pendingCheque)
		require.NoError(t, s.DB.MarkRestored(t.Context()))
		b.Refused(422, "POST "+chequeRuns, `{"first_number": 200}`).Names("BookRestored", "")
		b.Get(restoreStatus).Has("data.waiting_payments.#.[amount,method]", `[[600, "CHECK"]]`)
		b.Post(confirmRestore, `{"already_sent": []}`)
		b.Refused(422, "POST "+chequeRuns, "{}").Names("FirstNumberNeeded", "first_number")
		b.Post(chequeRuns, `{"first_number": 200}`)
		b.send(700, pendingCheque)
		b.Post(chequeRuns, "{}").Has(chequeNumbers, `["201"]`)

		other := b.bankAt(`"name": "Savings"`)
		number = "B/cheques/" + b.send(800, `"method": "CHECK"`).paymentID + "/number"
		b.Refused(400, "PUT "+number, `{"cheque_number": 201}`).Names(invalid, "bank_account_id")
		b.Put(number, `{"cheque_number": 201, "bank_account_id": %q}`, other.accountID)

		// A run that writes no cheque keeps its first number for the next.
		const onOther = `{"bank_account_id": %q, "first_number": %d}`
		b.Refused(409, "POST "+chequeRuns, onOther, other.accountID, 201).Names(inUse, "first_number")
		run = b.Post(chequeRuns, onOther, other.accountID, 300).Has("data.payment_count", "0").ID()
		b.Refused(422, "GET "+chequeRuns+"/"+run+"/positive-pay", "").Names("NoAccountNumber", "")
		b.send(900, pendingCheque)
		b.Post(chequeRuns, `{"bank_account_id": %q}`, other.accountID).Has(chequeNumbers, `["300"]`)
	})
}

func TestAReissuedChequeThatIsPaidAfterAll(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		once, twice := b.chequeOwedTo("once", "Example Holder", 40), b.chequeOwedTo("twice", "Sample Holder", 75)
		b.Post(chequeRuns, `{"first_number": 7001}`)
		b.Post(b.cheque("7002")+"/reissue", "{}")
		b.Post(chequeRuns, "{}").Has(chequeNumbers, `["7003"]`)
		b.Post(b.cheque("7001")+"/reissue", "{}")

		s.TravelTo("2026-04-10T12:00:00Z")
		paid := map[string]string{
			"7001": b.line("2026-04-08,-40.00,CHECK 7001"), "7002": b.line("2026-04-09,-75.00,CHECK 7002"),
		}
		require.Contains(t, b.Refused(422, "POST "+chequeRuns, `{"refund_payment_ids": [%q]}`,
			b.Get("B/cheques?status=PENDING").Text("data.0.id")).Body, "RefundMayBePaid")
		for number, line := range paid {
			b.Put(line+"/match", `{"item_ids": [%q]}`, strings.TrimPrefix(b.cheque(number), "B/cheques/"))
		}
		b.Get(once).Has("[status,cheque_number]", `["COMPLETED", "7001"]`)
		b.Get("B/cheques").Has("data.#.status", `["CLEARED", "CLEARED", "OUTSTANDING", "VOID"]`)
		b.HasBalances(balances{"CASH": 11500, "Checking": -11500, "UNDEPOSITED_PAYMENTS": -7500,
			"DUE_FROM_PAYEES": 7500})

		// Stopping the second cheque in time leaves the refund paid once.
		b.Post(twice+"/transitions", `{"status": "CANCELLED"}`).Has("[status,cheque_number]", `["COMPLETED", "7002"]`)
		b.HasBalances(balances{"CASH": 11500, "Checking": -11500})
		b.ties("2026-04-10")
	})
}

func TestAChequeGoesOnlyWhereAPayerSaid(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		recorder := b.WithScopes(domain.ScopeRecord)
		recorder.Refused(403, "POST B/customers", `{"name": "Example Payee", "mailing_address": %s}`, homeAddress)
		recorder.Refused(403, "POST /credit/accounts", `{"credit_limit": 1, "name": "Example Holder", "mailing_address": %s}`,
			homeAddress)
		b.chequeOwedTo("moved", "Example Holder", 40)
		recorder.Refused(403, "PUT /credit/accounts/moved", `{"name": "Someone Else"}`)

		b.Put("/credit/accounts/moved", `{"mailing_address": %s}`, newAddress)
		b.Refused(422, "POST "+chequeRuns, `{"first_number": 1}`).Names("NothingToSend", "")
		waiting := b.Get("B/cheques?status=PENDING").Text("data.0.id")
		b.Put(refundsList+"/payments/"+waiting+"/destination", "{}")
		run := b.Post(chequeRuns, `{"first_number": 1}`).ID()
		require.Contains(t, b.Get(chequeRuns+"/"+run+"/content").Body, "Example Holder,2 Other Road")

		// A cheque that has a number is written, so the bank may pay it even if it was never marked sent.
		written := b.send(100, pendingCheque+`, "cheque_number": 501`)
		b.Post(written.payment+"/transitions", `{"status": "CANCELLED"}`)
		b.statement("2026-03-20,-1.00,CHECK 501")
		b.Refused(422, "POST "+written.refund+"/payments",
			`{"refunded_amount": 100, "method": "CASH", "completed_at": "2026-04-01T12:00:00Z"}`).
			Names("RefundMayBePaid", "")
	})
}

func TestAnOpeningChequeKeepsItsNumberToItself(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		const row = `{"type": "CHECK", "credit_account": "holder", "amount": %d, "reference": %q, "date": %q}`
		b.open(`{"type": "CREDIT_ACCOUNT", "credit_account": "holder", "amount": 0, "credit_limit": 1}`,
			fmt.Sprintf(row, 1000, "500", "2025-02-20"), fmt.Sprintf(row, 2000, "501", "2026-02-20"),
			fmt.Sprintf(row, 3000, "502", "2026-02-20"))
		b.Put("/credit/accounts/holder", `{"name": "Example Holder", "mailing_address": %s}`, homeAddress)
		opened := b.Get("B/cheques")
		idOf := func(i int) string { return opened.Text(fmt.Sprintf("data.%d.id", i)) }

		// A stopped one is owed again as a refund, and not on the account.
		b.Post(refundsList+"/payments/"+idOf(2)+"/transitions", `{"status": "CANCELLED"}`)
		refund := opened.Text("data.2.refund_id")
		require.Contains(t, b.Refused(422, "POST B/unclaimed", `{"credit_account_token": "holder"}`).Body,
			"give its refund_id, "+refund)
		b.Post("B/unclaimed", `{"refund_id": %q}`, refund).Has("data.amount", "3000")

		b.Put("B/cheques/"+idOf(1)+"/number", `{"cheque_number": 501}`)
		b.Post("B/cheques/"+idOf(0)+"/reissue", "{}")
		b.Post("B/cheques/"+idOf(1)+"/reissue", "{}")
		run := b.Post(chequeRuns, `{"first_number": 600}`).Has(chequeNumbers, `["600", "601"]`).ID()
		require.NotRegexp(t, ",50[01],", b.Get(chequeRuns+"/"+run+"/content").Body)

		lines := []string{b.line("2026-04-01,-10.00,500"), b.line("2026-04-01,-20.00,CHECK 501")}
		b.reconciles(0, 2, 0)
		for _, line := range lines {
			b.Put(line+"/match", `{"match_id": %q}`, b.Get(line).Text("data.suggested_matches.0.id"))
		}
		b.Get("B/cheques").Has("data.#.status", `["CLEARED", "CLEARED", "VOID", "OUTSTANDING", "OUTSTANDING"]`)
		require.EqualValues(t, 3000, b.TrialBalance("")["DUE_FROM_PAYEES"])
	})
}

func TestAChequeRunObeysTheApprovalPolicy(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		c := b.under(`{"payee_accounts": true, "payment_files": true}`)
		refund := c.chequeOwedTo("holder", "Example Holder", 40)
		address := c.asks("PAYEE_ACCOUNT", "CREATED", false)
		c.Refused(422, "POST "+chequeRuns, `{"first_number": 1, "refund_payment_ids": [%q]}`,
			c.Get("B/cheques").Text("data.0.id")).Names(awaits, "refund_payment_ids[0]")
		c.approve(address)

		rejected := chequeRuns + "/" + c.Post(chequeRuns, `{"first_number": 1}`).ID()
		for _, file := range []string{"/content", "/positive-pay"} {
			c.admin.Refused(422, "GET "+rejected+file, "").Names(awaits, "")
		}
		c.reject(c.asks("PAYMENT_FILE", "CREATED", false))
		c.Get(refund).Has("status", `"PENDING"`)

		run := c.Post(chequeRuns, "{}").ID()
		c.approve(c.asks("PAYMENT_FILE", "CREATED", false))
		printed := c.Get(chequeRuns + "/" + run + "/content").Body
		require.Contains(t, printed, "Example Holder,1 Sample Street")
		require.NotContains(t, printed, "ISSUE")
		c.Patch(c.account, `{"account_number": "99990009",
			"positive_pay": {"issue_code": "VOID", "void_code": "ISSUE"}}`)
		c.hasPositivePay(run, "12345678,2,2026-04-01,40.00,Example Holder,ISSUE",
			"12345678,1,2026-04-01,40.00,Example Holder,VOID")

		// The approver sees the codes that a run was made with. A stop reaches a run that waits.
		c.Post(c.cheque("2")+"/reissue", "{}")
		c.Post(chequeRuns, "{}")
		request := c.asks("PAYMENT_FILE", "CREATED", false)
		c.Get(request).Has("data.positive_pay.other_cheques.#.[cheque_number,is_void,status]", `[["2", true, "ISSUE"]]`)
		c.Refused(422, "POST "+refund+"/transitions", `{"status": "COMPLETED"}`).Has("reason", "%q", awaits)
		c.Post(refund+"/transitions", `{"status": "CANCELLED"}`)
		c.approver.Refused(422, "POST "+request+"/approve", "").Names(outdated, "")
		c.reject(request)

		c.Put("/credit/accounts/holder", `{"mailing_address": %s}`, newAddress)
		c.reject(c.asks("PAYEE_ACCOUNT", "CREATED", false))
		require.NotContains(t, c.Get("/credit/accounts/holder").Body, "Other Road")
	})
}

func TestPositivePayHonoursOnlyWhatWasApproved(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		c := b.under(allFourRules)
		byHand := func(amount, number int) (sent, string) {
			written := c.send(amount, fmt.Sprintf(`"method": "CHECK", "cheque_number": %d`, number))
			return written, "B/approvals/" + c.Get(written.refund).Text("data.approval_id")
		}
		_, review := byHand(5000000, 900)
		c.reject(review)
		stopped, review := byHand(100, 901)
		c.approve(review)
		deleted, review := byHand(200, 902)
		c.Post(chequeRuns, "{}").Has("data.left_out.#.[amount,code]", "[[5000000, %[1]q], [200, %[1]q]]", awaits)
		c.approve(review)
		request := c.asks("PAYMENT_FILE", "CREATED", false)
		c.Get(request).Has("data.[amount,positive_pay.other_cheques.#.cheque_number]", `[100, ["901"]]`)
		c.Post(stopped.payment+"/transitions", `{"status": "CANCELLED"}`)
		c.approver.Refused(422, "POST "+request+"/approve", "").Names(outdated, "")
		c.reject(request)
		c.reject(c.asks("REFUND", "OWED_AGAIN", false))

		run := chequeRuns + "/" + c.Post(chequeRuns, "{}").ID()
		c.approve(c.asks("PAYMENT_FILE", "CREATED", false))
		c.Delete(deleted.payment)
		c.Refused(422, "GET "+run+"/positive-pay", "").Names(outdated, "")
		c.Post(run+"/void", "")
		c.approver.Post("B/approvals/reject", `{"approval_ids": %s}`,
			c.Get("B/approvals?status=PENDING").Get("data.#.id").Raw)

		// A reissue to a new address stops the old cheque, and its replacement asks again.
		customer := "B/customers/" + c.Get(deleted.refund).Text("data.allocations.0.customer.id")
		moveTo := func(address string) string {
			c.Patch(customer, `{"name": "Example Payee", "mailing_address": %s}`, address)
			return c.asks("PAYEE_ACCOUNT", "CREATED", false)
		}
		c.approve(moveTo(homeAddress))
		lost := c.send(60000, pendingCheque)
		c.approve(c.asks("REFUND", "OVER_LIMIT", false))
		last := c.Post(chequeRuns, `{"first_number": 1}`).ID()
		c.approve(c.asks("PAYMENT_FILE", "CREATED", false))
		c.hasPositivePay(last, "12345678,1,2026-04-01,600.00,Example Payee,ISSUE",
			"12345678,901,2026-03-05,1.00,,VOID", "12345678,902,2026-03-05,2.00,,VOID")
		c.reject(moveTo(newAddress))
		c.Get(customer).Has("data.mailing_address", "null")
		c.approve(moveTo(newAddress))
		next := c.Post(c.cheque("1")+"/reissue", "{}").Has("data.status", `"PENDING"`)
		c.Get(lost.payment).Has("data.status", `"CANCELLED"`)
		c.Refused(422, "POST "+chequeRuns, `{"refund_payment_ids": [%q]}`, next.ID()).
			Names(awaits, "refund_payment_ids[0]")
		c.approve(c.asks("REFUND", "REDIRECTED", false))
		c.Post(chequeRuns, "{}").Has(chequeNumbers, `["2"]`)

		c.Patch("B/payment-sources/"+next.Text("data.payment_source_id"), retired)
		c.Get(customer).Has("data.mailing_address", "null")
		request = c.asks("PAYMENT_FILE", "CREATED", false)
		require.Contains(t, c.approver.Refused(422, "POST "+request+"/approve", "").Body,
			"the destination of cheque 2 is INACTIVE")
	})
}
