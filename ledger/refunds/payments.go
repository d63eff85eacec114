package refunds

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Pay adds a payment to a refund.
func (s *Service) Pay(ctx context.Context, request *writer.Request, id domain.ID, order domain.RefundPaymentOrder) (store.RefundPaymentDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.RefundPaymentDetail]{
		Kind: domain.KindRefundPayment, ExternalID: order.ExternalID, Show: (*store.Tx).RefundPayment,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			refund, records, err := tx.RefundToChange(id, order.Needs())
			if err != nil {
				return id, err
			}
			payment, err := tx.Book.PayRefund(refund, order, records)
			return payment.ID, err
		},
	})
}

// Move gives a payment its next status.
func (s *Service) Move(ctx context.Context, request *writer.Request, id domain.ID, transition domain.Transition) (store.RefundPaymentDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.RefundPaymentDetail]{
		Kind: domain.KindTransition, ExternalID: transition.ExternalID,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			payment, err := tx.RefundPayment(id)
			if err != nil {
				return id, err
			}
			moved, err := tx.MoveRefundPayment(payment.RefundID, id, transition)
			return moved.ID, err
		},
		Show: func(tx *store.Tx, _ domain.ID) (store.RefundPaymentDetail, error) { return tx.RefundPayment(id) },
	})
}

// DeletePayment undoes a payment that was keyed by mistake.
func (s *Service) DeletePayment(ctx context.Context, request *writer.Request, id domain.ID) (struct{}, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[struct{}]{
		Kind: domain.KindRefundPayment, Show: writer.ShowNothing,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			payment, err := tx.RefundPayment(id)
			if err != nil {
				return id, err
			}
			refund, records, err := tx.RefundToChange(payment.RefundID, domain.Needs{})
			if err != nil {
				return id, err
			}
			return id, tx.Book.DeleteRefundPayment(refund, id, records)
		},
	})
}

// ConfirmUnsent takes a person's word that a payment never left, after its bank line was withdrawn or its payout voided.
func (s *Service) ConfirmUnsent(ctx context.Context, request *writer.Request, id domain.ID) (store.RefundPaymentDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.RefundPaymentDetail]{
		Kind: domain.KindRefundPayment, Show: (*store.Tx).RefundPayment,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			payment, err := tx.RefundPayment(id)
			if err != nil {
				return id, err
			}
			evidence, err := tx.EvidenceAgainst(payment.RefundID)
			if err != nil {
				return id, err
			}
			return id, tx.Book.ConfirmUnsent(payment.RefundPayment, evidence)
		},
	})
}

func standingPayment(tx *store.Tx, id domain.ID) (store.RefundPaymentDetail, error) {
	payment, err := tx.RefundPayment(id)
	if err == nil && !payment.RemovedAt.IsZero() {
		err = domain.NotFound("refund payment", id)
	}
	return payment, err
}

// Payment finds a payment that has not been deleted or replaced.
func (s *Service) Payment(ctx context.Context, business, id domain.ID) (store.RefundPaymentDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.RefundPaymentDetail, error) { return standingPayment(tx, id) })
}

// RefundOfPayment finds the refund of a payment, even of one that was deleted.
func (s *Service) RefundOfPayment(ctx context.Context, business, id domain.ID) (domain.ID, error) {
	payment, err := store.Read(ctx, s.db, business, func(tx *store.Tx) (store.RefundPaymentDetail, error) { return tx.RefundPayment(id) })
	return payment.RefundID, err
}

// Payments lists refund payments.
func (s *Service) Payments(ctx context.Context, business domain.ID, filter store.RefundPaymentFilter, page store.Page) (store.Paged[store.RefundPaymentDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.RefundPaymentDetail], error) {
		return tx.RefundPayments(filter, page)
	})
}

// Transitions lists the statuses that a payment has had, oldest first.
func (s *Service) Transitions(ctx context.Context, business, id domain.ID) ([]domain.Transition, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]domain.Transition, error) {
		if _, err := standingPayment(tx, id); err != nil {
			return nil, err
		}
		return tx.Transitions(id)
	})
}
