package credit

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// RefundBalance pays out an account's negative balance. source is the token of
// the payment source that receives it, if any.
func (s *Service) RefundBalance(ctx context.Context, request *writer.Request, account, source string, order domain.BalanceRefundOrder) (store.HolderRefund, error) {
	return write(ctx, s, request, account, change[store.HolderRefund]{
		kind: domain.KindRefund, externalID: order.ExternalID, source: source, show: showing((*store.Tx).HolderRefund),
		decide: func(tx *store.Tx, account domain.CreditAccount) (domain.ID, error) {
			ref, records, err := namedSource(tx, source)
			if err != nil {
				return domain.ID{}, err
			}
			order.Source = ref
			refund, err := tx.Book.RefundBalance(account, order, records)
			return refund.ID, err
		},
	})
}

// MoveRefund gives a refund's payment its next status.
func (s *Service) MoveRefund(ctx context.Context, request *writer.Request, account, token string, transition domain.Transition) (store.HolderRefund, error) {
	return write(ctx, s, request, account, change[store.HolderRefund]{
		kind: domain.KindTransition, externalID: transition.ExternalID,
		decide: func(tx *store.Tx, account domain.CreditAccount) (domain.ID, error) {
			found, err := tx.HolderRefund(account, token)
			if err != nil {
				return domain.ID{}, err
			}
			moved, err := tx.MoveRefundPayment(found.ID, found.Payment.ID, transition)
			return moved.ID, err
		},
		show: func(tx *store.Tx, account domain.CreditAccount, _ domain.ID) (store.HolderRefund, error) {
			return tx.HolderRefund(account, token)
		},
	})
}

// Refund finds a refund that is paid out of an account.
func (s *Service) Refund(ctx context.Context, business domain.ID, account, token string) (store.HolderRefund, error) {
	return find(ctx, s, business, account, token, (*store.Tx).HolderRefund)
}

// Refunds lists the refunds that are paid out of an account. Fee refunds are among its adjustments.
func (s *Service) Refunds(ctx context.Context, business domain.ID, account string, filter store.HolderFilter, page store.Page) (store.Paged[store.HolderRefund], error) {
	return read(ctx, s, business, account, func(tx *store.Tx, account domain.CreditAccount) (store.Paged[store.HolderRefund], error) {
		return tx.HolderRefunds(account, filter, page)
	})
}

// RefundHistory is a refund with the statuses that it has had, oldest first.
type RefundHistory struct {
	Refund      store.HolderRefund
	Transitions []domain.Transition
}

// RefundHistory finds a refund with its transitions.
func (s *Service) RefundHistory(ctx context.Context, business domain.ID, account, token string) (RefundHistory, error) {
	return read(ctx, s, business, account, func(tx *store.Tx, account domain.CreditAccount) (history RefundHistory, err error) {
		if history.Refund, err = tx.HolderRefund(account, token); err == nil {
			history.Transitions, err = tx.Transitions(history.Refund.Payment.ID)
		}
		return history, err
	})
}
