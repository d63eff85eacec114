package console

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

func (f *form) isValid() bool {
	return !f.blank && f.Error == "" && !slices.ContainsFunc(f.all, func(in *field) bool { return in.Error != "" })
}

// firstError is the first thing that is wrong with the form, if anything is.
func (f *form) firstError() string {
	for _, in := range f.all {
		if in.Error != "" {
			return in.Label + ": " + in.Error
		}
	}
	return f.Error
}

// refuse shows a use case's refusal beside the field that it is about, or else above them all.
func (f *form) refuse(refusal *domain.Refusal) {
	if refusal.Code == domain.CodeKeyReused && refusal.Field == domain.HeaderField {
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
		if i := slices.IndexFunc(f.all, func(in *field) bool { return in.Name == name }); i >= 0 {
			f.all[i].refuse(refusal)
			return
		}
	}
	f.Error = sentence(refusal.Message)
}

// request is the form as a use case takes it. Its key makes a second click a repeat.
func (f *form) request() (*writer.Request, error) {
	v, said := f.visit, maps.Clone(f.values)
	if f.sent && said.Get(bookField) != v.book.String() {
		return nil, domain.Refuse(domain.CodeForbidden,
			"this form was opened for another business; nothing was changed")
	}
	for _, name := range []string{tokenField, onceField, intentField} {
		said.Del(name)
	}
	return &writer.Request{
		Business: v.book, KeyID: v.Key.ID, IdempotencyKey: f.once,
		Fingerprint: domain.HashKeySecret(f.Action + "\x00" + said.Encode()),
	}, nil
}

// change makes what a form asks for, and says where to go next.
type change func(request *writer.Request) (next string, err error)

// submit shows a form's page or, once the form is sent and accepted, makes its change.
// A form that previews also shows the entries of a dry run.
func (v *visit) submit(p *page, f *form, notice string, apply change) error {
	request, err := f.request()
	if err != nil {
		return err
	}
	commits, status := f.sent && f.values.Get(intentField) == "", http.StatusOK
	request.DryRun = !commits
	if request.DryRun {
		request.IdempotencyKey = ""
	}
	if f.isValid() && (commits || f.Previews) {
		next, err := apply(request)
		switch refusal := domain.AsRefusal(err); {
		case err == nil && commits:
			return v.redirect(next, notice)
		case refusal != nil:
			f.refuse(refusal)
		case err != nil:
			return err
		}
	}
	if commits {
		status = http.StatusUnprocessableEntity
	}
	p.Main = append(p.Main, cardOf("", f))
	p.Narrow = !f.Previews && len(p.Side) == 0
	if f.Previews {
		p.Split = f.Grid == nil && f.Table == nil
		p.Side = append([]*card{previewOf(f, request.Outcome.Entries)}, p.Side...)
	}
	return v.render(status, p)
}

func previewOf(f *form, entries []store.EntryDetail) *card {
	t := entriesTable(entries, false)
	switch {
	case f.blank:
		t.orElse("", "Fill in the form to see its entries.", link{})
	case !f.isValid():
		t.orElse("Nothing would be posted", f.firstError(), link{})
	default:
		t.orElse("", "This posts no entry.", link{})
	}
	return &card{ID: "preview", Title: "What this will post", Parts: []part{t}}
}

// press makes the change of a button, and goes back to the page that it was on.
func (v *visit) press(notice string, apply change) error {
	request, err := v.form("").request()
	if err != nil {
		return err
	}
	next, err := apply(request)
	if err != nil {
		return err
	}
	return v.redirect(next, notice)
}

// command is a use case that needs only the id of its document.
type command[T any] func(context.Context, *writer.Request, domain.ID) (T, error)

func (c command[T]) on(v *visit, id domain.ID, next string) change {
	return func(request *writer.Request) (string, error) {
		_, err := c(v.ctx, request, id)
		return next, err
	}
}
