package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

var (
	invoicePayments      = newDocumentTable[domain.InvoicePayment]("invoice_payments", "id", "Applications")
	namedInvoicePayments = newNamed(invoicePayments, "invoice payment", func(p *domain.InvoicePayment) string { return p.ExternalID })

	applications          = newDocumentTable[domain.Application]("applications", "payment_id, id")
	applicationsByPayment = newIndex(applications, "payment_id", func(a *domain.Application) domain.ID { return a.PaymentID })
	applicationsByInvoice = newIndex(applications, "invoice_id", func(a *domain.Application) domain.ID { return a.InvoiceID })
)

// InvoicePaymentsNamed finds payments with their applications. References
// that name nothing, or a deleted payment, are left out.
func (tx *Tx) InvoicePaymentsNamed(refs ...domain.Ref) ([]domain.InvoicePayment, error) {
	applicationsByPayment.want(tx, idsIn(refs)...)
	found, err := namedInvoicePayments.all(tx, refs...)
	if err != nil {
		return nil, err
	}
	return tx.withApplications(slices.DeleteFunc(found, func(p domain.InvoicePayment) bool { return !p.DeletedAt.IsZero() }))
}

func (tx *Tx) withApplications(found []domain.InvoicePayment) ([]domain.InvoicePayment, error) {
	if err := applicationsByPayment.need(tx, keysOf(found)...); err != nil {
		return nil, err
	}
	for i := range found {
		found[i].Applications = applicationsByPayment.seen(tx, found[i].ID)
	}
	return found, nil
}

// PaymentDetail is an invoice payment as it is shown.
type PaymentDetail struct {
	domain.InvoicePayment
	Refunds []domain.Allocation // those that stand on the payment
	Chart   *domain.Chart
}

// PaymentDetail finds an invoice payment for showing, even a deleted one.
func (tx *Tx) PaymentDetail(id domain.ID) (PaymentDetail, error) {
	payment, err := namedInvoicePayments.one(tx, domain.Ref{ID: id})
	if err != nil {
		return PaymentDetail{}, err
	}
	return only(tx.paymentDetails([]domain.InvoicePayment{payment}))
}

func (tx *Tx) paymentDetails(found []domain.InvoicePayment) ([]PaymentDetail, error) {
	applicationsByPayment.want(tx, keysOf(found)...)
	refunded, err := tx.standingAllocations(allocationsByPayment, keysOf(found))
	if err != nil {
		return nil, err
	}
	found, err = tx.withApplications(found)
	details := make([]PaymentDetail, len(found))
	for i, payment := range found {
		own := slices.DeleteFunc(refunded[payment.ID], func(a domain.Allocation) bool { return a.Target != domain.OnInvoicePayment })
		details[i] = PaymentDetail{payment, own, tx.Book.Chart}
	}
	return details, err
}

// PaymentFilter picks invoice payments. What is empty does not narrow them.
type PaymentFilter struct {
	Customer         domain.Ref
	InvoiceID        domain.ID
	ExternalID       string
	ReferenceNumbers []string
	Methods          []domain.Method
	Processor        string
	Paid             Span
	Amount           AmountRange
	Tag              TagFilter
}

// InvoicePayments lists the payments that were not deleted.
func (tx *Tx) InvoicePayments(filter PaymentFilter, page Page) (Paged[PaymentDetail], error) {
	const ofInvoice = "id IN (SELECT payment_id FROM applications WHERE business_id = ? AND invoice_id = ?)"
	query := tx.from(invoicePayments.layout).Where("deleted_at IS NULL").Scopes(
		tx.ofCustomer("customer_id", filter.Customer), when(!filter.InvoiceID.IsZero(), ofInvoice, tx.business, filter.InvoiceID),
		equal("external_id", filter.ExternalID), among("reference_number", filter.ReferenceNumbers),
		among("method", filter.Methods), equal("processor", filter.Processor),
		tx.within("paid_at", filter.Paid), filter.Amount.on("amount"), tx.tagged("tags", filter.Tag))
	found, err := invoicePayments.page(query, page, page.order("paid_at")...)
	return completed(found, err, tx.paymentDetails)
}
