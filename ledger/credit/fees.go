package credit

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ChargeFee puts a fee on an account.
func (s *Service) ChargeFee(ctx context.Context, request *writer.Request, account string, fee domain.Activity) (store.ActivityDetail, error) {
	return write(ctx, s, request, account, change[store.ActivityDetail]{
		kind: domain.KindFee, externalID: fee.ExternalID, decide: posting(fee), show: showing((*store.Tx).Fee),
	})
}

// Fee finds one of an account's fees.
func (s *Service) Fee(ctx context.Context, business domain.ID, account, token string) (store.ActivityDetail, error) {
	return find(ctx, s, business, account, token, (*store.Tx).Fee)
}

// Fees lists an account's fees.
func (s *Service) Fees(ctx context.Context, business domain.ID, account string, page store.Page) (store.Paged[store.ActivityDetail], error) {
	return read(ctx, s, business, account, func(tx *store.Tx, account domain.CreditAccount) (store.Paged[store.ActivityDetail], error) {
		return tx.Fees(account, page)
	})
}

// Adjust changes an account's balance. entry is the token of the journal entry
// that it adjusts, if any. A negative adjustment of a fee's entry refunds that much of the fee.
func (s *Service) Adjust(ctx context.Context, request *writer.Request, account, entry string, adjustment domain.Adjustment) (store.AdjustmentDetail, error) {
	return write(ctx, s, request, account, change[store.AdjustmentDetail]{
		kind: domain.KindAdjustment, externalID: adjustment.ExternalID, show: showing((*store.Tx).Adjustment),
		decide: func(tx *store.Tx, account domain.CreditAccount) (domain.ID, error) {
			original, err := adjustable(tx, account, entry)
			if err != nil {
				return domain.ID{}, err
			}
			posted, err := tx.Book.Adjust(account, original, adjustment)
			return posted.ID, err
		},
	})
}

func adjustable(tx *store.Tx, account domain.CreditAccount, token string) (*domain.Activity, error) {
	if token == "" {
		return nil, nil
	}
	entry, err := tx.HolderEntry(account, token)
	if err != nil {
		return nil, domain.Within("original_ledger_entry_token", err)
	}
	if entry.Activity == nil {
		return nil, domain.NotAdjustable()
	}
	return &entry.Activity.Activity, nil
}

// Adjustment finds one of an account's adjustments.
func (s *Service) Adjustment(ctx context.Context, business domain.ID, account, token string) (store.AdjustmentDetail, error) {
	return find(ctx, s, business, account, token, (*store.Tx).Adjustment)
}

// Adjustments lists an account's adjustments.
func (s *Service) Adjustments(ctx context.Context, business domain.ID, account string, page store.Page) (store.Paged[store.AdjustmentDetail], error) {
	return read(ctx, s, business, account, func(tx *store.Tx, account domain.CreditAccount) (store.Paged[store.AdjustmentDetail], error) {
		return tx.Adjustments(account, page)
	})
}

// FeeRefund is the adjustment that gave back the rest of a fee, with the account that it credited.
type FeeRefund struct {
	store.AdjustmentDetail
	Account domain.CreditAccount
}

// RefundFee gives back all that is left of a fee, named by its own token or its
// journal entry's. That can happen once, so the fee itself is the idempotency key.
func (s *Service) RefundFee(ctx context.Context, request *writer.Request, token string, adjustment domain.Adjustment) (FeeRefund, error) {
	const field = "original_fee_transaction_token"
	load := func(tx *store.Tx) (fee domain.Activity, account domain.CreditAccount, err error) {
		if fee, err = tx.AnyFee(token); err == nil {
			account, err = tx.CreditAccount(fee.CreditAccountID.String())
		}
		return fee, account, domain.Within(field, err)
	}
	var posted bool
	refund, err := writer.Do(ctx, s.writer, request, writer.Command[FeeRefund]{
		Kind: domain.KindFeeRefund,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			fee, account, err := load(tx)
			if posted = false; err != nil {
				return domain.ID{}, err
			}
			id, err := writer.Once(tx, domain.KindFeeRefund, fee.ID.String(), request.Fingerprint, func() (domain.ID, error) {
				posted = true
				refund, err := tx.Book.RefundFee(account, fee, adjustment)
				return refund.ID, err
			})
			if !posted && domain.Refused(err, domain.CodeKeyReused) {
				err = domain.Refuse(domain.CodeKeyReused, "the fee was already refunded by a different request").On(field)
			}
			return id, err
		},
		Show: func(tx *store.Tx, id domain.ID) (FeeRefund, error) {
			_, account, err := load(tx)
			if err != nil {
				return FeeRefund{}, err
			}
			refund, err := tx.Adjustment(account, id.String())
			return FeeRefund{refund, account}, err
		},
	})
	if err == nil && !posted {
		request.Outcome.Replayed = true
	}
	return refund, err
}
