package api_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

const (
	refundRuns     = "B/refund-runs"
	refundRequests = "B/refund-requests"
	refundsDue     = "B/reports/refunds-due"
	creditBalances = "B/reports/credit-balances"
	unclaimedNow   = "B/reports/unclaimed-property"
	dueRows        = "data.due.#.[credit_account_token,amount,due_on,waits_for]"
)

// overpaid opens a credit account, with an address in New York, that has been in credit since a day.
func (s shop) overpaid(token, dollars, day string) string {
	s.t.Helper()
	s.Post("/credit/accounts", `{"token": %q, "credit_limit": 1000, "name": "Example Holder", "mailing_address":
		{"line1": "1 Sample Street", "city": "Sampleton", "state": "NY", "postal_code": "10001"}}`, token)
	s.posts(token, "REFUND", dollars, day)
	return "/credit/accounts/" + token
}

func (s shop) posts(token, group, dollars, day string) {
	s.t.Helper()
	s.Post("/credit/accounts/"+token+"/journalentries", `{"group": %q, "amount": %s, "impact_time": "%sT12:00:00Z"}`,
		group, dollars, day)
}

// owingTies requires each report of what is owed to agree with the ledger.
func (b banked) owingTies(day string) {
	b.t.Helper()
	on := "?effective_date=" + day
	held, owed := b.Get(creditBalances+on), b.Get("B/reports/refund-liability"+on)
	unclaimed := b.Get(unclaimedNow + on)
	require.Equal(b.t, held.Int("data.total.ledger_balance"), held.Int("data.total.net"))
	require.Equal(b.t, owed.Int("data.ledger_balance"), owed.Int("data.total_owed"))
	require.Equal(b.t, owed.Int("data.ledger_balance"), owed.Int("data.closing"))
	require.Equal(b.t, owed.Int("data.ledger_balance"), held.Int("data.unsent_refunds"))
	require.Equal(b.t, unclaimed.Int("data.ledger_balance"), unclaimed.Int("data.total")+unclaimed.Int("data.other"))
	b.ties(day)
}

func TestABalanceKeepsItsAgeUntilItsMoneyIsSent(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		const aged = "data.balances.#.[party.external_id,account.stable_name,since,owed]"
		old := b.overpaid("old", "50", "2025-06-05")
		b.Post(old+"/refunds", `{"token": "first", "type": "CREDIT_BALANCE_REFUND", "method": "ACH"}`)
		b.Get(creditBalances).Has(aged, `[["old", "REFUND_LIABILITIES", "2025-06-05", 5000]]`).
			Has("data.balances.0.days", "300")
		b.Get("B/reports/refund-liability").Has("data.owed.#.[date,days]", `[["2026-04-01", 300]]`)
		b.Get(refundsDue).Has(dueRows, `[["old", 5000, "2025-12-05", "PAYMENT_FILE"]]`).
			Has("data.due.0.stopped_by.#.code", `["PaymentSourceUnusable"]`)
		b.Post("/credit/paymentsources", `{"account_token": "old", "name": "Example Holder", "account_number": "12345",
			"routing_number": "123456789", "source_type": "CHECKING", "verification_override": true}`)
		why := b.Get(refundsDue).Text("data.due.0.stopped_by.0.description")
		require.Contains(t, why, "routing_number")
		require.Contains(t, b.Refused(422, "POST B/ach-files", "{}").Text("errors.0.description"), why)

		s.TravelTo("2026-04-03T12:00:00Z")
		b.posts("old", "REFUND", "7", "2026-04-03")
		b.Get(creditBalances).Has(aged,
			`[["old", "REFUND_LIABILITIES", "2025-06-05", 5000], ["old", "CREDIT_RECEIVABLE", "2026-04-03", 700]]`)
		b.Post(old+"/refunds/first/transitions", `{"status": "SUBMITTED"}`)
		b.Get(refundsDue).Has("data.due", "[]")
		s.TravelTo("2026-04-06T12:00:00Z")
		b.Post(old+"/refunds/first/transitions", `{"status": "RETURNED"}`)
		b.Get(refundsDue).Has(dueRows, `[["old", 5700, "2025-12-05", "REFUND"]]`).
			Has("data.overdue", `{"count": 1, "amount": 5700}`)
		b.Get(creditBalances+"?effective_date=2026-04-02").
			Has(aged, `[["old", "REFUND_LIABILITIES", "2025-06-05", 5000]]`)
		b.Get(creditBalances+"?effective_date=2026-04-04").
			Has(aged, `[["old", "CREDIT_RECEIVABLE", "2026-04-03", 700]]`)
		for _, day := range []string{"2026-03-31", "2026-04-02", "2026-04-04", "2026-04-06"} {
			b.owingTies(day)
		}

		b.open(`{"type": "CREDIT_ACCOUNT", "credit_account": "opened", "amount": -900, "credit_limit": 1,
			"date": "2025-10-20"}`, `{"type": "STORE_CREDIT", "customer": "ada", "amount": 400, "date": "2025-01-10"}`)
		b.Post("B/invoices/refunds", `{"completed_at": "2026-04-06T12:00:00Z", "refunded_amount": 400,
			"allocations": [{"customer_external_id": "ada", "source": "STORE_CREDIT", "total_amount": 400}]}`)
		b.Get(creditBalances).Has("data.balances.#.since", `["2025-01-10", "2025-06-05", "2025-10-20"]`)
		b.Get(refundsDue).Has("data.due.#.[due_on,overdue]", `[["2025-12-05", true], ["2026-04-20", false]]`)
		require.Contains(t, b.Get(refundsDue+"?format=csv&table=due").Body,
			"opened,opened,2025-10-20,Six months,2026-04-20,14,No refund has been granted,9.00")
	})
}

