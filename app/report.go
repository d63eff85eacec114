package app

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/reports"
)

func reportCommands() []*cobra.Command { return []*cobra.Command{reportCommand(), exportCommand()} }

func reportCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "report NAME", Short: "Print a financial report", Args: cobra.ArbitraryArgs,
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true}, // so that a mistyped name is what gets reported
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return command.Help()
			}
			_, err := reports.Find(args[0])
			return err
		},
	}
	database := addLedgerFlags(command)
	business := command.PersistentFlags().String("business", "", "the business's id (default the first)")
	output := command.PersistentFlags().StringP("output", "o", "", "a file to write, whose ending gives the format (default standard output)")
	for _, definition := range reports.Definitions() {
		one := &cobra.Command{Use: definition.Name, Short: definition.Summary, Args: cobra.NoArgs}
		given := map[string]*string{}
		for _, parameter := range definition.Parameters() {
			given[parameter.Name] = one.Flags().String(flagFor(parameter.Name), "", parameter.Doc)
		}
		one.RunE = database.run(func(command *cobra.Command, l *ledger, _ []string) error {
			id, err := l.business(command.Context(), *business)
			if err != nil {
				return err
			}
			query, err := definition.ParseQuery(func(name string) string { return *given[name] })
			if err != nil {
				return asFlagError(err)
			}
			format := cmp.Or(query.Format, formatOfFile(*output))
			if out, isFile := command.OutOrStdout().(*os.File); format == reports.XLSX && *output == "" && isFile && isatty.IsTerminal(out.Fd()) {
				return errors.New("XLSX is not text; name a file with --output")
			}
			return asFlagError(reports.New(l.db).Read(command.Context(), id, definition.Name, query, func(report *reports.Report) error {
				return writeOutput(command, *output, func(w io.Writer) error { return report.Write(w, format) })
			}))
		})
		command.AddCommand(one)
	}
	return command
}

func flagFor(parameter string) string { return strings.ReplaceAll(parameter, "_", "-") }

// asFlagError names the flag, in place of the parameter, that a refusal is about.
func asFlagError(err error) error {
	if refusal := domain.AsRefusal(err); refusal != nil && refusal.Field != "" {
		return refusal.On("--" + flagFor(refusal.Field))
	}
	return err
}

func formatOfFile(path string) reports.Format {
	if ending := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")); slices.Contains(reports.Terminal.Values(), ending) {
		return reports.Format(ending)
	}
	return reports.Terminal
}

// writeOutput writes to standard output, or to a file that changes only once all is written.
func writeOutput(command *cobra.Command, path string, write func(io.Writer) error) error {
	if path == "" {
		return write(command.OutOrStdout())
	}
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		// A device, a pipe or a link must be written through, not replaced.
		file, err := os.Create(path)
		if err != nil {
			return err
		}
		return errors.Join(write(file), file.Close())
	}
	draft, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	if err := errors.Join(write(draft), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}
