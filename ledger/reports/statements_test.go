package reports_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/verify"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

type (
	server = servertest.Server
	client = servertest.Client
)

const march = "start_date=2026-03-01&end_date=2026-03-31"

func entryBody(at, debit, credit string, amount int, more string) string {
	const line = `{"account_identifier": {"type": "StableName", "stable_name": %q}, "direction": %q, "amount": %d}`
	return fmt.Sprintf(`{"entry_at": %q, "created_by": "test", %s, "line_items": [`+line+`, `+line+`]}`, at, more,
		debit, "DEBIT", amount, credit, "CREDIT", amount)
}

func post(c *client, day, debit, credit string, amount int) {
	c.Post("B/ledger/journal-entries", "%s", entryBody(day+"T12:00:00Z", debit, credit, amount, `"memo": "test"`))
}

// sell issues an invoice, and pays some of it by card on the same day.
func sell(c *client, name, day string, amount, paid int, more string) {
	payments := ""
	if paid > 0 {
		payments = fmt.Sprintf(`{"method": "CREDIT_CARD", "amount": %d, "paid_at": "%sT12:00:00Z"}`, paid, day)
	}
	c.Post("B/invoices", `{"external_id": %q, "customer_external_id": "customer", "sent_at": "%sT12:00:00Z", %s
		"line_items": [{"unit_price": %d}], "payments": [%s]}`, name, day, more, amount, payments)
}

func refundBody(invoice, at string, amount int) string {
	return fmt.Sprintf(
		`{"invoice_external_id": %q, "completed_at": %q, "method": "ACH", "refund_processing_fee": 25, "line_items": [{"amount": %d}]}`, invoice, at, amount)
}

func refund(c *client, invoice, at string, amount int) servertest.Reply {
	return c.Post("B/invoices/refunds", "%s", refundBody(invoice, at, amount))
}

func TestStatementsOfASmallBook(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		c := s.Client
		sell(c, "february", "2026-02-10", 50000, 50000, `"tags": [{"key": "shop", "value": "north"}],`)
		sell(c, "march", "2026-03-05", 30000, 10000,
			`"additional_discount": 1000, "due_at": "2026-03-20T12:00:00Z", "tags": [{"key": "shop", "value": "south"}],`)
		refund(c, "february", "2026-03-07T12:00:00Z", 6000)
		post(c, "2026-03-31", "BANK_FEES", "CASH", 700)
		post(c, "2026-04-01", "BANK_FEES", "CASH", 1)

		c.Get("B/reports/trial-balance?"+march).Has(`data.accounts.#(stable_name=="SALES").period`,
			`{"opening_debit": 0, "opening_credit": 50000, "debits": 0, "credits": 30000}`).
			Has(`data.accounts.#(stable_name=="SALES").credit`, `80000`)
		c.Get("B/reports/profit-and-loss?"+march).
			Has("data.[gross_sales,discounts,refunds,net_sales,income.value,expenses.value,net_profit]",
				`[30000, 1000, 6000, 23000, 23000, 725, 22275]`)
		c.Get("B/reports/profit-and-loss?start_date=2026-01-31&end_date=2026-03-06&group_by=month").
			Has("data.columns.#.[label,end_date,net_profit]",
				`[["2026-01", "2026-01-31", 0], ["2026-02", "2026-02-28", 50000], ["2026-03", "2026-03-06", 29000]]`)
		c.Get("B/reports/profit-and-loss?start_date=2026-01-01&tag_key=shop&tag_values=south").
			Has("data.gross_sales", `30000`)
		c.Get("B/reports/profit-and-loss?start_date=2026-01-01&tag_key=shop&group_by=tag").
			Has("data.columns.#.[label,gross_sales]", `[["(none)", 0], ["north", 50000], ["south", 30000]]`)
		c.Get("B/reports/balance-sheet?effective_date=2026-03-31").
			Has("data.[total_assets,total_liabilities,total_equity,liabilities_and_equity.value]",
				`[78300, 6025, 72275, 78300]`)
		c.Get("B/reports/refunds?"+march).
			Has("data.revenue.[refunds,gross_sales,share_of_sales]", `[6000, 30000, "20.00"]`).
			Has("data.refunds.#.[status,amount,paid,fees,reduces_revenue,targets.0.external_id]",
				`[["PAID", 6000, 6000, 25, 6000, "february"]]`)
		for day, want := range map[string]string{
			"2026-03-20": "CURRENT", "2026-03-21": "DAYS_1_30", "2026-04-19": "DAYS_1_30", "2026-04-20": "DAYS_31_60",
		} {
			c.Get("B/reports/receivables?effective_date="+day).
				Has("data.by_age.#(amount>0)#.[name,amount]", `[[%q, 19000]]`, want)
		}

		ledger := c.Get("B/reports/general-ledger?" + march)
		receivable := ledger.Text(`data.accounts.#(stable_name=="ACCOUNTS_RECEIVABLE").id`)
		c.Get("B/reports/general-ledger?"+march+"&account_id="+receivable).
			Has("data.accounts.#.[opening_balance,closing_balance]", `[[0, 19000]]`).
			Has("data.lines.#.[source_type,debit,credit,running_balance]",
				`[["invoice", 29000, 0, 29000], ["invoice_payment", 0, 10000, 19000]]`)

		// No value of a tag falls into another's column.
		sell(c, "none", "2026-04-02", 100, 100, `"tags": [{"key": "shop", "value": "(none)"}],`)
		sell(c, "both", "2026-04-02", 200, 200,
			`"tags": [{"key": "shop", "value": "a"}, {"key": "shop", "value": "b"}],`)
		sell(c, "plus", "2026-04-02", 400, 400, `"tags": [{"key": "shop", "value": "a + b"}],`)
		c.Get("B/reports/profit-and-loss?start_date=2026-04-01&tag_key=shop&group_by=tag").
			Has("data.columns.#.[label,net_profit]",
				`[["\"(none)\"", 100], ["\"a + b\"", 400], ["(none)", -1], ["a + b", 200]]`)
	})
}

