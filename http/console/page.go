package console

import (
	"slices"
	"strconv"

	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/db"
)

// page is what a handler says. The templates alone turn it into HTML, so all of its text stays text.
type page struct {
	Section  string // its item of the menu
	Trail    []link
	Title    string
	Badges   []cell
	Subtitle string
	Actions  []link
	Tabs     []link
	Alerts   []alert
	Filter   *form
	Presets  []link
	Tiles    []tile
	Pinned   bool // the tiles stay in view
	Main     []*card
	Side     []*card
	Narrow   bool
	Wide     bool // it prints on its side
	Split    bool // Main and Side are equally wide
}

// frame is a page with what surrounds it.
type frame struct {
	*page
	Visitor *access.Visitor
	Menu    []menuGroup
	SignOut *form
	Notice  string
	Assets  string
}

// link leads somewhere. The zero link is not shown.
type link struct {
	Text, Href string
	Style      string
	Icon       string
	Current    bool
}

func (l link) primary() link { l.Style = "primary"; return l }

func (l link) when(applies bool) link {
	if !applies {
		return link{}
	}
	return l
}

// tabs marks the one that leads to the current address.
func tabs(current string, links ...link) []link {
	for i := range links {
		links[i].Current = links[i].Href == current
	}
	return links
}

type alert struct {
	Tone    tone
	Text    string
	Actions []link
}

// tile is one headline figure.
type tile struct {
	Label, Value, Note, Href string
	Tone                     tone
}

type card struct {
	ID          string
	Title, Note string
	Actions     []link
	Parts       []part
	Half        bool
}

// part is one thing in a card. Template names its template.
type part interface{ Template() string }

func cardOf(title string, parts ...part) *card { return &card{Title: title, Parts: parts} }

func (c *card) noted(note string) *card    { c.Note = note; return c }
func (c *card) with(actions ...link) *card { c.Actions = actions; return c }
func (c *card) half() *card                { c.Half = true; return c }

// cards leaves out those that are nil.
func cards(all ...*card) []*card {
	return slices.DeleteFunc(all, func(c *card) bool { return c == nil })
}

type prose string

func (prose) Template() string { return "prose" }

// code is text to copy.
type code string

func (code) Template() string { return "code" }

// empty stands where there is nothing, and says what to do next.
type empty struct {
	Title, Text string
	Next        link
}

func (empty) Template() string { return "empty" }

type fact struct {
	Label string
	Value cell
}

// facts is labelled values. Those with no text are not shown.
type facts []fact

func (facts) Template() string { return "facts" }

type moment struct {
	When, What, Note, Href string
	Tone                   tone
}

type timeline []moment

func (timeline) Template() string { return "timeline" }

// choices is a grid of links, each with a line that explains it.
type choices []cell

func (choices) Template() string { return "choices" }

type column struct {
	Title string
	Class string
}

func left(title string) column  { return column{Title: title} }
func right(title string) column { return column{title, "figure"} }

// minor is the same column, left out on a narrow screen.
func (c column) minor() column { c.Class += " minor"; return c }

type row struct {
	Class string
	Cells []cell
}

type table struct {
	Class   string
	Columns []column
	Rows    []row
	Empty   empty
	Foot    string
	Paging  []link
	Button  *form
}

func (*table) Template() string { return "table" }

func tableOf(columns ...column) *table { return &table{Columns: columns} }

func (t *table) add(cells ...cell) { t.addAs("", cells...) }

func (t *table) addAs(class string, cells ...cell) {
	t.Rows = append(t.Rows, row{class, append(cells, make([]cell, len(t.Columns)-len(cells))...)})
}

func (t *table) orElse(title, text string, next link) *table {
	t.Empty = empty{title, text, next}
	return t
}

// card is the table under a title, or no card if it has no rows.
func (t *table) card(title string) *card {
	if len(t.Rows) == 0 {
		return nil
	}
	return cardOf(title, t)
}

// paged gives a list the links to its other pages.
func paged[T any](v *visit, t *table, found db.Paged[T]) *table {
	if v.query.Get("cursor") != "" {
		t.Paging = append(t.Paging, link{Text: "First page", Href: v.here()})
	}
	if found.More {
		t.Paging = append(t.Paging, link{Text: "Next page", Href: v.here("cursor", found.Cursor)})
	}
	return t
}

// searched is paged for a search that may have stopped before the end of its list.
func searched[T any](v *visit, t *table, found db.Searched[T], things string) *table {
	paged(v, t, found.Paged)
	if found.Stopped {
		t.Foot = "Looked through " + grouped(strconv.Itoa(db.SearchWindow)) + " " + things + ". There are older ones."
		t.Paging[len(t.Paging)-1].Text = "Look further back"
		t.Empty = empty{Title: "None so far"}
	}
	return t
}
