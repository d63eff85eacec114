// Package gr4vy translates Gr4vy's API: a transaction is a charge, and a
// merchant account is a business.
package gr4vy

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
)

const (
	vendor         = "Gr4vy"
	merchantHeader = "x-gr4vy-merchant-account-id"
	transaction    = "/transactions/:transaction_id"
)

// Mount adds the API's routes.
func Mount(router *web.Router) {
	api := web.API{
		Name: vendor, Roots: []string{"/transactions", "/refunds"}, Business: merchants{router.Access}.find, Fail: fail,
	}
	lenient := router.Add(api)
	api.Strict = true // only a refund's request forbids unknown fields
	strict := router.Add(api)
	mountTransactions(lenient, sales.New(router.Writer))
	mountRefunds(lenient, strict, refunds.New(router.Writer))
}

type merchants struct{ access *access.Service }

// find reads the merchant account header as a business's id or external id.
func (m merchants) find(c *web.Call) (domain.ID, error) {
	named := c.Request().Header.Get(merchantHeader)
	id, _ := domain.ParseID(named)
	if named == "" || named == "default" || !id.IsZero() && id == c.Key.BusinessID {
		return c.Home("send a business's id in the header " + merchantHeader + ", or use that business's own key")
	}
	if !id.IsZero() && c.Key.Reaches(id) {
		if err := m.access.CheckBusiness(c.Ctx(), id); !domain.Refused(err, domain.CodeNotFound) {
			return id, err
		}
	}
	if web.CheckText(named) == nil {
		found, err := m.access.Businesses(c.Ctx(), c.Key, named, db.Page{Limit: 1})
		if err != nil {
			return id, err
		}
		if len(found.Items) > 0 {
			return found.Items[0].ID, nil
		}
	}
	return id, domain.Refuse(domain.CodeForbidden, "the key may not use this merchant account").On(merchantHeader)
}

// merchantOf is the call's merchant account, as the caller named it.
func merchantOf(c *web.Call) string {
	return cmp.Or(c.Request().Header.Get(merchantHeader), c.Business.String())
}

func get(path, summary string) web.Route {
	return web.Route{Method: http.MethodGet, Path: path, Summary: summary}
}

// post records something, and answers with status.
func post(path, summary string, status int) web.Route {
	return web.Route{Method: http.MethodPost, Path: path, Summary: summary, Status: status, Scope: domain.ScopeRecord}
}

// scoped gives a handler the transaction in the path, or all transactions on a route that has none.
func scoped[In, Out any](handler func(*web.Call, store.ChargeScope, In) (Out, error)) func(*web.Call, In) (Out, error) {
	return func(c *web.Call, in In) (none Out, err error) {
		scope := store.ChargeScope{Origin: trade.FromGr4vy}
		if strings.HasPrefix(c.Path(), transaction) {
			if scope.ChargeID, err = c.ID("transaction_id", "transaction"); err != nil {
				return none, err
			}
		}
		return handler(c, scope, in)
	}
}

func reconciliationID(id domain.ID) string { return strings.TrimLeft(web.Base62(id), "0") }
