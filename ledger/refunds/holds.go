package refunds

import (
	"context"
	"fmt"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ReleaseHold lets held money go after all.
func (s *Service) ReleaseHold(ctx context.Context, request *writer.Request, id domain.ID) (store.HoldDetail, error) {
	return s.decideHold(ctx, request, id, func(tx *store.Tx, hold store.HoldDetail) error {
		refund, err := tx.Refund(hold.Subject())
		if err != nil {
			return err
		}
		return tx.Book.ReleaseHold(hold.Hold, &refund)
	})
}

// CancelHold takes back what has not left, or only the part of it that has no funding.
func (s *Service) CancelHold(ctx context.Context, request *writer.Request, id domain.ID, onlyUnfunded bool) (store.HoldDetail, error) {
	return s.decideHold(ctx, request, id, func(tx *store.Tx, hold store.HoldDetail) error {
		refund, records, err := tx.RefundToChange(hold.Subject(), hold.Needs())
		if err != nil {
			return err
		}
		funding, err := tx.FundingOf(hold, *refund)
		if err != nil {
			return err
		}
		cancellation := domain.Cancellation{Hold: hold.Hold, OnlyUnfunded: onlyUnfunded, Funding: funding}
		return tx.Book.CancelHold(cancellation, refund, records)
	})
}

func (s *Service) decideHold(ctx context.Context, request *writer.Request, id domain.ID,
	decide func(*store.Tx, store.HoldDetail) error,
) (store.HoldDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.HoldDetail]{
		Kind: domain.KindHold, Show: (*store.Tx).Hold,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			hold, err := tx.Hold(id)
			if err != nil {
				return id, err
			}
			return id, decide(tx, hold)
		},
	})
}

// Hold finds a hold.
func (s *Service) Hold(ctx context.Context, business, id domain.ID) (store.HoldDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.HoldDetail, error) { return tx.Hold(id) })
}

// Holds lists holds.
func (s *Service) Holds(ctx context.Context, business domain.ID, filter store.HoldFilter, page store.Page) (store.Paged[store.HoldDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.HoldDetail], error) { return tx.Holds(filter, page) })
}

// ReviewHolds finishes a migration that changed what must be held. It is safe to repeat, also by two servers at once.
func (s *Service) ReviewHolds(ctx context.Context) error {
	if asked, err := s.db.HasHoldsToReview(ctx); err != nil || !asked {
		return err
	}
	businesses, err := s.db.BusinessIDs(ctx)
	if err != nil {
		return err
	}
	for _, business := range businesses {
		if _, err := writer.Do(ctx, s.writer, &writer.Request{Business: business}, writer.Command[struct{}]{
			Alone: true, Show: writer.ShowNothing,
			Decide: func(tx *store.Tx) (domain.ID, error) {
				return business, tx.EachFunding(func(funding domain.Funding) error {
					tx.Book.HoldDeficits(funding, nil)
					return nil
				})
			},
		}); err != nil {
			return fmt.Errorf("review the holds of business %s: %w", business, err)
		}
	}
	return s.db.NoteHoldsReviewed(ctx)
}
