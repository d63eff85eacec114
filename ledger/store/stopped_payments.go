package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// RecordPaid records the fact that a payment which did not count as sent was paid: one
// that still waited, or one that was stopped, deleted or returned.
func (tx *Tx) RecordPaid(id domain.ID, transition trade.Transition) (trade.Transition, error) {
	payment, err := tx.RefundPayment(id)
	if err != nil {
		return transition, err
	}
	refund, err := tx.Refund(payment.RefundID)
	if err != nil {
		return transition, err
	}
	if payment.IsUnsent() {
		return trade.CompletePayment(tx.Book, &refund, id, transition.At)
	}
	late, err := latePayment(tx, refund, payment.RefundPayment)
	if err != nil {
		return transition, err
	}
	return trade.PaidAfterAll(tx.Book, late, transition)
}

// SetOff sets what a payment paid twice off against what its payee could be refunded.
func (tx *Tx) SetOff(payment trade.RefundPayment) error {
	refund, err := tx.Refund(payment.RefundID)
	if err != nil {
		return err
	}
	if loaded, err := refund.Payment(payment.ID); err == nil {
		payment = *loaded
	}
	late, err := latePayment(tx, refund, payment)
	if err != nil {
		return err
	}
	return trade.SetOff(tx.Book, late)
}

