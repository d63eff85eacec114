package ui

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

// The hidden fields of a form, and the name of its buttons.
const (
	tokenField  = "form_token"
	onceField   = "form_key"
	bookField   = "form_business"
	IntentField = "intent"
)

// Form is built by asking it for each field's value, so one handler both shows and reads it.
type Form struct {
	Method, Action string
	Layout         string // stack, bar or button
	Submit         string
	Style          string // of the submit button
	Others         []Option
	Cancel         string
	Error          string
	Hidden         []Option
	Fields         []*Field
	Grid           [][]*Field
	Table          *Table
	Bar            *Form    // narrows the table
	Turns          []Option // the buttons that turn the table's pages
	Tally          []Tile   // what the table's ticks add up to
	ID             string
	Previews       bool
	Uploads        bool

	Viewer *Visit
	Values url.Values
	Sent   bool
	once   string
	all    []*Field
	Blank  bool // a required field has no value yet
}

// Template names the part's template.
func (*Form) Template() string { return "form" }

// Field is one input of a form.
type Field struct {
	Name, Label, Kind, Value string
	Hint, Placeholder, Unit  string
	Error                    string
	Options                  []Option
	Required, Wide, Focus    bool
	Limit                    int

	form   *Form
	stored string // its value before anything was typed
}

// Option is one choice, button or hidden value.
type Option struct {
	Name, Value, Text string
	Ticked            bool
}

// Form starts a form that is sent to the page that shows it.
func (v *Visit) Form(submit string) *Form {
	f := &Form{
		Method: http.MethodPost, Action: v.Here(), Layout: "stack", Submit: submit, Style: "primary", Viewer: v,
		Values: v.Posted, Sent: v.Posted != nil,
	}
	f.renew(v.formKey())
	return f
}

// renew gives the form the idempotency key that it had, or a new one.
func (f *Form) renew(once string) {
	f.once = once
	if !isFormKey(once) {
		f.once = rand.Text()
	}
	f.Hidden = []Option{
		{Name: tokenField, Value: f.Viewer.token()}, {Name: onceField, Value: f.once},
		{Name: bookField, Value: f.Viewer.Book.String()},
	}
}

// Button is a form with nothing to fill in, for a change that one click makes.
func (v *Visit) Button(text, action string, pairs ...string) *Form {
	f := &Form{Method: http.MethodPost, Action: action, Layout: "button", Submit: text, Viewer: v}
	f.renew("")
	id, back := v.place()
	f.ID = id
	f.Hidden = append(f.Hidden, Option{Name: backField, Value: back})
	for pair := range slices.Chunk(pairs, 2) {
		f.Hidden = append(f.Hidden, Option{Name: pair[0], Value: pair[1]})
	}
	return f
}

// Filter starts a form that narrows a page. It keeps some parameters of the address as they are.
func (v *Visit) Filter(keep ...string) *Form {
	f := &Form{
		Method: http.MethodGet, Action: v.Echo.Request().URL.EscapedPath(), Layout: "bar", Submit: "Apply", Viewer: v,
		Values: v.Query, Sent: true,
	}
	for _, name := range keep {
		if value := v.Query.Get(name); value != "" {
			f.Hidden = append(f.Hidden, Option{Name: name, Value: value})
		}
	}
	return f
}

// Add shows a field, with what was typed in it.
func (f *Form) Add(given Field) *Field {
	added := f.Read(given)
	f.Fields = append(f.Fields, added)
	return added
}

// Read takes a field's value from what was sent, and holds it to the API's limits on text.
func (f *Form) Read(given Field) *Field {
	in := &given
	in.form = f
	in.stored = given.Value
	f.all = append(f.all, in)
	in.Kind, in.Limit = cmp.Or(in.Kind, "text"), cmp.Or(in.Limit, domain.MaxName)
	if f.Sent && (f.Method == http.MethodPost || f.Values.Has(in.Name)) {
		in.Value = strings.TrimSpace(strings.ReplaceAll(f.Values.Get(in.Name), "\r\n", "\n"))
	}
	offered := func(o Option) bool { return o.Value == in.Value }
	switch err := web.CheckText(in.Value); {
	case err != nil:
		in.Value = strings.ToValidUTF8(strings.ReplaceAll(in.Value, "\x00", ""), "")
		in.Refuse(err)
	case utf8.RuneCountInString(in.Value) > in.Limit:
		in.Refuse(domain.Invalid("", "must have at most %d characters", in.Limit))
	case in.Value == "" && in.Required:
		f.Blank = true
		if f.Sent && !f.IsBrowsing() {
			in.Error = "This is needed."
		}
	case in.Kind == "select" && in.Value != "" && !slices.ContainsFunc(in.Options, offered):
		in.Error = "Choose one from the list."
	}
	return in
}

// Refuse shows a refusal beside the field, unless it already has one.
func (in *Field) Refuse(err error) {
	if refusal := domain.AsRefusal(err); refusal != nil && in.Error == "" {
		in.Error = Sentence(refusal.Message)
	}
}

// IsUsable reports whether the field has a value with nothing wrong so far.
func (in *Field) IsUsable() bool { return in.Value != "" && in.Error == "" }

// Text adds a field of text, and gives its value.
func (f *Form) Text(given Field) string {
	if in := f.Add(given); in.IsUsable() {
		return in.Value
	}
	return ""
}

// Search adds the page's search box, and gives its value.
func (f *Form) Search(placeholder string) string {
	return f.Text(Field{Name: "q", Label: "Search", Kind: "search", Placeholder: placeholder, Wide: true})
}

// Notes adds the fields for a document's notes.
func (f *Form) Notes() domain.Notes {
	return domain.Notes{
		ReferenceNumber: f.Text(Field{Name: "reference_number", Label: "Reference"}),
		Memo:            f.Text(Field{Name: "memo", Label: "Memo", Wide: true, Limit: domain.MaxMemo}),
	}
}

// Ticked adds a box, and says whether it is ticked.
func (f *Form) Ticked(given Field) bool {
	given.Kind, given.Wide = "checkbox", true
	return f.Text(given) != ""
}
