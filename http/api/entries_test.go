package api_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

const journalEntries = "B/ledger/journal-entries"

// manual is the body of an entry of two lines, with any further fields.
func manual(day, debit, credit string, amount int, more string) string {
	return fmt.Sprintf(`{"entry_at": "%sT12:00:00Z", "memo": "by hand", %s "line_items": [
		{"account_identifier": %s, "amount": %d, "direction": "DEBIT"},
		{"account_identifier": %s, "amount": %d, "direction": "CREDIT"}]}`, day, more, account(debit), amount,
		account(credit), amount)
}

func TestManualEntryPostsAndIsReversedOnce(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		entry := s.Post(journalEntries, "%s", manual("2026-03-02", "BANK_FEES", "CASH", 1250, "")).
			Has("data.[entry_number,entry_type,date]", `[1, "MANUAL", "2026-03-02"]`)
		s.HasBalances(balances{"BANK_FEES": 1250, "CASH": -1250})

		reversal := s.Post("B/ledger/entries/"+entry.ID()+"/reverse", "").
			Has("data.[entry_number,entry_type,date,reversal_of_id]", `[2, "REVERSAL", "2026-03-02", %q]`, entry.ID())
		s.Get("B/ledger/entries/"+entry.ID()).Has("data.reversal_id", "%q", reversal.ID())
		s.HasBalances(balances{})

		s.Refused(422, "POST B/ledger/entries/"+entry.ID()+"/reverse", "").Names("EntryAlreadyReversed", "")
		s.Refused(422, "POST B/ledger/entries/"+reversal.ID()+"/reverse", "").Names("EntryNotManual", "")

		accrual := s.Post(journalEntries, "%s", manual("2026-03-30", "BANK_FEES", "CASH", 1250, "")).ID()
		reverse := "B/ledger/entries/" + accrual + "/reverse"
		s.Post("B/ledger/close", `{"through": "2026-03-31"}`)
		for day, code := range map[string]string{"2026-03-29": "DatedTooEarly", "2026-03-31": "PeriodClosed"} {
			s.Refused(422, "POST "+reverse, `{"reversed_at": "%sT12:00:00Z"}`, day).Names(code, "reversed_at")
		}
		s.Post(reverse, `{"reversed_at": "2026-04-02T12:00:00Z"}`).Has("data.date", `"2026-04-02"`)
	})
}

func TestManualEntryRefusals(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		refused := func(status int, body string) servertest.Reply {
			return s.Refused(status, "POST "+journalEntries, "%s", body)
		}
		refused(422, manual("2026-03-02", "CASH", "ACCOUNTS_RECEIVABLE", 1, "")).
			Names("ControlAccount", "line_items[1].account_identifier")
		refused(400, manual("2026-03-02", "NO_SUCH", "CASH", 1, "")).
			Names("UnknownAccount", "line_items[0].account_identifier")
		refused(400, manual("2026-03-02", "CASH", "SALES", 0, "")).Names(invalid, "line_items[0].amount")
		refused(400, manual("2026-03-02", "CASH", "SALES", 1e13+1, "")).Names(invalid, "line_items[0].amount")
		refused(400, manual("2026-02-30", "CASH", "SALES", 1, "")).Names(invalid, "entry_at")
		refused(400, manual("2026-03-02", "CASH", "SALES", 1, `"currency": "usd",`)).Names(invalid, "currency")

		unbalanced := refused(400,
			`{"entry_at": "2026-03-02T00:00:00Z", "customer_external_id": "not kept", "line_items": [
			{"account_identifier": `+account("CASH")+`, "amount": 100, "direction": "DEBIT"},
			{"account_identifier": `+account("SALES")+`, "amount": 99, "direction": "CREDIT"}]}`).
			Names("UnbalancedEntry", "line_items")
		require.Equal(t, []int64{100, 99}, []int64{unbalanced.Figure("debits"), unbalanced.Figure("credits")})
	})
}

func TestEntryIsDatedInTheBusinessZoneAndKeepsItsCurrency(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		b := s.NewBusiness(`{"legal_name": "Example Tokyo", "currency": "JPY", "time_zone": "Pacific/Auckland"}`)
		b.Post(journalEntries, "%s", manual("2026-03-31", "CASH", "SALES", 500, "")).
			Has("data.[date,currency]", `["2026-04-01", "JPY"]`)
		b.Post(journalEntries, "%s", manual("2026-03-01", "CASH", "SALES", 7, `"currency": "KWD",`))

		require.Empty(t, b.TrialBalance("effective_date=2026-03-31"))
		require.Equal(t, balances{"CASH": 500, "SALES": -500}, b.TrialBalance("effective_date=2026-04-01"))
		require.Equal(t, balances{"CASH": 7, "SALES": -7}, b.TrialBalance("currency=KWD"))
		b.Get("B/ledger/entries?start_date=2026-04-01&end_date=2026-04-01").Has("data.#.entry_number", `[1]`)
		s.HasBalances(balances{})
	})
}

func TestAccountLinesCarryTheirRunningBalanceAcrossPages(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		for _, posting := range []struct {
			day    string
			amount int
		}{{"2026-03-05", 10}, {"2026-03-01", 200}, {"2026-03-05", 3000}, {"2026-03-09", 40000}} {
			s.Post(journalEntries, "%s", manual(posting.day, "CASH", "SALES", posting.amount, ""))
		}
		lines := "B/ledger/accounts/" + s.Get("B/ledger/accounts").Text(`data.#(stable_name=="SALES").id`) + "/lines"
		for query, want := range map[string][]int64{
			"":                             {200, 210, 3210, 43210},
			"&sort_order=DESC":             {43210, 3210, 210, 200},
			"&sort_by=entry_number":        {10, 210, 3210, 43210},
			"&start_date=2026-03-05":       {210, 3210, 43210},
			"&end_date=2026-03-04":         {200},
			"&currency=EUR&sort_order=ASC": nil,
		} {
			var got []int64
			for _, line := range allPages(s.Client, lines+"?limit=2"+query) {
				got = append(got, line.Get("running_balance").Int())
			}
			require.Equal(t, want, got, query)
		}
		s.Get("B/ledger/entries?sort_by=entry_at&show_total_count=true&limit=3").
			Has("data.#.entry_number", `[2, 1, 3]`).Has("meta.pagination.[has_more,total_count]", `[true, 4]`)
		s.Refused(400, "GET B/ledger/entries?cursor=nonsense", "").Names(invalid, "cursor")
		s.Refused(400, "GET B/ledger/entries?start_date=2026-03-02&end_date=2026-03-01", "").Names(invalid, "end_date")
	})
}
