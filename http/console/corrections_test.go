package console_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// refuses sends a form that must change nothing.
func (s screen) refuses(book *server, button string, pairs ...string) (page screen) {
	s.t.Helper()
	book.Unchanged(func() { page = s.fill(button, pairs...).send().is(http.StatusUnprocessableEntity) })
	return page
}

func TestMistakesArePutRightOnScreen(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p, invoice := signIn(t, s.Client), sell(s, "INV-1", 10000)
		sale := balances{"SALES": -10000, "UNDEPOSITED_FUNDS": 10000}

		// Back shows what the form made. A payment that waits follows its refund's amount.
		form := p.open(invoice).follow("Refund")
		refund := form.press("Issue refund", "amount", "50", "reference_number", "RF-1")
		back := p.open(form.path).shows("already sent").lacks("Amount")
		back.follow("See it").shows("Refund RF-1")
		back.follow("Start another").shows("At most $50.00")

		// A form that was opened earlier undoes no later change, and keeps what was typed.
		earlier, later := refund.follow("Edit"), refund.follow("Edit")
		later.press("Save", "amount", "15", "reason", "LATE")
		later.refuses(s, "Save", "amount", "16").shows("changed after you opened").lacks("a second one")
		refund = earlier.refuses(s, "Save", "memo", "Mistyped", "reason", "BROKEN").
			shows("changed after you opened", "changed meanwhile to “LATE”").press("Save").
			shows("Amount $15.00", "Mistyped", "Reason BROKEN").lacks("Cancelled")
		s.Get("B/invoices/refunds/payments").Has("data.#.refunded_amount", "[1500]")

		// One that was sent changes only as the person says, also beside one that has ended.
		refund = refund.follow("Cancel").press("Update payment").
			follow("Record a payment").press("Record payment", "method", "CASH")
		cash := s.Get("B/invoices/refunds/payments?method=CASH").Text("data.0.id")
		edit := refund.follow("Edit")
		edit.refuses(s, "Save", "amount", "5").shows("less than the refund's payments")
		refund = edit.press("Save", "amount", "5", "paid_"+cash, "5", "date", "2026-04-14").shows("Paid $5.00")
		s.HasBalances(balances{"SALES": -10000, "UNDEPOSITED_FUNDS": 10000, "CUSTOMER_REFUNDS": 500, "CASH": -500})
		refund.follow("Delete").press("Delete payment").shows("Still owed $5.00").
			follow("Cancel the refund").press("Cancel the refund").shows("Cancelled").lacks("Edit")
		p.open(invoice).follow("Refund").press("Issue refund", "method", "Decide later").
			follow("Cancel the refund").press("Cancel the refund").shows("nothing is to be paid")
		s.HasBalances(sale)

		// A customer's payment is deleted and recorded again, and a lost dispute is written off.
		p.open(invoice).follow("ACH").follow("Delete").press("Delete payment")
		p.open(invoice).follow("Record a payment").press("Record payment", "method", "ACH").shows("Outstanding $0.00").
			follow("Chargeback").press("Record it").follow("Write off").press("Write it off").shows("Written off")
		p.open(sell(s, "INV-2", 0)).follow("Void the invoice").press("Void invoice").shows("Voided")
		s.HasBalances(balances{"SALES": -10000, "BAD_DEBT": 10000})

		p.open("/console/accounts/new").press("Add account", "name", "Postag").
			follow("Postag").press("Save", "name", "Postage").
			follow("Postage").follow("Archive").press("Archive").shows("Archived").
			follow("Postage").follow("Restore").press("Restore").lacks("Archived")
		p.open(invoice).follow("ada").follow("Edit").press("Save", "company_name", "Atlantis").shows("Atlantis").
			follow("Edit").follow("Archive").press("Archive").shows("Archived").
			follow("Restore").press("Restore").lacks("Archived")

		customer := p.open(invoice).follow("Atlantis").path
		account := "/console/accounts/" + s.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
		for _, edit := range []struct{ path, field, first, second string }{
			{customer + "/edit", "company_name", "Mu", "Lemuria"},
			{account + "/edit", "name", "Current", "Main"},
			{strings.Replace(account, "accounts", "bank-accounts", 1) + "/settings", "name", "First", "Second"},
			{"/console/businesses/edit", "legal_name", "First", "Second"},
			{"/console/calendar", "holidays", "2026-11-27", "2026-12-24"},
			{"/console/approval-policy", "refunds_over_USD", "900", "800"},
		} {
			outdated := p.open(edit.path)
			p.open(edit.path).press("Save", edit.field, edit.first)
			outdated.refuses(s, "Save", edit.field, edit.second).shows("changed meanwhile").press("Save")
		}

		var totals screen
		upload := p.open("/console/opening-balances").fill("Preview", "date", "2026-01-01")
		s.Unchanged(func() {
			upload.sendFile("opening.csv", "type,account,amount\nACCOUNT,SALES,9.00\n").
				is(http.StatusUnprocessableEntity).shows("Line 2", "revenue or expense")
			totals = upload.sendFile("opening.csv", "type,account,amount\nACCOUNT,CASH,9.00\n").
				shows("Account 1 $9.00 Total 1 $9.00")
			totals.press("Load 1 row", "date", "2026-01-02").shows("Does this look right?")
		})
		totals.press("Load 1 row").shows("Loaded 1 row")
		s.Unchanged(func() { totals.press("Load 1 row").shows("already loaded") })
		p.open("/console/journal/"+s.Get("B/ledger/entries?entry_type=OPENING_BALANCE").Text("data.0.id")).
			follow("Correct").press("Post entry", "credit_1", "2", "debit_2", "2").shows("Jan 1, 2026")
		s.HasBalances(balances{"SALES": -10000, "BAD_DEBT": 10000, "CASH": 700, "OPENING_BALANCE_EQUITY": -700})
	})
}

