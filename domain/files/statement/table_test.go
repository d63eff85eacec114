package statement_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/statement"
)

var exports = []struct{ name, text, want string }{
	{"US, newest first, with a kind and trailing commas", `
			Details,Posting Date,Description,Amount,Type,Balance,Check or Slip #
			CHECK,01/14/2026,CHECK 204,-75.00,CHECK_PAID,25.00,204,
			CREDIT,01/14/2026,TOTAL,100.00,ACH_CREDIT,100.00,,`, `
			opening 0.00 USD
			2026-01-14 -75.00 USD|CHECK 204 CHECK_PAID|204
			2026-01-14 100.00 USD|TOTAL CREDIT ACH_CREDIT
			closing 25.00 USD`},
	{"US, under a summary", `
			Description,,Summary Amt.
			Beginning balance as of 01/01/2026,,"1,000.00"
			Ending balance as of 01/31/2026,,"990.00"

			Date,Description,Amount,Running Bal.
			01/01/2026,Beginning balance as of 01/01/2026,,"1,000.00"
			01/14/2026,Fee,(10.00),990.00`, `
			opening 1000.00 USD
			2026-01-14 -10.00 USD|Fee
			closing 990.00 USD`},
	{"US, without a header", `
			"01/14/2026","-75.00","*","204","CHECK 204"
			"01/02/2026","1200.00","*","","DEPOSIT"`, `
			2026-01-14 -75.00 USD|CHECK 204
			2026-01-02 1200.00 USD|DEPOSIT`},
	{"US, with a name and a memo", `
			Date,Transaction,Name,Memo,Amount
			2026-01-14,DEBIT,REFUND RF-1,Downloaded,-3.00`, `
			2026-01-14 -3.00 USD|REFUND RF-1 Downloaded||REFUND RF-1`},
	{"US card, with negative credits", `
			Status,Date,Description,Debit,Credit
			Cleared,01/14/2026,SHOP,10.00,
			Pending,01/15/2026,SHOP,3.00,
			Cleared,01/16/2026,PAYMENT,,-10.00`, `
			2026-01-14 -10.00 USD|SHOP
			2026-01-16 10.00 USD|PAYMENT
			SIGN_ASSUMED
			NOT_BOOKED`},
	{"unsigned, with a type, units and a total", `
			Date,Description,Amount,Transaction Type
			,,(USD),
			2026-01-14,Opening balance,50.00,credit
			2026-01-14,Shop,10.00,debit
			2026-01-15,Balance transfer,20.00,credit
			Total,,30.00,
			Exported on 2026-01-31`, `
			opening 50.00 USD
			2026-01-14 -10.00 USD|Shop
			2026-01-15 20.00 USD|Balance transfer
			BALANCE_ROW`},
	{"UK, with text that runs on", `
			Date,Description,Paid out,Paid in,Balance,Notes
			14 Jan 2026,Balance brought forward,,,£5.00
			14 Jan 2026,CARD PAYMENT,£10.00,-,£5.00 DR
			,SAMPLE SHOP,,,,checked
			15 Jan 2026,REFUND,0.00,12.00,7.00`, `
			opening 5.00 GBP
			2026-01-14 -10.00 GBP|CARD PAYMENT SAMPLE SHOP
			2026-01-15 12.00 GBP|REFUND
			closing 7.00 GBP`},
	{"UK card, with credits marked", `
			Date,Description,Amount
			14/01/2026,SHOP,£10.00
			14/01/2026,KIOSK,£2.00
			14/01/2026,BUS,£1.50
			15/01/2026,PAYMENT,£4.00 CR`, `
			2026-01-14 -10.00 GBP|SHOP
			2026-01-14 -2.00 GBP|KIOSK
			2026-01-14 -1.50 GBP|BUS
			2026-01-15 4.00 GBP|PAYMENT`},
	{"German savings bank", `
			Auftragskonto;Buchungstag;Valutadatum;Buchungstext;Verwendungszweck;Kundenreferenz (End-to-End);Beguenstigter/Zahlungspflichtiger;Kontonummer/IBAN;Betrag;Waehrung;Info
			DE001;02.01.26;31.12.25;UEBERWEISUNG;Erstattung;RF-1;Muster AG;DE002;-1.200,5;EUR;Umsatz gebucht
			DE001;03.01.26;03.01.26;KARTE;;;;;-3;EUR;Umsatz vorgemerkt`, `
			account DE001
			2026-01-02 -1200.50 EUR|UEBERWEISUNG Erstattung|RF-1|Muster AG
			NOT_BOOKED`},
	{"German, with signed debits under a preamble", `
			IBAN;DE00 0001
			Letzter Kontostand;;;;100,00;EUR
			Buchungstag;Wert;Verwendungszweck;IBAN;Betrag;Soll;Haben;Währung
			14.01.2026;14.01.2026;Miete;DE002;;-80,00;;EUR
			15.01.2026;15.01.2026;Zins;;;;0,10;EUR
			Kontostand;31.01.2026;;;20,10;EUR`, `
			account DE00 0001
			opening 100.00 EUR
			2026-01-14 -80.00 EUR|Miete
			2026-01-15 0.10 EUR|Zins`},
	{"French", `
			Date opération;Date valeur;Libellé;Débit euros;Crédit euros
			14/01/2026;15/01/2026;PRLV FICTIF;1 200,50;
			15/01/2026;15/01/2026;VIR FICTIF;;+8,00`, `
			2026-01-14 -1200.50 EUR|PRLV FICTIF
			2026-01-15 8.00 EUR|VIR FICTIF`},
	{"Dutch, with a direction and two accounts", `
			"Datum","Naam / Omschrijving","Rekening","Tegenrekening","Af Bij","Bedrag (EUR)","Mededelingen"
			"20260102","Voorbeeld BV","NL01","NL09","Af","23,45","Factuur 7"
			"20260103","Voorbeeld BV","NL02","NL09","Bij","2500,00",""`, `
			account NL01
			2026-01-02 -23.45 EUR|Factuur 7||Voorbeeld BV
			account NL02
			2026-01-03 2500.00 EUR|Voorbeeld BV||Voorbeeld BV`},
	{"Spanish, with a person's notes", `
			FECHA OPERACIÓN|FECHA VALOR|CONCEPTO|IMPORTE EUR|SALDO|Notes
			14/01/2026|14/01/2026|Recibo|12,50-|1.000,00|checked`, `
			opening 1012.50 EUR
			2026-01-14 -12.50 EUR|Recibo
			closing 1000.00 EUR`},
}

