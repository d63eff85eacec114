package db

import (
	"strings"

	"gorm.io/gorm"
)

// SearchWindow is how many rows one step of a search looks at where no index
// answers it, so that a step takes no longer in a larger book.
const SearchWindow = 20_000

// Searched is one step of a search, newest first.
type Searched[T any] struct {
	Paged[T]
	// Stopped says that the window ended before the page was full. The cursor goes on from there.
	Stopped bool
}

// Search pages through the rows that an index gives in order, and keeps those that pass the filters.
func Search[X AnyTx, T, U any](
	tx X, t *Table[T], indexed *gorm.DB, filters []Scope, page Page, order []string, complete func(X, []T) ([]U, error),
) (Searched[U], error) {
	indexed, page.Descending = indexed.Session(&gorm.Session{}), true
	query := indexed.Scopes(filters...)
	var edge Paged[T]
	var err error
	if len(filters) > 0 {
		edge, err = t.Page(indexed, Page{
			Limit: 1, Offset: SearchWindow - 1, Cursor: page.Cursor, Descending: true,
		}, order...)
		if err != nil {
			return Searched[U]{}, err
		}
	}
	if edge.More {
		last, err := readCursor(edge.Cursor, newestFirst(t.Layout, order), t, order)
		if err != nil {
			return Searched[U]{}, err
		}
		query = query.Where("("+strings.Join(order, ", ")+") >= (?"+strings.Repeat(", ?", len(order)-1)+")", last...)
	}
	found, err := t.Page(query, page, order...)
	stopped := edge.More && !found.More
	if stopped {
		found.More, found.Cursor = true, edge.Cursor
	}
	whole, err := Complete(tx, found, err, complete)
	return Searched[U]{whole, stopped}, err
}

// newestFirst is the scheme of a descending page's cursors.
func newestFirst(table *Layout, order []string) string {
	return table.name + " " + strings.Join(order, " ") + " DESC"
}

// CursorBelow is the cursor of a descending page that ends with a row.
func (t *Table[T]) CursorBelow(last T, order []string) string {
	return writeCursor(newestFirst(t.Layout, order), t, order, &last)
}
