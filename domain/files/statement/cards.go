package statement

import (
	"regexp"
	"slices"

	"github.com/contraledger/contra/domain/files/table"
)

// A card's export writes spending with no sign, just as a bank account's writes
// deposits. Balances tie either way, since a card's is what we owe.

const mayBeCard = "this may be a card's export, where an amount with no sign is money out"

// fewRows is how many receipts a bank account commonly has to each refund, and how many credits a card has in a row.
const fewRows = 2

// hasCardMarks looks for a card's columns over mostly positive amounts, or for a card's repayment with a minus.
func (t *tableReader) hasCardMarks() bool {
	unsigned, minus := t.signs[table.Unsigned], t.signs[table.Minus]
	if unsigned < minus && minus > fewValues {
		return false // no card has so many repayments
	}
	namesCard := func(cell table.Cell) bool { return mentionsCard.MatchString(table.Fold(cell.Text)) }
	return unsigned >= minus && slices.ContainsFunc(t.table.Header.Cells, namesCard) ||
		t.countSaying(table.Minus, mentionsRepayment) > 0
}

// weighDeposits asks whether the amounts that were read as deposits are a card's
// spending. It notes in the layout only what the rows show.
func (t *tableReader) weighDeposits() error {
	isDirected := t.signsFollowBalance() || t.signs[table.Debit] > 0 || t.has(directionRole) && !t.hasNoSigns()
	if t.Layout.PositiveIsOut != nil || t.Layout.SignShown || isDirected {
		return nil
	}
	if len(t.doubtful) > 0 {
		t.signs = t.countSigns(t.of[amountRole]) // without the rows that turned out to be balances
	}
	t.Layout.SignShown = t.showsBankAccount()
	unsigned, minus := t.signs[table.Unsigned], t.signs[table.Minus]
	switch {
	case t.Layout.SignShown || unsigned == 0 || unsigned < minus || !t.looksLikePurchases():
	case unsigned > fewRows*minus:
		return doubt{t.askSign(mayBeCard)}
	case unsigned <= fewRows && t.checked == 0:
		t.warn(SignAssumed, "", nil, "amounts with no sign were read as money in, which is wrong for a card's spending")
	}
	return nil
}

// showsBankAccount reports whether the rows could not be a card's: too many have a minus, they are deposits,
// or balances follow costs as well as receipts.
func (t *tableReader) showsBankAccount() bool {
	unsigned := t.signs[table.Unsigned]
	return t.signs[table.Minus] > max(unsigned, fewRows) || t.countSaying(table.Unsigned, onlyDeposit) > 0 ||
		t.checked > 0 && t.signs[table.Minus] > t.countSaying(table.Minus, mentionsReturn) ||
		// One purchase may well be a hotel's deposit.
		unsigned > fewRows && t.countSaying(table.Unsigned, mentionsDeposit) == unsigned
}

// looksLikePurchases reports whether any negative rows are all returns, refunds or payments.
// A shop's account differs in that it has other costs, or that most of its deposits say what they are.
func (t *tableReader) looksLikePurchases() bool {
	if minus := t.signs[table.Minus]; minus > 0 {
		return t.countSaying(table.Minus, mentionsReturn) == minus &&
			2*t.countSaying(table.Unsigned, mentionsIncome) < t.signs[table.Unsigned]
	}
	heading, known := t.heading(t.of[amountRole])
	isCredit := func(word string) bool { return t.directionOf(word) == table.Credit }
	onlyCredits := func(c content) bool { return c.filled == t.contents.rows && c.all(isCredit) }
	isHeadedCredit := known && heading.role == creditRole
	return t.hasNoSigns() && t.checked == 0 && !isHeadedCredit &&
		!slices.ContainsFunc(t.contents.columns, onlyCredits)
}

// countSaying counts the rows of one sign whose text holds some words.
func (t *tableReader) countSaying(sign table.Sign, words *regexp.Regexp) (count int) {
	if t.signs[sign] == 0 {
		return 0
	}
	for row, n := range t.amountsIn(t.of[amountRole]) {
		if n.Sign == sign && words.MatchString(sentence(t.descriptionOf(row), row.Text(t.of[counterpartyRole]))) {
			count++
		}
	}
	return count
}
