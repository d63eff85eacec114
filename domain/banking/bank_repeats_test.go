package banking

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func TestAChequeNumberInTheTextTellsLinesApart(t *testing.T) {
	stored := BankTransaction{Date: "2026-03-02", Amount: -2500, Description: "CHECK 7777"}
	known := []*knownLine{{id: domain.ID{}.Derive("stored"), figures: stored.figures()}}
	found := pairUp(known, []BankTransaction{
		{Date: stored.Date, Amount: stored.Amount, ChequeNumber: "5001"},
		{Date: stored.Date, Amount: stored.Amount, ChequeNumber: "07777", Description: "Paid"},
	})
	require.Equal(t, []domain.ID{{}, known[0].id}, found.repeats)
	require.Contains(t, found.warning().Message, `1 (2026-03-02 "Paid")`)
}

func TestARowThatTakesAMissingLinesPlaceIsThatLineEdited(t *testing.T) {
	for _, c := range []struct {
		format, stored string
		file           []string
		skipped        int
	}{
		{"CSV", "SHELL Category Pending", []string{"RENT", "SHELL Gas"}, 1},
		{"CSV", "SHELL 5744", []string{"RENT", "SHELL 5744 Gas 6100"}, 1},
		{"CSV", "SHELL 5744", []string{"RENT", "Shell"}, 1},
		{"CSV", "SHELL", []string{"RENT", "SHELL Gas", "SHELL Gas"}, 1},
		{"CSV", "SHELL", []string{"RENT", "TAXI", "SHELL"}, 0},
		{"CSV", "REFUND RF-1", []string{"RENT", "REFUND RF-2"}, 0},
		{"BAI2", "SHELL", []string{"RENT", "TAXI"}, 0},
		{"CSV", "REFUND A", []string{"REFUND B"}, 0},
	} {
		row := func(text string) BankTransaction {
			return BankTransaction{Date: "2026-03-13", Amount: -6000, Description: text}
		}
		layout := BankImport{Format: c.format, Shape: "one"}
		known := NewKnownLines(layout, []BankImport{layout})
		for _, text := range []string{"RENT", c.stored} {
			stored := BankLine{BankTransaction: row(text)}
			stored.ID = domain.ID{}.Derive(text)
			known.Add(stored)
		}
		var file []BankTransaction
		for _, text := range c.file {
			file = append(file, row(text))
		}
		require.Len(t, pairUp(known.lines, file).likely, c.skipped, c)
	}
}

func TestACorrectionKeepsAClosedPeriodsLineAndCountsOnlyWhatItTakes(t *testing.T) {
	closed := BankLine{Currency: domain.USD, ReopenedOn: "2026-04-01"}
	gone, open := BankLine{Status: LineCorrected}, BankLine{Status: LineUnmatched}
	closed.ID = domain.ID{}.Derive("closed")
	gone.ID = domain.ID{}.Derive("gone")
	open.ID = domain.ID{}.Derive("open")
	var overlap Overlap
	require.NoError(t, overlap.Correct([]BankLine{closed, gone, open}))
	require.Equal(t, []domain.ID{gone.ID, open.ID}, overlap.Corrected)
	require.Len(t, overlap.Warnings, 2)
	require.Contains(t, overlap.Warnings[0].Message, "add its opposite")
	require.Contains(t, overlap.Warnings[1].Message, "no longer count: 1")
}
