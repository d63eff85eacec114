package api_test

import (
	"strconv"
	"testing"
)

const (
	openHolds  = "B/holds?status=OPEN"
	graceRoute = "/credit/accounts/grace"
)

// holderPays gives grace's account a cheque of some dollars under a token.
func (s shop) holderPays(token string, dollars int) {
	s.Post(graceRoute+"/payments",
		`{"token": %q, "method": "CHECK", "amount": %d, "currency_code": "USD", "description": "Payment"}`,
		token, dollars)
}

func (s shop) openHolder() { s.Post("/credit/accounts", `{"token": "grace", "credit_limit": 1000}`) }

func (s shop) bounce(token string) {
	s.Post(graceRoute+"/payments/"+token+"/transitions", `{"status": "RETURNED"}`)
}

func TestHeldCreditCannotLeaveAsTheRefundOfWhatItBought(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		funding, _, _ := s.spendRefundedCredit()
		early := s.refund(ofSale("next"), 1000, paidBy("ACH", "PENDING", 1000))
		back := s.chargeBack(funding, 10000)

		s.Refused(422, "POST "+refundsList, "%s", giveBack(ofSale("next"), 9000, paidBy("ACH", "PENDING", 9000))).
			Names("StoreCreditOnHold", "payments[0]")
		s.Refused(422, "POST "+refundsList, "%s", giveBack(ofPayment("next"), 9000, paidBy("CASH", "COMPLETED", 9000))).
			Names("StoreCreditOnHold", "payments[0]")
		s.Refused(422, "POST "+s.paymentOf(early, 0)+"/transitions", `{"status": "SUBMITTED"}`).
			Names("StoreCreditOnHold", "status")
		s.Get(early).Has("data.stopped_by.#.code", `["StoreCreditOnHold"]`)

		s.refund(ofSale("next"), 9000, paidBy("CREDIT_BALANCE", "COMPLETED", 9000))
		s.hasStoreCredit(9000, 9000)
		s.Get(firstHold(back)).Has("data.[amount,frozen_amount,paid_twice_amount]", "[10000, 9000, 1000]")

		s.Post(firstHold(back)+"/release", "")
		s.Post(s.paymentOf(early, 0)+"/transitions", `{"status": "SUBMITTED"}`)
	})
}

func TestWhatASaleReceivedInMoneyGoesBackThoughCreditIsOnHold(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, funding := s.sell("sale", 3000)
		s.refund(ofSale("sale"), 3000, paidBy("CREDIT_BALANCE", "COMPLETED", 3000))
		mixed := s.bill("mixed", 10000, 0)
		s.Post(mixed+"/payment", `{"amount": 3000, "method": "CREDIT_BALANCE", "paid_at": "2026-03-05T12:00:00Z"}`)
		s.pay(mixed, "card", 7000)
		s.chargeBack(funding, 3000)
		s.refund(ofSale("mixed"), 7000, paidBy("CASH", "COMPLETED", 7000))
		s.Refused(422, "POST "+refundsList, "%s", giveBack(ofSale("mixed"), 1, paidBy("CASH", "COMPLETED", 1))).
			Names("StoreCreditOnHold", "payments[0]")
	})
}

func TestARefundInFlightIsPaidTwiceAndNotHeld(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		charge := s.Post("/transactions", `{"amount": 10000, "currency": "USD", "intent": "capture"}`).Text("id")
		s.Post("/transactions/"+charge+"/refunds", `{}`).Has("status", `"processing"`)
		payment := s.Get("B/invoices?external_id=" + charge).Text("data.0.payment_allocations.0.payment_id")
		back := s.chargeBack("B/invoices/payments/"+payment, 10000).
			Has("data.[paid_twice_amount,held_amount,holds]", "[10000, 0, []]")

		s.Post(transitionsOf(s.Get(refundsList+"/payments").Text("data.0.id")), `{"status": "COMPLETED"}`)
		s.Post(returnPath(back)+"/reverse", "")
		s.Refused(400, "POST /transactions/"+charge+"/refunds", `{"amount": 1}`)
	})
}

