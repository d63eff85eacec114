package ui

import (
	"net/http"
	"strings"

	"github.com/contraledger/contra/ledger/db"
)

// Browse is the intent of a button that looks something up, and leaves the form as it is filled in so far.
// The cursor of a page may follow it.
const Browse = "browse"

const cursorField = "form_cursor"

// IsBrowsing reports whether the form was sent only to look something up.
func (f *Form) IsBrowsing() bool { return strings.HasPrefix(f.Values.Get(IntentField), Browse) }

// Lacks stops a form that has nothing to work on yet, and says so if it was meant to be complete.
func (f *Form) Lacks(what string) {
	f.Blank = true
	if f.Sent && !f.IsBrowsing() {
		f.Error = what
	}
}

// SearchBar starts the fields that narrow a form's own table. They are sent with the form, so its ticks stay.
func (f *Form) SearchBar() *Form {
	f.Bar = &Form{Method: http.MethodGet, Viewer: f.Viewer, Values: f.Viewer.Query, Sent: true}
	if f.Sent {
		f.Bar.Values = f.Values
	}
	return f.Bar
}

// Cursor is where the page of the form's table starts.
func (f *Form) Cursor() string {
	if f.IsBrowsing() {
		return strings.TrimPrefix(f.Values.Get(IntentField), Browse)
	}
	return f.Values.Get(cursorField)
}

// Turned gives a form the buttons that turn the pages of its table.
func Turned[T any](f *Form, found db.Searched[T]) {
	if cursor := f.Cursor(); cursor != "" {
		f.Hidden = append(f.Hidden, Option{Name: cursorField, Value: cursor})
		f.Turns = append(f.Turns, Option{Value: Browse, Text: "First page"})
	}
	next := Option{Value: Browse + found.Cursor, Text: "Next page"}
	if found.Stopped {
		next.Text = "Look further back"
		f.Table.Empty = Empty{Title: "None among " + Digits(db.SearchWindow)}
	}
	if found.More {
		f.Turns = append(f.Turns, next)
	}
}
