package journal

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// MadeWith finds the document of some kind that an idempotency key has made, or no id if it is unused.
func (s *Service) MadeWith(ctx context.Context, business domain.ID, kind domain.Kind, key string) (domain.ID, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (domain.ID, error) {
		claim, err := tx.Claim(domain.HeaderClaimName(kind, key))
		if claim == nil {
			return domain.ID{}, err
		}
		return claim.ObjectID, nil
	})
}
