package gr4vy_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

type (
	server   = servertest.Server
	balances = servertest.Balances
)

const merchantHeader = "x-gr4vy-merchant-account-id"

// captured makes a captured transaction, and gives its id and its path.
func captured(c *servertest.Client, amount int, currency string) (id, path string) {
	id = c.Post("/transactions", `{"amount": %d, "currency": %q, "intent": "capture"}`, amount, currency).Text("id")
	return id, "/transactions/" + id
}

// transitions is the path, in our own API, that moves a refund's payment.
func transitions(c *servertest.Client, refund string) string {
	return "B/invoices/refunds/payments/" +
		c.Get("B/invoices/refunds/"+refund).Text("data.payments.0.id") + "/transitions"
}

func move(c *servertest.Client, refund, status string) {
	c.Post(transitions(c, refund), `{"status": %q}`, status)
}

func requireDetail(t *testing.T, reply servertest.Reply, location, pointer, kind string) {
	t.Helper()
	reply.Has("[type,code,status]", `["error", "bad_request", 400]`)
	reply.Has("details.0.[location,pointer,type]", `[%q, %q, %q]`, location, pointer, kind)
	require.NotEmpty(t, reply.Text("details.0.message"))
}
