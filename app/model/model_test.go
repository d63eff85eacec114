// Package model_test holds the server against a small model of the books.
//
// The model is written from the manual, and shares no code with the rules that
// it checks. A seed draws each operation; the model applies it or objects to
// it; the server must then answer alike and post the same entries.
package model_test

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
)

var (
	soakOperations = flag.Int("operations", 0, "how many operations TestSoak runs; without it, it is skipped")
	soakSeed       = flag.Uint64("seed", 0, "the seed of TestSoak's first book; random by default")
)

// operationsPerBook bounds the memory and the disk that a soak needs.
const operationsPerBook = 2000

// mostBooks bounds the search for rare paths.
const mostBooks = 20

func TestMain(m *testing.M) { dbtest.Main(m) }

// A change to the generator draws other books, which may miss a rare path by
// chance. So further pairs of books are played until none is missing.
func TestServerAgreesWithTheModel(t *testing.T) {
	reached := map[string]int{}
	for seed := uint64(1); seed < mostBooks && len(missed(reached, rarePaths...)) > 0; seed += 2 {
		if seed > 1 {
			t.Logf("not reached before seed %d: %q", seed, missed(reached, rarePaths...))
		}
		runBooks(t, seed, 2*operationsPerBook, seed == 1, reached)
		if t.Failed() {
			return
		}
	}
	assert.Empty(t, missed(reached, rarePaths...), "paths that %d books never reached", mostBooks)
}

func soakSize(t *testing.T) int {
	if *soakOperations == 0 {
		t.Skip("run it with: make soak")
	}
	return *soakOperations
}

func firstSeed() uint64 { return cmp.Or(*soakSeed, 1+rand.Uint64N(1e9)) }

func TestSoak(t *testing.T) {
	seed, start, reached := firstSeed(), time.Now(), map[string]int{}
	runBooks(t, seed, soakSize(t), false, reached)
	if t.Failed() {
		return
	}
	took := time.Since(start)
	t.Logf("%d operations from seed %d in %s: %.0f a second", *soakOperations, seed, took.Round(time.Second),
		float64(*soakOperations)/took.Seconds())
	// A few books, as in a replay, may miss a path by chance.
	if *soakOperations >= 100*operationsPerBook {
		for _, path := range slices.Sorted(maps.Keys(reached)) {
			t.Logf("%8d %s", reached[path], path)
		}
		assert.Empty(t, missed(reached, slices.Concat(rarePaths, rarerPaths)...), "paths that were never reached")
	}
}

// runBooks runs books side by side, each with the next seed and a server of its
// own, and counts the paths that they reached. Odd seeds run on SQLite.
func runBooks(t *testing.T, seed uint64, operations int, described bool, reached map[string]int) {
	var lock sync.Mutex
	t.Run("seed", func(t *testing.T) {
		for left := operations; left > 0; left -= operationsPerBook {
			seed := seed + uint64((operations-left)/operationsPerBook)
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				r := start(t, seed, databaseOf(t, seed), described)
				r.play(min(left, operationsPerBook))
				lock.Lock()
				defer lock.Unlock()
				for path, times := range r.reached {
					reached[path] += times
				}
			})
		}
	})
}

func databaseOf(t *testing.T, seed uint64) string {
	if seed%2 == 1 {
		return dbtest.SQLite(t)
	}
	database := dbtest.Postgres(t)
	db := dbtest.SQL(t, database)
	t.Cleanup(func() {
		var schema string
		require.NoError(t, db.QueryRow("SELECT current_schema()").Scan(&schema))
		_, err := db.Exec(fmt.Sprintf("DROP SCHEMA %s CASCADE; CREATE SCHEMA %[1]s", schema))
		require.NoError(t, err)
	})
	return database
}

// missed lists those of some paths, and the operations, that were never reached.
func missed(reached map[string]int, paths ...string) []string {
	paths = slices.Concat(paths, each(operations, func(o operation) string { return o.name }))
	return where(paths, func(path string) bool { return reached[path] == 0 })
}
