package marqeta_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestWalkThrough(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		ada.charge("fee", "35")
		ada.pay("cheque", "CHECK", "535.00")
		ada.hasBalance("-500.00")

		s.Post("/feerefunds", `{"original_fee_transaction_token": "fee"}`)
		ada.hasBalance("-535.00")

		const byCheque = `{"token": "r1", "method": "CHECK", "amount": %s, "currency_code": "USD", "description": "Overpaid"}`
		refusal := s.Refused(422, "POST "+ada.path+"/creditbalancerefunds", byCheque, "535.01")
		names(t, refusal, "RefundExceedsRefundable", "amount")
		refusal.Has("figures", `{"requested": 535.01, "refundable": 535}`).Has("code", "422000").
			Has("error_code", `"422000"`)
		require.Contains(t, refusal.Text("message"), "535.00 USD is the most")
		require.Equal(t, refusal.Text("message"), refusal.Text("error_message"))

		first := s.Post(ada.path+"/creditbalancerefunds", byCheque, "500").Has("status", `"COMPLETED"`)
		again := s.Post("/v3"+ada.path+"/creditbalancerefunds", byCheque, "500")
		require.Equal(t, http.StatusCreated, again.Status)
		require.Equal(t, first.Body, again.Body)
		require.Equal(t, "500.00", column(s.Get(ada.path+"/journalentries?groups=BALANCE_REFUND"), "amount"))
		ada.hasBalance("-35.00")

		rest := s.Post(ada.path+"/refunds", `{"method": "ACH", "type": "CREDIT_BALANCE_REFUND"}`).Has("amount", "35").
			Has("status", `"PENDING"`)
		ada.hasBalance("0.00")

		ada.move("refunds/"+rest.Text("token"), "SUBMITTED", "RETURNED")
		ada.hasBalance("-35.00")

		s.HasBalances(balances{
			"UNDEPOSITED_FUNDS": 53500, "FEE_REFUNDS": 3500,
			"CREDIT_RECEIVABLE": -3500, "UNDEPOSITED_PAYMENTS": -50000, "FEE_INCOME": -3500,
		})
		require.Equal(t, "35.00 -535.00 -35.00 500.00 35.00 -35.00",
			column(s.Get(ada.path+"/journalentries?count=10&sort_by=createdTime&expand=detailObject"), "amount"))
	})
}
