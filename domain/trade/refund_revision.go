package trade

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// RefundRevision is an edit of a refund. What is nil stays as it is; a list
// that is given replaces the stored one, but what it repeats is kept.
type RefundRevision struct {
	ExternalID  *string
	Amount      *domain.Amount
	Currency    domain.Currency
	CompletedAt *time.Time
	RequestedAt time.Time // stays as it is, if none
	Allocations *[]AllocationOrder
	Payments    *[]RefundPaymentOrder
	Reason      *string
	domain.NotesChange
}

// Needs lists the documents that the revision names.
func (r RefundRevision) Needs() Needs {
	var allocations []AllocationOrder
	var payments []RefundPaymentOrder
	domain.SetIfGiven(&allocations, r.Allocations)
	domain.SetIfGiven(&payments, r.Payments)
	return needsOfParts(allocations, payments).And(Needs{Tenders: r.CompletedAt != nil})
}

// CanBeResized reports whether an edit can give the refund other amounts.
func (r Refund) CanBeResized() bool {
	return r.CanBeDeleted() && r.Allocations[0].Target != OnOpeningBalance
}

// CanBeCorrected reports whether the refund came with the opening balances, and its amount can still be put right.
func (r Refund) CanBeCorrected() bool { return r.CanBeDeleted() && !r.CanBeResized() }

// CanBeDeleted reports whether the refund can be undone by itself, and not only through its payment.
func (r Refund) CanBeDeleted() bool { return r.CanBeRevised() && !r.IsFixed }

// CanBeRevised reports whether the refund can be edited at all.
func (r Refund) CanBeRevised() bool { return r.checkChangeable() == nil }

// Resized is the order that lists an allocation of a party's refund in an edit, with an amount for each of its items.
func (a Allocation) Resized(party domain.ID, amounts []domain.Amount) AllocationOrder {
	order := AllocationOrder{
		ExternalID: a.ExternalID, Amount: -a.RetainedFee, Notes: a.Notes,
		RetainedFee: a.RetainedFee, RetainedFeeAccount: domain.AccountRef{ID: a.RetainedFeeAccountID},
		Target: TargetRef{
			Line: domain.Ref{ID: a.InvoiceLineID}, Payment: domain.Ref{ID: a.InvoicePaymentID},
			Invoice: domain.Ref{ID: a.InvoiceID}, Customer: domain.Ref{ID: party},
			StoreCredit: a.Target == OnStoreCredit,
		},
	}
	for i, item := range a.Items {
		order.Amount += amounts[i]
		order.Items = append(order.Items, AllocationItemOrder{
			ExternalID: item.ExternalID, Amount: amounts[i], Notes: item.Notes,
			Account:           domain.AccountRef{ID: item.AccountID},
			PrepaymentAccount: domain.AccountRef{ID: item.PrepaymentAccountID},
		})
	}
	if order.Amount == a.Amount {
		order.Quantity = a.Quantity // another amount is no longer the worth of those units
	}
	return order
}

// revision is one edit under way.
type revision struct {
	*domain.Book
	was      Refund
	refund   *Refund
	records  *Records
	held     map[string]bool    // the external ids that the refund's parts had, and may pass on
	reposted map[domain.ID]bool // the payments that this edit has already posted again
}

// ReviseRefund corrects a refund by reversal: whatever changes in amount,
// target, date or tags is reversed and posted again.
func ReviseRefund(b *domain.Book, refund *Refund, change RefundRevision, records *Records) (err error) {
	if err := cmp.Or(refund.checkChangeable(), refund.checkRevision(change)); err != nil {
		return err
	}
	r := revision{
		Book: b, was: *refund, refund: refund, records: records, held: refund.externalIDs(),
		reposted: map[domain.ID]bool{},
	}
	refund.Allocations, refund.Payments = slices.Clone(refund.Allocations), slices.Clone(refund.Payments)
	domain.SetIfGiven(&refund.ExternalID, change.ExternalID)
	domain.SetIfGiven(&refund.CompletedAt, change.CompletedAt)
	domain.SetIfGiven(&refund.Reason, change.Reason)
	b.Claim(domain.KindRefund, refund.ExternalID, refund.ID)
	if err := cmp.Or(checkReason(refund.Reason), refund.setRequested(b, change.RequestedAt)); err != nil {
		return err
	}
	if refund.Notes, err = domain.ChangeNotes(b, refund.Notes, change.NotesChange); err != nil {
		return err
	}
	if r.redated() {
		if err := cmp.Or(b.CheckOpen("completed_at", refund.CompletedAt),
			b.CheckHappened("completed_at", refund.CompletedAt)); err != nil {
			return err
		}
	}
	if change.Allocations != nil {
		if err := r.replaceAllocations(*change.Allocations); err != nil {
			return err
		}
	}
	refund.Amount = refund.allocated()
	domain.SetIfGiven(&refund.Amount, change.Amount)
	if err := cmp.Or(refund.checkAllocated(), domain.CheckPositive("refunded_amount", refund.Amount)); err != nil {
		return err
	}
	if err := r.checkAfterSales(); err != nil {
		return err
	}
	r.repostAllocations()
	if change.Payments != nil {
		if err := r.replacePayments(*change.Payments); err != nil {
			return err
		}
	}
	if err := cmp.Or(refund.checkCovers(), r.checkKeepsWhatIsHeld(), r.checkKeepsTargets()); err != nil {
		return err
	}
	if err := r.checkBeforePayments(); err != nil {
		return err
	}
	if slices.ContainsFunc(refund.Payments, refund.paysCreditAsCredit) {
		return refuseCreditAsCredit("allocations")
	}
	if err := records.checkTenders(b, r.was, *refund); err != nil {
		return domain.AsRefusal(err).On("payments")
	}
	keepQuotedReferences(b, r.was, *refund)
	r.repostPayments()
	recoverNeedlessWriteOffs(b, records, refund.CompletedAt)
	saveRefund(b, refund, "refund.changed")
	return nil
}

