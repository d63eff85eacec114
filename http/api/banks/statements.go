package banks

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/statement"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
)

// statementQuery is what may be said about a file. The bank account remembers it for the table's header.
type statementQuery struct {
	FileName       string         `query:"file_name" doc:"A form upload's own by default."`
	Account        string         `query:"account" doc:"The one to import of a file's several accounts, as the file writes it."`
	ClosingBalance *domain.Amount `query:"closing_balance" doc:"In minor units, for a file that has none."`
	ClosingDate    domain.Date    `query:"closing_date" doc:"That of the last line by default."`

	rest.TableQuery
	PositiveIsOut *bool    `query:"positive_is_out" doc:"An unsigned amount is spending, as in card exports."`
	Meanings      []string `query:"meaning" doc:"What a word of the file means, as in K=in: in, out, booked or not_booked."`

	Date         string   `query:"date_column" doc:"By header or by number, as are the other columns."`
	Amount       string   `query:"amount_column"`
	Debit        string   `query:"debit_column"`
	Credit       string   `query:"credit_column"`
	Direction    string   `query:"direction_column"`
	Fee          string   `query:"fee_column" doc:"Fees that are charged on top of the amounts."`
	Balance      string   `query:"balance_column"`
	Currency     string   `query:"currency_column"`
	OwnAccount   string   `query:"account_column" doc:"Or titles, if rows of text name the accounts."`
	Status       string   `query:"status_column"`
	Reference    string   `query:"reference_column"`
	ChequeNumber string   `query:"cheque_number_column"`
	EndToEndID   string   `query:"end_to_end_id_column"`
	BankID       string   `query:"bank_id_column"`
	Counterparty string   `query:"counterparty_column"`
	Description  []string `query:"description_column"`
}

func (q statementQuery) upload(name string, data []byte) bank.Upload {
	return bank.Upload{
		Name: cmp.Or(q.FileName, name), Data: data, Account: q.Account,
		Closing: bank.Closing{ClosingBalance: q.ClosingBalance, ClosingDate: q.ClosingDate},
		Layout: statement.Layout{
			Settings:      q.Settings(),
			PositiveIsOut: q.PositiveIsOut, Meanings: q.Meanings,
			Columns: statement.Columns{
				Date: q.Date, Amount: q.Amount, Debit: q.Debit, Credit: q.Credit, Direction: q.Direction,
				Balance: q.Balance, Currency: q.Currency, Account: q.OwnAccount, Status: q.Status,
				Reference: q.Reference, ChequeNumber: q.ChequeNumber, EndToEndID: q.EndToEndID, BankID: q.BankID,
				Counterparty: q.Counterparty, Description: q.Description, Fee: q.Fee,
			},
		},
	}
}

// asParameter words a file's fault with the parameter that settles it: date_column for columns.date.
func asParameter(err error) error {
	fault := datafile.AsFault(err)
	if fault == nil {
		return err
	}
	return fault.Spelled(func(option string) string {
		if column, isColumn := strings.CutPrefix(option, "columns."); isColumn {
			return column + "_column"
		}
		return option
	})
}

type feedBody struct {
	Transactions   []feedLineBody `json:"transactions" check:"required,min=1,max=10000"`
	ClosingBalance *domain.Amount `json:"closing_balance" doc:"By default the balance of the last transaction, if it has one."`
	ClosingDate    domain.Date    `json:"closing_date" doc:"That of the last transaction by default."`
}

type feedLineBody struct {
	ExternalID   string          `json:"external_id" doc:"A transaction is a repeat only if the account has this id already."`
	Amount       domain.Amount   `json:"amount" check:"required" doc:"Not negative with a direction; without one, money in is positive."`
	Direction    string          `json:"direction" check:"oneof=CREDIT|DEBIT|MONEY_IN|MONEY_OUT" doc:"CREDIT is money in."`
	Date         bankDay         `json:"date" check:"required" doc:"A day, or a time, whose day is taken as it is written."`
	Reference    string          `json:"reference"`
	Description  string          `json:"description" check:"max=2000"`
	MerchantName string          `json:"merchant_name"`
	CurrencyCode domain.Currency `json:"currency_code" doc:"Must be the account's."`
	Balance      *domain.Amount  `json:"balance" doc:"After this transaction."`
}

// bankDay is the day on which a bank booked a line.
type bankDay string

func (d *bankDay) UnmarshalText(text []byte) error {
	var moment web.Moment
	if err := moment.UnmarshalText(text); err != nil {
		return err
	}
	*d = bankDay(text[:len(time.DateOnly)])
	return nil
}

