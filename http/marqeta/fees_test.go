package marqeta_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

const feeRefundJSON = `{"original_fee_transaction_token": %q}`

func TestFeeIsRefundedInPartsAndThenInFull(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		entry := ada.charge("fee", "35")
		s.Post(ada.path+"/adjustments", adjustmentJSON, "part", entry, "-10").
			Has("type", `"FEE"`).Has("reason", `"OTHER"`).Has("original_ledger_entry_token", "%q", entry).
			Has("related_detail_token", `"fee"`)
		s.Get(ada.path+"/fees/fee").Has("status", `"POSTED"`).Has("refunded_amount", "10")
		refusal := s.Refused(422, "POST "+ada.path+"/adjustments", adjustmentJSON, "more", entry, "-25.01").
			Has("figures.refundable", "25")
		names(t, refusal, "RefundExceedsRefundable", "amount")

		const tagged = `{"original_fee_transaction_token": %q, "tags": "courtesy"}`
		rest := s.Post("/feerefunds", tagged, entry).Has("amount", "25").Has("fee.amount", "35").
			Has("fees.0.token", `"fee"`).Has("tags", `"courtesy"`)
		s.Unchanged(func() {
			again := s.Post("/v3/feerefunds", tagged, entry)
			require.Equal(t, rest.Body, again.Body)
			require.Equal(t, "true", again.Header.Get("Idempotent-Replayed"))
		})
		require.Empty(t, rest.Header.Get("Idempotent-Replayed"))
		names(t, s.Refused(409, "POST /feerefunds", feeRefundJSON, "fee"), "IdempotencyKeyReused",
			"original_fee_transaction_token")
		s.Refused(422, "POST "+ada.path+"/adjustments", adjustmentJSON, "more", entry, "-0.01")

		s.Get(ada.path+"/fees/fee").Has("status", `"REVERSED"`)
		s.Get(ada.path+"/adjustments/"+rest.Text("token")).Has("amount", "-25")
		s.Get(ada.path+"/journalentries/"+rest.Text("transaction_token")).Has("type", `"account.adjustment.fee"`).
			Has("related_token", "%q", entry)
		s.Get(ada.path+"/refunds").Has("count", "0")
		s.Refused(404, "GET "+ada.path+"/refunds/"+rest.Text("token"), "")
		s.HasBalances(balances{"FEE_INCOME": -3500, "FEE_REFUNDS": 3500})
	})
}

func TestFeeRefundNeedsAFeeWithSomethingLeft(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		const field = "original_fee_transaction_token"
		ada := open(t, s, "ada")
		s.Post(ada.path+"/adjustments", adjustmentJSON, "all", ada.charge("waived", "5"), "-5")
		ada.spend("shoes", "PURCHASE", "80")
		names(t, s.Refused(422, "POST /feerefunds", feeRefundJSON, "waived"), "RefundExceedsRefundable", field)
		names(t, s.Refused(400, "POST /feerefunds", feeRefundJSON, "shoes"), "SpecifiedIdNotFound", field)
		names(t, s.Refused(400, "POST /feerefunds", feeRefundJSON, "unknown"), "SpecifiedIdNotFound", field)
		names(t, s.Refused(400, "POST /feerefunds", "{}"), "SpecifiedBadRequest", field)

		// A fee and a purchase may share a token.
		ada.charge("same", "7")
		ada.spend("same", "PURCHASE", "9")
		s.Post("/feerefunds", feeRefundJSON, "same").Has("amount", "7")
	})
}