// CorrectOpenedRefund gives a refund the amount that it really had when the book opened.
// A cheque that was opened with it, and still stands, takes that amount too.
func CorrectOpenedRefund(b *domain.Book, refund *Refund, amount domain.Amount, records *Records) error {
	switch err := cmp.Or(refund.checkChangeable(), domain.CheckPositive("amount", amount)); {
	case err != nil:
		return err
	case !refund.CanBeCorrected():
		return domain.NotFound("opened refund", refund.ID)
	case amount == refund.Amount:
		return nil
	case refund.IsOnHold():
		return domain.Refuse(CodeOnHold, "money that funded the refund came back, so its amount cannot change; "+
			"release or cancel hold %s first", refund.HoldID)
	}
	allocation := refund.Allocations[0]
	posted := records.Standing(refund.ID, allocation.ID)
	allocation.Amount = amount
	allocation.Items = scaleItems(allocation.Items, amount)
	refund.Amount = amount
	refund.Allocations = []Allocation{allocation}
	b.Correct(posted)
	b.Post(allocationEntry(b, *refund, allocation, b.CorrectionTime(posted[0].EntryAt)))
	if err := cmp.Or(correctOpenedCheque(b, refund, records), refund.checkCovers()); err != nil {
		return err
	}
	saveRefund(b, refund, "refund.corrected")
	return nil
}

// correctOpenedCheque gives the refund's amount to its first payment, if that stands as it was opened.
func correctOpenedCheque(b *domain.Book, refund *Refund, records *Records) error {
	if len(refund.Payments) == 0 {
		return nil
	}
	was := refund.Payments[0]
	posted := records.Standing(refund.ID, was.ID)
	if len(posted) == 0 || posted[0].Type != domain.EntryOpeningBalance {
		return nil
	}
	if err := unpostPayment(b, refund, was, records); err != nil {
		return err
	}
	cheque := was
	cheque.Amount = refund.Amount
	cheque.UpdatedAt = b.Now
	if step, shows := refund.stepBackOf(b, was); shows { // the bank's line must not say otherwise
		step.Field = "amount"
		step.CorrectedTo = cheque.Amount
		b.AddStepBack(step)
	}
	b.AddOrder(refund.orderToRecord(cheque, was))
	refund.Payments = slices.Insert(refund.Payments, 0, cheque)
	b.Post(domain.Entry{
		Type: domain.EntryOpeningBalance, Currency: refund.Currency, EntryAt: b.CorrectionTime(posted[0].EntryAt),
		SourceKind: domain.KindRefund, SourceID: refund.ID, PartID: cheque.ID, Notes: posted[0].Notes,
		Lines: []domain.Line{
			domain.Dr(b.AccountID(domain.RefundLiabilities), cheque.Amount).Of(refund.PartyID),
			domain.Cr(cheque.ClearingAccountID, cheque.Amount),
		},
	})
	return nil
}

func (r Refund) checkRevision(change RefundRevision) error {
	switch {
	case change.Currency != "" && change.Currency != r.Currency:
		return domain.Refuse(domain.CodeMixedCurrency, "a refund keeps its currency, %s", r.Currency).On("currency")
	case change.Allocations != nil:
		return r.checkNotFixed("allocations")
	case change.Payments != nil:
		return r.checkNotFixed("payments")
	case change.Amount != nil && *change.Amount != r.Amount:
		return r.checkNotFixed("refunded_amount")
	case change.CompletedAt != nil && !change.CompletedAt.Equal(r.CompletedAt):
		return r.checkNotFixed("completed_at")
	case change.ExternalID != nil && *change.ExternalID != r.ExternalID:
		return r.checkNotFixed("external_id")
	}
	return nil
}

