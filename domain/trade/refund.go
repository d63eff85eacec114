// Package trade holds the rules of sales, refunds, holds and credit accounts.
// They need each other, so they are one package.
package trade

import (
	"slices"
	"time"
	"unicode/utf8"

	"github.com/contraledger/contra/domain"
)

// Origin is the API through which a refund was made. It is a label, and no rule depends on it.
type Origin string

// The origins. Layer's is our own API, and the console's.
const (
	FromLayer    Origin = "LAYER"
	FromMarqeta  Origin = "MARQETA"
	FromGr4vy    Origin = "GR4VY"
	FromBalanced Origin = "BALANCED"
	// FromSettlement is for a refund that a processor's file was the first to show.
	FromSettlement Origin = "SETTLEMENT"
)

// Values lists the origins.
func (Origin) Values() []string {
	return domain.Names(FromLayer, FromMarqeta, FromGr4vy, FromBalanced, FromSettlement)
}

// RefundKind says whom a refund is for, and for a holder, why.
type RefundKind string

// The kinds of refund. All but the first are for a credit account's holder.
const (
	CustomerRefund RefundKind = "CUSTOMER_REFUND"
	BalanceRefund  RefundKind = "CREDIT_BALANCE_REFUND"
	PaymentRefund  RefundKind = "PAYMENT_REFUND"
	FeeRefund      RefundKind = "FEE_REFUND"
	OpenedRefund   RefundKind = "OPENING_BALANCE_REFUND" // taken off the holder's balance before the book opened
)

// Values lists the kinds.
func (RefundKind) Values() []string {
	return domain.Names(CustomerRefund, BalanceRefund, PaymentRefund, FeeRefund, OpenedRefund)
}

// PaidOutKinds are those whose money is taken off a credit account's balance, and leaves.
var PaidOutKinds = []RefundKind{BalanceRefund, PaymentRefund}

// IsPaidOut reports whether the kind is one of PaidOutKinds.
func (k RefundKind) IsPaidOut() bool { return slices.Contains(PaidOutKinds, k) }

// RefundStatus is derived from a refund's sent payments.
type RefundStatus string

// The statuses of a refund. RefundSent means that all of it is still owed.
const (
	RefundSent          RefundStatus = "SENT"
	RefundPartiallyPaid RefundStatus = "PARTIALLY_PAID"
	RefundPaid          RefundStatus = "PAID"
	RefundCancelled     RefundStatus = "CANCELLED"
)

// Values lists the statuses.
func (RefundStatus) Values() []string {
	return domain.Names(RefundSent, RefundPartiallyPaid, RefundPaid, RefundCancelled)
}

// OwedStatuses are those of a refund that is not paid in full.
var OwedStatuses = []RefundStatus{RefundSent, RefundPartiallyPaid}

// The refusals of a refund.
var (
	CodeExceedsCap      = domain.Code{Name: "RefundExceedsRefundable", Class: domain.AgainstRule}
	CodeRefundCancelled = domain.Code{Name: "RefundCancelled", Class: domain.AgainstRule}
	CodeRefundFrozen    = domain.Code{Name: "RefundUnclaimed", Class: domain.AgainstRule}
	CodeRefundFixed     = domain.Code{Name: "RefundMadeElsewhere", Class: domain.AgainstRule}
	CodeReplaced        = domain.Code{Name: "RefundAlreadyReplaced", Class: domain.AgainstRule}
	CodeDedicated       = domain.Code{Name: "DedicatedRefund", Class: domain.AgainstRule}
)

// Refund is money given back: allocations say what for, payments say how it leaves.
type Refund struct {
	domain.Identity
	ExternalID  string
	Origin      Origin
	Kind        RefundKind
	PartyID     domain.ID // the customer, or the credit account
	Currency    domain.Currency
	Amount      domain.Amount
	Status      RefundStatus
	CompletedAt time.Time
	RequestedAt time.Time // when it was asked for, if it was
	RunID       domain.ID // the refund run that granted it
	ReplacesID  domain.ID // the refund that ended with its payment, and that this one pays again
	Reason      string    // a short code of the business's choosing
	IsDedicated bool
	// IsFixed marks a refund of a charge or of a credit account. Its amounts cannot be
	// edited, it has no payment but the one that it was made with, and it is undone with that.
	IsFixed bool
	// AwaitsRequest marks a refund that a settlement made. The first request that repeats it adopts it.
	AwaitsRequest bool
	domain.Notes
	Review
	HoldID      domain.ID
	UnclaimedAt time.Time
	UndoneAt    time.Time
	UpdatedAt   time.Time

	// What an edit replaced is stored, but not loaded with the refund.
	Allocations []Allocation
	Payments    []RefundPayment
}

// Ref is how the refund can be named.
func (r Refund) Ref() domain.Ref { return domain.Ref{ID: r.ID, ExternalID: r.ExternalID} }

