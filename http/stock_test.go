package http_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

const (
	day     = "2026-03-02"
	instant = day + "T12:00:00Z"
	// private is in the book's names and memos, and accountNumber is each bank account's.
	private       = "Private"
	accountNumber = "000987654321"
)

// stockedBook is a server whose first business has a document of every kind.
type stockedBook struct {
	*servertest.Server
	writes  []request // that made it
	ids     []string  // in their answers
	secrets []string
	// revokedKey was a reader's.
	revokedKey string
	seen       map[string]servertest.Reply
}

// write must succeed. The last one on each route is that route's sample, so it
// is small and has no key: it can be sent again and again.
func (b *stockedBook) write(t *testing.T, call, body string, args ...any) servertest.Reply {
	t.Helper()
	method, path, _ := strings.Cut(strings.Replace(call, " B/", " /v1/businesses/"+b.Business.String()+"/", 1), " ")
	path, query, _ := strings.Cut(path, "?")
	r := request{method: method, path: path, query: query, body: fmt.Sprintf(body, args...)}
	reply := r.send(b.Client)
	require.Equal(t, 2, reply.Status/100, "%s", reply)
	b.writes, b.ids = append(b.writes, r), append(b.ids, idsIn(reply.Body)...)
	return reply
}

func stock(t *testing.T, s *servertest.Server) *stockedBook {
	b := &stockedBook{Server: s, secrets: []string{s.Key, accountNumber}, seen: map[string]servertest.Reply{}}
	b.stockCredit(t)
	b.stockCharges(t)
	b.stockSales(t)
	b.stockBank(t)
	b.stockDeadlines(t)
	b.stockLedger(t)
	b.stockApprovals(t)
	slices.Sort(b.ids)
	b.ids = slices.Compact(b.ids)
	return b
}

func (b *stockedBook) stockCredit(t *testing.T) {
	holder := "POST /credit/accounts/" +
		b.write(t, "POST /credit/accounts", `{"name": %q, "credit_limit": 100}`, private).Text("token")
	b.write(t, "POST /credit/paymentsources",
		`{"account_token": %q, "name": %q, "account_number": %q, "routing_number": "123456780",
		"source_type": "CHECKING", "verification_override": true}`,
		strings.TrimPrefix(holder, "POST /credit/accounts/"), private, accountNumber)
	b.write(t, strings.Replace(holder, "POST", "PUT", 1),
		`{"mailing_address": {"line1": "1 Private Way", "city": "Sampleton", "state": "NY", "postal_code": "10001"}}`)
	const amount = `"currency_code": "USD", "description": "Private", "amount": `
	b.write(t, holder+"/payments", `{"method": "CHECK", `+amount+`100000}`)
	b.write(t, holder+"/payments", `{"method": "CHECK", `+amount+`1}`)
	b.write(t, holder+"/journalentries", `{"group": "PURCHASE", "memo": "Private", "amount": 1}`)
	b.write(t, holder+"/adjustments", `{`+amount+`-1}`)
	fee := b.write(t, holder+"/fees", `{"type": "RETURNED_PAYMENT_FEE", `+amount+`1}`)
	b.write(t, "POST /feerefunds", `{"original_fee_transaction_token": %q}`, fee.Text("token"))
	b.write(t, holder+"/creditbalancerefunds", `{"method": "CHECK", `+amount+`1}`)
	b.write(t, holder+"/refunds", `{"type": "CREDIT_BALANCE_REFUND", "method": "CHECK", `+amount+`1}`)
}

func (b *stockedBook) stockCharges(t *testing.T) {
	transaction := b.write(t, "POST /transactions", `{"amount": 100000, "currency": "USD", "intent": "capture"}`).
		Text("id")
	b.write(t, "POST /transactions/"+transaction+"/refunds", `{"amount": 1, "reason": %q}`, private)

	marketplace := "POST /v1/marketplaces/" + b.Business.String()
	account := b.write(t, marketplace+"/accounts", `{"name": %q}`, private).Text("uri")
	b.write(t, marketplace+"/debits", `{"amount": 100000, "account_uri": %q}`, account)
	debit := b.write(t, "POST "+account+"/debits", `{"amount": 100000}`)
	for _, under := range []string{marketplace, "POST " + account, marketplace + "/debits/" + debit.Text("id")} {
		b.write(t, under+"/refunds", `{"amount": 1, "debit_uri": %q}`, debit.Text("uri"))
	}
}

