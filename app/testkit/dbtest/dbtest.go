// Package dbtest gives tests real databases, and skips them by name where
// something that they need is missing.
package dbtest

import (
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // for the connection that makes each test's schema
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite" // for SQL
)

// Missing skips a test that lacks something, or with CONTRA_TEST_ALL=1 fails it.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("CONTRA_TEST_ALL") == "1" {
		t.Fatalf("CONTRA_TEST_ALL=1, but "+format, args...)
	}
	t.Skipf("skipped: "+format, args...)
}

// Root is the folder of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	folder, err := os.Getwd()
	require.NoError(t, err)
	for {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			return folder
		}
		require.NotEqual(t, folder, filepath.Dir(folder), "no go.mod above the test")
		folder = filepath.Dir(folder)
	}
}

// Shared is the path of a file in the folder "shared" beside the checkout.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		Missing(t, "../shared/%s is missing", name)
	}
	return path
}

// Each runs a test, in parallel, on an empty SQLite file and an empty PostgreSQL schema.
func Each(t *testing.T, test func(t *testing.T, database string)) { each(t, Postgres, test) }

func each(t *testing.T, postgres func(testing.TB) string, test func(t *testing.T, database string)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		test(t, SQLite(t))
	})
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		test(t, postgres(t))
	})
}

// SQLite is the path of a database file that does not exist yet.
func SQLite(t testing.TB) string { return filepath.Join(t.TempDir(), "contra.db") }

var shared struct {
	once    sync.Once
	cluster *Cluster
	url     string
	err     error
}

// sharedServer connects to CONTRA_TEST_DATABASE_URL, or else to a throwaway server.
func sharedServer(t testing.TB) *sql.DB {
	t.Helper()
	shared.once.Do(func() {
		shared.url = os.Getenv("CONTRA_TEST_DATABASE_URL")
		if shared.url == "" {
			shared.cluster, shared.err = StartCluster("fsync=off", "max_connections=400")
			if shared.err == nil {
				shared.url = shared.cluster.URL()
			}
		}
	})
	if shared.err == ErrNoPostgres { //nolint:errorlint // returned as it is
		Missing(t, "PostgreSQL is not installed, and CONTRA_TEST_DATABASE_URL is not set")
	}
	require.NoError(t, shared.err)

	admin := SQL(t, shared.url)
	admin.SetMaxIdleConns(0)
	return admin
}

func newName() string { return "test_" + strings.ToLower(rand.Text()) }

// Postgres is the URL of a new, empty schema in the shared server. The test's package must run under Main.
func Postgres(t testing.TB) string {
	t.Helper()
	admin, schema := sharedServer(t), newName()
	_, err := admin.Exec("CREATE SCHEMA " + schema)
	require.NoError(t, err)
	t.Cleanup(func() {
		if shared.cluster == nil {
			_, err := admin.Exec(leaveOtherSchemas + "; DROP SCHEMA " + schema + " CASCADE")
			require.NoError(t, err)
		}
	})
	location, err := url.Parse(shared.url)
	require.NoError(t, err)
	query := location.Query()
	query.Set("search_path", schema)
	location.RawQuery = query.Encode()
	return location.String()
}

// OwnCluster is a PostgreSQL server for one test, which may break it.
func OwnCluster(t testing.TB, settings ...string) *Cluster {
	t.Helper()
	cluster, err := StartCluster(settings...)
	if errors.Is(err, ErrNoPostgres) {
		Missing(t, "PostgreSQL is not installed")
	}
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, cluster.Remove()) })
	return cluster
}

// SQL opens a test's database directly, to look at it or tamper with it.
// Parameters are $1, $2 and so on in both.
func SQL(t testing.TB, database string) *sql.DB {
	t.Helper()
	driver, name := "sqlite", "file:"+database+"?_pragma=busy_timeout(30000)&_pragma=foreign_keys(1)"
	if strings.Contains(database, "://") {
		driver, name = "pgx", database
	}
	db, err := sql.Open(driver, name)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

// Main runs a package's tests, then stops the server that they shared.
func Main(m *testing.M) {
	m.Run()
	if shared.cluster != nil {
		if err := shared.cluster.Remove(); err != nil {
			fmt.Fprintln(os.Stderr, "stop PostgreSQL:", err)
		}
	}
}
