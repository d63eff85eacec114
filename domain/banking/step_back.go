package banking

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking/matching"
)

// ForMatching is the line as the matcher reads it.
func (l BankLine) ForMatching() matching.Line {
	return matching.Line{
		Money: l.Currency.Of(l.Amount), Date: l.Date,
		References: l.References(), ChequeNumber: l.ChequeNumber, BankID: l.OwnID(),
		Description: l.Description, Counterparty: l.Counterparty,
	}
}

// CouldBe reports whether a line of a bank account could be a payment that steps back. Its amount is enough,
// since banks often quote no reference. So is a reference, since a bank may pay in parts or key a wrong amount.
// A late line needs both, and there the company id serves as a reference.
func CouldBe(step domain.StepBack, account BankAccount, line matching.Line) bool {
	if !step.ShowsOn(account.ID, line.Currency) || allowsCorrection(step, line) {
		return false
	}
	hasAmount := slices.Contains(step.Amounts, -line.Amount)
	if step.NeedsProof && (!hasAmount || !line.Quotes(step.ReferenceNumbers)) {
		return false
	}
	if line.Date > step.LastDate {
		return hasAmount && line.Date <= step.LastQuotedDate() &&
			(line.Quotes(step.ReferenceNumbers) || account.isQuotedBy(line))
	}
	return hasAmount && line.Date >= step.FirstDate ||
		line.Amount < 0 && line.Date >= step.FirstQuotedDate() && line.Quotes(step.ReferenceNumbers)
}

// allowsCorrection reports whether a line has the amount that a cheque is corrected to, or is another cheque.
func allowsCorrection(step domain.StepBack, line matching.Line) bool {
	if step.CorrectedTo == 0 {
		return false
	}
	isOther := len(step.ReferenceNumbers) > 0 && len(matching.ChequesOf(line)) > 0 &&
		!line.Quotes(step.ReferenceNumbers)
	return -line.Amount == step.CorrectedTo || isOther
}

// isQuotedBy reports whether a line quotes the company id of the account's ACH files.
func (a BankAccount) isQuotedBy(line matching.Line) bool {
	return a.Originator != nil && line.Quotes([]string{a.Originator.CompanyID})
}

// Quotable files step backs by their reference numbers, so that each of many lines need meet only a few.
type Quotable[T any] map[string][]T

// Add files something that has some reference numbers.
func (q Quotable[T]) Add(references []string, filed T) {
	for _, reference := range references {
		keyword := matching.Keyword(reference)
		q[keyword] = append(q[keyword], filed)
	}
}

// By lists what a line of money out may quote.
func (q Quotable[T]) By(line matching.Line) (found []T) {
	if len(q) == 0 || line.Amount >= 0 {
		return nil
	}
	for _, keyword := range line.Keywords() {
		found = append(found, q[keyword]...)
	}
	return found
}
