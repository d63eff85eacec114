package trade

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/contraledger/contra/domain"
)

// CodeEditUndoesPayment refuses an edit that would lose what has happened to a payment.
var CodeEditUndoesPayment = domain.Code{Name: "EditUndoesPayment", Class: domain.AgainstRule}

// Resized is the order that lists the payment in an edit, with some amount.
func (p RefundPayment) Resized(amount domain.Amount) RefundPaymentOrder {
	order := RefundPaymentOrder{
		ExternalID: p.ExternalID, Amount: amount, ProcessingFee: p.ProcessingFee, CompletedAt: p.CompletedAt,
		Route:  Route{p.Method, p.Processor, domain.AccountRef{ID: p.ClearingAccountID}},
		Status: p.Status, Notes: p.Notes,
	}
	for _, fee := range p.RefundedFees {
		order.RefundedFees = append(order.RefundedFees,
			FeeOrder{domain.AccountRef{ID: fee.AccountID}, fee.Amount, fee.Description, fee.PassedToCustomer})
	}
	return order
}

// CanBeChanged reports whether the payment is live, and nothing outside the books shows it yet.
func (p RefundPayment) CanBeChanged() bool { return !p.Status.HasEnded() && p.Evidence() == "" }

// FollowsRefund reports whether the payment is for all of a refund, and nobody has begun to send it.
func (p RefundPayment) FollowsRefund(refund Refund) bool {
	return p.CanBeChanged() && !p.isUnderWay() && p.Amount == refund.Amount
}

// isUnderWay reports whether the money has left, someone else is sending it, or its cheque is written.
func (p RefundPayment) isUnderWay() bool {
	return p.Status == Processing || p.Status.IsSent() || p.ChequeNumber != "" && !p.Status.HasEnded()
}

// repeats reports whether a draft asks for the same money as a stored payment.
func (p RefundPayment) repeats(stored RefundPayment) bool {
	return p.ExternalID == stored.ExternalID && p.Amount == stored.Amount && p.CompletedAt.Equal(stored.CompletedAt) &&
		p.Method == stored.Method && p.ClearingAccountID == stored.ClearingAccountID &&
		p.Processor == stored.Processor && p.ProcessingFee == stored.ProcessingFee &&
		slices.Equal(p.RefundedFees, stored.RefundedFees) &&
		(p.SourceID.IsZero() || p.SourceID == stored.SourceID) &&
		(p.ChequeNumber == "" || p.ChequeNumber == stored.ChequeNumber)
}

// amends reports whether a draft is a stored live payment, perhaps with other figures.
func (p RefundPayment) amends(stored RefundPayment) bool {
	return p.ExternalID == stored.ExternalID && p.Method == stored.Method && p.mayBeCheque(stored) &&
		!stored.Status.HasEnded()
}

// likenesses are the ways in which a draft can stand for a stored payment, the surest first.
var likenesses = []func(draft, stored RefundPayment) bool{
	func(d, s RefundPayment) bool { return d.repeats(s) && !s.Status.HasEnded() },
	RefundPayment.repeats,
	func(d, s RefundPayment) bool { return d.ExternalID != "" && d.ExternalID == s.ExternalID },
	// With no name to tell them apart, a draft may be an ended payment, and must not send it again.
	func(d, s RefundPayment) bool {
		return s.Status.HasEnded() && (d.ExternalID == "" || s.ExternalID == "")
	},
	func(d, s RefundPayment) bool { return d.amends(s) && d.Amount == s.Amount },
	RefundPayment.amends,
	func(_, s RefundPayment) bool { return s.isUnderWay() },
}

// pairPayments finds the stored payment that each draft stands for, or the
// zero payment for a new one, and the stored payments that are left out.
func pairPayments(drafts, stored []RefundPayment) (paired, leftOut []RefundPayment) {
	paired, leftOut = make([]RefundPayment, len(drafts)), slices.Clone(stored)
	for _, alike := range likenesses {
		for i, draft := range drafts {
			if !paired[i].ID.IsZero() {
				continue
			}
			if at := slices.IndexFunc(leftOut, func(old RefundPayment) bool { return alike(draft, old) }); at >= 0 {
				paired[i] = leftOut[at]
				leftOut = slices.Delete(leftOut, at, at+1)
			}
		}
	}
	return paired, leftOut
}

