package app

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/app/client"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/files/statement"
	"github.com/contraledger/contra/http/web"
)

// needsAPerson ends a run that left lines unmatched, or a part of the bank's balance unexplained.
const needsAPerson exitStatus = 3

// reconcileRun is the settings of one run of contra reconcile.
type reconcileRun struct {
	bankAccount    string
	fileAccount    string
	closingBalance string
	closingDate    string
	asJSON         bool
	limit          uint
	layout         func() statement.Layout
	window         matching.Window
}

func reconcileCommand() *cobra.Command {
	var run reconcileRun
	command := &cobra.Command{
		Use:   "reconcile --bank-account ID [FILE...]",
		Short: "Import bank statements and match their lines",
		Long: `Import bank statements, match the account's lines, apply the bank rules and
print a summary.

Each file is imported whole or not at all, and lines that the account already
has are skipped, so a run can be repeated. With no FILE it only matches. A FILE
of "-" is standard input.

It exits 0 when every line is matched or booked, 3 when some need a person or
the books do not explain the bank's balance, and 1 on failure.`,
		Example: `  contra reconcile --bank-account Checking march.ofx april.ofx
  contra reconcile --bank-account Card card.csv --date-order dmy --json
  contra reconcile --url https://books.example.com --bank-account Checking march.ofx`,
	}
	settings, flags := addBookFlags(command), command.Flags()
	settings.writes = true
	usual := matching.DefaultWindow()
	flags.StringVar(&run.bankAccount, "bank-account", "", "id, external id or name of the bank account")
	flags.StringVar(&run.fileAccount, "account", "",
		"the one to import of a file's several accounts, as the file writes it")
	flags.StringVar(&run.closingBalance, "closing-balance", "",
		"closing balance of the last file, such as 1250.75, if it has none")
	flags.StringVar(&run.closingDate, "closing-date", "",
		"day of that balance, as YYYY-MM-DD (default: the last line's)")
	flags.IntVar(&run.window.Before, "days-before", usual.Before, "how long before an item its line may be booked")
	flags.IntVar(&run.window.After, "days-after", usual.After, "how long after")
	flags.IntVar(&run.window.ChequeAfter, "cheque-days-after", usual.ChequeAfter, "how long after a cheque")
	flags.UintVar(&run.limit, "limit", 20, "how many suggested and how many unmatched lines to list")
	flags.BoolVar(&run.asJSON, "json", false, "print the summary as JSON")
	run.layout = addLayoutFlags(flags)
	command.RunE = settings.run(run.reconcile)
	return command
}

// bankAccount is what the command needs of the API's bank account.
type bankAccount struct {
	ID         domain.ID       `json:"id"`
	ExternalID string          `json:"external_id"`
	Name       string          `json:"name"`
	Currency   domain.Currency `json:"currency"`
}

func (a bankAccount) route(b book, name string) string {
	return b.path + "/bank-accounts/" + a.ID.String() + "/" + name
}

func (r *reconcileRun) reconcile(command *cobra.Command, b book, paths []string) error {
	account, err := r.findAccount(command.Context(), b)
	if err != nil {
		return err
	}
	closing, err := r.closing(account.Currency, len(paths))
	if err := errors.Join(err, asFlagError(r.window.Validate())); err != nil {
		return err
	}
	summary := reconcileSummary{BankAccountID: account.ID, Currency: account.Currency, Files: []importedFile{}}
	for i, path := range paths {
		query := layoutQuery(r.layout())
		query.Set("file_name", fileName(path))
		query.Set("account", r.fileAccount)
		if i == len(paths)-1 {
			maps.Copy(query, closing)
		}
		imported, err := importStatement(command, b, account, path, query)
		if client.IsUncertain(err) {
			return fmt.Errorf("%w\n%s was imported whole or not at all. It is safe to run the command again", err, path)
		}
		if err != nil {
			return fmt.Errorf("%w\nNothing of it was imported, and nothing was matched. Files imported before it: %d",
				explainFileError(path, err), i)
		}
		summary.addFile(path, *imported)
	}
	if err := r.match(command, b, account, &summary); err != nil {
		return err
	}
	if err := r.addWhatIsLeft(command.Context(), b, account, &summary); err != nil {
		return err
	}
	if err := summary.print(command.OutOrStdout(), r.asJSON); err != nil {
		return err
	}
	if summary.Suggested+summary.Unmatched > 0 || summary.Difference != 0 {
		return needsAPerson
	}
	return nil
}

