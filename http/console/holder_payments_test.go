package console_test

import "testing"

func TestPaymentsThatComeBackAreHandledOnScreen(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p := signIn(t, s.Client)
		s.Post("/credit/accounts", `{"token": "card", "credit_limit": 1000,
			"config": {"payment_holds": {"check_hold_days": 5}}}`)
		holder := p.open("/console/credit-accounts").follow("card").
			follow("Record a payment").press("Record payment", "amount", "25").
			shows("Can be refunded $0.00", "held until Apr 20, 2026").
			follow("Release").press("Release the payment").shows("Can be refunded $25.00")
		refund := holder.follow("Refund the balance").press("Issue refund")
		bounce := p.open(holder.path + "/payments").follow("Return")
		bounce.press("Update payment", "return_code", "R01").shows("Returned R01").
			follow("Charge a fee").press("Charge the fee", "amount", "3").shows("Balance $28.00")
		p.open(bounce.path).refuses(s, "Update payment", "status", "RETURNED").shows("already")
		p.open(refund.path).shows("On hold")

		// The refund of a card charge ends with its payment, and waits among the returned until another replaces it.
		charge := s.Post("/transactions", `{"amount": 9000, "currency": "USD", "intent": "capture"}`).Text("id")
		id := s.Post("/transactions/"+charge+"/refunds", `{"amount": 4000}`).Text("id")
		payment := s.Get("B/invoices/refunds/" + id).Text("data.payments.0.id")
		p.open("/console/returned").shows("No returned payment")
		s.Post("B/invoices/refunds/payments/"+payment+"/transitions", `{"status": "FAILED"}`)
		p.open("/").follow("Returned payments").follow(id[28:]).follow("Pay again").press("Issue refund").
			shows("Amount $40.00", "Card")
		p.open("/console/returned").shows("No returned payment")

		// Any other refund whose payment fails is owed again.
		other := p.open("/console/customers").follow("Add a customer").
			press("Add customer", "company_name", "Atlantis").
			follow("Goodwill refund").press("Issue refund", "amount", "7")
		p.open("/console/unsent-ach").shows("Total $7.00")
		other.follow("Cancel").press("Update payment", "status", "FAILED")
		p.open("/console/returned").shows("Atlantis", "Still owed $7.00")
	})
}
