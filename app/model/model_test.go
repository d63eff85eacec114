// Package model_test holds the server against a small model of the books.
//
// The model is written from the manual, and shares no code with the rules that
// it checks. A seed draws each operation; the model applies it or objects to
// it; the server must then answer alike and post the same entries.
package model_test

import (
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

	"github.com/contraledger/contra/ledger/store/storetest"
)

var (
	soakOperations = flag.Int("operations", 0, "how many operations TestSoak runs; without it, it is skipped")
	soakSeed       = flag.Uint64("seed", 0, "the seed of TestSoak's first book; random by default")
)

// operationsPerBook bounds the memory and the disk that a soak needs.
const operationsPerBook = 2000

func TestMain(m *testing.M) { storetest.Main(m) }

func TestServerAgreesWithTheModel(t *testing.T) {
	requireRarePaths(t, runBooks(t, 1, 2*operationsPerBook, true), rarePaths)
}

func TestSoak(t *testing.T) {
	if *soakOperations == 0 {
		t.Skip("run it with: make soak")
	}
	seed, start := *soakSeed, time.Now()
	if seed == 0 {
		seed = 1 + rand.Uint64N(1e9)
	}
	reached := runBooks(t, seed, *soakOperations, false)
	if t.Failed() {
		return
	}
	took := time.Since(start)
	t.Logf("%d operations from seed %d in %s: %.0f a second", *soakOperations, seed, took.Round(time.Second), float64(*soakOperations)/took.Seconds())
	// A few books, as in a replay, may miss a path by chance.
	if *soakOperations >= 15*operationsPerBook {
		for _, path := range slices.Sorted(maps.Keys(reached)) {
			t.Logf("%8d %s", reached[path], path)
		}
		requireRarePaths(t, reached, slices.Concat(rarePaths, rarerPaths))
	}
}

// runBooks runs books side by side, each with the next seed and a server of its
// own, and counts the paths that they reached. Odd seeds run on SQLite.
func runBooks(t *testing.T, seed uint64, operations int, described bool) map[string]int {
	var lock sync.Mutex
	reached := map[string]int{}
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
	return reached
}

func databaseOf(t *testing.T, seed uint64) string {
	if seed%2 == 1 {
		return storetest.SQLite(t)
	}
	database := storetest.Postgres(t)
	db := storetest.SQL(t, database)
	t.Cleanup(func() {
		var schema string
		require.NoError(t, db.QueryRow("SELECT current_schema()").Scan(&schema))
		_, err := db.Exec(fmt.Sprintf("DROP SCHEMA %s CASCADE; CREATE SCHEMA %[1]s", schema))
		require.NoError(t, err)
	})
	return database
}

func requireRarePaths(t *testing.T, reached map[string]int, paths []string) {
	if t.Failed() {
		return
	}
	storetest.Postgres(t) // without it, half of the books were skipped
	paths = slices.Clone(paths)
	for _, operation := range operations {
		paths = append(paths, operation.name)
	}
	assert.Empty(t, slices.DeleteFunc(paths, func(path string) bool { return reached[path] > 0 }), "paths that were never reached")
}
