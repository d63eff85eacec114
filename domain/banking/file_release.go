package banking

import (
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/cheque"
	"github.com/contraledger/contra/domain/trade"
)

// CodeFileOutdated refuses to let out a file that would pay what should no longer be paid.
var CodeFileOutdated = domain.Code{Name: "PaymentFileOutdated", Class: domain.AgainstRule}

// IsUnreleased reports whether the file needed approval, and nobody has fetched it, so that no bank can have it.
func (f PaymentFile) IsUnreleased() bool { return !f.ApprovalID.IsZero() && f.ReleasedAt.IsZero() }

// CheckMayMove refuses a status for one of the file's payments while the file awaits approval.
// Only a cheque can be stopped on its own.
func (f PaymentFile) CheckMayMove(to trade.PaymentStatus) error {
	if f.ApprovalStatus != domain.ApprovalPending || f.Format == FormatCheque && to.HasEnded() {
		return nil
	}
	return f.AwaitedApproval().On("status")
}

// AwaitedApproval is the reason that keeps the file's payments from the bank until it is approved, or nil.
func (f PaymentFile) AwaitedApproval() *domain.Refusal {
	return f.ApprovalRefusal("the payment's " + f.Format.Noun())
}

// CheckStillPays refuses an unreleased file if one of its payments has ended, or may no longer go to its source.
func (f PaymentFile) CheckStillPays(payment trade.RefundPayment, to trade.PaymentSource) error {
	what := "payment " + payment.ID.String()
	if payment.ChequeNumber != "" {
		what = "cheque " + payment.ChequeNumber
	}
	switch {
	case payment.Status.HasEnded():
		return f.outdated(what + " is " + string(payment.Status))
	case to.Status != trade.SourceActive:
		return f.outdated("the destination of " + what + " is " + string(to.Status))
	case !to.IsCleared():
		return f.outdated("the destination of " + what + " has changed, and is not approved")
	}
	return nil
}

// CheckStillHonours refuses an unreleased run that tells the bank to pay a handwritten cheque which is not as it was.
// review is the cheque's latest, if it has had one.
func (f PaymentFile) CheckStillHonours(told cheque.Notice, now Cheque, review domain.Clearance) error {
	what := "cheque " + strconv.FormatInt(told.Number, 10)
	switch {
	case now.State == ChequeVoid:
		return f.outdated(what + " was stopped or deleted")
	case now.Face != told.Face:
		return f.outdated(what + " was changed")
	case !review.IsCleared():
		return f.outdated(what + " is not approved")
	}
	return nil
}

func (f PaymentFile) outdated(cause string) error {
	return domain.Refuse(CodeFileOutdated,
		"%s, but the %s was made before that and would still pay it; reject or void the %[2]s, and make another",
		cause, f.Format.Noun())
}
