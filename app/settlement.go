package app

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/app/client"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/files/table"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/http/web"
)

// settlementImport is the settings of one run of contra import settlement.
type settlementImport struct {
	processor string
	dryRun    bool
	table     table.Settings
}

func importSettlementCommand() *cobra.Command {
	var run settlementImport
	command := &cobra.Command{
		Use:   "settlement FILE...",
		Short: "Record a card processor's sales, refunds, disputes, fees and payouts",
		Long: `Import Stripe's itemized payout report or balance history, Shopify Payments'
transactions, or Adyen's settlement details, as CSV or XLSX. Name the oldest
file first. Each file is imported whole or not at all, and is safe to repeat.

It exits 0 when all is in order, 3 when something needs a person, and 1 when
a file could not be imported. A FILE of "-" is standard input.`,
		Example: `  contra import settlement stripe-march.csv --dry-run
  contra import settlement stripe-march.csv stripe-april.csv`,
		Args: cobra.MinimumNArgs(1),
	}
	settings, flags := addBookFlags(command), command.Flags()
	settings.writes = true
	flags.StringVar(&run.processor, "processor", "",
		"what your payments call the processor (default: Stripe, Shopify or Adyen)")
	flags.BoolVar(&run.dryRun, "dry-run", false, "show what each file would do on its own, but keep nothing")
	addTableFlags(flags, &run.table)
	command.RunE = settings.run(run.importAll)
	return command
}

// importedSettlement is the API's answer to a settlement file.
type importedSettlement struct {
	ID             domain.ID          `json:"id"`
	Processor      string             `json:"processor"`
	FileRows       int                `json:"file_rows"`
	Recorded       int                `json:"recorded_rows"`
	Waiting        int                `json:"waiting_rows"`
	Totals         []settlement.Total `json:"totals"`
	Payouts        []settledPayout    `json:"payouts"`
	ExceptionCount int                `json:"exception_count"`
	Exceptions     []settledRow       `json:"exceptions"`
	PaidTwiceCount int                `json:"paid_twice_count"`
	PaidTwice      []settledRow       `json:"paid_twice"`
	UnsettledCount int                `json:"unsettled_count"`
	Unsettled      []unsettledPayment `json:"unsettled_payments"`
	NeedsPerson    bool               `json:"needs_person"`
}

type settledPayout struct {
	Reference string               `json:"reference"`
	Status    settling.BatchStatus `json:"status"`
	Currency  domain.Currency      `json:"currency"`
	Amount    domain.Amount        `json:"amount"`
	Stated    *domain.Amount       `json:"stated_amount"`
	Replaced  *domain.Amount       `json:"replaced_amount"`
	ArrivesOn domain.Date          `json:"arrives_on"`
}

type settledRow struct {
	ID        domain.ID       `json:"id"`
	Date      domain.Date     `json:"date"`
	Currency  domain.Currency `json:"currency"`
	Gross     domain.Amount   `json:"gross"`
	PaidTwice domain.Amount   `json:"paid_twice_amount"`
	Reference string          `json:"reference"`
	Order     string          `json:"order_number"`
	Exception struct {
		Message string `json:"message"`
	} `json:"exception"`
}

type unsettledPayment struct {
	Reference string          `json:"reference"`
	Date      domain.Date     `json:"date"`
	Currency  domain.Currency `json:"currency"`
	Amount    domain.Amount   `json:"amount"`
	BookedRow *domain.ID      `json:"booked_row_id"`
}

func (s *settlementImport) importAll(command *cobra.Command, b book, paths []string) (err error) {
	reports := make([]importedSettlement, len(paths))
	for i, path := range paths {
		if reports[i], err = s.importOne(command, b, path); err != nil {
			return err
		}
	}
	var outcome error
	for i, report := range reports {
		// A later file may have settled what an earlier one left open.
		if i < len(reports)-1 && !s.dryRun {
			now, err := client.Call[importedSettlement](command.Context(), b.api,
				client.Request{Path: b.path + "/settlements/" + report.ID.String()})
			if err != nil {
				return err
			}
			report = *now.Data
		}
		if len(paths) > 1 {
			fmt.Fprintf(command.OutOrStdout(), "\n== %s\n", paths[i])
		}
		isLast := !slices.ContainsFunc(reports[i+1:], func(r importedSettlement) bool {
			return r.Processor == report.Processor
		})
		if err := report.printDetails(command.OutOrStdout(), isLast || s.dryRun); err != nil {
			return err
		}
		if report.NeedsPerson {
			outcome = needsAPerson
		}
	}
	return outcome
}

