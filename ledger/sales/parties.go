package sales

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// Party is a customer or a credit account, as a list names it.
type Party struct {
	ID   domain.ID
	Kind domain.Kind
	Name string
}

// Parties names the customers and credit accounts that have some ids.
func (s *Service) Parties(ctx context.Context, business domain.ID, ids ...domain.ID) (map[domain.ID]Party, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (map[domain.ID]Party, error) {
		store.NamedCreditAccounts.ByID.Want(tx, ids...)
		if err := store.NamedCustomers.ByID.Need(tx, ids...); err != nil {
			return nil, err
		}
		if err := store.NamedCreditAccounts.ByID.Need(tx, ids...); err != nil {
			return nil, err
		}
		parties := map[domain.ID]Party{}
		for _, id := range ids {
			if customer := store.Customers.Cached(tx, id); customer != nil {
				parties[id] = Party{id, domain.KindCustomer, customer.Name()}
			}
			if account := store.CreditAccounts.Cached(tx, id); account != nil {
				parties[id] = Party{id, domain.KindCreditAccount, cmp.Or(account.Name, account.Token())}
			}
		}
		return parties, nil
	})
}
