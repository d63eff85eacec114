package store

import (
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// StoreCreditHistory lists a customer's lines on store credit in the order of
// posting. Each one's Balance is the customer's after it, where a debit is positive.
func (tx *Tx) StoreCreditHistory(customer domain.ID, currency domain.Currency, page Page) (Paged[LineDetail], error) {
	own := func() *gorm.DB {
		return tx.from(lines.layout).Where("party_id = ? AND account_id = ? AND currency = ?",
			customer, tx.Book.Chart.Named(domain.CustomerCredit).ID, currency)
	}
	found, err := lines.page(own(), page, "entry_number", "position")
	return completed(found, err, func(found []domain.Line) ([]LineDetail, error) {
		details, err := tx.lineDetails(found)
		if err != nil || len(details) == 0 {
			return nil, err
		}
		if page.Descending {
			slices.Reverse(details)
			defer slices.Reverse(details)
		}
		var balance domain.Amount
		err = own().Where("(entry_number, position) < (?, ?)", details[0].EntryNumber, details[0].Position).
			Select(sum("amount")).Scan(&balance).Error
		for i := range details {
			balance += details[i].Amount
			details[i].Balance = balance
		}
		return details, err
	})
}
