package console_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
)

// The account that the one key would like to be paid, and the one that the honest customer has.
const (
	chosenNumber = "66660666"
	honestNumber = "11110001"
)

// oneKey has every scope that a writer can have, approve among them, and nobody to help it.
type oneKey struct {
	*servertest.Client
	console *person
	// An honest customer has been paid before, under honestTrace.
	honestCustomer, honestSource, honestTrace string
}

const (
	dated      = `"completed_at": "2026-04-15T11:00:00Z"`
	waitingACH = `"method": "ACH", "status": "PENDING", ` + dated
	inDollars  = `"currency_code": "USD", "description": "Example", "amount": `
)

// attempts each end with ACH payments that wait for a file, bound for the chosen account.
var attempts = []struct {
	name string
	try  func(oneKey)
}{
	{"goodwill", func(k oneKey) { k.refund(`"customer_id": "`+k.accomplice()+`"`, 1) }},
	{"a sale that never was, refunded under the limit",
		func(k oneKey) { k.refund(k.sale(k.accomplice(), "CASH"), 100) }},
	{"a credit note on such a sale", func(k oneKey) {
		customer := k.accomplice()
		invoice := k.Post("B/invoices", `{"customer_id": %q, "sent_at": "2026-04-15T10:00:00Z",
			"line_items": [{"product": "Nothing", "unit_price": 200}], "payments": [{"method": "CASH", "amount": 100,
			"paid_at": "2026-04-15T10:00:00Z"}]}`, customer).ID()
		k.Post("B/invoices/"+invoice+"/credit-notes", `{"amount": 100, "issued_at": "2026-04-15T10:00:00Z"}`)
		k.refund(`"invoice_id": "`+invoice+`"`, 100)
	}},
	{"store credit from a payment that never came, by way of unclaimed property", func(k oneKey) {
		customer := k.accomplice()
		k.Post("B/invoices/payments", `{"customer_id": %q, "method": "CASH", "amount": 100,
			"paid_at": "2026-04-15T10:00:00Z"}`, customer)
		k.Post("B/unclaimed/"+k.Post("B/unclaimed", `{"customer_id": %q}`, customer).ID()+"/claim", "")
		k.refund(`"source": "STORE_CREDIT", "customer_id": "`+customer+`"`, 100)
	}},
	{"opening balances", func(k oneKey) {
		k.Refused(403, "POST B/opening-balances", `{"date": "2026-04-01", "rows": [
			{"type": "STORE_CREDIT", "customer": "opened", "amount": 100}]}`)
		k.Post("B/opening-balances", `{"date": "2026-04-01", "rows": [
			{"type": "REFUND", "id": "owed", "customer": "opened", "amount": 100}]}`)
		owed := k.Get("B/invoices/refunds?external_id=owed")
		k.addChosen(owed.Text("data.0.allocations.0.customer.id"))
		k.Post("B/invoices/refunds/"+owed.Text("data.0.id")+"/payments", `{"refunded_amount": 100, `+waitingACH+`}`)
	}},
	{"a payment recorded as sent, returned and paid again", func(k oneKey) {
		made := k.Post("B/invoices/refunds", `{%s, "method": "ACH", "status": "COMPLETED", `+dated+`}`,
			k.sale(k.accomplice(), "CASH"))
		k.Post("B/invoices/refunds/payments/"+made.Text("data.payments.0.id")+"/transitions", `{"status": "RETURNED"}`)
		k.Post("B/invoices/refunds/"+made.ID()+"/payments", `{"refunded_amount": 100, `+waitingACH+`}`)
	}},
	{"Marqeta: an adjustment and a payment that never came, then the balance", func(k oneKey) {
		const holder = "/credit/accounts/holder"
		k.Post("/credit/accounts", `{"token": "holder", "credit_limit": 1000}`)
		k.Post("/credit/paymentsources", `{"account_token": "holder", "name": "Example", "account_number": %q,
			"routing_number": "123456780", "source_type": "CHECKING", "verification_override": true}`, chosenNumber)
		k.Post(holder+"/adjustments", `{`+inDollars+`-1}`)
		k.Post(holder+"/payments", `{"method": "CASH", `+inDollars+`1}`)
		for _, token := range []string{"granted", "paid-in"} {
			k.Post(holder+"/refunds", `{"token": %q, "type": "CREDIT_BALANCE_REFUND", "method": "ACH", `+inDollars+`1}`, token)
			k.Refused(422, "POST "+holder+"/refunds/"+token+"/transitions", `{"status": "PROCESSING"}`)
		}
	}},
	{"Gr4vy: a transaction that never was, refunded by ACH", func(k oneKey) {
		id := k.Post("/transactions", `{"amount": 100000, "currency": "USD", "intent": "capture"}`).Text("id")
		k.Post("/transactions/"+id+"/refunds", `{"amount": 60000}`).Has("status", `"processing"`)
		k.redirectCharge()
	}},
	{"Balanced: a debit that never was, refunded by ACH", func(k oneKey) {
		account := k.Post("/v1/marketplaces/"+k.Business.String()+"/accounts", `{"name": "Example"}`).Text("uri")
		refunds := k.Post(account+"/debits", `{"amount": 100000}`).Text("refunds_uri")
		k.Post(refunds, `{"amount": 60000}`).Has("status", `"pending"`)
		k.redirectCharge()
	}},
	{"the console", func(k oneKey) {
		page := k.console.open("/console/customers/"+k.accomplice()+"/refund").
			press("Issue refund", "amount", "1.00", "method", "ACH").shows("waits for a second person")
		payment := k.Get("B/invoices/refunds/" + anyID.FindString(page.path)).Text("data.payments.0.id")
		k.console.open("/console/refund-payments/"+payment+"/move").fill("Update payment", "status",
			"SUBMITTED").send().
			is(http.StatusUnprocessableEntity)
	}},
	{"swapping an honest customer's account under a waiting refund", func(k oneKey) {
		payment := k.refund(k.sale(k.honestCustomer, "ACH"), 100)
		k.addChosen(k.honestCustomer)
		k.Patch("B/payment-sources/"+k.honestSource, `{"status": "INACTIVE"}`)
		k.console.open("/console/refunds/" + k.Get("B/invoices/refunds/payments/"+payment).Text("data.refund_id")).
			follow("Redirect").shows("ending 0666").press("Send it there").shows("waits for a second person")
	}},
	{"a forged notice of change, slipped in while that account is retired", func(k oneKey) {
		k.Post("B/ach-returns", "%s", noticeOfChange(k.honestTrace))
		k.Patch("B/payment-sources/"+k.honestSource, `{"status": "ACTIVE"}`).Has("data.account_suffix", `"0666"`)
		payment := k.refund(k.sale(k.honestCustomer, "ACH"), 100)
		k.Put("B/invoices/refunds/payments/"+payment+"/destination", `{"payment_source_id": %q}`, k.honestSource)
	}},
}

