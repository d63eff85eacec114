package app_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
	"github.com/contraledger/contra/ledger/db"
)

func TestMigrateDistributesOnlyOnCitus(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		switch {
		case !db.IsPostgres(c.Database):
			require.Contains(t, c.Fails("migrate", "--citus"), "the embedded database cannot be distributed")
		case !dbtest.HasCitus(t, c.Database):
			require.Contains(t, c.Fails("migrate", "--citus"), "lacks the Citus extension")
		default:
			require.Regexp(t, `\n[1-9]\d+ tables are distributed by business\.\n$`, c.Run("migrate", "--citus"))
		}
		c.Serve().Post(manualEntries, cashSale)
		c.Run("verify")
	})
}

func TestOnlyServeAndMigrateUpgradeASchema(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		dbtest.Restore(t, c.Database, readPacked(t, filepath.Join(storedBooks, "011", kindOf(c.Database)+".dump.gz")))
		for _, command := range [][]string{{"verify"}, {"report", "trial-balance"}, {"verify"}} {
			require.Regexp(t, "its schema is version 11, .* run contra migrate", c.Fails(command...))
		}
		c.Run("migrate")
		c.Run("verify")
	})
}
