package credit

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ActivityDetail is a fee or card activity as it is shown.
type ActivityDetail struct {
	trade.Activity
	AccountToken string
}

// ChargeFee puts a fee on an account.
func (s *Service) ChargeFee(
	ctx context.Context, request *writer.Request, account string, fee trade.Activity,
) (ActivityDetail, error) {
	return write(ctx, s, request, account, change[ActivityDetail]{
		kind: domain.KindFee, externalID: fee.ExternalID, decide: posting(fee), show: showing(findFee),
	})
}

// findFee finds one of an account's fees by its token.
func findFee(tx *store.Tx, account trade.CreditAccount, token string) (ActivityDetail, error) {
	fee, err := store.NamedActivities.ByTokenWhere(tx, token, func(a trade.Activity) bool {
		return a.CreditAccountID == account.ID && a.Kind() == domain.KindFee
	})
	return ActivityDetail{fee, account.Token()}, err
}

// Fee finds one of an account's fees.
func (s *Service) Fee(ctx context.Context, business domain.ID, account, token string) (ActivityDetail, error) {
	return find(ctx, s, business, account, token, findFee)
}

// Fees lists an account's fees.
func (s *Service) Fees(
	ctx context.Context, business domain.ID, account string, page db.Page,
) (db.Paged[ActivityDetail], error) {
	return read(ctx, s, business, account,
		func(tx *store.Tx, account trade.CreditAccount) (db.Paged[ActivityDetail], error) {
			query := tx.From(store.Activities).
				Where("credit_account_id = ? AND movement IN ?",
					account.ID, []domain.Movement{domain.MoveFee, domain.MoveReturnedPaymentFee})
			found, err := store.Activities.Page(query, page, page.Order("impact_at")...)
			return db.Complete(tx, found, err, func(tx *store.Tx, found []trade.Activity) ([]ActivityDetail, error) {
				return activityDetails(tx, account, found)
			})
		})
}

func activityDetails(
	_ *store.Tx, account trade.CreditAccount, found []trade.Activity,
) (details []ActivityDetail, _ error) {
	for _, activity := range found {
		details = append(details, ActivityDetail{activity, account.Token()})
	}
	return details, nil
}

// AdjustmentDetail is an adjustment as it is shown.
type AdjustmentDetail struct {
	trade.Adjustment
	AccountToken string
	Original     trade.Activity // what it names; zero if nothing
}

// Adjust changes an account's balance. entry is the token of the journal entry
// that it adjusts, if any. A negative adjustment of a fee's entry refunds that much of the fee.
func (s *Service) Adjust(
	ctx context.Context, request *writer.Request, account, entry string, adjustment trade.Adjustment,
) (AdjustmentDetail, error) {
	return write(ctx, s, request, account, change[AdjustmentDetail]{
		kind: domain.KindAdjustment, externalID: adjustment.ExternalID, show: showing(findAdjustment),
		decide: func(tx *store.Tx, account trade.CreditAccount) (domain.ID, error) {
			original, err := adjustable(tx, account, entry)
			if err != nil {
				return domain.ID{}, err
			}
			posted, err := trade.Adjust(tx.Book, account, original, adjustment)
			return posted.ID, err
		},
	})
}

// Credited is the credit that an account has from adjustments which name no entry.
func (s *Service) Credited(ctx context.Context, business domain.ID, account string) (domain.Amount, error) {
	return read(ctx, s, business, account, credited)
}

func credited(tx *store.Tx, account trade.CreditAccount) (given domain.Amount, _ error) {
	err := tx.From(store.Adjustments).Where("credit_account_id = ? AND activity_id IS NULL", account.ID).
		Select(db.Sum("-amount")).Scan(&given).Error
	return given, err
}

// UndoCredit takes back some of what an account was Credited.
func (s *Service) UndoCredit(
	ctx context.Context, request *writer.Request, account string, adjustment trade.Adjustment,
) (AdjustmentDetail, error) {
	return write(ctx, s, request, account, change[AdjustmentDetail]{
		kind: domain.KindAdjustment, show: showing(findAdjustment),
		decide: func(tx *store.Tx, account trade.CreditAccount) (domain.ID, error) {
			given, err := credited(tx, account)
			if err != nil {
				return domain.ID{}, err
			}
			raised := tx.CheckRaise(account.ID, adjustment.Amount)
			posted, err := trade.UndoCredit(tx.Book, account, given, adjustment)
			return posted.ID, cmp.Or(err, raised)
		},
	})
}

// findAdjustment finds one of an account's adjustments by its token.
func findAdjustment(tx *store.Tx, account trade.CreditAccount, token string) (AdjustmentDetail, error) {
	adjustment, err := store.NamedAdjustments.ByTokenWhere(tx, token, func(a trade.Adjustment) bool {
		return a.CreditAccountID == account.ID
	})
	if err != nil {
		return AdjustmentDetail{}, err
	}
	return db.Only(adjustmentDetails(tx, account, []trade.Adjustment{adjustment}))
}

