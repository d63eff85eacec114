package statement

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/contraledger/contra/domain/files/table"
)

func isStatus(word string) bool { return statuses[table.Fold(word)] != "" }

// findStatuses lists the columns that say whether a row happened: the one with
// such a heading, and any other that speaks of a status or holds a known one.
func (t *tableReader) findStatuses() error {
	if t.Layout.Columns.Status == None {
		return nil
	}
	if t.has(statusRole) {
		t.addStatus(t.of[statusRole])
	}
	if t.table.Header.Line == 0 {
		return nil
	}
	for _, column := range t.unexplained() {
		if t.mayHoldStatus(column) {
			t.addStatus(column)
		}
	}
	// "Memo" may stand among debits and credits.
	if t.content(t.of[directionRole]).any(isStatus) {
		t.addStatus(t.of[directionRole])
	}
	return t.findEmptyMarks()
}

// findEmptyMarks weighs an empty column such as Posted. Either no row is booked yet, or the bank never fills it.
func (t *tableReader) findEmptyMarks() error {
	for _, column := range t.unused(func(c content) bool { return c.filled == 0 }) {
		switch yes, _ := t.senseOf(column); {
		case yes != booked:
		case slices.Contains(t.Layout.MarksShown, table.Fold(t.table.Header.Text(column))):
			t.addStatus(column)
		case t.contents.rows > 0 && len(t.statuses) == 0 && t.content(t.of[balanceRole]).filled == 0:
			const cause = "no row is marked as booked; name the column if an empty cell means that it is not"
			return t.ask(statusRole, cause, []int{column}, None)
		}
	}
	return nil
}

// senseOf is what a yes and a no mean in a column, if its heading plainly says.
func (t *tableReader) senseOf(column int) (yes, no meaning) {
	switch named := plainFlag.FindStringSubmatch(table.Fold(t.table.Header.Text(column))); {
	case named == nil:
		return "", ""
	case statuses[named[1]] == notBooked:
		return notBooked, booked
	}
	return booked, notBooked
}

func (t *tableReader) addStatus(column int) {
	t.statuses = append(t.statuses, column)
	known := t.knownStatuses(column)
	t.statusWords = append(t.statusWords, known)
	if yes, _ := t.senseOf(column); yes == booked && (known[""] != "" || t.content(column).holdsFlags()) {
		name := table.Fold(t.table.Header.Text(column))
		t.Layout.MarksShown = distinct(slices.Concat(t.Layout.MarksShown, []string{name}))
	}
}

func (t *tableReader) mayHoldStatus(column int) bool {
	name, c := table.Fold(t.table.Header.Text(column)), t.content(column)
	// A yes or a no under "Void" or "Not posted" is a status too.
	namesStatus := statuses[strings.TrimPrefix(name, "is")] == notBooked ||
		mentionsBooked.MatchString(name) || mentionsPending.MatchString(name)
	return c.holdsKinds() && (c.any(isStatus) || mentionsStatus.MatchString(name) || plainFlag.MatchString(name) ||
		namesStatus && c.holdsFlags())
}

// knownStatuses gives the words of a column whose meaning needs no question. A
// yes or a no has it from the heading, and an empty cell is a no if nothing else is.
func (t *tableReader) knownStatuses(column int) map[string]meaning {
	yes, no := t.senseOf(column)
	if yes == "" {
		return statuses
	}
	known, c := maps.Clone(statuses), t.content(column)
	saysYes := func(word string) bool {
		return flags[wordKey(word)] || cmp.Or(t.words.explain(word, booked, notBooked), statuses[wordKey(word)]) == yes
	}
	if c.all(saysYes) || c.holdsDates() {
		known[""] = no
	}
	if !c.holdsFlags() {
		return known
	}
	for word, isYes := range flags {
		known[word] = no
		if isYes {
			known[word] = yes
		}
	}
	return known
}

// statusOf says whether a row moved money. It also reports whether the layout
// said that it did not, which the row's balance can contradict.
func (t *tableReader) statusOf(row table.Row) (status meaning, bySetting bool, err error) {
	if isUndatedYet(row.Text(t.of[dateRole])) || t.awaitsBooking(row) {
		return notBooked, false, nil
	}
	if status, bySetting, err := t.section.status(t.words); status == notBooked || err != nil {
		return status, bySetting, err
	}
	for i, column := range t.statuses {
		word := row.Text(column)
		known := t.statusWords[i][wordKey(word)]
		switch means := t.words.explain(word, booked, notBooked); {
		case means == notBooked:
			return notBooked, true, nil
		case means == booked, known == booked, t.statusWords[i][""] == notBooked && row.Cell(column).IsDate():
			status = booked
		case known == notBooked:
			return notBooked, false, nil
		case word != "" && t.words.directionOf(word) == table.Unsigned && err == nil:
			fault := t.table.Faultf(row, column, "%.40q does not say whether the money moved", word)
			err = doubt{askMeaning(fault, word, booked, notBooked).OrBy(statusRole.option())}
		}
	}
	if status == "" && err == nil {
		return t.statusInText(row)
	}
	return status, false, err
}

// statusInText goes by any other text of a row that the layout explains. It asks about one
// such as "PENDING - SHOP" or "Pending Debit", since some banks leave that on a row once it is booked.
func (t *tableReader) statusInText(row table.Row) (status meaning, bySetting bool, err error) {
	for column, cell := range row.Cells {
		isText := !t.uses(column) || column == t.of[directionRole] || column == t.of[counterpartyRole] ||
			column == t.of[referenceRole]
		if !isText || len(cell.Text) < 2 || slices.Contains(t.statuses, column) ||
			t.Layout.Columns.Status == None && !slices.Contains(t.description, column) {
			continue
		}
		means := t.words.explain(cell.Text, booked, notBooked)
		if mark := pendingMark(cell.Text); mark != nil && means == "" {
			// The word before it tells "PATENT PENDING" from a status.
			phrase, word := mark[1], mark[2]
			means = cmp.Or(t.words.explain(phrase, booked, notBooked), t.words.explain(word, booked, notBooked))
			if means == "" {
				fault := t.table.Faultf(row, column, "the row says %q, so the money may not have moved", phrase)
				return "", false, doubt{askMeaning(fault, phrase, booked, notBooked)}
			}
		}
		if means == notBooked {
			return notBooked, true, nil
		}
		status = cmp.Or(status, means)
	}
	return status, false, nil
}

// pendingMark spares most texts the search for markedPending.
func pendingMark(text string) []string {
	lower := strings.ToLower(text)
	if !slices.ContainsFunc(pendingMarks, func(mark string) bool { return strings.Contains(lower, mark) }) {
		return nil
	}
	return markedPending.FindStringSubmatch(text)
}

// isUndatedYet reports whether a date's cell has a status, as "Processing" and "PENDING - 03/03/2026" do.
func isUndatedYet(date string) bool {
	return strings.ContainsFunc(date, unicode.IsLetter) &&
		(statuses[strings.Map(withoutDigit, table.Fold(date))] == notBooked || pendingMark(date) != nil)
}

// awaitsBooking reports whether a row has the date of its transaction, but no booking date yet.
func (t *tableReader) awaitsBooking(row table.Row) bool {
	if row.Text(t.of[dateRole]) != "" {
		return false
	}
	heading, known := t.heading(t.of[dateRole])
	return known && heading.role == dateRole && heading.rank == bookingDate &&
		slices.ContainsFunc(row.Cells, table.Cell.IsDate)
}
