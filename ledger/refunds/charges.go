package refunds

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

func showIn(scope store.ChargeScope) func(*store.Tx, domain.ID) (store.ChargeRefund, error) {
	return func(tx *store.Tx, id domain.ID) (store.ChargeRefund, error) { return tx.ChargeRefund(scope, id) }
}

// RefundCharge gives back some or all of the charge that a scope names.
func (s *Service) RefundCharge(ctx context.Context, request *writer.Request, scope store.ChargeScope, order domain.ChargeRefundOrder) (store.ChargeRefund, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.ChargeRefund]{
		Kind: domain.KindRefund, Show: showIn(scope),
		Want: func(tx *store.Tx) { tx.WantCharge(scope) },
		Decide: func(tx *store.Tx) (domain.ID, error) {
			charge, records, err := tx.ChargeToChange(scope)
			if err != nil {
				return domain.ID{}, err
			}
			refund, err := tx.Book.RefundCharge(charge, order, records)
			tx.NoteFresh(domain.KindRefund, refund.ExternalID)
			return refund.ID, err
		},
	})
}

// AnnotateChargeRefund edits the notes of a refund of a charge.
func (s *Service) AnnotateChargeRefund(ctx context.Context, request *writer.Request, scope store.ChargeScope, id domain.ID, change domain.NotesChange) (store.ChargeRefund, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.ChargeRefund]{
		Kind: domain.KindRefund, Show: showIn(scope),
		Decide: func(tx *store.Tx) (domain.ID, error) {
			if _, err := tx.ChargeRefund(scope, id); err != nil {
				return id, err
			}
			refund, records, err := tx.RefundToChange(id, domain.Needs{})
			if err != nil {
				return id, err
			}
			return id, tx.Book.ReviseRefund(refund, domain.RefundRevision{NotesChange: change}, records)
		},
	})
}

// ChargeRefund finds a refund of a charge.
func (s *Service) ChargeRefund(ctx context.Context, business domain.ID, scope store.ChargeScope, id domain.ID) (store.ChargeRefund, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.ChargeRefund, error) { return tx.ChargeRefund(scope, id) })
}

// ChargeRefunds lists the refunds of charges.
func (s *Service) ChargeRefunds(ctx context.Context, business domain.ID, scope store.ChargeScope, page store.Page) (store.Paged[store.ChargeRefund], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.ChargeRefund], error) {
		return tx.ChargeRefunds(scope, page)
	})
}
