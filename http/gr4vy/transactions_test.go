package gr4vy_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
)

func TestGr4vysOwnClient(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		s.As(domain.Writer).RunNode("client.mjs", "CONTRA_READER_KEY="+s.As(domain.Reader).Key)
		s.HasBalances(balances{
			"GR4VY_CLEARING": 4000, "SALES": -4500, "CUSTOMER_REFUNDS": 4500, "REFUND_LIABILITIES": -4000,
		})
	})
}

func TestCaptureMakesAPaidInvoice(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		made := s.Post("/transactions", `{"amount": 1100, "tax_amount": 100, "currency": "USD", "store": false}`)
		made.Has("[status,intent,authorized_amount,captured_amount]",
			`["authorization_succeeded", "authorize", 1100, 0]`)
		require.NotContains(t, made.Body, "null", "older clients refuse a null")
		id := made.Text("id")
		path := "/transactions/" + id
		s.HasBalances(balances{})
		s.Get(path+"/refunds").Has("items", `[]`)
		requireDetail(t, s.Refused(400, "POST "+path+"/refunds", ``), "body", "/", "not_captured")
		requireDetail(t, s.Refused(400, "POST "+path+"/refunds/all", ``), "body", "/", "not_captured")
		requireDetail(t, s.Refused(400, "POST "+path+"/capture", `{"amount": 0}`), "body", "/amount", "value_error")
		requireDetail(t, s.Refused(400, "POST "+path+"/capture", `{"amount": 1101}`), "body", "/amount",
			"amount_exceeds_authorized")

		once := s.With("Idempotency-Key", "capture-1")
		once.Post(path+"/capture", `{"amount": 550}`).
			Has("[status,intent,captured_amount]", `["capture_succeeded", "authorize", 550]`)
		s.Unchanged(func() { once.Post(path+"/capture", `{"amount": 550}`) })
		requireDetail(t, s.Refused(400, "POST "+path+"/capture", ``), "body", "/", "already_captured")
		s.HasBalances(balances{"GR4VY_CLEARING": 550, "SALES": -500, "SALES_TAXES_PAYABLE": -50})
		s.Get("B/invoices?external_id="+id).Has("data.#.[status,total_amount]", `[["PAID", 550]]`)

		requireDetail(t, s.Refused(400, "POST "+path+"/refunds", `{"amount": 551}`), "body", "/amount",
			"amount_exceeds_remaining")
		s.Post(path+"/refunds", `{"amount": 110}`)
		s.HasBalances(balances{
			"GR4VY_CLEARING": 550, "SALES": -500, "SALES_TAXES_PAYABLE": -40, "CUSTOMER_REFUNDS": 100,
			"REFUND_LIABILITIES": -110,
		})

		cardCheck := s.Post("/transactions", `{"amount": 0, "currency": "USD"}`).Text("id")
		requireDetail(t, s.Refused(400, "POST /transactions/"+cardCheck+"/capture", ``), "body",
			"/amount", "value_error")
	})
}

func TestTransactionsShareOneBuiltInCustomer(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		captured(s.Client, 100, "USD")
		builtIn := s.Get("B/customers").Has("data.#.company_name", `["Card customers"]`).Text("data.0.id")
		s.Patch("B/customers/"+builtIn, `{"company_name": "Walk-ins", "external_id": "walk-ins"}`)
		captured(s.Client, 100, "USD")
		s.Post("/transactions",
			`{"amount": 100, "currency": "USD", "intent": "capture", "buyer_external_identifier": "buyer-1"}`)
		s.Get("B/invoices?customer_id="+builtIn).Has("data.#", `2`)
		s.Get("B/invoices?customer_external_id=buyer-1").Has("data.#", `1`)
	})
}

