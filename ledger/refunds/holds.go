package refunds

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ReleaseHold lets held money go after all.
func (s *Service) ReleaseHold(ctx context.Context, request *writer.Request, id domain.ID) (domain.Hold, error) {
	return s.decideHold(ctx, request, id, func(tx *store.Tx, hold domain.Hold, refund *domain.Refund, _ *domain.Records) error {
		return tx.Book.ReleaseHold(hold, refund)
	})
}

// CancelHold takes back what has not left.
func (s *Service) CancelHold(ctx context.Context, request *writer.Request, id domain.ID) (domain.Hold, error) {
	return s.decideHold(ctx, request, id, func(tx *store.Tx, hold domain.Hold, refund *domain.Refund, records *domain.Records) error {
		return tx.Book.CancelHold(hold, refund, records)
	})
}

func (s *Service) decideHold(ctx context.Context, request *writer.Request, id domain.ID,
	rule func(*store.Tx, domain.Hold, *domain.Refund, *domain.Records) error,
) (domain.Hold, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[domain.Hold]{
		Kind: domain.KindHold, Show: (*store.Tx).Hold,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			hold, err := tx.Hold(id)
			if err != nil {
				return id, err
			}
			refund, records, err := tx.RefundToChange(hold.Subject(), domain.Needs{})
			if err != nil {
				return id, err
			}
			return id, rule(tx, hold, refund, records)
		},
	})
}

// Hold finds a hold.
func (s *Service) Hold(ctx context.Context, business, id domain.ID) (domain.Hold, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (domain.Hold, error) { return tx.Hold(id) })
}

// Holds lists holds.
func (s *Service) Holds(ctx context.Context, business domain.ID, filter store.HoldFilter, page store.Page) (store.Paged[domain.Hold], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[domain.Hold], error) { return tx.Holds(filter, page) })
}
