// Package office is the console's pages of the back office: approvals, the audit trail, deadlines, unclaimed
// property and hand-offs.
package office

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
)

// Routes is the routes of this package.
func Routes() ui.RouteTable {
	return ui.RouteTable{
		domain.ScopeRead: {
			Shown: ui.Pages{
				"/approvals":              approvalQueue,
				"/approvals/:id":          showApproval,
				"/approval-history":       approvalHistory,
				"/audit":                  auditTrail,
				"/refund-requests":        requestList,
				"/refund-runs":            runList,
				"/refund-runs/:id":        showRun,
				"/unclaimed":              unclaimedList,
				"/remittances":            remittanceList,
				"/remittances/:id":        showRemittance,
				"/hand-offs":              handOffList,
				"/hand-offs/:id":          showHandOff,
				"/hand-offs/:id/download": downloadHandOff,
				"/mappings":               mappingList,
				"/export":                 export,
			},
		},
		domain.ScopeRecord: {
			Forms: ui.Pages{
				"/refund-requests/new":          noteRequest,
				"/refund-requests/:id/withdraw": withdrawRequest,
				"/refund-runs/new":              startRun,
				"/unclaimed/new":                moveToUnclaimed,
				"/unclaimed/:id/claim":          claim,
				"/unclaimed/:id/state":          ui.Edit(correctState),
			},
		},
		domain.ScopePay: {
			Forms: ui.Pages{
				"/remittances/new":      remit,
				"/remittances/:id/void": voidRemittance,
			},
		},
		domain.ScopeApprove: {
			Buttons: ui.Pages{
				"/approvals":     approvalQueue,
				"/approvals/:id": showApproval,
			},
		},
		domain.ScopeBooks: {
			Forms: ui.Pages{
				"/calendar":      ui.Edit(editCalendar),
				"/hand-offs/new": handOff,
				"/mappings/:id":  ui.Edit(mapAccount),
			},
		},
		domain.ScopeAdmin: {
			Forms: ui.Pages{
				"/approval-policy": ui.Edit(editPolicy),
			},
		},
	}
}
