package console_test

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"
)

// shorten gives the lists below a letter for the path of a business, a credit account and a marketplace.
var shorten = strings.NewReplacer("/v1/businesses/{business_id}", "B", "/credit/accounts/{account_token}", "C",
	"/v1/marketplaces/{marketplace_id}", "M")

// actions gives, for a write route of the APIs, the console's form or button that does its work.
var actions = map[string]string{
	"POST /v1/businesses":           "/businesses/new",
	"PATCH B":                       "/businesses/edit",
	"POST /v1/keys":                 "/keys/new",
	"DELETE /v1/keys/{id}":          "/keys/:id/revoke",
	"POST /v1/people":               "/people/new",
	"DELETE /v1/people/{id}":        "/people/:id/remove",
	"PUT B/approval-policy":         "/approval-policy",
	"POST B/approvals/approve":      "/approvals",
	"POST B/approvals/reject":       "/approvals",
	"POST B/approvals/{id}/approve": "/approvals/:id",
	"POST B/approvals/{id}/reject":  "/approvals/:id",

	"POST B/customers":                              "/customers/new",
	"PATCH B/customers/{id}":                        "/customers/:id/edit",
	"POST B/customers/{id}/archive":                 "/customers/:id/archive",
	"POST B/customers/{id}/unarchive":               "/customers/:id/restore",
	"POST B/customers/{id}/payment-sources":         "/customers/:id/bank-account",
	"PATCH B/payment-sources/{id}":                  "/payment-sources/:id/retire",
	"POST B/invoices/{id}/void":                     "/invoices/:id/void",
	"POST B/invoices/{id}/write-off":                "/invoices/:id/write-off",
	"POST B/invoices/{id}/credit-notes":             "/invoices/:id/credit-note",
	"POST B/invoices/credit-notes/{id}/void":        "/credit-notes/:id/void",
	"POST B/invoices/{id}/payment":                  "/invoices/:id/payment",
	"POST B/invoices/payments":                      "/invoices/:id/payment",
	"DELETE B/invoices/payments/{id}":               "/payments/:id/delete",
	"POST B/invoices/payments/{id}/returns":         "/payments/:id/return",
	"POST B/invoices/payments/returns/{id}/set-off": "/returns/:id/set-off",
	"POST B/invoices/payments/returns/{id}/reverse": "/returns/:id/reverse",

	"POST B/invoices/refunds":                               "/invoices/:id/refund",
	"POST B/invoices/{id}/refund":                           "/invoices/:id/refund",
	"PATCH B/invoices/refunds/{id}":                         "/refunds/:id/edit",
	"PUT B/invoices/refunds/{id}":                           "/refunds/:id/edit",
	"DELETE B/invoices/refunds/{id}":                        "/refunds/:id/cancel",
	"POST B/invoices/refunds/{id}/payments":                 "/refunds/:id/pay",
	"DELETE B/invoices/refunds/payments/{id}":               "/refund-payments/:id/delete",
	"POST B/invoices/refunds/payments/{id}/transitions":     "/refund-payments/:id/move",
	"PUT B/invoices/refunds/payments/{id}/destination":      "/refund-payments/:id/destination",
	"POST B/invoices/refunds/payments/{id}/set-off":         "/refund-payments/:id/set-off",
	"POST B/invoices/refunds/payments/{id}/confirm-settled": "/refund-payments/:id/confirm-settled",
	"POST B/invoices/refunds/payments/{id}/confirm-unsent":  "/refund-payments/:id/confirm-unsent",
	"POST B/holds/{id}/cancel":                              "/holds/:id/cancel",
	"POST B/holds/{id}/release":                             "/holds/:id/release",

	"PUT B/calendar":                       "/calendar",
	"POST B/refund-requests":               "/refund-requests/new",
	"POST B/refund-requests/{id}/withdraw": "/refund-requests/:id/withdraw",
	"POST B/refund-runs":                   "/refund-runs/new",
	"POST B/unclaimed":                     "/unclaimed/new",
	"PATCH B/unclaimed/{id}":               "/unclaimed/:id/state",
	"POST B/unclaimed/{id}/claim":          "/unclaimed/:id/claim",
	"POST B/remittances":                   "/remittances/new",
	"POST B/remittances/{id}/void":         "/remittances/:id/void",

	"POST B/ach-files":             "/ach/new",
	"POST B/ach-files/{id}/void":   "/ach/:id/void",
	"POST B/ach-returns":           "/ach-returns/new",
	"POST B/cheque-runs":           "/cheque-runs/new",
	"POST B/cheque-runs/{id}/void": "/cheque-runs/:id/void",
	"PUT B/cheques/{id}/number":    "/cheques/:id/number",
	"POST B/cheques/{id}/reissue":  "/cheques/:id/reissue",

	"POST B/bank-accounts":                     "/bank-accounts/new",
	"PATCH B/bank-accounts/{id}":               "/bank-accounts/:id/settings",
	"POST B/bank-accounts/{id}/reconcile":      "/bank-accounts/:id/run",
	"POST B/bank-accounts/{id}/statements":     "/bank-accounts/:id/upload",
	"DELETE B/bank-statements/{id}":            "/statements/:id/withdraw",
	"POST B/bank-statements/{id}/force":        "/statements/:id/force",
	"PUT B/bank-transactions/{id}/book":        "/bank-lines/:id/book",
	"PUT B/bank-transactions/{id}/match":       "/bank-lines/:id/match",
	"DELETE B/bank-transactions/{id}/match":    "/bank-lines/:id/undo",
	"POST B/bank-rules":                        "/bank-rules/new",
	"PATCH B/bank-rules/{id}":                  "/bank-rules/:id/edit",
	"DELETE B/bank-rules/{id}":                 "/bank-rules/:id/delete",
	"POST B/payouts":                           "/payouts/new",
	"POST B/payouts/{id}/void":                 "/payouts/:id/void",
	"POST B/settlements":                       "/settlements/new",
	"DELETE B/settlements/{id}":                "/settlements/:id/withdraw",
	"POST B/settlement-exceptions/{id}/book":   "/settlement-exceptions/:id/book",
	"POST B/settlement-exceptions/{id}/link":   "/settlement-exceptions/:id/link",
	"POST B/settlement-exceptions/{id}/reopen": "/settlement-exceptions/:id/reopen",

	"POST B/ledger/accounts":                "/accounts/new",
	"PATCH B/ledger/accounts/{id}":          "/accounts/:id/edit",
	"PUT B/ledger/accounts/{id}":            "/accounts/:id/edit",
	"DELETE B/ledger/accounts/{id}":         "/accounts/:id/archive",
	"POST B/ledger/accounts/{id}/archive":   "/accounts/:id/archive",
	"POST B/ledger/accounts/{id}/unarchive": "/accounts/:id/restore",
	"POST B/ledger/journal-entries":         "/journal/new",
	"POST B/ledger/entries/{id}/reverse":    "/journal/:id/reverse",
	"POST B/ledger/close":                   "/close/confirm",
	"POST B/ledger/reopen":                  "/reopen",
	"POST B/ledger/confirm-restore":         "/restore",
	"POST B/ledger/hand-offs":               "/hand-offs/new",
	"POST B/opening-balances/file":          "/opening-balances",

	"PUT C":                       "/credit-accounts/:id/address",
	"POST C/adjustments":          "/credit-accounts/:id/adjust",
	"POST C/creditbalancerefunds": "/credit-accounts/:id/refund",
	"POST C/refunds":              "/credit-accounts/:id/refund",
	"POST C/refunds/{refund_token}/transitions": "/refund-payments/:id/move",
	"POST C/fees":     "/credit-accounts/:id/fee",
	"POST C/payments": "/credit-accounts/:id/payment",
	"POST C/payments/{payment_token}/releasehold": "/credit-accounts/:id/release-payment",
	"POST C/payments/{payment_token}/transitions": "/credit-accounts/:id/move-payment",
	"POST /credit/paymentsources":                 "/credit-accounts/:id/bank-account",
	"PUT /credit/paymentsources/{token}":          "/payment-sources/:id/retire",
	"POST /feerefunds":                            "/credit-accounts/:id/refund-fee",

	"POST /transactions/{transaction_id}/refunds":     "/invoices/:id/refund",
	"POST /transactions/{transaction_id}/refunds/all": "/invoices/:id/refund",
	"POST M/accounts":                                 "/customers/new",
	"POST M/refunds":                                  "/invoices/:id/refund",
	"POST M/accounts/{account_id}/refunds":            "/invoices/:id/refund",
	"POST M/debits/{debit_id}/refunds":                "/invoices/:id/refund",
	"PUT M/refunds/{refund_id}":                       "/refunds/:id/edit",
	"PUT M/accounts/{account_id}/refunds/{refund_id}": "/refunds/:id/edit",
	"PUT M/debits/{debit_id}/refunds/{refund_id}":     "/refunds/:id/edit",
}

