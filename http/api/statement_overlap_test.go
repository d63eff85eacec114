package api_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

const warningCodes = "data.warnings.#.code"

func (b banked) upload(file string) servertest.Reply {
	b.t.Helper()
	return b.Post(b.account+"/statements", "%s", file)
}

func (b banked) hasAmounts(amounts string) {
	b.t.Helper()
	b.Get("B/bank-transactions?sort_by=date&sort_order=ASC").Has("data.#.amount", "%s", amounts)
	b.Get("B/reports/reconciliation").Has("data.bank_accounts.#.difference", "[0]")
}

// ofxWith holds transactions of 2 March, each given by the rest of its tags.
func ofxWith(transactions ...string) string {
	const start = "<STMTTRN><TRNTYPE>DEBIT<DTPOSTED>20260302"
	return "<OFX><STMTRS><CURDEF>USD" + start + strings.Join(transactions, start) + "</STMTRS></OFX>"
}

func TestAnotherFormatRepeatsByDateAndAmount(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.upload(ofxWith("<TRNAMT>-25.00<NAME>ACH RF-1", "<TRNAMT>-9.00<CHECKNUM>0204<NAME>CHECK"))

		const header = "Date,Amount,Description,Check Number\n"
		const file = header + "2026-03-02,-25.00,Refund A,\n2026-03-02,-25.00,Refund B,\n" +
			"2026-03-02,-9.00,Paid,205\n2026-03-02,-9.00,Paid,204\n"
		b.Unchanged(func() {
			b.Post(b.account+"/statements?dry_run=true", file).Has(warningCodes, `["LIKELY_REPEAT"]`)
		})
		second := b.upload(file).Has(counts, "[2, 2]").Has(warningCodes, `["LIKELY_REPEAT"]`).
			Has("data.skipped_lines.#.line", "[2, 5]")
		b.upload(file).Has(counts, "[0, 4]").Has(warningCodes, "[]")
		// The first line has excused Refund A, so it cannot also be this one.
		b.upload(header+"2026-03-02,-25.00,Refund C,\n").Has(counts, "[1, 0]")
		b.upload(file+"2026-03-02,-25.00,Refund C edited,\n").Has(counts, "[0, 5]").
			Has(warningCodes, `["LIKELY_REPEAT"]`)

		b.Post("B/bank-statements/"+second.ID()+"/force", `{"skipped_ids": [%q]}`,
			second.Text("data.skipped_lines.0.id"))
		b.hasLines(`["ACH RF-1", "CHECK", "Refund B", "Paid", "Refund C", "Refund A"]`)
		b.upload(file).Has(counts, "[0, 4]")

		b.Post(b.account+"/transactions",
			`{"transactions": [{"date": "2026-03-03", "amount": -100, "description": "Fed"}]}`)
		b.statement("2026-03-03,-1.00,Filed").Has(counts, "[0, 1]")

		b.statement("2026-03-01,-25.00,ACH RF-2").Has(warningCodes, "[]")
		b.statement("2026-03-01,-25.00,Refund RF-1").Has(counts, "[1, 0]").Has(warningCodes, `["POSSIBLE_REPEAT"]`)
	})
}

func TestAnAccentThatIsDecodedAnotherWayIsStillARepeat(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		file := csvOf("2026-03-02,-4.50,Café")
		b.Post(b.account+"/statements?encoding=windows-1252", "%s", file)
		b.Post(b.account+"/statements?encoding=utf-8", "%s", file).Has(counts, "[0, 1]")
	})
}

func TestAFileCannotComeAgainWithAnotherAnswer(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		const file = "Date,Amount,Description\n03/04/2026,45.10,Ink House\n"
		path := b.account + "/statements?"
		first := b.Post(path+"date_order=dmy&positive_is_out=false", file).ID()
		for _, other := range []string{"date_order=mdy", "positive_is_out=true"} {
			refused := b.Refused(422, "POST "+path+other, file).Names("FileImportedDifferently", "")
			require.Contains(t, refused.Body, first)
		}
		b.Delete("B/bank-statements/" + b.upload(file).Has(counts, "[0, 1]").ID())
		b.Delete("B/bank-statements/" + first)
		b.Post(path+"date_order=mdy&positive_is_out=true", file).Has(counts, "[1, 0]")
	})
}

