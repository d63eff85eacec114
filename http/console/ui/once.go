package ui

import (
	"cmp"
	"crypto/rand"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

// Once keeps the idempotency key of a form that makes a document in the form's address. Going back to the form then
// shows what it made, and not a fresh form that invites a second.
func Once(kind domain.Kind, serve func(*Visit) error) func(*Visit) error {
	return func(v *Visit) error {
		key := v.formKey()
		if key == "" && v.Posted == nil {
			return v.Redirect(v.Here(onceField, rand.Text()), "")
		}
		if !isFormKey(key) {
			return serve(v)
		}
		made, err := v.Journal.MadeWith(v.Ctx, v.Book, kind, key)
		if err != nil {
			return err
		}
		v.IsRepeat = !made.IsZero()
		if !v.IsRepeat || v.Posted != nil {
			return serve(v)
		}
		return v.Show(&Page{Title: "This form was already sent", Narrow: true, Alerts: []Alert{{
			Tone: Good, Text: "What you entered is in the books.", Actions: []Link{
				Link{Text: "See it", Href: DocumentAt(kind, made)}.Primary(),
				{Text: "Start another", Href: v.Here(onceField, "")},
			},
		}}})
	}
}

func (v *Visit) formKey() string { return cmp.Or(v.Posted.Get(onceField), v.Query.Get(onceField)) }

func isFormKey(key string) bool {
	return key != "" && len(key) <= domain.MaxName && web.CheckText(key) == nil
}
