package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/approval"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/escheat"
	"github.com/contraledger/contra/domain/trade"
)

// IndexedByObject is written out, so that the planner sees the condition of the events' index by object.
const IndexedByObject = "type NOT IN ('refund.created', 'refund_payment.created')"

// WantTally notes a party's tally for the next round trip, if the book keeps any.
func (tx *Tx) WantTally(party domain.ID) {
	if tx.Book.HasHadPolicy() {
		talliesByParty.Want(tx, party)
	}
}

// Tallies finds those of some parties' tallies that the book has.
func (tx *Tx) Tallies(parties ...domain.ID) ([]domain.RefundTally, error) {
	if !tx.Book.HasHadPolicy() {
		return nil, nil
	}
	return talliesByParty.All(tx, parties...)
}

// Tally finds a party's tally, which is empty if nothing has counted yet.
func (tx *Tx) Tally(party domain.ID) (domain.RefundTally, error) {
	found, err := tx.Tallies(party)
	if len(found) == 0 {
		return domain.RefundTally{ID: party}, err
	}
	return found[0], err
}

// lastOf is the newest of what a load found, or the empty document.
func lastOf[T any](found []T, err error) (last T, _ error) {
	if len(found) > 0 {
		last = found[len(found)-1]
	}
	return last, err
}

// askForApprovals shows a decision's changes to the rules of approval, before they are
// stored and before the gate sees them. Whichever rule made a change, it is judged here.
func askForApprovals(tx *Tx, changes *domain.Changes) error {
	if !tx.Book.HasHadPolicy() {
		return nil
	}
	w := watch{tx: tx, changes: *changes, passed: map[domain.ID]bool{}}
	for _, grant := range approval.GrantsIn(changes.Entries, tx.Book.Chart) {
		tally, err := tx.Tally(grant.PartyID)
		if err != nil {
			return err
		}
		refundTallies.Put(tx, tally.Granting(grant.Money))
	}
	places := w.places()
	for _, i := range places {
		var err error
		switch d := changes.Documents[i].(type) {
		case trade.Refund:
			changes.Documents[i], err = w.refund(d)
		case trade.PaymentSource:
			changes.Documents[i], err = w.source(d)
		case banking.PaymentFile:
			changes.Documents[i], err = w.file(d)
		case escheat.Remittance:
			err = w.remittance(d)
		}
		if err != nil {
			return err
		}
	}
	return addLater(tx, changes)
}

// watch is one look at a decision's changes.
type watch struct {
	tx      *Tx
	changes domain.Changes
	passed  map[domain.ID]bool
}

// places finds the last version of each document to be watched, in order. It
// leaves out one whose approval is being decided, since that decision is all of its change.
func (w watch) places() (places []int) {
	for _, document := range w.changes.Documents {
		if decided, isApproval := document.(approval.Approval); isApproval {
			w.passed[decided.ObjectID] = true
		}
	}
	for i, document := range slices.Backward(w.changes.Documents) {
		switch document.(type) {
		case trade.Refund, trade.PaymentSource, banking.PaymentFile, escheat.Remittance:
			if !w.passed[document.Key()] {
				w.passed[document.Key()] = true
				places = append(places, i)
			}
		}
	}
	slices.Reverse(places)
	return places
}

// refund gives a refund its review. A rule's own copy may have an older one, so the stored one is what counts.
func (w watch) refund(now trade.Refund) (_ trade.Refund, err error) {
	tx := w.tx
	change := approval.RefundChange{}
	if Refunds.Cached(tx, now.ID) != nil || !tx.IsNew(now.ID) {
		if len(now.Allocations) == 0 { // a match saves a refund without its parts, and changes none of this
			change.Was, err = tx.RefundWithoutParts(now.ID)
			now.Review = change.Was.Review
			return now, err
		}
		if change.Was, err = tx.Refund(now.ID); err != nil {
			return now, err
		}
	}
	now.Review = change.Was.Review
	change.Now = now
	change.IsEdit = !now.IsCleared() && w.hasEvent(now.ID, editEvents...)
	change.IsCorrection = w.hasEvent(now.ID, "refund.corrected")
	for _, order := range w.changes.Orders {
		if order.RefundID == now.ID && !order.OnlyRecords {
			change.Gated = append(change.Gated, order.PaymentID)
		}
	}
	if change.Last, err = lastOf(ApprovalsByID.All(tx, now.ApprovalID)); err != nil {
		return now, err
	}
	named := domain.IDsOf(change.Unstopped(), func(p trade.RefundPayment) domain.ID { return p.SourceID })
	if change.Sources, err = NamedPaymentSources.ByID.All(tx, named...); err != nil {
		return now, err
	}
	if change.ChangesAmount() {
		if change.Tally, err = tx.Tally(now.PartyID); err != nil {
			return now, err
		}
	}
	var tally domain.RefundTally
	now.Review, tally = approval.WatchRefund(tx.Book, change)
	if !tally.ID.IsZero() {
		refundTallies.Put(tx, tally) // at once, since the same decision may make another refund
	}
	return now, nil
}

// editEvents tell of a change that someone chose to make to a refund.
var editEvents = []string{
	"refund.changed", "refund.corrected",
	"refund_payment.created", "refund_payment.deleted", "refund_payment.destination_set",
}

func (w watch) hasEvent(refund domain.ID, types ...string) bool {
	return slices.ContainsFunc(w.changes.Events, func(event domain.Event) bool {
		return (event.ObjectID == refund || event.ParentID == refund) && slices.Contains(types, event.Type)
	})
}

func (w watch) source(now trade.PaymentSource) (trade.PaymentSource, error) {
	was, err := lastOf(NamedPaymentSources.ByID.All(w.tx, now.ID))
	if err != nil {
		return now, err
	}
	last, err := lastOf(ApprovalsByID.All(w.tx, was.ApprovalID))
	if err != nil {
		return now, err
	}
	now.Clearance = approval.WatchAccount(w.tx.Book, was, now, last)
	return now, nil
}

func (w watch) file(now banking.PaymentFile) (banking.PaymentFile, error) {
	was, err := lastOf(PaymentFilesByID.All(w.tx, now.ID))
	if err != nil {
		return now, err
	}
	last, err := lastOf(ApprovalsByID.All(w.tx, was.ApprovalID))
	if err != nil {
		return now, err
	}
	now.Clearance = approval.WatchFile(w.tx.Book, was, now, last)
	return now, nil
}

func (w watch) remittance(now escheat.Remittance) error {
	last, err := lastOf(ApprovalsByObject.All(w.tx, now.ID))
	if err == nil {
		approval.WatchRemittance(w.tx.Book, now.ID, now.Currency.Of(now.Amount), !now.VoidedAt.IsZero(), last)
	}
	return err
}
