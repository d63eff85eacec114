package journal

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// listAccountLines lists lines with their running balance, which starts from all
// that was posted before the filter's first day.
func listAccountLines(tx *store.Tx, filter store.LineFilter, page db.Page) (db.Paged[store.LineDetail], error) {
	order := []string{"entry_number", "position"}
	if page.Sort == db.ByDate {
		order = store.LinesByDate
	}
	found, err := store.Lines.Page(tx.LinesOf(filter), page, order...)
	return db.Complete(tx, found, err, func(tx *store.Tx, found []domain.Line) ([]store.LineDetail, error) {
		details, err := tx.LineDetails(found)
		if err != nil || len(details) == 0 {
			return nil, err
		}
		if page.Descending {
			slices.Reverse(details)
			defer slices.Reverse(details)
		}
		balance, err := balanceBefore(tx, details[0].Line, filter, page.Sort)
		for i := range details {
			balance += details[i].Amount
			details[i].Balance = balance
		}
		return details, err
	})
}

// balanceBefore takes whole days from the totals, and adds up only the rest.
func balanceBefore(
	tx *store.Tx, line domain.Line, filter store.LineFilter, sort db.Sort,
) (balance domain.Amount, err error) {
	if sort == db.ByDate {
		filter.Dates = db.DateRange{From: line.Date, Through: line.Date}
	}
	err = tx.LinesOf(filter).Where("(entry_number, position) < (?, ?)", line.EntryNumber, line.Position).
		Select(db.Sum("amount")).Scan(&balance).Error
	if err != nil || filter.Dates.From == "" {
		return balance, err
	}
	earlier, err := tx.AccountTotals(store.TotalsFilter{
		Accounts: filter.Accounts, Currency: filter.Currency,
		Dates: db.DateRange{Through: filter.Dates.From.AddDays(-1)},
	})
	return balance + domain.Sum(earlier, store.AccountTotal.Net), err
}
