package db_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/ledger/db"
)

// A new binary column fails this until a rotation reaches it, or it is listed here as no secret.
func TestARotationReachesEveryBinaryColumnThatIsNotAHash(t *testing.T) {
	hashes := []string{
		"api_keys.fingerprint", "api_keys.secret_hash", "books.hash", "businesses.fingerprint",
		"claims.fingerprint", "closings.hash", "entries.hash", "sign_ins.secret_hash",
	}
	dbtest.Each(t, func(t *testing.T, database string) {
		booktest.Ledger(t, database)
		binary := dbtest.Texts(t, dbtest.SQL(t, database), byDialect(database,
			`SELECT t.name || '.' || c.name FROM sqlite_schema t, pragma_table_info(t.name) c
			WHERE t.type = 'table' AND c.type LIKE 'blob'`,
			`SELECT table_name || '.' || column_name FROM information_schema.columns
			WHERE table_schema = current_schema() AND data_type = 'bytea'`))
		require.ElementsMatch(t, binary, append(db.SealedColumns(), hashes...))
	})
}

func TestNoSecretHidesInJSON(t *testing.T) {
	require.Empty(t, db.BytesInJSON(), "a rotation cannot reach these")
}
