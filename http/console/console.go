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
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
)

// console is what every page is made from.
type console struct {
	db      *store.DB // for its clock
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
		"/refunds": (*visit).refundList, "/owed": (*visit).owedList, "/holds": (*visit).holdList, "/returned": (*visit).returnedList,
		"/refunds/:id": (*visit).refund, "/documents/:kind/:id": (*visit).document,
		"/customers": (*visit).customerList, "/customers/:id": (*visit).customer,
		"/invoices": (*visit).invoiceList, "/invoices/:id": (*visit).invoice, "/payments/:id": (*visit).payment,
		"/credit-accounts": (*visit).holderList, "/credit-accounts/:id": (*visit).holder,
		"/reports": (*visit).reportList, "/reports/:name": (*visit).report, "/lines": (*visit).lines,
		"/accounts": (*visit).accountList, "/journal": (*visit).entryList, "/journal/:id": (*visit).entry, "/close": (*visit).closePage,
		"/reconcile": (*visit).firstBankAccount, "/bank-accounts/:id": (*visit).reconcile, "/bank-accounts/:id/matched": (*visit).matchedLines,
		"/bank-accounts/:id/statements": (*visit).statementList, "/bank-lines/:id": (*visit).bankLine, "/open-items/:id": (*visit).openItems,
		"/ach": (*visit).achList, "/ach/:id": (*visit).achFile, "/ach-returns/:id": (*visit).achReturns,
		"/reference": (*visit).reference, "/reference/:name": (*visit).operation,
	}
	readersButtons = pages{"/sign-out": (*visit).signOut}

	writersPages = pages{"/refunds/new": (*visit).startRefund, "/ach/:id/download": (*visit).downloadACH}
	writersForms = pages{
		"/invoices/:id/refund": (*visit).refundInvoice, "/customers/:id/refund": (*visit).refundCustomer, "/customers/:id/bank-account": (*visit).addSource,
		"/credit-accounts/:id/refund": (*visit).refundBalance, "/credit-accounts/:id/refund-fee": (*visit).refundFee,
		"/refunds/:id/pay": (*visit).payRefund, "/refund-payments/:id/move": (*visit).movePayment,
		"/refund-payments/:id/confirm-unsent": (*visit).confirmUnsent,
		"/holds/:id/release":                  (*visit).releaseHold, "/holds/:id/cancel": (*visit).cancelHold,
		"/invoices/:id/credit-note": (*visit).issueCreditNote, "/credit-notes/:id/void": (*visit).voidCreditNote,
		"/payments/:id/return": (*visit).returnPayment, "/returns/:id/reverse": (*visit).reverseReturn,
		"/journal/new": (*visit).manualEntry, "/journal/:id/reverse": (*visit).reverseEntry, "/accounts/new": (*visit).addAccount,
		"/bank-accounts/new": (*visit).addBankAccount, "/bank-accounts/:id/settings": (*visit).bankSettings,
		"/statements/:id/withdraw": (*visit).withdrawStatement, "/bank-lines/:id/match": (*visit).matchLine, "/bank-lines/:id/book": (*visit).bookLine,
		"/ach/new": (*visit).makeACH, "/ach/:id/void": (*visit).voidACH,
	}
	writersUploads = pages{
		"/bank-accounts/:id/upload": asLongJob((*visit).uploadStatement), "/ach-returns/new": asLongJob((*visit).uploadReturns),
	}
	writersButtons = pages{
		"/close": (*visit).closePage, "/bank-accounts/:id/run": asLongJob((*visit).runMatching),
		"/bank-lines/:id/confirm": (*visit).confirmLine, "/bank-lines/:id/undo": (*visit).undoLine,
		"/payment-sources/:id/activate": (*visit).activateSource, "/payment-sources/:id/retire": (*visit).retireSource,
	}

	adminsPages = pages{"/businesses": (*visit).businessList, "/keys": (*visit).keyList}
	adminsForms = pages{
		"/businesses/new": (*visit).addBusiness, "/keys/new": (*visit).addKey, "/keys/:id/revoke": (*visit).revokeKey, "/reopen": (*visit).reopen,
		"/restore": (*visit).confirmRestore,
	}
	adminsButtons = pages{"/businesses/:id/switch": (*visit).switchBusiness}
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
	add(both, "", web.MaxBody, pages{"/sign-in": (*visit).signIn})
	add(get, domain.Reader, 0, readersPages)
	add(post, domain.Reader, web.MaxBody, readersButtons)
	add(get, domain.Writer, 0, writersPages)
	add(both, domain.Writer, web.MaxBody, writersForms)
	add(both, domain.Writer, maxUploadForm, writersUploads)
	add(post, domain.Writer, web.MaxBody, writersButtons)
	add(get, domain.Admin, 0, adminsPages)
	add(both, domain.Admin, web.MaxBody, adminsForms)
	add(post, domain.Admin, web.MaxBody, adminsButtons)

	overview := c.handler(route{role: domain.Reader, serve: (*visit).overview})
	router.Echo.GET("/", overview)
	router.Echo.GET(root, overview)
	router.Echo.RouteNotFound(root+"/*", c.handler(route{domain.Reader, web.MaxBody, func(*visit) error { return errNoPage }}))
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
			item("overview", "Overview", "/"), item("refunds", "Refunds", address("/refunds")), item("customers", "Customers", address("/customers")),
			item("invoices", "Invoices", address("/invoices")), item("credit", "Credit accounts", address("/credit-accounts")),
		}},
		{"Bank", []link{item("reconcile", "Reconcile", address("/reconcile")), item("ach", "ACH files", address("/ach"))}},
		{"Books", []link{
			item("reports", "Reports", address("/reports")), item("accounts", "Chart of accounts", address("/accounts")),
			item("journal", "Journal", address("/journal")), item("close", "Close", address("/close")),
		}},
		{"Developers", []link{item("keys", "Keys", address("/keys")).when(v.Key.Has(domain.Admin)), item("reference", referenceLink.Text, referenceLink.Href)}},
	}
}
