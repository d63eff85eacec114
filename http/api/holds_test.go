package api_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

func firstHold(back servertest.Reply) string { return "B/holds/" + back.Text("data.holds.0.id") }

func (s shop) paymentOf(refund string, index int) string {
	return "B/invoices/refunds/payments/" + s.Get(refund).Text(fmt.Sprintf("data.payments.%d.id", index))
}

func (s shop) customer() string {
	return "B/customers/" + s.Get("B/customers?external_id=ada").Text("data.0.id")
}

func (s shop) hasStoreCredit(balance, held int) {
	s.t.Helper()
	s.Get(s.customer()).Has("data.store_credit", `[{"currency": "USD", "balance": %d, "held": %d, "available": %d}]`,
		balance, held, balance-held)
}

func TestHeldRefundGoesNowhereUntilItIsReleased(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		s.refund(ofSale("sale"), 3000, paidBy("CASH", "COMPLETED", 3000))
		refund := s.refund(ofSale("sale"), 5000, paidBy("ACH", "PENDING", 2000))

		back := s.chargeBack(payment, 4000).Has("data.held_amount", "2000").Has("data.paid_twice_amount", "0")
		hold := firstHold(back)
		require.Equal(t, hold, firstHold(s.chargeBack(payment, 6000).Has("data.held_amount", "3000").
			Has("data.paid_twice_amount", "3000")))
		s.Get(hold).Has("data.amount", "5000").Has("data.on", `"REFUND"`).Has("data.cause_id", "%q", back.ID())
		s.Get("B/holds?status=OPEN").Has("data.#.id", "[%q]", s.Get(refund).Text("data.hold_id"))

		s.Refused(422, "POST "+refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 1)).Names("RefundOnHold", "")
		s.Refused(422, "POST "+s.paymentOf(refund, 0)+"/transitions", `{"status": "SUBMITTED"}`).
			Names("RefundOnHold", "status")
		s.Refused(422, "POST B/unclaimed", `{"refund_id": %q}`, s.Get(refund).ID()).Names("RefundHasLivePayment", "")
		s.Unchanged(func() { s.Post(hold+"/cancel?dry_run=true", "") })

		s.Post(hold+"/release", "").Has("data.status", `"RELEASED"`)
		s.Post(s.paymentOf(refund, 0)+"/transitions", `{"status": "SUBMITTED"}`)
		s.Get("B/holds?status=OPEN").Has("data", "[]")
		for _, decision := range []string{"/release", "/cancel"} {
			s.Refused(422, "POST "+hold+decision, "").Names("HoldClosed", "")
			s.Refused(404, "POST B/holds/"+back.ID()+decision, "")
		}
	})
}

func TestCancelledHoldTakesBackWhatHasNotLeft(t *testing.T) {
	eachShop(t, func(t *testing.T, server shop) {
		for name, c := range map[string]struct {
			target, payments, status string
			left                     int
			want                     balances
		}{
			"unpaid": {ofSale("sale"), paidBy("ACH", "PENDING", 10800), "CANCELLED", 10800,
				balances{"ACCOUNTS_RECEIVABLE": 10800, "SALES": -10000, "SALES_TAXES_PAYABLE": -800}},
			"partly paid": {
				ofSale("sale"), paidBy("CASH", "COMPLETED", 2700) + "," + paidBy("ACH", "PENDING", 100), "PAID", 2700,
				balances{
					"ACCOUNTS_RECEIVABLE": 10800, "SALES": -10000, "SALES_TAXES_PAYABLE": -600,
					"CUSTOMER_REFUNDS": 2500, "CASH": -2700,
				},
			},
			"of the payment": {ofPayment("sale"), paidBy("CASH", "COMPLETED", 2700), "PAID", 2700,
				balances{"ACCOUNTS_RECEIVABLE": 13500, "SALES": -10000, "SALES_TAXES_PAYABLE": -800, "CASH": -2700}},
		} {
			t.Log(name)
			s := server.another(t)
			payment := s.pay(s.bill("sale", 10000, 800), "sale", 10800)
			refund := s.refund(c.target, 10800, c.payments)
			back := s.chargeBack(payment, 10800)
			s.Post(firstHold(back)+"/cancel", "").Has("data.status", `"CANCELLED"`)
			s.Get(refund).Has("data.status", "%q", c.status).Has("data.refunded_amount", "%d", c.left).
				Has("data.on_hold", "false")
			s.HasBalances(c.want)
			s.Get("B/holds").Has("data.#.status", `["CANCELLED"]`)

			s.Post(returnPath(back)+"/reverse", "")
			s.refundsAtMost(ofSale("sale"), 10800-int(back.Int("data.paid_twice_amount")))
		}
	})
}

