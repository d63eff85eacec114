package ui

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
)

// Whole adds a field for a whole number, and gives its value, or zero if it has none.
func (f *Form) Whole(given Field) int64 {
	in := f.Add(given)
	if !in.IsUsable() {
		return 0
	}
	number, err := strconv.ParseUint(in.Value, 10, 63)
	if err != nil {
		in.Error = "Write a whole number, in digits alone."
		return 0
	}
	return int64(number)
}

// Tick is the value of a box.
func Tick(isTicked bool) string {
	if isTicked {
		return "yes"
	}
	return ""
}

// withCommas is a number whose commas can only be separators of thousands.
var withCommas = regexp.MustCompile(`^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)

// withoutSymbol lets an amount be typed or pasted as the pages write it.
func withoutSymbol(typed string, of domain.Currency) string {
	unsigned, negative := strings.CutPrefix(typed, "-")
	digits := strings.TrimSpace(strings.TrimPrefix(unsigned, strings.TrimSpace(SymbolOf(of))))
	if negative {
		return "-" + digits
	}
	return digits
}

// SignedAmount reads an amount that may be negative.
func (in *Field) SignedAmount(of domain.Currency) domain.Amount {
	in.Kind, in.Unit = "amount", string(of)
	if !in.IsUsable() {
		return 0
	}
	plain := withoutSymbol(in.Value, of)
	if withCommas.MatchString(plain) {
		plain = strings.ReplaceAll(plain, ",", "")
	}
	if _, err := domain.ParseDecimal(plain); err != nil || strings.ContainsAny(plain, "eE") {
		in.Refuse(domain.Invalid("", "write an amount such as %s", of.Of(1250).Major()))
		return 0
	}
	amount, err := of.Parse(plain)
	in.Refuse(err)
	return amount
}

// Amount never takes a zero for a required field, which a use case would read as all there is.
func (in *Field) Amount(of domain.Currency) domain.Amount {
	amount := in.SignedAmount(of)
	if in.IsUsable() && (amount < 0 || amount == 0 && in.Required) {
		in.Error = "Must be above zero."
	}
	return amount
}

// UpTo asks for an amount, and starts at the one in the page's address, or else at the most that it can be.
func (f *Form) UpTo(most domain.Money, what string) domain.Amount {
	in := Field{
		Name: "amount", Label: "Amount", Required: true, Focus: true, Hint: "At most " + Price(most) + " " + what + ".",
	}
	if most.Amount > 0 {
		in.Value = cmp.Or(f.Viewer.Query.Get(in.Name), most.Major())
	}
	return f.Add(in).Amount(most.Currency)
}

// ParseIDs reads the ids that a form sent under one name.
func ParseIDs(field string, texts []string) (ids []domain.ID, _ error) {
	for _, text := range texts {
		id, err := domain.ParseID(text)
		if err != nil {
			return nil, domain.Within(field, err)
		}
		ids = append(ids, id)
	}
	return ids, nil
}
