package api_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/approvals"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/writer"
)

const (
	allFourRules = `{"refunds_over": {"USD": 50000}, "goodwill_over": {"USD": 0},
		"payee_accounts": true, "payment_files": true}`
	awaits       = "AwaitsApproval"
	secondPerson = "ApprovalNeedsSecondPerson"
	outdated     = "PaymentFileOutdated"
	asGoodwill   = `"customer_external_id": "ada"`
	sendIt       = `{"status": "SUBMITTED"}`
)

// controlled is a shop under a policy. Its own key is a clerk's, which can do all but approve.
type controlled struct {
	banked
	admin, approver *servertest.Client
}

func (b banked) under(policy string) controlled {
	c := controlled{banked: b, admin: b.Client, approver: b.WithScopes(domain.ScopeApprove)}
	c.admin.Put("B/approval-policy", "%s", policy)
	c.Client = b.As(domain.Writer)
	return c
}

// asks requires the queue to hold just one request, and gives its path.
func (c controlled) asks(subject, reason string, afterTheFact bool) string {
	c.t.Helper()
	return "B/approvals/" + c.Get("B/approvals?status=PENDING").
		Has("data.#.[subject,reason,after_the_fact]", "[[%q, %q, %t]]", subject, reason, afterTheFact).Text("data.0.id")
}

func (c controlled) asksNothing() {
	c.t.Helper()
	c.Get("B/approvals?status=PENDING").Has("data", "[]")
}

func (c controlled) approve(request string) { c.approver.Post(request+"/approve", "") }
func (c controlled) reject(request string)  { c.approver.Post(request+"/reject", "") }

func (c controlled) paymentOf(refund string, i int) string {
	return refundsList + "/payments/" + c.Get(refund).Text(fmt.Sprintf("data.payments.%d.id", i))
}

