package console

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
)

// routes is the routes of sales, refunds, the books and access.
func (c *console) routes() ui.RouteTable {
	return ui.RouteTable{
		domain.ScopeRead: {
			Shown: ui.Pages{
				"/refunds":                      refundList,
				"/owed":                         owedList,
				"/holds":                        holdList,
				"/returned":                     returnedList,
				"/paid-twice":                   debtList,
				"/refunds/:id":                  showRefund,
				"/documents/:kind/:id":          showDocument,
				"/customers":                    customerList,
				"/customers/:id":                showCustomer,
				"/invoices":                     invoiceList,
				"/invoices/:id":                 showInvoice,
				"/payments/:id":                 showPayment,
				"/credit-accounts":              holderList,
				"/credit-accounts/:id":          showHolder,
				"/credit-accounts/:id/payments": holderPaymentList,
				"/reports":                      reportList,
				"/reports/:name":                showReport,
				"/lines":                        showLines,
				"/accounts":                     accountList,
				"/journal":                      entryList,
				"/journal/:id":                  showEntry,
				"/close":                        closePage,
				"/reference":                    c.showReference,
				"/reference/:name":              c.showOperation,
				"/businesses":                   businessList,
			},
			Buttons: ui.Pages{
				"/sign-out":              signOut,
				"/businesses/:id/switch": switchBusiness,
			},
		},
		domain.ScopeRecord: {
			Shown: ui.Pages{
				"/refunds/new": startRefund,
			},
			Forms: ui.Pages{
				"/invoices/:id/refund":                 ui.Once(domain.KindRefund, refundInvoice),
				"/customers/:id/refund":                ui.Once(domain.KindRefund, refundCustomer),
				"/credit-accounts/:id/refund":          ui.Once(domain.KindRefund, refundBalance),
				"/credit-accounts/:id/refund-fee":      ui.Once(domain.KindAdjustment, refundFee),
				"/refunds/:id/pay":                     ui.Once(domain.KindRefundPayment, payRefund),
				"/credit-accounts/:id/adjust":          ui.Once(domain.KindAdjustment, adjustHolder),
				"/credit-accounts/:id/payment":         ui.Once(domain.KindHolderPayment, receiveHolderPayment),
				"/credit-accounts/:id/move-payment":    moveHolderPayment,
				"/credit-accounts/:id/release-payment": releaseHolderPayment,
				"/credit-accounts/:id/undo-payment":    undoHolderPayment,
				"/credit-accounts/:id/fee":             ui.Once(domain.KindFee, chargeReturnFee),
				"/credit-accounts/:id/undo-credit":     ui.Once(domain.KindAdjustment, undoCredit),
				"/customers/new":                       ui.Once(domain.KindCustomer, addCustomer),
				"/refunds/:id/set-off":                 ui.Once(domain.KindRefundPayment, payOutOfDebt),
				"/refunds/:id/edit":                    ui.Edit(editRefund),
				"/refunds/:id/cancel":                  cancelRefund,
				"/refund-payments/:id/delete":          deleteRefundPayment,
				"/invoices/:id/payment":                ui.Once(domain.KindInvoicePayment, receivePayment),
				"/invoices/:id/write-off":              ui.Once(domain.KindWriteOff, writeOffInvoice),
				"/invoices/:id/void":                   voidInvoice,
				"/payments/:id/delete":                 deleteInvoicePayment,
				"/customers/:id/edit":                  ui.Edit(editCustomer),
				"/customers/:id/archive":               archiveCustomer,
				"/customers/:id/restore":               restoreCustomer,
				"/refund-payments/:id/move":            movePayment,
				"/holds/:id/release":                   releaseHold,
				"/holds/:id/cancel":                    cancelHold,
				"/invoices/:id/credit-note":            ui.Once(trade.KindCreditNote, issueCreditNote),
				"/credit-notes/:id/void":               voidCreditNote,
				"/payments/:id/return":                 ui.Once(trade.KindPaymentReturn, returnPayment),
				"/returns/:id/repayment":               ui.Once(domain.KindInvoicePayment, receiveRepayment),
				"/returns/:id/set-off":                 setOffReturn,
				"/returns/:id/reverse":                 reverseReturn,
			},
		},
		domain.ScopePay: {
			Forms: ui.Pages{
				"/customers/:id/bank-account":          addSource,
				"/customers/:id/address":               ui.Edit(editCustomerAddress),
				"/credit-accounts/:id/address":         ui.Edit(editHolderAddress),
				"/credit-accounts/:id/bank-account":    addHolderSource,
				"/refund-payments/:id/confirm-unsent":  confirmUnsent,
				"/refund-payments/:id/set-off":         setOff,
				"/refund-payments/:id/confirm-settled": confirmSettled,
				"/refund-payments/:id/destination":     ui.Edit(redirectPayment),
			},
			Buttons: ui.Pages{
				"/payment-sources/:id/activate": activateSource,
				"/payment-sources/:id/retire":   retireSource,
			},
		},
		domain.ScopeBooks: {
			Shown: ui.Pages{
				"/opening-balances/template": openingTemplate,
			},
			Uploads: ui.Pages{
				"/opening-balances": ui.AsLongJob(loadOpening),
			},
			Forms: ui.Pages{
				"/journal/new":                 ui.Once(domain.KindManualEntry, manualEntry),
				"/journal/:id/reverse":         reverseEntry,
				"/credit-accounts/:id/opening": ui.Edit(correctOpenedHolder),
				"/customers/:id/opening":       ui.Edit(correctOpenedCredit),
				"/invoices/:id/opening":        ui.Edit(correctOpenedSale),
				"/refunds/:id/opening":         ui.Edit(correctOpenedRefund),
				"/accounts/new":                addAccount,
				"/accounts/:id/edit":           ui.Edit(editAccount),
				"/accounts/:id/archive":        archiveAccount,
				"/accounts/:id/restore":        restoreAccount,
				"/close/confirm":               closeBook,
			},
		},
		domain.ScopeAdmin: {
			Shown: ui.Pages{
				"/keys":   keyList,
				"/people": peopleList,
			},
			Forms: ui.Pages{
				"/businesses/new":    addBusiness,
				"/businesses/edit":   ui.Edit(editBusiness),
				"/keys/new":          addKey,
				"/keys/:id/revoke":   revokeKey,
				"/people/new":        invitePerson,
				"/people/:id/remove": removePerson,
				"/reopen":            reopen,
			},
		},
	}
}
