package access

import (
	"context"
	"errors"
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// CreateBusiness makes a business with its book.
func (s *Service) CreateBusiness(
	ctx context.Context, request *writer.Request, business domain.Business,
) (domain.Business, error) {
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
	if err = s.writer.CreateBook(ctx, book); errors.Is(err, db.ErrDuplicate) {
		earlier, _, err := s.earlierBusiness(ctx, request, business)
		return earlier, err
	}
	s.soleUntil.Store(0) // so that this server counts again at once
	return *book.Business, err
}

// ChangeBusiness edits the request's business, in its book's turn, so that no first entry can slip past.
func (s *Service) ChangeBusiness(
	ctx context.Context, request *writer.Request, change domain.BusinessChange,
) (domain.Business, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[domain.Business]{
		Kind: domain.KindBusiness, Alone: true,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			accounts, err := tx.BankAccounts()
			if err != nil {
				return domain.ID{}, err
			}
			var banked []domain.Currency
			for _, account := range accounts {
				banked = append(banked, account.Currency)
			}
			return tx.BusinessID, domain.ChangeBusiness(tx.Book, change, banked)
		},
		Show: func(tx *store.Tx, _ domain.ID) (domain.Business, error) { return *tx.Book.Business, nil },
	})
}

// CreateFirstBusiness stores a new database's first business and admin key.
// Of servers that start together, all but one get ErrDuplicate.
func (s *Service) CreateFirstBusiness(ctx context.Context, book *domain.Book, admin domain.Key) error {
	return s.writer.CreateBook(ctx, book, firstRows(book.Business.ID, admin))
}

// firstRows names a new database's first business, and stores its first admin key.
func firstRows(business domain.ID, admin domain.Key) func(*gorm.DB) error {
	return func(tx *gorm.DB) error {
		if err := tx.Create(&db.Setting{Name: firstBusinessSetting, Value: business.String()}).Error; err != nil {
			return err
		}
		return tx.Create(&admin).Error
	}
}

// BusinessFilter picks businesses. What is empty does not narrow them.
type BusinessFilter struct {
	ID             domain.ID
	ExternalID     string
	IdempotencyKey string
}

// earlierBusiness finds the business that one of the request's keys already made.
func (s *Service) earlierBusiness(
	ctx context.Context, request *writer.Request, business domain.Business,
) (domain.Business, bool, error) {
	for _, key := range []struct {
		field, value string
		filter       BusinessFilter
	}{
		{domain.HeaderField, request.IdempotencyKey, BusinessFilter{IdempotencyKey: request.IdempotencyKey}},
		{"external_id", business.ExternalID, BusinessFilter{ExternalID: business.ExternalID}},
	} {
		if key.value == "" {
			continue
		}
		found, err := listBusinesses(ctx, s.db, key.filter, db.Page{Limit: 1})
		if err != nil {
			return business, false, err
		}
		if len(found.Items) > 0 {
			request.Outcome.Replayed = true
			earlier := found.Items[0]
			return earlier, true, earlier.CheckRepeat(earlier.ID, key.field, key.value, request.Fingerprint)
		}
	}
	return business, false, nil
}

// listBusinesses lists businesses in the order of their creation.
func listBusinesses(
	ctx context.Context, database *db.DB, filter BusinessFilter, page db.Page,
) (db.Paged[domain.Business], error) {
	query := database.Reads(ctx).Scopes(db.Equal("id", filter.ID), db.Equal("external_id", filter.ExternalID),
		db.Equal("idempotency_key", filter.IdempotencyKey))
	found, err := db.Businesses.Page(query, page)
	return found, database.Explain(err)
}

// Business finds a business.
func (s *Service) Business(ctx context.Context, id domain.ID) (domain.Business, error) {
	return s.db.Business(ctx, id)
}

// CheckBusiness refuses an id that is no business's.
func (s *Service) CheckBusiness(ctx context.Context, id domain.ID) error {
	return s.db.CheckBusiness(ctx, id)
}

// Businesses lists the businesses that a key reaches.
func (s *Service) Businesses(
	ctx context.Context, key domain.Key, externalID string, page db.Page,
) (db.Paged[domain.Business], error) {
	return listBusinesses(ctx, s.db, BusinessFilter{ID: key.BusinessID, ExternalID: externalID}, page)
}

// AllBusinesses lists every business, oldest first.
func (s *Service) AllBusinesses(ctx context.Context) (all []domain.Business, _ error) {
	for page, more := (db.Page{Limit: 1000}), true; more; {
		found, err := listBusinesses(ctx, s.db, BusinessFilter{}, page)
		if err != nil {
			return nil, err
		}
		all = append(all, found.Items...)
		page.Cursor = found.Cursor
		more = found.More
	}
	return all, nil
}

// HomeToChange is HomeOf for a write, which must not guess among several businesses. remedy says how to name one.
func (s *Service) HomeToChange(ctx context.Context, key domain.Key, remedy string) (domain.ID, error) {
	if key.BusinessID.IsZero() {
		if err := s.countBusinesses(ctx); err != nil {
			return domain.ID{}, err
		}
		if s.hasSeveral.Load() {
			return domain.ID{}, domain.BusinessNotNamed(remedy)
		}
	}
	return s.HomeOf(ctx, key)
}

// countBusinesses brings hasSeveral up to date. Like a key, the answer is trusted briefly, so that a write
// seldom waits for it.
func (s *Service) countBusinesses(ctx context.Context) error {
	if s.hasSeveral.Load() || time.Now().UnixNano() < s.soleUntil.Load() {
		return nil
	}
	_, err, _ := s.lookups.Do("businesses", func() (any, error) {
		until := time.Now().Add(trustFor)
		found, err := listBusinesses(context.WithoutCancel(ctx), s.db, BusinessFilter{}, db.Page{Limit: 1})
		if found.More {
			s.hasSeveral.Store(true)
		} else if err == nil {
			s.soleUntil.Store(until.UnixNano())
		}
		return nil, err
	})
	return err
}

// HomeOf is the business that a key reads where a route names none: its own, or for an admin the first.
func (s *Service) HomeOf(ctx context.Context, key domain.Key) (domain.ID, error) {
	if !key.BusinessID.IsZero() {
		return key.BusinessID, nil
	}
	if first := s.firstBusiness.Load(); first != nil {
		return *first, nil
	}
	first, err := FirstBusiness(ctx, s.db)
	if err != nil {
		return first, err
	}
	if first.IsZero() {
		return first, domain.Refuse(domain.CodeNotFound,
			"there is no business yet; the first start of contra serve makes one")
	}
	s.firstBusiness.Store(&first)
	return first, nil
}
