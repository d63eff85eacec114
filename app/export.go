package app

import (
	"net/url"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/ledger/reports"
)

func exportCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "export", Short: "Write out the whole journal, for hledger or as CSV", Args: cobra.NoArgs,
	}
	settings := addBookFlags(command)
	format := command.Flags().String("format", string(reports.Hledger), "hledger or csv")
	output := command.Flags().StringP("output", "o", "", "a file to write (default standard output)")
	command.RunE = settings.run(func(command *cobra.Command, b book, _ []string) error {
		chosen := reports.ExportFormat(*format)
		switch named, _ := formatOfFile(*output); { // hledger's files have many endings
		case command.Flags().Changed("format"):
		case named == reports.CSV || named == reports.XLSX || named == reports.JSON:
			chosen = reports.ExportFormat(named)
		}
		return b.download(command, "/ledger/export", url.Values{"format": {string(chosen)}}, *output)
	})
	return command
}
