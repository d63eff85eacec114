package ui

import (
	"slices"

	"github.com/contraledger/contra/ledger/access"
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
