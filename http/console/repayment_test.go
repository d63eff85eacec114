package console_test

import "testing"

func TestWhatIsDueForABouncedAdvanceIsRepaid(t *testing.T) {
	once(t, func(t *testing.T, s *server) {
		advance := s.Post("B/invoices/payments", `{"customer_external_id": "customer", "method": "CASH",
			"amount": 5000}`).ID()
		s.Post("B/invoices", `{"customer_external_id": "customer", "sent_at": "2026-04-15T08:00:00Z",
			"line_items": [{"product": "Lamp", "quantity": 1, "unit_price": 2000}],
			"payments": [{"method": "CREDIT_BALANCE", "amount": 2000}]}`)
		s.Post("B/invoices/payments/"+advance+"/returns", `{"amount": 5000, "reason": "BOUNCED",
			"returned_at": "2026-04-15T12:00:00Z"}`)

		signIn(t, s.Client).open("/console/payments/" + advance).shows("$20.00 of it is due").
			follow("Repaid").press("Record payment").press("Set it off").lacks("of it is due")
	})
}
