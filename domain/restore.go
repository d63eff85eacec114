package domain

import (
	"math/rand/v2"
	"slices"
)

// KindRestore is the confirmation of a restore.
const KindRestore Kind = "restore_confirmation"

// The refusals around a restore.
var (
	CodeRestored    = Code{"BookRestored", AgainstRule}
	CodeNotRestored = Code{"BookNotRestored", AgainstRule}
)

// Restore is how a book stands with the last restore of its database.
type Restore struct {
	Mark      string // tells that restore from every other; empty if there was none
	Confirmed bool
}

// IsPending reports whether the book has yet to be confirmed.
func (r Restore) IsPending() bool { return r.Mark != "" && !r.Confirmed }

// CheckNotPending refuses a payment file while the book may have forgotten an earlier one.
func (r Restore) CheckNotPending() error {
	if r.IsPending() {
		return Refuse(CodeRestored, "this book was restored from a backup, so its waiting payments may already "+
			"have been sent; an admin must compare them with the bank's records, and confirm the restore")
	}
	return nil
}

// RestoreConfirmation is an admin's word on which waiting payments had left before a restore.
type RestoreConfirmation struct {
	Identity
	Mark         string
	Date         Date
	AlreadySent  []ID
	LastSequence int // trace numbers go on from here
	SkippedFiles int // the file modifiers of its day that are passed over
	KeyID        ID
}

// ConfirmRestore lets a restored book make payment files again. The payments
// that were already sent follow with RecordAlreadySent.
func (b *Book) ConfirmRestore(last Restore, alreadySent []ID, used ACHHistory) (ID, error) {
	if !last.IsPending() {
		return ID{}, Refuse(CodeNotRestored, "this book has no restore to confirm")
	}
	// No one knows how many traces and modifiers the forgotten files took. A share of those left never uses
	// them up, and a random one keeps two restores of one backup apart.
	tracesLeft := MaxACHSequence - used.LastSequence
	filesLeft := max(MaxACHFilesADay-used.MadeToday, 0)
	confirmation := RestoreConfirmation{
		Identity: b.identity(), Mark: last.Mark, Date: b.Today(), KeyID: b.KeyID,
		AlreadySent:  slices.Compact(slices.SortedFunc(slices.Values(alreadySent), ID.Compare)),
		LastSequence: used.LastSequence + randomBetween(tracesLeft/100, tracesLeft/20),
		SkippedFiles: randomBetween(filesLeft/2, filesLeft*3/4),
	}
	b.save(confirmation)
	b.emit(Event{Type: "restore.confirmed", ObjectID: confirmation.ID})
	return confirmation.ID, nil
}

// BeginAfter notes that a new book came after a restore, and so has forgotten nothing.
func (b *Book) BeginAfter(last Restore) {
	if last.IsPending() {
		b.save(RestoreConfirmation{Identity: b.identity(), Mark: last.Mark, Date: b.Today(), KeyID: b.KeyID})
	}
}

func randomBetween(least, most int) int { return least + rand.IntN(most-least+1) }

// RecordAlreadySent submits a payment that left before a restore. That is a fact, so no hold stops it.
func (b *Book) RecordAlreadySent(refund *Refund, id ID) error {
	payment, err := refund.Payment(id)
	switch {
	case err != nil || payment.Status.IsSent():
		return err
	case payment.Method == MethodStoreCredit:
		return Invalid("", "the payment gives store credit, which no bank can have sent")
	case payment.Status.HasEnded():
		return Refuse(CodeIllegalTransition, "a payment that is %s cannot become %s", payment.Status, Submitted)
	}
	b.takeStatus(payment, Transition{Status: Submitted, At: b.Now})
	payment.SentAt = b.eventTime(b.Now, refund.CompletedAt)
	b.postPayment(*refund, *payment, payment.SentAt)
	b.keepRefund(refund)
	return nil
}
