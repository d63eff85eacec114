package statement

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/table"
)

// A title names the account of the rows under it, whether it stands above the header or between rows.

// title is the account that a row names.
type title struct {
	account string
	// sure marks an account's number. Anything else may be the holder's name or the report's.
	sure bool
	// labelled marks a number that is called the account's, so that it is no card's.
	labelled bool
}

var (
	maskedNumber = regexp.MustCompile(`(?i)(?:[*•…]|\bxx+|\.\.\.|\bending (?:in|with)|` +
		`(?:account|card|checking|savings) ending)[ -]?(\d{4,})(?:$|[ )\]])`)
	continued   = regexp.MustCompile(`(?i)\W+cont(inued|'?d)\W*$`)
	longNumber  = regexp.MustCompile(`\d[\d-]{4,}\d`)
	accountKind = regexp.MustCompile(`(?i)\b(checking|chequing|savings|money market|account$)|konto$`)
)

// splitLabel splits a row such as "Currency: EUR", whose value may also be in the next cell.
func splitLabel(row table.Row) (label, value string) {
	label, value, _ = strings.Cut(row.Text(0), ":")
	return label, cmp.Or(strings.TrimSpace(value), row.Text(1))
}

func (t *tableReader) titleOf(row table.Row) title {
	label, value := splitLabel(row)
	heading, known := headingOf(label)
	isLabel := known && heading.role == accountRole
	if isLabel && strings.ContainsAny(value, "0123456789") {
		return title{account: domain.Truncate(value, domain.MaxName), sure: true, labelled: true}
	}
	text := sentence(row.Text(0), row.Text(1))
	isFilled := func(cell table.Cell) bool { return cell.Text != "" }
	if t.Layout.Columns.Account == None || row.Text(0) == "" || len(text) > domain.MaxName ||
		row.Cell(1).IsNumber() || slices.ContainsFunc(row.Cells[min(2, len(row.Cells)):], isFilled) {
		return title{}
	}
	if masked := maskedNumber.FindStringSubmatch(text); masked != nil {
		return title{account: "****" + masked[1], sure: true}
	}
	switch number := longNumber.FindString(row.Text(0)); {
	case isLabel || table.Fold(label) == "accountname":
		return title{account: continued.ReplaceAllString(value, "")}
	case row.Text(1) != "":
	case number != "" && !(table.Cell{Text: number}).IsDate():
		return title{account: number}
	case accountKind.MatchString(text) && !strings.ContainsAny(text, "0123456789"):
		return title{account: continued.ReplaceAllString(text, "")}
	}
	return title{}
}

// or prefers an account's number to its name, and else the earlier title.
func (a title) or(later title) title {
	if a.account == "" || later.sure && !a.sure {
		return later
	}
	return a
}

// isOf reports whether two titles are of one account, though one may mask its number.
func (a title) isOf(b title) bool {
	ours, theirs := Statement{Account: a.account}.number(), Statement{Account: b.account}.number()
	return table.Fold(a.account) == table.Fold(b.account) || ours != "" && theirs != "" && sameNumber(ours, theirs)
}

// readTitles takes the account, currency and balances from above the header.
func (t *tableReader) readTitles() {
	for row := range t.table.Titles() {
		t.noteSummary(row, false)
		t.section = table.Row{}
		t.noteSection(row)
		t.noteCurrency(row)
		t.title = t.title.or(t.titleOf(row))
	}
	t.Layout.AccountInTitle = t.Layout.AccountInTitle || t.titlesDiffer()
	if t.title.sure || t.Layout.AccountInTitle {
		t.fileAccount = t.title.account
	}
	if symbol := t.headingSymbol(); symbol != "" {
		t.fileCurrency = table.CurrencyOf(symbol, cmp.Or(t.fileCurrency, t.Currency))
	}
}

// titlesDiffer reports whether a later title shows that the first, which may be any name, is an account's.
// The first stands above the header, or else between that and the first transaction.
func (t *tableReader) titlesDiffer() bool {
	first := t.title
	var next title
	for row := range t.table.Rows() {
		if !t.isDated(row) {
			next = next.or(t.titleOf(row))
			continue
		}
		first = cmp.Or(first, next)
		if first.sure || first.account == "" {
			return false
		}
		if next.account != "" && !first.isOf(next) {
			return true
		}
		next = title{}
	}
	return false
}

func (t *tableReader) isDated(row table.Row) bool {
	date := row.Cell(t.of[dateRole])
	if date.Text != t.lastDate && t.table.IsDay(date) {
		t.lastDate = date.Text
	}
	return date.Text != "" && date.Text == t.lastDate
}

// noteCurrency takes a row that names the currency of those under it.
func (t *tableReader) noteCurrency(row table.Row) {
	label, value := splitLabel(row)
	if heading, known := headingOf(label); known && heading.role == currencyRole {
		t.fileCurrency = table.CurrencyOf(value, t.Currency)
	}
}

// noteTitle takes a row among the transactions that names an account.
func (t *tableReader) noteTitle(row table.Row) bool {
	if t.has(accountRole) || t.isDated(row) {
		return false
	}
	carriesOn := t.last != nil && row.Line == t.last.SourceLine+len(t.more)+1 &&
		(slices.Contains(t.description, 0) || t.of[counterpartyRole] == 0)
	found := t.titleOf(row)
	if carriesOn || found.account == "" || !found.sure && !t.Layout.AccountInTitle {
		return false
	}
	if t.nextTitle.account == "" && !t.title.isOf(found) {
		t.section = table.Row{}
	}
	t.nextTitle = t.nextTitle.or(found)
	t.titled = t.titled || t.title.account != "" && !t.title.isOf(t.nextTitle)
	return true
}

// followTitle starts another account's statement, if the titles since the last transaction name one.
func (t *tableReader) followTitle() {
	next := t.nextTitle
	t.nextTitle = title{}
	if next.account == "" || t.title.isOf(next) {
		return
	}
	if len(t.accounts) == 0 && t.fileAccount != "" {
		t.account(accountKey{t.fileAccount, t.Currency}) // it had no transactions
	}
	t.title = next
	t.fileAccount = next.account
}
