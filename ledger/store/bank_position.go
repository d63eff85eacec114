package store

import (
	"cmp"
	"fmt"
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/db"
)

// Outstanding is some items or bank lines, counted and added up.
type Outstanding struct {
	Count  int64
	Amount domain.Amount
}

// BankPosition is the proof of one bank account at the end of a day.
type BankPosition struct {
	Account   banking.BankAccount
	Date      domain.Date
	Ledger    domain.Amount
	Unmatched Outstanding // at the bank, and not in the ledger
	Open      Outstanding // on the ledger's bank account, and not at the bank

	// Bank is the nearest closing balance, of StatementDate, carried to the day
	// over the lines between. If no statement has given one, it is the account's
	// opening balance and all its lines.
	Bank          domain.Amount
	StatementDate domain.Date
	// Statements runs from the first line of any statement to the last line or closing balance.
	Statements db.DateRange
}

// KnowsBank reports whether any statement has given a balance.
func (p BankPosition) KnowsBank() bool { return p.StatementDate != "" }

// Expected is the bank's balance as the books explain it.
func (p BankPosition) Expected() domain.Amount { return p.Ledger + p.Unmatched.Amount - p.Open.Amount }

// Unexplained is the part of the bank's balance that the books do not explain:
// an opening balance that was never booked, or lines that were never imported.
func (p BankPosition) Unexplained() domain.Amount { return p.Bank - p.Expected() }

// IsReconciled reports whether statements reach the day, no line is unmatched, and the books explain the balance.
func (p BankPosition) IsReconciled() bool { return len(p.WhyNotReconciled()) == 0 }

// WhyNotReconciled gives each reason as a short sentence.
func (p BankPosition) WhyNotReconciled() (reasons []string) {
	switch {
	case p.Statements.Through == "":
		reasons = append(reasons, "No statement has been imported")
	case p.Statements.Through < p.Date:
		reasons = append(reasons, "Statements reach only to "+string(p.Statements.Through))
	case p.Statements.From > p.Date && !p.KnowsBank():
		// A later balance would prove the days before it.
		reasons = append(reasons, "Statements begin only on "+string(p.Statements.From))
	}
	if p.Unmatched.Count > 0 {
		net := p.Account.Currency.Of(p.Unmatched.Amount)
		reasons = append(reasons, fmt.Sprintf("Unmatched bank lines: %d, net %s", p.Unmatched.Count, net))
	}
	if p.Unexplained() != 0 {
		reasons = append(reasons, fmt.Sprintf("The books do not explain %s", p.Account.Currency.Of(p.Unexplained())))
	}
	return reasons
}

// BankPosition proves a bank account on a day.
func (tx *Tx) BankPosition(account banking.BankAccount, day domain.Date) (BankPosition, error) {
	position := BankPosition{Account: account, Date: day}
	totals, err := tx.AccountTotals(TotalsFilter{
		Accounts: []domain.ID{account.ID}, Currency: account.Currency, Dates: db.DateRange{Through: day},
	})
	if err != nil {
		return position, err
	}
	position.Ledger = domain.Sum(totals, AccountTotal.Net)
	then, err := tx.AsOf(day)
	if err != nil {
		return position, err
	}
	if position.Unmatched, err = then.lines(account.ID).total(); err != nil {
		return position, err
	}
	if position.Open, err = then.OpenTotal(account.ID, account.Currency); err != nil {
		return position, err
	}
	if position.Statements, err = statementDays(tx, account.ID); err != nil {
		return position, err
	}
	position.Bank, position.StatementDate, err = bankBalance(tx, account, day)
	return position, err
}

func statementDays(tx *Tx, account domain.ID) (days db.DateRange, _ error) {
	first, err := tx.FirstImport(account, "first_date", "first_date IS NOT NULL")
	if err != nil {
		return days, err
	}
	last, err := tx.FirstImport(account, "last_date DESC", "last_date IS NOT NULL")
	if err != nil {
		return days, err
	}
	closing, err := tx.FirstImport(account, "closing_date DESC", "closing_date IS NOT NULL")
	return db.DateRange{From: first.FirstDate, Through: max(last.LastDate, closing.ClosingDate)}, err
}

