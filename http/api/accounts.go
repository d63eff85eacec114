package api

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/journal"
)

type accountBody struct {
	ExternalID    string             `json:"external_id"`
	Name          string             `json:"name" check:"required"`
	AccountType   domain.AccountType `json:"account_type" doc:"The parent's by default."`
	Subtype       string             `json:"account_subtype"`
	Normality     domain.Direction   `json:"normality" doc:"The parent's, or that of the type, by default."`
	AccountNumber string             `json:"account_number" check:"max=32"`
	ParentID      domain.ID          `json:"parent_id"`
	StableName    string             `json:"stable_name"`
	MappedCode    string             `json:"mapped_code" check:"max=64" doc:"Its code in the general ledger that exports are for."`
	MappedName    string             `json:"mapped_name" doc:"Its name there."`
}

type accountPatch struct {
	Name          *string           `json:"name"`
	AccountNumber web.Patch[string] `json:"account_number" check:"max=32"`
	MappedCode    web.Patch[string] `json:"mapped_code" check:"max=64" doc:"Its code in the general ledger that exports are for."`
	MappedName    web.Patch[string] `json:"mapped_name" doc:"Its name there."`

	AccountType domain.AccountType `json:"account_type" doc:"Cannot change; may be repeated."`
	Subtype     string             `json:"account_subtype" doc:"Cannot change; may be repeated."`
	Normality   domain.Direction   `json:"normality" doc:"Cannot change; may be repeated."`
	ParentID    domain.ID          `json:"parent_id" doc:"Cannot change; may be repeated."`
	StableName  string             `json:"stable_name" doc:"Cannot change; may be repeated."`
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
	rest.AccountView
	Balance     domain.Amount `json:"balance" doc:"With its sub-accounts, read from its normal side."`
	SubAccounts []balanceView `json:"sub_accounts"`
}

func viewBalances(b journal.Balances) balancesView {
	return balancesView{"Ledger_Balances", b.Currency, b.ThroughEntry, web.Map(b.Accounts, viewBalance)}
}

func viewBalance(b journal.Balance) balanceView {
	return balanceView{rest.ViewAccount(b.Account), b.Balance, web.Map(b.Children, viewBalance)}
}

func mountAccounts(router *web.Router, api *web.API) {
	const accounts = rest.Book + "/ledger/accounts"
	s := rest.Section{API: api, Tag: "Chart of accounts", Scope: domain.ScopeBooks}
	books := journal.New(router.Writer)

	rest.Serve(s.Get(accounts, "List the chart of accounts"), rest.Each(rest.ViewAccount),
		func(c *web.Call, query accountsQuery) ([]domain.Account, error) {
			chart, err := books.Chart(c.Ctx(), c.Business)
			if err != nil {
				return nil, err
			}
			return slices.DeleteFunc(chart.Accounts(), func(a domain.Account) bool {
				return !query.IncludeArchived && !a.ArchivedAt.IsZero()
			}), nil
		})

	rest.Serve(s.Create(accounts, "Add an account"), rest.ViewAccount,
		func(c *web.Call, body accountBody) (domain.Account, error) {
			return books.AddAccount(c.Ctx(), c.Order, body.ExternalID, domain.Account{
				Name: body.Name, Type: body.AccountType, Subtype: body.Subtype, Normality: body.Normality,
				Number: body.AccountNumber, ParentID: body.ParentID, StableName: body.StableName,
				MappedCode: body.MappedCode, MappedName: body.MappedName,
			})
		})

	rest.Serve(s.Get(accounts+"/:id", "Get an account"), rest.ViewAccount, rest.GetByID("account", books.Account))

	rename := rest.WithID("account", func(c *web.Call, id domain.ID, body accountPatch) (domain.Account, error) {
		return books.RenameAccount(c.Ctx(), c.Order, id, domain.AccountChange{
			Name: body.Name, Number: body.AccountNumber.Pointer(),
			MappedCode: body.MappedCode.Pointer(), MappedName: body.MappedName.Pointer(),
			Repeated: domain.Account{
				Type: body.AccountType, Subtype: body.Subtype, Normality: body.Normality, ParentID: body.ParentID,
				StableName: body.StableName,
			},
		})
	})
	rest.Serve(s.Put(accounts+"/:id", "Rename, renumber or map an account"), rest.ViewAccount, rename)
	rest.Serve(s.Patch(accounts+"/:id", "Rename, renumber or map an account"), rest.ViewAccount, rename)

	archive := rest.ActByID("account", books.ArchiveAccount)
	rest.Serve(s.Delete(accounts+"/:id", "Archive an account that has no balance"), rest.ViewAccount, archive)
	rest.Serve(s.Post(accounts+"/:id/archive", "Archive an account that has no balance"), rest.ViewAccount, archive)

	rest.Serve(s.Post(accounts+"/:id/unarchive", "Restore an archived account"), rest.ViewAccount,
		rest.ActByID("account", books.RestoreAccount))

	rest.Serve(s.Get(rest.Book+"/ledger/balances", "Get every account's balance, as a tree"), viewBalances,
		func(c *web.Call, query balancesQuery) (journal.Balances, error) {
			dates, err := web.Dates(query.StartDate, query.EndDate)
			if err != nil {
				return journal.Balances{}, err
			}
			return books.Balances(c.Ctx(), c.Business, query.Currency, dates)
		})
}
