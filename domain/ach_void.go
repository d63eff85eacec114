package domain

import (
	"cmp"
	"time"
)

// VoidACHFile notes that the bank rejected a file. Its payments follow with RecallFromACH.
func (b *Book) VoidACHFile(file ACHFile) {
	file.VoidedAt = b.Now
	b.saveACHFile(file, "ach_file.voided")
}

// RecallFromACH returns a payment of a voided file to PENDING.
func (b *Book) RecallFromACH(file ACHFile, entry ACHEntry, refund *Refund, records *Records) error {
	payment, err := refund.Payment(entry.PaymentID)
	if err != nil {
		return err
	}
	payment.ACHFileID, payment.TraceNumber = ID{}, ""
	if state := cmp.Or(payment.evidence(), string(payment.Status)); state != string(Submitted) {
		return Refuse(CodeACHFileInUse, "the bank took this file: payment %s is %s", payment.ID, state)
	}
	step := file.stepBackOf(entry)
	b.changes.StepBacks = append(b.changes.StepBacks, step)
	b.keepStepBack(step, records)
	b.correct(records.Journal.standing(refund.ID, payment.ID))
	payment.SentAt = time.Time{}
	b.takeStatus(payment, Transition{Status: Pending, At: b.Now})
	b.keepRefund(refund)
	return nil
}

// stepBackOf allows for a bank that debits the whole file, each batch or each payment.
func (f ACHFile) stepBackOf(entry ACHEntry) StepBack {
	step := StepBack{
		RefundID: entry.RefundID, PaymentID: entry.PaymentID, FileID: f.ID, BatchID: entry.BatchID, BankAccountID: f.BankAccountID,
		Currency: USD, Amounts: []Amount{entry.Amount, f.Total},
		FirstDate: f.Date.AddDays(-BankDaysBefore), LastDate: f.EffectiveDate.AddDays(BankDaysAfter),
	}
	for _, batch := range f.Batches {
		if batch.ID == entry.BatchID {
			step.Amounts = append(step.Amounts, batch.Total)
		}
	}
	return step
}