func TestRefundOfABouncedPaymentIsNotCoveredByALaterOne(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		invoice, payment := s.sell("sale", 10000)
		s.refund(ofPayment("sale"), 10000, "")
		s.pay(invoice, "again", 10000)
		s.chargeBack(payment, 10000).Has("data.held_amount", "10000")
	})
}

// spendRefundedCredit refunds a sale of 10000 as store credit, and spends that on another.
func (s shop) spendRefundedCredit() (funding, refund, spending string) {
	_, funding = s.sell("sale", 10000)
	refund = s.refund(ofSale("sale"), 10000, paidBy("CREDIT_BALANCE", "COMPLETED", 10000))
	return funding, refund, "B/invoices/payments/" + s.Post(s.bill("next", 10000, 0)+"/payment",
		`{"external_id": "next", "amount": 10000, "method": "CREDIT_BALANCE", "paid_at": "2026-03-05T12:00:00Z"}`).ID()
}

func TestSpentCreditThatLostItsFundingIsHeldWhenItComesBack(t *testing.T) {
	eachShop(t, func(t *testing.T, server shop) {
		asCredit := paidBy("CREDIT_BALANCE", "COMPLETED", 10000)
		for name, bringBack := range map[string]func(s shop, spending string){
			"payment deleted":  func(s shop, spending string) { s.Delete(spending) },
			"payment returned": func(s shop, spending string) { s.chargeBack(spending, 10000) },
			"payment refunded": func(s shop, _ string) { s.refund(ofPayment("next"), 10000, asCredit) },
			"sale refunded":    func(s shop, _ string) { s.refund(ofSale("next"), 10000, asCredit) },
		} {
			t.Log(name)
			s := server.another(t)
			funding, _, spending := s.spendRefundedCredit()
			back := s.chargeBack(funding, 6000).
				Has("data.[paid_twice_amount,held_amount,holds.#.amount]", "[6000, 0, [6000]]")
			bringBack(s, spending)
			s.hasStoreCredit(10000, 6000)
			s.Refused(422, "POST B/invoices/refunds", "%s", giveBack(ofStoreCredit, 4001, "")).
				Names("StoreCreditInsufficient", "")
			s.Post(firstHold(back)+"/release", "")
			s.hasStoreCredit(10000, 0)
		}
	})
}

func TestAPayoutOfUnfundedCreditIsHeldWhenItComesBack(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, funding := s.sell("sale", 10000)
		s.refund(ofSale("sale"), 10000, paidBy("CREDIT_BALANCE", "COMPLETED", 10000))
		payout := s.refund(ofStoreCredit, 10000, paidBy("ACH", "COMPLETED", 10000))
		s.chargeBack(funding, 6000).Has("data.paid_twice_amount", "6000")

		s.Post(s.paymentOf(payout, 0)+"/transitions", `{"status": "RETURNED"}`)
		s.Refused(422, "POST "+payout+"/payments", "%s", paidBy("CASH", "COMPLETED", 10000)).Names("RefundOnHold", "")
		s.Post("B/holds/"+s.Get(payout).Text("data.hold_id")+"/cancel", "")
		s.hasStoreCredit(10000, 6000)
	})
}

func TestCancelledHoldTakesSpentCreditAsItComesBack(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		funding, refund, _ := s.spendRefundedCredit()
		first := firstHold(s.chargeBack(funding, 6000))
		require.Equal(t, first, firstHold(s.chargeBack(funding, 4000)))
		s.Refused(422, "POST "+first+"/cancel", "").Names("StoreCreditInsufficient", "")

		s.refund(ofSale("next"), 2500, paidBy("CREDIT_BALANCE", "COMPLETED", 2500))
		s.Post(first+"/cancel", "")
		s.Get(refund).Has("data.refunded_amount", "7500")
		s.Get("B/holds?status=OPEN").Has("data.#.amount", "[7500]")

		s.refund(ofSale("next"), 7500, paidBy("CREDIT_BALANCE", "COMPLETED", 7500))
		s.hasStoreCredit(7500, 7500)
		s.Post("B/holds/"+s.Get("B/holds?status=OPEN").Text("data.0.id")+"/cancel", "")
		s.Get(refund).Has("data.status", `"CANCELLED"`)
		s.HasBalances(balances{"ACCOUNTS_RECEIVABLE": 10000, "SALES": -20000, "CUSTOMER_REFUNDS": 10000})
	})
}