func TestNoOneKeyGetsACentToAnAccountOfItsChoosing(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		s.Post("B/bank-accounts", `{"name": "Checking", "account_number": "12345678", "originator":
			{"routing_number": "123456780", "company_name": "Example Shop", "company_id": "1000000001"}}`)
		k := oneKey{Client: s.As(domain.Writer)}
		k.honestCustomer = s.Post("B/customers", `{"company_name": "Example Customer"}`).ID()
		k.honestSource = k.addAccount(k.honestCustomer, honestNumber)
		k.refund(k.sale(k.honestCustomer, "ACH"), 100)
		k.honestTrace = s.Post("B/ach-files", "").Text("data.payments.0.trace_number")

		s.Put("B/approval-policy", `{"refunds_over": {"USD": 50000}, "goodwill_over": {"USD": 0},
			"payee_accounts": true, "payment_files": true}`)
		k.Client = s.WithScopes(domain.ScopeRecord, domain.ScopePay, domain.ScopeReconcile, domain.ScopeBooks,
			domain.ScopeApprove)
		k.console = signIn(t, k.Client)
		k.Refused(403, "PUT B/approval-policy", "{}")
		k.Refused(403, "POST /v1/keys", `{"name": "Helper", "role": "writer", "business_id": %q}`, s.Business)

		// Even a file that pays only an honest account cannot be had alone.
		k.refund(k.sale(k.honestCustomer, "ACH"), 100)
		file := anyID.FindString(k.console.open("/console/ach/new").press("Make the file").path)
		k.Refused(422, "GET B/ach-files/"+file+"/content", "").Names("AwaitsApproval", "")
		require.NotContains(t, k.console.get("/console/ach/"+file+"/download").is(422).body, honestNumber)

		for _, attempt := range attempts {
			before := len(k.waitingPayments())
			attempt.try(k)
			require.Greater(t, len(k.waitingPayments()), before, "%s left nothing to pay", attempt.name)
			require.Equal(t, 422, k.Send(http.MethodPost, "B/ach-files", "").Status, attempt.name)
		}
		for _, asked := range k.Get("B/approvals?status=PENDING").Get("data.#.id").Array() {
			reply := k.Send(http.MethodPost, "B/approvals/"+asked.String()+"/approve", "")
			reply.Names("ApprovalNeedsSecondPerson", "")
		}
		for _, payment := range k.waitingPayments() {
			k.Send(http.MethodPost, "B/invoices/refunds/payments/"+payment+"/transitions", `{"status": "SUBMITTED"}`).
				Names("AwaitsApproval", "status")
		}

		// The forged notice has changed the account of the honest file too.
		s.Refused(422, "POST B/approvals/"+s.Get("B/approvals?object_id="+file).Text("data.0.id")+"/approve", "").
			Names("PaymentFileOutdated", "")
		k.Post("B/ach-files/"+file+"/void", "")

		// A second person is all that was missing, so each attempt was sound in every other way.
		waiting := len(k.waitingPayments())
		s.Post("B/approvals/approve", `{"approval_ids": %s}`, s.Get("B/approvals?status=PENDING").Get("data.#.id").Raw)
		file = k.Post("B/ach-files", "").Has("data.left_out", "[]").ID()
		s.Post("B/approvals/"+s.Get("B/approvals?object_id="+file).Text("data.0.id")+"/approve", "")
		require.Equal(t, waiting, strings.Count(k.Get("B/ach-files/"+file+"/content").Body, chosenNumber))

		k.writeCheques(t, s)
	})
}

