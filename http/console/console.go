// Package console serves the pages for finance staff.
//
// A handler calls the same use cases as the API, and describes its page as
// tables, forms and figures. It holds no rule, and writes no HTML.
package console

import (
	"log/slog"
	"net/http"
	"sync"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/ledger/sales"
)

// console is what every page is made from.
type console struct {
	db      *db.DB // for its clock
	log     *slog.Logger
	shares  web.Shares
	access  *access.Service
	bank    *bank.Service
	credit  *credit.Service
	journal *journal.Service
	refunds *refunds.Service
	reports *reports.Service
	sales   *sales.Service

	origins     *http.CrossOriginProtection
	attempts    attempts
	description func() (*description, error)
}

type pages map[string]func(*visit) error

// Pages only show. Forms show on GET and change on POST, and buttons only change.
var (
	readersPages = pages{
		"/refunds": refundList, "/owed": owedList, "/holds": holdList, "/returned": returnedList,
		"/refunds/:id": showRefund, "/documents/:kind/:id": showDocument,
		"/customers": customerList, "/customers/:id": showCustomer,
		"/invoices": invoiceList, "/invoices/:id": showInvoice, "/payments/:id": showPayment,
		"/credit-accounts": holderList, "/credit-accounts/:id": showHolder,
		"/reports": reportList, "/reports/:name": showReport, "/lines": showLines,
		"/accounts": accountList, "/journal": entryList, "/journal/:id": showEntry, "/close": closePage,
		"/reconcile": firstBankAccount, "/bank-accounts/:id": reconcile, "/bank-accounts/:id/matched": matchedLines,
		"/bank-accounts/:id/statements": statementList, "/bank-lines/:id": showBankLine, "/open-items/:id": openItems,
		"/ach": achList, "/ach/:id": showACHFile, "/ach-returns/:id": showACHReturns,
		"/reference": showReference, "/reference/:name": showOperation,
	}
	readersButtons = pages{"/sign-out": signOut}

	writersPages = pages{"/refunds/new": startRefund, "/ach/:id/download": downloadACH}
	writersForms = pages{
		"/invoices/:id/refund": refundInvoice, "/customers/:id/refund": refundCustomer,
		"/customers/:id/bank-account": addSource,
		"/credit-accounts/:id/refund": refundBalance, "/credit-accounts/:id/refund-fee": refundFee,
		"/refunds/:id/pay": payRefund, "/refund-payments/:id/move": movePayment,
		"/refund-payments/:id/confirm-unsent": confirmUnsent,
		"/holds/:id/release":                  releaseHold, "/holds/:id/cancel": cancelHold,
		"/invoices/:id/credit-note": issueCreditNote, "/credit-notes/:id/void": voidCreditNote,
		"/payments/:id/return": returnPayment, "/returns/:id/reverse": reverseReturn,
		"/journal/new": manualEntry, "/journal/:id/reverse": reverseEntry, "/accounts/new": addAccount,
		"/bank-accounts/new": addBankAccount, "/bank-accounts/:id/settings": bankSettings,
		"/statements/:id/withdraw": withdrawStatement, "/bank-lines/:id/match": matchLine,
		"/bank-lines/:id/book": bookLine,
		"/ach/new":             makeACH, "/ach/:id/void": voidACH,
	}
	writersUploads = pages{
		"/bank-accounts/:id/upload": asLongJob(uploadStatement), "/ach-returns/new": asLongJob(uploadReturns),
	}
	writersButtons = pages{
		"/close": closePage, "/bank-accounts/:id/run": asLongJob(runMatching),
		"/bank-lines/:id/confirm": confirmLine, "/bank-lines/:id/undo": undoLine,
		"/payment-sources/:id/activate": activateSource, "/payment-sources/:id/retire": retireSource,
	}

	adminsPages = pages{"/businesses": businessList, "/keys": keyList}
	adminsForms = pages{
		"/businesses/new": addBusiness, "/keys/new": addKey, "/keys/:id/revoke": revokeKey, "/reopen": reopen,
		"/restore": confirmRestore, "/businesses/edit": editBusiness,
	}
	adminsButtons = pages{"/businesses/:id/switch": switchBusiness}
)

// Mount adds the pages.
func Mount(router *web.Router) {
	w := router.Writer
	c := &console{
		db: w.DB(), log: router.Log, shares: router.Shares, access: router.Access,
		bank: bank.New(w, router.Access.Vault), credit: credit.New(w),
		journal: journal.New(w), refunds: refunds.New(w), reports: reports.New(w.DB()), sales: sales.New(w),
		origins: http.NewCrossOriginProtection(), attempts: attempts{byClient: map[string]failures{}},
		description: sync.OnceValues(func() (*description, error) { return readDescription(router.OpenAPI) }),
	}
	get, post, both := []string{http.MethodGet}, []string{http.MethodPost}, []string{http.MethodGet, http.MethodPost}
	add := func(methods []string, role domain.Role, maxBody int64, all pages) {
		for path, serve := range all {
			router.Echo.Match(methods, root+path, c.handler(route{role, maxBody, serve}))
		}
	}
	add(both, "", web.MaxBody, pages{"/sign-in": signIn})
	add(get, domain.Reader, 0, readersPages)
	add(post, domain.Reader, web.MaxBody, readersButtons)
	add(get, domain.Writer, 0, writersPages)
	add(both, domain.Writer, web.MaxBody, writersForms)
	add(both, domain.Writer, maxUploadForm, writersUploads)
	add(post, domain.Writer, web.MaxBody, writersButtons)
	add(get, domain.Admin, 0, adminsPages)
	add(both, domain.Admin, web.MaxBody, adminsForms)
	add(post, domain.Admin, web.MaxBody, adminsButtons)

	overview := c.handler(route{role: domain.Reader, serve: showOverview})
	router.Echo.GET("/", overview)
	router.Echo.GET(root, overview)
	router.Echo.RouteNotFound(root+"/*",
		c.handler(route{domain.Reader, web.MaxBody, func(*visit) error { return errNoPage }}))
	mountAssets(router.Echo)
}

type menuGroup struct {
	Title string
	Items []link
}

func (v *visit) menu(current string) []menuGroup {
	item := func(section, text, href string) link {
		return link{Text: text, Href: href, Icon: section, Current: section == current}
	}
	return []menuGroup{
		{"", []link{
			item("overview", "Overview", "/"), item("refunds", "Refunds", address("/refunds")),
			item("customers", "Customers", address("/customers")),
			item("invoices", "Invoices", address("/invoices")),
			item("credit", "Credit accounts", address("/credit-accounts")),
		}},
		{
			"Bank", []link{
				item("reconcile", "Reconcile", address("/reconcile")), item("ach", "ACH files", address("/ach")),
			},
		},
		{"Books", []link{
			item("reports", "Reports", address("/reports")),
			item("accounts", "Chart of accounts", address("/accounts")),
			item("journal", "Journal", address("/journal")), item("close", "Close", address("/close")),
		}},
		{
			"Developers", []link{
				item("keys", "Keys", address("/keys")).when(v.Key.Has(domain.Admin)),
				item("reference", referenceLink.Text, referenceLink.Href),
			},
		},
	}
}
