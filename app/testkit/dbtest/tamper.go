package dbtest

import (
	"database/sql"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Unguarded is SQL after the database's owner has turned off its triggers,
// checks and foreign keys, for a test that tampers with the books.
func Unguarded(t testing.TB, database string) *sql.DB {
	t.Helper()
	db := SQL(t, database)
	db.SetMaxOpenConns(1) // SQLite's pragmas hold for one connection
	removals := `SELECT 'DROP TRIGGER ' || name FROM sqlite_schema WHERE type = 'trigger'
		UNION ALL VALUES ('PRAGMA foreign_keys = 0'), ('PRAGMA ignore_check_constraints = 1')`
	if strings.Contains(database, "://") {
		// Citus hides its shards from pg_class, but not from pg_constraint.
		removals = `SELECT '` + leaveOtherSchemas + `'
			UNION ALL SELECT format('ALTER TABLE %I DISABLE TRIGGER USER', tablename) FROM pg_tables WHERE schemaname = current_schema()
			UNION ALL SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) FROM pg_constraint JOIN pg_class ON pg_class.oid = conrelid
			WHERE connamespace = current_schema()::regnamespace AND contype IN ('c', 'f')`
	}
	for _, removal := range Texts(t, db, removals) {
		_, err := db.Exec(removal)
		require.NoError(t, err)
	}
	return db
}

// Texts runs a query that has one column of text.
func Texts(t testing.TB, db *sql.DB, query string, args ...any) (texts []string) {
	t.Helper()
	rows, err := db.Query(query, args...)
	require.NoError(t, err)
	defer rows.Close()
	for rows.Next() {
		var text string
		require.NoError(t, rows.Scan(&text))
		texts = append(texts, text)
	}
	require.NoError(t, rows.Err())
	return texts
}
