package servertest

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/domain"
)

// Client calls a server with one key. A path that starts with "B/" is under its business.
type Client struct {
	URL      string
	Key      string
	Business domain.ID
	Database string
	// Observe, if set, sees every exchange, to hold it against a vendor's own description.
	Observe func(request *http.Request, reply Reply)

	t      *testing.T
	header http.Header
}

// NewClient is a client of a server that is already running on a database.
func NewClient(t *testing.T, url, key string, business domain.ID, database string) *Client {
	return &Client{URL: url, Key: key, Business: business, Database: database, t: t, header: http.Header{}}
}

// With is the same client, sending one more header.
func (c *Client) With(name, value string) *Client {
	other := *c
	other.header = maps.Clone(c.header)
	other.header.Set(name, value)
	return &other
}

// WithKey is the same client with another secret, or with none.
func (c *Client) WithKey(secret string) *Client {
	other := *c
	other.Key = secret
	return &other
}

// As is a client with a new key for the same business. It needs an admin's key.
func (c *Client) As(role domain.Role) *Client {
	return c.WithKey(c.Post("/v1/keys", `{"name": "test", "role": %q, "business_id": %q}`, role, c.Business).
		Text("data.key"))
}

// WithScopes is a client with a new writer's key that has only some scopes. It needs an admin's key.
func (c *Client) WithScopes(scopes ...domain.Scope) *Client {
	const body = `{"name": "test", "role": "writer", "business_id": %q, "scopes": ["%s"]}`
	return c.WithKey(c.Post("/v1/keys", body, c.Business, strings.Join(domain.Names(scopes...), `", "`)).
		Text("data.key"))
}

// NewBusiness makes a business, and returns an admin's client for it. For
// routes that take the business from the key, follow it with As.
func (c *Client) NewBusiness(body string) *Client {
	other := *c
	require.NoError(c.t, other.Business.UnmarshalText([]byte(c.Post("/v1/businesses", "%s", body).Text("data.id"))))
	return &other
}

var transport = &http.Transport{MaxIdleConnsPerHost: 256}

// Send makes any request, and leaves its status for the caller to judge. It is
// safe to call from other goroutines.
//
//nolint:testifylint // require may stop only the test's own goroutine
func (c *Client) Send(method, path, body string) Reply {
	c.t.Helper()
	if rest, underBusiness := strings.CutPrefix(path, "B/"); underBusiness {
		path = "/v1/businesses/" + c.Business.String() + "/" + rest
	}
	reply := Reply{t: c.t, Request: method + " " + path}
	request, err := http.NewRequest(method, c.URL+path, strings.NewReader(body))
	if !assert.NoError(c.t, err) {
		return reply
	}
	request.Header.Set("Content-Type", "application/json")
	if c.Key != "" {
		request.Header.Set("Authorization", "Bearer "+c.Key)
	}
	maps.Copy(request.Header, c.header)
	response, err := transport.RoundTrip(request)
	if !assert.NoError(c.t, err) {
		return reply
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	assert.NoError(c.t, err)
	reply.Status, reply.Header, reply.Body = response.StatusCode, response.Header, string(text)
	assert.NoError(c.t, checkDescribed(c.URL, request, reply), "%s", reply)
	if c.Observe != nil {
		c.Observe(request, reply)
	}
	return reply
}

func (c *Client) succeed(method, path, body string) Reply {
	c.t.Helper()
	reply := c.Send(method, path, body)
	require.Equal(c.t, 2, reply.Status/100, "%s", reply)
	return reply
}

// Get must succeed.
func (c *Client) Get(path string) Reply {
	c.t.Helper()
	return c.succeed(http.MethodGet, path, "")
}

// Post must succeed. Its body is a format, as are those of Put and Patch.
func (c *Client) Post(path, body string, args ...any) Reply {
	c.t.Helper()
	return c.succeed(http.MethodPost, path, fmt.Sprintf(body, args...))
}

// Put must succeed.
func (c *Client) Put(path, body string, args ...any) Reply {
	c.t.Helper()
	return c.succeed(http.MethodPut, path, fmt.Sprintf(body, args...))
}

// Patch must succeed.
func (c *Client) Patch(path, body string, args ...any) Reply {
	c.t.Helper()
	return c.succeed(http.MethodPatch, path, fmt.Sprintf(body, args...))
}

// Delete must succeed.
func (c *Client) Delete(path string) Reply {
	c.t.Helper()
	return c.succeed(http.MethodDelete, path, "")
}

// Refused must fail with a status, and leave every row of the database as it
// was. request is a method and a path, such as "POST B/invoices".
func (c *Client) Refused(status int, request, body string, args ...any) (reply Reply) {
	c.t.Helper()
	method, path, _ := strings.Cut(request, " ")
	c.Unchanged(func() { reply = c.Send(method, path, fmt.Sprintf(body, args...)) })
	require.Equal(c.t, status, reply.Status, "%s", reply)
	return reply
}

// Balances is a trial balance by stable name, or by name where there is none.
// A debit is positive, and accounts at zero are left out.
type Balances map[string]int64

// TrialBalance reads the trial balance, with a query such as "currency=JPY", or none.
func (c *Client) TrialBalance(query string) Balances {
	c.t.Helper()
	reply, balances := c.Get("B/reports/trial-balance?"+query), Balances{}
	require.Equal(c.t, reply.Int("data.total_debit"), reply.Int("data.total_credit"))
	for _, account := range reply.Get("data.accounts").Array() {
		name := account.Get("stable_name").String()
		if name == "" {
			name = account.Get("name").String()
		}
		if net := account.Get("debit").Int() - account.Get("credit").Int(); net != 0 {
			balances[name] = net
		}
	}
	return balances
}

// HasBalances requires today's whole trial balance.
func (c *Client) HasBalances(want Balances) {
	c.t.Helper()
	require.Equal(c.t, want, c.TrialBalance(""))
}

// Reply is a server's answer.
type Reply struct {
	Request string
	Status  int
	Header  http.Header
	Body    string

	t *testing.T
}

func (r Reply) String() string { return fmt.Sprintf("%s: %d %.2000s", r.Request, r.Status, r.Body) }

// Get reads a value by its gjson path, such as "data.payments.0.id". It must be there.
func (r Reply) Get(path string) gjson.Result {
	r.t.Helper()
	found := gjson.Get(r.Body, path)
	require.True(r.t, found.Exists(), "no %s in %s", path, r)
	return found
}

// Text reads a string.
func (r Reply) Text(path string) string {
	r.t.Helper()
	return r.Get(path).String()
}

// Int reads a whole number.
func (r Reply) Int(path string) int64 {
	r.t.Helper()
	return r.Get(path).Int()
}

// ID is the id of the document in our API's answer.
func (r Reply) ID() string {
	r.t.Helper()
	return r.Text("data.id")
}

// Has requires the JSON at a path.
func (r Reply) Has(path, json string, args ...any) Reply {
	r.t.Helper()
	require.JSONEq(r.t, fmt.Sprintf(json, args...), r.Get(path).Raw, "%s of %s", path, r)
	return r
}

// Names requires the code and the field of an error of our API. The field may be empty.
func (r Reply) Names(code, field string) Reply {
	r.t.Helper()
	got := []string{r.Text("errors.0.error_enum"), gjson.Get(r.Body, "errors.0.meta.field").String()}
	require.Equal(r.t, []string{code, field}, got, "%s", r)
	return r
}

// Figure reads one of the figures of an error of our API.
func (r Reply) Figure(name string) int64 {
	r.t.Helper()
	return r.Int("errors.0.meta.figures." + name)
}