func (s *settlementImport) importOne(command *cobra.Command, b book, path string) (none importedSettlement, _ error) {
	data, err := readInput(command.InOrStdin(), path)
	if err != nil {
		return none, explainFileError(path, err)
	}
	query := tableQuery(s.table)
	query.Set("file_name", fileName(path))
	query.Set("processor", s.processor)
	query.Set("dry_run", strconv.FormatBool(s.dryRun))
	bar := newProgressBar(command.ErrOrStderr(), "Posting")
	answer, err := client.Call[importedSettlement](web.WithProgress(command.Context(), bar.show), b.api,
		client.Request{Path: b.path + "/settlements", Query: query, Body: data})
	bar.clear()
	switch {
	case client.IsUncertain(err):
		return none, fmt.Errorf("%s: %w\nIt is safe to run the command again", path, err)
	case err != nil:
		return none, explainFileError(path, err)
	}
	report := *answer.Data
	outcome := fmt.Sprintf("%d recorded, %d already in the book", report.Recorded, report.FileRows-report.Recorded)
	if answer.Replayed {
		outcome = "imported before, so only its exceptions and payouts were tried again"
	}
	if s.dryRun {
		outcome += " (dry run: nothing was kept)"
	}
	output := command.OutOrStdout()
	fmt.Fprintf(output, "%s: %d rows from %s, %s.\n", path, report.FileRows, report.Processor, outcome)
	for _, total := range report.Totals {
		of := total.Currency.Of
		fmt.Fprintf(output, "  Gross %s, fees %s, net %s.\n", of(total.Gross), of(total.Fee), of(total.Net))
	}
	return report, nil
}

// printDetails lists a file's payouts and what needs a person. What concerns its whole processor is told once.
func (r importedSettlement) printDetails(output io.Writer, withProcessor bool) error {
	page := tabwriter.NewWriter(output, 0, 0, 2, ' ', 0)
	printList(page, "Payouts", len(r.Payouts), r.Payouts, func(p settledPayout) string {
		return fmt.Sprintf("%s\t%18s\t%s\t%s", p.ArrivesOn, p.Currency.Of(p.Amount), p.Reference, p.state())
	})
	if r.Waiting > 0 {
		fmt.Fprintf(page, "\nRows in no payout yet, which wait for a later file: %d\n", r.Waiting)
	}
	printList(page, "Refunds paid twice", r.PaidTwiceCount, r.PaidTwice, func(row settledRow) string {
		return fmt.Sprintf("%s\t%18s\t%s", row.Date, row.Currency.Of(row.PaidTwice), cmp.Or(row.Reference, row.Order))
	})
	if withProcessor {
		printList(page, "Exceptions, booked to suspense", r.ExceptionCount, r.Exceptions, func(row settledRow) string {
			return fmt.Sprintf("%s\t%18s\t%s\t%s", row.Date, row.Currency.Of(row.Gross), row.ID, row.Exception.Message)
		})
		title := fmt.Sprintf("Card payments tied to no settlement's row after %d days", settling.DaysToSettle)
		printList(page, title, r.UnsettledCount, r.Unsettled, func(p unsettledPayment) string {
			return fmt.Sprintf("%s\t%18s\t%s", p.Date, p.Currency.Of(p.Amount), p.describe())
		})
	}
	return page.Flush()
}

func printList[T any](page io.Writer, title string, count int, items []T, line func(T) string) {
	if count == 0 {
		return
	}
	fmt.Fprintf(page, "\n%s: %d\n", title, count)
	for _, item := range items {
		fmt.Fprintln(page, "  "+line(item))
	}
	if more := count - len(items); more > 0 {
		fmt.Fprintf(page, "  and %d more\n", more)
	}
}

func (p settledPayout) state() string {
	switch {
	case p.Status == settling.PaidOut && p.Replaced != nil:
		return fmt.Sprintf("recorded, in place of a payout of %s that had fewer rows", p.Currency.Of(*p.Replaced))
	case p.Status == settling.PaidOut:
		return "recorded"
	case p.Status == settling.Waiting:
		return "waits for the file that has the payout's own row"
	case p.Status == settling.EnteredByHand:
		return "was entered by hand, so its rows are left out"
	case p.Stated != nil && *p.Stated != p.Amount:
		return fmt.Sprintf("DIFFERS: the payout is %s; import the file that has its other rows",
			p.Currency.Of(*p.Stated))
	}
	return "DIFFERS from the payout in the book; undo its match or void it, and import the file again"
}

func (p unsettledPayment) describe() string {
	if p.BookedRow == nil {
		return datafile.Tidy(p.Reference)
	}
	return fmt.Sprintf("%s\tits row %s was booked to an account; reopen that", datafile.Tidy(p.Reference), p.BookedRow)
}
