package app_test

import (
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/processtest"
)

// fetchText gets a URL, which must answer 200.
func fetchText(t *testing.T, client *http.Client, url string) string {
	t.Helper()
	response, err := client.Get(url)
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, response.StatusCode, "%s", body)
	return string(body)
}

func TestMetricsCountRequestsBatchesRefusalsAndLag(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s := c.With(secretKeySetting, allowLoopback).Serve("--metrics-addr", "127.0.0.1:0")
		address := regexp.MustCompile(`"serving metrics","address":"(.+?)"`).FindStringSubmatch(s.Stderr())
		require.Len(t, address, 2, s.Stderr())
		require.Contains(t, c.Fails("serve", "--metrics-addr", address[1]),
			"choose another address with --metrics-addr")

		r := registerReceiver(t, s)
		r.hasFeedOnce(s)
		r.setDown(true)
		for range 3 {
			s.Post(manualEntries, cashSale)
		}
		s.WithKey("a-mistyped-secret").Send("POST", manualEntries, cashSale)
		require.Equal(t, http.StatusNotFound, s.Send("GET", "/credit/a-private-path", "").Status)
		soon(t, func() bool { return s.Get(r.path).Int("data.failures") > 0 })

		metrics := fetchText(t, &http.Client{Transport: &http.Transport{}}, "http://"+address[1]+"/metrics")
		const entries = `method="POST",route="/v1/businesses/:business_id/ledger/journal-entries"`
		for _, line := range []string{
			`contra_requests_total{` + entries + `,status="200"} 3`,
			`contra_requests_total{` + entries + `,status="401"} 1`,
			`contra_request_duration_seconds_count{` + entries + `} 4`,
			`contra_refusals_total{code="Unauthenticated"} 1`,
			`contra_batch_size_sum 4`, `contra_commit_duration_seconds_count 4`, `contra_queue_depth 0`,
			`contra_webhook_attempts_total{outcome="delivered"} 2`, `contra_webhook_lag_events 3`,
			`contra_webhooks_failing 1`, `contra_refunds_overdue 0`, `contra_refunds_due_soon 0`,
		} {
			require.Contains(t, strings.Split(metrics, "\n"), line)
		}
		require.Regexp(t, `\ncontra_webhook_lag_seconds \d+\.\d+\n`, metrics)
		require.NotContains(t, metrics, "private")
		require.NotContains(t, metrics, s.Business.String())

		s.Post("B/opening-balances", `{"date": "2020-01-01", "rows": [
			{"type": "CREDIT_ACCOUNT", "credit_account": "holder", "amount": -500, "credit_limit": 1}]}`)
		soon(t, func() bool {
			metrics := fetchText(t, &http.Client{Transport: &http.Transport{}}, "http://"+address[1]+"/metrics")
			return strings.Contains(metrics, "\ncontra_refunds_overdue 1\n")
		})
		require.NoError(t, s.Stop())
	})
}
