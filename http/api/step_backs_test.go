package api_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	cheque1001 = `"method": "CHECK", "reference_number": "1001"`
	stop       = `{"status": "CANCELLED", "at": "2026-03-08T12:00:00Z"}`
	mayBePaid  = "RefundMayBePaid"
)

func idIn(path string) string { return path[strings.LastIndex(path, "/")+1:] }

// confirmsStopped reconciles, and confirms the stopped payment that is offered for the one line.
func (b banked) confirmsStopped() {
	b.t.Helper()
	line := b.reconciles(0, 1, 0).Has("data.suggested_lines.0.reason.code", `"STOPPED_PAYMENT"`).
		Get("data.suggested_lines.0")
	for _, suggestion := range line.Get("suggested_matches").Array() {
		if strings.Contains(suggestion.Get("reasons").Raw, "STOPPED_PAYMENT") {
			b.Put("B/bank-transactions/"+line.Get("id").String()+"/match", `{"match_id": %q}`,
				suggestion.Get("id").String())
			return
		}
	}
	require.Fail(b.t, "the stopped payment is not offered", line.Raw)
}

func TestAFileWhoseDebitQuotesNothingCannotBeVoided(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		b.addSource(b.send(1000, pendingACH), "11110001")
		b.send(2000, pendingACH)
		void := "B/ach-files/" + b.Post("B/ach-files", "").ID() + "/void"
		line := b.line("2026-04-02,-30.00,Debit")
		b.reconciles(0, 1, 0)
		require.Contains(t, b.Refused(422, "POST "+void, "").Names("AchFileInUse", "").Body, idIn(line))

		b.Put(line+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.Post(void, "")
		b.line("2026-04-03,-30.00,Late debit")
		require.Contains(t, b.Refused(422, "POST B/ach-files", "").Body, "may be payment")
	})
}

func TestNoFileTakesAPaymentWhoseDebitQuotesIt(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		quoted := b.send(5000, pendingACH+`, "reference_number": "RF-90017"`)
		b.addSource(quoted, "11110001")
		b.send(5000, pendingACH+`, "reference_number": "RF-90018"`)
		b.line("2026-03-12,-7.00,Refund RF-90018")
		line := b.line("2026-03-12,-50.00,Refund RF-90017")
		b.Post("B/ach-files", "").Has("data.[total_amount,left_out.#.code]", "[5000, [%q]]", mayBePaid)
		b.Refused(422, "POST B/ach-files", `{"refund_payment_ids": [%q]}`, quoted.paymentID).
			Names(mayBePaid, "refund_payment_ids[0]")
		b.Refused(422, "PATCH "+quoted.refund, `{"payments": [%s]}`, paidBy("ACH", "PENDING", 5000)).
			Names("PaymentMayBePaid", "reference_number")

		b.Put(line+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.Post("B/ach-files", "").Has("data.[total_amount,left_out]", "[5000, []]")
	})
}

func TestAPaymentDoesNotStepBackWhileALineCouldBeIt(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		cheque := b.send(5000, cheque1001)
		b.line("2026-02-01,-50.00,Long before")
		line := b.line("2026-03-20,-50.00,CHECK 1001")
		for request, body := range map[string]string{
			"POST " + cheque.payment + "/transitions": stop,
			"DELETE " + cheque.payment:                "",
			"DELETE " + cheque.refund:                 "",
			"PATCH " + cheque.refund:                  `{"payments": [` + paidBy("CASH", "COMPLETED", 5000) + `]}`,
		} {
			refusal := b.Refused(422, request, "%s", body).Has("errors.0.error_enum", `"PaymentMayBePaid"`)
			require.Contains(t, refusal.Body, idIn(line))
		}
		card := b.send(5000, `"method": "CREDIT_CARD", "status": "PROCESSING"`)
		b.Post(card.payment+"/transitions", `{"status": "DECLINED"}`)

		b.Put(line+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.Post(cheque.payment+"/transitions", stop)
	})
}

