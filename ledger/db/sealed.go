package db

import (
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
)

// Resealer gives what to store in place of a document's sealed secret.
type Resealer func(owner domain.ID, sealed []byte) ([]byte, error)

// SealedTable is a table that holds secrets.
type SealedTable interface {
	AnyTable
	// Reseal replaces the secrets of some rows after an id.
	// It gives the last of those rows, or no id if there was none.
	Reseal(tx AnyTx, after domain.ID, reseal Resealer) (last domain.ID, err error)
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

func (l *Layout) sealedColumns() []*column {
	return slices.DeleteFunc(slices.Clone(l.columns), func(c *column) bool { return c.kind != bytesKind })
}

// Reseal makes a table a SealedTable.
func (t *Table[T]) Reseal(in AnyTx, after domain.ID, reseal Resealer) (last domain.ID, err error) {
	tx := in.core()
	if t.id == nil {
		return last, errors.New("the rows of " + t.name + " cannot be changed")
	}
	last, err = t.endOfChunk(tx, after)
	if err != nil || last.IsZero() {
		return last, err
	}
	rows, err := t.Find(tx.From(t.Layout).Scopes(Compare("id", ">", after)).Where("id <= ?", last))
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
			t.Put(tx, row)
		}
	}
	return last, nil
}

// endOfChunk is the last of as many rows as keep a book's writer briefly, be their secrets numbers or whole files.
func (l *Layout) endOfChunk(tx *Tx, after domain.ID) (last domain.ID, err error) {
	const mostRows, mostBytes = 500, 4 << 20
	var lengths []string
	for _, column := range l.sealedColumns() {
		lengths = append(lengths, "coalesce(length("+column.name+"), 0)")
	}
	var rows []struct {
		ID   domain.ID
		Size int
	}
	query := tx.From(l).Scopes(Compare("id", ">", after)).Order("id").Limit(mostRows)
	err = query.Select("id, " + strings.Join(lengths, " + ") + " AS size").Scan(&rows).Error
	for i, bytes := 0, 0; i < len(rows) && bytes < mostBytes; i++ {
		last = rows[i].ID
		bytes += rows[i].Size
	}
	return last, err
}
