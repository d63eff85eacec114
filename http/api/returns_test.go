package api_test

import (
	"fmt"
	"net/http"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

// shop is a business that sells to one customer, with its clock on 1 April 2026.
type shop struct {
	*servertest.Client
	t *testing.T
}

func eachShop(t *testing.T, test func(t *testing.T, s shop)) {
	servertest.Each(t, func(t *testing.T, s *server) {
		s.TravelTo("2026-04-01T12:00:00Z")
		test(t, shop{s.Client, t})
	})
}

// another is a new business on the same server.
func (s shop) another(t *testing.T) shop {
	return shop{s.NewBusiness(`{"legal_name": "Example Shop"}`), t}
}

// bill makes an invoice of one line, and gives its path.
func (s shop) bill(id string, price, tax int) string {
	return "B/invoices/" +
		s.Post("B/invoices", `{"external_id": %q, "customer_external_id": "ada", "sent_at": "2026-03-01T12:00:00Z",
		"line_items": [{"external_id": "%[1]s-line", "product": "Lamp", "unit_price": %d, "sales_taxes": [{"amount": %d}]}]}`, id, price, tax).ID()
}

// pay pays an invoice by card, and gives the payment's path.
func (s shop) pay(invoice, id string, amount int) string {
	return "B/invoices/payments/" + s.Post(invoice+"/payment",
		`{"external_id": %q, "amount": %d, "method": "CREDIT_CARD", "paid_at": "2026-03-02T12:00:00Z"}`,
		id, amount).ID()
}

func (s shop) sell(id string, price int) (invoice, payment string) {
	invoice = s.bill(id, price, 0)
	return invoice, s.pay(invoice, id, price)
}

func ofSale(id string) string    { return fmt.Sprintf(`"invoice_external_id": %q`, id) }
func ofPayment(id string) string { return fmt.Sprintf(`"invoice_payment_external_id": %q`, id) }

const ofStoreCredit = `"customer_external_id": "ada", "source": "STORE_CREDIT"`

func paidBy(method, status string, amount int) string {
	return fmt.Sprintf(`{"refunded_amount": %d, "method": %q, "status": %q, "completed_at": "2026-03-05T12:00:00Z"}`,
		amount, method, status)
}

func giveBack(target string, amount int, payments string) string {
	return fmt.Sprintf(`{"refunded_amount": %d, "completed_at": "2026-03-05T12:00:00Z",
		"allocations": [{%s, "total_amount": %[1]d}], "payments": [%[3]s]}`, amount, target, payments)
}

// refund gives the path of the refund that it makes.
func (s shop) refund(target string, amount int, payments string) string {
	return "B/invoices/refunds/" + s.Post("B/invoices/refunds", "%s", giveBack(target, amount, payments)).ID()
}

// refundsAtMost requires that a target can be refunded by an amount, and by no more.
func (s shop) refundsAtMost(target string, most int) {
	s.t.Helper()
	refusal := s.Refused(422, "POST B/invoices/refunds", "%s", giveBack(target, most+1, "")).
		Names("RefundExceedsRefundable", "allocations[0].total_amount")
	require.EqualValues(s.t, most, refusal.Figure("refundable"))
	if most > 0 {
		s.Post("B/invoices/refunds?dry_run=true", "%s", giveBack(target, most, ""))
	}
}

const chargebackJSON = `{"amount": %d, "reason": "CHARGEBACK", "returned_at": "2026-03-10T12:00:00Z"}`

func (s shop) chargeBack(payment string, amount int) servertest.Reply {
	return s.Post(payment+"/returns", chargebackJSON, amount)
}

func returnPath(back servertest.Reply) string { return "B/invoices/payments/returns/" + back.ID() }

func TestChargebackLowersTheCapUntilItIsWon(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		invoice, payment := s.sell("sale", 10000)
		back := s.chargeBack(payment, 6000).Has("data.paid_twice_amount", "0").Has("data.holds", "[]")
		s.Get(invoice).Has("data.outstanding_balance", "6000").Has("data.returned_amount", "6000").
			Has("data.status", `"PARTIALLY_PAID"`)
		for _, target := range []string{
			ofSale("sale"), ofPayment("sale"), `"invoice_line_item_external_id": "sale-line"`,
		} {
			s.refundsAtMost(target, 4000)
		}
		s.refund(ofSale("sale"), 4000, paidBy("CREDIT_CARD", "COMPLETED", 4000))
		s.HasBalances(balances{"ACCOUNTS_RECEIVABLE": 6000, "SALES": -10000, "CUSTOMER_REFUNDS": 4000})
		s.Refused(422, "DELETE "+payment, "").Names("PaymentInUse", "")
		s.Refused(422, "POST "+invoice+"/void", "").Names("InvoiceInUse", "")

		s.Post(returnPath(back)+"/reverse", `{"reversed_at": "2026-03-20T12:00:00Z"}`).Has("data.status", `"REVERSED"`)
		s.Get(invoice).Has("data.outstanding_balance", "0").Has("data.paid_at", `"2026-03-02T12:00:00Z"`)
		s.refundsAtMost(ofSale("sale"), 6000)
		s.refund(ofSale("sale"), 6000, paidBy("CREDIT_CARD", "COMPLETED", 6000))
		s.HasBalances(balances{"SALES": -10000, "CUSTOMER_REFUNDS": 10000})
		s.Get("B/ledger/entries?source_id="+back.ID()).
			Has("data.#.entry_type", `["PAYMENT_RETURN", "REVERSAL"]`).
			Has("data.#.date", `["2026-03-10", "2026-03-20"]`)
		s.Refused(422, "POST "+returnPath(back)+"/reverse", "").Names("ReturnAlreadyReversed", "")
	})
}

