package dbtest

import (
	"os"
	"testing"

	"github.com/contraledger/contra/ledger/db"
)

// leaveOtherSchemas keeps Citus from locking other tests' tables whenever a constraint is dropped.
const leaveOtherSchemas = "SET citus.enable_local_reference_table_foreign_keys = off"

// HasCitus reports whether a test's database has the Citus extension.
func HasCitus(t testing.TB, database string) bool {
	t.Helper()
	if !db.IsPostgres(database) || shared.cluster != nil {
		return false
	}
	db := SQL(t, database)
	defer db.Close()
	return len(Texts(t, db, "SELECT extname::text FROM pg_extension WHERE extname = 'citus'")) > 0
}

// Citus is Postgres for a test that is about Citus. Without it the test skips,
// even under CONTRA_TEST_ALL=1, since few systems have a package of it.
func Citus(t testing.TB) string {
	t.Helper()
	if os.Getenv("CONTRA_TEST_DATABASE_URL") != "" {
		if database := Postgres(t); HasCitus(t, database) {
			return database
		}
	}
	t.Skip("skipped: CONTRA_TEST_DATABASE_URL does not name a Citus coordinator")
	return ""
}
