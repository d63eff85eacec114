package store

import (
	"context"
	"encoding/base64"
	"errors"
	"reflect"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

const (
	secretMarkSetting = "secret_key_mark"
	formerKeysSetting = "former_secret_keys"
)

// Keyring reads what the database keeps about its secret key.
func (db *DB) Keyring(ctx context.Context) (ring domain.Keyring, err error) {
	query := db.reads.WithContext(ctx).Table(settings.name).Where("name IN (?, ?)", secretMarkSetting, formerKeysSetting)
	found, err := findRows[setting](settings, query)
	if err != nil {
		return ring, db.explain(err)
	}
	for _, row := range found {
		if row.Name == secretMarkSetting {
			ring.Mark = row.Value
		} else if ring.Former, err = base64.StdEncoding.DecodeString(row.Value); err != nil {
			return ring, err
		}
	}
	return ring, nil
}

// ReplaceKeyring ties the database to a secret key. It gives ErrDuplicate
// if the database no longer has the old mark, which may be empty.
func (db *DB) ReplaceKeyring(ctx context.Context, oldMark string, ring domain.Keyring) error {
	return db.change(ctx, func(tx *gorm.DB) error {
		err := tx.Exec("DELETE FROM settings WHERE name = ? AND value = ?", secretMarkSetting, oldMark).Error
		if err != nil {
			return err
		}
		if err := insert(tx, settings, setting{secretMarkSetting, ring.Mark}); err != nil {
			return err
		}
		err = tx.Exec("DELETE FROM settings WHERE name = ?", formerKeysSetting).Error
		if err != nil || len(ring.Former) == 0 {
			return err
		}
		return insert(tx, settings, setting{formerKeysSetting, base64.StdEncoding.EncodeToString(ring.Former)})
	})
}

// Resealer gives what to store in place of a document's sealed secret.
type Resealer func(owner domain.ID, sealed []byte) ([]byte, error)

// SealedTable is a table that holds secrets.
type SealedTable interface {
	// Name is the table's name.
	Name() string
	// Reseal replaces the secrets of some rows after an id. It gives the last of those rows, or no id if there was none.
	Reseal(tx *Tx, after domain.ID, reseal Resealer) (last domain.ID, err error)
}

// SealedTables finds the tables that hold secrets. Every []byte field of a document is one, sealed for that document.
func SealedTables() (sealed []SealedTable) {
	for _, table := range tables {
		if len(table.shape().sealedColumns()) > 0 {
			sealed = append(sealed, table.(SealedTable))
		}
	}
	return sealed
}

func (l *layout) sealedColumns() []*column {
	return slices.DeleteFunc(slices.Clone(l.columns), func(c *column) bool { return c.kind != bytesKind })
}

func (t *table[T]) Name() string { return t.name }

func (t *table[T]) Reseal(tx *Tx, after domain.ID, reseal Resealer) (last domain.ID, err error) {
	if t.id == nil {
		return last, errors.New("the rows of " + t.name + " cannot be changed")
	}
	last, err = t.endOfChunk(tx, after)
	if err != nil || last.IsZero() {
		return last, err
	}
	rows, err := t.find(tx.from(t.layout).Scopes(compare("id", ">", after)).Where("id <= ?", last))
	if err != nil {
		return last, err
	}
	for _, row := range rows {
		for _, column := range t.sealedColumns() {
			field := column.get(reflect.ValueOf(&row).Elem())
			if field.Len() == 0 {
				continue
			}
			anew, err := reseal(t.id(&row), field.Bytes())
			if err != nil {
				return last, err
			}
			field.SetBytes(anew)
			t.put(tx, row)
		}
	}
	return last, nil
}

// endOfChunk is the last of as many rows as keep a book's writer briefly, be their secrets numbers or whole files.
func (l *layout) endOfChunk(tx *Tx, after domain.ID) (last domain.ID, err error) {
	const mostRows, mostBytes = 500, 4 << 20
	var lengths []string
	for _, column := range l.sealedColumns() {
		lengths = append(lengths, "coalesce(length("+column.name+"), 0)")
	}
	var rows []struct {
		ID   domain.ID
		Size int
	}
	query := tx.from(l).Scopes(compare("id", ">", after)).Order("id").Limit(mostRows)
	err = query.Select("id, " + strings.Join(lengths, " + ") + " AS size").Scan(&rows).Error
	for i, bytes := 0, 0; i < len(rows) && bytes < mostBytes; i++ {
		last = rows[i].ID
		bytes += rows[i].Size
	}
	return last, err
}
