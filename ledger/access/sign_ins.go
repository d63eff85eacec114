package access

import (
	"context"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// Visitor is a signed-in browser: its key, and the business that it is looking at.
type Visitor struct {
	Key      domain.Key
	Business domain.Business
}

// SignIn trades a key's secret for one that a browser may keep.
func (s *Service) SignIn(ctx context.Context, keySecret string) (string, error) {
	key, err := s.Authenticate(ctx, keySecret)
	if err != nil {
		return "", err
	}
	business, err := s.HomeOf(ctx, key)
	if err != nil {
		return "", err
	}
	signIn, secret := domain.NewSignIn(key, business, s.db.Now())
	return secret, createSignIn(ctx, s.db, signIn)
}

// createSignIn stores a sign-in, and drops those that have expired.
func createSignIn(ctx context.Context, database *db.DB, signIn domain.SignIn) error {
	return database.Change(ctx, func(tx *gorm.DB) error {
		expired := tx.Where("expires_at <= ?", domain.Instant(database.Now()))
		if err := expired.Delete(&domain.SignIn{}).Error; err != nil {
			return err
		}
		return tx.Create(&signIn).Error
	})
}

// Visitor finds who has a sign-in's secret, unless it has expired or its key was revoked.
func (s *Service) Visitor(ctx context.Context, secret string) (visitor Visitor, _ error) {
	signIn, found, err := findSignIn(ctx, s.db, domain.HashKeySecret(secret))
	if err != nil {
		return visitor, err
	}
	if found {
		if visitor.Key, err = s.Key(ctx, signIn.KeyID); err != nil {
			return Visitor{}, err
		}
	}
	if !found || !visitor.Key.RevokedAt.IsZero() {
		return Visitor{}, domain.Refuse(domain.CodeUnauthenticated, "sign in to go on")
	}
	visitor.Business, err = s.db.Business(ctx, signIn.BusinessID)
	return visitor, err
}

// findSignIn finds a sign-in that has not expired.
func findSignIn(ctx context.Context, database *db.DB, secret domain.Hash) (signIn domain.SignIn, found bool, _ error) {
	result := database.Reads(ctx).Where("secret_hash = ? AND expires_at > ?", secret, domain.Instant(database.Now())).
		Find(&signIn)
	return signIn, result.RowsAffected > 0, database.Explain(result.Error)
}

// SwitchBusiness points a sign-in at another business that its key reaches.
func (s *Service) SwitchBusiness(ctx context.Context, secret string, business domain.ID) error {
	visitor, err := s.Visitor(ctx, secret)
	if err != nil {
		return err
	}
	if !visitor.Key.Reaches(business) {
		return domain.NotFound("business", business)
	}
	if err := s.db.CheckBusiness(ctx, business); err != nil {
		return err
	}
	return moveSignIn(ctx, s.db, domain.HashKeySecret(secret), business)
}

// moveSignIn points a sign-in at another business.
func moveSignIn(ctx context.Context, database *db.DB, secret domain.Hash, business domain.ID) error {
	return database.Change(ctx, func(tx *gorm.DB) error {
		return tx.Model(&domain.SignIn{}).Where("secret_hash = ?", secret).Update("business_id", business).Error
	})
}

// SignOut ends a sign-in on every server.
func (s *Service) SignOut(ctx context.Context, secret string) error {
	return deleteSignIn(ctx, s.db, domain.HashKeySecret(secret))
}

// deleteSignIn ends a sign-in.
func deleteSignIn(ctx context.Context, database *db.DB, secret domain.Hash) error {
	return database.Change(ctx, func(tx *gorm.DB) error {
		return tx.Where("secret_hash = ?", secret).Delete(&domain.SignIn{}).Error
	})
}
