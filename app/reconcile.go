package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/statement"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/writer"
)

// needsAPerson ends a run that left lines unmatched.
const needsAPerson exitStatus = 3

// reconcileRun is the settings of one run of contra reconcile.
type reconcileRun struct {
	business, bankAccount string
	fileAccount           string
	closingBalance        string
	closingDate           string
	asJSON                bool
	limit                 uint
	layout                func() statement.Layout
	options               bank.Options
}

func reconcileCommand() *cobra.Command {
	var run reconcileRun
	command := &cobra.Command{
		Use:   "reconcile --bank-account ID [FILE...]",
		Short: "Import bank statements and match their lines",
		Long: `Import bank statements, match the account's lines and print a summary.

Each file is imported whole or not at all, and lines that the account already
has are skipped, so a run can be repeated. With no FILE it only matches. A FILE
of "-" is standard input.

It exits 0 when every line is matched, 3 when some need a person, and 1 on failure.`,
		Example: `  contra reconcile --bank-account Checking march.ofx april.ofx
  contra reconcile --bank-account Card card.csv --date-order dmy --json`,
	}
	settings, flags, usual := addLedgerFlags(command), command.Flags(), matching.DefaultWindow()
	flags.StringVar(&run.bankAccount, "bank-account", "", "id, external id or name of the bank account")
	flags.StringVar(&run.business, "business", "", "id of the business (default: the first)")
	flags.StringVar(&run.fileAccount, "account", "",
		"the one to import of a file's several accounts, as the file writes it")
	flags.StringVar(&run.closingBalance, "closing-balance", "",
		"closing balance of the last file, such as 1250.75, if it has none")
	flags.StringVar(&run.closingDate, "closing-date", "",
		"day of that balance, as YYYY-MM-DD (default: the last line's)")
	flags.IntVar(&run.options.Window.Before, "days-before", usual.Before,
		"how long before an item its line may be booked")
	flags.IntVar(&run.options.Window.After, "days-after", usual.After, "how long after")
	flags.IntVar(&run.options.Window.ChequeAfter, "cheque-days-after", usual.ChequeAfter, "how long after a cheque")
	flags.UintVar(&run.limit, "limit", 20, "how many suggested and how many unmatched lines to list")
	flags.BoolVar(&run.asJSON, "json", false, "print the summary as JSON")
	run.layout = layoutFlags(flags)
	command.RunE = settings.run(run.reconcile)
	return command
}

func (r *reconcileRun) reconcile(command *cobra.Command, l *ledger, paths []string) error {
	ctx, banks := command.Context(), bank.New(l.writer, l.access.Vault)
	business, err := l.business(ctx, r.business)
	if err != nil {
		return err
	}
	account, err := r.findAccount(ctx, banks, business)
	if err != nil {
		return err
	}
	closing, err := r.closing(account.Currency, len(paths))
	if err := errors.Join(err, asFlagError(r.options.Window.Validate())); err != nil {
		return err
	}
	summary := reconcileSummary{BankAccountID: account.ID, Currency: account.Currency, Files: []importedFile{}}
	for i, path := range paths {
		upload := bank.Upload{Name: fileName(path), Layout: r.layout(), Account: r.fileAccount}
		if i == len(paths)-1 {
			upload.Closing = closing
		}
		var imported banking.BankImport
		upload.Data, err = readInput(command.InOrStdin(), path)
		if err == nil {
			bar := newProgressBar(command.ErrOrStderr(), "Importing "+upload.Name)
			upload.Progress = bar.show
			imported, err = banks.Import(ctx, &writer.Request{Business: business}, account.ID, upload)
			bar.clear()
		}
		if err != nil {
			return fmt.Errorf("%w\nNothing of it was imported, and nothing was matched. Files imported before it: %d",
				explainBankFile(path, err), i)
		}
		summary.addFile(path, imported)
	}
	bar := newProgressBar(command.ErrOrStderr(), "Matching")
	r.options.Progress = bar.show
	r.options.Shown = int(r.limit)
	run, err := banks.Reconcile(ctx, &writer.Request{Business: business}, account.ID, r.options)
	bar.clear()
	if err != nil {
		return err
	}
	summary.addRun(run)
	position, err := banks.Position(ctx, business, account.ID, "")
	if err != nil {
		return err
	}
	summary.Difference = position.Unexplained()
	if err := summary.print(command.OutOrStdout(), r.asJSON); err != nil || summary.Suggested+summary.Unmatched == 0 {
		return err
	}
	return needsAPerson
}

func (r *reconcileRun) findAccount(
	ctx context.Context, banks *bank.Service, business domain.ID,
) (none banking.BankAccount, _ error) {
	accounts, err := banks.Accounts(ctx, business)
	if err != nil {
		return none, err
	}
	var named []banking.BankAccount
	var known strings.Builder
	for _, account := range accounts {
		if strings.EqualFold(account.ID.String(), r.bankAccount) {
			return account, nil
		}
		if r.bankAccount != "" && (account.ExternalID == r.bankAccount || account.Name == r.bankAccount) {
			named = append(named, account)
		}
		fmt.Fprintf(&known, "\n  %s  %q", account.ID, account.Name)
	}
	switch {
	case len(named) == 1:
		return named[0], nil
	case len(accounts) == 0:
		return none,
			errors.New("--bank-account: the business has no bank account; add one in the console or through the API")
	}
	return none, fmt.Errorf("--bank-account must name one of these:%s", &known)
}

func (r *reconcileRun) closing(currency domain.Currency, files int) (closing bank.Closing, err error) {
	if files == 0 && r.closingBalance+r.closingDate != "" {
		return closing, errors.New("a closing balance belongs to a FILE, and none is named")
	}
	if r.closingDate != "" {
		if closing.ClosingDate, err = domain.ParseDate(r.closingDate); err != nil {
			return closing, domain.Within("--closing-date", err)
		}
	}
	if r.closingBalance == "" {
		return closing, nil
	}
	balance, err := currency.Parse(r.closingBalance)
	closing.ClosingBalance = &balance
	return closing, domain.Within("--closing-balance", err)
}

func fileName(path string) string {
	return fmt.Sprintf("%.*s", domain.MaxName, datafile.Tidy(strings.ToValidUTF8(filepath.Base(path), "?")))
}

// readInput reads a file up to the limit of its size, or standard input for "-".
func readInput(input io.Reader, path string) ([]byte, error) {
	if path == "-" {
		return datafile.ReadAll(input)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return datafile.ReadAll(file)
}
