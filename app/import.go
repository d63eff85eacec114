package app

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/app/client"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/http/web"
)

func importCommand() *cobra.Command {
	command := &cobra.Command{Use: "import", Short: "Load a file into a book"}
	command.AddCommand(importOpeningCommand(), importSettlementCommand())
	return command
}

// openingImport is the settings of one run of contra import opening.
type openingImport struct {
	date    string
	dryRun  bool
	options opening.Options
}

func importOpeningCommand() *cobra.Command {
	var run openingImport
	var template bool
	command := &cobra.Command{
		Use:   "opening FILE",
		Short: "Load opening balances from a CSV or XLSX file",
		Long: `Load opening balances from a CSV or XLSX file, all or nothing.

Rows that an earlier load holds are skipped, so a repeat changes nothing.
A FILE of "-" is standard input. The layout flags are needed only where the
file leaves a doubt.`,
		Example: `  contra import opening --template > opening.csv
  contra import opening opening.csv --date 2025-12-31 --dry-run`,
		Args: cobra.MaximumNArgs(1),
	}
	settings, flags := addBookFlags(command), command.Flags()
	settings.writes = true
	flags.BoolVar(&template, "template", false, "print a file to fill in, and load nothing")
	flags.StringVar(&run.date, "date", "", "the day as of which the balances stand, as YYYY-MM-DD")
	flags.BoolVar(&run.dryRun, "dry-run", false, "check the file and show its totals, but keep nothing")
	flags.StringArrayVar(&run.options.Ignored, "ignore-column", nil,
		"name or number of a column to leave unread; repeat for more")
	addTableFlags(flags, &run.options.Settings)
	command.RunE = func(command *cobra.Command, args []string) error {
		switch {
		case template && len(args) == 0:
			_, err := io.WriteString(command.OutOrStdout(), opening.Template)
			return err
		case template || len(args) == 0:
			return errors.New("name a FILE to load, or ask for the --template alone")
		case run.date == "":
			return errors.New("--date is required: the day as of which the balances stand, such as 2025-12-31")
		}
		return settings.run(run.load)(command, args)
	}
	return command
}

// loadedOpening is the API's answer to a file of opening balances.
type loadedOpening struct {
	Date      domain.Date     `json:"date"`
	FileRows  int             `json:"file_rows"`
	Loaded    int             `json:"loaded_rows"`
	Unchanged int             `json:"unchanged_rows"`
	Totals    []opening.Total `json:"totals"`
}

func (o *openingImport) load(command *cobra.Command, b book, args []string) error {
	path := args[0]
	if _, err := domain.ParseDate(o.date); err != nil {
		return domain.Within("--date", err)
	}
	data, err := readInput(command.InOrStdin(), path)
	if err != nil {
		return explainFileError(path, err)
	}
	query := tableQuery(o.options.Settings)
	query.Set("date", o.date)
	query.Set("dry_run", strconv.FormatBool(o.dryRun))
	query["ignore_column"] = web.Map(o.options.Ignored, web.EscapeCommas)

	bar := newProgressBar(command.ErrOrStderr(), "Loading")
	progress := logTenths(command.ErrOrStderr())
	if onTerminal(command.ErrOrStderr()) {
		progress = bar.show
	}
	load, err := client.Call[loadedOpening](web.WithProgress(command.Context(), progress), b.api,
		client.Request{Path: b.path + "/opening-balances/file", Query: query, Body: data})
	bar.clear()
	switch {
	case client.IsUncertain(err):
		return fmt.Errorf("%w\nThe file is loaded whole or not at all. "+
			"It is safe to run the command again, which finishes a load that was cut short", err)
	case err != nil:
		return fmt.Errorf("%w\nNothing was loaded", explainFileError(path, err))
	case load.Replayed:
		_, err := fmt.Fprintf(command.OutOrStdout(),
			"Nothing changed: all %d rows were already loaded.\n", load.Data.FileRows)
		return err
	}
	return printOpening(command.OutOrStdout(), *load.Data, o.dryRun)
}

// logTenths gives a log, which shows no bar, a line for each tenth of a long load.
func logTenths(log io.Writer) func(done, rows int) {
	logged := 0
	return func(done, rows int) {
		if tenths := done * 10 / rows; tenths > logged && done < rows {
			logged = tenths
			fmt.Fprintf(log, "Loading: %d of %d rows\n", done, rows)
		}
	}
}

func printOpening(output io.Writer, load loadedOpening, dryRun bool) error {
	table := tabwriter.NewWriter(output, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "TYPE\t   ROWS\tTO OPENING BALANCE EQUITY")
	row := func(label string, total opening.Total) {
		fmt.Fprintf(table, "%s\t%7d\t%25s\n", label, total.Rows, total.Currency.Of(total.Equity))
	}
	sums := map[domain.Currency]opening.Total{}
	for _, total := range load.Totals {
		row(string(total.Type), total)
		sum := sums[total.Currency]
		sums[total.Currency] = opening.Total{
			Currency: total.Currency, Rows: sum.Rows + total.Rows, Equity: sum.Equity + total.Equity,
		}
	}
	for _, currency := range slices.Sorted(maps.Keys(sums)) {
		row("Total", sums[currency])
	}
	done := "Loaded"
	if dryRun {
		done = "Dry run: would load"
	}
	rows := "rows"
	if load.Loaded == 1 {
		rows = "row"
	}
	fmt.Fprintf(table, "%s %d %s as of %s.\n", done, load.Loaded, rows, load.Date)
	if load.Unchanged > 0 {
		fmt.Fprintf(table, "Skipped %d that were already loaded.\n", load.Unchanged)
	}
	return table.Flush()
}