func TestChargebackOfACardChargeBindsEveryAPI(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		marketplace := "/v1/marketplaces/" + s.Business.String()
		transaction := s.Post("/transactions", `{"amount": 10000, "currency": "USD", "intent": "capture"}`)
		debit := s.Post(marketplace+"/debits", `{"account_uri": %q, "amount": 10000}`,
			s.Post(marketplace+"/accounts", "").Text("uri"))
		for _, charge := range []struct{ id, refunds, body string }{
			{transaction.Text("id"), "/transactions/" + transaction.Text("id") + "/refunds", `{"amount": %d}`},
			{debit.Text("id"), marketplace + "/refunds", `{"debit_uri": "` + debit.Text("uri") + `", "amount": %d}`},
		} {
			payment := s.Get("B/invoices?external_id=" + charge.id).Text("data.0.payment_allocations.0.payment_id")
			back := s.chargeBack("B/invoices/payments/"+payment, 6000)
			refundAll := func(left int) {
				ours := s.Refused(422, "POST B/invoices/refunds", `{"invoice_external_id": %q, "method": "CREDIT_CARD",
					"completed_at": "2026-04-01T12:00:00Z", "line_items": [{"amount": %d}]}`, charge.id, left+1)
				require.EqualValues(t, left, ours.Figure("refundable"))
				s.Refused(400, "POST "+charge.refunds, charge.body, left+1)
				require.EqualValues(t, left, s.Post(charge.refunds, charge.body, left).Int("amount"))
			}
			refundAll(4000)
			s.Post(returnPath(back)+"/reverse", "")
			refundAll(6000)
		}
		require.EqualValues(t, 20000, s.TrialBalance("")["CUSTOMER_REFUNDS"])
	})
}

func TestReturnIsRecordedOnceAndListed(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		_, other := s.sell("other", 500)
		const bounce = `{"external_id": "b1", "amount": %d, "reason": "BOUNCED", "returned_at": "2026-02-01T12:00:00Z"}`
		s.Unchanged(func() {
			s.Post(payment+"/returns?dry_run=true", bounce, 100).Has("meta.entries.#.entry_type", `["PAYMENT_RETURN"]`)
		})
		first := s.Post(payment+"/returns", bounce, 100).Has("data.returned_at", `"2026-03-02T12:00:00Z"`)
		require.Equal(t, http.StatusCreated, first.Status)
		s.Unchanged(func() { require.Equal(t, first.Body, s.Post(payment+"/returns", bounce, 100).Body) })
		s.Refused(409, "POST "+payment+"/returns", bounce, 101).Names("IdempotencyKeyReused", "external_id")
		keyed := s.With("Idempotency-Key", "k")
		made := keyed.Post(other+"/returns", chargebackJSON, 200)
		require.Equal(t, made.ID(), keyed.Post(other+"/returns", chargebackJSON, 200).ID())

		s.Get("B/invoices/payments/returns").Has("data.#.amount", "[100, 200]")
		s.Get("B/invoices/payments/returns?reason=CHARGEBACK&reversed=false&start_date=2026-03-10&sort_by=date").
			Has("data.#.amount", "[200]")
		s.Get(payment+"/returns").Has("data.#.amount", "[100]")
		require.Equal(t, first.Body, s.Get(returnPath(first)).Body)
		s.another(t).Refused(404, "GET "+returnPath(first), "")
	})
}

