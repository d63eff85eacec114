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
		b.addSource(b.send(5000, pendingACH), "11110001")
		b.send(3000, pendingACH)
		require.NoError(t, s.DB.MarkRestored(t.Context()))
		b.Post(confirmRestore, `{"already_sent": []}`)
		company := b.Get("B/bank-accounts/" + b.accountID).Text("data.originator.company_id")
		line := b.line("2026-03-12,-80.00,ACH " + company)
		require.Contains(t, b.Refused(422, "POST B/ach-files", "").Body, idIn(line))

		b.Put(line+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.Post("B/ach-files", "").Has("data.total_amount", "8000")
	})
}