func bankBalance(tx *Tx, account banking.BankAccount, day domain.Date) (domain.Amount, domain.Date, error) {
	nearest, err := tx.FirstImport(account.ID, "closing_date DESC, id DESC", "closing_date <= ?", day)
	if err == nil && nearest.ClosingDate == "" {
		nearest, err = tx.FirstImport(account.ID, "closing_date, id DESC", "closing_date > ?", day)
	}
	if err != nil {
		return 0, "", err
	}
	if nearest.ClosingDate == "" {
		balance, err := balanceByLines(tx, account, day)
		return balance, "", err
	}
	days := db.DateRange{From: min(day, nearest.ClosingDate).AddDays(1), Through: max(day, nearest.ClosingDate)}
	between, err := outstanding(tx.BankLinesOf(BankLineFilter{BankAccountID: account.ID, Dates: days}))
	if day < nearest.ClosingDate {
		between.Amount = -between.Amount
	}
	return nearest.ClosingBalance + between.Amount, nearest.ClosingDate, err
}

// balanceByLines is the opening balance and all the lines through a day. It starts from
// what the standing imports brought, and reads only the lines that make the sum differ from that.
func balanceByLines(tx *Tx, account banking.BankAccount, day domain.Date) (domain.Amount, error) {
	opened, err := tx.OpenedBalance(account.ID, account.Currency, day)
	if err != nil {
		return 0, err
	}
	imports := func(status banking.ImportStatus) *gorm.DB {
		return tx.From(BankImports).Where("bank_account_id = ? AND status = ?", account.ID, status)
	}
	brought := tx.GORM().Table("(?) AS standing", imports(banking.ImportPublished).Select("net AS amount"))
	repeated := tx.BankLinesOf(BankLineFilter{}).
		Where("import_id IN (?)", imports(banking.ImportWithdrawn).Select("id"))
	more, err := outstanding(brought, repeated)
	if err != nil {
		return 0, err
	}
	corrected := tx.From(BankLines).
		Where("EXISTS (?)", imports(banking.ImportPublished).Where("id = bank_lines.import_id").Select("1")).
		Where("bank_account_id = ? AND matched_on IS NULL AND status = ?", account.ID, banking.LineCorrected)
	later := tx.BankLinesOf(BankLineFilter{BankAccountID: account.ID}).Where("date > ?", day)
	less, err := outstanding(corrected, later)
	return opened + more.Amount - less.Amount, err
}

// openingLines picks the lines that opening balances put on a bank's ledger account. Those are no open items.
func openingLines(tx *Tx, account domain.ID) (queries []*gorm.DB) {
	for _, source := range []db.Scope{
		db.Equal("source_id", account), db.When(true, "source_id IN (?)", tx.From(Openings).Select("id")),
	} {
		numbers := tx.From(Entries).Select("number").Scopes(source)
		queries = append(queries, tx.From(Lines).Where("entry_number IN (?) AND account_id = ?", numbers, account))
	}
	return queries
}

// OpenedBalance is what opening balances had put on a bank's ledger account by a day.
func (tx *Tx) OpenedBalance(account domain.ID, currency domain.Currency, day domain.Date) (domain.Amount, error) {
	queries := openingLines(tx, account)
	for i, query := range queries {
		queries[i] = query.Where("currency = ? AND date <= ?", currency, day)
	}
	total, err := outstanding(queries...)
	return total.Amount, err
}

func outstanding(queries ...*gorm.DB) (total Outstanding, _ error) {
	for _, query := range queries {
		var part Outstanding
		if err := query.Select("count(*) AS count, " + db.Sum("amount") + " AS amount").Scan(&part).Error; err != nil {
			return total, err
		}
		total.Count += part.Count
		total.Amount += part.Amount
	}
	return total, nil
}

// BankDay is the open items and unmatched lines as they stood at the end of a day.
type BankDay struct {
	tx  *Tx
	day domain.Date
	// A match or payout of a closed period is undone on a later day. Until then
	// what it cleared was not open, whatever those rows say now.
	cleared map[domain.ID]bool
}

