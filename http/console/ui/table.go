package ui

import (
	"slices"

	"github.com/contraledger/contra/ledger/db"
)

const (
	// ShortListLength is how many documents a party's page shows of each kind.
	ShortListLength = 8
	// ShownRows is the most rows of one table on a page. The downloads have them all.
	ShownRows = 500
)

// Column is a table's heading.
type Column struct {
	Title string
	Class string
}

// Left is a column of words.
func Left(title string) Column { return Column{Title: title} }

// Right is a column of figures.
func Right(title string) Column { return Column{title, "figure"} }

// Minor is the same column, left out on a narrow screen.
func (c Column) Minor() Column { c.Class += " minor"; return c }

type row struct {
	Class string
	Cells []Cell
}

// Table is rows of cells under columns.
type Table struct {
	Class   string
	Columns []Column
	Rows    []row
	Empty   Empty
	Foot    string
	Paging  []Link
	Button  *Form
}

// Template names the part's template.
func (*Table) Template() string { return "table" }

// TableOf makes a table with no rows.
func TableOf(columns ...Column) *Table { return &Table{Columns: columns} }

// Add adds a row, whose last cells may be left out.
func (t *Table) Add(cells ...Cell) { t.AddAs("", cells...) }

// AddAs adds a row of some class, such as "total".
func (t *Table) AddAs(class string, cells ...Cell) {
	t.Rows = append(t.Rows, row{class, append(cells, make([]Cell, len(t.Columns)-len(cells))...)})
}

// OrElse says what to show if there are no rows.
func (t *Table) OrElse(title, text string, next Link) *Table {
	t.Empty = Empty{title, text, next}
	return t
}

// Card is the table under a title, or no card if it has no rows.
func (t *Table) Card(title string) *Card {
	if len(t.Rows) == 0 {
		return nil
	}
	return CardOf(title, t)
}

// Paged gives a list the links to its other pages.
func Paged[T any](v *Visit, t *Table, found db.Paged[T]) *Table {
	if v.Query.Get("cursor") != "" {
		t.Paging = append(t.Paging, Link{Text: "First page", Href: v.Here()})
	}
	if found.More {
		t.Paging = append(t.Paging, Link{Text: "Next page", Href: v.Here("cursor", found.Cursor)})
	}
	return t
}

// Searched is Paged for a search that may have stopped before the end of its list.
func Searched[T any](v *Visit, t *Table, found db.Searched[T], things string) *Table {
	Paged(v, t, found.Paged)
	if found.Stopped {
		t.Foot = "Looked through " + Digits(db.SearchWindow) + " " + things + ". There are older ones."
		t.Paging[len(t.Paging)-1].Text = "Look further back"
		t.Empty = Empty{Title: "None so far"}
	}
	return t
}

// Drop takes columns out by their titles.
func (t *Table) Drop(titles []string) {
	for at := len(t.Columns) - 1; at >= 0; at-- {
		if slices.Contains(titles, t.Columns[at].Title) {
			t.Columns = slices.Delete(t.Columns, at, at+1)
			for i := range t.Rows {
				t.Rows[i].Cells = slices.Delete(t.Rows[i].Cells, at, at+1)
			}
		}
	}
}
