package console

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
)

// routes is the routes of sales, refunds, the books and access.
func (c *console) routes() ui.RouteTable {
	return ui.RouteTable{
		domain.ScopeRead: {
			Shown: ui.Pages{
				"/refunds":             refundList,
				"/owed":                owedList,
				"/holds":               holdList,
				"/returned":            returnedList,
				"/refunds/:id":         showRefund,
				"/documents/:kind/:id": showDocument,
				"/customers":           customerList,
				"/customers/:id":       showCustomer,
				"/invoices":            invoiceList,
				"/invoices/:id":        showInvoice,
				"/payments/:id":        showPayment,
				"/credit-accounts":     holderList,
				"/credit-accounts/:id": showHolder,
				"/reports":             reportList,
				"/reports/:name":       showReport,
				"/lines":               showLines,
				"/accounts":            accountList,
				"/journal":             entryList,
				"/journal/:id":         showEntry,
				"/close":               closePage,
				"/reference":           c.showReference,
				"/reference/:name":     c.showOperation,
				"/businesses":          businessList,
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
				"/invoices/:id/refund":            refundInvoice,
				"/customers/:id/refund":           refundCustomer,
				"/credit-accounts/:id/refund":     refundBalance,
				"/credit-accounts/:id/refund-fee": refundFee,
				"/refunds/:id/pay":                payRefund,
				"/refund-payments/:id/move":       movePayment,
				"/holds/:id/release":              releaseHold,
				"/holds/:id/cancel":               cancelHold,
				"/invoices/:id/credit-note":       issueCreditNote,
				"/credit-notes/:id/void":          voidCreditNote,
				"/payments/:id/return":            returnPayment,
				"/returns/:id/reverse":            reverseReturn,
			},
		},
		domain.ScopePay: {
			Forms: ui.Pages{
				"/customers/:id/bank-account":          addSource,
				"/refund-payments/:id/confirm-unsent":  confirmUnsent,
				"/refund-payments/:id/set-off":         setOff,
				"/refund-payments/:id/confirm-settled": confirmSettled,
				"/refund-payments/:id/destination":     redirectPayment,
			},
			Buttons: ui.Pages{
				"/payment-sources/:id/activate": activateSource,
				"/payment-sources/:id/retire":   retireSource,
			},
		},
		domain.ScopeBooks: {
			Forms: ui.Pages{
				"/journal/new":         manualEntry,
				"/journal/:id/reverse": reverseEntry,
				"/accounts/new":        addAccount,
			},
			Buttons: ui.Pages{
				"/close": closePage,
			},
		},
		domain.ScopeAdmin: {
			Shown: ui.Pages{
				"/keys":   keyList,
				"/people": peopleList,
			},
			Forms: ui.Pages{
				"/businesses/new":    addBusiness,
				"/businesses/edit":   editBusiness,
				"/keys/new":          addKey,
				"/keys/:id/revoke":   revokeKey,
				"/people/new":        invitePerson,
				"/people/:id/remove": removePerson,
				"/reopen":            reopen,
			},
		},
	}
}