func TestBanksExportsNeedNoLayoutAndRememberTheirOwn(t *testing.T) {
	for _, export := range exports {
		t.Run(export.name, func(t *testing.T) {
			file := mustRead(t, unindent(export.text), dollars)
			require.Equal(t, unindent(export.want), summary(file))

			stored, err := json.Marshal(file.Layout)
			require.NoError(t, err)
			again := remembering(statement.Layout{})
			require.NoError(t, json.Unmarshal(stored, &again.Remembered[0]))
			require.Equal(t, file, mustRead(t, unindent(export.text), again))
		})
	}
}

func remembering(layouts ...statement.Layout) statement.Options {
	options := dollars
	options.Remembered = layouts
	return options
}

func TestAnUnclearTableAsksAQuestionThatItsAnswerSettles(t *testing.T) {
	for _, c := range []struct{ text, question, answer, want string }{
		{"Date,Amount\n01/02/2026,-1.00", "date_order [dmy mdy]", `{"date_order":"dmy"}`, "2026-02-01 -1.00 USD"},
		{"Date,Amount\n2026-01-05,1.00\n2026-01-05,+2.00", "positive_is_out [true false]", `{"positive_is_out":true}`,
			"2026-01-05 -1.00 USD\n2026-01-05 2.00 USD"},
		{
			"Date,Amount,Amount\n2026-01-05,1.00,-2.00", "columns.amount [2 3]", `{"columns":{"amount":"3"}}`,
			"2026-01-05 -2.00 USD",
		},
		{"2026-01-05,-1.00,9.00", "columns.amount [2 3 none]", `{"columns":{"amount":"2"}}`, "2026-01-05 -1.00 USD"},
		{
			"Päivä;Määrä\n2026-01-05;-1,00", "columns.date [Päivä Määrä]",
			`{"columns":{"date":"paiva","amount":"Määrä"}}`, "2026-01-05 -1.00 USD",
		},
	} {
		_, err := statement.Read(t.Context(), []byte(c.text), dollars)
		fault := datafile.AsFault(err)
		require.NotNil(t, fault, c.text)
		require.Equal(t, c.question, fmt.Sprint(fault.Option, " ", fault.Choices))
		options := dollars
		require.NoError(t, json.Unmarshal([]byte(c.answer), &options.Layout))
		require.Equal(t, c.want, summary(mustRead(t, c.text, options)))
	}
	_, err := statement.Read(t.Context(), []byte("Date,Amount\n2026-01-05,1.00"), statement.Options{})
	require.EqualError(t, err, "the file names no currency; set currency")
}

