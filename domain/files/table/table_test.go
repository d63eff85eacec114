package table_test

import (
	"archive/zip"
	"bytes"
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

type entry struct {
	line   int
	date   domain.Date
	amount domain.Amount
	note   string
}

func hasAmount(row table.Row) bool { return slices.Contains(row.Folded(), "amount") }

func read(data []byte, settings table.Settings) (entries []entry, err error) {
	t, err := table.Open(context.Background(), data, settings, hasAmount)
	if err != nil {
		return nil, err
	}
	dates, amounts := t.Column("date"), t.Column("amount")
	t.Survey([]int{dates}, []int{amounts})
	for row := range t.Rows() {
		e := entry{line: row.Line, note: row.Text(t.Column("note"))}
		if err = t.CheckWidth(row); err != nil {
			return nil, err
		}
		if e.date, err = t.Date(row, dates); err != nil {
			return nil, err
		}
		if e.amount, err = t.Amount(row, amounts, domain.USD, table.Debit); err != nil {
			return nil, err
		}
		entries = append(entries, e)
	}
	return entries, nil
}

func readOne(date, amount string) (entry, error) {
	entries, err := read([]byte("date\tamount\n"+date+"\t"+amount), table.Settings{})
	if err != nil {
		return entry{}, err
	}
	return entries[0], nil
}

func TestAmountsAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]domain.Amount{
		"12": 1200, "12.5": 1250, ".50": 50, "-.5": -50, "+12.50": 1250, "(12.50)": -1250, "12.50-": -1250,
		"−12,50":   -1250,
		"1'234.50": 123450, "1’234.50": 123450, "$1,036.47": 103647, "-$5.00": -500, "$-5.00": -500,
		"($5.00)": -500, "$ (5.00)": -500,
		"1.234,50": 123450, "1 234,50 $": 123450, "1\u202f234,50": 123450, "1,234,567": 123456700,
		"1,23,456.78": 12345678,
		"12.50 CR":    1250, "12.50DR": -1250, "12,50 S": -1250, "USD 12.50": 1250, "US$12.50": 1250,
		"12,-": 1200, "300,": 30000,
		"12.5000": 1250, "0.500": 50, "-1.250E+01": -1250, "－１２．５０": -1250,
	} {
		got, err := readOne("2026-01-05", text)
		require.NoError(t, err, text)
		require.Equal(t, want, got.amount, text)
	}
	for text, cause := range map[string]string{
		"": "missing", "n/a": "not an amount", "about 5": "not an amount", "(5": "not an amount",
		"--5":   "not an amount",
		"-5 CR": "not an amount", "1,2,3": "not an amount", "12 50": "not an amount", "1O.00": "not an amount",
		"5k":       "not an amount",
		"1.23E+11": "not an amount", "1.2345": "decimals", "€5.00": "not in USD", "99999999999999": "limit",
	} {
		_, err := readOne("2026-01-05", text)
		require.ErrorContains(t, err, "line 2, amount: ", text)
		require.ErrorContains(t, err, cause, text)
	}
}

func TestDatesAsPeopleWriteThem(t *testing.T) {
	for text := range strings.SplitSeq(
		"2026-03-25|2026/3/25|20260325|25032026|25.03.2026|25.3.26|3/25/2026|03/25/26|25-Mar-26|25MAR2026|"+
			"March 25th, 2026|Wed, 25 Mar 2026|25. März 2026|25 mars 2026|25 de marzo de 2026|25 mrt. "+
			"2026|2026年3月25日|46106|46106.75|"+
			"2026-03-25T23:59:59-08:00|2026-03-25T23:59:59.000Z|3/25/2026 11:59 PM|25.03.2026 23:59:59 CET", "|") {
		got, err := readOne(text, "1")
		require.NoError(t, err, text)
		require.Equal(t, domain.Date("2026-03-25"), got.date, text)
	}
	for _, text := range []string{
		"2026-02-30", "31/31/2026", "25/03", "soon", "12", "99999", "25 Foo 2026", "0026-03-25",
	} {
		_, err := readOne(text, "1")
		require.ErrorContains(t, err, "is not a real date", text)
	}
}

