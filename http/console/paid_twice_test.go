package console_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
)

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
		list.follow("shop").shows("$50.00 went out twice, and is due from them").
			follow("Goodwill refund").shows("To set this refund off, choose “Decide later”")
		p.open("/console/refunds/" + other).follow("Set off against what they owe").press("Set it off").
			shows("Paid $10.00").lacks("Not yet seen at the bank")
		settle := list.follow("Settle").shows("$40.00 is still due from shop")
		settle.refuses(s, "It is settled", "outcome", "WRITTEN_OFF", "amount", "41").faultOf("amount")
		settle.press("It is settled", "outcome", "WRITTEN_OFF", "amount", "15").
			shows("Double payment of $15.00 written off", "Bad debt $15.00").lacks("confirmed as settled")
		p.open(list.path).shows("Payments 1", "Due $25.00")

		p.open("/console/cheques/" + second + "/reissue").press("Stop and reissue").shows("needs no replacement")
		p.open("/").lacks("Paid twice")
		p.open("/console/refunds/"+twice).shows("Still owed $10.00", "Double payment of $15.00 recovered").
			follow("Record a repayment").press("It is settled", "amount", "5").
			shows("Still owed $15.00", "Cheque 1001 of $50.00 had $5.00 confirmed as settled")
	})
}

func TestWhatIsDueIsPagedPastWhatWasWrittenOff(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		const card = `{"completed_at": "2026-03-05T12:00:00Z", "method": "CREDIT_CARD", "processor": "Acme",
			"status": "PROCESSING", "refunded_amount": 100}`
		for _, customer := range []string{"a", "b", "c"} {
			refund := s.Post("B/invoices/refunds", `{"completed_at": "2026-03-05T12:00:00Z", "refunded_amount": 100,
				"allocations": [{"customer_external_id": %q, "total_amount": 100}], "payments": [%s]}`, customer, card)
			payment := "B/invoices/refunds/payments/" + refund.Text("data.payments.0.id")
			s.Post(payment+"/transitions", `{"status": "CANCELLED"}`)
			s.Post("B/invoices/refunds/"+refund.ID()+"/payments",
				`{"completed_at": "2026-03-05T12:00:00Z", "method": "CASH", "refunded_amount": 100}`)
			s.Post(payment+"/transitions", `{"status": "COMPLETED"}`)
			if customer == "a" {
				s.Post(payment+"/confirm-settled", `{"outcome": "WRITTEN_OFF"}`)
			}
		}
		page := db.Page{Limit: 1}
		for _, customer := range []string{"b", "c"} {
			found, err := refunds.New(s.Router.Writer).DebtPage(t.Context(), s.Business, page)
			require.NoError(t, err)
			require.Len(t, found.Items, 1)
			require.Equal(t, customer, found.Items[0].Refund.Customer.ExternalID)
			require.Equal(t, customer == "b", found.More)
			page.Cursor = found.Cursor
		}
	})
}
