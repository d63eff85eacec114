package store

import "github.com/contraledger/contra/domain"

var (
	closings     = newDocumentTable[domain.Closing]("closings", "id")
	closingsByID = newIDIndex(closings)
)

// ClosingDetail is a closing as it is shown.
type ClosingDetail struct {
	domain.Closing
	Chart *domain.Chart
}

// Closing finds a close or a reopening.
func (tx *Tx) Closing(id domain.ID) (ClosingDetail, error) {
	closing, err := closingsByID.one(tx, id, "closing")
	return ClosingDetail{closing, tx.Book.Chart}, err
}

// Closings lists the closes and reopenings.
func (tx *Tx) Closings(page Page) (Paged[ClosingDetail], error) {
	found, err := closings.page(tx.from(closings.layout), page, "id")
	return completed(found, err, func(found []domain.Closing) (details []ClosingDetail, _ error) {
		for _, closing := range found {
			details = append(details, ClosingDetail{closing, tx.Book.Chart})
		}
		return details, nil
	})
}

// ClosingHistory is every close and reopening, oldest first.
func (tx *Tx) ClosingHistory() ([]domain.Closing, error) {
	return closings.find(tx.from(closings.layout).Order("id"))
}

// EntryHash is the stored hash of an entry, or none if there is no such entry.
func (tx *Tx) EntryHash(number int64) (domain.Hash, error) {
	found, err := entriesByNumber.all(tx, number)
	if len(found) == 0 {
		return domain.Hash{}, err
	}
	return found[0].Hash, err
}

// FirstEntryDatedBy is the number of the first entry within some numbers that is dated on or before a day, or 0.
func (tx *Tx) FirstEntryDatedBy(date domain.Date, after, through int64) (number int64, err error) {
	err = tx.from(entries.layout).Where("number > ? AND number <= ? AND date <= ?", after, through, date).
		Select("coalesce(min(number), 0)").Scan(&number).Error
	return number, err
}

// TotalsAfter is all that the entries after some number moved on or before a day.
func (tx *Tx) TotalsAfter(entry int64, date domain.Date) (totals []AccountTotal, err error) {
	query := tx.from(lines.layout).Where("entry_number > ? AND date <= ?", entry, date).
		Select("account_id, currency, " + lineSides).Group("account_id, currency")
	err = eachRow(query, func(total AccountTotal) error {
		totals = append(totals, total)
		return nil
	})
	return totals, err
}
