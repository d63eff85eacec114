package api_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

const (
	paymentsList = "B/invoices/payments"
	theAdvance   = `"invoice_payment_external_id": "advance"`
	theCredit    = `"customer_external_id": "customer", "source": "STORE_CREDIT"`
)

// advance records a card payment of 100.00 with no invoice, and gives its path.
func advance(s *server) string {
	return paymentsList + "/" + s.Post(paymentsList, `{"external_id": "advance", "customer_external_id": "customer",
		"amount": 10000, "method": "CREDIT_CARD", "processor": "Stripe", "paid_at": "2026-03-01T12:00:00Z",
		"invoice_payments": []}`).Has("data.[is_unapplied,allocations]", `[true, []]`).ID()
}

func spendOnInvoice(s *server, name, amount string) servertest.Reply {
	return invoice(s, name, `{"unit_price": `+amount+`}`, tendered(`{"method": "CREDIT_BALANCE", "amount": `+amount+`}`))
}

func takeBack(s *server, payment string, amount int) servertest.Reply {
	return s.Post(payment+"/returns", `{"amount": %d, "reason": "CHARGEBACK", "returned_at": "2026-03-29T12:00:00Z"}`, amount)
}

func TestPaymentWithNoInvoiceBecomesStoreCredit(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		s.Refused(400, "POST "+paymentsList, `{"amount": 1, "method": "CASH", "invoice_payments": []}`).
			Names(invalid, "invoice_payments")
		s.Refused(400, "POST "+paymentsList, `{"amount": 1, "method": "CREDIT_BALANCE", "customer_external_id": "c"}`).
			Names(invalid, "method")
		mistake := advance(s)
		s.HasBalances(balances{"STRIPE_CLEARING": 10000, "CUSTOMER_CREDIT": -10000})
		spent := spendOnInvoice(s, "i", "3000").Text("data.payment_allocations.0.payment_id")
		s.Refused(422, "POST "+paymentsList, `{"amount": 1, "method": "CASH", "customer_external_id": "other",
			"invoice_payments": [{%s, "amount": 1}]}`, theSale).Names("MixedCustomers", "")

		short := s.Refused(422, "DELETE "+mistake, "").Names("StoreCreditInsufficient", "")
		require.EqualValues(t, 7000, short.Figure("available"))
		s.Refused(422, "POST "+refundsList, "%s", simple(theAdvance)).Names("StoreCreditInsufficient", "")
		s.Delete(paymentsList + "/" + spent)
		s.Delete(mistake)
		s.HasBalances(balances{"ACCOUNTS_RECEIVABLE": 3000, "SALES": -3000})

		s.Post(paymentsList, `{"amount": 500, "fee": 20, "method": "ACH", "customer_external_id": "c", "currency": "EUR"}`)
		require.Equal(t, balances{"UNDEPOSITED_FUNDS": 480, "PROCESSING_FEES": 20, "CUSTOMER_CREDIT": -500},
			s.TrialBalance("currency=EUR"))
	})
}

func TestRefundOfAPaymentWithNoInvoiceSpendsItsCredit(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		path := advance(s)
		s.Post(refundsList, "%s", itemized(`"customer_external_id": "customer"`, 500, payment("CREDIT_BALANCE", 500)))
		part := s.Post(refundsList, "%s", itemized(theAdvance, 4000, payment("CREDIT_CARD", 4000))).
			Has("data.[allocations.0.target,payments.0.processor]", `["STORE_CREDIT", "Stripe"]`)
		s.Get(path).Has("data.refund_allocations.#.refund_id", "[%q]", part.ID())
		s.Refused(422, "DELETE "+path, "").Names("PaymentInUse", "")
		over := s.Refused(422, "POST "+refundsList, "%s", itemized(theAdvance, 6001))
		require.EqualValues(t, 6000, over.Figure("refundable"))

		s.Delete(refundsList + "/" + part.ID())
		s.Post(refundsList, "%s", simple(theAdvance)).Has("data.refunded_amount", `10000`)
		s.HasBalances(balances{"CUSTOMER_REFUNDS": 500, "CUSTOMER_CREDIT": -500})
	})
}