func TestARequestIsDueInSevenBusinessDays(t *testing.T) {
	eachServerWithBank(t, func(_ *testing.T, s *server, b banked) {
		const friday = `"requested_at": "2026-11-20T15:00:00Z"`
		s.TravelTo("2026-11-23T12:00:00Z")
		noted, direct := b.overpaid("noted", "30", "2026-11-02"), b.overpaid("direct", "80", "2026-11-03")
		b.Post("/credit/accounts", `{"token": "empty", "credit_limit": 1}`)
		b.Refused(422, "POST "+refundRequests, `{"credit_account_token": "empty"}`).
			Names("RequestExceedsOwed", "credit_account_token")
		b.Refused(422, "POST "+refundRequests, `{"credit_account_token": "noted", "amount": 3001}`).
			Names("RequestExceedsOwed", "amount")
		b.Refused(422, "POST "+direct+"/refunds",
			`{"type": "CREDIT_BALANCE_REFUND", "method": "CHECK", "requested_at": "2026-12-25T00:00:00Z"}`)
		b.Get(refundsDue).Has("data.due", "[]")

		b.Post(refundRequests, `{"credit_account_token": "noted", `+friday+`}`).Has("data.due_on", `"2026-12-02"`)
		b.Post(direct+"/refunds",
			`{"token": "part", "type": "CREDIT_BALANCE_REFUND", "method": "CHECK", "amount": 20, `+friday+`}`).
			Has("requested_at", `"2026-11-20T15:00:00Z"`)
		b.bill("sale", 900, 0)
		b.Post("B/invoices/refunds", `{"completed_at": "2026-11-23T12:00:00Z", "refunded_amount": 500, `+friday+`,
			"allocations": [{"customer_external_id": "ada", "total_amount": 500}]}`).
			Has("data.requested_at", `"2026-11-20T15:00:00Z"`)
		b.Get(refundsDue).Has(dueRows, `[["noted", 3000, "2026-12-02", "REFUND"],
			["direct", 2000, "2026-12-02", "PAYMENT_FILE"], [null, 500, "2026-12-02", "PAYMENT"]]`).
			Has("data.[overdue.count,due_soon.count]", "[0, 3]")
		b.Get(refundsDue+"?effective_date=2026-12-02").Has("data.overdue.count", "0")
		b.Get(refundsDue+"?effective_date=2026-12-03").Has("data.overdue.count", "3")

		b.Refused(400, "PUT B/calendar", `{"weekdays": []}`).Names(invalid, "weekdays")
		b.Put("B/calendar", `{"holidays": ["2026-11-27"]}`)
		b.Get("B/calendar").Has("data.[weekdays.#,federal_holidays,holidays]", `[5, true, ["2026-11-27"]]`)
		b.Post(noted+"/refunds", `{"token": "all", "type": "CREDIT_BALANCE_REFUND", "method": "CHECK"}`)
		b.Get(refundsDue).Has("data.due.0.[due_on,waits_for]", `["2026-12-03", "PAYMENT_FILE"]`)
		b.Post(noted+"/refunds/all/transitions", `{"status": "SUBMITTED"}`)
		b.Post(direct+"/refunds/part/transitions", `{"status": "SUBMITTED"}`)
		b.Get(refundsDue).Has("data.due.#.amount", "[500]")

		// Newer credit is not what was asked for, but a refund that comes back is.
		s.TravelTo("2026-12-10T12:00:00Z")
		b.posts("noted", "REFUND", "5", "2026-12-09")
		b.Post(direct+"/refunds/part/transitions", `{"status": "RETURNED"}`)
		asked := b.Post(refundRequests, `{"customer_external_id": "ada", "amount": 250}`).ID()
		due := b.Get(refundsDue).Has("data.due.#.[amount,days_left]", "[[2000, -7], [500, -7], [250, 11]]")
		for _, request := range []string{due.Text("data.due.0.refund_request_id"), asked} {
			b.Post(refundRequests+"/"+request+"/withdraw", "")
		}
		b.Refused(422, "POST "+refundRequests+"/"+asked+"/withdraw", "").Names("RequestWithdrawn", "")
		b.Get(refundsDue).Has("data.due.#.amount", "[500]")
		b.Get(refundRequests+"?withdrawn=false").Has("data.#.credit_account_token", `["noted"]`)

		// Each request asks for its own money, and none is late before that money was owed.
		const ofTwo = `data.due.#(credit_account_token=="two")#.[amount,due_on]`
		two := b.overpaid("two", "100", "2026-12-08")
		for dollars, day := range map[int]string{20: "2026-11-20", 30: "2026-12-09"} {
			b.Post(two+"/refunds", `{"token": "r%d", "type": "CREDIT_BALANCE_REFUND", "method": "CHECK",
				"amount": %[1]d, "requested_at": "%sT12:00:00Z"}`, dollars, day)
			b.Post(fmt.Sprintf("%s/refunds/r%d/transitions", two, dollars), sendIt)
		}
		b.Post(two+"/refunds/r20/transitions", `{"status": "RETURNED"}`)
		b.Get(refundsDue).Has(ofTwo, `[[2000, "2026-12-17"]]`)
		for range 2 {
			b.Post(refundRequests, `{"credit_account_token": "two", "amount": 1000}`)
		}
		b.Get(refundsDue).Has(ofTwo, `[[2000, "2026-12-17"], [1000, "2026-12-21"], [1000, "2026-12-21"]]`)
		b.Post(two+"/refunds", `{"token": "next", "type": "CREDIT_BALANCE_REFUND", "method": "CHECK", "amount": 30}`)
		b.Post(two+"/refunds/next/transitions", sendIt)
		b.Get(refundsDue).Has(ofTwo, `[[1000, "2026-12-21"]]`)

		for range 2 {
			b.Post(refundRequests, `{"customer_external_id": "ada", "amount": 70}`)
		}
		b.send(70, `"method": "CASH"`)
		b.Get(refundsDue).Has("data.due.#(amount==70)#.waits_for", `["REFUND"]`)

		// A refund answers a request that came before it, though that is noted afterwards.
		late := b.overpaid("late", "100", "2026-12-01")
		b.Post(late+"/refunds", `{"token": "soon", "type": "CREDIT_BALANCE_REFUND", "method": "CHECK", "amount": 30}`)
		b.Post(late+"/refunds/soon/transitions", sendIt)
		b.Post(refundRequests,
			`{"credit_account_token": "late", "amount": 3000, "requested_at": "2026-12-05T12:00:00Z"}`)
		b.Get(refundsDue).Has(`data.due.#(credit_account_token=="late")#`, "[]")
	})
}

