package api_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

const retired = `{"status": "INACTIVE"}`

func TestAPaymentKeepsItsDestinationUntilSomeoneChangesIt(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		const goesTo = "data.payment_source_id"
		early := b.send(100, pendingACH)
		b.Get(early.payment).Has(goesTo, "null")
		own := b.addSource(early, "11110001")
		b.Get(early.payment).Has(goesTo, "%q", own)
		late := b.send(200, pendingACH)
		b.Get(late.payment).Has(goesTo, "%q", own)

		swapped := b.addSource(early, "66660666")
		b.Patch("B/payment-sources/"+own, retired)
		b.Refused(422, "POST B/ach-files", "").Names("NothingToSend", "")
		b.Get(early.refund).Has("data.stopped_by.#.code", `["PaymentSourceUnusable"]`)
		b.Refused(422, "PATCH "+early.refund, `{"payments": [{"refunded_amount": 100, `+pendingACH+`,
			"completed_at": "2026-03-05T12:00:00Z", "payment_source_id": %q}]}`, swapped).
			Names("DestinationFixed", "payments[0].payment_source_id")

		stranger := b.Post("B/customers/"+b.Post("B/customers", `{"company_name": "Example Other"}`).ID()+
			"/payment-sources", `{"routing_number": "123456780", "account_number": "22220002"}`).ID()
		for _, unusable := range []string{own, stranger} {
			b.Refused(422, "PUT "+early.payment+"/destination", `{"payment_source_id": %q}`, unusable).
				Names("PaymentSourceUnusable", "payment_source_id")
		}
		b.WithScopes(domain.ScopeRecord).Refused(403, "PUT "+early.payment+"/destination", "")
		b.Put(early.payment+"/destination", `{"payment_source_id": %q}`, swapped).Has(goesTo, "%q", swapped)
		b.Unchanged(func() { b.Put(early.payment+"/destination", "") })
		b.Get("B/events?limit=1000").Has(`data.#(type=="refund_payment.destination_set")#.data.object_id`,
			"[%q, %[1]q]", early.paymentID)
		file := b.Post("B/ach-files", "").Has("data.[payments.#.amount,left_out.#.amount]", "[[100], [200]]")
		b.Refused(422, "PUT "+early.payment+"/destination", "").Names("DestinationFixed", "")

		// The bank's own correction needs no act: the payment keeps its source, which has the new number.
		b.Put(late.payment+"/destination", "").Has(goesTo, "%q", swapped)
		b.hear(answer{
			code: "C01", trace: file.Text("data.payments.0.trace_number"), account: "66660666", corrected: "77770777",
		})
		require.Contains(t, b.nextFile(), "77770777")
	})
}