// Check refuses an amount whose sign and direction might disagree.
func (l feedLineBody) Check() error {
	if l.Direction != "" && l.Amount < 0 {
		return domain.Invalid("amount", "must not be negative when a direction is given")
	}
	return nil
}

func (f feedBody) lines(account banking.BankAccount) ([]banking.BankTransaction, bank.Closing, error) {
	lines := make([]banking.BankTransaction, len(f.Transactions))
	last := f.Transactions[0]
	for i, given := range f.Transactions {
		if cmp.Or(given.CurrencyCode, account.Currency) != account.Currency {
			refusal := domain.Refuse(domain.CodeMixedCurrency, "the bank account is in %s", account.Currency)
			return nil, bank.Closing{}, refusal.On(domain.Item("transactions", i) + ".currency_code")
		}
		lines[i] = banking.BankTransaction{
			ExternalID: given.ExternalID, Date: domain.Date(given.Date), Amount: given.Amount, SourceLine: i + 1,
			Reference: given.Reference, Description: given.Description, Counterparty: given.MerchantName,
		}
		if given.Direction == "DEBIT" || given.Direction == "MONEY_OUT" {
			lines[i].Amount = -given.Amount
		}
		if given.Date >= last.Date {
			last = given
		}
	}
	return lines, bank.Closing{ClosingBalance: cmp.Or(f.ClosingBalance, last.Balance), ClosingDate: f.ClosingDate}, nil
}

type statementView struct {
	Type           string               `json:"type" check:"oneof=Bank_Statement"`
	ID             *domain.ID           `json:"id" doc:"Null in a file's dry run."`
	BankAccountID  domain.ID            `json:"bank_account_id"`
	Status         banking.ImportStatus `json:"status"`
	Imported       int                  `json:"imported"`
	Skipped        int                  `json:"skipped" doc:"Lines that the account already had."`
	FileName       *string              `json:"file_name"`
	Format         string               `json:"format"`
	Layout         web.RawJSON          `json:"layout" doc:"How a table was read."`
	Currency       domain.Currency      `json:"currency"`
	FirstDate      *domain.Date         `json:"first_date"`
	LastDate       *domain.Date         `json:"last_date"`
	ClosingBalance *domain.Amount       `json:"closing_balance"`
	ClosingDate    *domain.Date         `json:"closing_date"`
	Warnings       []warningView        `json:"warnings"`
	CreatedAt      time.Time            `json:"created_at"`
	WithdrawnAt    *time.Time           `json:"withdrawn_at"`
	SkippedLines   []skippedLineView    `json:"skipped_lines,omitempty" doc:"The first 100, in the answer to an import."`
	Preview        []previewLineView    `json:"preview,omitempty" doc:"The file's first 100 lines, in a dry run."`
}

type warningView banking.ImportWarning

type statementLineView struct {
	Line         int           `json:"line" doc:"In the file, or in the list."`
	ExternalID   *string       `json:"external_id"`
	Date         domain.Date   `json:"date"`
	Amount       domain.Amount `json:"amount" doc:"Money in is positive."`
	Reference    *string       `json:"reference"`
	Description  *string       `json:"description"`
	Counterparty *string       `json:"counterparty_name"`
}

type skippedLineView struct {
	Type string    `json:"type" check:"oneof=Skipped_Line"`
	ID   domain.ID `json:"id"`
	statementLineView
	RepeatsID domain.ID  `json:"repeats_id" doc:"The bank transaction that it repeats."`
	ForcedID  *domain.ID `json:"forced_id" doc:"The bank transaction that it became, if it was forced in."`
}

type previewLineView struct {
	statementLineView
	RepeatsID *domain.ID `json:"repeats_id" doc:"The bank transaction that it repeats, if it would be skipped."`
}

func viewStatementLine(t banking.BankTransaction) statementLineView {
	return statementLineView{
		t.SourceLine, web.OrNull(t.ExternalID), t.Date, t.Amount, web.OrNull(t.Reference), web.OrNull(t.Description),
		web.OrNull(t.Counterparty),
	}
}

func viewSkippedLine(l banking.SkippedLine) skippedLineView {
	return skippedLineView{
		"Skipped_Line", l.ID, viewStatementLine(l.BankTransaction), l.LineID, web.OrNull(l.ForcedLineID),
	}
}

