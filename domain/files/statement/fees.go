package statement

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/table"
)

// weighFees takes the net amount beside a fee, if there is one. Otherwise a
// fee's heading alone does not say whether the amounts hold it.
func (t *tableReader) weighFees() error {
	if !t.has(feeRole) || !t.isOpen(feeRole) {
		return nil
	}
	fees := t.of[feeRole]
	t.of[feeRole] = table.NoColumn
	net := slices.IndexFunc(t.table.Header.Cells, func(cell table.Cell) bool {
		found, known := headingOf(cell.Text)
		return known && found.role == amountRole && found.rank == netAmount
	})
	switch {
	case net == table.NoColumn || !t.has(amountRole) || !t.isOpen(amountRole) && t.of[amountRole] != net:
		t.possibleFee = fees
	case t.of[amountRole] != net && t.has(balanceRole):
		const cause = "the account may have moved by the net amount or by the whole"
		return doubt{t.ask(amountRole, cause, []int{net, t.of[amountRole]})}
	default:
		t.of[amountRole] = net
	}
	return nil
}

// findFeeSign learns whether a charge is written with a minus. Fees on money in
// show that best, since they are never given back.
func (t *tableReader) findFeeSign() {
	if !t.has(feeRole) {
		return
	}
	var all, onMoneyIn signCount
	for row := range t.table.Rows() {
		fee, err := t.table.Number(row, t.of[feeRole])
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
	t.minusIsUsual[feeRole] = all[table.Minus]+all[table.Debit] > all[table.Unsigned]+all[table.Plus]
}

// feeOf is what a row was charged beyond its amount.
func (t *tableReader) feeOf(row table.Row, currency domain.Currency) (domain.Amount, error) {
	column := t.of[feeRole]
	if !t.has(feeRole) {
		column = t.possibleFee
	}
	if isBlank(row.Text(column)) {
		return 0, nil
	}
	fee, err := t.table.Amount(row, column, currency, table.Debit)
	switch {
	case !t.has(feeRole) && (fee != 0 || err != nil):
		const cause = "a fee of %.40q may be part of the amount, or be charged on top of it; " +
			"name its column only if it is on top"
		fault := t.table.Faultf(row, column, cause, row.Text(column))
		return 0, doubt{fault.SettledBy(feeRole.option(), t.table.Name(column), None)}
	case t.minusIsUsual[feeRole]:
		return -fee, err
	}
	return fee, err
}
