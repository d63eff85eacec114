package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

// paidOut is the kinds of refund whose money leaves a credit account.
var paidOut = []domain.RefundKind{domain.BalanceRefund, domain.PaymentRefund}

// isPaidOut leaves out a refund from the opening balances, which never moved
// the account's balance and may have any number of payments.
func isPaidOut(refund domain.Refund) bool {
	return refund.Origin == domain.FromMarqeta && slices.Contains(paidOut, refund.Kind)
}

// HolderRefund is a refund that is paid out of a credit account, with its one payment.
type HolderRefund struct {
	domain.Refund
	Payment      domain.RefundPayment
	AccountToken string
	SourceToken  string
}

// HolderRefund finds one of an account's refunds by its token. A fee's is not found.
func (tx *Tx) HolderRefund(account domain.CreditAccount, token string) (HolderRefund, error) {
	refund, err := namedRefunds.byTokenWhere(tx, token, func(r domain.Refund) bool { return r.PartyID == account.ID && isPaidOut(r) })
	if err != nil {
		return HolderRefund{}, err
	}
	return only(tx.holderRefunds(account, []domain.Refund{refund}))
}

func (tx *Tx) holderRefunds(account domain.CreditAccount, found []domain.Refund) ([]HolderRefund, error) {
	found, err := tx.withParts(found)
	if err != nil {
		return nil, err
	}
	if err := namedPaymentSources.byID.need(tx, idsOf(found, func(r domain.Refund) domain.ID { return r.Payments[0].SourceID })...); err != nil {
		return nil, err
	}
	details := make([]HolderRefund, len(found))
	for i, refund := range found {
		details[i] = HolderRefund{refund, refund.Payments[0], account.Token(), tx.sourceToken(refund.Payments[0].SourceID)}
	}
	return details, nil
}

// holderRefundsByID leaves out the ids that name no refund paid out of an account.
func (tx *Tx) holderRefundsByID(account domain.CreditAccount, ids []domain.ID) (map[domain.ID]*HolderRefund, error) {
	found, err := namedRefunds.byID.all(tx, ids...)
	if err != nil {
		return nil, err
	}
	return keyed(tx.holderRefunds(account, slices.DeleteFunc(found, func(r domain.Refund) bool { return !isPaidOut(r) })))
}

// HolderRefunds lists the refunds paid out of an account, by their payments' statuses.
func (tx *Tx) HolderRefunds(account domain.CreditAccount, filter HolderFilter, page Page) (Paged[HolderRefund], error) {
	found, err := tx.Refunds(RefundFilter{
		CreditAccountID: account.ID, Origins: []domain.Origin{domain.FromMarqeta}, Kinds: paidOut,
		PaymentStatuses: filter.Statuses, Completed: Span{Times: filter.Created},
	}, page)
	return completed(found, err, func(details []RefundDetail) ([]HolderRefund, error) {
		plain := make([]domain.Refund, len(details))
		for i, detail := range details {
			plain[i] = detail.Refund
		}
		return tx.holderRefunds(account, plain)
	})
}
