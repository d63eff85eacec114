package app

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
)

// reconcileSummary is what contra reconcile prints. Amounts are minor units, and money in is positive.
type reconcileSummary struct {
	BankAccountID domain.ID       `json:"bank_account_id"`
	Currency      domain.Currency `json:"currency"`
	Files         []importedFile  `json:"files"`
	Imported      int             `json:"imported"`
	Skipped       int             `json:"skipped"`
	matchCounts
	Lines      []openLine    `json:"lines"`      // the first that need a person
	Difference domain.Amount `json:"difference"` // of the bank's balance today, which the books do not explain
}

// matchCounts is what a run made of the lines, under the API's names.
type matchCounts struct {
	Matched   int `json:"matched"`
	Booked    int `json:"booked"`
	Suggested int `json:"suggested"`
	Unmatched int `json:"unmatched"`
}

type importedFile struct {
	Path        string                  `json:"path"`
	StatementID domain.ID               `json:"statement_id"`
	Format      string                  `json:"format"`
	Imported    int                     `json:"imported"`
	Skipped     int                     `json:"skipped"`
	Warnings    []banking.ImportWarning `json:"warnings"`
}

type openLine struct {
	ID          domain.ID          `json:"id"`
	Status      banking.LineStatus `json:"status"`
	Date        domain.Date        `json:"date"`
	Amount      domain.Amount      `json:"amount"`
	Reference   string             `json:"reference"`
	Description string             `json:"description"`
	Reason      matching.Reason    `json:"reason"`
}

// importedStatement is the API's answer to a statement file.
type importedStatement struct {
	ID       domain.ID               `json:"id"`
	Format   string                  `json:"format"`
	Imported int                     `json:"imported"`
	Skipped  int                     `json:"skipped"`
	Warnings []banking.ImportWarning `json:"warnings"`
}

func (s *reconcileSummary) addFile(path string, i importedStatement) {
	s.Files = append(s.Files, importedFile{path, i.ID, i.Format, i.Imported, i.Skipped, i.Warnings})
	s.Imported += i.Imported
	s.Skipped += i.Skipped
}

// bankLine is what the command needs of the API's bank transaction.
type bankLine struct {
	ID           domain.ID          `json:"id"`
	Status       banking.LineStatus `json:"status"`
	Date         domain.Date        `json:"date"`
	Direction    domain.Direction   `json:"direction"`
	Amount       domain.Amount      `json:"amount"`
	Reference    string             `json:"reference"`
	Description  string             `json:"description"`
	Counterparty string             `json:"counterparty_name"`
	Reason       struct {
		Code matching.Reason `json:"code"`
	} `json:"reason"`
}

func (l bankLine) open() openLine {
	if l.Direction == domain.Debit {
		l.Amount = -l.Amount
	}
	return openLine{l.ID, l.Status, l.Date, l.Amount, l.Reference, cmp.Or(l.Description, l.Counterparty), l.Reason.Code}
}

func (s *reconcileSummary) print(output io.Writer, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(output).Encode(s)
	}
	table := tabwriter.NewWriter(output, 0, 0, 2, ' ', 0)
	for _, file := range s.Files {
		fmt.Fprintf(table, "%s: %d imported, %d skipped\n", file.Path, file.Imported, file.Skipped)
		for _, warning := range file.Warnings {
			fmt.Fprintf(table, "  warning: %s\n", warning.Message)
		}
	}
	fmt.Fprintf(table, "%d matched, ", s.Matched)
	if s.Booked > 0 {
		fmt.Fprintf(table, "%d booked by rules, ", s.Booked)
	}
	fmt.Fprintf(table, "%d suggested, %d unmatched\n", s.Suggested, s.Unmatched)
	if len(s.Lines) > 0 {
		fmt.Fprintln(table, "\nSTATUS\tDATE\tAMOUNT\tLINE\tWHY")
	}
	for _, line := range s.Lines {
		// Quoting keeps a bank's text from steering the terminal.
		fmt.Fprintf(table, "%s\t%s\t%s\t%.40q\t%s\n", line.Status, line.Date, s.Currency.Of(line.Amount),
			cmp.Or(line.Description, line.Reference), line.Reason.Explain())
	}
	if more := s.Suggested + s.Unmatched - len(s.Lines); more > 0 {
		fmt.Fprintf(table, "And %d more; contra report reconciliation lists them all.\n", more)
	}
	if s.Difference != 0 {
		fmt.Fprintf(table, "\nThe books do not explain %s of the bank's balance: "+
			"an opening balance or a statement is missing.\n", s.Currency.Of(s.Difference))
	}
	return table.Flush()
}
