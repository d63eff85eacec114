package app_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

func TestVerifyNamesEachTamperingByTheDatabasesOwner(t *testing.T) {
	tamperings := []struct{ name, sql, fault string }{
		{
			"amount changed", "UPDATE lines SET amount = amount * 2 WHERE entry_number = 2",
			"entries: entry 2 was changed",
		},
		{
			"entry deleted", "DELETE FROM lines WHERE entry_number = 2; DELETE FROM entries WHERE number = 2",
			"entries: entry 2 is missing",
		},
		{
			"date moved", "UPDATE entries SET date = '2026-02-01' WHERE number = 3; " +
				"UPDATE lines SET date = '2026-02-01' WHERE entry_number = 3",
			"entries: entry 3 was changed",
		},
		{"total altered", "UPDATE daily_totals SET debit = 301 WHERE debit = 300",
			"daily totals: Cash on 2026-03-02 has debits of 3.01 USD and credits of 0.00 USD, " +
				"but its lines add up to 3.00 USD"},
	}
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s, db := c.Serve(), dbtest.Unguarded(t, c.Database)
		for _, tampering := range tamperings {
			book := s.NewBusiness(fmt.Sprintf(`{"legal_name": %q}`, tampering.name))
			for range 3 {
				book.Post(manualEntries, cashSale)
			}
			for statement := range strings.SplitSeq(tampering.sql, ";") {
				_, err := db.Exec(statement+" AND business_id = $1", book.Business)
				require.NoError(t, err)
			}
		}
		printed := c.Fails("verify")
		require.Regexp(t, `^ok .* "My business"`, printed)
		for _, tampering := range tamperings {
			require.Regexp(t, fmt.Sprintf(`(?m)^FAULT \S+ %q: %s`, tampering.name, tampering.fault), printed)
		}
	})
}

func TestVerifyShowsProgressWhileItReads(t *testing.T) {
	t.Parallel()
	c := processtest.New(t, dbtest.SQLite(t))
	s := c.Serve()
	const invoice = `{"customer_external_id": "customer", "sent_at": "2026-03-02T12:00:00Z", "line_items": [{"unit_price": 100}]}`
	s.Post("B/invoices/bulk", "[%s%s]", strings.Repeat(invoice+",", 999), invoice)
	silent, shown := c.Start("verify"), c.Start("verify", "--progress")
	require.Equal(t, []int{0, 0}, []int{silent.Wait(), shown.Wait()})
	require.Empty(t, silent.Stderr())
	require.Regexp(t, `^\[1/\d+\] entries\n\[1/\d+\] entries: 1000\n\[2/\d+\] events\n`, shown.Stderr())
	require.Equal(t, silent.Stdout(), shown.Stdout())
}
