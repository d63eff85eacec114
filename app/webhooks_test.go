package app_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	signing "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/processtest"
)

const (
	secretKeySetting = "CONTRA_SECRET_KEY=a secret key for tests, and for nothing else"
	allowLoopback    = "CONTRA_WEBHOOK_ALLOW=127.0.0.1"
)

// receiver is a webhook's endpoint on loopback, which is sent a book's whole feed.
type receiver struct {
	t            *testing.T
	path, secret string // the webhook's

	mutex    sync.Mutex
	down     bool
	accepted []string
}

func registerReceiver(t *testing.T, s processtest.Server) *receiver {
	r := &receiver{t: t}
	endpoint := httptest.NewServer(r)
	t.Cleanup(endpoint.Close)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	made := s.Post("B/webhooks", `{"url": "%s/a-private-path", "after": 0}`, endpoint.URL)
	r.path, r.secret = "B/webhooks/"+made.ID(), made.Text("data.secret")
	return r
}

func (r *receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	body, _ := io.ReadAll(request.Body)
	verifier, err := signing.NewWebhook(r.secret)
	if r.down || !assert.NoError(r.t, err) || !assert.NoError(r.t, verifier.Verify(body, request.Header)) {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	r.accepted = append(r.accepted, string(body))
}

func (r *receiver) setDown(down bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.down = down
}

// hasFeedOnce waits for the lag to end, and requires each event once, in order.
func (r *receiver) hasFeedOnce(s processtest.Server) {
	r.t.Helper()
	soon(r.t, func() bool { return s.Get(r.path).Int("data.lag") == 0 })
	r.mutex.Lock()
	defer r.mutex.Unlock()
	require.JSONEq(r.t, s.Get("B/events?limit=1000").Get("data").Raw, "["+strings.Join(r.accepted, ",")+"]")
}

func TestWebhookGoesOnAfterARestartAndWithTwoServers(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		c = c.With(secretKeySetting, allowLoopback)
		first := c.Serve()
		r := registerReceiver(t, first)
		r.hasFeedOnce(first)

		r.setDown(true)
		first.Post(manualEntries, cashSale)
		soon(t, func() bool { return first.Get(r.path).Int("data.failures") > 0 })
		require.NoError(t, first.Stop())
		require.Contains(t, first.Stderr(), "the endpoint answered 503")
		r.setDown(false)

		servers := []processtest.Server{c.Serve(), c.Serve()}
		r.hasFeedOnce(servers[0])
		for i := range 40 {
			servers[i%2].Post(manualEntries, cashSale)
		}
		r.hasFeedOnce(servers[1])
	})
}

func TestWebhookReachesLoopbackOnlyIfAllowed(t *testing.T) {
	t.Parallel()
	c := processtest.New(t, t.TempDir()+"/contra.db")
	require.Contains(t, c.Fails("serve", "--webhook-allow", "127.0.0.1,everything"),
		`--webhook-allow: "everything" is not an IP address`)
	closed := c.Serve()
	r := registerReceiver(t, closed)
	soon(t, func() bool { return closed.Get(r.path).Int("data.failures") > 0 })
	require.Contains(t, closed.Get(r.path).Has("data.delivered_through", "0").Text("data.last_error"),
		"--webhook-allow does not list it")
	require.NoError(t, closed.Stop())
	r.hasFeedOnce(c.Serve("--webhook-allow", "127.0.0.0/31"))
}

func TestNoKeyAccountNumberOrBodyReachesTheLog(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		const source = `{"account_token": "private-holder", "name": "A private name", "account_number": "990123456789", "routing_number": "123456780",
			"source_type": "CHECKING", "verification_override": true}`
		s := c.With(secretKeySetting, allowLoopback).Serve("--log-level", "debug")
		made := s.Post("/v1/keys", `{"name": "a private name", "role": "admin"}`).Text("data.key")
		s.WithKey(made).Post("/credit/accounts", `{"token": "private-holder", "credit_limit": 100}`)
		s.Get("/credit/accounts/private-holder")
		s.Post("/credit/paymentsources", source)
		for _, body := range []string{strings.Replace(source, "CHECKING", "a private type", 1), source[1:]} {
			require.Equal(t, 4, s.Send("POST", "/credit/paymentsources", body).Status/100)
		}
		r := registerReceiver(t, s)
		r.setDown(true)
		s.Post(manualEntries, cashSale)
		soon(t, func() bool { return strings.Contains(s.Stderr(), "a webhook failed") })
		require.NoError(t, s.Stop())

		require.Contains(t, s.Stderr(), `"route":"/credit/paymentsources"`)
		for _, secret := range []string{
			s.Key, made, "990123456789", "private", "for nothing else", strings.TrimPrefix(r.secret, "whsec_"),
		} {
			require.NotContains(t, s.Stderr(), secret)
		}
	})
}
