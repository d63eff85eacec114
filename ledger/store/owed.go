package store

import "github.com/contraledger/contra/domain"

// OwedOnReceivables sums, for each receivable, the balances of the parties
// who were in credit at the end of a day, by the entries through some number.
func (tx *Tx) OwedOnReceivables(currency domain.Currency, date domain.Date, throughEntry int64) (map[domain.ID]domain.Amount, error) {
	type row struct {
		AccountID domain.ID
		Owed      domain.Amount
	}
	chart, owed := tx.Book.Chart, map[domain.ID]domain.Amount{}
	accounts := []domain.ID{chart.Named(domain.AccountsReceivable).ID, chart.Named(domain.CreditReceivable).ID}
	query := tx.linesOf(LineFilter{Accounts: accounts, Currency: currency, Dates: DateRange{Through: date}}).Where("entry_number <= ?", throughEntry).
		Select("account_id, " + sum("-amount")).Group("account_id, party_id").Having("sum(amount) < 0")
	return owed, eachRow(query, func(found row) error {
		owed[found.AccountID] += found.Owed
		return nil
	})
}
