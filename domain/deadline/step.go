package deadline

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// Step is what has to happen next for a debt's money to leave.
type Step string

// The steps. Only a list of an earlier day has money that has left since.
const (
	NeedsRefund  Step = "REFUND"
	NeedsPayment Step = "PAYMENT"
	NeedsFile    Step = "PAYMENT_FILE"
	NeedsRelease Step = "FILE_RELEASE"
	NeedsSending Step = "SENDING"
	NeedsNothing Step = "NOTHING"
)

// Values lists the steps.
func (Step) Values() []string {
	return domain.Names(NeedsRefund, NeedsPayment, NeedsFile, NeedsRelease, NeedsSending, NeedsNothing)
}

// NextStep is what a refund waits for. isUnreleased says that it has money in a file which nobody has fetched.
func NextStep(refund trade.Refund, isUnreleased bool) Step {
	switch {
	case isUnreleased:
		return NeedsRelease
	case refund.Owed() == 0 || !refund.UnclaimedAt.IsZero():
		return NeedsNothing
	case refund.Committed() < refund.Amount:
		return NeedsPayment
	case slices.ContainsFunc(refund.Payments, trade.RefundPayment.AwaitsAnyFile):
		return NeedsFile
	}
	return NeedsSending
}