func (b *stockedBook) stockSales(t *testing.T) {
	const at, cash = `"` + instant + `"`, `"method": "CASH"`
	customer := b.write(t, "POST B/customers", `{"company_name": %q}`, private).ID()
	source := b.write(t, "POST B/customers/"+customer+"/payment-sources",
		`{"account_number": %q, "routing_number": "123456780"}`, accountNumber).ID()
	sale := fmt.Sprintf(
		`{"customer_id": %q, "sent_at": `+at+`, "line_items": [{"product": "Private", "unit_price": 200000}],
		"payments": [{"method": "CREDIT_CARD", "amount": 100000, "paid_at": `+at+`}]}`, customer)
	refundOf := func(invoice string, amount int, payments string) string {
		return fmt.Sprintf(`{"completed_at": `+at+
			`, "refunded_amount": %d, "allocations": [{"invoice_id": %q, "total_amount": %[1]d}], "payments": [%[3]s]}`,
			amount, invoice, payments)
	}
	const paid = `{"refunded_amount": 1, "completed_at": ` + at + `, ` + cash + `}`

	disputed := b.write(t, "POST B/invoices", "%s", sale)
	b.write(t, "POST B/invoices/refunds", "%s", refundOf(disputed.ID(), 100000, ""))
	chargebacks := "POST B/invoices/payments/" +
		b.Get("B/invoices/payments?invoice_id="+disputed.ID()).Text("data.0.id") + "/returns"
	b.write(t, chargebacks, `{"amount": 1, "reason": "CHARGEBACK", "returned_at": `+at+`}`)

	b.write(t, "POST B/invoices/bulk", "[%s]", sale)
	invoice := b.write(t, "POST B/invoices", "%s", sale).ID()
	b.write(t, "POST B/invoices/payments",
		`{"amount": 1, `+cash+`, "invoice_payments": [{"invoice_id": %q, "amount": 1}]}`, invoice)
	b.write(t, "POST B/invoices/"+invoice+"/payment", `{"amount": 1, `+cash+`}`)
	b.write(t, "POST B/invoices/"+invoice+"/credit-notes", `{"amount": 1, "issued_at": `+at+`}`)
	b.write(t, "POST B/invoices/"+invoice+"/write-off", `{"amount": 1}`)
	b.write(t, "POST B/invoices/"+invoice+"/refund",
		`{"completed_at": `+at+`, `+cash+`, "line_items": [{"amount": 1}]}`)
	b.write(t, "POST B/invoices/refunds", "%s", refundOf(invoice, 1,
		fmt.Sprintf(`{"refunded_amount": 1, "completed_at": `+at+
			`, "method": "ACH", "status": "PENDING", "payment_source_id": %q}`, source)))
	b.write(t, "POST B/unclaimed", `{"refund_id": %q}`,
		b.write(t, "POST B/invoices/refunds", "%s", refundOf(invoice, 1, "")).ID())
	b.write(t, "POST B/invoices/refunds/"+b.write(t, "POST B/invoices/refunds", "%s", refundOf(invoice, 1000, "")).ID()+
		"/payments", paid)
	b.write(t, "POST B/invoices/refunds/bulk", "[%s]", refundOf(invoice, 1, paid))
	edited := "B/invoices/refunds/" + b.write(t, "POST B/invoices/refunds", "%s", refundOf(invoice, 1, paid)).ID()
	b.write(t, "PUT "+edited, "%s", refundOf(invoice, 2, paid))
	b.write(t, "PATCH "+edited, "%s", refundOf(invoice, 3, paid))
}

func (b *stockedBook) stockBank(t *testing.T) {
	bank := b.write(t, "POST B/bank-accounts", `{"name": "Private", "account_number": %q,
		"originator": {"company_name": "Example", "company_id": "1000000001", "routing_number": "123456780"}}`,
		accountNumber).ID()
	b.write(t, "POST B/ach-files", `{"bank_account_id": %q}`, bank)
	b.write(t, "POST B/cheque-runs", `{"first_number": 100}`)
	b.write(t, "PUT B/cheques/"+b.Get("B/cheques?cheque_number=100").Text("data.0.id")+"/number",
		`{"cheque_number": 100}`)
	b.write(t, "POST B/ach-returns", returnFile)
	b.write(t, "POST B/bank-accounts/"+bank+"/statements",
		"Date,Description,Amount\n2026-03-13,Private,-12.50\n2026-03-14,Private,+7.00\n")
	b.write(t, "POST B/bank-accounts/"+bank+"/transactions", `{"transactions": [{"date": "2026-03-20", "amount": 1}]}`)
	line := "B/bank-transactions/" + b.Get("B/bank-transactions").Text("data.0.id")
	b.write(t, "PUT "+line+"/book", `{"account_identifier": {"type": "StableName", "stable_name": "BANK_FEES"}}`)
	b.write(t, "POST B/bank-rules", `{"name": "Private", "text": "Private",
		"account_identifier": {"type": "StableName", "stable_name": "BANK_FEES"}}`)
	const payout = `{"paid_out_amount": 1, "processor": "Example", "other_transactions": [
		{"account": {"type": "StableName", "stable_name": "FEE_INCOME"}, "amount": 1, "direction": "CREDIT"}]}`
	b.write(t, "POST B/payouts", payout)
	b.write(t, "POST B/payouts/bulk", "["+payout+"]")
	const settlement = "balance_transaction_id,created,currency,gross,fee,net,reporting_category,source_id," +
		"automatic_payout_id\nt1,2026-03-02,usd,1.00,0,1.00,charge,Private,po_1\nt2,2026-03-02,usd,1.00,0,1.00,other,,\n"
	exceptions := b.write(t, "POST B/settlements", settlement)
	b.write(t, "POST B/settlement-exceptions/"+exceptions.Text("data.exceptions.1.id")+"/book",
		`{"account_identifier": {"type": "StableName", "stable_name": "BANK_FEES"}}`)
}

