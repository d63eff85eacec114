package api_test

import (
	"strings"
	"testing"

	"github.com/moov-io/ach"
	"github.com/stretchr/testify/require"
)

func readACH(t *testing.T, text string) ach.File {
	file, err := ach.NewReader(strings.NewReader(text)).Read()
	require.NoError(t, err)
	require.NoError(t, file.Validate())
	return file
}

func TestFileSettlesOnABankingDayWithinAMonth(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		s.TravelTo("2026-05-22T12:00:00Z") // the Friday before Memorial Day
		b.addSource(b.send(100, pendingACH), "11110001")
		for date, why := range map[string]string{
			"2026-05-23": "the next one is 2026-05-26", "2026-05-25": "not a banking day",
			"2026-05-21": "before the day", "2026-06-22": "at most 30 days", "2127-05-22": "at most 30 days",
		} {
			refused := b.Refused(400, "POST B/ach-files", `{"effective_date": %q}`, date)
			require.Contains(t, refused.Names(invalid, "effective_date").Body, why)
		}
		for _, date := range []string{"2026-05-22", "2026-06-18"} {
			b.Post("B/ach-files?dry_run=true", `{"effective_date": %q}`, date)
		}
		b.Post("B/ach-files", "").Has("data.effective_date", `"2026-05-26"`)
	})
}

func TestCompanyIsPaidByCCD(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		payee := func(id, names, source string) string {
			customer := b.Post("B/customers", `{"external_id": %q, %s}`, id, names).ID()
			b.refund(`"customer_external_id": "`+id+`"`, 100, paidBy("ACH", "PENDING", 100))
			return b.Post("B/customers/"+customer+"/payment-sources",
				`{"routing_number": "123456780", "account_number": "11110001" %s}`, source).ID()
		}
		payee("a", `"company_name": "Company"`, "")
		payee("b", `"individual_name": "Person"`, "")
		payee("c", `"company_name": "Workshop", "individual_name": "Sole Trader"`, `, "name": "Sole Trader"`)
		payee("d", `"company_name": "Studio"`, `, "owner": "INDIVIDUAL"`)
		corrected := "B/payment-sources/" + payee("e", `"individual_name": "Partners"`, "")
		b.Refused(400, "PATCH "+corrected, "{}").Names(invalid, "status")
		b.Patch(corrected, `{"owner": "BUSINESS"}`).Has("data.[owner,status]", `["BUSINESS", "ACTIVE"]`)
		b.owedHolder("fleet", `"business_token": "business"`)
		b.owedHolder("holder", `"user_token": "user"`)

		paid := map[string][]string{}
		for _, batch := range readACH(t, b.nextFile()).Batches {
			class := batch.GetHeader().StandardEntryClassCode
			for _, entry := range batch.GetEntries() {
				paid[class] = append(paid[class], strings.TrimSpace(entry.IndividualName))
			}
		}
		require.Equal(t, map[string][]string{
			"PPD": {"PERSON", "SOLE TRADER", "STUDIO", "HOLDER"}, "CCD": {"COMPANY", "PARTNERS", "FLEET"},
		}, paid)
	})
}

func TestFileHasTheOffsetAndLineEndsThatItsBankNeeds(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		b.addSource(b.send(100, pendingACH), "11110001")
		plain := b.nextFile()
		require.NotContains(t, plain, "\r")
		require.Zero(t, readACH(t, plain).Control.TotalDebitEntryDollarAmountInFile)

		originator := strings.Replace(originatorJSON, "{", `{"offset": "CHECKING", "line_ending": "CRLF", `, 1)
		b.Refused(400, "POST B/bank-accounts", `{"name": "Other", "originator": %s}`, originator).
			Names(invalid, "account_number")
		b.Patch(b.account, `{"originator": %s}`, originator).Has("data.originator", "%s", originator)
		b.Refused(400, "PATCH "+b.account, `{"account_number": null}`).Names(invalid, "account_number")

		b.send(200, pendingACH)
		b.send(300, pendingACH)
		balanced := b.nextFile()
		require.Regexp(t, `^([ -~]{94}\r\n){10}$`, balanced)
		require.Regexp(t, `(?m)^62712345678012345678 +0000000500 +OFFSET +0123456780000004`, balanced)
		require.Equal(t, 500, readACH(t, balanced).Control.TotalCreditEntryDollarAmountInFile)
		b.statement("2026-04-02,-5.00,ACH OFFSET 1000000001")
		b.reconciles(1, 0, 0)

		b.send(400, pendingACH)
		b.Post("B/ach-files", "").Has("data.[total_amount,payments.#.trace_number]", `[400, ["123456780000005"]]`)
	})
}
