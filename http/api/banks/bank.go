// Package banks is the routes of our own API that meet a bank.
package banks

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/cheque"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/settlements"
	"github.com/contraledger/contra/ledger/store"
)

// Mount adds the routes of bank accounts, statements, matches, payouts and payment files.
func Mount(router *web.Router, api *web.API) {
	service := bank.New(router.Writer, router.Access.Vault)
	mountBankAccounts(rest.Section{API: api, Tag: "Bank accounts", Scope: domain.ScopeReconcile}, service)
	mountStatements(rest.Section{API: api, Tag: "Bank statements", Scope: domain.ScopeReconcile}, service)
	mountMatching(rest.Section{API: api, Tag: "Reconciliation", Scope: domain.ScopeReconcile}, service)
	mountPayouts(rest.Section{API: api, Tag: "Payouts", Scope: domain.ScopeReconcile}, service)
	mountSettlements(rest.Section{API: api, Tag: "Settlements", Scope: domain.ScopeReconcile},
		settlements.New(router.Writer))
	mountACH(rest.Section{API: api, Tag: "ACH", Scope: domain.ScopePay}, service)
	mountCheques(rest.Section{API: api, Tag: "Cheques", Scope: domain.ScopePay}, service)
	mountPaymentSources(rest.Section{API: api, Tag: "ACH", Scope: domain.ScopePay}, service)
	mountRestore(rest.Section{API: api, Tag: "ACH", Scope: domain.ScopePay}, service)
}

type originatorBody struct {
	RoutingNumber        string `json:"routing_number" check:"required" doc:"That of your own bank."`
	BankName             string `json:"bank_name"`
	CompanyName          string `json:"company_name" check:"required" doc:"On the payee's statement, cut to 16 characters."`
	CompanyID            string `json:"company_id" check:"required" doc:"As your bank assigned it."`
	ImmediateDestination string `json:"immediate_destination" doc:"The routing number by default."`
	ImmediateOrigin      string `json:"immediate_origin" doc:"The routing number by default."`
	EntryDescription     string `json:"entry_description" doc:"On the payee's statement; REFUND by default."`
	Offset               string `json:"offset" check:"oneof=CHECKING|SAVINGS" doc:"This account's type, if your bank wants an offset record in each batch."`
	LineEnding           string `json:"line_ending" check:"oneof=LF|CRLF" doc:"LF by default."`
}

type originatorView nacha.Originator

type bankAccountBody struct {
	ExternalID     string           `json:"external_id"`
	Name           string           `json:"name" check:"required"`
	Currency       domain.Currency  `json:"currency" doc:"The business's by default."`
	AccountNumber  string           `json:"account_number" check:"max=64" doc:"Stored encrypted. With it, a file for another account is refused."`
	Originator     *originatorBody  `json:"originator" doc:"Needed to make ACH files."`
	PositivePay    *positivePayBody `json:"positive_pay" doc:"How its bank wants positive pay files."`
	OpeningBalance domain.Amount    `json:"opening_balance" doc:"The bank's balance before the first line that you will import."`
	OpeningDate    domain.Date      `json:"opening_date" doc:"Today by default."`
}

type bankAccountPatch struct {
	Name          *string                    `json:"name"`
	AccountNumber web.Patch[string]          `json:"account_number" check:"max=64"`
	Originator    web.Patch[originatorBody]  `json:"originator" doc:"Replaces the stored settings whole."`
	PositivePay   web.Patch[positivePayBody] `json:"positive_pay" doc:"Replaces the stored layout whole."`

	OpeningBalance *domain.Amount `json:"opening_balance" doc:"Replaces the one that it has, even from an opening row. 0 removes it."`
	OpeningDate    domain.Date    `json:"opening_date" doc:"The one that it has by default, or else today."`
}

type bankAccountView struct {
	Type            string          `json:"type" check:"oneof=Bank_Account"`
	ID              domain.ID       `json:"id"`
	ExternalID      *string         `json:"external_id"`
	Name            string          `json:"name"`
	Currency        domain.Currency `json:"currency"`
	AccountSuffix   *string         `json:"account_suffix" doc:"The last four characters of its number."`
	LedgerAccountID domain.ID       `json:"ledger_account_id"`
	Originator      *originatorView `json:"originator"`
	PositivePay     positivePayView `json:"positive_pay"`
	OpeningBalance  domain.Amount   `json:"opening_balance" doc:"Its own, or that of an opening row."`
	OpeningDate     *domain.Date    `json:"opening_date"`
	CreatedAt       time.Time       `json:"created_at"`
	UpdatedAt       time.Time       `json:"updated_at"`
}