// AsOf goes back to the end of a day.
func (tx *Tx) AsOf(day domain.Date) (BankDay, error) {
	then := BankDay{tx, day, map[domain.ID]bool{}}
	note := func(ids ...domain.ID) {
		for _, id := range ids {
			then.cleared[id] = true
		}
	}
	undone, err := Matches.Find(tx.From(Matches).Where("undone_on > date AND undone_on > ? AND date <= ?", day, day))
	if err != nil {
		return then, err
	}
	for _, match := range undone {
		note(match.LineID)
		note(match.ItemIDs...)
	}
	voided, err := Payouts.Find(tx.From(Payouts).Where("voided_on > date AND voided_on > ? AND date <= ?", day, day))
	for _, payout := range voided {
		note(payout.ItemIDs...)
	}
	return then, err
}

// Waiting is the items or the lines of one account that had not been cleared by a day.
type Waiting struct {
	Queries []*gorm.DB
	except  map[domain.ID]bool
}

// waitingOf asks apart for what is still open and what was cleared later, since each has an index of its own.
func (d BankDay) waitingOf(rows func() *gorm.DB, clearedOn string) Waiting {
	query := func() *gorm.DB { return rows().Where("date <= ?", d.day) }
	return Waiting{[]*gorm.DB{query().Where(clearedOn + " IS NULL"), query().Where(clearedOn+" > ?", d.day)}, d.cleared}
}

func (d BankDay) items(account domain.ID, currency domain.Currency) Waiting {
	return d.waitingOf(func() *gorm.DB {
		return d.tx.From(OpenItems).Where("account_id = ? AND currency = ?", account, currency)
	}, "cleared_on")
}

func (d BankDay) lines(account domain.ID) Waiting {
	return d.waitingOf(func() *gorm.DB {
		return d.tx.BankLinesOf(BankLineFilter{BankAccountID: account})
	}, "matched_on")
}

type waitingRow struct {
	ID     domain.ID
	Date   domain.Date
	Amount domain.Amount
}

func (w Waiting) rows() (found []waitingRow, _ error) {
	for _, query := range w.Queries {
		if err := db.EachRow(query.Select("id, date, amount"), func(row waitingRow) error {
			if !w.except[row.ID] {
				found = append(found, row)
			}
			return nil
		}); err != nil {
			return nil, err
		}
	}
	return found, nil
}

func (w Waiting) total() (Outstanding, error) {
	if len(w.except) == 0 {
		return outstanding(w.Queries...)
	}
	found, err := w.rows()
	return Outstanding{
		int64(len(found)), domain.Sum(found, func(row waitingRow) domain.Amount { return row.Amount }),
	}, err
}

// EachWaiting hands over what load makes of the rows, oldest first. It holds one chunk of that at a time.
func EachWaiting[T any](tx *Tx, w Waiting, load func(*Tx, []domain.ID) ([]T, error), yield func(T) error) error {
	found, err := w.rows()
	if err != nil {
		return err
	}
	slices.SortFunc(found, func(a, b waitingRow) int { return cmp.Or(cmp.Compare(a.Date, b.Date), a.ID.Compare(b.ID)) })
	for chunk := range slices.Chunk(found, chunkRows) {
		tx.NextChunk()
		loaded, err := load(tx, domain.IDsOf(chunk, func(row waitingRow) domain.ID { return row.ID }))
		for i := 0; err == nil && i < len(loaded); i++ {
			err = yield(loaded[i])
		}
		if err := cmp.Or(err, tx.Forget()); err != nil {
			return err
		}
	}
	return nil
}

// OpenTotal adds up the items that were open on an account.
func (d BankDay) OpenTotal(account domain.ID, currency domain.Currency) (Outstanding, error) {
	return d.items(account, currency).total()
}

// EachItem hands over the items that were open on an account, oldest first.
func (d BankDay) EachItem(account domain.ID, currency domain.Currency, yield func(ItemDetail) error) error {
	return EachWaiting(d.tx, d.items(account, currency), (*Tx).DescribeItems, yield)
}

// EachLine hands over the lines that were unmatched on a bank account, oldest first.
func (d BankDay) EachLine(account domain.ID, yield func(banking.BankLine) error) error {
	return EachWaiting(d.tx, d.lines(account), func(tx *Tx, ids []domain.ID) ([]banking.BankLine, error) {
		return BankLinesByID.All(tx, ids...)
	}, yield)
}
