package verify_test

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/verify"
)

// tamper runs statements that each end in a condition, on the sample's rows only.
func (s sample) tamper(t *testing.T, db *sql.DB, statements string) {
	t.Helper()
	for statement := range strings.SplitSeq(statements, ";") {
		result, err := db.Exec(statement+" AND business_id = $1", s.ID)
		require.NoError(t, err, statement)
		changed, err := result.RowsAffected()
		require.NoError(t, err)
		require.Positive(t, changed, statement)
	}
}

func (s sample) requireFault(t *testing.T, options verify.Options, pattern string) {
	t.Helper()
	_, err := s.verify(options)
	var fault *verify.Fault
	require.ErrorAs(t, err, &fault)
	require.Regexp(t, pattern, fault.Error())
}

func (s sample) requireSound(t *testing.T, options verify.Options) verify.Head {
	t.Helper()
	head, err := s.verify(options)
	require.NoError(t, err)
	return head
}

func refundID(externalID string) string {
	return "(SELECT id FROM refunds WHERE business_id = $1 AND external_id = '" + externalID + "')"
}

const lastEntry = "(SELECT entry_number FROM books WHERE business_id = $1)"

var tamperings = []struct{ name, sql, fault string }{
	{
		"one amount changed", "UPDATE lines SET amount = 1001 WHERE entry_number = 1 AND position = 0",
		`entries: entry 1 is out of balance by 0.01 USD`,
	},
	{
		"both amounts changed", "UPDATE lines SET amount = amount * 2 WHERE entry_number = 1",
		`entries: entry 1 was changed`,
	},
	{
		"entry deleted", "DELETE FROM lines WHERE entry_number = 2; DELETE FROM entries WHERE number = 2",
		`entries: entry 2 is missing$`,
	},
	{
		"entry deleted, lines kept", "DELETE FROM entries WHERE number = 2",
		`entry 2 is missing, though its lines are there`,
	},
	{"lines deleted", "DELETE FROM lines WHERE entry_number = 2", `entry 2 has 0 lines`},
	{
		"last entry deleted",
		"DELETE FROM lines WHERE entry_number = " + lastEntry + "; DELETE FROM entries WHERE number = " + lastEntry,
		`entry \d+ is missing: the book's head`,
	},
	{
		"entry's date moved", "UPDATE entries SET date = '2020-01-01' WHERE number = 3",
		`entry 3 is dated 2020-01-01 in USD but has a line dated`,
	},
	{
		"all dates moved", "UPDATE entries SET date = '2020-01-01' WHERE number = 3; " +
			"UPDATE lines SET date = '2020-01-01' WHERE entry_number = 3",
		`entry 3 was changed`,
	},
	{
		"head set back", "UPDATE books SET entry_number = 1 WHERE true",
		`the journal ends at \d+:\w+, but the book's head is 1:`,
	},
	{"last id set back", "UPDATE books SET last_id = business_id WHERE true", `entries: `},
	{"turnover altered", "UPDATE books SET turnover = 7 WHERE true", `turnover is 7 minor units`},
	{"event deleted", "DELETE FROM events WHERE number = 4", `events: event 4 is missing`},
	{
		"last event deleted", "DELETE FROM events WHERE number = (SELECT event_number FROM books " +
			"WHERE business_id = $1)", `there are \d+ events, but`,
	},

	{"daily total altered", "UPDATE daily_totals SET debit = 1006 WHERE debit = 1005",
		`daily totals: Cash on .* has debits of 10.06 USD and credits of 0.00 USD, but its lines add up to 10.05 USD`},
	{
		"party's latest date set back", "UPDATE party_totals SET last_date = '2020-01-01' WHERE balance = 2000",
		`has 2020-01-01 as the latest date for .*, but entry \d+ is dated`,
	},
	{
		"party total deleted", "DELETE FROM party_totals WHERE balance = 2000",
		`party totals: Accounts receivable has a balance of 0.00 USD .* add up to 20.00 USD`,
	},

	{
		"refund deleted", "DELETE FROM refunds WHERE external_id = 'of line'",
		`sources: entry 4 was posted for the refund .*, which is missing`,
	},
	{
		"refund's amount", "UPDATE refunds SET amount = 3001 WHERE external_id = 'of line'",
		`\("of line"\) is 30.01 USD, but its allocations add up to 30.00 USD`,
	},
	{
		"refund's status", "UPDATE refunds SET status = 'PAID' WHERE external_id = 'returned'",
		`is PAID, but its payments make it SENT`,
	},
	{
		"refund overpaid", "UPDATE refund_payments SET amount = 3001 WHERE external_id = 'of line'",
		`its live payments add up to 30.01 USD`,
	},
	{
		"refund undone while paid", "UPDATE refunds SET undone_at = created_at WHERE external_id = 'of line'",
		`cannot be paid, but has live payments of 30.00 USD`,
	},
	{
		"vendor's refund part paid", "UPDATE refund_payments SET amount = 1 WHERE refund_id = " + refundID("released"),
		`does not have one payment for all of its 500.00 USD`,
	},
	{
		"refund given to another", "UPDATE refunds SET party_id = id WHERE external_id = 'of line'",
		`but its entry 4 is for`,
	},
	{
		"more owed than posted", "UPDATE refunds SET amount = 900 WHERE external_id = 'returned'; " +
			"UPDATE allocations SET amount = 900 WHERE amount = 400",
		`still owes 9.00 USD, but REFUND_LIABILITIES holds 4.00 USD`,
	},
	{
		"more sent than posted", "UPDATE refunds SET amount = 3001 WHERE amount = 3000; " +
			"UPDATE allocations SET amount = 3001 WHERE amount = 3000; " +
			"UPDATE refund_payments SET amount = 3001 WHERE amount = 3000",
		`the entries of that payment sent 30.00 USD`,
	},
	{
		"hold lifted", "UPDATE refunds SET hold_id = NULL WHERE external_id = 'bounced'",
		`is not stopped, though hold .* is open`,
	},
	{
		"transition deleted", "DELETE FROM transitions WHERE status = 'RETURNED'",
		`is RETURNED, but its last transition is COMPLETED`,
	},

	{
		"refund's claim deleted", "DELETE FROM claims WHERE name = 'refund:of line'",
		`\("of line"\) has no claim on its external id`,
	},
	{
		"invoice's total", "UPDATE invoices SET total = 9999 WHERE external_id = 'sale'",
		`\("sale"\) has 99.99 USD as its total, but its lines`,
	},
	{
		"invoice's paid", "UPDATE invoices SET paid = 20000 WHERE external_id = 'sale'",
		`has 200.00 USD as paid, but its payments add up to 100.00 USD`,
	},
	{
		"invoice's cap freed", "UPDATE invoices SET sale_refunds = 0 WHERE external_id = 'sale'",
		`has 0.00 USD as refunded, but its refunds add up to 37.00 USD`,
	},
	{
		"part's cap freed",
		`UPDATE invoices SET parts = replace(parts, '"used":3700', '"used":1') WHERE external_id = 'sale'`,
		`used parts add up to 0.01 USD`,
	},
	{
		"part outside the line", "UPDATE allocations SET invoice_line_id = id WHERE amount = 3000",
		`took 30.00 USD from outside its target`,
	},
	{
		"payment's cap freed", "UPDATE applications SET refunded = 0 WHERE refunded > 0",
		`counts 0.00 USD as refunded, but its refunds add up to 20.00 USD`,
	},
	{
		"payment's amount", "UPDATE invoice_payments SET amount = 1 WHERE amount = 10000",
		`is 0.01 USD, but 100.00 USD of it went to invoices`,
	},
	{
		"invoice's status", "UPDATE invoices SET status = 'PAID' WHERE external_id = 'sale'",
		`is PAID, but its sums make it PARTIALLY_PAID`,
	},
	{
		"written off without an entry",
		"UPDATE invoices SET written_off = 500, status = 'PARTIALLY_WRITTEN_OFF' WHERE external_id = 'sale'",
		`has 20.00 USD in ACCOUNTS_RECEIVABLE, but 15.00 USD is outstanding`,
	},
	{
		"refunded before it was paid",
		"UPDATE applications SET id = (SELECT last_id FROM books WHERE business_id = $1) WHERE amount = 10000",
		`had received 0.00 USD when refund .* took its refunds to 30.00 USD`,
	},

	{
		"holder's payment", "UPDATE holder_payments SET amount = 1 WHERE external_id = 'fees'",
		`by -500.00 USD, but by its own figures that is -0.01 USD`,
	},
	{
		"fee's cap freed", "UPDATE activities SET given_back = 0 WHERE true",
		`counts 0.00 USD as given back, but its adjustments add up to 35.00 USD`,
	},
	{
		"fee refund retargeted", "UPDATE allocations SET activity_id = id WHERE target = 'FEE'",
		`but its adjustment gives back`,
	},
	{
		"hold days lifted", "UPDATE credit_accounts SET uncleared = NULL WHERE external_id = 'uncleared'",
		`its credit account does not hold it`,
	},
	{
		"store credit's document", "UPDATE invoice_payments SET method = 'CASH' WHERE amount = 700",
		`store credit: .* 7.00 USD, but by its own figures that is 0.00 USD`,
	},
}

