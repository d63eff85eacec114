package api_test

import (
	"mime"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
)

func TestEachEntryIsHandedOffOnce(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		const handOffs = "B/ledger/hand-offs"
		s.TravelTo("2026-06-15T12:00:00Z")
		post := func(day, debit, credit string, amount int) {
			s.Post("B/ledger/journal-entries", `{"entry_at": "%sT12:00:00Z", "line_items": [
				{"account_identifier": {"type": "StableName", "stable_name": %q},
					"amount": %[4]d, "direction": "DEBIT"},
				{"account_identifier": {"type": "StableName", "stable_name": %[3]q},
					"amount": %[4]d, "direction": "CREDIT"}]}`,
				day, debit, credit, amount)
		}
		account := func(stableName string) string {
			return "B/ledger/accounts/" + s.Get("B/ledger/accounts").Text(`data.#(stable_name=="`+stableName+`").id`)
		}
		lines := func(path string) []string { return strings.Split(strings.TrimSpace(s.Get(path).Body), "\r\n")[1:] }
		post("2026-03-05", "CASH", "SALES", 10000)
		post("2026-03-31", "CUSTOMER_REFUNDS", "CASH", 2500)
		post("2026-04-01", "CASH", "SALES", 700)
		s.Patch(account("SALES"), `{"mapped_code": "200", "mapped_name": "Income"}`).Has("data.mapped_code", `"200"`)
		s.Patch(account("CUSTOMER_REFUNDS"), `{"mapped_name": "Income"}`)
		s.Patch(account("CASH"), `{"name": "=Café"}`)
		s.Refused(400, "PATCH "+account("CASH"), `{"mapped_code": "090 "}`).Names("SpecifiedBadRequest", "mapped_code")

		const export = "B/ledger/export?start_date=2026-03-06&end_date=2026-03-31&format="
		require.Equal(t, []string{
			"C20260306-31-USD,03/31/2026,'=Café,,25.00,'=Café,,USD,,",
			"C20260306-31-USD,03/31/2026,Income,25.00,,Customer refunds,,USD,,",
		}, lines(export+"quickbooks"))
		warning, err := new(mime.WordDecoder).DecodeHeader(s.Get(export + "quickbooks").Header.Get("Contra-Warning"))
		require.NoError(t, err)
		require.Contains(t, warning, `no mapping, so QuickBooks must have them under their own number or name: "=Café"`)
		require.Equal(t, 2, strings.Count(s.Get(export+"csv").Body, "MANUAL"))
		require.Equal(t, 1, strings.Count(s.Get(export+"hledger").Body, "MANUAL"))
		s.Refused(400, "GET "+export+"csv&group_by=day", "").Names("SpecifiedBadRequest", "format")
		s.Refused(400, "GET B/ledger/export?format=xero&start_date=2026-07-01", "").
			Names("SpecifiedBadRequest", "end_date")

		s.Patch(account("CASH"), `{"name": "Cash", "mapped_name": "Till"}`)
		const march = `{"external_id": "march", "format": "quickbooks", "end_date": "2026-03-31", "date_order": "dmy"}`
		s.Refused(400, "POST "+handOffs, `{"end_date": "2026-03-31"}`).Names("SpecifiedBadRequest", "format")
		s.As(domain.Reader).Refused(403, "POST "+handOffs, march)
		s.Unchanged(func() { s.Post(handOffs+"?dry_run=true", march) })
		first := s.Post(handOffs, march).Has("data.warnings", `[]`).Has("data.totals.#.amount", `[7500, -10000, 2500]`)
		content := handOffs + "/" + first.ID() + "/content"
		written := s.Get(content).Body
		require.Equal(t, []string{
			"H1-20260331-USD,31/03/2026,Till,75.00,,Cash,,USD,,",
			"H1-20260331-USD,31/03/2026,Income,,75.00,Sales; Customer refunds,,USD,,",
		}, lines(content))
		s.Unchanged(func() { require.Equal(t, first.ID(), s.Post(handOffs, march).ID()) })
		s.Refused(422, "POST "+handOffs, `{"end_date": "2026-03-31"}`).Names("NothingToHandOff", "")
		s.Refused(422, "POST "+handOffs, `{"end_date": "2026-03-30"}`).Names("AlreadyHandedOff", "end_date")
		s.Refused(400, "POST "+handOffs, `{"end_date": "2062-03-31"}`).Names("SpecifiedBadRequest", "end_date")

		post("2026-03-20", "CUSTOMER_REFUNDS", "CASH", 100)
		post("2026-05-02", "CASH", "SALES", 30)
		s.Patch(account("CASH"), `{"mapped_name": null}`)
		var racing sync.WaitGroup
		for range 4 {
			racing.Go(func() { s.Send(http.MethodPost, handOffs, `{"end_date": "2026-04-30"}`) })
		}
		racing.Wait()
		list := s.Get(handOffs).Has("data.#.number", `[1, 2]`).Has("data.1.warnings.#.code", `["NotMapped", "Backdated"]`)
		require.Equal(t, []string{
			"H2-20260331-USD,31/03/2026,Cash,,1.00,Cash,,USD,,",
			"H2-20260331-USD,31/03/2026,Income,1.00,,Customer refunds,,USD,,",
			"H2-20260430-USD,30/04/2026,Cash,7.00,,Cash,,USD,,",
			"H2-20260430-USD,30/04/2026,Income,,7.00,Sales,,USD,,",
		}, lines(handOffs+"/"+list.Text("data.1.id")+"/content"))
		require.Equal(t, written, s.As(domain.Reader).Get(content).Body)

		s.Post(handOffs, `{"format": "netsuite", "end_date": "2026-05-31"}`).Has("data.settings.date_order", `"mdy"`)
		handedOff, chart := servertest.Balances{}, s.Get("B/ledger/accounts")
		for _, total := range s.Get(handOffs).Get("data.#.totals|@flatten").Array() {
			handedOff[chart.Text(`data.#(id=="`+total.Get("account_id").String()+`").stable_name`)] +=
				total.Get("amount").Int()
		}
		s.HasBalances(handedOff)
	})
}

func TestTheFirstHandOffHasOpeningBalancesInAFileApart(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *servertest.Server) {
		s.TravelTo("2026-04-02T12:00:00Z")
		s.Post("B/opening-balances/file?date=2026-03-01", "type,id,customer,amount\nSTORE_CREDIT,s,Example,1.00\n")
		s.Post("B/invoices", `{"customer_external_id": "buyer", "sent_at": "2026-03-01T08:00:00Z",
			"line_items": [{"product": "Lamp", "quantity": 1, "unit_price": 5000}]}`)
		s.Post("B/ledger/hand-offs", `{"format": "quickbooks", "end_date": "2026-03-31"}`).
			Has("data.files.#.[name,journals]", `[
				["quickbooks_hand-off-1_2026-03-31_1_opening-balances.csv", ["O1-20260331-USD"]],
				["quickbooks_hand-off-1_2026-03-31_2.csv", ["H1-20260331-USD"]]]`).
			Has(`data.warnings.#(code=="OpeningBalances")#|#`, "1")
	})
}
