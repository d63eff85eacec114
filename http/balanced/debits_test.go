package balanced_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
)

func TestBalancedsOwnClient(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		other := s.NewBusiness(`{"legal_name": "Other Shop"}`).As(domain.Writer)
		s.As(domain.Writer).RunNode("client.mjs", "CONTRA_OTHER_KEY="+other.Key)
		s.HasBalances(balances{"BALANCED_CLEARING": 800, "SALES": -5500, "CUSTOMER_REFUNDS": 4700})
	})
}

func TestMarketplaceIsTheBusiness(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		other := s.NewBusiness(`{"legal_name": "Other Shop"}`).As(domain.Writer)
		debited(other, 700)
		other.Get(marketplace(other)+"/").Has("[id,name,in_escrow]", `[%q, "Other Shop", 700]`, other.Business)
		other.Get("/v1/marketplaces").Has("[total,items.#.uri]", `[1, [%q]]`, marketplace(other))
		s.Get(marketplace(s.Client)).Has("in_escrow", `0`)

		requireError(t, other.Refused(403, "GET "+marketplace(s.Client), ``), "request", "not-authorized")
		requireError(t, s.As(domain.Reader).Refused(403, "POST "+marketplace(s.Client)+"/accounts", ``),
			"request", "not-authorized")
		requireError(t, s.WithKey("").Refused(401, "GET "+marketplace(s.Client), ``), "request",
			"authentication-required")
		requireError(t, s.Refused(405, "POST /v1/marketplaces", ``), "request", "method-not-allowed")
		for _, request := range []string{
			"POST /v1/api_keys", "GET /v1/marketplaces/nonsense", "GET /v1/marketplaces/" + domain.NewID().String(),
			"GET " + marketplace(other) + "/holds",
		} {
			requireError(t, s.Refused(404, request, ``), "request", "not-found")
		}
	})
}

func TestAccountIsACustomer(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		accounts := marketplace(s.Client) + "/accounts"
		const body = `{"name": "Sample Buyer", "email_address": "buyer@example.com", "meta": {"tier": 2}, "card": {"card_number": %q}}`
		once := s.With("Idempotency-Key", "buyer-1")
		made := once.Post(accounts, body, "4111111111111111")
		made.Has("[name,email_address,meta,roles]", `["Sample Buyer", "buyer@example.com", {"tier": "2"}, ["buyer"]]`)
		require.Regexp(t, `^AC[0-9A-Za-z]{22}$`, made.Text("id"))
		require.Equal(t, made.Body, s.Get(made.Text("uri")).Body)
		customers := s.Get("B/customers?external_id="+made.Text("id")).Has("data.#.email", `["buyer@example.com"]`)
		require.NotContains(t, customers.Body, "4111111111111111")

		// If the stored fingerprint depended on the card, this would be another request.
		require.Equal(t, made.Body, once.Post(accounts, body, "5555555555554444").Body)

		s.Post("B/customers", `{"external_id": "ours", "individual_name": "Other Buyer", "email": "other@example.com"}`)
		for _, taken := range []string{"buyer@example.com", "Buyer@Example.com", "other@example.com"} {
			requireError(t, s.Refused(409, "POST "+accounts, `{"email_address": %q}`, taken), "logical",
				"duplicate-email-address")
		}
		requireInvalid(t, s.Refused(400, "POST "+accounts, `{"email_address": "buyer"}`), "email_address")
		requireInvalid(t, s.Refused(400, "POST "+accounts, `{"name": %q}`, strings.Repeat("x", 129)), "name")
		elsewhere := s.NewBusiness(`{"legal_name": "Other Shop"}`)
		elsewhere.Post(marketplace(elsewhere)+"/accounts", body, "")
	})
}

func TestConcurrentAccountsCannotShareAnEmailAddress(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		var racers sync.WaitGroup
		statuses := make([]int, 6)
		for i := range statuses {
			racers.Go(func() {
				statuses[i] = s.Send(http.MethodPost, marketplace(s.Client)+"/accounts",
					`{"email_address": "buyer@example.com"}`).Status
			})
		}
		racers.Wait()
		require.ElementsMatch(t, []int{201, 409, 409, 409, 409, 409}, statuses)
	})
}

func TestConcurrentDebitsAllLand(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		account, _ := debited(s.Client, 100)
		var racers sync.WaitGroup
		for range 12 {
			racers.Go(func() { s.Send(http.MethodPost, account+"/debits", `{"amount": 100}`) })
			racers.Go(func() { s.Send(http.MethodPost, marketplace(s.Client)+"/accounts", ``) })
		}
		racers.Wait()
		s.Get(marketplace(s.Client)+"/accounts").Has("total", `13`)
		s.HasBalances(balances{"BALANCED_CLEARING": 1300, "SALES": -1300})
	})
}

func TestBadDebitsChangeNothing(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		root := marketplace(s.Client)
		account, debit := debited(s.Client, 100)
		stranger, _ := debited(s.Client, 100)
		nobody := root + "/accounts/AC0000000000000000000001"
		for _, bad := range []struct{ parent, body, field string }{
			{account, `{}`, "amount"},
			{account, `{"amount": 0}`, "amount"},
			{account, `{"amount": 10000000000001}`, "amount"},
			{account, `{"amount": 1, "tax_amount": 2}`, "tax_amount"},
			{account, `{"amount": 1, "appears_on_statement_as": "12345678901234567890123"}`, "appears_on_statement_as"},
			{account, `{"amount": 1, "appears_on_statement_as": "CAFÉ"}`, "appears_on_statement_as"},
			{root, `{"amount": 1}`, "account_uri"},
			{root, `{"amount": 1, "account_uri": "` + nobody + `"}`, "account_uri"},
			{root, `{"amount": 1, "account_uri": "` + debit + `"}`, "account_uri"},
		} {
			requireInvalid(t, s.Refused(400, "POST "+bad.parent+"/debits", "%s", bad.body), bad.field)
		}
		for _, request := range []string{
			"POST " + nobody + "/debits", "GET " + nobody, "GET " + nobody + "/debits",
			"GET " + root + "/accounts/nonsense",
			"GET " + stranger + strings.TrimPrefix(debit, root), "GET " + root + "/debits/WDzzzzzzzzzzzzzzzzzzzzzz",
		} {
			requireError(t, s.Refused(404, request, `{"amount": 1}`), "request", "not-found")
		}
	})
}
