package api_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/servertest"
)

func TestFeedTellsOfARefundAndNotOfRefusalsOrDryRuns(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		customer := s.Post("B/customers", `{"external_id": "C1", "company_name": "Example Ltd"}`).ID()
		before := s.Get("B/events").Int("meta.latest")
		const body = `{"refunded_amount": 500, "completed_at": "2026-03-05T12:00:00Z",
			"allocations": [{"total_amount": %d, "customer_external_id": "C1"}], "payments": []}`
		s.Post("B/invoices/refunds?dry_run=true", body, 500)
		s.Refused(http.StatusBadRequest, "POST B/invoices/refunds", body, -1)
		refund := s.Post("B/invoices/refunds", body, 500).ID()
		s.Delete("B/invoices/refunds/" + refund)

		feed := s.As(domain.Reader).Get(fmt.Sprint("B/events?after=", before))
		feed.Has("data.#.type", `["refund.created", "refund.undone"]`).Has("data.#.number", `[%d, %d]`, before+1, before+2)
		feed.Has("data.0.data.[object_id,parent_id,status,amount,currency]", `[%q, %q, "SENT", 500, "USD"]`, refund, customer)
		feed.Has("meta", `{"next_after": %[1]d, "latest": %[1]d, "has_more": false}`, before+2)
		s.Get(fmt.Sprint("B/events?after=", before+2)).Has("data", `[]`).Has("meta.next_after", "%d", before+2)

		for _, query := range []string{"after=-1", "after=x", fmt.Sprint("after=", before+3), "after=9223372036854775807"} {
			s.Refused(http.StatusBadRequest, "GET B/events?"+query, "").Names(invalid, "after")
		}
		s.Refused(http.StatusBadRequest, "GET B/events?limit=1001", "").Names(invalid, "limit")
		other := s.NewBusiness(`{"legal_name": "Other"}`)
		other.Get("B/events").Has("data.#.type", `["business.created"]`)
		s.WithKey(other.As(domain.Reader).Key).Refused(http.StatusNotFound, "GET B/events", "")
	})
}

func TestFeedHasNoGapsUnderConcurrentWrites(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const writers, each = 8, 10
		after := s.Get("B/events").Int("meta.latest")
		last := after + writers*each
		var group sync.WaitGroup
		defer group.Wait()
		for w := range writers {
			group.Go(func() {
				for i := range each {
					reply := s.Send(http.MethodPost, "B/customers", fmt.Sprintf(`{"external_id": "%d-%d", "company_name": "Example"}`, w, i))
					assert.Equal(t, 2, reply.Status/100, "%s", reply)
				}
			})
		}
		for after < last && !t.Failed() {
			page := s.Get(fmt.Sprintf("B/events?limit=7&after=%d", after))
			for _, number := range page.Get("data.#.number").Array() {
				after++
				require.Equal(t, after, number.Int())
			}
			require.Equal(t, after, page.Int("meta.next_after"))
		}
	})
}

func TestAdminRegistersReplaysAndRemovesAWebhook(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const body = `{"url": "https://hooks.example/contra"}`
		s.Unchanged(func() { require.NotContains(t, s.Post("B/webhooks?dry_run=true", body).Body, "whsec_") })
		once := s.With("Idempotency-Key", "hook")
		made := once.Post("B/webhooks", body).Has("data.[delivered_through,lag,failures,last_error]", `[1, 1, 0, null]`)
		require.Regexp(t, `^whsec_[A-Za-z0-9+/]{43}=$`, made.Text("data.secret"))
		s.Unchanged(func() { require.Equal(t, made.Body, once.Post("B/webhooks", body).Body) })
		path := "B/webhooks/" + made.ID()
		require.NotContains(t, s.Get(path).Body+s.Get("B/webhooks").Has("data.#.id", "[%q]", made.ID()).Body, "whsec_")

		replay := s.With("Idempotency-Key", "replay")
		replay.Post(path+"/replay", `{"after": 0}`).Has("data.[delivered_through,lag]", `[0, 3]`)
		s.Unchanged(func() { replay.Post(path+"/replay", `{"after": 0}`) })
		s.Refused(http.StatusBadRequest, "POST "+path+"/replay", `{"after": 4}`).Names(invalid, "after")
		s.Refused(http.StatusBadRequest, "POST "+path+"/replay", `{}`).Names(invalid, "after")

		writer := s.As(domain.Writer)
		for _, request := range []string{"GET B/webhooks", "POST B/webhooks", "GET " + path, "POST " + path + "/replay", "DELETE " + path} {
			writer.Refused(http.StatusForbidden, request, "")
		}
		s.NewBusiness(`{"legal_name": "Other"}`).Refused(http.StatusNotFound, "DELETE "+path, "")

		require.NotEmpty(t, s.Delete(path).Has("data.lag", "0").Text("data.removed_at"))
		s.Unchanged(func() { s.Delete(path) })
		s.Get("B/webhooks").Has("data", "[]")
		s.Refused(http.StatusConflict, "POST "+path+"/replay", `{"after": 0}`).Names("WebhookRemoved", "")
		require.NotContains(t, once.Post("B/webhooks", body).Has("data.id", "%q", made.ID()).Body, "whsec_")
	})
}

func TestBadWebhooksAreRefused(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		for _, url := range []string{
			"", "hooks.example", "ftp://hooks.example", "https://", "https://:443", "https://hooks.example:70000", "https://hooks.example:0",
			"https://name:word@hooks.example", "https://hooks .example", "https://hooks.example/" + strings.Repeat("a", 2000),
		} {
			s.Refused(http.StatusBadRequest, "POST B/webhooks", `{"url": %q}`, url).Names(invalid, "url")
		}
		const body = `{"url": "https://hooks.example", "after": %d}`
		s.Refused(http.StatusBadRequest, "POST B/webhooks", body, 2).Names(invalid, "after")
		var last string
		for range 20 {
			last = s.Post("B/webhooks", body, 0).ID()
		}
		s.Refused(http.StatusUnprocessableEntity, "POST B/webhooks", body, 0).Names("TooManyWebhooks", "")
		s.Delete("B/webhooks/" + last)
		s.Post("B/webhooks", body, 0)
	})
}