func TestARowWithNoClearDirectionFailsTheFile(t *testing.T) {
	for text, want := range map[string]string{
		"Date,Debit,Credit\n2026-01-05,1.00,2.00":                            "both a debit and a credit",
		"Date,Amount,Type\n2026-01-05,1.00,Debit\n2026-01-05,1.00,Fee":       `line 3, Type: "Fee" does not say`,
		"Date,Amount,DR/CR\n2026-01-05,-1.00,CR":                             "contradicts",
		"Date,Amount,DR/CR\n2026-01-05,1,CR\n2026-01-05,1,DR\n2026-01-05,1,": "line 4, DR/CR: the direction is missing",
	} {
		_, err := statement.Read(t.Context(), []byte(text), dollars)
		require.ErrorContains(t, err, want)
	}
}

func TestWorkbookReadsLikeItsCSV(t *testing.T) {
	book := excelize.NewFile()
	require.NoError(t, book.SetSheetRow("Sheet1", "A1", &[]any{"Currency:", "JPY"}))
	require.NoError(t, book.SetSheetRow("Sheet1", "A3", &[]any{"Date", "Description", "Amount", "Reference"}))
	require.NoError(t,
		book.SetSheetRow("Sheet1", "A4", &[]any{time.Date(2026, 1, 2, 0, 0, 0, 0, time.UTC), "Refund", -1200, 1001}))
	data, err := book.WriteToBuffer()
	require.NoError(t, err)
	file := mustRead(t, data.String(), dollars)
	require.Equal(t, statement.XLSX, file.Format)
	require.Equal(t, "2026-01-02 -1200 JPY|Refund|1001", summary(file))
}

func BenchmarkReadCSV(b *testing.B) {
	var text strings.Builder
	text.WriteString("Date,Description,Amount,Balance,Reference\n")
	for i := range 100_000 {
		fmt.Fprintf(&text, "01/%02d/2026,ACH REFUND SAMPLE CUSTOMER %d,-12.00,%d.00,RF-%d\n", 1+i%28, i, -12*i, i)
	}
	data := []byte(text.String())
	for b.Loop() {
		_, err := statement.Read(b.Context(), data, dollars)
		require.NoError(b, err)
	}
}

func TestRowsThatHintAtAnotherReadingRaiseAQuestion(t *testing.T) {
	const header = "Date,Description,Amount\n"
	for text, want := range map[string]string{
		header + "2026-01-05,FUEL,20.00\n2026-01-06,SHOP RETURN,-10.00\n" +
			"2026-01-07,SHOP,5.00\n2026-01-08,TAXI,7.00": "a card's export",
		header + "2026-01-05,Fee,-8.00\n2026-01-06,PENDING - REFUND 1001,-25.00": `says "PENDING"`,
		header + "2026-01-05,Fee,-8.00\n2026-01-06,REFUND 1001 (Pending),-25.00": `says "Pending"`,
		"Product," + header + "Current,2026-01-05,a,-1.00\nSavings,2026-01-06,b,2.00\n" +
			"Current,2026-01-07,c,-2.00": "account",
	} {
		_, err := statement.Read(t.Context(), []byte(text), dollars)
		require.ErrorContains(t, err, want)
	}
	shop := header + "2026-01-05,DEPOSIT,20.00\n2026-01-06,REFUND,-10.00\n2026-01-07,PAYOUT,5.00\n2026-01-08,Order,7.00"
	require.Contains(t, summary(mustRead(t, shop, dollars)), "-10.00 USD|REFUND")
}
