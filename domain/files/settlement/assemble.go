package settlement

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

const (
	maxPayouts = 5000
	// maxTurnover keeps every sum of a file's rows far from overflowing.
	maxTurnover = 1000 * domain.MaxAmount
)

// assemble makes a file of its rows as they were read.
func assemble(m mapping, rows []Row) (File, error) {
	if len(rows) == 0 {
		return File{}, datafile.Faultf(0, "", "the file has no rows under its header")
	}
	rows, err := withoutRepeats(rows)
	if err != nil {
		return File{}, err
	}
	slices.SortFunc(rows, inOrder)
	file := File{Format: m.format, Processor: m.processor, StatesPayouts: m.statesPayouts}
	if file.Payouts, err = gatherPayouts(rows); err != nil {
		return File{}, err
	}
	if file.MayBeCut, err = findCutIDs(rows); err != nil {
		return File{}, err
	}
	file.Rows = withoutPayoutTotals(rows)
	numberTwins(file.Rows)
	markFailures(file.Rows)
	file.Totals, err = totalsOf(file.Rows)
	return file, err
}

// inOrder puts what happened first before what follows from it, whichever way the file is sorted.
func inOrder(a, b Row) int {
	if order := cmp.Or(cmp.Compare(a.Date, b.Date), a.minute-b.minute); order != 0 {
		return order
	}
	return cmp.Or(slices.Index(kinds, a.Kind)-slices.Index(kinds, b.Kind), cmp.Compare(a.RowKey, b.RowKey),
		cmp.Compare(b.PayoutOn, a.PayoutOn), a.Line-b.Line)
}

// withoutRepeats keeps one row of each id, as when two exports were pasted together.
func withoutRepeats(rows []Row) ([]Row, error) {
	places := map[string]int{}
	kept := rows[:0]
	for _, row := range rows {
		place, seen := places[row.RowKey]
		switch {
		case !seen || !row.HasID:
			places[row.RowKey] = len(kept)
			kept = append(kept, row)
		case kept[place].Gross != row.Gross || kept[place].Fee != row.Fee || kept[place].Currency != row.Currency:
			return nil, datafile.Faultf(row.Line, "", "%.60q is also on line %d, with another amount",
				row.RowKey, kept[place].Line)
		case kept[place].PayoutReference == "":
			kept[place] = row
		}
	}
	return kept, nil
}

func gatherPayouts(rows []Row) (payouts []Payout, _ error) {
	places := map[Payout]int{}
	announced := map[int]domain.Date{}
	for _, row := range rows {
		if row.PayoutReference == "" {
			continue
		}
		name := Payout{Reference: row.PayoutReference, Currency: row.Currency}
		if _, listed := places[name]; !listed {
			places[name] = len(payouts)
			payouts = append(payouts, name)
		}
		if len(payouts) > maxPayouts {
			return nil, datafile.TooLarge(0, "the file", "5,000 payouts; export a shorter period")
		}
		place := places[name]
		payouts[place].add(row)
		announced[place] = max(announced[place], row.PayoutOn)
	}
	for place := range payouts {
		payouts[place].ArrivesOn = cmp.Or(announced[place], payouts[place].ArrivesOn)
	}
	return payouts, nil
}

// add counts a row. Unless some row announces its arrival, a payout is dated by its last.
func (p *Payout) add(row Row) {
	p.ArrivesOn = row.Date
	if row.Kind != payoutTotal {
		p.Sum += row.Net()
		return
	}
	p.IsStated = true
	p.Stated -= row.Gross
	p.Sum -= row.Fee
	p.BankText = row.Reference
}

// withoutPayoutTotals keeps only the fee of a payout's own row, if it has one.
func withoutPayoutTotals(rows []Row) []Row {
	for i, row := range rows {
		if row.Kind == payoutTotal && row.Fee != 0 {
			rows[i].Kind = Fee
			rows[i].Gross = 0
		}
	}
	return slices.DeleteFunc(rows, func(row Row) bool { return row.Kind == payoutTotal })
}

func numberTwins(rows []Row) {
	type twins struct {
		key      string
		payoutOn domain.Date // none counts them all
	}
	counts := map[twins]int{}
	for i, row := range rows {
		if row.HasID {
			continue
		}
		rows[i].Twin = counts[twins{row.RowKey, row.PayoutOn}]
		counts[twins{row.RowKey, row.PayoutOn}]++
		if row.PayoutOn != "" {
			counts[twins{key: row.RowKey}]++
		}
	}
}

// markFailures pairs each failure with the latest refund before it that it can be of.
func markFailures(rows []Row) {
	type refund struct {
		name   string
		amount domain.Amount
	}
	failures := map[refund]int{}
	for i, row := range slices.Backward(rows) {
		key := refund{cmp.Or(row.Reference, row.SaleReference, row.OrderNumber), row.Gross.Abs()}
		switch {
		case row.Kind == RefundFailure:
			failures[key]++
		case row.Kind == Refund && failures[key] > 0:
			failures[key]--
			rows[i].Fails = true
		}
	}
}

func totalsOf(rows []Row) (totals []Total, _ error) {
	places := map[domain.Currency]int{}
	var turnover domain.Amount
	for _, row := range rows {
		turnover += row.Gross.Abs() + row.Fee.Abs()
		if turnover > maxTurnover {
			return nil, datafile.TooLarge(row.Line, "the sum of the amounts", "10,000,000,000,000,000 minor units")
		}
		if _, listed := places[row.Currency]; !listed {
			places[row.Currency] = len(totals)
			totals = append(totals, Total{Currency: row.Currency})
		}
		total := &totals[places[row.Currency]]
		total.Rows++
		total.Gross += row.Gross
		total.Fee += row.Fee
		total.Net += row.Net()
	}
	slices.SortFunc(totals, func(a, b Total) int { return cmp.Compare(a.Currency, b.Currency) })
	return totals, nil
}
