package store

import (
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// LineFilter picks the lines of some accounts in one currency.
type LineFilter struct {
	Accounts []domain.ID
	Currency domain.Currency
	Dates    DateRange
}

// LineDetail is a line as an account shows it.
type LineDetail struct {
	domain.Line
	Entry        domain.Entry // without its lines
	ReversedByID domain.ID
	Balance      domain.Amount // of the filter's accounts after this line; a debit is positive
	Chart        *domain.Chart
}

func (tx *Tx) linesOf(filter LineFilter) *gorm.DB {
	return tx.from(lines.layout).Where("account_id IN ? AND currency = ?", filter.Accounts, filter.Currency).Scopes(filter.Dates.on("date"))
}

// AccountLines lists lines with their running balance, which starts from all
// that was posted before the filter's first day.
func (tx *Tx) AccountLines(filter LineFilter, page Page) (Paged[LineDetail], error) {
	order := []string{"entry_number", "position"}
	if page.Sort == ByDate {
		order = []string{"date", "entry_number", "position"}
	}
	found, err := lines.page(tx.linesOf(filter), page, order...)
	return completed(found, err, func(found []domain.Line) ([]LineDetail, error) {
		details, err := tx.lineDetails(found)
		if err != nil || len(details) == 0 {
			return nil, err
		}
		if page.Descending {
			slices.Reverse(details)
			defer slices.Reverse(details)
		}
		balance, err := tx.balanceBefore(details[0].Line, filter, page.Sort)
		for i := range details {
			balance += details[i].Amount
			details[i].Balance = balance
		}
		return details, err
	})
}

func (tx *Tx) lineDetails(found []domain.Line) ([]LineDetail, error) {
	numbers := make([]int64, len(found))
	for i, line := range found {
		numbers[i] = line.EntryNumber
	}
	theirs, err := entriesByNumber.all(tx, numbers...)
	if err != nil {
		return nil, err
	}
	entriesByReversed.want(tx, keysOf(theirs)...)
	details := make([]LineDetail, len(found))
	for i, line := range found {
		details[i] = LineDetail{Line: line, Entry: theirs[i], Chart: tx.Book.Chart}
		if details[i].ReversedByID, err = tx.reversalOf(theirs[i].ID); err != nil {
			return nil, err
		}
	}
	return details, nil
}

// balanceBefore takes whole days from the totals, and adds up only the rest.
func (tx *Tx) balanceBefore(line domain.Line, filter LineFilter, sort Sort) (balance domain.Amount, err error) {
	if sort == ByDate {
		filter.Dates = DateRange{line.Date, line.Date}
	}
	err = tx.linesOf(filter).Where("(entry_number, position) < (?, ?)", line.EntryNumber, line.Position).
		Select(sum("amount")).Scan(&balance).Error
	if err != nil || filter.Dates.From == "" {
		return balance, err
	}
	earlier, err := tx.AccountTotals(TotalsFilter{filter.Accounts, filter.Currency, DateRange{Through: filter.Dates.From.AddDays(-1)}})
	return balance + domain.Sum(earlier, AccountTotal.Net), err
}
