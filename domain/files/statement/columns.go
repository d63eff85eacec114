package statement

import (
	"slices"
	"strings"

	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// columns holds where a table keeps each thing; table.NoColumn is nowhere.
type columns struct {
	of          [roles]int
	description []int
	// dates and types hold every column with such a heading, used or not.
	dates, types []int
	// statuses are all that say whether a row happened, and statusWords the known words of each.
	statuses    []int
	statusWords []map[string]meaning
	// fees hold charges that are, or may be, on top of the amounts.
	fees []int
	// credits calls some rows credits, though the amounts have their own signs.
	credits int
}

func (c *columns) has(r role) bool { return c.of[r] != table.NoColumn }

func (c *columns) uses(column int) bool { return slices.Contains(c.of[:], column) }

// money lists the columns that hold a transaction's amount.
func (c *columns) money() []int {
	if c.has(amountRole) {
		return []int{c.of[amountRole]}
	}
	return []int{c.of[debitRole], c.of[creditRole]}
}

// isHeader accepts a row that names a date and an amount, by known headings or as some layout calls them.
func (r *reader) isHeader(row table.Row) bool {
	var known [roles]bool
	for _, cell := range row.Cells {
		if found, isKnown := headingOf(cell.Text); isKnown {
			known[found.role] = true
		}
	}
	names := row.Folded()
	isHeaderOf := func(layout Layout) bool {
		has := func(r role) bool {
			name := table.Fold(*layout.Columns.Settings()[r].Name)
			return known[r] || strings.Trim(name, "0123456789") != "" && slices.Contains(names, name)
		}
		return has(dateRole) && (has(amountRole) || has(debitRole) && has(creditRole))
	}
	return isHeaderOf(r.Layout) || slices.ContainsFunc(r.Remembered, isHeaderOf)
}

// findColumns takes the columns that the layout names, and finds the others.
func (t *tableReader) findColumns() error {
	for r := range roles {
		t.of[r] = table.NoColumn
	}
	for r, setting := range t.Layout.Columns.Settings() {
		var err error
		if t.of[r], err = t.namedColumn(role(r).option(), *setting.Name); err != nil {
			return err
		}
	}
	for _, name := range t.Layout.Columns.Description {
		column, err := t.namedColumn("columns.description", name)
		if err != nil {
			return err
		}
		t.description = append(t.description, column)
	}
	find := t.findByHeading
	if t.table.Header.Line == 0 {
		find = t.findByContent
	}
	if err := find(); err != nil {
		return err
	}
	if t.has(feeRole) {
		t.fees = append(t.fees, t.of[feeRole])
	}
	if dated := t.unused(content.holdsDates); !t.has(dateRole) && len(t.dates) > 0 && len(dated) == 1 {
		t.of[dateRole] = dated[0] // every column with a known heading is empty
	}
	return t.askForMissing()
}

func (t *tableReader) askForMissing() error {
	figures := t.unused(func(c content) bool { return c.filled == 0 || c.holdsFigures() })
	switch {
	case !t.has(dateRole):
		return t.ask(dateRole, "no column is known to hold the booking date", t.allColumns())
	case t.has(amountRole) || t.has(debitRole) && t.has(creditRole):
		return nil
	case t.has(debitRole):
		return doubt{t.ask(creditRole, "there is a column for money out, but none is known for money in", figures)}
	case t.has(creditRole) || t.Layout.Columns.Amount == None:
		return doubt{t.ask(debitRole, "no column is known to hold money out", figures)}
	}
	return t.askAmount("no column is known to hold the amount", figures)
}

// askAmount also offers a column each for money out and money in, which None leads to.
func (t *tableReader) askAmount(cause string, columns []int) error {
	return doubt{t.ask(amountRole, cause, columns, None).OrBy(debitRole.option(), creditRole.option())}
}

func (t *tableReader) namedColumn(option, name string) (int, error) {
	if name == "" || name == None {
		return table.NoColumn, nil
	}
	column := t.table.Column(name)
	if column == table.NoColumn && (name != Titles || option != accountRole.option()) {
		return column, datafile.Faultf(t.table.Header.Line, "", "there is no column %.60q", name).
			SettledBy(option, t.names(t.allColumns())...)
	}
	return column, nil
}

// isOpen reports whether the layout leaves a role to be found.
func (t *tableReader) isOpen(r role) bool {
	given := t.Layout.Columns
	switch {
	case *given.Settings()[r].Name != "":
		return false
	case r == amountRole:
		return given.Debit == "" && given.Credit == "" || given.Debit == None || given.Credit == None
	case r == debitRole || r == creditRole:
		return given.Amount == "" || given.Amount == None
	}
	return true
}

func (t *tableReader) findByHeading() error {
	var best [roles][]int
	var rank [roles]int
	for column, cell := range t.table.Header.Cells {
		if slices.Contains(typeHeadings, table.Fold(cell.Text)) || cell.Text == "" {
			t.types = append(t.types, column)
		}
		found, known := t.heading(column)
		if known && found.role == dateRole {
			t.dates = append(t.dates, column)
		}
		switch r := found.role; {
		case !known || !t.isOpen(r):
		case t.uses(column) && (r != balanceRole || column != t.of[directionRole]):
		case r == dateRole && t.content(column).filled == 0 && t.contents.rows > 0:
		case best[r] == nil || found.rank < rank[r]:
			best[r], rank[r] = []int{column}, found.rank
		case found.rank == rank[r]:
			best[r] = append(best[r], column)
		}
	}
	// Beside a pair, an "amount" is the original one or has no sign.
	if best[debitRole] != nil && best[creditRole] != nil {
		best[amountRole] = nil
	} else if best[amountRole] != nil {
		best[debitRole], best[creditRole] = nil, nil
	}
	for r := range roles {
		if len(best[r]) > 1 && r <= creditRole {
			return doubt{t.ask(r, "more than one column could be meant", best[r])}
		} else if best[r] != nil {
			t.of[r] = best[r][0]
		}
	}
	if err := t.weighFees(); err != nil {
		return err
	}
	// An account column is ours if it leads the row, or no other party is shown.
	ours := rank[accountRole] == ownAccount || t.of[accountRole] < t.of[dateRole] ||
		rank[accountRole] == likelyAccount && !t.has(counterpartyRole)
	if !ours {
		t.of[accountRole] = table.NoColumn
	}
	t.types = append(t.types, len(t.table.Header.Cells))
	if len(t.description) == 0 {
		t.description = t.findDescription()
	}
	return nil
}

func (t *tableReader) findDescription() (found []int) {
	var remarks []int
	for column, cell := range t.table.Header.Cells {
		switch {
		case t.uses(column):
		case isDescriptionHeading(cell.Text):
			found = append(found, column)
		case isRemarkHeading(cell.Text):
			remarks = append(remarks, column)
		}
	}
	isHeaded := func(column int, name string) bool { return table.Fold(t.table.Header.Text(column)) == name }
	switch {
	case len(found) == 0:
		return remarks
	case len(found) > 1 && found[0] == 0 && slices.Contains(t.types, 0):
		// "Details" ahead of the date holds only the kind of transaction.
		return found[1:]
	case len(found) == 1 && isHeaded(found[0], "memo") && isHeaded(t.of[counterpartyRole], "name"):
		// These are OFX's fields, where the name is the bank's text.
		return []int{t.of[counterpartyRole], found[0]}
	}
	return found
}

// findByContent reads a table without a header by the shape of its columns.
func (t *tableReader) findByContent() error {
	var amounts []int
	for column, c := range t.contents.columns {
		switch {
		case t.uses(column):
		case c.dates > c.amounts+c.text:
			t.dates = append(t.dates, column)
		case c.amounts > c.text:
			amounts = append(amounts, column)
		case c.text > 0:
			t.types = append(t.types, column)
		}
	}
	if len(t.description) == 0 {
		t.description = t.types
	}
	if !t.has(dateRole) && len(t.dates)+len(amounts) == 0 {
		return datafile.Faultf(0, "",
			"this is not a statement in CSV, XLSX, OFX, CAMT.053, MT940 or BAI2 format: no dates or amounts were found")
	}
	const several = "the table has no header, and more than one column could be meant"
	switch {
	case t.has(dateRole):
	case len(t.dates) > 1:
		return t.ask(dateRole, several, t.dates)
	case len(t.dates) == 1:
		t.of[dateRole] = t.dates[0]
	}
	switch {
	case !t.isOpen(amountRole):
	case len(amounts) > 1:
		return t.askAmount(several, amounts)
	case len(amounts) == 1:
		t.of[amountRole] = amounts[0]
	}
	return nil
}

// ask is the question of which column has a role.
func (t *tableReader) ask(r role, cause string, columns []int, more ...string) *datafile.Fault {
	return datafile.Faultf(t.table.Header.Line, "", "%s", cause).
		SettledBy(r.option(), append(t.names(columns), more...)...)
}

// allColumns lists the columns of the header, or else of the first row.
func (t *tableReader) allColumns() (all []int) {
	widest := t.table.Header
	for row := range t.table.Rows() {
		if widest.Line == 0 {
			widest = row
		}
		break
	}
	for column := range widest.Cells {
		all = append(all, column)
	}
	return all
}

func (t *tableReader) names(columns []int) (names []string) {
	for _, column := range columns {
		names = append(names, t.table.Name(column))
	}
	return names
}

// foundLayout is the layout given, with all that the file showed.
func (t *tableReader) foundLayout() *Layout {
	layout := t.Layout
	layout.Settings = t.table.Settings()
	layout.wasCard = false
	for r, setting := range layout.Columns.Settings() {
		if t.has(role(r)) {
			*setting.Name = t.table.Name(t.of[r])
		}
	}
	if len(t.accounts) == 0 {
		layout.Columns.Balance = t.Layout.Columns.Balance // no line has shown whether the bank fills it
	}
	if len(layout.Columns.Description) == 0 {
		layout.Columns.Description = t.names(t.description)
	}
	return &layout
}
