package app_test

import (
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

// flood sends one request from many clients at once, and gives the statuses of its answers.
func flood(t *testing.T, c *servertest.Client, clients int, request, body string) []int {
	method, path, _ := strings.Cut(request, " B/")
	url, statuses := fmt.Sprintf("%s/v1/businesses/%s/%s", c.URL, c.Business, path), make([]int, clients)
	var sending sync.WaitGroup
	for i := range clients {
		sent, err := http.NewRequest(method, url, strings.NewReader(body))
		require.NoError(t, err)
		sent.Header.Set("Authorization", "Bearer "+c.Key)
		sending.Go(func() {
			// A server that refuses a body half way may close the connection before its answer is read.
			statuses[i] = http.StatusTooManyRequests
			if response, err := new(http.Transport).RoundTrip(sent); err == nil {
				_, _ = io.Copy(io.Discard, response.Body)
				_ = response.Body.Close()
				statuses[i] = response.StatusCode
			}
		})
	}
	sending.Wait()
	return statuses
}

func TestOneBusinessCannotStopAServerWithAGibibyte(t *testing.T) {
	if _, err := exec.LookPath("prlimit"); err != nil {
		dbtest.Missing(t, "prlimit is not installed")
	}
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s := c.Serve()
		// This limit also counts addresses that hold nothing, so the gibibyte is held against what is resident.
		const gibibyte = 1 << 30
		require.NoError(t, s.LimitMemory(gibibyte*3/2))
		greedy := s.NewBusiness(`{"legal_name": "Greedy"}`)
		statements := "B/bank-accounts/" + greedy.Post("B/bank-accounts", `{"name": "Checking"}`).ID() + "/statements"
		stillServes := func(after string) {
			t.Helper()
			select {
			case <-s.Exited():
				require.NoError(t, s.Failure(), after)
			default:
			}
			s.Get("/readyz")
			s.Post(manualEntries, cashSale)
			s.Get("B/ledger/entries")
			require.Less(t, s.PeakMemory(), int64(gibibyte), after)
			t.Logf("%d MB at the peak, after %s", s.PeakMemory()/1e6, after)
		}
		// Each request is answered as it would be alone, or told to wait.
		survives := func(clients int, request, body string, alone int) {
			t.Helper()
			statuses := flood(t, greedy, clients, request, body)
			stillServes(request)
			require.Subset(t, []int{alone, http.StatusTooManyRequests}, statuses, request)
			require.Equal(t, []int{alone}, flood(t, greedy, 1, request, body), request)
		}

		const dryRun, tooLarge = "POST B/invoices/bulk?dry_run=true", http.StatusRequestEntityTooLarge
		survives(4, dryRun, servertest.Bulk(servertest.TaggedInvoice(1000, 50, 255), 60), tooLarge)
		survives(4, dryRun, servertest.Bulk(servertest.TaggedInvoice(1000, 50, 1), 3), http.StatusCreated)
		survives(8, dryRun, servertest.Bulk(servertest.TaggedInvoice(1000, 0, 0), 500), tooLarge)
		survives(12, "POST "+statements, strings.Repeat("a", 100_000_000), tooLarge)

		for range 4 {
			greedy.Post("B/invoices", "%s", servertest.TaggedInvoice(500, 50, 255))
		}
		survives(8, "GET B/ledger/entries", "", tooLarge)
		var stalled []servertest.Slow
		for range 8 {
			stalled = append(stalled,
				greedy.Begin("GET B/ledger/export?format=csv", 0), greedy.Begin("GET B/reports/general-ledger", 0))
		}
		for _, download := range stalled {
			_, _ = download.Read(make([]byte, 1)) // by then it has begun, been refused or been cut off
		}
		stillServes("stalled downloads")
	})
}