func TestARunGrantsWhatQualifiesOnce(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		const granted = "data.refunds.#.[credit_account_token,method,amount]"
		b.overpaid("small", "1.00", "2025-09-01")
		b.overpaid("young", "90", "2026-03-03")
		b.overpaid("banked", "40", "2026-03-02")
		b.overpaid("unbanked", "1.01", "2025-09-01")
		b.Post("/credit/paymentsources", `{"account_token": "banked", "name": "Example Holder",
			"account_number": "12345", "routing_number": "123456780", "source_type": "CHECKING",
			"verification_override": true}`)
		b.Post("/credit/accounts", `{"token": "waiting", "credit_limit": 1}`)
		b.Post("/credit/accounts/waiting/payments",
			`{"method": "CHECK", "amount": 9, "currency_code": "USD", "description": "Paid", "hold_days": 5}`)
		b.Refused(400, "POST "+refundRuns, `{}`).Names(invalid, "older_than_days")
		b.Refused(400, "POST "+refundRuns, `{"older_than_days": -1}`).Names(invalid, "older_than_days")

		const both = `[["banked", "ACH", 4000], ["unbanked", "CHECK", 101]]`
		b.Unchanged(func() {
			b.Post(refundRuns+"?dry_run=true", `{"older_than_days": 30}`).Has(granted, both).Has("meta.entries.#", "2")
			b.Post(refundRuns+"?dry_run=true", `{"older_than_days": 30, "method": "CHECK", "minimum": 100}`).
				Has("data.[by_ach,by_cheque,total]", "[0, 3, 4201]")
			b.Post(refundRuns+"?dry_run=true", `{"older_than_days": 0, "method": "ACH", "minimum": 900}`).
				Has("data.left_out.#.[credit_account_token,code]",
					`[["young", "PaymentSourceUnusable"], ["waiting", "RefundExceedsRefundable"]]`)
		})
		const run = `{"older_than_days": 30, "external_id": "april"}`
		id := b.Post(refundRuns, run).Has(granted, both).Has("data.[granted,total]", "[2, 4101]").ID()
		b.Unchanged(func() { b.Post(refundRuns, run).Has(granted, both) })
		b.Post(refundRuns, `{"older_than_days": 30}`).Has("data.granted", "0")
		b.Get(refundRuns).Has("data.#.granted", "[2, 0]")
		b.Get(refundsList+"?refund_run_id="+id).Has("data.#.payments.0.status", `["PENDING", "PENDING"]`)
		b.Post("B/ach-files", "{}").Has("data.total_amount", "4000")
		b.Get("B/events").Has(`data.#(type=="refund_run.finished")#.data.amount`, "[4101, 0]")
		b.owingTies("2026-04-01")
	})
}

