package access

import (
	"context"
	"errors"
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/writer"
)

// trustFor is how long a key is believed without asking the database again,
// and so the longest that a revoked key still works on another server.
const trustFor = 500 * time.Millisecond

var apiKeys = db.ModelOf[domain.Key]()

type knownKey struct {
	key   domain.Key
	until time.Time
}

// KeyFilter picks keys. What is empty does not narrow them.
type KeyFilter struct {
	ID             domain.ID
	BusinessID     domain.ID
	SecretHash     domain.Hash
	IdempotencyKey string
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
		key, err := s.key(context.WithoutCancel(ctx), KeyFilter{SecretHash: hash})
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

func (s *Service) key(ctx context.Context, filter KeyFilter) (domain.Key, error) {
	found, err := listKeys(ctx, s.db, filter, db.Page{Limit: 1})
	if err != nil {
		return domain.Key{}, err
	}
	if len(found.Items) == 0 || filter == (KeyFilter{}) {
		return domain.Key{}, domain.NotFound("key", filter.ID)
	}
	return found.Items[0], nil
}

// listKeys lists keys, revoked ones too, in the order of their creation.
func listKeys(ctx context.Context, database *db.DB, filter KeyFilter, page db.Page) (db.Paged[domain.Key], error) {
	query := database.Reads(ctx).Scopes(
		db.Equal("id", filter.ID), db.Equal("business_id", filter.BusinessID),
		db.Equal("secret_hash", filter.SecretHash), db.Equal("idempotency_key", filter.IdempotencyKey))
	found, err := apiKeys.Page(query, page)
	return found, database.Explain(err)
}

// Key finds a key, even a revoked one.
func (s *Service) Key(ctx context.Context, id domain.ID) (domain.Key, error) {
	return s.key(ctx, KeyFilter{ID: id})
}

// CreateKey makes a key and returns its secret, which is never shown again:
// a repeat of the request gets the key without it.
func (s *Service) CreateKey(ctx context.Context, request *writer.Request, key domain.Key) (domain.Key, string, error) {
	secret := domain.NewKeySecret()
	key.Receipt = domain.Receipt{IdempotencyKey: request.IdempotencyKey, Fingerprint: request.Fingerprint}
	key.MadeBy = request.KeyID
	key, err := domain.NewKey(key, secret, s.db.Now())
	if err != nil {
		return key, "", err
	}
	if !key.BusinessID.IsZero() {
		if err := s.db.CheckBusiness(ctx, key.BusinessID); err != nil {
			return key, "", domain.Within("business_id", err)
		}
	}
	if request.DryRun {
		return key, "", nil
	}
	if err = createKey(ctx, s.db, key); !errors.Is(err, db.ErrDuplicate) {
		return key, secret, err
	}
	if key, err = s.key(ctx, KeyFilter{IdempotencyKey: request.IdempotencyKey}); err != nil {
		return key, "", err
	}
	request.Outcome.Replayed = true
	return key, "", key.CheckRepeat(key.ID, domain.HeaderField, request.IdempotencyKey, request.Fingerprint)
}

// createKey stores a key, or gives ErrDuplicate.
func createKey(ctx context.Context, database *db.DB, key domain.Key) error {
	return database.Change(ctx, func(tx *gorm.DB) error { return tx.Create(&key).Error })
}

// Keys lists keys: all of them, or one business's.
func (s *Service) Keys(ctx context.Context, business domain.ID, page db.Page) (db.Paged[domain.Key], error) {
	return listKeys(ctx, s.db, KeyFilter{BusinessID: business}, page)
}

// RevokeKey ends a key for good.
func (s *Service) RevokeKey(ctx context.Context, id domain.ID) (domain.Key, error) {
	if err := revokeKey(ctx, s.db, id); err != nil {
		return domain.Key{}, err
	}
	key, err := s.Key(ctx, id)
	s.known.Delete(key.SecretHash)
	return key, err
}

// revokeKey marks a key as revoked, unless it already is.
func revokeKey(ctx context.Context, database *db.DB, id domain.ID) error {
	return database.Change(ctx, func(tx *gorm.DB) error {
		live := tx.Model(&domain.Key{}).Where("id = ? AND revoked_at IS NULL", id)
		return live.Update("revoked_at", domain.Instant(database.Now())).Error
	})
}
