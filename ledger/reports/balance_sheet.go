package reports

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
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
	totals, err := movementsByAccount(tx, r.movements(r.toDate()))
	if err != nil {
		return nil, err
	}
	f := figures{tx.Book.Chart, 1, map[domain.ID][]domain.Amount{}}
	earnings := group("NET_INCOME", "Earnings to date", 1).over(Earnings, domain.Credit)
	for id, total := range totals {
		f.add(id, 0, total.Net())
		if sections[Earnings].has(f.chart, f.chart.Account(id)) {
			earnings.values[0] -= total.Net()
		}
	}
	owed, err := FindOwedOnReceivables(tx, r.Currency, r.EffectiveDate, r.ThroughEntry)
	if err != nil {
		return nil, err
	}
	var creditBalances []item
	for _, kind := range owedOnReceivables {
		if id := f.chart.Named(kind.receivable).ID; owed[id] != 0 {
			f.add(id, 0, owed[id])
			creditBalances = append(creditBalances, item{
				name: kind.name, label: kind.label, values: []domain.Amount{owed[id]},
				lines: Figure{AccountID: id, Reading: NetCredit},
			})
		}
	}
	section := func(name, label string, kind domain.AccountType, lines Section) item {
		isOfKind := func(account domain.Account) bool { return account.Type == kind }
		return f.section(name, label, kind.Normality(), isOfKind).over(lines, kind.Normality())
	}
	assets := section("ASSETS", "Assets", domain.Asset, Assets)
	liabilities := section("LIABILITIES", "Liabilities", domain.Liability, Liabilities)
	equity := section("EQUITY", "Equity", domain.Equity, Equity)
	liabilities.adopt(creditBalances...)
	equity.adopt(earnings)
	both := group("LIABILITIES_AND_EQUITY", "Liabilities and equity", 1, liabilities, equity).
		over(OwedAndEquity, domain.Credit)

	s := &statement{report: r, columns: []Figure{{Dates: r.toDate(), Only: NotInCredit}}}
	s.open(assets, 0, 1)
	s.row(TotalRow, 0, "Total assets", assets, 1)
	s.columns[0].Only = InCredit
	s.open(liabilities, 0, 1)
	s.row(SubtotalRow, 0, "Total liabilities", liabilities, 1)
	s.open(equity, 0, 1)
	s.row(SubtotalRow, 0, "Total equity", equity, 1)
	s.row(TotalRow, 0, "Total liabilities and equity", both, 1)
	r.Tables = []Table{{
		Name: "accounts", Title: "Balance sheet", Columns: []Column{{"Account", TextCell}, {"Balance", AmountCell}},
		Rows: eachOf(s.rows),
	}}
	return &balanceSheet{
		r.Heading, accrual, assets.column(0), both.column(0), assets.values[0], liabilities.values[0], equity.values[0],
	}, nil
}

// movementsByAccount is Movements for a filter that does not divide them.
func movementsByAccount(tx *store.Tx, filter store.MovementFilter) (map[domain.ID]store.Movement, error) {
	movements, err := tx.Movements(filter)
	byAccount := make(map[domain.ID]store.Movement, len(movements))
	for _, movement := range movements {
		byAccount[movement.AccountID] = movement
	}
	return byAccount, err
}

// FindOwedOnReceivables sums, for each receivable, the balances of the parties
// who were in credit at the end of a day, by the entries through some number.
func FindOwedOnReceivables(
	tx *store.Tx, currency domain.Currency, date domain.Date, throughEntry int64,
) (map[domain.ID]domain.Amount, error) {
	type total struct {
		AccountID domain.ID
		Owed      domain.Amount
	}
	owed := map[domain.ID]domain.Amount{}
	filter := store.LineFilter{
		Accounts: tx.AccountsNamed(store.ReceivableAccounts), Currency: currency, Dates: db.DateRange{Through: date},
	}
	err := db.EachRow(tx.From(store.OwedTotals).
		Where("account_id IN ? AND currency = ? AND date <= ?", filter.Accounts, currency, date).
		Select("account_id, "+db.Sum("change")).Group("account_id"), func(found total) error {
		owed[found.AccountID] = found.Owed
		return nil
	})
	if err != nil || throughEntry == tx.Book.Head.EntryNumber {
		return owed, err
	}
	// Only the parties that later entries moved can have stood otherwise.
	type party struct {
		AccountID domain.ID
		Then, Now domain.Amount
	}
	moved := tx.LinesOf(filter).Where("entry_number > ?", throughEntry).Select("party_id")
	return owed, db.EachRow(tx.LinesOf(filter).Where("party_id IN (?)", moved).Group("account_id, party_id").
		Select("account_id, "+db.Sum("CASE WHEN entry_number <= ? THEN amount END")+", "+db.Sum("amount"),
			throughEntry), func(found party) error {
		owed[found.AccountID] += store.OwedOn(found.Then) - store.OwedOn(found.Now)
		return nil
	})
}
