package statement

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/table"
)

// signCount counts a column's amounts by how they are marked.
type signCount [table.Debit + 1]int

// countSigns leaves out zeros and summary rows, and the cells that cannot be
// read: reading the rows reports those.
func (t *tableReader) countSigns(column int) (count signCount) {
	for row := range t.table.Rows() {
		if n, err := t.number(row, column); err == nil && !n.IsZero() && row.Text(t.of[dateRole]) != "" {
			count[n.Sign]++
		}
	}
	return count
}

// findSigns learns from the whole table which way its amounts point.
func (t *tableReader) findSigns() error {
	if !t.has(amountRole) {
		// Some banks write debits with a minus, and a few card issuers credits.
		debits, credits := t.countSigns(t.of[debitRole]), t.countSigns(t.of[creditRole])
		t.minusIsUsual[debitRole] = debits[table.Minus] > debits[table.Unsigned]
		t.minusIsUsual[creditRole] = credits[table.Minus] > 0 && credits[table.Unsigned]+credits[table.Plus] == 0 && !t.minusIsUsual[debitRole]
		if t.minusIsUsual[creditRole] {
			t.warn(SignAssumed, "", nil, "every amount under %q has a minus sign; they were read as money in", t.table.Name(t.of[creditRole]))
		}
		return nil
	}
	t.signs = t.countSigns(t.of[amountRole])
	if t.isOpen(directionRole) && !t.has(directionRole) && t.signs[table.Minus] == 0 {
		if t.of[directionRole] = t.findDirection(); t.has(directionRole) {
			t.signs = t.countSigns(t.of[amountRole])
		}
	}
	if t.Layout.PositiveIsOut != nil || t.signs[table.Unsigned] == 0 || t.signs[table.Minus]+t.signs[table.Debit] > 0 {
		return nil
	}
	switch {
	case t.signs[table.Credit] > 0:
		// Marking the credits makes sense only if the rest are debits.
		t.Layout.PositiveIsOut = new(true)
	case t.signs[table.Plus] > 0:
		return t.table.Faultf(t.table.Header, t.of[amountRole], "some amounts have a plus sign and the rest have none, so those may be money out").
			SettledBy("positive_is_out", "true", "false")
	}
	return nil
}

// findDirection looks for debits in a column of types, or for any mark in a
// column without a name.
func (t *tableReader) findDirection() int {
	for row := range t.table.Rows() {
		for _, column := range t.types {
			sign := directionOf(row.Text(column))
			unnamed := t.table.Header.Line > 0 && t.table.Header.Text(column) == ""
			if sign == table.Debit && row.Text(column) != "-" || sign == table.Credit && unnamed {
				return column
			}
		}
	}
	return table.NoColumn
}

// number reads a cell, and gives an amount the sign of its direction column.
func (t *tableReader) number(row table.Row, column int) (table.Number, error) {
	n, err := t.table.Number(row, column)
	word := row.Text(t.of[directionRole])
	if err != nil || column != t.of[amountRole] || word == "" {
		return n, err
	}
	direction := directionOf(word)
	out := n.Sign == table.Minus || n.Sign == table.Debit
	switch {
	case direction == table.Unsigned && out:
		return n, nil
	case direction == table.Unsigned:
		return n, t.table.Faultf(row, t.of[directionRole], "%.40q does not say whether the money came in or went out", word)
	case direction == table.Credit && out && !t.positiveIsOut(), direction == table.Debit && n.Sign == table.Credit:
		return n, t.table.Faultf(row, column, "the sign of %.40q contradicts %.40q", row.Text(column), word)
	}
	n.Sign = direction
	return n, nil
}

func (t *tableReader) positiveIsOut() bool {
	return t.Layout.PositiveIsOut != nil && *t.Layout.PositiveIsOut
}

// amountOf reads a row's amount, with money in positive.
func (t *tableReader) amountOf(row table.Row) (domain.Money, error) {
	r, n, err := t.amountCell(row)
	if err != nil {
		return domain.Money{}, err
	}
	currency, err := t.currencyOf(row, t.of[r], n)
	if err != nil {
		return domain.Money{}, err
	}
	amount, err := currency.Parse(n.Digits)
	if err != nil {
		return domain.Money{}, t.table.Faultf(row, t.of[r], "%v", err)
	}
	var out bool
	switch {
	case n.Sign == table.Debit || n.Sign == table.Credit:
		out = n.Sign == table.Debit
	case r != amountRole:
		// The unusual sign in either column is a reversal.
		out = (r == debitRole) == ((n.Sign == table.Minus) == t.minusIsUsual[r])
	case n.Sign == table.Unsigned && amount != 0 && t.has(directionRole) && t.signs[table.Debit] > 0 && t.signs[table.Credit] > 0:
		return domain.Money{}, t.table.Faultf(row, t.of[directionRole], "the direction is missing")
	case t.positiveIsOut():
		out = n.Sign == table.Unsigned
	default:
		out = n.Sign == table.Minus
	}
	if out {
		amount = -amount
	}
	return currency.Of(amount), nil
}

// amountCell reads the one cell that holds a row's amount.
func (t *tableReader) amountCell(row table.Row) (r role, n table.Number, err error) {
	if t.has(amountRole) {
		n, err = t.number(row, t.of[amountRole])
		return amountRole, n, err
	}
	for _, side := range []role{debitRole, creditRole} {
		if isBlank(row.Text(t.of[side])) {
			continue
		}
		switch found, err := t.number(row, t.of[side]); {
		case err != nil:
			return r, n, err
		case n.IsZero():
			r, n = side, found
		case !found.IsZero():
			return r, n, t.table.Faultf(row, t.of[side], "the row has both a debit and a credit")
		}
	}
	if n.Digits == "" {
		err = t.table.Faultf(row, t.of[debitRole], "the row has neither a debit nor a credit")
	}
	return r, n, err
}
