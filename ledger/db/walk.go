package db

// walkChunk is how many rows of one table an audit holds at a time.
const walkChunk = 500

// Walk reads a business's rows of a table in the order of its primary key.
type Walk[T any] struct {
	tx    *Tx
	table *Table[T]
	key   []string
	at    Paged[T]
}

// WalkOf starts a walk. key is the table's primary key, after business_id.
func WalkOf[T any](tx AnyTx, table *Table[T], key ...string) *Walk[T] {
	return &Walk[T]{tx.core(), table, key, Paged[T]{More: true}}
}

// Next is the next chunk of rows, or none at the end.
func (w *Walk[T]) Next() ([]T, error) {
	if !w.at.More {
		return nil, nil
	}
	w.tx.NextChunk()
	err := w.tx.WithoutPlan("sort", func() (err error) {
		w.at, err = w.table.Page(w.tx.From(w.table), Page{Limit: walkChunk, Cursor: w.at.Cursor}, w.key...)
		return err
	})
	return w.at.Items, err
}

// Refill replaces rows with the next chunk once they are used up.
func (w *Walk[T]) Refill(rows *[]T) (err error) {
	if len(*rows) == 0 {
		*rows, err = w.Next()
	}
	return err
}
