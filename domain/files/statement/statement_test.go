package statement_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/statement"
)

func fixture(t testing.TB, name string) string {
	data, err := os.ReadFile("testdata/" + name)
	require.NoError(t, err)
	return string(data)
}

func mustRead(t *testing.T, text string, options statement.Options) statement.File {
	t.Helper()
	file, err := statement.Read(t.Context(), []byte(text), options)
	require.NoError(t, err)
	return file
}

// summary prints a file as a person would check it.
func summary(file statement.File) string {
	var rows []string
	for _, s := range file.Statements {
		if s.Account != "" {
			rows = append(rows, "account "+s.Account)
		}
		if s.Opening != nil {
			rows = append(rows, "opening "+s.Opening.String())
		}
		for _, l := range s.Lines {
			rows = append(rows, strings.TrimRight(strings.Join([]string{
				string(l.Date) + " " + l.Currency.Of(l.Amount).String(), l.Description,
				strings.Join(l.References(), ","), l.Counterparty,
			}, "|"), "|"))
		}
		if s.Closing != nil {
			rows = append(rows, "closing "+s.Closing.String())
		}
	}
	for _, warning := range file.Warnings {
		rows = append(rows, string(warning.Code))
	}
	return strings.Join(rows, "\n")
}

func unindent(text string) string {
	return strings.TrimSpace(strings.ReplaceAll(text, "\n\t\t\t", "\n"))
}

var fixtures = []struct {
	name   string
	format statement.Format
	want   string
}{
	{"checking.csv", statement.CSV, `
			opening 1000.00 USD
			2026-01-05 -12.50 USD|Café Fictif, refund|RF-1001
			2026-01-14 -1250.00 USD|CHECK 204|204
			2026-01-20 3400.75 USD|Sample Widgets deposit|INV-77
			2026-02-02 -5.00 USD|Monthly fee
			closing 3133.25 USD`},
	{"checking.ofx", statement.OFX, `
			account 000123
			2026-01-05 -12.50 USD|Café R&copy & Co refund <5 days|RF-1001,1|Café R&copy & Co
			2026-01-14 -1250.00 USD|Sample <Widgets>|204,1|Sample <Widgets>
			closing -262.50 USD`},
	{"checking.xml", statement.CAMT, `
			account DE00000000000000000123
			opening 10.00 EUR
			2026-01-05 -12.50 EUR|Erstattung|RF-1001,B1|Café Fictif
			2026-01-14 -100.00 EUR||RUN-7,RF-1002
			2026-01-20 12.50 EUR
			closing -90.00 EUR
			NOT_BOOKED`},
	{"checking.sta", statement.MT940, `
			account 00000000/123
			opening 1000.00 EUR
			2026-01-02 -12.50 EUR|ÜBERWEISUNG EREF+RF-1001 SVWZ+Erstattung Auftrag 10012|RF-1001,B1|Café Fictif
			2025-12-31 -5.00 EUR|Reversed at 10 :20:15 by the bank
			2026-02-28 7.50 EUR||204
			closing 990.00 EUR`},
	{"checking.bai", statement.BAI2, `
			account 000123
			opening 1000.00 USD
			2026-01-05 -12.50 USD|REFUND 1/2, CAFE FICTIF|RF-1001,B1
			2026-01-05 -1250.00 USD||0000204,B2
			2026-01-05 3400.75 USD|SAMPLE WIDGETS
			closing 3138.25 USD`},
}

var dollars = statement.Options{Currency: domain.USD}

func TestEachFormatReadsAlikeHoweverItIsSaved(t *testing.T) {
	for _, f := range fixtures {
		text := fixture(t, f.name)
		for how, saved := range map[string]string{
			"as it is":        text,
			"by Notepad":      "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n"),
			"by an old Mac":   strings.ReplaceAll(text, "\n", "\r"),
			"in Latin-1":      strings.NewReplacer("é", "\xE9", "Ü", "\xDC").Replace(text),
			"with padding":    strings.ReplaceAll(text, "\n", "  \n"),
			"with empty rows": "\n\n" + strings.ReplaceAll(text, "\n", "\n\n"),
		} {
			file := mustRead(t, saved, dollars)
			require.Equal(t, f.format, file.Format)
			require.Equal(t, unindent(f.want), summary(file), "%s saved %s", f.name, how)
		}
	}
}

