package handoff_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/handoff"
)

func newBook(t *testing.T) *domain.Book {
	book, err := domain.OpenBusiness(domain.Business{LegalName: "Example"},
		time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC), domain.ID{})
	require.NoError(t, err)
	book.Business.ID = domain.ID{15: 0xab}
	return book
}

func mapAccount(t *testing.T, b *domain.Book, stableName, code, name string) {
	_, err := domain.RenameAccount(b, b.Chart.Named(stableName),
		domain.AccountChange{MappedCode: &code, MappedName: &name})
	require.NoError(t, err)
}

type posting struct {
	day           domain.Date
	debit, credit string
	money         domain.Money
}

func export(t *testing.T, b *domain.Book, order handoff.Order, postings ...posting) handoff.Export {
	summary, err := handoff.NewSummary(b, order)
	require.NoError(t, err)
	for _, p := range postings {
		require.NoError(t, summary.Add(p.day, b.AccountID(p.debit), p.money))
		require.NoError(t, summary.Add(p.day, b.AccountID(p.credit), p.money.Currency.Of(-p.money.Amount)))
	}
	written, err := summary.Export()
	require.NoError(t, err)
	return written
}

func codes(export handoff.Export) (codes []string) {
	for _, warning := range export.Warnings {
		codes = append(codes, warning.Code)
	}
	return codes
}

func TestEachProductsFile(t *testing.T) {
	b := newBook(t)
	mapAccount(t, b, domain.Sales, "200", "Income:Sales")
	mapAccount(t, b, domain.CustomerRefunds, "200", "Income:Sales")
	postings := []posting{
		{"2026-03-05", domain.AccountsReceivable, domain.Sales, domain.USD.Of(10000)},
		{"2026-03-09", domain.CustomerRefunds, domain.AccountsReceivable, domain.USD.Of(2550)},
		{"2026-04-02", domain.Tips, domain.Cash, domain.USD.Of(700)},
		{"2026-04-03", domain.Cash, domain.Tips, domain.USD.Of(700)},
	}
	for _, example := range []struct {
		format   handoff.Format
		settings handoff.Settings
		warnings []string
		text     string
	}{
		{handoff.QuickBooks, handoff.Settings{}, []string{"NotMapped", "NoName"}, `
*JournalNo,*JournalDate,*AccountName,*Debits,*Credits,Description,Name,Currency,Location,Class
C20260304-31-USD,03/31/2026,Accounts receivable,74.50,,Accounts receivable,,USD,,
C20260304-31-USD,03/31/2026,Income:Sales,,74.50,Sales; Customer refunds,,USD,,
`},
		{handoff.Xero, handoff.Settings{TaxRate: "No VAT"}, []string{"NotMapped", "SystemAccount"}, `
*Narration,*Date,Description,*AccountCode,*TaxRate,*Amount,TrackingName1,TrackingOption1,TrackingName2,TrackingOption2
Contra summary C20260304-31-USD,03/31/2026,Accounts receivable,1200,No VAT,74.50,,,,
Contra summary C20260304-31-USD,03/31/2026,Sales; Customer refunds,200,No VAT,-74.50,,,,
`},
		{
			handoff.NetSuite, handoff.Settings{Subsidiary: "=US", Customer: "Shop", DateOrder: handoff.DayFirst},
			[]string{"NotMapped"}, `
External ID,Date,Subsidiary,Currency,Memo,Account,Debit,Credit,Line Memo,Name
#,31/03/2026,'=US,USD,Contra summary #,1200 Accounts receivable,74.50,,Accounts receivable,Shop
#,31/03/2026,'=US,USD,Contra summary #,200 Income:Sales,,74.50,Sales; Customer refunds,
`},
	} {
		order := handoff.Order{Format: example.format, Settings: example.settings, StartDate: "2026-03-04"}
		written := export(t, b, order, postings...)
		want := strings.NewReplacer("\n", "\r\n", "#", "C20260304-31-USD-000000ab").Replace(example.text[1:])
		require.Len(t, written.Files, 1)
		assert.Equal(t, want, written.Files[0].Text)
		assert.Equal(t, example.warnings, codes(written), example.format)
	}

	byDay := handoff.Order{Format: handoff.Xero, Settings: handoff.Settings{GroupBy: handoff.ByDay}}
	assert.Equal(t, []string{"C20260305-USD", "C20260309-USD", "C20260402-USD", "C20260403-USD"},
		export(t, b, byDay, postings...).Files[0].Journals)
	b.Business.Currency = "GBP"
	assert.Contains(t, export(t, b, byDay, postings...).Files[0].Text, "C20260305-USD,05/03/2026,")
}

