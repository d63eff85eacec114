package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// InvoicePaymentsNamed finds payments with their applications. References
// that name nothing, or a deleted payment, are left out.
func (tx *Tx) InvoicePaymentsNamed(refs ...domain.Ref) ([]trade.InvoicePayment, error) {
	applicationsByPayment.Want(tx, domain.IDsIn(refs)...)
	found, err := NamedInvoicePayments.All(tx, refs...)
	if err != nil {
		return nil, err
	}
	return withApplications(tx, slices.DeleteFunc(found, func(p trade.InvoicePayment) bool {
		return !p.DeletedAt.IsZero()
	}))
}

func withApplications(tx *Tx, found []trade.InvoicePayment) ([]trade.InvoicePayment, error) {
	if err := applicationsByPayment.Need(tx, domain.KeysOf(found)...); err != nil {
		return nil, err
	}
	for i := range found {
		found[i].Applications = applicationsByPayment.Seen(tx, found[i].ID)
	}
	return found, nil
}

// PaymentDetail is an invoice payment as it is shown.
type PaymentDetail struct {
	trade.InvoicePayment
	Refunds []trade.Allocation // those that stand on the payment
	Chart   *domain.Chart
}

// PaymentDetails completes invoice payments for showing.
func (tx *Tx) PaymentDetails(found []trade.InvoicePayment) ([]PaymentDetail, error) {
	applicationsByPayment.Want(tx, domain.KeysOf(found)...)
	refunded, err := standingAllocations(tx, allocationsByPayment, domain.KeysOf(found))
	if err != nil {
		return nil, err
	}
	found, err = withApplications(tx, found)
	details := make([]PaymentDetail, len(found))
	for i, payment := range found {
		own := slices.DeleteFunc(refunded[payment.ID], func(a trade.Allocation) bool {
			return a.Target == trade.OnInvoiceLine // it only names the payment
		})
		details[i] = PaymentDetail{payment, own, tx.Book.Chart}
	}
	return details, err
}
