package app

import (
	"net/url"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/contraledger/contra/ledger/reports"
)

func exportCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "export", Short: "Write out the journal, or summary journals for another ledger", Args: cobra.NoArgs,
		Long: `Write out the journal entry by entry, for hledger or as CSV, or as summary
journals for QuickBooks Online, Xero or NetSuite. An export records nothing.
To give each entry to the other ledger exactly once, use contra hand-off.`,
		Example: `  contra export -o books.journal
  contra export --format xero --start-date 2026-03-01 --end-date 2026-03-31 -o march.csv`,
	}
	settings, flags := addBookFlags(command), command.Flags()
	format := flags.String("format", string(reports.Hledger), "hledger, csv, quickbooks, xero or netsuite")
	output := addOutputFlag(flags)
	given := addSummaryFlags(flags)
	given.add(flags, "start_date", "the first day, as YYYY-MM-DD")
	given.add(flags, "end_date", "the last day (default for summary journals: today)")
	command.RunE = settings.run(func(command *cobra.Command, b book, _ []string) error {
		query := given.query()
		query.Set("format", *format)
		switch named, _ := formatOfFile(*output); { // hledger's files have many endings
		case command.Flags().Changed("format"):
		case named == reports.CSV || named == reports.XLSX || named == reports.JSON:
			query.Set("format", string(named))
		}
		return b.downloadJournals(command, "/ledger/export", query, *output)
	})
	return command
}

func addSummaryFlags(flags *pflag.FlagSet) parameterFlags {
	given := parameterFlags{}
	given.add(flags, "group_by", "a summary journal for each day or month (default month)")
	given.add(flags, "date_order", "dmy or mdy (default mdy, but dmy for Xero unless the book is in USD)")
	given.add(flags, "customer", "QuickBooks and NetSuite: the customer on the lines of receivables")
	given.add(flags, "vendor", "QuickBooks and NetSuite: the vendor on the lines of payables")
	given.add(flags, "tax_rate", "Xero: the name of its rate for no tax (default Tax Exempt)")
	given.add(flags, "subsidiary", "NetSuite OneWorld: the subsidiary")
	return given
}

// downloadJournals asks for an archive if the output is named like one.
func (b book) downloadJournals(command *cobra.Command, route string, query url.Values, output string) error {
	if isZIP(output) {
		query.Set("zip", "true")
	}
	return b.download(command, route, query, output)
}
