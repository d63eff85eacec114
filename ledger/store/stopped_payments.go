package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

// isWatched reports whether a payment was stopped where a bank may pay it all the same.
func (tx *Tx) isWatched(payment domain.RefundPayment) (bool, error) {
	if !payment.IsStopped() {
		return false, nil
	}
	steps, err := stepBacksByRefund.all(tx, payment.RefundID)
	return slices.ContainsFunc(steps, func(step domain.StepBack) bool { return step.PaymentID == payment.ID }), err
}

// StoppedPayment is a payment that was stopped, deleted or in a voided file, with the lines that could be it.
type StoppedPayment struct {
	domain.StepBack
	Payment domain.RefundPayment
}

// StoppedPayments finds those that a bank may pay on a day or later, oldest first.
func (tx *Tx) StoppedPayments(since domain.Date) (stopped []StoppedPayment, _ error) {
	steps, err := stepBacks.find(tx.from(stepBacks.layout).Where("last_date >= ?", since).Order("id"))
	if err != nil {
		return nil, err
	}
	namedRefundPayments.byID.want(tx, idsOf(steps, func(step domain.StepBack) domain.ID { return step.PaymentID })...)
	for _, step := range steps {
		payment, err := tx.RefundPayment(step.PaymentID)
		if err != nil {
			return nil, err
		}
		if step.Concerns(payment.RefundPayment) {
			stopped = append(stopped, StoppedPayment{step, payment.RefundPayment})
		}
	}
	return stopped, nil
}

// RecordPaid records the fact that a payment which did not count as sent was paid: one
// that still waited, or one that was stopped, deleted or returned.
func (tx *Tx) RecordPaid(id domain.ID, transition domain.Transition) (domain.Transition, error) {
	payment, err := tx.RefundPayment(id)
	if err != nil {
		return transition, err
	}
	refund, err := tx.Refund(payment.RefundID)
	if err != nil {
		return transition, err
	}
	if payment.IsUnsent() {
		return tx.Book.CompletePayment(&refund, id, transition.At)
	}
	late, err := tx.latePayment(refund, payment.RefundPayment)
	if err != nil {
		return transition, err
	}
	return tx.Book.PaidAfterAll(late, transition)
}

func (tx *Tx) latePayment(refund domain.Refund, payment domain.RefundPayment) (late domain.LatePayment, err error) {
	late = domain.LatePayment{Payment: payment, Refund: &refund}
	needs := refund.Needs()
	if late.Moves, err = unclaimedMovesByParty.all(tx, refund.PartyID); err != nil {
		return late, err
	}
	late.Moves = slices.DeleteFunc(late.Moves, func(move domain.UnclaimedMove) bool { return !move.CouldHaveTaken(refund) })
	slices.Reverse(late.Moves)
	for _, move := range late.Moves {
		if move.RefundID.IsZero() {
			needs.Journals = append(needs.Journals, move.ID)
		}
	}
	if refund.IsUndone() {
		later, err := tx.owedRefunds(refund.PartyID, refund.Currency, compare("created_at", ">=", refund.UndoneAt))
		if err != nil {
			return late, err
		}
		for _, other := range slices.Backward(later) {
			if other.Replaces(refund) {
				late.Later = append(late.Later, &other)
				needs = needs.And(other.Needs())
			}
		}
	}
	if late.Records, err = tx.Records(needs); err != nil {
		return late, err
	}
	late.Balance, err = tx.freeBalance(partyOf(refund), refund.Currency)
	return late, err
}

// freeBalance is what a holder could be refunded, or a customer's store credit less its holds. It may be negative.
func (tx *Tx) freeBalance(of party, currency domain.Currency) (domain.Amount, error) {
	if of.isHolder {
		account, err := tx.CreditAccount(of.id.String())
		return -account.Owes(tx.Book.Now), err
	}
	credit, err := tx.StoreCredit(of.id, currency)
	return credit.Free(), err
}
