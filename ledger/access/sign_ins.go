package access

import (
	"context"

	"github.com/contraledger/contra/domain"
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
	return secret, s.db.CreateSignIn(ctx, signIn)
}

// Visitor finds who has a sign-in's secret, unless it has expired or its key was revoked.
func (s *Service) Visitor(ctx context.Context, secret string) (visitor Visitor, _ error) {
	signIn, found, err := s.db.SignIn(ctx, domain.HashKeySecret(secret))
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

// SwitchBusiness points a sign-in at another business that its key reaches.
func (s *Service) SwitchBusiness(ctx context.Context, secret string, business domain.ID) error {
	visitor, err := s.Visitor(ctx, secret)
	if err != nil {
		return err
	}
	if !visitor.Key.Reaches(business) {
		return domain.NotFound("business", business)
	}
	if _, err := s.db.Business(ctx, business); err != nil {
		return err
	}
	return s.db.MoveSignIn(ctx, domain.HashKeySecret(secret), business)
}

// SignOut ends a sign-in on every server.
func (s *Service) SignOut(ctx context.Context, secret string) error {
	return s.db.DeleteSignIn(ctx, domain.HashKeySecret(secret))
}
