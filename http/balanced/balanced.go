// Package balanced translates version 1.0 of Balanced's API: a marketplace is
// a business, an account is a customer, and a debit is a charge.
package balanced

import (
	"net/http"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
)

const (
	vendor       = "Balanced"
	marketplaces = "/v1/marketplaces"

	inMarketplace = marketplaces + "/:marketplace_id"
	inAccount     = inMarketplace + "/accounts/:account_id"
	inDebit       = inMarketplace + "/debits/:debit_id"
)

// Mount adds the API's routes.
func Mount(router *web.Router) {
	api := router.Add(web.API{
		Name: vendor, Roots: []string{marketplaces, "/v1/api_keys"}, Fail: fail,
		Business: func(c *web.Call) (domain.ID, error) {
			if c.Path() == marketplaces {
				return router.Access.HomeOf(c.Ctx(), c.Key)
			}
			id, err := c.ID("marketplace_id", "marketplace")
			if err == nil && !c.Key.Reaches(id) {
				err = domain.Refuse(domain.CodeForbidden, "the key belongs to another marketplace")
			}
			return id, err
		},
	})
	sold := sales.New(router.Writer)
	mountMarketplace(api, router.Access, sold)
	mountAccounts(api, sold)
	mountDebits(api, sold)
	mountRefunds(api, refunds.New(router.Writer))
}

// call is a request with what its path names.
type call struct {
	*web.Call
	marketplace
	scope    store.ChargeScope
	refundID domain.ID
}

// handle adds a route. Every body here may carry fields that we ignore, a card among them.
func handle[In, Out any](api *web.API, method, path, summary string, handler func(call, In) (Out, error)) {
	route := web.Route{Method: method, Path: path, Summary: summary}
	if method != http.MethodGet {
		route.Scope = domain.ScopeRecord
	}
	if method == http.MethodPost {
		route.Status = http.StatusCreated
	}
	web.Handle(api, route, func(admitted *web.Call, in In) (none Out, _ error) {
		c := call{
			Call: admitted, marketplace: marketplace{admitted.Business},
			scope: store.ChargeScope{Origin: trade.FromBalanced},
		}
		for _, part := range []struct {
			kind kind
			id   *domain.ID
		}{{account, &c.scope.CustomerID}, {debit, &c.scope.ChargeID}, {refund, &c.refundID}} {
			if name := part.kind.name + "_id"; strings.Contains(path, ":"+name) {
				*part.id = part.kind.parse(c.Text(name))
				if part.id.IsZero() {
					return none, domain.Refuse(domain.CodeNotFound, "there is no such %s", part.kind.name)
				}
			}
		}
		if err := c.ForgetIgnored(in); err != nil {
			return none, err
		}
		return handler(c, in)
	})
}
