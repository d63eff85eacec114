package api_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

// answer is an entry of a bank's return file. A code that starts with C is a notice of change.
type answer struct {
	code, trace        string
	amount             int
	account, companyID string // those that the tests send with, by default
	corrected          string
	ownTrace           string
}

// answerFile is a bank's file of 3 April, with a batch for each answer.
func answerFile(answers ...answer) string {
	records := []string{"101 123456780 0111111112604030600A094101EXAMPLE BANK"}
	total := 0
	for _, a := range answers {
		addenda, own := "799", cmp.Or(a.ownTrace, "011111110000501")
		if a.code[0] == 'C' {
			addenda = "798"
		}
		records = append(records,
			fmt.Sprintf("5200%-36s%-10sPPDREFUND          260403   1011111110000001",
				"EXAMPLE SHOP", cmp.Or(a.companyID, "1000000001")),
			fmt.Sprintf("621123456780%-17s%010d%-15s%-22s  1%s",
				cmp.Or(a.account, "11110001"), a.amount, "", "EXAMPLE PAYEE", own),
			fmt.Sprintf("%s%s%s      12345678%-44s%s", addenda, a.code, a.trace, a.corrected, own),
			fmt.Sprintf("82000000020012345678%012d%012d", 0, a.amount))
		total += a.amount
	}
	return strings.Join(append(records, fmt.Sprintf("9000001000001000000020012345678%012d%012d", 0, total)), "\n")
}

// returnFile sends back one entry, or gives it a new account number.
func returnFile(code, trace string, amount int) string {
	return answerFile(answer{code: code, trace: trace, amount: amount, corrected: "99887766"})
}

func (b banked) hear(answers ...answer) servertest.Reply {
	b.t.Helper()
	return b.Post("B/ach-returns", "%s", answerFile(answers...))
}

// filed is a refund of 1.00 that went out in a file, to the account 11110001.
type filed struct {
	sent
	source, trace string
}

func (b banked) fileOne() filed {
	b.t.Helper()
	refund := b.send(100, pendingACH)
	source := "B/payment-sources/" + b.addSource(refund, "11110001")
	return filed{refund, source, b.Post("B/ach-files", "").Text("data.payments.0.trace_number")}
}

// nextFile makes a file, and gives its text.
func (b banked) nextFile() string {
	b.t.Helper()
	return b.Get("B/ach-files/" + b.Post("B/ach-files", "").ID() + "/content").Body
}

// anotherBook is a new business with the same bank.
func (b banked) anotherBook() banked {
	return b.another(b.t).bankAt(`"name": "Checking", "originator": ` + originatorJSON)
}

func TestAnswerToAnotherEntryWithOurTraceIsUnplaced(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		f := b.fileOne()
		before := b.TrialBalance("")
		for cause, a := range map[string]answer{
			`company id "2000000002"`: {code: "R03", amount: 100, companyID: "2000000002"},
			"ending 0002":             {code: "R03", amount: 100, account: "11110002"},
			"its account number":      {code: "R03", amount: 100, account: "22220001"},
			"1.01 USD came back":      {code: "R03", amount: 101},
			`company id "3000000003"`: {code: "C01", corrected: "99887766", companyID: "3000000003"},
			"ending 0003":             {code: "C01", corrected: "99887766", account: "11110003"},
			"0.05 USD":                {code: "C01", corrected: "99887766", amount: 5},
		} {
			a.trace = f.trace
			heard := b.hear(a).Has("data.[returned,notices_of_change,unplaced.#]", "[[], [], 1]")
			require.Contains(t, heard.Text("data.unplaced.0.cause"), cause)
			require.NotContains(t, heard.Body, "11110001")
		}
		b.HasBalances(before)
		b.Get(f.payment).Has("data.status", `"SUBMITTED"`)
		b.Get(f.source).Has("data.[status,account_suffix]", `["ACTIVE", "0001"]`)

		b.hear(answer{code: "R03", trace: f.trace, amount: 100, account: "0001111-0001"}).Has("data.returned.#", "1")
	})
}