func TestHoldersInCreditAreALiability(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		book := booktest.New(t, s.Router.Writer)
		c := servertest.NewClient(t, s.URL, s.Key, book.ID, s.Database)
		inCredit, owing := openAccount(book), openAccount(book)
		moveBalance(book, owing, "2026-03-01", 9000)
		moveBalance(book, inCredit, "2026-03-02", -100)
		moveBalance(book, inCredit, "2026-03-03", 100)
		moveBalance(book, inCredit, "2026-03-10", -2000)
		moveBalance(book, inCredit, "2026-03-12", -500)

		c.Get("B/reports/balance-sheet?effective_date=2026-03-31").
			Has("data.assets.line_items.#.[name,value]", `[["CREDIT_RECEIVABLE", 9000]]`).
			Has("data.liabilities_and_equity.line_items.0.line_items.#.[name,value]",
				`[["NETWORK_PAYABLE", 6500], ["OWED_TO_HOLDERS", 2500]]`)
		c.Get("B/reports/credit-balances?effective_date=2026-03-31").
			Has("data.balances.#.[party.id,since,days,owed]", `[[%q, "2026-03-10", 21, 2500]]`, inCredit.ID).
			Has("data.total", `{"credit_balances": 2500, "debit_balances": 9000, "net": 6500, "ledger_balance": 6500}`)
	})
}

func openAccount(book *booktest.Book) (account trade.CreditAccount) {
	book.Do(func(tx *store.Tx) (err error) {
		account, err = trade.OpenCreditAccount(tx.Book, trade.CreditAccount{CreditLimit: 1})
		return err
	})
	return account
}

func postActivity(tx *store.Tx, account trade.CreditAccount, day domain.Date, amount domain.Amount) error {
	activity := trade.Activity{Movement: domain.MovePurchase, Amount: amount.Abs(), ImpactAt: day.Start(time.UTC)}
	if amount < 0 {
		activity.Movement = domain.MoveMerchantRefund
	}
	_, err := trade.PostActivity(tx.Book, account, activity)
	return err
}

func moveBalance(book *booktest.Book, account trade.CreditAccount, day domain.Date, amount domain.Amount) {
	book.Do(func(tx *store.Tx) error { return postActivity(tx, account, day, amount) })
}

