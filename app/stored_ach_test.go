package app_test

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

func TestStoredACHFileStillPlacesItsReturns(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		s, _ := startStoredBook(t, "011-holds", database)
		s.TravelTo("2026-04-06T12:00:00Z")
		returnOf := func(account string) string {
			return strings.Join([]string{
				"101 123456780 0111111112604030600A094101EXAMPLE BANK",
				"5200EXAMPLE SHOP                        1000000001PPDREFUND          260403   1011111110000001",
				fmt.Sprintf("621123456780%-17s0000002100%-39s1011111110000501", account, ""),
				"799R02123456780000001      12345678",
				"82000000020012345678000000000000000000002100",
				"9000001000001000000020012345678000000000000000000002100",
			}, "\n")
		}
		s.Post("B/ach-returns", "%s", returnOf("11110002")).Has("data.[returned.#,unplaced.#]", "[0, 1]")
		s.Post("B/ach-returns", "%s", returnOf("11110001")).Has("data.[returned.#,unplaced.#]", "[1, 0]")
		s.Get("B/invoices/refunds/payments?status=RETURNED").Has("data.#.external_id", `["filed-refund-payment"]`)
		s.Get(sourcesOf(s.Client, "filed")).Has("data.#.status", `["INACTIVE"]`)
		s.Get("B/ledger/restore").Has("data.restored", "false")
	})
}

func sourcesOf(c *servertest.Client, customer string) string {
	return "B/customers/" + c.Get("B/customers?external_id="+customer).Text("data.0.id") + "/payment-sources"
}

func TestStoredAccountInACompanysNameBecomesTheCompanys(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		dump := filepath.Join(storedBooks, "011-holds", kindOf(database)+".dump.gz")
		dbtest.Restore(t, database, readPacked(t, dump))
		// Of the customers with these accounts, only one is that company.
		_, err := dbtest.SQL(t, database).Exec("UPDATE payment_sources SET name = 'EXAMPLE COMPANY'")
		require.NoError(t, err)
		c := servertest.Start(t, database).WithKey(readStoredAnswers(t, "011-holds", database).Key)
		c.Get(sourcesOf(c, "filed-company")).Has("data.#.owner", `["BUSINESS"]`)
		c.Get(sourcesOf(c, "filed")).Has("data.#.owner", `["INDIVIDUAL"]`)
	})
}

func readStoredAnswers(t *testing.T, folder, database string) (stored storedAnswers) {
	file := filepath.Join(storedBooks, folder, kindOf(database)+".answers.gz")
	require.NoError(t, json.Unmarshal(readPacked(t, file), &stored))
	return stored
}
