//go:build unix

package chaos

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

const recoverWithin = 30 * time.Second

// loadTwoHosts is load with the manual's URL for a failover. The audit reads the standby.
func (r *round) loadTwoHosts(primaryAddress string, standby *dbtest.Cluster) {
	r.use(standby.URL())
	const twoHosts = "postgres://contra@%s,%s/postgres?sslmode=disable&target_session_attrs=read-write"
	r.load(r.contra.Serve("--db", fmt.Sprintf(twoHosts, primaryAddress, standby.Address())))
}

func (r *round) isReady() bool {
	return r.servers[0].Send("GET", "/readyz", "").Status == http.StatusOK
}

// recovers requires that refunds are made again in time, and that the server then says so.
func (r *round) recovers(since time.Time) {
	r.Helper()
	r.progress()
	r.await("the server to be ready", r.isReady)
	require.Less(r, time.Since(since), recoverWithin)
}

// switchOver leaves the old primary running, with its connections open.
func switchOver(r *round) {
	primary, standby := dbtest.SynchronouslyReplicated(r)
	r.loadTwoHosts(primary.Address(), standby)
	require.True(r, r.isReady())
	began := time.Now()
	r.hurts(func() { primary.Set(r, "default_transaction_read_only", "on") })
	r.await("the server to say that it is not ready", func() bool { return !r.isReady() })
	admin := dbtest.SQL(r, primary.URL())
	r.await("the last write to end", func() bool {
		return len(dbtest.Texts(r, admin, "SELECT state FROM pg_stat_activity WHERE backend_xid IS NOT NULL")) == 0
	})
	require.NoError(r, standby.Promote())
	r.recovers(began)
}

// vanish leaves every connection to the primary open, and accepts new ones, but nothing gets through.
func vanish(r *round) {
	primary, standby := dbtest.SynchronouslyReplicated(r)
	p := newProxy(r.T, primary.Address(), func([]byte) {})
	r.loadTwoHosts(p.address, standby)
	began := time.Now()
	p.vanished.Store(true)
	r.yieldCore()
	require.False(r, r.isReady())
	require.NoError(r, standby.Promote())
	r.recovers(began)
}

func TestARequestEndsWhenThePrimaryVanishesBehindAPooler(t *testing.T) {
	t.Parallel()
	database, err := url.Parse(dbtest.Postgres(t))
	require.NoError(t, err)
	p := newProxy(t, database.Host, func([]byte) {})
	database.Host = p.address
	s := processtest.New(t, dbtest.PgBouncer(t, database.String())).Serve()
	s.Post("/credit/accounts", `{"credit_limit": 100}`)
	p.vanished.Store(true)
	began := time.Now()
	require.Equal(t, http.StatusServiceUnavailable, s.Send("POST", "/credit/accounts", `{"credit_limit": 100}`).Status)
	require.Less(t, time.Since(began), patience)
}

// loseConnection loses a commit's connection as a firewall would, telling neither end, while the others work.
func loseConnection(r *round) {
	p, commit := r.loadThroughProxy()
	began := time.Now()
	r.yieldCore()
	r.cut(p, snare{place: before(commit), swallows: true})
	r.recovers(began)
}

// slowWriter has one server send a command so slowly that PostgreSQL sees
// nothing of it for longer than a frozen server is given, while another waits for the book.
func slowWriter(r *round) {
	const invoices, memo, takes = 300, 2000, 14
	database, err := url.Parse(r.contra.Database)
	require.NoError(r, err)
	var delayed atomic.Int64
	p := newProxy(r.T, database.Host, func(chunk []byte) {
		if strings.Contains(string(chunk), "slowly slowly") && delayed.Add(int64(len(chunk))) <= invoices*memo {
			time.Sleep(time.Duration(len(chunk)) * takes * time.Second / (invoices * memo))
		}
	})
	database.Host = p.address
	r.load(r.contra.Serve())
	slow := r.contra.Serve("--db", database.String()).WithKey(adminKey)
	invoice := fmt.Sprintf(`{"customer_external_id": "other", "sent_at": "2026-03-02T12:00:00Z", "memo": %q,
		"line_items": [{"product": "Desk", "unit_price": 100}]}`, strings.Repeat("slowly ", memo)[:memo])
	r.yieldCore()
	began := time.Now()
	slow.Post("B/invoices/bulk", "[%s]", strings.Repeat(invoice+",", invoices-1)+invoice)
	require.Greater(r, time.Since(began), 10*time.Second, "the command was not slow")
}
