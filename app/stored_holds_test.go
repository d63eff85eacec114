package app_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
)

func TestStoredHoldsCanBeDecidedAndWrongMatchesUndone(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		s, _ := startStoredBook(t, "011-holds", database)
		s.TravelTo("2026-04-02T12:00:00Z")
		payment := func(name string) string {
			return "B/invoices/refunds/payments/" +
				s.Get("B/invoices/refunds/payments?external_id="+name+"-refund-payment").Text("data.0.id")
		}
		for name, status := range map[string]string{"mismatched": "PENDING", "mismatched-file": "SUBMITTED"} {
			match := s.Get(payment(name)).Text("data.match_id")
			line := s.Get("B/bank-transactions").Text(`data.#(match.id=="` + match + `").id`)
			s.Delete("B/bank-transactions/" + line + "/match")
			s.Get(payment(name)).Has("data.status", "%q", status)
		}

		inFlight := s.Get("B/invoices/refunds?origin=GR4VY").Has("data.0.on_hold", "true").Text("data.0.payments.0.id")
		s.Post("B/invoices/refunds/payments/"+inFlight+"/transitions", `{"status": "COMPLETED"}`)

		holds := s.Get("B/holds?status=OPEN").Get("data").Array()
		require.Len(t, holds, 9)
		for _, hold := range holds {
			decision := "/cancel"
			if hold.Get("frozen_amount").Int() == 0 {
				decision = "/release"
			}
			s.Post("B/holds/"+hold.Get("id").String()+decision, "")
		}
		// The cancelled payout gave back credit that has no funding.
		s.Get("B/holds?status=OPEN").Has("data.#.[on,amount]", `[["STORE_CREDIT", 4000]]`)

		// A book that is older than an account gets it on first use.
		s.Post(manualEntries, `{"entry_at": "2026-04-02T12:00:00Z", "line_items": [
			{"account_identifier": {"type": "StableName", "stable_name": "DUE_FROM_PAYEES"}, "direction": "DEBIT", "amount": 100},
			{"account_identifier": {"type": "StableName", "stable_name": "CASH"}, "direction": "CREDIT", "amount": 100}]}`)
	})
}