func TestARefundOverTheLimitWaitsForASecondPerson(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		b.Get("B/approval-policy").Has("data.[id,refunds_over,payment_files]", "[null, {}, false]")
		b.Refused(400, "PUT B/approval-policy", `{"refunds_over": {"USD": -1}}`).Names(invalid, "refunds_over.USD")
		b.Refused(400, "PUT B/approval-policy", `{"refunds_over": {"DOLLAR": 1}}`).Names(invalid, "refunds_over")
		c := b.under(allFourRules)
		b.Unchanged(func() { b.Put("B/approval-policy", allFourRules).Has("data.refunds_over.USD", "50000") })
		c.Refused(403, "PUT B/approval-policy", "{}")
		c.approver.Refused(403, "PUT B/approval-policy", "{}")
		c.sell("sale", 1000000)
		sale := ofSale("sale")

		// It is booked and holds its cap, but nothing leaves.
		refund := c.refund(sale, 60000,
			paidBy("CHECK", "PENDING", 20000)+","+paidBy("CREDIT_BALANCE", "COMPLETED", 30000))
		request := c.asks("REFUND", "OVER_LIMIT", false)
		c.Get(refund).Has("data.[approval_status,stopped_by.#.code,payments.#.status]",
			`["PENDING", [%q], ["PENDING", "PENDING"]]`, awaits)
		c.refundsAtMost(sale, 940000)
		cheque := c.paymentOf(refund, 0)
		c.Refused(422, "POST "+cheque+"/transitions", sendIt).Names(awaits, "status")
		c.Refused(422, "POST "+c.paymentOf(refund, 1)+"/transitions", `{"status": "COMPLETED"}`).Names(awaits, "status")
		c.Refused(422, "POST "+refund+"/payments", "%s", paidBy("CREDIT_BALANCE", "COMPLETED", 1)).Names(awaits, "")
		c.Refused(403, "POST "+request+"/approve", "").Names("Forbidden", "")

		c.approver.Unchanged(func() { c.approver.Post(request+"/approve?dry_run=true", "") })
		c.approver.Post(request+"/approve", `{"note": "Goods are back"}`).
			Has("data.[status,note,amount]", `["APPROVED", "Goods are back", 60000]`)
		c.Unchanged(func() { c.approve(request) })
		c.approver.Refused(422, "POST "+request+"/reject", "").Names("ApprovalClosed", "")
		require.EqualValues(t, -30000, c.TrialBalance("")["CUSTOMER_CREDIT"])
		c.Post(cheque+"/transitions", sendIt)

		// Raising asks again, and so does each raise after it: nobody approves an amount that they have not seen.
		raise := func(to int) { c.Patch(refund, `{"allocations": [{%s, "total_amount": %d}]}`, sale, to) }
		require.Contains(t, c.Refused(422, "PATCH "+refund, "%s", giveBack(sale, 61000,
			paidBy("CHECK", "SUBMITTED", 20000)+","+paidBy("CREDIT_BALANCE", "COMPLETED", 41000))).Body,
			"make the change with its payment PENDING")
		raise(61000)
		seen := c.asks("REFUND", "RAISED", false)
		raise(99000)
		c.approver.Refused(422, "POST "+seen+"/approve", "").Names("ApprovalClosed", "")
		c.Get(c.asks("REFUND", "RAISED", false)).Has("data.[raised_from,amount]", "[60000, 99000]")
		c.reject(c.asks("REFUND", "RAISED", false))
		c.Get(refund).Has("data.[refunded_amount,status,approval_status]", `[50000, "PAID", "REJECTED"]`)
		c.Post(cheque+"/transitions", `{"status": "CANCELLED"}`)
		c.approve(c.asks("REFUND", "OWED_AGAIN", false))
		c.Post(refund+"/payments", "%s", paidBy("CHECK", "PENDING", 10000))
		c.asksNothing()
		c.Post(refund+"/payments", "%s", paidBy("ACH", "PENDING", 10000))
		c.reject(c.asks("REFUND", "REDIRECTED", false))
		c.Get(refund).Has("data.[refunded_amount,owed_amount]", "[30000, 0]")

		// Splitting does not help within 24 hours. What is approved or undone no longer counts.
		s.TravelTo("2026-04-03T12:00:00Z")
		c.refund(sale, 30000, "")
		c.Delete(c.refund(sale, 20000, ""))
		c.refund(sale, 20000, "")
		c.asksNothing()
		c.Refused(422, "POST B/unclaimed", `{"refund_id": %q}`, c.Get(c.refund(sale, 1, "")).ID()).Names(awaits, "")
		c.approve(c.asks("REFUND", "OVER_LIMIT", false))
		s.TravelTo("2026-04-04T11:58:00Z")
		c.Delete(c.refund(sale, 1, ""))
		c.Get("B/approvals?sort_order=DESC&limit=1").Has("data.#.[status,amount]", `[["WITHDRAWN", 1]]`)
		s.TravelTo("2026-04-04T12:02:00Z")
		c.refund(sale, 50000, "")
		c.asksNothing()

		// Neither does another currency, nor a policy that is dropped while a refund waits.
		euros := c.Post(refundsList, `{"refunded_amount": 1, "currency": "EUR", "completed_at": "2026-03-05T12:00:00Z",
			"allocations": [{`+asGoodwill+`, "total_amount": 1}], "payments": [%s]}`, paidBy("CHECK", "PENDING", 1))
		c.admin.Put("B/approval-policy", "{}")
		c.Refused(422, "POST "+c.paymentOf(refundsList+"/"+euros.ID(), 0)+"/transitions", sendIt).Names(awaits,
			"status")
		c.refund(asGoodwill, 9000000, paidBy("CASH", "COMPLETED", 9000000))
		c.reject(c.asks("REFUND", "OVER_LIMIT", false))
		c.Get(refundsList+"/"+euros.ID()).Has("data.[status,payments.0.status]", `["CANCELLED", "CANCELLED"]`)
		require.Contains(t, c.Get("B/audit?type=approval_policy.changed").Body,
			`{"field":"refunds_over","before":{"USD":50000},"after":null}`)
		c.Get("B/events?limit=1000").Has(`data.#(data.parent_id=="`+euros.ID()+`")#|#(type%"approval.*")#.type`,
			`["approval.requested", "approval.rejected"]`)
	})
}

