package bank

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

// isReturnInDoubt reports whether an item is a cheque that was marked RETURNED before the bank had shown it,
// while no line shows its money coming back. Its debit then says that it was paid after all.
func isReturnInDoubt(tx *store.Tx, item banking.OpenItem) (bool, error) {
	if item.Kind != banking.ItemRefundPayment {
		return false, nil
	}
	payment, err := store.NamedRefundPayments.ByID.One(tx, item.DocumentID, "refund payment")
	if err != nil || payment.Status != trade.Returned || payment.Method != trade.MethodCheck {
		return false, err
	}
	steps, err := store.StepBacksByRefund.All(tx, payment.RefundID)
	i := slices.IndexFunc(steps, func(step domain.StepBack) bool {
		return step.PaymentID == payment.ID && len(step.Amounts) > 0 && trade.StepBackConcerns(step, payment)
	})
	if i < 0 {
		return false, err
	}
	credits, err := tx.UnmatchedLines(payment.Amount)
	for _, line := range credits {
		if !line.ForMatching().Quotes(steps[i].ReferenceNumbers) {
			continue
		}
		if counts, err := tx.IsHeldByImport(line); counts || err != nil {
			return false, err
		}
	}
	return true, err
}

// overruleReturns completes the cheques among a match's items that were marked RETURNED, and that the bank has
// paid and not given back. It gives the items of each return and of its undoing, which add up to nothing.
func overruleReturns(tx *store.Tx, items []banking.OpenItem, day domain.Date) (more []banking.OpenItem, _ error) {
	for _, item := range items {
		inDoubt, err := isReturnInDoubt(tx, item)
		if err != nil {
			return nil, err
		}
		isReturn := func(other banking.OpenItem) bool {
			return other.DocumentID == item.DocumentID && other.Kind == banking.ItemRefundReturn
		}
		if !inDoubt || slices.ContainsFunc(items, isReturn) {
			continue
		}
		paid, err := tx.RecordPaid(item.DocumentID, trade.Transition{At: banking.TimeOn(tx.Book, day)})
		if err != nil {
			return nil, err
		}
		own, err := itemsOf(tx, item.DocumentID)
		if err != nil {
			return nil, err
		}
		for _, other := range own {
			// A fee that came back with the return is no part of this.
			if isReturn(other) && other.IsOpen() && (other.Amount > 0 || other.ID.Compare(paid.ID) > 0) {
				more = append(more, other)
			}
		}
	}
	return more, nil
}

// watchDue closes the gate on the payees of the stopped payments that a line could be, if its
// match books money as due from payees. It spares those whose payment the match explains in full.
func watchDue(tx *store.Tx, made banking.Match, line banking.BankLine, items []banking.OpenItem) error {
	if made.Difference >= 0 || tx.Book.Chart.Account(made.AccountID).StableName != domain.DueFromPayees {
		return nil
	}
	explained := map[domain.ID]domain.Amount{}
	for _, item := range items {
		explained[item.RefundPaymentID()] -= item.Amount
	}
	stopped, err := findStoppedPayments(tx, line.Date)
	if err != nil {
		return err
	}
	read := line.ForMatching()
	stopped = slices.DeleteFunc(stopped, func(s StoppedPayment) bool {
		return !banking.CouldBe(s.StepBack, line.BankAccountID, read) || explained[s.PaymentID] >= s.Amounts[0]
	})
	return inBulk(tx, len(stopped), func(i int) error {
		refund, err := tx.RefundWithoutParts(stopped[i].RefundID)
		if err == nil {
			trade.WatchDue(tx.Book, refund, stopped[i].PaymentID, made.ID)
		}
		return err
	})
}