func TestBalancesProveLookAlikesDistinct(t *testing.T) {
	page := func(opening int, moves ...int) string {
		text := fmt.Sprintf(":20:A\n:25:12345678\n:60M:C260302USD%d,\n", opening)
		for _, move := range moves {
			text += strings.Replace(fmt.Sprintf(":61:260302C%d,NTRFNONREF\n:86:Refund\n", move), "C-", "D", 1)
			opening += move
		}
		return text + fmt.Sprintf(":62M:C260302USD%d,\n", opening)
	}
	report := func(closing, debits int) string {
		const entry = `<Ntry><Amt Ccy="USD">10</Amt><CdtDbtInd>DBIT</CdtDbtInd><Sts>BOOK</Sts>` +
			`<BookgDt><Dt>2026-03-02</Dt></BookgDt></Ntry>`
		return fmt.Sprintf(`<Document><BkToCstmrAcctRpt><Rpt><Bal><Tp><CdOrPrtry><Cd>ITBD</Cd></CdOrPrtry></Tp>`+
			`<Amt Ccy="USD">%d</Amt><CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>2026-03-02</Dt></Dt></Bal>%s</Rpt>`+
			`</BkToCstmrAcctRpt></Document>`, closing, strings.Repeat(entry, debits))
	}
	cases := map[string]struct {
		files []string
		lines int
	}{
		"three pages":              {[]string{page(100, -10), page(90, -10), page(80, -10)}, 3},
		"the later page first":     {[]string{page(90, -10), page(100, -10)}, 2},
		"the pages, then the day":  {[]string{page(100, -10), page(90, -10), page(100, -10, -10)}, 2},
		"a balance that came back": {[]string{page(100, -10), page(90, 10), page(100, -10, 10, -5)}, 3},
		"lines that cancel out":    {[]string{page(120, -20, -10, 10), page(100, -10, 10, -5)}, 4},
		"two reports":              {[]string{report(90, 1), report(80, 1)}, 2},
		"reports that accumulate":  {[]string{report(90, 1), report(80, 2), report(70, 1)}, 3},
		"another format follows":   {[]string{page(100, -10), report(80, 1)}, 2},
	}
	eachShop(t, func(t *testing.T, s shop) {
		for name, c := range cases {
			b := s.bankAt(fmt.Sprintf(`"name": %q`, name))
			imported := 0
			for _, file := range c.files {
				imported += int(b.upload(file).Int("data.imported"))
			}
			require.Equal(t, c.lines, imported, name)
			for _, file := range c.files {
				require.Zero(t, b.upload(file).Int("data.imported"), "%s, sent again", name)
			}
		}
	})
}

func TestAnOFXCorrectionTakesBackItsLine(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		const replace = "<TRNAMT>-12.00<FITID>3<CORRECTFITID>1<CORRECTACTION>REPLACE<NAME>Refund"
		const wrong, fee = "<TRNAMT>-21.00<FITID>1<NAME>Refund", "<TRNAMT>-5.00<FITID>2<NAME>Fee"
		early := b.upload(ofxWith(replace)).Has(warningCodes, `["CORRECTION", "NOTHING_CORRECTED"]`)
		require.Contains(t, early.Text("data.warnings.1.message"), `the bank's id "1"`)
		b.upload(ofxWith(wrong, fee))
		first := b.upload(ofxWith(replace)).Has(warningCodes, `["CORRECTION", "LINES_CORRECTED"]`)
		b.hasAmounts("[1200, 500]")
		b.upload(ofxWith(wrong, fee)).Has(counts, "[0, 2]")
		second := b.upload(ofxWith(replace, wrong)).Has(counts, "[0, 1]").Has(warningCodes, `["CORRECTION"]`)
		b.Delete("B/bank-statements/" + early.ID())
		b.Delete("B/bank-statements/" + first.ID())
		b.hasAmounts("[1200, 500]")
		b.Delete("B/bank-statements/" + second.ID())
		b.hasAmounts("[2100, 500]")

		id := b.Get("B/bank-transactions?q=fee").Text("data.0.id")
		b.Put("B/bank-transactions/"+id+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		deletion := ofxWith("<TRNAMT>-5.00<FITID>4<CORRECTFITID>2<CORRECTACTION>DELETE")
		refused := b.Refused(422, "POST "+b.account+"/statements", "%s", deletion).Names("CorrectionOfMatchedLine", "")
		require.Contains(t, refused.Body, "-5.00 USD on 2026-03-02")
		b.Delete("B/bank-transactions/" + id + "/match")
		b.upload(deletion)
		b.hasAmounts("[2100]")
		b.Refused(404, "PUT B/bank-transactions/"+id+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
	})
}

func TestABAI2CorrectionReplacesItsDay(t *testing.T) {
	group := func(status, modifier int, debits ...int) string {
		text := fmt.Sprintf("02,SHOP,BANK,%d,260302,,USD,%d/\n03,12345678,USD/\n", status, modifier)
		for _, debit := range debits {
			text += fmt.Sprintf("16,451,%d,,,,DEBIT/\n", debit)
		}
		return text + "49,,/\n98,,/\n"
	}
	file := func(groups ...string) string {
		return "01,BANK,SHOP,260303,0800,1,,,2/\n" + strings.Join(groups, "") + "99,,/\n"
	}
	eachBanked(t, func(_ *testing.T, b banked) {
		b.upload(file(group(1, 3, 100))).Has(counts, "[0, 0]").Has(warningCodes, `["NOT_BOOKED"]`)
		b.upload(file(group(1, 2, 100, 200)))
		kept := "B/bank-transactions/" + b.Get("B/bank-transactions?amount_max=100").Text("data.0.id")
		b.Put(kept+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))

		b.upload(file(group(3, 2, 100, 300))).Has(counts, "[1, 1]")
		b.hasAmounts("[100, 300]")
		b.upload(file(group(1, 2, 400), group(3, 2, 100, 200)))
		b.hasAmounts("[100, 200]")
		b.upload(file(group(3, 2, 100, 300))).Has(counts, "[0, 2]")
		b.hasAmounts("[100, 200]")

		b.Refused(422, "POST "+b.account+"/statements", "%s", file(group(2, 2))).Names("CorrectionOfMatchedLine", "")
		b.Delete(kept + "/match")
		b.upload(file(group(2, 2)))
		b.hasAmounts("[]")

		many := make([]int, 2100)
		for i := range many {
			many[i] = 1000 + i
		}
		b.upload(file(group(1, 2, 7)))
		b.upload(file(group(3, 2, many...))).Has(counts, "[2100, 0]")
		b.Get("B/bank-transactions?amount_max=999").Has("data", "[]")
	})
}
