package console_test

import "testing"

func TestRulesBookLinesAndASplitPaymentIsMatched(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		account := s.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
		s.Post("B/bank-rules", `{"name": "Charges", "text": "fee",
			"account_identifier": {"type": "StableName", "stable_name": "BANK_FEES"}}`)
		s.Post("B/invoices/refunds", `{"completed_at": "2026-03-05T12:00:00Z", "refunded_amount": 5000,
			"allocations": [{"customer_external_id": "shop", "total_amount": 5000}],
			"payments": [{"completed_at": "2026-03-05T12:00:00Z", "method": "ACH", "refunded_amount": 5000,
				"processor": "Examplepay"}]}`)
		s.Post("B/bank-accounts/"+account+"/statements",
			"Date,Amount,Description\n2026-03-06,-30.00,First\n2026-03-09,-20.00,Second\n2026-03-10,-5.00,Fee\n")
		item, second := s.Get("B/open-items").Text("data.0.id"), s.Get("B/bank-transactions?q=second").Text("data.0.id")

		p := signIn(t, s.Client)
		p.open("/console/bank-lines/" + second + "/match?q=examplepay").shows("Refund payment")
		p.open("/console/bank-lines/" + second + "/match?q=otherpay").shows("No open item matches")
		p.open("/console/bank-accounts/"+account).press("Match again").
			shows("booked 1 line by rule, and left 2 lines").
			follow("Find").follow("Match with other lines").shows("Bank line: Second").
			press("Match", "item", item, "line", second).shows("Nothing is left to match").
			follow("Matched").shows("By the rule “Charges”", "Matched together with 1 other line").
			lacks("Booked to Undeposited")
	})
}
