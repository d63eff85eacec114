package console

import (
	"net/url"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
)

// root is where every page but the overview is, since the APIs own the paths beside it.
const root = "/console"

// address is a path under the root, with parameters as pairs of name and value.
func address(path string, pairs ...string) string { return withQuery(root+path, url.Values{}, pairs) }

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

// at is the page of one document of a list. No id has no page.
func at(list string, id domain.ID) string {
	if id.IsZero() {
		return ""
	}
	return root + "/" + list + "/" + id.String()
}

func idText(id domain.ID) string {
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
}

// documentAt is a document's page, or an address that finds the page which shows it.
func documentAt(kind domain.Kind, id domain.ID) string {
	if list, found := listOf[kind]; found {
		return at(list, id)
	}
	return at("documents/"+url.PathEscape(string(kind)), id)
}

// showDocument leads to the page that shows a document which has none of its own.
func showDocument(v *visit) error {
	id, err := v.id()
	if err != nil {
		return err
	}
	to, err := v.pageShowing(domain.Kind(v.echo.Param("kind")), id)
	if err != nil {
		return err
	}
	return v.redirect(to, "")
}

func (v *visit) pageShowing(kind domain.Kind, id domain.ID) (string, error) {
	switch kind {
	case trade.KindCreditNote:
		note, err := v.sales.CreditNote(v.ctx, v.book, id)
		return at("invoices", note.InvoiceID), err
	case trade.KindPaymentReturn:
		back, err := v.sales.Return(v.ctx, v.book, id)
		return at("payments", back.PaymentID), err
	case banking.KindMatch:
		line, err := v.bank.LineOfMatch(v.ctx, v.book, id)
		if !domain.Refused(err, domain.CodeNotFound) {
			return at("bank-lines", line.ID), err
		}
	case domain.KindRefundPayment:
		payment, err := v.refunds.Payment(v.ctx, v.book, id)
		return at("refunds", payment.RefundID), err
	}
	entries, err := v.journal.EntriesOf(v.ctx, v.book, id)
	switch {
	case err != nil:
		return "", err
	case len(entries) == 0:
		return "", errNoPage
	case !entries[0].Customer.ID.IsZero() && kind != domain.KindManualEntry:
		return at("customers", entries[0].Customer.ID), nil
	case entries[0].Movement != "":
		return at("credit-accounts", entries[0].Party()), nil
	}
	return address("/journal", "source", id.String()), nil
}