// IsUndone reports whether the refund no longer holds its share of any cap.
func (r Refund) IsUndone() bool { return !r.UndoneAt.IsZero() }

// EndedWithPayment reports whether the refund's money can be paid again only by another refund.
func (r Refund) EndedWithPayment() bool { return r.IsFixed && r.IsUndone() && r.Kind != FeeRefund }

// EndedOn is the holder or the sale that has the money of a refund that ended with its payment.
func (r Refund) EndedOn() domain.ID {
	if r.Kind == CustomerRefund {
		return r.Allocations[0].InvoiceID
	}
	return r.PartyID
}

// LeftToPayAgain says how much of each returned refund can still be paid, by its id. Those that ended with their
// payments share what their holder or sale can be refunded, the oldest first, so that no money counts twice.
func LeftToPayAgain(returned []Refund, refundable map[domain.ID]domain.Amount) map[domain.ID]domain.Amount {
	left := map[domain.ID]domain.Amount{}
	taken := map[domain.ID]domain.Amount{}
	byAge := func(a, b Refund) int { return a.ID.Compare(b.ID) }
	for _, refund := range slices.SortedFunc(slices.Values(returned), byAge) {
		if !refund.EndedWithPayment() {
			left[refund.ID] = refund.Amount - refund.Committed()
			continue
		}
		on := refund.EndedOn()
		left[refund.ID] = min(refund.Amount, refundable[on]-taken[on])
		taken[on] += left[refund.ID]
	}
	return left
}

// replaces reports whether the refund took the place of one that ended, of the same sale or holder. The APIs
// cannot name that one, so a later refund of its amount counts too. One that was deleted replaces nothing.
func (r Refund) replaces(ended Refund) bool {
	isLike := r.ReplacesID.IsZero() && r.Kind != FeeRefund && r.Kind != OpenedRefund && r.Amount == ended.Amount &&
		r.ID.Compare(ended.ID) > 0 && !r.CreatedAt.Before(ended.UndoneAt)
	return (r.ReplacesID == ended.ID || isLike) && (r.IsFixed || !r.IsUndone())
}

// CheckReplaceable refuses to pay a refund again twice, given the other refunds of its sale or its holder.
func (r Refund) CheckReplaceable(others []Refund) error {
	if !r.EndedWithPayment() {
		return domain.Refuse(CodeReplaced, "refund %s stands, so nothing needs to take its place", r.ID)
	}
	for _, other := range others {
		if other.replaces(r) {
			return domain.Refuse(CodeReplaced, "this was already paid again, by refund %s", other.ID).HeldBy(other.ID)
		}
	}
	return nil
}

// Sent is how much has left and not come back.
func (r Refund) Sent() domain.Amount {
	return r.sumPayments(PaymentStatus.IsSent)
}

// Committed is how much its live payments cover, sent or not.
func (r Refund) Committed() domain.Amount {
	return r.sumPayments(func(status PaymentStatus) bool { return !status.HasEnded() })
}

func (r Refund) sumPayments(counts func(PaymentStatus) bool) domain.Amount {
	var total domain.Amount
	for _, payment := range r.Payments {
		if counts(payment.Status) {
			total += payment.Amount - payment.PaidTwice
		}
	}
	return total
}

// Owed is how much has yet to leave.
func (r Refund) Owed() domain.Amount {
	if r.IsUndone() || r.Kind == FeeRefund {
		return 0
	}
	return r.Amount - r.Sent()
}

// DerivedStatus is the status that the refund's payments give.
func (r Refund) DerivedStatus() RefundStatus {
	switch {
	case r.IsUndone():
		return RefundCancelled
	case r.Owed() == 0:
		return RefundPaid
	case r.Sent() > 0:
		return RefundPartiallyPaid
	}
	return RefundSent
}

// Needs lists the documents that changing or undoing the refund may touch.
func (r Refund) Needs() Needs {
	needs := Needs{Journals: []domain.ID{r.ID}, StepBacks: []domain.ID{r.ID}}
	needs.OtherRefunds = slices.ContainsFunc(r.Payments, func(p RefundPayment) bool { return p.feesBack() > 0 })
	for _, allocation := range r.Allocations {
		needs.Invoices = append(needs.Invoices, domain.Ref{ID: allocation.InvoiceID})
		needs.InvoicePayments = append(needs.InvoicePayments, domain.Ref{ID: allocation.InvoicePaymentID})
	}
	return needs
}

// SharedTags are the refund's tags, and for other keys those that all its allocations post under.
func (r Refund) SharedTags() domain.Tags {
	var shared domain.Tags
	isFirst := true
	for _, allocation := range r.Allocations {
		if !allocation.RemovedAt.IsZero() {
			continue
		}
		tags := allocation.SaleTags.With(allocation.Tags)
		if !isFirst {
			tags = shared.Common(tags)
		}
		shared, isFirst = tags, false
	}
	return shared.With(r.Tags)
}

const maxReason = 64

