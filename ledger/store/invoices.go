package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

var (
	invoices      = newDocumentTable[domain.Invoice]("invoices", "id", "Lines")
	namedInvoices = newNamed(invoices, "invoice", func(i *domain.Invoice) string { return i.ExternalID })

	invoiceLines          = newDocumentTable[domain.InvoiceLine]("invoice_lines", "id")
	namedInvoiceLines     = newNamed(invoiceLines, "invoice line", func(l *domain.InvoiceLine) string { return l.ExternalID })
	invoiceLinesByInvoice = newIndex(invoiceLines, "invoice_id", func(l *domain.InvoiceLine) domain.ID { return l.InvoiceID })
)

// InvoicesNamed finds invoices with their lines. References that name nothing are left out.
func (tx *Tx) InvoicesNamed(refs ...domain.Ref) ([]domain.Invoice, error) {
	invoiceLinesByInvoice.want(tx, idsIn(refs)...)
	found, err := namedInvoices.all(tx, refs...)
	if err != nil {
		return nil, err
	}
	return tx.withInvoiceLines(found)
}

func (tx *Tx) withInvoiceLines(found []domain.Invoice) ([]domain.Invoice, error) {
	if err := invoiceLinesByInvoice.need(tx, keysOf(found)...); err != nil {
		return nil, err
	}
	for i := range found {
		found[i].Lines = invoiceLinesByInvoice.seen(tx, found[i].ID)
	}
	return found, nil
}

// Invoice finds an invoice with its lines.
func (tx *Tx) Invoice(id domain.ID) (domain.Invoice, error) {
	found, err := tx.InvoicesNamed(domain.Ref{ID: id})
	if err == nil && len(found) == 0 {
		err = domain.NotFound("invoice", id)
	}
	return only(found, err)
}

// InvoiceDetail is an invoice as it is shown.
type InvoiceDetail struct {
	domain.Invoice
	Customer domain.Customer
	Payments []PaymentDetail
	Refunds  []domain.Allocation // those that stand on the invoice or its lines
	Chart    *domain.Chart
}

// InvoiceDetail finds an invoice for showing.
func (tx *Tx) InvoiceDetail(id domain.ID) (InvoiceDetail, error) {
	invoice, err := tx.Invoice(id)
	if err != nil {
		return InvoiceDetail{}, err
	}
	return only(tx.invoiceDetails([]domain.Invoice{invoice}))
}

func (tx *Tx) invoiceDetails(found []domain.Invoice) ([]InvoiceDetail, error) {
	ids, customerIDs := keysOf(found), idsOf(found, func(i domain.Invoice) domain.ID { return i.CustomerID })
	invoiceLinesByInvoice.want(tx, ids...)
	allocationsByInvoice.want(tx, ids...)
	namedCustomers.byID.want(tx, customerIDs...)
	applied, err := applicationsByInvoice.all(tx, ids...)
	if err != nil {
		return nil, err
	}
	payments, err := tx.InvoicePaymentsNamed(refsTo(idsOf(applied, func(a domain.Application) domain.ID { return a.PaymentID }))...)
	if err != nil {
		return nil, err
	}
	paid, err := tx.paymentDetails(payments)
	if err != nil {
		return nil, err
	}
	refunded, err := tx.standingAllocations(allocationsByInvoice, ids)
	if err != nil {
		return nil, err
	}
	if found, err = tx.withInvoiceLines(found); err != nil {
		return nil, err
	}
	if err := namedCustomers.byID.need(tx, customerIDs...); err != nil {
		return nil, err
	}
	paymentsOf := map[domain.ID][]PaymentDetail{}
	for _, payment := range paid {
		for _, application := range payment.Applications {
			paymentsOf[application.InvoiceID] = append(paymentsOf[application.InvoiceID], payment)
		}
	}
	details := make([]InvoiceDetail, len(found))
	for i, invoice := range found {
		own := slices.DeleteFunc(refunded[invoice.ID], func(a domain.Allocation) bool { return a.Target == domain.OnInvoicePayment })
		details[i] = InvoiceDetail{invoice, tx.customerOf(invoice.CustomerID), paymentsOf[invoice.ID], own, tx.Book.Chart}
	}
	return details, nil
}

// InvoiceFilter picks invoices. What is empty does not narrow them.
type InvoiceFilter struct {
	Statuses         []domain.InvoiceStatus
	Customer         domain.Ref
	ExternalID       string
	ReferenceNumbers []string
	Currency         domain.Currency
	Sent, Due        Span
	Total            AmountRange
	Tag              TagFilter
	Search           string // in its number, reference, memo or external id
}

// Invoices lists invoices.
func (tx *Tx) Invoices(filter InvoiceFilter, page Page) (Paged[InvoiceDetail], error) {
	query := tx.from(invoices.layout).Scopes(
		among("status", filter.Statuses), tx.ofCustomer("customer_id", filter.Customer),
		equal("external_id", filter.ExternalID), among("reference_number", filter.ReferenceNumbers),
		equal("currency", filter.Currency), tx.within("sent_at", filter.Sent), tx.within("due_at", filter.Due),
		filter.Total.on("total"), tx.tagged("tags", filter.Tag),
		tx.containing(filter.Search, "number", "reference_number", "memo", "external_id"))
	found, err := invoices.page(query, page, page.order("sent_at")...)
	return completed(found, err, tx.invoiceDetails)
}
