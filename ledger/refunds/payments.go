package refunds

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Pay adds a payment to a refund.
func (s *Service) Pay(
	ctx context.Context, request *writer.Request, id domain.ID, order trade.RefundPaymentOrder,
) (store.RefundPaymentDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.RefundPaymentDetail]{
		Kind: domain.KindRefundPayment, ExternalID: order.ExternalID, Show: (*store.Tx).RefundPayment,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			refund, records, err := tx.RefundToChange(id, order.Needs())
			if err != nil {
				return id, err
			}
			payment, err := trade.PayRefund(tx.Book, refund, order, records)
			return payment.ID, err
		},
	})
}

// Move gives a payment its next status.
func (s *Service) Move(
	ctx context.Context, request *writer.Request, id domain.ID, transition trade.Transition,
) (store.RefundPaymentDetail, error) {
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
			refund, records, err := tx.RefundToChange(payment.RefundID, trade.Needs{})
			if err != nil {
				return id, err
			}
			return id, trade.DeleteRefundPayment(tx.Book, refund, id, records)
		},
	})
}

// ConfirmUnsent takes a person's word that a payment never left, after its bank line was withdrawn
// or its payout voided.
func (s *Service) ConfirmUnsent(
	ctx context.Context, request *writer.Request, id domain.ID,
) (store.RefundPaymentDetail, error) {
	return s.decideOn(ctx, request, id, func(tx *store.Tx, payment trade.RefundPayment) error {
		evidence, err := tx.EvidenceAgainst(payment.RefundID)
		if err != nil {
			return err
		}
		return trade.ConfirmUnsent(tx.Book, payment, evidence)
	})
}

// SetOff grants the cancelled refund of a payment that went out twice again, as far as its cap now allows.
func (s *Service) SetOff(
	ctx context.Context, request *writer.Request, id domain.ID,
) (store.RefundPaymentDetail, error) {
	return s.decideOn(ctx, request, id, (*store.Tx).SetOff)
}

// decideOn runs a decision on a payment, even on one that was deleted.
func (s *Service) decideOn(
	ctx context.Context, request *writer.Request, id domain.ID, decide func(*store.Tx, trade.RefundPayment) error,
) (store.RefundPaymentDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.RefundPaymentDetail]{
		Kind: domain.KindRefundPayment, Show: (*store.Tx).RefundPayment,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			payment, err := tx.RefundPayment(id)
			if err != nil {
				return id, err
			}
			return id, decide(tx, payment.RefundPayment)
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
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.RefundPaymentDetail, error) {
		return standingPayment(tx, id)
	})
}

// RefundOfPayment finds the refund of a payment, even of one that was deleted.
func (s *Service) RefundOfPayment(ctx context.Context, business, id domain.ID) (domain.ID, error) {
	payment, err := store.Read(ctx, s.db, business, func(tx *store.Tx) (store.RefundPaymentDetail, error) {
		return tx.RefundPayment(id)
	})
	return payment.RefundID, err
}

// RefundPaymentFilter picks refund payments. What is empty does not narrow them.
type RefundPaymentFilter struct {
	RefundID         domain.ID
	ExternalID       string
	ReferenceNumbers []string
	Statuses         []trade.PaymentStatus
	Methods          []trade.Method
	Processor        string
	Completed        db.Span
	Updated          db.Span // it also finds those that were removed, since that is a change
	Amount           db.AmountRange
	Tag              db.TagFilter
	InPayout         *bool
	Matched          *bool
}

// Payments lists the refund payments that were not removed.
func (s *Service) Payments(
	ctx context.Context, business domain.ID, filter RefundPaymentFilter, page db.Page,
) (db.Paged[store.RefundPaymentDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[store.RefundPaymentDetail], error) {
		query := tx.From(store.RefundPayments).Scopes(
			db.When(filter.Updated == db.Span{}, "removed_at IS NULL"), tx.Within("updated_at", filter.Updated),
			db.Equal("refund_id", filter.RefundID), db.Equal("external_id", filter.ExternalID),
			db.Among("reference_number", filter.ReferenceNumbers), db.Among("status", filter.Statuses),
			db.Among("method", filter.Methods), db.Equal("processor", filter.Processor),
			tx.Within("completed_at", filter.Completed), filter.Amount.On("amount"), tx.Tagged("tags", filter.Tag),
			db.Whether("payout_id IS NOT NULL", filter.InPayout), db.Whether("match_id IS NOT NULL", filter.Matched))
		found, err := store.RefundPayments.Page(query, page, page.Order("completed_at")...)
		return db.Complete(tx, found, err,
			func(tx *store.Tx, payments []trade.RefundPayment) (details []store.RefundPaymentDetail, _ error) {
				for _, payment := range payments {
					details = append(details, store.RefundPaymentDetail{RefundPayment: payment, Chart: tx.Book.Chart})
				}
				return details, nil
			})
	})
}

// Transitions lists the statuses that a payment has had, oldest first.
func (s *Service) Transitions(ctx context.Context, business, id domain.ID) ([]trade.Transition, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]trade.Transition, error) {
		if _, err := standingPayment(tx, id); err != nil {
			return nil, err
		}
		return tx.Transitions(id)
	})
}