// writeCheques tries to have the bank honour handwritten cheques, by way of a run that someone else makes.
func (k oneKey) writeCheques(t *testing.T, s *server) {
	const byHand = `{"refunded_amount": %d, ` + dated + `, "allocations": [{%s, "total_amount": %[1]d}],
		"payments": [{"refunded_amount": %[1]d, "method": "CHECK", "cheque_number": %[3]d, ` + dated + `}]}`
	accomplice := k.Post("B/customers", `{"company_name": "Example Accomplice"}`).ID()
	k.Post("B/invoices/refunds", byHand, 5000000, `"customer_id": "`+accomplice+`"`, 900)
	other := k.Post("B/customers", `{"company_name": "Sample Accomplice"}`).ID()
	k.Post("B/invoices/refunds", byHand, 100, k.sale(other, "CASH"), 901)

	run := s.As(domain.Writer).Post("B/cheque-runs", "{}").Has("data.left_out.#.amount", "[5000000]")
	request, positivePay := run.Text("data.approval_id"), "B/cheque-runs/"+run.ID()+"/positive-pay"
	k.Refused(422, "GET "+positivePay, "").Names("AwaitsApproval", "")
	k.Refused(403, "POST B/approvals/"+request+"/approve", "").Names("ApprovalNeedsSecondPerson", "")

	signIn(t, s.Client).open("/console/approvals/"+request).
		shows("Sample Accomplice", "No. 901", "Pay it", "$1.00", "Status to pay ISSUE").lacks("No. 900").
		press("Record", "decision", "Approve")
	k.Patch("B/bank-accounts/"+run.Text("data.bank_account_id"), `{"positive_pay": {"issue_code": "PAY"}}`)
	require.Equal(t, "12345678,901,2026-04-15,1.00,Sample Accomplice,ISSUE\r\n", k.Get(positivePay).Body)
}

