package ui

import (
	"net/url"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/approval"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/domain/handoff"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/domain/trade"
)

// Root is where every page but the overview is, since the APIs own the paths beside it.
const Root = "/console"

// Address is a path under the root, with parameters as pairs of name and value.
func Address(path string, pairs ...string) string { return withQuery(Root+path, url.Values{}, pairs) }

// withQuery sets pairs of name and value in a query, and leaves out what is empty.
func withQuery(path string, query url.Values, pairs []string) string {
	for pair := range slices.Chunk(pairs, 2) {
		query.Set(pair[0], pair[1])
	}
	for name := range query {
		if query.Get(name) == "" {
			query.Del(name)
		}
	}
	if len(query) == 0 {
		return path
	}
	return path + "?" + query.Encode()
}

// At is the page of one document of a list. No id has no page.
func At(list string, id domain.ID) string {
	if id.IsZero() {
		return ""
	}
	return Root + "/" + list + "/" + id.String()
}

// IDText is an id for an address, or nothing for no id.
func IDText(id domain.ID) string {
	if id.IsZero() {
		return ""
	}
	return id.String()
}

// listOf is where the documents of a kind have their pages, for the kinds that have any.
var listOf = map[domain.Kind]string{
	domain.KindRefund: "refunds", domain.KindInvoice: "invoices", domain.KindInvoicePayment: "payments",
	domain.KindCustomer: "customers", domain.KindCreditAccount: "credit-accounts",
	banking.KindBankAccount: "bank-accounts", banking.KindBankLine: "bank-lines", banking.KindACHFile: "ach",
	banking.KindPayout: "payouts", banking.KindChequeRun: "cheque-runs", settling.KindSettlement: "settlements",
	approval.KindDecision: "approvals", trade.KindRemittance: "remittances", handoff.Kind: "hand-offs",
	deadline.KindRun: "refund-runs",
}

// DocumentAt is a document's page, or an address that finds the page which shows it.
func DocumentAt(kind domain.Kind, id domain.ID) string {
	if list, found := listOf[kind]; found {
		return At(list, id)
	}
	return At("documents/"+url.PathEscape(string(kind)), id)
}

// ReferenceLink leads to the API reference.
var ReferenceLink = Link{Text: "API reference", Href: Address("/reference")}
