package console_test

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// tick is the value of the first box whose row has some text.
func (s screen) tick(text string) string {
	s.t.Helper()
	for _, row := range elements(s.main(), "tr") {
		if boxes := elements(row, "input"); len(boxes) > 0 && strings.Contains(textOf(row), text) {
			return attribute(boxes[0], "value")
		}
	}
	require.Failf(s.t, "no box", "beside %q in %s", text, s.text())
	return ""
}

// with sends a form with the boxes that are ticked, and with some more.
func (s screen) with(button string, ticks []string, pairs ...string) screen {
	s.t.Helper()
	f := s.fill(button, pairs...)
	f.values["item"] = slices.Clone(ticks)
	for _, box := range elements(s.main(), "input") {
		if attribute(box, "name") == "item" && has(box, "checked") {
			f.values.Add("item", attribute(box, "value"))
		}
	}
	return f.send()
}

func refundByACH(s *server, reference string, amount int, day string) string {
	return s.Post("B/invoices/refunds", `{"completed_at": "%[3]sT12:00:00Z", "refunded_amount": %[1]d,
		"reference_number": %[2]q, "allocations": [{"customer_external_id": "shop", "total_amount": %[1]d}],
		"payments": [{"completed_at": "%[3]sT12:00:00Z", "method": "ACH", "refunded_amount": %[1]d,
			"processor": "Examplepay"}]}`, amount, reference, day).ID()
}

func TestSalesLessARefundAreMatchedPaidOutAndWithdrawn(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		account := s.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
		refundByACH(s, "RF-1", 2000, "2026-03-02")
		var payments []string
		for i := range 50 {
			payments = append(payments, `{"method": "ACH", "paid_at": "2026-03-02T12:00:00Z", "amount": 100,
				"reference_number": "SMALL-`+strconv.Itoa(i)+`"}`)
		}
		s.Post("B/invoices", `{"customer_external_id": "ada", "sent_at": "2026-03-02T12:00:00Z",
			"line_items": [{"product": "Peg", "unit_price": 5000}], "payments": [%s]}`, strings.Join(payments, ","))
		sell(s, "INV-1", 10000)
		s.Post("B/bank-accounts/"+account+"/statements",
			"Date,Amount,Description\n2026-03-04,80.00,Deposit\n2026-03-05,-20.00,Debit\n")
		p := signIn(t, s.Client)
		lines := p.open("/console/bank-accounts/" + account).press("Match again")

		debit := s.Get("B/bank-transactions?q=debit").Text("data.0.id")
		s.Unchanged(func() {
			p.open("/console/bank-lines/"+debit+"/book").shows("already have exactly this amount", "RF-1").
				fill("Book it", "account_identifier", "6100 · Bank fees").send().
				is(http.StatusUnprocessableEntity).faultOf("other_money")
		})

		find := lines.follow("Find").shows("Difference $80.00").lacks("RF-1")
		sale := []string{find.tick("$100.00")}
		s.Unchanged(func() {
			find.with("Match", sale, "account_identifier", "6100 · Bank fees").
				is(http.StatusUnprocessableEntity).shows("Difference -$20.00 as much as Refund payment").
				faultOf("other_money")
		})
		find.with("Next page", nil).shows("RF-1", "SMALL-0").lacks("$100.00")
		find = find.with("Search", sale, "direction", "Out").shows("1 item ticked $100.00").lacks("SMALL")
		find = find.with("Search", []string{find.tick("RF-1")}, "q", "nothing").shows("Difference $0.00")
		matched := find.with("Match", nil).is(http.StatusOK).shows("The line was matched").follow("Matched")
		books := balances{"SALES": -15000, "CUSTOMER_REFUNDS": 2000, "Checking": 8000, "UNDEPOSITED_FUNDS": 5000}
		s.HasBalances(books)
		undone := matched.press("Undo").shows("No line is matched yet")
		require.Equal(t, matched.path, undone.path)

		// The same as a payout.
		record := undone.follow("Payouts").follow("Record a payout").with("Search", sale, "q", "rf-1").lacks("needed")
		record = record.with("Record payout", []string{record.tick("RF-1")}, "amount", "78", "date", "2026-03-03").
			is(http.StatusUnprocessableEntity).shows("Difference -$2.00")
		record.with("Record payout", nil, "fee", "2").is(http.StatusOK).shows("Paid out $78.00", "Not yet matched").
			follow("Void").press("Void the payout").shows("Voided")
		payout := record.with("Record payout", nil, "amount", "80", "reference_number", "PO-7", "form_key", "second").
			is(http.StatusOK)
		lines.press("Match again").follow("Find").with("Match", []string{anyID.FindString(payout.path)}).
			is(http.StatusOK)
		s.HasBalances(books)

		// A refusal names what stands in the way, and leads to it.
		refused := payout.follow("Void").fill("Void the payout").send().is(http.StatusUnprocessableEntity)
		require.NotRegexp(t, anyID, refused.text())
		refused.follow("the match of bank line “Deposit”").shows("PO-7")

		withdraw := matched.follow("Statements").follow("Withdraw").shows("bookings of 1 line")
		s.Unchanged(func() { withdraw.fill("Withdraw statement").send().is(http.StatusUnprocessableEntity) })
		withdraw.press("Withdraw statement", "undo", "yes").shows("Withdrawn")
		s.HasBalances(balances{"SALES": -15000, "CUSTOMER_REFUNDS": 2000, "UNDEPOSITED_FUNDS": 13000})
	})
}

