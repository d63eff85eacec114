package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestARefundFormKeepsAFeeAndAsksWhichCard(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		sale := s.Post("B/invoices", `{"customer_external_id": "customer", "sent_at": "2026-03-02T12:00:00Z",
			"line_items": [{"unit_price": 10000}], "payments": [
				{"method": "CREDIT_CARD", "processor": "Stripe", "amount": 6000},
				{"method": "CREDIT_CARD", "processor": "Adyen", "amount": 4000}]}`)
		form := signIn(t, s.Client).open("/console/invoices/" + sale.ID()).follow("Refund")
		s.Unchanged(func() {
			_, words := form.fill("Issue refund", "amount", "20", "retained_fee", "20").send().
				is(http.StatusUnprocessableEntity).faultOf("retained_fee")
			require.Contains(t, words, "less than the amount")
		})
		form.press("Issue refund", "amount", "20", "retained_fee", "3", "reason", "DAMAGED",
			"card", sale.Text("data.payment_allocations.1.payment_id")).shows("DAMAGED", "after a fee of $3.00")
		s.Get("B/invoices/refunds/payments").Has("data.#.[refunded_amount,processor]", `[[1700, "Adyen"]]`)
	})
}

func TestAPaymentWithNoInvoiceIsShownAndChargedBack(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		id := s.Post("B/invoices/payments", `{"customer_external_id": "customer", "method": "CHECK", "amount": 5000}`).ID()
		signIn(t, s.Client).open("/console/payments/"+id).shows("None: it became store credit").
			follow("Record a chargeback").
			shows("store credit is taken back", "$50.00")
	})
}