func TestBadTransactionsChangeNothing(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const usual = `"amount": 100, "currency": "USD", `
		for _, bad := range []struct{ fields, pointer string }{
			{`"currency": "USD"`, "/amount"},
			{`"amount": -1, "currency": "USD"`, "/amount"},
			{`"amount": 100000000, "currency": "USD"`, "/amount"},
			{`"amount": 0, "currency": "USD", "intent": "capture"`, "/amount"},
			{`"amount": 100`, "/currency"},
			{`"amount": 100, "currency": "usd"`, "/currency"},
			{`"amount": 100, "currency": "ZZZ"`, "/currency"},
			{usual + `"intent": "take"`, "/intent"},
			{usual + `"tax_amount": 101`, "/tax_amount"},
			{usual + `"tax_amount": -1`, "/tax_amount"},
			{usual + `"external_identifier": ""`, "/external_identifier"},
			{usual + `"external_identifier": "` + strings.Repeat("x", 201) + `"`, "/external_identifier"},
			{usual + `"metadata": {"count": 1}`, "/metadata"},
			{usual + `"metadata": []`, "/metadata"},
		} {
			requireDetail(t, s.Refused(400, "POST /transactions", "{%s}", bad.fields), "body",
				bad.pointer, "value_error")
		}
	})
}

func TestCardDataLeavesNoTrace(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const body = `{"amount": %d, "currency": "USD", "intent": "capture", "payment_method": {"method": "card", "number": %q}}`
		once := s.With("Idempotency-Key", "sale-1")
		first := once.Post("/transactions", body, 100, "4111111111111111")
		require.NotContains(t, first.Body+
			dump(t, s, "charges", "invoices", "invoice_payments", "customers", "entries", "claims"), "4111111111111111")

		// If the stored fingerprint depended on the card, this would be another request.
		require.Equal(t, first.Body, once.Post("/transactions", body, 100, "5555555555554444").Body)
		requireDetail(t, once.Refused(400, "POST /transactions", body, 101, "4111111111111111"), "header",
			"Idempotency-Key", "already_used")
	})
}

func dump(t *testing.T, s *server, tables ...string) string {
	var text strings.Builder
	db := dbtest.SQL(t, s.Database)
	for _, table := range tables {
		rows, err := db.Query("SELECT * FROM " + table)
		require.NoError(t, err)
		columns, err := rows.Columns()
		require.NoError(t, err)
		for rows.Next() {
			values := make([]any, len(columns))
			for i := range values {
				values[i] = &values[i]
			}
			require.NoError(t, rows.Scan(values...))
			fmt.Fprintf(&text, "%s", values)
		}
		require.NoError(t, rows.Err())
	}
	return text.String()
}

func TestMerchantAccounts(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		north := s.NewBusiness(`{"legal_name": "North Shop", "external_id": "north"}`)
		clerk := north.As(domain.Writer)
		_, path := captured(clerk, 100, "USD")
		refund := clerk.With("Idempotency-Key", "one").Post(path+"/refunds", ``).Text("id")

		clerk.Get(path).Has("merchant_account_id", "%q", north.Business)
		for _, name := range []string{north.Business.String(), "north"} {
			clerk.With(merchantHeader, name).Get(path).Has("merchant_account_id", "%q", name)
			s.With(merchantHeader, name).Get("/refunds/" + refund)
		}
		clerk.With(merchantHeader, "default").Get(path)
		s.Refused(404, "GET "+path, ``)
		s.Refused(404, "GET /refunds/"+refund, ``)
		clerk.With(merchantHeader, s.Business.String()).Refused(403, "GET "+path, ``).Has("code", `"forbidden"`)
		s.As(domain.Writer).With(merchantHeader, "north").Refused(403, "GET "+path, ``)
		for _, unknown := range []string{"south", domain.NewID().String(), "\xff"} {
			s.With(merchantHeader, unknown).Refused(403, "GET "+path, ``)
		}

		for _, unnamed := range []*servertest.Client{s.Client, s.With(merchantHeader, "default")} {
			refusal := unnamed.Refused(400, "POST /transactions", `{"amount": 100, "currency": "USD"}`)
			require.Contains(t, refusal.Text("message"), merchantHeader)
		}
		first := s.With(merchantHeader, s.Business.String())
		_, own := captured(first, 100, "USD")
		require.NotEqual(t, refund, first.With("Idempotency-Key", "one").Post(own+"/refunds", ``).Text("id"),
			"a key is its merchant's own")
	})
}
