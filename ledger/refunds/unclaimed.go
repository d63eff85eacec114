package refunds

import (
	"cmp"
	"context"
	"time"

	"github.com/contraledger/contra/domain"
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
func (s *Service) MoveToUnclaimed(ctx context.Context, request *writer.Request, debt Debt, order domain.UnclaimedOrder) (domain.UnclaimedMove, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[domain.UnclaimedMove]{
		Kind: domain.KindUnclaimed, ExternalID: order.ExternalID, Show: (*store.Tx).UnclaimedMove,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			move, err := debt.move(tx, order)
			return move.ID, err
		},
	})
}

func (d Debt) move(tx *store.Tx, order domain.UnclaimedOrder) (none domain.UnclaimedMove, _ error) {
	switch d {
	case Debt{}:
	case Debt{CreditAccount: d.CreditAccount}:
		account, err := tx.CreditAccount(d.CreditAccount)
		if err != nil {
			return none, domain.Within("credit_account_token", err)
		}
		return tx.Book.MoveBalanceToUnclaimed(account, order)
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
		return tx.Book.MoveCreditToUnclaimed(credit, order)
	case Debt{Refund: d.Refund}:
		refund, err := tx.Refund(d.Refund)
		if err != nil {
			return none, domain.Within("refund_id", err)
		}
		return tx.Book.MoveRefundToUnclaimed(&refund, order)
	}
	return none, domain.Invalid("", "name exactly one of a credit account, a customer and a refund")
}

// Claim moves unclaimed money back to where it was owed.
func (s *Service) Claim(ctx context.Context, request *writer.Request, id domain.ID, at time.Time) (domain.UnclaimedMove, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[domain.UnclaimedMove]{
		Kind: domain.KindUnclaimed, Show: (*store.Tx).UnclaimedMove,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			move, err := tx.UnclaimedMove(id)
			if err != nil {
				return id, err
			}
			journal, err := tx.Journal(move.EntrySource())
			if err != nil {
				return id, err
			}
			if move.RefundID.IsZero() {
				return id, tx.Book.ClaimUnclaimed(move, at, nil, journal)
			}
			refund, err := tx.Refund(move.RefundID)
			if err != nil {
				return id, err
			}
			return id, tx.Book.ClaimUnclaimed(move, at, &refund, journal)
		},
	})
}

// UnclaimedMove finds a move to unclaimed property.
func (s *Service) UnclaimedMove(ctx context.Context, business, id domain.ID) (domain.UnclaimedMove, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (domain.UnclaimedMove, error) { return tx.UnclaimedMove(id) })
}

// UnclaimedMoves lists the moves to unclaimed property.
func (s *Service) UnclaimedMoves(ctx context.Context, business domain.ID, filter store.UnclaimedFilter, page store.Page) (store.Paged[domain.UnclaimedMove], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[domain.UnclaimedMove], error) {
		return tx.UnclaimedMoves(filter, page)
	})
}