func TestTheWholeFileSettlesOrderAndMark(t *testing.T) {
	entries, err := read([]byte("date;amount\n01/02/2026;1.200\n13/02/2026;0,50\n"), table.Settings{})
	require.NoError(t, err)
	require.Equal(t, []entry{{2, "2026-02-01", 120000, ""}, {3, "2026-02-13", 50, ""}}, entries)
}

func TestAnAmbiguousFileNamesItsOptionAndChoices(t *testing.T) {
	for _, c := range []struct {
		rows, option string
		choices      []string
		answer       table.Settings
		want         entry
	}{
		{
			"01/02/2026;1\n03/04/2026;1", "date_order", []string{"dmy", "mdy"}, table.Settings{DateOrder: "mdy"},
			entry{2, "2026-01-02", 100, ""},
		},
		{
			"26-01-05;1", "date_order", []string{"dmy", "ymd"}, table.Settings{DateOrder: "ymd"},
			entry{2, "2026-01-05", 100, ""},
		},
		{
			"2026-01-05;1,200\n2026-01-05;7", "decimal_mark", []string{".", ","}, table.Settings{DecimalMark: ","},
			entry{2, "2026-01-05", 120, ""},
		},
	} {
		data := []byte("date;amount\n" + c.rows)
		_, err := read(data, table.Settings{})
		require.True(t, domain.Refused(err, datafile.CodeAmbiguous), c.rows)
		require.Equal(t, c.option, datafile.AsFault(err).Option)
		require.Equal(t, c.choices, datafile.AsFault(err).Choices)
		entries, err := read(data, c.answer)
		require.NoError(t, err)
		require.Equal(t, c.want, entries[0])
	}
}

func TestRowsThatWouldBeMisreadFailTheFile(t *testing.T) {
	for rows, want := range map[string]string{
		"13/01/2026,a,1\n01/13/2026,a,1": "line 2, date: \"13/01/2026\" is in a different order",
		"13/01/2026,a,1\n14/01/2026,a,1\n01/15/2026,a,1": "line 4, date: \"01/15/2026\" is not a real date " +
			"in the order dmy",
		"2026-01-05,a,1.50\n2026-01-05,a,\"2,50\"": "line 3, amount: \"2,50\" does not have the decimal mark",
		"2026-01-05,a,1,036.47": "line 2, column 4: \"036.47\" lies beyond the " +
			"header's 3 columns",
		"2026-01-05,\"a,1\n2026-01-06,\"b\",2": "line 2: a quotation mark is opened and never closed",
	} {
		_, err := read([]byte("date,note,amount\n"+rows), table.Settings{})
		require.ErrorContains(t, err, want)
	}
}

const untidyCSV = "sep=;\rSample export\r\r;;\rDATE; Note ;Amount\r" +
	"2026-01-05;\"two\rlines; \"\"quoted\"\"\";1,50\r\r" +
	"DATE;Note;Amount\r2026-01-06;5\" nails;2\r2026-01-07;\"Best\" Ltd;3;;\r2026-01-08; \"a \"b\" c\" ;=\"4\""

func TestCSVKeepsLineNumbersThroughUntidyRows(t *testing.T) {
	entries, err := read([]byte(untidyCSV), table.Settings{})
	require.NoError(t, err)
	require.Equal(t, []entry{
		{6, "2026-01-05", 150, `two lines; "quoted"`}, {10, "2026-01-06", 200, `5" nails`},
		{11, "2026-01-07", 300, `"Best" Ltd`}, {12, "2026-01-08", 400, `a "b" c`},
	}, entries)
}