func TestARemittancePaysAStateOnce(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		const remittances, byState = "B/remittances", "data.states.#.[state,count,oldest,amount]"
		move := func(fields string) string { return "B/unclaimed/" + b.Post("B/unclaimed", "{%s}", fields).ID() }
		b.overpaid("first", "40", "2022-03-01")
		b.overpaid("second", "75", "2023-03-01")
		b.open(`{"type": "STORE_CREDIT", "customer": "ada", "amount": 400, "date": "2021-01-10"}`)
		b.Refused(400, "POST B/unclaimed", `{"credit_account_token": "first", "state": "XX"}`).Names(invalid, "state")
		first, second := move(`"credit_account_token": "first"`), move(`"credit_account_token": "second"`)
		stateless := move(`"customer_external_id": "ada"`)
		b.Get(unclaimedNow).Has(byState, `[[null, 1, "2021-01-10", 400], ["NY", 2, "2022-03-01", 11500]]`)
		b.Refused(400, "POST "+remittances, `{"state": "NY", "unclaimed_ids": [%q]}`, b.Get(stateless).ID()).
			Names(invalid, "unclaimed_ids[0]")
		b.Refused(422, "POST "+remittances, `{"state": "DE"}`).Names("NothingToRemit", "")
		b.Patch(stateless, `{"state": "de"}`).Has("data.state", `"DE"`)
		require.Equal(t, 403, s.WithScopes(domain.ScopeRecord).Send("POST", remittances, `{"state": "NY"}`).Status)

		mistake := remittances + "/" + b.Post(remittances, `{"state": "ny", "owed_through": "2022-12-31"}`).
			Has("data.[moves,amount]", "[1, 4000]").ID()
		b.Post(mistake+"/void", "")
		b.Refused(422, "POST "+mistake+"/void", "").Names("RemittanceVoided", "")
		const remit = `{"state": "NY", "reference_number": "NY-2026", "external_id": "ny"}`
		paid := remittances + "/" + b.Post(remittances, remit).Has("data.[moves,amount]", "[2, 11500]").ID()
		b.Unchanged(func() { b.Post(remittances, remit) })
		b.Refused(422, "POST "+remittances, `{"state": "NY", "unclaimed_ids": [%q]}`, b.Get(first).ID()).
			Names("AlreadyRemitted", "unclaimed_ids[0]")
		b.Refused(422, "PATCH "+second, `{"state": "NJ"}`).Names("AlreadyRemitted", "")
		b.Get("B/unclaimed?remitted=true&state=ny").Has("data.#.status", `["REMITTED", "REMITTED"]`)

		s.TravelTo("2026-04-05T12:00:00Z")
		b.statement("2026-04-03,-115.00,ACH NY-2026")
		b.Refused(422, "POST "+paid+"/void", "").Names("PaymentMayBePaid", "")
		b.reconciles(1, 0, 0)
		b.Refused(422, "POST "+paid+"/void", "").Names("ItemAlreadyCleared", "")

		b.Post(second+"/claim", "")
		got := b.TrialBalance("")
		require.EqualValues(t, 7500, got["DUE_FROM_STATES"])
		require.EqualValues(t, -400, got["UNCLAIMED_PROPERTY"])
		b.Get(unclaimedNow).Has("data.states.#.[state,amount,claimed_after_remittance]",
			`[["DE", 400, 0], ["NY", 0, 7500]]`)
		b.Get(refundsDue).Has(dueRows, `[["second", 7500, "2023-09-01", "REFUND"]]`)

		// The first release had its users record a remittance by hand.
		b.Post("B/ledger/journal-entries", `{"entry_at": "2026-04-05T12:00:00Z", "line_items": [
			{"account_identifier": %s, "amount": 400, "direction": "DEBIT"},
			{"account_identifier": %s, "amount": 400, "direction": "CREDIT"}]}`,
			account("UNCLAIMED_PROPERTY"), account("CASH"))
		b.Refused(422, "POST "+remittances, `{"state": "DE"}`).Names("RemittanceExceedsUnclaimed", "")
		for day := 1; day <= 5; day += 2 {
			b.owingTies(fmt.Sprintf("2026-04-%02d", day))
		}
	})
}

