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
		bounced := bounce.press("Update payment", "return_code", "R01").shows("Returned R01")
		fee := bounced.follow("Charge a fee")
		bounced.follow("Charge a fee").press("Charge the fee", "amount", "3").
			shows("Balance $28.00").lacks("Charge a fee")
		fee.refuses(s, "Charge the fee", "amount", "4").shows("already charged")
		p.open(bounce.path).refuses(s, "Update payment", "status", "RETURNED").shows("already")
		p.open(refund.path).shows("On hold")

		// A payment that was mistyped is taken back, which is no bounce but holds as one does.
		s.Post("/credit/accounts", `{"token": "typo", "credit_limit": 1000}`)
		mistyped := p.open("/console/credit-accounts").follow("typo").
			follow("Record a payment").press("Record payment", "amount", "1,500")
		unfunded := mistyped.follow("Refund the balance").press("Issue refund", "amount", "100")
		undo := mistyped.follow("Take back")
		bank := s.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
		s.Post("B/bank-accounts/"+bank+"/statements", "Date,Amount,Description\n2026-04-15,1500.00,DEPOSIT\n")
		matched := p.open("/console/bank-accounts/" + bank).press("Match again").press("Confirm").follow("Matched")
		undo.refuses(s, "Take it back").shows("cannot be changed or undone")
		matched.press("Undo")
		mistyped.follow("Take back").press("Take it back").shows("Balance $100.00", "Cancelled").lacks("Charge a fee")
		undo.refuses(s, "Take it back").shows("already")
		p.open(unfunded.path).shows("On hold")
		p.open("/console/journal").shows("Reversal typo").follow("typo").shows("Balance $100.00")

		// The refund of a card charge ends with its payment, and waits among the returned until another replaces it.
		charge := s.Post("/transactions", `{"amount": 9000, "currency": "USD", "intent": "capture"}`).Text("id")
		grant := func(amount int) string {
			return s.Post("/transactions/"+charge+"/refunds", `{"amount": %d}`, amount).Text("id")
		}
		first, second := grant(4000), grant(1000)
		p.open("/console/returned").shows("No returned payment")
		for _, id := range []string{first, second} {
			payment := s.Get("B/invoices/refunds/" + id).Text("data.payments.0.id")
			s.Post("B/invoices/refunds/payments/"+payment+"/transitions", `{"status": "FAILED"}`)
		}
		failed := p.open("/").follow("Returned payments").shows("To pay again $50.00").follow(first[28:]).
			shows("Invoice " + charge[28:])
		otherTab := failed.follow("Pay again").shows("leaves the returned payments even if you pay less")
		again := failed.follow("Pay again").press("Issue refund", "amount", "10").shows("Amount $10.00", "Card")
		otherTab.refuses(s, "Issue refund").shows("already paid again").
			follow("refund " + anyID.FindString(again.path)[28:]).shows("Amount $10.00")
		p.open("/console/returned").lacks(first[28:]).follow(second[28:]).shows("Pay again")
		grant(1000) // the API cannot say what it replaces, so its amount does
		p.open("/console/returned").shows("No returned payment")
		p.open("/console/refunds/" + second).shows("already paid again").lacks("Pay again")

		// Any other refund whose payment fails is owed again.
		other := p.open("/console/customers").follow("Add a customer").
			press("Add customer", "company_name", "Atlantis").
			follow("Goodwill refund").press("Issue refund", "amount", "7")
		p.open("/console/unsent-ach").shows("Total $7.00")
		other.follow("Cancel").press("Update payment", "status", "FAILED")
		p.open("/console/returned").shows("Atlantis", "To pay again $7.00")

		// Refunds that ended count only what their holder or their sale can still be refunded.
		overpay(s, "thrice", 100)
		for _, amount := range []string{"98", "99", "100"} {
			p.open("/console/credit-accounts").follow("Holder thrice").follow("Refund the balance").
				press("Issue refund", "amount", amount).follow("Cancel").press("Update payment")
		}
		p.open("/console/returned").shows("To pay again $107.00",
			"$98.00 Cancelled $98.00", "$99.00 Cancelled $2.00", "$100.00 Cancelled $0.00")
		p.open("/console/credit-accounts").follow("Holder thrice").follow("Refund the balance").
			press("Issue refund", "amount", "70")
		payment := s.Get("B/invoices/refunds/" + grant(6000)).Text("data.payments.0.id")
		s.Post("B/invoices/refunds/payments/"+payment+"/transitions", `{"status": "FAILED"}`)
		grant(6500)
		p.open("/console/returned").shows("To pay again $42.00", "$98.00 Cancelled $30.00", "$60.00 Cancelled $5.00")
	})
}
