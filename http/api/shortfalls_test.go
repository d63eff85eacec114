package api_test

import (
	"fmt"
	"strings"
	"testing"
)

func part(target string, amount int) string {
	return fmt.Sprintf(`{%s, "total_amount": %d}`, target, amount)
}

// refundParts makes a refund of several allocations, and gives its path.
func (s shop) refundParts(total int, payments string, parts ...string) string {
	return "B/invoices/refunds/" +
		s.Post("B/invoices/refunds", `{"refunded_amount": %d, "completed_at": "2026-03-05T12:00:00Z",
		"payments": [%s], "allocations": [%s]}`, total, payments, strings.Join(parts, ", ")).ID()
}

func TestCutFallsOnTheAllocationThatLostItsFunding(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("disputed", 5000)
		s.sell("sound", 5000)
		refund := "B/invoices/refunds/" + s.Post("B/invoices/refunds",
			`{"refunded_amount": 10000, "completed_at": "2026-03-05T12:00:00Z", "payments": [%s],
			"allocations": [{%s, "total_amount": 5000}, {%s, "total_amount": 5000}]}`,
			paidBy("CASH", "COMPLETED", 4000), ofSale("disputed"), ofSale("sound")).ID()
		s.Post(firstHold(s.chargeBack(payment, 5000))+"/cancel", "")
		s.Get(refund).Has("data.allocations.#.invoice_external_id", `["sound"]`).Has("data.refunded_amount", "4000")
		s.refundsAtMost(ofSale("sound"), 1000)
	})
}

func TestARefundCoversNoMoreOfAShortfallThanItTookFromTheSale(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		earlier := s.refund(ofSale("sale"), 4000, "")
		s.Post("B/invoices/refunds", `{"refunded_amount": 16000, "completed_at": "2026-03-05T12:00:00Z",
			"allocations": [{%s, "total_amount": 6000}, {"customer_external_id": "ada", "total_amount": 10000}]}`,
			ofPayment("sale"))
		s.chargeBack(payment, 10000).Has("data.holds.#.amount", "[6000, 4000]")
		s.Refused(422, "POST "+earlier+"/payments", "%s", paidBy("CASH", "COMPLETED", 1)).Names("RefundOnHold", "")
	})
}

func TestASecondReturnCountsWhatTheFirstAlreadyHeld(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		for sale, target := range map[string]string{"a": ofSale("a"), "b": ofPayment("b")} {
			_, payment := s.sell(sale, 10000)
			earlier := s.refund(target, 4000, "")
			s.Post("B/invoices/refunds", `{"refunded_amount": 16000, "completed_at": "2026-03-05T12:00:00Z",
				"allocations": [{%s, "total_amount": 6000}, {"customer_external_id": "ada", "total_amount": 10000}]}`,
				target)
			s.chargeBack(payment, 5000).Has("data.holds.#.amount", "[5000]")
			s.chargeBack(payment, 2000).Has("data.held_amount", "2000")
			s.Get("B/holds/"+s.Get(earlier).Text("data.hold_id")).Has("data.amount", "1000")
		}
	})
}

func TestWhatAPaymentsRefundCannotCoverFallsOnTheInvoicesOthers(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		invoice, payment := s.sell("sale", 10000)
		s.pay(invoice, "again", 10000)
		s.refund(ofPayment("sale"), 10000, paidBy("CASH", "COMPLETED", 10000))
		unsent := s.refund(ofSale("sale"), 10000, "")
		s.chargeBack(payment, 10000).Has("data.held_amount", "10000").Has("data.paid_twice_amount", "0")
		s.Get(unsent).Has("data.on_hold", "true")
	})
}

func TestAHoldOnOneSaleDoesNotCoverAnother(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, first := s.sell("first", 5000)
		_, second := s.sell("second", 5000)
		s.Post("B/invoices/refunds", `{"refunded_amount": 10000, "completed_at": "2026-03-05T12:00:00Z",
			"allocations": [{%s, "total_amount": 5000}, {%s, "total_amount": 5000}]}`,
			ofSale("first"), ofSale("second"))
		s.chargeBack(first, 5000)
		s.chargeBack(second, 5000).Has("data.holds.#.amount", "[10000]").Has("data.paid_twice_amount", "0")
	})
}

func TestCreditIsHeldWhenItsPayoutWasFirstHeldForASale(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, credited := s.sell("credited", 3000)
		_, sale := s.sell("sale", 5000)
		s.refund(ofSale("credited"), 3000, paidBy("CREDIT_BALANCE", "COMPLETED", 3000))
		s.Post("B/invoices/refunds", `{"refunded_amount": 8000, "completed_at": "2026-03-05T12:00:00Z",
			"allocations": [{%s, "total_amount": 5000}, {%s, "total_amount": 3000}]}`, ofSale("sale"), ofStoreCredit)
		s.chargeBack(sale, 5000)
		s.Post(firstHold(s.chargeBack(credited, 3000).Has("data.holds.#.amount", "[8000]"))+"/cancel", "")
		s.hasStoreCredit(3000, 3000)
	})
}

