package app_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

func TestHandOffWritesItsFileAndWritesItAgain(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s, folder := c.Serve(), t.TempDir()
		s.Post(manualEntries, cashSale)
		require.Contains(t, c.Run("export", "--format", "xero", "--start-date", "2026-03-02", "--group-by", "day"),
			"Contra summary C20260302-USD,03/02/2026,Cash,1000,")
		require.Contains(t, c.Fails("hand-off", "--format", "xero"), "--end-date: is required")

		march := []string{"hand-off", "--format", "xero", "--tax-rate", "No VAT", "--end-date", "2026-03-31", "-o"}
		failure := c.Fails(append(march, filepath.Join(folder, "missing", "march.csv"))...)
		require.Contains(t, failure, `Warning: these accounts have no mapping, so Xero must`)
		require.Contains(t, failure, "write its file with contra hand-off get 1")
		require.Contains(t, c.Fails(append(march, filepath.Join(folder, "march.csv"))...), "since hand-off 1")
		require.Contains(t, c.Run("hand-off", "get", "1"), "H1-20260331-USD,03/31/2026,Cash,1000,No VAT,")

		s.Post(manualEntries, cashSale)
		s.Post(manualEntries, `{"currency": "EUR", %s`, cashSale[1:])
		april := filepath.Join(folder, "april.csv")
		s.Unchanged(func() { c.Run("hand-off", "--end-date", "2026-04-30", "--dry-run") })
		c.Run("hand-off", "--end-date", "2026-04-30", "-o", april)
		c.Run("hand-off", "get", "2", "-o", filepath.Join(folder, "again.zip"))
		first, err := os.ReadFile(april + ".zip")
		require.NoError(t, err)
		again, err := os.ReadFile(filepath.Join(folder, "again.zip"))
		require.NoError(t, err)
		require.Equal(t, first, again)
		require.Regexp(t, `\n1 +2026-03-31 +xero +1 +1 .*\n2 +2026-04-30 +xero +2 +3 `, c.Run("hand-off", "list"))
		c.Run("verify")

		for _, tampering := range []struct{ sql, fault string }{
			{"UPDATE hand_offs SET through_entry = 2 WHERE number = 1", "differs from the journal by"},
			{"UPDATE hand_off_contents SET files = replace(files, ',1000,', ',1001,')", "files that differ"},
			{"DELETE FROM hand_offs WHERE number = 1", "cannot follow hand-off 0"},
		} {
			_, err := dbtest.SQL(t, c.Database).Exec(tampering.sql)
			require.NoError(t, err)
			require.Contains(t, c.Fails("verify"), tampering.fault)
		}
	})
}
