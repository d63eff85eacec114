package verify

import (
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// eachCompleted visits every document of a table, oldest first, after
// complete has loaded the rest of its chunk. It holds one chunk at a time.
func eachCompleted[T, U any](
	tx *store.Tx, table *db.Table[T], complete func(*store.Tx, []T) ([]U, error), visit func(U) error,
) error {
	for rows := db.WalkOf(tx, table, "id"); ; {
		chunk, err := rows.Next()
		if err != nil || len(chunk) == 0 {
			return err
		}
		documents, err := complete(tx, chunk)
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
func sweep[T any](tx *store.Tx, visit func(T) error, sql string, args ...any) error {
	return tx.WithoutPlan("nestloop", func() error {
		return tx.Fetch(db.Query(visit, sql, slices.Concat([]any{tx.BusinessID}, args)...))
	})
}

// sweepFirst is the first row that sweep would visit, or nil.
func sweepFirst[T any](tx *store.Tx, sql string, args ...any) (first *T, err error) {
	err = sweep(tx, func(item T) error { first = &item; return nil }, sql+" LIMIT 1", args...)
	return first, err
}

// difference is a document for which two records of one amount disagree.
type difference struct {
	DocumentID domain.ID
	OtherID    domain.ID // its party, or the document that it names
	Currency   domain.Currency
	Found      domain.Amount
	Expected   domain.Amount
}

// firstDifference sums two sets of rows, each a document, another id, a
// currency and an amount, and finds the oldest document whose sums differ.
func firstDifference(tx *store.Tx, found string, expected []string, args ...any) (*difference, error) {
	// Citus loses the names that a WITH gives to the columns of a union, so an empty first part gives them.
	const named = "SELECT NULL AS id, NULL AS other_id, NULL AS currency, NULL AS amount WHERE false UNION ALL "
	return sweepFirst[difference](tx, `
		WITH found AS (`+named+found+`), expected AS (`+named+strings.Join(expected, " UNION ALL ")+`)
		SELECT id, other_id, currency, `+db.Sum("here")+`, `+db.Sum("there")+` FROM (
			SELECT id, other_id, currency, amount AS here, 0 AS there FROM found
			UNION ALL SELECT id, other_id, currency, 0, amount FROM expected
		) AS sides
		GROUP BY id, other_id, currency HAVING sum(here) <> sum(there) ORDER BY id`, args...)
}
