package refunds

import (
	"cmp"
	"context"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/domain/escheat"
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

func (d Debt) move(tx *store.Tx, order trade.UnclaimedOrder) (trade.UnclaimedMove, error) {
	switch d {
	case Debt{}:
	case Debt{CreditAccount: d.CreditAccount}:
		return moveBalance(tx, d.CreditAccount, order)
	case Debt{Customer: d.Customer}:
		return moveStoreCredit(tx, d.Customer, order)
	case Debt{Refund: d.Refund}:
		return moveRefund(tx, d.Refund, order)
	}
	return trade.UnclaimedMove{}, domain.Invalid("", "name exactly one of a credit account, a customer and a refund")
}

func moveBalance(tx *store.Tx, token string, order trade.UnclaimedOrder) (none trade.UnclaimedMove, _ error) {
	account, err := tx.CreditAccount(token)
	if err != nil {
		return none, domain.Within("credit_account_token", err)
	}
	if order.State, err = escheat.StateOf(tx.Book, order.State, account.MailingAddress); err != nil {
		return none, err
	}
	if order.OwedSince, err = balanceSince(tx, account.ID, domain.CreditReceivable, account.Currency); err != nil {
		return none, err
	}
	if order.UnsentRefundID, err = unsentRefundOf(tx, account.ID, account.Currency); err != nil {
		return none, err
	}
	return trade.MoveBalanceToUnclaimed(tx.Book, account, order)
}

func moveStoreCredit(tx *store.Tx, ref domain.Ref, order trade.UnclaimedOrder) (none trade.UnclaimedMove, _ error) {
	customer, err := tx.Customer(ref)
	if err != nil {
		return none, domain.Within("customer_id", err)
	}
	if ref.ExternalID != "" && ref.ExternalID != customer.ExternalID {
		return none, domain.Invalid("customer_external_id", "names a different customer than customer_id")
	}
	credit, err := tx.StoreCredit(customer.ID, cmp.Or(order.Currency, tx.Book.Business.Currency))
	if err != nil {
		return none, err
	}
	if order.State, err = escheat.StateOf(tx.Book, order.State, customer.MailingAddress); err != nil {
		return none, err
	}
	if order.OwedSince, err = balanceSince(tx, customer.ID, domain.CustomerCredit, credit.Currency); err != nil {
		return none, err
	}
	if order.UnsentRefundID, err = unsentRefundOf(tx, customer.ID, credit.Currency); err != nil {
		return none, err
	}
	return trade.MoveCreditToUnclaimed(tx.Book, credit, order)
}

// unsentRefundOf finds a refund that a party is still owed, if there is one.
func unsentRefundOf(tx *store.Tx, party domain.ID, currency domain.Currency) (id domain.ID, err error) {
	err = tx.EachUnsentRefund(store.UnsentFilter{DebtFilter: owedToday(tx, party, currency)}, func(debt deadline.Debt) {
		id = cmp.Or(id, debt.RefundID)
	})
	return id, err
}

func moveRefund(tx *store.Tx, id domain.ID, order trade.UnclaimedOrder) (none trade.UnclaimedMove, _ error) {
	refund, err := tx.RefundDetail(id)
	if err != nil {
		return none, domain.Within("refund_id", err)
	}
	address := cmp.Or(refund.Customer.MailingAddress, refund.CreditAccount.MailingAddress)
	if order.State, err = escheat.StateOf(tx.Book, order.State, address); err != nil {
		return none, err
	}
	owed := store.UnsentFilter{DebtFilter: owedToday(tx, refund.PartyID, refund.Currency)}
	err = tx.EachUnsentRefund(owed, func(debt deadline.Debt) {
		if debt.RefundID == id {
			order.OwedSince = debt.Since
		}
	})
	if err != nil {
		return none, err
	}
	return trade.MoveRefundToUnclaimed(tx.Book, &refund.Refund, order)
}

func owedToday(tx *store.Tx, party domain.ID, currency domain.Currency) store.DebtFilter {
	return store.DebtFilter{Currency: currency, Day: tx.Book.Today(), Parties: []domain.ID{party}}
}

// balanceSince says when a party's balance on a control account went into credit.
func balanceSince(
	tx *store.Tx, party domain.ID, account string, currency domain.Currency,
) (since domain.Date, err error) {
	err = tx.EachCreditBalance(owedToday(tx, party, currency), []string{account}, func(debt deadline.Debt) {
		since = debt.Since
	})
	return since, err
}

// SetUnclaimedState corrects the state to which a move will be remitted.
func (s *Service) SetUnclaimedState(
	ctx context.Context, request *writer.Request, id domain.ID, state string,
) (trade.UnclaimedMove, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[trade.UnclaimedMove]{
		Kind: trade.KindUnclaimed, Show: findUnclaimedMove,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			move, err := findUnclaimedMove(tx, id)
			if err != nil {
				return id, err
			}
			return id, escheat.SetState(tx.Book, move, state)
		},
	})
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
			var refund *trade.Refund
			if !move.RefundID.IsZero() {
				found, err := tx.Refund(move.RefundID)
				if err != nil {
					return id, err
				}
				refund = &found
			}
			move.AskToLeave(tx.Book)
			return id, trade.ClaimUnclaimed(tx.Book, move, at, refund, journal)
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

	State        string
	RemittanceID domain.ID
	Remitted     *bool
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
			db.Equal("state", filter.State), db.Equal("remittance_id", filter.RemittanceID),
			db.Whether("remittance_id IS NOT NULL", filter.Remitted), tx.Within("moved_at", filter.Moved))
		return store.UnclaimedMoves.Page(query, page, page.Order("moved_at")...)
	})
}
