package access

import (
	"context"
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

// Authenticate finds the live key that has a secret.
func (s *Service) Authenticate(ctx context.Context, secret string) (domain.Key, error) {
	hash := domain.HashKeySecret(secret)
	if found, ok := s.known.Load(hash); ok {
		if known := found.(knownKey); time.Now().Before(known.until) && known.key.IsLive(s.db.Now()) {
			return known.key, nil
		}
	}
	key, err, _ := s.lookups.Do(string(hash[:]), func() (any, error) {
		until := time.Now().Add(trustFor)
		// Others may be waiting for this lookup, so the caller cannot cancel it.
		key, err := s.liveKey(context.WithoutCancel(ctx), hash)
		if err != nil {
			s.known.Delete(hash)
			return key, err
		}
		s.known.Store(hash, knownKey{key, until})
		s.noteUse(key)
		return key, nil
	})
	return key.(domain.Key), err
}

func (s *Service) liveKey(ctx context.Context, secret domain.Hash) (none domain.Key, _ error) {
	found, err := apiKeys.Find(s.db.Reads(ctx).Where("secret_hash = ?", secret))
	switch {
	case err != nil:
		return none, s.db.Explain(err)
	case len(found) == 0 || !found[0].RevokedAt.IsZero():
		return none, domain.Refuse(domain.CodeUnauthenticated, "the key is unknown, or has been revoked")
	case found[0].HasExpired(s.db.Now()):
		return none, domain.Refuse(domain.CodeUnauthenticated, "the key expired at %s",
			found[0].ExpiresAt.UTC().Format(time.RFC3339))
	}
	return found[0], nil
}

// Key finds a key or a person's invitation, even one that has ended.
func (s *Service) Key(ctx context.Context, id domain.ID) (domain.Key, error) {
	key, err := apiKeys.One(s.db.Reads(ctx), id, "key")
	return s.withLastUse(key), s.db.Explain(err)
}

// Keys lists keys, revoked ones too: all of them, or one business's.
func (s *Service) Keys(ctx context.Context, business domain.ID, page db.Page) (db.Paged[domain.Key], error) {
	return s.list(ctx, "email IS NULL", business, page)
}

func (s *Service) list(
	ctx context.Context, which string, business domain.ID, page db.Page,
) (db.Paged[domain.Key], error) {
	found, err := apiKeys.Page(s.db.Reads(ctx).Where(which).Scopes(db.Equal("business_id", business)), page)
	for i, key := range found.Items {
		found.Items[i] = s.withLastUse(key)
	}
	return found, s.db.Explain(err)
}

// CreateKey makes a key and returns its secret, which is never shown again:
// a repeat of the request gets the key without it.
func (s *Service) CreateKey(ctx context.Context, request *writer.Request, key domain.Key) (domain.Key, string, error) {
	secret := domain.NewKeySecret()
	key, err := domain.NewKey(key, secret, s.db.Now())
	if err != nil {
		return key, "", err
	}
	key, err = s.add(ctx, request, key, "key.created")
	if err != nil || request.DryRun || request.Outcome.Replayed {
		return key, "", err
	}
	return key, secret, nil
}

// add stores a new key or invitation, or finds the one that the same request already made.
func (s *Service) add(ctx context.Context, request *writer.Request, key domain.Key, event string) (domain.Key, error) {
	key.MadeBy = request.KeyID
	key.Receipt = domain.Receipt{IdempotencyKey: request.IdempotencyKey, Fingerprint: request.Fingerprint}
	if !key.BusinessID.IsZero() {
		if err := s.db.CheckBusiness(ctx, key.BusinessID); err != nil {
			return key, domain.Within("business_id", err)
		}
	}
	var earlier []domain.Key
	err := s.record(ctx, key.BusinessID, request.KeyID, func(tx *gorm.DB) (_ *domain.Event, err error) {
		earlier, err = apiKeys.Find(tx.Where("idempotency_key = ?", key.IdempotencyKey))
		if err != nil || len(earlier) > 0 {
			return nil, err
		}
		invitations, err := invitationsOf(tx, key.Email)
		if err != nil {
			return nil, err
		}
		if err := domain.CheckNotInvited(key, invitations); err != nil || request.DryRun {
			return nil, err
		}
		created := domain.Event{Type: event, ObjectID: key.ID, Changes: domain.Diff(domain.Key{}, key)}
		return &created, tx.Create(&key).Error
	})
	if err != nil || len(earlier) == 0 {
		return key, err
	}
	request.Outcome.Replayed = true
	key = earlier[0]
	return key, key.CheckRepeat(key.ID, domain.HeaderField, request.IdempotencyKey, request.Fingerprint)
}

// RevokeKey ends a key for good, with its sign-ins.
func (s *Service) RevokeKey(ctx context.Context, request *writer.Request, id domain.ID) (domain.Key, error) {
	key, err := s.Key(ctx, id)
	if err != nil {
		return key, err
	}
	if key.IsPerson() {
		return domain.Key{}, domain.NotFound("key", id)
	}
	return s.end(ctx, request, key, "key.revoked")
}

// end marks a key or an invitation as revoked, unless it already is.
func (s *Service) end(ctx context.Context, request *writer.Request, key domain.Key, event string) (domain.Key, error) {
	ended := key
	ended.RevokedAt = domain.Instant(s.db.Now())
	err := s.record(ctx, key.BusinessID, request.KeyID, func(tx *gorm.DB) (*domain.Event, error) {
		marked := tx.Model(&domain.Key{}).Where("id = ? AND revoked_at IS NULL", key.ID).
			Update("revoked_at", ended.RevokedAt)
		if marked.Error != nil || marked.RowsAffected == 0 {
			return nil, marked.Error
		}
		revoked := domain.Event{Type: event, ObjectID: key.ID, Changes: domain.Diff(key, ended)}
		return &revoked, tx.Where("key_id = ?", key.ID).Delete(&domain.SignIn{}).Error
	})
	if err != nil {
		return key, err
	}
	s.known.Delete(key.SecretHash)
	return s.Key(ctx, key.ID)
}
