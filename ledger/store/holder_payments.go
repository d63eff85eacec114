package store

import (
	"github.com/contraledger/contra/domain"
)

var (
	holderPayments      = newDocumentTable[domain.HolderPayment]("holder_payments", "id")
	namedHolderPayments = newNamed(holderPayments, "payment", func(p *domain.HolderPayment) string { return p.ExternalID })
)

// HolderPayment finds one of an account's payments by its token.
func (tx *Tx) HolderPayment(account domain.CreditAccount, token string) (domain.HolderPayment, error) {
	return namedHolderPayments.byTokenWhere(tx, token, func(p domain.HolderPayment) bool { return p.CreditAccountID == account.ID })
}

// HolderPaymentDetail is a holder's payment as it is shown.
type HolderPaymentDetail struct {
	domain.HolderPayment
	AccountToken string
	SourceToken  string
	OnHold       bool
	Transitions  []domain.Transition // oldest first
	Refund       *HolderRefund       // if it was moved to Refunded
}

// HolderPaymentDetail finds one of an account's payments for showing.
func (tx *Tx) HolderPaymentDetail(account domain.CreditAccount, token string) (HolderPaymentDetail, error) {
	payment, err := tx.HolderPayment(account, token)
	if err != nil {
		return HolderPaymentDetail{}, err
	}
	return only(tx.holderPaymentDetails(account, []domain.HolderPayment{payment}))
}

func (tx *Tx) holderPaymentDetails(account domain.CreditAccount, found []domain.HolderPayment) ([]HolderPaymentDetail, error) {
	sources := idsOf(found, func(p domain.HolderPayment) domain.ID { return p.SourceID })
	namedPaymentSources.byID.want(tx, sources...)
	transitionsByPayment.want(tx, keysOf(found)...)
	refunded, err := tx.holderRefundsByID(account, idsOf(found, func(p domain.HolderPayment) domain.ID { return p.RefundID }))
	if err != nil {
		return nil, err
	}
	if err := namedPaymentSources.byID.need(tx, sources...); err != nil {
		return nil, err
	}
	details := make([]HolderPaymentDetail, len(found))
	for i, payment := range found {
		details[i] = HolderPaymentDetail{
			HolderPayment: payment, AccountToken: account.Token(), SourceToken: tx.sourceToken(payment.SourceID),
			OnHold: payment.IsOnHold(tx.Book.Now), Refund: refunded[payment.RefundID],
		}
		if details[i].Transitions, err = tx.Transitions(payment.ID); err != nil {
			return nil, err
		}
	}
	return details, nil
}

// HolderFilter picks an account's payments or refunds. What is empty does not narrow them.
type HolderFilter struct {
	Statuses []domain.PaymentStatus
	Created  TimeRange
}

// HolderPayments lists an account's payments.
func (tx *Tx) HolderPayments(account domain.CreditAccount, filter HolderFilter, page Page) (Paged[HolderPaymentDetail], error) {
	query := tx.from(holderPayments.layout).Where("credit_account_id = ?", account.ID).
		Scopes(among("status", filter.Statuses), filter.Created.on("created_at"))
	found, err := holderPayments.page(query, page, page.order("created_at")...)
	return completed(found, err, func(found []domain.HolderPayment) ([]HolderPaymentDetail, error) {
		return tx.holderPaymentDetails(account, found)
	})
}
