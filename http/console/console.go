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

	scopes      map[string]domain.Scope // of the routes that change something
	origins     *http.CrossOriginProtection
	attempts    attempts
	description func() (*description, error)
}

// Mount adds the pages.
func Mount(router *web.Router) {
	w := router.Writer
	c := &console{
		db: w.DB(), log: router.Log, shares: router.Shares, access: router.Access,
		bank: bank.New(w, router.Access.Vault), credit: credit.New(w),
		journal: journal.New(w), refunds: refunds.New(w), reports: reports.New(w.DB()), sales: sales.New(w),
		origins: http.NewCrossOriginProtection(), attempts: attempts{byClient: map[string]failures{}},
		scopes:      map[string]domain.Scope{},
		description: sync.OnceValues(func() (*description, error) { return readDescription(router.OpenAPI) }),
	}
	c.mountRoutes(router.Echo)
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
			"Access", []link{
				item("people", "People", address("/people")).when(v.Key.Can(domain.ScopeAdmin)),
				item("keys", "Keys", address("/keys")).when(v.Key.Can(domain.ScopeAdmin)),
				item("reference", referenceLink.Text, referenceLink.Href),
			},
		},
	}
}
