package app_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/testkit/processtest"
)

func TestReconcileExitsByWhatIsLeft(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s := c.Serve()
		account := s.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
		s.Post("B/invoices/refunds",
			`{"completed_at": "2026-03-05T12:00:00Z", "reference_number": "RF-1001", "refunded_amount": 2500,
			"allocations": [{"customer_external_id": "ada", "total_amount": 2500}],
			"payments": [{"completed_at": "2026-03-05T12:00:00Z", "method": "ACH", "refunded_amount": 2500}]}`)
		file := func(name, rows string) string {
			path := filepath.Join(t.TempDir(), name)
			require.NoError(t, os.WriteFile(path, []byte("Date,Amount,Description\n"+rows), 0o600))
			return path
		}
		const refund = "2026-03-06,-25.00,Refund RF-1001\n"
		march := file("march.csv", refund)
		require.Equal(t, march+": 1 imported, 0 skipped\n1 matched, 0 suggested, 0 unmatched\n",
			c.Run("reconcile", "--bank-account", account, march))

		run := c.Start("reconcile", "--bank-account", "Checking", "--json", "--closing-balance", "-31.00",
			march, file("later.csv", refund+"2026-03-09,-5.00,Monthly fee\n"))
		require.Equal(t, 3, run.Wait(), run.Stderr())
		require.Empty(t, run.Stderr())
		require.JSONEq(t, `[1, 2, 0, 1, ["NO_ITEM"], -100]`,
			gjson.Get(run.Stdout(), "[imported,skipped,matched,unmatched,lines.#.reason,difference]").Raw)

		run = c.Start("reconcile", "--bank-account", account)
		require.Equal(t, 3, run.Wait())
		require.Regexp(t, `UNMATCHED +2026-03-09 +-5.00 USD +"Monthly fee" +no open item`, run.Stdout())

		card := s.Post("B/bank-accounts", `{"name": "Card"}`).ID()
		run = c.Start("reconcile", "--bank-account", card, "--closing-balance", "499.00",
			file("zero.csv", "2026-03-09,0.00,Notice\n"))
		require.Equal(t, 3, run.Wait(), run.Stderr())
		require.Contains(t, run.Stdout(), "0 suggested, 0 unmatched\n\nThe books do not explain 499.00 USD")

		const products, savings = "Date,Product,Amount\n", "2026-03-11,Savings,-2.00\n"
		both := fileOf(t, "both.csv", products+savings+"2026-03-10,Current,-1.00")
		run = c.Start("reconcile", "--bank-account", card, "--account-column", "Product", "--account", "Current", both)
		require.Equal(t, 3, run.Wait(), run.Stderr())

		s.Unchanged(func() {
			require.Contains(t, c.Fails("reconcile", "--bank-account", card, fileOf(t, "other.csv", products+savings)),
				`other.csv: the file is for account Savings, and this bank account's earlier files were for "Current"`)
			require.Contains(t, c.Fails("reconcile", "--bank-account", account,
				file("bad.csv", refund+"2026-03-07,1x.00,Fee\n")), "bad.csv: line 3")
			require.Contains(t, c.Fails("reconcile", "--bank-account", account,
				file("vague.csv", "01/02/2026,1.00,Fee\n")), "--date-order")
			require.Contains(t, c.Fails("reconcile", "--bank-account", account, "--days-after", "-1", march),
				"--days-after")
			require.Contains(t, c.Fails("reconcile", "--bank-account", "Savings", march), account)
		})
	})
}
