package journal

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// Balances is the chart as a tree, with what each account moved over some days.
type Balances struct {
	Currency     domain.Currency
	ThroughEntry int64
	Accounts     []Balance
}

// Balance is one account with all that are under it, read from its normal side.
type Balance struct {
	Account  domain.Account
	Balance  domain.Amount
	Children []Balance
}

// Balances sums every account over a range of days. With no dates, that is all that was ever posted.
func (s *Service) Balances(
	ctx context.Context, business domain.ID, currency domain.Currency, dates db.DateRange,
) (Balances, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (Balances, error) {
		currency := cmp.Or(currency, tx.Book.Business.Currency)
		totals, err := tx.AccountTotals(store.TotalsFilter{Currency: currency, Dates: dates})
		if err != nil {
			return Balances{}, err
		}
		nets := map[domain.ID]domain.Amount{}
		for _, total := range totals {
			nets[total.AccountID] = total.Net()
		}
		accounts, _ := balancesUnder(tx.Book.Chart, domain.ID{}, nets)
		return Balances{currency, tx.Book.Head.EntryNumber, accounts}, nil
	})
}

func balancesUnder(
	chart *domain.Chart, parent domain.ID, nets map[domain.ID]domain.Amount,
) (balances []Balance, total domain.Amount) {
	for _, account := range chart.Children(parent) {
		children, net := balancesUnder(chart, account.ID, nets)
		net += nets[account.ID]
		balances = append(balances, Balance{account, account.Normality.Signed(net), children})
		total += net
	}
	return balances, total
}
