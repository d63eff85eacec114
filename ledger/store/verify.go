package store

import (
	"reflect"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
)

// auditChunk is how many rows of one table an audit holds at a time.
const auditChunk = 500

// withoutPlan runs work with one kind of PostgreSQL plan ruled out. A book
// that was just filled has no statistics yet, and for a book that it takes to
// be tiny the planner picks plans whose time grows with the square of its size.
func (tx *Tx) withoutPlan(plan string, work func() error) error {
	if _, isPostgres := tx.db.engine.(*postgres); !isPostgres {
		return work()
	}
	set := func(value string) error {
		return tx.fetch(statement{sql: "SET LOCAL enable_" + plan + " = " + value, args: [][]any{nil}})
	}
	if err := set("off"); err != nil {
		return err
	}
	if err := work(); err != nil {
		return err
	}
	return set("DEFAULT")
}

// walk reads a business's rows of a table in the order of its primary key.
type walk[T any] struct {
	tx    *Tx
	table *table[T]
	key   []string
	at    Paged[T]
}

func walkOf[T any](tx *Tx, table *table[T], key ...string) *walk[T] {
	return &walk[T]{tx, table, key, Paged[T]{More: true}}
}

// next is the next chunk of rows, or none at the end.
func (w *walk[T]) next() ([]T, error) {
	if !w.at.More {
		return nil, nil
	}
	w.tx.nextChunk()
	err := w.tx.withoutPlan("sort", func() (err error) {
		w.at, err = w.table.page(w.tx.from(w.table.layout), Page{Limit: auditChunk, Cursor: w.at.Cursor}, w.key...)
		return err
	})
	return w.at.Items, err
}

// eachCompleted visits every document of a table, oldest first, after
// complete has loaded the rest of its chunk. It holds one chunk at a time.
func eachCompleted[T, U any](tx *Tx, table *table[T], complete func([]T) ([]U, error), visit func(U) error) error {
	for rows := walkOf(tx, table, "id"); ; {
		chunk, err := rows.next()
		if err != nil || len(chunk) == 0 {
			return err
		}
		documents, err := complete(chunk)
		if err != nil {
			return err
		}
		for _, document := range documents {
			if err := visit(document); err != nil {
				return err
			}
		}
		if err := tx.Forget(); err != nil {
			return err
		}
	}
}

// sweep streams the result of a query over a whole book, whose columns are
// T's fields in order. $1 is the business. visit must not use the transaction.
// SQLite joins in the order written only under CROSS JOIN, so use that.
func sweep[T any](tx *Tx, visit func(T) error, sql string, args ...any) error {
	result := layoutOf[T]("result")
	row := func(values []any) error {
		var item T
		if err := result.fill(reflect.ValueOf(&item).Elem(), values); err != nil {
			return err
		}
		return visit(item)
	}
	return tx.withoutPlan("nestloop", func() error {
		return tx.fetch(statement{sql, [][]any{slices.Concat([]any{tx.business}, args)}, row})
	})
}

// sweepFirst is the first row that sweep would visit, or nil.
func sweepFirst[T any](tx *Tx, sql string, args ...any) (first *T, err error) {
	err = sweep(tx, func(item T) error { first = &item; return nil }, sql+" LIMIT 1", args...)
	return first, err
}

// Difference is a document for which two records of one amount disagree.
type Difference struct {
	DocumentID domain.ID
	OtherID    domain.ID // its party, or the document that it names
	Currency   domain.Currency
	Found      domain.Amount
	Expected   domain.Amount
}

// firstDifference sums two sets of rows, each a document, another id, a
// currency and an amount, and finds the oldest document whose sums differ.
func (tx *Tx) firstDifference(found string, expected []string, args ...any) (*Difference, error) {
	// Citus loses the names that a WITH gives to the columns of a union, so an empty first part gives them.
	const named = "SELECT NULL AS id, NULL AS other_id, NULL AS currency, NULL AS amount WHERE false UNION ALL "
	return sweepFirst[Difference](tx, `
		WITH found AS (`+named+found+`), expected AS (`+named+strings.Join(expected, " UNION ALL ")+`)
		SELECT id, other_id, currency, `+sum("here")+`, `+sum("there")+` FROM (
			SELECT id, other_id, currency, amount AS here, 0 AS there FROM found
			UNION ALL SELECT id, other_id, currency, 0, amount FROM expected
		) AS sides
		GROUP BY id, other_id, currency HAVING sum(here) <> sum(there) ORDER BY id`, args...)
}