func TestWhatCannotBeStoppedIsReviewedAfterTheFact(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		c := b.under(allFourRules)
		sent := c.send(700, `"method": "ACH", "status": "SUBMITTED"`)
		review := c.asks("REFUND", "GOODWILL_OVER_LIMIT", true)
		c.Get(review).Has("data.unstopped_payment_ids", "[%q]", sent.paymentID)
		c.Post(sent.payment+"/transitions", `{"status": "COMPLETED"}`)
		c.approve(review)
		c.Post(sent.payment+"/transitions", `{"status": "RETURNED"}`)
		c.Post(sent.refund+"/payments", "%s", paidBy("ACH", "PENDING", 700))
		again := c.paymentOf(sent.refund, 1)
		c.Refused(422, "POST "+again+"/transitions", sendIt).Names(awaits, "status")
		request := c.asks("REFUND", "OWED_AGAIN", false)

		// The bank's word is a fact, and rejecting cannot undo it.
		c.Put(c.line("2026-03-06,-7.00,Refund")+"/match", `{"item_ids": [%q]}`, c.Get(again).ID())
		c.Get(request).Has("data.after_the_fact", "true")
		c.reject(request)
		c.Get(sent.refund).Has("data.[status,approval_status]", `["PAID", "REJECTED"]`)

		c.sell("sale", 1000)
		small := c.refund(ofSale("sale"), 400, paidBy("CASH", "COMPLETED", 400))
		c.asksNothing()
		c.Patch(small, "%s", giveBack(ofSale("sale"), 300, paidBy("CASH", "COMPLETED", 300)))
		c.approve(c.asks("PAYMENT_DELETION", "DELETED", true))
		c.Delete(c.paymentOf(small, 0))
		c.reject(c.asks("PAYMENT_DELETION", "DELETED", true))
		c.Get("B/approvals?after_the_fact=true&subject=PAYMENT_DELETION").Has("data.#.amount", "[100, 300]")
	})
}

func TestAccountsAndFilesWaitForASecondPerson(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		c := b.under(`{"payee_accounts": true, "payment_files": true}`)
		first := c.send(100, pendingACH)
		source := c.addSource(first, "11110001")
		request := c.asks("PAYEE_ACCOUNT", "CREATED", false)
		c.Get(request).Has("data.destinations.#.[name,account_suffix]", `[["Example Payee", "0001"]]`)
		c.Get(first.refund).Has("data.stopped_by.#.code", "[%q]", awaits)
		c.Refused(422, "POST B/ach-files", `{"refund_payment_ids": [%q]}`, first.paymentID).
			Names(awaits, "refund_payment_ids[0]")
		c.Refused(422, "POST "+first.payment+"/transitions", sendIt).Names(awaits, "status")
		c.approve(request)
		c.Get("B/payment-sources/"+source).Has("data.approval_status", `"APPROVED"`)

		rejected := "B/ach-files/" + c.Post("B/ach-files", "").Has("data.approval_status", `"PENDING"`).ID()
		c.admin.Refused(422, "GET "+rejected+"/content", "").Names(awaits, "")
		for _, status := range []string{"COMPLETED", "RETURNED"} {
			c.Refused(422, "POST "+first.payment+"/transitions", `{"status": %q}`, status).Names(awaits, "status")
		}
		c.reject(c.asks("PAYMENT_FILE", "CREATED", false))
		c.Get(rejected).Has("data.status", `"VOIDED"`)
		c.Post("B/ach-files/"+c.Post("B/ach-files", "").ID()+"/void", "")
		c.asksNothing()

		// A file is checked again when it is approved, and when it is first fetched. Until then it can be voided.
		returned := c.send(50, pendingACH)
		unfetched := "B/ach-files/" + c.Post("B/ach-files", "").ID()
		request = c.asks("PAYMENT_FILE", "CREATED", false)
		c.Patch("B/payment-sources/"+source, retired)
		c.approver.Refused(422, "POST "+request+"/approve", "").Names(outdated, "")
		c.Patch("B/payment-sources/"+source, `{"status": "ACTIVE"}`)
		c.approver.Refused(422, "POST "+request+"/approve", "").Names(outdated, "")
		c.approve("B/approvals/" + c.Get("B/payment-sources/"+source).Text("data.approval_id"))
		c.approve(request)
		c.Post(first.payment+"/transitions", `{"status": "COMPLETED"}`)
		c.Post(returned.payment+"/transitions", `{"status": "RETURNED"}`)
		c.Refused(422, "GET "+unfetched+"/content", "").Names(outdated, "")
		c.Post(unfetched+"/void", "")
		c.Get(first.payment).Has("data.status", `"PENDING"`)

		file := c.Post("B/ach-files", "")
		c.approve(c.asks("PAYMENT_FILE", "CREATED", false))
		c.Patch(c.account, `{"account_number": "99990009", "originator": {"routing_number": "123456780",
			"company_name": "Another Name", "company_id": "2000000002", "offset": "CHECKING"}}`)
		content := c.Get("B/ach-files/" + file.ID() + "/content").Body
		require.Contains(t, content, "11110001")
		require.NotRegexp(t, "99990009|2000000002", content)

		// A notice of a new name asks nothing, and one of a new number does.
		trace := file.Text("data.payments.0.trace_number")
		c.hear(answer{code: "C04", trace: trace, corrected: "EXAMPLE PAYEE LTD"})
		c.asksNothing()
		c.hear(answer{code: "C01", trace: trace, corrected: "66660666"})
		require.Equal(t, content, c.Get("B/ach-files/"+file.ID()+"/content").Body)
		second := c.send(200, pendingACH)
		c.Refused(422, "POST B/ach-files", "").Names("NothingToSend", "")
		c.reject(c.asks("PAYEE_ACCOUNT", "NUMBER_CHANGED", false))
		c.Get("B/payment-sources/"+source).Has("data.status", `"INACTIVE"`)
		c.Patch("B/payment-sources/"+source, `{"status": "ACTIVE"}`)
		c.Refused(422, "POST "+second.payment+"/transitions", sendIt).Names(awaits, "status")
		request = c.asks("PAYEE_ACCOUNT", "REACTIVATED", false)

		c.send(300, `"method": "ACH", "status": "COMPLETED", "payment_source_id": "`+source+`"`)
		c.Get("B/approvals?status=PENDING&after_the_fact=true").Has("data.#.reason", `["UNAPPROVED_ACCOUNT"]`)
		c.Patch("B/payment-sources/"+source, retired)
		c.Get(request).Has("data.status", `"WITHDRAWN"`)
	})
}

