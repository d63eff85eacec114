package app

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/files/statement"
)

func statementCommand() *cobra.Command {
	var currency, account string
	var showLayout bool
	command := &cobra.Command{
		Use:   "statement FILE",
		Short: "Print a bank file's booked transactions as JSON lines",
		Long: `Print a bank file's booked transactions as JSON lines, without a database.

CSV, XLSX, OFX, QFX, CAMT.053, MT940, BAI2 and NACHA return files are recognised
by content. Amounts are minor units, and money in is positive. A FILE of "-" is
standard input. The layout flags are needed only where the file leaves a doubt.`,
		Example: `  contra statement january.ofx
  contra statement card.csv --currency GBP --date-order dmy --positive-is-out`,
		Args: cobra.ExactArgs(1),
	}
	flags := command.Flags()
	flags.StringVar(&currency, "currency", "", "currency of a file that names none, such as USD")
	flags.StringVar(&account, "account", "", "print only this account, named as the file writes it")
	flags.BoolVar(&showLayout, "show-layout", false, "print the layout found in a table to standard error")
	layout := addLayoutFlags(flags)
	command.RunE = func(command *cobra.Command, args []string) (err error) {
		options := statement.Options{Account: account, Layout: layout()}
		if currency != "" {
			if options.Currency, err = domain.ParseCurrency(strings.ToUpper(currency)); err != nil {
				return fmt.Errorf("--currency: %w", err)
			}
		}
		file, err := readBankFile(command, args[0], options)
		if err == nil && account != "" {
			file, err = file.Only(account)
		}
		if err != nil {
			return explainFileError(args[0], err)
		}
		for _, warning := range file.Warnings {
			fmt.Fprintf(command.ErrOrStderr(), "warning: %s\n", warning.Message)
		}
		if showLayout && file.Layout != nil {
			if err := json.NewEncoder(command.ErrOrStderr()).Encode(file.Layout); err != nil {
				return err
			}
		}
		return printBankLines(command.OutOrStdout(), file)
	}
	return command
}

func readBankFile(command *cobra.Command, path string, options statement.Options) (statement.File, error) {
	data, err := readInput(command.InOrStdin(), path)
	if err != nil {
		return statement.File{}, err
	}
	if !nacha.Recognises(data) {
		return statement.Read(command.Context(), data, options)
	}
	returns, err := nacha.ReadReturns(data)
	return returnsAsStatement(returns), err
}

// returnsAsStatement shows each ACH return as the line that it will be at the bank.
func returnsAsStatement(returns nacha.ReturnFile) (file statement.File) {
	var lines []statement.Line
	for _, r := range slices.Concat(returns.Returns, returns.Disputes) {
		lines = append(lines, statement.Line{
			Account: r.CompanyID, Date: r.Date, Amount: r.Amount, Currency: domain.USD, Reference: r.OriginalTrace,
			Description: strings.TrimSpace("ACH return " + r.Code + " " + r.Reason), Counterparty: r.Name,
			BankID: r.Trace, SourceLine: r.Line,
		})
	}
	warn := func(format string, args ...any) {
		file.Warnings = append(file.Warnings, statement.Warning{Message: fmt.Sprintf(format, args...)})
	}
	for _, notice := range returns.Notices {
		warn("line %d: notice of change %q for trace %s moves no money: %s",
			notice.Line, notice.Code, notice.OriginalTrace, cmp.Or(notice.Reason, "unknown code"))
	}
	if returns.Others > 0 {
		warn("entries left out because they are not returns: %d", returns.Others)
	}
	file.Statements = []statement.Statement{{Lines: lines}}
	return file
}

func printBankLines(output io.Writer, file statement.File) error {
	buffered := bufio.NewWriter(output)
	encoder := json.NewEncoder(buffered)
	encoder.SetEscapeHTML(false)
	for _, s := range file.Statements {
		for _, line := range s.Lines {
			line.Reference = cmp.Or(line.Reference, line.BankID)
			if err := encoder.Encode(line); err != nil {
				return err
			}
		}
	}
	return buffered.Flush()
}
