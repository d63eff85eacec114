package app_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

func fileOf(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func textOf(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func importOpening(path string, flags ...string) []string {
	return append([]string{"import", "opening", path, "--date", "2025-12-31"}, flags...)
}

func TestOpeningTemplateLoadsOnceAndAllOrNothing(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s, template := c.Serve(), c.Run("import", "opening", "--template")
		path := fileOf(t, "opening.csv", template)
		s.Unchanged(func() {
			require.Regexp(t, `Total +8 +1793.10 USD\nDry run: would load 8 rows as of 2025-12-31.\n$`,
				c.Run(importOpening(path, "--dry-run")...))
			stranger := fileOf(t, "stranger.csv", template+"REFUND,r,,,nobody,,1.00\n")
			require.Regexp(t, `stranger.csv: line 10, credit_account: .*"nobody".*\nNothing was loaded`,
				c.Fails(importOpening(stranger)...))
			doubtful := fileOf(t, "doubtful.csv", "type,id,customer,amount,date\nSALE,s,c,1.00,01/02/2025\n")
			require.Regexp(t, `line 2, date: .*--date-order`, c.Fails(importOpening(doubtful)...))
			require.Contains(t, c.Run(importOpening(doubtful, "--date-order", "dmy", "--dry-run")...),
				"would load 1 row as of")
			require.Contains(t, c.Fails("import", "opening", path), "--date is required")
			require.Contains(t, c.Fails("import", "opening", path, "--date", "2999-01-01"),
				"2999-01-01 is in the future")
		})
		require.Contains(t, c.Run(importOpening(path)...), "Loaded 8 rows as of 2025-12-31.")
		s.HasBalances(servertest.Balances{
			"CASH": 150000, "ACCOUNTS_RECEIVABLE": 78000, "CREDIT_RECEIVABLE": -25000,
			"SALES_TAXES_PAYABLE:CALIFORNIA": -9640, "CUSTOMER_CREDIT": -4000,
			"REFUND_LIABILITIES": -2500, "UNDEPOSITED_PAYMENTS": -7550, "OPENING_BALANCE_EQUITY": -179310,
		})
		s.Unchanged(func() {
			require.Equal(t, "Nothing changed: all 8 rows were already loaded.\n", c.Run(importOpening(path)...))
			changed := fileOf(t, "changed.csv", strings.Replace(template, "1500.00", "1500.01", 1))
			require.Contains(t, c.Fails(importOpening(changed)...), "line 2, account: was already opened")
		})
		require.Contains(t, c.Run("verify"), "head 11:")
	})
}

func TestALongOpeningShowsProgress(t *testing.T) {
	c := processtest.New(t, dbtest.SQLite(t))
	c.Serve()
	rows := []string{"type,id,customer,amount"}
	for i := range 1100 {
		rows = append(rows, fmt.Sprintf("STORE_CREDIT,%d,c,1.00", i))
	}
	p := c.Start(importOpening(fileOf(t, "long.csv", strings.Join(rows, "\n")))...)
	require.Zero(t, p.Wait(), p.Stderr())
	require.Equal(t, "Loading: 500 of 1100 rows\nLoading: 1000 of 1100 rows\n", p.Stderr())
	require.Contains(t, p.Stdout(), "Loaded 1100 rows")
}

func TestReportAndExportCommands(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s, folder := c.Serve(), t.TempDir()
		s.Post(manualEntries, cashSale)
		balance := func(flags ...string) []string {
			return append([]string{"report", "trial-balance", "--effective-date", "2026-03-31"}, flags...)
		}
		require.Equal(t, `My business: Trial balance
As of 2026-03-31, in USD, through entry 1

Number  Account  Debit  Credit
------  -------  -----  ------
1000    Cash      1.00
4000    Sales             1.00
------  -------  -----  ------
        Total     1.00    1.00
`, c.Run(balance()...))
		first := s.Get("B/reports/trial-balance?effective_date=2026-03-31").Body
		s.Post(manualEntries, cashSale)
		require.JSONEq(t, first, c.Run(balance("--format", "json", "--through-entry", "1")...))
		require.Contains(t, c.Run("report", "refunds", "--format", "csv"), "\nShare of sales,0.00%,")

		sheet := filepath.Join(folder, "march.XLSX")
		require.Empty(t, c.Run(balance("-o", sheet)...))
		book, err := excelize.OpenFile(sheet)
		require.NoError(t, err)
		cash, err := book.GetCellValue(book.GetSheetName(0), "C2")
		require.NoError(t, err)
		require.Equal(t, "2.00 USD", cash)

		kept := fileOf(t, "kept.csv", "last month's")
		require.Contains(t, c.Fails(balance("-o", kept, "--through-entry", "3")...),
			"--through-entry: must be from 0 to 2")
		require.Contains(t, c.Fails("export", "-o", kept, "--format", "pdf"),
			`--format: "pdf" is not one of hledger, csv`)
		require.Equal(t, "last month's", textOf(t, kept))
		require.Contains(t, c.Fails(balance("-o", "march.pdf")...), `".pdf" is not one of .json, .csv, .xlsx, .txt`)
		require.Contains(t, c.Fails(balance("-o", "nowhere/march.csv")...), "cannot write nowhere/march.csv")
		require.Contains(t, c.Fails("report", "cash-flow"), "there are trial-balance, profit-and-loss")
		require.Contains(t, c.Fails("export", "-o", "journal.xlsx"), `"xlsx" is not one of hledger, csv`)

		require.Regexp(t,
			`\n2026-03-02 \(2\) MANUAL \| a private memo\n(.*\n)+ +assets:Cash +1.00 USD\n +revenues:Sales +-1.00 USD\n$`, c.Run("export"))
		c.Run("export", "-o", kept)
		require.Regexp(t, `^entry_number,date,.*\n(1,2026-03-02,MANUAL,.*\n){2}(2,2026-03-02,MANUAL,.*\n){2}$`,
			textOf(t, kept))
		info, err := os.Stat(kept)
		require.NoError(t, err)
		require.EqualValues(t, 0o600, info.Mode(), "a private file stays private")
	})
}

func TestTheHeadOfACloseShowsARewrittenHistory(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s := c.Serve()
		s.Post(manualEntries, cashSale)
		head := s.Post("B/ledger/close", `{"through": "2026-03-31"}`).Text("data.head")
		s.Post(manualEntries, "%s", strings.Replace(cashSale, "2026-03", "2026-04", 1))
		require.Contains(t, c.Run("verify", "--head", head), "head 2:")

		// A book that was written afresh is sound in itself. Only the recorded head tells it from the first.
		rewritten := s.NewBusiness(`{"legal_name": "My business"}`)
		rewritten.Post(manualEntries, cashSale)
		require.Contains(t, c.Run("verify", "--business", rewritten.Business.String()), "head 1:")
		require.Contains(t, c.Fails("verify", "--business", rewritten.Business.String(), "--head", head),
			"history up to entry 1 is not what was recorded")
	})
}
