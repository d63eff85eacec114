package store

import (
	"context"
	"errors"

	"github.com/contraledger/contra/domain"
)

// setting is a fact about the whole database. Once written it never changes.
type setting struct{ Name, Value string }

var settings = layoutOf[setting]("settings")

const (
	firstBusinessSetting = "first_business"
	secretMarkSetting    = "secret_key_mark"
)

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

// SecretMark is the mark of the secret key that this database's secrets are
// under, or empty if it holds none.
func (db *DB) SecretMark(ctx context.Context) (string, error) {
	return db.setting(ctx, secretMarkSetting)
}

// AdoptSecretMark ties the database to a secret key, unless it is tied to one
// already, and returns the mark that holds.
func (db *DB) AdoptSecretMark(ctx context.Context, mark string) (string, error) {
	err := db.explainInsert(insert(db.writes.WithContext(ctx), settings, setting{secretMarkSetting, mark}))
	if errors.Is(err, ErrDuplicate) {
		return db.SecretMark(ctx)
	}
	return mark, err
}