func TestACancelledHoldLeavesWhatIsInFlight(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 10000,
			paidBy("CREDIT_CARD", "PROCESSING", 6000)+","+paidBy("ACH", "PROCESSING", 4000))
		back := s.chargeBack(payment, 10000).Has("data.[paid_twice_amount,held_amount]", "[6000, 4000]")
		s.Refused(422, "POST "+s.paymentOf(refund, 1)+"/transitions", `{"status": "SUBMITTED"}`).
			Names("RefundOnHold", "status")
		s.Post(s.paymentOf(refund, 0)+"/transitions", `{"status": "SUBMITTED"}`)
		s.Post(firstHold(back)+"/cancel", "")
		s.Get(refund).Has("data.[refunded_amount,payments.#.status]", `[6000, ["SUBMITTED", "CANCELLED"]]`)
	})
}

func TestAHoldersHoldGrowsWithEachBounce(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		s.openHolder()
		s.holderPays("small", 1)
		s.holderPays("large", 999)
		s.Post(graceRoute+"/refunds", `{"method": "ACH", "type": "CREDIT_BALANCE_REFUND"}`)
		s.bounce("small")
		s.Get(openHolds).Has("data.#.[amount,frozen_amount,shortfalls]", "[[100, 100000, []]]")
		s.bounce("large")
		s.Get(openHolds).Has("data.#.amount", "[100000]")
	})
}

func TestAVoidedFileHoldsNoMoreThanWasLost(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		_, payment := b.sell("sale", 10000)
		var last string
		for range 10 {
			last = b.refund(ofSale("sale"), 1000, paidBy("ACH", "PENDING", 1000))
		}
		b.addSource(sent{refund: last}, "11110001")
		file := b.Post("B/ach-files", "").ID()
		b.chargeBack(payment, 1000).Has("data.paid_twice_amount", "1000")
		b.Post("B/ach-files/"+file+"/void", "")
		b.Get(openHolds).Has("data.#.[amount,refund_id]", "[[1000, %q]]", b.Get(last).ID())
		b.Post("B/ach-files", "").Has("data.[total_amount,left_out.#.code]", `[9000, ["RefundOnHold"]]`)
	})
}

func TestAnOpenedRefundStandsForWhatOpenedSalesRefunded(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		s.open(`{"type": "SALE", "id": "sale", "customer": "ada", "amount": 10000, "refunded": 10000}`,
			`{"type": "REFUND", "id": "older", "customer": "ada", "amount": 2500}`,
			`{"type": "CHECK", "id": "cheque", "customer": "ada", "amount": 7500, "reference": "1042"}`)
		owed, cheque := s.pathOf(refundsList, "older"), s.pathOf(refundsList, "cheque")
		back := s.chargeBack(s.pathOf("B/invoices/payments", "sale"), 10000).
			Has("data.[held_amount,paid_twice_amount]", "[2500, 7500]")
		s.Refused(422, "POST "+owed+"/payments", "%s", paidBy("CASH", "COMPLETED", 2500)).Names("RefundOnHold", "")

		s.Post(s.paymentOf(cheque, 0)+"/transitions", `{"status": "CANCELLED"}`)
		s.Post("B/holds/"+s.Get(cheque).Text("data.hold_id")+"/cancel", "")
		s.Post(firstHold(back)+"/release", "")
		s.Post(returnPath(back)+"/reverse", "")
		s.refundsAtMost(ofSale("sale"), 7500)
	})
}

func TestCancellingOnlyWhatIsUnfundedLetsTheRestGo(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		const only = `{"only_unfunded": true}`
		_, payment := s.sell("sale", 5400)
		refund := s.refund(ofSale("sale"), 5400, paidBy("ACH", "PENDING", 5400))
		hold := firstHold(s.chargeBack(payment, 600))
		s.Get(hold).Has("data.[amount,frozen_amount]", "[600, 5400]")
		s.Post(hold+"/cancel", only).Has("data.[status,frozen_amount]", `["CANCELLED", 0]`)
		s.Get(refund).Has("data.[refunded_amount,on_hold,payments.#.refunded_amount]", "[4800, false, [4800]]")

		won := s.chargeBack(payment, 800)
		s.Post(returnPath(won)+"/reverse", "")
		s.Post(firstHold(won)+"/cancel", only)
		s.Post(s.paymentOf(refund, 0)+"/transitions", `{"status": "COMPLETED"}`).Has("data.refunded_amount", "4800")

		s.openHolder()
		s.holderPays("good", 48)
		s.holderPays("bad", 6)
		s.Post(graceRoute+"/refunds", `{"token": "balance", "method": "ACH", "type": "CREDIT_BALANCE_REFUND"}`)
		s.Post(graceRoute+"/fees",
			`{"type": "ACCOUNT_FEE", "subtype": "UPGRADE_FEE", "amount": 35, "currency_code": "USD"}`)
		s.bounce("bad")
		s.Post("B/holds/"+s.Get(openHolds).Text("data.0.id")+"/cancel", only)
		s.Post(graceRoute+"/refunds/balance/transitions", `{"status": "SUBMITTED"}`)
		s.Get(graceRoute+"/refunds/balance").Has("amount", "48")
		s.Get(graceRoute).Has("current_balance", "35")
		s.Get(graceRoute + "/journalentries")
	})
}