func workbook(t testing.TB, from1904 bool, sheets ...string) []byte {
	book := excelize.NewFile()
	require.NoError(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	require.NoError(t, book.SetCellStr("Sheet1", "A1", "Cover page"))
	for _, sheet := range sheets {
		_, err := book.NewSheet(sheet)
		require.NoError(t, err)
		for cell, row := range map[string][]any{
			"B3": {"Date", "Note", "Amount"},
			"B4": {time.Date(2026, 1, 5, 18, 0, 0, 0, time.UTC), sheet, 12.499999999999998},
			"B6": {"13.01.2026", nil, "1.200"},
			"B7": {"14.01.2026", 1001, "0,50"},
		} {
			require.NoError(t, book.SetSheetRow(sheet, cell, &row))
		}
	}
	data, err := book.WriteToBuffer()
	require.NoError(t, err)
	return data.Bytes()
}

func TestWorkbookTellsNumbersFromText(t *testing.T) {
	for _, from1904 := range []bool{false, true} {
		entries, err := read(workbook(t, from1904, "January"), table.Settings{})
		require.NoError(t, err)
		require.Equal(t, []entry{
			{4, "2026-01-05", 1250, "January"}, {6, "2026-01-13", 120000, ""}, {7, "2026-01-14", 50, "1001"},
		}, entries)
	}
}

func TestWorkbookWithTwoTablesAsksWhich(t *testing.T) {
	data := workbook(t, false, "January", "February")
	_, err := read(data, table.Settings{})
	require.Equal(t, []string{"January", "February"}, datafile.AsFault(err).Choices)
	entries, err := read(data, table.Settings{Sheet: "february"})
	require.NoError(t, err)
	require.Equal(t, "February", entries[0].note)
	_, err = read(data[:len(data)/2], table.Settings{})
	require.ErrorContains(t, err, "damaged or cut short")
}

func TestWorkbookIsMeasuredUnpacked(t *testing.T) {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	_, err := archive.CreateRaw(&zip.FileHeader{
		Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: datafile.MaxBytes + 1,
	})
	require.NoError(t, err)
	require.NoError(t, archive.Close())
	_, err = read(data.Bytes(), table.Settings{})
	require.True(t, domain.Refused(err, domain.CodeTooLarge))
}

func requireReadOrRefused(t *testing.T, data []byte) {
	entries, err := read(data, table.Settings{})
	if err != nil {
		require.NotNil(t, domain.AsRefusal(err), err)
	}
	for _, e := range entries {
		_, err := domain.ParseDate(string(e.date))
		require.NoError(t, err)
		require.LessOrEqual(t, e.amount.Abs(), domain.MaxAmount)
	}
}

func FuzzCSV(f *testing.F) {
	f.Add([]byte(untidyCSV))
	f.Add([]byte("date,amount\n\"March 25th, 2026\",\"($1,036.47)\"\n46106,1.250E+01"))
	f.Fuzz(requireReadOrRefused)
}

// FuzzXLSX changes the parts before they are packed, or checksums would stop every change.
func FuzzXLSX(f *testing.F) {
	f.Add(`<si><t>date</t></si><si><r><t>amo</t></r><r><t>unt</t></r></si>`,
		`<row r="2"><c r="A2" t="s"><v>0</v></c><c t="s"><v>1</v></c></row><row><c><v>46106</v></c><c r="B3"><f>1</f><v>1.5</v></c></row>`)
	f.Fuzz(func(t *testing.T, sharedStrings, rows string) {
		var data bytes.Buffer
		archive := zip.NewWriter(&data)
		for name, content := range map[string]string{
			"xl/workbook.xml":            `<w><sheets><sheet name="a" id="1"/></sheets></w>`,
			"xl/_rels/workbook.xml.rels": `<r><Relationship Id="1" Target="a"/><Relationship Type="/sharedStrings" Target="s"/></r>`,
			"xl/s":                       sharedStrings, "xl/a": rows,
		} {
			part, err := archive.CreateHeader(&zip.FileHeader{Name: name})
			require.NoError(t, err)
			_, err = part.Write([]byte(content))
			require.NoError(t, err)
		}
		require.NoError(t, archive.Close())
		requireReadOrRefused(t, data.Bytes())
	})
}