func TestARemittanceLeavesOutWhatCameBackAndUsesUpItsCheque(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		const remittances, inUse = "B/remittances", "ChequeNumberInUse"
		move := func(fields string) string {
			return "B/unclaimed/" + b.Post("B/unclaimed", `{"state": "NY", %s}`, fields).ID()
		}
		bounced := b.overpaid("bounced", "5", "2026-03-01")
		b.Post(bounced+"/payments",
			`{"token": "paid", "method": "CHECK", "amount": 100, "currency_code": "USD", "description": "Paid"}`)
		_, credited := b.sell("credited", 2000)
		b.refund(ofSale("credited"), 2000, paidBy("CREDIT_BALANCE", "COMPLETED", 2000))
		_, refunded := b.sell("refunded", 3000)
		advance := "B/invoices/payments/" + b.Post("B/invoices/payments", `{"customer_external_id": "early",
			"amount": 4000, "method": "CHECK", "paid_at": "2026-03-02T12:00:00Z", "invoice_payments": []}`).ID()
		b.overpaid("sound", "75", "2026-03-01")
		unfunded := []string{
			move(`"credit_account_token": "bounced"`), move(asGoodwill), move(`"customer_external_id": "early"`),
			move(fmt.Sprintf(`"refund_id": %q`, b.Get(b.refund(ofSale("refunded"), 3000, "")).ID())),
		}
		move(`"credit_account_token": "sound"`)
		b.Post(bounced+"/payments/paid/transitions", `{"status": "RETURNED"}`)
		b.chargeBack(credited, 2000)
		b.chargeBack(refunded, 3000)
		b.Post(advance+"/returns", `{"amount": 4000, "reason": "CHARGEBACK", "returned_at": "2026-04-01T12:00:00Z"}`)

		b.chequeOwedTo("first", "Example Holder", 1)
		b.Post(chequeRuns, `{"first_number": 7001}`)
		const byCheque = `{"state": "NY", "method": "CHECK", %q: %q}`
		b.Refused(409, "POST "+remittances, byCheque, "cheque_number", "7001").Names(inUse, "cheque_number")
		paid := b.Post(remittances, byCheque, "reference_number", "7002").
			Has("data.[amount,cheque_number]", `[7500, "7002"]`).
			Has("data.left_out.#.code", `[%[1]q, %[1]q, %[1]q, "RefundOnHold"]`, "UnclaimedNotFunded").ID()
		b.Get("B/unclaimed?remitted=true").Has("data.#.amount", "[7500]")
		b.chequeOwedTo("second", "Example Holder", 2)
		b.hasPositivePay(b.Post(chequeRuns, "{}").ID(), "12345678,7003,2026-04-01,2.00,Example Holder,ISSUE",
			"12345678,7002,2026-04-01,75.00,State of NY,ISSUE")
		b.Post(remittances+"/"+paid+"/void", "")
		b.hasPositivePay(b.Post(chequeRuns, "{}").ID(), "12345678,7002,2026-04-01,75.00,State of NY,VOID")

		for _, path := range unfunded {
			b.Post(path+"/claim", "")
		}
		b.hasStoreCredit(2000, 2000)
		require.Zero(t, b.TrialBalance("")["DUE_FROM_PAYEES"])
		move(`"credit_account_token": "bounced"`)
		b.Post(remittances, byCheque, "cheque_number", "7004").Has("data.[amount,left_out]", "[8000, []]")
		b.statement("2026-04-01,-80.00,CHECK 7004")
		b.reconciles(1, 0, 0)
		b.ties("2026-04-01")
	})
}

