package api_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

const ofInvoice = `"invoice_external_id": "i"`

func TestEditInAprilCorrectsMarch(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		s.TravelTo("2026-03-28T15:00:00Z")
		paidInvoice(s, "i", 5000)
		id := s.Post(refundsList, "%s", itemized(ofInvoice, 5000, payment("ACH", 5000))).ID()

		s.TravelTo("2026-04-10T15:00:00Z")
		s.Put(refundsList+"/"+id, "%s", itemized(ofInvoice, 4500, payment("ACH", 4500))).
			Has("data.[id,refunded_amount,status,allocations.#,payments.#]", `[%q, 4500, "PAID", 1, 1]`, id)

		march := balances{
			"PAYMENT_PROCESSOR_CLEARING": 5000, "SALES": -5000, "CUSTOMER_REFUNDS": 4500, "UNDEPOSITED_PAYMENTS": -4500,
		}
		require.Equal(t, march, s.TrialBalance("effective_date=2026-03-31"))
		s.Get("B/ledger/entries?start_date=2026-04-01").Has("data", `[]`)
		s.Get("B/ledger/entries?source_id="+id).Has("data.#.entry_type",
			`["REFUND_ALLOCATION", "REFUND_PAYMENT", "REVERSAL", "REFUND_ALLOCATION", "REVERSAL", "REFUND_PAYMENT"]`)
		s.Post(refundsList, "%s", simple(ofInvoice)).Has("data.refunded_amount", `500`)
	})
}

func TestEditKeepsWhatItDoesNotChange(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		paidInvoice(s, "i", 5000)
		named := `{"external_id": "p1", ` + payment("ACH", 1000)[1:]
		made := s.Post(refundsList, "%s", itemized(ofInvoice, 3000, named, payment("CHECK", 2000)))
		refund, entries := refundsList+"/"+made.ID(), "B/ledger/entries?source_id="+made.ID()

		s.Put(refund, `{"memo": "only this", %s`, itemized(ofInvoice, 3000, named, payment("CHECK", 2000))[1:]).
			Has("data.[allocations.#.id,payments.#.id]", "%s", made.Get("data.[allocations.#.id,payments.#.id]").Raw)
		s.Patch(refund, `{"reference_number": "R-1", "memo": null}`).
			Has("data.[memo,reference_number]", `[null, "R-1"]`)
		s.Get(entries).Has("data.#", `3`)

		s.Delete(refundsList + "/payments/" + made.Text("data.payments.1.id"))
		s.Patch(refund, `{"payments": [%s]}`, named).
			Has("data.[status,payments.#.id]", `["PARTIALLY_PAID", [%q]]`, made.Text("data.payments.0.id"))
		s.Patch(refund, `{"payments": [{"external_id": "p1", %s]}`, payment("ACH", 1500)[1:]).
			Has("data.payments.#.[external_id,refunded_amount]", `[["p1", 1500]]`)

		cut := s.Refused(422, "PATCH "+refund, `{"allocations": [{%s, "total_amount": 1499}]}`, ofInvoice).
			Names("PaymentsExceedRefund", "refunded_amount")
		require.EqualValues(t, 1500, cut.Figure("paid"))
		require.EqualValues(t, 5000, s.Refused(422, "PATCH "+refund, `{"allocations": [{%s, "total_amount": 5001}]}`,
			ofInvoice).Figure("refundable"))
		s.Refused(400, "PATCH "+refund, `{"refunded_amount": 2999}`).Names("SumsDisagree", "refunded_amount")
		s.Refused(422, "PUT "+refund, "%s", itemized(`"customer_external_id": "other"`, 3000)).
			Names("MixedCustomers", "allocations[0]")

		s.Patch(refund, `{"completed_at": "2026-03-15T00:00:00Z"}`)
		require.Zero(t, s.TrialBalance("effective_date=2026-03-14")["CUSTOMER_REFUNDS"])
		require.EqualValues(t, 3000, s.TrialBalance("effective_date=2026-03-15")["CUSTOMER_REFUNDS"])
	})
}

func TestRepeatingAReturnedPaymentInAnEditDoesNotPayAgain(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		paidInvoice(s, "i", 5000)
		body := itemized(ofInvoice, 3000, payment("ACH", 3000))
		made := s.Post(refundsList, "%s", body)
		s.Post(transitionsOf(made.Text("data.payments.0.id")), `{"status": "RETURNED"}`)

		s.Put(refundsList+"/"+made.ID(), "%s", body).Has("data.[status,payments.#.status]", `["SENT", ["RETURNED"]]`)
		require.Zero(t, s.TrialBalance("")["UNDEPOSITED_PAYMENTS"])
	})
}

// with is a JSON object with more members.
func with(members, object string) string { return "{" + members + ", " + object[1:] }