func adjustmentDetails(
	tx *store.Tx, account trade.CreditAccount, found []trade.Adjustment,
) (details []AdjustmentDetail, _ error) {
	activityIDs := domain.IDsOf(found, func(a trade.Adjustment) domain.ID { return a.ActivityID })
	if err := store.NamedActivities.ByID.Need(tx, activityIDs...); err != nil {
		return nil, err
	}
	for _, adjustment := range found {
		details = append(details, AdjustmentDetail{
			adjustment, account.Token(), store.NamedActivities.LoadedOrZero(tx, adjustment.ActivityID),
		})
	}
	return details, nil
}

func adjustable(tx *store.Tx, account trade.CreditAccount, token string) (*trade.Activity, error) {
	if token == "" {
		return nil, nil
	}
	entry, err := findHolderEntry(tx, account, token)
	if err != nil {
		return nil, domain.Within("original_ledger_entry_token", err)
	}
	if entry.Activity == nil {
		return nil, trade.NotAdjustable()
	}
	return &entry.Activity.Activity, nil
}

// Adjustment finds one of an account's adjustments.
func (s *Service) Adjustment(ctx context.Context, business domain.ID, account, token string) (AdjustmentDetail, error) {
	return find(ctx, s, business, account, token, findAdjustment)
}

// Adjustments lists an account's adjustments, its fee refunds among them.
func (s *Service) Adjustments(
	ctx context.Context, business domain.ID, account string, page db.Page,
) (db.Paged[AdjustmentDetail], error) {
	return read(ctx, s, business, account,
		func(tx *store.Tx, account trade.CreditAccount) (db.Paged[AdjustmentDetail], error) {
			found, err := store.Adjustments.Page(tx.From(store.Adjustments).Where("credit_account_id = ?", account.ID),
				page, "id")
			return db.Complete(tx, found, err,
				func(tx *store.Tx, found []trade.Adjustment) ([]AdjustmentDetail, error) {
					return adjustmentDetails(tx, account, found)
				})
		})
}

// FeeRefund is the adjustment that gave back the rest of a fee, with the account that it credited.
type FeeRefund struct {
	AdjustmentDetail
	Account trade.CreditAccount
}

// RefundFee gives back all that is left of a fee, named by its own token or its
// journal entry's. That can happen once, so the fee itself is the idempotency key.
func (s *Service) RefundFee(
	ctx context.Context, request *writer.Request, token string, adjustment trade.Adjustment,
) (FeeRefund, error) {
	const field = "original_fee_transaction_token"
	load := func(tx *store.Tx) (fee trade.Activity, account trade.CreditAccount, err error) {
		if fee, err = findAnyFee(tx, token); err == nil {
			account, err = tx.CreditAccount(fee.CreditAccountID.String())
		}
		return fee, account, domain.Within(field, err)
	}
	var posted bool
	refund, err := writer.Do(ctx, s.writer, request, writer.Command[FeeRefund]{
		Kind: domain.KindFeeRefund,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			fee, account, err := load(tx)
			posted = false
			if err != nil {
				return domain.ID{}, err
			}
			id, err := writer.Once(tx, domain.KindFeeRefund, fee.ID.String(), request.Fingerprint,
				func() (domain.ID, error) {
					posted = true
					refund, err := trade.RefundFee(tx.Book, account, fee, adjustment)
					return refund.ID, err
				})
			if !posted && domain.Refused(err, domain.CodeKeyReused) {
				err = domain.Refuse(domain.CodeKeyReused, "the fee was already refunded by a different request").
					On(field)
			}
			return id, err
		},
		Show: func(tx *store.Tx, id domain.ID) (FeeRefund, error) {
			_, account, err := load(tx)
			if err != nil {
				return FeeRefund{}, err
			}
			refund, err := findAdjustment(tx, account, id.String())
			return FeeRefund{refund, account}, err
		},
	})
	if err == nil && !posted {
		request.Outcome.Replayed = true
	}
	return refund, err
}

// findAnyFee finds a fee on any account, by its own token or its journal entry's.
func findAnyFee(tx *store.Tx, token string) (trade.Activity, error) {
	fee, err := store.NamedActivities.ByTokenWhere(tx, token, func(a trade.Activity) bool {
		return a.Kind() == domain.KindFee
	})
	if !domain.Refused(err, domain.CodeNotFound) {
		return fee, err
	}
	entry, err := store.NamedEntries.ByTokenWhere(tx, token, func(e domain.Entry) bool {
		return e.SourceKind == domain.KindFee
	})
	if domain.Refused(err, domain.CodeNotFound) {
		err = domain.NotFound("fee", token)
	}
	if err != nil {
		return fee, err
	}
	return findActivity(tx, entry.SourceID)
}
