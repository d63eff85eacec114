package trade

import (
	"fmt"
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

	// Tenders asks how the sales among these documents were paid. Their other refunds come too
	// if OtherRefunds asks for them, or if a processor took only a part of some sale.
	Tenders, OtherRefunds bool
	// Outside asks for the refunds that settlements made of those sales, which the decision may repeat.
	Outside bool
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
		Tenders:         n.Tenders || other.Tenders,
		OtherRefunds:    n.OtherRefunds || other.OtherRefunds,
		Outside:         n.Outside || other.Outside,
	}
}

// Found is what the store found of some Needs, and all that it rests on.
type Found struct {
	Customers       []*Customer
	Invoices        []*Invoice
	InvoicePayments []*InvoicePayment
	PaymentSources  []*PaymentSource
	StepBacks       []domain.StepBack
	Journal         domain.Journal
	Tenders         Tenders
	Refunds         []Refund
	Outside         []Refund
}

// Parties lists the customers that the documents belong to.
func (f Found) Parties() (parties []domain.ID) {
	for _, customer := range f.Customers {
		parties = append(parties, customer.ID)
	}
	for _, invoice := range f.Invoices {
		parties = append(parties, invoice.CustomerID)
	}
	for _, payment := range f.InvoicePayments {
		parties = append(parties, payment.CustomerID)
	}
	return parties
}

// Records holds one working copy of each document that a decision may touch,
// however many aliases name it, so that each step sees the steps before it.
//
// Records remember what was asked for. A document that was asked for and not
// found does not exist. To look for one that was never asked for is a bug, and
// panics: taken for absent, it would leave an entry unreversed or make a customer twice.
type Records struct {
	Invoices        []*Invoice
	InvoicePayments []*InvoicePayment
	Credit          StoreCredit // only beside a refund or a return that touches store credit
	// Tallies are those of the documents' parties, in a book that has had an approval policy.
	Tallies []domain.RefundTally

	asked     Needs
	customers []*Customer
	sources   []*PaymentSource
	stepBacks []domain.StepBack
	journal   domain.Journal
	tenders   Tenders
	refunds   []Refund // of the sales
	outside   []Refund // that settlements made of them
}

// NewRecords puts what was found beside what was asked for.
func NewRecords(asked Needs, found Found) *Records {
	records := &Records{
		Invoices:        found.Invoices,
		InvoicePayments: found.InvoicePayments,
		asked:           asked,
		customers:       found.Customers,
		sources:         found.PaymentSources,
		stepBacks:       found.StepBacks,
		journal:         found.Journal,
		tenders:         found.Tenders,
		refunds:         found.Refunds,
		outside:         found.Outside,
	}
	for _, payment := range found.InvoicePayments {
		if payment.Unapplied {
			records.addTenders(payment.Tenders())
		}
	}
	return records
}

// NoRecords is for a decision that names no stored document.
func NoRecords() *Records { return NewRecords(Needs{}, Found{}) }

func mustHaveAsked[K comparable](asked []K, key K, what string) {
	if !slices.Contains(asked, key) {
		panic(fmt.Sprintf("trade: %s %v was not among the decision's needs", what, key))
	}
}

// JournalOf is a journal that has every stored entry of a document.
func (r *Records) JournalOf(source domain.ID) domain.Journal {
	mustHaveAsked(r.asked.Journals, source, "the journal of")
	return r.journal
}

// Standing lists the unreversed entries of a document, or of one of its parts.
func (r *Records) Standing(source, part domain.ID) []domain.Entry {
	return r.JournalOf(source).Standing(source, part)
}

// stepBacksOf lists the times that a refund's payments stepped back.
func (r *Records) stepBacksOf(refund domain.ID) []domain.StepBack {
	mustHaveAsked(r.asked.StepBacks, refund, "the step backs of")
	return slices.DeleteFunc(slices.Clone(r.stepBacks), func(step domain.StepBack) bool {
		return step.RefundID != refund
	})
}

// Referable is a document that a Ref can name.
type Referable interface{ Ref() domain.Ref }

// find resolves a reference whose fields are prefix_id and prefix_external_id.
func find[T Referable](documents []*T, asked []domain.Ref, ref domain.Ref, prefix, what string) (*T, error) {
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
	mustHaveAsked(asked, ref, what)
	return nil, domain.NotFound(what, ref).On(field)
}

func (r *Records) invoice(ref domain.Ref) (*Invoice, error) {
	return find(r.Invoices, r.asked.Invoices, ref, "invoice", "invoice")
}

func (r *Records) invoicePayment(ref domain.Ref) (*InvoicePayment, error) {
	return find(r.InvoicePayments, r.asked.InvoicePayments, ref, "invoice_payment", "invoice payment")
}

func (r *Records) invoiceLine(ref domain.Ref) (*InvoiceLine, error) {
	var lines []*InvoiceLine
	for _, invoice := range r.Invoices {
		for i := range invoice.Lines {
			lines = append(lines, &invoice.Lines[i])
		}
	}
	return find(lines, r.asked.InvoiceLines, ref, "invoice_line_item", "invoice line")
}

// invoiceByID is for an invoice that another loaded document rests on, which
// the store always loads with it.
func (r *Records) invoiceByID(id domain.ID) *Invoice {
	invoice, _ := r.invoice(domain.Ref{ID: id})
	return invoice
}
