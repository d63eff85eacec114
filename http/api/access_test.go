package api_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
)

func TestBusinesses(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const body = `{"legal_name": "Example Two", "external_id": "two", "us_state": "NY", "entity_type": "LLC"}`
		made := s.Post("/v1/businesses", body).Has("data.[currency,time_zone,us_state]", `["USD", "UTC", "NY"]`)
		s.Unchanged(func() {
			require.JSONEq(t, made.Body, s.Post("/v1/businesses", body).Body)
			require.JSONEq(t, made.Body, s.Get("/v1/businesses/"+made.ID()).Body)
			s.Post("/v1/businesses?dry_run=true", `{"legal_name": "Example Three"}`)
		})
		s.Refused(409, "POST /v1/businesses", `{"legal_name": "Another", "external_id": "two"}`).
			Names("IdempotencyKeyReused", "external_id")
		s.Refused(400, "POST /v1/businesses", `{}`).Names(invalid, "legal_name")
		s.Refused(400, "POST /v1/businesses", `{"legal_name": "x", "time_zone": "Mars/Olympus"}`).
			Names(invalid, "time_zone")
		s.Refused(400, "POST /v1/businesses", `{"legal_name": "x", "currency": "ABC"}`).Names(invalid, "currency")
		s.Refused(404, "GET /v1/businesses/"+domain.NewID().String()+"/ledger/accounts", "").Names(notFound, "")

		require.Len(t, allPages(s.Client, "/v1/businesses?limit=1"), 2)
		s.As(domain.Reader).Get("/v1/businesses").Has("data.#.id", `[%q]`, s.Business)
	})
}

func TestKeysAndRoles(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		reader, writer := s.As(domain.Reader), s.As(domain.Writer)
		entry := writer.Post(journalEntries, "%s", manual("2026-03-02", "CASH", "SALES", 1, "")).ID()
		reader.Get("B/ledger/entries/" + entry)
		reader.Refused(403, "POST "+journalEntries, "%s", manual("2026-03-02", "CASH", "SALES", 1, "")).
			Names("Forbidden", "")
		writer.Refused(403, "POST /v1/keys", `{"name": "mine", "role": "admin"}`)
		writer.Refused(403, "GET /v1/keys", "")
		writer.Refused(403, "POST /v1/businesses", `{"legal_name": "Mine"}`)
		s.WithKey("").Refused(401, "GET B/ledger/entries", "").Names("Unauthenticated", "")
		s.WithKey("wrong").Refused(401, "GET B/ledger/entries", "")

		other := s.NewBusiness(`{"legal_name": "Example Two"}`).As(domain.Writer)
		other.Refused(404, "GET B/ledger/entries/"+entry, "")
		other.Refused(404, "POST B/ledger/entries/"+entry+"/reverse", "")
		s.WithKey(other.Key).Refused(404, "GET B/ledger/entries", "")

		for _, credentials := range []string{"anyone:" + reader.Key, reader.Key + ":"} {
			s.With("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(credentials))).
				Get("B/ledger/entries")
		}

		keys := s.Get("/v1/keys?business_id=" + s.Business.String())
		require.NotContains(t, keys.Body, reader.Key)
		s.Delete("/v1/keys/" + keys.Text("data.0.id"))
		reader.Refused(401, "GET B/ledger/entries", "")
		s.Refused(400, "POST /v1/keys", `{"name": "lost", "role": "writer"}`).Names(invalid, "business_id")

		keyed := s.With("Idempotency-Key", "one key")
		made := keyed.Post("/v1/keys", `{"name": "ops", "role": "admin"}`)
		again := keyed.Post("/v1/keys", `{"role": "admin", "name": "ops"}`)
		require.Equal(t, made.ID(), again.ID())
		require.NotContains(t, again.Body, made.Text("data.key"))
	})
}

func TestIdempotencyKeyIgnoresSpacingAndOrderButNotContent(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		keyed := s.With("Idempotency-Key", "k")
		keyed.Refused(400, "POST B/customers", `{"memo": 5}`)
		id := keyed.Post("B/customers", `{"memo": "é", "email": "a@example.test"}`).ID()
		s.Unchanged(func() {
			again := keyed.Post("B/customers", "{\n\t\"email\":\"a@example.test\" ,\"memo\":\"\\u00e9\"}")
			require.Equal(t, []string{id, "true"}, []string{again.ID(), again.Header.Get("Idempotent-Replayed")})
		})
		keyed.Refused(409, "POST B/customers", `{"memo": "e", "email": "a@example.test"}`).
			Names("IdempotencyKeyReused", "Idempotency-Key")
		keyed.Post(journalEntries, "%s", manual("2026-03-02", "CASH", "SALES", 1, ""))
		s.NewBusiness(`{"legal_name": "Example Two"}`).With("Idempotency-Key", "k").Post("B/customers", `{}`)
		s.With("Idempotency-Key", strings.Repeat("k", 256)).Refused(400, "POST B/customers", `{}`).
			Names(invalid, "Idempotency-Key")
	})
}

func TestMalformedBodies(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		nested := func(depth int) string {
			return `{"metadata": ` + strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1) + `}`
		}
		s.Post("B/customers", "%s", nested(32))
		s.Post("B/customers", `{"company_name": %q}`, strings.Repeat("語", 255))
		for _, bad := range []struct {
			status            int
			code, field, body string
		}{
			{400, "MalformedJson", "", `{"memo": "x"} trailing`},
			{400, "MalformedJson", "", `{"memo": `},
			{400, invalid, "", `[]`},
			{400, invalid, "", `null`},
			{400, invalid, "colour", `{"colour": "red"}`},
			{400, invalid, "Memo", `{"Memo": "case matters"}`},
			{400, invalid, "memo", `{"memo": "a", "memo": "b"}`},
			{400, invalid, "memo", `{"memo": "a\u0000b"}`},
			{400, invalid, "memo", "{\"memo\": \"a\xffb\"}"},
			{400, invalid, "memo", `{"memo": "\\ufffd\ud800"}`},
			{400, invalid, "metadata.a[1]", `{"metadata": {"a": [1, "\u0000"]}}`},
			{400, invalid, "tags[0]", `{"tags": [null]}`},
			{400, invalid, "tags[0].value", `{"tags": [{"key": "k", "value": null}]}`},
			{400, invalid, "company_name", `{"company_name": "` + strings.Repeat("語", 256) + `"}`},
			{400, invalid, "metadata" + strings.Repeat("[0]", 31), nested(33)},
			{413, "TooLarge", "", `{"memo": "` + strings.Repeat("x", 1<<20) + `"}`},
		} {
			s.Refused(bad.status, "POST B/customers", "%s", bad.body).Names(bad.code, bad.field)
		}
		s.Refused(400, "GET B/customers/%00", "").Names(invalid, "id")
		s.Refused(404, "GET B/customers/not-an-id", "").Names(notFound, "")
		s.Refused(404, "GET B/nothing", "").Names("RouteNotFound", "")
		s.Refused(405, "DELETE B/customers", "").Names("MethodNotAllowed", "")
	})
}
