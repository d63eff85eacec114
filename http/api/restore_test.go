package api_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

const (
	restoreStatus  = "B/ledger/restore"
	confirmRestore = "B/ledger/confirm-restore"
)

func TestRestoredBookMakesNoFileUntilAnAdminConfirmsIt(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		before := b.fileOne()
		gone, waiting := b.send(200, pendingACH+`, "reference_number": "RF-2"`), b.send(300, pendingACH)
		stopped := b.send(400, pendingACH)
		b.Post(stopped.payment+"/transitions", `{"status": "CANCELLED"}`)
		_, funding := b.sell("sale", 500)
		held := b.Get(b.refund(ofSale("sale"), 500, paidBy("ACH", "PENDING", 500))).Text("data.payments.0.id")
		b.chargeBack(funding, 500)
		sibling := b.anotherBook()
		b.Get(restoreStatus).Has("data.[restored,waiting_payments]", "[false, []]")
		b.Refused(422, "POST "+confirmRestore, `{"already_sent": []}`).Names("BookNotRestored", "")

		require.NoError(t, s.DB.MarkRestored(t.Context()))
		b.Refused(422, "POST B/ach-files", "").Names("BookRestored", "")
		b.Refused(422, "POST B/ach-files", `{"refund_payment_ids": [%q]}`, waiting.paymentID).Names("BookRestored", "")
		b.Get(restoreStatus).
			Has("data.[restored,waiting_count,waiting_payments.#.amount]", "[true, 3, [200, 300, 500]]").
			Has("data.waiting_payments.0.[id,reference]", `[%q, "RF-2"]`, gone.paymentID)
		b.send(600, `"method": "CHECK"`) // only files are stopped
		b.anotherBook().fileOne()        // a later book has forgotten nothing

		const naming = `{"already_sent": [%q, %q]}`
		b.As(domain.Writer).Refused(403, "POST "+confirmRestore, `{"already_sent": []}`)
		b.Refused(400, "POST "+confirmRestore, "{}").Names(invalid, "already_sent")
		b.Refused(404, "POST "+confirmRestore, naming, gone.paymentID, b.accountID).Names(notFound, "already_sent[1]")
		b.Refused(422, "POST "+confirmRestore, naming, gone.paymentID, stopped.paymentID).
			Names("IllegalTransition", "already_sent[1]")

		confirm := func() string {
			return b.With("Idempotency-Key", "once").Post(confirmRestore, `{"already_sent": [%q, %[1]q, %q, %q]}`,
				gone.paymentID, held, before.paymentID).Has("data.already_sent.#", "3").ID()
		}
		confirmed := confirm()
		b.Unchanged(func() { require.Equal(t, confirmed, confirm()) })
		b.Get(refundsList+"/payments?status=SUBMITTED").Has("data.#.refunded_amount", "[100, 200, 500]")
		b.Get(restoreStatus).Has("data.restored", "false")
		sibling.Get(restoreStatus).Has("data.restored", "true")

		next := readACH(t, b.nextFile())
		require.Equal(t, 300, next.Control.TotalCreditEntryDollarAmountInFile)
		require.Greater(t, next.Batches[0].GetEntries()[0].TraceNumber, "123456780099999")
		require.Contains(t, "STUVWXYZ01", next.Header.FileIDModifier)

		// The next restore is a new one, and the modifiers skip only on its own day.
		require.NoError(t, s.DB.MarkRestored(t.Context()))
		b.send(700, pendingACH)
		b.Refused(422, "POST B/ach-files", "").Names("BookRestored", "")
		b.Post(confirmRestore, `{"already_sent": []}`)
		s.TravelTo("2026-04-02T12:00:00Z")
		require.Equal(t, "A", readACH(t, b.nextFile()).Header.FileIDModifier)
	})
}

func TestAfterARestoreADebitOfItsAmountKeepsAPaymentOutOfAFile(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		forgotten := b.send(5000, pendingACH)
		b.addSource(forgotten, "11110001")
		require.NoError(t, s.DB.MarkRestored(t.Context()))
		b.line("2026-03-12,-50.00,Debit")
		b.Post(confirmRestore, `{"already_sent": []}`)
		b.send(5000, pendingACH)
		b.Post("B/ach-files", "").Has("data.total_amount", "5000").
			Has("data.left_out.#.[refund_payment_id,code]", "[[%q, %q]]", forgotten.paymentID, mayBePaid)
	})
}

