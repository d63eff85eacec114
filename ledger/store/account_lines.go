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
	theirs, err := tx.entriesOf(found)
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

// chunkRows is how many rows a long read holds at once.
const chunkRows = 1000

// inChunks reads a whole list page by page, and forgets each page before the next.
func inChunks[T any](tx *Tx, read func(Page) (Paged[T], error), use func([]T) error) error {
	for page := (Page{Limit: chunkRows, Sort: ByDate}); ; {
		tx.nextChunk()
		found, err := read(page)
		if err == nil {
			err = use(found.Items)
		}
		if err == nil {
			err = tx.Forget()
		}
		if err != nil || !found.More {
			return err
		}
		page.Cursor = found.Cursor
	}
}

// EachLine hands over an account's lines by date, each with its entry, which is without its lines.
func (tx *Tx) EachLine(account domain.ID, currency domain.Currency, dates DateRange, throughEntry int64, yield func(domain.Line, domain.Entry) error) error {
	return inChunks(tx, func(page Page) (Paged[domain.Line], error) {
		query := tx.from(lines.layout).Where("account_id = ? AND currency = ?", account, currency).Scopes(dates.on("date"),
			// The sum keeps the planner on the account's index, which is in the order wanted.
			when(throughEntry < tx.Book.Head.EntryNumber, "entry_number + 0 <= ?", throughEntry))
		return lines.page(query, page, "date", "entry_number", "position")
	}, func(found []domain.Line) error {
		theirs, err := tx.entriesOf(found)
		for i := 0; err == nil && i < len(found); i++ {
			dates.From = found[i].Date // so that the next page's search starts here
			err = yield(found[i], theirs[i])
		}
		return err
	})
}

// entriesOf finds each line's entry.
func (tx *Tx) entriesOf(found []domain.Line) ([]domain.Entry, error) {
	numbers := make([]int64, len(found))
	for i, line := range found {
		numbers[i] = line.EntryNumber
	}
	return entriesByNumber.all(tx, numbers...)
}

// CountLines counts lines, but stops at a limit.
func (tx *Tx) CountLines(filter LineFilter, throughEntry, limit int64) (int64, error) {
	return tx.countUpTo(limit, tx.linesOf(filter).Where("entry_number <= ?", throughEntry))
}

func (tx *Tx) countUpTo(limit int64, query *gorm.DB) (count int64, err error) {
	err = tx.gorm().Table("(?) AS counted", query.Select("1").Limit(int(limit))).Count(&count).Error
	return count, err
}
