package approval

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// RefundChange is what one decision does to a refund, with all that bears on its approval.
type RefundChange struct {
	Was, Now trade.Refund // Was is empty for a new refund
	Last     Approval     // the refund's latest, if it has had one
	// IsEdit says that someone changed the refund or its payments, rather than recorded how they fared.
	IsEdit bool
	// IsCorrection says that the refund was given the amount that it really had when the book opened.
	IsCorrection bool
	// Gated are the payments that the decision asks the gate to let go.
	Gated []domain.ID
	// Tally is the party's. It is needed only if ChangesAmount says so.
	Tally domain.RefundTally
	// Sources are the accounts that Unstopped's payments name.
	Sources []trade.PaymentSource
}

// ChangesAmount reports whether the refund now counts for more or less than before.
func (c RefundChange) ChangesAmount() bool {
	was, now := c.Was.Refunded(), c.Now.Refunded()
	return was.Amount != now.Amount || was.Goodwill != now.Goodwill || c.Was.PaidOut() != c.Now.PaidOut()
}

// Unstopped lists the payments that have left, or grown or changed their account since,
// with no chance for the gate to stop them.
func (c RefundChange) Unstopped() (payments []trade.RefundPayment) {
	for _, payment := range c.Now.Payments {
		was := paymentOf(c.Was, payment.ID)
		isKnown := was.HasLeft() && payment.Amount <= was.Amount && payment.SourceID == was.SourceID
		if payment.HasLeft() && !isKnown && !slices.Contains(c.Gated, payment.ID) {
			payments = append(payments, payment)
		}
	}
	return payments
}

// paymentOf is one of a refund's payments, or the empty one.
func paymentOf(refund trade.Refund, id domain.ID) trade.RefundPayment {
	for _, payment := range refund.Payments {
		if payment.ID == id {
			return payment
		}
	}
	return trade.RefundPayment{}
}

// WatchRefund follows a change to a refund, whose review must still be that of c.Was.
// It gives the review afterwards, and the party's tally if that has changed.
func WatchRefund(b *domain.Book, c RefundChange) (_ trade.Review, tally domain.RefundTally) {
	if c.Now.Kind == trade.FeeRefund {
		return c.Now.Review, tally // it stays on the account, and paying that out is another refund
	}
	if c.Was.ID.IsZero() {
		c.Now.PolicyID = b.Policy().ID // even if it is undone from the start, as one past every cap is
	}
	var reason domain.ApprovalReason
	if c.ChangesAmount() && !c.correctsWhatNoLimitJudged() {
		tally = c.recount(b)
		reason = c.reasonForAmount(b, tally)
	}
	hasDeleted := c.reviewDeletions(b)
	if reason == "" {
		reason = c.reasonToAskAgain(hasDeleted)
		if !b.Policy().LimitsRefunds() && c.Was.IsCleared() {
			reason = ""
		}
	}
	if reason == "" && slices.ContainsFunc(c.Sources, isUnapproved) && !c.Last.IsPending() {
		reason = domain.UnapprovedAccount
	}
	review := c.Now.Review
	switch {
	case reason != "":
		review.Clearance = ask(b, c.request(reason), c.Last).Clearance()
	case c.Last.IsPending():
		review.Clearance = c.keepPending(b).Clearance()
	case c.Last.Status == domain.ApprovalApproved && len(c.uncovered()) == 0:
		approved := c.Last
		approved.Destinations = c.destinations(c.Last.Destinations)
		update(b, c.Last, approved)
	}
	return review, tally
}

// correctsWhatNoLimitJudged reports whether the change only puts right what was owed before there were limits.
// That is nobody's to reject, which would cancel the whole debt.
func (c RefundChange) correctsWhatNoLimitJudged() bool {
	return c.IsCorrection && c.Was.ApprovalID.IsZero() && c.Was.CountedAt.IsZero()
}

// raisedFrom is the lower amount that the refund had before the raises that wait for a decision, or zero.
func (c RefundChange) raisedFrom() domain.Amount {
	from := c.Was.Amount
	if c.Last.IsPending() && c.Last.RaisedFrom > 0 {
		from = min(from, c.Last.RaisedFrom)
	}
	if from >= c.Now.Amount {
		return 0
	}
	return from
}

