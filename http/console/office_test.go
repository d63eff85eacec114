package console_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

const sampleAddress = `{"line1": "1 Sample Street", "city": "Sampleton", "state": "NY", "postal_code": "10001"}`

// overpay opens a credit account with an address, and leaves it some dollars in credit.
func overpay(s *server, token string, dollars int) {
	s.Post("/credit/accounts", `{"token": %q, "name": "Holder %[1]s", "credit_limit": 1000, "mailing_address": %s}`,
		token, sampleAddress)
	s.Post("/credit/accounts/"+token+"/payments",
		`{"method": "CASH", "amount": %d, "currency_code": "USD", "description": "Payment"}`, dollars)
}

// refused sends a form, which must be shown again with nothing changed.
func (f filled) refused(s *server) (shown screen) {
	f.t.Helper()
	s.BookUnchanged(func() { shown = f.send().is(http.StatusUnprocessableEntity) })
	return shown
}

// previewed sends a form, which must be accepted with nothing changed.
func (f filled) previewed(s *server) (shown screen) {
	f.t.Helper()
	s.BookUnchanged(func() { shown = f.send().is(http.StatusOK).shows("Nothing is stored yet") })
	return shown
}

func TestOldBalancesLeaveByApprovedCheques(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		operating := s.Post("B/bank-accounts", `{"name": "Operating", "account_number": "12345678"}`).ID()
		overpay(s, "one", 40)
		overpay(s, "two", 75)
		maker := s.WithScopes(domain.ScopeRecord, domain.ScopePay, domain.ScopeApprove)
		other := s.Post("/v1/keys", `{"name": "Approver", "role": "writer", "business_id": %q, "scopes": ["approve"]}`,
			s.Business).Text("data.key")
		admin, clerk, approver := signIn(t, s.Client), signIn(t, maker), signIn(t, s.WithKey(other))

		policy := admin.open("/console/approvals").follow("Set the policy").press("Add that currency", "another", "eur")
		policy.press("Save the policy", "refunds_over_USD", "30", "refunds_over_EUR", "0", "payment_files", "yes").
			shows("Over €0.00 · Over $30.00", "Payment files Always")

		// A request is due in seven business days, of which the calendar takes one.
		admin.open("/console/refund-requests").follow("Note a request").follow("Holder one").press("Note the request").
			shows("Holder one", "Apr 24, 2026").follow("Change").fill("Save", "holidays", "tomorrow").refused(s).
			press("Save", "holidays", "2026-04-17").shows("Apr 27, 2026", "1 day of your own").
			follow("Withdraw").press("Withdraw the request").shows("Withdrawn")

		// A run makes only what was previewed, and only once.
		run := clerk.open("/console/refund-runs/new").fill("Preview", "older_than_days", "0", "minimum", "50").
			previewed(s).shows("Total $75.00", "Holder two Cheque $75.00").fill("Grant 1 refund", "minimum", "1.01").
			previewed(s).shows("Total $115.00")
		s.Post("/credit/accounts/one/payments",
			`{"method": "CASH", "amount": 5, "currency_code": "USD", "description": "P"}`)
		grant := run.fill("Grant 2 refunds").previewed(s).shows("has changed since", "Total $120.00").fill("Grant 2")
		made := grant.send().is(http.StatusOK).shows("Granted 2 refunds", "Holder one Cheque $45.00")
		require.Equal(t, made.path, grant.send().is(http.StatusOK).path)

		pending := s.Get("B/approvals?status=PENDING")
		first, second := pending.Text("data.0.id"), pending.Text("data.1.id")
		clerk.open("/console/approvals").shows("Yours, so someone else decides").lacks("Record the decision")
		stopped := approver.open("/console/refunds/" + pending.Text("data.0.refund_id")).
			shows("waits for a second person")
		require.Contains(t, stopped.body, `href="/console/approvals/`+first)
		queue := approver.open("/").follow("Requests for approval").shows("Holder one", "1 Sample Street", "$75.00")
		queue.fill("Record", "decision", "Approve").refused(s).shows("Tick the requests")
		both := queue.fill("Record", "decision", "Approve", "approval", first)
		both.values.Add("approval", second)
		both.send().is(http.StatusOK).shows("Approved 2 requests", "Nothing waits")

		admin.open("/console/bank-accounts/"+operating+"/positive-pay").press("Save", "columns", "status number cents")
		cheques := clerk.open("/").follow("Cheques to write").follow("Make a cheque run").
			fill("Preview", "first_number", "7001").previewed(s).shows("No. 7002", "Total $120.00").
			press("Make the run").shows("Awaits approval").lacks("Download")
		approver.open(cheques.path).follow("See the request").
			shows("Cheque to Holder two · 1 Sample Street", "$75.00").
			press("Record", "decision", "Approve", "note", "Looked at both")
		require.Contains(t, clerk.open(cheques.path).follow("Download the cheques").body, "7002,2026-04-15,75.00,USD")
		admin.open(cheques.path).follow("Positive pay layout").press("Save", "columns", "number cents status")
		require.Contains(t, clerk.open(cheques.path).follow("Download positive pay").body, "ISSUE,7001,4500")

		admin.open("/console/cheques").follow("Holder one").shows("Cheque 7001 of $45.00 issued").lacks("set to")

		trail := approver.open("/console/audit?actor=Approver&type=approval.*").
			shows("Approval approved", "Looked at both").
			lacks("Approval requested ·")
		require.Equal(t, s.Get("B/audit?actor=Approver&type=approval.*&format=csv").Body, trail.follow("CSV").body)
		approver.get("/console/audit?actor=Nobody").is(http.StatusUnprocessableEntity).faultOf("actor")

		// Seven months later neither is cashed. One is reissued, and the other goes to a state.
		s.TravelTo("2026-11-20T12:00:00Z")
		admin = signIn(t, s.Client)
		admin.open("/").shows("Uncashed after six months 2").follow("Stale cheques").follow("Reissue").
			press("Stop and reissue").shows("Holder two No number", "Pending")
		admin.open("/").follow("Stale cheques").follow("Stop").press("Update payment")
		admin.open("/console/unclaimed/new").shows("Credit balance Holder one $45.00 Customers").follow("Holder one").
			press("Move the money").shows("NY", "$45.00 Held").
			follow("Set state").press("Set the state", "state", "DE")
		remit := func() screen {
			return admin.open("/console/remittances/new").fill("Preview", "state", "DE").previewed(s).shows("$45.00").
				press("Record the remittance").shows("Holder one", "Remitted")
		}
		remit().follow("Void").press("Void", "unpaid", "yes").shows("held again")
		remit().follow("Claim").shows("The state has this money").press("Record the claim").shows("Balance -$45.00")
		require.EqualValues(t, 4500, s.TrialBalance("")["DUE_FROM_STATES"])
		admin.open("/console/approval-history?subject=REMITTANCE").shows("already left")

		// A key acts for its maker, and is told so before it tries to decide.
		s.Post("/credit/accounts", `{"token": "three", "name": "Holder three", "credit_limit": 1000}`)
		s.Post("/credit/accounts/three/payments",
			`{"method": "CASH", "amount": 60, "currency_code": "USD", "description": "P"}`)
		admin.open("/console/refund-runs/new").fill("Preview", "older_than_days", "0", "minimum", "50").previewed(s).
			shows("Holder three Cheque No address yet $60.00").press("Grant 1 refund")
		signIn(t, s.WithKey(other)).open("/console/approvals").shows("You act for its maker").
			lacks("Record the decision").follow("Refund · Holder three").shows("as a key acts for its maker").
			lacks("Record the decision")

		// A request tells of a raise, and one that a raise has withdrawn cannot be decided.
		customer := s.Post("B/customers", `{"company_name": "Atlantis"}`).ID()
		const goodwill = `"allocations": [{"customer_id": %q, "total_amount": %d}]`
		raised := "B/invoices/refunds/" + maker.Post("B/invoices/refunds", `{"refunded_amount": 2000,
			"reference_number": "RF-1", "completed_at": "2026-11-20T12:00:00Z", `+goodwill+`}`, customer, 2000).ID()
		maker.Patch(raised, "{"+goodwill+"}", customer, 20000)
		outdated := signIn(t, s.WithKey(other)).open("/console/approvals").follow("Refund · Atlantis").
			shows("Raised from $20.00", "Rejecting cancels all that has not left")
		maker.Patch(raised, "{"+goodwill+"}", customer, 30000)
		outdated.fill("Record", "decision", "Approve").refused(s).shows("because refund RF-1 has changed").
			lacks("Record the decision").follow("See what waits").shows("Raised from $20.00", "$300.00")
	})
}