func TestCancelledPayoutGivesUpItsCreditBeforeItsGoodwill(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 3000)
		s.refund(ofSale("sale"), 3000, paidBy("CREDIT_BALANCE", "COMPLETED", 3000))
		payout := "B/invoices/refunds/" + s.Post("B/invoices/refunds",
			`{"refunded_amount": 8000, "completed_at": "2026-03-05T12:00:00Z", "payments": [%s],
			"allocations": [{%s, "total_amount": 3000}, {"customer_external_id": "ada", "total_amount": 5000}]}`,
			paidBy("CASH", "COMPLETED", 5000), ofStoreCredit).ID()
		s.Post(firstHold(s.chargeBack(payment, 3000))+"/cancel", "")
		s.Get(payout).Has("data.allocations.#.target", `["CUSTOMER"]`)
		s.hasStoreCredit(3000, 3000)
	})
}

func TestCutFallsOnItsOwnShortfallAndNotOnAnothers(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, a := s.sell("a", 5000)
		_, b := s.sell("b", 10000)
		both := s.refundParts(10000, paidBy("CASH", "COMPLETED", 5000), part(ofSale("a"), 5000),
			part(ofSale("b"), 5000))
		s.refund(ofSale("b"), 5000, "")
		other := firstHold(s.chargeBack(b, 5000))
		s.Post(firstHold(s.chargeBack(a, 5000))+"/cancel", "")
		s.Post(other+"/cancel", "")
		s.Get(both).Has("data.allocations.#.invoice_external_id", `["b"]`)
		s.refundsAtMost(ofSale("b"), 0)
	})
}

func TestTwoAllocationsOnAnInvoiceShareItsShortfall(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, a := s.sell("a", 6000)
		_, b := s.sell("b", 5000)
		s.refundParts(11000, paidBy("CASH", "COMPLETED", 5000), part(ofSale("b"), 5000), part(ofSale("a"), 3000),
			part(ofSale("a"), 3000))
		s.chargeBack(a, 3000)
		s.Post(firstHold(s.chargeBack(b, 3000).Has("data.holds.0.shortfalls.#.amount", "[3000, 3000]"))+"/cancel", "")
		s.refundsAtMost(ofSale("a"), 0)
		s.refundsAtMost(ofSale("b"), 0)
	})
}

func TestAnEditCannotMoveWhatHasLeftOntoWhatIsHeld(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, a := s.sell("a", 5000)
		s.sell("b", 5000)
		refund := s.refundParts(10000, paidBy("CASH", "COMPLETED", 5000), part(ofSale("a"), 5000),
			part(ofSale("b"), 5000))
		s.chargeBack(a, 5000)
		s.Refused(422, "PATCH "+refund, `{"allocations": [%s]}`, part(ofSale("a"), 5000)).
			Names("RefundOnHold", "allocations")
		s.Patch(refund, `{"memo": "Disputed", "allocations": [%s, %s]}`,
			part(ofSale("a"), 5000), part(ofSale("b"), 5000)).Has("data.on_hold", "true")
	})
}

func TestAnEditCannotTurnHeldCreditIntoMoney(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, a := s.sell("a", 10000)
		s.sell("b", 10000)
		refund := s.refund(ofSale("a"), 10000, paidBy("CREDIT_BALANCE", "COMPLETED", 10000))
		s.refund(ofSale("b"), 10000, paidBy("CREDIT_BALANCE", "COMPLETED", 10000))
		s.chargeBack(a, 10000)
		s.Refused(422, "PATCH "+refund, `{"payments": [%s]}`, paidBy("CASH", "COMPLETED", 10000)).
			Names("RefundOnHold", "payments")
	})
}

func TestCreditThatAnEditGivesForUnfundedMoneyIsHeld(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 10000, paidBy("CASH", "COMPLETED", 10000))
		s.chargeBack(payment, 7000)
		s.Patch(refund, `{"payments": [%s]}`, paidBy("CREDIT_BALANCE", "COMPLETED", 10000))
		s.hasStoreCredit(10000, 7000)
	})
}

