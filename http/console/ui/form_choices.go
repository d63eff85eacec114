package ui

import (
	"strings"

	"github.com/contraledger/contra/domain"
)

// OptionsOf offers some values of an enumeration.
func OptionsOf[T ~string](values ...T) (options []Option) {
	for _, value := range values {
		options = append(options, Option{Value: string(value), Text: Words(value)})
	}
	return options
}

// Choose adds a list, and gives the chosen value.
func (f *Form) Choose(given Field, options ...Option) string {
	given.Kind, given.Options = "select", tellApart(options)
	if given.Value == "" && len(options) > 0 {
		given.Value = options[0].Value
	}
	return f.Text(given)
}

// enum is a text type with a closed list of values.
type enum interface {
	~string
	Values() []string
}

// ValuesOf lists the values of an enumeration.
func ValuesOf[T enum]() (values []T) {
	var none T
	for _, value := range none.Values() {
		values = append(values, T(value))
	}
	return values
}

// Pick asks for one value of an enumeration.
func Pick[T enum](f *Form, name, label string, value T) T {
	options := OptionsOf(ValuesOf[T]()...)
	return T(f.Choose(Field{Name: name, Label: label, Value: string(value), Required: true}, options...))
}

// Narrow asks for one value of an enumeration, or for all.
func Narrow[T enum](f *Form, name, label string) T {
	options := append([]Option{{Text: "All"}}, OptionsOf(ValuesOf[T]()...)...)
	return T(f.Choose(Field{Name: name, Label: label}, options...))
}

// ChooseID is Choose for options whose values are ids.
func (f *Form) ChooseID(given Field, options ...Option) domain.ID {
	id, _ := domain.ParseID(f.Choose(given, options...)) // an option holds an id or nothing
	return id
}

// CurrencyField asks for a currency.
func CurrencyField(f *Form) domain.Currency {
	in := f.Add(Field{Name: "currency", Label: "Currency", Value: string(f.Viewer.Business.Currency)})
	if !in.IsUsable() {
		return ""
	}
	currency, err := domain.ParseCurrency(strings.ToUpper(in.Value))
	in.Refuse(err)
	return currency
}

// AccountOptions offers the accounts that a person may post to.
func AccountOptions(chart *domain.Chart, none string) []Option {
	options, names := []Option{{Text: none}}, AccountNames(chart)
	for _, account := range chart.Accounts() {
		if account.Purpose != domain.ForControl && account.ArchivedAt.IsZero() {
			text := names[account.ID]
			if account.Number != "" {
				text = Joined(account.Number, account.Name)
			}
			options = append(options, Option{Value: account.ID.String(), Text: text})
		}
	}
	return options
}
