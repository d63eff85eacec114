// Package access holds what stands outside any one book: businesses, API keys,
// people and the secret key.
package access

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/singleflight"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/writer"
)

// Service is the use cases of access.
type Service struct {
	// Provider, if set before first use, lets invited people sign in.
	Provider *Provider

	writer *writer.Writer
	db     *db.DB
	vault  *domain.Vault

	known         sync.Map // a secret's hash to its knownKey
	uses          sync.Map // a key's id to the time of a use that is not stored yet
	lookups       singleflight.Group
	firstBusiness atomic.Pointer[domain.ID]
	hasSeveral    atomic.Bool  // businesses, which are never deleted
	soleUntil     atomic.Int64 // in Unix nanoseconds: until then the first is believed to be the only one
}

// New makes the service. The secret key may be empty.
func New(w *writer.Writer, secretKey string) (*Service, error) {
	vault, err := domain.NewVault(secretKey)
	return &Service{writer: w, db: w.DB(), vault: vault}, err
}

// FirstStart makes a new database's first business and admin key. It adopts
// the given secret, or else makes one, which it returns. On any later start it
// does nothing, and started is false.
func (s *Service) FirstStart(
	ctx context.Context, business domain.Business, adopt string,
) (secret string, started bool, err error) {
	if first, err := FirstBusiness(ctx, s.db); err != nil || !first.IsZero() {
		return "", false, err
	}
	if adopt == "" {
		secret = domain.NewKeySecret()
	}
	admin, err := domain.NewKey(domain.Key{Name: "first admin", Role: domain.Admin}, adopt+secret, s.db.Now())
	if err != nil {
		return "", false, err
	}
	business.LegalName = cmp.Or(business.LegalName, "My business")
	book, err := domain.OpenBusiness(business, s.db.Now(), admin.ID)
	if err != nil {
		return "", false, err
	}
	if err := s.CreateFirstBusiness(ctx, book, admin); err != nil {
		if errors.Is(err, db.ErrDuplicate) {
			err = nil
		}
		return "", false, err
	}
	return secret, true, nil
}
