package api_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

func transitionsOf(payment string) string {
	return refundsList + "/payments/" + payment + "/transitions"
}

func TestUnpaidRefundIsOwedUntilPaidAndAgainWhenReturned(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		paidInvoice(s, "i", 5000)
		refund := refundsList + "/" + s.Post(refundsList, "%s", itemized(`"invoice_external_id": "i"`, 5000)).ID()
		is := func(status string, owed int64) {
			t.Helper()
			s.Get(refund).Has("data.[status,owed_amount]", `[%q, %d]`, status, owed)
			require.Equal(t, -owed, s.TrialBalance("")["REFUND_LIABILITIES"])
		}
		is("SENT", 5000)
		first := s.Post(refund+"/payments", "%s", payment("ACH", 2000)).ID()
		is("PARTIALLY_PAID", 3000)
		require.EqualValues(t, 3000,
			s.Refused(422, "POST "+refund+"/payments", "%s", payment("ACH", 3001)).Figure("unpaid"))
		second := s.Post(refund+"/payments", `{"fee": 25, %s`, payment("ACH", 3000)[1:]).ID()
		is("PAID", 0)

		s.Post(transitionsOf(second), `{"status": "RETURNED", "return_code": "R03", "at": "2026-04-02T00:00:00Z"}`).
			Has("data.return_code", `"R03"`)
		is("PARTIALLY_PAID", 3000)
		require.Zero(t, s.TrialBalance("effective_date=2026-04-01")["REFUND_LIABILITIES"])
		require.EqualValues(t, 25, s.TrialBalance("")["PROCESSING_FEES"], "the business really paid the fee")
		s.Get(transitionsOf(second)).Has("data.#.status", `["COMPLETED", "RETURNED"]`)
		s.Refused(422, "DELETE "+refundsList+"/payments/"+second, "")

		s.Post(refund+"/payments", "%s", payment("CHECK", 3000))
		is("PAID", 0)
		s.Get(refund + "/payments/" + first)
		s.Delete(refundsList + "/payments/" + first)
		is("PARTIALLY_PAID", 2000)
		s.Refused(404, "GET "+refundsList+"/payments/"+first, "")
		s.Refused(404, "POST "+transitionsOf(first), `{"status": "RETURNED"}`)
		s.Get(refundsList+"/payments").Has("data.#.[method,status]", `[["ACH", "RETURNED"], ["CHECK", "COMPLETED"]]`)
		s.Get(refundsList+"/payments?method=CHECK&amount_min=3000&completed_at_end=2026-03-28").
			Has("data.#.method", `["CHECK"]`)
	})
}

func TestEveryTransitionOfAPayment(t *testing.T) {
	all := []string{
		"INITIATED", "PENDING", "PROCESSING", "SUBMITTED", "COMPLETED", "CANCELLED", "DECLINED", "FAILED", "RETURNED",
	}
	legal := map[[2]string][]string{
		{"ACH", "INITIATED"}:   {"PENDING", "PROCESSING", "SUBMITTED", "COMPLETED", "CANCELLED", "DECLINED", "FAILED"},
		{"ACH", "PENDING"}:     {"PROCESSING", "SUBMITTED", "COMPLETED", "CANCELLED", "DECLINED", "FAILED"},
		{"ACH", "PROCESSING"}:  {"SUBMITTED", "COMPLETED", "CANCELLED", "DECLINED", "FAILED"},
		{"ACH", "SUBMITTED"}:   {"COMPLETED", "DECLINED", "FAILED", "RETURNED"},
		{"ACH", "COMPLETED"}:   {"RETURNED"},
		{"CHECK", "COMPLETED"}: {"CANCELLED", "RETURNED"},
	}
	servertest.Each(t, func(_ *testing.T, s *server) {
		var sent int64
		for from, allowed := range legal {
			for _, to := range all {
				made := s.Post(refundsList, "%s",
					itemized(`"customer_external_id": "c"`, 1, `{"status": "`+from[1]+`", `+payment(from[0], 1)[1:]))
				path, now := transitionsOf(made.Text("data.payments.0.id")), from[1]
				if reply := s.Send("POST", path, `{"status": "`+to+`"}`); slices.Contains(allowed, to) {
					now = reply.Has("data.status", "%q", to).Text("data.status")
				} else {
					reply.Names("IllegalTransition", "status")
				}
				if slices.Index(all, now) > slices.Index(all, "COMPLETED") {
					s.Send("POST", path, `{"status": "COMPLETED"}`).Names("IllegalTransition", "status")
				}
				if now == "SUBMITTED" || now == "COMPLETED" {
					sent++
				}
			}
		}
		made := int64(len(legal) * len(all))
		s.HasBalances(balances{
			"CUSTOMER_REFUNDS": made, "UNDEPOSITED_PAYMENTS": -sent, "REFUND_LIABILITIES": sent - made,
		})
	})
}

