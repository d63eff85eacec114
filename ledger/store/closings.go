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
