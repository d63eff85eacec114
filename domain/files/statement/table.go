package statement

import (
	"cmp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// tableReader reads a CSV or XLSX export.
type tableReader struct {
	*reader
	columns
	table    *table.Table
	contents contents
	words    vocabulary
	// balanceIsOwed turns the balances round, where spending is positive.
	balanceIsOwed bool
	// given holds the columns that were named for this file, and not found or remembered.
	given Columns

	signs        signCount
	minusIsUsual [roles]bool
	// feeHasMinus holds the columns in which a charge is written with a minus.
	feeHasMinus map[int]bool
	// fileAccount and fileCurrency are named once for many rows.
	fileAccount  string
	fileCurrency domain.Currency
	// titles holds the titles by their lines. The rows stand under title, and unsure has come since the last of them.
	titles        map[int]placedTitle
	title, unsure title
	// titled marks that the titles name several accounts.
	titled bool
	// lastDate spares a run of rows of one day the test for a date.
	lastDate string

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
	checked int

	section section
	group   group
	// grouped marks that headings part one account's rows. unexplainedGroup is the first with no known direction.
	grouped          bool
	unexplainedGroup title
	// otherHeader is the line of a header that the rows stand under, if it has other columns than the first.
	otherHeader int
	// underCard marks that a title or the header speaks of a card.
	underCard bool
	// accountSide is what the layout says of the present account's amounts with no sign.
	accountSide meaning
	tallies     []*tally
	tallyOf     map[string]*tally
	// unproved is a question that the balances have left open.
	unproved *datafile.Fault
}

type accountKey struct {
	account  string
	currency domain.Currency
}

func (p *prover) newTableReader(layout Layout, balanceIsOwed bool) *tableReader {
	return &tableReader{
		reader: &reader{ctx: p.ctx, Options: Options{Currency: p.Currency, Account: p.Account, Layout: layout}},
		table:  p.grid.With(layout.Settings), contents: p.contents, words: layout.vocabulary(),
		balanceIsOwed: balanceIsOwed, byAccount: map[accountKey]*tableAccount{},
		given: p.Layout.Columns, tallyOf: map[string]*tally{}, feeHasMinus: map[int]bool{},
	}
}

func (t *tableReader) read() reading {
	if err := t.prepare(); err != nil {
		return reading{err: err}
	}
	for row := range t.table.Rows() {
		if err := t.readRow(row); err != nil {
			broken := !t.signsFollowBalance() && slices.ContainsFunc(t.accounts, (*tableAccount).isBroken)
			return reading{err: err, broken: broken}
		}
		if row.AboveHeader {
			t.otherHeader = 0
			t.section.passHeader(row.Line+1, t.words)
		}
	}
	t.endLine()
	if err := t.weighEmptyBalance(); err != nil {
		return reading{err: err}
	}
	for _, account := range t.accounts {
		if err := t.addAccount(account); err != nil {
			return reading{err: err, broken: account.isBroken()}
		}
	}
	if err := t.weighGroups(); err != nil {
		return reading{err: err}
	}
	direction := t.weighDirections()
	if len(t.doubtful) > 0 {
		t.warn(BalanceRow, "", nil,
			"rows with a date and an amount that were read as balances or totals: %d, the first on line %d",
			len(t.doubtful), t.doubtful[0])
	}
	t.warnNotBooked(t.pending)
	t.Layout.BalanceShown = t.Layout.BalanceShown || t.showsEveryBalance()
	t.file.Layout = t.foundLayout()
	t.file.mayNameCards = t.has(accountRole) || t.fileAccount != "" && t.title.rank < labelledTitle
	found := reading{file: t.file, checked: t.checked, unproved: t.unproved, direction: direction}
	found.broken = t.file.hasGap()
	if found.broken {
		found.suspects = t.suspects()
		if found.unproved == nil && t.hasNoSigns() && t.Layout.PositiveIsOut == nil {
			found.unproved = t.askSign("no amount has a sign, and the balances do not show which way they went")
		}
	}
	return found
}

func (f File) hasGap() bool {
	return slices.ContainsFunc(f.Warnings, func(w Warning) bool { return w.Code == BalanceGap })
}

// prepare learns from the whole table how to read its rows.
func (t *tableReader) prepare() error {
	if err := t.findColumns(); err != nil {
		return err
	}
	if err := t.findStatuses(); err != nil {
		return err
	}
	dates := slices.DeleteFunc(slices.Clone(t.dates), func(column int) bool { return column == t.of[dateRole] })
	t.table.Survey(append(dates, t.of[dateRole]), append(t.money(), t.of[balanceRole], t.of[feeRole]))
	t.placeTitles()
	t.readPreamble()
	for _, find := range []func() error{t.findCurrency, t.findAccount, t.findSigns} {
		if err := find(); err != nil {
			return err
		}
	}
	t.findSymbol()
	t.findFeeSigns()
	t.credits = t.findCredits()
	t.enterAccount(t.fileAccount)
	if len(t.Layout.Columns.Description) == 0 {
		other := t.otherText()
		// By name, so that a description does not depend on the order of the columns.
		slices.SortStableFunc(other, func(a, b int) int {
			return cmp.Compare(table.Fold(t.table.Header.Text(a)), table.Fold(t.table.Header.Text(b)))
		})
		if len(t.description) == 0 && len(other) > 0 && t.has(counterpartyRole) {
			t.description = []int{t.of[counterpartyRole]}
		}
		t.description = slices.Concat(t.description, other)
	}
	return nil
}

// findSymbol takes the currency from a symbol, which may stand beside only some of the amounts.
func (t *tableReader) findSymbol() {
	for row := range t.table.Rows() {
		if t.fileCurrency != "" || t.has(currencyRole) {
			return
		}
		if _, n, err := t.amountCell(row); err == nil {
			t.fileCurrency = table.CurrencyOf(n.Symbol, t.Currency)
		}
	}
}

func (c *columns) hasAmount(row table.Row) bool {
	return slices.ContainsFunc(c.money(), func(column int) bool { return !isBlank(row.Text(column)) })
}

// readHeading follows a row with no date that bears on the rows under it, and reports whether it says nothing else.
func (t *tableReader) readHeading(row table.Row) bool {
	if t.followTitle(row) || t.noteHeader(row) {
		return true
	}
	if t.noteGroup(row) || t.noteSection(row) {
		t.endLine()
		return true
	}
	return false
}

// enterAccount makes an account that of the rows that name none, since some tables name it only on its first row.
func (t *tableReader) enterAccount(name string) {
	t.fileAccount = name
	t.accountSide = t.words.sideOfAccount(name)
}

func (t *tableReader) readRow(row table.Row) error {
	isDated := t.isDated(row)
	if !isDated && t.readHeading(row) {
		return nil
	}
	hasAmount := t.hasAmount(row)
	if name := row.Text(t.of[accountRole]); name != "" && name != t.fileAccount && (isDated || titleOf(row).rank > 0) {
		t.enterAccount(name)
	}
	if t.continues(row) {
		return nil
	}
	t.endLine()
	if t.noteSummary(row, hasAmount) {
		return nil
	}
	if t.isNote(row, hasAmount) {
		if t.titled && t.headingSymbol() == "" {
			t.noteCurrency(row)
		}
		return nil
	}
	status, bySetting, err := t.statusOf(row)
	if err != nil {
		return err
	}
	if status == notBooked {
		t.pending++
		if bySetting {
			t.noteUnmovedBalance(row)
		}
		return nil
	}
	account, line, err := t.lineOf(row)
	if err != nil {
		return err
	}
	if isFooter, err := t.weighFooter(account, row, line); isFooter || err != nil {
		return err
	}
	if t.unsure.rank > 0 {
		account.unsureTitles = append(account.unsureTitles, t.unsure)
		t.unsure = title{}
	}
	if t.has(amountRole) {
		t.countSign(account.tally, row, line)
	}
	account.total += line.Amount
	account.moneyIn += max(line.Amount, 0)
	account.lines = append(account.lines, line)
	account.saidBooked = account.saidBooked || status == booked && isBlank(row.Text(t.of[balanceRole]))
	t.last = &account.lines[len(account.lines)-1]
	return t.noteBalance(account, row)
}

func (t *tableReader) lineOf(row table.Row) (*tableAccount, Line, error) {
	if t.otherHeader > 0 {
		return nil, Line{}, datafile.Faultf(t.otherHeader, "",
			"this header has other columns than the one on line %d; save each table as a file of its own",
			t.table.Header.Line)
	}
	if err := t.table.CheckWidth(row); err != nil {
		return nil, Line{}, err
	}
	date, err := t.dateOf(row)
	if err != nil {
		return nil, Line{}, err
	}
	money, err := t.amountOf(row)
	if err != nil {
		return nil, Line{}, err
	}
	fee, err := t.feeOf(row, money.Currency)
	switch {
	case err != nil:
		return nil, Line{}, err
	case (money.Amount - fee).Abs() > domain.MaxAmount:
		return nil, Line{}, t.table.Faultf(row, t.of[feeRole], "with its fee, the amount is beyond the limit")
	case len(t.accounts) > maxStatements:
		return nil, Line{}, tooManyStatements()
	}
	text := func(r role) string { return row.Text(t.of[r]) }
	return t.account(accountKey{t.fileAccount, money.Currency}), Line{
		Date: date, Amount: money.Amount - fee, Currency: money.Currency, Reference: text(referenceRole),
		Description: cmp.Or(t.descriptionOf(row), text(counterpartyRole)), Counterparty: text(counterpartyRole),
		ChequeNumber: wholeNumber(text(chequeRole)), EndToEndID: text(endToEndRole), BankID: text(bankIDRole),
		SourceLine: row.Line,
	}, nil
}

// dateOf offers the columns that have a date in every row, if the chosen one does not.
func (t *tableReader) dateOf(row table.Row) (domain.Date, error) {
	if row.Text(t.of[dateRole]) == "" {
		full := t.unused(func(c content) bool { return c.holdsDates() && c.filled == t.contents.rows })
		if len(full) > 0 && row.Text(full[0]) != "" {
			return "", t.table.Faultf(row, t.of[dateRole], "the date is missing").
				SettledBy(dateRole.option(), t.names(full)...)
		}
	}
	return t.table.Date(row, t.of[dateRole])
}

// account finds or starts an account, however a row spells its name.
func (t *tableReader) account(key accountKey) *tableAccount {
	if account := t.byAccount[key]; account != nil {
		return account
	}
	folded := accountKey{table.Fold(key.account), key.currency}
	if t.byAccount[folded] == nil {
		if t.tallyOf[folded.account] == nil {
			t.tallyOf[folded.account] = &tally{
				name: key.account, namesCard: mentionsCard.MatchString(key.account),
				namesBank: mentionsBank.MatchString(t.title.words + " " + key.account),
			}
			t.tallies = append(t.tallies, t.tallyOf[folded.account])
		}
		account := &tableAccount{accountKey: key, unmoved: map[int]bool{}, tally: t.tallyOf[folded.account]}
		if len(t.accounts) == 0 {
			// Most tables hold one account, and growing its lines would triple their memory.
			account.lines = make([]Line, 0, t.table.Len())
		}
		t.byAccount[folded] = account
		t.accounts = append(t.accounts, account)
	}
	t.byAccount[key] = t.byAccount[folded]
	return t.byAccount[key]
}

func (c *columns) descriptionOf(row table.Row) string {
	parts := make([]string, len(c.description))
	for i, column := range c.description {
		// Other columns often repeat a word of the first, such as a cheque's number.
		if text := wholeNumber(row.Text(column)); !hasWords(parts[0], text) {
			parts[i] = text
		}
	}
	return sentence(parts...)
}

// wholeNumber drops the ".0" that some exports add to a number such as a cheque's.
func wholeNumber(text string) string {
	if digits, found := strings.CutSuffix(text, ".0"); found && strings.Trim(digits, "0123456789") == "" {
		return digits
	}
	return text
}

func hasWords(text, words string) bool {
	return len(text) <= domain.MaxName && strings.Contains(text, words) && strings.Contains(" "+text+" ", " "+words+" ")
}

// maxContinuations bounds the rows that are kept of one description, which is cut to domain.MaxMemo in the end.
const maxContinuations = domain.MaxMemo / 2

// continuation reports whether a row could only carry on the description above it, and gives what it adds.
func (t *tableReader) continuation(row table.Row) (parts []string, mayContinue bool) {
	if row.Text(t.of[dateRole]) != "" || t.hasAmount(row) {
		return nil, false
	}
	for column, cell := range row.Cells {
		switch {
		case cell.Text == "":
		case column == 0 && !isDescriptionHeading(t.table.Header.Text(0)) && column != t.of[counterpartyRole]:
			return nil, false // a heading or a note
		case slices.Contains(t.description, column) || column == t.of[counterpartyRole]:
			parts = append(parts, cell.Text)
		case t.uses(column) || cell.IsDate() || cell.IsNumber():
			return nil, false
		}
	}
	return parts, true
}

// continues adds such a row to the line above.
func (t *tableReader) continues(row table.Row) bool {
	parts, _ := t.continuation(row)
	if t.last == nil || len(parts) == 0 {
		return false
	}
	if len(t.more) < maxContinuations {
		t.more = append(t.more, domain.Truncate(sentence(parts...), domain.MaxMemo))
	}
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
		currency = table.CurrencyOf(code, currency)
		if currency == "" {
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
		return "", noCurrency(0)
	}
	return currency, nil
}

// isBlank also accepts the dash that stands for nothing in a column of amounts.
func isBlank(text string) bool { return strings.Trim(text, "-–—$£€ ") == "" }
