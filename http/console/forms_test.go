package console_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestARefundFormKeepsItsInputBesideTheError(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		form := signIn(t, s.Client).open(sell(s, "INV-1", 6000)).follow("Refund").
			shows("At most $60.00 can be refunded")
		s.Unchanged(func() {
			form.press("Preview", "amount", "12.34", "status", "COMPLETED").
				shows("Customer refunds $12.34", "Undeposited payments $12.34")
			form.press("Preview", "amount", "$12.34").shows("Customer refunds $12.34")
			_, words := form.fill("Issue refund", "date", "2062-04-01").send().
				is(http.StatusUnprocessableEntity).faultOf("date")
			require.Contains(t, words, "in the future")
			for amount, why := range map[string]string{
				"-$1": "above zero", "€1": "such as 12.50", "60.01": "60.00", "0": "above zero", "-1": "above zero",
				"1,5": "such as 12.50", "1e1": "such as 12.50", "1.005": "decimal", "": "needed",
			} {
				page := form.fill("Issue refund", "amount", amount, "memo", "Arrived late").send().
					is(http.StatusUnprocessableEntity)
				value, words := page.faultOf("amount")
				require.Equal(t, amount, value)
				require.Contains(t, words, why)
				require.Equal(t, "Arrived late", page.fill("Issue refund").values.Get("memo"))
			}
		})
	})
}

func TestWhatAFileOrARunCanSendWaitsUnlessThePersonSaysOtherwise(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p, invoice := signIn(t, s.Client), sell(s, "INV-1", 10000)
		for _, choices := range [][]string{
			{"method", "ACH"}, {"method", "CHECK"}, {"method", "ACH", "status", "COMPLETED"},
			{"method", "CHECK", "status", "PENDING"},
		} {
			p.open(invoice).follow("Refund").press("Issue refund", append(choices, "amount", "1")...)
		}
		form := p.open(invoice).follow("Refund").press("Issue refund", "method", "Decide later").
			follow("Record a payment")
		s.Unchanged(func() {
			_, words := form.fill("Record payment", "method", "CASH", "date", "2062-04-01").send().
				is(http.StatusUnprocessableEntity).faultOf("date")
			require.Contains(t, words, "in the future")
		})
		form.press("Record payment", "date", "2026-05-01")
		s.Get("B/invoices/refunds/payments").
			Has("data.#.status", `["PENDING", "COMPLETED", "COMPLETED", "PENDING", "PENDING"]`)

		// With an address, only a cheque that has a number was written by hand. Paying again keeps the method.
		second := p.open(sell(s, "INV-2", 10000))
		second.follow("ada").follow("Add an address").press("Save", "name", "Ada", "line1", "1 Example St",
			"city", "Sample", "state", "NY", "postal_code", "10001")
		refund := second.follow("Refund").shows("The payee has no bank account, so").
			press("Issue refund", "method", "CHECK", "cheque_number", "1042", "reference_number", "RF-2").
			shows("Cheque 1042", "Still owed $0.00").follow("Return").press("Update payment").
			follow("Record a payment").press("Record payment").shows("Cheque Ada · 1 Example St Apr 15, 2026 Pending")
		refund.shows("Cheque 1042 of $100.00 issued", "Cheque 1042 of $100.00 voided")
		refund = refund.follow("Cancel").press("Update payment").follow("Record a payment").
			press("Record payment", "amount", "1", "reference_number", "1043").shows("Still owed $99.00").
			follow("Record a payment").press("Record payment", "method", "ACH").
			shows("$99.00 has nowhere to go yet: the payee has no active bank account.")
		p.open("/").follow("ACH payments to send").shows("RF-2 Ada No account yet")
		s.Post("B/bank-accounts", `{"name": "Paying",
			"originator": {"routing_number": "121042882", "company_name": "Example", "company_id": "1234567890"}}`)
		p.open("/console/ach/new").shows("RF-2 Ada The payee has no active bank account.")

		refund.follow("Cancel").press("Update payment").follow("Cancel").press("Update payment")
		p.open("/console/unclaimed/new").shows("Customers None was found").follow("RF-2").press("Move the money")
		p.open(refund.path).shows("Paid $0.00 Still owed $0.00 Unclaimed property $100.00")
		p.open("/console/unclaimed/new").lacks("RF-2")
	})
}

