package bank

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// linesNamed finds an account's lines by their external ids.
func linesNamed(tx *store.Tx, account domain.ID, externalIDs []string) (named []banking.BankLine, _ error) {
	found, err := store.BankLinesByExternalID.All(tx, externalIDs...)
	if err != nil {
		return nil, err
	}
	imports := domain.IDsOf(found, func(line banking.BankLine) domain.ID { return line.ImportID })
	store.BankImportsByID.Want(tx, imports...)
	for _, line := range found {
		held, err := tx.IsHeldByImport(line)
		if err != nil {
			return nil, err
		}
		if held && line.BankAccountID == account {
			named = append(named, line)
		}
	}
	return named, nil
}

// eachBankLine passes on every line that a filter picks, in order of date, without keeping any.
// visit may not use the transaction.
func eachBankLine(tx *store.Tx, filter store.BankLineFilter, visit func(banking.BankLine)) error {
	return streamRows(store.BankLines, tx.BankLinesOf(filter).Order("date, id"), visit)
}

// LineDetail is a bank line as it is shown.
type LineDetail struct {
	banking.BankLine
	Match     *MatchDetail
	Suggested []SuggestionDetail // those of its suggestions that are still open
}

// MatchDetail is a match with what it named.
type MatchDetail struct {
	banking.Match
	Named        []store.ItemDetail
	BankRuleName string
	Chart        *domain.Chart
}

// SuggestionDetail is a suggestion as it is shown.
type SuggestionDetail struct {
	ID         domain.ID
	Item       store.ItemDetail
	Difference domain.Amount // the line's amount less the item's
	Reasons    []string
}

// findMatch finds a match, even one that was undone.
func findMatch(tx *store.Tx, id domain.ID) (banking.Match, error) {
	return store.MatchesByID.One(tx, id, "match")
}

// findLineDetail finds a bank line for showing.
func findLineDetail(tx *store.Tx, id domain.ID) (LineDetail, error) {
	line, err := tx.BankLine(id)
	if err != nil {
		return LineDetail{}, err
	}
	return db.Only(lineDetails(tx, []banking.BankLine{line}))
}

// lineDetails completes bank lines for showing.
func lineDetails(tx *store.Tx, found []banking.BankLine) ([]LineDetail, error) {
	made, err := store.MatchesByID.All(tx,
		domain.IDsOf(found, func(line banking.BankLine) domain.ID { return line.MatchID })...)
	if err != nil {
		return nil, err
	}
	var suggested []domain.ID
	for _, line := range found {
		suggested = append(suggested,
			domain.IDsOf(line.Suggestions, func(s banking.Suggestion) domain.ID { return s.ItemID })...)
	}
	open, err := describeNamed(tx, suggested, Matchable.IsOpen)
	if err != nil {
		return nil, err
	}
	shown, err := matchDetails(tx, made)
	if err != nil {
		return nil, err
	}
	details := make([]LineDetail, len(found))
	for i, line := range found {
		detail := &details[i]
		detail.BankLine = line
		if !line.MatchID.IsZero() {
			detail.Match = &shown[0]
			shown = shown[1:]
		}
		for _, suggestion := range line.Suggestions {
			if item, isOpen := open[suggestion.ItemID]; isOpen {
				item.Amount += suggestion.Fees
				detail.Suggested = append(detail.Suggested, SuggestionDetail{
					line.SuggestionID(item.ID), item, line.Amount - item.Amount, suggestion.Reasons,
				})
			}
		}
	}
	return details, nil
}

// matchDetails completes matches for showing.
func matchDetails(tx *store.Tx, made []banking.Match) ([]MatchDetail, error) {
	var ids []domain.ID
	for _, match := range made {
		ids = append(ids, match.NamedIDs...)
		store.BankRulesByID.Want(tx, match.BankRuleID)
	}
	named, err := describeNamed(tx, ids, func(Matchable) bool { return true })
	if err != nil {
		return nil, err
	}
	details := make([]MatchDetail, len(made))
	for i, match := range made {
		details[i] = MatchDetail{Match: match, Chart: tx.Book.Chart}
		if !match.BankRuleID.IsZero() {
			rule, err := findRule(tx, match.BankRuleID)
			if err != nil {
				return nil, err
			}
			details[i].BankRuleName = rule.Name
		}
		for _, id := range match.NamedIDs {
			if item, found := named[id]; found {
				details[i].Named = append(details[i].Named, item)
			}
		}
	}
	return details, nil
}

func describeNamed(tx *store.Tx, ids []domain.ID, keep func(Matchable) bool) (map[domain.ID]store.ItemDetail, error) {
	named, err := findMatchables(tx, ids...)
	if err != nil {
		return nil, err
	}
	var wholes []banking.OpenItem
	for _, matchable := range named {
		if keep(matchable) {
			wholes = append(wholes, matchable.OpenItem)
		}
	}
	details, err := tx.ItemDetails(wholes)
	byID := make(map[domain.ID]store.ItemDetail, len(details))
	for _, detail := range details {
		byID[detail.ID] = detail
	}
	return byID, err
}
