package api_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
)

func TestFeedTellsOfARefundAndNotOfRefusalsOrDryRuns(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		customer := s.Post("B/customers", `{"external_id": "C1", "company_name": "Example Ltd"}`).ID()
		reader := s.As(domain.Reader)
		before := s.Get("B/events").Int("meta.latest")
		const body = `{"refunded_amount": 500, "completed_at": "2026-03-05T12:00:00Z",
			"allocations": [{"total_amount": %d, "customer_external_id": "C1"}], "payments": []}`
		s.Post("B/invoices/refunds?dry_run=true", body, 500)
		s.Refused(http.StatusBadRequest, "POST B/invoices/refunds", body, -1)
		refund := s.Post("B/invoices/refunds", body, 500).ID()
		s.Delete("B/invoices/refunds/" + refund)

		feed := reader.Get(fmt.Sprint("B/events?after=", before))
		feed.Has("data.#.type", `["refund.created", "refund.undone"]`).
			Has("data.#.number", `[%d, %d]`, before+1, before+2)
		feed.Has("data.0.data.[object_id,parent_id,status,amount,currency]",
			`[%q, %q, "SENT", 500, "USD"]`, refund, customer)
		feed.Has("meta", `{"next_after": %[1]d, "latest": %[1]d, "has_more": false}`, before+2)
		s.Get(fmt.Sprint("B/events?after=", before+2)).Has("data", `[]`).Has("meta.next_after", "%d", before+2)

		for _, query := range []string{
			"after=-1", "after=x", fmt.Sprint("after=", before+3), "after=9223372036854775807",
		} {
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
					reply := s.Send(http.MethodPost, "B/customers",
						fmt.Sprintf(`{"external_id": "%d-%d", "company_name": "Example"}`, w, i))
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
		for _, request := range []string{
			"GET B/webhooks", "POST B/webhooks", "GET " + path, "POST " + path + "/replay", "DELETE " + path,
		} {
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
			"", "hooks.example", "ftp://hooks.example", "https://", "https://:443", "https://hooks.example:70000",
			"https://hooks.example:0",
			"https://name:word@hooks.example",
			"https://hooks .example", "https://hooks.example/" + strings.Repeat("a", 2000),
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

func TestAdminChoosesAWebhooksTypesAndRotatesItsSecret(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const body, types = `{"url": "https://hooks.example", "types": %s}`, `["refund.*", "hold.placed"]`
		s.Refused(http.StatusBadRequest, "POST B/webhooks", body, `["refund.creatd"]`).Names(invalid, "types[0]")
		s.Refused(http.StatusBadRequest, "POST B/webhooks", body, `[]`).Names(invalid, "types")
		made := s.Post("B/webhooks", body, types).Has("data.types", types).Has("data.old_secret_until", "null")

		rotate := "B/webhooks/" + made.ID() + "/rotate-secret"
		s.As(domain.Writer).Refused(http.StatusForbidden, "POST "+rotate, "")
		s.Refused(http.StatusBadRequest, "POST "+rotate, `{"overlap_hours": 721}`).Names(invalid, "overlap_hours")
		once := s.With("Idempotency-Key", "rotate")
		rotated := once.Post(rotate, "")
		require.Regexp(t, `^whsec_[A-Za-z0-9+/]{43}=$`, rotated.Text("data.secret"))
		require.NotEqual(t, made.Text("data.secret"), rotated.Text("data.secret"))
		require.WithinDuration(t, time.Now().Add(24*time.Hour),
			rotated.Get("data.old_secret_until").Time(), time.Minute)
		s.Unchanged(func() { require.Equal(t, rotated.Body, once.Post(rotate, "").Body) })
		s.Post(rotate, `{"overlap_hours": 0}`).Has("data.old_secret_until", "null")

		s.Delete("B/webhooks/" + made.ID())
		s.Refused(http.StatusConflict, "POST "+rotate, "").Names("WebhookRemoved", "")
	})
}

func TestEventsCarryTheExternalIDAndReturnCodeAsTheyStood(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		c := s.NewBusiness(`{"legal_name": "Other", "external_id": "B1"}`)
		customer := c.Post("B/customers", `{"external_id": "C1", "company_name": "Example Ltd"}`).ID()
		refund := c.Post("B/invoices/refunds", `{"external_id": "R1", "refunded_amount": 500, "payments": [],
			"completed_at": "2026-03-05T12:00:00Z", "allocations": [{"total_amount": 500, "customer_external_id": "C1"}]}`)
		payment := c.Post("B/invoices/refunds/"+refund.ID()+"/payments",
			`{"external_id": "P1", "refunded_amount": 500, "method": "ACH", "completed_at": "2026-03-05T12:00:00Z"}`)
		c.Post("B/invoices/refunds/payments/"+payment.ID()+"/transitions",
			`{"status": "RETURNED", "return_code": "R01"}`)
		c.Patch("B/customers/"+customer, `{"external_id": "C2"}`)
		entry := c.Post("B/ledger/journal-entries",
			`{"external_id": "E1", "entry_at": "2026-03-05T12:00:00Z", "line_items": [
			{"account_identifier": %s, "amount": 1, "direction": "DEBIT"},
			{"account_identifier": %s, "amount": 1, "direction": "CREDIT"}]}`, account("BANK_FEES"), account("SALES"))
		c.Post("B/ledger/entries/"+entry.ID()+"/reverse", "")

		c.Get("B/events").Has("data.#.[type,data.external_id,data.return_code]", `[
			["business.created", "B1"], ["customer.created", "C1"], ["refund.created", "R1"],
			["refund_payment.created", "P1"], ["refund_payment.moved", "P1", "R01"], ["customer.changed", "C2"],
			["entry.posted", "E1"], ["entry.reversed", "E1"]]`)
	})
}
