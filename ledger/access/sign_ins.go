package access

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// Visitor is a signed-in browser: its key or invitation, and the business that it is looking at.
type Visitor struct {
	Key      domain.Key
	Business domain.Business
}

func errSignedOut() error { return domain.Refuse(domain.CodeUnauthenticated, "sign in to go on") }

// SignIn trades a key's secret for one that a browser may keep.
func (s *Service) SignIn(ctx context.Context, keySecret string) (string, error) {
	key, err := s.Authenticate(ctx, keySecret)
	if err != nil {
		return "", err
	}
	return s.signIn(ctx, key)
}

// SignInPerson gives a secret that a browser may keep to a person whom the provider has identified, if they are
// invited.
func (s *Service) SignInPerson(ctx context.Context, person domain.Person) (string, error) {
	invitations, err := s.admit(ctx, person)
	if err != nil {
		return "", err
	}
	return s.signIn(ctx, invitations[0], invitations...)
}

func (s *Service) signIn(ctx context.Context, key domain.Key, invitations ...domain.Key) (string, error) {
	business, err := s.HomeOf(ctx, key)
	if err != nil {
		return "", err
	}
	signIn, secret := domain.NewSignIn(key, business, s.db.Now())
	return secret, s.enter(ctx, signIn, invitations, func(tx *gorm.DB) error {
		expired := tx.Where("expires_at <= ?", domain.Instant(s.db.Now()))
		if err := expired.Delete(&domain.SignIn{}).Error; err != nil {
			return err
		}
		return tx.Create(&signIn).Error
	})
}

// enter stores a sign-in on its business's trail, and ties a person's invitations to their account.
func (s *Service) enter(
	ctx context.Context, signIn domain.SignIn, invitations []domain.Key, store func(*gorm.DB) error,
) error {
	return s.record(ctx, signIn.BusinessID, signIn.KeyID, func(tx *gorm.DB) (*domain.Event, error) {
		for _, invitation := range invitations {
			if err := tie(tx, invitation); err != nil {
				return nil, err
			}
		}
		return &domain.Event{Type: "sign_in.started", ObjectID: signIn.KeyID}, store(tx)
	})
}

// Visitor finds who has a sign-in's secret, unless the sign-in or its key has ended.
func (s *Service) Visitor(ctx context.Context, secret string) (none Visitor, _ error) {
	var signIn domain.SignIn
	found := s.db.Reads(ctx).Scopes(signInOf(secret)).Where("expires_at > ?", domain.Instant(s.db.Now())).Find(&signIn)
	if found.Error != nil {
		return none, s.db.Explain(found.Error)
	}
	if found.RowsAffected == 0 {
		return none, errSignedOut()
	}
	key, err := s.Key(ctx, signIn.KeyID)
	if err != nil {
		return none, err
	}
	if !key.IsLive(s.db.Now()) {
		return none, errSignedOut()
	}
	s.noteUse(key)
	business, err := s.db.Business(ctx, signIn.BusinessID)
	return Visitor{key, business}, err
}

func signInOf(secret string) func(*gorm.DB) *gorm.DB {
	return func(query *gorm.DB) *gorm.DB {
		return query.Model(&domain.SignIn{}).Where("secret_hash = ?", domain.HashKeySecret(secret))
	}
}

// keysOf lists the keys under which a visitor may act: their own, or each invitation of a person.
func (s *Service) keysOf(ctx context.Context, visitor Visitor) ([]domain.Key, error) {
	if !visitor.Key.IsPerson() {
		return []domain.Key{visitor.Key}, nil
	}
	return s.admit(ctx, domain.Person{Subject: visitor.Key.Subject, Email: visitor.Key.Email, EmailVerified: true})
}

// BusinessesOf lists the businesses that a visitor may switch to.
func (s *Service) BusinessesOf(ctx context.Context, visitor Visitor, page db.Page) (db.Paged[domain.Business], error) {
	keys, err := s.keysOf(ctx, visitor)
	if err != nil {
		return db.Paged[domain.Business]{}, err
	}
	query := s.db.Reads(ctx)
	if keys[0].Role != domain.Admin {
		query = query.Where("id IN ?", domain.IDsOf(keys, func(key domain.Key) domain.ID { return key.BusinessID }))
	}
	found, err := db.Businesses.Page(query, page)
	return found, s.db.Explain(err)
}

// BusinessOf finds a business that a visitor may switch to.
func (s *Service) BusinessOf(ctx context.Context, visitor Visitor, id domain.ID) (domain.Business, error) {
	keys, err := s.keysOf(ctx, visitor)
	if err != nil {
		return domain.Business{}, err
	}
	if id.IsZero() || !slices.ContainsFunc(keys, func(key domain.Key) bool { return key.Reaches(id) }) {
		return domain.Business{}, domain.NotFound("business", id)
	}
	return s.Business(ctx, id)
}

// SwitchBusiness points a sign-in at another business. A person then has the role of their invitation to it.
func (s *Service) SwitchBusiness(ctx context.Context, secret string, business domain.ID) error {
	visitor, err := s.Visitor(ctx, secret)
	if err != nil {
		return err
	}
	keys, err := s.keysOf(ctx, visitor)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(keys, func(key domain.Key) bool { return key.Reaches(business) })
	if i < 0 {
		return domain.NotFound("business", business)
	}
	if err := s.db.CheckBusiness(ctx, business); err != nil {
		return err
	}
	moved := domain.SignIn{KeyID: keys[i].ID, BusinessID: business}
	invitations := slices.DeleteFunc(keys, func(key domain.Key) bool { return !key.IsPerson() })
	return s.enter(ctx, moved, invitations, func(tx *gorm.DB) error {
		return tx.Scopes(signInOf(secret)).Select("key_id", "business_id").Updates(moved).Error
	})
}

// SignOut ends a sign-in on every server.
func (s *Service) SignOut(ctx context.Context, secret string) error {
	visitor, err := s.Visitor(ctx, secret)
	if err != nil {
		return err
	}
	return s.record(ctx, visitor.Business.ID, visitor.Key.ID, func(tx *gorm.DB) (*domain.Event, error) {
		ended := domain.Event{Type: "sign_in.ended", ObjectID: visitor.Key.ID}
		return &ended, tx.Scopes(signInOf(secret)).Delete(&domain.SignIn{}).Error
	})
}