func TestEachTamperingIsNamed(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		w := booktest.Ledger(t, database)
		db, untouched := dbtest.Unguarded(t, database), newSample(t, w)
		for _, tampering := range tamperings {
			t.Run(tampering.name, func(t *testing.T) {
				s := newSample(t, w)
				s.tamper(t, db, tampering.sql)
				s.requireFault(t, verify.Options{}, tampering.fault)
			})
		}
		untouched.requireSound(t, verify.Options{})
	})
}

// These books are sealed and add up, but a rule was shown something untrue.
func TestEachBrokenRuleIsNamed(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		w := booktest.Ledger(t, database)
		db := dbtest.Unguarded(t, database)
		for fault, breakRule := range map[string]func(*testing.T, sample){
			`refunded 500.01 USD of credit account .*, when 500.00 USD was the most`: func(_ *testing.T, s sample) {
				s.refundBalance("fees", 50001, func(account *trade.CreditAccount) { account.Balance-- })
			},
			`refunded 0.01 USD of credit account .*, when 0.00 USD was the most`: func(_ *testing.T, s sample) {
				s.refundBalance("uncleared", 1, func(account *trade.CreditAccount) { account.Uncleared = nil })
			},
			`took the store credit of customer .* to -0.01 USD`: func(t *testing.T, s sample) {
				s.tamper(t, db, "UPDATE party_totals SET balance = -1 WHERE balance = 0; "+
					"UPDATE books SET revision = business_id WHERE true")
				booktest.Decide(s.Book, trade.IssueInvoice, invoiceOrder("overspent", 1, trade.MethodStoreCredit))
				booktest.Decide(s.Book, trade.IssueRefund, booktest.Goodwill("customer", 100, trade.MethodStoreCredit))
				require.NoError(t, verify.RebuildTotals(context.Background(), w, s.ID, verify.Options{}))
			},
			`had 0.11 USD given back, but was only 0.10 USD`: func(_ *testing.T, s sample) {
				s.onAccount("fees", func(tx *store.Tx, account trade.CreditAccount) error {
					fee, err := trade.PostActivity(tx.Book, account,
						trade.Activity{Movement: domain.MoveFee, Amount: 10})
					fee.Amount++
					if err == nil {
						_, err = trade.RefundFee(tx.Book, account, fee, trade.Adjustment{})
					}
					return err
				})
				s.tamper(t, db, "UPDATE activities SET amount = 10 WHERE amount = 11")
			},
			`reverses entry 1, but its lines are not`: func(_ *testing.T, s sample) {
				s.manual.Lines = slices.Clone(s.manual.Lines)
				s.manual.Lines[0].Amount, s.manual.Lines[1].Amount = 1, -1
				s.Do(func(tx *store.Tx) error {
					_, err := trade.ReverseManualEntry(tx.Book, s.manual, time.Time{}, domain.Journal{s.manual})
					return err
				})
			},
		} {
			t.Run(fault, func(t *testing.T) {
				s := newSample(t, w)
				breakRule(t, s)
				s.requireFault(t, verify.Options{}, fault)
			})
		}
	})
}