// checkCovers refuses a refund cut below its live payments.
func (r Refund) checkCovers() error {
	if r.Committed() <= r.Amount {
		return nil
	}
	amount, paid := r.Currency.Of(r.Amount), r.Currency.Of(r.Committed())
	return domain.Refuse(CodePaymentsExceedRefund, "%s is less than the refund's payments of %s", amount, paid).
		On("refunded_amount").With("requested", amount).With("paid", paid)
}

// checkKeepsWhatIsHeld refuses an edit that would leave a hold standing for something
// else: the money that has left could then rest on what lost its funding.
func (r revision) checkKeepsWhatIsHeld() error {
	hold := r.was.HoldID
	for _, other := range r.records.Credit.holds {
		if slices.ContainsFunc(other.Shortfalls, func(s Shortfall) bool { return s.CreditRefundID == r.was.ID }) {
			hold = cmp.Or(hold, other.ID)
		}
	}
	refuse := func(field string) error {
		return domain.Refuse(CodeOnHold, "money that funded the refund came back, so its %s cannot change; "+
			"release or cancel hold %s first", field, hold).On(field)
	}
	switch {
	case hold.IsZero():
		return nil
	case len(r.refund.Allocations) != len(r.was.Allocations) || slices.ContainsFunc(r.refund.Allocations, r.added):
		return refuse("allocations")
	case r.refund.givenAsCredit() < r.was.givenAsCredit():
		return refuse("payments")
	}
	return nil
}

// checkKeepsTargets refuses to move money that is in a match, a settlement, a payout or a file to
// another target, since the one that it gave back could then be refunded again.
func (r revision) checkKeepsTargets() error {
	settled := domain.Sum(r.was.Payments, func(p RefundPayment) domain.Amount {
		return onlyIf(p.Status.IsSent() && p.Evidence() != "", p.Amount)
	})
	for _, old := range r.was.Allocations {
		onTarget := func(a Allocation) domain.Amount { return onlyIf(a.sameTarget(old), a.Amount) }
		least := r.was.Currency.Of(min(settled, domain.Sum(r.was.Allocations, onTarget)))
		if domain.Sum(r.refund.Allocations, onTarget) < least.Amount {
			return domain.Refuse(CodePaymentSettled,
				"money that is matched to a bank line, or in a settlement, a payout or a payment file, keeps its "+
					"targets, so the target of allocation %s keeps at least %s",
				domain.Token(old.ID, old.ExternalID), least).
				On("allocations").With("settled", least)
		}
	}
	return nil
}

func (r Refund) externalIDs() map[string]bool {
	held := map[string]bool{}
	for _, allocation := range r.Allocations {
		held[domain.ClaimName(domain.KindAllocation, allocation.ExternalID)] = true
		for _, item := range allocation.Items {
			held[domain.ClaimName(domain.KindAllocationItem, item.ExternalID)] = true
		}
	}
	for _, payment := range r.Payments {
		held[domain.ClaimName(domain.KindRefundPayment, payment.ExternalID)] = !payment.Status.HasEnded()
	}
	return held
}

// claimUnlessHeld lets a part take over, once, the external id of the part that it replaces.
func claimUnlessHeld(b *domain.Book, kind domain.Kind, externalID string, object domain.ID, held map[string]bool) {
	if name := domain.ClaimName(kind, externalID); held[name] {
		delete(held, name)
		return
	}
	b.Claim(kind, externalID, object)
}

func (r revision) redated() bool { return !r.refund.CompletedAt.Equal(r.was.CompletedAt) }

func (r revision) added(a Allocation) bool {
	return !slices.ContainsFunc(r.was.Allocations, func(was Allocation) bool { return was.ID == a.ID })
}

// checkAfterSales checks only the dates that the edit brings together.
func (r revision) checkAfterSales() error {
	changed := *r.refund
	changed.Allocations = slices.DeleteFunc(slices.Clone(changed.Allocations), func(a Allocation) bool {
		return !r.redated() && !r.added(a)
	})
	return r.records.checkAfterSales(r.Book, changed)
}

// checkBeforePayments refuses to move a refund past one of its live payments.
func (r revision) checkBeforePayments() error {
	if !r.refund.CompletedAt.After(r.was.CompletedAt) {
		return nil
	}
	for _, payment := range r.refund.Payments {
		err := checkNotBefore(r.Book, payment.CompletedAt, r.refund.CompletedAt, "its refund")
		if err != nil && !payment.Status.HasEnded() {
			refusal := domain.AsRefusal(err)
			refusal.Message = "payment " + domain.Token(payment.ID, payment.ExternalID) + " of " + refusal.Message
			return refusal
		}
	}
	return nil
}

