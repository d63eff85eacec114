package reports_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/ledger/store"
)

// download fetches an answer that is not JSON.
func download(t *testing.T, c *client, path string) (body []byte, header http.Header) {
	request, err := http.NewRequest(http.MethodGet, c.URL+"/v1/businesses/"+c.Business.String()+"/"+path, nil)
	require.NoError(t, err)
	request.Header.Set("Authorization", "Bearer "+c.Key)
	response, err := http.DefaultTransport.RoundTrip(request)
	require.NoError(t, err)
	defer response.Body.Close()
	body, err = io.ReadAll(response.Body)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, response.StatusCode, "%s: %s", path, body)
	return body, response.Header
}

func readCSV(t *testing.T, body []byte) [][]string {
	rows, err := csv.NewReader(bytes.NewReader(body)).ReadAll()
	require.NoError(t, err)
	return rows
}

func readXLSX(t *testing.T, body []byte) *excelize.File {
	book, err := excelize.OpenReader(bytes.NewReader(body))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, book.Close()) })
	return book
}

func TestTextStaysTextAndAmountsStayNumbers(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		s.Post("B/ledger/journal-entries", "%s",
			entryBody("2026-03-05T12:00:00Z", "BANK_FEES", "CASH", 123456, `"memo": "=1+1", "reference_number": "007"`))
		s.Post("B/ledger/journal-entries", "%s",
			entryBody("2026-03-06T12:00:00Z", "BANK_FEES", "CASH", 5, `"memo": "a,\"b\"\n\u001b[2J返"`))

		body, header := download(t, s.Client, "reports/general-ledger?format=csv&"+march)
		require.Equal(t, `attachment; filename="general-ledger_2026-03-01_2026-03-31.csv"`,
			header.Get("Content-Disposition"))
		rows := readCSV(t, body)
		require.Equal(t, []string{"007", "'=1+1", "", "1234.56", "-1234.56"}, rows[2][5:])
		require.Equal(t, "a,\"b\"\n\x1b[2J返", rows[3][6])
		require.Equal(t, []string{"Through entry", "2"}, rows[len(rows)-1][:2])

		body, _ = download(t, s.Client, "reports/general-ledger?format=xlsx&"+march)
		const sheet = "General ledger"
		book := readXLSX(t, body)
		for cell, want := range map[string][2]string{
			"B3": {"46086", "2026-03-05"}, "F3": {"007", "007"}, "G3": {"=1+1", "=1+1"},
			"J3": {"-1234.56", "-1,234.56 USD"},
		} {
			raw, err := book.GetCellValue(sheet, cell, excelize.Options{RawCellValue: true})
			require.NoError(t, err)
			shown, err := book.GetCellValue(sheet, cell)
			require.NoError(t, err)
			require.Equal(t, want, [2]string{raw, shown})
			kind, err := book.GetCellType(sheet, cell)
			require.NoError(t, err)
			require.Equal(t, cell == "F3" || cell == "G3", kind == excelize.CellTypeInlineString, cell)
			formula, err := book.GetCellFormula(sheet, cell)
			require.NoError(t, err)
			require.Empty(t, formula)
		}
		panes, err := book.GetPanes(sheet)
		require.NoError(t, err)
		require.True(t, panes.Freeze && panes.YSplit == 1)

		body, _ = download(t, s.Client, "reports/general-ledger?format=table&"+march)
		require.NotContains(t, string(body), "\x1b")
		body, _ = download(t, s.Client, "reports/trial-balance?format=table&effective_date=2026-03-31")
		_, table, _ := strings.Cut(string(body), "\n")
		require.Equal(t, `As of 2026-03-31, in USD, through entry 2

Number  Account       Debit    Credit
------  ---------  --------  --------
1000    Cash                 1,234.61
6100    Bank fees  1,234.61
------  ---------  --------  --------
        Total      1,234.61  1,234.61
`, table)
	})
}

func TestEveryReportComesInEveryFormat(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		sell(s.Client, "sale", "2026-03-05", 30000, 10000, "")
		refund(s.Client, "sale", "2026-03-07T12:00:00Z", 100)
		for _, definition := range reports.Definitions() {
			path := "reports/" + definition.Name + "?"
			switch needs := strings.Join(definition.Needs, " "); needs {
			case "start_date":
				path += march
			case "":
			default:
				continue
			}
			for _, currency := range []string{"USD", "JPY"} {
				path := path + "&currency=" + currency
				s.Get("B/"+path).Has("data.[type,currency,through_entry]", `[%q, %q, 4]`, definition.Type, currency)
				asCSV, _ := download(t, s.Client, path+"&format=csv")
				asXLSX, _ := download(t, s.Client, path+"&format=xlsx")
				asText, _ := download(t, s.Client, path+"&format=table")
				book := readXLSX(t, asXLSX)
				rows, err := book.GetRows(book.GetSheetName(0))
				require.NoError(t, err)
				require.Equal(t, rows[0], readCSV(t, asCSV)[0][:len(rows[0])])
				require.Contains(t, string(asText), definition.Title)
			}
		}
	})
}

func TestLongReportsAreReadToTheirEnds(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const count = 1100
		book := booktest.New(t, s.Router.Writer)
		c := servertest.NewClient(t, s.URL, s.Key, book.ID, s.Database)
		c.Post("B/customers", `{"external_id": "customer", "company_name": "Example"}`)
		book.Do(func(tx *store.Tx) error {
			order := booktest.Goodwill("customer", 1, trade.MethodCash)
			records, err := tx.Records(order.Needs())
			for i := 0; i < count && err == nil; i++ {
				_, err = trade.IssueRefund(tx.Book, order, records)
			}
			return err
		})
		body, _ := download(t, c, "reports/refunds?format=csv&table=refunds")
		rows := readCSV(t, body)
		require.Len(t, rows, count+2)
		require.Contains(t, rows[count+1], "11.00")
		body, _ = download(t, c, "reports/general-ledger?format=csv&table=lines")
		require.Len(t, readCSV(t, body), 1+4*count+3*2)
		body, _ = download(t, c, "ledger/export?format=hledger")
		require.Contains(t, string(body), fmt.Sprintf("(%d) REFUND_PAYMENT", 2*count))
	})
}

func TestAReportTooLongForASheetIsRefusedWithNothingWritten(t *testing.T) {
	blank := func(yield func(reports.Row) error) error {
		for range excelize.TotalRows {
			if err := yield(reports.Row{}); err != nil {
				return err
			}
		}
		return nil
	}
	for _, table := range []reports.Table{
		{Title: "Read", Rows: blank}, {
			Title: "Counted", AtLeast: func(limit int64) (int64, error) { return limit, nil },
		},
	} {
		var out bytes.Buffer
		err := (&reports.Report{Tables: []reports.Table{table}}).Write(&out, reports.XLSX)
		require.True(t, domain.Refused(err, reports.CodeTooLongForSheet), err)
		require.ErrorContains(t, err, "use CSV")
		require.Zero(t, out.Len())
	}
}
