package api_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

const creditNoteJSON = `{"amount": %d, "issued_at": "2026-03-12T12:00:00Z" %s}`

func TestCreditNoteLowersWhatIsOwedAndWhatCanBeRefunded(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		invoice := s.bill("sale", 10000, 800)
		const keyed = `, "external_id": "n1"`
		s.Unchanged(func() {
			s.Post(invoice+"/credit-notes?dry_run=true", creditNoteJSON, 2700, keyed).
				Has("meta.entries.#.entry_type", `["CREDIT_NOTE"]`)
		})
		note := s.Post(invoice+"/credit-notes", creditNoteJSON, 2700, keyed).Has("data.tax_amount", "200")
		s.Unchanged(func() {
			require.Equal(t, note.Body, s.Post(invoice+"/credit-notes", creditNoteJSON, 2700, keyed).Body)
		})
		s.Refused(409, "POST "+invoice+"/credit-notes", creditNoteJSON, 1, keyed)
		s.Get(invoice).Has("data.outstanding_balance", "8100").Has("data.credited_amount", "2700")
		s.HasBalances(balances{
			"ACCOUNTS_RECEIVABLE": 8100, "SALES": -10000, "SALES_TAXES_PAYABLE": -600, "CUSTOMER_REFUNDS": 2500,
		})
		s.Refused(422, "POST "+invoice+"/void", "").Names("InvoiceInUse", "")

		s.pay(invoice, "sale", 8100)
		s.Get(invoice).Has("data.status", `"PAID"`)
		s.refundsAtMost(ofSale("sale"), 8100)
		s.refund(ofSale("sale"), 8100, paidBy("CREDIT_CARD", "COMPLETED", 8100))
		s.HasBalances(balances{"SALES": -10000, "CUSTOMER_REFUNDS": 10000})

		// The void frees the note's parts, but not a cent that was never received.
		path := "B/invoices/credit-notes/" + note.ID()
		s.Post(path+"/void", "").Has("data.status", `"VOIDED"`)
		s.Unchanged(func() { s.Post(path+"/void", "") })
		s.Get(invoice).Has("data.outstanding_balance", "2700")
		s.refundsAtMost(ofSale("sale"), 0)
		s.HasBalances(balances{
			"ACCOUNTS_RECEIVABLE": 2700, "SALES": -10000, "SALES_TAXES_PAYABLE": -200, "CUSTOMER_REFUNDS": 7500,
		})
		s.Get("B/ledger/entries?source_id="+note.ID()).Has("data.#.date", `["2026-03-12", "2026-03-12"]`)
		s.Get(path).Has("data.status", `"VOIDED"`)
		s.Get(invoice+"/credit-notes").Has("data.#.amount", "[2700]")
		s.Get("B/invoices/credit-notes?voided=false").Has("data", "[]")
	})
}

func TestCreditNoteDebitsTheAccountsNamed(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		invoice := s.bill("sale", 10000, 800)
		s.Post(invoice+"/credit-notes", creditNoteJSON, 1000,
			`, "invoice_line_item_external_id": "sale-line", "account_identifier": `+account("DISCOUNTS"))
		s.Post(invoice+"/credit-notes", creditNoteJSON, 1800,
			`, "line_items": [{"amount": 1000, "account_identifier": `+account("SALES")+
				`}, {"amount": 800, "account_identifier": `+account("SALES_TAXES_PAYABLE")+`}]`).
			Has("data.tax_amount", "800")
		s.HasBalances(balances{"ACCOUNTS_RECEIVABLE": 8000, "SALES": -9000, "DISCOUNTS": 1000})
	})
}

func TestCreditNoteRefusals(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		invoice, void := s.bill("sale", 10000, 800), s.bill("void", 100, 0)
		s.pay(invoice, "sale", 5000)
		s.Post(void+"/void", "")
		paid, _ := s.sell("paid", 100)
		disputed, payment := s.sell("disputed", 100)
		s.refund(ofSale("disputed"), 60, "")
		back := s.chargeBack(payment, 100)
		for _, c := range []struct {
			invoice     string
			amount      int
			more        string
			status      int
			code, field string
		}{
			{invoice, 5801, "", 422, "ExceedsOutstandingBalance", "amount"},
			{paid, 1, "", 422, "ExceedsOutstandingBalance", "amount"},
			{disputed, 41, "", 422, "CreditExceedsCreditable", "amount"},
			{void, 1, "", 422, "InvoiceVoided", ""},
			{"B/invoices/" + back.ID(), 1, "", 404, "SpecifiedIdNotFound", ""},
			{invoice, 0, "", 400, "SpecifiedBadRequest", "amount"},
			{
				invoice, 1, `, "invoice_line_item_external_id": "paid-line"`, 400, "TargetsDisagree",
				"invoice_line_item_external_id",
			},
			{
				invoice, 1, `, "invoice_line_item_external_id": "none"`, 404, "SpecifiedIdNotFound",
				"invoice_line_item_external_id",
			},
			{
				invoice, 1, `, "account_identifier": ` + account("CUSTOMER_CREDIT"), 422, "ControlAccount",
				"account_identifier",
			},
			{
				invoice, 801, `, "account_identifier": ` + account("SALES_TAXES_PAYABLE"), 422,
				"RefundExceedsRefundable", "account_identifier",
			},
			{invoice, 2, `, "line_items": [{"amount": 1}]`, 400, "SumsDisagree", "amount"},
		} {
			s.Refused(c.status, "POST "+c.invoice+"/credit-notes", creditNoteJSON, c.amount, c.more).
				Names(c.code, c.field)
		}
		s.Refused(400, "POST "+invoice+"/credit-notes", `{"amount": 1, "issued_at": "2026-02-28T12:00:00Z"}`).
			Names("SpecifiedBadRequest", "issued_at")
		s.Refused(404, "POST B/invoices/credit-notes/"+back.ID()+"/void", "")
	})
}
