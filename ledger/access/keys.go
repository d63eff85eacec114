package access

import (
	"context"
	"errors"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// trustFor is how long a key is believed without asking the database again,
// and so the longest that a revoked key still works on another server.
const trustFor = 500 * time.Millisecond

type knownKey struct {
	key   domain.Key
	until time.Time
}

// Authenticate finds the live key that has a secret.
func (s *Service) Authenticate(ctx context.Context, secret string) (domain.Key, error) {
	hash := domain.HashKeySecret(secret)
	if known, found := s.known.Load(hash); found && time.Now().Before(known.(knownKey).until) {
		return known.(knownKey).key, nil
	}
	key, err, _ := s.lookups.Do(string(hash[:]), func() (any, error) {
		until := time.Now().Add(trustFor)
		// Others may be waiting for this lookup, so the caller cannot cancel it.
		key, err := s.key(context.WithoutCancel(ctx), store.KeyFilter{SecretHash: hash})
		if domain.Refused(err, domain.CodeNotFound) || !key.RevokedAt.IsZero() {
			s.known.Delete(hash)
			return domain.Key{}, domain.Refuse(domain.CodeUnauthenticated, "the key is unknown, or has been revoked")
		}
		if err == nil {
			s.known.Store(hash, knownKey{key, until})
		}
		return key, err
	})
	return key.(domain.Key), err
}

func (s *Service) key(ctx context.Context, filter store.KeyFilter) (domain.Key, error) {
	found, err := s.db.Keys(ctx, filter, store.Page{Limit: 1})
	if err != nil {
		return domain.Key{}, err
	}
	if len(found.Items) == 0 || filter == (store.KeyFilter{}) {
		return domain.Key{}, domain.NotFound("key", filter.ID)
	}
	return found.Items[0], nil
}

// Key finds a key, even a revoked one.
func (s *Service) Key(ctx context.Context, id domain.ID) (domain.Key, error) {
	return s.key(ctx, store.KeyFilter{ID: id})
}

// CreateKey makes a key and returns its secret, which is never shown again:
// a repeat of the request gets the key without it.
func (s *Service) CreateKey(ctx context.Context, request *writer.Request, key domain.Key) (domain.Key, string, error) {
	secret := domain.NewKeySecret()
	key.Receipt = domain.Receipt{IdempotencyKey: request.IdempotencyKey, Fingerprint: request.Fingerprint}
	key, err := domain.NewKey(key, secret, s.db.Now())
	if err != nil {
		return key, "", err
	}
	if !key.BusinessID.IsZero() {
		if _, err := s.db.Business(ctx, key.BusinessID); err != nil {
			return key, "", domain.Within("business_id", err)
		}
	}
	if request.DryRun {
		return key, "", nil
	}
	if err = s.db.CreateKey(ctx, key); !errors.Is(err, store.ErrDuplicate) {
		return key, secret, err
	}
	if key, err = s.key(ctx, store.KeyFilter{IdempotencyKey: request.IdempotencyKey}); err != nil {
		return key, "", err
	}
	request.Outcome.Replayed = true
	return key, "", key.CheckRepeat(key.ID, domain.HeaderField, request.IdempotencyKey, request.Fingerprint)
}

// Keys lists keys: all of them, or one business's.
func (s *Service) Keys(ctx context.Context, business domain.ID, page store.Page) (store.Paged[domain.Key], error) {
	return s.db.Keys(ctx, store.KeyFilter{BusinessID: business}, page)
}

// RevokeKey ends a key for good.
func (s *Service) RevokeKey(ctx context.Context, id domain.ID) (domain.Key, error) {
	if err := s.db.RevokeKey(ctx, id); err != nil {
		return domain.Key{}, err
	}
	key, err := s.Key(ctx, id)
	s.known.Delete(key.SecretHash)
	return key, err
}
