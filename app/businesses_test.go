package app_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/processtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

func TestFirstStartTakesItsBusiness(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		const settings, tooLate = "data.[legal_name,currency,time_zone]", "only the first start takes"
		require.Contains(t, c.Fails("serve", "--business-currency", "yen"), "--business-currency: ")
		require.Contains(t, c.Fails("serve", "--business-time-zone", "Tokyo"), "--business-time-zone: ")

		tokyo := c.With("CONTRA_BUSINESS_NAME=Example Tokyo", "CONTRA_BUSINESS_CURRENCY=jpy",
			"CONTRA_BUSINESS_TIME_ZONE=Asia/Tokyo")
		first, second := tokyo.Serve(), tokyo.Serve()
		path := "/v1/businesses/" + first.Business.String()
		second.Get(path).Has(settings, `["Example Tokyo", "JPY", "Asia/Tokyo"]`)
		second.Get("B/reports/trial-balance").Has("data.currency", `"JPY"`)
		require.NotContains(t, second.Stderr(), tooLate)

		// A server that has read the business sees another's change at once.
		first.Patch(path, `{"currency": "EUR"}`)
		second.Get(path).Has("data.currency", `"EUR"`)
		second.Post(manualEntries, cashSale)
		first.Get("B/ledger/entries").Has("data.0.currency", `"EUR"`)
		require.Contains(t, tokyo.Serve().Stderr(), tooLate)
	})
}

func TestACommandThatWritesNamesOneOfSeveralBusinesses(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s, file := c.Serve(), fileOf(t, "opening.csv", "type,account,amount\nACCOUNT,CASH,1.00\n")
		second := s.NewBusiness(`{"legal_name": "Example Two"}`)
		s.Unchanged(func() {
			for _, command := range [][]string{
				importOpening(file), {"reconcile", "--bank-account", "Checking"},
				{"keys", "create", "--name", "Shop", "--role", "writer"},
			} {
				require.Regexp(t, "several businesses.*--business", c.Fails(command...))
			}
		})
		c.Run(importOpening(file, "--business", second.Business.String())...)
		second.HasBalances(servertest.Balances{"CASH": 100, "OPENING_BALANCE_EQUITY": -100})
		s.HasBalances(servertest.Balances{})
	})
}