func TestNobodyDecidesOnTheirOwnWork(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		maker := b
		maker.Client = b.WithKey(b.Post("/v1/keys", `{"name": "Second admin", "role": "admin"}`).Text("data.key"))
		old := maker.refund(asGoodwill, 100, "")
		c := b.under(allFourRules)
		editor := b.WithScopes(domain.ScopeRecord, domain.ScopeApprove)
		c.Patch(old, `{"allocations": [{`+asGoodwill+`, "total_amount": 200}]}`)
		request := c.asks("REFUND", "GOODWILL_OVER_LIMIT", false)
		editor.Patch(old, `{"memo": "Checked"}`)
		c.Patch(old, `{"memo": "Checked again"}`)
		for _, barred := range []*servertest.Client{maker.Client, maker.WithScopes(domain.ScopeApprove), editor} {
			barred.Refused(403, "POST "+request+"/approve", "").Names(secondPerson, "")
			barred.Refused(403, "POST "+request+"/reject", "").Names(secondPerson, "")
		}

		c.refund(asGoodwill, 1, "")
		c.refund(asGoodwill, 2, "")
		ids := c.Get("B/approvals?status=PENDING&sort_order=DESC").Get("data.#.id").Array()
		editor.Refused(403, "POST B/approvals/approve", `{"approval_ids": [%q, %q]}`, ids[0], ids[2]).
			Names(secondPerson, "approval_ids[1]")
		editor.Post("B/approvals/approve", `{"approval_ids": [%q]}`, ids[0]).Has("data.#.status", `["APPROVED"]`)
		c.admin.Post("B/approvals/reject", `{"approval_ids": [%q, %q]}`, ids[1], ids[2]).
			Has("data.#.status", `["REJECTED", "REJECTED"]`)
		c.HasBalances(balances{"CUSTOMER_REFUNDS": 2, "REFUND_LIABILITIES": -2})
	})
}

