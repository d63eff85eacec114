package trade

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// MoveRefundPayment gives a payment of any refund its next status.
func MoveRefundPayment(
	b *domain.Book, refund *Refund, id domain.ID, transition Transition, records *Records,
) (Transition, error) {
	if !transition.Status.HasEnded() {
		return AdvanceRefundPayment(b, refund, id, transition)
	}
	payment, err := paymentToMove(b, refund, id, &transition)
	if err != nil {
		return Transition{}, err
	}
	if !payment.endsAsFact(transition.Status) {
		askToStepBack(b, *refund, *payment, "status")
	}
	return endPayment(b, refund, payment, transition, records), nil
}

// endsAsFact reports whether someone else has ended the payment: a processor, or a bank that sent its money back.
func (p RefundPayment) endsAsFact(status PaymentStatus) bool {
	if status == Returned {
		return p.Method != MethodCheck || p.isPastStopping() || p.isWithProcessor()
	}
	return status != Cancelled && p.isWithProcessor()
}

// AdvanceRefundPayment is MoveRefundPayment for a status that does not end the payment, which needs no other document.
func AdvanceRefundPayment(b *domain.Book, refund *Refund, id domain.ID, transition Transition) (Transition, error) {
	payment, err := paymentToMove(b, refund, id, &transition)
	if err != nil {
		return Transition{}, err
	}
	if payment.IsOrder(transition.Status) {
		order := refund.OrderOf(*payment)
		order.Field = "status"
		b.AddOrder(order)
	}
	transition = advancePayment(b, refund, payment, transition)
	KeepRefund(b, refund)
	return transition, nil
}

// paymentToMove finds a payment, and dates and checks its transition.
func paymentToMove(b *domain.Book, refund *Refund, id domain.ID, transition *Transition) (*RefundPayment, error) {
	payment, err := refund.Payment(id)
	if err != nil {
		return nil, err
	}
	transition.At = b.OrNow(transition.At)
	return payment, cmp.Or(payment.checkMove(transition.Status), b.CheckHappened("at", transition.At),
		payment.TakeChequeNumber(transition.Cheque))
}

func advancePayment(b *domain.Book, refund *Refund, payment *RefundPayment, transition Transition) Transition {
	wasSent := payment.Status.IsSent()
	transition = TakeStatus(b, payment, transition)
	if payment.Status.IsSent() && !wasSent {
		payment.SentAt = b.EventTime(transition.At, refund.CompletedAt)
		PostPayment(b, *refund, *payment, payment.SentAt)
	}
	return transition
}

// endPayment makes a payment's amount owed again, or undoes the refund that has no other.
func endPayment(
	b *domain.Book, refund *Refund, payment *RefundPayment, transition Transition, records *Records,
) Transition {
	transition = stopPayment(b, refund, payment, transition, records)
	if refund.endsWithItsPayments() {
		undoRefund(b, refund, records,
			func(original time.Time) time.Time { return b.EventTime(transition.At, original) })
	}
	KeepRefund(b, refund)
	return transition
}

// stopPayment gives a payment its final status, and reverses what it posted.
func stopPayment(
	b *domain.Book, refund *Refund, payment *RefundPayment, transition Transition, records *Records,
) Transition {
	if !payment.endsAsFact(transition.Status) {
		watchFor(b, *refund, *payment, records)
	}
	payment.PaidTwice = 0
	transition = TakeStatus(b, payment, transition)
	for _, entry := range records.Standing(refund.ID, payment.ID) {
		if entry.Type == domain.EntryRefundPayment {
			entry.Lines = entry.Lines[:PaymentLines] // the business really paid the fee
		}
		transition.At = b.EventTime(transition.At, entry.EntryAt)
		reversal := entry.Reversal(transition.At)
		reversal.ReturnsRefund = transition.Status == Returned
		b.Post(reversal)
	}
	return transition
}

// TakeStatus gives a refund's payment a status, and records the transition.
func TakeStatus(b *domain.Book, payment *RefundPayment, transition Transition) Transition {
	payment.Status, payment.EarlierStatus = transition.Status, ""
	payment.UpdatedAt = b.Now
	payment.ProcessorReference = cmp.Or(transition.ProcessorReference, payment.ProcessorReference)
	payment.ReturnCode = cmp.Or(transition.ReturnCode, payment.ReturnCode)
	transition = RecordTransition(b, payment.ID, transition)
	emitPayment(b, "refund_payment.moved", *payment)
	return transition
}

func (p RefundPayment) checkMove(to PaymentStatus) error {
	stopsCheque := to == Cancelled && p.Method == MethodCheck && p.Status.IsSent()
	if !to.follows(p.Status) && !stopsCheque {
		return illegalTransition(p.Status, to)
	}
	if p.isPastStopping() && to.HasEnded() && to != Returned {
		return domain.Refuse(CodePaymentSettled, "the payment is %s, so it can end only as RETURNED", p.Evidence()).
			On("status")
	}
	return nil
}

// DeleteRefundPayment undoes a payment that was keyed by mistake. Its amount is owed again.
func DeleteRefundPayment(b *domain.Book, refund *Refund, id domain.ID, records *Records) error {
	payment, err := refund.Payment(id)
	if err := cmp.Or(err, refund.checkNotFixed(""), refund.checkChangeable()); err != nil {
		return err
	}
	if payment.Status.HasEnded() {
		return domain.Refuse(CodeIllegalTransition,
			"the payment is %s, which is final and stays on record", payment.Status)
	}
	if err := removePayment(b, refund, *payment, records); err != nil {
		return err
	}
	KeepRefund(b, refund)
	return nil
}

func removePayment(b *domain.Book, refund *Refund, payment RefundPayment, records *Records) error {
	if err := unpostPayment(b, refund, payment, records); err != nil {
		return err
	}
	askToStepBack(b, *refund, payment, "")
	watchFor(b, *refund, payment, records)
	payment.RemovedAt, payment.UpdatedAt = b.Now, b.Now
	b.Save(payment)
	emitPayment(b, "refund_payment.deleted", payment)
	return nil
}

// unpostPayment takes a payment off its refund, and corrects what it posted.
func unpostPayment(b *domain.Book, refund *Refund, payment RefundPayment, records *Records) error {
	if evidence := payment.Evidence(); evidence != "" {
		return domain.Refuse(CodePaymentSettled, "payment %s is %s, so it cannot be changed or deleted",
			payment.ID, evidence)
	}
	b.Correct(records.Standing(refund.ID, payment.ID))
	refund.Payments = slices.DeleteFunc(refund.Payments, func(other RefundPayment) bool {
		return other.ID == payment.ID
	})
	return nil
}
