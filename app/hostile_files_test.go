package app_test

import (
	"archive/zip"
	"compress/flate"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

// filled repeats a piece of text up to some megabytes.
func filled(piece string, megabytes int) string {
	return strings.Repeat(piece, megabytes*1_000_000/len(piece))
}

func numbered(format string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

// hostileWorkbook packs some shared strings, more of the index, and the same rows on each of some sheets.
func hostileWorkbook(t *testing.T, shared, index, rows string, sheets int) string {
	parts := map[string]string{
		"xl/workbook.xml": "<w><sheets>" + numbered(`<sheet name="s%d" id="%[1]d"/>`, sheets) + index + "</sheets></w>",
		"xl/_rels/workbook.xml.rels": `<r><Relationship Type="/sharedStrings" Target="shared"/>` +
			numbered(`<Relationship Id="%d" Target="s%[1]d"/>`, sheets) + "</r>",
		"xl/shared": "<sst>" + shared + "</sst>",
	}
	for i := range sheets {
		parts[fmt.Sprint("xl/s", i)] = "<sheetData>" + rows + "</sheetData>"
	}
	var packed strings.Builder
	archive := zip.NewWriter(&packed)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) {
		return flate.NewWriter(w, flate.BestSpeed)
	})
	for name, content := range parts {
		part, err := archive.Create(name)
		require.NoError(t, err)
		_, err = io.WriteString(part, content)
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	return packed.String()
}

func TestFilesThatExpandAreRefusedWithinAGibibyte(t *testing.T) {
	if _, err := exec.LookPath("prlimit"); err != nil {
		dbtest.Missing(t, "prlimit is not installed")
	}
	s := processtest.New(t, dbtest.SQLite(t)).Serve()
	require.NoError(t, s.LimitMemory(1<<30))
	statements := "B/bank-accounts/" + s.Post("B/bank-accounts", `{"name": "Checking"}`).ID() + "/statements"
	refused := func(what, limit, file string) {
		t.Helper()
		s.Unchanged(func() {
			reply := s.Send(http.MethodPost, statements, file)
			require.Equal(t, http.StatusRequestEntityTooLarge, reply.Status, "%s: %s", what, reply)
			require.Contains(t, reply.Body, "the limit of "+limit, what)
		})
	}

	const sharedCell = `<c t="s"><v>0</v></c>`
	const sharedRow = "<row>" + sharedCell + "</row>"
	blank := "<si><t>" + strings.Repeat(" ", 999_000) + "</t></si>"
	refused("attributes", "1 MB", hostileWorkbook(t, "", "", "<row"+filled(` a=""`, 95)+"/>", 1))
	refused("nesting", "64 levels", hostileWorkbook(t, "", "", filled("<a>", 99), 1))
	refused("a blank string on each row", "120 MB of text", hostileWorkbook(t, blank, "", filled(sharedRow, 20), 1))
	refused("and on each sheet", "120 MB of text", hostileWorkbook(t, blank, "", strings.Repeat(sharedRow, 150), 250))
	refused("and in each cell", "1 MB",
		hostileWorkbook(t, blank, "", "<row>"+strings.Repeat(sharedCell, 999)+"</row>", 1))
	refused("a cell in pieces", "1 MB", hostileWorkbook(t, "<si>"+filled("<t>a a a a a </t>", 95)+"</si>", "", "", 1))
	refused("shared strings", "5,000,000 different", hostileWorkbook(t, filled("<si/>", 95), "", "", 1))
	refused("sheets", "2,000,000 XML elements", hostileWorkbook(t, "", filled("<sheet/>", 95), "", 1))
	refused("parts", "10,000 parts", hostileWorkbook(t, "", "", "", 10_001))

	const camt = "<Document><BkToCstmrStmt>"
	refused("CAMT attributes", "1 MB", camt+"<Stmt"+filled(` a=""`, 95)+"/>")
	refused("CAMT namespaces", "256 attributes", camt+"<Stmt"+numbered(` xmlns:a%d="a"`, 1000)+">")
	refused("CAMT nesting", "64 levels", camt+filled("<a>", 1))
	refused("CAMT members", "2,000,000 XML elements", camt+"<Stmt><Ntry><NtryDtls>"+filled("<TxDtls/>", 20))
	refused("CAMT statements", "100,000 statements", camt+filled("<Stmt/>", 20))

	const ofx = "<OFX><STMTRS><CURDEF>USD"
	refused("OFX text", "1 MB", ofx+"<MEMO>"+filled("a ", 20))
	refused("OFX tags", "1,000 different tags", ofx+numbered("<A%d>a", 100_000))
	refused("OFX statements", "100,000 statements", "<OFX>"+filled("<STMTRS>", 20))

	const mt940 = ":20:A\n:25:1\n:60F:C260105USD0,\n:61:260105D1,NTRF\n"
	refused("MT940 text", "1 MB", mt940+":86:"+filled("?20a", 20))
	refused("MT940 texts", "100 fields", mt940+filled(":86:a\n", 5))
	refused("MT940 old line ends", "1,000,000 lines", mt940+"@@:NS:"+filled("@@", 20))
	refused("BAI2 continuations", "1 MB",
		"01,A,B,260105,0800,1,,,2/\n02,B,A,1,260105,,USD,2/\n03,1/"+filled("88,/", 20))
	refused("CSV cells", "1 MB", "Date,Amount\n"+filled(",", 30))
	refused("CSV cells over many lines", "1 MB", "Date,Amount\n"+filled("\"\n\""+strings.Repeat(",", 200), 20))

	s.Post(statements, "Date,Amount\n2026-01-05,-1.00\n").Has("data.imported", "1")
}
