// Package banks is the console's pages that meet a bank.
package banks

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
)

// Routes is the routes of this package.
func Routes() ui.RouteTable {
	return ui.RouteTable{
		domain.ScopeRead: {
			Shown: ui.Pages{
				"/reconcile":                    firstBankAccount,
				"/bank-accounts/:id":            reconcile,
				"/bank-accounts/:id/matched":    matchedLines,
				"/bank-accounts/:id/statements": statementList,
				"/bank-lines/:id":               showBankLine,
				"/open-items/:id":               openItems,
				"/statements/:id/skipped":       skippedLines,
				"/payouts":                      payoutList,
				"/payouts/:id":                  showPayout,
				"/bank-rules":                   ruleList,
				"/ach":                          achList,
				"/ach/:id":                      showACHFile,
				"/ach-returns/:id":              showACHReturns,
				"/unsent-ach":                   unsentACH,
				"/cheque-runs":                  chequeRunList,
				"/cheque-runs/:id":              showChequeRun,
				"/cheques":                      chequeList,
				"/settlements":                  settlementList,
				"/settlements/:id":              showSettlement,
				"/settlement-exceptions":        exceptionList,
			},
		},
		domain.ScopePay: {
			Shown: ui.Pages{
				"/ach/:id/download":             downloadACH,
				"/cheque-runs/:id/download":     downloadCheques,
				"/cheque-runs/:id/positive-pay": downloadPositivePay,
			},
			Forms: ui.Pages{
				"/ach/new":                        makeACH,
				"/ach/:id/void":                   voidACH,
				"/cheque-runs/new":                makeChequeRun,
				"/cheque-runs/:id/void":           voidChequeRun,
				"/cheques/:id/reissue":            reissueCheque,
				"/cheques/:id/number":             numberCheque,
				"/bank-accounts/:id/positive-pay": ui.Edit(editPositivePay),
			},
			Uploads: ui.Pages{
				"/ach-returns/new": ui.AsLongJob(uploadReturns),
			},
		},
		domain.ScopeReconcile: {
			Forms: ui.Pages{
				"/bank-accounts/new":                addBankAccount,
				"/bank-accounts/:id/settings":       ui.Edit(bankSettings),
				"/statements/:id/withdraw":          ui.AsLongJob(withdrawStatement),
				"/bank-lines/:id/match":             matchLine,
				"/bank-lines/:id/book":              bookLine,
				"/settlements/:id/withdraw":         ui.AsLongJob(withdrawSettlement),
				"/settlement-exceptions/:id/link":   linkException,
				"/settlement-exceptions/:id/book":   bookException,
				"/settlement-exceptions/:id/reopen": reopenException,
				"/payouts/new":                      recordPayout,
				"/payouts/:id/void":                 voidPayout,
				"/bank-rules/new":                   ui.AsLongJob(addRule),
				"/bank-rules/:id/edit":              ui.AsLongJob(ui.Edit(editRule)),
				"/bank-rules/:id/delete":            deleteRule,
			},
			Uploads: ui.Pages{
				"/bank-accounts/:id/upload": ui.AsLongJob(uploadStatement),
				"/settlements/new":          ui.AsLongJob(uploadSettlement),
			},
			Buttons: ui.Pages{
				"/bank-accounts/:id/run":  ui.AsLongJob(runMatching),
				"/bank-lines/:id/confirm": confirmLine,
				"/bank-lines/:id/undo":    undoLine,
				"/bank-rules/:id/move":    moveRule,
				"/statements/:id/force":   forceLine,
			},
		},
		domain.ScopeAdmin: {
			Forms: ui.Pages{
				"/restore": confirmRestore,
			},
		},
	}
}