func TestAVoidedRemittanceThatIsPaidKeepsItsMoves(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		const remittances, byCheque = "B/remittances", `{"state": "NY", "method": "CHECK", "cheque_number": "%d"}`
		b.rule("All", `"direction": "OUTFLOW"`)
		b.overpaid("lost", "10", "2025-09-01")
		move := b.Post("B/unclaimed", `{"credit_account_token": "lost"}`).ID()
		for _, number := range []int{7002, 7003} {
			b.Post(remittances+"/"+b.Post(remittances, byCheque, number).ID()+"/void", "")
		}
		line := b.line("2026-04-01,-10.00,CHECK 7002")
		b.reconciles(0, 0, 1).Has("data.unmatched_lines.0.reason.code", `"STOPPED_PAYMENT"`)
		refusal := b.Refused(422, "POST "+remittances, byCheque, 7005).Names("NothingToRemit", "")
		require.Contains(t, refusal.Body, idIn(line))
		const again = `{"state": "NY", "method": "OTHER", "unclaimed_ids": [%q]}`
		b.Refused(422, "POST "+remittances, again, move).Names(mayBePaid, "unclaimed_ids[0]")
		b.Refused(422, "POST B/unclaimed/"+move+"/claim", "").Names(mayBePaid, "")

		b.Put(line+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		paid := b.Post(remittances, again, move).ID()
		b.Delete(line + "/match")
		b.Put(line+"/match", `{"item_ids": [%q]}`, paid)
		b.Post("B/unclaimed/"+move+"/claim", "")
		b.HasBalances(balances{
			"Checking": -1000, "DUE_FROM_STATES": 1000, "CREDIT_RECEIVABLE": -1000, "NETWORK_PAYABLE": 1000,
		})
		b.owingTies("2026-04-01")
	})
}

