package api_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/testkit/servertest"
)

func goodwill(name string, amount int) string {
	return fmt.Sprintf(`{"external_id": %q, %s`, name, itemized(`"customer_external_id": "c"`, amount)[1:])
}

func TestRefundFilters(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		sale := paidInvoice(s, "i", 900)
		s.Post(refundsList, `{"external_id": "sale", "completed_at": "2026-04-01T00:00:00Z", "method": "CASH", %s,
			"reference_number": "R,1", "tags": [{"key": "team", "value": "north"}]}`, ofInvoice)
		s.Post(refundsList, `{"tags": [{"key": "team", "value": "north\",\"value\":\"south"}], %s`,
			goodwill("small", 100)[1:])
		s.Delete(refundsList + "/" + s.Post(refundsList, "%s", goodwill("gone", 500)).ID())

		for query, want := range map[string]string{
			"status=PAID":                                  "sale",
			"status=SENT,CANCELLED":                        "small gone",
			"status[]=SENT&status%5B%5D=CANCELLED":         "small gone",
			"completed_at_start=2026-04-01":                "sale",
			"end_date=2026-03-28":                          "small gone",
			"completed_at_end=2026-03-28T11:59:59Z":        "",
			"amount_min=500&amount_max=899":                "gone",
			"amount_max=0":                                 "",
			"customer_external_id=c":                       "small gone",
			"customer_external_id=nobody":                  "",
			"customer_id=" + sale.Text("data.customer.id"): "sale",
			"invoice_id=" + sale.ID():                      "sale",
			"external_id=small":                            "small",
			"reference_number=R,1":                         "sale",
			"tag_key=team":                                 "sale small",
			"tag_key=team&tag_values=north,south":          "sale",
			"sort_by=completed_at&sort_order=DESC":         "sale gone small",
			"origin=MARQETA":                               "",
			"in_payout=false&on_hold=false&currency=USD":   "sale small gone",
		} {
			s.Get(refundsList+"?"+query).
				Has("data.#.external_id", "%s", strings.ReplaceAll(fmt.Sprintf("%q", strings.Fields(want)), " ", ","))
		}
		for query, field := range map[string]string{
			"status=OPEN": "status", "limit=0": "limit", "limit=1001": "limit", "amount_min=1.5": "amount_min",
			"colour=red":            "colour",
			"start_date=2026-02-30": "start_date", "tag_values=north": "tag_key", "external_id=%00": "external_id",
			"sort_by=amount": "sort_by",
		} {
			s.Refused(400, "GET "+refundsList+"?"+query, "").Names(invalid, field)
		}
	})
}

func TestRefundsAndPaymentsAreListedByTheirLastChange(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		const payments, names = refundsList + "/payments", "data.#.external_id"
		s.TravelTo("2026-04-01T12:00:00Z")
		paymentOf := map[string]string{}
		for _, name := range []string{"returned", "deleted", "idle"} {
			refund := s.Post(refundsList, "%s", goodwill(name, 100)).ID()
			paymentOf[name] = s.Post(refundsList+"/"+refund+"/payments",
				`{"external_id": %q, "refunded_amount": 100, "method": "ACH", "completed_at": "2026-04-01T00:00:00Z"}`,
				name).ID()
		}
		s.TravelTo("2026-04-02T12:00:00Z")
		s.Delete(payments + "/" + paymentOf["deleted"])
		returned := s.Post(payments+"/"+paymentOf["returned"]+"/transitions", `{"status": "RETURNED"}`)

		for _, list := range []string{refundsList, payments} {
			since := list + "?updated_since="
			s.Get(since+"2026-04-01").Has(names, `["idle", "deleted", "returned"]`)
			s.Get(since+"2026-04-02&sort_by=created_at").Has(names, `["returned", "deleted"]`)
			s.Get(since+returned.Text("data.updated_at")).Has(names, `["returned"]`)
			cursor := s.Get(since+"2026-04-02&limit=1").Has(names, `["deleted"]`).Text("meta.pagination.cursor")
			s.Get(since+"2026-04-02&cursor="+cursor).Has(names, `["returned"]`)
			s.Refused(400, "GET "+since+"yesterday", "").Names(invalid, "updated_since")
		}
		s.Get(payments+"?sort_by=updated_at").Has(names, `["idle", "returned"]`)
	})
}