func (r revision) replaceAllocations(orders []AllocationOrder) error {
	if err := checkAllocations(orders); err != nil {
		return err
	}
	drafts, targets := make([]Allocation, len(orders)), make([]target, len(orders))
	dropped := slices.Clone(r.was.Allocations)
	for i, order := range orders {
		var err error
		if drafts[i], targets[i], err = draftAllocation(r.Book, r.refund, order, r.records); err != nil {
			return domain.Within(domain.Item("allocations", i), err)
		}
		if r.was.IsDedicated && (i > 0 || !drafts[i].sameTarget(r.was.Allocations[0])) {
			return domain.Refuse(CodeDedicated, "a dedicated refund keeps its one target").
				On(domain.Item("allocations", i))
		}
		asked := drafts[i]
		if len(asked.Items) == 0 {
			item, err := draftItem(r.Book, asked.Target, AllocationItemOrder{Account: order.Account})
			if err != nil {
				return domain.Within(domain.Item("allocations", i), err)
			}
			asked.Items = []AllocationItem{item}
		}
		if old := slices.IndexFunc(dropped, asked.repeats); old >= 0 {
			drafts[i] = dropped[old].withNotesOf(drafts[i])
			dropped = slices.Delete(dropped, old, old+1)
		}
	}
	if len(dropped) > 0 {
		r.askToFreeTargets()
	}
	for _, allocation := range dropped {
		release(r.Book, allocation, r.records)
		r.Correct(r.records.Standing(r.refund.ID, allocation.ID))
		allocation.RemovedAt = r.Now
		r.Save(allocation)
	}
	r.refund.Allocations = nil
	for i, allocation := range drafts {
		if err := r.Within(domain.Item("allocations", i), func() error {
			if !allocation.ID.IsZero() {
				claimAllocation(r.Book, allocation, r.held)
				r.refund.Allocations = append(r.refund.Allocations, allocation)
				return nil
			}
			allocation.Identity = r.NewIdentity()
			claimAllocation(r.Book, allocation, r.held)
			return takeFromTarget(r.Book, r.refund, allocation, targets[i], orders[i], r.records)
		}); err != nil {
			return err
		}
	}
	return nil
}

// askToFreeTargets puts the edit before the gate, since what it frees could leave by another refund.
func (r revision) askToFreeTargets() {
	order := r.was.Order()
	order.AsCredit = true // no money leaves yet
	order.OnlyRecords = true
	order.Field = "allocations"
	r.AddOrder(order)
	watchPayee(r.Book, r.refund, r.records)
}

func (a Allocation) sameTarget(other Allocation) bool {
	return a.Target == other.Target && a.InvoiceID == other.InvoiceID && a.InvoiceLineID == other.InvoiceLineID &&
		(a.Target == OnInvoiceLine || a.InvoicePaymentID == other.InvoicePaymentID)
}

// repeats reports whether a draft asks for the same money as a stored allocation.
// An amount that the draft leaves open, as beside a quantity, agrees with any.
func (a Allocation) repeats(stored Allocation) bool {
	agree := func(asked, kept domain.Amount) bool { return asked == 0 || asked == kept }
	return a.sameTarget(stored) && a.ExternalID == stored.ExternalID && agree(a.Amount, stored.Amount) &&
		a.Quantity == stored.Quantity && a.RetainedFee == stored.RetainedFee &&
		(a.RetainedFee == 0 || a.RetainedFeeAccountID == stored.RetainedFeeAccountID) &&
		slices.EqualFunc(a.Items, stored.Items, func(x, y AllocationItem) bool {
			return x.ExternalID == y.ExternalID && agree(x.Amount, y.Amount) &&
				x.AccountID == y.AccountID && x.PrepaymentAccountID == y.PrepaymentAccountID
		})
}

func (a Allocation) withNotesOf(draft Allocation) Allocation {
	a.Notes = draft.Notes
	a.Items = slices.Clone(a.Items)
	for i := range draft.Items {
		a.Items[i].Notes = draft.Items[i].Notes
	}
	return a
}

// repostAllocations posts the new allocations, and again those whose date or tags changed.
func (r revision) repostAllocations() {
	for _, allocation := range r.refund.Allocations {
		posted := r.records.Standing(r.refund.ID, allocation.ID)
		entry := allocationEntry(r.Book, *r.refund, allocation, r.CorrectionTime(r.refund.CompletedAt))
		if len(posted) > 0 {
			if !r.redated() && sameTags(posted[0].Lines, entry.Lines) {
				continue
			}
			r.Correct(posted)
			entry.Movement = "" // the two halves cancel out, so a holder sees neither
		}
		r.Post(entry)
	}
}

func sameTags(a, b []domain.Line) bool {
	return slices.EqualFunc(a, b, func(x, y domain.Line) bool { return x.Tags.Same(y.Tags) })
}
