package refunds

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/escheat"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// movesAtOnce is how many of a remittance's moves are in memory.
const movesAtOnce = 1000

// RemittanceOrder asks for a state to be paid.
type RemittanceOrder struct {
	escheat.Remittance
	// MoveIDs, if any are given, must all go, and nothing else does.
	MoveIDs []domain.ID
	// OwedThrough, if set, leaves out what became owed after that day.
	OwedThrough domain.Date
}

// Remit pays a state the unclaimed money that is held for it, and marks those moves.
func (s *Service) Remit(
	ctx context.Context, request *writer.Request, order RemittanceOrder,
) (escheat.Remittance, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[escheat.Remittance]{
		Kind: trade.KindRemittance, ExternalID: order.ExternalID, Alone: true, Show: findRemittance,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			remittance, err := escheat.Start(tx.Book, order.Remittance)
			if err != nil {
				return domain.ID{}, err
			}
			if err := order.markMoves(tx, &remittance); err != nil {
				return domain.ID{}, err
			}
			totals, err := tx.AccountTotals(store.TotalsFilter{
				Accounts: []domain.ID{tx.Book.AccountID(domain.UnclaimedProperty)}, Currency: remittance.Currency,
			})
			if err != nil {
				return domain.ID{}, err
			}
			return remittance.ID, escheat.Finish(tx.Book, remittance, -domain.Sum(totals, store.AccountTotal.Net))
		},
	})
}

func (o RemittanceOrder) markMoves(tx *store.Tx, remittance *escheat.Remittance) error {
	ids, err := o.findMoveIDs(tx, *remittance)
	if err != nil {
		return err
	}
	return eachMove(tx, ids, func(i int, move trade.UnclaimedMove, refund trade.Refund) error {
		var larger escheat.Remittance
		err := tx.Step(func() (err error) {
			larger, err = remittance.With(tx.Book, move, refund)
			return err
		})
		switch refusal := domain.AsRefusal(err); {
		case err == nil:
			*remittance = larger
		case refusal == nil || tx.Broken():
			return err
		case len(o.MoveIDs) > 0:
			return refusal.On(domain.Item("unclaimed_ids", i))
		default:
			remittance.LeaveOut(move, refusal)
		}
		return nil
	})
}

func (o RemittanceOrder) findMoveIDs(tx *store.Tx, remittance escheat.Remittance) ([]domain.ID, error) {
	if len(o.MoveIDs) > 0 {
		return o.MoveIDs, nil
	}
	zone := tx.Book.Zone
	moved := db.DateRange{Through: domain.DateOf(remittance.RemittedAt, zone)}
	owed := db.DateRange{Through: o.OwedThrough}.In(zone)
	wasOwed := db.When(o.OwedThrough != "", "(owed_since <= ? OR moved_at <= ?)", o.OwedThrough, owed.Through)
	return store.AllIDs("id", tx.From(store.UnclaimedMoves).Where("claimed_at IS NULL AND remittance_id IS NULL").
		Where("state = ? AND currency = ?", remittance.State, remittance.Currency).
		Scopes(moved.In(zone).On("moved_at"), wasOwed).Order("id"))
}

// eachMove visits some moves, each with its place and its refund, and holds a chunk of them at a time.
func eachMove(tx *store.Tx, ids []domain.ID, visit func(int, trade.UnclaimedMove, trade.Refund) error) error {
	place := 0
	for chunk := range slices.Chunk(ids, movesAtOnce) {
		refunds, err := loadMoves(tx, chunk)
		if err != nil {
			return err
		}
		for _, id := range chunk {
			move, err := findUnclaimedMove(tx, id)
			if err != nil {
				return domain.Within(domain.Item("unclaimed_ids", place), err)
			}
			var refund trade.Refund
			domain.SetIfGiven(&refund, refunds[move.RefundID])
			if err := visit(place, move, refund); err != nil {
				return err
			}
			place++
		}
		if err := tx.Forget(); err != nil {
			return err
		}
	}
	return nil
}

// loadMoves loads some moves with what the gate needs of them, and gives their refunds.
func loadMoves(tx *store.Tx, ids []domain.ID) (map[domain.ID]*trade.Refund, error) {
	moves, err := store.UnclaimedMovesByID.All(tx, ids...)
	if err != nil {
		return nil, err
	}
	var refundIDs []domain.ID
	for _, move := range moves {
		store.NamedCreditAccounts.ByID.Want(tx, move.PartyID)
		store.NamedCustomers.ByID.Want(tx, move.PartyID)
		if !move.RefundID.IsZero() {
			store.StepBacksByRefund.Want(tx, move.RefundID)
			refundIDs = append(refundIDs, move.RefundID)
		}
	}
	return db.Keyed(tx.RefundsNamed(refundIDs...))
}

// VoidRemittance undoes a remittance that was never paid. Its moves are held again.
func (s *Service) VoidRemittance(
	ctx context.Context, request *writer.Request, id domain.ID,
) (escheat.Remittance, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[escheat.Remittance]{
		Kind: trade.KindRemittance, Alone: true, Show: findRemittance,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			remittance, err := findRemittance(tx, id)
			if err != nil {
				return id, err
			}
			ids, err := store.AllIDs("id", tx.From(store.UnclaimedMoves).Where("remittance_id = ?", id).Order("id"))
			if err != nil {
				return id, err
			}
			err = eachMove(tx, ids, func(_ int, move trade.UnclaimedMove, _ trade.Refund) error {
				remittance.Unmark(tx.Book, move)
				return nil
			})
			if err != nil {
				return id, err
			}
			journal, err := tx.Journal(id)
			if err != nil {
				return id, err
			}
			return id, escheat.Void(tx.Book, remittance, journal)
		},
	})
}

func findRemittance(tx *store.Tx, id domain.ID) (escheat.Remittance, error) {
	return store.RemittancesByID.One(tx, id, "remittance")
}

// Remittance finds a remittance.
func (s *Service) Remittance(ctx context.Context, business, id domain.ID) (escheat.Remittance, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (escheat.Remittance, error) {
		return findRemittance(tx, id)
	})
}

// RemittanceFilter picks remittances. What is empty does not narrow them.
type RemittanceFilter struct {
	State      string
	ExternalID string
	Remitted   db.Span
}

// Remittances lists the remittances.
func (s *Service) Remittances(
	ctx context.Context, business domain.ID, filter RemittanceFilter, page db.Page,
) (db.Paged[escheat.Remittance], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[escheat.Remittance], error) {
		query := tx.From(store.Remittances).Scopes(db.Equal("state", filter.State),
			db.Equal("external_id", filter.ExternalID), tx.Within("remitted_at", filter.Remitted))
		return store.Remittances.Page(query, page, page.Order("remitted_at")...)
	})
}
