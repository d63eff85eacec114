package store

import (
	"context"
	"errors"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

var businesses = layoutOf[domain.Business]("businesses")

// ErrDuplicate means that another request has just stored the same thing.
var ErrDuplicate = errors.New("already stored")

// CreateBusiness stores a business with the book that it opened.
func (db *DB) CreateBusiness(ctx context.Context, book *domain.Book) error {
	return db.createBook(ctx, book, func(*gorm.DB) error { return nil })
}

// CreateFirstBusiness is CreateBusiness for a new database, with its first
// admin key. Of servers that start together, all but one get ErrDuplicate.
func (db *DB) CreateFirstBusiness(ctx context.Context, book *domain.Book, admin domain.Key) error {
	return db.createBook(ctx, book, func(tx *gorm.DB) error {
		if err := insert(tx, settings, setting{firstBusinessSetting, book.Business.ID.String()}); err != nil {
			return err
		}
		return insert(tx, keys, admin)
	})
}

func (db *DB) createBook(ctx context.Context, book *domain.Book, first func(*gorm.DB) error) error {
	tx := db.Begin(ctx, book.Business.ID)
	err := tx.connect()
	if err != nil {
		return err
	}
	defer tx.End()
	if err = first(tx.gorm()); err == nil {
		err = insert(tx.gorm(), businesses, *book.Business)
	}
	if err != nil {
		return db.explainInsert(err)
	}
	last, err := tx.LastRestore()
	if err != nil {
		return db.explain(err)
	}
	book.BeginAfter(last)
	tx.Book = book
	if err := tx.Seal(); err != nil {
		return err
	}
	return tx.Commit()
}

func (db *DB) explainInsert(err error) error {
	if db.engine.isDuplicate(err) {
		return ErrDuplicate
	}
	return db.explain(err)
}

// Business finds a business.
func (db *DB) Business(ctx context.Context, id domain.ID) (domain.Business, error) {
	if cached, found := db.books.Load(id); found {
		return *cached.(*bookCache).business, nil
	}
	business, err := findBusiness(db.reads.WithContext(ctx), id)
	return business, db.explain(err)
}

func findBusiness(db *gorm.DB, id domain.ID) (domain.Business, error) {
	found, err := findRows[domain.Business](businesses, db.Table(businesses.name).Where("id = ?", id))
	if err == nil && len(found) == 0 {
		err = domain.NotFound("business", id)
	}
	return only(found, err)
}

// BusinessFilter picks businesses. What is empty does not narrow them.
type BusinessFilter struct {
	ID             domain.ID
	ExternalID     string
	IdempotencyKey string
}

// Businesses lists businesses in the order of their creation.
func (db *DB) Businesses(ctx context.Context, filter BusinessFilter, page Page) (Paged[domain.Business], error) {
	query := db.reads.WithContext(ctx).Table(businesses.name).
		Scopes(equal("id", filter.ID), equal("external_id", filter.ExternalID), equal("idempotency_key", filter.IdempotencyKey))
	found, err := pageOf[domain.Business](businesses, query, page, []string{"id"})
	return found, db.explain(err)
}
