package db

import (
	"context"
	"reflect"
	"slices"

	"gorm.io/gorm"
)

// Layouts lists the columns that are expected of each table of a book, and of some that are outside any.
func Layouts(outside ...*Layout) map[string][]string {
	all := map[string][]string{}
	add := func(l *Layout, columns ...string) {
		for _, column := range l.columns {
			columns = append(columns, column.name)
		}
		all[l.name] = columns
	}
	for _, table := range tables {
		add(table.shape(), "business_id")
	}
	add(Books, "business_id")
	add(Businesses)
	for _, table := range outside {
		add(table)
	}
	add(Settings)
	return all
}

// CountQueries adds each later query of a transaction to count.
func CountQueries(tx *Tx, count *int) { tx.session = countingSession{tx.session, count} }

type countingSession struct {
	session
	count *int
}

func (s countingSession) run(ctx context.Context, statements []Statement) error {
	*s.count += len(statements)
	return s.session.run(ctx, statements)
}

func (s countingSession) pool(ctx context.Context) (gorm.ConnPool, error) {
	*s.count++
	return s.session.pool(ctx)
}

// SealedColumns lists the columns that a rotation encrypts anew.
func SealedColumns() (names []string) {
	for _, table := range SealedTables() {
		for _, column := range table.(writable).shape().sealedColumns() {
			names = append(names, table.TableName()+"."+column.name)
		}
	}
	return names
}

// BytesInJSON lists the JSON columns that have a []byte somewhere inside.
func BytesInJSON() (names []string) {
	for document, table := range tableOfType {
		for _, column := range table.shape().columns {
			if column.kind == jsonKind && holdsBytes(document.FieldByIndex(column.field).Type) {
				names = append(names, table.shape().name+"."+column.name)
			}
		}
	}
	return names
}

func holdsBytes(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Slice, reflect.Pointer, reflect.Map:
		return t == reflect.TypeFor[[]byte]() || holdsBytes(t.Elem())
	case reflect.Struct:
		return slices.ContainsFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool {
			return f.IsExported() && holdsBytes(f.Type)
		})
	default:
		return false
	}
}
