package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// InvoicesNamed finds invoices with their lines. References that name nothing are left out.
func (tx *Tx) InvoicesNamed(refs ...domain.Ref) ([]trade.Invoice, error) {
	invoiceLinesByInvoice.Want(tx, domain.IDsIn(refs)...)
	found, err := namedInvoices.All(tx, refs...)
	if err != nil {
		return nil, err
	}
	return withInvoiceLines(tx, found)
}

func withInvoiceLines(tx *Tx, found []trade.Invoice) ([]trade.Invoice, error) {
	if err := invoiceLinesByInvoice.Need(tx, domain.KeysOf(found)...); err != nil {
		return nil, err
	}
	for i := range found {
		found[i].Lines = invoiceLinesByInvoice.Seen(tx, found[i].ID)
	}
	return found, nil
}

// InvoiceDetail is an invoice as it is shown.
type InvoiceDetail struct {
	trade.Invoice
	Customer trade.Customer
	Payments []PaymentDetail
	Refunds  []trade.Allocation // those that stand on the invoice or its lines
	Chart    *domain.Chart
}

// InvoiceDetails completes invoices for showing.
func (tx *Tx) InvoiceDetails(found []trade.Invoice) ([]InvoiceDetail, error) {
	ids := domain.KeysOf(found)
	customerIDs := domain.IDsOf(found, func(i trade.Invoice) domain.ID { return i.CustomerID })
	invoiceLinesByInvoice.Want(tx, ids...)
	AllocationsByInvoice.Want(tx, ids...)
	NamedCustomers.ByID.Want(tx, customerIDs...)
	applied, err := ApplicationsByInvoice.All(tx, ids...)
	if err != nil {
		return nil, err
	}
	paymentIDs := domain.IDsOf(applied, func(a trade.Application) domain.ID { return a.PaymentID })
	payments, err := tx.InvoicePaymentsNamed(domain.RefsTo(paymentIDs)...)
	if err != nil {
		return nil, err
	}
	paid, err := tx.PaymentDetails(payments)
	if err != nil {
		return nil, err
	}
	refunded, err := standingAllocations(tx, AllocationsByInvoice, ids)
	if err != nil {
		return nil, err
	}
	if found, err = withInvoiceLines(tx, found); err != nil {
		return nil, err
	}
	if err := NamedCustomers.ByID.Need(tx, customerIDs...); err != nil {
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
		own := slices.DeleteFunc(refunded[invoice.ID], func(a trade.Allocation) bool {
			return a.Target == trade.OnInvoicePayment
		})
		details[i] = InvoiceDetail{
			invoice, customerOf(tx, invoice.CustomerID), paymentsOf[invoice.ID], own, tx.Book.Chart,
		}
	}
	return details, nil
}
