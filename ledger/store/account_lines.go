package store

import (
	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// LineFilter picks the lines of some accounts in one currency.
type LineFilter struct {
	Accounts []domain.ID
	Currency domain.Currency
	Dates    db.DateRange
}

// LineDetail is a line as an account shows it.
type LineDetail struct {
	domain.Line
	Entry        domain.Entry // without its lines
	ReversedByID domain.ID
	Balance      domain.Amount // of the filter's accounts after this line; a debit is positive
	Chart        *domain.Chart
}

// LinesByDate is the order of an account's lines by date, in the terms of their index.
var LinesByDate = []string{"date", "entry_number / 1024", "entry_number", "position"}

// LinesOf starts a query on the lines that a filter picks.
func (tx *Tx) LinesOf(filter LineFilter) *gorm.DB {
	return tx.From(Lines).Where("account_id IN ? AND currency = ?", filter.Accounts, filter.Currency).
		Scopes(filter.Dates.On("date"))
}

// LineDetails completes lines for showing, without their running balances.
func (tx *Tx) LineDetails(found []domain.Line) ([]LineDetail, error) {
	theirs, err := tx.EntriesOf(found)
	if err != nil {
		return nil, err
	}
	entriesByReversed.Want(tx, domain.KeysOf(theirs)...)
	details := make([]LineDetail, len(found))
	for i, line := range found {
		details[i] = LineDetail{Line: line, Entry: theirs[i], Chart: tx.Book.Chart}
		if details[i].ReversedByID, err = reversalOf(tx, theirs[i].ID); err != nil {
			return nil, err
		}
	}
	return details, nil
}

// chunkRows is how many rows a long read holds at once.
const chunkRows = 1000

// InChunks reads a whole list page by page, and forgets each page before the next.
func InChunks[T any](tx *Tx, read func(db.Page) (db.Paged[T], error), use func([]T) error) error {
	for page := (db.Page{Limit: chunkRows, Sort: db.ByDate}); ; {
		tx.NextChunk()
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

// EntriesOf finds each line's entry.
func (tx *Tx) EntriesOf(found []domain.Line) ([]domain.Entry, error) {
	numbers := make([]int64, len(found))
	for i, line := range found {
		numbers[i] = line.EntryNumber
	}
	return EntriesByNumber.All(tx, numbers...)
}
