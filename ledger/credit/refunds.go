package credit

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// HolderRefund is a refund that is paid out of a credit account, with its current payment.
type HolderRefund struct {
	trade.Refund
	Payment      trade.RefundPayment
	AccountToken string
	SourceToken  string
}

// RefundBalance pays out an account's negative balance. source is the token of
// the payment source that receives it, if any.
func (s *Service) RefundBalance(
	ctx context.Context, request *writer.Request, account, source string, order trade.BalanceRefundOrder,
) (HolderRefund, error) {
	return write(ctx, s, request, account, change[HolderRefund]{
		kind: domain.KindRefund, externalID: order.ExternalID, source: source, show: showing(findHolderRefund),
		decide: func(tx *store.Tx, account trade.CreditAccount) (domain.ID, error) {
			if err := store.CheckReplaceable(tx, order.ReplacesID); err != nil {
				return domain.ID{}, err
			}
			ref, records, err := namedSource(tx, source)
			if err != nil {
				return domain.ID{}, err
			}
			if records.Tallies, err = tx.Tallies(account.ID); err != nil {
				return domain.ID{}, err
			}
			order.Source = ref
			refund, err := trade.RefundBalance(tx.Book, account, order, records)
			return refund.ID, err
		},
	})
}

// findHolderRefund finds a refund that is paid out of an account, by its token. A fee's is
// not found, nor one from the opening balances, which never moved the account's balance.
func findHolderRefund(tx *store.Tx, account trade.CreditAccount, token string) (HolderRefund, error) {
	refund, err := store.NamedRefunds.ByTokenWhere(tx, token, func(r trade.Refund) bool {
		return r.PartyID == account.ID && r.Kind.IsPaidOut()
	})
	if err != nil {
		return HolderRefund{}, err
	}
	return db.Only(HolderRefundDetails(tx, account, []trade.Refund{refund}))
}

// HolderRefundDetails completes the refunds paid out of an account for showing.
func HolderRefundDetails(tx *store.Tx, account trade.CreditAccount, found []trade.Refund) ([]HolderRefund, error) {
	found, err := tx.WithParts(found)
	if err != nil {
		return nil, err
	}
	sourceIDs := domain.IDsOf(found, func(r trade.Refund) domain.ID { return r.CurrentPayment().SourceID })
	if err := store.NamedPaymentSources.ByID.Need(tx, sourceIDs...); err != nil {
		return nil, err
	}
	details := make([]HolderRefund, len(found))
	for i, refund := range found {
		details[i] = HolderRefund{
			refund, refund.CurrentPayment(), account.Token(), sourceToken(tx, refund.CurrentPayment().SourceID),
		}
	}
	return details, nil
}

// MoveRefund gives a refund's payment its next status.
func (s *Service) MoveRefund(
	ctx context.Context, request *writer.Request, account, token string, transition trade.Transition,
) (HolderRefund, error) {
	return write(ctx, s, request, account, change[HolderRefund]{
		kind: domain.KindTransition, externalID: transition.ExternalID,
		decide: func(tx *store.Tx, account trade.CreditAccount) (domain.ID, error) {
			found, err := findHolderRefund(tx, account, token)
			if err != nil {
				return domain.ID{}, err
			}
			moved, err := tx.MoveRefundPayment(found.ID, found.Payment.ID, transition)
			return moved.ID, err
		},
		show: func(tx *store.Tx, account trade.CreditAccount, _ domain.ID) (HolderRefund, error) {
			return findHolderRefund(tx, account, token)
		},
	})
}

// Refund finds a refund that is paid out of an account.
func (s *Service) Refund(ctx context.Context, business domain.ID, account, token string) (HolderRefund, error) {
	return find(ctx, s, business, account, token, findHolderRefund)
}

// Refunds lists the refunds that are paid out of an account. Fee refunds are among its adjustments.
func (s *Service) Refunds(
	ctx context.Context, business domain.ID, account string, filter HolderFilter, page db.Page,
) (db.Paged[HolderRefund], error) {
	return read(ctx, s, business, account,
		func(tx *store.Tx, account trade.CreditAccount) (db.Paged[HolderRefund], error) {
			found, err := tx.Refunds(store.RefundFilter{
				CreditAccountID: account.ID, Kinds: trade.PaidOutKinds,
				PaymentStatuses: filter.Statuses, OnlyCurrent: true, Completed: db.Span{Times: filter.Created},
			}, page)
			return db.Complete(tx, found, err,
				func(tx *store.Tx, details []store.RefundDetail) ([]HolderRefund, error) {
					plain := make([]trade.Refund, len(details))
					for i, detail := range details {
						plain[i] = detail.Refund
					}
					return HolderRefundDetails(tx, account, plain)
				})
		})
}

// RefundHistory is a refund with the statuses that it has had, oldest first.
type RefundHistory struct {
	Refund      HolderRefund
	Transitions []trade.Transition
}

// RefundHistory finds a refund with its transitions.
func (s *Service) RefundHistory(ctx context.Context, business domain.ID, account, token string) (RefundHistory, error) {
	return read(ctx, s, business, account,
		func(tx *store.Tx, account trade.CreditAccount) (history RefundHistory, err error) {
			if history.Refund, err = findHolderRefund(tx, account, token); err != nil {
				return history, err
			}
			all, err := tx.Transitions(domain.KeysOf(history.Refund.Payments)...)
			// The stop of a cheque that was replaced did not end the refund.
			history.Transitions = slices.DeleteFunc(all, func(t trade.Transition) bool {
				return t.Status.HasEnded() && t.PaymentID != history.Refund.Payment.ID
			})
			slices.SortFunc(history.Transitions, func(a, b trade.Transition) int { return a.ID.Compare(b.ID) })
			return history, err
		})
}
