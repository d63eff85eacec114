//go:build unix

package chaos

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/contraledger/contra/app/testkit/processtest"
	"github.com/contraledger/contra/domain"
)

const (
	clientCount = 16
	// funding is what can be refunded through each API: more than all orders within it add up to.
	funding = 99_000_000
	// answerWithin is how long a client waits before it tries the next server.
	answerWithin = 3 * time.Second
)

// outcome is what one answer tells a client.
type outcome int

const (
	unknown outcome = iota // no answer, or a 503
	acknowledged
	refused
	busy
	outcomes
)

// order is one refund that a client wants. No two have the same amount, so the
// book shows how often each was made, whatever became of its key.
type order struct {
	amount  int64
	api     int
	keyless bool // and so sent only once
	outcome outcome
}

func (o *order) key() string    { return fmt.Sprintf("order-%d-key", o.amount) }
func (o *order) String() string { return fmt.Sprintf("the refund of %d", o.amount) }

// api is how one of the four APIs is asked for a refund.
type api struct {
	path string
	// body takes the amount in cents, the amount in dollars, and the key if that goes in the body.
	body     string
	keyField string
	refusal  int
}

// clients send refunds, and remember what they were told.
type clients struct {
	t       *testing.T
	apis    []api
	http    *http.Transport
	answers [outcomes]atomic.Int64

	ctx      context.Context
	stopping atomic.Bool
	sending  sync.WaitGroup

	mutex  sync.Mutex
	orders []*order

	dialling  sync.RWMutex
	addresses []string // of each server; empty while it is down, since its port may become another's
}

func newClients(t *testing.T, servers []processtest.Server) *clients {
	c := &clients{t: t, ctx: t.Context(), addresses: make([]string, len(servers))}
	c.http = &http.Transport{DialContext: c.dial, MaxIdleConnsPerHost: crowd}
	t.Cleanup(func() {
		c.sending.Wait()
		c.http.CloseIdleConnections()
	})
	for i, server := range servers {
		c.point(i, server.URL)
	}
	s := servers[0].WithKey(adminKey)
	s.Post("/credit/accounts", `{"token": "holder", "credit_limit": 100}`)
	s.Post("/credit/accounts/holder/payments",
		`{"method": "CHECK", "amount": %d, "currency_code": "USD", "description": "Overpaid"}`, funding/100)
	s.Post("B/invoices", `{"external_id": "sale", "customer_external_id": "customer", "sent_at": "2026-03-02T12:00:00Z",
		"line_items": [{"product": "Desk", "unit_price": %d}], "payments": [{"method": "CASH", "amount": %[1]d}]}`,
		funding)
	transaction := s.Post("/transactions", `{"amount": %d, "currency": "USD", "intent": "capture"}`, funding).Text("id")
	account := s.Post("/v1/marketplaces/"+s.Business.String()+"/accounts", `{}`).Text("uri")
	debit := s.Post(account+"/debits", `{"amount": %d}`, funding).Text("uri")
	c.apis = []api{
		{
			"/credit/accounts/holder/refunds",
			`{%[3]s"type": "CREDIT_BALANCE_REFUND", "method": "CHECK", "amount": %[2]s}`, "token", 422,
		},
		{
			"/v1/businesses/" + s.Business.String() + "/invoices/refunds",
			`{%[3]s"completed_at": "2026-03-03T12:00:00Z", "refunded_amount": %[1]d,
			"allocations": [{"invoice_external_id": "sale", "total_amount": %[1]d}]}`, "external_id", 422,
		},
		{"/transactions/" + transaction + "/refunds", `{%[3]s"amount": %[1]d}`, "", 400},
		{debit + "/refunds", `{%[3]s"amount": %[1]d}`, "", 400},
	}
	return c
}

// point says where a server now listens, or with no URL that it is about to go down.
func (c *clients) point(server int, url string) {
	c.dialling.Lock()
	defer c.dialling.Unlock()
	c.addresses[server] = strings.TrimPrefix(url, "http://")
}

// dial takes a server's number from the port of a request's URL.
func (c *clients) dial(ctx context.Context, network, address string) (net.Conn, error) {
	c.dialling.RLock()
	defer c.dialling.RUnlock()
	server, err := strconv.Atoi(strings.TrimPrefix(address, "server:"))
	if err != nil || c.addresses[server] == "" {
		return nil, errors.New("the server is down")
	}
	return new(net.Dialer).DialContext(ctx, network, c.addresses[server])
}

func (c *clients) count(o outcome) int { return int(c.answers[o].Load()) }

func (c *clients) newOrder(api int, beyondCap bool) *order {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	o := &order{amount: int64(len(c.orders) + 1), api: api}
	if beyondCap {
		o.amount += funding
	}
	c.orders = append(c.orders, o)
	return o
}

func (c *clients) start(seed uint64) {
	for client := range clientCount {
		random := rand.New(rand.NewPCG(seed, uint64(client)))
		c.sending.Go(func() {
			for !c.stopping.Load() && c.ctx.Err() == nil {
				o := c.newOrder(random.IntN(len(c.apis)), random.IntN(8) == 0)
				o.keyless = random.IntN(8) == 0
				c.insist(o, client)
			}
		})
	}
}

func (c *clients) finish() {
	c.stopping.Store(true)
	c.sending.Wait()
}

// insist sends an order to one server after another, until it knows its fate.
func (c *clients) insist(o *order, server int) {
	for began := time.Now(); c.ctx.Err() == nil; server++ {
		o.outcome = c.send(o, server%len(c.addresses), answerWithin)
		if o.outcome == acknowledged || o.outcome == refused {
			return
		}
		time.Sleep(20 * time.Millisecond)
		if o.keyless {
			return
		}
		if time.Since(began) > 2*patience {
			c.t.Errorf("%s never got an answer", o)
			return
		}
	}
}

// send makes one attempt.
func (c *clients) send(o *order, server int, within time.Duration) (result outcome) {
	defer func() { c.answers[result].Add(1) }()
	ctx, cancel := context.WithTimeout(c.ctx, within)
	defer cancel()
	response, err := c.http.RoundTrip(c.request(ctx, o, server))
	if err != nil {
		return unknown
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body) // the status has said it all
	invitesRetry := response.Header.Get("Retry-After") != ""
	switch status := response.StatusCode; {
	case status/100 == 2 && o.amount < funding:
		return acknowledged
	case status == c.apis[o.api].refusal && o.amount > funding:
		return refused
	case status == http.StatusTooManyRequests && invitesRetry:
		return busy
	case status != http.StatusServiceUnavailable || !invitesRetry:
		c.t.Errorf("%s at %s: %d %s", o, c.apis[o.api].path, status, body)
	}
	return unknown
}

func (c *clients) request(ctx context.Context, o *order, server int) *http.Request {
	api, header, keyInBody := c.apis[o.api], http.Header{"Authorization": {"Bearer " + adminKey}}, ""
	switch {
	case o.keyless:
	case api.keyField == "":
		header.Set(domain.HeaderField, o.key())
	default:
		keyInBody = fmt.Sprintf("%q: %q, ", api.keyField, o.key())
	}
	body := fmt.Sprintf(api.body, o.amount, domain.USD.Of(domain.Amount(o.amount)).Major(), keyInBody)
	request, _ := http.NewRequestWithContext(ctx, http.MethodPost, fmt.Sprintf("http://server:%d%s", server, api.path),
		strings.NewReader(body))
	request.Header, request.GetBody = header, nil // or net/http would repeat it unseen
	return request
}
