package access

import (
	"context"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/writer"
)

// Invite lets the person who has an e-mail address sign in, with a role and scopes in a business.
func (s *Service) Invite(ctx context.Context, request *writer.Request, invitation domain.Key) (domain.Key, error) {
	invitation, err := domain.NewInvitation(invitation, s.db.Now())
	if err != nil {
		return invitation, err
	}
	return s.add(ctx, request, invitation, "person.invited")
}

// People lists invitations, removed ones too: all of them, or one business's.
func (s *Service) People(ctx context.Context, business domain.ID, page db.Page) (db.Paged[domain.Key], error) {
	return s.list(ctx, "email IS NOT NULL", business, page)
}

// RemovePerson ends an invitation for good, with its sign-ins. It also revokes the keys whose
// secrets the person has seen, unless told to keep them. Repeating it finishes one that was cut short.
func (s *Service) RemovePerson(
	ctx context.Context, request *writer.Request, id domain.ID, keepKeys bool,
) (domain.Key, error) {
	invitation, err := s.Person(ctx, id)
	if err != nil {
		return invitation, err
	}
	invitation, err = s.end(ctx, request, invitation, "person.removed")
	if err != nil || keepKeys {
		return invitation, err
	}
	keys, err := s.KeysMadeBy(ctx, invitation)
	for _, key := range keys {
		if _, err := s.end(ctx, request, key, "key.revoked"); err != nil {
			return invitation, err
		}
	}
	return invitation, err
}

// KeysMadeBy lists the live keys that a person made under an invitation or a removed one, and that those keys made.
func (s *Service) KeysMadeBy(ctx context.Context, invitation domain.Key) (live []domain.Key, _ error) {
	makers, err := apiKeys.Find(s.db.Reads(ctx).
		Where("email = ? AND (id = ? OR revoked_at IS NOT NULL)", invitation.Email, invitation.ID))
	for err == nil && len(makers) > 0 {
		makers, err = apiKeys.Find(s.db.Reads(ctx).
			Where("email IS NULL AND made_by IN ?", domain.KeysOf(makers)).Order("id"))
		for _, key := range makers {
			if key.IsLive(s.db.Now()) {
				live = append(live, key)
			}
		}
	}
	return live, s.db.Explain(err)
}

// Person finds an invitation, even a removed one.
func (s *Service) Person(ctx context.Context, id domain.ID) (domain.Key, error) {
	invitation, err := apiKeys.One(s.db.Reads(ctx).Where("email IS NOT NULL"), id, "person")
	return s.withLastUse(invitation), s.db.Explain(err)
}

// invitationsOf lists an address's invitations that have not been removed: one as admin first, then the oldest.
func invitationsOf(query *gorm.DB, email string) ([]domain.Key, error) {
	standing := query.Where("email = ? AND revoked_at IS NULL", domain.FoldEmail(email))
	return apiKeys.Find(standing.Order("business_id IS NOT NULL, id"))
}

// admit lists the invitations under which a person may act.
func (s *Service) admit(ctx context.Context, person domain.Person) ([]domain.Key, error) {
	invitations, err := invitationsOf(s.db.Reads(ctx), person.Email)
	if err != nil {
		return nil, s.db.Explain(err)
	}
	return domain.Admit(person, invitations, s.db.Now())
}

// tie ties an invitation to the account that signs in under it, unless another account was first.
func tie(tx *gorm.DB, invitation domain.Key) error {
	tied := tx.Model(&domain.Key{}).
		Where("id = ? AND (subject IS NULL OR subject = ?)", invitation.ID, invitation.Subject).
		Update("subject", invitation.Subject)
	if tied.Error == nil && tied.RowsAffected == 0 {
		return errSignedOut()
	}
	return tied.Error
}