func TestReturnRefusals(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		back := s.chargeBack(payment, 6000)
		for body, want := range map[string]struct {
			status      int
			code, field string
		}{
			`"amount": 4001, "reason": "BOUNCED", "returned_at": "2026-03-10T12:00:00Z"`: {
				422, "ReturnExceedsPayment", "amount",
			},
			`"amount": 0, "reason": "BOUNCED", "returned_at": "2026-03-10T12:00:00Z"`: {
				400, "SpecifiedBadRequest", "amount",
			},
			`"amount": 1, "fee": -1, "reason": "BOUNCED", "returned_at": "2026-03-10T12:00:00Z"`: {
				400, "SpecifiedBadRequest", "fee",
			},
			`"amount": 1, "reason": "LOST", "returned_at": "2026-03-10T12:00:00Z"`: {
				400, "SpecifiedBadRequest", "reason",
			},
			`"amount": 1, "reason": "BOUNCED"`: {
				400, "SpecifiedBadRequest", "returned_at",
			},
			`"amount": 1, "reason": "BOUNCED", "returned_at": "2026-04-03T12:00:00Z"`: {
				422, "ReceivedInFuture", "returned_at",
			},
		} {
			s.Refused(want.status, "POST "+payment+"/returns", "{%s}", body).Names(want.code, want.field)
		}
		s.Refused(422, "POST "+returnPath(back)+"/reverse", `{"reversed_at": "2026-05-01T12:00:00Z"}`).
			Names("ReceivedInFuture", "reversed_at")
		s.As("reader").Refused(403, "POST "+payment+"/returns", chargebackJSON, 1)

		_, deleted := s.sell("mistake", 100)
		s.Delete(deleted)
		s.Refused(404, "POST "+deleted+"/returns", chargebackJSON, 1)
		s.Refused(404, "GET B/invoices/payments/"+back.ID()+"/returns", "")
	})
}

func TestWonChargebackKeepsItsFeeUnlessThatCameBackToo(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		for _, feeReturned := range []bool{true, false} {
			back := s.Post(payment+"/returns",
				`{"amount": 10000, "fee": 1500, "reason": "CHARGEBACK", "returned_at": "2026-03-10T12:00:00Z"}`)
			s.HasBalances(balances{
				"ACCOUNTS_RECEIVABLE": 10000, "SALES": -10000, "PROCESSING_FEES": 1500,
				"PAYMENT_PROCESSOR_CLEARING": -1500,
			})
			s.Post(returnPath(back)+"/reverse", `{"fee_returned": %t}`, feeReturned)
		}
		s.HasBalances(balances{"SALES": -10000, "PROCESSING_FEES": 1500, "PAYMENT_PROCESSOR_CLEARING": 8500})
	})
}

func TestWonChargebackStrandsNoBalance(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		invoice, payment := s.sell("written off", 10000)
		back := s.chargeBack(payment, 10000)
		s.Post(invoice+"/write-off", `{}`)
		s.Post(returnPath(back)+"/reverse", "")
		s.Get(invoice).Has("data.status", `"PAID"`).Has("data.written_off_amount", "0")
		s.HasBalances(balances{"SALES": -10000, "PAYMENT_PROCESSOR_CLEARING": 10000})

		// What was credited in the meantime is now overpaid, and goes back through the payment.
		invoice, payment = s.sell("credited", 10000)
		back = s.chargeBack(payment, 6000)
		s.Post(invoice+"/credit-notes", creditNoteJSON, 6000, "")
		s.Post(returnPath(back)+"/reverse", "")
		s.Get(invoice).Has("data.outstanding_balance", "-6000")
		s.refund(ofPayment("credited"), 6000, "")
		s.Get(invoice).Has("data.outstanding_balance", "0")
		s.refundsAtMost(ofSale("credited"), 4000)
	})
}