// keptRoutes finds, by an order's position, the stored card payment whose route it keeps because it names no other.
func keptRoutes(chart *domain.Chart, orders []RefundPaymentOrder, stored []RefundPayment) map[int]RefundPayment {
	kept, others := map[int]RefundPayment{}, slices.Clone(stored)
	for _, mustRepeat := range []bool{true, false} {
		for i, order := range orders {
			if _, found := kept[i]; found || !order.Method.isCard() {
				continue
			}
			at := slices.IndexFunc(others, func(p RefundPayment) bool {
				repeats := p.Amount == order.Amount && p.CompletedAt.Equal(order.CompletedAt)
				return p.ExternalID == order.ExternalID && p.Method == order.Method &&
					order.allows(chart, p.Processor, p.ClearingAccountID) &&
					(repeats || !mustRepeat && !p.Status.HasEnded())
			})
			if at >= 0 {
				kept[i] = others[at]
				others = slices.Delete(others, at, at+1)
			}
		}
	}
	return kept
}

// replacePayments makes the refund's payments those that an edit lists. The
// list may be older than the payments' statuses, so it never changes one.
func (r revision) replacePayments(orders []RefundPaymentOrder) error {
	if len(orders) > MaxRefundParts {
		return domain.Invalid("payments", "must have at most %d items", MaxRefundParts)
	}
	drafts := make([]RefundPayment, len(orders))
	routed := keptRoutes(r.Chart, orders, r.was.Payments)
	for i, order := range orders {
		var err error
		drafts[i], err = draftPayment(r.Book, r.refund, order, r.records)
		if stored, keeps := routed[i]; keeps {
			drafts[i].Processor, drafts[i].ClearingAccountID = stored.Processor, stored.ClearingAccountID
		} else if err == nil {
			err = r.records.routeBack(r.Book, *r.refund, &drafts[i], order.Route)
		}
		if err != nil {
			return domain.Within(domain.Item("payments", i), err)
		}
	}
	paired, leftOut := pairPayments(drafts, r.was.Payments)
	for _, old := range leftOut {
		if err := r.dropPayment(old); err != nil {
			return domain.Within("payments", err)
		}
	}
	// All that changes is taken out first, so that each new figure meets only the room that is really left.
	for i, draft := range drafts {
		if err := r.makeWayFor(draft, paired[i]); err != nil {
			return domain.Within("payments", err)
		}
	}
	for i, draft := range drafts {
		if err := r.Within(domain.Item("payments", i), func() error {
			isNew := !draft.repeats(paired[i]) && !draft.amends(paired[i])
			if err := r.records.checkNotRecorded(*r.refund, orders[i]); err != nil && isNew {
				return err
			}
			return r.putPayment(draft, paired[i])
		}); err != nil {
			return err
		}
	}
	slices.SortFunc(r.refund.Payments, func(a, b RefundPayment) int { return a.ID.Compare(b.ID) })
	return r.checkStaysPaid()
}

func (r revision) dropPayment(old RefundPayment) error {
	switch {
	case old.Status.HasEnded():
		return nil
	case old.isUnderWay() && old.Evidence() == "":
		return domain.Refuse(CodeEditUndoesPayment,
			"leaves out payment %s, which is %s; list it too, or delete it first if it was keyed by mistake",
			domain.Token(old.ID, old.ExternalID), old.Status)
	}
	return removePayment(r.Book, r.refund, old, r.records)
}

// makeWayFor takes out of the books the stored payment that a draft changes.
func (r revision) makeWayFor(draft, old RefundPayment) error {
	if old.ID.IsZero() || old.Status.HasEnded() {
		return nil
	}
	if err := old.checkStaysInFlight(draft); err != nil {
		return err
	}
	if !draft.amends(old) {
		return removePayment(r.Book, r.refund, old, r.records)
	}
	delete(r.held, domain.ClaimName(domain.KindRefundPayment, old.ExternalID))
	if draft.repeats(old) {
		return nil
	}
	return unpostPayment(r.Book, r.refund, old, r.records)
}

// checkStaysInFlight refuses to lower or replace what someone else is sending, since they will send it all the same.
func (p RefundPayment) checkStaysInFlight(draft RefundPayment) error {
	inFlight := (p.Status == Processing || p.Status == Submitted) && p.Evidence() == ""
	if !inFlight || draft.amends(p) && draft.Amount >= p.Amount && (draft.isWithProcessor() || !p.isWithProcessor()) {
		return nil
	}
	return domain.Refuse(CodeEditUndoesPayment, "would lower or replace payment %s, which is %s; "+
		"give it its final status first, or delete it if it was keyed by mistake",
		domain.Token(p.ID, p.ExternalID), p.Status)
}

