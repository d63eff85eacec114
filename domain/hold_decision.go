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
// the store credit that is held. refund is the hold's Subject, and credit its party's.
func (b *Book) CancelHold(hold Hold, refund *Refund, credit StoreCredit, records *Records) error {
	if err := hold.checkOpen(); err != nil {
		return err
	}
	if !refund.IsUndone() {
		if err := refund.checkChangeable(); err != nil {
			return err
		}
	}
	b.closeHold(hold, HoldCancelled)
	if hold.RefundID.IsZero() {
		return b.cancelHeldCredit(hold, refund, credit, records)
	}
	// The hold stays on the refund while its payments end, so that ending them places no other.
	records.Holds = nil
	paidOut := refund.creditPaidOut()
	records.Credit.awaited += hold.ofFreedCredit(paidOut) // so that the cut falls on the credit first
	for _, payment := range slices.Clone(refund.Payments) {
		if payment.Status.IsSent() || payment.Status.HasEnded() {
			continue
		}
		if _, err := b.MoveRefundPayment(refund, payment.ID, Transition{Status: Cancelled}, records); err != nil {
			return err
		}
	}
	refund.HoldID = ID{}
	if err := b.cutRefund(refund, refund.Owed(), records); err != nil {
		return err
	}
	b.keepCreditHeld(hold, hold.ofFreedCredit(paidOut-refund.creditPaidOut()))
	return nil
}

// cancelHeldCredit takes back as much as the customer has. What is still spent stays on hold.
func (b *Book) cancelHeldCredit(hold Hold, refund *Refund, credit StoreCredit, records *Records) error {
	unfunded := min(hold.Amount, refund.givenAsCredit())
	if unfunded > 0 && credit.Balance == 0 {
		return Refuse(CodeStoreCreditShort, "the held credit has been spent, so there is none to take back; "+
			"leave the hold open in case it comes back, or release it").
			With("requested", hold.Currency.Of(unfunded)).With("available", hold.Currency.Of(0))
	}
	taken := b.takeBackCredit(refund, min(unfunded, credit.Balance), records)
	b.keepCreditHeld(hold, unfunded-taken)
	return b.cutRefund(refund, taken, records)
}

// ofFreedCredit is how much of the credit that a held payout gives up is held in
// its place: it is store credit again, and still has no funding.
func (h Hold) ofFreedCredit(freed Amount) Amount {
	if h.CreditRefundID.IsZero() {
		return 0
	}
	return max(min(freed, h.Amount), 0)
}

// keepCreditHeld follows a cancelled hold with one on store credit, for the same cause.
func (b *Book) keepCreditHeld(was Hold, amount Amount) {
	if amount > 0 {
		b.placeHold(Hold{PartyID: was.PartyID, CreditRefundID: was.CreditRefundID, Currency: was.Currency,
			Amount: amount, CauseKind: was.CauseKind, CauseID: was.CauseID})
	}
}

// moveHold follows a held refund that was undone or edited, and paid out some credit
// before. The hold ends with the refund, and goes along with any credit that is freed.
func (b *Book) moveHold(refund *Refund, paidOut Amount, records *Records) {
	hold := records.holdOn(*refund)
	if hold == nil {
		return
	}
	rest, moved := *hold, hold.ofFreedCredit(paidOut-refund.creditPaidOut())
	if moved == 0 && !refund.IsUndone() {
		return
	}
	*hold, refund.HoldID = b.closeHold(*hold, HoldCancelled), ID{}
	b.keepCreditHeld(*hold, moved)
	if rest.Amount -= moved; rest.Amount > 0 && !refund.IsUndone() {
		b.putOnHold(refund, rest)
	}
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

// cutRefund lowers a refund by an amount that no live payment covers, and
// undoes it if that is all of it. What lost its funding goes first, then the
// last allocation.
func (b *Book) cutRefund(refund *Refund, amount Amount, records *Records) error {
	switch {
	case refund.IsUndone():
		return nil
	case amount == refund.Amount:
		b.undoRefund(refund, records, b.today)
		return nil
	}
	refund.Amount -= amount
	cuts := make([]Amount, len(refund.Allocations))
	for _, most := range []func(Allocation) Amount{records.unfunded, func(a Allocation) Amount { return a.Amount }} {
		for i, allocation := range slices.Backward(refund.Allocations) {
			cut := min(amount, most(allocation)-cuts[i])
			cuts[i], amount = cuts[i]+cut, amount-cut
		}
	}
	var kept []Allocation
	for i, allocation := range refund.Allocations {
		if cuts[i] > 0 {
			if err := b.cutAllocation(refund, &allocation, cuts[i], records); err != nil {
				return err
			}
		}
		if allocation.RemovedAt.IsZero() {
			kept = append(kept, allocation)
		}
	}
	refund.Allocations = kept
	b.recoverNeedlessWriteOffs(records, b.Now)
	b.saveRefund(refund, "refund.changed")
	return nil
}

// cutAllocation reverses an allocation and posts what remains of it. That
// money has left, so no cap can refuse it.
func (b *Book) cutAllocation(refund *Refund, allocation *Allocation, cut Amount, records *Records) (err error) {
	b.release(*allocation, records)
	at := b.today(refund.CompletedAt)
	for _, entry := range records.Journal.standing(refund.ID, allocation.ID) {
		b.post(entry.reversal(at))
	}
	if cut == allocation.Amount {
		allocation.RemovedAt = b.Now
		b.save(*allocation)
		return nil
	}
	allocation.Amount -= cut
	allocation.Items = scaleItems(allocation.Items, allocation.Amount)
	switch allocation.Target {
	case OnInvoice, OnInvoiceLine:
		allocation.Parts, err = b.giveBack(records.invoiceByID(allocation.InvoiceID), allocation.InvoiceLineID, allocation.Items)
	case OnInvoicePayment:
		payment, _ := records.invoicePayment(Ref{ID: allocation.InvoicePaymentID})
		had := func(application Application) Amount { return shareOf(allocation.Shares, application.InvoiceID) }
		allocation.Shares = payment.shareOutPastCaps(allocation.Amount, had, records)
	default:
	}
	b.count(*allocation, +1, records)
	b.post(b.allocationEntry(*refund, *allocation, at))
	return err
}

// scaleItems lowers items in proportion, so that they add up to total.
func scaleItems(items []AllocationItem, total Amount) (scaled []AllocationItem) {
	weights := make([]Amount, len(items))
	for i, item := range items {
		weights[i] = item.Amount
	}
	for i, amount := range spread(total, weights) {
		if item := items[i]; amount > 0 {
			item.Amount, item.Debits = amount, []Share{{item.Debits[0].ID, amount}}
			scaled = append(scaled, item)
		}
	}
	return scaled
}