func TestReturnOfAPaymentWithNoInvoiceTakesCreditHoldsPayoutsAndLeavesTheRestDue(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		path := advance(s)
		spendOnInvoice(s, "i", "1000")
		s.Post(refundsList, "%s", itemized(theCredit, 2000, payment("CASH", 2000)))
		unsent := refundsList + "/" + s.Post(refundsList, "%s", itemized(theCredit, 3000)).ID()

		back := takeBack(s, path, 10000).
			Has("data.[due_amount,held_amount,paid_twice_amount,allocations]", `[6000, 3000, 3000, []]`)
		s.Get(path).Has("data.returned_amount", `10000`)
		s.HasBalances(balances{"DUE_FROM_PAYEES": 6000, "SALES": -1000, "CASH": -2000, "REFUND_LIABILITIES": -3000})
		s.Refused(422, "POST "+unsent+"/payments", "%s", payment("CASH", 3000)).Names("RefundOnHold", "")
		s.Refused(422, "POST "+path+"/returns", `{"amount": 1, "reason": "BOUNCED", "returned_at": "2026-03-29T12:00:00Z"}`).
			Names("ReturnExceedsPayment", "amount")

		// Money that comes in afterwards is the customer's own.
		s.Post(paymentsList, `{"amount": 700, "method": "CASH", "customer_external_id": "customer"}`)
		s.Post(refundsList, "%s", itemized(theCredit, 700, payment("CASH", 700)))

		s.Post("B/holds/"+back.Text("data.holds.0.id")+"/cancel", "")
		s.Get(paymentsList+"/returns/"+back.ID()).Has("data.due_amount", `3000`)
		s.HasBalances(balances{"DUE_FROM_PAYEES": 3000, "SALES": -1000, "CASH": -2000})

		s.Post(paymentsList+"/returns/"+back.ID()+"/reverse", `{}`).Has("data.due_amount", `0`)
		s.HasBalances(balances{"STRIPE_CLEARING": 10000, "CUSTOMER_CREDIT": -7000, "SALES": -1000, "CASH": -2000})
	})
}

func TestCreditThatComesBackIsCollectedAgainstTheDue(t *testing.T) {
	for name, giveBack := range map[string]func(s *server, refund, hold string){
		"cut": func(s *server, refund, hold string) {
			s.Post(hold+"/cancel", `{"only_unfunded": true}`)
			s.Get(refund).Has("data.[refunded_amount,on_hold]", `[6000, false]`)
			s.Delete(refund)
		},
		"deleted": func(s *server, refund, _ string) { s.Delete(refund) },
		"released, sent and returned": func(s *server, refund, hold string) {
			s.Post(hold+"/release", "")
			sent := s.Post(refund+"/payments", "%s", payment("ACH", 10000)).ID()
			s.Post(refundsList+"/payments/"+sent+"/transitions", `{"status": "RETURNED"}`)
			s.Delete(refund)
		},
	} {
		t.Run(name, func(t *testing.T) {
			servertest.Each(t, func(_ *testing.T, s *server) {
				path := advance(s)
				refund := s.Post(refundsList, "%s", itemized(theAdvance, 10000)).ID()
				hold := takeBack(s, path, 4000).Has("data.[due_amount,held_amount]", `[4000, 4000]`).Text("data.holds.0.id")
				giveBack(s, refundsList+"/"+refund, "B/holds/"+hold)
				s.HasBalances(balances{"STRIPE_CLEARING": 6000, "CUSTOMER_CREDIT": -6000})
			})
		})
	}
}

func TestRepayingWhatIsDueForAnAdvanceLetsRefundsGo(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		const repayment = `{"amount": %d, "method": "CASH", "customer_external_id": "customer"}`
		path := advance(s)
		spendOnInvoice(s, "i", "4000")
		granted := refundsList + "/" + s.Post(refundsList, "%s", itemized(theSale, 4000)).ID()
		back := paymentsList + "/returns/" + takeBack(s, path, 10000).Has("data.due_amount", "4000").ID()
		s.Refused(422, "POST "+back+"/set-off", "").Names("NothingToSetOff", "")

		s.Post(paymentsList, repayment, 1000)
		s.Post(back+"/set-off", "").Has("data.due_amount", "3000")
		s.Refused(422, "POST "+granted+"/payments", "%s", payment("CASH", 1001)).Names("StoreCreditOnHold", "")
		s.Post(paymentsList, repayment, 3500)
		s.Post(back+"/set-off", "").Has("data.due_amount", "0")
		s.Unchanged(func() { s.Post(back+"/set-off", "") })
		s.Post(granted+"/payments", "%s", payment("CASH", 4000))
		require.EqualValues(t, -500, s.TrialBalance("")["CUSTOMER_CREDIT"])

		// Should the advance be won back after all, what they repaid is theirs again.
		s.Post(back+"/reverse", `{}`)
		require.EqualValues(t, -10500, s.TrialBalance("")["CUSTOMER_CREDIT"])
	})
}

func TestPayoutThatComesBackAfterItsPaymentDidIsHeld(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		path := advance(s)
		refund := s.Post(refundsList, "%s", itemized(theCredit, 10000, payment("ACH", 10000)))
		first := takeBack(s, path, 10000).Has("data.[paid_twice_amount,holds]", `[10000, []]`).ID()
		s.Post(refundsList+"/payments/"+refund.Text("data.payments.0.id")+"/transitions", `{"status": "RETURNED"}`)
		hold := s.Get(refundsList+"/"+refund.ID()).Has("data.on_hold", `true`).Text("data.hold_id")

		// A release covers only the due that stands, so the next return holds the payout again.
		s.Post("B/holds/"+hold+"/release", "")
		s.Post(paymentsList+"/returns/"+first+"/reverse", `{}`)
		takeBack(s, path, 2500).Has("data.[held_amount,holds.0.shortfalls.#.amount]", `[2500, [2500]]`)
	})
}

