package api_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestACardProgrammeRefundsItsBalancesAndEscheatsTheRest(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		b.overpaid("small", "1.00", "2025-09-01")
		b.overpaid("prompt", "40.00", "2025-09-01")
		slow := b.overpaid("slow", "75.00", "2025-09-01")
		b.Get(refundsDue).
			Has(dueRows, `[["prompt", 4000, "2026-03-01", "REFUND"], ["slow", 7500, "2026-03-01", "REFUND"]]`)
		b.owingTies("2026-04-01")

		run := b.Post(refundRuns, `{"older_than_days": 180}`).Has("data.[by_cheque,total]", "[2, 11500]")
		b.Get(refundsDue).Has("data.due.#.stopped_by", "[[], []]").Has(dueRows,
			`[["prompt", 4000, "2026-03-01", "PAYMENT_FILE"], ["slow", 7500, "2026-03-01", "PAYMENT_FILE"]]`)
		b.Get(creditBalances).Has("data.balances.#.[owed,days]", "[[100, 212], [4000, 212], [7500, 212]]")
		b.owingTies("2026-04-01")

		b.Post(chequeRuns, `{"bank_account_id": %q, "first_number": 7001}`, b.accountID).
			Has(chequeNumbers, `["7001", "7002"]`)
		b.Get(refundsDue).Has("data.due", "[]")
		b.owingTies("2026-04-01")

		s.TravelTo("2026-10-05T12:00:00Z")
		b.statement("2026-04-09,-40.00,CHECK 7001")
		b.reconciles(1, 0, 0)
		b.Get("B/cheques?status=STALE").Has("data.#.cheque_number", `["7002"]`)
		b.owingTies("2026-10-05")

		b.Post(slow+"/refunds/"+run.Text("data.refunds.1.refund_id")+"/transitions", `{"status": "CANCELLED"}`)
		b.Get(refundsDue).Has(dueRows, `[["slow", 7500, "2026-03-01", "REFUND"]]`)
		b.hasPositivePay(b.Post(chequeRuns, `{"bank_account_id": %q}`, b.accountID).ID(),
			"12345678,7002,2026-04-01,75.00,Example Holder,VOID")
		b.owingTies("2026-10-05")

		// While a bank line could be the stopped cheque, the state does not get its money too.
		b.Post("B/unclaimed", `{"credit_account_token": "slow"}`).Has("data.[state,owed_since]", `["NY", "2025-09-01"]`)
		b.Get(refundsDue).Has("data.due", "[]")
		b.Get(unclaimedNow).Has("data.moves.#.[state,days,amount]", `[["NY", 399, 7500]]`)
		b.owingTies("2026-10-05")
		other := b.line("2026-10-04,-75.00,Debit")
		require.Contains(t, b.Refused(422, "POST B/remittances", `{"state": "NY"}`).Names("NothingToRemit", "").Body,
			"match or book that line first")
		b.Put(other+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))

		b.Post("B/remittances", `{"state": "NY", "reference_number": "NY-2026"}`).Has("data.amount", "7500")
		b.Get(unclaimedNow).Has("data.[moves,ledger_balance]", "[[], 0]")
		b.owingTies("2026-10-05")
		b.statement("2026-10-05,-75.00,ACH NY-2026")
		b.reconciles(1, 0, 0)
		b.owingTies("2026-10-05")
		got := b.TrialBalance("")
		require.EqualValues(t, -100, got["CREDIT_RECEIVABLE"])
		require.Zero(t, got["UNDEPOSITED_PAYMENTS"])
	})
}
