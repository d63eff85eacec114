package refunds

import (
	"cmp"
	"context"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Debt names money that nobody came for, by exactly one of its fields.
type Debt struct {
	CreditAccount string     // the token of an account with a credit balance
	Customer      domain.Ref // for their store credit
	Refund        domain.ID
}

// MoveToUnclaimed moves a debt to unclaimed property.
func (s *Service) MoveToUnclaimed(
	ctx context.Context, request *writer.Request, debt Debt, order trade.UnclaimedOrder,
) (trade.UnclaimedMove, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[trade.UnclaimedMove]{
		Kind: trade.KindUnclaimed, ExternalID: order.ExternalID, Show: findUnclaimedMove,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			move, err := debt.move(tx, order)
			return move.ID, err
		},
	})
}

// findUnclaimedMove finds a move to unclaimed property.
func findUnclaimedMove(tx *store.Tx, id domain.ID) (trade.UnclaimedMove, error) {
	return store.UnclaimedMovesByID.One(tx, id, "unclaimed move")
}

func (d Debt) move(tx *store.Tx, order trade.UnclaimedOrder) (none trade.UnclaimedMove, _ error) {
	switch d {
	case Debt{}:
	case Debt{CreditAccount: d.CreditAccount}:
		account, err := tx.CreditAccount(d.CreditAccount)
		if err != nil {
			return none, domain.Within("credit_account_token", err)
		}
		return trade.MoveBalanceToUnclaimed(tx.Book, account, order)
	case Debt{Customer: d.Customer}:
		customer, err := tx.Customer(d.Customer)
		if err != nil {
			return none, domain.Within("customer_id", err)
		}
		if d.Customer.ExternalID != "" && d.Customer.ExternalID != customer.ExternalID {
			return none, domain.Invalid("customer_external_id", "names a different customer than customer_id")
		}
		credit, err := tx.StoreCredit(customer.ID, cmp.Or(order.Currency, tx.Book.Business.Currency))
		if err != nil {
			return none, err
		}
		return trade.MoveCreditToUnclaimed(tx.Book, credit, order)
	case Debt{Refund: d.Refund}:
		refund, err := tx.Refund(d.Refund)
		if err != nil {
			return none, domain.Within("refund_id", err)
		}
		return trade.MoveRefundToUnclaimed(tx.Book, &refund, order)
	}
	return none, domain.Invalid("", "name exactly one of a credit account, a customer and a refund")
}

// Claim moves unclaimed money back to where it was owed.
func (s *Service) Claim(
	ctx context.Context, request *writer.Request, id domain.ID, at time.Time,
) (trade.UnclaimedMove, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[trade.UnclaimedMove]{
		Kind: trade.KindUnclaimed, Show: findUnclaimedMove,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			move, err := findUnclaimedMove(tx, id)
			if err != nil {
				return id, err
			}
			journal, err := tx.Journal(move.EntrySource())
			if err != nil {
				return id, err
			}
			if move.RefundID.IsZero() {
				return id, trade.ClaimUnclaimed(tx.Book, move, at, nil, journal)
			}
			refund, err := tx.Refund(move.RefundID)
			if err != nil {
				return id, err
			}
			return id, trade.ClaimUnclaimed(tx.Book, move, at, &refund, journal)
		},
	})
}

// UnclaimedMove finds a move to unclaimed property.
func (s *Service) UnclaimedMove(ctx context.Context, business, id domain.ID) (trade.UnclaimedMove, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (trade.UnclaimedMove, error) {
		return findUnclaimedMove(tx, id)
	})
}

// UnclaimedFilter picks moves. What is empty does not narrow them.
type UnclaimedFilter struct {
	Source     trade.UnclaimedSource
	PartyID    domain.ID
	RefundID   domain.ID
	ExternalID string
	Claimed    *bool
	Moved      db.Span
}

// UnclaimedMoves lists the moves to unclaimed property.
func (s *Service) UnclaimedMoves(
	ctx context.Context, business domain.ID, filter UnclaimedFilter, page db.Page,
) (db.Paged[trade.UnclaimedMove], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[trade.UnclaimedMove], error) {
		query := tx.From(store.UnclaimedMoves).Scopes(
			db.Equal("source", filter.Source), db.Equal("party_id", filter.PartyID),
			db.Equal("refund_id", filter.RefundID),
			db.Equal("external_id", filter.ExternalID), db.Whether("claimed_at IS NOT NULL", filter.Claimed),
			tx.Within("moved_at", filter.Moved))
		return store.UnclaimedMoves.Page(query, page, page.Order("moved_at")...)
	})
}
