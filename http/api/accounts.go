package api

import (
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/journal"
)

// accountIdentifier names an account in a request.
type accountIdentifier struct {
	Type       string    `json:"type" check:"required,oneof=AccountId|StableName|Tax_Name"`
	ID         domain.ID `json:"id" doc:"With AccountId."`
	StableName string    `json:"stable_name" doc:"With StableName."`
	Name       string    `json:"name" check:"max=100" doc:"With Tax_Name: a sales tax, whose account is made on first use."`
}

// Check refuses an identifier whose type and fields disagree.
func (a accountIdentifier) Check() error {
	field, wanted := "name", domain.AccountRef{TaxName: a.Name}
	switch a.Type {
	case "AccountId":
		field, wanted = "id", domain.AccountRef{ID: a.ID}
	case "StableName":
		field, wanted = "stable_name", domain.AccountRef{StableName: a.StableName}
	}
	if wanted.IsZero() || wanted != a.ref() {
		return domain.Invalid(field, "is the one field that goes with the type %s", a.Type)
	}
	return nil
}

func (a accountIdentifier) ref() domain.AccountRef {
	return domain.AccountRef{ID: a.ID, StableName: a.StableName, TaxName: a.Name}
}

type accountIdentifierView struct {
	Type string    `json:"type" check:"oneof=AccountId"`
	ID   domain.ID `json:"id"`
}

func viewAccountID(id domain.ID) accountIdentifierView { return accountIdentifierView{"AccountId", id} }

type accountBody struct {
	ExternalID    string             `json:"external_id"`
	Name          string             `json:"name" check:"required"`
	AccountType   domain.AccountType `json:"account_type" doc:"The parent's by default."`
	Subtype       string             `json:"account_subtype"`
	Normality     domain.Direction   `json:"normality" doc:"The parent's, or that of the type, by default."`
	AccountNumber string             `json:"account_number" check:"max=32"`
	ParentID      domain.ID          `json:"parent_id"`
	StableName    string             `json:"stable_name"`
}

type accountPatch struct {
	Name          *string           `json:"name"`
	AccountNumber web.Patch[string] `json:"account_number" check:"max=32"`

	AccountType domain.AccountType `json:"account_type" doc:"Cannot change; may be repeated."`
	Subtype     string             `json:"account_subtype" doc:"Cannot change; may be repeated."`
	Normality   domain.Direction   `json:"normality" doc:"Cannot change; may be repeated."`
	ParentID    domain.ID          `json:"parent_id" doc:"Cannot change; may be repeated."`
	StableName  string             `json:"stable_name" doc:"Cannot change; may be repeated."`
}

type accountView struct {
	Type          string           `json:"type" check:"oneof=Ledger_Account"`
	ID            domain.ID        `json:"id"`
	Name          string           `json:"name"`
	AccountNumber *string          `json:"account_number"`
	StableName    *string          `json:"stable_name"`
	Normality     domain.Direction `json:"normality"`
	AccountType   labelView        `json:"account_type"`
	Subtype       *labelView       `json:"account_subtype"`
	ParentID      *domain.ID       `json:"parent_id"`
	IsControl     bool             `json:"is_control" doc:"Only its documents post to it."`
	ArchivedAt    *time.Time       `json:"archived_at"`
}

type labelView struct {
	Value       string `json:"value"`
	DisplayName string `json:"display_name"`
}

func viewLabel(value string) labelView {
	words := []rune(strings.ToLower(strings.ReplaceAll(value, "_", " ")))
	first := min(len(words), 1)
	return labelView{value, strings.ToUpper(string(words[:first])) + string(words[first:])}
}

func viewAccount(a domain.Account) accountView {
	return accountView{
		Type: "Ledger_Account", ID: a.ID, Name: a.Name, AccountNumber: web.OrNull(a.Number),
		StableName: web.OrNull(a.StableName),
		Normality:  a.Normality, AccountType: viewLabel(string(a.Type)), Subtype: web.OrNull(viewLabel(a.Subtype)),
		ParentID: web.OrNull(a.ParentID), IsControl: a.Purpose == domain.ForControl,
		ArchivedAt: web.OrNull(a.ArchivedAt),
	}
}