func TestAStoppedChequeThatIsPaidTakesThePlaceOfItsReplacement(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		cheque := b.send(5000, cheque1001)
		b.Post(cheque.payment+"/transitions", stop)
		replacement := b.Post(cheque.refund+"/payments", "%s", paidBy("CHECK", "PENDING", 5000)).ID()
		line := b.line("2026-03-20,-50.00,CHECK 1001")
		refusal := b.Refused(422, "POST "+transitionsOf(replacement), `{"status": "SUBMITTED"}`).
			Names(mayBePaid, "status")
		require.Contains(t, refusal.Body, idIn(line))
		b.Get(cheque.refund).Has("data.stopped_by.#.code", "[%q]", mayBePaid)
		b.send(700, `"method": "CASH"`)

		b.confirmsStopped()
		b.Get(cheque.refund).
			Has("data.[status,payments.#.status,stopped_by]", `["PAID", ["COMPLETED", "CANCELLED"], []]`)
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 5700, "CASH": -700, "Checking": -5000})
		b.tiesEveryDay()

		b.Delete(line + "/match")
		b.Get(cheque.refund).Has("data.[status,payments.#.status]", `["SENT", ["CANCELLED", "CANCELLED"]]`)
		b.Refused(422, "POST "+cheque.refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 5000)).Names(mayBePaid, "")
		b.Refused(422, "POST B/unclaimed", `{"refund_id": %q}`, idIn(cheque.refund)).Names(mayBePaid, "")
	})
}

func TestWhatAStoppedChequePaysTwiceIsDueFromItsPayee(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		cheque := b.send(5000, cheque1001)
		b.Post(cheque.payment+"/transitions", stop)
		b.Post(cheque.refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 3000))
		b.line("2026-03-20,-50.00,CHECK 1001")
		b.confirmsStopped()
		b.Get(cheque.refund).Has("data.[status,payments.#.paid_twice_amount]", `["PAID", [3000, 0]]`)
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 5000, "CASH": -3000, "Checking": -5000, "DUE_FROM_PAYEES": 3000})
		b.Get("B/reports/refunds?start_date=2026-03-01&end_date=2026-03-31").
			Has("data.refunds.#.[status,paid,fees]", `[["PAID", 5000, 0]]`)
		b.Get("B/reports/refund-liability?start_date=2026-03-01").Has("data.[paid,returned]", "[10000, 5000]")
		b.tiesEveryDay()
	})
}

func TestARefundPaidTwiceIsNotOwedAgainWhenItsSecondPaymentComesBack(t *testing.T) {
	eachBanked(t, func(t *testing.T, server banked) {
		for name, undo := range map[string]func(b banked, payment string){
			"stopped":  func(b banked, payment string) { b.Post(payment+"/transitions", `{"status": "CANCELLED"}`) },
			"returned": func(b banked, payment string) { b.Post(payment+"/transitions", `{"status": "RETURNED"}`) },
			"deleted":  func(b banked, payment string) { b.Delete(payment) },
		} {
			t.Log(name)
			b := server.anotherBook()
			first := b.send(5000, cheque1001)
			b.Post(first.payment+"/transitions", stop)
			second := b.Post(first.refund+"/payments", "%s", paidBy("CHECK", "COMPLETED", 5000)).ID()
			b.Put(b.line("2026-03-20,-50.00,CHECK 1001")+"/match", `{"item_ids": [%q]}`, first.paymentID)
			b.Get(first.payment).Has("data.paid_twice_amount", "5000")

			undo(b, refundsList+"/payments/"+second)
			b.Get(first.refund).Has("data.status", `"PAID"`)
			b.Get(first.payment).Has("data.paid_twice_amount", "0")
			b.HasBalances(balances{"CUSTOMER_REFUNDS": 5000, "Checking": -5000})
			b.Refused(422, "POST "+first.refund+"/payments", "%s", paidBy("CHECK", "COMPLETED", 5000)).
				Names("PaymentsExceedRefund", "refunded_amount")
			b.tiesEveryDay()
		}
	})
}

