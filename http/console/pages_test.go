package console_test

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/activity"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/ledger/reports"
)

func TestEveryLinkOfAFullBookLeadsToAPage(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		clock := &activity.Clock{}
		s.DB.Now = clock.Now
		options := activity.Options{Clock: clock, Seed: 1, Days: 45, PerDay: 2, Vault: s.Router.Access.Vault}
		require.NoError(t, activity.Generate(context.Background(), s.Router.Writer, s.Business, options))
		routes := signIn(t, s.Client).crawl(2, func(page screen) {
			require.Len(t, elements(page.root, "h1"), 1, page.path)
			require.NotContains(t, page.body, "ZgotmplZ", page.path)
		})
		for _, report := range reports.Definitions() {
			require.Contains(t, routes, "/console/reports/"+report.Name)
		}
		require.Subset(t, routes, []string{
			"/console/holds/:id/release", "/console/ach/:id", "/console/bank-lines/:id/match",
		})
	})
}

func TestEveryPageOfAnEmptyBookOpens(t *testing.T) {
	once(t, func(t *testing.T, s *server) {
		p := signIn(t, s.Client)
		require.Contains(t, p.crawl(1, func(screen) {}), "/console/bank-accounts/new")
		p.open("/").shows("contra demo")
		p.open("/console/refunds").shows("No refunds yet")
		p.get("/console/nowhere").is(http.StatusNotFound)
	})
}

func TestTheRegisterNamesEachTargetRightly(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		s.Post("/credit/accounts", `{"token": "card", "credit_limit": 1000}`)
		s.Post("/credit/accounts/card/payments",
			`{"method": "CASH", "amount": 25, "currency_code": "USD", "description": "Payment"}`)
		p := signIn(t, s.Client)
		p.open("/console/credit-accounts").follow("card").follow("Refund the balance").press("Issue refund")
		p.open("/console/reports/refunds").shows("25.00").follow("All columns").shows("Credit balance card").
			lacks("Store credit")
	})
}

func TestTheReferenceHasEveryRoute(t *testing.T) {
	s := servertest.Start(t, dbtest.SQLite(t))
	p := signIn(t, s.Client)
	var listed, described []string
	for _, a := range elements(p.open("/console/reference").main(), "a") {
		if name, found := strings.CutPrefix(attribute(a, "href"), "/console/reference/"); found {
			listed = append(listed, name)
			if len(listed)%5 == 0 {
				p.open(attribute(a, "href")).shows(textOf(a))
			}
		}
	}
	for _, name := range gjson.Get(p.open("/openapi.json").body, "paths.@values.#.@values.#.operationId|@flatten").
		Array() {
		described = append(described, name.String())
	}
	require.NotEmpty(t, described)
	require.Equal(t, slices.Sorted(slices.Values(described)), slices.Sorted(slices.Values(listed)))
	p.open("/console/reference?q=add+a+bank+account").follow("Add a bank account and its ledger account").
		shows("POST /v1/businesses/{business_id}/bank-accounts", "name string, required", "writer role")
}
