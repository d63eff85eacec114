// Package ui is what the console's pages are made of: a visit, and its pages, tables and forms.
package ui

import (
	"log/slog"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/approvals"
	"github.com/contraledger/contra/ledger/audit"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/deadlines"
	"github.com/contraledger/contra/ledger/handoffs"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/settlements"
)

// Site is what every page is made from.
type Site struct {
	db          *db.DB // for its clock
	Log         *slog.Logger
	shares      web.Shares
	Access      *access.Service
	Audit       *audit.Service
	Bank        *bank.Service
	Credit      *credit.Service
	Journal     *journal.Service
	Refunds     *refunds.Service
	Reports     *reports.Service
	Sales       *sales.Service
	Approvals   *approvals.Service
	Deadlines   *deadlines.Service
	HandOffs    *handoffs.Service
	Settlements *settlements.Service

	scopes  map[string]domain.Scope // of the routes that change something
	origins *http.CrossOriginProtection
	server  *echo.Echo
}

// NewSite gathers the use cases that pages call.
func NewSite(router *web.Router) *Site {
	w := router.Writer
	return &Site{
		db: w.DB(), Log: router.Log, shares: router.Shares, Access: router.Access,
		Audit: audit.New(w.DB()), Bank: bank.New(w, router.Access.Vault), Credit: credit.New(w),
		Journal: journal.New(w), Refunds: refunds.New(w), Reports: reports.New(w.DB()), Sales: sales.New(w),
		Approvals: approvals.New(w), Deadlines: deadlines.New(w), HandOffs: handoffs.New(w),
		Settlements: settlements.New(w),
		scopes:      map[string]domain.Scope{}, origins: http.NewCrossOriginProtection(), server: router.Echo,
	}
}