func TestARefundIsPaidReturnedAndPaidAgain(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p := signIn(t, s.Client)
		refund := p.open(sell(s, "INV-1", 10000)).follow("Refund").
			press("Issue refund", "amount", "40", "method", "Decide later", "reference_number", "RF-1")
		p.open("/").shows("Owed in refunds $40.00").follow("Up to 7 days").shows("RF-1")
		refund.follow("Record a payment").press("Record payment", "status", "PENDING").
			follow("Cancel").press("Update payment").shows("Cancelled", "Still owed $40.00").
			follow("Record a payment").press("Record payment", "status", "COMPLETED").shows("Still owed $0.00").
			follow("Return").press("Update payment", "return_code", "R03").shows("R03", "Still owed $40.00")
		p.open("/").follow("Returned payments").follow("RF-1").follow("Record a payment").
			press("Record payment", "method", "CASH")
		p.open("/console/returned").lacks("RF-1")
		s.HasBalances(balances{"SALES": -10000, "UNDEPOSITED_FUNDS": 10000, "CUSTOMER_REFUNDS": 4000, "CASH": -4000})
	})
}

func TestRefundsAreFoundByWhatPeopleKnow(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		s.Post("B/customers", `{"external_id": "ada", "company_name": "Atlantis Dragon Grooming"}`)
		p := signIn(t, s.Client)
		p.open(sell(s, "INV-1", 10000)).follow("Refund").
			press("Issue refund", "amount", "40", "reference_number", "RF-1")
		s.Post("B/invoices/refunds",
			`{"external_id": "token-2", "reference_number": "RF-2", "refunded_amount": 123456, "completed_at": "2026-03-28T12:00:00Z",
			"allocations": [{"customer_external_id": "other", "total_amount": 123456, "line_items": [{"amount": 123456}]}],
			"payments": [{"method": "CASH", "refunded_amount": 123456, "completed_at": "2026-03-28T12:00:00Z"}]}`)
		for query, want := range map[string][]string{
			"q=RF-1": {"RF-1"}, "q=dragon": {"RF-1"}, "q=INV-1": {"RF-1"}, "q=40": {"RF-1"}, "q=token-2": {"RF-2"},
			"q=$1,234.56": {"RF-2"},
			"q=rf-":       {"RF-1", "RF-2"}, "q=%25": nil, "method=CASH": {"RF-2"}, "through=2026-03-31": {"RF-2"},
			"status=CANCELLED": nil,
		} {
			require.Equal(t, want,
				regexp.MustCompile(`RF-\d`).FindAllString(p.open("/console/refunds?"+query).text(), -1), query)
		}
		_, words := p.open("/console/refunds?from=2026-03-02&through=2026-03-01").faultOf("through")
		require.Equal(t, "Must be Mar 2, 2026 or later.", words)
	})
}

func TestTheOverviewCountsWhatIsOverdue(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		s.Post("B/opening-balances", `{"date": "2020-01-01", "rows": [
			{"type": "CREDIT_ACCOUNT", "credit_account": "holder-7", "amount": -4000, "credit_limit": 1}]}`)
		overview := signIn(t, s.Client).open("/")
		require.Regexp(t, `Overdue refunds\s+Past their deadline\s+1\s`, overview.text())
		overview.follow("Overdue refunds").shows("holder-7").shows("No refund has been granted")
	})
}

func TestAChargebackHoldsTheRefundThatItFunded(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p, invoice := signIn(t, s.Client), sell(s, "INV-1", 10000)
		p.open(invoice).follow("Refund").press("Issue refund", "amount", "40", "status", "PENDING")
		payment := p.open(invoice).follow("Chargeback").press("Record it", "fee", "15")
		p.open("/").follow("Held refunds").shows("$40.00").follow("Cancel").press("Take back $40.00")
		s.HasBalances(balances{
			"SALES": -10000, "ACCOUNTS_RECEIVABLE": 10000, "PROCESSING_FEES": 1500, "UNDEPOSITED_FUNDS": -1500,
		})
		payment.follow("Won back").press("Record it", "fee_returned", "yes")
		s.HasBalances(balances{"SALES": -10000, "UNDEPOSITED_FUNDS": 10000})
	})
}

func TestACreditNoteAndStoreCredit(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p := signIn(t, s.Client)
		invoice := p.open(sell(s, "INV-1", 0)).follow("Record a credit note").
			press("Record credit note", "amount", "25").shows("Outstanding $75.00")
		invoice.follow("Void").press("Void credit note").shows("Outstanding $100.00").
			follow("ada").follow("Goodwill refund").press("Issue refund", "amount", "5", "method", "Store credit").
			follow("ada").shows("Store credit $5.00").follow("Pay out USD credit").
			press("Issue refund", "method", "CASH")
		s.HasBalances(balances{"SALES": -10000, "ACCOUNTS_RECEIVABLE": 10000, "CUSTOMER_REFUNDS": 500, "CASH": -500})
	})
}

