package store

import (
	"github.com/contraledger/contra/domain"
)

var (
	paymentReturns          = newDocumentTable[domain.PaymentReturn]("payment_returns", "id")
	paymentReturnsByID      = newIDIndex(paymentReturns)
	paymentReturnsByPayment = newIndex(paymentReturns, "payment_id", func(r *domain.PaymentReturn) domain.ID { return r.PaymentID })
)

// ReturnDetail is a return as it is shown.
type ReturnDetail struct {
	domain.PaymentReturn
	Holds []HoldDetail // as they are now
}

// ReturnDetail finds a return with the holds that it placed or raised.
func (tx *Tx) ReturnDetail(id domain.ID) (ReturnDetail, error) {
	found, err := paymentReturnsByID.one(tx, id, "return")
	if err != nil {
		return ReturnDetail{}, err
	}
	return only(tx.returnDetails([]domain.PaymentReturn{found}))
}

func (tx *Tx) returnDetails(found []domain.PaymentReturn) (details []ReturnDetail, _ error) {
	holdsOf := func(back domain.PaymentReturn) []domain.ID {
		return idsOf(back.Held, func(share domain.Share) domain.ID { return share.ID })
	}
	for _, back := range found {
		holdsByID.want(tx, holdsOf(back)...)
	}
	for _, back := range found {
		placed, err := holdsByID.all(tx, holdsOf(back)...)
		if err != nil {
			return nil, err
		}
		shown, err := tx.holdDetails(placed)
		if err != nil {
			return nil, err
		}
		details = append(details, ReturnDetail{back, shown})
	}
	return details, nil
}

// ReturnFilter picks returns. What is empty does not narrow them.
type ReturnFilter struct {
	PaymentID  domain.ID
	Customer   domain.Ref
	ExternalID string
	Reason     domain.ReturnReason
	Reversed   *bool
	Returned   Span
}

// Returns lists the payments that bounced or were charged back.
func (tx *Tx) Returns(filter ReturnFilter, page Page) (Paged[ReturnDetail], error) {
	query := tx.from(paymentReturns.layout).Scopes(
		equal("payment_id", filter.PaymentID), tx.ofCustomer("customer_id", filter.Customer), equal("external_id", filter.ExternalID),
		equal("reason", filter.Reason), whether("reversed_at IS NOT NULL", filter.Reversed), tx.within("returned_at", filter.Returned))
	found, err := paymentReturns.page(query, page, page.order("returned_at")...)
	return completed(found, err, tx.returnDetails)
}
