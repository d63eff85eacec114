package access

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// BusinessHasNamesake reports whether another business has the same name.
func (s *Service) BusinessHasNamesake(ctx context.Context, business domain.Business) (bool, error) {
	var others int64
	err := s.db.Reads(ctx).Model(&domain.Business{}).
		Where("legal_name = ? AND id <> ?", business.LegalName, business.ID).Count(&others).Error
	return others > 0, s.db.Explain(err)
}

// KeyHasNamesake reports whether another key of the same name can act, or could once, in a business of this one.
// A person is told apart by their address.
func (s *Service) KeyHasNamesake(ctx context.Context, key domain.Key) (bool, error) {
	if key.IsPerson() {
		return false, nil
	}
	var others int64
	err := s.db.Reads(ctx).Model(&domain.Key{}).Where("name = ? AND id <> ? AND email IS NULL", key.Name, key.ID).
		Scopes(db.When(!key.BusinessID.IsZero(), "(business_id = ? OR business_id IS NULL)", key.BusinessID)).
		Count(&others).Error
	return others > 0, s.db.Explain(err)
}
