package sales

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ReturnPayment records that a payment bounced or was charged back, and holds what it funded.
func (s *Service) ReturnPayment(ctx context.Context, request *writer.Request, id domain.ID, order domain.ReturnOrder) (store.ReturnDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.ReturnDetail]{
		Kind: domain.KindPaymentReturn, ExternalID: order.ExternalID, Show: (*store.Tx).ReturnDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			records, err := tx.Records(domain.Needs{InvoicePayments: []domain.Ref{{ID: id}}})
			if err != nil {
				return id, err
			}
			if len(records.InvoicePayments) == 0 {
				return id, domain.NotFound("invoice payment", id)
			}
			back, err := tx.Book.ReturnPayment(id, order, records)
			return back.ID, err
		},
	})
}

// ReverseReturn records that a chargeback was won.
func (s *Service) ReverseReturn(ctx context.Context, request *writer.Request, id domain.ID, reversal domain.ReturnReversal) (store.ReturnDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.ReturnDetail]{
		Kind: domain.KindPaymentReturn, Show: (*store.Tx).ReturnDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			back, err := tx.ReturnDetail(id)
			if err != nil {
				return id, err
			}
			records, err := tx.Records(back.Needs())
			if err != nil {
				return id, err
			}
			return id, tx.Book.ReverseReturn(back.PaymentReturn, reversal, records)
		},
	})
}

// Return finds a return.
func (s *Service) Return(ctx context.Context, business, id domain.ID) (store.ReturnDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.ReturnDetail, error) { return tx.ReturnDetail(id) })
}

// Returns lists returns. A payment that the filter names must exist.
func (s *Service) Returns(ctx context.Context, business domain.ID, filter store.ReturnFilter, page store.Page) (store.Paged[store.ReturnDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none store.Paged[store.ReturnDetail], _ error) {
		if !filter.PaymentID.IsZero() {
			if _, err := tx.PaymentDetail(filter.PaymentID); err != nil {
				return none, err
			}
		}
		return tx.Returns(filter, page)
	})
}
