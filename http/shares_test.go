package http_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/quota"
)

const (
	export         = "GET B/ledger/export?format=csv"
	shareOfReaders = 7
	briefPatience  = 50 * time.Millisecond
	eventually     = 20 * time.Second
	goodwillRefund = `{"refunded_amount": 500, "completed_at": "2026-03-05T12:00:00Z",
		"allocations": [{"total_amount": 500, "customer_external_id": "C1"}], "payments": []}`
	oneLineOfABank = "Date,Amount,Description\n2026-03-02,-4.50,Coffee\n"
)

// longInvoices make an export, or a page of entries, that no socket's buffers can hold.
var longInvoices = servertest.Bulk(servertest.TaggedInvoice(1000, 5, 255), 4)

func awaitStatus(t *testing.T, status int, c *servertest.Client, method, path, body string) {
	t.Helper()
	require.Eventually(t, func() bool { return c.Send(method, path, body).Status == status }, eventually, briefPatience)
}

func TestWhatARequestPostsIsBounded(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		refused := func(request, body string) {
			t.Helper()
			reply := s.Refused(http.StatusRequestEntityTooLarge, request, "%s", body)
			require.Contains(t, reply.Text("errors.0.description"), "more than the limit of 20 MB")
		}
		tagged := servertest.TaggedInvoice(1000, 50, 255)
		refused("POST B/invoices", tagged)
		refused("POST B/invoices/bulk?dry_run=true", servertest.Bulk(tagged, 60))
		refused("POST B/invoices/bulk", servertest.Bulk(servertest.TaggedInvoice(10, 50, 255), 70))

		taxes := `"additional_sales_taxes": ` + servertest.Bulk(`{"amount": 1000}`, 20) + `, "tags"`
		taxed := strings.Replace(servertest.TaggedInvoice(1000, 0, 0), `"tags"`, taxes, 1)
		refused("POST B/invoices/bulk", servertest.Bulk(taxed, 20))

		memo := `"memo": "` + strings.Repeat("x", 2000) + `", "tags"`
		refused("POST B/invoices/bulk",
			servertest.Bulk(strings.Replace(servertest.TaggedInvoice(1000, 0, 0), `"tags"`, memo, 1), 10))

		paid := `"payments": [{"amount": 120000, "method": "CASH"}], "tags"`
		sale := s.Post("B/invoices", "%s", strings.Replace(taxed, `"tags"`, paid, 1)).ID()
		refused("POST B/invoices/refunds", fmt.Sprintf(`{"refunded_amount": 100, "completed_at": "2026-03-05T12:00:00Z",
			"payments": [], "allocations": [{"total_amount": 100, "invoice_id": %q, "line_items": %s}]}`,
			sale, servertest.Bulk(`{"amount": 1}`, 100)))

		allocation := `{"total_amount": 100, "customer_external_id": "C1", "line_items": ` +
			servertest.Bulk(`{"amount": 1}`, 100) + `}`
		tags := tagged[strings.Index(tagged, `"tags"`):strings.Index(tagged, `"line_items"`)]
		refused("POST B/invoices/refunds", fmt.Sprintf(
			`{%s "refunded_amount": 10000, "completed_at": "2026-03-05T12:00:00Z", "payments": [], "allocations": %s}`,
			tags, servertest.Bulk(allocation, 100)))
	})
}

func TestStalledExportsTakeOnlyAShareOfConnections(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		s.DB.Readers.Patience = briefPatience
		other := s.NewBusiness(`{"legal_name": "Other"}`)
		s.Post("B/invoices/bulk", "%s", longInvoices)
		var stalled []servertest.Slow
		for i := range 16 {
			stalled = append(stalled, s.Begin(export, 0))
			want := http.StatusOK
			if i >= shareOfReaders {
				want = http.StatusTooManyRequests
			}
			require.Equal(t, want, stalled[i].Head().StatusCode) //nolint:bodyclose // it stalls on purpose
		}
		refused := s.Refused(http.StatusTooManyRequests, "GET B/invoices/refunds", "").Names("ServerBusy", "")
		require.NotEmpty(t, refused.Header.Get("Retry-After"))
		s.Get("/readyz")
		other.Post("B/invoices/refunds", goodwillRefund)
		other.Get("B/invoices/refunds").Has("data.#", "1")

		require.NoError(t, stalled[0].Close())
		awaitStatus(t, http.StatusOK, s.Client, http.MethodGet, "B/invoices/refunds", "")
	})
}

func TestStalledDownloadIsCutOff(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		s.Post("B/invoices/bulk", "%s", longInvoices)
		ended := make(chan string, 1)
		s.Router.StallTimeout = briefPatience
		s.Router.OnAnswer = func(exchange web.Exchange) { ended <- exchange.Code }
		for _, request := range []string{export, "GET B/ledger/entries"} {
			response := s.Begin(request, 0).Head() //nolint:bodyclose // its connection is closed
			require.Equal(t, http.StatusOK, response.StatusCode)
			require.Equal(t, "RequestTimeout", <-ended)
			_, err := io.Copy(io.Discard, response.Body)
			require.Error(t, err, "half an answer must not pass for the whole")
		}
	})
}

