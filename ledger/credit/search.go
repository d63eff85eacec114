package credit

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// Search lists credit accounts with their balances, newest first.
func (s *Service) Search(
	ctx context.Context, business domain.ID, text string, page db.Page,
) (db.Searched[trade.CreditAccount], error) {
	return s.search(ctx, business, text, false, page)
}

// SearchInCredit is Search among the accounts that have a credit balance.
func (s *Service) SearchInCredit(
	ctx context.Context, business domain.ID, text string, page db.Page,
) (db.Searched[trade.CreditAccount], error) {
	return s.search(ctx, business, text, true, page)
}

func (s *Service) search(
	ctx context.Context, business domain.ID, text string, inCredit bool, page db.Page,
) (db.Searched[trade.CreditAccount], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none db.Searched[trade.CreditAccount], err error) {
		var named []domain.ID
		if text != "" {
			if named, err = store.IDsWhere("id", tx.QueriesFor(store.CreditAccounts, text)...); err != nil {
				return none, err
			}
		}
		rest := store.Filters{}
		rest.Add(inCredit, tx.InCredit("credit_accounts", domain.CreditReceivable))
		rest.Add(text != "" && len(named) == 0, tx.Containing(text, "id", "name", "external_id", "user_token"))
		return db.Search(tx, store.CreditAccounts, tx.From(store.CreditAccounts).Scopes(db.Among("id", named)), rest,
			page, []string{"id"},
			func(tx *store.Tx, found []trade.CreditAccount) (_ []trade.CreditAccount, err error) {
				store.PartyTotalsByParty.Want(tx, domain.KeysOf(found)...)
				for i := 0; err == nil && i < len(found); i++ {
					found[i].Balance, err = tx.PartyBalance(found[i].ID, domain.CreditReceivable, found[i].Currency)
				}
				return found, err
			})
	})
}