func TestTheCommandLineObeysThePolicyWithNoKey(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		keyless := &writer.Request{Business: s.Business}
		policy := domain.ApprovalPolicy{GoodwillOver: domain.Limits{domain.USD: 0}}
		_, err := approvals.New(s.Router.Writer).SetPolicy(t.Context(), keyless, policy)
		require.NoError(t, err)
		goodwill := trade.AllocationOrder{Target: trade.TargetRef{Customer: domain.Ref{ExternalID: "ada"}}, Amount: 1}
		_, err = refunds.New(s.Router.Writer).Issue(t.Context(), keyless,
			refunds.Order{Itemized: &trade.RefundOrder{Amount: 1, Allocations: []trade.AllocationOrder{goodwill}}})
		require.NoError(t, err)
		request := s.Get("B/approvals").Has("data.#.[requested_by,made_by]", "[[null, []]]").Text("data.0.id")
		s.Post("B/approvals/"+request+"/approve", "")
	})
}

func TestAWaitingRefundIsPendingOnEveryVendorsWire(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		c := b.under(allFourRules)
		transaction := "/transactions/" +
			c.Post("/transactions", `{"amount": 200000, "currency": "USD", "intent": "capture"}`).Text("id")
		card := c.Post(transaction+"/refunds", `{"amount": 60000}`).Has("status", `"processing"`).Text("id")
		payment := c.paymentOf(refundsList+"/"+card, 0)
		c.Refused(422, "POST "+payment+"/transitions", `{"status": "COMPLETED"}`).Names(awaits, "status")
		c.approve(c.asks("REFUND", "OVER_LIMIT", false))
		c.Get(payment).Has("data.status", `"PROCESSING"`)
		card = c.Post(transaction+"/refunds", `{"amount": 60000}`).Text("id")
		c.reject(c.asks("REFUND", "OVER_LIMIT", false))
		c.Get("/refunds/"+card).Has("status", `"voided"`)

		account := c.Post("/v1/marketplaces/"+c.Business.String()+"/accounts", `{"name": "Example"}`).Text("uri")
		ofDebit := c.Post(account+"/debits", `{"amount": 200000}`).Text("refunds_uri")
		c.Post(ofDebit, `{"amount": 50000}`).Has("status", `"succeeded"`)
		waiting := c.Post(ofDebit, `{"amount": 1}`).Has("status", `"pending"`).Text("uri")
		c.approve(c.asks("REFUND", "OVER_LIMIT", false))
		c.Get(waiting).Has("status", `"succeeded"`)

		// What an adjustment put on an account is goodwill when it is paid out, however often that is tried.
		const holder, dollars = "/credit/accounts/holder", `"currency_code": "USD", "description": "Example", "amount": `
		const byCheque = `{"token": %q, "method": "CHECK", ` + dollars + `%d}`
		c.Post("/credit/accounts", `{"token": "holder", "credit_limit": 1000}`)
		c.Post(holder+"/payments", `{"method": "CASH", `+dollars+`20}`)
		c.Post(holder+"/creditbalancerefunds", byCheque, "paid-in", 10).Has("status", `"COMPLETED"`)
		c.Post(holder+"/adjustments", `{`+dollars+`-5}`)
		c.Post(holder+"/creditbalancerefunds", byCheque, "granted", 5).Has("status", `"PENDING"`)
		c.Refused(422, "POST "+holder+"/refunds/granted/transitions", `{"status": "PROCESSING"}`).Has("reason", "%q", awaits)
		c.reject(c.asks("REFUND", "GOODWILL_OVER_LIMIT", false))
		c.Get(holder+"/refunds/granted").Has("status", `"CANCELLED"`)
		c.Post(holder+"/creditbalancerefunds", byCheque, "again", 5).Has("status", `"PENDING"`)
		c.approve(c.asks("REFUND", "GOODWILL_OVER_LIMIT", false))
		c.Get(holder+"/refunds/again").Has("status", `"COMPLETED"`)
		c.Post(holder+"/creditbalancerefunds", byCheque, "rest", 10).Has("status", `"COMPLETED"`)
	})
}