// The reasons that several routes share.
const (
	fromBilling   = "sales come from the billing system"
	fromCards     = "the card programme opens an account, and reports its purchases and interest"
	fromCheckout  = "a card charge is made and captured by the shop's checkout"
	inBulk        = "a program sends many at once, and a person checks each on its own form"
	asJSON        = "a program sends as JSON what a person uploads as a file"
	forDevelopers = "a developer sets up the program that receives the events"
)

// withoutAction says why finance staff need no action for a write route.
var withoutAction = map[string]string{
	"POST B/invoices":      fromBilling,
	"POST B/invoices/bulk": fromBilling,

	"POST B/invoices/refunds/bulk":           inBulk,
	"POST B/payouts/bulk":                    inBulk,
	"POST B/bank-transactions/bulk-match":    inBulk,
	"POST B/bank-accounts/{id}/transactions": asJSON,
	"POST B/opening-balances":                asJSON,

	"POST /credit/accounts": fromCards,
	"POST C/journalentries": fromCards,

	"POST /transactions":                          fromCheckout,
	"POST /transactions/{transaction_id}/capture": fromCheckout,
	"POST M/debits":                               fromCheckout,
	"POST M/accounts/{account_id}/debits":         fromCheckout,

	"POST B/webhooks":                    forDevelopers,
	"DELETE B/webhooks/{id}":             forDevelopers,
	"POST B/webhooks/{id}/replay":        forDevelopers,
	"POST B/webhooks/{id}/rotate-secret": forDevelopers,
}

