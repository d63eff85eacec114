package store

import (
	"cmp"
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// Outstanding is some items or bank lines, counted and added up.
type Outstanding struct {
	Count  int64
	Amount domain.Amount
}

// BankPosition is the proof of one bank account at the end of a day.
type BankPosition struct {
	Account   domain.BankAccount
	Date      domain.Date
	Ledger    domain.Amount
	Unmatched Outstanding // at the bank, and not in the ledger
	Open      Outstanding // on the ledger's bank account, and not at the bank

	// Bank is the nearest closing balance, of StatementDate, carried to the day
	// over the lines between. It is unknown if no statement has given one.
	Bank          domain.Amount
	StatementDate domain.Date
}

// KnowsBank reports whether any statement has given a balance.
func (p BankPosition) KnowsBank() bool { return p.StatementDate != "" }

// Expected is the bank's balance as the books explain it.
func (p BankPosition) Expected() domain.Amount { return p.Ledger + p.Unmatched.Amount - p.Open.Amount }

// Unexplained is the part of the bank's balance that the books do not explain:
// an opening balance that was never booked, or lines that were never imported.
func (p BankPosition) Unexplained() domain.Amount {
	if !p.KnowsBank() {
		return 0
	}
	return p.Bank - p.Expected()
}

// BankPosition proves a bank account on a day.
func (tx *Tx) BankPosition(account domain.BankAccount, day domain.Date) (BankPosition, error) {
	position := BankPosition{Account: account, Date: day}
	totals, err := tx.AccountTotals(TotalsFilter{Accounts: []domain.ID{account.ID}, Currency: account.Currency, Dates: DateRange{Through: day}})
	if err != nil {
		return position, err
	}
	position.Ledger = domain.Sum(totals, AccountTotal.Net)
	then, err := tx.AsOf(day)
	if err != nil {
		return position, err
	}
	if position.Unmatched, err = outstanding(then.lines(account.ID)...); err != nil {
		return position, err
	}
	if position.Open, err = then.OpenTotal(account.ID, account.Currency); err != nil {
		return position, err
	}
	position.Bank, position.StatementDate, err = tx.bankBalance(account.ID, day)
	return position, err
}

func (tx *Tx) bankBalance(account domain.ID, day domain.Date) (domain.Amount, domain.Date, error) {
	nearest, err := tx.firstImport(account, "closing_date DESC, id DESC", "closing_date <= ?", day)
	if err == nil && nearest.ClosingDate == "" {
		nearest, err = tx.firstImport(account, "closing_date, id DESC", "closing_date > ?", day)
	}
	if err != nil || nearest.ClosingDate == "" {
		return 0, "", err
	}
	days := DateRange{min(day, nearest.ClosingDate).AddDays(1), max(day, nearest.ClosingDate)}
	between, err := outstanding(tx.bankLinesOf(BankLineFilter{BankAccountID: account, Dates: days}))
	if day < nearest.ClosingDate {
		between.Amount = -between.Amount
	}
	return nearest.ClosingBalance + between.Amount, nearest.ClosingDate, err
}

func outstanding(queries ...*gorm.DB) (total Outstanding, _ error) {
	for _, query := range queries {
		var part Outstanding
		if err := query.Select("count(*) AS count, " + sum("amount") + " AS amount").Scan(&part).Error; err != nil {
			return total, err
		}
		total.Count, total.Amount = total.Count+part.Count, total.Amount+part.Amount
	}
	return total, nil
}

// BankDay is the open items and unmatched lines as they stood at the end of a day.
type BankDay struct {
	tx  *Tx
	day domain.Date
	// A match or payout of a closed period is undone on a later day. Until then
	// what it cleared was not open, whatever those rows say now.
	clearedItems, matchedLines []domain.ID
}

// AsOf goes back to the end of a day.
func (tx *Tx) AsOf(day domain.Date) (BankDay, error) {
	then := BankDay{tx: tx, day: day}
	undone, err := matches.find(tx.from(matches.layout).Where("undone_on > date AND undone_on > ? AND date <= ?", day, day))
	if err != nil {
		return then, err
	}
	for _, match := range undone {
		then.clearedItems, then.matchedLines = append(then.clearedItems, match.ItemIDs...), append(then.matchedLines, match.LineID)
	}
	voided, err := payouts.find(tx.from(payouts.layout).Where("voided_on > date AND voided_on > ? AND date <= ?", day, day))
	for _, payout := range voided {
		then.clearedItems = append(then.clearedItems, payout.ItemIDs...)
	}
	return then, err
}

// open gives two queries, for what is still open and for what was cleared
// later, since each has an index of its own.
func (d BankDay) open(rows func() *gorm.DB, clearedOn string, except []domain.ID) []*gorm.DB {
	query := func() *gorm.DB {
		return rows().Where("date <= ?", d.day).Scopes(when(len(except) > 0, "id NOT IN ?", except))
	}
	return []*gorm.DB{query().Where(clearedOn + " IS NULL"), query().Where(clearedOn+" > ?", d.day)}
}

func (d BankDay) items(account domain.ID, currency domain.Currency) []*gorm.DB {
	return d.open(func() *gorm.DB {
		return d.tx.from(openItems.layout).Where("account_id = ? AND currency = ?", account, currency)
	}, "cleared_on", d.clearedItems)
}

func (d BankDay) lines(account domain.ID) []*gorm.DB {
	return d.open(func() *gorm.DB { return d.tx.bankLinesOf(BankLineFilter{BankAccountID: account}) }, "matched_on", d.matchedLines)
}

// OpenTotal adds up the items that were open on an account.
func (d BankDay) OpenTotal(account domain.ID, currency domain.Currency) (Outstanding, error) {
	return outstanding(d.items(account, currency)...)
}

// Items lists the items that were open on an account, oldest first.
func (d BankDay) Items(account domain.ID, currency domain.Currency) ([]domain.OpenItem, error) {
	items, err := findAll(openItems, d.items(account, currency))
	slices.SortFunc(items, func(a, b domain.OpenItem) int { return cmp.Or(cmp.Compare(a.Date, b.Date), a.ID.Compare(b.ID)) })
	return items, err
}

// Lines lists the lines that were unmatched on a bank account, oldest first.
func (d BankDay) Lines(account domain.ID) ([]domain.BankLine, error) {
	found, err := findAll(bankLines, d.lines(account))
	slices.SortFunc(found, func(a, b domain.BankLine) int { return cmp.Or(cmp.Compare(a.Date, b.Date), a.ID.Compare(b.ID)) })
	return found, err
}

func findAll[T any](table *table[T], queries []*gorm.DB) (all []T, _ error) {
	for _, query := range queries {
		found, err := table.find(query)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}