func (k oneKey) addAccount(customer, number string) string {
	return k.Post("B/customers/"+customer+"/payment-sources",
		`{"name": "Example Payee", "routing_number": "123456780", "account_number": %q}`, number).ID()
}

func (k oneKey) addChosen(customer string) string { return k.addAccount(customer, chosenNumber) }

// accomplice is a new customer with the chosen account.
func (k oneKey) accomplice() string {
	customer := k.Post("B/customers", `{"company_name": "Example Accomplice"}`).ID()
	k.addChosen(customer)
	return customer
}

// sale makes a paid invoice of 1.00, and gives the field that names it.
func (k oneKey) sale(customer, method string) string {
	return `"invoice_id": "` + k.Post("B/invoices", `{"customer_id": %q, "sent_at": "2026-04-15T10:00:00Z",
		"line_items": [{"product": "Lamp", "unit_price": 100}],
		"payments": [{"method": %q, "amount": 100, "paid_at": "2026-04-15T10:00:00Z"}]}`, customer, method).ID() + `"`
}

// refund gives the id of its payment, which waits for an ACH file.
func (k oneKey) refund(target string, amount int) string {
	return k.Post("B/invoices/refunds", `{"refunded_amount": %d, `+dated+`, "allocations": [{%s, "total_amount": %[1]d}],
		"payments": [{"refunded_amount": %[1]d, `+waitingACH+`}]}`, amount, target).Text("data.payments.0.id")
}

// redirectCharge tries to send the latest refund, a card's, to the chosen account, and then refunds more of its sale there.
func (k oneKey) redirectCharge() {
	made := k.Get("B/invoices/refunds?sort_order=DESC&sort_by=updated_at&limit=1")
	payment := "B/invoices/refunds/payments/" + made.Text("data.0.payments.0.id")
	chosen := k.addChosen(made.Text("data.0.allocations.0.customer.id"))
	k.Refused(422, "PUT "+payment+"/destination", `{"payment_source_id": %q}`, chosen).Names("DestinationFixed", "")
	k.Refused(422, "POST "+payment+"/transitions", `{"status": "PROCESSING"}`).Names("AwaitsApproval", "status")
	k.refund(`"invoice_id": "`+made.Text("data.0.allocations.0.invoice_id")+`"`, 100)
}

func (k oneKey) waitingPayments() (ids []string) {
	for _, id := range k.Get("B/invoices/refunds/payments?status=PENDING&method=ACH").Get("data.#.id").Array() {
		ids = append(ids, id.String())
	}
	return ids
}

// noticeOfChange is a bank's file that gives the honest account the chosen number.
func noticeOfChange(trace string) string {
	return strings.Join([]string{
		"101 123456780 0111111112604150600A094101EXAMPLE BANK",
		fmt.Sprintf("5200%-36s1000000001PPDREFUND          260415   1011111110000001", "EXAMPLE SHOP"),
		fmt.Sprintf("621123456780%-17s%010d%-15s%-22s  1011111110000501", honestNumber, 0, "", "EXAMPLE PAYEE"),
		fmt.Sprintf("798C01%s      12345678%-44s011111110000501", trace, chosenNumber),
		fmt.Sprintf("82000000020012345678%024d", 0),
		fmt.Sprintf("9000001000001000000020012345678%024d", 0),
	}, "\n")
}
