package gr4vy_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/ledger/verify"
)

func TestVerifyFindsATamperedCharge(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		s.Tampered()
		db := dbtest.Unguarded(t, s.Database)
		for tampering, fault := range map[string]string{
			"UPDATE charges SET amount = 400": "captured 5.00 USD and has 1.00 USD of tax, " +
				"but authorized 4.00 USD",
			"UPDATE charges SET captured = 600":    "captured 6.00 USD from",
			"UPDATE charges SET currency = 'EUR'":  "captured 5.00 EUR from",
			"UPDATE charges SET tax = 0":           "captured 0.00 USD of tax, but its invoice has 0.50 USD",
			"UPDATE charges SET invoice_id = NULL": "has no invoice of one line",
			"DELETE FROM charges":                  "gives back none of its charges",
			"UPDATE refunds SET origin = 'ACME'":   "made through the ACME API, but gives back none of its charges",
		} {
			shop := s.NewBusiness(`{"legal_name": "Sample Shop"}`)
			shop = shop.With(merchantHeader, shop.Business.String())
			path := "/transactions/" +
				shop.Post("/transactions", `{"amount": 1000, "tax_amount": 100, "currency": "USD"}`).Text("id")
			shop.Post(path+"/capture", `{"amount": 500}`)
			shop.Post(path+"/refunds", `{"amount": 200}`)
			_, err := verify.Book(t.Context(), s.DB, shop.Business, verify.Options{})
			require.NoError(t, err)

			_, err = db.Exec(tampering+" WHERE business_id = $1", shop.Business)
			require.NoError(t, err)
			_, err = verify.Book(t.Context(), s.DB, shop.Business, verify.Options{})
			require.ErrorContains(t, err, fault, tampering)
		}
	})
}