func TestAPayeeIsPaidWhereAPersonChooses(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p, invoice := signIn(t, s.Client), sell(s, "INV-1", 10000)
		account := func(name, number string) []string {
			return []string{"name", name, "routing_number", "123456780", "account_number", number}
		}
		address := []string{"name", "Atlantis", "line1", "1 Example St", "city", "Sample", "state", "ny"}
		customer := p.open(invoice).follow("ada")
		customer.follow("Add a bank account").refuses(s, "Add bank account", account("日本", "11110001")...).
			faultOf("name")
		customer.follow("Add a bank account").press("Add bank account", account("Old", "11110001")...).
			follow("Add a bank account").press("Add bank account", account("New", "11110002")...)
		p.open(invoice).follow("Refund").refuses(s, "Issue refund", "method", "ACH").faultOf("payment_source_id")
		bounced := p.open(invoice).follow("Refund").
			press("Issue refund", "amount", "40", "payment_source_id", "Old · account ending 0001").
			shows("ending 0001").follow("Redirect").
			press("Send it there", "payment_source_id", "New · account ending 0002").shows("ending 0002").
			follow("Complete").press("Update payment").follow("Return").press("Update payment")
		s.Put("B/approval-policy", `{"payee_accounts": true}`)
		customer.follow("Add a bank account").press("Add bank account", account("Third", "11110004")...)
		pay := bounced.follow("Record a payment").shows("0002 · had a return", "0004 · awaits approval")
		pay.refuses(s, "Record payment").faultOf("payment_source_id")
		pay.press("Record payment", "amount", "10", "payment_source_id", "Old · account ending 0001")
		p.open("/console/returned").shows("To pay again $30.00", "$40.00 Owed $30.00")
		p.open(bounced.path).follow("Record a payment").press("Record payment", "method", "CASH")
		s.Put("B/approval-policy", `{}`)
		customer.follow("Add an address").refuses(s, "Save", address...).faultOf("postal_code")
		address = append(address, "postal_code", "10001")
		customer.follow("Add an address").press("Save", address...).shows("Made out to Atlantis", "Sample · NY")

		// A holder's refund ends with its payment, and waits among the returned until another takes its place.
		s.Post("/credit/accounts", `{"token": "card", "credit_limit": 1000}`)
		s.Post("/credit/accounts/card/payments",
			`{"method": "CASH", "amount": 25, "currency_code": "USD", "description": "Payment"}`)
		holder := p.open("/console/credit-accounts").follow("card").
			follow("Add an address").press("Save", address...).shows("Made out to Atlantis").
			follow("Add a bank account").press("Add bank account", account("Atlantis", "11110003")...).
			press("Retire").shows("Available credit", "Inactive")
		stopped := holder.follow("Refund the balance").press("Issue refund", "amount", "10")
		name := anyID.FindString(stopped.path)[28:]
		p.open("/console/returned").lacks(name)
		stopped.follow("Cancel").press("Update payment")
		second := p.open(stopped.path).follow("Pay again").shows("This replaces refund " + name + " of $10.00")
		again := p.open("/console/returned").shows("To pay again $10.00").follow(name).follow("Pay again").
			press("Issue refund").shows("Amount $10.00")
		second.refuses(s, "Issue refund").shows("already paid again")
		p.open("/console/returned").shows("No returned payment")
		p.open(stopped.path).lacks("Pay again")
		again.follow("Complete").press("Update payment").follow("Return").press("Update payment").shows("Pay again")
		p.open("/console/returned").shows(anyID.FindString(again.path)[28:]).lacks(name)
		holder.follow("Credit the account").press("Credit the account", "amount", "5", "description", "Goodwill").
			shows("Balance -$30.00").follow("Refund the balance").press("Issue refund", "amount", "28")
		undo := p.open(holder.path).follow("Take back a credit")
		undo.refuses(s, "Take it back", "amount", "6", "description", "Mistyped").shows("more than the 5.00 USD")
		undo.refuses(s, "Take it back", "amount", "3", "description", "Mistyped").shows("cancel its payment first")
		undo.press("Take it back", "amount", "2", "description", "Mistyped").shows("Balance $0.00").
			follow("Take back a credit").shows("At most $3.00")
	})
}

