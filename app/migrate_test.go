package app_test

import (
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