func TestCreditWhosePaymentCameBackCannotLeaveAsTheRefundOfWhatItBought(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		const stopped = "StoreCreditOnHold"
		path := advance(s)
		spent := spendOnInvoice(s, "i", "10000").Text("data.payment_allocations.0.payment_id")
		granted := refundsList + "/" + s.Post(refundsList, "%s", itemized(theSale, 5000)).ID()
		back := takeBack(s, path, 10000).ID()

		s.Get(granted).Has("data.stopped_by.#.code", "[%q]", stopped)
		s.Refused(422, "POST "+granted+"/payments", "%s", payment("CASH", 5000)).Names(stopped, "")
		for _, method := range []string{"CASH", "CREDIT_BALANCE"} {
			s.Refused(422, "POST "+refundsList, "%s", itemized(theSale, 1, payment(method, 1))).
				Names(stopped, "payments[0]")
		}

		// What did not come back can leave.
		s.Post(paymentsList+"/returns/"+back+"/reverse", `{}`)
		takeBack(s, path, 6000)
		s.Refused(422, "POST "+granted+"/payments", "%s", payment("CASH", 4001)).Names(stopped, "")
		s.Post(granted+"/payments", "%s", payment("CASH", 4000))

		s.Delete(granted)
		s.Delete(paymentsList + "/" + spent)
		s.HasBalances(balances{
			"STRIPE_CLEARING": 4000, "CUSTOMER_CREDIT": -4000, "ACCOUNTS_RECEIVABLE": 10000, "SALES": -10000,
		})
	})
}

func TestCreditThatAReturnGivesBackIsCollectedAgainstTheDue(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		path := advance(s)
		spent := spendOnInvoice(s, "i", "10000").Text("data.payment_allocations.0.payment_id")
		takeBack(s, path, 10000)
		takeBack(s, paymentsList+"/"+spent, 10000)
		s.HasBalances(balances{"ACCOUNTS_RECEIVABLE": 10000, "SALES": -10000})
	})
}

func TestAReleaseAfterAWonChargebackDoesNotCoverTheNext(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		path := advance(s)
		s.Post(refundsList, "%s", itemized(theCredit, 10000))
		first := takeBack(s, path, 10000)
		s.Post(paymentsList+"/returns/"+first.ID()+"/reverse", "")
		s.Post("B/holds/"+first.Text("data.holds.0.id")+"/release", "")
		takeBack(s, path, 10000).Has("data.[held_amount,paid_twice_amount]", "[10000, 0]")
	})
}

func TestAReleaseAfterAWonChargebackStillSparesWhatElseWasDue(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		won := advance(s)
		lost := paymentsList + "/" + s.Post(paymentsList, `{"customer_external_id": "customer", "amount": 500,
			"method": "CASH", "paid_at": "2026-03-01T12:00:00Z", "invoice_payments": []}`).ID()
		spendOnInvoice(s, "i", "500")
		payout := refundsList + "/" + s.Post(refundsList, "%s", itemized(theCredit, 10000)).ID()
		first := takeBack(s, won, 10000)
		s.Post(paymentsList+"/returns/"+first.ID()+"/reverse", "")
		takeBack(s, lost, 500)
		s.Post(firstHold(first)+"/release", "")

		s.Post(payout+"/payments", `{"refunded_amount": 10000, "method": "ACH", "status": "PENDING",
			"completed_at": "2026-03-30T12:00:00Z"}`)
		s.Get(openHolds).Has("data", "[]")
	})
}

func TestAPayoutIsHeldForSpentCreditOnceItsReleaseLapses(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		path := advance(s)
		spendOnInvoice(s, "i", "10000")
		paid := invoice(s, "j", `{"unit_price": 20000}`, tendered(`{"method": "CASH", "amount": 20000}`)).
			Text("data.payment_allocations.0.payment_id")
		s.Post(refundsList, "%s", itemized(`"invoice_external_id": "j"`, 20000, payment("CREDIT_BALANCE", 20000)))
		payout := s.Post(refundsList, "%s", itemized(theCredit, 20000)).ID()
		hold := takeBack(s, path, 10000).Text("data.holds.0.id")
		second := takeBack(s, paymentsList+"/"+paid, 20000).ID()
		s.Post("B/holds/"+hold+"/release", "")
		s.Post(paymentsList+"/returns/"+second+"/reverse", "")
		s.Get(refundsList+"/"+payout).Has("data.stopped_by.#.code", `["RefundOnHold"]`)
	})
}
