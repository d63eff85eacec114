package balanced_test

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

func marketplace(c *servertest.Client) string { return "/v1/marketplaces/" + c.Business.String() }

// debited makes an account with one debit, and gives the URIs of both.
func debited(c *servertest.Client, amount int) (account, debit string) {
	account = c.Post(marketplace(c)+"/accounts", ``).Text("uri")
	return account, c.Post(account+"/debits", `{"amount": %d}`, amount).Text("uri")
}

func requireError(t *testing.T, reply servertest.Reply, category, code string) {
	t.Helper()
	reply.Has("[status_code,category_type,category_code,additional]",
		`[%d, %q, %q, null]`, reply.Status, category, code)
	require.Regexp(t, `^OHM[0-9a-f]{32}$`, reply.Text("request_id"))
	require.Regexp(t, reply.Text("request_id")+`\.$`, reply.Text("description"))
}

func requireInvalid(t *testing.T, reply servertest.Reply, field string) {
	t.Helper()
	requireError(t, reply, "request", "request")
	require.Regexp(t, `^Invalid field \[`+field+`\] - `, reply.Text("description"))
	reply.Has("extras.@keys", `[%q]`, field)
}