func isUnapproved(source trade.PaymentSource) bool { return !source.IsCleared() }

func (c RefundChange) isRaised() bool {
	was, now := c.Was.Refunded(), c.Now.Refunded()
	return now.Amount > was.Amount || now.Goodwill > was.Goodwill
}

// recount brings the refund's review and its party's tally up to date with its amount.
// A refund that is new or raised counts afresh, under the policy now in force.
func (c *RefundChange) recount(b *domain.Book) domain.RefundTally {
	tally := c.Tally.Without(c.Was.Refunded(), b.Now).Granting(c.Was.Granted)
	if c.Now.PaidOut() > c.Was.PaidOut() {
		c.Now.PayOutOf(tally.GrantedIn(c.Now.Currency))
	} else {
		c.Now.PayOutOf(c.Was.Granted.Amount)
	}
	switch {
	case !c.isRaised():
	case b.Policy().LimitsRefunds():
		c.Now.PolicyID = b.Policy().ID
		c.Now.CountedAt = tally.NextTime(b.Now)
	default:
		c.Now.PolicyID = b.Policy().ID
		c.Now.CountedAt = time.Time{}
		if c.Was.IsCleared() {
			c.Now.Clearance = domain.Clearance{} // what was approved was less, and nothing limits refunds now
		}
	}
	tally = tally.With(c.Now.Refunded(), b.Now).Granting(c.Now.Currency.Of(-c.Now.Granted.Amount))
	if len(tally.Recent)+len(tally.Granted)+len(c.Tally.Granted) == 0 {
		return domain.RefundTally{} // there is nothing to keep
	}
	return tally
}

// reasonForAmount says why a refund that is new or raised needs approval, if it does.
func (c RefundChange) reasonForAmount(b *domain.Book, tally domain.RefundTally) domain.ApprovalReason {
	switch {
	case !c.isRaised():
		return ""
	case !c.Now.ApprovalID.IsZero():
		return domain.Raised
	}
	return b.Policy().ReasonAgainst(c.Now.Refunded(), tally.Total(c.Now.Currency, b.Now))
}

// reviewDeletions queues each payment that had left, and that the change deletes or lowers.
func (c RefundChange) reviewDeletions(b *domain.Book) (found bool) {
	for _, was := range c.Was.Payments {
		now := paymentOf(c.Now, was.ID)
		isTakenBack := was.Method == trade.MethodStoreCredit && !now.ID.IsZero() // as a cancelled hold does
		if !was.HasLeft() || now.Amount >= was.Amount || isTakenBack || !b.Policy().HasRules() {
			continue
		}
		found = true
		ask(b, Approval{
			Subject: OfDeletion, ObjectID: was.ID, RefundID: c.Now.ID, PartyID: c.Now.PartyID, Reason: domain.Deleted,
			Currency: was.Currency, Amount: was.Amount - now.Amount,
			Destinations: []Destination{{was.Method, was.SourceID}},
		}, Approval{})
	}
	return found
}

// reasonToAskAgain says why the refund's last approval does not stand for it any more.
func (c RefundChange) reasonToAskAgain(hasDeleted bool) domain.ApprovalReason {
	isOwedAgain := c.Now.Unsent() > c.Was.Unsent()
	// A review looked back at a payment. It did not agree to another in its place.
	wasReviewed := slices.ContainsFunc(c.Last.Unstopped, func(id domain.ID) bool {
		return paymentOf(c.Was, id).HasLeft() && !paymentOf(c.Now, id).HasLeft()
	})
	switch {
	case c.Last.ID.IsZero() || c.Now.IsUndone() && len(c.Unstopped()) == 0:
		return ""
	case len(c.uncovered()) > 0 && (c.Last.IsPending() || c.Was.IsCleared()):
		return domain.Redirected
	case c.Last.IsPending():
		return ""
	case c.Was.IsCleared() && isOwedAgain && (hasDeleted || wasReviewed):
		return domain.OwedAgain
	case !c.Was.IsCleared() && (isOwedAgain || len(c.Unstopped()) > 0):
		return domain.OwedAgain
	}
	return ""
}

