//go:build unix

package chaos

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

const (
	adminKey = "an-admin-key-for-these-tests"
	patience = time.Minute
)

// round is one fault on a book of its own.
type round struct {
	*testing.T
	*rand.Rand
	// yieldCore lets another round start, while this one only waits.
	yieldCore func()

	contra  processtest.Contra
	servers []processtest.Server
	clients *clients
}

func onPostgres(strike func(*round)) func(*round) { return on(dbtest.Postgres, strike) }
func onSQLite(strike func(*round)) func(*round)   { return on(dbtest.SQLite, strike) }

func on(database func(testing.TB) string, strike func(*round)) func(*round) {
	return func(r *round) {
		r.use(database(r.T))
		strike(r)
	}
}

func (r *round) use(database string) {
	r.contra = processtest.New(r.T, database).With("CONTRA_ADMIN_KEY="+adminKey, "CONTRA_LOG_LEVEL=error")
}

// load funds the book, and has clients send refunds to its servers until the audit.
func (r *round) load(servers ...processtest.Server) {
	r.servers, r.clients = servers, newClients(r.T, servers)
	r.clients.start(r.Uint64())
	r.progress()
}

func (r *round) await(what string, happened func() bool) {
	r.Helper()
	for began := time.Now(); !happened(); time.Sleep(2 * time.Millisecond) {
		require.Less(r, time.Since(began), patience, "waited in vain for %s", what)
		if r.Failed() {
			r.FailNow()
		}
	}
}

// progress waits until more refunds have been acknowledged, and then for a
// moment more, so that the next blow falls anywhere in a batch.
func (r *round) progress() {
	r.Helper()
	enough := r.clients.count(acknowledged) + 2*clientCount + r.IntN(4*clientCount)
	r.await("more refunds", func() bool { return r.clients.count(acknowledged) >= enough })
	time.Sleep(time.Duration(r.IntN(5000)) * time.Microsecond)
}

// hurts requires that a blow leaves some client not knowing what became of its refund.
func (r *round) hurts(blow func()) {
	r.Helper()
	before := r.clients.count(unknown)
	blow()
	r.await("a client to notice the fault", func() bool { return r.clients.count(unknown) > before })
}

// audit lets every client finish, and holds the book against their answers.
func (r *round) audit() {
	r.progress()
	r.clients.finish()
	for _, server := range r.servers {
		require.NoError(r, server.Stop())
	}
	db, stored := dbtest.SQL(r, r.contra.Database), map[int64]int{}
	for _, text := range dbtest.Texts(r, db, "SELECT CAST(amount AS text) FROM refunds") {
		amount, err := strconv.ParseInt(text, 10, 64)
		require.NoError(r, err)
		stored[amount]++
	}
	claimed := map[string]bool{}
	for _, name := range dbtest.Texts(r, db, "SELECT name FROM claims") {
		claimed[name[strings.IndexAny(name, ":#")+1:]] = true
	}
	for _, o := range r.clients.orders {
		switch times, isClaimed := stored[o.amount], claimed[o.key()]; o.outcome {
		case acknowledged:
			require.Equal(r, 1, times, "%s was acknowledged", o)
			require.Equal(r, !o.keyless, isClaimed, "the key of %s", o)
		case refused, busy:
			require.Zero(r, times, "%s was refused", o)
			require.False(r, isClaimed, "%s was refused, but its key is used up", o)
		case unknown:
			require.LessOrEqual(r, times, 1, "%s was sent once", o)
		}
		delete(stored, o.amount)
	}
	require.Empty(r, stored, "nobody asked for these refunds")
	require.Positive(r, r.clients.count(refused))
	require.Regexp(r, `^ok .*\n$`, r.contra.Run("verify"))
	r.Logf("%d acknowledged, %d refused, %d too many, %d unanswered",
		r.clients.count(acknowledged), r.clients.count(refused), r.clients.count(busy), r.clients.count(unknown))
}