func latePayment(tx *Tx, refund trade.Refund, payment trade.RefundPayment) (late trade.LatePayment, err error) {
	late = trade.LatePayment{Payment: payment, Refund: &refund}
	needs := refund.Needs()
	if late.Moves, err = unclaimedMovesByParty.All(tx, refund.PartyID); err != nil {
		return late, err
	}
	late.Moves = slices.DeleteFunc(late.Moves, func(move trade.UnclaimedMove) bool {
		return !move.CouldHaveTaken(refund)
	})
	slices.Reverse(late.Moves)
	for _, move := range late.Moves {
		if move.RefundID.IsZero() {
			needs.Journals = append(needs.Journals, move.ID)
		}
	}
	if refund.IsUndone() {
		later, err := owedRefunds(tx, refund.PartyID, refund.Currency, db.Compare("created_at", ">=", refund.UndoneAt))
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
	late.Balance, err = freeBalance(tx, partyOf(refund), refund.Currency)
	return late, err
}

// freeBalance is what a holder could be refunded, or a customer's store credit less its holds. It may be negative.
func freeBalance(tx *Tx, of party, currency domain.Currency) (domain.Amount, error) {
	if of.isHolder {
		account, err := tx.CreditAccount(of.id.String())
		return -account.Owes(tx.Book.Now), err
	}
	credit, err := tx.StoreCredit(of.id, currency)
	return credit.Free(), err
}

// stepBacksOfPayee finds the step backs that concern all money for a refund's payee. The
// built-in customer of charges stands for many people, so each of its debts concerns only its own charge.
func stepBacksOfPayee(tx *Tx, payee, refund domain.ID) (own []domain.StepBack, _ error) {
	steps, err := stepBacksByPayee.All(tx, payee)
	if err != nil || !slices.ContainsFunc(steps, func(step domain.StepBack) bool { return step.IsDue }) {
		return steps, err
	}
	shared, err := tx.Claim(domain.ClaimName(trade.KindBuiltInCustomer, trade.CardCustomer))
	if err != nil || shared == nil || shared.ObjectID != payee {
		return steps, err
	}
	refunds := domain.IDsOf(steps, func(step domain.StepBack) domain.ID { return step.RefundID })
	if err := AllocationsByRefund.Need(tx, append(refunds, refund)...); err != nil {
		return nil, err
	}
	salesOf := func(id domain.ID) []domain.ID {
		standing := slices.DeleteFunc(AllocationsByRefund.Seen(tx, id),
			func(a trade.Allocation) bool { return !a.RemovedAt.IsZero() })
		return trade.Refund{Allocations: standing}.InvoiceIDs()
	}
	sales := salesOf(refund)
	isSame := func(sale domain.ID) bool { return !sale.IsZero() && slices.Contains(sales, sale) }
	for _, step := range steps {
		if !step.IsDue || step.RefundID == refund || slices.ContainsFunc(salesOf(step.RefundID), isSame) {
			own = append(own, step)
		}
	}
	return own, nil
}

// debtOf finds all that makes up what a refund's payee owes for money that went out twice.
func debtOf(tx *Tx, payee, refund domain.ID) (dues trade.Dues, _ error) {
	steps, err := stepBacksOfPayee(tx, payee, refund)
	if err != nil {
		return nil, err
	}
	steps = slices.DeleteFunc(steps, func(step domain.StepBack) bool { return !step.IsDue })
	slices.SortFunc(steps, func(a, b domain.StepBack) int { return a.ID.Compare(b.ID) })
	for _, step := range steps {
		NamedRefundPayments.ByID.Want(tx, step.PaymentID)
	}
	for _, step := range steps {
		if !step.MatchID.IsZero() {
			match, err := MatchesByID.One(tx, step.MatchID, "match")
			if err != nil {
				return nil, err
			}
			if !match.UndoneAt.IsZero() {
				continue
			}
		}
		payment, err := NamedRefundPayments.ByID.One(tx, step.PaymentID, "refund payment")
		if err != nil {
			return nil, err
		}
		dues = dues.Add(trade.DueOf(tx.Book, step, payment))
	}
	return dues, nil
}

// Debts finds each time that a refund's payee had money twice, oldest first, with what is left of it.
func (tx *Tx) Debts(payee, refund domain.ID) (debts []trade.Debt, _ error) {
	dues, err := debtOf(tx, payee, refund)
	if err != nil {
		return nil, err
	}
	steps, err := stepBacksOfPayee(tx, payee, refund)
	if err != nil {
		return nil, err
	}
	steps = slices.DeleteFunc(steps, func(step domain.StepBack) bool { return !step.IsDue || step.IsSetOff })
	slices.SortFunc(steps, func(a, b domain.StepBack) int { return a.ID.Compare(b.ID) })
	open := dues.Open()
	for _, step := range steps {
		var writeOffs domain.Journal
		if step.IsWrittenOff {
			if writeOffs, err = tx.Journal(step.PaymentID); err != nil {
				return nil, err
			}
		}
		debts = append(debts, open.Debt(tx.Book, step, writeOffs))
	}
	return debts, nil
}

var stepBacksByMatch = db.NewIndex(StepBacks, "match_id", func(s *domain.StepBack) domain.ID { return s.MatchID })

// recoverWriteOffs takes back the write-offs of debts that some changes have set off or undone.
func recoverWriteOffs(tx *Tx, changes domain.Changes) error {
	refunds, err := refundsThatLowerDebt(tx, changes)
	if err != nil {
		return err
	}
	for _, id := range refunds {
		refund, err := tx.RefundWithoutParts(id)
		if err != nil {
			return err
		}
		debts, err := tx.Debts(refund.PartyID, id)
		if err != nil {
			return err
		}
		for _, debt := range debts {
			debt.RecoverWriteOff(tx.Book)
		}
		recovered, err := tx.Book.TakeChanges()
		if err != nil {
			return err
		}
		if err := (recorder{tx}).Record(recovered); err != nil {
			return err
		}
	}
	return nil
}

// refundsThatLowerDebt finds the refunds whose payees' debts some changes have credited.
func refundsThatLowerDebt(tx *Tx, changes domain.Changes) (refunds []domain.ID, _ error) {
	for _, entry := range changes.Entries {
		if entry.SourceKind == domain.KindRefund && entry.NetOn(tx.Book.AccountID(domain.DueFromPayees)) < 0 {
			refunds = append(refunds, entry.SourceID)
		}
	}
	for _, document := range changes.Documents {
		match, isMatch := document.(banking.Match)
		if !isMatch || match.UndoneAt.IsZero() || match.Difference >= 0 ||
			match.AccountID != tx.Book.AccountID(domain.DueFromPayees) {
			continue
		}
		steps, err := stepBacksByMatch.All(tx, match.ID)
		if err != nil {
			return nil, err
		}
		for _, step := range steps {
			if step.IsWrittenOff {
				refunds = append(refunds, step.RefundID)
			}
		}
	}
	return refunds, nil
}

// noteRecovered tells a refund's payments how much of what they paid twice is no longer due.
func noteRecovered(tx *Tx, refund trade.Refund) error {
	for i, payment := range refund.Payments {
		if payment.PaidTwice == 0 {
			continue
		}
		dues, err := debtOf(tx, refund.PartyID, refund.ID)
		if err != nil {
			return err
		}
		refund.Payments[i].Recovered = dues.Recovered(payment)
	}
	return nil
}

// noteSetOff reports whether an order is for a set-off, and if so has its payee's debt count that.
func noteSetOff(tx *Tx, order domain.Order) (bool, error) {
	payment := RefundPayments.Cached(tx, order.PaymentID)
	if payment == nil || !payment.IsSetOff(tx.Book.Chart) {
		return false, nil
	}
	step, err := trade.SetOffOf(tx.Book, *payment, order.PartyID)
	if err == nil {
		StepBacks.Put(tx, step)
	}
	return true, err
}
