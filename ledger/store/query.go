package store

import (
	"reflect"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// gorm is this transaction, for a query that no index answers. It first
// sends the changes so far, so that the query sees them.
func (tx *Tx) gorm() *gorm.DB {
	query := tx.db.reads.Session(&gorm.Session{NewDB: true, Context: tx.ctx})
	err := tx.flush()
	if err == nil {
		query.Statement.ConnPool, err = tx.session.pool(tx.ctx)
	}
	if err != nil {
		_ = query.AddError(err)
	}
	return query
}

// from starts a query on this business's rows of a table.
func (tx *Tx) from(table *layout) *gorm.DB {
	return tx.gorm().Table(table.name).Where(table.name+".business_id = ?", tx.business)
}

// find runs a query for whole rows of the table.
func (t *table[T]) find(query *gorm.DB) ([]T, error) { return findRows[T](t.layout, query) }

func findRows[T any](table *layout, query *gorm.DB) (found []T, err error) {
	if query.Error != nil {
		return nil, query.Error
	}
	rows, err := query.Select(table.qualified()).Rows()
	keep := collect(table, &found)
	err = rowFunc(func(values []any) error {
		if err := keep(values); err != nil {
			return err
		}
		return table.meter(query.Statement.Context, reflect.ValueOf(&found[len(found)-1]).Elem(), values)
	}).read(rows, err)
	return found, err
}

// insert adds one row to a table that is outside any book.
func insert[T any](db *gorm.DB, table *layout, row T) error {
	values := make([]any, len(table.columns))
	for i, column := range table.columns {
		if field := column.get(reflect.ValueOf(&row).Elem()); !column.kind.isNull(field) {
			values[i] = field.Interface()
		}
	}
	return db.Exec("INSERT INTO "+table.name+" ("+table.list+") VALUES (?"+strings.Repeat(", ?", len(values)-1)+")", values...).Error
}

// scope narrows a query. Each of these leaves it alone when given nothing.
type scope = func(*gorm.DB) *gorm.DB

func when(applies bool, condition string, args ...any) scope {
	return func(query *gorm.DB) *gorm.DB {
		if applies {
			return query.Where(condition, args...)
		}
		return query
	}
}

func compare[T comparable](column, operator string, value T) scope {
	var none T
	return when(value != none, column+" "+operator+" ?", value)
}

func equal[T comparable](column string, value T) scope { return compare(column, "=", value) }

func among[T any](column string, values []T) scope {
	return when(len(values) > 0, column+" IN ?", values)
}

// containing finds text inside a column, whatever the case of its ASCII
// letters. The text is never read as a pattern.
func (tx *Tx) containing(text string, columns ...string) scope {
	conditions, args := make([]string, len(columns)), make([]any, len(columns))
	for i, column := range columns {
		conditions[i], args[i] = strings.Replace(tx.db.engine.contains("lower("+column+")"), "?", "lower(?)", 1), text
	}
	return when(text != "", "("+strings.Join(conditions, " OR ")+")", args...)
}

// TagFilter picks what has a tag with the key and, if any are given, one of the values.
type TagFilter struct {
	Key    string
	Values []string
}

// tagged looks for a tag in a column's JSON. Quotes within users' text are
// escaped there, so that text cannot pass for a tag.
func (tx *Tx) tagged(column string, filter TagFilter) scope {
	key := `"key":` + jsonText(filter.Key) + `,"value":`
	needles := []any{key}
	if len(filter.Values) > 0 {
		needles = nil
	}
	for _, value := range filter.Values {
		needles = append(needles, key+jsonText(value))
	}
	contains := tx.db.engine.contains(column)
	return when(filter.Key != "", "("+contains+strings.Repeat(" OR "+contains, len(needles)-1)+")", needles...)
}

// DateRange is days with both ends included. An empty end is open.
type DateRange struct{ From, Through domain.Date }

func (r DateRange) on(column string) scope {
	return both(compare(column, ">=", r.From), compare(column, "<=", r.Through))
}

// TimeRange is a span with both ends included. A zero end is open.
type TimeRange struct{ From, Through time.Time }

// In is the instants that the days cover in a zone.
func (r DateRange) In(zone *time.Location) (span TimeRange) {
	if r.From != "" {
		span.From = r.From.Start(zone)
	}
	if r.Through != "" {
		span.Through = r.Through.AddDays(1).Start(zone).Add(-time.Microsecond)
	}
	return span
}

func (r TimeRange) on(column string) scope {
	return both(compare(column, ">=", r.From), compare(column, "<=", r.Through))
}

// Span is a range whose ends may each be a day, in the business's zone, or an instant.
type Span struct {
	Dates DateRange
	Times TimeRange
}

func (tx *Tx) within(column string, span Span) scope {
	return both(span.Dates.In(tx.Book.Zone).on(column), span.Times.on(column))
}

// AmountRange has both ends included. A nil end is open.
type AmountRange struct{ Min, Max *domain.Amount }

func (r AmountRange) on(column string) scope {
	return both(compare(column, ">=", r.Min), compare(column, "<=", r.Max))
}

func both(first, second scope) scope {
	return func(query *gorm.DB) *gorm.DB { return second(first(query)) }
}

// sum adds up whole numbers as a whole number, which is 0 for no rows.
func sum(expression string) string { return "CAST(coalesce(sum(" + expression + "), 0) AS bigint)" }

// whether wants a condition to hold, or not to hold.
func whether(condition string, holds *bool, args ...any) scope {
	if holds != nil && !*holds {
		condition = "NOT (" + condition + ")"
	}
	return when(holds != nil, condition, args...)
}