func TestAdjustments(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada, bob := open(t, s, "ada"), open(t, s, "bob")
		path := ada.path + "/adjustments"
		ada.spend("shoes", "PURCHASE", "80")
		ada.spend("march", "INTEREST", "4")
		ada.spend("back", "REFUND", "1")
		ada.pay("cash", "CASH", "3")
		payment := s.Get(ada.path + "/journalentries?groups=PAYMENT").Text("data.0.token")

		s.Post(path, adjustmentJSON, "a1", "shoes", "-30").Has("type", `"PURCHASE"`)
		s.Post(path, adjustmentJSON, "a2", "march", "2").Has("type", `"INTEREST"`)
		const general = `{"amount": %s, "currency_code": "USD", "description": "Goodwill", "reason": "DISPUTE", "note": "Called",
			"source_account_type": "NETWORK", "external_adjustment_id": "6b1f0c1e-52a1-4c55-9d0e-3f1a2b3c4d5e"}`
		made := s.Post(path, general, "-5").Has("type", `"GENERAL"`).Has("reason", `"DISPUTE"`).Has("note", `"Called"`).
			Has("source_account_type", `"NETWORK"`).
			Has("external_adjustment_id", `"6b1f0c1e-52a1-4c55-9d0e-3f1a2b3c4d5e"`)
		require.Equal(t, made.Body, s.Get(path+"/"+made.Text("token")).Body)

		const field = "original_ledger_entry_token"
		names(t, s.Refused(400, "POST "+path, general, "5"), "SpecifiedBadRequest", "amount")
		s.Refused(422, "POST "+path, adjustmentJSON, "a3", "shoes", "-50.01").Has("figures.refundable", "50")
		names(t, s.Refused(422, "POST "+path, adjustmentJSON, "a3", "back", "-1"), "EntryNotAdjustable", field)
		names(t, s.Refused(422, "POST "+path, adjustmentJSON, "a3", payment, "-1"), "EntryNotAdjustable", field)
		names(t, s.Refused(404, "POST "+bob.path+"/adjustments", adjustmentJSON, "a3", "shoes", "-1"),
			"SpecifiedIdNotFound", field)
		s.HasBalances(balances{
			"CREDIT_RECEIVABLE": 4700, "NETWORK_PAYABLE": -7900, "INTEREST_INCOME": -400, "CASH": 300,
			"CREDIT_ADJUSTMENTS": 3300,
		})
	})
}

func TestConcurrentFeeRefundsGiveBackTheFeeOnce(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		entry := ada.charge("fee", "10")
		statuses := race(s, 40, func(i int) (string, string) {
			if i%10 == 9 {
				return "/feerefunds", fmt.Sprintf(feeRefundJSON, "fee")
			}
			return ada.path + "/adjustments", fmt.Sprintf(adjustmentJSON, fmt.Sprint("a", i), entry, "-1")
		})
		require.Equal(t, 40, statuses[201]+statuses[422])
		s.HasBalances(balances{"FEE_INCOME": -1000, "FEE_REFUNDS": 1000})
	})
}

func TestAFeeIsPostedAtItsImpactTime(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		const fee = `{"type": "RETURNED_PAYMENT_FEE", "amount": 25, "currency_code": "USD", "impact_time": %q}`
		s.TravelTo("2026-04-10T12:00:00Z")
		ada := open(t, s, "ada")
		entry := s.Post(ada.path+"/fees", fee, "2026-02-28T09:00:00+01:00").
			Has("impact_time", `"2026-02-28T08:00:00Z"`).Text("journal_tokens.0")
		s.Get(ada.path+"/journalentries/"+entry).Has("impact_time", `"2026-02-28T08:00:00Z"`)
		require.Equal(t, balances{"CREDIT_RECEIVABLE": 2500, "FEE_INCOME": -2500},
			s.TrialBalance("effective_date=2026-02-28"))

		s.Post("B/ledger/close", `{"through": "2026-02-28"}`)
		names(t, s.Refused(422, "POST "+ada.path+"/fees", fee, "2026-02-27T00:00:00Z"), "PeriodClosed", "impact_time")
	})
}

func TestRefundsMadeThroughTheseRoutesSaySo(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		s.Post(ada.path+"/adjustments", adjustmentJSON, "part", ada.charge("fee", "35"), "-10")
		s.Post("/feerefunds", feeRefundJSON, "fee")
		for _, token := range []string{"first", "second"} {
			s.Post(ada.path+"/payments",
				`{"token": %q, "method": "CASH", "amount": 5, "currency_code": "USD", "description": "Payment"}`, token)
		}
		s.Post(ada.path+"/payments/first/transitions",
			`{"status": "REFUNDED", "refund_details": {"method": "CHECK", "description": "Paid twice"}}`)
		s.Post(ada.path+"/refunds", `{"method": "CHECK", "type": "CREDIT_BALANCE_REFUND"}`)
		s.Get("B/invoices/refunds?kind=FEE_REFUND,PAYMENT_REFUND,CREDIT_BALANCE_REFUND").
			Has("data.#.origin", `["MARQETA", "MARQETA", "MARQETA", "MARQETA"]`)
	})
}
