package ui

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/audit"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// IsValid reports whether every field can be used.
func (f *Form) IsValid() bool {
	return !f.Blank && f.Error == "" && !slices.ContainsFunc(f.all, func(in *Field) bool { return in.Error != "" })
}

// firstError is the first thing that is wrong with the form, if anything is.
func (f *Form) firstError() string {
	for _, in := range f.all {
		if in.Error != "" {
			return in.Label + ": " + in.Error
		}
	}
	return f.Error
}

func isResent(refusal *domain.Refusal) bool {
	return refusal.Code == domain.CodeKeyReused && refusal.Field == domain.HeaderField
}

// lacks reports whether a refusal only asks for a field that nobody has had the chance to fill in.
func (f *Form) lacks(refusal *domain.Refusal) bool {
	return !f.Sent && slices.ContainsFunc(f.all, func(in *Field) bool {
		return in.Name == refusal.Field && in.Value == ""
	})
}

// Refuse shows a use case's refusal beside the field that it is about, or else above them all.
func (f *Form) Refuse(refusal *domain.Refusal) {
	if isResent(refusal) {
		f.renew("")
		f.Error = "This form was already sent once, with other values, and that change stands. " +
			"Send it again only to make a second one."
		return
	}
	name := refusal.Field[strings.LastIndex(refusal.Field, ".")+1:]
	names := []string{refusal.Field, name}
	switch {
	case strings.HasSuffix(name, "amount"):
		names = append(names, "amount")
	case name == "at" || strings.HasSuffix(name, "_at"):
		names = append(names, "date")
	}
	for _, name := range names {
		if i := slices.IndexFunc(f.all, func(in *Field) bool { return in.Name == name }); i >= 0 {
			f.all[i].Refuse(refusal)
			return
		}
	}
	f.Error = Sentence(refusal.Message)
}

// Request is the form as a use case takes it. Its key makes a second click a repeat.
func (f *Form) Request() (*writer.Request, error) {
	v, said := f.Viewer, maps.Clone(f.Values)
	if f.Sent && said.Get(bookField) != v.Book.String() {
		return nil, domain.Refuse(domain.CodeForbidden,
			"this form was opened for another business; nothing was changed")
	}
	for _, name := range []string{tokenField, onceField, backField, IntentField} {
		said.Del(name)
	}
	request := &writer.Request{
		Business: v.Book, KeyID: v.Key.ID, IdempotencyKey: f.once,
		Fingerprint: domain.HashKeySecret(f.Action + "\x00" + said.Encode()),
	}
	if v.edit != nil && f.Sent {
		request.Precondition = audit.Unchanged(v.edit.object, v.edit.since)
	}
	return request, nil
}

// Change makes what a form asks for, and says where to go next.
type Change func(request *writer.Request) (next string, err error)

// Submit shows a form's page or, once the form is sent and accepted, makes its change.
// A form that previews also shows the entries of a dry run.
func (v *Visit) Submit(p *Page, f *Form, notice string, apply Change) error {
	request, err := f.Request()
	if err != nil {
		return err
	}
	commits, status := f.Sent && f.Values.Get(IntentField) == "", http.StatusOK
	request.DryRun = !commits
	if request.DryRun {
		request.IdempotencyKey = ""
	}
	if f.IsValid() && (commits || f.Previews) {
		next, err := apply(request)
		switch refusal := domain.AsRefusal(err); {
		case err == nil && commits:
			return v.Redirect(v.backOn(next), notice)
		case refusal != nil && (f.IsBrowsing() || f.lacks(refusal)):
			f.Blank = true
		case refusal != nil && f.isOutdated(refusal):
			f.catchUp()
		case refusal != nil:
			f.Refuse(refusal)
		case err != nil:
			return err
		}
	}
	if commits {
		status = http.StatusUnprocessableEntity
	}
	if f.Cancel != "" {
		f.Cancel = v.backOn(f.Cancel)
	}
	f.carryEdit()
	p.Main = append(p.Main, CardOf("", f))
	p.Narrow = !f.Previews && len(p.Side) == 0
	if f.Previews {
		p.Split = f.Grid == nil && f.Table == nil
		p.Side = append([]*Card{previewOf(f, request.Outcome.Entries)}, p.Side...)
	}
	return v.Render(status, p)
}

func previewOf(f *Form, entries []store.EntryDetail) *Card {
	t := EntriesTable(entries, false)
	switch {
	case f.Blank:
		t.OrElse("", "Fill in the form to see its entries.", Link{})
	case !f.IsValid():
		t.OrElse("Nothing would be posted", f.Viewer.Worded(f.firstError(), f.all...).String(), Link{})
	default:
		t.OrElse("", "This posts no entry.", Link{})
	}
	return &Card{ID: "preview", Title: "What this will post", Parts: []Part{t}}
}

// Press makes the change of a button, and goes back to the page that it was on.
func (v *Visit) Press(notice string, apply Change) error {
	request, err := v.Form("").Request()
	if err != nil {
		return err
	}
	next, err := apply(request)
	if err != nil {
		return err
	}
	return v.Redirect(v.backOn(next), notice)
}

// Command is a use case that needs only the id of its document.
type Command[T any] func(context.Context, *writer.Request, domain.ID) (T, error)

// Act is the change that runs a command on a document, and then goes to next.
func Act[T any](v *Visit, command Command[T], id domain.ID, next string) Change {
	return func(request *writer.Request) (string, error) {
		_, err := command(v.Ctx, request, id)
		return next, err
	}
}