func TestVoidingTheFileOfASecondPaymentPaysNobodyAgain(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		first := b.fileOne()
		b.hear(answer{code: "R19", trace: first.trace, amount: 100})
		b.Post(first.refund+"/payments", "%s", paidBy("ACH", "PENDING", 100))
		second := b.Post("B/ach-files", "").ID()
		b.hear(answer{code: "R68", trace: first.trace, amount: 100})
		b.Post("B/ach-files/"+second+"/void", "")
		b.Get(first.refund).Has("data.[status,payments.#.status,payments.#.paid_twice_amount]",
			`["PAID", ["COMPLETED", "CANCELLED"], [0, 0]]`)
		b.Refused(422, "POST B/ach-files", "")
		b.tiesEveryDay()
	})
}

func TestAReturnFromAVoidedFileThatWasPaidIsPlaced(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		paid := b.fileOne()
		file := b.Get("B/ach-files").Text("data.0.id")
		b.Post("B/ach-files/"+file+"/void", "")
		closed := answer{code: "R02", trace: paid.trace, amount: 100}
		require.Contains(t, b.hear(closed).Text("data.unplaced.0.cause"), "match its debit")

		b.Put(b.line("2026-04-01,-1.00,ACH debit")+"/match", `{"item_ids": [%q]}`, file)
		b.hear(closed).Has("data.unplaced", "[]")
		b.Get(paid.payment).Has("data.status", `"RETURNED"`)
		b.Get(paid.source).Has("data.status", `"INACTIVE"`)
	})
}

func TestARefundThatMayBePaidKeepsItsTarget(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.pay(b.bill("sale", 10000, 0), "sale", 10000)
		refund := b.refund(ofSale("sale"), 10000, paidBy("CHECK", "COMPLETED", 10000))
		b.Post(b.paymentOf(refund, 0)+"/transitions", stop)
		b.line("2026-03-20,-100.00,Cheque")
		b.Refused(422, "PATCH "+refund, `{"allocations": [{"customer_external_id": "ada", "total_amount": 10000}]}`).
			Names(mayBePaid, "allocations")
	})
}

func TestWhatACancelledHoldCutIsNotPaidAgainWhileItsChequeMayBePaid(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		_, payment := b.sell("sale", 10000)
		refund := b.refund(ofSale("sale"), 10000, paidBy("CASH", "COMPLETED", 6000)+","+paidBy("CHECK", "COMPLETED", 4000))
		back := b.chargeBack(payment, 10000)
		b.Post(b.paymentOf(refund, 1)+"/transitions", stop)
		b.Post("B/holds/"+b.Get(refund).Text("data.hold_id")+"/cancel", "")
		b.line("2026-03-20,-40.00,Cheque")
		b.Post(returnPath(back)+"/reverse", "")
		b.Refused(422, "POST "+refundsList, "%s", giveBack(ofSale("sale"), 4000, paidBy("CASH", "COMPLETED", 4000))).
			Names(mayBePaid, "payments[0]")
	})
}

func TestAChequeThatMayHaveClearedIsNotReturnedOrRedated(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		cheque := b.send(5000, cheque1001)
		b.line("2026-03-20,-50.00,CHECK 1001")
		b.Refused(422, "POST "+cheque.payment+"/transitions", `{"status": "RETURNED"}`).
			Names("PaymentMayBePaid", "status")
		const later = `{"payments": [{"refunded_amount": 5000, "completed_at": "2026-03-28T12:00:00Z", %s}]}`
		b.Refused(422, "PATCH "+cheque.refund, later, cheque1001).Names("PaymentMayBePaid", "completed_at")
	})
}

