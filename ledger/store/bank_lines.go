package store

import (
	"reflect"
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

var (
	bankLines             = newDocumentTable[domain.BankLine]("bank_lines", "id")
	bankLinesByID         = newIDIndex(bankLines)
	bankLinesByExternalID = newIndex(bankLines, "external_id", func(l *domain.BankLine) string { return l.ExternalID })

	matches     = newDocumentTable[domain.Match]("matches", "id")
	matchesByID = newIDIndex(matches)
)

// WantBankLines notes bank lines to load with the next round trip.
func (tx *Tx) WantBankLines(ids ...domain.ID) { bankLinesByID.want(tx, ids...) }

// BankLine finds a bank line that some import holds.
func (tx *Tx) BankLine(id domain.ID) (domain.BankLine, error) {
	line, err := bankLinesByID.one(tx, id, "bank transaction")
	if err != nil {
		return line, err
	}
	held, err := tx.isHeld(line)
	if err == nil && !held {
		err = domain.NotFound("bank transaction", id)
	}
	return line, err
}

// BankLinesNamed finds an account's lines by their external ids.
func (tx *Tx) BankLinesNamed(account domain.ID, externalIDs []string) (named []domain.BankLine, _ error) {
	found, err := bankLinesByExternalID.all(tx, externalIDs...)
	if err != nil {
		return nil, err
	}
	bankImportsByID.want(tx, idsOf(found, func(line domain.BankLine) domain.ID { return line.ImportID })...)
	for _, line := range found {
		held, err := tx.isHeld(line)
		if err != nil {
			return nil, err
		}
		if held && line.BankAccountID == account {
			named = append(named, line)
		}
	}
	return named, nil
}

// BankLineFilter picks bank lines. What is empty does not narrow them.
type BankLineFilter struct {
	BankAccountID domain.ID
	ImportID      domain.ID // those that it brought
	Statuses      []domain.LineStatus
	Matched       *bool
	Dates         DateRange
	Amount        AmountRange // whichever way the money moves
	MoneyIn       *bool
	Search        string // in the description, the counterparty or a reference
}

func (tx *Tx) bankLinesOf(filter BankLineFilter) *gorm.DB {
	if len(filter.Statuses) > 0 && !slices.Contains(filter.Statuses, domain.LineMatched) && !slices.Contains(filter.Statuses, domain.LineBooked) && filter.Matched == nil {
		filter.Matched = new(false) // for the index
	}
	return tx.from(bankLines.layout).Scopes(
		tx.held(domain.ID{}), equal("bank_account_id", filter.BankAccountID), equal("import_id", filter.ImportID), among("status", filter.Statuses),
		when(filter.Matched != nil && *filter.Matched, "matched_on IS NOT NULL"), when(filter.Matched != nil && !*filter.Matched, "matched_on IS NULL"),
		filter.Dates.on("date"), filter.Amount.on("abs(amount)"), whether("amount > 0", filter.MoneyIn),
		tx.containing(filter.Search, "description", "counterparty", "reference", "bank_id", "external_id"))
}

// EachBankLine passes on every line that a filter picks, in order of date, without keeping any. visit may not use the transaction.
func (tx *Tx) EachBankLine(filter BankLineFilter, visit func(domain.BankLine)) error {
	query := tx.bankLinesOf(filter)
	if query.Error != nil {
		return query.Error
	}
	rows, err := query.Select(bankLines.qualified()).Order("date, id").Rows()
	return rowFunc(func(values []any) error {
		var line domain.BankLine
		err := bankLines.fill(reflect.ValueOf(&line).Elem(), values)
		visit(line)
		return err
	}).read(rows, err)
}

// BankLines lists bank lines.
func (tx *Tx) BankLines(filter BankLineFilter, page Page) (Paged[BankLineDetail], error) {
	found, err := bankLines.page(tx.bankLinesOf(filter), page, page.order("date")...)
	return completed(found, err, tx.BankLineDetails)
}

// BankLineDetail is a bank line as it is shown.
type BankLineDetail struct {
	domain.BankLine
	Match     *MatchDetail
	Suggested []SuggestionDetail // those of its suggestions that are still open
}

// MatchDetail is a match with what it named.
type MatchDetail struct {
	domain.Match
	Named []ItemDetail
	Chart *domain.Chart
}

// SuggestionDetail is a suggestion as it is shown.
type SuggestionDetail struct {
	ID         domain.ID
	Item       ItemDetail
	Difference domain.Amount // the line's amount less the item's
	Reasons    []string
}

// Match finds a match, even one that was undone.
func (tx *Tx) Match(id domain.ID) (domain.Match, error) { return matchesByID.one(tx, id, "match") }

// BankLineDetail finds a bank line for showing.
func (tx *Tx) BankLineDetail(id domain.ID) (BankLineDetail, error) {
	line, err := tx.BankLine(id)
	if err != nil {
		return BankLineDetail{}, err
	}
	return only(tx.BankLineDetails([]domain.BankLine{line}))
}

// BankLineDetails completes bank lines for showing.
func (tx *Tx) BankLineDetails(found []domain.BankLine) ([]BankLineDetail, error) {
	made, err := matchesByID.all(tx, idsOf(found, func(line domain.BankLine) domain.ID { return line.MatchID })...)
	if err != nil {
		return nil, err
	}
	var suggested []domain.ID
	for _, line := range found {
		suggested = append(suggested, idsOf(line.Suggestions, func(s domain.Suggestion) domain.ID { return s.ItemID })...)
	}
	open, err := tx.describeNamed(suggested, Matchable.IsOpen)
	if err != nil {
		return nil, err
	}
	shown, err := tx.MatchDetails(made)
	if err != nil {
		return nil, err
	}
	details := make([]BankLineDetail, len(found))
	for i, line := range found {
		detail := &details[i]
		if detail.BankLine = line; !line.MatchID.IsZero() {
			detail.Match, shown = &shown[0], shown[1:]
		}
		for _, suggestion := range line.Suggestions {
			if item, isOpen := open[suggestion.ItemID]; isOpen {
				item.Amount += suggestion.Fees
				detail.Suggested = append(detail.Suggested, SuggestionDetail{line.SuggestionID(item.ID), item, line.Amount - item.Amount, suggestion.Reasons})
			}
		}
	}
	return details, nil
}

// MatchDetails completes matches for showing.
func (tx *Tx) MatchDetails(made []domain.Match) ([]MatchDetail, error) {
	var ids []domain.ID
	for _, match := range made {
		ids = append(ids, match.NamedIDs...)
	}
	named, err := tx.describeNamed(ids, func(Matchable) bool { return true })
	details := make([]MatchDetail, len(made))
	for i, match := range made {
		details[i] = MatchDetail{Match: match, Chart: tx.Book.Chart}
		for _, id := range match.NamedIDs {
			if item, found := named[id]; found {
				details[i].Named = append(details[i].Named, item)
			}
		}
	}
	return details, err
}

func (tx *Tx) describeNamed(ids []domain.ID, keep func(Matchable) bool) (map[domain.ID]ItemDetail, error) {
	named, err := tx.Matchables(ids...)
	if err != nil {
		return nil, err
	}
	var wholes []domain.OpenItem
	for _, matchable := range named {
		if keep(matchable) {
			wholes = append(wholes, matchable.OpenItem)
		}
	}
	details, err := tx.ItemDetails(wholes)
	byID := make(map[domain.ID]ItemDetail, len(details))
	for _, detail := range details {
		byID[detail.ID] = detail
	}
	return byID, err
}

// BankMatch is a match with its line.
type BankMatch struct {
	domain.Match
	Line domain.BankLine
}

// bankMatchesOf finds the matches of some refunds' payments.
func (tx *Tx) bankMatchesOf(found []RefundDetail) (map[domain.ID]BankMatch, error) {
	var ids []domain.ID
	for _, refund := range found {
		ids = append(ids, idsOf(refund.Payments, func(payment domain.RefundPayment) domain.ID { return payment.MatchID })...)
	}
	made, err := matchesByID.all(tx, ids...)
	if err != nil {
		return nil, err
	}
	bankLinesByID.want(tx, idsOf(made, func(match domain.Match) domain.ID { return match.LineID })...)
	byID := make(map[domain.ID]BankMatch, len(made))
	for _, match := range made {
		line, err := bankLinesByID.one(tx, match.LineID, "bank transaction")
		if err != nil {
			return nil, err
		}
		byID[match.ID] = BankMatch{match, line}
	}
	return byID, nil
}
