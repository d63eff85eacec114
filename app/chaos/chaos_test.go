//go:build unix

// Package chaos breaks real servers and databases while clients send refunds,
// and then holds the books against what each client was told.
package chaos

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/processtest"
)

func TestMain(m *testing.M) { processtest.Main(m) }

// faults has those that mostly wait first, so that the others run meanwhile.
var faults = []struct {
	name   string
	strike func(*round)
}{
	{"postgres_vanished_primary", vanish},
	{"postgres_lost_connection", onPostgres(loseConnection)},
	{"postgres_slow_writer", onPostgres(slowWriter)},
	{"postgres_freeze", onPostgres(freezeUntilTakenOver)},
	{"postgres_stranded_commit", onPostgres(strandCommit)},
	{"sqlite_freeze", onSQLite(freezeAndThaw)},
	{"postgres_switchover", switchOver},
	{"postgres_crash", crashPostgres},
	{"postgres_no_space", fillPostgresDisk},
	{"sqlite_no_space", onSQLite(fillSQLiteDisk)},
	{"postgres_kill", onPostgres(killServer)},
	{"sqlite_kill", onSQLite(killServer)},
	{"postgres_cut_commits", onPostgres(cutCommits)},
	{"postgres_cut_clients", onPostgres(cutClients)},
	{"sqlite_cut_clients", onSQLite(cutClients)},
	{"postgres_overload", onPostgres(overload)},
	{"sqlite_overload", onSQLite(overload)},
	{"postgres_first_start", onPostgres(startTogether)},
	{"sqlite_first_start", onSQLite(startTogether)},
}

func setting(t *testing.T, name string, otherwise int) int {
	value, err := strconv.Atoi(cmp.Or(os.Getenv(name), strconv.Itoa(otherwise)))
	require.NoError(t, err, name)
	return value
}

func TestNoRefundIsLostOrDoubled(t *testing.T) {
	t.Parallel()
	rounds, seed := setting(t, "CONTRA_CHAOS_ROUNDS", len(faults)), setting(t, "CONTRA_CHAOS_SEED", 1)
	processtest.Binary(t)
	var running sync.WaitGroup
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	for number := range rounds {
		cores <- struct{}{}
		fault, yield := faults[number%len(faults)], sync.OnceFunc(func() { <-cores })
		running.Go(func() {
			defer yield()
			t.Run(fmt.Sprintf("%d_%s", number, fault.name), func(t *testing.T) {
				r := &round{T: t, Rand: rand.New(rand.NewPCG(uint64(seed), uint64(number))), yieldCore: yield}
				fault.strike(r)
				r.audit()
			})
		})
	}
	running.Wait()
}
