package domain

// KindRestore is the confirmation of a restore.
const KindRestore Kind = "restore_confirmation"

// The refusals around a restore.
var (
	CodeRestored    = Code{"BookRestored", AgainstRule}
	CodeNotRestored = Code{"BookNotRestored", AgainstRule}
)

// Restore is how a book stands with the last restore of its database.
type Restore struct {
	Mark           string // tells that restore from every other; empty if there was none
	ConfirmationID ID
	ConfirmedOn    Date     // none for a book that began after the restore
	CompanyIDs     []string // those that the debit of a forgotten ACH file would quote
}

// IsPending reports whether the book has yet to be confirmed.
func (r Restore) IsPending() bool { return r.Mark != "" && r.ConfirmationID.IsZero() }

// MayHaveSent reports whether a payment is old enough to have been in a file that the book forgot.
func (r Restore) MayHaveSent(payment ID) bool {
	return r.IsPending() || payment.Compare(r.ConfirmationID) < 0
}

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
	AlreadySent  []ID `gorm:"serializer:json"`
	LastSequence int  // trace numbers go on from here
	SkippedFiles int  // the file modifiers of its day that are passed over
	KeyID        ID
}

// ConfirmedBy is the restore once it has a confirmation. That of a later book skips no traces.
func (r Restore) ConfirmedBy(confirmation RestoreConfirmation) Restore {
	r.ConfirmationID = confirmation.ID
	if confirmation.LastSequence > 0 {
		r.ConfirmedOn = confirmation.Date
	}
	return r
}

// BeginAfter notes that a new book came after a restore, and so has forgotten nothing.
func BeginAfter(b *Book, last Restore) {
	if last.IsPending() {
		b.Save(RestoreConfirmation{Identity: b.NewIdentity(), Mark: last.Mark, Date: b.Today(), KeyID: b.KeyID})
	}
}
