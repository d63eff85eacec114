package ui

import (
	"fmt"
	"net/http"
	"net/url"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/writer"
)

// The hidden fields that hold what was last previewed: a digest of the values, and the gist of their outcome.
const (
	seenField = "form_seen"
	gistField = "form_gist"
)

// Rehearsal is a change that is made only after a person has seen what it will do.
type Rehearsal[T any] struct {
	Do func(*writer.Request) (T, error)
	// Preview puts the outcome of a dry run on the page, and gives the words of the button that makes it real.
	Preview func(T) (button string)
	// Gist, if given, sums an outcome up. If the book has changed it since the preview, it is previewed again.
	Gist func(T) string
	// Done says where to go once it is made.
	Done func(T) (next, notice string)
}

// Submit shows the form, then its dry run, and then makes the change. Any other value is previewed again first.
func (r Rehearsal[T]) Submit(p *Page, f *Form) error {
	v, status := f.Viewer, http.StatusOK
	if f.Sent && f.IsValid() {
		outcome, isMade, err := r.run(f)
		switch refusal := domain.AsRefusal(err); {
		case refusal != nil:
			f.Refuse(refusal)
		case err != nil:
			return err
		case isMade:
			return v.Redirect(r.Done(outcome))
		default:
			f.Submit, f.Others = r.Preview(outcome), []Option{{Value: "again", Text: "Preview again"}}
			f.Hidden = append(f.Hidden, Option{Name: seenField, Value: f.digest()},
				Option{Name: gistField, Value: r.gistOf(outcome)})
			p.Badges = append(p.Badges, Cell{Text: "Preview", Tone: Waiting})
			p.Split = true
			p.Side = append(Cards(CardOf("Nothing is stored yet", f)), p.Side...)
			return v.Show(p)
		}
	}
	if f.Sent {
		status = http.StatusUnprocessableEntity
	}
	p.Narrow, p.Main = true, append(p.Main, CardOf("", f))
	return v.Render(status, p)
}

// run makes the change if it is the one that was last previewed, and is otherwise a dry run.
func (r Rehearsal[T]) run(f *Form) (outcome T, isMade bool, _ error) {
	request, err := f.Request()
	if err != nil {
		return outcome, false, err
	}
	isSeen := f.Values.Get(seenField) == f.digest() && !f.Values.Has(IntentField)
	if !isSeen || r.Gist != nil {
		outcome, err = r.Do(&writer.Request{Business: request.Business, KeyID: request.KeyID, DryRun: true})
		if !isSeen {
			return outcome, false, err
		}
		// A second click finds nothing left to do, and must still reach what the first one made.
		if gist := r.gistOf(outcome); err == nil && gist != "" && gist != f.Values.Get(gistField) {
			f.Error = "The book has changed since your preview. Look at this one, and then confirm."
			return outcome, false, nil
		}
	}
	outcome, err = r.Do(request)
	return outcome, true, err
}

func (r Rehearsal[T]) gistOf(outcome T) string {
	if r.Gist == nil {
		return ""
	}
	return r.Gist(outcome)
}

// GistOf sums up some payments by their count and total. None have no gist.
func GistOf(count int, total domain.Amount) string {
	if count == 0 {
		return ""
	}
	return fmt.Sprint(count, total)
}

func (f *Form) digest() string {
	values := url.Values{}
	for _, in := range f.all {
		values.Set(in.Name, in.Value)
	}
	return domain.HashKeySecret(values.Encode()).String()
}
