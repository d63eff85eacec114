package api_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

func TestAKeyIsHeldToItsScopesAndItsTime(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		s.TravelTo("2026-04-15T12:00:00Z")
		const key = `{"name": "Shop", "role": %q, "business_id": %q, %s}`
		s.Refused(400, "POST /v1/keys", key, "writer", s.Business, `"scopes": []`).Names(invalid, "scopes")
		s.Refused(400, "POST /v1/keys", key, "writer", s.Business, `"scopes": ["admin"]`).Names(invalid, "scopes[0]")
		s.Refused(400, "POST /v1/keys", key, "reader", s.Business, `"scopes": ["pay"]`).Names(invalid, "scopes")
		s.Refused(400, "POST /v1/keys", key, "reader", s.Business, `"expires_at": "2026-04-15T11:00:00Z"`).
			Names(invalid, "expires_at")

		made := s.Post("/v1/keys", key, "writer", s.Business,
			`"scopes": ["books", "record", "books"], "expires_at": "2026-05-01T00:00:00Z"`).
			Has("data.[scopes,expires_at,last_used_at]", `[["record", "books"], "2026-05-01T00:00:00Z", null]`)
		shop := s.WithKey(made.Text("data.key"))
		customer := shop.Post("B/customers", `{"external_id": "ada", "company_name": "Example"}`).ID()
		refusal := shop.Refused(403, "POST B/customers/"+customer+"/payment-sources", `{}`)
		require.Contains(t, refusal.Body, "needs a key with the pay scope, and the key sent has only record, books")
		require.Contains(t, s.Get("/v1/keys").Text("data.1.last_used_at"), "2026-04-15T12:0")

		s.TravelTo("2026-05-01T00:00:00Z")
		require.Contains(t, shop.Refused(401, "GET B/customers", "").Body, "the key expired at 2026-05-01T00:00:00Z")

		// A request that does the work of two scopes needs both.
		const address = `"mailing_address": {"line1": "1 Sample Way", "city": "Sampleton", "state": "NY",
			"postal_code": "10001"}`
		recorder := s.WithScopes(domain.ScopeRecord)
		recorder.Refused(403, "POST B/customers", `{"company_name": "Example Two", %s}`, address)
		recorder.Refused(403, "PATCH B/customers/"+customer, `{%s}`, address)
		recorder.Refused(403, "PATCH B/customers/"+customer, `{"name": "Another payee"}`)
		recorder.Refused(403, "POST /credit/accounts", `{"name": "Example", "credit_limit": 10, %s}`, address)

		const bank = `{"name": "Operating",
			"originator": {"routing_number": "121042882", "company_name": "Example", "company_id": "1234567890"}}`
		reconciler := s.WithScopes(domain.ScopeReconcile)
		reconciler.Refused(403, "POST B/bank-accounts", bank).Names("Forbidden", "originator")
		account := s.WithScopes(domain.ScopeReconcile, domain.ScopePay).Post("B/bank-accounts", bank).ID()
		reconciler.Refused(403, "PATCH B/bank-accounts/"+account, `{"originator": null}`).
			Names("Forbidden", "originator")
		reconciler.Patch("B/bank-accounts/"+account, `{"name": "Main"}`)

		const opening = `{"date": "2026-03-31", "rows": [%s]}`
		bookkeeper := s.WithScopes(domain.ScopeBooks)
		bookkeeper.Refused(403, "POST B/opening-balances", opening,
			`{"type": "STORE_CREDIT", "customer": "ada", "amount": 100}`).Names("Forbidden", "rows")
		bookkeeper.Post("B/opening-balances", opening, `{"type": "ACCOUNT", "account": "CASH", "amount": 100}`)
	})
}

func TestPeopleAreInvitedAndRemoved(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const body = `{"email": %q, "role": "writer", "business_id": %q, "scopes": ["approve"]}`
		once := s.With("Idempotency-Key", "invite-1")
		first := once.Post("/v1/people", body, " Payables@Example.com", s.Business).
			Has("data.[email,name,scopes]", `["payables@example.com", "payables@example.com", ["approve"]]`)
		s.Unchanged(func() {
			require.Equal(t, first.ID(), once.Post("/v1/people", body, " Payables@Example.com", s.Business).ID())
			s.Post("/v1/people?dry_run=true", body, "sales@example.com", s.Business)
		})
		s.Refused(409, "POST /v1/people", body, "payables@example.com", s.Business).Names("AlreadyInvited", "email")
		for _, email := range []string{"payables", "Payables <payables@example.com>", "a@example.com, b@example.com"} {
			s.Refused(400, "POST /v1/people", body, email, s.Business).Names(invalid, "email")
		}
		admin := s.Get("/v1/keys").Has("data.#", "1").Text("data.0.id")
		s.Refused(404, "DELETE /v1/keys/"+first.ID(), "")
		s.Refused(404, "DELETE /v1/people/"+admin, "")

		removed := s.Delete("/v1/people/" + first.ID())
		s.Unchanged(func() { require.JSONEq(t, removed.Body, s.Delete("/v1/people/"+first.ID()).Body) })
		second := s.Post("/v1/people", body, "payables@example.com", s.Business)
		s.Get("/v1/people").Has("data.#.made_by", `[%[1]q, %[1]q]`, admin).Has("data.1.removed_at", "null")

		// A key acts for each key above it, and a person only for themselves.
		deputy := s.Post("/v1/keys", `{"name": "Deputy", "role": "admin"}`)
		clerk := s.WithKey(deputy.Text("data.key")).Post("/v1/keys", `{"name": "Clerk", "role": "admin"}`)
		actsFor := func(actor, other string) bool {
			var ids [2]domain.ID
			require.NoError(t, ids[0].UnmarshalText([]byte(actor)))
			require.NoError(t, ids[1].UnmarshalText([]byte(other)))
			found, err := store.FindActor(t.Context(), s.DB, ids[0])
			require.NoError(t, err)
			return found.ActsFor(ids[1])
		}
		assert.True(t, actsFor(clerk.ID(), admin))
		assert.False(t, actsFor(deputy.ID(), clerk.ID()))
		assert.True(t, actsFor(second.ID(), first.ID()))
		assert.False(t, actsFor(second.ID(), admin))

		s.Delete("/v1/keys/" + clerk.ID())
		s.Get("B/events").Has("data.#.type", `["business.created", "person.invited", "person.removed",
			"person.invited", "key.created", "key.created", "key.revoked"]`).Has("data.5.data.key_id", "%q", deputy.ID())
	})
}
