package store

import (
	"context"

	"github.com/contraledger/contra/domain"
)

// setting is a fact about the whole database.
type setting struct{ Name, Value string }

var settings = layoutOf[setting]("settings")

const firstBusinessSetting = "first_business"

func (db *DB) setting(ctx context.Context, name string) (value string, err error) {
	err = db.reads.WithContext(ctx).Table(settings.name).Where("name = ?", name).Select("value").Scan(&value).Error
	return value, db.explain(err)
}

// FirstBusiness is the business made at the first start, or no id before that.
func (db *DB) FirstBusiness(ctx context.Context) (domain.ID, error) {
	value, err := db.setting(ctx, firstBusinessSetting)
	if err != nil || value == "" {
		return domain.ID{}, err
	}
	return domain.ParseID(value)
}

const holdsToReviewSetting = "holds_to_review"

// HasHoldsToReview reports whether a migration has asked for every book's deficits to be laid anew.
func (db *DB) HasHoldsToReview(ctx context.Context) (bool, error) {
	value, err := db.setting(ctx, holdsToReviewSetting)
	return value != "", err
}

// NoteHoldsReviewed notes that this has been done.
func (db *DB) NoteHoldsReviewed(ctx context.Context) error {
	return db.explain(db.writes.WithContext(ctx).Exec("DELETE FROM settings WHERE name = ?", holdsToReviewSetting).Error)
}

// BusinessIDs names every business.
func (db *DB) BusinessIDs(ctx context.Context) ([]domain.ID, error) {
	ids, err := allIDs("business_id", db.reads.WithContext(ctx).Table(books.name))
	return ids, db.explain(err)
}
