package statement

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/table"
)

// title is what a row of text calls the rows under it, which may be an account of their own.
type title struct {
	name string
	rank titleRank
	line int
	// label is what stands before a labelled number, such as "IBAN".
	label string
	// words are what stands before a number, such as "Business Savings".
	words string
}

// titleRank is how surely a title names an account.
type titleRank int

const (
	remarkTitle   titleRank = iota + 1 // "Currency: EUR"
	bareTitle                          // "Payroll"
	plainTitle                         // "Business Savings" or "Payroll 99990000"
	maskedTitle                        // "Savings ****0000", which may be a card's
	labelledTitle                      // "Account: 99990000"
)

var (
	maskedNumber = regexp.MustCompile(`(?i)(?:[*•…]|\bxx+|\.\.\.|\bending (?:in|with)|` +
		`(?:account|card|checking|savings) ending)[ -]?(\d{4,})(?:$|[ )\]])`)
	longNumber  = regexp.MustCompile(`\d[\d-]{4,}\d`)
	accountKind = regexp.MustCompile(`(?i)\b(checking|chequing|savings|money market|account$)|konto$`)
	pageMark    = regexp.MustCompile(`(?i)\W*\b(cont(inued|'?d)\b|` +
		`(page|seite|p[aá]gina) \d+( ?(of|von|de|van|sur|/) ?\d+)?)\W*`)
	leadsToNumber  = regexp.MustCompile(`^(account|acct|number|no|in|with|x+)$`)
	year           = regexp.MustCompile(`^20\d\d$`)
	monthInFigures = regexp.MustCompile(`^(20\d\d[-/.][01]?\d|[01]?\d[-/.]20\d\d)$`)
	// namesNothing matches the folded words of a heading about a status, a period, a balance or a page.
	namesNothing = regexp.MustCompile(`^(` + pendingWords + `|` + bookedWords + `|` +
		`transaction|item|activity|statement|` +
		`period|month|week|(mon|tues|wednes|thurs|fri|satur|sun)?day|(start|begin|open|end|clos)(n?ing)?|` +
		`balance|total|next|previous|page|from|to|for|on|of|at|as|the|\d{0,2})[es]?$`)
)

// splitLabel splits a row such as "Currency: EUR", whose value may also be in the next cell.
func splitLabel(row table.Row) (label, value string) {
	label, value, _ = strings.Cut(row.Text(0), ":")
	return label, cmp.Or(strings.TrimSpace(value), row.Text(1))
}

// titleOf reads a row that has no date. Its rank is zero if the row evidently names no account.
func titleOf(row table.Row) title {
	label, value := splitLabel(row)
	heading, known := headingOf(label)
	isLabel := known && heading.role == accountRole
	ranked := func(rank titleRank, name string) title {
		return title{name: domain.Truncate(name, domain.MaxName), rank: rank, line: row.Line}
	}
	if isLabel && strings.ContainsAny(value, "0123456789") {
		found := ranked(labelledTitle, value)
		found.label = table.Fold(label)
		found.words = wordsBefore(value)
		return found
	}
	text := nameIn(row)
	numbered := func(rank titleRank, number string) title {
		found := ranked(rank, number)
		found.words = wordsBefore(text)
		return found
	}
	isFilled := func(cell table.Cell) bool { return cell.Text != "" }
	isAlone := row.Text(0) != "" && !slices.ContainsFunc(row.Cells[min(2, len(row.Cells)):], isFilled)
	masked, number := maskedNumber.FindStringSubmatch(text), longNumber.FindString(text)
	switch {
	case text == "":
		return title{}
	case !isAlone || row.Cell(1).IsNumber():
	case masked != nil:
		return numbered(maskedTitle, "****"+masked[1])
	case isLabel || table.Fold(label) == "accountname":
		return ranked(plainTitle, strings.TrimSpace(pageMark.ReplaceAllString(value, " ")))
	case row.Text(1) != "":
	case number != "":
		return numbered(plainTitle, number)
	case accountKind.MatchString(text) && !strings.ContainsAny(text, "0123456789"):
		return ranked(plainTitle, text)
	case value == "":
		return ranked(bareTitle, text)
	}
	return ranked(remarkTitle, text)
}

// nameIn is a row's text without what changes from one page or month to the next. It is empty if that names nothing.
func nameIn(row table.Row) string {
	hasFigures := isSummary(row)
	var cells []string
	for _, cell := range row.Cells {
		isFigure := hasFigures && (cell.IsNumber() || table.CurrencyOf(cell.Text, "") != "")
		if cell.Text != "" && !isFigure && !isSummaryLabel(cell) {
			cells = append(cells, domain.Truncate(cell.Text, domain.MaxName))
		}
	}
	words := strings.Fields(pageMark.ReplaceAllString(sentence(cells...), " "))
	isDate := func(word string) bool {
		return table.IsMonth(strings.Map(withoutDigit, word)) || monthInFigures.MatchString(word) ||
			table.Cell{Text: word}.IsDate()
	}
	if slices.ContainsFunc(words, isDate) {
		words = slices.DeleteFunc(words, func(word string) bool { return isDate(word) || year.MatchString(word) })
	}
	name := strings.Trim(strings.Join(words, " "), " ,-–")
	isName := func(word string) bool { return !namesNothing.MatchString(table.Fold(word)) }
	if !slices.ContainsFunc(words, isName) || statusHeading.MatchString(table.Fold(name)) {
		return ""
	}
	return name
}

// wordsBefore is what a text calls an account ahead of its number.
func wordsBefore(text string) string {
	var words []string
	for word := range strings.FieldsSeq(text) {
		if strings.ContainsAny(word, "0123456789*•") {
			break
		}
		if name := table.Fold(word); !namesNothing.MatchString(name) && !leadsToNumber.MatchString(name) {
			words = append(words, word)
		}
	}
	return strings.Join(words, " ")
}

// differsFrom reports whether two titles call their accounts by different words, whatever their numbers.
func (a title) differsFrom(b title) bool {
	ours, theirs := table.Fold(a.words), table.Fold(b.words)
	return a.rank == b.rank && !strings.Contains(ours, theirs) && !strings.Contains(theirs, ours)
}

func (a title) key() string { return table.Fold(a.name) }

func (a title) isNumber() bool { return a.rank >= maskedTitle }

// isOf reports whether two titles are of one account, though one may mask its number.
func (a title) isOf(b title) bool {
	ours, theirs := Statement{Account: a.name}.number(), Statement{Account: b.name}.number()
	return a.key() == b.key() || a.rank >= plainTitle && b.rank >= plainTitle && !a.differsFrom(b) &&
		ours != "" && theirs != "" && sameNumber(ours, theirs)
}

// noteCurrency takes a row that names the currency of those under it.
func (t *tableReader) noteCurrency(row table.Row) {
	label, value := splitLabel(row)
	if heading, known := headingOf(label); known && heading.role == currencyRole {
		t.fileCurrency = table.CurrencyOf(value, t.Currency)
	}
}

// readPreamble takes the currency and balances from above the header.
func (t *tableReader) readPreamble() {
	t.underCard = namesCard(t.table.Header)
	for row := range t.table.Titles() {
		t.noteSummary(row, false)
		t.section = section{}
		t.noteSection(row)
		t.noteGroup(row)
		t.underCard = t.underCard || namesCard(row)
		t.noteCurrency(row)
	}
	if symbol := t.headingSymbol(); symbol != "" {
		t.fileCurrency = table.CurrencyOf(symbol, cmp.Or(t.fileCurrency, t.Currency))
	}
}