// putPayment keeps, amends or makes the payment that a draft asks for.
func (r revision) putPayment(draft, old RefundPayment) error {
	switch name := domain.Token(old.ID, old.ExternalID); {
	case !old.ID.IsZero() && draft.repeats(old):
		kept, err := r.refund.Payment(old.ID)
		if err == nil && !reflect.DeepEqual(kept.Notes, draft.Notes) {
			kept.Notes, kept.UpdatedAt = draft.Notes, r.Now
		}
		return err
	case old.Status.HasEnded():
		return domain.Refuse(CodeEditUndoesPayment, "would send again payment %s, which is %s and final; "+
			"list that one as it was, and add a new payment to pay again", name, old.Status)
	case old.isUnderWay() && !draft.amends(old) && old.Status.follows(draft.Status):
		return domain.Refuse(CodeEditUndoesPayment, "a payment that is %s cannot replace payment %s, which is %s; "+
			"delete that one first if it was keyed by mistake", draft.Status, name, old.Status).On("status")
	}
	// Keeping the date of a payment that was there is a correction, so a closed period does not refuse it.
	hadDate := func(was RefundPayment) bool {
		_, gone := r.refund.Payment(was.ID)
		return (gone != nil || was.ID == old.ID) && was.CompletedAt.Equal(draft.CompletedAt)
	}
	if !slices.ContainsFunc(r.was.Payments, hadDate) {
		if err := r.refund.checkPaymentDate(r.Book, draft); err != nil {
			return err
		}
	}
	if draft.amends(old) {
		return r.amendPayment(draft, old)
	}
	draft.Identity = r.NewIdentity()
	claimUnlessHeld(r.Book, domain.KindRefundPayment, draft.ExternalID, draft.ID, r.held)
	if err := makePayment(r.Book, r.refund, draft, r.CorrectionTime(draft.CompletedAt)); err != nil {
		return err
	}
	emitPayment(r.Book, "refund_payment.created", draft)
	return nil
}

// amendPayment gives a payment a draft's figures. It keeps its id, and so its transitions.
func (r revision) amendPayment(payment, old RefundPayment) error {
	payment.Identity = old.Identity
	payment.Status = old.Status
	payment.SentAt = old.SentAt
	payment.ProcessorReference, payment.ReturnCode = old.ProcessorReference, old.ReturnCode
	payment.ChequeNumber = cmp.Or(payment.ChequeNumber, old.ChequeNumber)
	payment.StatusOnceApproved = old.StatusOnceApproved
	payment.SourceID = cmp.Or(payment.SourceID, old.SourceID)
	if old.CanBeRedirected() && !old.SourceID.IsZero() && payment.SourceID != old.SourceID {
		return domain.Refuse(CodeDestinationFixed, "an edit cannot send payment %s elsewhere; "+
			"give it another destination, by the request for that", domain.Token(old.ID, old.ExternalID)).
			On("payment_source_id")
	}
	if err := checkPayable(*r.refund, payment); err != nil {
		return err
	}
	r.AddOrder(r.refund.orderToRecord(payment, old))
	if payment.Amount < old.Amount {
		askToStepBack(r.Book, r.was, old, "refunded_amount")
	}
	if old.Status.IsSent() && !payment.CompletedAt.Equal(old.CompletedAt) {
		askToStepBack(r.Book, r.was, old, "completed_at") // or a later stop would look for its line on other days
	}
	if payment.Status.IsSent() {
		if !payment.CompletedAt.Equal(old.CompletedAt) {
			payment.SentAt = payment.CompletedAt
		}
		if err := r.CheckHappened("completed_at", payment.SentAt); err != nil {
			return err
		}
		payment.SentAt = r.CorrectionTime(payment.SentAt)
		PostPayment(r.Book, *r.refund, payment, payment.SentAt)
		r.reposted[payment.ID] = true
	}
	r.refund.Payments = append(r.refund.Payments, payment)
	return nil
}

// checkStaysPaid refuses an edit that makes money owed again by cutting what was sent.
func (r revision) checkStaysPaid() error {
	if r.refund.Sent() >= r.was.Sent() || r.refund.Owed() <= r.was.Owed() {
		return nil
	}
	sent, listed := r.was.Currency.Of(r.was.Sent()), r.was.Currency.Of(r.refund.Sent())
	return domain.Refuse(CodeEditUndoesPayment, "%s was sent, and cutting that to %s would make money owed again; "+
		"if a payment was keyed by mistake, delete it and add the right one", sent, listed).
		On("payments").With("sent", sent).With("requested", listed)
}

// repostPayments posts again the kept payments whose tags changed. A settled
// payment's lines are tied to the bank's, so they stay as they are, as do those of one that paid twice.
func (r revision) repostPayments() {
	for _, payment := range r.refund.Payments {
		if r.reposted[payment.ID] {
			continue
		}
		posted := r.records.Standing(r.refund.ID, payment.ID)
		if len(posted) == 0 || payment.Evidence() != "" || payment.PaidTwice > 0 ||
			posted[0].Lines[0].Tags.Same(r.refund.Tags.With(payment.Tags)) {
			continue
		}
		r.Correct(posted)
		PostPayment(r.Book, *r.refund, payment, r.CorrectionTime(payment.SentAt))
	}
}
