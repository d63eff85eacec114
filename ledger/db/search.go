package db

import (
	"database/sql/driver"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	sqlitedriver "modernc.org/sqlite"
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
	indexed = indexed.Session(&gorm.Session{})
	page.Descending = true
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

// Containing wants one of some columns to mention a text, unless that is empty.
func (tx *Tx) Containing(text string, columns ...string) Scope {
	return When(text != "", "?", tx.Mentions(text, columns...))
}

// shortID is the end of an id, by which the console calls what has no name, as in "Refund f0f1974e".
var shortID = regexp.MustCompile(`(?:^| )([0-9a-f]{8})$`)

// Mentions is a condition: one of some columns holds a text, whatever its case and accents. The column "id" holds
// only its own end. The text is never read as a pattern. Nothing is stored for it, so it costs a write nothing.
func (tx *Tx) Mentions(text string, columns ...string) clause.Expr {
	folded := fold(text)
	var conditions []any
	for _, column := range columns {
		if column != "id" {
			conditions = append(conditions, tx.db.engine.mentions(column, folded))
		} else if end := shortID.FindStringSubmatch(folded); end != nil {
			conditions = append(conditions, gorm.Expr("substr(CAST(id AS text), 29) = ?", end[1]))
		}
	}
	return gorm.Expr("(1 = 0"+strings.Repeat(" OR ?", len(conditions))+")", conditions...)
}

// The combining accents of the Latin, Greek and Cyrillic scripts.
const firstAccent, lastAccent = '\u0300', '\u036f'

func isAccent(r rune) bool { return firstAccent <= r && r <= lastAccent }

// struck is the letters whose accent is a stroke, which Unicode does not part from them.
var struck = map[rune]rune{'ø': 'o', 'ł': 'l', 'đ': 'd', 'ħ': 'h'}

// fold puts a text in lower case without accents.
func fold(text string) string { return strings.Map(foldLetter, text) }

func foldLetter(r rune) rune {
	if isAccent(r) {
		return -1
	}
	if parts := []rune(norm.NFD.String(string(r))); len(parts) > 1 && isAccent(parts[1]) {
		r = parts[0]
	}
	r = unicode.ToLower(unicode.ToUpper(r))
	if plain, found := struck[r]; found {
		return plain
	}
	return r
}

// mentions leaves plain ASCII to SQLite's own lower, which is much quicker than a call into Go.
func (s *sqlite) mentions(column, folded string) clause.Expr {
	const plain = "CASE WHEN length(%[1]s) < octet_length(%[1]s) THEN fold(%[1]s) ELSE lower(%[1]s) END"
	return gorm.Expr(s.contains(fmt.Sprintf(plain, column)), folded)
}

// registerFold gives the function to each SQLite connection that is opened afterwards.
var registerFold = sync.OnceValue(func() error {
	return sqlitedriver.RegisterDeterministicScalarFunction("fold", 1,
		func(_ *sqlitedriver.FunctionContext, args []driver.Value) (driver.Value, error) {
			text, _ := args[0].(string)
			return fold(text), nil
		})
})

// mentions spells out each letter's forms, since PostgreSQL's own case depends on the database's locale.
func (*postgres) mentions(column, folded string) clause.Expr {
	var pattern strings.Builder
	for _, letter := range folded {
		fmt.Fprintf(&pattern, `[\U%08x%s][%c-%c]*`, letter, string(otherForms()[letter]), firstAccent, lastAccent)
	}
	return gorm.Expr(column+" ~ ?", pattern.String())
}

// otherForms is the letters that fold to each letter.
var otherForms = sync.OnceValue(func() map[rune][]rune {
	const lastWithCase = 0x1ffff
	forms := map[rune][]rune{}
	for r := range rune(lastWithCase + 1) {
		if folded := foldLetter(r); folded != r && utf8.ValidRune(r) {
			forms[folded] = append(forms[folded], r)
		}
	}
	return forms
})
