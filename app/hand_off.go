package app

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/url"
	"strconv"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/app/client"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/handoff"
)

const handOffsRoute = "/ledger/hand-offs"

// handedOff is a hand-off as the API shows it.
type handedOff struct {
	ID        domain.ID         `json:"id"`
	Number    int64             `json:"number"`
	EndDate   domain.Date       `json:"end_date"`
	Format    handoff.Format    `json:"format"`
	Files     []handoff.File    `json:"files"`
	Warnings  []handoff.Warning `json:"warnings"`
	CreatedAt time.Time         `json:"created_at"`
}

func (h handedOff) journals() (count int) {
	for _, file := range h.Files {
		count += len(file.Journals)
	}
	return count
}

func (h handedOff) String() string {
	journals := fmt.Sprint(h.journals(), " journals")
	if h.journals() == 1 {
		journals = "1 journal"
	}
	return fmt.Sprintf("hand-off %d: %s for %s, through %s", h.Number, journals, h.Format, h.EndDate)
}

func handOffCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "hand-off", Short: "Give another ledger the entries that it does not have yet", Args: cobra.NoArgs,
		Long: `Record a hand-off, and write its summary journals for QuickBooks Online, Xero
or NetSuite. It has every entry through --end-date that no hand-off has yet.
Without --format, it takes the format and the settings of the last one.`,
		Example: `  contra hand-off --format xero --end-date 2026-03-31 -o march.csv
  contra hand-off --end-date 2026-04-30 -o april.csv
  contra hand-off get 1 -o march.csv`,
	}
	settings, flags := addBookFlags(command), command.Flags()
	output := addOutputFlag(flags)
	dryRun := flags.Bool("dry-run", false, "show the warnings, but record and write nothing")
	given := addSummaryFlags(flags)
	given.add(flags, "format", "quickbooks, xero or netsuite (default: as the last hand-off)")
	given.add(flags, "end_date", "the last day to hand off, as YYYY-MM-DD")
	command.RunE = func(command *cobra.Command, args []string) error {
		settings.writes = true // unlike the commands under it
		return settings.run(func(command *cobra.Command, b book, _ []string) error {
			return handOff(command, b, given.query(), *dryRun, *output)
		})(command, args)
	}

	get := &cobra.Command{Use: "get NUMBER", Short: "Write a hand-off again, byte for byte", Args: cobra.ExactArgs(1)}
	again := addOutputFlag(get.Flags())
	get.RunE = settings.run(func(command *cobra.Command, b book, args []string) error {
		return getHandOff(command, b, args[0], *again)
	})
	command.AddCommand(get, &cobra.Command{
		Use: "list", Short: "List the hand-offs", Args: cobra.NoArgs, RunE: settings.run(listHandOffs),
	})
	return command
}

func handOff(command *cobra.Command, b book, given url.Values, dryRun bool, output string) error {
	fields := map[string]string{}
	for name := range given {
		fields[name] = given.Get(name)
	}
	body, _ := json.Marshal(fields) // text always has a JSON form
	made, err := client.Call[handedOff](command.Context(), b.api, client.Request{
		Path: b.path + handOffsRoute, Query: url.Values{"dry_run": {strconv.FormatBool(dryRun)}},
		Body: body, IdempotencyKey: rand.Text(),
	})
	log := command.ErrOrStderr()
	switch {
	case client.IsUncertain(err):
		return fmt.Errorf("%w\ncontra hand-off list shows whether the hand-off was recorded", err)
	case err != nil:
		return asFlagError(err)
	case dryRun:
		for _, warning := range made.Data.Warnings {
			fmt.Fprintln(log, "Warning:", warning.Message)
		}
		_, err := fmt.Fprintf(log, "Dry run: would record %s.\n", made.Data)
		return err
	}
	if err := writeHandOff(command, b, *made.Data, output); err != nil {
		return fmt.Errorf("%w\nThe hand-off is recorded; write its file with contra hand-off get %d",
			err, made.Data.Number)
	}
	_, err = fmt.Fprintf(log, "Recorded %s.\n", made.Data)
	return err
}

func writeHandOff(command *cobra.Command, b book, h handedOff, output string) error {
	return b.downloadJournals(command, handOffsRoute+"/"+h.ID.String()+"/content", url.Values{}, output)
}

func getHandOff(command *cobra.Command, b book, number, output string) error {
	if parsed, err := strconv.ParseInt(number, 10, 64); err != nil || parsed < 1 {
		return fmt.Errorf("%.40q is not the number of a hand-off; contra hand-off list shows them", number)
	}
	found, err := client.Call[[]handedOff](command.Context(), b.api,
		client.Request{Path: b.path + handOffsRoute, Query: url.Values{"number": {number}}})
	if err != nil {
		return err
	}
	if len(*found.Data) == 0 {
		return fmt.Errorf("there is no hand-off %s; contra hand-off list shows them", number)
	}
	return writeHandOff(command, b, (*found.Data)[0], output)
}

func listHandOffs(command *cobra.Command, b book, _ []string) error {
	table := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NUMBER\tTHROUGH\tFORMAT\tJOURNALS\tWARNINGS\tMADE")
	query := url.Values{}
	for {
		page, err := client.Call[[]handedOff](command.Context(), b.api,
			client.Request{Path: b.path + handOffsRoute, Query: query})
		if err != nil {
			return err
		}
		for _, h := range *page.Data {
			fmt.Fprintf(table, "%d\t%s\t%s\t%d\t%d\t%s\n",
				h.Number, h.EndDate, h.Format, h.journals(), len(h.Warnings), h.CreatedAt.Format(time.RFC3339))
		}
		if page.Meta.Pagination.Cursor == "" {
			return table.Flush()
		}
		query.Set("cursor", page.Meta.Pagination.Cursor)
	}
}