func TestAFileThatNeedsApprovalStopsNoClockUntilItIsFetched(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		const (
			reasons = "data.due.#.stopped_by.#.code"
			owed    = `[["old", 5000, "2025-12-05", %q], [null, 700, "2026-03-11", %q]]`
		)
		old := b.overpaid("old", "50", "2025-06-05")
		b.Post(old+"/refunds", `{"type": "CREDIT_BALANCE_REFUND", "method": "CHECK"}`)
		b.addSource(b.send(700, pendingACH), "11110001")
		b.Post(refundRequests, `{"customer_external_id": "ada", "amount": 700, "requested_at": "2026-03-02T15:00:00Z"}`)
		c := b.under(`{"payment_files": true}`)
		c.Get(refundsDue).Has(dueRows, owed, "PAYMENT_FILE", "PAYMENT_FILE")

		c.Post("B/ach-files", "")
		c.Get(refundsDue).Has(dueRows, owed, "PAYMENT_FILE", "FILE_RELEASE").Has(reasons, "[[], [%q]]", awaits)
		c.reject(c.asks("PAYMENT_FILE", "CREATED", false))
		c.Get(refundsDue).Has(dueRows, owed, "PAYMENT_FILE", "PAYMENT_FILE")

		file := "B/ach-files/" + c.Post("B/ach-files", "").ID()
		c.approve(c.asks("PAYMENT_FILE", "CREATED", false))
		run := chequeRuns + "/" + c.Post(chequeRuns, `{"first_number": 1}`).ID()
		c.Get(refundsDue).Has(dueRows, owed, "FILE_RELEASE", "FILE_RELEASE").Has(reasons, "[[%q], []]", awaits).
			Has("data.overdue", `{"count": 2, "amount": 5700}`)
		require.Contains(t, c.Get(refundsDue+"?format=csv&table=due").Body, "has not been fetched,7.00")
		b.owingTies("2026-04-01")

		s.TravelTo("2026-04-03T12:00:00Z")
		c.Get(file + "/content")
		c.Get(refundsDue).Has(dueRows, `[["old", 5000, "2025-12-05", "FILE_RELEASE"]]`)
		c.approve(c.asks("PAYMENT_FILE", "CREATED", false))
		c.Get(run + "/content")
		c.Get(refundsDue).Has("data.due", "[]")
		c.Get(refundsDue+"?effective_date=2026-04-02").Has(dueRows, owed, "NOTHING", "NOTHING")
	})
}

func TestRunsAndRemittancesObeyTheApprovalPolicy(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.overpaid("large", "600", "2025-09-01")
		b.overpaid("lost", "40", "2026-03-01")
		c := b.under(`{"refunds_over": {"USD": 50000}}`)
		c.Post(refundRuns, `{"older_than_days": 180}`).Has("data.granted", "1")
		c.Get(refundsDue).Has("data.due.#.stopped_by.#.code", `[["AwaitsApproval"]]`)
		c.approve(c.asks("REFUND", "OVER_LIMIT", false))
		c.Get(refundsDue).Has("data.due.#.stopped_by", `[[]]`)

		c.Post("B/unclaimed", `{"credit_account_token": "lost"}`)
		remittance := c.Post("B/remittances", `{"state": "NY", "method": "CHECK", "cheque_number": "501"}`).ID()
		c.chequeOwedTo("other", "Example Holder", 1)
		run := c.Post(chequeRuns, `{"first_number": 1}`).ID()
		c.Get(chequeRuns+"/"+run).Has("data.left_out.#.[amount,code]", "[[4000, %q]]", awaits)
		review := c.asks("REMITTANCE", "CREATED", true)
		require.Contains(c.t, c.Get(review).Body, "State of NY")
		c.approve(review)
		c.hasPositivePay(c.Post(chequeRuns, "{}").ID(), "12345678,501,2026-04-01,40.00,State of NY,ISSUE")
		c.Post("B/remittances/"+remittance+"/void", "")
		c.asks("REMITTANCE", "DELETED", true)
	})
}