func TestReturnRetiresOrSuspendsItsAccountByItsCode(t *testing.T) {
	eachBanked(t, func(t *testing.T, server banked) {
		for code, status := range map[string]string{
			"R02": "INACTIVE", "R03": "INACTIVE", "R15": "INACTIVE",
			"R16": "PENDING", "R99": "PENDING", "R06": "ACTIVE",
		} {
			b := server.anotherBook()
			f := b.fileOne()
			back := answer{code: code, trace: f.trace, amount: 100}
			b.hear(back)
			b.Get(f.source).Has("data.status", "%q", status)
			b.Post(f.refund+"/payments", "%s", paidBy("ACH", "PENDING", 100))
			if status != "ACTIVE" {
				b.Get(f.source).Has("data.return_code", "%q", code)
				require.Contains(t, b.Refused(422, "POST B/ach-files", "").Body, "ending 0001 was returned with "+code)
				b.Patch(f.source, `{"status": "ACTIVE"}`).Has("data.return_code", "null")
			}
			b.hear(back).Has("data.already_returned.#", "1")
			b.Post("B/ach-files", "").Has("data.total_amount", "100")
		}
	})
}

func TestReturnKeyedWithoutItsCodeLearnsItFromTheFile(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		f := b.fileOne()
		b.Post(f.payment+"/transitions", `{"status": "RETURNED"}`)
		b.Get(f.source).Has("data.status", `"ACTIVE"`)
		b.hear(answer{code: "R02", trace: f.trace, amount: 100}).Has("data.already_returned.#", "1")
		b.Get(f.source).Has("data.status", `"INACTIVE"`)
	})
}

// owedHolder opens a credit account with a bank account, and refunds it 10.00 by ACH. All three have its token.
func (b banked) owedHolder(token, fields string) {
	b.Post("/credit/accounts", `{"token": %q, "credit_limit": 1000, %s}`, token, fields)
	b.Post("/credit/paymentsources", `{"token": %q, "account_token": %[1]q, "name": %[1]q, "account_number": "11110001",
		"routing_number": "123456780", "source_type": "CHECKING", "verification_override": true}`, token)
	account := "/credit/accounts/" + token
	b.Post(account+"/payments", `{"method": "CASH", "amount": 10, "currency_code": "USD", "description": "Payment"}`)
	b.Post(account+"/refunds", `{"token": %q, "type": "CREDIT_BALANCE_REFUND", "method": "ACH"}`, token)
}

func TestHoldersReturnByTransitionRetiresItsAccount(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.owedHolder("holder", `"user_token": "user"`)
		b.Post("B/ach-files", "")
		b.Post("/credit/accounts/holder/refunds/holder/transitions", `{"status": "RETURNED", "return_code": "R03"}`)
		b.Get("/credit/paymentsources/holder").Has("status", `"INACTIVE"`)
	})
}

func TestAReturnAsADuplicateClosesTheGateUntilAPersonConfirms(t *testing.T) {
	eachBanked(t, func(_ *testing.T, server banked) {
		// A holder's refund is undone with its payment, so no other may take its place.
		const refunds = "/credit/accounts/holder/refunds"
		const another = `{"type": "CREDIT_BALANCE_REFUND", "method": "ACH"}`
		server.owedHolder("holder", `"user_token": "user"`)
		payment := server.Post("B/ach-files", "").Text("data.payments.0.refund_payment_id")
		server.Post(refunds+"/holder/transitions", `{"status": "RETURNED", "return_code": "R24"}`)
		require.Contains(t, server.Refused(422, "POST "+refunds, another).Body, "returned as a duplicate")
		server.Post(refundsList+"/payments/"+payment+"/confirm-unsent", "")
		server.Post(refunds, another)

		const mayBePaid = "RefundMayBePaid"
		again := paidBy("ACH", "PENDING", 100)
		for _, keyed := range []string{"", `{"status": "RETURNED"}`, `{"status": "RETURNED", "return_code": "R24"}`} {
			b := server.anotherBook()
			f := b.fileOne()
			back := answer{code: "R24", trace: f.trace, amount: 100}
			if keyed != "" {
				b.Post(f.payment+"/transitions", "%s", keyed)
			}
			b.hear(back)
			b.Refused(422, "POST "+f.refund+"/payments", "%s", again).Names(mayBePaid, "")
			b.Post(f.payment+"/confirm-unsent", "")
			b.hear(back)
			b.Post(f.refund+"/payments", "%s", again)
		}
	})
}