// uncovered lists where the refund's money now goes, and did not when it was last asked for.
// The first destination of a refund that had none is no change, nor is the first account of a payment.
func (c RefundChange) uncovered() []Destination {
	return slices.DeleteFunc(c.destinations(nil), func(now Destination) bool {
		return len(c.Last.Destinations) == 0 || slices.ContainsFunc(c.Last.Destinations, func(was Destination) bool {
			return was.Method == now.Method &&
				(was.SourceID == now.SourceID || was.SourceID.IsZero() || now.SourceID.IsZero())
		})
	})
}

// destinations adds those of the refund's live payments to some others. Store credit stays in the books, so is none.
func (c RefundChange) destinations(all []Destination) []Destination {
	for _, payment := range c.Now.Payments {
		if !payment.Status.HasEnded() && payment.Method != trade.MethodStoreCredit {
			all = including(all, Destination{payment.Method, payment.SourceID})
		}
	}
	// Once a method has an account, it no longer stands for any.
	return slices.DeleteFunc(slices.Clone(all), func(open Destination) bool {
		return open.SourceID.IsZero() && slices.ContainsFunc(all, func(other Destination) bool {
			return other.Method == open.Method && !other.SourceID.IsZero()
		})
	})
}

func (c RefundChange) request(reason domain.ApprovalReason) Approval {
	request := Approval{
		Subject: OfRefund, ObjectID: c.Now.ID, RefundID: c.Now.ID, PartyID: c.Now.PartyID, Reason: reason,
		Currency: c.Now.Currency, Amount: c.Now.Amount, RaisedFrom: c.raisedFrom(), Destinations: c.destinations(nil),
	}
	if c.Last.IsPending() {
		request.Unstopped = c.Last.Unstopped
	}
	request.Unstopped = including(request.Unstopped, domain.KeysOf(c.Unstopped())...)
	return request
}

// keepPending keeps a request in step with its refund, or withdraws it once there is nothing to decide.
func (c RefundChange) keepPending(b *domain.Book) Approval {
	if c.Now.IsUndone() && !c.Last.IsAfterTheFact() {
		return withdraw(b, c.Last)
	}
	changed := c.Last
	changed.Amount = c.Now.Amount
	changed.RaisedFrom = c.raisedFrom()
	changed.Destinations = c.destinations(c.Last.Destinations)
	changed.Unstopped = including(c.Last.Unstopped, domain.KeysOf(c.Unstopped())...)
	if c.IsEdit {
		changed.Makers = withMaker(c.Last.Makers, b.KeyID)
	}
	return update(b, c.Last, changed)
}

// update records a change to a request that does not make it another, if there is any.
func update(b *domain.Book, was, now Approval) Approval {
	if was.Amount == now.Amount && slices.Equal(was.Destinations, now.Destinations) &&
		slices.Equal(was.Unstopped, now.Unstopped) && slices.Equal(was.Makers, now.Makers) {
		return was
	}
	return save(b, now, "approval.changed")
}

// DecideRefund decides on a refund. Once it is approved, it no longer counts in its party's tally.
func DecideRefund(
	b *domain.Book, asked Approval, decision Decision, refund trade.Refund, tally domain.RefundTally,
) error {
	decided, err := Decide(b, asked, decision)
	if err != nil {
		return err
	}
	refund.Clearance = decided.Clearance()
	if decision.Approve {
		b.Save(tally.Without(refund.Refunded(), b.Now))
		refund.CountedAt = time.Time{}
	}
	trade.KeepRefund(b, &refund)
	return nil
}

// Grant is credit that a party is given although no money came in for it.
type Grant struct {
	PartyID domain.ID
	Money   domain.Money
}

// GrantsIn finds the credit that some entries give by an adjustment or as an opening balance.
func GrantsIn(entries []domain.Entry, chart *domain.Chart) (grants []Grant) {
	for _, entry := range entries {
		if entry.Movement != domain.MoveAdjustment && entry.Type != domain.EntryOpeningBalance {
			continue
		}
		for _, line := range entry.Lines {
			account := chart.Account(line.AccountID).StableName
			if line.Amount < 0 && (account == domain.CreditReceivable || account == domain.CustomerCredit) {
				grants = append(grants, Grant{line.PartyID, line.Currency.Of(-line.Amount)})
			}
		}
	}
	return grants
}