func TestOneBadLineFailsTheFile(t *testing.T) {
	for _, c := range []struct{ name, from, to, want string }{
		{"checking.csv", "-1250.00", "-12x0.00", `line 3, Amount: "-12x0.00" is not an amount`},
		{"checking.csv", "-5.00", "", "line 5, Amount: the amount is missing"},
		{
			"checking.csv", "2026-02-02,Monthly fee", "2026-02-31,Total",
			`line 5, Posting Date: "2026-02-31" is not a real date`,
		},
		{"checking.csv", "2026-02-02", "", "line 5, Posting Date: the date is missing"},
		{
			"checking.csv", "2026-02-02,Monthly fee,-5.00,3133.25,,", "2026-02-02;Monthly fee;-5.00",
			"line 5, Posting Date",
		},
		{"checking.csv", "3133.25", "#REF!", "line 5, Balance"},
		{"checking.ofx", "-12.50", "-12.505", "line 11, TRNAMT: 12.505 has more than the 2 decimals"},
		{"checking.ofx", "<TRNAMT>-12.50", "", "line 11, TRNAMT"},
		{"checking.ofx", "20260114", "20261314", "line 14, DTPOSTED"},
		{"checking.ofx", "<STMTTRN><TRNTYPE>CHECK", "<TRNTYPE>CHECK", "line 14, TRNAMT: this amount has no STMTTRN"},
		{"checking.ofx", "</STMTRS></STMTTRNRS></BANKMSGSRSV1>\n</OFX>", "", "cut short"},
		{"checking.xml", ">100<", ">1OO<", "line 12, Amt"},
		{"checking.xml", "PDNG", "", "line 17, Sts"},
		{"checking.xml", "CRDT</CdtDbtInd><Rvsl", "</CdtDbtInd><Rvsl", "line 16, CdtDbtInd"},
		{"checking.xml", "2026-01-14", "14.01.2026", "line 12, BookgDt"},
		{"checking.xml", "</Document>", "", "damaged or cut short"},
		{"checking.sta", "12,50", "1x,50", "line 6, :61:"},
		{"checking.sta", ":61:260230", ":61:260231", "line 19, :61:"},
		{"checking.sta", ":61:2601021231", "61:2601021231", "line 9: "},
		{"checking.sta", ":62F:C260228EUR990,00", "", "cut short"},
		{"checking.bai", "16,451,1250", "16,451,12.50", "line 5, amount"},
		{"checking.bai", "16,451", "16,051", "line 5, type code"},
		{"checking.bai", "16,475", "61,475", "line 7, record code"},
		{"checking.bai", "49,880150,8/", "", "line 10, record code"},
		{"checking.bai", "99,880150,1,12/", "", "cut short"},
	} {
		file, err := statement.Read(t.Context(), []byte(strings.Replace(fixture(t, c.name), c.from, c.to, 1)), dollars)
		require.ErrorContains(t, err, c.want, c)
		require.True(t, domain.Refused(err, datafile.CodeUnreadable), c)
		require.Empty(t, file.Statements)
	}
}

func TestFiguresThatDoNotTieAreAWarning(t *testing.T) {
	for _, c := range []struct {
		name, from, to string
		want           statement.Gap
	}{
		{
			"checking.csv", "-1250.00", "-1249.00", statement.Gap{
				Currency: "USD", Stated: -26250, Computed: -26150, Difference: -100,
			},
		},
		{
			"checking.xml", ">100<", ">99<", statement.Gap{
				Currency: "EUR", Stated: -9000, Computed: -8900, Difference: -100,
			},
		},
		{
			"checking.sta", "EUR990,00", "EUR991,00", statement.Gap{
				Currency: "EUR", Stated: 99100, Computed: 99000, Difference: 100,
			},
		},
		{"checking.bai", "99,880150", "99,880151", statement.Gap{Stated: 880151, Computed: 880150, Difference: 1}},
	} {
		file := mustRead(t, strings.Replace(fixture(t, c.name), c.from, c.to, 1), dollars)
		require.Equal(t, &c.want, file.Warnings[0].Gap, c.name)
	}
}

func TestOtherFilesAreRefusedByName(t *testing.T) {
	for text, want := range map[string]string{
		"<html><table></table></html>":                                "not a statement",
		"Dear customer,\nthank you.":                                  "not a statement",
		"<OFX><STATUS><MESSAGE>Signon invalid</STATUS></OFX>":         "Signon invalid",
		"<Document><BkToCstmrDbtCdtNtfctn/></Document>":               "ask the bank for camt.053",
		":20:X\n:25:123\n:34F:EUR0,\n":                                "MT942",
		"101 999999992 9999999922601050900A094101SAMPLE BANK        ": "NACHA",
	} {
		_, err := statement.Read(t.Context(), []byte(text), dollars)
		require.ErrorContains(t, err, want)
	}
}

func fuzz(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := statement.Read(t.Context(), data, dollars)
		if err != nil {
			require.NotNil(t, domain.AsRefusal(err), err)
		}
		for _, s := range file.Statements {
			for _, line := range s.Lines {
				_, err := domain.ParseDate(string(line.Date))
				require.NoError(t, err)
				require.Equal(t, s.Currency, line.Currency)
				require.LessOrEqual(t, line.Amount.Abs(), domain.MaxAmount)
				require.Equal(t, datafile.Tidy(line.Description), line.Description)
			}
		}
	})
}

func FuzzOFX(f *testing.F)   { fuzz(f, fixture(f, "checking.ofx")) }
func FuzzCAMT(f *testing.F)  { fuzz(f, fixture(f, "checking.xml")) }
func FuzzMT940(f *testing.F) { fuzz(f, fixture(f, "checking.sta")) }
func FuzzBAI2(f *testing.F)  { fuzz(f, fixture(f, "checking.bai")) }

func FuzzTable(f *testing.F) {
	seeds := []string{fixture(f, "checking.csv")}
	for _, export := range exports {
		seeds = append(seeds, unindent(export.text))
	}
	for _, hard := range hardFiles {
		seeds = append(seeds, unindent(hard.text))
	}
	fuzz(f, seeds...)
}