func TestRulesAreTriedOrderedAndDeletedAndASkippedLineIsForcedIn(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		account := "/bank-accounts/" + s.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
		const fee = "Date,Amount,Description\n2026-03-10,-5.00,Monthly fee\n"
		s.Post("B"+account+"/statements", fee)
		s.Post("B"+account+"/statements", fee+"2026-03-11,-9.00,Rent\n")
		p := signIn(t, s.Client)
		lines := p.open("/console" + account)
		lines.follow("Statements").follow("Skipped lines").press("Force in").shows("Forced in")

		add := lines.follow("Rules").follow("Add a rule")
		s.Unchanged(func() { add.press("Try it", "text", "fee").shows("Would book 2", "Monthly fee").lacks("needed") })
		rules := add.press("Add rule", "name", "Fees", "text", "fee", "account_identifier", "6100 · Bank fees").
			follow("Add a rule").
			press("Add rule", "name", "Small", "amount_max", "6", "account_identifier", "6100 · Bank fees")
		rules.follow("Small").press("Try it").shows("Would book 0", "Would leave 2").
			press("Try it", "amount_max", "10").shows("Would book 1")
		_, words := rules.follow("Small").fill("Save", "amount_min", "7").send().faultOf("amount_max")
		require.Equal(t, "Must not be below “Least amount”.", words)
		moved := rules.press("Up")
		require.Less(t, strings.Index(moved.text(), "Small"), strings.Index(moved.text(), "Fees"))
		moved.follow("Small").press("Save", "name", "Petty").shows("Petty At most $6.00")
		lines.press("Match again").follow("Matched").shows("By the rule “Petty”").lacks("“Fees”")
		s.HasBalances(balances{"BANK_FEES": 1000, "Checking": -1000})

		// A refused button leaves the visitor where they were.
		moved.follow("Small").follow("Delete").press("Delete rule").lacks("Petty")
		stale := moved.fill("Down").send().is(http.StatusNotFound).shows("There is no such bank rule.", "Fees")
		require.Equal(t, moved.path, stale.path)
		p.open(moved.path).lacks("no such")
	})
}

func TestAnACHFileIsPreviewedMatchedAndDebited(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		account := "/bank-accounts/" + s.Post("B/bank-accounts", `{"name": "Operating"}`).ID()
		p := signIn(t, s.Client)
		invoice := p.open(sell(s, "INV-1", 10000))
		invoice.follow("Refund").press("Issue refund", "amount", "40").follow("ada").follow("Add a bank account").
			press("Add bank account", "name", "Ada", "routing_number", "123456780", "account_number", "987654321")
		p.open("/console"+account+"/settings").
			press("Save", "routing_number", "123456780", "company_name", "Example", "company_id", "1000000000")
		preview := p.open("/console/ach/new").shows("Total $40.00", "Ada account ending 4321")
		invoice.follow("Refund").press("Issue refund", "amount", "5")
		s.Unchanged(func() {
			preview = preview.fill("Make the file").send().is(http.StatusUnprocessableEntity).shows("Total $45.00")
		})
		file := preview.press("Make the file").shows("Made")
		require.Equal(t, file.path, preview.press("Make the file").path)

		s.Post("B"+account+"/statements", "Date,Amount,Description\n2026-04-15,-46.00,Batch\n")
		find := p.open("/console"+account).follow("Find").press("Search", "kind", "ACH batch").lacks("Refund payment ·")
		find.with("Match", []string{find.tick("ACH batch")}, "account_identifier", "6100 · Bank fees").is(http.StatusOK)
		p.open("/console/ach").shows("Debited")
		debited := p.open(file.path+"/download").shows("Debited", "would pay its refunds twice")
		require.Contains(t, debited.follow("Download a copy").body, "987654321")
	})
}

func TestALongStatementIsWithdrawnUnlessAClosedPeriodNeedsIt(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		account := "/bank-accounts/" + s.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
		s.Post("B/bank-rules", `{"name": "Charges", "text": "fee",
			"account_identifier": {"type": "StableName", "stable_name": "BANK_FEES"}}`)
		const heading = "Date,Amount,Description\n"
		s.Post("B"+account+"/statements", heading+"2026-03-10,-5.00,Fee\n")
		s.Post("B"+account+"/statements", "%s", heading+strings.Repeat("2026-04-10,-1.00,Fee\n", 501))
		p := signIn(t, s.Client)
		statements := p.open("/console" + account).press("Match again").shows("booked 502 lines").follow("Statements")
		p.open("/console/close").ask("Close the period").press("Close through Mar 31, 2026")
		march := statements.follow("Withdraw").press("Withdraw statement", "undo", "yes").follow("Withdraw")
		s.HasBalances(balances{"BANK_FEES": 500, "Checking": -500})
		s.Unchanged(func() {
			march.fill("Withdraw statement", "undo", "yes").send().is(http.StatusUnprocessableEntity).
				shows("matched in a closed period")
		})
	})
}
