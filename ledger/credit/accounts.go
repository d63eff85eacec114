package credit

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Open makes a credit account.
func (s *Service) Open(ctx context.Context, request *writer.Request, account domain.CreditAccount) (store.CreditAccountDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.CreditAccountDetail]{
		Kind: domain.KindCreditAccount, ExternalID: account.ExternalID,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			if err := tx.CheckToken(domain.KindCreditAccount, account.ExternalID); err != nil {
				return domain.ID{}, err
			}
			opened, err := tx.Book.OpenCreditAccount(account)
			return opened.ID, err
		},
		Show: func(tx *store.Tx, id domain.ID) (store.CreditAccountDetail, error) {
			return tx.CreditAccountDetail(id.String())
		},
	})
}

// Account finds a credit account.
func (s *Service) Account(ctx context.Context, business domain.ID, token string) (store.CreditAccountDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.CreditAccountDetail, error) { return tx.CreditAccountDetail(token) })
}

// Accounts lists or searches credit accounts.
func (s *Service) Accounts(ctx context.Context, business domain.ID, filter store.CreditAccountFilter, page store.Page) (store.Paged[store.CreditAccountDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.CreditAccountDetail], error) {
		return tx.CreditAccounts(filter, page)
	})
}

// Statement lists the entries that moved an account's balance.
func (s *Service) Statement(ctx context.Context, business domain.ID, account string, filter store.HolderEntryFilter, page store.Page) (store.Paged[store.HolderEntry], error) {
	return read(ctx, s, business, account, func(tx *store.Tx, account domain.CreditAccount) (store.Paged[store.HolderEntry], error) {
		return tx.HolderEntries(account, filter, page)
	})
}

// Entry finds one entry of an account's statement.
func (s *Service) Entry(ctx context.Context, business domain.ID, account, token string) (store.HolderEntry, error) {
	return find(ctx, s, business, account, token, (*store.Tx).HolderEntry)
}

// PostCardActivity records a purchase, a merchant's refund or interest.
func (s *Service) PostCardActivity(ctx context.Context, request *writer.Request, account string, activity domain.Activity) (store.HolderEntry, error) {
	return write(ctx, s, request, account, change[store.HolderEntry]{
		kind: domain.KindCardActivity, externalID: activity.ExternalID, decide: posting(activity),
		show: func(tx *store.Tx, account domain.CreditAccount, id domain.ID) (store.HolderEntry, error) {
			posted, err := tx.Activity(id)
			if err != nil {
				return store.HolderEntry{}, err
			}
			return tx.HolderEntry(account, posted.EntryID.String())
		},
	})
}

func posting(activity domain.Activity) func(*store.Tx, domain.CreditAccount) (domain.ID, error) {
	return func(tx *store.Tx, account domain.CreditAccount) (domain.ID, error) {
		posted, err := tx.Book.PostActivity(account, activity)
		return posted.ID, err
	}
}