func checkReason(reason string) error {
	if utf8.RuneCountInString(reason) > maxReason {
		return domain.Invalid("reason", "is a code of at most %d characters; put the rest in the memo", maxReason)
	}
	return nil
}

// setRequested says when the refund was asked for. A holder's refund is undone if its money comes
// back, so its request is also kept as a document, whose clock then runs on.
func (r *Refund) setRequested(b *domain.Book, at time.Time) error {
	if at.IsZero() || at.Equal(r.RequestedAt) {
		return nil
	}
	r.RequestedAt = at
	if r.Kind.IsPaidOut() {
		b.Save(domain.RefundRequest{
			Identity: r.Identity, PartyID: r.PartyID, ToHolder: true, Currency: r.Currency, Amount: r.Amount,
			RequestedAt: at,
		})
	}
	return b.CheckHappened("requested_at", at)
}

// saveRefund records a refund, and adds an event about it to the feed.
func saveRefund(b *domain.Book, refund *Refund, event string) {
	KeepRefund(b, refund)
	b.Emit(domain.Event{Type: event, ObjectID: refund.ID, ParentID: refund.PartyID,
		Status: string(refund.Status), Amount: refund.Amount, Currency: refund.Currency})
}

// KeepRefund records a refund whose change has an event of its own.
func KeepRefund(b *domain.Book, refund *Refund) {
	setOffPaidTwice(b, refund)
	refund.Status, refund.UpdatedAt = refund.DerivedStatus(), b.Now
	b.Save(*refund)
	for _, allocation := range refund.Allocations {
		b.Save(allocation)
	}
	for _, payment := range refund.Payments {
		b.Save(payment)
	}
}

// checkChangeable refuses any change to a refund that is undone or frozen.
func (r Refund) checkChangeable() error {
	switch {
	case r.IsUndone():
		return domain.Refuse(CodeRefundCancelled, "the refund was cancelled, and cannot change")
	case !r.UnclaimedAt.IsZero():
		return domain.Refuse(CodeRefundFrozen, "the refund is unclaimed property; move it back first")
	}
	return nil
}

// checkNotFixed refuses to change the money of a fixed refund.
func (r Refund) checkNotFixed(field string) error {
	if !r.IsFixed {
		return nil
	}
	return domain.Refuse(CodeRefundFixed,
		"the refund is of a card charge or a credit account, so only its reason, memo, metadata, reference "+
			"and tags can be edited; to undo it, post its payment's transition to CANCELLED or RETURNED").On(field)
}

// withinCap is the one check of every cap. An amount of zero asks for all that is left.
func withinCap(field string, amount domain.Amount, left domain.Money, target string) (domain.Amount, error) {
	requested := left.Currency.Of(amount)
	switch {
	case left.Amount <= 0:
		return 0, domain.Refuse(CodeExceedsCap, "nothing is left to refund of %s: %s is the most", target, left).
			On(field).With("requested", requested).With("refundable", left)
	case amount > left.Amount:
		return 0, domain.Refuse(CodeExceedsCap, "%s is too much: %s is the most that can be refunded of %s",
			requested, left, target).
			On(field).With("requested", requested).With("refundable", left)
	case amount == 0:
		return left.Amount, nil
	}
	return amount, nil
}

// undoRefund frees a refund's share of every cap and reverses its allocations,
// each at the time that when gives for its original. No payment may be live.
func undoRefund(b *domain.Book, refund *Refund, records *Records, when func(original time.Time) time.Time) {
	if refund.IsUndone() {
		return
	}
	for _, allocation := range refund.Allocations {
		withdraw(b, *refund, allocation, records, when)
	}
	recoverNeedlessWriteOffs(b, records, when(refund.CompletedAt))
	watchPayee(b, refund, records)
	refund.UndoneAt = b.Now
	saveRefund(b, refund, "refund.undone")
}

// withdraw frees an allocation's share of every cap, and reverses it.
func withdraw(
	b *domain.Book, refund Refund, allocation Allocation, records *Records, when func(original time.Time) time.Time,
) {
	release(b, allocation, records)
	for _, entry := range records.Standing(refund.ID, allocation.ID) {
		reversal := entry.Reversal(when(entry.EntryAt))
		reversal.Movement = allocation.movement()
		b.Post(reversal)
	}
}

// DeleteRefund undoes a refund that was keyed by mistake, with its payments.
// It stays on record as cancelled.
func DeleteRefund(b *domain.Book, refund *Refund, records *Records) error {
	if err := refund.checkNotFixed(""); err != nil || refund.IsUndone() {
		return err
	}
	if err := refund.checkChangeable(); err != nil {
		return err
	}
	for _, payment := range slices.Clone(refund.Payments) {
		if payment.Status.HasEnded() {
			continue
		}
		if err := removePayment(b, refund, payment, records); err != nil {
			return err
		}
	}
	undoRefund(b, refund, records, b.CorrectionTime)
	return nil
}
