package credit

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// AccountDetail is a credit account as it stands at one moment.
type AccountDetail struct {
	trade.CreditAccount
	Available  domain.Amount // what the holder may still spend
	MostRefund domain.Amount // what a refund of the balance can be
}

// Open makes a credit account.
func (s *Service) Open(
	ctx context.Context, request *writer.Request, account trade.CreditAccount,
) (AccountDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[AccountDetail]{
		Kind: domain.KindCreditAccount, ExternalID: account.ExternalID,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			if err := checkToken(tx, domain.KindCreditAccount, account.ExternalID); err != nil {
				return domain.ID{}, err
			}
			opened, err := trade.OpenCreditAccount(tx.Book, account)
			return opened.ID, err
		},
		Show: func(tx *store.Tx, id domain.ID) (AccountDetail, error) {
			return findAccountDetail(tx, id.String())
		},
	})
}

// ChangeHolder edits the name and the address on a credit account's cheques.
func (s *Service) ChangeHolder(
	ctx context.Context, request *writer.Request, token string, edit trade.PayeeChange,
) (AccountDetail, error) {
	return write(ctx, s, request, token, change[AccountDetail]{
		kind: domain.KindCreditAccount,
		decide: func(tx *store.Tx, account trade.CreditAccount) (domain.ID, error) {
			sources, err := tx.SourcesOf(account.ID)
			if err != nil {
				return account.ID, err
			}
			return account.ID, trade.ChangeHolder(tx.Book, account, edit, sources)
		},
		show: func(tx *store.Tx, account trade.CreditAccount, _ domain.ID) (AccountDetail, error) {
			return creditAccountDetail(tx, account), nil
		},
	})
}

// findAccountDetail finds a credit account for showing.
func findAccountDetail(tx *store.Tx, token string) (AccountDetail, error) {
	account, err := tx.CreditAccount(token)
	return creditAccountDetail(tx, account), err
}

func creditAccountDetail(tx *store.Tx, account trade.CreditAccount) AccountDetail {
	return AccountDetail{account, account.AvailableCredit(tx.Book.Now), account.Refundable(tx.Book.Now)}
}

// Account finds a credit account.
func (s *Service) Account(ctx context.Context, business domain.ID, token string) (AccountDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (AccountDetail, error) {
		return findAccountDetail(tx, token)
	})
}

// AccountFilter picks credit accounts. What is empty does not narrow them.
type AccountFilter struct {
	UserToken     string
	BusinessToken string
	Search        string // in its name, its token or its holder's, or else its whole id
	InCredit      bool   // only those whose holder is owed money
}

// Accounts lists or searches credit accounts.
func (s *Service) Accounts(
	ctx context.Context, business domain.ID, filter AccountFilter, page db.Page,
) (db.Paged[AccountDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[AccountDetail], error) {
		const inCredit = "id IN (SELECT party_id FROM party_totals WHERE business_id = ? AND account_id = ? " +
			"AND balance < 0)"
		search := tx.Containing(filter.Search, "name", "external_id", "user_token", "business_token")
		if id, err := domain.ParseID(filter.Search); err == nil {
			search = db.When(true, "(id = ? OR ? IN (external_id, user_token, business_token))", id, filter.Search)
		}
		query := tx.From(store.CreditAccounts).Scopes(
			db.Equal("user_token", filter.UserToken), db.Equal("business_token", filter.BusinessToken), search,
			db.When(filter.InCredit, inCredit, tx.BusinessID, tx.Book.Chart.Named(domain.CreditReceivable).ID))
		found, err := store.CreditAccounts.Page(query, page, page.Order("created_at")...)
		return db.Complete(tx, found, err,
			func(tx *store.Tx, found []trade.CreditAccount) (details []AccountDetail, err error) {
				store.PartyTotalsByParty.Want(tx, domain.KeysOf(found)...)
				for _, account := range found {
					account.Balance, err = tx.PartyBalance(account.ID, domain.CreditReceivable, account.Currency)
					if err != nil {
						return nil, err
					}
					details = append(details, creditAccountDetail(tx, account))
				}
				return details, nil
			})
	})
}

// Statement lists the entries that moved an account's balance.
func (s *Service) Statement(
	ctx context.Context, business domain.ID, account string, filter HolderEntryFilter, page db.Page,
) (db.Paged[HolderEntry], error) {
	return read(ctx, s, business, account,
		func(tx *store.Tx, account trade.CreditAccount) (db.Paged[HolderEntry], error) {
			const onAccount = "number IN (SELECT entry_number FROM lines WHERE business_id = ? AND party_id = ? " +
				"AND account_id = ?)"
			sources, err := sourcesNamed(tx, filter.DocumentToken)
			if err != nil {
				return db.Paged[HolderEntry]{}, err
			}
			query := tx.From(store.Entries).Where("movement IS NOT NULL").
				Where(onAccount, tx.BusinessID, account.ID, tx.Book.Chart.Named(domain.CreditReceivable).ID).
				Scopes(db.Among("movement", filter.Movements),
					db.When(len(filter.ExceptMovements) > 0, "movement NOT IN ?", filter.ExceptMovements),
					filter.Created.On("created_at"), filter.Impact.On("entry_at"),
					db.When(filter.DocumentToken != "", "source_id IN ?", sources))
			order := []string{"number"}
			if page.Sort == db.ByDate {
				order = []string{"entry_at", "number"}
			}
			found, err := store.Entries.Page(query, page, order...)
			return db.Complete(tx, found, err, func(tx *store.Tx, found []domain.Entry) ([]HolderEntry, error) {
				return holderEntries(tx, account, found)
			})
		})
}

// holderRefundsByID leaves out the ids that name no refund paid out of an account.
func holderRefundsByID(
	tx *store.Tx, account trade.CreditAccount, ids []domain.ID,
) (map[domain.ID]*HolderRefund, error) {
	found, err := store.NamedRefunds.ByID.All(tx, ids...)
	if err != nil {
		return nil, err
	}
	return db.Keyed(HolderRefundDetails(tx, account,
		slices.DeleteFunc(found, func(r trade.Refund) bool { return !r.Kind.IsPaidOut() })))
}

// Entry finds one entry of an account's statement.
func (s *Service) Entry(ctx context.Context, business domain.ID, account, token string) (HolderEntry, error) {
	return find(ctx, s, business, account, token, findHolderEntry)
}

// PostCardActivity records a purchase, a merchant's refund or interest.
func (s *Service) PostCardActivity(
	ctx context.Context, request *writer.Request, account string, activity trade.Activity,
) (HolderEntry, error) {
	return write(ctx, s, request, account, change[HolderEntry]{
		kind: domain.KindCardActivity, externalID: activity.ExternalID, decide: posting(activity),
		show: func(tx *store.Tx, account trade.CreditAccount, id domain.ID) (HolderEntry, error) {
			posted, err := findActivity(tx, id)
			if err != nil {
				return HolderEntry{}, err
			}
			return findHolderEntry(tx, account, posted.EntryID.String())
		},
	})
}

// findActivity finds a fee or card activity.
func findActivity(tx *store.Tx, id domain.ID) (trade.Activity, error) {
	return store.NamedActivities.ByID.One(tx, id, "fee or card activity")
}

func posting(activity trade.Activity) func(*store.Tx, trade.CreditAccount) (domain.ID, error) {
	return func(tx *store.Tx, account trade.CreditAccount) (domain.ID, error) {
		posted, err := trade.PostActivity(tx.Book, account, activity)
		return posted.ID, err
	}
}
