package reports

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(Definition{
		Name: "balance-sheet", Title: "Balance sheet", Type: "Balance_Sheet", Order: 30,
		Summary: "Assets, liabilities and equity, with earnings to date",
		Takes:   slices.Concat(onADay, repeatable),
	}, openBalanceSheet)
}

type balanceSheet struct {
	Heading
	ReportingBasis       string        `json:"reporting_basis" check:"oneof=ACCRUAL"`
	Assets               lineItem      `json:"assets"`
	LiabilitiesAndEquity lineItem      `json:"liabilities_and_equity"`
	TotalAssets          domain.Amount `json:"total_assets"`
	TotalLiabilities     domain.Amount `json:"total_liabilities"`
	TotalEquity          domain.Amount `json:"total_equity"`
}

// owedOnReceivables names the liability that the credit balances on each receivable make.
var owedOnReceivables = []struct{ receivable, name, label string }{
	{domain.AccountsReceivable, "OWED_TO_CUSTOMERS", "Customers' credit balances"},
	{domain.CreditReceivable, "OWED_TO_HOLDERS", "Holders' credit balances"},
}

func openBalanceSheet(tx *store.Tx, r *Report) (*balanceSheet, error) {
	totals, err := tx.MovementsByAccount(r.movements(r.toDate()))
	if err != nil {
		return nil, err
	}
	f := figures{tx.Book.Chart, 1, map[domain.ID][]domain.Amount{}}
	earnings := group("NET_INCOME", "Earnings to date", 1)
	earnings.link.Types = []domain.AccountType{domain.Revenue, domain.Expense}
	for id, total := range totals {
		if f.add(id, 0, total.Net()); slices.Contains(earnings.link.Types, f.chart.Account(id).Type) {
			earnings.values[0] -= total.Net()
		}
	}
	owed, err := tx.OwedOnReceivables(r.Currency, r.EffectiveDate, r.ThroughEntry)
	if err != nil {
		return nil, err
	}
	var creditBalances []item
	for _, kind := range owedOnReceivables {
		if id := f.chart.Named(kind.receivable).ID; owed[id] != 0 {
			f.add(id, 0, owed[id])
			creditBalances = append(creditBalances, item{
				name: kind.name, label: kind.label, values: []domain.Amount{owed[id]}, link: Link{Report: creditBalancesName},
			})
		}
	}
	section := func(name, label string, kind domain.AccountType) item {
		sum := f.section(name, label, kind.Normality(), func(account domain.Account) bool { return account.Type == kind })
		sum.link.Types = []domain.AccountType{kind}
		return sum
	}
	assets, liabilities := section("ASSETS", "Assets", domain.Asset), section("LIABILITIES", "Liabilities", domain.Liability)
	equity := section("EQUITY", "Equity", domain.Equity)
	liabilities.adopt(creditBalances...)
	equity.adopt(earnings)
	both := group("LIABILITIES_AND_EQUITY", "Liabilities and equity", 1, liabilities, equity)

	s := &statement{report: r, columns: []Link{{Dates: r.toDate()}}}
	s.open(assets, 0, 1)
	s.row(TotalRow, 0, "Total assets", assets, 1)
	s.open(liabilities, 0, 1)
	s.row(SubtotalRow, 0, "Total liabilities", liabilities, 1)
	s.open(equity, 0, 1)
	s.row(SubtotalRow, 0, "Total equity", equity, 1)
	s.row(TotalRow, 0, "Total liabilities and equity", both, 1)
	r.Tables = []Table{{
		Name: "accounts", Title: "Balance sheet", Columns: []Column{{"Account", TextCell}, {"Balance", AmountCell}}, Rows: eachOf(s.rows),
	}}
	return &balanceSheet{r.Heading, accrual, assets.column(0), both.column(0), assets.values[0], liabilities.values[0], equity.values[0]}, nil
}