func TestAfterARestoreTheDebitOfAForgottenFileKeepsItsPaymentsOutOfTheNext(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		_, _, debit := b.forgetFile(s)
		b.Post(confirmRestore, `{"already_sent": []}`)
		line := b.line(debit)
		require.Contains(t, b.Refused(422, "POST B/ach-files", "").Body, idIn(line))

		b.Put(line+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.Post("B/ach-files", "").Has("data.total_amount", "8000")
	})
}

// forgetFile leaves two payments waiting in a restored book, and gives the debit of the file that had taken them.
func (b banked) forgetFile(s *server) (kept, dropped sent, debit string) {
	kept, dropped = b.send(5000, pendingACH), b.send(3000, pendingACH)
	b.addSource(kept, "11110001")
	require.NoError(b.t, s.DB.MarkRestored(b.t.Context()))
	return kept, dropped, "2026-03-12,-80.00,ACH " + b.companyID()
}

func (b banked) companyID() string { return b.Get(b.account).Text("data.originator.company_id") }

func TestAfterARestoreTheDebitOfAForgottenFileKeepsItsPaymentsFromBeingStopped(t *testing.T) {
	eachServerWithBank(t, func(_ *testing.T, s *server, b banked) {
		_, dropped, debit := b.forgetFile(s)
		b.Post(confirmRestore, `{"already_sent": []}`)
		b.line(debit)
		b.Refused(422, "POST "+dropped.payment+"/transitions", stop).Names("PaymentMayBePaid", "status")
		b.Refused(422, "DELETE "+dropped.payment, "").Names("PaymentMayBePaid", "")
		b.Post(b.send(2000, pendingACH).payment+"/transitions", stop) // no forgotten file had this one
	})
}

func TestAPaymentThatIsStoppedAfterARestoreIsWatchedFor(t *testing.T) {
	eachServerWithBank(t, func(_ *testing.T, s *server, b banked) {
		kept, dropped, debit := b.forgetFile(s)
		b.Post(dropped.payment+"/transitions", stop)
		b.Post(confirmRestore, `{"already_sent": [%q]}`, kept.paymentID)
		line := b.line(debit)
		b.Get(dropped.refund).Has("data.stopped_by.#.code", "[%q]", mayBePaid)

		b.Put(line+"/match", `{"item_ids": [%q, %q]}`, kept.paymentID, dropped.paymentID)
		b.Get(dropped.refund).Has("data.[status,stopped_by]", `["PAID", []]`)
	})
}

func TestTheHoldOfAForgottenPaymentIsCancelledAndItsSaleIsNotRefundedAgain(t *testing.T) {
	eachServerWithBank(t, func(_ *testing.T, s *server, b banked) {
		_, funding := b.sell("sale", 500)
		b.refund(ofSale("sale"), 500, paidBy("ACH", "PENDING", 500))
		back := b.chargeBack(funding, 500)
		_, _, debit := b.forgetFile(s)
		b.Post(firstHold(back)+"/cancel", "")
		b.Post(returnPath(back)+"/reverse", "")
		b.line(debit)
		b.Refused(422, "POST "+refundsList, "%s", giveBack(ofSale("sale"), 500, paidBy("ACH", "PENDING", 500))).
			Names(mayBePaid, "payments[0]")
	})
}

func TestConfirmingARestoreRecordsAPaymentThatWasStoppedSince(t *testing.T) {
	eachServerWithBank(t, func(_ *testing.T, s *server, b banked) {
		kept, dropped, _ := b.forgetFile(s)
		b.Post(dropped.payment+"/transitions", stop)
		b.Post(dropped.refund+"/payments", "%s", paidBy("ACH", "PENDING", 3000))
		b.Post(confirmRestore, `{"already_sent": [%q, %q]}`, kept.paymentID, dropped.paymentID)
		b.Get(dropped.refund).Has("data.[status,payments.#.status]", `["PAID", ["COMPLETED", "CANCELLED"]]`)
		b.Refused(422, "POST B/ach-files", "").Names("NothingToSend", "")
	})
}

func TestAPaymentThatIsStoppedAfterARestoreLetsTheNextFileReconcile(t *testing.T) {
	eachServerWithBank(t, func(_ *testing.T, s *server, b banked) {
		kept, dropped, _ := b.forgetFile(s)
		b.Post(dropped.payment+"/transitions", stop)
		b.Post(confirmRestore, `{"already_sent": []}`)
		reference := b.Post("B/ach-files", "").Text("data.reference_number")
		b.line("2026-04-02,-50.00,ACH " + b.companyID() + " " + reference)
		b.reconciles(1, 0, 0)
		b.Get(kept.payment).Has("data.status", `"COMPLETED"`)
		b.Get(dropped.refund).Has("data.stopped_by", "[]")
	})
}

