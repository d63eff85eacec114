package store

import (
	"context"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

var signIns = layoutOf[domain.SignIn]("sign_ins")

// CreateSignIn stores a sign-in, and drops those that have expired.
func (db *DB) CreateSignIn(ctx context.Context, signIn domain.SignIn) error {
	return db.change(ctx, func(tx *gorm.DB) error {
		if err := tx.Exec("DELETE FROM sign_ins WHERE expires_at <= ?", domain.Instant(db.Now())).Error; err != nil {
			return err
		}
		return insert(tx, signIns, signIn)
	})
}

// SignIn finds a sign-in that has not expired.
func (db *DB) SignIn(ctx context.Context, secret domain.Hash) (_ domain.SignIn, found bool, _ error) {
	query := db.reads.WithContext(ctx).Table(signIns.name).Where("secret_hash = ? AND expires_at > ?", secret, domain.Instant(db.Now()))
	rows, err := findRows[domain.SignIn](signIns, query)
	if len(rows) == 0 {
		return domain.SignIn{}, false, db.explain(err)
	}
	return rows[0], true, db.explain(err)
}

// MoveSignIn points a sign-in at another business.
func (db *DB) MoveSignIn(ctx context.Context, secret domain.Hash, business domain.ID) error {
	return db.change(ctx, func(tx *gorm.DB) error {
		return tx.Exec("UPDATE sign_ins SET business_id = ? WHERE secret_hash = ?", business, secret).Error
	})
}

// DeleteSignIn ends a sign-in.
func (db *DB) DeleteSignIn(ctx context.Context, secret domain.Hash) error {
	return db.change(ctx, func(tx *gorm.DB) error {
		return tx.Exec("DELETE FROM sign_ins WHERE secret_hash = ?", secret).Error
	})
}
