package statement

import (
	"cmp"
	"iter"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// signCount counts a column's amounts by how they are marked.
type signCount [table.Debit + 1]int

// amountsIn leaves out zeros and summary rows, and the cells that cannot be
// read: reading the rows reports those.
func (t *tableReader) amountsIn(column int) iter.Seq2[table.Row, table.Number] {
	return func(yield func(table.Row, table.Number) bool) {
		for row := range t.table.Rows() {
			n, err := t.number(row, column)
			if err == nil && !n.IsZero() && row.Text(t.of[dateRole]) != "" && !yield(row, n) {
				return
			}
		}
	}
}

func (t *tableReader) countSigns(column int) (count signCount) {
	for _, n := range t.amountsIn(column) {
		count[n.Sign]++
	}
	return count
}

// findSigns learns from the whole table which way its amounts point.
func (t *tableReader) findSigns() error {
	if !t.has(amountRole) {
		// Some banks write debits with a minus, and a few card issuers credits.
		debits, credits := t.countSigns(t.of[debitRole]), t.countSigns(t.of[creditRole])
		t.minusIsUsual[debitRole] = debits[table.Minus] > debits[table.Unsigned]
		t.minusIsUsual[creditRole] = credits[table.Minus] > 0 && credits[table.Unsigned]+credits[table.Plus] == 0 &&
			!t.minusIsUsual[debitRole]
		if t.minusIsUsual[creditRole] {
			t.warn(SignAssumed, "", nil, "every amount under %q has a minus sign; they were read as money in",
				t.table.Name(t.of[creditRole]))
		}
		return nil
	}
	t.signs = t.countSigns(t.of[amountRole])
	if t.isOpen(directionRole) && !t.has(directionRole) && t.signs[table.Minus] == 0 {
		t.of[directionRole] = t.findDirection()
		if t.has(directionRole) {
			t.signs = t.countSigns(t.of[amountRole])
		}
	}
	if t.positiveIsOut() || t.signs[table.Unsigned] == 0 || t.signs[table.Debit] > 0 {
		return nil
	}
	signed := t.signs[table.Minus] > 0
	kinds := t.possibleDirections()
	switch {
	case t.hasNoSigns() && len(kinds) > 0 && !t.Layout.SignShown:
		const cause = "no amount has a sign, and another column may say which are money out"
		return doubt{t.ask(directionRole, cause, kinds, None)}
	case t.Layout.PositiveIsOut != nil:
	case !signed && t.signs[table.Credit] > 0:
		// Marking the credits makes sense only if the rest are debits.
		t.Layout.PositiveIsOut = new(true)
	case t.Layout.SignShown:
	case !signed && t.signs[table.Plus] > 0:
		return doubt{t.askSign("some amounts have a plus sign and the rest have none, so those may be money out")}
	case !signed && t.table.Header.Line == 0:
		question := t.askSign("the table has no header, and no amount has a sign, so they may be money out")
		return doubt{question.OrBy(debitRole.option(), creditRole.option())}
	case t.Layout.wasCard:
		return doubt{t.askSign(mayBeCard)}
	}
	return nil
}

func (t *tableReader) askSign(cause string) *datafile.Fault {
	return t.table.Faultf(t.table.Header, t.of[amountRole], "%s", cause).SettledBy("positive_is_out", "true", "false")
}

// signsFollowBalance holds where only the running balance shows which way each amount went.
func (c *columns) signsFollowBalance() bool {
	return c.has(balanceRole) && c.of[directionRole] == c.of[balanceRole]
}

// hasNoSigns reports whether nothing in the table marks an amount as money in or out.
func (t *tableReader) hasNoSigns() bool {
	return t.signs[table.Unsigned] > 0 && t.signs == signCount{table.Unsigned: t.signs[table.Unsigned]}
}

// signByBalance turns each amount the way that its balance moved. No balance comes before the oldest.
func (t *tableReader) signByBalance(a *tableAccount) error {
	if len(a.lines) == 0 || len(a.balances) < len(a.lines) {
		return nil
	}
	oldest, step := 0, 1
	if last := len(a.lines) - 1; a.lines[0].Date > a.lines[last].Date {
		oldest, step = last, -1
	}
	for i := oldest + step; i >= 0 && i < len(a.lines); i += step {
		a.lines[i].Amount = a.lines[i].Amount.Abs()
		if a.balances[i].amount < a.balances[i-step].amount {
			a.lines[i].Amount = -a.lines[i].Amount
		}
	}
	line := &a.lines[oldest]
	word := cmp.Or(line.Description, string(line.Date))
	switch t.words.explain(word, moneyIn, moneyOut) {
	case moneyIn:
		line.Amount = line.Amount.Abs()
	case moneyOut:
		line.Amount = -line.Amount.Abs()
	default:
		const cause = "only the balances show which way the amounts went, and none comes before %.40q"
		return doubt{askMeaning(datafile.Faultf(line.SourceLine, "", cause, word), word, moneyIn, moneyOut)}
	}
	return nil
}

// findDirection looks for debits in a column of types, for any mark in a column
// without a name, or for debits and one other word under any heading.
func (t *tableReader) findDirection() int {
	isDebit := func(word string) bool { return t.words.directionOf(word) == table.Debit && word != "-" }
	for _, column := range t.types {
		unnamed := t.table.Header.Line > 0 && t.table.Header.Text(column) == ""
		if c := t.content(column); c.any(isDebit) || unnamed && c.any(t.words.isCredit) {
			return column
		}
	}
	for _, column := range t.unexplained() {
		if c := t.content(column); len(c.values) == 2 && c.any(isDebit) {
			return column
		}
	}
	return table.NoColumn
}

// possibleDirections lists the columns of a few words that are not all known to mean money in.
func (t *tableReader) possibleDirections() []int {
	if !t.isOpen(directionRole) || t.has(directionRole) {
		return nil
	}
	columns := slices.Concat(t.unexplained(), t.types, t.statuses)
	slices.Sort(columns)
	return slices.DeleteFunc(slices.Compact(columns), func(column int) bool {
		c := t.content(column)
		return t.uses(column) || !c.holdsKinds() || c.holdsCurrencies() || t.isAddress(column) ||
			c.all(func(word string) bool { return directionOf(word) == table.Credit || isStatus(word) })
	})
}

// directionOf reads a word as the layout explains it, or else as it is known.
func (v vocabulary) directionOf(word string) table.Sign {
	switch v.explain(word, moneyIn, moneyOut) {
	case moneyIn:
		return table.Credit
	case moneyOut:
		return table.Debit
	}
	return directionOf(word)
}

// number reads a cell, and gives an amount the sign of its direction column.
func (t *tableReader) number(row table.Row, column int) (table.Number, error) {
	n, err := t.table.Number(row, column)
	word := row.Text(t.of[directionRole])
	if err != nil || column != t.of[amountRole] || word == "" || t.signsFollowBalance() {
		return n, err
	}
	direction := t.words.directionOf(word)
	out := n.Sign == table.Minus || n.Sign == table.Debit
	switch {
	case direction == table.Unsigned && (out || n.IsZero()):
		return n, nil
	case direction == table.Unsigned:
		fault := t.table.Faultf(row, t.of[directionRole],
			"%.40q does not say whether the money came in or went out", word)
		return n, doubt{askMeaning(fault, word, moneyIn, moneyOut)}
	case direction == table.Credit && out && !t.positiveIsOut(), direction == table.Debit && n.Sign == table.Credit:
		return n, t.table.Faultf(row, column, "the sign of %.40q contradicts %.40q", row.Text(column), word)
	}
	n.Sign = direction
	return n, nil
}

func (t *tableReader) positiveIsOut() bool {
	if t.accountSide != "" {
		return t.accountSide == moneyOut
	}
	return t.Layout.PositiveIsOut != nil && *t.Layout.PositiveIsOut
}

// amountOf reads a row's amount, with money in positive.
func (t *tableReader) amountOf(row table.Row) (domain.Money, error) {
	r, n, err := t.amountCell(row)
	if err != nil {
		return domain.Money{}, err
	}
	if n, err = t.signByGroup(row, n); err != nil {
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
	case n.Sign == table.Unsigned && amount != 0 && t.has(directionRole) && t.signs[table.Debit] > 0 &&
		t.signs[table.Credit] > 0:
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
