package api_test

import (
	"bytes"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const counts = "data.[imported,skipped]"

func (b banked) hasLines(descriptions string) {
	b.t.Helper()
	b.Get("B/bank-transactions?sort_by=date&sort_order=ASC").Has("data.#.description", "%s", descriptions)
}

func TestOverlappingStatementsAddOnlyNewLines(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		const twin = "2026-03-02,-4.50,Coffee"
		b.Unchanged(func() {
			b.Post(b.account+"/statements?dry_run=true", "%s", csvOf(twin, twin)).Has(counts, "[2, 0]")
		})
		first := b.statement("2026-03-01,10.00,Deposit", twin, twin).Has(counts, "[3, 0]")
		second := b.statement(twin, twin, twin, "2026-03-03,-1.00,Fee").Has(counts, "[2, 2]").
			Has("data.skipped_lines.#.line", "[2, 3]")
		b.hasLines(`["Deposit", "Coffee", "Coffee", "Coffee", "Fee"]`)
		b.HasBalances(balances{})

		force := fmt.Sprintf(`{"skipped_ids": [%q]}`, second.Text("data.skipped_lines.0.id"))
		for range 2 {
			b.Post("B/bank-statements/"+second.ID()+"/force", "%s", force).Has(counts, "[3, 1]")
		}
		b.hasLines(`["Deposit", "Coffee", "Coffee", "Coffee", "Coffee", "Fee"]`)

		// The second import holds one line of the first, which lives on.
		b.Delete("B/bank-statements/"+first.ID()).Has("data.status", `"WITHDRAWN"`)
		b.hasLines(`["Coffee", "Coffee", "Coffee", "Fee"]`)
		fee := "B/bank-transactions/" +
			b.Get("B/bank-transactions?q=fee&amount_max=100&direction=OUTFLOW&start_date=2026-03-03").Text("data.0.id")
		b.Put(fee+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.Get("B/bank-transactions?status=BOOKED").Has("data.#.description", `["Fee"]`)
		b.Refused(422, "DELETE B/bank-statements/"+second.ID(), "").Names("ImportHasMatches", "")
		b.Delete(fee + "/match")
		b.Delete("B/bank-statements/" + second.ID())
		b.hasLines(`[]`)
		b.Refused(404, "PUT "+fee+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.statement(twin).Has(counts, "[1, 0]")
	})
}

func ofxOf(account, currency string, ids ...string) string {
	text := "OFXHEADER:100\n\n<OFX><BANKMSGSRSV1><STMTTRNRS><STMTRS><CURDEF>" + currency + "<BANKACCTFROM><ACCTID>" +
		account + "</BANKACCTFROM><BANKTRANLIST>"
	for _, id := range ids {
		text += "<STMTTRN><TRNTYPE>DEBIT<DTPOSTED>20260302<TRNAMT>-4.50<FITID>" + id + "<NAME>Coffee</STMTTRN>"
	}
	return text +
		"</BANKTRANLIST><LEDGERBAL><BALAMT>-9.00<DTASOF>20260302</LEDGERBAL></STMTRS></STMTTRNRS></BANKMSGSRSV1></OFX>"
}

func TestAStatementIsReadWholeAndOnlyForItsAccount(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		statements := b.account + "/statements"
		b.Refused(422, "POST "+statements, "%s", ofxOf("99990000", "USD", "1")).Names("StatementForAnotherAccount", "")
		b.Refused(422, "POST "+statements, "%s", ofxOf("12345678", "EUR", "1")).Names("MixedCurrencies", "")
		require.Contains(t, b.Refused(400, "POST "+statements, "%s",
			csvOf("2026-03-01,1.00,A", "2026-03-02,12x.50,B", "2026-03-03,1.00,C")).Body, "line 3")
		b.Refused(400, "POST "+statements, "")

		b.Post(statements, "%s", ofxOf("12345678", "USD", "same", "same")).Has(counts, "[2, 0]").
			Has("data.closing_balance", "-900")
		var form bytes.Buffer
		writer := multipart.NewWriter(&form)
		part, err := writer.CreateFormFile("file", "march.qfx")
		require.NoError(t, err)
		_, err = io.WriteString(part, ofxOf("12345678", "USD", "new-1", "new-2"))
		require.NoError(t, err)
		require.NoError(t, writer.Close())
		b.With("Content-Type", writer.FormDataContentType()).Post(statements, "%s", &form).Has(counts, "[0, 2]").
			Has("data.file_name", `"march.qfx"`)

		require.Contains(t, b.Refused(400, "POST "+statements, "%s", csvOf("01/02/2026,-1.00,A")).Body, "date_order")
		b.Post(statements+"?date_order=dmy", "%s", csvOf("01/02/2026,-1.00,A"))
		b.statement("02/03/2026,-2.00,B").Has("data.first_date", `"2026-03-02"`)
		b.Post(statements,
			"Date,Amount,Balance\n2026-03-20,-1.00,9.00\n2026-03-21,-1.00,8.00\n2026-03-22,-1.00,5.00\n").
			Has("data.warnings.#.[code,stated,computed]", `[["BALANCE_GAP", 500, 700]]`)
	})
}

