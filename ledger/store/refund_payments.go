package store

import "github.com/contraledger/contra/domain"

var (
	refundPayments         = newDocumentTable[domain.RefundPayment]("refund_payments", "id")
	namedRefundPayments    = newNamed(refundPayments, "refund payment", func(p *domain.RefundPayment) string { return p.ExternalID })
	refundPaymentsByRefund = newIndex(refundPayments, "refund_id", func(p *domain.RefundPayment) domain.ID { return p.RefundID })

	transitions          = newDocumentTable[domain.Transition]("transitions", "payment_id, id")
	transitionsByPayment = newIndex(transitions, "payment_id", func(t *domain.Transition) domain.ID { return t.PaymentID })
)

// RefundPaymentDetail is a refund payment as it is shown.
type RefundPaymentDetail struct {
	domain.RefundPayment
	Chart *domain.Chart
}

// RefundPayment finds a refund payment, even one that was removed.
func (tx *Tx) RefundPayment(id domain.ID) (RefundPaymentDetail, error) {
	payment, err := namedRefundPayments.one(tx, domain.Ref{ID: id})
	return RefundPaymentDetail{payment, tx.Book.Chart}, err
}

// Transitions lists the statuses that payments have had, oldest first for each.
func (tx *Tx) Transitions(payments ...domain.ID) ([]domain.Transition, error) {
	return transitionsByPayment.all(tx, payments...)
}

// RefundPaymentFilter picks refund payments. What is empty does not narrow them.
type RefundPaymentFilter struct {
	RefundID         domain.ID
	ExternalID       string
	ReferenceNumbers []string
	Statuses         []domain.PaymentStatus
	Methods          []domain.Method
	Processor        string
	Completed        Span
	Updated          Span // it also finds those that were removed, since that is a change
	Amount           AmountRange
	Tag              TagFilter
	InPayout         *bool
	Matched          *bool
}

// RefundPayments lists the refund payments that were not removed.
func (tx *Tx) RefundPayments(filter RefundPaymentFilter, page Page) (Paged[RefundPaymentDetail], error) {
	query := tx.from(refundPayments.layout).Scopes(
		when(filter.Updated == Span{}, "removed_at IS NULL"), tx.within("updated_at", filter.Updated),
		equal("refund_id", filter.RefundID), equal("external_id", filter.ExternalID),
		among("reference_number", filter.ReferenceNumbers), among("status", filter.Statuses),
		among("method", filter.Methods), equal("processor", filter.Processor),
		tx.within("completed_at", filter.Completed), filter.Amount.on("amount"), tx.tagged("tags", filter.Tag),
		whether("payout_id IS NOT NULL", filter.InPayout), whether("match_id IS NOT NULL", filter.Matched))
	found, err := refundPayments.page(query, page, page.order("completed_at")...)
	return completed(found, err, func(payments []domain.RefundPayment) (details []RefundPaymentDetail, _ error) {
		for _, payment := range payments {
			details = append(details, RefundPaymentDetail{payment, tx.Book.Chart})
		}
		return details, nil
	})
}
