package statement

import (
	"cmp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/datafile"
	"github.com/contraledger/contra/domain/table"
)

// tableReader reads a CSV or XLSX export.
type tableReader struct {
	*reader
	columns
	table *table.Table

	signs        signCount
	minusIsUsual [roles]bool
	// fileAccount and fileCurrency are named once for the whole table.
	fileAccount  string
	fileCurrency domain.Currency

	accounts  []*tableAccount
	byAccount map[accountKey]*tableAccount
	// opening and closing are the rows that state those balances.
	opening, closing table.Row
	// doubtful holds the lines of such rows that could also be transactions.
	doubtful []int
	// last is the line that a continuation row would add to.
	last    *Line
	more    []string
	pending int
}

type accountKey struct {
	account  string
	currency domain.Currency
}

func (r *reader) readTable(data []byte) (err error) {
	t := &tableReader{reader: r, byAccount: map[accountKey]*tableAccount{}}
	if t.table, err = table.Open(r.ctx, data, r.Layout.Settings, r.Layout.Columns.isHeader); err != nil {
		return err
	}
	if err := t.findColumns(); err != nil {
		return err
	}
	dates := slices.DeleteFunc(t.dates, func(column int) bool { return column == t.of[dateRole] })
	t.table.Survey(append(dates, t.of[dateRole]), append(t.money(), t.of[balanceRole]))
	if err := t.findSigns(); err != nil {
		return err
	}
	t.readTitles()
	for row := range t.table.Rows() {
		if err := t.readRow(row); err != nil {
			return err
		}
	}
	t.endLine()
	for _, account := range t.accounts {
		if err := t.addAccount(account); err != nil {
			return err
		}
	}
	if len(t.doubtful) > 0 {
		r.warn(BalanceRow, "", nil, "rows with a date and an amount that were read as balances for their text: %d, the first on line %d",
			len(t.doubtful), t.doubtful[0])
	}
	r.warnNotBooked(t.pending)
	r.file.Layout = t.foundLayout()
	return nil
}

// readTitles takes the account, currency and balances from above the header,
// where each stands after its label.
func (t *tableReader) readTitles() {
	for row := range t.table.Titles() {
		t.noteSummary(row, false)
		label, value, _ := strings.Cut(row.Text(0), ":")
		value = cmp.Or(strings.TrimSpace(value), row.Text(1))
		switch found, known := headingOf(label); {
		case known && found.role == accountRole && strings.ContainsAny(value, "0123456789"):
			t.fileAccount = cmp.Or(t.fileAccount, cut(value, domain.MaxName))
		case known && found.role == currencyRole:
			t.fileCurrency = table.CurrencyOf(value, t.Currency)
		}
	}
	for _, column := range append(t.money(), t.of[balanceRole]) {
		if found, _ := headingOf(t.table.Header.Text(column)); found.symbol != "" {
			t.fileCurrency = table.CurrencyOf(found.symbol, cmp.Or(t.fileCurrency, t.Currency))
			return
		}
	}
	// A symbol may stand beside only some of the amounts.
	for row := range t.table.Rows() {
		if t.fileCurrency != "" || t.has(currencyRole) {
			return
		}
		if _, n, err := t.amountCell(row); err == nil {
			t.fileCurrency = table.CurrencyOf(n.Symbol, t.Currency)
		}
	}
}

func (t *tableReader) readRow(row table.Row) error {
	dateText := row.Text(t.of[dateRole])
	hasAmount := slices.ContainsFunc(t.money(), func(column int) bool { return !isBlank(row.Text(column)) })
	if dateText == "" && !hasAmount && t.continues(row) {
		return nil
	}
	t.endLine()
	switch {
	case slices.Contains(notBooked, table.Fold(dateText)), slices.Contains(notBooked, table.Fold(row.Text(t.of[statusRole]))):
		t.pending++
		return nil
	case t.noteSummary(row, hasAmount), t.isNote(row, hasAmount):
		return nil
	}
	if err := t.table.CheckWidth(row); err != nil {
		return err
	}
	date, err := t.table.Date(row, t.of[dateRole])
	if err != nil {
		return err
	}
	money, err := t.amountOf(row)
	if err != nil {
		return err
	}
	text := func(r role) string { return row.Text(t.of[r]) }
	account := t.account(accountKey{cmp.Or(text(accountRole), t.fileAccount), money.Currency})
	if len(t.accounts) > maxStatements {
		return tooManyStatements()
	}
	account.lines = append(account.lines, Line{
		Date: date, Amount: money.Amount, Currency: money.Currency, Reference: text(referenceRole),
		Description: cmp.Or(t.descriptionOf(row), text(counterpartyRole)), Counterparty: text(counterpartyRole),
		ChequeNumber: strings.TrimSuffix(text(chequeRole), ".0"), EndToEndID: text(endToEndRole), BankID: text(bankIDRole), SourceLine: row.Line,
	})
	t.last = &account.lines[len(account.lines)-1]
	return t.noteBalance(account, row)
}

func (t *tableReader) account(key accountKey) *tableAccount {
	if t.byAccount[key] == nil {
		account := &tableAccount{accountKey: key}
		if len(t.accounts) == 0 {
			// Most tables hold one account, and growing its lines would triple their memory.
			account.lines = make([]Line, 0, t.table.Len())
		}
		t.byAccount[key], t.accounts = account, append(t.accounts, account)
	}
	return t.byAccount[key]
}

func (t *tableReader) descriptionOf(row table.Row) string {
	parts := make([]string, len(t.description))
	for i, column := range t.description {
		parts[i] = row.Text(column)
	}
	return sentence(parts...)
}

// continues takes a row that only carries on the text of the line above.
func (t *tableReader) continues(row table.Row) bool {
	var parts []string
	for column, cell := range row.Cells {
		switch {
		case cell.Text == "":
		case slices.Contains(t.description, column) || column == t.of[counterpartyRole]:
			parts = append(parts, cell.Text)
		case t.uses(column) || cell.IsDate() || cell.IsNumber():
			return false
		}
	}
	if t.last == nil || len(parts) == 0 {
		return false
	}
	t.more = append(t.more, sentence(parts...))
	return true
}

func (t *tableReader) endLine() {
	if len(t.more) > 0 {
		t.last.Description += " " + strings.Join(t.more, " ")
	}
	t.last, t.more = nil, nil
}

func (t *tableReader) currencyOf(row table.Row, column int, n table.Number) (domain.Currency, error) {
	currency := cmp.Or(t.fileCurrency, t.Currency)
	code := row.Text(t.of[currencyRole])
	if code != "" {
		if currency = table.CurrencyOf(code, currency); currency == "" {
			return "", t.table.Faultf(row, t.of[currencyRole], "%.40q is not a currency", code)
		}
	}
	if shown := table.CurrencyOf(n.Symbol, currency); n.Symbol != "" && shown != currency {
		if code != "" || shown == "" {
			return "", t.table.Faultf(row, column, "%.40q is not in %s", row.Text(column), currency)
		}
		return shown, nil
	}
	if currency == "" {
		return "", datafile.Faultf(0, "", "the file names no currency").SettledBy("currency")
	}
	return currency, nil
}

// isBlank also accepts the dash that stands for nothing in a column of amounts.
func isBlank(text string) bool { return strings.Trim(text, "-–—$£€ ") == "" }
