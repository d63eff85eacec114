package trade

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

// Needs names the documents that a decision must have before it. The store
// loads them, with all that they rest on, as Records.
type Needs struct {
	Customers       []domain.Ref
	Invoices        []domain.Ref
	InvoiceLines    []domain.Ref
	InvoicePayments []domain.Ref
	PaymentSources  []domain.Ref
	Journals        []domain.ID // the documents whose entries may be reversed
	StepBacks       []domain.ID // the refunds whose payments may have stepped back
}

// And joins two sets of needs.
func (n Needs) And(other Needs) Needs {
	return Needs{
		Customers:       slices.Concat(n.Customers, other.Customers),
		Invoices:        slices.Concat(n.Invoices, other.Invoices),
		InvoiceLines:    slices.Concat(n.InvoiceLines, other.InvoiceLines),
		InvoicePayments: slices.Concat(n.InvoicePayments, other.InvoicePayments),
		PaymentSources:  slices.Concat(n.PaymentSources, other.PaymentSources),
		StepBacks:       slices.Concat(n.StepBacks, other.StepBacks),
		Journals:        slices.Concat(n.Journals, other.Journals),
	}
}

// Records holds one working copy of each document that a decision may touch,
// however many aliases name it, so that each step sees the steps before it.
// A document that was asked for and does not exist is simply absent.
type Records struct {
	Customers       []*Customer
	Invoices        []*Invoice
	InvoicePayments []*InvoicePayment
	PaymentSources  []*PaymentSource
	StepBacks       []domain.StepBack
	Journal         domain.Journal
	Credit          StoreCredit // only beside a refund that touches store credit
}

// Referable is a document that a Ref can name.
type Referable interface{ Ref() domain.Ref }

// find resolves a reference whose fields are prefix_id and prefix_external_id.
func find[T Referable](documents []*T, ref domain.Ref, prefix, what string) (*T, error) {
	field := ref.Field(prefix)
	for _, document := range documents {
		switch own := (*document).Ref(); {
		case ref.ID.IsZero() && ref.ExternalID != "" && own.ExternalID == ref.ExternalID:
			return document, nil
		case own.ID != ref.ID:
		case ref.ExternalID != "" && own.ExternalID != ref.ExternalID:
			return nil, domain.Invalid(prefix+"_external_id", "names a different %s than %s", what, field)
		default:
			return document, nil
		}
	}
	return nil, domain.NotFound(what, ref).On(field)
}

func (r *Records) invoice(ref domain.Ref) (*Invoice, error) {
	return find(r.Invoices, ref, "invoice", "invoice")
}

func (r *Records) invoicePayment(ref domain.Ref) (*InvoicePayment, error) {
	return find(r.InvoicePayments, ref, "invoice_payment", "invoice payment")
}

func (r *Records) invoiceLine(ref domain.Ref) (*InvoiceLine, error) {
	var lines []*InvoiceLine
	for _, invoice := range r.Invoices {
		for i := range invoice.Lines {
			lines = append(lines, &invoice.Lines[i])
		}
	}
	return find(lines, ref, "invoice_line_item", "invoice line")
}

// invoiceByID is for an invoice that another loaded document rests on, which
// the store always loads with it.
func (r *Records) invoiceByID(id domain.ID) *Invoice {
	invoice, _ := r.invoice(domain.Ref{ID: id})
	return invoice
}
