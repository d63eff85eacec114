package refunds

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Redirect points a payment that waits at another of its payee's sources. With none named, it takes their only one.
func (s *Service) Redirect(
	ctx context.Context, request *writer.Request, id, source domain.ID,
) (store.RefundPaymentDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.RefundPaymentDetail]{
		Kind: domain.KindRefundPayment, Show: (*store.Tx).RefundPayment,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			payment, err := standingPayment(tx, id)
			if err != nil {
				return id, err
			}
			refund, err := tx.Refund(payment.RefundID)
			if err != nil {
				return id, err
			}
			sources, err := tx.SourcesOf(refund.PartyID)
			if err != nil {
				return id, err
			}
			return id, trade.RedirectPayment(tx.Book, &refund, id, source, sources)
		},
	})
}

// Destinations lists the sources at which a payment could be pointed.
func (s *Service) Destinations(ctx context.Context, business, id domain.ID) ([]trade.PaymentSource, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]trade.PaymentSource, error) {
		payment, err := standingPayment(tx, id)
		if err != nil {
			return nil, err
		}
		refund, err := tx.RefundWithoutParts(payment.RefundID)
		if err != nil {
			return nil, err
		}
		sources, err := tx.SourcesOf(refund.PartyID)
		return slices.DeleteFunc(sources, func(source trade.PaymentSource) bool {
			return source.Status != trade.SourceActive || !source.Takes(payment.Method)
		}), err
	})
}

// Sources lists the bank accounts and the addresses of a customer or of a credit account.
func (s *Service) Sources(ctx context.Context, business, payee domain.ID) ([]trade.PaymentSource, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]trade.PaymentSource, error) {
		return tx.SourcesOf(payee)
	})
}