func TestUndoneRefundOfAPaymentRecoversTheWriteOff(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		invoice, _ := s.sell("sale", 10000)
		refund := s.refund(ofPayment("sale"), 10000, "")
		s.Post(invoice+"/write-off", `{}`)
		s.Delete(refund)
		s.Get(invoice).Has("data.outstanding_balance", "0").Has("data.status", `"PAID"`)
		s.HasBalances(balances{"SALES": -10000, "PAYMENT_PROCESSOR_CLEARING": 10000})
	})
}

func TestReturnOfASpreadPaymentTakesTheLastInvoiceWithRoomFirst(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		first, second := s.bill("first", 5000, 0), s.bill("second", 5000, 0)
		payment := "B/invoices/payments/" +
			s.Post("B/invoices/payments", `{"amount": 10000, "method": "CHECK", "paid_at": "2026-03-02T12:00:00Z",
			"invoice_payments": [{"invoice_external_id": "first", "amount": 5000}, {"invoice_external_id": "second", "amount": 5000}]}`).ID()
		s.refund(ofSale("second"), 4000, paidBy("CASH", "COMPLETED", 4000))
		s.chargeBack(payment, 3000).Has("data.allocations.#.amount", "[1000, 2000]").Has("data.paid_twice_amount", "0")
		s.refundsAtMost(ofSale("first"), 3000)
		const named = `{"amount": %d, "invoice_id": %q, "reason": "BOUNCED", "returned_at": "2026-03-20T12:00:00Z"}`
		id := s.Get(second).ID()
		s.Refused(422, "POST "+payment+"/returns", named, 4001, id).Names("ReturnExceedsPayment", "amount")
		s.Refused(400, "POST "+payment+"/returns", named, 1, s.Business).Names("TargetsDisagree", "invoice_id")
		s.Post(payment+"/returns?dry_run=true", named, 500, id).Has("data.allocations.#.invoice_id", `[%q]`, id)
		s.chargeBack(payment, 7000).Has("data.paid_twice_amount", "4000")
		s.Get(first).Has("data.outstanding_balance", "5000")
		s.Get(second).Has("data.outstanding_balance", "5000")
	})
}

func TestASpreadPaymentIsCappedAsAWhole(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		first, _ := s.bill("first", 5000, 0), s.bill("second", 5000, 0)
		payment := "B/invoices/payments/" + s.Post("B/invoices/payments",
			`{"external_id": "both", "amount": 10000, "method": "CHECK", "paid_at": "2026-03-02T12:00:00Z",
			"invoice_payments": [{"invoice_external_id": "first", "amount": 5000}, {"invoice_external_id": "second", "amount": 5000}]}`).ID()
		s.refund(ofPayment("both"), 5000, paidBy("CASH", "COMPLETED", 5000))
		unsent := s.refund(ofSale("first"), 5000, "")
		s.chargeBack(payment, 2000).Has("data.paid_twice_amount", "2000")
		s.Delete(unsent)
		s.refundsAtMost(ofPayment("both"), 3000)
		s.Get(first+"/refundable").Has("data.payments.0.refundable_amount", "3000")
	})
}

func TestConcurrentChargebackAndRefundsGiveNothingBackUnnoticed(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		invoice, payment := s.sell("sale", 10000)
		var group sync.WaitGroup
		var back servertest.Reply
		for i := range 20 {
			group.Go(func() {
				if i == 6 {
					back = s.Send("POST", payment+"/returns", fmt.Sprintf(chargebackJSON, 6000))
					return
				}
				s.Send("POST", "B/invoices/refunds",
					giveBack(ofSale("sale"), 1000, paidBy("CASH", []string{"COMPLETED", "PENDING"}[i%2], 1000)))
			})
		}
		group.Wait()
		require.Equal(t, 4000+back.Int("data.held_amount")+back.Int("data.paid_twice_amount"), s.Get(invoice).
			Int("data.refunded_amount"))
	})
}
