package bank

import (
	"maps"
	"slices"
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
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
	credits, err := store.UnmatchedLines(tx, payment.Amount)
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

// findNamedCheques finds, by number, the cheques of a bank account that some debits name.
func findNamedCheques(
	tx *store.Tx, account banking.BankAccount, lines ...matching.Line,
) (map[string]trade.RefundPayment, error) {
	var numbers []int64
	for _, line := range lines {
		for _, text := range matching.ChequesOf(line) {
			if number, err := strconv.ParseInt(text, 10, 64); err == nil && line.Amount < 0 {
				numbers = append(numbers, number)
			}
		}
	}
	named := map[string]trade.RefundPayment{}
	for chunk := range slices.Chunk(numbers, describeChunk) {
		cheques, err := store.Cheques.Find(tx.From(store.Cheques).
			Where("number IN ? AND (bank_account_id = ? OR bank_account_id IS NULL)", chunk, account.ID))
		if err != nil {
			return nil, err
		}
		payments, err := store.NamedRefundPayments.ByID.All(tx, domain.KeysOf(cheques)...)
		if err != nil {
			return nil, err
		}
		for _, payment := range payments {
			named[payment.ChequeNumber] = payment
		}
	}
	return named, nil
}

// watchDue closes the gate on the payees who had the money that a match books as due from payees.
func watchDue(tx *store.Tx, made banking.Match, line banking.BankLine, items []banking.OpenItem) error {
	if made.Difference == 0 || tx.Book.Chart.Account(made.AccountID).StableName != domain.DueFromPayees {
		return nil
	}
	explained := map[domain.ID]domain.Amount{}
	for _, item := range items {
		if id := item.RefundPaymentID(); !id.IsZero() {
			explained[id] -= item.Amount
		}
	}
	matched, err := store.NamedRefundPayments.ByID.All(tx, slices.Collect(maps.Keys(explained))...)
	if err != nil {
		return err
	}
	for _, payment := range matched {
		if err := banking.CheckNotShort(made, payment); err != nil {
			return err
		}
	}
	if made.Difference > 0 {
		return nil
	}
	overpaid, err := findOverpaid(tx, line, -made.Difference, matched, explained)
	if err != nil {
		return err
	}
	refunds := domain.IDsOf(overpaid, func(o overpayment) domain.ID { return o.RefundID })
	if _, err := store.NamedRefunds.ByID.All(tx, refunds...); err != nil {
		return err
	}
	// A line that could be several payments of one payee still went out only once.
	booked := map[domain.ID]domain.Amount{}
	for _, payment := range overpaid {
		refund, err := tx.RefundWithoutParts(payment.RefundID)
		if err != nil {
			return err
		}
		if amount := min(payment.most, -made.Difference-booked[refund.PartyID]); amount > 0 {
			booked[refund.PartyID] += amount
			trade.WatchDue(tx.Book, refund, payment.ID, made.ID, amount)
		}
	}
	return nil
}

// overpayment is a payment whose payee may have had up to some amount too much.
type overpayment struct {
	trade.RefundPayment
	most domain.Amount
}

// findOverpaid finds the payments that the excess of a line could be of: the stopped or resent ones that the match
// does not explain in full, the cheques that the line names and, unless it is a whole file, the one that it matched.
func findOverpaid(
	tx *store.Tx, line banking.BankLine, excess domain.Amount, matched []trade.RefundPayment,
	explained map[domain.ID]domain.Amount,
) (found []overpayment, _ error) {
	account, err := tx.BankAccount(line.BankAccountID)
	if err != nil {
		return nil, err
	}
	stopped, err := findStoppedPayments(tx, line.Date)
	if err != nil {
		return nil, err
	}
	listed := map[domain.ID]bool{}
	add := func(payment trade.RefundPayment, most domain.Amount) {
		if most > 0 && !listed[payment.ID] {
			listed[payment.ID] = true
			found = append(found, overpayment{payment, most})
		}
	}
	read := line.ForMatching()
	isFile := false
	for _, s := range stopped {
		switch {
		case s.IsRemittance, !banking.CouldBe(s.StepBack, account, read):
		case s.FileID.IsZero():
			add(s.Payment, excess)
		default:
			isFile = true
			add(s.Payment, s.Amounts[0]-explained[s.PaymentID])
		}
	}
	cheques, err := findNamedCheques(tx, account, read)
	if err != nil {
		return nil, err
	}
	resent, err := findResent(tx, account, read)
	if err != nil {
		return nil, err
	}
	isRuledOut := func(p trade.RefundPayment) bool { return len(cheques) > 0 || explained[p.ID] > 0 }
	resent = slices.DeleteFunc(resent, isRuledOut)
	for _, payment := range banking.SentTwice(resent, excess) {
		add(payment, payment.Amount)
	}
	if len(matched) == 1 && len(resent) == 0 && (!isFile || len(found) == 0) {
		add(matched[0], excess)
	}
	for _, number := range matching.ChequesOf(read) {
		if cheque, isKnown := cheques[number]; isKnown {
			add(cheque, excess)
		}
	}
	return found, nil
}
