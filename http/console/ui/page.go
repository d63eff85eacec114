package ui

import (
	"slices"
	"strconv"

	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/db"
)

// Page is what a handler says. The templates alone turn it into HTML, so all of its text stays text.
type Page struct {
	Section  string // its item of the menu
	Trail    []Link
	Title    string
	Badges   []Cell
	Subtitle string
	Actions  []Link
	Tabs     []Link
	Alerts   []Alert
	Filter   *Form
	Presets  []Link
	Tiles    []Tile
	Pinned   bool // the tiles stay in view
	Main     []*Card
	Side     []*Card
	Narrow   bool
	Wide     bool // it prints on its side
	Split    bool // Main and Side are equally wide
}

// frame is a page with what surrounds it.
type frame struct {
	*Page
	Visitor      *access.Visitor
	Menu         []menuGroup
	SignOut      *Form
	Notice       string
	Refusal      Wording
	BusinessMark string
	Assets       string
}

// Link leads somewhere. The zero link is not shown.
type Link struct {
	Text, Href string
	ID         string
	Style      string
	Icon       string
	Current    bool
	NewTab     bool
}

// Primary makes the link the page's main button.
func (l Link) Primary() Link { l.Style = "primary"; return l }

// When is the link if it applies, and otherwise none.
func (l Link) When(applies bool) Link {
	if !applies {
		return Link{}
	}
	return l
}

// Tabs marks the one that leads to the current address.
func Tabs(current string, links ...Link) []Link {
	for i := range links {
		links[i].Current = links[i].Href == current
	}
	return links
}

// Alert is a notice at the top of a page.
type Alert struct {
	Tone    Tone
	Text    string
	Actions []Link
}

// Tile is one headline figure.
type Tile struct {
	Label, Value, Note, Href string
	Tone                     Tone
}

// Card is a box of parts under a title.
type Card struct {
	ID          string
	Title, Note string
	Actions     []Link
	Parts       []Part
	Half        bool
}

// Part is one thing in a card. Template names its template.
type Part interface{ Template() string }

// CardOf makes a card.
func CardOf(title string, parts ...Part) *Card { return &Card{Title: title, Parts: parts} }

// Noted puts a line under the card's title.
func (c *Card) Noted(note string) *Card { c.Note = note; return c }

// With puts links beside the card's title.
func (c *Card) With(actions ...Link) *Card { c.Actions = actions; return c }

// Halved lets the card share its row with another.
func (c *Card) Halved() *Card { c.Half = true; return c }

// Cards leaves out those that are nil.
func Cards(all ...*Card) []*Card {
	return slices.DeleteFunc(all, func(c *Card) bool { return c == nil })
}

// Prose is a paragraph.
type Prose string

// Template names the part's template.
func (Prose) Template() string { return "prose" }

// Code is text to copy.
type Code string

// Template names the part's template.
func (Code) Template() string { return "code" }

// Empty stands where there is nothing, and says what to do next.
type Empty struct {
	Title, Text string
	Next        Link
}

// Template names the part's template.
func (Empty) Template() string { return "empty" }

// Fact is one labelled value.
type Fact struct {
	Label string
	Value Cell
}

// Facts is labelled values. Those with no text are not shown.
type Facts []Fact

// Template names the part's template.
func (Facts) Template() string { return "facts" }

// Moment is one step of a timeline.
type Moment struct {
	When, What, Note, Href string
	Tone                   Tone
}

// Timeline is what happened to a document, in order.
type Timeline []Moment

// Template names the part's template.
func (Timeline) Template() string { return "timeline" }

// Choices is a grid of links, each with a line that explains it.
type Choices []Cell

// Template names the part's template.
func (Choices) Template() string { return "choices" }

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

// Searched is paged for a search that may have stopped before the end of its list.
func Searched[T any](v *Visit, t *Table, found db.Searched[T], things string) *Table {
	Paged(v, t, found.Paged)
	if found.Stopped {
		t.Foot = "Looked through " + Grouped(strconv.Itoa(db.SearchWindow)) + " " + things + ". There are older ones."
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