const stripeFile = "balance_transaction_id,created,currency,gross,fee,net,reporting_category,source_id,charge_id," +
	`automatic_payout_id,automatic_payout_effective_at
txn_1,03/02/2026,usd,100.00,3.20,96.80,charge,ch_1,ch_1,po_1,03/05/2026
txn_2,03/02/2026,usd,20.00,0.88,19.12,charge,ch_2,ch_2,po_1,03/05/2026
`

func sellByStripe(s *server) {
	s.Post("B/invoices", `{"invoice_number": "INV-1", "customer_external_id": "ada", "sent_at": "2026-03-02T12:00:00Z",
		"line_items": [{"product": "Sky hook", "unit_price": 10000}], "payments": [{"method": "CREDIT_CARD",
		"processor": "Stripe", "external_id": "own-1", "paid_at": "2026-03-02T12:00:00Z", "amount": 10000}]}`)
}

func TestLinkOffersOnlyTheRefundsThatARowCanTake(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		for _, reference := range []string{"re_1", "free", "cancelled"} {
			id := s.Post("B/invoices/refunds", `{"completed_at": "2026-03-02T12:00:00Z", "refunded_amount": 500,
				"reference_number": %q, "allocations": [{"customer_external_id": "shop", "total_amount": 500}],
				"payments": [{"completed_at": "2026-03-02T12:00:00Z", "method": "CREDIT_CARD", "processor": "Stripe",
				"refunded_amount": 500}]}`, reference).ID()
			if reference == "cancelled" {
				s.Delete("B/invoices/refunds/" + id)
			}
		}
		header, _, _ := strings.Cut(stripeFile, "\n")
		s.Post("B/settlements", "%s\ntxn_1,2026-03-02,usd,-5.00,0,-5.00,refund,re_1,ch_1,,\n"+
			"txn_2,2026-03-02,usd,-5.00,0,-5.00,refund,re_2,ch_2,,\n", header)
		signIn(t, s.Client).open("/console/settlement-exceptions").follow("Link").shows("Choose among 1").
			press("Link the row", "document", "Refund of $5.00 · Mar 2, 2026 · free").shows("No exception")
	})
}