func TestNoticeOfChangeCorrectsTheAccountAndKeepsTheOld(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		first := b.fileOne()
		b.send(100, pendingACH)
		twin := b.Post("B/ach-files", "").Text("data.payments.0.trace_number")
		notice := answer{code: "C07", trace: first.trace, corrected: "011111111" + "12345678901234567" + "32"}
		b.Unchanged(func() { b.Post("B/ach-returns?dry_run=true", "%s", answerFile(notice)) })
		heard := b.hear(notice).Has("data.notices_of_change.#.[applied,account_suffix]", `[[true, "4567"]]`)
		require.NotContains(t, heard.Body, "12345678901234567")
		b.Get(first.source).Has("data.[routing_number,account_suffix,source_type]", `["011111111", "4567", "SAVINGS"]`)
		b.Get(first.source+"/changes").Has("data.#.[code,old_routing_number,old_account_suffix,old_source_type]",
			`[["C07", "123456780", "0001", "CHECKING"]]`)

		third := b.send(100, pendingACH)
		require.Contains(t, b.nextFile(), "632"+"011111111"+"12345678901234567")
		latest := b.Get(third.payment).Text("data.trace_number")
		b.hear(answer{code: "C01", trace: latest, account: "12345678901234567", corrected: "5555"})

		// None of these undoes the latest: a repeat, an older payment's notice, and one that no file could pay.
		older := answer{code: "C01", trace: twin, corrected: "6666"}
		b.hear(notice, older, answer{code: "C02", trace: twin, corrected: "1"}).
			Has("data.notices_of_change.#.applied", "[true, false, false]")
		b.Get(first.source+"/changes").Has("data.#.old_account_suffix", `["0001", "4567"]`)

		// A payment to the old number is still known by it, and its return says nothing of the new one.
		b.hear(answer{code: "R03", trace: twin, amount: 100}).Has("data.returned.#", "1")
		b.Get(first.source).Has("data.[status,account_suffix]", `["ACTIVE", "5555"]`)
	})
}

func TestReturnByTransitionRetiresTheAccountThatWasPaid(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		const returned, byHand = `{"status": "RETURNED", "return_code": %q}`, `"method": "ACH", "status": "SUBMITTED"`
		f := b.fileOne()
		second := "B/payment-sources/" + b.addSource(f.sent, "11110002")
		b.Post(f.payment+"/transitions", returned, "r02")
		b.Get(f.source).Has("data.[status,return_code]", `["INACTIVE", "R02"]`)

		// Neither a cheque nor a processor's payment says anything of the account.
		b.Post(b.send(200, `"method": "CHECK"`).payment+"/transitions", returned, "R02")
		b.Post(b.send(300, byHand+`, "processor": "STRIPE"`).payment+"/transitions", returned, "R02")
		b.Get(second).Has("data.status", `"ACTIVE"`)

		// One sent by hand went to the account that the payee had then.
		manual := b.send(400, byHand)
		third := "B/payment-sources/" + b.addSource(f.sent, "11110003")
		b.Post(manual.payment+"/transitions", returned, "R16")
		b.Get(second).Has("data.status", `"PENDING"`)
		b.Get(third).Has("data.status", `"ACTIVE"`)
	})
}
