package app

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/ledger/reports"
)

func reportCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "report NAME", Short: "Print a financial report", Args: cobra.ArbitraryArgs,
		// so that a mistyped name is what gets reported
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return command.Help()
			}
			_, err := reports.Find(args[0])
			return err
		},
	}
	settings := addBookFlags(command)
	output := command.PersistentFlags().StringP("output", "o", "",
		"a file to write, whose ending gives the format (default standard output)")
	for _, definition := range reports.Definitions() {
		one := &cobra.Command{Use: definition.Name, Short: definition.Summary, Args: cobra.NoArgs}
		given := parameterFlags{}
		for _, parameter := range definition.Parameters() {
			given.add(one.Flags(), parameter.Name, parameter.Doc)
		}
		one.RunE = settings.run(func(command *cobra.Command, b book, _ []string) (err error) {
			query := given.query()
			format := reports.Format(query.Get("format"))
			if format == "" {
				if format, err = formatOfFile(*output); err != nil {
					return err
				}
			}
			if format == reports.XLSX && *output == "" && onTerminal(command.OutOrStdout()) {
				return errors.New("XLSX is not text; name a file with --output")
			}
			query.Set("format", string(format))
			return b.download(command, "/reports/"+definition.Name, query, *output)
		})
		command.AddCommand(one)
	}
	return command
}
