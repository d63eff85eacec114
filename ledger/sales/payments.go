package sales

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Receive records a payment of invoices, with its dedicated refunds.
func (s *Service) Receive(ctx context.Context, request *writer.Request, order domain.InvoicePaymentOrder) (store.PaymentDetail, error) {
	needs := order.Needs()
	return writer.Do(ctx, s.writer, request, writer.Command[store.PaymentDetail]{
		Kind: domain.KindInvoicePayment, ExternalID: order.ExternalID, Show: (*store.Tx).PaymentDetail,
		Want: func(tx *store.Tx) { tx.WantRecords(needs) },
		Decide: func(tx *store.Tx) (domain.ID, error) {
			records, err := tx.Records(needs)
			if err != nil {
				return domain.ID{}, err
			}
			payment, err := tx.Book.ReceivePayment(order, records)
			if err != nil {
				return domain.ID{}, err
			}
			return payment.ID, nil
		},
	})
}

// DeletePayment undoes a payment that was keyed by mistake.
func (s *Service) DeletePayment(ctx context.Context, request *writer.Request, id domain.ID) (struct{}, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[struct{}]{
		Kind: domain.KindInvoicePayment, Show: writer.ShowNothing,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			records, err := tx.Records(domain.Needs{InvoicePayments: []domain.Ref{{ID: id}}, Journals: []domain.ID{id}})
			if err != nil {
				return id, err
			}
			charges, err := tx.ChargesOf(records.Invoices)
			if err != nil {
				return id, err
			}
			return id, tx.Book.DeleteInvoicePayment(id, charges, records)
		},
	})
}

// Payment finds a payment that has not been deleted.
func (s *Service) Payment(ctx context.Context, business, id domain.ID) (store.PaymentDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.PaymentDetail, error) {
		payment, err := tx.PaymentDetail(id)
		if err == nil && !payment.DeletedAt.IsZero() {
			err = domain.NotFound("invoice payment", id)
		}
		return payment, err
	})
}

// Payments lists invoice payments.
func (s *Service) Payments(ctx context.Context, business domain.ID, filter store.PaymentFilter, page store.Page) (store.Paged[store.PaymentDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.PaymentDetail], error) {
		return tx.InvoicePayments(filter, page)
	})
}
