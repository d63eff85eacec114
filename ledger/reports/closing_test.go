package reports_test

import (
	"fmt"
	"net/http"
	"regexp"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

const closeMarch = `{"through": "2026-03-31"}`

// marchReports is every report that needs no more than dates, without its through_entry.
func marchReports(c *client) map[string]string {
	bodies := map[string]string{}
	for _, name := range []string{"trial-balance", "profit-and-loss", "general-ledger", "refunds", "refund-liability"} {
		bodies[name] = c.Get("B/reports/" + name + "?" + march).Body
	}
	for _, name := range []string{"balance-sheet", "credit-balances", "receivables"} {
		bodies[name] = c.Get("B/reports/" + name + "?effective_date=2026-03-31").Body
	}
	for name, body := range bodies {
		bodies[name] = regexp.MustCompile(`"through_entry":\d+`).ReplaceAllString(body, "")
	}
	return bodies
}

func TestAClosedMarchInNewYorkStaysAsItWas(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		s.TravelTo("2026-04-06T15:00:00Z")
		c := s.NewBusiness(`{"legal_name": "Example", "time_zone": "America/New_York"}`)
		sell(c, "sale", "2026-03-02", 90000, 90000, "")
		late := refund(c, "sale", "2026-04-01T03:30:00Z", 4000)
		toldLate := refund(c, "sale", "2026-03-10T12:00:00Z", 300)
		mistaken := refund(c, "sale", "2026-03-11T12:00:00Z", 20)
		refund(c, "sale", "2026-04-01T04:00:00Z", 1)
		c.Get("B/reports/refunds?"+march).
			Has("data.refunds.#.[date,amount]", `[["2026-03-10", 300], ["2026-03-11", 20], ["2026-03-31", 4000]]`)

		closing := c.As(domain.Writer).Post("B/ledger/close", closeMarch).
			Has(`data.trial_balance.#(stable_name=="CUSTOMER_REFUNDS").debit`, `4320`)
		was := marchReports(c)
		refused := c.Refused(http.StatusUnprocessableEntity, "POST B/invoices/refunds", "%s",
			refundBody("sale", "2026-04-01T03:59:00Z", 5))
		require.Contains(t, refused.Names("PeriodClosed", "completed_at").Body, "the first open date is 2026-04-01")

		move := func(refund servertest.Reply, at string) {
			c.Post("B/invoices/refunds/payments/"+refund.Text("data.payments.0.id")+"/transitions",
				`{"status": "RETURNED", "at": %q}`, at)
		}
		move(late, "2026-04-03T15:00:00Z")
		move(toldLate, "2026-03-15T15:00:00Z")
		c.Delete("B/invoices/refunds/" + mistaken.ID())
		require.Equal(t, was, marchReports(c))
		c.Get("B/reports/refund-liability?start_date=2026-04-01").
			Has("data.[opening,returned,cancelled,closing]", `[0, 4300, 20, 4300]`)
		c.Get("B/reports/refund-liability?effective_date=2026-04-02").Has("data.closing", `300`)

		head, err := verify.ParseHead(closing.Text("data.head"))
		require.NoError(t, err)
		_, err = verify.Book(t.Context(), s.DB, c.Business, verify.Options{Head: &head})
		require.NoError(t, err)
	})
}

