package db

import (
	"context"
	"reflect"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// Layouts lists the columns that are expected of each table.
func Layouts() map[string][]string {
	all := map[string][]string{}
	add := func(l *Layout) { all[l.name] = append(strings.Split(l.ColumnList, ", "), "business_id") }
	for _, table := range tables {
		add(table.shape())
	}
	add(Books)
	for _, model := range modelOfType {
		all[model.TableName()] = append(slices.Clone(model.describe().DBNames), "business_id")
	}
	for _, outside := range []any{&domain.Business{}, &domain.Key{}, &domain.SignIn{}, &Setting{}} {
		all[schemaOf(outside).Table] = schemaOf(outside).DBNames
	}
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
		for _, secret := range table.secrets() {
			names = append(names, table.TableName()+"."+columnName(secret))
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
	for _, model := range modelOfType {
		for _, field := range model.describe().Fields {
			if kindOf(field.FieldType) == jsonKind && holdsBytes(field.FieldType) {
				names = append(names, model.TableName()+"."+field.DBName)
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
