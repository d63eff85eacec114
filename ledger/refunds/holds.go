package refunds

import (
	"context"
	"fmt"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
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
		funding, err := store.FundingOf(tx, hold, refund)
		if err != nil {
			return err
		}
		return trade.ReleaseHold(tx.Book, hold.Hold, &refund, funding)
	})
}

// CancelHold takes back what has not left, or only the part of it that has no funding.
func (s *Service) CancelHold(
	ctx context.Context, request *writer.Request, id domain.ID, onlyUnfunded bool,
) (store.HoldDetail, error) {
	return s.decideHold(ctx, request, id, func(tx *store.Tx, hold store.HoldDetail) error {
		refund, records, err := tx.RefundToChange(hold.Subject(), hold.Needs())
		if err != nil {
			return err
		}
		funding, err := store.FundingOf(tx, hold, *refund)
		if err != nil {
			return err
		}
		cancellation := trade.Cancellation{Hold: hold.Hold, OnlyUnfunded: onlyUnfunded, Funding: funding}
		return trade.CancelHold(tx.Book, cancellation, refund, records)
	})
}

func (s *Service) decideHold(ctx context.Context, request *writer.Request, id domain.ID,
	decide func(*store.Tx, store.HoldDetail) error,
) (store.HoldDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.HoldDetail]{
		Kind: trade.KindHold, Show: findHold,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			hold, err := findHold(tx, id)
			if err != nil {
				return id, err
			}
			return id, decide(tx, hold)
		},
	})
}

// findHold finds a hold.
func findHold(tx *store.Tx, id domain.ID) (store.HoldDetail, error) {
	hold, err := store.HoldsByID.One(tx, id, "hold")
	if err != nil {
		return store.HoldDetail{}, err
	}
	return db.Only(tx.HoldDetails([]trade.Hold{hold}))
}

// Hold finds a hold.
func (s *Service) Hold(ctx context.Context, business, id domain.ID) (store.HoldDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.HoldDetail, error) { return findHold(tx, id) })
}

// HoldFilter picks holds. What is empty does not narrow them.
type HoldFilter struct {
	Statuses []trade.HoldStatus
	PartyID  domain.ID
	RefundID domain.ID
	CauseID  domain.ID
	Subject  domain.ID // the refund that is held, or that gave the held store credit
}

// Holds lists holds.
func (s *Service) Holds(
	ctx context.Context, business domain.ID, filter HoldFilter, page db.Page,
) (db.Paged[store.HoldDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[store.HoldDetail], error) {
		return listHolds(tx, filter, page)
	})
}

// listHolds lists the holds on refunds and on store credit.
func listHolds(tx *store.Tx, filter HoldFilter, page db.Page) (db.Paged[store.HoldDetail], error) {
	query := tx.From(store.Holds).Scopes(db.Among("status", filter.Statuses), db.Equal("party_id", filter.PartyID),
		db.Equal("refund_id", filter.RefundID), db.Equal("cause_id", filter.CauseID),
		db.When(!filter.Subject.IsZero(), "coalesce(refund_id, credit_refund_id) = ?", filter.Subject))
	found, err := store.Holds.Page(query, page, page.Order("created_at")...)
	return db.Complete(tx, found, err, (*store.Tx).HoldDetails)
}

// ReviewHolds finishes a migration that changed what must be held. It is safe to repeat, also by two servers at once.
func (s *Service) ReviewHolds(ctx context.Context) error {
	if asked, err := hasHoldsToReview(ctx, s.db); err != nil || !asked {
		return err
	}
	businesses, err := findBusinessIDs(ctx, s.db)
	if err != nil {
		return err
	}
	for _, business := range businesses {
		if _, err := writer.Do(ctx, s.writer, &writer.Request{Business: business}, writer.Command[struct{}]{
			Alone: true, Show: writer.ShowNothing,
			Decide: func(tx *store.Tx) (domain.ID, error) {
				return business, tx.EachFunding(func(funding trade.Funding) error {
					trade.HoldDeficits(tx.Book, funding, nil)
					return nil
				})
			},
		}); err != nil {
			return fmt.Errorf("review the holds of business %s: %w", business, err)
		}
	}
	return s.db.Explain(s.db.Writes(ctx).Delete(&db.Setting{Name: holdsToReviewSetting}).Error)
}

const holdsToReviewSetting = "holds_to_review"

// hasHoldsToReview reports whether a migration has asked for every book's deficits to be laid anew.
func hasHoldsToReview(ctx context.Context, database *db.DB) (bool, error) {
	value, err := database.Setting(ctx, holdsToReviewSetting)
	return value != "", err
}

// findBusinessIDs names every business.
func findBusinessIDs(ctx context.Context, database *db.DB) ([]domain.ID, error) {
	ids, err := store.AllIDs("business_id", database.Reads(ctx).Table(db.Books.TableName()))
	return ids, database.Explain(err)
}
