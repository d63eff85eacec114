package app_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
)

func readiness(s processtest.Server) int { return s.Send("GET", "/readyz", "").Status }

func TestACrashLosesNothingAcknowledgedWhateverTheServersDefault(t *testing.T) {
	t.Parallel()
	cluster := dbtest.OwnCluster(t, "fsync=off", "synchronous_commit=off", "wal_writer_delay=10s")
	crash := func() {
		require.NoError(t, cluster.Crash())
		require.NoError(t, cluster.Start())
	}
	c := processtest.New(t, cluster.URL())
	s := c.Serve()
	overpay(s, 1)
	key := s.Post("/v1/keys", `{"name": "leaked", "role": "admin"}`)
	dbtest.Texts(t, dbtest.SQL(t, cluster.URL()), "CHECKPOINT") // so that only the refund is at stake
	require.Equal(t, http.StatusCreated, refundDollar(s, 1))
	crash()
	status := 0
	soon(t, func() bool {
		status = refundDollar(s, 2)
		return status != http.StatusServiceUnavailable
	})
	require.Equal(t, http.StatusUnprocessableEntity, status, "the dollar was refunded twice")

	c.Run("keys", "revoke", key.ID())
	crash()
	require.Contains(t, c.Run("keys", "list"), "revoked")
}

func TestTheDatabasesTimeoutsInviteARetry(t *testing.T) {
	t.Parallel()
	for _, timeout := range []string{"lock_timeout", "statement_timeout"} {
		t.Run(timeout, func(t *testing.T) {
			t.Parallel()
			database := dbtest.Postgres(t)
			c := processtest.New(t, database)
			c.Run("migrate")
			s := c.Serve("--db", database+"&"+timeout+"=500")
			s.Post(manualEntries, cashSale)
			lock, err := dbtest.SQL(t, database).Begin()
			require.NoError(t, err)
			_, err = lock.Exec("LOCK TABLE entries, daily_totals; LOCK TABLE api_keys IN SHARE MODE")
			require.NoError(t, err)

			// A commit, a query within a command, a read, and a write outside any book.
			for _, request := range [][3]string{
				{"POST", manualEntries, cashSale},
				{"POST", "B/ledger/close", `{"through": "2026-03-31"}`},
				{"GET", "B/ledger/entries", ""},
				{"POST", "/v1/keys", `{"name": "late", "role": "admin"}`},
			} {
				reply := s.Send(request[0], request[1], request[2])
				require.Equal(t, http.StatusServiceUnavailable, reply.Status, reply)
			}
			require.NoError(t, lock.Rollback())
			require.Contains(t, s.Stderr(), "canceling statement due to")
			s.HasBalances(servertest.Balances{"CASH": 100, "SALES": -100})
			s.Post(manualEntries, cashSale)
		})
	}
}

func TestAServerFindsThePrimaryAndIsReadyOnlyWhileItCanCommit(t *testing.T) {
	t.Parallel()
	primary, standby := dbtest.SynchronouslyReplicated(t)
	twoHosts := fmt.Sprintf("postgres://contra@%s,%s/postgres", standby.Address(), primary.Address())
	s := processtest.New(t, primary.URL()).Serve("--db", twoHosts)
	s.Post(manualEntries, cashSale)
	require.Equal(t, http.StatusOK, readiness(s))

	require.NoError(t, standby.Crash())
	require.Equal(t, http.StatusServiceUnavailable, readiness(s))
	// The retry finds the entry on the primary, and must not answer for it before the standby has it.
	once := s.With(domain.HeaderField, "once")
	for range 2 {
		require.Equal(t, http.StatusServiceUnavailable, once.Send(http.MethodPost, manualEntries, cashSale).Status)
	}
	require.NoError(t, standby.Start())
	soon(t, func() bool { return readiness(s) == http.StatusOK })
	once.Post(manualEntries, cashSale)
	require.Equal(t, []string{"2"}, dbtest.Texts(t, dbtest.SQL(t, primary.URL()), "SELECT count(*) FROM entries"))
	trials := "SELECT name FROM settings WHERE name LIKE 'trial%'"
	require.Empty(t, dbtest.Texts(t, dbtest.SQL(t, primary.URL()), trials))
}

func TestTheDatabaseIsReachedOverVerifiedTLS(t *testing.T) {
	t.Parallel()
	in := func(name string) string { return filepath.Join(t.TempDir(), name) }
	certFile, keyFile, otherFile := in("cert.pem"), in("key.pem"), in("other.pem")
	certify(t, certFile, keyFile)
	certify(t, otherFile, in("other-key.pem"))
	cluster := dbtest.OwnCluster(t, "fsync=off")
	cluster.ServeTLS(t, certFile, keyFile)
	c := processtest.New(t, cluster.URL())
	trusting := "postgres://contra@" + cluster.Address() + "/postgres?sslmode=verify-full&sslrootcert="
	require.Contains(t, c.Fails("migrate", "--db", trusting+otherFile), "certificate")

	c.Serve("--db", trusting+certFile).Post(manualEntries, cashSale)
	encrypted := "SELECT DISTINCT ssl::text FROM pg_stat_ssl WHERE pid <> pg_backend_pid()"
	require.Equal(t, []string{"true"}, dbtest.Texts(t, dbtest.SQL(t, cluster.URL()), encrypted))
}

func TestAServerIsNotReadyWhileAnotherProgramHoldsItsFile(t *testing.T) {
	t.Parallel()
	database := dbtest.SQLite(t)
	s := processtest.New(t, database).Serve()
	lock, err := dbtest.SQL(t, database).Begin()
	require.NoError(t, err)
	_, err = lock.Exec("UPDATE books SET turnover = turnover")
	require.NoError(t, err)
	require.Equal(t, http.StatusServiceUnavailable, readiness(s))
	require.NoError(t, lock.Rollback())
	soon(t, func() bool { return readiness(s) == http.StatusOK })
}
