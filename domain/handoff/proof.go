package handoff

import (
	"encoding/csv"
	"fmt"
	"strings"

	"github.com/contraledger/contra/domain"
)

// CheckFiles reads a hand-off's files back, and says what is wrong unless
// each journal in them balances and together they give the hand-off's totals.
func (h HandOff) CheckFiles(files []File) error {
	product, known := products[h.Format]
	if !known {
		return fmt.Errorf("has the unknown format %q", h.Format)
	}
	type sum struct {
		of       string
		currency domain.Currency
	}
	accounts, journals := map[sum]domain.Amount{}, map[sum]domain.Amount{}
	for _, file := range files {
		lines, err := product.read(file)
		if err != nil {
			return fmt.Errorf("has a file %s that cannot be read: %w", file.Name, err)
		}
		for _, line := range lines {
			accounts[sum{line.label, line.Currency}] += line.Amount
			journals[sum{line.journal, line.Currency}] += line.Amount
		}
	}
	for journal, excess := range journals {
		if excess != 0 {
			return fmt.Errorf("has a journal %q that is out of balance by %s", journal.of, journal.currency.Of(excess))
		}
	}
	for _, total := range h.Totals {
		accounts[sum{total.Label, total.Currency}] -= total.Amount
	}
	for account, excess := range accounts {
		if excess != 0 {
			return fmt.Errorf("has files that differ from its totals by %s on %q",
				account.currency.Of(excess), account.of)
		}
	}
	return nil
}

type writtenLine struct {
	journal, label string
	domain.Money
}

func (p product) read(file File) (lines []writtenLine, _ error) {
	reader := csv.NewReader(strings.NewReader(file.Text))
	columns := p.columnsOf(file)
	reader.FieldsPerRecord = len(columns)
	records, err := reader.ReadAll()
	if err != nil || len(records) == 0 {
		return nil, err
	}
	for _, record := range records[1:] {
		line := writtenLine{Money: file.Currency.Of(0)}
		amount := ""
		for i, cell := range record {
			switch holds := columns[i].holds; {
			case holds == journalNumber || holds == narration:
				line.journal += cell
			case holds == accountLabel:
				line.label = cell
			case holds == currencyCode:
				line.Currency = domain.Currency(cell)
			case holds == debitAmount || holds == signedAmount:
				amount += cell
			case holds == creditAmount && cell != "":
				amount += "-" + cell
			}
		}
		if line.Amount, err = line.Currency.Parse(amount); err != nil {
			return nil, err
		}
		lines = append(lines, line)
	}
	return lines, nil
}