func TestAReleaseCoversOnlyTheDeficitThatStood(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 10000, "")
		for i := range 2 {
			back := s.chargeBack(payment, 4000).Has("data.held_amount", "4000")
			s.Post(firstHold(back)+"/release", "")
			s.Patch(refund, `{"memo": %q}`, strconv.Itoa(i)).Has("data.on_hold", "false")
			s.Post(returnPath(back)+"/reverse", "")
		}
	})
}

func TestOneReleaseFreesARefundThatHadPartlyLeft(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 10000, paidBy("CASH", "COMPLETED", 9000)+","+paidBy("ACH", "PENDING", 1000))
		back := s.chargeBack(payment, 6000).Has("data.[held_amount,paid_twice_amount]", "[1000, 5000]")
		s.Post(firstHold(back)+"/release", "").Has("data.amount", "1000")
		s.Get(openHolds).Has("data", "[]")

		s.Post(firstHold(s.chargeBack(payment, 4000))+"/release", "")
		s.Post(s.paymentOf(refund, 1)+"/transitions", `{"status": "SUBMITTED"}`)
	})
}

func TestOneReleaseFreesARefundBesideOneThatHadLeft(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		first := s.refund(ofSale("sale"), 4000, paidBy("CASH", "COMPLETED", 2000)+","+paidBy("ACH", "PENDING", 2000))
		second := s.refund(ofSale("sale"), 3000, paidBy("CHECK", "COMPLETED", 3000))
		s.Post(firstHold(s.chargeBack(payment, 6000))+"/release", "").Has("data.amount", "2000")
		s.Get(openHolds).Has("data", "[]")

		// The other refund bears its own part when that comes back, and the release covers no later deficit.
		s.Post(s.paymentOf(second, 0)+"/transitions", stop)
		s.Get(openHolds).Has("data.#.[refund_id,amount]", "[[%q, 1000]]", idIn(second))
		s.chargeBack(payment, 3000).Has("data.held_amount", "3000")
		s.Get(first).Has("data.on_hold", "true")
	})
}

func TestOneReleaseFreesARefundWhoseCreditStaysOnHold(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 10000,
			paidBy("CREDIT_BALANCE", "COMPLETED", 5000)+","+paidBy("ACH", "PENDING", 5000))
		s.chargeBack(payment, 7000)
		s.Post("B/holds/"+s.Get(refund).Text("data.hold_id")+"/release", "").Has("data.amount", "5000")
		ofCredit := s.Get(openHolds).Has("data.#.[on,amount]", `[["STORE_CREDIT", 2000]]`).Text("data.0.id")
		s.Post("B/holds/"+ofCredit+"/cancel", "")
		s.Get(refund).Has("data.[refunded_amount,on_hold]", "[8000, false]")
		s.Post(s.paymentOf(refund, 1)+"/transitions", `{"status": "SUBMITTED"}`)
	})
}

func TestOneReleaseFreesARefundOfTwoSales(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, first := s.sell("first", 3000)
		_, second := s.sell("second", 3000)
		s.Post(refundsList, `{"completed_at": "2026-03-05T12:00:00Z", "refunded_amount": 6000,
			"allocations": [%s, %s], "payments": [%s]}`, part(ofSale("first"), 3000), part(ofSale("second"), 3000),
			paidBy("CASH", "COMPLETED", 4000))
		hold := firstHold(s.chargeBack(first, 3000))
		s.chargeBack(second, 1000).Has("data.paid_twice_amount", "1000")
		s.Post(hold+"/release", "").Has("data.shortfalls.#.amount", "[2000]")
		s.Get(openHolds).Has("data", "[]")
		s.chargeBack(second, 500).Has("data.held_amount", "500")
	})
}