const returnFile = `101 123456780 0111111112603130600A094101SAMPLE BANK
5200SAMPLE WIDGETS                      1000000001PPDREFUND          000101   1011111110000001
62112345678012-34            0000001250RF-1001        CAFE FICTIF             1011111110000501
799R03123456780000009      01111111                                            011111110000501
62612345678055               0000000300               SAMPLE LTD              1011111110000502
799R69123456780000003      01111111   01111111000040007001                     011111110000502
63112345678077               0000000000               SAMPLE HOLDER           1011111110000503
798C02123456780000007      01111111123456780                                   011111110000503
820000000600370370340000000003000000000012501000000001                         011111110000001
9000001000001000000060037037034000000000300000000001250
`

func (b *stockedBook) stockDeadlines(t *testing.T) {
	holder := b.write(t, "POST /credit/accounts", `{"name": %q, "credit_limit": 100}`, private).Text("token")
	b.write(t, "POST /credit/accounts/"+holder+"/journalentries", `{"group": "REFUND", "amount": 1000}`)
	b.write(t, "PUT B/calendar", `{"weekdays": ["MONDAY"], "federal_holidays": true, "holidays": [%q]}`, day)
	b.write(t, "POST B/refund-requests", `{"credit_account_token": %q, "amount": 1, "requested_at": %q}`,
		holder, instant)
	b.write(t, "POST B/refund-runs", `{"older_than_days": 1000, "minimum": 101}`)
	const move = `{"credit_account_token": %q, "amount": 1, "state": "NY"}`
	b.write(t, "POST B/unclaimed", move, holder)
	b.write(t, "POST B/remittances", `{"state": "NY"}`)
	b.write(t, "PATCH B/unclaimed/"+b.write(t, "POST B/unclaimed", move, holder).ID(), `{"state": "NY"}`)
}

func (b *stockedBook) stockLedger(t *testing.T) {
	b.write(t, "POST B/ledger/accounts", `{"name": "Private", "account_type": "EXPENSE"}`)
	b.write(t, "POST B/ledger/journal-entries", `{"entry_at": %q, "memo": "Private", "line_items": [
		{"account_identifier": {"type": "StableName", "stable_name": "CASH"}, "amount": 1, "direction": "DEBIT"},
		{"account_identifier": {"type": "StableName", "stable_name": "SALES"}, "amount": 1, "direction": "CREDIT"}]}`,
		instant)
	b.write(t, "POST B/opening-balances",
		`{"date": "2026-01-01", "rows": [{"type": "STORE_CREDIT", "customer": "Private", "amount": 1}]}`)
	b.write(t, "POST B/opening-balances/file?date=2026-01-01", "type,id,customer,amount\nSTORE_CREDIT,s,Private,1.00\n")
	b.write(t, "POST B/ledger/close", `{"through": "2020-12-31"}`)
	b.write(t, "POST B/ledger/hand-offs", `{"format": "xero", "end_date": %q}`, day)

	endpoint := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(endpoint.Close)
	webhook := b.write(t, "POST B/webhooks", `{"url": %q}`, endpoint.URL)
	b.write(t, "POST /v1/people", `{"email": "payables@example.com", "role": "reader", "business_id": %q}`, b.Business)
	key := b.write(t, "POST /v1/keys", `{"name": "Private", "role": "reader", "business_id": %q}`, b.Business)
	b.write(t, "DELETE /v1/keys/"+key.ID(), "")
	b.revokedKey = key.Text("data.key")
	b.secrets = append(b.secrets, webhook.Text("data.secret"), b.revokedKey)
}

// stockApprovals leaves a request that another key made, under a policy that asks for no more.
func (b *stockedBook) stockApprovals(t *testing.T) {
	const policy = "PUT B/approval-policy"
	b.write(t, policy, `{"goodwill_over": {"USD": 0}}`)
	b.As(domain.Writer).Post("B/invoices/refunds", `{"completed_at": %q, "refunded_amount": 1, "payments": [],
		"allocations": [{"customer_external_id": "Private", "total_amount": 1}]}`, instant)
	b.ids = append(b.ids, b.Get("B/approvals").Text("data.0.id"))
	b.write(t, policy, `{"refunds_over": {"USD": 100000000}}`)
}

// versionOf gives a function whose result changes with the database, and which is
// quick enough to ask after each request. SQLite counts commits itself. On
// PostgreSQL it is the books' heads, which every event moves, and what stands outside them.
func versionOf(t *testing.T, database string) func() string {
	opened, query := dbtest.SQL(t, database), "PRAGMA data_version"
	opened.SetMaxOpenConns(1)
	if db.IsPostgres(database) {
		query = `SELECT concat((SELECT sum(hashtext(books::text)) FROM books), ' ', (SELECT sum(hashtext(api_keys::text)) FROM api_keys),
			' ', (SELECT count(*) FROM claims))`
	}
	return func() string { return dbtest.Texts(t, opened, query)[0] }
}
