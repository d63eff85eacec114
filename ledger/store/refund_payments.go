package store

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// RefundPaymentDetail is a refund payment as it is shown.
type RefundPaymentDetail struct {
	trade.RefundPayment
	Chart *domain.Chart
}

// RefundPayment finds a refund payment, even one that was removed.
func (tx *Tx) RefundPayment(id domain.ID) (RefundPaymentDetail, error) {
	payment, err := NamedRefundPayments.One(tx, domain.Ref{ID: id})
	return RefundPaymentDetail{payment, tx.Book.Chart}, err
}

// Transitions lists the statuses that payments have had, oldest first for each.
func (tx *Tx) Transitions(payments ...domain.ID) ([]trade.Transition, error) {
	return TransitionsByPayment.All(tx, payments...)
}
