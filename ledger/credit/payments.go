package credit

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// HolderPaymentDetail is a holder's payment as it is shown.
type HolderPaymentDetail struct {
	trade.HolderPayment
	AccountToken string
	SourceToken  string
	OnHold       bool
	Transitions  []trade.Transition // oldest first
	Refund       *HolderRefund      // if it was moved to Refunded
}

// ReceivePayment records a holder's payment. source is the token of its payment source, if any.
func (s *Service) ReceivePayment(
	ctx context.Context, request *writer.Request, account, source string, order trade.HolderPaymentOrder,
) (HolderPaymentDetail, error) {
	return write(ctx, s, request, account, change[HolderPaymentDetail]{
		kind: domain.KindHolderPayment, externalID: order.ExternalID, source: source,
		show: showing(findHolderPaymentDetail),
		decide: func(tx *store.Tx, account trade.CreditAccount) (domain.ID, error) {
			ref, records, err := namedSource(tx, source)
			if err != nil {
				return domain.ID{}, err
			}
			order.Source = ref
			payment, err := trade.ReceiveHolderPayment(tx.Book, account, order, records)
			return payment.ID, err
		},
	})
}

// findHolderPaymentDetail finds one of an account's payments for showing.
func findHolderPaymentDetail(tx *store.Tx, account trade.CreditAccount, token string) (HolderPaymentDetail, error) {
	payment, err := findHolderPayment(tx, account, token)
	if err != nil {
		return HolderPaymentDetail{}, err
	}
	return db.Only(holderPaymentDetails(tx, account, []trade.HolderPayment{payment}))
}

// holderPaymentDetails completes an account's payments for showing.
func holderPaymentDetails(
	tx *store.Tx, account trade.CreditAccount, found []trade.HolderPayment,
) ([]HolderPaymentDetail, error) {
	sources := domain.IDsOf(found, func(p trade.HolderPayment) domain.ID { return p.SourceID })
	store.NamedPaymentSources.ByID.Want(tx, sources...)
	store.TransitionsByPayment.Want(tx, domain.KeysOf(found)...)
	refunded, err := holderRefundsByID(tx, account,
		domain.IDsOf(found, func(p trade.HolderPayment) domain.ID { return p.RefundID }))
	if err != nil {
		return nil, err
	}
	if err := store.NamedPaymentSources.ByID.Need(tx, sources...); err != nil {
		return nil, err
	}
	details := make([]HolderPaymentDetail, len(found))
	for i, payment := range found {
		details[i] = HolderPaymentDetail{
			HolderPayment: payment, AccountToken: account.Token(), SourceToken: sourceToken(tx, payment.SourceID),
			OnHold: payment.IsOnHold(tx.Book.Now), Refund: refunded[payment.RefundID],
		}
		if details[i].Transitions, err = tx.Transitions(payment.ID); err != nil {
			return nil, err
		}
	}
	return details, nil
}

// sourceToken names a bank account that is already loaded, if there is one.
func sourceToken(tx *store.Tx, id domain.ID) string {
	source := store.NamedPaymentSources.LoadedOrZero(tx, id)
	if id.IsZero() || source.IsAddress() {
		return ""
	}
	return domain.Token(id, source.ExternalID)
}

// MovedPayment is a payment, and the transition of it that a request made.
type MovedPayment struct {
	Payment    HolderPaymentDetail
	Transition trade.Transition
}

// MovePayment gives a holder's payment its next status.
func (s *Service) MovePayment(
	ctx context.Context, request *writer.Request, account, token string, move trade.HolderPaymentMove,
) (MovedPayment, error) {
	return write(ctx, s, request, account, change[MovedPayment]{
		kind: domain.KindTransition, externalID: move.ExternalID,
		decide: func(tx *store.Tx, account trade.CreditAccount) (domain.ID, error) {
			payment, err := findHolderPayment(tx, account, token)
			if err != nil {
				return domain.ID{}, err
			}
			journal, err := tx.Journal(payment.ID)
			if err != nil {
				return domain.ID{}, err
			}
			transition, err := trade.MoveHolderPayment(tx.Book, account, payment, move, journal)
			return transition.ID, err
		},
		show: func(tx *store.Tx, account trade.CreditAccount, id domain.ID) (moved MovedPayment, err error) {
			moved.Payment, err = findHolderPaymentDetail(tx, account, token)
			for _, transition := range moved.Payment.Transitions {
				if transition.ID == id {
					moved.Transition = transition
				}
			}
			return moved, err
		},
	})
}

// findHolderPayment finds one of an account's payments by its token.
func findHolderPayment(tx *store.Tx, account trade.CreditAccount, token string) (trade.HolderPayment, error) {
	return store.NamedHolderPayments.ByTokenWhere(tx, token, func(p trade.HolderPayment) bool {
		return p.CreditAccountID == account.ID
	})
}

// TakeBackPayment cancels a payment that was keyed by mistake.
func (s *Service) TakeBackPayment(
	ctx context.Context, request *writer.Request, account, token string,
) (HolderPaymentDetail, error) {
	return write(ctx, s, request, account, change[HolderPaymentDetail]{
		kind: domain.KindHolderPayment, show: showing(findHolderPaymentDetail),
		decide: func(tx *store.Tx, account trade.CreditAccount) (domain.ID, error) {
			payment, err := findHolderPayment(tx, account, token)
			if err != nil {
				return domain.ID{}, err
			}
			journal, err := tx.Journal(payment.ID)
			if err != nil {
				return domain.ID{}, err
			}
			return payment.ID, trade.TakeBackHolderPayment(tx.Book, account, payment, journal)
		},
	})
}

// ReleasePayment ends a payment's hold days early.
func (s *Service) ReleasePayment(
	ctx context.Context, request *writer.Request, account, token string,
) (HolderPaymentDetail, error) {
	return write(ctx, s, request, account, change[HolderPaymentDetail]{
		kind: domain.KindHolderPayment, show: showing(findHolderPaymentDetail),
		decide: func(tx *store.Tx, account trade.CreditAccount) (domain.ID, error) {
			payment, err := findHolderPayment(tx, account, token)
			if err == nil {
				payment, err = trade.ReleaseHolderPayment(tx.Book, account, payment)
			}
			return payment.ID, err
		},
	})
}

// Payment finds one of an account's payments.
func (s *Service) Payment(ctx context.Context, business domain.ID, account, token string) (HolderPaymentDetail, error) {
	return find(ctx, s, business, account, token, findHolderPaymentDetail)
}

// HolderFilter picks an account's payments or refunds. What is empty does not narrow them.
type HolderFilter struct {
	Statuses []trade.PaymentStatus
	Created  db.TimeRange
}

// Payments lists an account's payments.
func (s *Service) Payments(
	ctx context.Context, business domain.ID, account string, filter HolderFilter, page db.Page,
) (db.Paged[HolderPaymentDetail], error) {
	return read(ctx, s, business, account,
		func(tx *store.Tx, account trade.CreditAccount) (db.Paged[HolderPaymentDetail], error) {
			query := tx.From(store.HolderPayments).Where("credit_account_id = ?", account.ID).
				Scopes(db.Among("status", filter.Statuses), filter.Created.On("created_at"))
			found, err := store.HolderPayments.Page(query, page, page.Order("created_at")...)
			return db.Complete(tx, found, err,
				func(tx *store.Tx, found []trade.HolderPayment) ([]HolderPaymentDetail, error) {
					return holderPaymentDetails(tx, account, found)
				})
		})
}
