package console

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"net/url"
	"regexp"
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
	intentField = "intent"
)

// form is built by asking it for each field's value, so one handler both shows and reads it.
type form struct {
	Method, Action string
	Layout         string // stack, bar or button
	Submit         string
	Style          string // of the submit button
	Others         []option
	Cancel         string
	Error          string
	Hidden         []option
	Fields         []*field
	Grid           [][]*field
	Table          *table
	Previews       bool
	Uploads        bool

	visit  *visit
	values url.Values
	sent   bool
	once   string
	all    []*field
	blank  bool // a required field has no value yet
}

func (*form) Template() string { return "form" }

type field struct {
	Name, Label, Kind, Value string
	Hint, Placeholder, Unit  string
	Error                    string
	Options                  []option
	Required, Wide, Focus    bool
	Limit                    int
}

type option struct {
	Name, Value, Text string
	Ticked            bool
}

func optionsOf[T ~string](values ...T) (options []option) {
	for _, value := range values {
		options = append(options, option{Value: string(value), Text: words(value)})
	}
	return options
}

// form starts a form that is sent to the page that shows it.
func (v *visit) form(submit string) *form {
	f := &form{
		Method: http.MethodPost, Action: v.here(), Layout: "stack", Submit: submit, Style: "primary", visit: v,
		values: v.posted, sent: v.posted != nil,
	}
	f.renew(v.posted.Get(onceField))
	return f
}

// renew gives the form the idempotency key that it had, or a new one.
func (f *form) renew(once string) {
	f.once = once
	if once == "" || len(once) > domain.MaxName || web.CheckText(once) != nil {
		f.once = rand.Text()
	}
	f.Hidden = []option{
		{Name: tokenField, Value: f.visit.token()}, {Name: onceField, Value: f.once}, {
			Name: bookField, Value: f.visit.book.String(),
		},
	}
}

// button is a form with nothing to fill in, for a change that one click makes.
func (v *visit) button(text, action string, pairs ...string) *form {
	f := &form{Method: http.MethodPost, Action: action, Layout: "button", Submit: text, visit: v}
	f.renew("")
	for pair := range slices.Chunk(pairs, 2) {
		f.Hidden = append(f.Hidden, option{Name: pair[0], Value: pair[1]})
	}
	return f
}

// filter starts a form that narrows a page. It keeps some parameters of the address as they are.
func (v *visit) filter(keep ...string) *form {
	f := &form{
		Method: http.MethodGet, Action: v.echo.Request().URL.EscapedPath(), Layout: "bar", Submit: "Apply", visit: v,
		values: v.query, sent: true,
	}
	for _, name := range keep {
		if value := v.query.Get(name); value != "" {
			f.Hidden = append(f.Hidden, option{Name: name, Value: value})
		}
	}
	return f
}

func (f *form) add(given field) *field {
	added := f.read(given)
	f.Fields = append(f.Fields, added)
	return added
}

// read takes a field's value from what was sent, and holds it to the API's limits on text.
func (f *form) read(given field) *field {
	in := &given
	f.all = append(f.all, in)
	in.Kind, in.Limit = cmp.Or(in.Kind, "text"), cmp.Or(in.Limit, domain.MaxName)
	if f.sent && (f.Method == http.MethodPost || f.values.Has(in.Name)) {
		in.Value = strings.TrimSpace(strings.ReplaceAll(f.values.Get(in.Name), "\r\n", "\n"))
	}
	offered := func(o option) bool { return o.Value == in.Value }
	switch err := web.CheckText(in.Value); {
	case err != nil:
		in.Value = strings.ToValidUTF8(strings.ReplaceAll(in.Value, "\x00", ""), "")
		in.refuse(err)
	case utf8.RuneCountInString(in.Value) > in.Limit:
		in.refuse(domain.Invalid("", "must have at most %d characters", in.Limit))
	case in.Value == "" && in.Required:
		f.blank = true
		if f.sent {
			in.Error = "This is needed."
		}
	case in.Kind == "select" && in.Value != "" && !slices.ContainsFunc(in.Options, offered):
		in.Error = "Choose one from the list."
	}
	return in
}

