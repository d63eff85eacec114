package trade

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// Review is how a refund stands with the approval policy. It is empty in a book that has never had one.
// The store keeps it up to date, whatever rule changes the refund.
type Review struct {
	domain.Clearance
	PolicyID  domain.ID    `audit:"-"` // that judged it, when it was made or last raised
	CountedAt time.Time    `audit:"-"` // from when it counts in its party's tally, until it is approved
	Granted   domain.Money `audit:"-"` // the part that pays out credit for which no money came in
}

// Refunded is what the refund counts for towards a limit.
func (r Refund) Refunded() domain.Refunded {
	counted := domain.Refunded{At: r.CountedAt, Currency: r.Currency}
	if !r.IsUndone() {
		counted.Amount = r.Amount
		counted.Goodwill = r.Granted.Amount + r.allocatedTo(GoodwillTargets...)
	}
	return counted
}

// GoodwillTargets are those that no sale and no balance caps.
var GoodwillTargets = []Target{OnCustomer, OnOpeningBalance}

// PaidOut is how much the refund takes from store credit or from a credit account's balance.
func (r Refund) PaidOut() domain.Amount {
	return onlyIf(!r.IsUndone(), r.allocatedTo(OnStoreCredit, OnCreditBalance))
}

func (r Refund) allocatedTo(targets ...Target) domain.Amount {
	return domain.Sum(r.Allocations, func(a Allocation) domain.Amount {
		return onlyIf(slices.Contains(targets, a.Target), a.Amount)
	})
}

// PayOutOf takes what the refund pays out from granted credit first, as far as there is any.
func (r *Refund) PayOutOf(granted domain.Amount) {
	r.Granted = domain.Money{}
	if amount := min(r.PaidOut(), granted); amount > 0 {
		r.Granted = r.Currency.Of(amount)
	}
}

// waitIfUnapproved gives a payment that a new refund is made with the status that it can start in.
// Giving store credit is Contra's own doing, and so is the status of a fixed refund, whose request
// names none. So if the refund will need approval, those wait for it. Any other status is a fact.
func (r *Records) waitIfUnapproved(b *domain.Book, refund *Refund, payment *RefundPayment) {
	isNew := refund.UpdatedAt.IsZero()
	if !isNew || !b.Policy().LimitsRefunds() {
		return
	}
	if len(refund.Payments) == 0 && r.willNeedApproval(b, *refund) {
		refund.ApprovalStatus = domain.ApprovalPending
	}
	if !refund.IsCleared() && payment.isUnderWay() && (refund.IsFixed || payment.Method == MethodStoreCredit) {
		payment.StatusOnceApproved = payment.Status
		payment.Status = Pending
	}
}

// willNeedApproval foresees what the policy will say of a new refund, and counts it against the decision's next.
func (r *Records) willNeedApproval(b *domain.Book, refund Refund) bool {
	i := slices.IndexFunc(r.Tallies, func(tally domain.RefundTally) bool { return tally.ID == refund.PartyID })
	if i < 0 {
		i = len(r.Tallies)
		r.Tallies = append(r.Tallies, domain.RefundTally{ID: refund.PartyID})
	}
	refund.CountedAt = b.Now
	refund.PayOutOf(r.Tallies[i].GrantedIn(refund.Currency))
	r.Tallies[i] = r.Tallies[i].With(refund.Refunded(), b.Now)
	return b.Policy().ReasonAgainst(refund.Refunded(), r.Tallies[i].Total(refund.Currency, b.Now)) != ""
}

// WaitedForApproval reports whether the payment would be under way by now, had its refund not needed approval.
func (p RefundPayment) WaitedForApproval() bool {
	return p.StatusOnceApproved != "" && p.Status == Pending
}
