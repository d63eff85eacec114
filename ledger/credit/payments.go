package credit

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ReceivePayment records a holder's payment. source is the token of its payment source, if any.
func (s *Service) ReceivePayment(ctx context.Context, request *writer.Request, account, source string, order domain.HolderPaymentOrder) (store.HolderPaymentDetail, error) {
	return write(ctx, s, request, account, change[store.HolderPaymentDetail]{
		kind: domain.KindHolderPayment, externalID: order.ExternalID, source: source, show: showing((*store.Tx).HolderPaymentDetail),
		decide: func(tx *store.Tx, account domain.CreditAccount) (domain.ID, error) {
			ref, records, err := namedSource(tx, source)
			if err != nil {
				return domain.ID{}, err
			}
			order.Source = ref
			payment, err := tx.Book.ReceiveHolderPayment(account, order, records)
			return payment.ID, err
		},
	})
}

// MovedPayment is a payment, and the transition of it that a request made.
type MovedPayment struct {
	Payment    store.HolderPaymentDetail
	Transition domain.Transition
}

// MovePayment gives a holder's payment its next status.
func (s *Service) MovePayment(ctx context.Context, request *writer.Request, account, token string, move domain.HolderPaymentMove) (MovedPayment, error) {
	return write(ctx, s, request, account, change[MovedPayment]{
		kind: domain.KindTransition, externalID: move.ExternalID,
		decide: func(tx *store.Tx, account domain.CreditAccount) (domain.ID, error) {
			payment, err := tx.HolderPayment(account, token)
			if err != nil {
				return domain.ID{}, err
			}
			journal, err := tx.Journal(payment.ID)
			if err != nil {
				return domain.ID{}, err
			}
			transition, err := tx.Book.MoveHolderPayment(account, payment, move, journal)
			return transition.ID, err
		},
		show: func(tx *store.Tx, account domain.CreditAccount, id domain.ID) (moved MovedPayment, err error) {
			moved.Payment, err = tx.HolderPaymentDetail(account, token)
			for _, transition := range moved.Payment.Transitions {
				if transition.ID == id {
					moved.Transition = transition
				}
			}
			return moved, err
		},
	})
}

// ReleasePayment ends a payment's hold days early.
func (s *Service) ReleasePayment(ctx context.Context, request *writer.Request, account, token string) (store.HolderPaymentDetail, error) {
	return write(ctx, s, request, account, change[store.HolderPaymentDetail]{
		kind: domain.KindHolderPayment, show: showing((*store.Tx).HolderPaymentDetail),
		decide: func(tx *store.Tx, account domain.CreditAccount) (domain.ID, error) {
			payment, err := tx.HolderPayment(account, token)
			if err == nil {
				payment, err = tx.Book.ReleaseHolderPayment(account, payment)
			}
			return payment.ID, err
		},
	})
}

// Payment finds one of an account's payments.
func (s *Service) Payment(ctx context.Context, business domain.ID, account, token string) (store.HolderPaymentDetail, error) {
	return find(ctx, s, business, account, token, (*store.Tx).HolderPaymentDetail)
}

// Payments lists an account's payments.
func (s *Service) Payments(ctx context.Context, business domain.ID, account string, filter store.HolderFilter, page store.Page) (store.Paged[store.HolderPaymentDetail], error) {
	return read(ctx, s, business, account, func(tx *store.Tx, account domain.CreditAccount) (store.Paged[store.HolderPaymentDetail], error) {
		return tx.HolderPayments(account, filter, page)
	})
}
