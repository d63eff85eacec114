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

// RecallFromACH returns a payment of a voided file to PENDING: the one step back
// that a payment can take. No return could hold it while it counted as sent, so it is held now.
func (b *Book) RecallFromACH(refund *Refund, id ID, records *Records) error {
	payment, err := refund.Payment(id)
	if err != nil {
		return err
	}
	payment.ACHFileID, payment.TraceNumber = ID{}, ""
	if state := cmp.Or(payment.evidence(), string(payment.Status)); state != string(Submitted) {
		return Refuse(CodeACHFileInUse, "the bank took this file: payment %s is %s", payment.ID, state)
	}
	b.correct(records.Journal.standing(refund.ID, payment.ID))
	payment.SentAt = time.Time{}
	b.takeStatus(payment, Transition{Status: Pending, At: b.Now})
	b.holdIfUnfunded(refund, records)
	b.keepRefund(refund)
	return nil
}