func TestAFeeAndABalanceAreRefunded(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		s.Post("/credit/accounts", `{"token": "card", "credit_limit": 1000}`)
		s.Post("/credit/accounts/card/fees",
			`{"type": "ACCOUNT_FEE", "subtype": "UPGRADE_FEE", "amount": 25, "currency_code": "USD"}`)
		s.Post("/credit/accounts/card/payments",
			`{"method": "CASH", "amount": 25, "currency_code": "USD", "description": "Payment"}`)
		signIn(t, s.Client).open("/console/credit-accounts").follow("card").lacks("Refund the balance").
			follow("Refund fee").shows("At most $25.00").press("Refund fee", "amount", "10").
			follow("card").follow("Refund the balance").shows("At most $10.00").press("Issue refund").
			follow("Complete").press("Update payment")
		s.HasBalances(balances{"FEE_INCOME": -2500, "CASH": 2500, "FEE_REFUNDS": 1000, "UNDEPOSITED_PAYMENTS": -1000})

		// They are the console's own, and behave like any other refund of a credit account.
		made := s.Get("B/invoices/refunds?kind=FEE_REFUND,CREDIT_BALANCE_REFUND").
			Has("data.#.origin", `["LAYER", "LAYER"]`)
		paidOut := made.Text("data.1.id")
		s.Get("/credit/accounts/card/refunds").Has("data.#.token", `[%q]`, paidOut)
		s.Refused(422, "DELETE B/invoices/refunds/"+paidOut, ``).Names("RefundMadeElsewhere", "")
		s.Post("/credit/accounts/card/refunds/"+paidOut+"/transitions", `{"status": "RETURNED"}`)
		s.Get("/credit/accounts/card").Has("current_balance", "-10")
	})
}

func TestAManualEntryAndAClose(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p := signIn(t, s.Client)
		form := p.open("/console/journal/new")
		entry := func(credit string) filled {
			return form.fill("Post entry", "date", "2026-03-10", "account_1", "1000 · Cash", "debit_1", "1,200.50",
				"account_2", "4000 · Sales", "credit_2", credit)
		}
		s.Unchanged(func() { entry("1200").send().is(http.StatusUnprocessableEntity).shows("0.50") })
		posted := entry("1200.50").send().is(http.StatusOK)
		s.HasBalances(balances{"CASH": 120050, "SALES": -120050})

		closed := p.open("/console/close").shows("Still open on Mar 31, 2026", "Waiting today").
			ask("Close the period").
			press("Close through").shows("closed through Mar 31, 2026")
		form = p.open("/console/journal/new")
		s.Unchanged(func() {
			_, words := entry("1200.50").send().is(http.StatusUnprocessableEntity).faultOf("date")
			require.Contains(t, words, "closed")
		})
		closed.follow("Reopen").press("Reopen", "reason", "A late bill").shows("A late bill")
		posted.follow("Reverse").press("Post the reversal", "date", "2026-03-10")
		s.HasBalances(balances{})
	})
}

func TestAStatementIsQuestionedPreviewedAndReconciled(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p := signIn(t, s.Client)
		sell(s, "INV-1", 10000)
		account := p.open("/console/reconcile").follow("Add a bank account").
			press("Add bank account", "name", "Operating")
		var preview screen
		s.Unchanged(func() {
			upload := account.follow("Upload a statement").fill("Preview")
			upload.sendFile("cat.png", "\x89PNG\r\n\x1a\n\x00\x00").is(http.StatusUnprocessableEntity).faultOf("file")
			upload.sendFile("odd.csv", "Date,Description,Foo,Bar\n2026-03-20,Deposit,12.00,\n").
				fill("Continue", "answer.columns.amount", "Bar").send().is(http.StatusUnprocessableEntity).
				shows("the amount is missing").
				press("Answer again").press("Continue", "answer.columns.amount", "Foo").shows("Money in $12.00")
			preview = upload.sendFile("march.csv",
				"Date,Description,Amount\n04/03/2026,Deposit,98.00\n05/03/2026,Service charge,-7.00\n").
				shows("How are its dates written?", "Day first").press("Continue", "answer.date_order", "dmy").
				shows("Mar 4, 2026", "Money in $98.00")
		})
		preview.press("Import", "closing_balance", "91.00")
		account = preview.press("Import", "closing_balance", "91.00").
			shows("Remaining difference $91.00 2 lines to match")

		find := account.follow("Find")
		item := attribute(elements(elements(find.root, "table")[0], "input")[0], "value")
		require.NotContains(t, p.open(find.path+"&item="+item).shows("No account").body, "aria-invalid")
		s.Unchanged(func() { find.fill("Match", "item", item).send().is(http.StatusUnprocessableEntity).shows("2.00") })
		find.press("Match", "item", item, "account_identifier", "6100 · Bank fees").
			follow("Book").press("Book it", "account_identifier", "6100 · Bank fees").
			shows("Remaining difference $0.00", "Nothing is left to match")
		s.HasBalances(balances{"SALES": -10000, "Operating": 9100, "BANK_FEES": 900})

		account.follow("Matched").press("Undo").press("Undo").follow("To match").press("Match again").
			follow("Statements").follow("Withdraw").press("Withdraw statement")
		s.HasBalances(balances{"SALES": -10000, "UNDEPOSITED_FUNDS": 10000})
	})
}

