package console_test

import (
	"net/url"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestSearchFindsEveryNameThatAScreenShows(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		s.Post("B/customers", `{"external_id": "ada", "company_name": "Émile Café Øst"}`)
		s.Post("B/customers", `{"external_id": "c2", "company_name": "Cre\u0300me ЖУК [1.5]"}`)
		p := signIn(t, s.Client)
		p.open(sell(s, "INV-1001", 10000)).follow("Refund").press("Issue refund", "amount", "40", "memo", "Décor")
		own := s.Get("B/invoices/refunds").Text("data.0.id")[28:]
		s.Post("B/invoices/refunds", `{"completed_at": "2026-03-02T12:00:00Z", "refunded_amount": 700,
			"reference_number": "RF-CHQ", "allocations": [{"customer_external_id": "c2", "total_amount": 700}],
			"payments": [{"completed_at": "2026-03-02T12:00:00Z", "method": "CHECK", "refunded_amount": 700,
				"processor": "Examplepay", "cheque_number": "5077"}]}`)
		for _, c := range []struct{ list, text, found, other string }{
			{"customers", "émile", "Émile", "ЖУК"},
			{"customers", "EMILE CAFE OST", "Émile", "ЖУК"},
			{"customers", "crème жук [1.", "ЖУК", "Émile"},
			{"customers", "c.f", "No customer", "Émile"},
			{"invoices", "inv-1001", "INV-1001", "No invoice"},
			{"invoices", "100", "INV-1001", "No invoice"},
			{"refunds", "emile", own, "RF-CHQ"},
			{"refunds", own, "Émile", "RF-CHQ"},
			{"refunds", "nv-100", own, "RF-CHQ"},
			{"refunds", "DECOR", own, "RF-CHQ"},
			{"refunds", "5077", "RF-CHQ", own},
			{"refunds", "rf-ch", "RF-CHQ", own},
			{"journal", "rf-chq", "RF-CHQ", "Invoice payment Émile"},
			{"journal", "decor", "Décor", "RF-CHQ"},
			{"journal", "#1", "INV-1001", "RF-CHQ"},
			{"refunds/new", "inv-1001", "INV-1001", "No invoice"},
		} {
			p.open("/console/" + c.list + "?q=" + url.QueryEscape(c.text)).shows(c.found).lacks(c.other)
		}
		for i := range 9 {
			sell(s, "LATER-"+strconv.Itoa(i), 0)
		}
		p.open("/console/refunds/new?q=emile").shows("INV-1001", "LATER-8")
		require.NotContains(t, p.get("/console/reports/profit-and-loss?group_by=tag").text(), "_")
	})
}

func TestEqualNamesAreToldApartAndZonesAreAList(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		s.Post("B/bank-accounts", `{"name": "Checking", "account_number": "11112222"}`)
		s.Post("B/bank-accounts", `{"name": "Checking", "account_number": "33334444"}`)
		p := signIn(t, s.Client)
		p.open("/console/reconcile").shows("Checking · ending 2222", "Checking · ending 4444")
		for range 2 {
			p.open("/console/keys/new").press("Make key", "name", "Payroll")
			p.open("/console/businesses/new").press("Add business", "legal_name", "Twin", "time_zone", "Asia/Tokyo")
		}
		require.Regexp(t, `Payroll · \w{8} .* Payroll · \w{8} `, p.open("/console/keys").text())
		require.Regexp(t, `Twin \w{8} .* Twin \w{8} `, p.open("/console/businesses").text())
		zones := elements(p.open("/console/businesses/new").main(), "option")
		require.Greater(t, len(zones), 400)
		for _, zone := range zones {
			_, err := time.LoadLocation(attribute(zone, "value"))
			require.NoError(t, err)
		}
	})
}
