package app

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/files/statement"
	"github.com/contraledger/contra/domain/files/table"
	"github.com/contraledger/contra/http/web"
)

func statementCommand() *cobra.Command {
	var currency, account string
	var showLayout bool
	cmd := &cobra.Command{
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
	cmd.Flags().StringVar(&currency, "currency", "", "currency of a file that names none, such as USD")
	cmd.Flags().StringVar(&account, "account", "", "print only this account, named as the file writes it")
	cmd.Flags().BoolVar(&showLayout, "show-layout", false, "print the layout found in a table to standard error")
	layout := layoutFlags(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		options := statement.Options{Account: account, Layout: layout()}
		if currency != "" {
			if options.Currency, err = domain.ParseCurrency(strings.ToUpper(currency)); err != nil {
				return fmt.Errorf("--currency: %w", err)
			}
		}
		file, err := readBankFile(cmd, args[0], options)
		if err == nil && account != "" {
			file, err = file.Only(account)
		}
		if err != nil {
			return explainBankFile(args[0], err)
		}
		for _, warning := range file.Warnings {
			fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s\n", warning.Message)
		}
		if showLayout && file.Layout != nil {
			if err := json.NewEncoder(cmd.ErrOrStderr()).Encode(file.Layout); err != nil {
				return err
			}
		}
		return printBankLines(cmd.OutOrStdout(), file)
	}
	return cmd
}

// layoutFlags adds a flag for each part of a table's layout, and returns the
// function that gives the layout once they are parsed.
func layoutFlags(flags *pflag.FlagSet) func() statement.Layout {
	var layout statement.Layout
	flags.StringVar((*string)(&layout.DateOrder), "date-order", "",
		"order of dates such as 01/02/2026: dmy, mdy or ymd")
	flags.StringVar((*string)(&layout.DecimalMark), "decimal-mark", "", `decimal mark of amounts: "." or ","`)
	flags.StringVar(&layout.Separator, "separator", "", `character between cells, or "tab"`)
	flags.StringVar(&layout.Encoding, "encoding", "", "text encoding, such as windows-1250")
	flags.StringVar(&layout.Sheet, "sheet", "", "name of the worksheet")
	flags.IntVar(&layout.HeaderLine, "header-line", 0, "line that holds the column names")
	positiveIsOut := flags.Bool("positive-is-out", false, "an unsigned amount is spending, as in card exports")
	flags.StringArrayVar(&layout.Meanings, "meaning", nil,
		`what a word of the file means, as in "K=in": in, out, booked or not_booked; repeat for more`)
	for _, column := range layout.Columns.Settings() {
		flags.StringVar(column.Name, layoutFlag("columns."+column.Key), "",
			fmt.Sprintf("name or number of the %s column", strings.ReplaceAll(column.Key, "_", " ")))
	}
	flags.StringArrayVar(&layout.Columns.Description, layoutFlag("columns.description"), nil,
		"name or number of a description column; repeat for more")
	return func() statement.Layout {
		if *positiveIsOut || flags.Changed("positive-is-out") {
			layout.PositiveIsOut = positiveIsOut
		}
		return layout
	}
}

// layoutQuery is a layout as the API's parameters.
func layoutQuery(layout statement.Layout) url.Values {
	query := tableQuery(layout.Settings)
	if layout.PositiveIsOut != nil {
		query.Set("positive_is_out", strconv.FormatBool(*layout.PositiveIsOut))
	}
	for _, column := range layout.Columns.Settings() {
		query.Set(column.Key+"_column", *column.Name)
	}
	query["description_column"] = web.Map(layout.Columns.Description, web.EscapeCommas)
	query["meaning"] = web.Map(layout.Meanings, web.EscapeCommas)
	return query
}

// tableQuery is a table's settings as the API's parameters, to which an empty one is an absent one.
func tableQuery(settings table.Settings) url.Values {
	query := url.Values{
		"sheet": {settings.Sheet}, "separator": {settings.Separator}, "encoding": {settings.Encoding},
		"date_order": {string(settings.DateOrder)}, "decimal_mark": {string(settings.DecimalMark)},
	}
	if settings.HeaderLine != 0 {
		query.Set("header_line", strconv.Itoa(settings.HeaderLine))
	}
	return query
}

// layoutFlag is the flag for a layout's option: date-column for columns.date.
func layoutFlag(option string) string {
	if column, ok := strings.CutPrefix(option, "columns."); ok {
		option = column + "-column"
	}
	return strings.ReplaceAll(option, "_", "-")
}

// explainBankFile names the file, and the flag that would settle its fault.
func explainBankFile(path string, err error) error {
	if fault := datafile.AsFault(err); fault != nil {
		spelled := fault.Spelled(func(option string) string { return "--" + layoutFlag(option) })
		if fault.Option == "positive_is_out" {
			// After a space, the value of a switch would be taken for a file.
			spelled = spelled.SettledBy("--positive-is-out=true or --positive-is-out=false")
		}
		return errors.New(path + ": " + spelled.Error())
	}
	switch refusal := domain.AsRefusal(err); {
	case refusal == nil:
		return err
	case refusal.Code.Name == statement.CodeWrongStatement.Name && refusal.Field == "columns.account":
		return fmt.Errorf("%s: %s, with --account-column none", path, refusal.Message)
	case refusal.Code.Name == statement.CodeWrongStatement.Name && refusal.Field != "":
		return fmt.Errorf("%s: %s with --%s", path, refusal.Message, refusal.Field)
	case refusal.Field != "":
		return fmt.Errorf("--%s %s", layoutFlag(refusal.Field), refusal.Message)
	}
	return fmt.Errorf("%s: %w", path, err)
}

func readBankFile(cmd *cobra.Command, path string, options statement.Options) (statement.File, error) {
	data, err := readInput(cmd.InOrStdin(), path)
	if err != nil {
		return statement.File{}, err
	}
	if !nacha.Recognises(data) {
		return statement.Read(cmd.Context(), data, options)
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