func TestWarnsOfWhatAProductMayRefuseAndStillWrites(t *testing.T) {
	b := newBook(t)
	mapAccount(t, b, domain.SalesTaxesPayable, "820", "Tax")
	mapAccount(t, b, domain.Cash, "=1+1", "@Cash")
	tax, err := domain.NamedAccount(b, "tax", domain.AccountRef{TaxName: "Utopia"}, "")
	require.NoError(t, err)
	postings := []posting{
		{"2026-03-05", domain.Cash, tax.StableName, domain.USD.Of(100)},
		{"2026-03-05", domain.Cash, tax.StableName, domain.Currency("KWD").Of(1234)},
	}

	books := export(t, b, handoff.Order{Format: handoff.QuickBooks}, postings...)
	assert.Equal(t, []string{"NotMapped", "ReadAsSubAccount", "NameAltered", "ThreeDecimals"}, codes(books))
	assert.Equal(t, []domain.ID{tax.ID}, books.Warnings[0].AccountIDs)
	assert.Contains(t, books.Files[0].Text, ",'@Cash,1.234,,Cash,,KWD,")

	xero := export(t, b, handoff.Order{Format: handoff.Xero}, postings...)
	assert.Equal(t, []string{"NoCode", "NameAltered", "ForeignCurrency", "ThreeDecimals"}, codes(xero))
	download, err := xero.Download(false)
	require.NoError(t, err)
	archive, err := zip.NewReader(bytes.NewReader(download.Data), int64(len(download.Data)))
	require.NoError(t, err)
	dollars, err := fs.ReadFile(archive, "xero_2026-06-01_2_USD.csv")
	require.NoError(t, err)
	assert.Contains(t, string(dollars), ",Cash,'=1+1,Tax Exempt,1.00,")
	assert.NotContains(t, string(dollars), "KWD")
	assert.Contains(t, xero.Files[0].Text, ",TrackingOption2,Amount in KWD\r\n")
	assert.Contains(t, xero.Files[0].Text, ",Cash,'=1+1,Tax Exempt,,,,,,1.234\r\n")

	_, err = handoff.NewSummary(b, handoff.Order{Format: handoff.Xero, Settings: handoff.Settings{Subsidiary: "US"}})
	assert.EqualError(t, err, "subsidiary: has no column in a file for Xero")
}

func TestLargeBooksStayWithinEachProductsLimits(t *testing.T) {
	b, random := newBook(t), rand.New(rand.NewPCG(1, 2))
	accounts := b.Chart.Accounts()
	for i := range 1100 {
		name := fmt.Sprint("A", i)
		accounts = append(accounts, domain.Account{Identity: b.NewIdentity(), Name: name, Number: name})
	}
	b.Chart = domain.NewChart(b.Business.ID, accounts)
	for format, fileLines := range map[handoff.Format]int{
		handoff.QuickBooks: 1000, handoff.Xero: 300, handoff.NetSuite: 25_000,
	} {
		last := handoff.HandOff{Number: 998}
		summary, err := handoff.Next(b, last, handoff.Order{Format: format, EndDate: "2026-05-31"})
		require.NoError(t, err)
		for _, day := range []domain.Date{"2026-03-05", "2026-04-05"} {
			for _, account := range accounts {
				amount := domain.Amount(random.Int64N(4e12) - 1e12)
				require.NoError(t, summary.Add(day, account.ID, domain.USD.Of(amount)))
				require.NoError(t, summary.Add(day, b.AccountID(domain.Cash), domain.USD.Of(-amount)))
			}
		}
		draft, err := summary.Draft()
		require.NoError(t, err)
		recorded, err := handoff.Record(b, draft, "", last)
		require.NoError(t, err)
		written, err := summary.Export()
		require.NoError(t, err)
		require.NoError(t, recorded.CheckFiles(written.Files), format)

		seen := map[string]bool{}
		for _, file := range written.Files {
			assert.LessOrEqual(t, strings.Count(file.Text, "\n"), fileLines, format)
			assert.False(t, format == handoff.NetSuite && elevenDigits.MatchString(file.Text))
			for _, number := range file.Journals {
				assert.False(t, seen[number] || format == handoff.QuickBooks && len(number) > 21, number)
				seen[number] = true
			}
		}
		require.ErrorContains(t, recorded.CheckFiles(written.Files[1:]), "differ from its totals")

		_, err = handoff.Record(b, draft, "", recorded)
		assert.True(t, domain.Refused(err, handoff.CodeOvertaken))
	}
}

func TestExportHasALimit(t *testing.T) {
	b := newBook(t)
	order := handoff.Order{Format: handoff.NetSuite}
	summary, err := handoff.NewSummary(b, order)
	require.NoError(t, err)
	require.NoError(t, summary.Add("2026-03-05", b.AccountID(domain.Cash), domain.USD.Of(1e18)))
	require.NoError(t, summary.Add("2026-03-05", b.AccountID(domain.Sales), domain.USD.Of(-1e18)))
	_, err = summary.Export()
	require.ErrorContains(t, err, "more than 150000 lines")
}

var elevenDigits = regexp.MustCompile(`\d{11}\.`)
