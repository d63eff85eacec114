package rest

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
)

// CustomerView is a customer, as other documents repeat it.
type CustomerView struct {
	Type           string    `json:"type" check:"oneof=CustomerData"`
	ID             domain.ID `json:"id"`
	ExternalID     *string   `json:"external_id"`
	IndividualName *string   `json:"individual_name"`
	CompanyName    *string   `json:"company_name"`
	Email          *string   `json:"email"`
	MobilePhone    *string   `json:"mobile_phone"`
	OfficePhone    *string   `json:"office_phone"`
	Address        *string   `json:"address_string"`
	Notes          *string   `json:"notes" doc:"The same as memo."`
	Status         string    `json:"status" check:"oneof=ACTIVE|ARCHIVED"`
	CreatedAt      time.Time `json:"created_at"`
	UpdatedAt      time.Time `json:"updated_at"`
	NotesView

	Name           *string             `json:"name" doc:"The payee on their cheques."`
	MailingAddress *web.MailingAddress `json:"mailing_address"`
}

// ViewCustomer shows a customer.
func ViewCustomer(c trade.Customer) CustomerView {
	status := "ACTIVE"
	if !c.ArchivedAt.IsZero() {
		status = "ARCHIVED"
	}
	return CustomerView{
		Type: "CustomerData", ID: c.ID, ExternalID: web.OrNull(c.ExternalID),
		IndividualName: web.OrNull(c.IndividualName), CompanyName: web.OrNull(c.CompanyName),
		Email: web.OrNull(c.Email), MobilePhone: web.OrNull(c.MobilePhone), OfficePhone: web.OrNull(c.OfficePhone),
		Address: web.OrNull(c.Address), Notes: web.OrNull(c.Memo), Status: status, Name: web.OrNull(c.PayeeName),
		MailingAddress: web.AddressIfAny(c.MailingAddress), CreatedAt: c.CreatedAt, UpdatedAt: c.UpdatedAt,
		NotesView: ViewNotes(c.Identity, c.Notes),
	}
}

// ViewCustomerIfAny is nil for a document with no customer.
func ViewCustomerIfAny(c trade.Customer) *CustomerView {
	if c.ID.IsZero() {
		return nil
	}
	return new(ViewCustomer(c))
}
