package ui

import (
	"strings"

	"github.com/contraledger/contra/domain"
)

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
