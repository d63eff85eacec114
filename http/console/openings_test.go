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
			{"type": "REFUND", "id": "r", "customer": "other", "amount": 2500, "reference": "promised"},
			{"type": "CHECK", "credit_account": "card", "amount": 7550, "reference": "70017"}]}`, bank)
		p := signIn(t, s.Client)
		opened := func(reference string) screen {
			entries := s.Get("B/ledger/entries?entry_type=OPENING_BALANCE")
			return p.open("/console/journal/" + entries.Text(`data.#(reference_number=="`+reference+`").id`)).
				follow("Correct")
		}
		correct := func(form screen, pairs ...string) screen { return p.open(form.path).press("Correct it", pairs...) }
		refused := func(form screen, pairs ...string) screen {
			return p.open(form.path).refuses(s, "Correct it", pairs...)
		}
		opened("at-bank").press("Save", "opening_balance", "8")

		// Store credit falls no further than what is unspent.
		credit := opened("in-store").shows("Store credit as of Jan 31, 2026")
		correct(credit, "amount", "0").shows("Store credit $0.00")
		correct(credit, "amount", "50").shows("Opening balance corrected", "Amount from $0.00 to $50.00").
			follow("Pay out USD credit").press("Issue refund", "amount", "20", "method", "CASH")
		refused(credit, "amount", "19").shows("only 30.00 USD is there")
		refused(credit, "amount", "-1").faultOf("amount")
		credit.refuses(s, "Correct it", "amount", "45").shows("changed after you opened")
		customer := correct(credit, "amount", "30").shows("Store credit $10.00")

		// A holder's balance rises, but not from under a refund that has yet to leave.
		card := opened("on-card")
		waiting := correct(card, "amount", "-60").follow("Refund the balance").press("Issue refund", "amount", "45")
		refused(card, "amount", "-44").shows("would owe 1.00 USD")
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
		sale.refuses(s, "Correct it", "tax", "9").shows("changed after you opened")
		refused(sale, "refunded", "82").faultOf("refunded")
		refused(sale, "paid", "80").faultOf("paid")
		refused(sale, "tax", "1").shows("or of its tax")
		correct(sale, "amount", "90", "paid", "90", "refunded", "0").shows("Can be refunded $63.00").
			follow("Refund").press("Issue refund", "amount", "63", "method", "Decide later")
		p.open(sale.path).follow("sold").follow("Chargeback").press("Record it", "amount", "10")
		refused(sale, "amount", "100", "paid", "100").shows("release or cancel the hold")

		// A cheque changes with its refund, unless the bank has shown its amount. A closed month stays as it was.
		owed, cheque := opened("promised"), opened("70017")
		correct(owed, "amount", "20").follow("Record a payment").
			press("Record payment", "amount", "5", "method", "CASH")
		refused(owed, "amount", "4").shows("less than the refund's payments")
		correct(cheque, "amount", "80").shows("Amount $80.00", "Paid $80.00")
		p.open("/console/close").ask("Close the period", "through", "2026-01-31").press("Close through")
		correct(cheque, "amount", "57.50").shows("Paid $57.50", "Feb 1, 2026")
		s.Post("B/bank-accounts/"+bank+"/statements", "Date,Amount,Description\n2026-02-20,-57.50,CHECK 70017\n")
		refused(cheque, "amount", "58")

		// A refund that was opened before the policy stays outside it. Credit that a correction adds is goodwill.
		s.Put("B/approval-policy", `{"goodwill_over": {"USD": 0}}`)
		correct(owed, "amount", "500").shows("Still owed $495.00", "corrected").lacks("waits for a second person")
		s.Get("B/approvals").Has("data", "[]")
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

		// Spending it on a sale would hide that, so only an admin may give more.
		s.Post("B/opening-balances", `{"date": "2026-02-01", "rows": [
			{"type": "STORE_CREDIT", "customer": "late", "amount": 100, "reference": "little"},
			{"type": "SALE", "id": "s", "customer": "late", "amount": 10000, "refunded": 6000, "reference": "part"},
			{"type": "CHECK", "customer": "late", "amount": 1500, "reference": "1044"},
			{"type": "REFUND", "id": "rest", "customer": "late", "amount": 4500, "reference": "rest"},
			{"type": "CHECK", "customer": "third", "amount": 2000, "reference": "2001"}]}`)
		little, part := opened("little"), opened("part")
		clerk := signIn(t, s.WithScopes(domain.ScopeBooks, domain.ScopeRecord))
		clerk.open(little.path).refuses(s, "Correct it", "amount", "600").shows("only an admin")
		clerk.open(card.path).refuses(s, "Correct it", "amount", "9").shows("only an admin")
		clerk.open(part.path).refuses(s, "Correct it", "amount", "900", "paid", "900").shows("only an admin")
		clerk.open(owed.path).refuses(s, "Correct it", "amount", "501").shows("only an admin")
		clerk.open(opened("2001").path).refuses(s, "Correct it", "amount", "200").shows("only an admin")
		upload := clerk.open("/console/opening-balances").fill("Preview", "date", "2026-02-01")
		s.Unchanged(func() {
			upload.sendFile("opening.csv", "type,customer,amount\nSTORE_CREDIT,new,9.00\n").
				is(http.StatusUnprocessableEntity).shows("only an admin can load")
		})
		clerk.open(little.path).press("Correct it", "amount", "0")
		s.Put("B/approval-policy", `{}`)

		// A sale goes on counting its opened refunds, and a cheque takes the amount that the bank shows for it.
		s.Post("B/bank-accounts/"+bank+"/statements", "Date,Amount,Description\n2026-02-21,-20.00,CHECK 1044\n")
		typo := opened("1044")
		refused(part, "refunded", "59").shows("correct or cancel one of those first")
		refused(typo, "amount", "20").shows("first raise what its sale has as refunded by 5.00 USD")
		correct(part, "refunded", "65")
		refused(typo, "amount", "10").shows("may be this payment")
		correct(typo, "amount", "20").shows("Paid $20.00")
		correct(opened("2001"), "amount", "21").shows("Paid $21.00")
		correct(opened("rest"), "amount", "40")
		correct(part, "refunded", "62").follow("Chargeback").press("Record it")
		refused(part, "refunded", "60").shows("only once that money is won back")
	})
}
