package api_test

import (
	"testing"

	"github.com/contraledger/contra/app/testkit/servertest"
)

const accounts = "B/ledger/accounts"

func accountID(s *server, stableName string) string {
	return s.Get(accounts).Text(`data.#(stable_name=="` + stableName + `").id`)
}

func TestAccountIsAddedRenamedAndArchived(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		s.Get(accounts).Has("data.#", `29`).Has(`data.#(is_control==true)#.stable_name`,
			`["ACCOUNTS_RECEIVABLE", "CREDIT_RECEIVABLE", "REFUND_LIABILITIES", "CUSTOMER_CREDIT"]`)
		path := accounts + "/" + s.Post(accounts, `{"name": "Goodwill", "stable_name": "GOODWILL", "parent_id": %q}`,
			accountID(s, "CUSTOMER_REFUNDS")).
			Has("data.[account_type.value,normality]", `["REVENUE", "DEBIT"]`).ID()
		s.Put(path, `{"name": "Gestures", "account_number": "4910", "account_type": "REVENUE"}`).
			Has("data.[name,account_number]", `["Gestures", "4910"]`)

		entry := s.Post(journalEntries, "%s", manual("2026-03-02", "GOODWILL", "CASH", 700, "")).ID()
		s.Post(journalEntries, "%s", manual("2026-03-03", "CUSTOMER_REFUNDS", "CASH", 50, ""))
		s.HasBalances(balances{"GOODWILL": 700, "CUSTOMER_REFUNDS": 50, "CASH": -750})
		const refunds = `data.accounts.#(stable_name=="CUSTOMER_REFUNDS").[balance,sub_accounts.0.balance]`
		s.Get("B/ledger/balances").Has(refunds, `[750, 700]`)
		s.Get("B/ledger/balances?start_date=2026-03-03").Has(refunds, `[50, 0]`)
		s.Get(accounts+"/"+accountID(s, "CUSTOMER_REFUNDS")+"/lines?include_child_account_lines=true").
			Has("data.#.running_balance", `[700, 750]`)

		s.Refused(422, "DELETE "+path, "").Names("AccountInUse", "")
		s.Post("B/ledger/entries/"+entry+"/reverse", "")
		s.Delete(path)
		s.Get(accounts).Has("data.#", `29`)
		s.Refused(422, "POST "+journalEntries, "%s", manual("2026-03-02", "GOODWILL", "CASH", 1, "")).
			Names("AccountArchived", "line_items[0].account_identifier")
		s.Post(path+"/unarchive", "").Has("data.archived_at", `null`)
	})
}

func TestAccountRefusals(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		cash := accountID(s, "CASH")
		s.Refused(422, "DELETE "+accounts+"/"+cash, "").Names("AccountInUse", "")
		s.Refused(400, "PATCH "+accounts+"/"+cash, `{"account_type": "EXPENSE"}`).Names(invalid, "account_type")
		s.Refused(400, "PATCH "+accounts+"/"+cash, `{"name": " "}`).Names(invalid, "name")
		s.Refused(400, "POST "+accounts, `{"name": "No type"}`).Names(invalid, "account_type")
		s.Refused(400, "POST "+accounts, `{"name": "Odd", "account_type": "EXPENSE", "parent_id": %q}`, cash).
			Names(invalid, "account_type")
		s.Refused(400, "POST "+accounts,
			`{"name": "Early", "account_type": "ASSET", "stable_name": "STRIPE_CLEARING"}`).
			Names(invalid, "stable_name")
		s.Refused(409, "POST "+accounts, `{"name": "Twin", "account_type": "ASSET", "stable_name": "CASH"}`).
			Names("AccountExists", "stable_name")
		s.Refused(409, "POST "+accounts, `{"name": "Twin", "account_type": "ASSET", "account_number": "1000"}`).
			Names("AccountExists", "account_number")
		s.Refused(422, "POST "+accounts, `{"name": "Side door", "parent_id": %q}`, accountID(s, "ACCOUNTS_RECEIVABLE")).
			Names("ControlAccount", "parent_id")
	})
}
