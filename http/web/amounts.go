package web

import (
	"reflect"

	"github.com/contraledger/contra/domain"
)

// Amounts is an object of amounts, each under the code of its currency.
type Amounts map[domain.Currency]domain.Amount

func (m *Amounts) bind(b binder, v value, _ rules) error {
	if v[0] != '{' {
		return domain.Invalid("", `must be an object such as {"USD": 50000}`)
	}
	*m = Amounts{}
	for quoted, member := range v.members() {
		code, _ := quoted.text() // checked with the fingerprint
		currency, err := domain.ParseCurrency(code)
		if err != nil {
			return err
		}
		if _, isRepeated := (*m)[currency]; isRepeated {
			return domain.Invalid("", "names %s twice", currency)
		}
		var amount domain.Amount
		if err := b.value(reflect.ValueOf(&amount).Elem(), member, rules{}); err != nil {
			return domain.Within(string(currency), err)
		}
		(*m)[currency] = amount
	}
	return nil
}
