package domain

import (
	"cmp"
	"time"
)

// Customer is someone who is invoiced and refunded.
type Customer struct {
	Identity
	ExternalID     string
	IndividualName string
	CompanyName    string
	Email          string
	MobilePhone    string
	OfficePhone    string
	Address        string
	Notes
	History
	UpdatedAt  time.Time
	ArchivedAt time.Time
}

// Ref is how the customer can be named.
func (c Customer) Ref() Ref { return Ref{c.ID, c.ExternalID} }

// Name is the best label that the customer has.
func (c Customer) Name() string {
	return cmp.Or(c.CompanyName, c.IndividualName, c.Email, c.ExternalID, c.ID.String())
}

// CustomerChange is an edit of a customer. What is nil stays as it is.
type CustomerChange struct {
	ExternalID     *string
	IndividualName *string
	CompanyName    *string
	Email          *string
	MobilePhone    *string
	OfficePhone    *string
	Address        *string
	NotesChange
}

// CodeEmailTaken refuses a second customer with one email address, where an API allows only one.
var CodeEmailTaken = Code{"EmailTaken", Conflicting}

// AddCustomer makes a customer.
func (b *Book) AddCustomer(customer Customer) (Customer, error) {
	customer.Identity = b.identity()
	return b.addCustomer(customer)
}

// AddDistinctCustomer makes a customer, with an external id formed from their
// id, unless others already have their email address.
func (b *Book) AddDistinctCustomer(customer Customer, externalID func(ID) string, sameEmail []Customer) (Customer, error) {
	if len(sameEmail) > 0 {
		return Customer{}, Refuse(CodeEmailTaken, "%q is already the email address of customer %s",
			customer.Email, Token(sameEmail[0].ID, sameEmail[0].ExternalID)).On("email")
	}
	customer.Identity = b.identity()
	customer.ExternalID = externalID(customer.ID)
	return b.addCustomer(customer)
}

func (b *Book) addCustomer(customer Customer) (Customer, error) {
	var err error
	if customer.Notes, err = b.notes(customer.Notes, nil); err != nil {
		return Customer{}, err
	}
	b.claim(KindCustomer, customer.ExternalID, customer.ID)
	return b.saveCustomer(customer, "customer.created"), nil
}

// ChangeCustomer edits a customer.
func (b *Book) ChangeCustomer(customer Customer, change CustomerChange) (Customer, error) {
	var err error
	if customer.Notes, err = b.changeNotes(customer.Notes, change.NotesChange); err != nil {
		return Customer{}, err
	}
	set(&customer.ExternalID, change.ExternalID)
	set(&customer.IndividualName, change.IndividualName)
	set(&customer.CompanyName, change.CompanyName)
	set(&customer.Email, change.Email)
	set(&customer.MobilePhone, change.MobilePhone)
	set(&customer.OfficePhone, change.OfficePhone)
	set(&customer.Address, change.Address)
	b.claim(KindCustomer, customer.ExternalID, customer.ID)
	return b.saveCustomer(customer, "customer.changed"), nil
}

// ArchiveCustomer hides a customer from lists, or shows them again. Their
// documents and what they are owed are not affected.
func (b *Book) ArchiveCustomer(customer Customer, archived bool) Customer {
	switch {
	case archived == !customer.ArchivedAt.IsZero():
		return customer
	case archived:
		customer.ArchivedAt = b.Now
		return b.saveCustomer(customer, "customer.archived")
	}
	customer.ArchivedAt = time.Time{}
	return b.saveCustomer(customer, "customer.restored")
}

func (b *Book) saveCustomer(customer Customer, event string) Customer {
	customer.UpdatedAt = b.Now
	b.save(customer)
	b.emit(Event{Type: event, ObjectID: customer.ID})
	return customer
}

// customer resolves a reference, making the customer on the first use of an external id.
func (b *Book) customer(ref Ref, records *Records) (*Customer, error) {
	if ref.IsZero() {
		return nil, Invalid("customer_id", "customer_id or customer_external_id is required")
	}
	customer, err := find(records.Customers, ref, "customer", "customer")
	if err == nil || !ref.ID.IsZero() {
		return customer, err
	}
	made, err := b.AddCustomer(Customer{ExternalID: ref.ExternalID})
	b.changes.Claims[len(b.changes.Claims)-1].Field = "customer_external_id"
	records.Customers = append(records.Customers, &made)
	return &made, err
}

func (b *Book) optionalCustomer(ref Ref, records *Records) (ID, error) {
	if ref.IsZero() {
		return ID{}, nil
	}
	customer, err := b.customer(ref, records)
	if err != nil {
		return ID{}, err
	}
	return customer.ID, nil
}
