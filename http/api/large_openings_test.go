package api_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/ledger/backlog"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

// emptyCredits are rows that take up a turn of a load, and cost little, since they post nothing.
func emptyCredits(count int) (rows []opening.Row) {
	for i := range count {
		rows = append(rows, opening.Row{Type: opening.OpenStoreCredit, ID: fmt.Sprint(i), Customer: "idle"})
	}
	return rows
}

// loadUntilCut loads rows through a server of its own, which stops after its first turn.
func loadUntilCut(t *testing.T, s *server, rows []opening.Row) {
	stopping := writer.New(s.DB)
	_, err := journal.New(stopping).LoadOpening(t.Context(), &writer.Request{Business: s.Business},
		journal.OpeningOrder{Date: "2026-02-28", Rows: rows, Progress: func(int, int) { stopping.Close() }})
	require.ErrorContains(t, err, "is stored, but")
}

func TestALargeOpeningIsCheckedWholeBeforeAnyOfItIsKept(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		s.bill("taken", 1, 0)
		rows := []string{holderRow, `{"type": "STORE_CREDIT", "customer": "ada", "amount": 4000}`}
		for i := range backlog.TurnRows {
			rows = append(rows, fmt.Sprintf(`{"type": "STORE_CREDIT", "id": "%d", "customer": "idle", "amount": 0}`, i))
		}
		rows = append(rows, `{"type": "REFUND", "id": "owed", "credit_account": "grace", "amount": 2500}`)
		all := strings.Join(rows, ",")
		for _, c := range []struct {
			row         string
			status      int
			code, field string
		}{
			{`"type": "STORE_CREDIT", "customer": "ada", "amount": 1`, 400, "DuplicateRow", "customer"},
			{`"type": "SALE", "id": "taken", "customer": "c", "amount": 1`, 409, "IdempotencyKeyReused", "id"},
		} {
			s.Refused(c.status, "POST B/opening-balances", openingJSON, all+", {"+c.row+"}").
				Names(c.code, "rows[503]."+c.field)
		}

		// Under a limit on goodwill, only an admin loads what could be refunded as a sale.
		s.Put("B/approval-policy", `{"goodwill_over": {"USD": 0}}`)
		clerk := s.WithScopes(domain.ScopeBooks, domain.ScopeRecord)
		const sale = `{"type": "SALE", "id": "old", "customer": "c", "amount": 100, "refunded": %d}`
		const invoice = `{"type": "INVOICE", "id": "open", "customer": "c", "amount": 100, "paid": %d}`
		for _, given := range []string{all, rows[0], rows[1], fmt.Sprintf(sale, 99), fmt.Sprintf(invoice, 1)} {
			for _, route := range []string{loadOpening, loadOpening + "?dry_run=true"} {
				refusal := clerk.Refused(403, route, openingJSON, given)
				require.Regexp(t, `rows\[\d+\]: .*limits goodwill, so only an admin can load`, refusal.Body)
			}
		}
		ofFile := clerk.Refused(400, loadOpening+"/file?date=2026-02-28", "type,customer,amount\nSTORE_CREDIT,c,1.00\n")
		require.Contains(t, ofFile.Body, "line 2: the approval policy limits goodwill")
		clerk.Post("B/opening-balances", openingJSON, fmt.Sprintf(sale+","+invoice, 100, 0)+`,
			{"type": "CREDIT_ACCOUNT", "credit_account": "owing", "amount": 100, "credit_limit": 100},
			{"type": "REFUND", "id": "promised", "customer": "c", "amount": 100}`)
		s.Get("B/approvals").Has("data.#.reason", `["GOODWILL_OVER_LIMIT"]`)

		var tried servertest.Reply
		s.Unchanged(func() {
			tried = s.Post("B/opening-balances?dry_run=true", openingJSON, all).Has("meta.entries.#", "3")
		})
		keyed := s.With("Idempotency-Key", "first")
		first := keyed.Post("B/opening-balances", openingJSON, all).Has("data.[status,loaded_rows]", `["LOADED", 503]`).
			Has("data.totals", "%s", tried.Get("data.totals").Raw)
		s.Unchanged(func() { require.Equal(t, first.Body, s.open(rows...).Body) })
		s.Unchanged(func() { clerk.Post("B/opening-balances", openingJSON, holderRow) }) // a repeat gives nothing
		keyed.Refused(409, "POST B/opening-balances", openingJSON, strings.Join(rows[1:], ",")).
			Names("IdempotencyKeyReused", "Idempotency-Key")
	})
}

