package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

var (
	refunds      = newDocumentTable[domain.Refund]("refunds", "id", "Allocations", "Payments")
	namedRefunds = newNamed(refunds, "refund", func(r *domain.Refund) string { return r.ExternalID })

	allocations          = newDocumentTable[domain.Allocation]("allocations", "refund_id, id")
	allocationsByRefund  = newIndex(allocations, "refund_id", func(a *domain.Allocation) domain.ID { return a.RefundID })
	allocationsByInvoice = newIndex(allocations, "invoice_id", func(a *domain.Allocation) domain.ID { return a.InvoiceID })
	allocationsByPayment = newIndex(allocations, "invoice_payment_id", func(a *domain.Allocation) domain.ID { return a.InvoicePaymentID })
)

// Refund finds a refund with its allocations and payments.
func (tx *Tx) Refund(id domain.ID) (domain.Refund, error) {
	allocationsByRefund.want(tx, id)
	refundPaymentsByRefund.want(tx, id)
	refund, err := namedRefunds.one(tx, domain.Ref{ID: id})
	if err != nil {
		return refund, err
	}
	return only(tx.withParts([]domain.Refund{refund}))
}

// RefundToChange finds a refund with all that changing it may touch, and whatever else is needed.
func (tx *Tx) RefundToChange(id domain.ID, needs domain.Needs) (*domain.Refund, *domain.Records, error) {
	tx.WantRecords(needs.And(domain.Needs{Journals: []domain.ID{id}, StepBacks: []domain.ID{id}}))
	refund, err := tx.Refund(id)
	if err != nil {
		return nil, nil, err
	}
	records, err := tx.Records(refund.Needs().And(needs))
	if err == nil && refund.TouchesCredit() {
		records.Credit, err = tx.StoreCredit(refund.PartyID, refund.Currency)
	}
	return &refund, records, err
}

// MoveRefundPayment loads no more than a payment's next status needs, and gives it that.
func (tx *Tx) MoveRefundPayment(refundID, id domain.ID, transition domain.Transition) (domain.Transition, error) {
	if transition.Status.HasEnded() {
		refund, records, err := tx.RefundToChange(refundID, domain.Needs{})
		if err != nil {
			return transition, err
		}
		if err := tx.HeedReturn(refund, id, transition); err != nil {
			return transition, err
		}
		return tx.Book.MoveRefundPayment(refund, id, transition, records)
	}
	stepBacksByRefund.want(tx, refundID)
	refund, err := tx.Refund(refundID)
	if err != nil {
		return transition, err
	}
	if payment, err := refund.Payment(id); err == nil && payment.IsDishonouredBy(transition) {
		return tx.RecordPaid(id, transition)
	}
	return tx.Book.AdvanceRefundPayment(&refund, id, transition)
}

// withParts completes refunds with the allocations and payments that no edit has replaced.
func (tx *Tx) withParts(found []domain.Refund) ([]domain.Refund, error) {
	ids := keysOf(found)
	refundPaymentsByRefund.want(tx, ids...)
	if err := allocationsByRefund.need(tx, ids...); err != nil {
		return nil, err
	}
	if err := refundPaymentsByRefund.need(tx, ids...); err != nil {
		return nil, err
	}
	for i, id := range ids {
		found[i].Allocations = slices.DeleteFunc(allocationsByRefund.seen(tx, id),
			func(a domain.Allocation) bool { return !a.RemovedAt.IsZero() })
		found[i].Payments = slices.DeleteFunc(refundPaymentsByRefund.seen(tx, id),
			func(p domain.RefundPayment) bool { return !p.RemovedAt.IsZero() })
	}
	return found, nil
}

// standingAllocations finds, for each target, the allocations that hold a share of its cap.
func (tx *Tx) standingAllocations(by *index[domain.ID, domain.Allocation], targets []domain.ID) (map[domain.ID][]domain.Allocation, error) {
	found, err := by.all(tx, targets...)
	if err != nil {
		return nil, err
	}
	if err := namedRefunds.byID.need(tx, idsOf(found, func(a domain.Allocation) domain.ID { return a.RefundID })...); err != nil {
		return nil, err
	}
	standing := map[domain.ID][]domain.Allocation{}
	for _, allocation := range found {
		if allocation.RemovedAt.IsZero() && !namedRefunds.byID.seen(tx, allocation.RefundID)[0].IsUndone() {
			standing[by.key(&allocation)] = append(standing[by.key(&allocation)], allocation)
		}
	}
	return standing, nil
}

