package console

import (
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

type pages map[string]func(*visit) error

// scoped is the routes that need one scope. Pages only show. Forms and uploads show on GET and change on POST,
// and buttons only change.
type scoped struct{ pages, forms, uploads, buttons pages }

// routes is every route that needs a sign-in.
var routes = map[domain.Scope]scoped{
	domain.ScopeRead: {
		pages: pages{
			"/refunds": refundList, "/owed": owedList, "/holds": holdList, "/returned": returnedList,
			"/refunds/:id": showRefund, "/documents/:kind/:id": showDocument,
			"/customers": customerList, "/customers/:id": showCustomer,
			"/invoices": invoiceList, "/invoices/:id": showInvoice, "/payments/:id": showPayment,
			"/credit-accounts": holderList, "/credit-accounts/:id": showHolder,
			"/reports": reportList, "/reports/:name": showReport, "/lines": showLines,
			"/accounts": accountList, "/journal": entryList, "/journal/:id": showEntry, "/close": closePage,
			"/reconcile": firstBankAccount, "/bank-accounts/:id": reconcile,
			"/bank-accounts/:id/matched": matchedLines, "/bank-accounts/:id/statements": statementList,
			"/bank-lines/:id": showBankLine, "/open-items/:id": openItems,
			"/ach": achList, "/ach/:id": showACHFile, "/ach-returns/:id": showACHReturns,
			"/reference": showReference, "/reference/:name": showOperation, "/businesses": businessList,
		},
		buttons: pages{"/sign-out": signOut, "/businesses/:id/switch": switchBusiness},
	},
	domain.ScopeRecord: {
		pages: pages{"/refunds/new": startRefund},
		forms: pages{
			"/invoices/:id/refund": refundInvoice, "/customers/:id/refund": refundCustomer,
			"/credit-accounts/:id/refund": refundBalance, "/credit-accounts/:id/refund-fee": refundFee,
			"/refunds/:id/pay": payRefund, "/refund-payments/:id/move": movePayment,
			"/holds/:id/release": releaseHold, "/holds/:id/cancel": cancelHold,
			"/invoices/:id/credit-note": issueCreditNote, "/credit-notes/:id/void": voidCreditNote,
			"/payments/:id/return": returnPayment, "/returns/:id/reverse": reverseReturn,
		},
	},
	domain.ScopePay: {
		pages: pages{"/ach/:id/download": downloadACH},
		forms: pages{
			"/customers/:id/bank-account": addSource, "/refund-payments/:id/confirm-unsent": confirmUnsent,
			"/refund-payments/:id/set-off": setOff, "/refund-payments/:id/confirm-settled": confirmSettled,
			"/ach/new": makeACH, "/ach/:id/void": voidACH, "/refund-payments/:id/destination": redirectPayment,
		},
		uploads: pages{"/ach-returns/new": asLongJob(uploadReturns)},
		buttons: pages{"/payment-sources/:id/activate": activateSource, "/payment-sources/:id/retire": retireSource},
	},
	domain.ScopeReconcile: {
		forms: pages{
			"/bank-accounts/new": addBankAccount, "/bank-accounts/:id/settings": bankSettings,
			"/statements/:id/withdraw": withdrawStatement, "/bank-lines/:id/match": matchLine,
			"/bank-lines/:id/book": bookLine,
		},
		uploads: pages{"/bank-accounts/:id/upload": asLongJob(uploadStatement)},
		buttons: pages{
			"/bank-accounts/:id/run": asLongJob(runMatching), "/bank-lines/:id/confirm": confirmLine,
			"/bank-lines/:id/undo": undoLine,
		},
	},
	domain.ScopeBooks: {
		forms:   pages{"/journal/new": manualEntry, "/journal/:id/reverse": reverseEntry, "/accounts/new": addAccount},
		buttons: pages{"/close": closePage},
	},
	domain.ScopeAdmin: {
		pages: pages{"/keys": keyList, "/people": peopleList},
		forms: pages{
			"/businesses/new": addBusiness, "/businesses/edit": editBusiness,
			"/keys/new": addKey, "/keys/:id/revoke": revokeKey,
			"/people/new": invitePerson, "/people/:id/remove": removePerson,
			"/reopen": reopen, "/restore": confirmRestore,
		},
	},
}

// route is one page.
type route struct {
	scope   domain.Scope
	public  bool // it needs no sign-in
	maxBody int64
	serve   func(*visit) error
}

func (c *console) mountRoutes(server *echo.Echo) {
	get, post, both := []string{http.MethodGet}, []string{http.MethodPost}, []string{http.MethodGet, http.MethodPost}
	for scope, all := range routes {
		add := func(methods []string, maxBody int64, some pages) {
			for path, serve := range some {
				server.Match(methods, root+path, c.handler(route{scope: scope, maxBody: maxBody, serve: serve}))
				if scope != domain.ScopeRead {
					c.scopes[root+path] = scope
				}
			}
		}
		add(get, 0, all.pages)
		add(both, web.MaxBody, all.forms)
		add(both, maxUploadForm, all.uploads)
		add(post, web.MaxBody, all.buttons)
	}
	server.Match(both, root+"/sign-in", c.handler(route{public: true, maxBody: web.MaxBody, serve: signIn}))
	server.GET(root+providerPath, c.handler(route{public: true, serve: leaveForProvider}))
	server.GET(root+callbackPath, c.handler(route{public: true, serve: returnFromProvider}))

	overview := c.handler(route{scope: domain.ScopeRead, serve: showOverview})
	server.GET("/", overview)
	server.GET(root, overview)
	server.RouteNotFound(root+"/*", c.handler(route{
		scope: domain.ScopeRead, maxBody: web.MaxBody, serve: func(*visit) error { return errNoPage },
	}))
}

// action leads to a form that changes the books, for a key that has the scope of its route.
func (v *visit) action(text, href string) link {
	path, _, _ := strings.Cut(href, "?")
	found := v.echo.Echo().NewContext(nil, nil)
	v.echo.Echo().Router().Find(http.MethodGet, path, found)
	return link{Text: text, Href: href}.when(v.Key.Can(v.scopes[found.Path()]))
}