func TestASettlementIsClearedAndHandedOff(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		sellByStripe(s)
		p := signIn(t, s.Client)
		start := p.open("/console/settlements").follow("Upload a settlement")
		start.fill("Preview").sendFile("notes.csv", "a,b\n1,2\n").is(http.StatusUnprocessableEntity).faultOf("file")
		upload := func() screen {
			return p.open(start.path).fill("Preview").sendFile("march.csv", stripeFile).is(http.StatusOK).
				shows("How are its dates written?").fill("Continue", "answer.date_order", "mdy").previewed(s).
				shows("Net $115.92", "Exceptions of Stripe").press("Import the file").shows("po_1", "Recorded")
		}
		upload().follow("Withdraw").press("Withdraw the settlement").shows("Withdrawn")
		require.Zero(t, s.TrialBalance("")["SETTLEMENT_SUSPENSE"])
		imported := upload()

		sales := s.Get("B/ledger/accounts").Text(`data.#(stable_name=="SALES").id`)
		imported.follow("Book").press("Book the row", "account_identifier", sales)
		p.open(imported.path).shows("Booked by hand").follow("Reopen").press("Undo the booking").lacks("Booked by hand")
		p.open("/").follow("Settlement exceptions").follow("Book").shows("ch_2").
			press("Book the row", "account_identifier", sales).
			follow("Link").press("Link the row", "document", "Sale of $100.00 · ada · Mar 2, 2026 · own-1").
			shows("No exception")
		booked := s.Get("B/settlements/" + anyID.FindString(imported.path) + "/rows").Text("data.1.id")
		p.open("/console/settlement-exceptions/" + booked + "/link?q=INV-1").shows("Choose among 0")
		s.HasBalances(balances{"SALES": -12000, "PROCESSING_FEES": 408, "UNDEPOSITED_FUNDS": 11592})

		p.open("/console/close").follow("Account mappings").shows("Not mapped")
		p.open("/console/mappings/"+sales).press("Save", "mapped_code", "200", "mapped_name", "Takings").
			shows("200 · Takings")
		require.Equal(t, s.Get("B/ledger/export?format=xero&start_date=2026-03-01&end_date=2026-03-31").Body,
			p.open("/console/export?format=xero&from=2026-03-01&through=2026-03-31").follow("Download").body)
		handed := p.open("/console/hand-offs/new").fill("Preview", "format", "Xero").previewed(s).
			shows("200 $120.00", "Account mappings").press("Hand off through Mar 31, 2026").shows("Hand-off 1")
		require.Contains(t, handed.follow("Download").body, ",200,Tax Exempt,-120.00")
		p.open("/console/hand-offs/new").fill("Preview").refused(s)
	})
}