func TestAPayoutThatAlsoRefundsTheReturnedPaymentIsHeld(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		s.bill("a", 5000, 0)
		s.bill("b", 5000, 0)
		payment := "B/invoices/payments/" +
			s.Post("B/invoices/payments", `{"amount": 10000, "method": "CHECK", "paid_at": "2026-03-02T12:00:00Z",
			"invoice_payments": [{"invoice_external_id": "a", "amount": 5000}, {"invoice_external_id": "b", "amount": 5000}]}`).ID()
		s.refund(ofSale("b"), 5000, paidBy("CREDIT_BALANCE", "COMPLETED", 5000))
		s.refundParts(10000, "", part(ofStoreCredit, 5000), part(ofSale("a"), 5000))
		s.chargeBack(payment, 10000).Has("data.paid_twice_amount", "0").Has("data.holds.#.amount", "[10000]")
	})
}

func TestAPayoutIsHeldThoughItIsOlderThanTheCredit(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		s.sell("a", 1000)
		_, b := s.sell("b", 10000)
		s.refund(ofSale("a"), 1000, paidBy("CREDIT_BALANCE", "COMPLETED", 1000))
		payout := s.refund(ofStoreCredit, 1000, "")
		s.refund(ofSale("b"), 10000, paidBy("CREDIT_BALANCE", "COMPLETED", 10000))
		s.Patch(payout, `{"allocations": [%s]}`, part(ofStoreCredit, 11000))
		s.chargeBack(b, 10000).Has("data.held_amount", "10000")
		s.Get(payout).Has("data.on_hold", "true")
	})
}

func TestARefundedPaymentOfStoreCreditCannotBeReturned(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, _, spending := s.spendRefundedCredit()
		s.refund(ofSale("next"), 7000, paidBy("CASH", "COMPLETED", 7000))
		s.Refused(422, "POST "+spending+"/returns", chargebackJSON, 3001).Names("PaymentInUse", "amount")
		s.chargeBack(spending, 3000)
		s.hasStoreCredit(3000, 0)
	})
}

func TestAHoldIsRaisedOnARefundThatIsYetToGiveTheCustomersFirstCredit(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		s.refund(ofSale("sale"), 10000, paidBy("CREDIT_BALANCE", "PENDING", 10000))
		s.chargeBack(payment, 4000)
		s.chargeBack(payment, 3000).Has("data.holds.#.amount", "[7000]")
	})
}

func TestAHoldOnCreditThatWasTakenBackCoversNothing(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 6000)
		refund := s.refund(ofSale("sale"), 3000, paidBy("CREDIT_BALANCE", "COMPLETED", 3000))
		s.Post(returnPath(s.chargeBack(payment, 6000))+"/reverse", "{}")
		s.refund(`"customer_external_id": "ada"`, 3000, paidBy("CREDIT_BALANCE", "COMPLETED", 3000))
		s.Delete(s.paymentOf(refund, 0))
		s.chargeBack(payment, 6000).Has("data.holds.#.on", `["REFUND"]`)
		s.Get(refund).Has("data.on_hold", "true")
	})
}

func TestAHoldIsRaisedWhenWhatHadLeftComesBack(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 10000,
			paidBy("CHECK", "COMPLETED", 6000)+","+paidBy("CHECK", "COMPLETED", 3900))
		hold := firstHold(s.chargeBack(payment, 9000).Has("data.held_amount", "100"))
		s.Post(s.paymentOf(refund, 0)+"/transitions", `{"status": "RETURNED"}`)
		s.Get(hold).Has("data.amount", "6100")
		s.Delete(s.paymentOf(refund, 1))
		s.Get(hold).Has("data.amount", "9000")
	})
}

func TestASecondChargebackFallsOnWhatWasNotReleased(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		earlier, later := s.refund(ofSale("sale"), 5000, ""), s.refund(ofSale("sale"), 5000, "")
		s.Post(firstHold(s.chargeBack(payment, 5000))+"/release", "")
		second := s.chargeBack(payment, 5000)
		s.Get(earlier).Has("data.on_hold", "true")
		s.Get(later).Has("data.on_hold", "false")

		s.Post(firstHold(second)+"/release", "")
		s.Post(returnPath(second)+"/reverse", "{}")
		s.chargeBack(payment, 5000).Has("data.held_amount", "5000")
	})
}

func TestAnEditCannotPayStoreCreditOutAsStoreCredit(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 5000, paidBy("CREDIT_BALANCE", "COMPLETED", 5000))
		s.Refused(400, "PATCH "+refund, `{"allocations": [%s]}`, part(ofStoreCredit, 5000)).
			Names("SpecifiedBadRequest", "allocations")
	})
}

func TestTheHoldOfAWonChargebackServesTheNext(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		earlier := s.refund(ofSale("sale"), 5000, "")
		s.refund(ofSale("sale"), 5000, "")
		s.Post(returnPath(s.chargeBack(payment, 5000))+"/reverse", "{}")
		s.chargeBack(payment, 5000).Has("data.paid_twice_amount", "0").Has("data.held_amount", "5000").
			Has("data.holds.#.amount", "[5000]")
		s.Get(earlier).Has("data.on_hold", "false")
	})
}
