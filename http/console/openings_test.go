package console_test

import (
	"net/http"
	"testing"

	"github.com/contraledger/contra/domain"
)

func TestEveryOpeningBalanceIsCorrectedUpAndDown(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		bank := s.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
		s.Post("B/opening-balances", `{"date": "2026-01-31", "rows": [
			{"type": "ACCOUNT", "account": %q, "amount": 900, "reference": "at-bank"},
			{"type": "CREDIT_ACCOUNT", "credit_account": "card", "credit_limit": 100000, "amount": -5000,
				"date": "2025-12-01", "reference": "on-card"},
			{"type": "CREDIT_ACCOUNT", "credit_account": "even", "credit_limit": 100000, "amount": 0},
			{"type": "STORE_CREDIT", "customer": "shop", "amount": 4000, "date": "2025-12-01", "reference": "in-store"},
			{"type": "INVOICE", "id": "i", "customer": "shop", "amount": 10000, "reference": "sold"},
			{"type": "REFUND", "id": "r", "customer": "shop", "amount": 2500, "reference": "promised"},
			{"type": "CHECK", "credit_account": "card", "amount": 7550, "reference": "70017"}]}`, bank)
		p := signIn(t, s.Client)
		opened := func(reference string) screen {
			entries := s.Get("B/ledger/entries?entry_type=OPENING_BALANCE")
			return p.open("/console/journal/" + entries.Text(`data.#(reference_number=="`+reference+`").id`)).
				follow("Correct")
		}
		correct := func(form screen, pairs ...string) screen { return p.open(form.path).press("Correct it", pairs...) }
		opened("at-bank").press("Save", "opening_balance", "8")

		// Store credit falls no further than what is unspent.
		credit := opened("in-store").shows("Store credit as of Jan 31, 2026")
		correct(credit, "amount", "0").shows("Store credit $0.00")
		correct(credit, "amount", "50").shows("Opening balance corrected", "Amount from $0.00 to $50.00").
			follow("Pay out USD credit").press("Issue refund", "amount", "20", "method", "CASH")
		credit.refuses(s, "Correct it", "amount", "19").shows("only 30.00 USD is there")
		credit.refuses(s, "Correct it", "amount", "-1").faultOf("amount")
		customer := correct(credit, "amount", "30").shows("Store credit $10.00")

		// A holder's balance rises, but not from under a refund that has yet to leave.
		card := opened("on-card")
		waiting := correct(card, "amount", "-60").follow("Refund the balance").press("Issue refund", "amount", "45")
		card.refuses(s, "Correct it", "amount", "-44").shows("would owe 1.00 USD")
		waiting.follow("Cancel").press("Update payment")
		correct(card, "amount", "10").shows("Balance $10.00")
		even := p.open("/console/credit-accounts").follow("even").follow("Make a correction")
		correct(even, "amount", "3").shows("Balance $3.00")

		// A sale keeps what its later refunds rest on.
		sale := opened("sold")
		correct(sale, "amount", "120", "paid", "20").shows("Outstanding $100.00")
		correct(sale, "paid", "0").shows("Outstanding $120.00")
		correct(sale, "paid", "50")
		correct(sale, "amount", "108", "tax", "8", "paid", "108", "refunded", "54").
			shows("Outstanding $0.00", "Can be refunded $54.00", "Invoice of $108.00 corrected").
			follow("Refund").press("Issue refund", "amount", "27", "method", "CASH")
		sale = p.open(sale.path)
		sale.refuses(s, "Correct it", "refunded", "82").faultOf("refunded")
		sale.refuses(s, "Correct it", "paid", "80").faultOf("paid")
		sale.refuses(s, "Correct it", "tax", "1").shows("or of its tax")
		correct(sale, "amount", "90", "paid", "90", "refunded", "0").shows("Can be refunded $63.00").
			follow("Refund").press("Issue refund", "amount", "63", "method", "Decide later")
		p.open(sale.path).follow("sold").follow("Chargeback").press("Record it", "amount", "10")
		p.open(sale.path).refuses(s, "Correct it", "amount", "100", "paid", "100").shows("release or cancel the hold")

		// A cheque changes with its refund, unless the bank has shown its amount. A closed month stays as it was.
		owed, cheque := opened("promised"), opened("70017")
		correct(owed, "amount", "20").follow("Record a payment").
			press("Record payment", "amount", "5", "method", "CASH")
		owed.refuses(s, "Correct it", "amount", "4").shows("less than the refund's payments")
		correct(cheque, "amount", "80").shows("Amount $80.00", "Paid $80.00")
		p.open("/console/close").ask("Close the period", "through", "2026-01-31").press("Close through")
		correct(cheque, "amount", "57.50").shows("Paid $57.50", "Feb 1, 2026")
		s.Post("B/bank-accounts/"+bank+"/statements", "Date,Amount,Description\n2026-02-20,-57.50,CHECK 70017\n")
		cheque.refuses(s, "Correct it", "amount", "58")

		// What a correction adds is goodwill, so it waits for a second person.
		s.Put("B/approval-policy", `{"goodwill_over": {"USD": 0}}`)
		correct(owed, "amount", "500").shows("Still owed $495.00", "waits for a second person")
		correct(credit, "amount", "31").follow("Pay out USD credit").press("Issue refund").
			shows("waits for a second person")
		s.HasBalances(balances{
			"CREDIT_RECEIVABLE": 1300, "REFUND_LIABILITIES": -56900, "UNDEPOSITED_PAYMENTS": -5750, "CASH": -5200,
			"ACCOUNTS_RECEIVABLE": 1000, "UNDEPOSITED_FUNDS": -1000,
			"CUSTOMER_REFUNDS": 8200, "SALES_TAXES_PAYABLE": 800,
			"Checking": 800, "OPENING_BALANCE_EQUITY": 56750,
		})
		keeper := signIn(t, s.WithScopes(domain.ScopeBooks))
		keeper.open(customer.path).lacks("Make a correction")
		keeper.get(credit.path).is(http.StatusForbidden)
	})
}