func TestOnlyAnAdminReopensAndGivesAReason(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		s.TravelTo("2026-04-06T15:00:00Z")
		const closeIt, reopen, rule = "POST B/ledger/close", "POST B/ledger/reopen", http.StatusUnprocessableEntity
		s.Refused(rule, reopen, `{"reason": "early"}`).Names("PeriodNotClosed", "")
		s.Refused(rule, closeIt, `{"through": "2026-04-06"}`).Names("PeriodNotOver", "through")
		s.Refused(http.StatusBadRequest, closeIt, `{"through": "2026-02-30"}`).Names("SpecifiedBadRequest", "through")
		s.As(domain.Reader).Refused(http.StatusForbidden, closeIt, closeMarch)
		s.Unchanged(func() { s.Post("B/ledger/close?dry_run=true", closeMarch) })

		s.Post("B/ledger/close", `{"through": "2026-02-28"}`)
		once := s.With("Idempotency-Key", "march")
		closed := once.Post("B/ledger/close", closeMarch)
		require.Equal(t, closed.ID(), once.Post("B/ledger/close", closeMarch).ID())
		s.Refused(rule, closeIt, closeMarch).Names("PeriodAlreadyClosed", "through")
		s.As(domain.Writer).Refused(http.StatusForbidden, reopen, `{"reason": "a late bill"}`)
		s.Refused(http.StatusBadRequest, reopen, `{"reason": " "}`).Names("SpecifiedBadRequest", "reason")
		s.Refused(rule, reopen, `{"reason": "a late bill", "from": "2026-04-01"}`).Names("PeriodNotClosed", "from")

		s.Post("B/ledger/reopen", `{"reason": "a late bill", "from": "2026-03-20"}`)
		post(s.Client, "2026-03-20", "BANK_FEES", "CASH", 5)
		s.Refused(rule, "POST B/ledger/journal-entries",
			"%s", entryBody("2026-03-19T12:00:00Z", "BANK_FEES", "CASH", 5, `"memo": "test"`))
		s.Post("B/ledger/reopen", `{"reason": "all of March"}`)
		s.Post("B/ledger/reopen", `{"reason": "and the rest"}`)
		s.Get("B/ledger/closings").Has("data.#.[action,through,reason,entry_number]",
			`[["CLOSED", "2026-02-28", null, 0], ["CLOSED", "2026-03-31", null, 0],
			["REOPENED", "2026-03-19", "a late bill", 0], ["REOPENED", "2026-02-28", "all of March", 1], ["REOPENED", null, "and the rest", 1]]`)
	})
}

func TestConcurrentPostingsNeverFollowAClose(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const posters, head = 8, 20
		var accepted atomic.Int64
		var posting sync.WaitGroup
		underWay := make(chan struct{})
		for range posters {
			posting.Go(func() {
				for {
					reply := s.Send(http.MethodPost, "B/ledger/journal-entries",
						entryBody("2026-03-31T12:00:00Z", "CASH", "SALES", 1, `"memo": "test"`))
					if reply.Status/100 != 2 {
						assert.Contains(t, reply.Body, "PeriodClosed")
						return
					}
					if accepted.Add(1) == head {
						close(underWay)
					}
				}
			})
		}
		<-underWay
		// A second writer stands for another server, which shares only the database's lock.
		other := writer.New(s.DB)
		defer other.Close()
		closing, err := journal.New(other).Close(t.Context(), &writer.Request{Business: s.Business}, "2026-03-31")
		require.NoError(t, err)
		posting.Wait()

		count := accepted.Load()
		s.Get("B/ledger/closings/"+closing.ID.String()).
			Has("data.[entry_number,trial_balance.#.debit]", `[%d, [%[1]d, 0]]`, count)
		s.HasBalances(servertest.Balances{"CASH": count, "SALES": -count})
	})
}

func TestVerifyHoldsEachCloseToTheJournal(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		w := booktest.Ledger(t, database)
		db := dbtest.SQL(t, database)
		for _, c := range []struct {
			tampering string
			thenPost  bool
			fault     string
		}{
			{"UPDATE closings SET balances = replace(balances, '1000', '1001')", false, "differs from the journal by"},
			{"UPDATE closings SET entry_number = 0", false, "history up to entry 0 is not what"},
			{"UPDATE closings SET was_through = '2026-01-31'", false, "the record before it"},
			{"DELETE FROM closings", false, "the book is locked through"},
			{
				"UPDATE books SET closed_through = NULL", true,
				"entry 2 was posted into the period closed through 2026-03-31",
			},
		} {
			book, sale := booktest.New(t, w), booktest.CashSale(1000)
			sale.EntryAt = domain.Date("2026-03-05").Start(time.UTC)
			booktest.Decide(book, trade.PostManualEntry, sale)
			_, err := journal.New(w).Close(t.Context(), &writer.Request{Business: book.ID}, "2026-03-31")
			require.NoError(t, err)
			_, err = db.Exec(fmt.Sprintf("%s WHERE business_id = '%s'", c.tampering, book.ID))
			require.NoError(t, err)
			if c.thenPost {
				booktest.Decide(book, trade.PostManualEntry, sale)
			}
			_, err = verify.Book(t.Context(), w.DB(), book.ID, verify.Options{})
			require.ErrorContains(t, err, c.fault)
		}
	})
}
