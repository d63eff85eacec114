package app

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/ledger/reports"
)

func auditCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "audit", Short: "Write out who changed what, and when", Args: cobra.NoArgs,
		Example: `  contra audit --start-date 2026-03-01 --end-date 2026-03-31 -o march.xlsx
  contra audit --type 'payment_source.*'`,
	}
	settings, flags := addBookFlags(command), command.Flags()
	output := addOutputFlag(flags)
	given := parameterFlags{}
	given.add(flags, "object_id", "only this object and its parts, such as a refund and its payments")
	given.add(flags, "actor", `the id, name or address of a key or a person, or "command line"`)
	given.add(flags, "type", "types of event, with commas between them, such as refund.changed or key.*")
	given.add(flags, "start_date", "the first day, as YYYY-MM-DD")
	given.add(flags, "end_date", "the last day")
	chosen := flags.String("format", "", "csv or xlsx (default: as the output's name ends, or else csv)")
	command.RunE = settings.run(func(command *cobra.Command, b book, _ []string) error {
		format := reports.Format(*chosen)
		switch named, _ := formatOfFile(*output); {
		case format == "" && named == reports.XLSX:
			format = reports.XLSX
		case format == "":
			format = reports.CSV
		case format != reports.CSV && format != reports.XLSX:
			return fmt.Errorf("--format: %.40q is not one of csv, xlsx", format)
		case format == reports.XLSX && *output == "" && onTerminal(command.OutOrStdout()):
			return errors.New("XLSX is not text; name a file with --output")
		}
		query := given.query()
		query.Set("format", string(format))
		return b.download(command, "/audit", query, *output)
	})
	return command
}