func viewBankAccount(a bank.AccountDetail) bankAccountView {
	return bankAccountView{
		Type: "Bank_Account", ID: a.ID, ExternalID: web.OrNull(a.ExternalID), Name: a.Name, Currency: a.Currency,
		AccountSuffix: web.OrNull(a.Suffix), PositivePay: positivePayView(a.PositivePay.WithDefaults()),
		LedgerAccountID: a.ID, Originator: (*originatorView)(a.Originator), CreatedAt: a.CreatedAt,
		UpdatedAt: a.UpdatedAt, OpeningBalance: a.Opening.Amount, OpeningDate: web.OrNull(a.Opening.Date),
	}
}

type positionQuery struct {
	Date domain.Date `query:"effective_date" doc:"Today by default."`
}

// PositionView is a bank account's reconciliation on one day.
type PositionView struct {
	Reconciled        bool            `json:"reconciled" doc:"Statements reach the day, no line is unmatched, and the difference is 0."`
	Type              string          `json:"type" check:"oneof=Bank_Position"`
	BankAccountID     domain.ID       `json:"bank_account_id"`
	Name              string          `json:"name"`
	Currency          domain.Currency `json:"currency"`
	Date              domain.Date     `json:"effective_date"`
	StatementsThrough *domain.Date    `json:"statements_through" doc:"The last day that any statement has a line or a balance for."`
	Unmatched         outstandingView `json:"unmatched_lines" doc:"At the bank, and not in the ledger."`
	Open              outstandingView `json:"open_items" doc:"On this account in the ledger, and not at the bank."`
	Difference        domain.Amount   `json:"difference" doc:"The part of the bank's balance that the books do not explain."`
}

type outstandingView struct {
	Count  int64         `json:"count"`
	Amount domain.Amount `json:"amount" doc:"Money in is positive."`
}

// ViewPosition shows a bank account's reconciliation.
func ViewPosition(p store.BankPosition) PositionView {
	return PositionView{
		Reconciled: p.IsReconciled(), Type: "Bank_Position", BankAccountID: p.Account.ID, Name: p.Account.Name,
		Currency: p.Account.Currency, Date: p.Date, StatementsThrough: web.OrNull(p.Statements.Through),
		Unmatched: outstandingView(p.Unmatched), Open: outstandingView(p.Open), Difference: p.Unexplained(),
	}
}

const (
	bankAccounts = rest.Book + "/bank-accounts"
	aBankAccount = "bank account"
)

func mountBankAccounts(s rest.Section, service *bank.Service) {
	rest.Serve(s.Create(bankAccounts, "Add a bank account and its ledger account"), viewBankAccount,
		func(c *web.Call, in bankAccountBody) (bank.AccountDetail, error) {
			if err := cmp.Or(c.AlsoNeeds(domain.ScopePay, "originator", in.Originator != nil),
				c.AlsoNeeds(domain.ScopePay, "positive_pay", in.PositivePay != nil)); err != nil {
				return bank.AccountDetail{}, err
			}
			return service.AddAccount(c.Ctx(), c.Order, banking.BankAccountOrder{
				ExternalID: in.ExternalID, Name: in.Name, Currency: in.Currency, Number: in.AccountNumber,
				Originator: (*nacha.Originator)(in.Originator), OpeningBalance: in.OpeningBalance,
				OpeningDate: in.OpeningDate, PositivePay: (*cheque.Layout)(in.PositivePay),
			})
		})
	rest.Serve(s.Get(bankAccounts, "List the bank accounts"), rest.Each(viewBankAccount),
		rest.Get(service.AccountDetails))
	rest.Serve(s.Get(bankAccounts+"/:id", "Get a bank account"), viewBankAccount,
		rest.GetByID(aBankAccount, service.AccountDetail))
	rest.Serve(s.Get(bankAccounts+"/:id/position", "See whether a bank account is reconciled on a day"), ViewPosition,
		rest.WithID(aBankAccount, func(c *web.Call, id domain.ID, in positionQuery) (store.BankPosition, error) {
			return service.Position(c.Ctx(), c.Business, id, in.Date)
		}))
	rest.Serve(s.Patch(bankAccounts+"/:id", "Change a bank account"), viewBankAccount,
		rest.WithID(aBankAccount, func(c *web.Call, id domain.ID, in bankAccountPatch) (bank.AccountDetail, error) {
			if err := cmp.Or(c.AlsoNeeds(domain.ScopePay, "originator", in.Originator.Given),
				c.AlsoNeeds(domain.ScopePay, "positive_pay", in.PositivePay.Given)); err != nil {
				return bank.AccountDetail{}, err
			}
			return service.ChangeAccount(c.Ctx(), c.Order, id, banking.BankAccountChange{
				Name: in.Name, Number: in.AccountNumber.Pointer(),
				Originator:  (*nacha.Originator)(in.Originator.Pointer()),
				PositivePay: (*cheque.Layout)(in.PositivePay.Pointer()),
				Opening:     banking.OpeningChange{Amount: in.OpeningBalance, Date: in.OpeningDate},
			})
		}))
}