func TestRecordedHeadExposesRewrittenHistory(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		s := sample{Book: booktest.New(t, booktest.Ledger(t, database))}
		empty := s.requireSound(t, verify.Options{})
		entry := booktest.Decide(s.Book, trade.PostManualEntry, booktest.CashSale(1000))
		recorded, err := verify.ParseHead(s.requireSound(t, verify.Options{Head: &empty}).String())
		require.NoError(t, err)
		require.Equal(t, verify.Head{Number: 1, Hash: entry.Hash}, recorded)
		s.requireSound(t, verify.Options{Head: &recorded})
		s.requireFault(t, verify.Options{Head: &verify.Head{Number: 2}}, `ends at entry 1, before the recorded head 2:`)

		entry.Memo = "rewritten"
		db, hash := dbtest.Unguarded(t, database), entry.Seal(s.ID, domain.Hash{})
		for _, rewrite := range []string{
			"UPDATE entries SET memo = 'rewritten', hash = $1", "UPDATE books SET hash = $1, revision = business_id",
		} {
			_, err := db.Exec(rewrite, hash)
			require.NoError(t, err)
		}
		booktest.Decide(s.Book, trade.PostManualEntry, booktest.CashSale(1))
		s.requireSound(t, verify.Options{})
		s.requireFault(t, verify.Options{Head: &recorded}, `history up to entry 1 is not what was recorded`)
	})
}