func TestEditedPaymentKeepsItsStatusAndHistory(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		for _, name := range []string{`"external_id": "p"`, `"external_id": null`} {
			pending := with(name+`, "status": "PENDING"`, payment("ACH", 600))
			made := s.Post(refundsList, "%s", itemized(`"customer_external_id": "c"`, 600, pending))
			refund, id := refundsList+"/"+made.ID(), made.Text("data.payments.0.id")
			const kept = "data.payments.#.[id,status,processor_reference,refund_processing_fee]"

			s.Patch(refund, `{"payments": [%s]}`, with(name+`, "fee": 1`, payment("ACH", 600))).
				Has(kept, `[[%q, "PENDING", null, 1]]`, id)
			s.Post(transitionsOf(id),
				`{"status": "COMPLETED", "processor_reference": "ref-1", "at": "2026-03-30T12:00:00Z"}`)
			s.Patch(refund, `{"tags": [{"key": "team", "value": "north"}], "payments": [%s]}`,
				with(`"refund_processing_fee": 5`, pending)).
				Has(kept, `[[%q, "COMPLETED", "ref-1", 5]]`, id).
				Has("data.payments.0.sent_at", `"2026-03-30T12:00:00Z"`)
			s.Get(transitionsOf(id)).Has("data.#.status", `["PENDING", "COMPLETED"]`)
			s.Refused(422, "POST "+transitionsOf(id), `{"status": "COMPLETED"}`).Names("IllegalTransition", "status")
			s.Refused(422, "PATCH "+refund, `{"payments": [%s]}`,
				with(name+`, "status": "PENDING"`, payment("CHECK", 600))).
				Names("EditUndoesPayment", "payments[0].status")
			cut := s.Refused(422, "PATCH "+refund, `{"payments": [%s]}`, with(name, payment("ACH", 599))).
				Names("EditUndoesPayment", "payments")
			require.EqualValues(t, 600, cut.Figure("sent"))
		}
		s.HasBalances(balances{"CUSTOMER_REFUNDS": 1200, "PROCESSING_FEES": 10, "UNDEPOSITED_PAYMENTS": -1210})
	})
}

func TestStaleEditNeitherRevivesNorDropsAPayment(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		for _, name := range []string{`"external_id": "p"`, `"external_id": null`} {
			const goodwill = `"customer_external_id": "c"`
			first := with(name, payment("ACH", 600))
			made := s.Post(refundsList, "%s", itemized(goodwill, 600, first))
			refund := refundsList + "/" + made.ID()
			s.Post(transitionsOf(made.Text("data.payments.0.id")), `{"status": "RETURNED"}`)
			s.Refused(422, "PUT "+refund, "%s", itemized(goodwill, 600, with(`"fee": 5`, first))).
				Names("EditUndoesPayment", "payments[0]")

			s.Post(refund+"/payments", "%s", payment("CHECK", 600))
			s.Refused(422, "PUT "+refund, "%s", with(`"memo": "new"`, itemized(goodwill, 600, first))).
				Names("EditUndoesPayment", "payments")
			s.Refused(422, "PUT "+refund, "%s", itemized(goodwill, 600, with(`"fee": 5`, first))).
				Names("EditUndoesPayment", "payments")
			s.Put(refund, "%s", with(`"memo": "new"`, itemized(goodwill, 600, first, payment("CHECK", 600)))).
				Has("data.[status,payments.#.status]", `["PAID", ["RETURNED", "COMPLETED"]]`)
		}
		s.HasBalances(balances{"CUSTOMER_REFUNDS": 1200, "UNDEPOSITED_PAYMENTS": -1200})
	})
}

func TestRetaggingReposts(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		paidInvoice(s, "i", 5000)
		id := s.Post(refundsList, "%s", simple(ofInvoice+`, "tags": [{"key": "team", "value": "north"}]`)).ID()
		before := s.TrialBalance("")
		s.Patch(refundsList+"/"+id, `{"tags": [{"key": "team", "value": "south"}]}`)

		s.HasBalances(before)
		s.Get("B/ledger/entries?source_id="+id).Has("data.#.[entry_type,line_items.0.transaction_tags.0.value]", `[
			["REFUND_ALLOCATION", "north"], ["REFUND_PAYMENT", "north"],
			["REVERSAL", "north"], ["REFUND_ALLOCATION", "south"], ["REVERSAL", "north"], ["REFUND_PAYMENT", "south"]]`)
	})
}

func TestDeletedRefundFreesItsCapAndKeepsItsKey(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		invoice(s, "i", taxedLine, paid("i", 10800))
		before := s.TrialBalance("")
		body := simple(ofInvoice + `, "external_id": "r", "refund_processing_fee": 30`)
		refund := refundsList + "/" + s.Post(refundsList, "%s", body).ID()

		s.Delete(refund)
		s.HasBalances(before)
		s.Unchanged(func() {
			s.Delete(refund)
			s.Post(refundsList, "%s", body).Has("data.[status,payments]", `["CANCELLED", []]`)
		})
		s.Refused(422, "PATCH "+refund, `{"memo": "late"}`).Names("RefundCancelled", "")
		s.Refused(422, "POST "+refund+"/payments", "%s", payment("ACH", 1)).Names("RefundCancelled", "")
		s.Post(refundsList, "%s", simple(ofInvoice)).Has("data.refunded_amount", `10800`)
	})
}

func TestEditKeepsAnAllocationThatNamesItsAccount(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		named := ofSale("sale") + `, "account_identifier": {"type": "StableName", "stable_name": "SALES"}`
		refund := s.refund(named, 4000, "")
		allocation := s.Get(refund).Text("data.allocations.0.id")
		s.chargeBack(payment, 10000)
		s.Put(refund, "%s", giveBack(named, 4000, "")).Has("data.allocations.#.id", "[%q]", allocation)
		s.Get("B/ledger/entries?source_id="+s.Get(refund).ID()).Has("data.#", "1")
		s.Refused(422, "PUT "+refund, "%s", giveBack(ofSale("sale"), 4000, "")).
			Names("RefundExceedsRefundable", "allocations[0].total_amount")
	})
}

func TestEditedRefundOfAPaymentRecoversTheWriteOff(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		invoice, _ := s.sell("sale", 10000)
		refund := s.refund(ofPayment("sale"), 10000, "")
		s.Post(invoice+"/write-off", `{}`)
		s.Put(refund, "%s", giveBack(ofSale("sale"), 10000, ""))
		s.Get(invoice).Has("data.outstanding_balance", "0").Has("data.written_off_amount", "0")
	})
}