func TestStoreCreditThatLostItsFundingIsHeld(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 10000, paidBy("CREDIT_BALANCE", "COMPLETED", 10000))
		s.refund(ofStoreCredit, 1000, paidBy("CASH", "COMPLETED", 1000))
		payout := s.refund(ofStoreCredit, 2000, paidBy("ACH", "PENDING", 2000))

		back := s.chargeBack(payment, 10000).Has("data.paid_twice_amount", "1000").
			Has("data.holds.#.on", `["STORE_CREDIT", "REFUND"]`).
			Has("data.holds.#.[amount,frozen_amount]", "[[8000, 7000], [2000, 2000]]")
		s.hasStoreCredit(7000, 7000)
		require.EqualValues(t, 7000,
			s.Refused(422, "POST B/invoices/refunds", "%s", giveBack(ofStoreCredit, 1, "")).Figure("held"))
		s.Refused(422, "POST B/unclaimed", `{"customer_external_id": "ada"}`).Names("UnclaimedExceedsOwed", "amount")

		s.Post("B/holds/"+s.Get(payout).Text("data.hold_id")+"/cancel", "")
		s.hasStoreCredit(9000, 9000)
		s.Post(firstHold(back)+"/cancel", "")
		s.hasStoreCredit(0, 0)
		s.Get(refund).Has("data.refunded_amount", "1000").Has("data.status", `"PAID"`)
		s.Get(openHolds).Has("data.#.[amount,frozen_amount]", "[[1000, 0]]")
		s.HasBalances(balances{"ACCOUNTS_RECEIVABLE": 10000, "SALES": -10000, "CUSTOMER_REFUNDS": 1000, "CASH": -1000})

		history := s.customer() + "/store-credit?limit=3"
		var amounts, running []int64
		for _, change := range allPages(s.Client, history) {
			amounts, running = append(amounts, change.Get("amount").Int()), append(running, change.Get("balance").Int())
		}
		require.Equal(t, []int64{10000, -1000, -2000, 2000, 1000, -10000}, amounts)
		require.Equal(t, []int64{10000, 9000, 7000, 9000, 10000, 0}, running)
		s.Get(history+"&sort_order=DESC").Has("data.#.balance", "[0, 10000, 9000]")
		s.Refused(404, "GET B/customers/"+back.ID()+"/store-credit", "")
	})
}

func TestDeletingAHeldPayoutDoesNotFreeItsCredit(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		s.refund(ofSale("sale"), 10000, paidBy("CREDIT_BALANCE", "COMPLETED", 10000))
		payout := s.refund(ofStoreCredit, 6000, "")
		s.chargeBack(payment, 10000)
		s.hasStoreCredit(4000, 4000)

		s.Delete(payout)
		s.hasStoreCredit(10000, 10000)
		s.Refused(422, "POST B/invoices/refunds", "%s", giveBack(ofStoreCredit, 1, "")).
			Names("StoreCreditInsufficient", "")
	})
}

func TestCancellingAllOfTheCreditUndoesItsRefund(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 10000, paidBy("CREDIT_BALANCE", "COMPLETED", 10000))
		s.Post(firstHold(s.chargeBack(payment, 10000))+"/cancel", "")
		s.Get(refund).Has("data.status", `"CANCELLED"`).Has("data.payments.#.status", `["RETURNED"]`)
		s.HasBalances(balances{"ACCOUNTS_RECEIVABLE": 10000, "SALES": -10000})
	})
}

