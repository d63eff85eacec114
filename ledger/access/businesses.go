package access

import (
	"context"
	"errors"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// CreateBusiness makes a business with its book.
func (s *Service) CreateBusiness(ctx context.Context, request *writer.Request, business domain.Business) (domain.Business, error) {
	business.Receipt = domain.Receipt{IdempotencyKey: request.IdempotencyKey, Fingerprint: request.Fingerprint}
	book, err := domain.OpenBusiness(business, s.db.Now(), request.KeyID)
	if err != nil {
		return business, err
	}
	if earlier, found, err := s.earlierBusiness(ctx, request, business); found || err != nil {
		return earlier, err
	}
	if request.DryRun {
		return *book.Business, nil
	}
	if err = s.db.CreateBusiness(ctx, book); errors.Is(err, store.ErrDuplicate) {
		earlier, _, err := s.earlierBusiness(ctx, request, business)
		return earlier, err
	}
	return *book.Business, err
}

// earlierBusiness finds the business that one of the request's keys already made.
func (s *Service) earlierBusiness(ctx context.Context, request *writer.Request, business domain.Business) (domain.Business, bool, error) {
	for _, key := range []struct {
		field, value string
		filter       store.BusinessFilter
	}{
		{domain.HeaderField, request.IdempotencyKey, store.BusinessFilter{IdempotencyKey: request.IdempotencyKey}},
		{"external_id", business.ExternalID, store.BusinessFilter{ExternalID: business.ExternalID}},
	} {
		if key.value == "" {
			continue
		}
		found, err := s.db.Businesses(ctx, key.filter, store.Page{Limit: 1})
		if err != nil {
			return business, false, err
		}
		if len(found.Items) > 0 {
			request.Outcome.Replayed = true
			return found.Items[0], true, found.Items[0].CheckRepeat(found.Items[0].ID, key.field, key.value, request.Fingerprint)
		}
	}
	return business, false, nil
}

// Business finds a business.
func (s *Service) Business(ctx context.Context, id domain.ID) (domain.Business, error) {
	return s.db.Business(ctx, id)
}

// Businesses lists the businesses that a key reaches.
func (s *Service) Businesses(ctx context.Context, key domain.Key, externalID string, page store.Page) (store.Paged[domain.Business], error) {
	return s.db.Businesses(ctx, store.BusinessFilter{ID: key.BusinessID, ExternalID: externalID}, page)
}

// AllBusinesses lists every business, oldest first.
func (s *Service) AllBusinesses(ctx context.Context) (all []domain.Business, _ error) {
	for page, more := (store.Page{Limit: 1000}), true; more; {
		found, err := s.db.Businesses(ctx, store.BusinessFilter{}, page)
		if err != nil {
			return nil, err
		}
		all, page.Cursor, more = append(all, found.Items...), found.Cursor, found.More
	}
	return all, nil
}

// HomeOf is the business that a key uses where a route names none: its own, or for an admin the first.
func (s *Service) HomeOf(ctx context.Context, key domain.Key) (domain.ID, error) {
	if !key.BusinessID.IsZero() {
		return key.BusinessID, nil
	}
	if first := s.firstBusiness.Load(); first != nil {
		return *first, nil
	}
	first, err := s.db.FirstBusiness(ctx)
	if err != nil {
		return first, err
	}
	if first.IsZero() {
		return first, domain.Refuse(domain.CodeNotFound, "there is no business yet; the first start of contra serve makes one")
	}
	s.firstBusiness.Store(&first)
	return first, nil
}
