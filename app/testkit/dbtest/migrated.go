package dbtest

import (
	"errors"
	"net/url"
	"os"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/ledger/db"
)

// Migrating takes longer than most tests do, so each process migrates once, and its tests get copies.
var migrated struct {
	sqlite, postgres sync.Once
	file             []byte
}

// Open opens a test's database with the current schema, which it distributes if there is Citus.
func Open(t testing.TB, database string) *db.DB {
	t.Helper()
	if _, err := os.Stat(database); errors.Is(err, os.ErrNotExist) && !db.IsPostgres(database) {
		migrated.sqlite.Do(func() {
			first := SQLite(t)
			require.NoError(t, migrate(t, first).Close())
			migrated.file, err = os.ReadFile(first)
			require.NoError(t, err)
		})
		Restore(t, database, migrated.file)
	}
	opened := migrate(t, database)
	t.Cleanup(func() { require.NoError(t, opened.Close()) })
	return opened
}

func migrate(t testing.TB, database string) *db.DB {
	t.Helper()
	opened, err := db.Open(t.Context(), database)
	require.NoError(t, err)
	require.NoError(t, opened.Migrate(t.Context()))
	if HasCitus(t, database) {
		_, err := opened.Distribute(t.Context())
		require.NoError(t, err)
	}
	return opened
}

// EachToOpen is Each for a test that begins with Open, whose PostgreSQL may therefore have the schema already.
func EachToOpen(t *testing.T, test func(t *testing.T, database string)) {
	each(t, copiedPostgres, test)
}

func copiedPostgres(t testing.TB) string {
	t.Helper()
	admin := sharedServer(t)
	if shared.cluster == nil {
		return Postgres(t) // it is not for tests to make databases in someone's own server
	}
	run := func(statement string) {
		_, err := admin.Exec(statement)
		require.NoError(t, err)
	}
	urlOf := func(name string) string {
		location, err := url.Parse(shared.url + "&search_path=public")
		require.NoError(t, err)
		location.Path = "/" + name
		return location.String()
	}
	migrated.postgres.Do(func() {
		run("CREATE DATABASE migrated")
		require.NoError(t, migrate(t, urlOf("migrated")).Close())
	})
	name := newName()
	run("CREATE DATABASE " + name + " TEMPLATE migrated STRATEGY file_copy")
	t.Cleanup(func() { run("DROP DATABASE " + name + " WITH (FORCE)") })
	return urlOf(name)
}
