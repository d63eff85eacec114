package balanced

import (
	"cmp"
	"net/http"
	"net/mail"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/sales"
)

// accountBody has no card, so card data is never even read.
type accountBody struct {
	Name         string           `json:"name" check:"max=128"`
	EmailAddress string           `json:"email_address" doc:"No other customer may have it, in any case."`
	Meta         web.LooseTextMap `json:"meta"`
}

func (b accountBody) Check() error {
	parsed, err := mail.ParseAddress(b.EmailAddress)
	if b.EmailAddress != "" && (err != nil || parsed.Address != b.EmailAddress) {
		return domain.Invalid("email_address", "is not an email address")
	}
	return nil
}

type accountView struct {
	ID              string      `json:"id"`
	URI             string      `json:"uri"`
	CreatedAt       string      `json:"created_at"`
	Name            *string     `json:"name"`
	EmailAddress    *string     `json:"email_address"`
	Meta            web.TextMap `json:"meta"`
	Roles           []string    `json:"roles" check:"oneof=buyer"`
	BankAccountsURI string      `json:"bank_accounts_uri"`
	CardsURI        string      `json:"cards_uri"`
	CreditsURI      string      `json:"credits_uri"`
	DebitsURI       string      `json:"debits_uri"`
	HoldsURI        string      `json:"holds_uri"`
	RefundsURI      string      `json:"refunds_uri"`
	TransactionsURI string      `json:"transactions_uri"`
}

func (m marketplace) viewAccount(customer trade.Customer) accountView {
	uri := m.uri(account, customer.ID)
	return accountView{
		ID: account.id(customer.ID), URI: uri, CreatedAt: stamp(customer.CreatedAt),
		Name:         web.OrNull(cmp.Or(customer.IndividualName, customer.CompanyName)),
		EmailAddress: web.OrNull(customer.Email),
		Meta:         web.TextMapOf(customer.Metadata), Roles: []string{"buyer"},
		BankAccountsURI: uri + "/bank_accounts", CardsURI: uri + "/cards", CreditsURI: uri + "/credits",
		DebitsURI: uri + "/debits",
		HoldsURI:  uri + "/holds", RefundsURI: uri + "/refunds", TransactionsURI: uri + "/transactions",
	}
}

func mountAccounts(api *web.API, service *sales.Service) {
	handle(api, http.MethodPost, inMarketplace+"/accounts", "Create an account",
		func(c call, body accountBody) (accountView, error) {
			customer := trade.Customer{
				IndividualName: body.Name, Email: body.EmailAddress,
				Notes: domain.Notes{Metadata: web.TextMap(body.Meta).Metadata()},
			}
			added, err := service.AddDistinctCustomer(c.Ctx(), c.Order, customer, account.id)
			return c.viewAccount(added.Customer), err
		})
	handle(api, http.MethodGet, inMarketplace+"/accounts", "List accounts",
		func(c call, query pageQuery) (pageView[accountView], error) {
			found, err := service.Customers(c.Ctx(), c.Business, sales.CustomerFilter{}, query.page())
			return viewPage(c, query, found, func(detail sales.CustomerDetail) accountView {
				return c.viewAccount(detail.Customer)
			}), err
		})
	handle(api, http.MethodGet, inAccount, "Get an account", func(c call, _ web.None) (accountView, error) {
		found, err := service.Customer(c.Ctx(), c.Business, c.scope.CustomerID)
		return c.viewAccount(found.Customer), err
	})
}
