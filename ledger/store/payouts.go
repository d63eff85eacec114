package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

var (
	payouts     = newDocumentTable[domain.Payout]("payouts", "id")
	payoutsByID = newIDIndex(payouts)
)

// Payout finds a payout, even a voided one.
func (tx *Tx) Payout(id domain.ID) (domain.Payout, error) { return payoutsByID.one(tx, id, "payout") }

// PayoutMatches gives the match of each payout that has one.
func (tx *Tx) PayoutMatches(ids ...domain.ID) (map[domain.ID]domain.ID, error) {
	items, err := tx.ItemsOf(ids...)
	matched := map[domain.ID]domain.ID{}
	for _, item := range items {
		if item.IsDeposit() && item.ClearedBy == domain.EntryMatch {
			matched[item.SourceID] = item.ClearedByID
		}
	}
	return matched, err
}

// PayoutDetail is a payout as it is shown.
type PayoutDetail struct {
	domain.Payout
	BusinessID domain.ID
	Items      []domain.OpenItem
	Match      *domain.Match
	Chart      *domain.Chart
}

// PayoutDetail finds a payout for showing.
func (tx *Tx) PayoutDetail(id domain.ID) (PayoutDetail, error) {
	payout, err := tx.Payout(id)
	if err != nil {
		return PayoutDetail{}, err
	}
	return only(tx.payoutDetails([]domain.Payout{payout}))
}

func (tx *Tx) payoutDetails(found []domain.Payout) ([]PayoutDetail, error) {
	for _, payout := range found {
		itemsByID.want(tx, payout.ItemIDs...)
	}
	matched, err := tx.PayoutMatches(keysOf(found)...)
	if err != nil {
		return nil, err
	}
	for _, match := range matched {
		matchesByID.want(tx, match)
	}
	details := make([]PayoutDetail, len(found))
	for i, payout := range found {
		details[i] = PayoutDetail{Payout: payout, BusinessID: tx.business, Chart: tx.Book.Chart}
		if details[i].Items, err = tx.Items(payout.ItemIDs...); err != nil {
			return nil, err
		}
		if id, isMatched := matched[payout.ID]; isMatched {
			match, err := tx.Match(id)
			if details[i].Match = &match; err != nil {
				return nil, err
			}
		}
	}
	return details, nil
}

// PayoutFilter picks payouts. What is empty does not narrow them.
type PayoutFilter struct {
	ExternalID string
	Processor  string
	Completed  Span
	Voided     *bool
}

// Payouts lists payouts.
func (tx *Tx) Payouts(filter PayoutFilter, page Page) (Paged[PayoutDetail], error) {
	query := tx.from(payouts.layout).Scopes(equal("external_id", filter.ExternalID), equal("processor", filter.Processor),
		tx.within("completed_at", filter.Completed), whether("voided_on IS NOT NULL", filter.Voided))
	found, err := payouts.page(query, page, page.order("completed_at")...)
	return completed(found, err, tx.payoutDetails)
}

// RefundPaymentsNamed finds refund payments. References that name nothing, or a removed payment, are left out.
func (tx *Tx) RefundPaymentsNamed(refs ...domain.Ref) ([]domain.RefundPayment, error) {
	found, err := namedRefundPayments.all(tx, refs...)
	return slices.DeleteFunc(found, func(payment domain.RefundPayment) bool { return !payment.RemovedAt.IsZero() }), err
}

// WantSettling notes what settling an item's refund payment will load, if it has one, for the next round trip.
func (tx *Tx) WantSettling(item domain.OpenItem) {
	if payment := item.RefundPaymentID(); !payment.IsZero() {
		namedRefunds.byID.want(tx, item.SourceID)
		tx.WantItemsOf(payment)
	}
}

// WantItemsOf notes a refund payment and its items to load with the next round trip.
func (tx *Tx) WantItemsOf(payment domain.ID) {
	namedRefundPayments.byID.want(tx, payment)
	itemsByDocument.want(tx, payment)
}

// RefundWithoutParts finds a refund, but not its allocations and payments.
func (tx *Tx) RefundWithoutParts(id domain.ID) (domain.Refund, error) {
	return namedRefunds.byID.one(tx, id, "refund")
}

// RefundsNamed finds refunds with their allocations and payments.
func (tx *Tx) RefundsNamed(ids ...domain.ID) ([]domain.Refund, error) {
	found, err := namedRefunds.all(tx, refsTo(ids)...)
	if err != nil {
		return nil, err
	}
	return tx.withParts(found)
}
