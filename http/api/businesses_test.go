package api_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
)

func TestABusinessChangesUntilItsFirstEntry(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const tokyo = `{"legal_name": "Example Tokyo", "currency": "JPY", "time_zone": "Asia/Tokyo"}`
		path := "/v1/businesses/" + s.Business.String()
		s.Post("B/customers", `{}`) // the writer now remembers the business as it was
		s.Unchanged(func() { s.Patch(path+"?dry_run=true", tokyo).Has("data.currency", `"JPY"`) })
		s.Get("B/reports/trial-balance").Has("data.currency", `"USD"`)
		s.As(domain.Writer).Refused(http.StatusForbidden, "PATCH "+path, tokyo)
		s.Refused(400, "PATCH "+path, `{"time_zone": "Atlantis/Harbour"}`).Names(invalid, "time_zone")
		s.Refused(400, "PATCH "+path, `{"legal_name": " "}`).Names(invalid, "legal_name")

		changed := s.Patch(path, tokyo)
		require.Equal(t, changed.Body, s.Get(path).Body)
		require.NotEqual(t, changed.Text("data.imported_at"), changed.Text("data.updated_at"))
		s.Post("B/invoices",
			`{"customer_external_id": "ada", "sent_at": "2026-03-01T20:00:00Z", "line_items": [{"unit_price": 500}]}`)
		s.Get("B/ledger/entries").Has("data.0.[currency,date]", `["JPY", "2026-03-02"]`)

		s.Refused(422, "PATCH "+path, `{"currency": "USD"}`).Names("BusinessHasEntries", "currency")
		s.Refused(422, "PATCH "+path, `{"time_zone": "UTC"}`).Names("BusinessHasEntries", "time_zone")
		s.Unchanged(func() { s.Patch(path, tokyo) })
		s.Patch(path, `{"legal_name": "Example Japan"}`)
		require.Contains(t, s.Get("B/reports/trial-balance?format=table").Body, "Example Japan")
	})
}

func TestAnAdminsWriteNamesOneOfSeveralBusinesses(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const holder = `{"credit_limit": 100}`
		s.Post("/credit/accounts", holder)
		second := s.NewBusiness(`{"legal_name": "Example Two"}`)
		refusal := s.Refused(400, "POST /credit/accounts", holder).Has("reason", `"BusinessNotNamed"`)
		require.Contains(t, refusal.Text("message"), "contra keys create")
		second.As(domain.Writer).Post("/credit/accounts", holder)
		s.Get("/credit/accounts").Has("count", "1")
	})
}

func TestBusinessWithABankAccountKeepsItsCurrency(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		path := "/v1/businesses/" + s.Business.String()
		s.Post("B/bank-accounts", `{"name": "Checking", "account_number": "1234"}`)
		s.Refused(422, "PATCH "+path, `{"currency": "EUR"}`).Names("BusinessHasEntries", "currency")
		s.Patch(path, `{"time_zone": "Asia/Tokyo"}`).Has("data.currency", `"USD"`)
	})
}
