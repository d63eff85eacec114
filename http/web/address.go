package web

import "github.com/contraledger/contra/domain"

// MailingAddress is where a payee's cheques go, as every API takes and shows it.
type MailingAddress struct {
	Line1      string `json:"line1" check:"required,min=1"`
	Line2      string `json:"line2,omitempty"`
	City       string `json:"city" check:"required"`
	State      string `json:"state,omitempty" doc:"Required in the US, as two letters such as NY."`
	PostalCode string `json:"postal_code,omitempty" doc:"Required in the US."`
	Country    string `json:"country" doc:"A code such as CA; US by default."`
}

// AddressIfAny is nil for a payee with no address.
func AddressIfAny(address domain.MailingAddress) *MailingAddress {
	return OrNull(MailingAddress(address))
}