func TestFormsLeadToTheRightBooks(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p := signIn(t, s.Client)
		overpaid := "/console/invoices/" + s.Post("B/invoices", `{"customer_external_id": "ada",
			"sent_at": "2026-03-02T12:00:00Z",
			"line_items": [{"product": "Lamp", "unit_price": 10000, "sales_taxes": [{"amount": 800}]}],
			"payments": [{"method": "CREDIT_CARD", "processor": "Acme", "paid_at": "2026-03-02T12:00:00Z",
			"amount": 15000}]}`).ID()
		p.open(overpaid).follow("Refund the sale").shows("paid $42.00 too much")
		stale := p.open(overpaid).follow("Refund the overpayment")
		p.open(overpaid+"/refund").shows("At most $42.00").press("Issue refund", "method", "Decide later").
			follow("Record a payment").press("Record payment").shows("Card Acme")
		stale.refuses(s, "Issue refund").faultOf("amount")
		s.HasBalances(balances{"SALES": -10000, "SALES_TAXES_PAYABLE": -800, "ACME_CLEARING": 10800})

		first, second := sell(s, "INV-1", 0), sell(s, "INV-2", 0)
		s.Post("B/invoices/payments", `{"amount": 20000, "method": "ACH", "paid_at": "2026-03-02T12:00:00Z",
			"invoice_payments": [{"invoice_id": %q, "amount": 10000}, {"invoice_id": %q, "amount": 10000}]}`,
			anyID.FindString(first), anyID.FindString(second))
		refund := p.open(first).follow("Refund").press("Issue refund", "amount", "54")
		p.open(first).follow("Chargeback").shows("At most $100.00").press("Record it", "amount", "52")
		p.open(second).shows("Outstanding $0.00")
		p.open(first).shows("Outstanding $52.00")

		cancel := p.open(refund.path).shows("$6.00 of the money").follow("Cancel").shows("the other $48.00 can be paid")
		cancel.follow("All $54.00").shows("Take back $54.00")
		cancel.press("Take back $6.00").shows("Amount $48.00")

		credit := p.open(second).follow("Refund").press("Issue refund", "amount", "30", "method", "Store credit")
		p.open(second).follow("Chargeback").press("Record it")
		p.open(credit.path).shows("$30.00 of store credit lost its funding").
			follow("ada").shows("$30.00 of the customer's credit is frozen").
			follow("Release").press("Release the hold").lacks("frozen")

		// An accrual stays in its month, and a far date is asked about.
		accrual := func(date string) []string {
			return []string{
				"date", date, "account_1", "6100 · Bank fees", "debit_1", "9",
				"account_2", "1000 · Cash", "credit_2", "9",
			}
		}
		asked := p.open("/console/journal/new").refuses(s, "Post entry", accrual("2062-03-31")...).
			shows("more than a month from now")
		asked.refuses(s, "Post entry", "sure_2062-03-31", "yes", "date", "2016-03-31").shows("more than a year ago")
		asked.press("Post entry", "sure_2062-03-31", "yes").shows("Mar 31, 2062")
		reverse := p.open("/console/journal/new").press("Post entry", accrual("2026-03-31")...).follow("Reverse")
		reverse.refuses(s, "Post the reversal").faultOf("date")
		reverse.refuses(s, "Post the reversal", "date", "2026-03-30").faultOf("date")
		reverse.press("Post the reversal", "date", "2026-04-01").shows("Reversal · Apr 1, 2026")

		var question screen
		s.Unchanged(func() { question = p.open("/console/close").ask("Close the period", "through", "2026-02-28") })
		question.press("Close through Feb 28, 2026").shows("closed through Feb 28, 2026")
	})
}