func TestWhatIsOwedSurvivesAnyBackdating(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		const days, first = 12, domain.Date("2026-03-01")
		type posting struct {
			account, day int
			amount       domain.Amount
		}
		book, random := booktest.New(t, booktest.Ledger(t, database)), rand.New(rand.NewPCG(1, 1))
		accounts := []trade.CreditAccount{openAccount(book), openAccount(book), openAccount(book)}
		var postings []posting
		for round := range 30 {
			if round == 15 { // it forgets the parties' latest dates
				require.NoError(t, verify.RebuildTotals(t.Context(), book.Writer, book.ID, verify.Options{}))
			}
			batch, between := make([]posting, 1+random.IntN(4)), random.IntN(3)
			for i := range batch {
				batch[i] = posting{random.IntN(len(accounts)), random.IntN(days), domain.Amount(2*random.IntN(50) - 49)}
			}
			book.Do(func(tx *store.Tx) (err error) {
				for i := 0; i < len(batch) && err == nil; i++ {
					err = postActivity(tx, accounts[batch[i].account], first.AddDays(batch[i].day),
						batch[i].amount)
					switch {
					case err == nil && between == 1:
						_, err = tx.AccountTotals(store.TotalsFilter{}) // writes what there is so far
					case err == nil && between == 2:
						err = tx.Forget()
					}
				}
				return err
			})
			postings = append(postings, batch...)
		}
		for _, through := range []int{0, 7, len(postings) / 2, len(postings)} {
			for day := range days {
				balances := make([]domain.Amount, len(accounts))
				for _, p := range postings[:through] {
					if p.day <= day {
						balances[p.account] += p.amount
					}
				}
				require.Equal(t, domain.Sum(balances, func(balance domain.Amount) domain.Amount {
					return max(-balance, 0)
				}),
					booktest.Read(book, func(tx *store.Tx) (domain.Amount, error) {
						owed, err := reports.FindOwedOnReceivables(tx, domain.USD, first.AddDays(day), int64(through))
						return owed[tx.Book.Chart.Named(domain.CreditReceivable).ID], err
					}), "day %d through entry %d", day, through)
			}
		}
		_, err := verify.Book(t.Context(), book.Writer.DB(), book.ID, verify.Options{})
		require.NoError(t, err)

		_, err = dbtest.SQL(t, database).Exec("UPDATE owed_totals SET change = change + 1")
		require.NoError(t, err)
		_, err = verify.Book(t.Context(), book.Writer.DB(), book.ID, verify.Options{})
		require.ErrorContains(t, err, "owed totals: the credit balances on Credit receivable")
		require.NoError(t, verify.RebuildTotals(t.Context(), book.Writer, book.ID, verify.Options{}))
		_, err = verify.Book(t.Context(), book.Writer.DB(), book.ID, verify.Options{})
		require.NoError(t, err)
	})
}

func TestThroughEntryGivesTheSameFiguresAgain(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		sell(s.Client, "sale", "2026-03-05", 30000, 10000, `"tags": [{"key": "shop", "value": "south"}],`)
		sell(s.Client, "later", "2026-04-05", 90000, 0, "")
		before := map[string]servertest.Reply{}
		for _, path := range []string{
			"trial-balance?" + march, "profit-and-loss?group_by=month&" + march,
			"profit-and-loss?tag_key=shop&" + march,
			"balance-sheet?effective_date=2026-03-31", "general-ledger?" + march,
		} {
			before[path] = s.Get("B/reports/" + path)
		}
		sell(s.Client, "backdated", "2026-03-01", 700, 0, `"tags": [{"key": "shop", "value": "south"}],`)
		refund(s.Client, "sale", "2026-03-07T12:00:00Z", 100)
		post(s.Client, "2026-02-01", "BAD_DEBT", "CASH", 5)
		s.Post("B/invoices/payments", `{"amount": 90000, "method": "CASH", "fee": 0, "paid_at": "2026-03-09T12:00:00Z",
			"invoice_payments": [{"invoice_external_id": "later", "amount": 90000}]}`)
		s.Get("B/reports/balance-sheet?effective_date=2026-03-31").
			Has(`data.liabilities_and_equity.line_items.0.line_items.#(name=="OWED_TO_CUSTOMERS").value`, `69300`)
		for path, was := range before {
			require.NotEqual(t, was.Body, s.Get("B/reports/"+path).Body)
			require.Equal(t, was.Body, s.Get("B/reports/"+path+"&through_entry="+was.Text("data.through_entry")).Body)
		}
	})
}