func TestTotalsAreRebuiltOnlyFromASoundJournal(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		w := booktest.Ledger(t, database)
		s, other, db := newSample(t, w), newSample(t, w), dbtest.Unguarded(t, database)
		s.tamper(t, db,
			"UPDATE daily_totals SET debit = debit + 1 WHERE true; DELETE FROM party_totals WHERE balance <> 0")
		s.requireFault(t, verify.Options{}, "daily totals")
		require.NoError(t, verify.RebuildTotals(context.Background(), w, s.ID, verify.Options{}))
		s.requireSound(t, verify.Options{})
		other.requireSound(t, verify.Options{})

		s.tamper(t, db, "UPDATE lines SET amount = amount * 2 WHERE entry_number = 1")
		require.ErrorContains(t, verify.RebuildTotals(context.Background(), w, s.ID, verify.Options{}),
			"entry 1 was changed")
		s.tamper(t, db, "UPDATE lines SET amount = amount / 2 WHERE entry_number = 1")
		s.requireSound(t, verify.Options{})
	})
}

func TestBookOfManyChunksIsReadToItsEnd(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		const refunds = 1100
		s := sample{Book: booktest.New(t, booktest.Ledger(t, database))}
		s.Do(func(tx *store.Tx) error {
			for i := range domain.Amount(refunds) {
				if err := booktest.GrantGoodwill(tx, "customer", i+1); err != nil {
					return err
				}
			}
			return nil
		})
		var steps []string
		head := s.requireSound(t, verify.Options{Progress: func(p verify.Progress) { steps = append(steps, p.Check) }})
		require.EqualValues(t, 2*refunds, head.Number)
		require.Equal(t, []string{"entries", "events"}, slices.Compact(steps)[:2])

		s.tamper(t, dbtest.Unguarded(t, database), "UPDATE refunds SET status = 'SENT' WHERE amount = 1100")
		s.requireFault(t, verify.Options{}, "is SENT, but its payments make it PAID")
	})
}