func TestDedicatedRefundHasOneLivePayment(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		id := paidInvoice(s, "i", 5000).ID()
		paidInvoice(s, "other", 5000)
		made := s.Post(invoices+"/"+id+"/refund", "%s", simple(`"line_items": [{"amount": 1000}]`))
		refund := refundsList + "/" + made.ID()

		s.Refused(422, "PUT "+refund, "%s", itemized(`"invoice_external_id": "other"`, 1000)).
			Names("DedicatedRefund", "allocations[0]")
		s.Refused(422, "PUT "+refund, "%s",
			itemized(`"invoice_external_id": "i"`, 1000, payment("ACH", 1), payment("ACH", 2))).
			Names("DedicatedRefund", "payments[1]")
		s.Post(transitionsOf(made.Text("data.payments.0.id")), `{"status": "RETURNED"}`)
		s.Post(refund+"/payments", "%s", payment("CHECK", 600))
		s.Refused(422, "POST "+refund+"/payments", "%s", payment("CHECK", 400)).Names("DedicatedRefund", "")
	})
}

func TestOnlyAPaymentThatWaitsIsDatedAhead(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		s.TravelTo("2026-03-28T12:00:00Z")
		sale := invoices + "/" + invoice(s, "i", `{"unit_price": 5000}`, paid("i", 4000)).ID()
		const ahead, future = `"completed_at": "2026-03-29T13:00:00Z"`, "ReceivedInFuture"
		s.Refused(422, "POST "+refundsList, `{%s, %s, "method": "CASH"}`, ofInvoice, ahead).
			Names(future, "completed_at")
		s.Refused(422, "POST "+refundsList, `{%s, "refunded_amount": 1, "allocations": [{%s, "total_amount": 1}]}`,
			ahead, ofInvoice).Names(future, "completed_at")
		s.Refused(422, "POST "+sale+"/credit-notes", `{"amount": 1, "issued_at": "2026-03-29T13:00:00Z"}`).
			Names(future, "issued_at")

		refund := refundsList + "/" + s.Post(refundsList, "%s", itemized(ofInvoice, 100)).ID()
		s.Refused(422, "PATCH "+refund, `{%s}`, ahead).Names(future, "completed_at")
		for _, sent := range []string{
			`"method": "CREDIT_BALANCE"`, `"method": "CASH"`, `"method": "ACH", "status": "SUBMITTED"`,
		} {
			s.Refused(422, "POST "+refund+"/payments", `{"refunded_amount": 50, %s, %s}`, ahead, sent).
				Names(future, "completed_at")
			s.Refused(422, "PATCH "+refund, `{"payments": [{"refunded_amount": 50, %s, %s}]}`, ahead, sent).
				Names(future, "payments[0].completed_at")
		}

		const planned = `{"refunded_amount": 50, "method": "CHECK", "status": "PENDING", "completed_at": %q, "refund_processing_fee": %d}`
		transitions := transitionsOf(s.Post(refund+"/payments", planned, "2026-05-01T12:00:00Z", 0).ID())
		s.Refused(422, "POST "+transitions, `{"status": "COMPLETED", "at": "2026-05-01T12:00:00Z"}`).Names(future, "at")
		s.Post(transitions, `{"status": "COMPLETED"}`)
		// Once sent, it can still be corrected, but not moved to another day ahead.
		s.Patch(refund, `{"payments": [`+planned+`]}`, "2026-05-01T12:00:00Z", 5)
		s.Refused(422, "PATCH "+refund, `{"payments": [`+planned+`]}`, "2026-05-02T12:00:00Z", 5).
			Names(future, "payments[0].completed_at")
		s.Get("B/ledger/entries?sort_order=DESC").Has("data.0.[entry_type,date]", `["REFUND_PAYMENT", "2026-03-28"]`)
		s.Post(refund+"/payments", `{"refunded_amount": 50, "method": "CASH", "completed_at": "2026-03-29T12:00:00Z"}`)
	})
}

func TestRepeatOfADeletedPaymentSaysSo(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		sale := invoices + "/" + invoice(s, "i", `{"unit_price": 100}`, "").ID()
		refund := refundsList + "/" + s.Post(refundsList, "%s", itemized(`"customer_external_id": "c"`, 100)).ID()
		for _, c := range []struct{ path, body, list string }{
			{sale + "/payment", `{"external_id": "in", "method": "CASH", "amount": 100}`, invoices + "/payments/"},
			{refund + "/payments", with(`"external_id": "out"`, payment("ACH", 100)), refundsList + "/payments/"},
		} {
			id := s.Post(c.path, "%s", c.body).Has("data.deleted_at", "null").ID()
			s.Delete(c.list + id)
			s.Unchanged(func() {
				require.NotEmpty(t, s.Post(c.path, "%s", c.body).Has("data.id", "%q", id).Text("data.deleted_at"))
			})
		}
	})
}
