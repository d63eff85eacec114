package app_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

func TestScopesExpiryAndPeopleOnTheCommandLine(t *testing.T) {
	t.Parallel()
	c := processtest.New(t, dbtest.SQLite(t))
	c.Run("migrate")
	c.Run("keys", "create", "--role", "admin", "--name", "Before any business")
	require.Contains(t, c.Fails("serve", "--oidc-issuer", "https://127.0.0.1:1"), "are all needed")
	c = c.With("CONTRA_OIDC_CLIENT_ID=contra", "CONTRA_OIDC_CLIENT_SECRET=secret")
	require.Contains(t, c.Fails("serve", "--oidc-issuer", "http://login.example"), "must be an https:// URL")

	broken := httptest.NewServer(http.NotFoundHandler())
	defer broken.Close()
	s := c.Serve("--oidc-issuer", broken.URL)
	response, err := http.Get(s.URL + "/console/sign-in/provider")
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	require.Equal(t, http.StatusBadGateway, response.StatusCode)

	create := []string{"keys", "create", "--role", "writer", "--name", "Shop"}
	require.Contains(t, c.Fails(append(create, "--scopes", "")...), "must list at least one")
	require.Contains(t, c.Fails(append(create, "--expires-at", "soon")...), "--expires-at must be a date")
	secret := c.Run(append(create, "--scopes", "pay, record", "--expires-at", "2999-01-31")...)
	require.Regexp(t, `Shop +record,pay +2999-01-31T00:00:00Z +never`, c.Run("keys", "list"))
	s.WithKey(strings.TrimSpace(secret)).Refused(403, "POST "+manualEntries, cashSale)
	require.NoError(t, s.Stop())
	require.Regexp(t, `Shop +record,pay +2999-01-31T00:00:00Z +20\d\d-`, c.Run("keys", "list"))

	invited := c.Run("people", "invite", "payables@example.com", "--role", "writer", "--scopes", "approve")
	c.Run("people", "remove", strings.Fields(invited)[1])
	require.Regexp(t, `removed +payables@example.com +approve`, c.Run("people", "list"))
}
