package db

import (
	"context"
	"fmt"
	"reflect"
	"sync"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/schema"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/quota"
)

// Model is a table that GORM manages, whose rows are values of T. It suits what
// seldom changes: no row is kept in a transaction's memory, so each read is a query.
type Model[T domain.Document] struct{ schema *schema.Schema }

// savedModel is a Model of any type, whose documents a Book may save.
type savedModel interface {
	SealedTable
	describe() *schema.Schema
	save(query *gorm.DB, business domain.ID, document domain.Document) *gorm.DB
	stored(tx *Tx, id domain.ID) (domain.Document, error)
}

var modelOfType = map[reflect.Type]savedModel{}

// ModelOf describes a table that is outside any book.
func ModelOf[T domain.Document]() Model[T] { return Model[T]{schemaOf(new(T))} }

func schemaOf(model any) *schema.Schema {
	registerSerializers()
	parsed, err := schema.Parse(model, &sync.Map{}, schema.NamingStrategy{})
	if err != nil {
		panic(err) // a wrong tag, which no start of the program can get past
	}
	return parsed
}

// NewBookModel declares the table in which a Book's documents of one type are saved.
func NewBookModel[T domain.Document]() Model[T] {
	model := ModelOf[T]()
	modelOfType[reflect.TypeFor[T]()] = model
	return model
}

// TableName is the table's name in SQL.
func (m Model[T]) TableName() string { return m.schema.Table }

func (m Model[T]) describe() *schema.Schema { return m.schema }

// bookRow is a document with the business that owns it, which leads the primary key.
type bookRow[T any] struct {
	BusinessID domain.ID `gorm:"primaryKey"`
	Document   T         `gorm:"embedded"`
}

// save creates a document's row, or updates the one that it has.
func (m Model[T]) save(query *gorm.DB, business domain.ID, document domain.Document) *gorm.DB {
	return query.Table(m.TableName()).Clauses(clause.OnConflict{UpdateAll: true}).
		Create(&bookRow[T]{business, document.(T)})
}

func (m Model[T]) stored(tx *Tx, id domain.ID) (domain.Document, error) {
	return findUnflushed(tx, m, tx.owning(m.schema.PrioritizedPrimaryField.DBName, id))
}

// modelWrites has GORM make the statements that store the models saved so far.
// They are sent with the transaction's other writes, and so cost no round trip.
func (tx *Tx) modelWrites() (statements []Statement) {
	for _, document := range tx.unwrittenModels {
		unsent := tx.db.writes.Session(&gorm.Session{NewDB: true, DryRun: true})
		made := modelOfType[reflect.TypeOf(document)].save(unsent, tx.BusinessID, document)
		if tx.fail(made.Error) == nil {
			statements = append(statements, Exec(made.Statement.SQL.String(), made.Statement.Vars...))
		}
	}
	tx.unwrittenModels = nil
	return statements
}

func modelText(document domain.Document, column string) string {
	field := modelOfType[reflect.TypeOf(document)].describe().LookUpField(column)
	if field == nil {
		return ""
	}
	return field.ReflectValueOf(context.Background(), reflect.ValueOf(document)).String()
}

// Find runs a query for whole rows, and counts each against its request's memory as it arrives.
func (m Model[T]) Find(query *gorm.DB) (found []T, _ error) {
	if query.Error != nil {
		return nil, query.Error
	}
	query = query.Model(new(T))
	rows, err := query.Rows()
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var row T
		if err := query.ScanRows(rows, &row); err != nil {
			return nil, fmt.Errorf("read %s: %w", m.TableName(), err)
		}
		if err := meterModel(query.Statement.Context, row); err != nil {
			return nil, err
		}
		found = append(found, row)
	}
	return found, rows.Err()
}

func meterModel(ctx context.Context, row domain.Document) error {
	if meter := quota.MeterOf(ctx); meter != nil {
		return meter.Add(rowCopies * len(jsonText(row)))
	}
	return nil
}

// One finds the row of a query that has an id. what names it in the refusal if there is none.
func (m Model[T]) One(query *gorm.DB, id domain.ID, what string) (T, error) {
	found, err := m.Find(query.Where("id = ?", id))
	if err == nil && len(found) == 0 {
		err = domain.NotFound(what, id)
	}
	return Only(found, err)
}

// Page runs a query for one page of rows, in the order of their ids.
func (m Model[T]) Page(query *gorm.DB, page Page) (Paged[T], error) {
	return pageOf(m, query.Model(new(T)), page, []string{"id"})
}

func (Model[T]) kindOf(string) kind                 { return idKind }
func (Model[T]) cursorPart(row *T, _ string) string { return (*row).Key().String() }