func viewStatement(i banking.BankImport) statementView {
	view := statementView{
		Type: "Bank_Statement", ID: web.OrNull(i.ID), BankAccountID: i.BankAccountID, Status: i.Status,
		Imported: i.Imported, Skipped: i.Skipped,
		FileName: web.OrNull(i.FileName), Format: i.Format, Layout: web.RawJSON(i.Layout), Currency: i.Currency,
		FirstDate: web.OrNull(i.FirstDate), LastDate: web.OrNull(i.LastDate), ClosingDate: web.OrNull(i.ClosingDate),
		Warnings:  web.Map(i.Warnings, func(w banking.ImportWarning) warningView { return warningView(w) }),
		CreatedAt: i.CreatedAt, WithdrawnAt: web.OrNull(i.WithdrawnAt),
	}
	if i.ClosingDate != "" {
		view.ClosingBalance = &i.ClosingBalance
	}
	return view
}

func viewPreview(p bank.Preview) statementView {
	view := viewStatement(p.BankImport)
	view.Preview = web.Map(p.Lines, func(l bank.PreviewLine) previewLineView {
		return previewLineView{viewStatementLine(l.BankTransaction), web.OrNull(l.Repeats)}
	})
	return view
}

type forceBody struct {
	SkippedIDs []domain.ID `json:"skipped_ids" check:"required,min=1"`
}

func mountStatements(s rest.Section, service *bank.Service) {
	const statements, aStatement = rest.Book + "/bank-statements/:id", "statement"
	withSkipped := func(c *web.Call, imported banking.BankImport, err error) (statementView, error) {
		view := viewStatement(imported)
		if err != nil || imported.Skipped == 0 || c.Order.DryRun {
			return view, asParameter(err)
		}
		skipped, err := service.Skipped(c.Ctx(), c.Business, imported.ID, db.Page{Limit: 100})
		view.SkippedLines = web.Map(skipped.Items, viewSkippedLine)
		return view, err
	}
	file := s.Create(bankAccounts+"/:id/statements", "Import a statement file, or with dry_run preview it")
	rest.Serve(file.TakingFile(), rest.AsIs,
		rest.WithID(aBankAccount, func(c *web.Call, id domain.ID, in statementQuery) (statementView, error) {
			name, data, err := rest.ReadUpload(c)
			if err != nil {
				return statementView{}, err
			}
			upload := in.upload(name, data)
			upload.Progress = c.Progress
			if c.Order.DryRun {
				preview, err := service.Preview(c.Ctx(), c.Business, id, upload)
				return viewPreview(preview), asParameter(err)
			}
			imported, err := service.Import(c.Ctx(), c.Order, id, upload)
			return withSkipped(c, imported, err)
		}))
	feed := s.Create(bankAccounts+"/:id/transactions", "Import bank transactions as JSON")
	feed.MaxBody = 16 << 20
	rest.Serve(feed, rest.AsIs,
		rest.WithID(aBankAccount, func(c *web.Call, id domain.ID, in feedBody) (statementView, error) {
			account, err := service.Account(c.Ctx(), c.Business, id)
			if err != nil {
				return statementView{}, err
			}
			lines, closing, err := in.lines(account)
			if err != nil {
				return statementView{}, err
			}
			imported, err := service.Feed(c.Ctx(), c.Order, id, lines, closing)
			return withSkipped(c, imported, err)
		}))
	rest.List(s.Get(bankAccounts+"/:id/statements", "List a bank account's imports"), viewStatement,
		listByID(aBankAccount, service.Statements))
	rest.Serve(s.Get(statements, "Get an import"), viewStatement, rest.GetByID(aStatement, service.Statement))
	rest.Serve(s.Delete(statements, "Withdraw an import whose lines are unmatched"), viewStatement,
		rest.ActByID(aStatement, service.Withdraw))
	rest.List(s.Get(statements+"/skipped", "List the lines that an import skipped as repeats"), viewSkippedLine,
		listByID(aStatement, service.Skipped))
	rest.Serve(s.Post(statements+"/force", "Force skipped lines in as new ones"), viewStatement,
		rest.WithID(aStatement, func(c *web.Call, id domain.ID, in forceBody) (banking.BankImport, error) {
			return service.Force(c.Ctx(), c.Order, id, in.SkippedIDs)
		}))
}

// listByID is the handler of a use case that lists the parts of one document.
func listByID[T any](
	what string, find func(ctx context.Context, business, id domain.ID, page db.Page) (T, error),
) func(*web.Call, rest.Paging, db.Page) (T, error) {
	return func(c *web.Call, _ rest.Paging, page db.Page) (none T, _ error) {
		id, err := c.ID("id", what)
		if err != nil {
			return none, err
		}
		return find(c.Ctx(), c.Business, id, page)
	}
}
