package db

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
)

// Resealer gives what to store in place of a document's sealed secret.
type Resealer func(owner domain.ID, sealed []byte) ([]byte, error)

// SealedTable is a table that may hold secrets.
type SealedTable interface {
	AnyTable
	// Reseal replaces the secrets of some rows after an id.
	// It gives the last of those rows, or no id if there was none.
	Reseal(tx AnyTx, after domain.ID, reseal Resealer) (last domain.ID, err error)

	secrets() []reflect.StructField
}

// SealedTables finds the tables that hold secrets. Every []byte field of a document is one, sealed for that document.
func SealedTables() (sealed []SealedTable) {
	for _, table := range tables {
		sealed = append(sealed, table)
	}
	byName := func(a, b savedModel) int { return strings.Compare(a.TableName(), b.TableName()) }
	for _, model := range slices.SortedFunc(maps.Values(modelOfType), byName) {
		sealed = append(sealed, model)
	}
	return slices.DeleteFunc(sealed, func(table SealedTable) bool { return len(table.secrets()) == 0 })
}

func secretsOf[T any]() []reflect.StructField {
	return slices.DeleteFunc(reflect.VisibleFields(reflect.TypeFor[T]()), func(field reflect.StructField) bool {
		return kindOf(field.Type) != bytesKind
	})
}

func (*Table[T]) secrets() []reflect.StructField { return secretsOf[T]() }
func (Model[T]) secrets() []reflect.StructField  { return secretsOf[T]() }

// Reseal makes a table of documents a SealedTable.
func (t *Table[T]) Reseal(tx AnyTx, after domain.ID, reseal Resealer) (domain.ID, error) {
	return resealChunk(tx.core(), t, after, reseal)
}

// Reseal makes a model a SealedTable.
func (m Model[T]) Reseal(tx AnyTx, after domain.ID, reseal Resealer) (domain.ID, error) {
	return resealChunk(tx.core(), m, after, reseal)
}

func resealChunk[T any](tx *Tx, table finder[T], after domain.ID, reseal Resealer) (last domain.ID, err error) {
	secrets := secretsOf[T]()
	last, err = endOfChunk(tx, table, secrets, after)
	if err != nil || last.IsZero() {
		return last, err
	}
	rows, err := table.Find(tx.From(table).Scopes(Compare("id", ">", after)).Where("id <= ?", last))
	if err != nil {
		return last, err
	}
	for _, row := range rows {
		for _, secret := range secrets {
			field := reflect.ValueOf(&row).Elem().FieldByIndex(secret.Index)
			if field.Len() == 0 {
				continue
			}
			anew, err := reseal(any(row).(domain.Document).Key(), field.Bytes())
			if err != nil {
				return last, err
			}
			field.SetBytes(anew)
			if err := SaveDocument(tx, any(row).(domain.Document)); err != nil {
				return last, err
			}
		}
	}
	return last, nil
}

// endOfChunk is the last of as many rows as keep a book's writer briefly, be their secrets numbers or whole files.
func endOfChunk(tx *Tx, table AnyTable, secrets []reflect.StructField, after domain.ID) (last domain.ID, err error) {
	const mostRows, mostBytes = 500, 4 << 20
	var lengths []string
	for _, secret := range secrets {
		lengths = append(lengths, "coalesce(length("+columnName(secret)+"), 0)")
	}
	var rows []struct {
		ID   domain.ID
		Size int
	}
	query := tx.From(table).Scopes(Compare("id", ">", after)).Order("id").Limit(mostRows)
	err = query.Select("id, " + strings.Join(lengths, " + ") + " AS size").Scan(&rows).Error
	for i, bytes := 0, 0; i < len(rows) && bytes < mostBytes; i++ {
		last = rows[i].ID
		bytes += rows[i].Size
	}
	return last, err
}
