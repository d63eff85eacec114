package app_test

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

// overpay makes a credit account that is owed some dollars.
func overpay(s processtest.Server, dollars int) {
	s.Post("/credit/accounts", `{"token": "holder", "credit_limit": 100}`)
	s.Post("/credit/accounts/holder/payments",
		`{"method": "CHECK", "amount": %d, "currency_code": "USD", "description": "Overpaid"}`, dollars)
}

// refundDollar asks for a dollar of that account under a numbered token, and returns the status.
func refundDollar(s processtest.Server, number int64) int {
	return s.Send("POST", "/credit/accounts/holder/refunds",
		fmt.Sprintf(`{"token": "refund-%d", "type": "CREDIT_BALANCE_REFUND", "method": "ACH", "amount": 1.00}`,
			number)).Status
}

// refundStream keeps refunding dollars through some servers, and never retries.
type refundStream struct {
	asked, count atomic.Int64
	acknowledged sync.Map // by number
	// stop returns once every request has its answer.
	stop func()
}

func streamRefunds(t *testing.T, servers ...processtest.Server) *refundStream {
	const clients = 6
	var running sync.WaitGroup
	var stopped atomic.Bool
	stream := &refundStream{stop: func() { stopped.Store(true); running.Wait() }}
	t.Cleanup(stream.stop)
	for client := range clients {
		running.Go(func() {
			for !stopped.Load() {
				number := stream.asked.Add(1)
				if status := refundDollar(servers[client%len(servers)], number); status == http.StatusCreated {
					stream.acknowledged.Store(number, true)
					stream.count.Add(1)
				} else {
					assert.Equal(t, http.StatusServiceUnavailable, status)
					time.Sleep(100 * time.Millisecond)
				}
			}
		})
	}
	return stream
}

// await waits until some more refunds have been acknowledged, and returns how many have in all.
func (r *refundStream) await(t *testing.T, more int64) int64 {
	t.Helper()
	wanted := r.count.Load() + more
	soon(t, func() bool { return r.count.Load() >= wanted })
	return wanted
}

// soon waits until something is so.
func soon(t *testing.T, so func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !so(); time.Sleep(20 * time.Millisecond) {
		require.False(t, t.Failed() || time.Now().After(deadline), "gave up waiting")
	}
}

func TestServersShareADatabaseThroughPgBouncer(t *testing.T) {
	t.Parallel()
	direct := dbtest.Postgres(t)
	c := processtest.New(t, dbtest.PgBouncer(t, direct)).With(secretKeySetting, allowLoopback)
	one, other := c.Start("serve"), c.Start("serve") // which also migrate at once
	c.Await(one)
	c.Await(other)
	servers := []processtest.Server{c.Await(one), c.Await(other)}
	receiver := registerReceiver(t, servers[0])
	overpay(servers[0], 40)

	var made, refused atomic.Int64
	var racing sync.WaitGroup
	for number := range int64(80) {
		racing.Go(func() {
			switch s := servers[number%2]; refundDollar(s, number) {
			case http.StatusCreated:
				made.Add(1)
			case http.StatusUnprocessableEntity:
				refused.Add(1)
				assert.Equal(t, http.StatusOK, s.Send("GET", "B/reports/balance-sheet", "").Status)
			}
		})
	}
	racing.Wait()
	require.Equal(t, []int64{40, 40}, []int64{made.Load(), refused.Load()})
	servers[1].HasBalances(servertest.Balances{"UNDEPOSITED_FUNDS": 4000, "REFUND_LIABILITIES": -4000})
	receiver.hasFeedOnce(servers[1])
	require.Contains(t, c.Run("verify"), "head 41:")
	require.Equal(t, c.Run("verify"), processtest.New(t, direct).Run("verify"))
}

func TestReportsComeFromTheReplicaAndSayHowFreshTheyAre(t *testing.T) {
	t.Parallel()
	primary, standby := dbtest.Replicated(t)
	c := processtest.New(t, primary.URL())
	require.Contains(t, c.Fails("serve", "--replica-db", "copy.db"),
		"--replica-db: a replica and its primary must both be postgres:// URLs")
	s := c.Serve("--replica-db", standby.URL())
	through := func(query string) int64 { return s.Get("B/reports/trial-balance" + query).Int("data.through_entry") }
	replica := dbtest.SQL(t, standby.URL())
	replay := func(action, state string) {
		dbtest.Texts(t, replica, "SELECT pg_wal_replay_"+action+"()::text")
		soon(t, func() bool { return dbtest.Texts(t, replica, "SELECT pg_get_wal_replay_pause_state()")[0] == state })
	}
	s.Post(manualEntries, cashSale)
	written := dbtest.Texts(t, dbtest.SQL(t, primary.URL()), "SELECT pg_current_wal_lsn()::text")[0]
	soon(t, func() bool {
		return dbtest.Texts(t, replica, "SELECT (pg_last_wal_replay_lsn() >= $1::text::pg_lsn)::text",
			written)[0] == "true"
	})

	replay("pause", "paused")
	s.Post(manualEntries, cashSale)
	require.EqualValues(t, 1, through(""))
	s.HasBalances(servertest.Balances{"CASH": 100, "SALES": -100})
	s.Get("B/ledger/entries").Has("data.#", "2")
	require.NotContains(t, s.Stderr(), "read from the primary")

	// The primary stands in for what the replica lacks.
	require.EqualValues(t, 2, through("?through_entry=2"))
	require.Contains(t, s.Stderr(), "the replica is at entry 1, and entry 2 is needed")
	s.NewBusiness(`{"legal_name": "Example Two"}`).HasBalances(servertest.Balances{})

	replay("resume", "not paused")
	soon(t, func() bool { return through("") == 2 })
	require.NoError(t, standby.Crash())
	s.Post(manualEntries, cashSale)
	require.EqualValues(t, 3, through(""))
}

func TestFailoverLosesNoAcknowledgedRefund(t *testing.T) {
	t.Parallel()
	primary, standby := dbtest.SynchronouslyReplicated(t)
	// The standby is listed first, so the servers must pass it over while it is one.
	c := processtest.New(t,
		fmt.Sprintf("postgres://contra@%s,%s/postgres?sslmode=disable&target_session_attrs=read-write",
			standby.Address(), primary.Address()))
	servers := []processtest.Server{c.Serve(), c.Serve()}
	const owed = 1_000_000
	overpay(servers[0], owed)

	stream := streamRefunds(t, servers...)
	stream.await(t, 50)
	require.NoError(t, primary.Crash())
	require.NoError(t, standby.Promote())
	stream.await(t, 50)
	stream.stop()

	stored := dbtest.Texts(t, dbtest.SQL(t, standby.URL()), "SELECT external_id FROM refunds")
	require.Less(t, stream.count.Load(), stream.asked.Load(), "no request met the outage")
	for number := int64(1); number <= stream.asked.Load(); number++ {
		if _, acknowledged := stream.acknowledged.Load(number); acknowledged {
			require.Contains(t, stored, fmt.Sprint("refund-", number))
		} else {
			soon(t, func() bool { return refundDollar(servers[number%2], number)/100 == 2 })
		}
	}
	// Each retry made its refund, or found it made: none is there twice.
	for _, s := range servers {
		soon(t, func() bool { return s.Send("GET", "B/reports/trial-balance", "").Status == http.StatusOK })
		require.Equal(t, -100*stream.asked.Load(), s.TrialBalance("")["REFUND_LIABILITIES"])
	}
	require.Contains(t, c.Run("verify"), fmt.Sprintf("head %d:", 1+stream.asked.Load()))
}