func TestTheDebitOfAForgottenFileKeepsAPaymentThatWasAlreadySentFromBeingStopped(t *testing.T) {
	eachServerWithBank(t, func(_ *testing.T, s *server, b banked) {
		kept, dropped, debit := b.forgetFile(s)
		b.Post(confirmRestore, `{"already_sent": [%q, %q]}`, kept.paymentID, dropped.paymentID)
		b.Delete(dropped.payment)
		b.line(debit)
		b.Get(dropped.refund).Has("data.stopped_by.#.code", "[%q]", mayBePaid)
		b.Refused(422, "DELETE "+kept.payment, "").Names("PaymentMayBePaid", "")
		b.Refused(422, "POST "+kept.payment+"/transitions", `{"status": "FAILED"}`).Names("PaymentMayBePaid", "status")
	})
}

func TestNoRuleBooksTheDebitOfAForgottenFile(t *testing.T) {
	eachServerWithBank(t, func(_ *testing.T, s *server, b banked) {
		kept, dropped, debit := b.forgetFile(s)
		b.rule("ACH", `"text": "ACH"`)
		line := b.line(debit)
		b.line("2026-03-12,-7.00,ACH fee")
		b.Post(b.account+"/reconcile", "").Has("data.booked", "1")
		b.Post(confirmRestore, `{"already_sent": [%q, %q]}`, kept.paymentID, dropped.paymentID)
		b.Post(b.account+"/reconcile", "").Has("data.booked", "0")

		b.Put(line+"/match", `{"item_ids": [%q, %q]}`, kept.paymentID, dropped.paymentID)
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 8000, "BANK_FEES": 700, "Checking": -8700})
	})
}

func TestWhatWasSentAgainAfterARestoreIsDueFromItsOwnPayee(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		kept, resent, debit := b.forgetFile(s)
		b.send(4500, pendingACH) // no forgotten file had this one
		b.Post(confirmRestore, `{"already_sent": [%q]}`, kept.paymentID)
		b.Post("B/ach-files", "").Has("data.total_amount", "7500")
		b.Put(b.line(debit)+"/match", `{"item_ids": [%q], "account_identifier": %s}`,
			kept.paymentID, account("DUE_FROM_PAYEES"))
		another := giveBack(`"customer_external_id": "ada"`, 100, paidBy("CASH", "COMPLETED", 100))
		refusal := b.Refused(422, "POST "+refundsList, "%s", another).Names(paidTwice, "payments[0]")
		require.Contains(t, refusal.Body, resent.paymentID)

		b.Post(resent.payment+"/confirm-settled", `{"outcome": "WRITTEN_OFF"}`)
		require.EqualValues(t, 3000, b.TrialBalance("")["BAD_DEBT"])
		b.send(100, `"method": "CASH"`)
	})
}

func TestAForgottenChequeThatWasWrittenAgainIsDueFromItsPayee(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		b.chequeOwedTo("twice", "Example Holder", 61)
		b.chequeOwedTo("once", "Sample Holder", 73)
		require.NoError(t, s.DB.MarkRestored(t.Context()))
		b.Post(confirmRestore, `{"already_sent": []}`)
		b.Post(chequeRuns, `{"first_number": 7010}`)
		b.bookAsDue(b.line("2026-04-01,-61.00,CHECK 7002"))

		const (
			overpaid = `{"method": "CASH", "amount": 5, "currency_code": "USD", "description": "Paid"}`
			refunded = `{"type": "CREDIT_BALANCE_REFUND", "method": "CHECK"}`
		)
		b.Post("/credit/accounts/twice/payments", overpaid)
		b.Refused(422, "POST /credit/accounts/twice/refunds", refunded).Has("reason", "%q", paidTwice)
		b.Post("/credit/accounts/once/payments", overpaid)
		b.Post("/credit/accounts/once/refunds", refunded)
	})
}

func TestNoRuleBooksTheDebitOfAForgottenFileThatWasSentAgain(t *testing.T) {
	eachServerWithBank(t, func(_ *testing.T, s *server, b banked) {
		_, _, debit := b.forgetFile(s)
		later := b.anotherBook()
		b.Post(confirmRestore, `{"already_sent": []}`)
		file := b.Post("B/ach-files", "").ID()
		b.Put(b.line("2026-04-02,-80.00,ACH")+"/match", `{"item_ids": [%q]}`, file)

		for book, booked := range map[*banked]string{&b: "1", &later: "2"} {
			book.rule("ACH", `"text": "ACH"`)
			book.line(debit)
			book.line("2026-05-12,-90.00,ACH " + b.companyID()) // too late for a forgotten file
			book.Post(book.account+"/reconcile", "").Has("data.booked", "%s", booked)
		}
	})
}