func TestStoppedChequeOfAChargedBackSaleIsNotPaidAgain(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		stopped := s.refund(ofSale("sale"), 6000, paidBy("CHECK", "COMPLETED", 6000))
		mistaken := s.refund(ofSale("sale"), 4000, paidBy("CHECK", "COMPLETED", 4000))
		s.chargeBack(payment, 10000).Has("data.paid_twice_amount", "10000")
		s.Post(s.paymentOf(stopped, 0)+"/transitions", `{"status": "CANCELLED"}`)
		s.Delete(s.paymentOf(mistaken, 0))
		for _, refund := range []string{stopped, mistaken} {
			s.Refused(422, "POST "+refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 1)).Names("RefundOnHold", "")
			s.Refused(422, "POST B/unclaimed", `{"refund_id": %q}`, idIn(refund)).Names("RefundOnHold", "")
		}
	})
}

func TestHoldersRefundIsHeldWhenItsPaymentBounces(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		for _, c := range []struct{ decision, status, balance string }{
			{"release", "PENDING", "500.00"}, {"cancel", "CANCELLED", "0.00"},
		} {
			holder := "/credit/accounts/" + c.decision
			s.Post("/credit/accounts", `{"token": %q, "credit_limit": 1000}`, c.decision)
			s.Post(holder+"/payments",
				`{"token": %q, "method": "CHECK", "amount": 500, "currency_code": "USD", "description": "Payment"}`,
				c.decision)
			s.Post(holder+"/refunds", `{"token": %q, "method": "ACH", "type": "CREDIT_BALANCE_REFUND"}`, c.decision)
			s.Post(holder+"/payments/"+c.decision+"/transitions", `{"status": "RETURNED"}`)

			hold := s.Get("B/holds?status=OPEN").Has("data.#.amount", "[50000]").
				Has("data.0.cause_kind", `"holder_payment"`).Text("data.0.id")
			s.Post("B/holds/"+hold+"/"+c.decision, "")
			s.Get(holder+"/refunds/"+c.decision).Has("status", "%q", c.status)
			s.Get(holder).Has("current_balance", "%s", c.balance)
		}
	})
}

func TestRefundOfAPaymentIsHeldWhenItsInvoiceFallsShort(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		s.refund(ofSale("sale"), 6000, paidBy("CASH", "COMPLETED", 6000))
		refund := s.refund(ofPayment("sale"), 4000, "")
		s.chargeBack(payment, 5000).Has("data.held_amount", "4000").Has("data.paid_twice_amount", "1000")
		s.Get(refund).Has("data.on_hold", "true")

		// So is the refund of another payment, which was spread over two invoices.
		_, payment = s.sell("paid twice", 10000)
		s.bill("other", 500, 0)
		s.Post("B/invoices/payments",
			`{"external_id": "again", "amount": 10500, "method": "CHECK", "paid_at": "2026-03-02T12:00:00Z",
			"invoice_payments": [{"invoice_external_id": "other", "amount": 500}, {"invoice_external_id": "paid twice", "amount": 10000}]}`)
		s.refund(ofSale("paid twice"), 10000, paidBy("CASH", "COMPLETED", 10000))
		refund = s.refund(ofPayment("again"), 10000, paidBy("CHECK", "COMPLETED", 7000))
		s.chargeBack(payment, 10000).Has("data.held_amount", "3000").Has("data.paid_twice_amount", "7000")
		s.Post("B/holds/"+s.Get(refund).Text("data.hold_id")+"/release", "")
		s.Get(refund).Has("data.on_hold", "false")
		s.Post(s.paymentOf(refund, 0)+"/transitions", `{"status": "CANCELLED"}`)
		s.Get("B/holds/"+s.Get(refund).Text("data.hold_id")).Has("data.amount", "7000")
	})
}

func TestEditDoesNotFreeAChargedBackRefundToBePaidAgain(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 10000, paidBy("CHECK", "COMPLETED", 10000))
		s.chargeBack(payment, 10000)
		s.Patch(refund, `{"payments": [%s]}`, paidBy("CASH", "COMPLETED", 10000)).Has("data.on_hold", "false")
		s.Refused(422, "PATCH "+refund, `{"payments": []}`).Names("EditUndoesPayment", "payments")
		s.Delete(refundsList + "/payments/" + s.Get(refund).Text("data.payments.0.id"))
		s.Get(refund).Has("data.on_hold", "true")
		s.Refused(422, "POST "+refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 1)).Names("RefundOnHold", "")
	})
}
