package console_test

import "testing"

func TestWhatWentOutTwiceIsSettledOnScreen(t *testing.T) {
	const cheque = `{"completed_at": "2026-03-05T12:00:00Z", "method": "CHECK", "refunded_amount": 5000,
		"cheque_number": %q}`
	each(t, func(t *testing.T, s *server) {
		grant := func(amount int) string {
			return s.Post("B/invoices/refunds", `{"completed_at": "2026-03-05T12:00:00Z", "refunded_amount": %[1]d,
				"allocations": [{"customer_external_id": "shop", "total_amount": %[1]d}], "payments": []}`, amount).ID()
		}
		account := s.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
		twice, other := grant(5000), grant(1000)
		first := s.Post("B/invoices/refunds/"+twice+"/payments", cheque, "1001").ID()
		s.Post("B/invoices/refunds/payments/"+first+"/transitions", `{"status": "CANCELLED"}`)
		second := s.Post("B/invoices/refunds/"+twice+"/payments", cheque, "1002").ID()
		s.Post("B/bank-accounts/"+account+"/statements", "Date,Amount,Description\n2026-03-20,-50.00,CHECK 1001\n")

		p := signIn(t, s.Client)
		p.open("/console/bank-accounts/"+account).press("Match again").press("Confirm").
			shows("$50.00 went out twice", "stopping it saves the money")
		list := p.open("/").follow("Paid twice").shows("$50.00")
		list.follow("shop").shows("$50.00 went out twice, and is due from them")
		p.open("/console/refunds/" + other).follow("Set off against what they owe").press("Set it off").
			shows("Paid $10.00").lacks("Not yet seen at the bank")
		settle := list.follow("Settle")
		settle.refuses(s, "It is settled", "outcome", "WRITTEN_OFF", "amount", "41").faultOf("amount")
		settle.press("It is settled", "outcome", "WRITTEN_OFF", "amount", "15")
		p.open(list.path).shows("$25.00")

		p.open("/console/cheques/" + second + "/reissue").press("Stop and reissue").shows("needs no replacement")
		p.open("/").lacks("Paid twice")
		p.open("/console/refunds/"+twice).shows("Still owed $10.00").
			follow("Record a repayment").press("It is settled", "amount", "5").shows("Still owed $15.00")
	})
}
