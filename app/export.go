package app

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/ledger/reports"
)

func exportCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "export", Short: "Write out the whole journal, for hledger or as CSV", Args: cobra.NoArgs,
	}
	database := addLedgerFlags(command)
	business := command.Flags().String("business", "", "the business's id (default the first)")
	format := command.Flags().String("format", string(reports.Hledger), "hledger or csv")
	output := command.Flags().StringP("output", "o", "", "a file to write (default standard output)")
	command.RunE = database.run(func(command *cobra.Command, l *ledger, _ []string) error {
		id, err := l.business(command.Context(), *business)
		if err != nil {
			return err
		}
		chosen := reports.ExportFormat(*format)
		switch named, _ := formatOfFile(*output); { // hledger's files have many endings
		case command.Flags().Changed("format"):
		case named == reports.CSV || named == reports.XLSX || named == reports.JSON:
			chosen = reports.ExportFormat(named)
		}
		return asFlagError(writeOutput(command, *output, func(w io.Writer) error {
			return reports.New(l.db).Export(command.Context(), id, chosen, w)
		}))
	})
	return command
}