// viewAccountIfAny is null for no id.
func viewAccountIfAny(chart *domain.Chart, id domain.ID) *accountView {
	if id.IsZero() {
		return nil
	}
	return new(viewAccount(chart.Account(id)))
}

type accountsQuery struct {
	IncludeArchived bool `query:"include_archived"`
}

type balancesQuery struct {
	StartDate domain.Date     `query:"start_date"`
	EndDate   domain.Date     `query:"end_date"`
	Currency  domain.Currency `query:"currency"`
}

type balancesView struct {
	Type         string          `json:"type" check:"oneof=Ledger_Balances"`
	Currency     domain.Currency `json:"currency"`
	ThroughEntry int64           `json:"through_entry"`
	Accounts     []balanceView   `json:"accounts"`
}

type balanceView struct {
	accountView
	Balance     domain.Amount `json:"balance" doc:"With its sub-accounts, read from its normal side."`
	SubAccounts []balanceView `json:"sub_accounts"`
}

func viewBalances(b journal.Balances) balancesView {
	return balancesView{"Ledger_Balances", b.Currency, b.ThroughEntry, web.Map(b.Accounts, viewBalance)}
}

func viewBalance(b journal.Balance) balanceView {
	return balanceView{viewAccount(b.Account), b.Balance, web.Map(b.Children, viewBalance)}
}

func mountAccounts(router *web.Router, api *web.API) {
	const accounts = book + "/ledger/accounts"
	s, books := section{api, "Chart of accounts"}, journal.New(router.Writer)

	serve(s.get(accounts, "List the chart of accounts"), each(viewAccount),
		func(c *web.Call, query accountsQuery) ([]domain.Account, error) {
			chart, err := books.Chart(c.Ctx(), c.Business)
			if err != nil {
				return nil, err
			}
			return slices.DeleteFunc(chart.Accounts(), func(a domain.Account) bool {
				return !query.IncludeArchived && !a.ArchivedAt.IsZero()
			}), nil
		})

	serve(s.create(accounts, "Add an account"), viewAccount,
		func(c *web.Call, body accountBody) (domain.Account, error) {
			return books.AddAccount(c.Ctx(), c.Order, body.ExternalID, domain.Account{
				Name: body.Name, Type: body.AccountType, Subtype: body.Subtype, Normality: body.Normality,
				Number: body.AccountNumber, ParentID: body.ParentID, StableName: body.StableName,
			})
		})

	serve(s.get(accounts+"/:id", "Get an account"), viewAccount, getByID("account", books.Account))

	rename := withID("account", func(c *web.Call, id domain.ID, body accountPatch) (domain.Account, error) {
		return books.RenameAccount(c.Ctx(), c.Order, id, domain.AccountChange{
			Name: body.Name, Number: body.AccountNumber.Pointer(),
			Repeated: domain.Account{
				Type: body.AccountType, Subtype: body.Subtype, Normality: body.Normality, ParentID: body.ParentID,
				StableName: body.StableName,
			},
		})
	})
	serve(s.put(accounts+"/:id", "Rename or renumber an account"), viewAccount, rename)
	serve(s.patch(accounts+"/:id", "Rename or renumber an account"), viewAccount, rename)

	archive := actByID("account", books.ArchiveAccount)
	serve(s.delete(accounts+"/:id", "Archive an account that has no balance"), viewAccount, archive)
	serve(s.post(accounts+"/:id/archive", "Archive an account that has no balance"), viewAccount, archive)

	serve(s.post(accounts+"/:id/unarchive", "Restore an archived account"), viewAccount,
		actByID("account", books.RestoreAccount))

	serve(s.get(book+"/ledger/balances", "Get every account's balance, as a tree"), viewBalances,
		func(c *web.Call, query balancesQuery) (journal.Balances, error) {
			dates, err := web.Dates(query.StartDate, query.EndDate)
			if err != nil {
				return journal.Balances{}, err
			}
			return books.Balances(c.Ctx(), c.Business, query.Currency, dates)
		})
}