func TestALargeOpeningThatIsCutShortKeepsWhatItNeedsUntilAnotherServerFinishesIt(t *testing.T) {
	servertest.Each(t, func(t *testing.T, server *server) {
		server.TravelTo("2026-04-01T12:00:00Z")
		s := shop{server.Client, t}
		customer := "B/customers/" + s.Post("B/customers", `{"external_id": "lin", "individual_name": "Lin"}`).ID()
		// The first turn ends with the first sale.
		loadUntilCut(t, server, append(emptyCredits(backlog.TurnRows-2),
			opening.Row{
				Type: opening.OpenSale, ID: "early", Customer: "ada", Name: "Ada", Amount: 9000, Refunded: 1000,
			},
			opening.Row{Type: opening.OpenSale, ID: "late", Customer: "lin", Amount: 500, Processor: "Stripe"},
			opening.Row{Type: opening.OpenRefund, ID: "owed", Customer: "ada", Amount: 1000}))
		s.Get("B/opening-balances").Has("data.#.[status,loaded_rows]", `[["POSTING", 500]]`)
		_, err := verify.Book(t.Context(), server.DB, s.Business, verify.Options{})
		require.NoError(t, err)

		for request, body := range map[string]string{
			"POST B/invoices/payments": `{"external_id": "late", "customer_external_id": "ada", "amount": 1,
				"method": "CASH", "paid_at": "2026-03-01T12:00:00Z"}`,
			"POST B/ledger/close":                         `{"through": "2026-02-28"}`,
			"POST B/bank-accounts":                        `{"name": "Checking"}`,
			"POST B/opening-balances":                     fmt.Sprintf(openingJSON, holderRow),
			"PATCH /v1/businesses/" + s.Business.String(): `{"legal_name": "Other"}`,
		} {
			s.Refused(429, request, "%s", body).Names("BookBusy", "")
		}
		s.Patch(customer, `{"external_id": "renamed"}`)
		s.pay(s.bill("other", 100, 0), "other", 100)
		s.refundsAtMost(ofSale("early"), 8000)
		s.chargeBack(s.pathOf("B/invoices/payments", "early"), 9000).
			Has("data.[held_amount,paid_twice_amount]", "[1000, 0]")

		server.TravelTo("2026-04-01T12:01:00Z")
		require.NoError(t, journal.Loads.Resume(t.Context(), server.Router.Writer))
		s.Get("B/opening-balances").Has("data.#.[status,loaded_rows]", `[["LOADED", 501]]`)
		s.Get("B/invoices").Has("data.#.customer.[external_id,individual_name]",
			`[["ada", "Ada"], ["ada", "Ada"], ["renamed", "Lin"]]`)
		s.Post("B/ledger/close", `{"through": "2026-02-28"}`)
	})
}

func TestALargeOpeningIsCheckedAgainIfTheBookMovedDuringItsCheck(t *testing.T) {
	servertest.Each(t, func(t *testing.T, server *server) {
		s := shop{server.Client, t}
		other, err := db.Open(t.Context(), s.Database)
		require.NoError(t, err)
		defer other.Close()
		snapshots := 0
		other.Now = func() time.Time {
			snapshots++
			if snapshots == 2 { // the first looks for an unfinished load, and the second is the check's
				s.bill("taken", 1, 0)
			}
			return time.Now()
		}
		rows := append(emptyCredits(backlog.TurnRows),
			opening.Row{Type: opening.OpenSale, ID: "taken", Customer: "ada", Amount: 1})
		_, err = journal.New(writer.New(other)).LoadOpening(t.Context(), &writer.Request{Business: s.Business},
			journal.OpeningOrder{Date: "2026-02-28", Rows: rows})
		require.True(t, domain.Refused(err, domain.CodeKeyReused), err)

		var released int
		require.NoError(t, other.Reads(t.Context()).Raw("SELECT count(*) FROM reservations WHERE token IS NULL").
			Scan(&released).Error)
		require.Equal(t, 1, released)
		s.Get("B/opening-balances").Has("data.#", "0")
		s.open(holderRow)
	})
}

func TestALargeOpeningWhoseRowIsRefusedAfterAllLetsGoOfTheBook(t *testing.T) {
	s := servertest.Start(t, dbtest.SQLite(t))
	rows := append(emptyCredits(backlog.TurnRows),
		opening.Row{Type: opening.OpenRefund, ID: "owed", Customer: "ada", Amount: 1000})
	loadUntilCut(t, s, rows)
	_, err := dbtest.SQL(t, s.Database).ExecContext(t.Context(), `INSERT INTO claims (business_id, name, fingerprint,
		object_id) SELECT business_id, $1, fingerprint, object_id FROM claims LIMIT 1`,
		domain.ClaimName(domain.KindRefund, "owed"))
	require.NoError(t, err)

	_, err = journal.Loads.ResumeBook(t.Context(), s.Router.Writer, s.Business, nil)
	require.NoError(t, err)
	load := s.Get("B/opening-balances").Has("data.#.[status,loaded_rows]", `[["STOPPED", 500]]`)
	require.Contains(t, load.Text("data.0.fault"), `"owed" already belongs`)
	s.Post("B/ledger/close", `{"through": "2026-02-28"}`)
}

func TestLoadingALargeFileAgainFinishesItAndIsNoRepeat(t *testing.T) {
	s := servertest.Start(t, dbtest.SQLite(t))
	order := journal.OpeningOrder{Date: "2026-02-28", Rows: emptyCredits(backlog.TurnRows + 1)}
	loadUntilCut(t, s, order.Rows)
	again := &writer.Request{Business: s.Business}
	load, err := journal.New(s.Router.Writer).LoadOpening(t.Context(), again, order)
	require.NoError(t, err)
	require.Equal(t, len(order.Rows), load.Loaded())
	require.False(t, again.Outcome.Replayed)
}
