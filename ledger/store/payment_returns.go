package store

import (
	"slices"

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
	Holds []domain.Hold // as they are now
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
		details = append(details, ReturnDetail{back, placed})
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

// FundedBy finds what a payment may have paid for.
func (tx *Tx) FundedBy(payment domain.InvoicePayment) (funded domain.Funded, err error) {
	invoiceIDs := idsOf(payment.Applications, func(a domain.Application) domain.ID { return a.InvoiceID })
	allocationsByInvoice.want(tx, invoiceIDs...)
	applied, err := applicationsByInvoice.all(tx, invoiceIDs...)
	if err != nil {
		return funded, err
	}
	ofPayments, err := allocationsByPayment.all(tx, idsOf(applied, func(a domain.Application) domain.ID { return a.PaymentID })...)
	if err != nil {
		return funded, err
	}
	ofInvoices, err := allocationsByInvoice.all(tx, invoiceIDs...)
	if err != nil {
		return funded, err
	}
	ids := idsOf(append(ofPayments, ofInvoices...), func(a domain.Allocation) domain.ID { return a.RefundID })
	if funded.Refunds, err = tx.standingRefunds(ids); err != nil {
		return funded, err
	}
	if funded.Credit, err = tx.StoreCredit(payment.CustomerID, payment.Currency); err != nil {
		return funded, err
	}
	if funded.Holds, err = holdsByParty.all(tx, payment.CustomerID); err != nil || !slices.ContainsFunc(funded.Refunds, domain.Refund.TouchesCredit) {
		return funded, err
	}
	funded.Payouts, err = tx.owedPayouts(funded.Credit)
	return funded, err
}

// standingRefunds finds those of some refunds that are not undone, each once and oldest first.
func (tx *Tx) standingRefunds(ids []domain.ID) ([]domain.Refund, error) {
	found, err := namedRefunds.byID.all(tx, slices.Compact(slices.SortedFunc(slices.Values(ids), domain.ID.Compare))...)
	if err != nil {
		return nil, err
	}
	return tx.withParts(slices.DeleteFunc(found, domain.Refund.IsUndone))
}

// owedPayouts finds the refunds of a customer's store credit that have yet to leave.
func (tx *Tx) owedPayouts(credit domain.StoreCredit) ([]domain.Refund, error) {
	const paysOutCredit = "EXISTS (SELECT 1 FROM allocations a WHERE a.business_id = ? " +
		"AND a.refund_id = refunds.id AND a.target = ? AND a.removed_at IS NULL)"
	found, err := refunds.find(tx.from(refunds.layout).Where(paysOutCredit, tx.business, domain.OnStoreCredit).Scopes(
		equal("party_id", credit.CustomerID), equal("currency", credit.Currency),
		among("status", []domain.RefundStatus{domain.RefundSent, domain.RefundPartiallyPaid})))
	if err != nil {
		return nil, err
	}
	return tx.standingRefunds(keysOf(found))
}