func TestAProcessorCanPayWhatWasCancelledInFlight(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		const completed = `{"status": "COMPLETED"}`
		unsent := b.send(700, `"method": "CREDIT_CARD", "status": "PENDING"`)
		b.Post(unsent.payment+"/transitions", stop)
		b.Refused(422, "POST "+unsent.payment+"/transitions", completed).Names("IllegalTransition", "status")

		card := b.send(5000, `"method": "CREDIT_CARD", "status": "PROCESSING"`)
		b.Post(card.payment+"/transitions", stop)
		b.Post(card.refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 3000))
		b.Post(card.payment+"/transitions", completed)
		b.Get(card.payment).Has("data.[status,paid_twice_amount]", `["COMPLETED", 3000]`)
		b.Get(card.refund).Has("data.status", `"PAID"`)
	})
}

func TestAStaleChequeThatIsPaidReclaimsItsUnclaimedMove(t *testing.T) {
	eachServerWithBank(t, func(_ *testing.T, s *server, b banked) {
		cheque := b.send(5000, cheque1001)
		s.TravelTo("2026-10-01T12:00:00Z")
		b.Post(cheque.payment+"/transitions", `{"status": "CANCELLED"}`)
		b.Post("B/unclaimed", `{"refund_id": %q}`, idIn(cheque.refund))
		s.TravelTo("2026-11-01T12:00:00Z")
		b.line("2026-10-20,-50.00,Cheque")
		b.confirmsStopped()
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 5000, "Checking": -5000})
	})
}

func TestAHoldersStoppedChequeThatIsPaidIsGrantedAgainWithinItsCap(t *testing.T) {
	const byCheque = `{"token": %q, "method": "CHECK", "type": "CREDIT_BALANCE_REFUND"}`
	eachBanked(t, func(t *testing.T, server banked) {
		for name, c := range map[string]struct {
			meanwhile func(banked)
			want      balances
		}{
			"nothing":               {func(banked) {}, balances{}},
			"an unsent replacement": {func(b banked) { b.Post(graceRoute+"/refunds", byCheque, "again") }, balances{}},
			"an unclaimed move": {
				func(b banked) { b.Post("B/unclaimed", `{"credit_account_token": "grace"}`) }, balances{},
			},
			"a fee": {func(b banked) {
				b.Post(graceRoute+"/fees",
					`{"type": "ACCOUNT_FEE", "subtype": "UPGRADE_FEE", "amount": 35, "currency_code": "USD"}`)
			}, balances{"FEE_INCOME": -3500, "DUE_FROM_PAYEES": 3500}},
			"a sent replacement": {func(b banked) {
				b.Post(graceRoute+"/refunds", byCheque, "again")
				b.Post(graceRoute+"/refunds/again/transitions", `{"status": "COMPLETED"}`)
			}, balances{"UNDEPOSITED_PAYMENTS": -10000, "DUE_FROM_PAYEES": 10000}},
		} {
			t.Log(name)
			other := server.another(t)
			b := shop{other.As("writer"), t}.bankAt(`"name": "Checking"`)
			b.openHolder()
			b.holderPays("paid", 100)
			b.Post(graceRoute+"/refunds", byCheque, "first")
			b.Post(graceRoute+"/refunds/first/transitions", `{"status": "SUBMITTED"}`)
			b.Post(graceRoute+"/refunds/first/transitions", `{"status": "CANCELLED"}`)
			c.meanwhile(b)
			b.line("2026-04-01,-100.00,Cheque")
			b.holderPays("more", 1)
			b.Refused(422, "POST "+graceRoute+"/refunds", byCheque, "stopped by the gate")

			b.confirmsStopped()
			b.Get(graceRoute+"/refunds/first").Has("status", `"COMPLETED"`)
			b.Get(graceRoute + "/journalentries")
			got := b.TrialBalance("")
			c.want["UNDEPOSITED_FUNDS"], c.want["Checking"] = 10100, -10000
			// The dollar that came in since is still the holder's, or has made up for some of what went out twice.
			if c.want["DUE_FROM_PAYEES"] > 0 {
				c.want["DUE_FROM_PAYEES"] -= 100
			} else {
				c.want["CREDIT_RECEIVABLE"] = -100
			}
			require.Equal(t, c.want, got)
		}
	})
}

