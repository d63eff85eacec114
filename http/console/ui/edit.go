package ui

import (
	"cmp"
	"net/url"
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/audit"
)

// The hidden fields of an edit: the book's last event when the form was drawn, and the values that it started with.
const (
	sinceField = "form_since"
	drawnField = "form_drawn"
)

// edit is what a visit knows of a form that changes a stored thing.
type edit struct {
	object domain.ID
	latest int64 // the book's last event, before the page read the thing
	since  int64 // the same, when the form was first drawn
}

// Edit keeps a form that starts with stored values from undoing a later change. It edits
// the object in its path, or else the business, and is refused if that has changed since.
func Edit(serve func(*Visit) error) func(*Visit) error {
	return func(v *Visit) error {
		latest, err := v.Audit.Latest(v.Ctx, v.Book)
		if err != nil {
			return err
		}
		id, _ := v.ID() // the page refuses a bad one
		v.edit = &edit{object: cmp.Or(id, v.Book), latest: latest, since: latest}
		if v.Posted != nil {
			v.edit.since, _ = strconv.ParseInt(v.Posted.Get(sinceField), 10, 64) // with none, it is out of date
		}
		return serve(v)
	}
}

// isOutdated reports whether an edit was refused for a later change, be that its own earlier sending.
func (f *Form) isOutdated(refusal *domain.Refusal) bool {
	return f.Viewer.edit != nil && (refusal.Code == audit.CodeChanged || isResent(refusal))
}

// catchUp keeps what the person typed, and gives the fields that they left alone the values that are now stored.
func (f *Form) catchUp() {
	drawn, _ := url.ParseQuery(f.Values.Get(drawnField)) // what is malformed counts as empty
	for _, in := range f.all {
		switch was := drawn.Get(in.Name); {
		case in.stored == was || in.stored == in.Value:
		case in.Value == was:
			in.Value = in.stored
			in.Hint = "This was changed meanwhile, and shows its new value."
		default:
			in.Error = "This was changed meanwhile to “" + in.storedText() + "”. Saving replaces that."
		}
	}
	f.renew("")
	f.Viewer.edit.since = f.Viewer.edit.latest
	f.Values.Del(drawnField)
	f.Error = "This was changed after you opened the form, so nothing was saved. " +
		"The form now has that change and what you typed. Look it over, and send it again."
}

func (in *Field) storedText() string {
	for _, option := range in.Options {
		if option.Value == in.stored {
			return option.Text
		}
	}
	return in.stored
}

// carryEdit has an edit's form remember what it was drawn from.
func (f *Form) carryEdit() {
	if f.Viewer.edit == nil {
		return
	}
	stored := url.Values{}
	for _, in := range f.all {
		stored.Set(in.Name, in.stored)
	}
	f.Hidden = append(f.Hidden, Option{Name: sinceField, Value: strconv.FormatInt(f.Viewer.edit.since, 10)},
		Option{Name: drawnField, Value: cmp.Or(f.Values.Get(drawnField), stored.Encode())})
}
