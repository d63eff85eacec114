// Package reports reads the books. Each report is one snapshot, and takes no lock.
package reports

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// Service makes reports.
type Service struct{ db *store.DB }

// New makes the service.
func New(db *store.DB) *Service { return &Service{db} }

// TrialBalance is each account's own net balance on one day.
type TrialBalance struct {
	Currency      domain.Currency
	EffectiveDate domain.Date
	ThroughEntry  int64
	Rows          []TrialBalanceRow
	TotalDebit    domain.Amount
	TotalCredit   domain.Amount
}

// TrialBalanceRow has a debit or a credit, never both.
type TrialBalanceRow struct {
	Account domain.Account
	Debit   domain.Amount
	Credit  domain.Amount
}

// TrialBalance lists every account that has been posted to by a date. It
// defaults to today and the business's currency.
func (s *Service) TrialBalance(ctx context.Context, business domain.ID, currency domain.Currency, date domain.Date) (TrialBalance, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (TrialBalance, error) {
		report := TrialBalance{
			Currency: cmp.Or(currency, tx.Book.Business.Currency), EffectiveDate: cmp.Or(date, tx.Book.Today()),
			ThroughEntry: tx.Book.Head.EntryNumber,
		}
		totals, err := tx.AccountTotals(store.TotalsFilter{Currency: report.Currency, Dates: store.DateRange{Through: report.EffectiveDate}})
		nets := map[domain.ID]domain.Amount{}
		for _, total := range totals {
			nets[total.AccountID] = total.Net()
		}
		for _, account := range tx.Book.Chart.Accounts() {
			if net, posted := nets[account.ID]; posted {
				row := TrialBalanceRow{account, max(net, 0), max(-net, 0)}
				report.Rows = append(report.Rows, row)
				report.TotalDebit, report.TotalCredit = report.TotalDebit+row.Debit, report.TotalCredit+row.Credit
			}
		}
		return report, err
	})
}