func TestConcurrentListsOfOneBusinessAllSucceed(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		s.Post("B/invoices/refunds/bulk", "%s", servertest.Bulk(goodwillRefund, 10))
		var clients sync.WaitGroup
		for range 64 {
			clients.Go(func() {
				assert.Equal(t, http.StatusOK, s.Send(http.MethodGet, "B/invoices/refunds", "").Status)
			})
		}
		clients.Wait()
	})
}

func TestBusinessWithItsSlotsTakenWaitsAndAnotherDoesNot(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		other := s.NewBusiness(`{"legal_name": "Other"}`)
		account := "B/bank-accounts/" + s.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
		othersAccount := "B/bank-accounts/" + other.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
		large := goodwillRefund + strings.Repeat(" ", 64<<10)
		for _, pool := range []*quota.Pool{s.Router.Shares.Jobs, s.Router.Shares.Decoders} {
			pool.Patience = briefPatience
			for err := error(nil); err == nil; {
				err = pool.Acquire(t.Context(), s.Business)
			}
		}
		s.Refused(http.StatusTooManyRequests, "POST "+account+"/statements", oneLineOfABank).Names("ServerBusy", "")
		s.Refused(http.StatusTooManyRequests, "POST "+account+"/reconcile", "").Names("ServerBusy", "")
		s.Refused(http.StatusTooManyRequests, "POST B/invoices/refunds", "%s", large).Names("ServerBusy", "")
		s.Post("B/invoices/refunds", goodwillRefund)
		for range 4 { // more than it has slots, so each is given back
			other.Post(othersAccount+"/statements", oneLineOfABank)
			other.Post(othersAccount+"/reconcile", "")
			other.Post("B/invoices/refunds", "%s", large)
		}
	})
}

func TestLongReadsCountOnlyTheChunkThatTheyHold(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *servertest.Server) {
		for range 8 {
			s.Post("B/invoices", "%s", servertest.TaggedInvoice(1000, 0, 0))
		}
		const ledger = "B/reports/general-ledger?format=csv"
		s.Router.Shares.Memory = quota.NewPool(2<<20, "memory")
		s.Refused(http.StatusRequestEntityTooLarge, "GET B/ledger/entries", "").Names("TooLarge", "")
		s.Get("B/ledger/export?format=csv")
		s.Get(ledger)
		s.Router.Shares.Memory = quota.NewPool(2<<10, "memory")
		s.Refused(http.StatusRequestEntityTooLarge, "GET "+ledger, "").Names("TooLarge", "")
	})
}

func TestListThatRepeatsACustomerIsSentItemByItem(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		const share, count = 1 << 20, 100
		s.Router.Shares.Memory = quota.NewPool(2*share, "memory")
		s.Post("B/customers", `{"external_id": "C1", "company_name": "Example", "memo": %q, "metadata": {"note": %q}}`,
			strings.Repeat("x", 2000), strings.Repeat("x", 10_000))
		bulk := servertest.Bulk(goodwillRefund, count)
		for _, reply := range []servertest.Reply{
			s.Post("B/invoices/refunds/bulk?dry_run=true", "%s", bulk).Has("meta.entries.#", "%d", count),
			s.Post("B/invoices/refunds/bulk", "%s", bulk),
			s.Get("B/invoices/refunds"),
		} {
			require.Greater(t, len(reply.Has("data.#", "%d", count).Body), share+quota.FreeBytes)
		}
	})
}

func TestBodiesAndPagesTakeOnlyAShareOfMemory(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		const share = 1 << 20
		other, invoice := s.NewBusiness(`{"legal_name": "Other"}`), servertest.TaggedInvoice(150, 0, 0)
		s.Post("B/invoices/bulk", "%s", servertest.Bulk(invoice, 10))
		s.Router.Shares.Memory = quota.NewPool(2*share, "memory")
		s.Refused(http.StatusRequestEntityTooLarge, "GET B/invoices", "").Names("TooLarge", "")
		s.Refused(http.StatusRequestEntityTooLarge, "POST B/invoices/bulk", "%s", servertest.Bulk(invoice, 20)).
			Names("TooLarge", "")

		// A page that is asked for while the upload still arrives may get it refused, so each try has a new one.
		var upload servertest.Slow
		for wait := briefPatience; ; wait *= 2 {
			require.Less(t, wait, eventually)
			upload = s.Begin("POST B/invoices/bulk", 2*share)
			_, _ = upload.Write(make([]byte, share+quota.FreeBytes))
			time.Sleep(wait)
			if s.Send(http.MethodGet, "B/invoices?limit=1", "").Status == http.StatusTooManyRequests {
				break
			}
			require.NoError(t, upload.Close())
		}
		s.Post("B/invoices/refunds", goodwillRefund)
		other.Post("B/invoices", "%s", invoice)

		require.NoError(t, upload.Close())
		awaitStatus(t, http.StatusOK, s.Client, http.MethodGet, "B/invoices?limit=1", "")
	})
}
