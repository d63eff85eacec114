package statement

import (
	"regexp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// A heading may say whether the rows under it happened, or which way they went. A second header may rearrange them.

// section is a heading under which rows may be pending.
type section struct {
	heading      string
	line, column int
	// isPlain says that the heading leaves no doubt, and hasRows that a transaction has come under it.
	isPlain, hasRows bool
}

// group is a heading under which amounts with no sign may all go one way.
type group struct {
	title
	side  meaning
	signs signCount
}

// repeatedHeader is the word by which an answer explains the rows under a header that follows pending rows.
const repeatedHeader = "repeated header"

var rowCount = regexp.MustCompile(`\s*[(\[:–-]\s*\d{1,4}( \pL+)?[)\]]?$`)

var ofRows = regexp.MustCompile(`(transactions?|items|payments)$`)

// mayHoldBack reports whether a heading is a status such as "Processing", which is also said of a single row.
func mayHoldBack(heading string) bool {
	name := ofRows.ReplaceAllString(table.Fold(heading), "")
	return statuses[name] == notBooked || name == "onhold" || name == "inprogress"
}

// namesKind reports whether a text reads like "Fees" or "Checks paid".
func namesKind(text string) bool {
	const mostWords = 4
	words := strings.Fields(text)
	return len(words) <= mostWords && !strings.ContainsAny(text, "0123456789") &&
		slices.ContainsFunc(words, isKindOfEntry)
}

// loneText finds the column of a row's only text, and reports whether figures stand beside it.
func loneText(row table.Row) (column int, hasFigures bool) {
	column = table.NoColumn
	for i, cell := range row.Cells {
		switch {
		case isBlank(cell.Text):
		case cell.IsNumber():
			hasFigures = true
		case column != table.NoColumn || cell.IsDate():
			return table.NoColumn, false
		default:
			column = i
		}
	}
	return column, hasFigures
}

// noteSection follows a heading such as "Pending Transactions" in any column, and reports whether the row is one.
func (t *tableReader) noteSection(row table.Row) bool {
	column, hasFigures := loneText(row)
	isAlone := column != table.NoColumn
	if !isAlone && !slices.ContainsFunc(row.Cells, table.Cell.IsDate) {
		column = slices.IndexFunc(row.Cells, func(cell table.Cell) bool {
			return statusHeading.MatchString(table.Fold(cell.Text)) && !isStatus(cell.Text)
		})
	}
	text := rowCount.ReplaceAllString(row.Text(column), "")
	name := table.Fold(text)
	means := t.words.explain(text, booked, notBooked)
	parts, _ := t.continuation(row)
	mayContinue := len(parts) > 0 && (t.last != nil || t.section.hasRows && column != t.section.column)
	switch {
	case text == "":
		return false
	case hasFigures && (!statusHeading.MatchString(name) || isStatus(text) && len(t.description) == 0):
		return false // a transaction, and not a subtotal
	case means != "" || statusHeading.MatchString(name) || markedPending.MatchString(text) || mayHoldBack(text):
	case mayContinue || isSummary(row) || !t.isNote(row, t.hasAmount(row)):
		return false
	case !t.section.mayBePending(t.words) && !mentionsPending.MatchString(name):
		return false
	}
	t.section = section{}
	// After a heading about pending rows, only one about booked rows is sure to end them.
	if means != "" || mentionsPending.MatchString(name) || !mentionsBooked.MatchString(name) {
		t.section = section{heading: text, line: row.Line, column: column}
		mayBeRow := !isAlone || hasFigures && isStatus(text)
		t.section.isPlain = pendingHeading.MatchString(name) && !mayBeRow
	}
	return true
}

func (s *section) mayBePending(words vocabulary) bool {
	return s.line > 0 && words.explain(s.heading, booked, notBooked) != booked
}

// status says whether the heading above a row leaves it out, and whether the layout said so.
func (s *section) status(words vocabulary) (status meaning, bySetting bool, err error) {
	if s.line == 0 {
		return "", false, nil
	}
	s.hasRows = true
	switch means := words.explain(s.heading, booked, notBooked); {
	case means != "":
		return means, true, nil
	case s.isPlain:
		return notBooked, false, nil
	}
	fault := datafile.Faultf(s.line, "",
		"%.40q does not say whether the rows under it moved money", s.heading)
	return "", false, doubt{askMeaning(fault, s.heading, booked, notBooked)}
}

// passHeader notes that the header comes again, which may end the pending rows or only start their next page.
func (s *section) passHeader(line int, words vocabulary) {
	if s.hasRows && s.mayBePending(words) {
		*s = section{heading: repeatedHeader, line: line}
	}
}

// isAnotherHeader reports whether a row is a header that is not quite the first.
func (t *tableReader) isAnotherHeader(row table.Row) bool {
	if slices.ContainsFunc(row.Cells, table.Cell.IsNumber) {
		return false
	}
	isForeign := func(name string) bool { return t.table.Column(name) == table.NoColumn }
	return len(slices.DeleteFunc(row.Folded(), isForeign)) > 1 || t.isHeader(row)
}

// noteHeader follows such a header, and reports whether the row is one.
func (t *tableReader) noteHeader(row table.Row) bool {
	if !t.isAnotherHeader(row) {
		return false
	}
	t.otherHeader = 0
	t.section.passHeader(row.Line, t.words)
	for _, column := range slices.Concat(t.of[:], t.fees) {
		if text := row.Text(column); text != "" && !namesAlike(text, t.table.Header.Text(column)) {
			t.otherHeader = row.Line
		}
	}
	return true
}

func namesAlike(a, b string) bool {
	first, isFirstKnown := headingOf(a)
	second, isSecondKnown := headingOf(b)
	if first.role != amountRole {
		second.rank = first.rank
	}
	return strings.EqualFold(a, b) || isFirstKnown && isSecondKnown && first == second
}

// sideOfHeading is what the layout says of the amounts under a heading, or else what a heading
// such as "Withdrawals and other debits" does, whose every word could head one column of a pair.
func (v vocabulary) sideOfHeading(name string) (side meaning, bySetting bool) {
	if means := v.explain(name, moneyIn, moneyOut); means != "" {
		return means, true
	}
	for word := range strings.FieldsSeq(name) {
		word = table.Fold(word)
		found, known := knownHeadings[word]
		isPlural := known && strings.HasSuffix(word, "s") // "Credit" may be a card's title
		switch {
		case word == "" || word == "and" || word == "other":
		case isPlural && found.role == debitRole && side != moneyIn:
			side = moneyOut
		case isPlural && found.role == creditRole && side != moneyOut:
			side = moneyIn
		default:
			return "", false
		}
	}
	return side, false
}

// noteGroup follows a heading that may give a direction, and reports whether it does.
func (t *tableReader) noteGroup(row table.Row) bool {
	column, hasFigures := loneText(row)
	if column == table.NoColumn || hasFigures || !t.has(amountRole) {
		return false
	}
	found := titleOf(row)
	side, _ := t.words.sideOfHeading(found.name)
	// Where no amount has a sign, such a text must not pass for more of the description above.
	isKind := t.last != nil && t.hasNoSigns() && namesKind(found.name) && t.words.explain(found.name, meanings...) == ""
	if side != "" || isKind || t.titles[row.Line].startsGroup {
		t.group = group{title: found, side: side}
	}
	if isKind && side == "" {
		t.grouped = true
		t.endLine()
	}
	return side != ""
}

// signByGroup gives an amount with no sign the direction of its heading.
func (t *tableReader) signByGroup(row table.Row, n table.Number) (table.Number, error) {
	if t.group.side == "" || n.IsZero() || t.group.side == moneyOut && t.positiveIsOut() {
		return n, nil
	}
	t.group.signs[n.Sign]++
	_, bySetting := t.words.sideOfHeading(t.group.name)
	switch isOut := t.group.side == moneyOut; {
	case isOut && !bySetting && n.Sign == table.Unsigned && !t.hasNoSigns():
		const cause = "an amount under %.40q has no sign, though others do; say which way it went"
		fault := datafile.Faultf(row.Line, "", cause, t.group.name)
		return n, doubt{askMeaning(fault, t.group.name, moneyIn, moneyOut)}
	case isOut && t.group.signs[table.Unsigned] > 0 && t.group.signs[table.Minus] > 0:
		return n, t.table.Faultf(row, t.of[amountRole],
			"only some of the amounts under %.40q have a minus sign; give the others a sign too", t.group.name)
	case n.Sign == table.Unsigned && isOut:
		n.Sign = table.Debit
	case n.Sign == table.Unsigned:
		n.Sign = table.Credit
	}
	return n, nil
}

// weighGroups asks about the headings that part a table with no signs, unless its balances run across them.
func (t *tableReader) weighGroups() error {
	unsure := t.unexplainedGroup
	isProved := t.checked > 0 && !t.file.hasGap()
	// Whether they are the titles of accounts is asked first.
	if t.unproved != nil || !t.grouped || unsure.line == 0 || !t.hasNoSigns() || isProved {
		return nil
	}
	const cause = "no amount has a sign, and %.40q does not say whether those under it came in or went out"
	return doubt{askMeaning(datafile.Faultf(unsure.line, "", cause, unsure.name), unsure.name, moneyIn, moneyOut)}
}