func TestADeletedRefundThatIsPaidIsGrantedAgain(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.pay(b.bill("sale", 10000, 800), "sale", 10800)
		deleted := b.refund(ofSale("sale"), 10800, paidBy("CHECK", "COMPLETED", 10800))
		b.Delete(deleted)
		b.refund(ofSale("sale"), 2700, paidBy("CASH", "COMPLETED", 2700))
		unsent := b.refund(ofSale("sale"), 5400, paidBy("ACH", "PENDING", 5400))
		b.line("2026-03-20,-108.00,Cheque")
		b.Refused(422, "POST "+b.paymentOf(unsent, 0)+"/transitions", `{"status": "SUBMITTED"}`).
			Names(mayBePaid, "status")

		b.confirmsStopped()
		b.Get(unsent).Has("data.status", `"CANCELLED"`)
		b.Get(deleted).Has("data.[status,refunded_amount,payments.#.paid_twice_amount]", `["PAID", 8100, [2700]]`)
		b.HasBalances(balances{"SALES": -10000, "CUSTOMER_REFUNDS": 10000, "PAYMENT_PROCESSOR_CLEARING": 10800,
			"CASH": -2700, "Checking": -10800, "DUE_FROM_PAYEES": 2700})
	})
}

func TestGrantingARefundAgainLeavesTheDaysBeforeAsTheyWere(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		b.pay(b.bill("sale", 10000, 800), "sale", 10800)
		b.Delete(b.refund(ofSale("sale"), 10800, paidBy("CHECK", "COMPLETED", 10800)))
		const until = "?start_date=2026-01-01&end_date=2026-03-19"
		liability := b.Get("B/reports/refund-liability"+until).Has("data.cancelled", "10800")
		register := b.Get("B/reports/refunds"+until).Has("data.refunds.#.cancelled", "[10800]")

		b.line("2026-03-20,-108.00,Cheque")
		b.confirmsStopped()
		const figures = "data.[granted,paid,returned,cancelled,closing]"
		b.Get("B/reports/refund-liability"+until).Has(figures, "%s", liability.Get(figures).Raw)
		const rows = "data.refunds.#.[status,amount,cancelled,targets,payments.#.[method,status]]"
		require.Equal(t, register.Get(rows).Raw, b.Get("B/reports/refunds"+until).Get(rows).Raw)
	})
}

func TestTheDebitOfAVoidedFileIsPointedOutAfterItsPaymentsHaveCleared(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.addSource(b.send(100, pendingACH), "11110001")
		b.Post("B/ach-files/"+b.Post("B/ach-files", "").ID()+"/void", "")
		again := b.Post("B/ach-files", "").ID()
		b.Put(b.line("2026-04-01,-1.00,ACH debit")+"/match", `{"item_ids": [%q]}`, again)

		b.line("2026-04-02,-1.00,Another ACH debit")
		b.reconciles(0, 0, 1).Has("data.unmatched_lines.0.reason.code", `"STOPPED_PAYMENT"`)
	})
}

