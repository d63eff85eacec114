package api_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	californiaTax = "SALES_TAXES_PAYABLE:CALIFORNIA"
	loadOpening   = "POST B/opening-balances"
)

func openedSale(id, taxAccount string) string {
	return `{"type": "SALE", "id": "` + id + `", "customer": "ada", "amount": 10800, "tax": 800, "tax_account": "` +
		taxAccount + `"}`
}

func accountRow(account, amount string) string {
	return `{"type": "ACCOUNT", "account": "` + account + `", "amount": ` + amount + `}`
}

func TestAnOpenedSaleGivesItsTaxBackToItsOwnAccount(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		s.Post("B/ledger/accounts", `{"name": "VAT", "account_number": "2350", "account_type": "LIABILITY"}`)
		rows := []string{
			accountRow("Sales tax: California", "1600"), openedSale("first", "California"),
			openedSale("second", californiaTax), openedSale("abroad", "2350"), openedSale("plain", ""),
		}
		s.Unchanged(func() { s.Post("B/opening-balances?dry_run=true", openingJSON, rows[1]) })
		s.open(rows...)
		for _, sale := range []string{"first", "second", "abroad", "plain"} {
			s.Post("B/invoices/refunds",
				`{"invoice_external_id": %q, "method": "CASH", "completed_at": "2026-03-02T12:00:00Z"}`, sale)
		}
		s.HasBalances(balances{
			"CASH": -43200, "CUSTOMER_REFUNDS": 40000, "VAT": 800, "SALES_TAXES_PAYABLE": 800,
			"OPENING_BALANCE_EQUITY": 1600,
		})

		s.Unchanged(func() {
			again := s.open(openedSale("first", "sales tax: california"), openedSale("plain", "SALES_TAXES_PAYABLE"))
			require.Equal(t, http.StatusOK, again.Status)
		})
		s.Refused(409, loadOpening, openingJSON, openedSale("plain", "Nevada")).Names("AlreadyOpened", "rows[0].id")
		for text, code := range map[string]string{"2399": "UnknownAccount", "CASH": invalid} {
			s.Refused(400, loadOpening, openingJSON, openedSale("new", text)).Names(code, "rows[0].tax_account")
		}
		s.Refused(422, loadOpening, openingJSON, openedSale("new", "CUSTOMER_CREDIT")).
			Names("ControlAccount", "rows[0].tax_account")
	})
}

func TestABankAccountIsOpenedOnce(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		const opened = `"opening_balance": 100000, "opening_date": "2026-02-28"`
		s.bankAt(`"name": "Checking", ` + opened)
		for _, account := range []string{"Checking", "BANK_ACCOUNTS"} {
			refusal := s.Refused(409, loadOpening, openingJSON, accountRow(account, "100000")).
				Names("AlreadyOpened", "rows[0].account")
			require.EqualValues(t, 100000, refusal.Figure("opening_balance"))
		}

		// The other way round, the account's own balance replaces the row's.
		savings := s.bankAt(`"name": "Savings"`)
		s.open(accountRow("Savings", "5000"))
		s.Get(savings.account).Has("data.[opening_balance,opening_date]", `[5000, "2026-02-28"]`)
		s.Patch(savings.account, `{"opening_balance": 6000}`)
		s.Unchanged(func() { s.open(accountRow("Savings", "5000")) })
		s.Get("B/bank-accounts").Has("data.#.opening_balance", `[100000, 6000]`)
		s.HasBalances(balances{"Checking": 100000, "Savings": 6000, "OPENING_BALANCE_EQUITY": -106000})
	})
}

func TestABankAccountIsNotOpenedBesideARowForAllOfThem(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		s.open(accountRow("BANK_ACCOUNTS", "100000"))
		s.Refused(409, "POST B/bank-accounts", `{"name": "Checking", "opening_balance": 100000}`).
			Names("AlreadyOpened", "opening_balance")
		checking := s.bankAt(`"name": "Checking"`).account
		s.Refused(409, "PATCH "+checking, `{"opening_balance": 100000}`).Names("AlreadyOpened", "opening_balance")

		s.Post("B/ledger/journal-entries", `{"entry_at": "2026-02-28T12:00:00Z", "line_items": [
			{"account_identifier": %s, "direction": "DEBIT", "amount": 100000},
			{"account_identifier": %s, "direction": "CREDIT", "amount": 100000}]}`,
			account("OPENING_BALANCE_EQUITY"), account("BANK_ACCOUNTS"))
		s.Patch(checking, `{"opening_balance": 100000, "opening_date": "2026-02-28"}`)
		s.HasBalances(balances{"Checking": 100000, "OPENING_BALANCE_EQUITY": -100000})
	})
}

func TestACorrectedOpeningBalanceTies(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		difference := func(day string) int64 {
			return b.Get("B/reports/reconciliation?effective_date=" + day).Int("data.bank_accounts.0.difference")
		}
		b.Patch(b.account, `{"opening_balance": 90000}`).Has("data.opening_date", `"2026-04-01"`)
		b.Post(b.account+"/statements", "Date,Description,Amount,Balance\n"+
			"2026-03-05,Fee,-10.00,990.00\n2026-03-09,Deposit,25.00,1015.00\n")
		require.EqualValues(t, 100000, difference("2026-03-31"))
		b.Patch(b.account, `{"opening_date": "2026-03-01"}`).Has("data.opening_balance", "90000")
		require.EqualValues(t, 10000, difference("2026-03-31"))
		b.Patch(b.account, `{"opening_balance": 100000}`)
		require.Zero(t, difference("2026-03-31"))

		entries := b.Get("B/ledger/entries").Int("data.#")
		b.Patch(b.account, `{"opening_balance": 100000, "opening_date": "2026-03-01"}`)
		require.Equal(t, entries, b.Get("B/ledger/entries").Int("data.#"), "a repeat posts nothing")
		b.Refused(422, "PATCH "+b.account, `{"opening_date": "2026-05-01"}`).Names("ReceivedInFuture", "opening_date")

		// A closed month stays as it was, and the correction is posted on the first open day.
		b.Post("B/ledger/close", `{"through": "2026-03-31"}`)
		b.Refused(422, "PATCH "+b.account, `{"opening_date": "2026-02-01"}`).Names("PeriodClosed", "opening_date")
		b.Patch(b.account, `{"opening_balance": 70000}`).Has("data.opening_date", `"2026-03-01"`)
		require.Equal(t, []int64{0, 30000}, []int64{difference("2026-03-31"), difference("2026-04-01")})
		b.Patch(b.account, `{"opening_balance": 0}`).Has("data.[opening_balance,opening_date]", `[0, null]`)
		b.HasBalances(balances{})
	})
}