// RefundDetail is a refund as it is shown.
type RefundDetail struct {
	domain.Refund
	Customer      domain.Customer      // for a customer's refund
	CreditAccount domain.CreditAccount // for a holder's; without its balance
	StoppedBy     []*domain.Refusal    // why what is still in our hands may not leave as money
	Chart         *domain.Chart
}

// RefundDetail finds a refund for showing.
func (tx *Tx) RefundDetail(id domain.ID) (RefundDetail, error) {
	refund, err := tx.Refund(id)
	if err != nil {
		return RefundDetail{}, err
	}
	return only(tx.refundDetails([]domain.Refund{refund}))
}

func (tx *Tx) refundDetails(found []domain.Refund) ([]RefundDetail, error) {
	var customerIDs, accountIDs []domain.ID
	for _, refund := range found {
		if refund.Kind == domain.CustomerRefund {
			customerIDs = append(customerIDs, refund.PartyID)
		} else {
			accountIDs = append(accountIDs, refund.PartyID)
		}
	}
	namedCustomers.byID.want(tx, customerIDs...)
	namedCreditAccounts.byID.want(tx, accountIDs...)
	found, err := tx.withParts(found)
	if err != nil {
		return nil, err
	}
	for _, refund := range found {
		if refund.Unsent() > 0 {
			stepBacksByRefund.want(tx, refund.ID)
		}
	}
	details := make([]RefundDetail, len(found))
	for i, refund := range found {
		details[i] = RefundDetail{Refund: refund, Chart: tx.Book.Chart}
		if refund.Kind == domain.CustomerRefund {
			details[i].Customer, err = tx.Customer(domain.Ref{ID: refund.PartyID})
		} else {
			details[i].CreditAccount, err = namedCreditAccounts.one(tx, domain.Ref{ID: refund.PartyID})
		}
		if err != nil {
			return nil, err
		}
		if refund.Unsent() == 0 {
			continue
		}
		gate, err := tx.Gate(refund.Order())
		if err != nil {
			return nil, err
		}
		details[i].StoppedBy = gate.Reasons(refund.Order())
	}
	return details, nil
}

// RefundFilter picks refunds. What is empty does not narrow them.
type RefundFilter struct {
	Origins          []domain.Origin
	Kinds            []domain.RefundKind
	Statuses         []domain.RefundStatus
	PaymentStatuses  []domain.PaymentStatus // it has a payment with one of these
	Customer         domain.Ref
	CreditAccountID  domain.ID
	InvoiceID        domain.ID
	ExternalID       string
	ReferenceNumbers []string
	Currency         domain.Currency
	Completed        Span
	Updated          Span
	Amount           AmountRange
	Tag              TagFilter
	OnHold           *bool
	InPayout         *bool
}

// Refunds lists refunds, whichever API made them.
func (tx *Tx) Refunds(filter RefundFilter, page Page) (Paged[RefundDetail], error) {
	const (
		ofInvoice = "id IN (SELECT refund_id FROM allocations WHERE business_id = ? AND invoice_id = ? AND removed_at IS NULL)"
		paidWith  = "EXISTS (SELECT 1 FROM refund_payments p " +
			"WHERE p.business_id = ? AND p.refund_id = refunds.id AND p.removed_at IS NULL AND "
	)
	query := tx.from(refunds.layout).Scopes(
		among("origin", filter.Origins), among("kind", filter.Kinds), among("status", filter.Statuses),
		when(len(filter.PaymentStatuses) > 0, paidWith+"p.status IN ?)", tx.business, filter.PaymentStatuses),
		tx.ofCustomer("party_id", filter.Customer), equal("party_id", filter.CreditAccountID),
		when(!filter.InvoiceID.IsZero(), ofInvoice, tx.business, filter.InvoiceID),
		equal("external_id", filter.ExternalID), among("reference_number", filter.ReferenceNumbers),
		equal("currency", filter.Currency), tx.within("completed_at", filter.Completed),
		tx.within("updated_at", filter.Updated), filter.Amount.on("amount"), tx.tagged("tags", filter.Tag),
		whether("hold_id IS NOT NULL", filter.OnHold), whether(paidWith+"p.payout_id IS NOT NULL)", filter.InPayout, tx.business))
	found, err := refunds.page(query, page, page.order("completed_at")...)
	return completed(found, err, tx.refundDetails)
}
