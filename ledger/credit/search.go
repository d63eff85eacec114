package credit

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// Search lists credit accounts with their balances, newest first.
func (s *Service) Search(ctx context.Context, business domain.ID, text string, page store.Page) (store.Searched[domain.CreditAccount], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Searched[domain.CreditAccount], error) {
		return tx.SearchCreditAccounts(text, page)
	})
}
