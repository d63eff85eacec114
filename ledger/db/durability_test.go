package db_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/ledger/db"
)

// whileWriting is the answer to a query in a transaction that writes.
func whileWriting(t *testing.T, database, query string) (answer string) {
	db, err := db.Open(t.Context(), database)
	require.NoError(t, err)
	defer db.Close()
	ask := func(tx *gorm.DB) error { return tx.Raw(query).Scan(&answer).Error }
	require.NoError(t, db.Change(t.Context(), ask))
	return answer
}

func TestACommitIsAtLeastSynchronous(t *testing.T) {
	t.Parallel()
	database := dbtest.Postgres(t)
	for set, used := range map[string]string{
		"off": "on", "local": "on", "remote_write": "on", "on": "on", "remote_apply": "remote_apply",
	} {
		require.Equal(t, used, whileWriting(t, database+"&synchronous_commit="+set, "SHOW synchronous_commit"), set)
	}
}

func TestAWaitForALockHasADeadline(t *testing.T) {
	t.Parallel()
	database := dbtest.Postgres(t)
	require.Equal(t, "30s", whileWriting(t, database, "SHOW lock_timeout"))
	require.Equal(t, "2min", whileWriting(t, database+"&lock_timeout=120000", "SHOW lock_timeout"))
}

func TestSQLiteFlushesTheDrive(t *testing.T) {
	t.Parallel()
	require.Equal(t, "1", whileWriting(t, dbtest.SQLite(t), "PRAGMA fullfsync"))
}
