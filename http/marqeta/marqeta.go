// Package marqeta translates Marqeta's credit API.
package marqeta

import (
	"net/http"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/credit"
)

// accountPath is the path under which an account's routes stand.
const accountPath = "/credit/accounts/:account_token"

// routes is what every route is built from.
type routes struct {
	api    *web.API
	credit *credit.Service
	access *access.Service
}

// Mount adds the API's routes.
func Mount(router *web.Router) {
	api := router.Add(web.API{
		Name: "Marqeta", Roots: []string{"/credit", "/feerefunds"}, Aliases: []string{"/v3"}, Fail: fail,
	})
	r := routes{api, credit.New(router.Writer), router.Access}
	r.mountAccounts()
	r.mountSources()
	r.mountPayments()
	r.mountFees()
	r.mountAdjustments()
	r.mountJournal()
	r.mountRefunds()
}

func get(path, summary string) web.Route {
	return web.Route{Method: http.MethodGet, Path: path, Summary: summary}
}

// create records something. It answers 201, even to a repeat.
func create(path, summary string) web.Route {
	return web.Route{
		Method: http.MethodPost, Path: path, Summary: summary, Status: http.StatusCreated, Scope: domain.ScopeRecord,
	}
}

// put changes where a holder is paid.
func put(path, summary string) web.Route {
	return web.Route{Method: http.MethodPut, Path: path, Summary: summary, Scope: domain.ScopePay}
}

// serve adds a route whose answer is a view of what its use case returns.
func serve[In, Found, View any](
	r routes, route web.Route, view func(Found) View, handler func(*web.Call, In) (Found, error),
) {
	web.Handle(r.api, route, func(c *web.Call, in In) (none View, _ error) {
		found, err := handler(c, in)
		if err != nil {
			return none, err
		}
		return view(found), nil
	})
}

// accountOf is the token of the account in the path.
func accountOf(c *web.Call) string { return c.Text("account_token") }
