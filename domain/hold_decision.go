package domain

import (
	"cmp"
	"slices"
	"time"
)

// CodeHoldClosed refuses a second decision on one hold.
var CodeHoldClosed = Code{"HoldClosed", AgainstRule}

// Subject is the refund that a decision on the hold changes: the one that is
// held, or the one that gave the held credit.
func (h Hold) Subject() ID { return cmp.Or(h.RefundID, h.CreditRefundID) }

func (h Hold) checkOpen() error {
	if h.Status != HoldOpen {
		return Refuse(CodeHoldClosed, "the hold is already %s", h.Status)
	}
	return nil
}

// ReleaseHold lets the money go after all. refund is the hold's Subject.
func (b *Book) ReleaseHold(hold Hold, refund *Refund) error {
	if err := hold.checkOpen(); err != nil {
		return err
	}
	b.closeHold(hold, HoldReleased)
	if refund.HoldID == hold.ID {
		refund.HoldID = ID{}
		b.saveRefund(refund, "refund.released")
	}
	return nil
}

// CancelHold takes back what has not left: all that a refund still owes, or
// the store credit that is held. refund is the hold's Subject.
func (b *Book) CancelHold(hold Hold, refund *Refund, records *Records) error {
	if err := hold.checkOpen(); err != nil {
		return err
	}
	if !refund.IsUndone() {
		if err := refund.checkChangeable(); err != nil {
			return err
		}
	}
	if hold.RefundID.IsZero() {
		return b.cancelHeldCredit(hold, refund, records)
	}
	b.cancelRefundsHold(hold)
	// The hold stays on the refund while its payments end, so that ending them places no other.
	records.Holds = nil
	for _, payment := range slices.Clone(refund.Payments) {
		if payment.Status.IsSent() || payment.Status.HasEnded() {
			continue
		}
		if _, err := b.MoveRefundPayment(refund, payment.ID, Transition{Status: Cancelled}, records); err != nil {
			return err
		}
	}
	refund.HoldID = ID{}
	return b.cutRefund(refund, refund.Owed(), hold.Shortfalls, records)
}

// cancelRefundsHold ends the hold on a refund that will pay no more. The store
// credit that it would have paid out comes back, and still has no funding.
func (b *Book) cancelRefundsHold(hold Hold) {
	b.closeHold(hold, HoldCancelled)
	for _, shortfall := range hold.Shortfalls {
		if !shortfall.CreditRefundID.IsZero() {
			b.holdCredit(hold, shortfall)
		}
	}
}

// cancelHeldCredit takes back as much as the customer has. What is still spent stays on hold.
func (b *Book) cancelHeldCredit(hold Hold, refund *Refund, records *Records) error {
	unfunded := min(hold.Amount, refund.givenAsCredit())
	if unfunded > 0 && records.Credit.Balance == 0 {
		return Refuse(CodeStoreCreditShort, "the held credit has been spent, so there is none to take back; "+
			"leave the hold open in case it comes back, or release it").
			With("requested", hold.Currency.Of(unfunded)).With("available", hold.Currency.Of(0))
	}
	b.closeHold(hold, HoldCancelled)
	taken := b.takeBackCredit(refund, min(unfunded, records.Credit.Balance), records)
	if taken < unfunded {
		b.holdCredit(hold, Shortfall{hold.Shortfalls[0].InvoiceID, refund.ID, unfunded - taken})
	}
	return b.cutRefund(refund, taken, hold.Shortfalls, records)
}

// holdOn is a refund's open hold, if that is among the records.
func (r *Records) holdOn(refund Refund) *Hold {
	if i := slices.IndexFunc(r.Holds, func(hold *Hold) bool { return hold.ID == refund.HoldID }); i >= 0 {
		return r.Holds[i]
	}
	return nil
}

// today dates what a person decides now about something posted earlier.
func (b *Book) today(original time.Time) time.Time { return b.eventTime(b.Now, original) }

// takeBackCredit lowers the payments that gave store credit, the latest first, and says by how much.
func (b *Book) takeBackCredit(refund *Refund, most Amount, records *Records) (taken Amount) {
	for i := len(refund.Payments) - 1; i >= 0 && taken < most; i-- {
		payment := &refund.Payments[i]
		if !payment.gaveCredit() {
			continue
		}
		at, cut := b.today(payment.SentAt), min(most-taken, payment.Amount)
		// What remains is posted before the reversal, so that the customer's history never dips below zero.
		if payment.UpdatedAt, taken = b.Now, taken+cut; cut < payment.Amount {
			payment.Amount -= cut
			b.postPayment(*refund, *payment, at)
		} else {
			payment.Status = Returned
			b.recordTransition(payment.ID, Transition{Status: Returned, At: at})
			b.emitPayment("refund_payment.moved", *payment)
		}
		for _, entry := range records.Journal.standing(refund.ID, payment.ID) {
			b.post(entry.reversal(at))
		}
	}
	return taken
}