func TestAnAnswerIsRememberedForItsHeader(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		statements := b.account + "/statements"
		const card, wires = "Date,Description,Card,Amount\n", "Date,Description,Amount,Status\n"
		b.Refused(400, "POST "+statements, card+"2026-03-01,Shop,7,1.00").Names("AmbiguousFile", "positive_is_out")
		b.Post(statements+"?positive_is_out=true", card+"2026-03-01,Shop,7,1.00")

		const first = wires + "2026-03-02,Order,2.00,Sent\n2026-03-02,Refund,-3.00,Blocked"
		b.Refused(400, "POST "+statements, first).Names("AmbiguousFile", "meaning")
		b.Refused(400, "POST "+statements+"?meaning=Sent", first).Names("SpecifiedBadRequest", "meaning")
		b.Post(statements+"?meaning=Sent=booked&meaning=Blocked=not_booked", first).Has(counts, "[1, 0]")

		b.Post(statements, card+"2026-03-03,Shop,7,4.00")
		b.Post(statements, wires+"2026-03-04,Order,5.00,Sent\n2026-03-04,Refund,-6.00,Blocked")
		b.Get("B/bank-transactions?sort_by=date&sort_order=ASC").
			Has("data.#.[direction,amount]", `[["DEBIT", 100], ["CREDIT", 200], ["DEBIT", 400], ["CREDIT", 500]]`)

		pair := b.Refused(400, "POST "+statements, "2026-03-05,Fee,1.00,\n2026-03-06,Order,,2.00")
		require.Contains(t, pair.Body, "or else set debit_column and credit_column")
	})
}

func TestFedTransactionsRepeatOnlyByExternalID(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		const feed = `{"transactions": [{"external_id": "t1", "date": "2026-03-02", "amount": %d, "direction": "DEBIT"}, {"date": "2026-03-02", "amount": -450}]}`
		b.Post(b.account+"/transactions", feed, 450).Has(counts, "[2, 0]")
		b.Post(b.account+"/transactions", feed, 450).Has(counts, "[1, 1]")
		b.Refused(409, "POST "+b.account+"/transactions", feed, 451)
		b.Get("B/bank-transactions").
			Has("data.#.[direction,amount]", `[["DEBIT", 450], ["DEBIT", 450], ["DEBIT", 450]]`)
	})
}

func TestConcurrentLargeImportsAddEachLineOnce(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		s.Router.Shares.Jobs.Patience = time.Minute // the race detector makes the first import slow
		rows := make([]string, 2100)
		for i := range rows {
			rows[i] = fmt.Sprintf("2026-03-02,-1.00,Line %d", i)
		}
		var group sync.WaitGroup
		for range 2 {
			group.Go(func() {
				assert.Equal(t, http.StatusCreated,
					b.Send(http.MethodPost, b.account+"/statements", csvOf(rows...)).Status)
			})
		}
		group.Wait()
		b.Get(b.account+"/statements?sort_order=ASC").Has("data.#.[imported,skipped]", "[[2100, 0], [0, 2100]]")
		b.Get("B/reports/reconciliation?effective_date=2026-03-01").Has("data.unmatched_lines", "[]")
		b.Post(b.account+"/reconcile?dry_run=true", `{"limit": 0}`).Has("data.unmatched", "2100")
	})
}

func TestLinesBeforeTheOpeningBalanceAreWarnedOf(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		b := s.bankAt(`"name": "Checking", "opening_balance": 100000, "opening_date": "2026-03-01"`)
		const codes = "data.warnings.#.code"
		b.statement("2026-03-01,-1.00,A").Has(codes, "[]")
		b.statement("2026-02-28,-1.00,B", "2026-03-02,-1.00,C").Has(codes, `["BEFORE_OPENING"]`)
		b.Post(b.account+"/transactions", `{"transactions": [{"date": "2026-02-27", "amount": -100}]}`).
			Has(codes, `["BEFORE_OPENING"]`)
	})
}
