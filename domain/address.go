package domain

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/language"
)

// MailingAddress is where a payee's cheques go. The zero value is no address.
type MailingAddress struct {
	Line1      string `json:"line1"`
	Line2      string `json:"line2,omitempty"`
	City       string `json:"city"`
	State      string `json:"state,omitempty"`
	PostalCode string `json:"postal_code,omitempty"`
	Country    string `json:"country"`
}

// UnitedStates is the country of an address that names none.
const UnitedStates = "US"

// usStates are the postal codes of the states, the capital, the territories and the armed forces.
var usStates = strings.Fields(`AL AK AZ AR CA CO CT DE FL GA HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV
	NH NJ NM NY NC ND OH OK OR PA RI SC SD TN TX UT VT VA WA WV WI WY DC AS GU MP PR VI FM MH PW AA AE AP`)

var zipCode = regexp.MustCompile(`^\d{5}(-?\d{4})?$`)

// IsUSState reports whether a code such as NY names a state or a territory.
func IsUSState(code string) bool { return slices.Contains(usStates, code) }

// IsZero reports whether there is no address.
func (a MailingAddress) IsZero() bool { return a == MailingAddress{} }

// OneLine joins a text's words with single spaces, as an envelope or a bank's file needs them.
func OneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// Checked gives the address in its usual spelling, or refuses one that mail could not reach.
func (a MailingAddress) Checked() (MailingAddress, error) {
	if a.IsZero() {
		return a, nil
	}
	for _, part := range []*string{&a.Line1, &a.Line2, &a.City, &a.State, &a.PostalCode, &a.Country} {
		*part = OneLine(*part)
	}
	country, err := language.ParseRegion(cmp.Or(a.Country, UnitedStates))
	switch {
	case err != nil || !country.IsCountry():
		return a, Invalid("country", "must be a country's code, such as US or CA")
	case a.Line1 == "":
		return a, Invalid("line1", "is required")
	case a.City == "":
		return a, Invalid("city", "is required")
	}
	a.Country = country.Canonicalize().String()
	if a.Country != UnitedStates {
		return a, nil
	}
	a.State = strings.ToUpper(a.State)
	switch {
	case !IsUSState(a.State):
		return a, Invalid("state", "must be the two letters of a US state, such as NY; or give the address's country")
	case !zipCode.MatchString(a.PostalCode):
		return a, Invalid("postal_code", "must be a ZIP code, such as 02134 or 02134-1001")
	}
	return a, nil
}
