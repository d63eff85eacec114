package app_test

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

func TestTheDemoServesABookOfItsOwn(t *testing.T) {
	existing := dbtest.SQLite(t)
	c := processtest.New(t, existing).With("TMPDIR=" + t.TempDir())
	c.Run("migrate")
	before, err := os.ReadFile(existing)
	require.NoError(t, err)

	require.Contains(t, c.Fails("demo", "--days", "0"), "--days must be from 30 to 3650")
	demo := c.Await(c.Start("demo", "--days", "45"))
	database := regexp.MustCompile(`Database: (.+)`).FindStringSubmatch(demo.Stdout())[1]
	c.Run("verify", "--db", database)
	require.Greater(t, demo.Get("B/reports/refunds").Int("data.totals.count"), int64(10))
	proof := demo.Get("B/reports/reconciliation").Has("data.ties", "true")
	require.Positive(t, proof.Int("data.unmatched_lines.#"))
	require.Positive(t, proof.Int("data.bank_accounts.0.ledger_balance"))

	require.NoError(t, demo.Stop())
	require.NoDirExists(t, filepath.Dir(database))
	after, err := os.ReadFile(existing)
	require.NoError(t, err)
	require.Equal(t, before, after)
}
