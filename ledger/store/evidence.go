package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// EvidenceAgainst finds what says that one of a refund's payments was paid, though it stepped back.
func (tx *Tx) EvidenceAgainst(refund domain.ID) ([]trade.Evidence, error) {
	steps, err := StepBacksByRefund.All(tx, refund)
	if err != nil {
		return nil, err
	}
	return evidenceOfAll(tx, steps, refund)
}

// evidenceOfAll follows up some step backs of a refund's payee.
func evidenceOfAll(tx *Tx, steps []domain.StepBack, refund domain.ID) (all []trade.Evidence, _ error) {
	for _, step := range steps {
		NamedRefundPayments.ByID.Want(tx, step.PaymentID)
	}
	for _, step := range steps {
		payment, err := tx.RefundPayment(step.PaymentID)
		if err != nil {
			return nil, err
		}
		var found []trade.Evidence
		switch {
		case step.IsDue, !trade.StepBackConcerns(step, payment.RefundPayment):
		case step.IsDuplicate:
			found = []trade.Evidence{{StepBack: step}}
		case step.WasCleared:
			found, err = whatHadCleared(tx, step)
		default:
			found, err = linesThatCouldBe(tx, step)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	due, err := whatIsDue(tx, steps, refund)
	return append(all, due...), err
}

// linesThatCouldBe finds the first unmatched line that could be a payment, if there is one.
func linesThatCouldBe(tx *Tx, step domain.StepBack) ([]trade.Evidence, error) {
	var amounts []domain.Amount
	for _, amount := range step.Amounts {
		if !step.NeedsProof {
			amounts = append(amounts, -amount)
		}
	}
	lines, err := unmatchedLinesByAmount.All(tx, amounts...)
	if err != nil {
		return nil, err
	}
	quoting, err := debitsThatMayQuote(tx, step)
	if err != nil {
		return nil, err
	}
	for _, line := range append(lines, quoting...) {
		account, err := tx.BankAccount(line.BankAccountID)
		if err != nil {
			return nil, err
		}
		if !banking.CouldBe(step, account, line.ForMatching()) {
			continue
		}
		if counts, err := tx.IsHeldByImport(line); counts || err != nil {
			return []trade.Evidence{evidenceOf(step, line)}, err
		}
	}
	return nil, nil
}

// debitsByKeyword files one day's unmatched debits, so that voiding a large file reads each of them once.
type debitsByKeyword map[string][]*banking.BankLine

var unmatchedDebitsByDate = db.NewIndex(BankLines, "date", func(line *banking.BankLine) domain.Date {
	if !line.MatchID.IsZero() || line.Amount >= 0 {
		return ""
	}
	return line.Date
}).Where("matched_on IS NULL AND amount < 0")

// debitsThatMayQuote finds the unmatched debits of a step back's days that share a word with its reference numbers.
func debitsThatMayQuote(tx *Tx, step domain.StepBack) (lines []banking.BankLine, _ error) {
	if len(step.ReferenceNumbers) == 0 {
		return nil, nil
	}
	first := step.FirstQuotedDate()
	days := make([]domain.Date, step.LastDate.DaysSince(first)+1)
	for i := range days {
		days[i] = first.AddDays(i)
	}
	if err := unmatchedDebitsByDate.Need(tx, days...); err != nil {
		return nil, err
	}
	for _, reference := range step.ReferenceNumbers {
		keyword := matching.Keyword(reference)
		for _, day := range days {
			for _, line := range debitsOn(tx, day)[keyword] {
				lines = append(lines, *line)
			}
		}
	}
	return lines, nil
}

func debitsOn(tx *Tx, day domain.Date) debitsByKeyword {
	if filed, known := tx.debits[day]; known {
		return filed
	}
	filed := debitsByKeyword{}
	for _, line := range unmatchedDebitsByDate.Seen(tx, day) {
		for _, keyword := range line.ForMatching().Keywords() {
			filed[keyword] = append(filed[keyword], &line)
		}
	}
	if tx.debits == nil {
		tx.debits = map[domain.Date]debitsByKeyword{}
	}
	tx.debits[day] = filed
	return filed
}

// noteBankLine has a line's day filed afresh once the line changes, and again if that is undone.
func noteBankLine(tx *Tx, document domain.Document) {
	if line, isLine := document.(banking.BankLine); isLine {
		day := line.Date
		delete(tx.debits, day)
		tx.OnUndo(func() { delete(tx.debits, day) })
	}
}

// whatIsDue finds those of one payee's step backs for which money is still due.
func whatIsDue(tx *Tx, steps []domain.StepBack, refund domain.ID) (all []trade.Evidence, _ error) {
	i := slices.IndexFunc(steps, func(step domain.StepBack) bool { return step.IsDue })
	if i < 0 {
		return nil, nil
	}
	debts, err := tx.Debts(steps[i].PayeeID, refund)
	for _, debt := range debts {
		isAsked := slices.ContainsFunc(steps, func(step domain.StepBack) bool { return step.ID == debt.StepBack.ID })
		if isAsked && debt.Due().Amount > 0 {
			all = append(all, trade.Evidence{StepBack: debt.StepBack, Money: debt.Due()})
		}
	}
	return all, err
}

// whatHadCleared follows up the line or payout that had completed a payment. Only a match or a booking explains it.
func whatHadCleared(tx *Tx, step domain.StepBack) ([]trade.Evidence, error) {
	if step.LineID.IsZero() {
		return []trade.Evidence{{StepBack: step}}, nil
	}
	line, err := tx.BankLine(step.LineID)
	switch {
	case domain.Refused(err, domain.CodeNotFound):
		return []trade.Evidence{{StepBack: step}}, nil
	case err != nil || !line.MatchID.IsZero():
		return nil, err
	}
	return []trade.Evidence{evidenceOf(step, line)}, nil
}

func evidenceOf(step domain.StepBack, line banking.BankLine) trade.Evidence {
	return trade.Evidence{StepBack: step, LineID: line.ID, Date: line.Date, Money: line.Currency.Of(-line.Amount)}
}

// UnmatchedLines finds the unmatched bank lines of an amount, with those that no import holds any more.
func UnmatchedLines(tx *Tx, amount domain.Amount) ([]banking.BankLine, error) {
	return unmatchedLinesByAmount.All(tx, amount)
}
