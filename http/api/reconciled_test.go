package api_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// reconciledOn requires the report's verdict in JSON and at the top of its CSV. With no reason, it is reconciled.
func (s shop) reconciledOn(day, whyNot string) {
	s.t.Helper()
	report := "B/reports/reconciliation?effective_date=" + day
	reconciled, row := "true", "Yes,"
	if whyNot != "" {
		reconciled, row = "false", "No,.*"+whyNot
	}
	require.Regexp(s.t, `^\{"data":\{"reconciled":`+reconciled, s.Get(report).Body)
	require.Regexp(s.t, "^Reconciled,Bank account,Why not,*\n"+row, s.Get(report+"&format=csv").Body)
}

func TestReconciledNeedsStatementsToTheDayAndNoUnmatchedLine(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		s.reconciledOn("2026-03-31", "There is no bank account in USD")
		b := s.bankAt(`"name": "Checking", "opening_balance": 100000, "opening_date": "2026-03-01"`)
		s.reconciledOn("2026-03-31", "No statement has been imported")

		b.send(2500, byACH("RF-1"))
		b.statement("2026-03-08,-25.00,Refund RF-1")
		s.reconciledOn("2026-03-08", "Unmatched bank lines: 1, net -25.00 USD")
		b.reconciles(1, 0, 0)
		s.reconciledOn("2026-03-07", "Statements begin only on 2026-03-08")
		s.reconciledOn("2026-03-08", "")
		s.reconciledOn("2026-03-09", "Statements reach only to 2026-03-08")

		closing := func(balance string) string {
			return b.Post(b.account+"/statements?closing_date=2026-03-31&closing_balance="+balance, "%s",
				csvOf("2026-03-08,-25.00,Refund RF-1")).ID()
		}
		wrong := closing("97000")
		s.reconciledOn("2026-03-31", "The books do not explain -5.00 USD")
		b.Delete("B/bank-statements/" + wrong)
		s.reconciledOn("2026-03-31", "Statements reach only to 2026-03-08")
		closing("97500")
		s.reconciledOn("2026-03-07", "")
		s.reconciledOn("2026-03-31", "")
		b.Get(b.account+"/position?effective_date=2026-03-31").
			Has("data.[reconciled,statements_through,difference]", `[true, "2026-03-31", 0]`)

		s.bankAt(`"name": "Savings"`)
		s.reconciledOn("2026-03-31", "Savings,No statement")
		s.reconciledOn("2026-03-31&bank_account_id="+b.accountID, "")
	})
}

func TestACloseSaysWhatIsStillOpen(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.send(2500, byACH("RF-1"))
		b.refund(`"customer_external_id": "ada"`, 700, "")
		b.statement("2026-03-09,-9000.00,Payroll", "2026-04-01,-1.00,Postage")
		closes := func(query string) {
			b.Post("B/ledger/close"+query, `{"through": "2026-03-31"}`).
				Has("data.still_open.[reconciled,refunds_owed,returned_payments,open_holds]", "[false, 700, 0, 0]").
				Has("data.still_open.bank_accounts.#.[name,unmatched_lines.count,unmatched_lines.amount]",
					`[["Checking", 1, -900000]]`).
				Has("data.still_open.clearing_accounts.#.[stable_name,amount]", `[["UNDEPOSITED_PAYMENTS", -2500]]`)
		}
		b.Unchanged(func() { closes("?dry_run=true") })
		closes("")
		b.Get("B/ledger/closings").Has("data.#.through", `["2026-03-31"]`)
	})
}
