package banking

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
)

// MaxMatchLines is the most bank lines that can be matched together.
const MaxMatchLines = 20

// InMatchOrder checks lines that are to be matched together, and sorts them by date. Each but the last is then a
// part: it is booked on its own day to its items' account, and the last line clears it along with those items.
// So the books agree with the bank on the days between, too.
func InMatchOrder(lines []BankLine) ([]BankLine, error) {
	const field = "other_transaction_ids"
	for i, line := range lines {
		switch {
		case line.BankAccountID != lines[0].BankAccountID:
			return nil, domain.Invalid(field, "must be lines of the same bank account, and %s is not", line.ID)
		case line.Amount == 0 && len(lines) > 1:
			return nil, domain.Invalid(field, "cannot take in line %s, which is of zero", line.ID)
		case slices.Contains(domain.KeysOf(lines[:i]), line.ID):
			return nil, domain.Invalid(field, "names line %s twice", line.ID)
		}
	}
	return slices.SortedFunc(slices.Values(lines), func(a, b BankLine) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), a.ID.Compare(b.ID))
	}), nil
}

// MatchPart books an earlier line of a split payment to the account of an item, where it makes an item of its own.
func MatchPart(b *domain.Book, account BankAccount, line BankLine, of OpenItem, order MatchOrder) (Match, error) {
	match, err := draftMatch(b, account, line, nil, order)
	if err != nil {
		return Match{}, err
	}
	match.AccountID = of.AccountID
	return postMatch(b, match, line, nil, nil), nil
}

// IsPart reports whether the match is of an earlier line of a split payment.
func (m Match) IsPart() bool { return len(m.LineIDs) > 0 && m.LineID != m.LineIDs[len(m.LineIDs)-1] }

// Lines lists the lines that were matched together, by date. Most matches have one.
func (m Match) Lines() []domain.ID {
	if len(m.LineIDs) == 0 {
		return []domain.ID{m.LineID}
	}
	return m.LineIDs
}
