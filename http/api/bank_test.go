package api_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

// banked is a shop with a bank account named Checking.
type banked struct {
	shop
	accountID, account string
}

const originatorJSON = `{"routing_number": "123456780", "company_name": "Example Shop", "company_id": "1000000001"}`

func eachServerWithBank(t *testing.T, test func(t *testing.T, s *server, b banked)) {
	servertest.Each(t, func(t *testing.T, s *server) {
		s.TravelTo("2026-04-01T12:00:00Z")
		test(t, s,
			shop{s.Client, t}.bankAt(`"name": "Checking", "account_number": "12345678", "originator": `+originatorJSON))
	})
}

func eachBanked(t *testing.T, test func(t *testing.T, b banked)) {
	eachServerWithBank(t, func(t *testing.T, _ *server, b banked) { test(t, b) })
}

func (s shop) bankAt(fields string) banked {
	id := s.Post("B/bank-accounts", "{%s}", fields).ID()
	return banked{s, id, "B/bank-accounts/" + id}
}

func csvOf(rows ...string) string {
	return "Date,Amount,Description\n" + strings.Join(rows, "\n") + "\n"
}

// statement imports rows of a date, an amount and a description.
func (b banked) statement(rows ...string) servertest.Reply {
	b.t.Helper()
	return b.Post(b.account+"/statements?positive_is_out=false", "%s", csvOf(rows...))
}

// line imports one row, and gives its path.
func (b banked) line(row string) string {
	b.t.Helper()
	return "B/bank-transactions/" + b.Get("B/bank-transactions?statement_id="+b.statement(row).ID()).Text("data.0.id")
}

func (b banked) reconciles(matched, suggested, unmatched int) servertest.Reply {
	b.t.Helper()
	return b.Post(b.account+"/reconcile", "").
		Has("data.[matched,suggested,unmatched]", "[%d, %d, %d]", matched, suggested, unmatched)
}

// sent is a refund and its one payment.
type sent struct{ refund, paymentID, payment string }

// send refunds the customer on 5 March. fields are the payment's, beside its amount and date.
func (b banked) send(amount int, fields string) sent {
	b.t.Helper()
	refund := b.refund(`"customer_external_id": "ada"`, amount,
		fmt.Sprintf(`{"refunded_amount": %d, "completed_at": "2026-03-05T12:00:00Z", %s}`, amount, fields))
	id := b.Get(refund).Text("data.payments.0.id")
	return sent{refund, id, refundsList + "/payments/" + id}
}

func byACH(reference string) string {
	return fmt.Sprintf(`"method": "ACH", "reference_number": %q`, reference)
}

// ties requires both proofs on a day, and gives the report.
func (b banked) ties(day string) servertest.Reply {
	b.t.Helper()
	report := b.Get("B/reports/reconciliation?effective_date=" + day)
	require.True(b.t, report.Get("data.ties").Bool(), "%s", report)
	return report
}

func (b banked) tiesEveryDay() {
	b.t.Helper()
	for day := 1; day <= 31; day += 2 {
		b.ties(fmt.Sprintf("2026-03-%02d", day))
	}
	b.ties("2026-04-01")
}

func TestReconciliationReportProvesAnyDay(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		b := s.bankAt(`"name": "Checking", "opening_balance": 100000, "opening_date": "2026-03-01"`)
		b.send(2500, byACH("RF-1"))
		b.send(700, `"method": "CHECK", "reference_number": "1001", "payment_clearing_account_identifier": {"type": "AccountId", "id": "`+b.accountID+`"}`)
		b.Post(b.account+"/statements?closing_balance=97000", "%s",
			csvOf("2026-03-08,-25.00,Refund RF-1", "2026-03-09,-5.00,Monthly fee"))
		b.reconciles(1, 0, 1)

		const bank = "data.bank_accounts.0.[ledger_balance,unmatched_lines.amount,open_items.amount,bank_balance]"
		b.ties("2026-03-07").Has(bank, "[99300, 0, -700, 100000]").Has("data.unmatched_lines", "[]").
			Has("data.clearing_accounts.#.[stable_name,ledger_balance,open_items.amount]",
				`[["UNDEPOSITED_PAYMENTS", -2500, -2500]]`).
			Has("data.open_items.#.[reference,days,amount,cleared_on]",
				`[["1001", 2, -700, null], ["RF-1", 2, -2500, "2026-03-08"]]`)
		b.ties("2026-03-19").Has(bank, "[96800, -500, -700, 97000]").
			Has("data.unmatched_lines.#.[description,days]", `[["Monthly fee", 10]]`)
		b.tiesEveryDay()
		require.Contains(t, b.Get("B/reports/reconciliation?format=csv&table=lines").Body,
			"2026-03-09,23,Checking,,Monthly fee,-5.00")
		b.Get("B/reports/refunds").Has("data.refunds.#.payments.0.bank_transaction.date", `["2026-03-08"]`)
		require.Contains(t, b.Get("B/reports/refunds?format=csv&table=refunds").Body, "Checking 2026-03-08 RF-1")

		// A statement is missing between the two, and its lines with it.
		b.Post(b.account+"/statements?closing_balance=90000", "%s", csvOf("2026-03-30,-1.00,Postage"))
		b.Get("B/reports/reconciliation").Has("data.[ties,bank_accounts.0.difference]", "[false, -6900]")

		euros := s.bankAt(`"name": "Euros", "currency": "EUR", "opening_balance": 50, "opening_date": "2026-03-01"`)
		euros.statement("2026-03-09,-0.20,Fee")
		b.Get("B/reports/reconciliation?bank_account_id="+euros.accountID).Has("data.[currency,ties]", `["EUR", true]`).
			Has("data.bank_accounts.#.[bank_balance,statement_date]", "[[30, null]]")
		b.Refused(422, "GET B/reports/reconciliation?currency=USD&bank_account_id="+euros.accountID, "").
			Names("MixedCurrencies", "currency")
		b.Refused(404, "GET B/reports/reconciliation?bank_account_id="+b.Business.String(), "").
			Names(notFound, "bank_account_id")
	})
}

func TestAClosedPeriodKeepsItsReconciliation(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		first := b.send(2500, byACH("RF-1"))
		b.send(900, byACH("RF-2"))
		line := b.line("2026-03-08,-25.00,RF-1")
		b.reconciles(1, 0, 0)
		b.Post("B/ledger/close", `{"through": "2026-03-20"}`)

		late := b.line("2026-03-09,-9.00,RF-2")
		b.reconciles(1, 0, 0)
		b.Get(late).Has("data.match.date", `"2026-03-21"`)
		b.Delete(line + "/match")
		b.Refused(422, "DELETE B/bank-statements/"+b.Get(line).Text("data.statement_id"), "").
			Names("ImportHasMatches", "")
		b.Refused(422, "DELETE "+first.refund, "").Names("PaymentMayBePaid", "")
		b.ties("2026-03-20").Has("data.[unmatched_lines.#.amount,open_items.#.amount]", "[[-900], [-900]]")
		b.ties("2026-03-21").Has("data.[unmatched_lines.#.amount,open_items.#.amount]", "[[-2500], [-2500]]")
		b.tiesEveryDay()
	})
}