func TestEveryWriteRouteHasAnActionOrAReason(t *testing.T) {
	once(t, func(t *testing.T, s *server) {
		var writes, forms []string
		for path, operations := range gjson.Get(s.Get("/openapi.json").Body, "paths").Map() {
			for method := range operations.Map() {
				if method != "get" {
					writes = append(writes, strings.ToUpper(method)+" "+shorten.Replace(path))
				}
			}
		}
		for _, route := range s.Router.Echo.Routes() {
			if path, found := strings.CutPrefix(route.Path, "/console"); found && route.Method == http.MethodPost {
				forms = append(forms, path)
			}
		}
		listed := slices.AppendSeq(slices.Collect(maps.Keys(actions)), maps.Keys(withoutAction))
		for _, route := range writes {
			assert.True(t, slices.Contains(listed, route), "list %s in actions or in withoutAction", route)
		}
		for _, route := range listed {
			assert.True(t, slices.Contains(writes, route), "the APIs have no route %s", route)
		}
		assert.Len(t, listed, len(writes), "each route is listed once")
		for route, action := range actions {
			assert.True(t, slices.Contains(forms, action), "%s: the console takes no form at %s", route, action)
		}
		for route, reason := range withoutAction {
			assert.NotEmpty(t, reason, route)
		}
	})
}