func TestWorkStaysInItsBusinessAndOutlastsASignIn(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		s.NewBusiness(`{"legal_name": "Second"}`)
		p := stranger(t, s.Client)
		report := p.open("/console/reports/trial-balance").press("Sign in", "key", s.Key).shows("Second").
			press("Work here").shows("Trial balance")
		var download string
		for _, a := range elements(report.main(), "a") {
			if textOf(a) == "CSV" {
				download = attribute(a, "href")
			}
		}
		made := p.open("/console/keys/new").press("Make key", "name", "Auditor", "business_id", "Second").
			shows("It opens Second.")
		signIn(t, s.WithKey(textOf(elements(made.root, "pre")[0]))).open("/").shows("Second")
		p.open("/console/businesses").press("Switch").shows("Second")
		p.get(download).is(http.StatusForbidden).shows("for another business")

		entry := p.open("/console/journal/new").fill("Post entry", "memo", "A long story",
			"account_1", "6100 · Bank fees", "debit_1", "9", "account_2", "1000 · Cash", "credit_2", "9")
		s.TravelTo("2026-04-16T01:00:00Z")
		var form screen
		ended := entry.send().is(http.StatusForbidden).shows("Your sign-in has ended")
		ended.follow("Sign in").press("Sign in", "key", s.Key).shows("Overview", "Second")
		s.Unchanged(func() {
			form = ended.fill("Return to the form").send().is(http.StatusForbidden).press("Return to the form")
		})
		form.press("Post entry").shows("A long story", "Bank fees $9.00")

		// A link leads a new sign-in to its own business.
		p.open("/").press("Sign out")
		require.Contains(t, p.open(download).press("Sign in", "key", s.Key).header.Get("Content-Type"), "text/csv")
		filled{stranger(t, s.Client), "/console/sign-out", url.Values{}}.send().shows("nothing was changed")
	})
}