func importStatement(
	command *cobra.Command, b book, account bankAccount, path string, query url.Values,
) (*importedStatement, error) {
	data, err := readInput(command.InOrStdin(), path)
	if err != nil {
		return nil, err
	}
	bar := newProgressBar(command.ErrOrStderr(), "Importing "+fileName(path))
	defer bar.clear()
	// Under its key, a second try gets the counts of the first, and makes no second import.
	imported, err := client.Call[importedStatement](web.WithProgress(command.Context(), bar.show), b.api,
		client.Request{Path: account.route(b, "statements"), Query: query, Body: data, IdempotencyKey: rand.Text()})
	return imported.Data, err
}

func (r *reconcileRun) match(command *cobra.Command, b book, account bankAccount, summary *reconcileSummary) error {
	body, err := json.Marshal(struct {
		Before      int `json:"days_before"`
		After       int `json:"days_after"`
		ChequeAfter int `json:"cheque_days_after"`
		Limit       int `json:"limit"`
	}{Before: r.window.Before, After: r.window.After, ChequeAfter: r.window.ChequeAfter})
	if err != nil {
		return err
	}
	bar := newProgressBar(command.ErrOrStderr(), "Matching")
	defer bar.clear()
	run, err := client.Call[matchCounts](web.WithProgress(command.Context(), bar.show), b.api,
		client.Request{Path: account.route(b, "reconcile"), Body: body})
	if err == nil {
		summary.matchCounts = *run.Data
	}
	return err
}

// addWhatIsLeft adds the first lines that need a person, and what the books do not explain.
func (r *reconcileRun) addWhatIsLeft(ctx context.Context, b book, account bankAccount, s *reconcileSummary) error {
	s.Lines = []openLine{}
	for _, status := range []banking.LineStatus{banking.LineSuggested, banking.LineUnmatched} {
		query := url.Values{"bank_account_id": {account.ID.String()}, "status": {string(status)}, "sort_by": {"date"}}
		for left := r.limit; left > 0; {
			const longestPage = 1000
			query.Set("limit", fmt.Sprint(min(left, longestPage)))
			page, err := client.Call[[]bankLine](ctx, b.api,
				client.Request{Path: b.path + "/bank-transactions", Query: query})
			if err != nil {
				return err
			}
			s.Lines = append(s.Lines, web.Map(*page.Data, bankLine.open)...)
			if page.Meta.Pagination.Cursor == "" {
				break
			}
			query.Set("cursor", page.Meta.Pagination.Cursor)
			left -= min(left, longestPage)
		}
	}
	type position struct {
		Difference domain.Amount `json:"difference"`
	}
	today, err := client.Call[position](ctx, b.api, client.Request{Path: account.route(b, "position")})
	if err == nil {
		s.Difference = today.Data.Difference
	}
	return err
}

func (r *reconcileRun) findAccount(ctx context.Context, b book) (none bankAccount, _ error) {
	found, err := client.Call[[]bankAccount](ctx, b.api, client.Request{Path: b.path + "/bank-accounts"})
	if err != nil {
		return none, err
	}
	accounts := *found.Data
	var named []bankAccount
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
		return none, errors.New("--bank-account: the business has no bank account; " +
			"add one in the console or through the API")
	}
	return none, fmt.Errorf("--bank-account must name one of these:%s", &known)
}

// closing is the parameters that give the last file its closing balance.
func (r *reconcileRun) closing(currency domain.Currency, files int) (url.Values, error) {
	if files == 0 && r.closingBalance+r.closingDate != "" {
		return nil, errors.New("a closing balance belongs to a FILE, and none is named")
	}
	if _, err := domain.ParseDate(r.closingDate); err != nil && r.closingDate != "" {
		return nil, domain.Within("--closing-date", err)
	}
	query := url.Values{"closing_date": {r.closingDate}}
	if r.closingBalance == "" {
		return query, nil
	}
	balance, err := currency.Parse(r.closingBalance)
	query.Set("closing_balance", strconv.FormatInt(int64(balance), 10))
	return query, domain.Within("--closing-balance", err)
}
