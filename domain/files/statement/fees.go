package statement

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/table"
)

// weighFees takes the net amount beside a fee, if there is one. Otherwise a
// fee's heading alone does not say whether the amounts hold it.
func (t *tableReader) weighFees() error {
	if t.isOpen(feeRole) {
		t.of[feeRole] = table.NoColumn
	}
	fees := slices.DeleteFunc(t.allColumns(), func(column int) bool { return t.uses(column) || !t.mayHoldFees(column) })
	if len(fees) == 0 || t.Layout.Columns.Fee == None {
		return nil
	}
	net := slices.IndexFunc(t.table.Header.Cells, func(cell table.Cell) bool {
		found, known := headingOf(cell.Text)
		return known && found.role == amountRole && found.rank == netAmount
	})
	switch {
	case t.has(feeRole), net == table.NoColumn, !t.has(amountRole), !t.isOpen(amountRole) && t.of[amountRole] != net:
		t.fees = fees
	case t.of[amountRole] != net && t.has(balanceRole):
		const cause = "the account may have moved by the net amount or by the whole"
		return doubt{t.ask(amountRole, cause, []int{net, t.of[amountRole]})}
	default:
		t.of[amountRole] = net
	}
	return nil
}

func (t *tableReader) mayHoldFees(column int) bool {
	if found, known := t.heading(column); known {
		return found.role == feeRole
	}
	c := t.content(column)
	return mentionsFee.MatchString(t.table.Header.Text(column)) && (c.filled == 0 || c.holdsFigures())
}

func (t *tableReader) findFeeSigns() {
	for _, column := range t.fees {
		t.feeHasMinus[column] = t.has(feeRole) && t.chargesWithMinus(column)
	}
}

// chargesWithMinus reports whether a charge is written with a minus. Fees on money in
// show that best, since they are never given back.
func (t *tableReader) chargesWithMinus(column int) bool {
	var all, onMoneyIn signCount
	for row := range t.table.Rows() {
		fee, err := t.table.Number(row, column)
		if err != nil || fee.IsZero() {
			continue
		}
		all[fee.Sign]++
		if money, err := t.amountOf(row); err == nil && money.Amount >= 0 {
			onMoneyIn[fee.Sign]++
		}
	}
	if onMoneyIn != (signCount{}) {
		all = onMoneyIn
	}
	return all[table.Minus]+all[table.Debit] > all[table.Unsigned]+all[table.Plus]
}

// feeOf is what a row was charged beyond its amount.
func (t *tableReader) feeOf(row table.Row, currency domain.Currency) (total domain.Amount, _ error) {
	for _, column := range t.fees {
		fee, err := t.feeIn(row, column, currency)
		if err != nil {
			return 0, err
		}
		total += fee
	}
	return total, nil
}

func (t *tableReader) feeIn(row table.Row, column int, currency domain.Currency) (domain.Amount, error) {
	if isBlank(row.Text(column)) {
		return 0, nil
	}
	const cause = "a fee of %.40q may be part of the amount, or be charged on top of it; "
	name := t.table.Name(column)
	fee, err := t.table.Amount(row, column, currency, table.Debit)
	switch means := t.words.explain(name, moneyOut, notBooked); {
	case fee == 0 && err == nil, means == notBooked && column != t.of[feeRole]:
		return 0, nil
	case !t.has(feeRole):
		fault := t.table.Faultf(row, column, cause+"name its column only if it is on top", row.Text(column))
		return 0, doubt{fault.SettledBy(feeRole.option(), name, None)}
	case means == "" && column != t.of[feeRole]:
		fault := t.table.Faultf(row, column, cause+"call it money out only if it is on top", row.Text(column))
		return 0, doubt{askMeaning(fault, name, moneyOut, notBooked)}
	case t.feeHasMinus[column]:
		return -fee, err
	}
	return fee, err
}
