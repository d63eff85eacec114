package store

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
)

// HolderEntry is an entry as a credit account's statement shows it. At most one
// of its documents is set; an entry such as an opening balance has none.
type HolderEntry struct {
	domain.Entry
	Account domain.CreditAccount
	Amount  domain.Amount // its effect on the balance

	Activity   *ActivityDetail
	Payment    *HolderPaymentDetail // also behind the refund of that payment
	Adjustment *AdjustmentDetail    // also behind the refund of a fee
	Refund     *HolderRefund
}

// HolderEntry finds an entry of an account's statement by its token.
func (tx *Tx) HolderEntry(account domain.CreditAccount, token string) (HolderEntry, error) {
	entry, err := namedEntries.byTokenWhere(tx, token, func(e domain.Entry) bool { return e.Movement != "" })
	if err != nil {
		return HolderEntry{}, err
	}
	found, err := only(tx.holderEntries(account, []domain.Entry{entry}))
	if err == nil && found.Amount == 0 {
		return HolderEntry{}, domain.NotFound(namedEntries.what, token)
	}
	return found, err
}

// HolderEntryFilter picks entries of a statement. What is empty does not narrow them.
type HolderEntryFilter struct {
	Movements       []domain.Movement
	ExceptMovements []domain.Movement
	Created         TimeRange
	Impact          TimeRange
	DocumentToken   string // of the fee, activity, payment, adjustment or refund behind them
}

// HolderEntries lists the entries that moved a credit account's balance.
func (tx *Tx) HolderEntries(account domain.CreditAccount, filter HolderEntryFilter, page Page) (Paged[HolderEntry], error) {
	const onAccount = "number IN (SELECT entry_number FROM lines WHERE business_id = ? AND party_id = ? AND account_id = ?)"
	sources, err := tx.sourcesNamed(filter.DocumentToken)
	if err != nil {
		return Paged[HolderEntry]{}, err
	}
	query := tx.from(entries.layout).Where("movement IS NOT NULL").
		Where(onAccount, tx.business, account.ID, tx.Book.Chart.Named(domain.CreditReceivable).ID).
		Scopes(among("movement", filter.Movements), when(len(filter.ExceptMovements) > 0, "movement NOT IN ?", filter.ExceptMovements),
			filter.Created.on("created_at"), filter.Impact.on("entry_at"), when(filter.DocumentToken != "", "source_id IN ?", sources))
	order := []string{"number"}
	if page.Sort == ByDate {
		order = []string{"entry_at", "number"}
	}
	found, err := entries.page(query, page, order...)
	return completed(found, err, func(found []domain.Entry) ([]HolderEntry, error) { return tx.holderEntries(account, found) })
}

// sourcesNamed lists the ids that a token may stand for, since each kind of document has its own tokens.
func (tx *Tx) sourcesNamed(token string) ([]domain.ID, error) {
	if token == "" {
		return nil, nil
	}
	id, _ := domain.ParseID(token)
	refs := []domain.Ref{{ID: id}, {ExternalID: token}}
	activity, activityErr := namedActivities.all(tx, refs...)
	adjusted, adjustedErr := namedAdjustments.all(tx, refs...)
	refunded, refundedErr := namedRefunds.all(tx, refs...)
	paid, paidErr := namedHolderPayments.all(tx, refs...)
	paidBack := idsOf(paid, func(p domain.HolderPayment) domain.ID { return p.RefundID })
	return slices.Concat([]domain.ID{id}, keysOf(activity), keysOf(adjusted), keysOf(refunded), keysOf(paid), paidBack),
		cmp.Or(activityErr, adjustedErr, refundedErr, paidErr)
}

func (tx *Tx) holderEntries(account domain.CreditAccount, found []domain.Entry) ([]HolderEntry, error) {
	sources := idsOf(found, func(e domain.Entry) domain.ID { return e.SourceID })
	namedActivities.byID.want(tx, sources...)
	namedAdjustments.byID.want(tx, sources...)
	namedHolderPayments.byID.want(tx, sources...)
	namedRefunds.byID.want(tx, sources...)
	found, err := tx.withLines(found)
	if err != nil {
		return nil, err
	}
	refunded, err := tx.holderRefundsByID(account, sources)
	if err != nil {
		return nil, err
	}
	for i, source := range sources {
		if refund := refunded[source]; refund != nil {
			sources[i] = cmp.Or(refund.Allocations[0].HolderPaymentID, source)
		}
	}
	activity, activityErr := detailsByID(tx, namedActivities, account, sources, tx.activityDetails)
	adjusted, adjustedErr := detailsByID(tx, namedAdjustments, account, sources, tx.adjustmentDetails)
	paid, paidErr := detailsByID(tx, namedHolderPayments, account, sources, tx.holderPaymentDetails)

	receivable, details := tx.Book.Chart.Named(domain.CreditReceivable).ID, make([]HolderEntry, len(found))
	for i, source := range sources {
		details[i] = HolderEntry{found[i], account, 0, activity[source], paid[source], adjusted[source], refunded[source]}
		for _, line := range found[i].Lines {
			if line.AccountID == receivable && line.PartyID == account.ID {
				details[i].Amount += line.Amount
			}
		}
	}
	return details, cmp.Or(activityErr, adjustedErr, paidErr)
}

// detailsByID completes those of an account's documents that the ids name.
func detailsByID[T any, D domain.Document](tx *Tx, documents named[T], account domain.CreditAccount, ids []domain.ID,
	complete func(domain.CreditAccount, []T) ([]D, error),
) (map[domain.ID]*D, error) {
	found, err := documents.byID.all(tx, ids...)
	if err != nil {
		return nil, err
	}
	return keyed(complete(account, found))
}

func keyed[D domain.Document](documents []D, err error) (map[domain.ID]*D, error) {
	byID := make(map[domain.ID]*D, len(documents))
	for i := range documents {
		byID[documents[i].Key()] = &documents[i]
	}
	return byID, err
}
