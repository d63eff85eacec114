package banking

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// AllSentAgain refuses to match a voided file, or a batch of one, that has no payment left to complete.
func AllSentAgain() error {
	return domain.Refuse(CodeACHFileVoided, "the file was voided, and all these payments have been sent again; "+
		"match the line to what sent them or, if the bank paid them twice, book it to %s", domain.DueFromPayees)
}

// RecallFromACH returns a payment of a voided file to PENDING.
func RecallFromACH(
	b *domain.Book, file PaymentFile, entry ACHEntry, refund *trade.Refund, records *trade.Records,
) error {
	payment, err := refund.Payment(entry.PaymentID)
	if err != nil {
		return err
	}
	payment.FileID, payment.TraceNumber = domain.ID{}, ""
	// No bank has had an unreleased file, whatever status someone has given its payments.
	isMoved := payment.Status != trade.Submitted && !file.IsUnreleased()
	switch {
	case isMoved || payment.Evidence() != "":
		return domain.Refuse(trade.CodeACHFileInUse, "the bank took this file: payment %s is %s", payment.ID,
			cmp.Or(payment.Evidence(), string(payment.Status)))
	case payment.Status.HasEnded():
		trade.KeepRefund(b, refund)
		return nil
	}
	step := file.stepBackOf(entry, *payment)
	b.AddStepBack(step)
	trade.KeepStepBack(b, step, records)
	b.Correct(records.Standing(refund.ID, payment.ID))
	payment.SentAt = time.Time{}
	trade.TakeStatus(b, payment, trade.Transition{Status: trade.Pending, At: b.Now})
	trade.KeepRefund(b, refund)
	return nil
}

// stepBackOf allows for a bank that debits the whole file, each batch or each payment.
func (f PaymentFile) stepBackOf(entry ACHEntry, payment trade.RefundPayment) domain.StepBack {
	step := domain.StepBack{
		RefundID: entry.RefundID, PaymentID: entry.PaymentID, FileID: f.ID, BatchID: entry.BatchID,
		BankAccountID: f.BankAccountID, Currency: domain.USD, Amounts: []domain.Amount{entry.Amount, f.Total},
		FirstDate: f.Date.AddDays(-domain.BankDaysBefore), LastDate: f.EffectiveDate.AddDays(domain.BankDaysAfter),
	}
	for _, reference := range []string{f.ReferenceNumber, entry.Trace, payment.ReferenceNumber} {
		if reference != "" {
			step.ReferenceNumbers = append(step.ReferenceNumbers, reference)
		}
	}
	for _, batch := range f.Batches {
		if batch.ID == entry.BatchID {
			step.Amounts = append(step.Amounts, batch.Total)
		}
	}
	return step
}
