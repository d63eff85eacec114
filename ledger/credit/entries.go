package credit

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// HolderEntry is an entry as a credit account's statement shows it. At most one
// of its documents is set; an entry such as an opening balance has none.
type HolderEntry struct {
	domain.Entry
	Account trade.CreditAccount
	Amount  domain.Amount // its effect on the balance

	Activity   *ActivityDetail
	Payment    *HolderPaymentDetail // also behind the refund of that payment
	Adjustment *AdjustmentDetail    // also behind the refund of a fee
	Refund     *HolderRefund
}

// findHolderEntry finds an entry of an account's statement by its token.
func findHolderEntry(tx *store.Tx, account trade.CreditAccount, token string) (HolderEntry, error) {
	entry, err := store.NamedEntries.ByTokenWhere(tx, token, func(e domain.Entry) bool { return e.Movement != "" })
	if err != nil {
		return HolderEntry{}, err
	}
	found, err := db.Only(holderEntries(tx, account, []domain.Entry{entry}))
	if err == nil && found.Amount == 0 {
		return HolderEntry{}, domain.NotFound(store.NamedEntries.What, token)
	}
	return found, err
}

// HolderEntryFilter picks entries of a statement. What is empty does not narrow them.
type HolderEntryFilter struct {
	Movements       []domain.Movement
	ExceptMovements []domain.Movement
	Created         db.TimeRange
	Impact          db.TimeRange
	DocumentToken   string // of the fee, activity, payment, adjustment or refund behind them
}

// sourcesNamed lists the ids that a token may stand for, since each kind of document has its own tokens.
func sourcesNamed(tx *store.Tx, token string) ([]domain.ID, error) {
	if token == "" {
		return nil, nil
	}
	id, _ := domain.ParseID(token)
	refs := []domain.Ref{{ID: id}, {ExternalID: token}}
	activity, activityErr := store.NamedActivities.All(tx, refs...)
	adjusted, adjustedErr := store.NamedAdjustments.All(tx, refs...)
	refunded, refundedErr := store.NamedRefunds.All(tx, refs...)
	paid, paidErr := store.NamedHolderPayments.All(tx, refs...)
	paidBack := domain.IDsOf(paid, func(p trade.HolderPayment) domain.ID { return p.RefundID })
	ids := slices.Concat([]domain.ID{id},
		domain.KeysOf(activity), domain.KeysOf(adjusted), domain.KeysOf(refunded), domain.KeysOf(paid), paidBack)
	return ids, cmp.Or(activityErr, adjustedErr, refundedErr, paidErr)
}

func holderEntries(tx *store.Tx, account trade.CreditAccount, found []domain.Entry) ([]HolderEntry, error) {
	sources := domain.IDsOf(found, func(e domain.Entry) domain.ID { return e.SourceID })
	store.NamedActivities.ByID.Want(tx, sources...)
	store.NamedAdjustments.ByID.Want(tx, sources...)
	store.NamedHolderPayments.ByID.Want(tx, sources...)
	store.NamedRefunds.ByID.Want(tx, sources...)
	found, err := tx.WithLines(found)
	if err != nil {
		return nil, err
	}
	refunded, err := holderRefundsByID(tx, account, sources)
	if err != nil {
		return nil, err
	}
	for i, source := range sources {
		if refund := refunded[source]; refund != nil {
			sources[i] = cmp.Or(refund.Allocations[0].HolderPaymentID, source)
		}
	}
	activity, activityErr := detailsByID(tx, store.NamedActivities, account, sources, activityDetails)
	adjusted, adjustedErr := detailsByID(tx, store.NamedAdjustments, account, sources, adjustmentDetails)
	paid, paidErr := detailsByID(tx, store.NamedHolderPayments, account, sources, holderPaymentDetails)

	receivable := tx.Book.Chart.Named(domain.CreditReceivable).ID
	details := make([]HolderEntry, len(found))
	for i, source := range sources {
		details[i] = HolderEntry{
			found[i], account, 0, activity[source], paid[source], adjusted[source], refunded[source],
		}
		for _, line := range found[i].Lines {
			if line.AccountID == receivable && line.PartyID == account.ID {
				details[i].Amount += line.Amount
			}
		}
	}
	return details, cmp.Or(activityErr, adjustedErr, paidErr)
}

// detailsByID completes those of an account's documents that the ids name.
func detailsByID[T any, D domain.Document](
	tx *store.Tx, documents db.Named[T], account trade.CreditAccount, ids []domain.ID,
	complete func(*store.Tx, trade.CreditAccount, []T) ([]D, error),
) (map[domain.ID]*D, error) {
	found, err := documents.ByID.All(tx, ids...)
	if err != nil {
		return nil, err
	}
	return db.Keyed(complete(tx, account, found))
}