func TestRefundLiabilityTellsEventsFromCorrections(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		sell(s.Client, "sale", "2026-02-01", 90000, 90000, "")
		returned := refund(s.Client, "sale", "2026-02-20T12:00:00Z", 1000)
		s.Post("B/invoices/refunds/payments/"+returned.Text("data.payments.0.id")+"/transitions",
			`{"status": "RETURNED", "at": "2026-03-03T12:00:00Z"}`)
		s.Delete("B/invoices/refunds/" + refund(s.Client, "sale", "2026-03-04T12:00:00Z", 200).ID())
		refund(s.Client, "sale", "2026-03-05T12:00:00Z", 30)

		s.Get("B/reports/refund-liability?"+march).
			Has("data.[opening,granted,paid,returned,cancelled,unclaimed,closing,ledger_balance,total_owed]",
				`[0, 230, 30, 1000, 200, 0, 1000, 1000, 1000]`).
			Has("data.owed.#.[id,date,days]", `[[%q, "2026-02-20", 39]]`, returned.ID()).
			Has("data.by_age.#(count>0).name", `"DAYS_31_60"`)
		s.Get("B/reports/refund-liability?effective_date=2026-03-02").Has("data.[closing,owed]", `[0, []]`)
		s.Get("B/reports/refunds?end_date=2026-03-31").Has("data.totals.[count,amount,paid]", `[2, 1030, 30]`).
			Has("data.refunds.#.[status,amount,cancelled,payments.#.status]",
				`[["SENT", 1000, 0, ["RETURNED"]], ["CANCELLED", 0, 200, []], ["PAID", 30, 0, ["COMPLETED"]]]`)
	})
}

func TestBadInputSaysWhatIsAccepted(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		for _, c := range []struct{ path, field, says string }{
			{"reports/general-ledger?start_date=2026-03-02&end_date=2026-03-01", "end_date", "2026-03-02 or later"},
			{"reports/balance-sheet?effective_date=2026-02-30", "effective_date", "YYYY-MM-DD"},
			{"reports/refunds?format=pdf", "format", "json, csv, xlsx"},
			{"reports/receivables?currency=usd", "currency", "ISO 4217"},
			{"reports/profit-and-loss?reporting_basis=CASH&" + march, "reporting_basis", "ACCRUAL"},
			{"reports/profit-and-loss", "start_date", "required"},
			{"reports/profit-and-loss?group_by=week&" + march, "group_by", "month, tag"},
			{"reports/profit-and-loss?group_by=tag&" + march, "tag_key", "required"},
			{"reports/profit-and-loss?group_by=month&start_date=1900-01-01&format=xlsx", "group_by", "120 columns"},
			{"reports/balance-sheet?start_date=2026-01-01", "start_date", "takes currency, effective_date"},
			{"reports/trial-balance?through_entry=1", "through_entry", "from 0 to 0"},
			{"reports/trial-balance?end_date=2026-01-01&effective_date=2026-01-02", "end_date", "one of them"},
			{"reports/refunds?table=all&format=csv", "table", "refunds, totals, revenue"},
			{"ledger/export?format=xlsx", "format", "hledger, csv"},
		} {
			reply := s.Send(http.MethodGet, "B/"+c.path, "").Names("SpecifiedBadRequest", c.field)
			require.Equal(t, http.StatusBadRequest, reply.Status, c.path)
			require.Contains(t, reply.Body, c.says)
			require.Empty(t, reply.Header.Get("Content-Disposition"))
		}
	})
}

func TestAnOpenedRefundKeepsItsAge(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		s.Post("B/opening-balances", `{"date": "2026-02-28", "rows": [
			{"type": "REFUND", "id": "late", "customer": "c", "amount": 100},
			{"type": "REFUND", "id": "early", "customer": "c", "amount": 2500, "date": "2025-02-28"}]}`)
		s.Get("B/reports/refund-liability?effective_date=2026-02-28").
			Has("data.owed.#.[external_id,date,days]", `[["early", "2025-02-28", 365], ["late", "2026-02-28", 0]]`).
			Has("data.by_age.#.amount", `[100, 0, 0, 0, 2500]`)
	})
}
