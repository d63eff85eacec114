package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

// WantRecords notes what Records will load first, for the next round trip.
func (tx *Tx) WantRecords(needs domain.Needs) {
	namedCustomers.want(tx, needs.Customers...)
	namedInvoices.want(tx, needs.Invoices...)
	invoiceLinesByInvoice.want(tx, idsIn(needs.Invoices)...)
	namedInvoiceLines.want(tx, needs.InvoiceLines...)
	namedInvoicePayments.want(tx, needs.InvoicePayments...)
	applicationsByPayment.want(tx, idsIn(needs.InvoicePayments)...)
	namedPaymentSources.want(tx, needs.PaymentSources...)
	stepBacksByRefund.want(tx, needs.StepBacks...)
	entriesBySource.want(tx, needs.Journals...)
}

// Records loads the documents that a decision needs, and all that they rest
// on: a line's or a payment's invoices, and a written-off invoice's entries.
func (tx *Tx) Records(needs domain.Needs) (*domain.Records, error) {
	tx.WantRecords(needs)
	payments, invoices, err := tx.sales(needs)
	if err != nil {
		return nil, err
	}
	journals := slices.Clone(needs.Journals)
	for _, invoice := range invoices {
		if invoice.WrittenOff > 0 && !slices.Contains(journals, invoice.ID) {
			journals = append(journals, invoice.ID)
		}
	}
	records := &domain.Records{Invoices: pointers(invoices), InvoicePayments: pointers(payments)}
	if records.Journal, err = tx.Journal(journals...); err != nil {
		return nil, err
	}
	customers, err := namedCustomers.all(tx, needs.Customers...)
	if err != nil {
		return nil, err
	}
	sources, err := namedPaymentSources.all(tx, needs.PaymentSources...)
	if err != nil {
		return nil, err
	}
	records.Customers, records.PaymentSources = pointers(customers), pointers(sources)
	records.StepBacks, err = stepBacksByRefund.all(tx, needs.StepBacks...)
	return records, err
}

func (tx *Tx) sales(needs domain.Needs) ([]domain.InvoicePayment, []domain.Invoice, error) {
	payments, err := tx.InvoicePaymentsNamed(needs.InvoicePayments...)
	if err != nil {
		return nil, nil, err
	}
	lines, err := namedInvoiceLines.all(tx, needs.InvoiceLines...)
	if err != nil {
		return nil, nil, err
	}
	refs := slices.Clone(needs.Invoices)
	for _, line := range lines {
		refs = append(refs, domain.Ref{ID: line.InvoiceID})
	}
	for _, payment := range payments {
		for _, application := range payment.Applications {
			refs = append(refs, domain.Ref{ID: application.InvoiceID})
		}
	}
	invoices, err := tx.InvoicesNamed(refs...)
	return payments, invoices, err
}

func pointers[T any](values []T) []*T {
	pointers := make([]*T, len(values))
	for i := range values {
		pointers[i] = &values[i]
	}
	return pointers
}

func idsIn(refs []domain.Ref) []domain.ID {
	return idsOf(refs, func(ref domain.Ref) domain.ID { return ref.ID })
}