func TestAnUndoneMatchStepsItsPaymentBackBehindAClosedGate(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		own := b.send(100, pendingACH)
		b.addSource(own, "11110001")
		line := b.line("2026-03-06,-1.00,Parking")
		b.Put(line+"/match", `{"item_ids": [%q]}`, own.paymentID)
		b.Delete(line + "/match")
		b.Get(own.payment).Has("data.[status,sent_at]", `["PENDING", null]`)
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 100, "REFUND_LIABILITIES": -100})
		b.Refused(422, "POST B/ach-files", `{"refund_payment_ids": [%q]}`, own.paymentID).
			Names(mayBePaid, "refund_payment_ids[0]")
		b.Refused(422, "POST "+own.payment+"/confirm-unsent", "").Names("PaymentMayBePaid", "")

		b.Put(line+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		file := b.Post("B/ach-files", "").Has("data.total_amount", "100").ID()
		line = b.line("2026-04-01,-1.00,More parking")
		b.Put(line+"/match", `{"item_ids": [%q]}`, file)
		b.Delete(line + "/match")
		b.Get(own.payment).Has("data.status", `"SUBMITTED"`)
		b.Put(line+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.Post("B/ach-files/"+file+"/void", "")
		b.Post("B/ach-files", "").Has("data.total_amount", "100")
		b.tiesEveryDay()
	})
}

func TestAWithdrawnLineOrAVoidedPayoutWaitsForAPerson(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		for name, completeAndUndo := range map[string]func(payment string){
			"line": func(payment string) {
				statement := b.statement("2026-03-06,-1.00,Parking").ID()
				line := "B/bank-transactions/" + b.Get("B/bank-transactions?statement_id="+statement).Text("data.0.id")
				b.Put(line+"/match", `{"item_ids": [%q]}`, payment)
				b.Delete(line + "/match")
				b.Delete("B/bank-statements/" + statement)
			},
			"payout": func(payment string) {
				b.Post("B/payouts/"+b.Post("B/payouts", `{"paid_out_amount": -100, "item_ids": [%q]}`, payment).ID()+
					"/void", "")
			},
		} {
			t.Log(name)
			own := b.send(100, `"method": "CREDIT_CARD", "status": "PENDING"`)
			completeAndUndo(own.paymentID)
			b.Refused(422, "POST "+own.payment+"/transitions", `{"status": "PROCESSING"}`).Names(mayBePaid, "status")
			b.Post(own.payment+"/confirm-unsent", "").Has("data.status", `"PENDING"`)
			b.Unchanged(func() { b.Post(own.payment+"/confirm-unsent", "") })
			b.Post(own.payment+"/transitions", `{"status": "PROCESSING"}`)
		}
	})
}

func TestAnEditCannotLowerWhatIsInFlight(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		s.sell("sale", 10000)
		refund := s.refund(ofSale("sale"), 10000, paidBy("CREDIT_CARD", "PROCESSING", 10000))
		for _, edit := range []string{
			`"payments": [` + paidBy("CREDIT_CARD", "PROCESSING", 1) + `]`,
			`"payments": [` + paidBy("CREDIT_CARD", "PROCESSING", 1) + `], "allocations": [` +
				part(ofSale("sale"), 1) + `]`,
			`"payments": [` + paidBy("CASH", "COMPLETED", 10000) + `]`,
		} {
			s.Refused(422, "PATCH "+refund, "{%s}", edit).Names("EditUndoesPayment", "payments")
		}
	})
}

func TestSettledMoneyKeepsItsTargets(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.sell("sale", 10000)
		refund := b.refund(ofSale("sale"), 10000, paidBy("CHECK", "COMPLETED", 6000))
		b.Put(b.line("2026-03-06,-60.00,Cheque")+"/match", `{"item_ids": [%q]}`, idIn(b.paymentOf(refund, 0)))
		goodwill := part(`"customer_external_id": "ada"`, 10000)
		b.Refused(422, "PATCH "+refund, `{"allocations": [%s]}`, goodwill).Names("PaymentSettled", "allocations")
		b.Patch(refund, `{"allocations": [%s, %s]}`, part(ofSale("sale"), 6000), goodwill)
		b.Refused(422, "PATCH "+refund, `{"allocations": [%s]}`, goodwill).Names("PaymentSettled", "allocations")
		b.refundsAtMost(ofSale("sale"), 4000)
	})
}