func TestAReleaseEndsWithTheMoneyThatItLetGo(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, payment := s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 10000, paidBy("CHECK", "COMPLETED", 4000))
		s.Post(firstHold(s.chargeBack(payment, 5000))+"/release", "")
		s.Post(firstHold(s.chargeBack(payment, 3000))+"/cancel", `{"only_unfunded": true}`)
		s.Get(refund).Has("data.[refunded_amount,on_hold]", "[7000, false]")
		s.Post(firstHold(s.chargeBack(payment, 2000))+"/cancel", "")
		s.Post(s.paymentOf(refund, 0)+"/transitions", stop)
		s.Get(openHolds).Has("data.#.amount", "[4000]")
	})
}

func TestAReleaseShrinksOnceForAChequeThatIsStopped(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		const only = `{"only_unfunded": true}`
		_, payment := s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 10000, paidBy("CHECK", "COMPLETED", 4000))
		s.Post(firstHold(s.chargeBack(payment, 5000))+"/release", "")
		s.Post(firstHold(s.chargeBack(payment, 3000))+"/cancel", only)
		s.Post(s.paymentOf(refund, 0)+"/transitions", stop)
		s.Post("B/holds/"+s.Get(refund).Text("data.hold_id")+"/cancel", only)
		s.Get(refund).Has("data.[refunded_amount,on_hold]", "[5000, false]")
	})
}

func TestAReleaseCountsOnceWhatLeftUnderItsHold(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		_, payment := b.sell("sale", 10000)
		refund := b.refund(ofSale("sale"), 10000, paidBy("CHECK", "PENDING", 4000))
		hold := firstHold(b.chargeBack(payment, 10000))
		line := b.line("2026-03-12,-40.00,Rent")
		b.Put(line+"/match", `{"item_ids": [%q]}`, idIn(b.paymentOf(refund, 0)))
		b.Post(hold+"/release", "").Has("data.amount", "10000")
		b.Delete(line + "/match")
		b.Get(openHolds).Has("data.#.amount", "[4000]")
	})
}

func TestOneReleaseFreesCreditThatTwoSalesGave(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		_, first := s.sell("first", 3000)
		_, second := s.sell("second", 1000)
		s.Post(refundsList, `{"completed_at": "2026-03-05T12:00:00Z", "refunded_amount": 4000,
			"allocations": [%s, %s], "payments": [%s, %s]}`, part(ofSale("first"), 3000), part(ofSale("second"), 1000),
			paidBy("CREDIT_BALANCE", "COMPLETED", 2000), paidBy("CASH", "COMPLETED", 2000))
		hold := firstHold(s.chargeBack(first, 3000))
		s.chargeBack(second, 1000).Has("data.paid_twice_amount", "1000")
		s.Post(hold+"/release", "")
		s.Get(openHolds).Has("data", "[]")
		s.hasStoreCredit(2000, 0)
	})
}

func TestACancelledHoldMakesGoodOnlyWhatItTookBack(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.openHolder()
		b.holderPays("bad", 60)
		b.Post(graceRoute+"/refunds", `{"method": "CHECK", "type": "CREDIT_BALANCE_REFUND"}`)
		b.bounce("bad")
		line := b.line("2026-03-12,-60.00,Rent")
		b.Put(line+"/match", `{"item_ids": [%q]}`, b.Get(refundsList+"/payments").Text("data.0.id"))
		b.Post("B/holds/"+b.Get(openHolds).Text("data.0.id")+"/cancel", "")
		b.Delete(line + "/match")
		b.Get(openHolds).Has("data.#.amount", "[6000]")
	})
}

func TestAMatchedLineIsAFactEvenUnderAHold(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		_, payment := b.sell("sale", 10000)
		earlier := b.refund(ofSale("sale"), 4000, "")
		later := b.refund(ofSale("sale"), 6000, paidBy("CHECK", "PENDING", 6000))
		hold := firstHold(b.chargeBack(payment, 3000))
		b.Put(b.line("2026-03-12,-60.00,Cheque")+"/match", `{"item_ids": [%q]}`,
			b.Get(later).Text("data.payments.0.id"))
		b.Get(hold).Has("data.[frozen_amount,paid_twice_amount]", "[0, 3000]")
		b.Get(earlier).Has("data.stopped_by.#.code", `["RefundOnHold"]`)
	})
}