func TestPagingDuringConcurrentRefundsNeverSkipsOrRepeats(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		ids := func(items []gjson.Result) (ids []string) {
			for _, item := range items {
				ids = append(ids, item.Get("id").String())
			}
			return ids
		}
		var bodies []string
		for i := range 120 {
			bodies = append(bodies, goodwill(fmt.Sprint(i), 1))
		}
		race(s, refundsList, bodies[:30]...)
		var writing sync.WaitGroup
		writing.Go(func() {
			for few := range slices.Chunk(bodies[30:], 6) {
				race(s, refundsList, few...)
			}
		})
		up := ids(allPages(s.Client, refundsList+"?limit=3"))
		down := ids(allPages(s.Client, refundsList+"?limit=3&sort_order=DESC"))
		writing.Wait()

		all := ids(allPages(s.Client, refundsList+"?limit=1000"))
		require.Len(t, all, len(bodies))
		slices.Reverse(down)
		for _, seen := range [][]string{up, down} {
			require.GreaterOrEqual(t, len(seen), 30)
			require.Equal(t, all[:len(seen)], seen)
		}
	})
}

func TestBulkIsAllOrNothing(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const bulk = refundsList + "/bulk"
		sale := func(name string) string {
			return fmt.Sprintf(
				`{"external_id": %q, "customer_external_id": "c", "sent_at": "2026-03-02T12:00:00Z", %s "line_items": [{"unit_price": 100}]}`, name, paid(name, 100))
		}
		s.Post(invoices+"/bulk", "[%s, %s]", sale("i"), sale("j")).Has("data.#.status", `["PAID", "PAID"]`)
		s.Get("B/customers").Has("data.#", `1`)

		s.Refused(422, "POST "+bulk, "[%s, %s, %s]", goodwill("a", 1), itemized(ofInvoice, 60),
			itemized(ofInvoice, 60)).
			Names(exceeds, "[2].allocations[0].total_amount")
		s.Refused(400, "POST "+bulk, `[%s, {"completed_at": 5}]`, goodwill("a", 1)).Names(invalid, "[1].completed_at")
		s.Refused(409, "POST "+bulk, "[%s, %s]", goodwill("a", 1), goodwill("a", 2)).
			Names("IdempotencyKeyReused", "[1].external_id")
		s.Refused(400, "POST "+bulk, "[]")
		s.Refused(400, "POST "+bulk, "[%s]", strings.Repeat(itemized(ofInvoice, 1)+",", 1000)+itemized(ofInvoice, 1))
		s.Refused(413, "POST "+bulk, "[%s]", strings.Repeat(" ", 10<<20))

		single := s.Post(refundsList, "%s", goodwill("a", 1)).ID()
		keyed := s.With("Idempotency-Key", "batch 1")
		first := keyed.Post(bulk, "[%s, %s]", goodwill("a", 1), itemized(ofInvoice, 10)).Has("data.0.id", "%q", single)
		s.Unchanged(func() {
			require.JSONEq(t, first.Body, keyed.Post(bulk, "[%s, %s]", goodwill("a", 1), itemized(ofInvoice, 10)).Body)
		})
		keyed.Refused(409, "POST "+bulk, "[%s]", goodwill("b", 1))

		most := make([]string, 1000)
		for i := range most {
			most[i] = goodwill(fmt.Sprint("many ", i), 1)
		}
		s.Post(bulk, "[%s]", strings.Join(most, ",")).Has("data.[#,999.external_id]", `[1000, "many 999"]`)
		require.EqualValues(t, -1011, s.TrialBalance("")["REFUND_LIABILITIES"])
	})
}