// refuse shows a refusal beside the field, unless it already has one.
func (in *field) refuse(err error) {
	if refusal := domain.AsRefusal(err); refusal != nil && in.Error == "" {
		in.Error = sentence(refusal.Message)
	}
}

// isUsable reports whether the field has a value with nothing wrong so far.
func (in *field) isUsable() bool { return in.Value != "" && in.Error == "" }

func (f *form) text(given field) string {
	if in := f.add(given); in.isUsable() {
		return in.Value
	}
	return ""
}

func (f *form) search(placeholder string) string {
	return f.text(field{Name: "q", Label: "Search", Kind: "search", Placeholder: placeholder, Wide: true})
}

func (f *form) notes() domain.Notes {
	return domain.Notes{
		ReferenceNumber: f.text(field{Name: "reference_number", Label: "Reference"}),
		Memo:            f.text(field{Name: "memo", Label: "Memo", Wide: true, Limit: domain.MaxMemo}),
	}
}

func (f *form) ticked(given field) bool {
	given.Kind, given.Wide = "checkbox", true
	return f.text(given) != ""
}

func (f *form) choose(given field, options ...option) string {
	given.Kind, given.Options = "select", options
	if given.Value == "" && len(options) > 0 {
		given.Value = options[0].Value
	}
	return f.text(given)
}

// enum is a text type with a closed list of values.
type enum interface {
	~string
	Values() []string
}

func valuesOf[T enum]() (values []T) {
	var none T
	for _, value := range none.Values() {
		values = append(values, T(value))
	}
	return values
}

// pick asks for one value of an enumeration.
func pick[T enum](f *form, name, label string, value T) T {
	options := optionsOf(valuesOf[T]()...)
	return T(f.choose(field{Name: name, Label: label, Value: string(value), Required: true}, options...))
}

// narrow asks for one value of an enumeration, or for all.
func narrow[T enum](f *form, name, label string) T {
	options := append([]option{{Text: "All"}}, optionsOf(valuesOf[T]()...)...)
	return T(f.choose(field{Name: name, Label: label}, options...))
}

func (f *form) chooseID(given field, options ...option) domain.ID {
	id, _ := domain.ParseID(f.choose(given, options...)) // an option holds an id or nothing
	return id
}

// withCommas is a number whose commas can only be separators of thousands.
var withCommas = regexp.MustCompile(`^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)

// withoutSymbol lets an amount be typed or pasted as the pages write it.
func withoutSymbol(typed string, of domain.Currency) string {
	unsigned, negative := strings.CutPrefix(typed, "-")
	digits := strings.TrimSpace(strings.TrimPrefix(unsigned, strings.TrimSpace(symbolOf(of))))
	if negative {
		return "-" + digits
	}
	return digits
}

func (in *field) signedAmount(of domain.Currency) domain.Amount {
	in.Kind, in.Unit = "amount", string(of)
	if !in.isUsable() {
		return 0
	}
	plain := withoutSymbol(in.Value, of)
	if withCommas.MatchString(plain) {
		plain = strings.ReplaceAll(plain, ",", "")
	}
	if _, err := domain.ParseDecimal(plain); err != nil {
		in.refuse(domain.Invalid("", "write an amount such as %s", of.Of(1250).Major()))
		return 0
	}
	amount, err := of.Parse(plain)
	in.refuse(err)
	return amount
}

// amount never takes a zero for a required field, which a use case would read as all there is.
func (in *field) amount(of domain.Currency) domain.Amount {
	amount := in.signedAmount(of)
	if in.isUsable() && (amount < 0 || amount == 0 && in.Required) {
		in.Error = "Must be above zero."
	}
	return amount
}

// upTo asks for an amount, and starts at the most that it can be.
func (f *form) upTo(most domain.Money, what string) domain.Amount {
	in := field{
		Name: "amount", Label: "Amount", Required: true, Focus: true, Hint: "At most " + price(most) + " " + what + ".",
	}
	if most.Amount > 0 {
		in.Value = most.Major()
	}
	return f.add(in).amount(most.Currency)
}
