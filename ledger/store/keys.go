package store

import (
	"context"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

var keys = layoutOf[domain.Key]("api_keys")

// CreateKey stores a key, or gives ErrDuplicate.
func (db *DB) CreateKey(ctx context.Context, key domain.Key) error {
	return db.change(ctx, func(tx *gorm.DB) error { return insert(tx, keys, key) })
}

// KeyFilter picks keys. What is empty does not narrow them.
type KeyFilter struct {
	ID             domain.ID
	BusinessID     domain.ID
	SecretHash     domain.Hash
	IdempotencyKey string
}

// Keys lists keys, revoked ones too, in the order of their creation.
func (db *DB) Keys(ctx context.Context, filter KeyFilter, page Page) (Paged[domain.Key], error) {
	query := db.reads.WithContext(ctx).Table(keys.name).Scopes(
		equal("id", filter.ID), equal("business_id", filter.BusinessID),
		equal("secret_hash", filter.SecretHash), equal("idempotency_key", filter.IdempotencyKey))
	found, err := pageOf[domain.Key](keys, query, page, []string{"id"})
	return found, db.explain(err)
}

// RevokeKey marks a key as revoked, unless it already is.
func (db *DB) RevokeKey(ctx context.Context, id domain.ID) error {
	return db.change(ctx, func(tx *gorm.DB) error {
		live := tx.Table(keys.name).Where("id = ? AND revoked_at IS NULL", id)
		return live.Update("revoked_at", domain.Instant(db.Now())).Error
	})
}