// returnOf is a bank's file that returns one payment of 40.00.
func returnOf(trace string) string {
	return strings.Join([]string{
		"101 123456780 1234567802604170000A094101",
		"5220EXAMPLE                             1000000000PPDREFUND          260416   1123456780000001",
		"621123456780987654321        0000004000               ADA                     1123456789999999",
		"799R03" + trace + "      12345678",
		"82200000020012345678000000000000000000004000",
		"9000001000001000000020012345678000000000000000000004000",
	}, "\n")
}

func TestAnACHFileAndItsReturn(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		s.Post("B/bank-accounts", `{"name": "Operating"}`)
		p := signIn(t, s.Client)
		p.open(sell(s, "INV-1", 10000)).follow("Refund").press("Issue refund", "amount", "40").
			follow("ada").follow("Add a bank account").
			press("Add bank account", "name", "Ada", "routing_number", "123456780", "account_number", "987654321").
			shows("ending 4321").lacks("987654321")
		p.open("/console/ach/new").follow("Open the settings").
			press("Save", "routing_number", "123456780", "company_name", "Example", "company_id", "1000000000")
		p.open("/console/ach/new").press("Make the file").follow("Void").
			press("Void the file", "unsent", "yes").shows("Voided")
		file := p.open("/console/ach/new").press("Make the file").shows("Total $40.00")
		trace := regexp.MustCompile(`\d{15}`).FindString(file.text())
		require.Contains(t, file.follow("Download").body, trace)

		s.TravelTo("2026-04-17T12:00:00Z")
		signIn(t, s.Client).open("/console/ach-returns/new").fill("Upload returns").
			sendFile("returns.ach", returnOf(trace)).is(http.StatusOK).shows("Returned", "R03")
		customer := signIn(t, s.Client).open("/console/customers").follow("ada").shows("Inactive R03")
		customer.press("Activate").shows("ending 4321 Ada Active").press("Retire").shows("Ada Inactive Activate")
		s.HasBalances(balances{
			"SALES": -10000, "UNDEPOSITED_FUNDS": 10000, "CUSTOMER_REFUNDS": 4000, "REFUND_LIABILITIES": -4000,
		})
	})
}

func TestAnAdminMakesABusinessAndAKeyForIt(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p := signIn(t, s.Client)
		p.open("/console/businesses/new").press("Add business", "legal_name", "Second", "currency", "jpy").
			press("Switch")
		form := p.open("/console/keys/new").fill("Make key", "name", "Auditor", "role", "Reader")
		secret := textOf(elements(form.send().root, "pre")[0])
		signIn(t, s.WithKey(secret)).open("/").shows("Second", "¥0")
		form.send().shows("shown only once").lacks(secret)
	})
}

func TestABadAddressIsNeverAFailureOfTheServer(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		fillNamed(t, s, "Ada")
		p, paths := signIn(t, s.Client), map[string]string{}
		p.crawl(1, func(page screen) {
			path, _, _ := strings.Cut(page.path, "?")
			paths[anyID.ReplaceAllString(path, "")] = path
		})
		for _, path := range paths {
			require.Less(t, p.get(anyID.ReplaceAllString(path, s.Business.String())).status, 500, path)
			for _, value := range []string{"'%_\\", "0000-00-00"} {
				query := url.Values{}
				for name := range strings.FieldsSeq(
					"q from through start_date end_date effective_date currency status types account line fee item") {
					query.Set(name, value)
				}
				require.Less(t, p.get(path+"?"+query.Encode()).status, 500, path)
			}
			require.Less(t, p.get(path+"?cursor=x&format=x").status, 500, path)
		}
		p.get("/console/refunds?q=%00").is(http.StatusBadRequest)
	})
}
