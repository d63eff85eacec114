package db

import (
	"reflect"
	"strings"
	"sync"
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// GORM is this transaction, for a query that no index answers. It first
// sends the changes so far, so that the query sees them.
func (tx *Tx) GORM() *gorm.DB { return tx.queryAfter(tx.flush()) }

// queryAfter starts a query, which fails if the step before it did.
func (tx *Tx) queryAfter(err error) *gorm.DB {
	query := tx.db.reads.Session(&gorm.Session{NewDB: true, Context: tx.ctx})
	if err == nil {
		err = tx.connected()
	}
	if err == nil {
		query.Statement.ConnPool, err = tx.session.pool(tx.ctx)
	}
	if err != nil {
		_ = query.AddError(err)
	}
	return query
}

// Unflushed is GORM for a query that sends no change first, so that the command can still be undone.
func (tx *Tx) Unflushed() *gorm.DB {
	if tx.deferring {
		return tx.queryAfter(tx.putOff(ErrMustWait))
	}
	return tx.queryAfter(nil)
}

// UnflushedFrom is From for such a query.
func (tx *Tx) UnflushedFrom(table AnyTable) *gorm.DB {
	return tx.Unflushed().Table(table.TableName()).Where("business_id = ?", tx.BusinessID)
}

// findUnflushed finds a document by such a query.
func findUnflushed[T any](tx *Tx, table finder[T], scope Scope) (domain.Document, error) {
	if tx.deferring {
		return nil, tx.putOff(ErrMustWait)
	}
	found, err := table.Find(scope(tx.Unflushed().Table(table.TableName())))
	if len(found) == 0 {
		return nil, tx.fail(err)
	}
	return any(found[0]).(domain.Document), tx.fail(err)
}

func (tx *Tx) owning(column string, id domain.ID) Scope {
	return When(true, "business_id = ? AND "+column+" = ?", tx.BusinessID, id)
}

// From starts a query on this business's rows of a table.
func (tx *Tx) From(table AnyTable) *gorm.DB {
	name := table.TableName()
	return tx.GORM().Table(name).Where(name+".business_id = ?", tx.BusinessID)
}

// Owns is a condition for a subquery: a table's row is this business's. The id is written out, since
// Citus asks every worker if it is compared with the outer row's instead.
func (tx *Tx) Owns(table string) string {
	return table + ".business_id = '" + tx.BusinessID.String() + "'"
}

// Find runs a query for whole rows of the table.
func (t *Table[T]) Find(query *gorm.DB) (found []T, err error) {
	if query.Error != nil {
		return nil, query.Error
	}
	rows, err := query.Select(t.QualifiedColumns()).Rows()
	keep := collect(t.Layout, &found)
	err = rowFunc(func(values []any) error {
		if err := keep(values); err != nil {
			return err
		}
		return t.meter(query.Statement.Context, reflect.ValueOf(&found[len(found)-1]).Elem(), values)
	}).read(rows, err)
	return found, err
}

// Scope narrows a query. Each of these leaves it alone when given nothing.
type Scope = func(*gorm.DB) *gorm.DB

// When narrows a query by a condition, if it applies.
func When(applies bool, condition string, args ...any) Scope {
	return func(query *gorm.DB) *gorm.DB {
		if applies {
			return query.Where(condition, args...)
		}
		return query
	}
}

// Compare wants a column to stand in some relation to a value, unless that is the zero value.
func Compare[T comparable](column, operator string, value T) Scope {
	var none T
	return When(value != none, column+" "+operator+" ?", value)
}

// Equal wants a column to have a value, unless that is the zero value.
func Equal[T comparable](column string, value T) Scope { return Compare(column, "=", value) }

// Among wants a column to have one of some values, if any are given.
func Among[T any](column string, values []T) Scope {
	return When(len(values) > 0, column+" IN ?", values)
}

// Is is a condition that has its values written out: a column has one of some of the domain's constants.
// A planner uses a partial index only for such a condition. It is never for users' text.
func Is[T ~string](column string, constants ...T) string {
	quoted := "'" + strings.Join(domain.Names(constants...), "', '") + "'"
	if len(constants) == 1 {
		return column + " = " + quoted
	}
	return column + " IN (" + quoted + ")"
}

// IsNot is the opposite of Is. As in SQL, neither holds for NULL.
func IsNot[T ~string](column string, constants ...T) string {
	return "NOT (" + Is(column, constants...) + ")"
}

// TagFilter picks what has a tag with the key and, if any are given, one of the values.
type TagFilter struct {
	Key    string
	Values []string
}

// Tagged looks for a tag in a column's JSON. Quotes within users' text are
// escaped there, so that text cannot pass for a tag.
func (tx *Tx) Tagged(column string, filter TagFilter) Scope {
	key := `"key":` + jsonText(filter.Key) + `,"value":`
	needles := []any{key}
	if len(filter.Values) > 0 {
		needles = nil
	}
	for _, value := range filter.Values {
		needles = append(needles, key+jsonText(value))
	}
	contains := tx.db.engine.contains(column)
	return When(filter.Key != "", "("+contains+strings.Repeat(" OR "+contains, len(needles)-1)+")", needles...)
}

// DateRange is days with both ends included. An empty end is open.
type DateRange struct{ From, Through domain.Date }

// On wants a column of dates to be in the range.
func (r DateRange) On(column string) Scope {
	return Both(Compare(column, ">=", r.From), Compare(column, "<=", r.Through))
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

// On wants a column of times to be in the range.
func (r TimeRange) On(column string) Scope {
	return Both(Compare(column, ">=", r.From), Compare(column, "<=", r.Through))
}

// Span is a range whose ends may each be a day, in the business's zone, or an instant.
type Span struct {
	Dates DateRange
	Times TimeRange
}

// Within wants a column of times to be in a span, whose days are those of the business's zone.
func (tx *Tx) Within(column string, span Span) Scope {
	return Both(span.Dates.In(tx.Book.Zone).On(column), span.Times.On(column))
}

// AmountRange has both ends included. A nil end is open.
type AmountRange struct{ Min, Max *domain.Amount }

// On wants a column of amounts to be in the range.
func (r AmountRange) On(column string) Scope {
	return Both(Compare(column, ">=", r.Min), Compare(column, "<=", r.Max))
}

// Both narrows a query by two scopes.
func Both(first, second Scope) Scope {
	return func(query *gorm.DB) *gorm.DB { return second(first(query)) }
}

// Sum adds up whole numbers as a whole number, which is 0 for no rows.
func Sum(expression string) string { return "CAST(coalesce(sum(" + expression + "), 0) AS bigint)" }

// Whether wants a condition to hold, or not to hold.
func Whether(condition string, holds *bool, args ...any) Scope {
	if holds != nil && !*holds {
		condition = "NOT (" + condition + ")"
	}
	return When(holds != nil, condition, args...)
}

// EachRow hands over a query's rows as they arrive. The query selects T's
// fields in order, and yield may not use the transaction.
func EachRow[T any](query *gorm.DB, yield func(T) error) error {
	if query.Error != nil {
		return query.Error
	}
	rows, err := query.Rows()
	return yielding(yield).read(rows, err)
}

// Exec is a statement for Fetch that returns no rows.
func Exec(sql string, args ...any) Statement { return Statement{sql: sql, args: [][]any{args}} }

// Query is a statement for Fetch whose columns are T's fields in order. yield may not use the transaction.
func Query[T any](yield func(T) error, sql string, args ...any) Statement {
	return Statement{sql, [][]any{args}, yielding(yield)}
}

// resultLayouts holds the layout of each type that a query's rows have been read into.
var resultLayouts sync.Map

func yielding[T any](yield func(T) error) rowFunc {
	result, known := resultLayouts.Load(reflect.TypeFor[T]())
	if !known {
		result = LayoutOf[T]("result")
		resultLayouts.Store(reflect.TypeFor[T](), result)
	}
	return func(values []any) error {
		var row T
		if err := result.(*Layout).fill(reflect.ValueOf(&row).Elem(), values); err != nil {
			return err
		}
		return yield(row)
	}
}

// WithoutPlan runs work with one kind of PostgreSQL plan ruled out. A book
// that was just filled has no statistics yet, and for a book that it takes to
// be tiny the planner picks plans whose time grows with the square of its size.
func (tx *Tx) WithoutPlan(plan string, work func() error) error {
	if _, isPostgres := tx.db.engine.(*postgres); !isPostgres {
		return work()
	}
	set := func(value string) error {
		return tx.Fetch(Exec("SET LOCAL enable_" + plan + " = " + value))
	}
	if err := set("off"); err != nil {
		return err
	}
	if err := work(); err != nil {
		return err
	}
	return set("DEFAULT")
}

// PlanByKey has PostgreSQL find rows by their keys for the rest of a read. It is for one that starts from the few
// things that are open. The planner overrates the price of a lookup, and would scan a book's history instead.
func (tx *Tx) PlanByKey() error {
	if _, isPostgres := tx.db.engine.(*postgres); !isPostgres {
		return nil
	}
	return tx.Fetch(Exec(`SELECT set_config('enable_seqscan', 'off', true), set_config('enable_hashjoin', 'off', true),
		set_config('enable_mergejoin', 'off', true), set_config('max_parallel_workers_per_gather', '0', true)`))
}
