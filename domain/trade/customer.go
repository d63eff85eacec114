package trade

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
)

// Customer is someone who is invoiced and refunded.
type Customer struct {
	domain.Identity
	ExternalID     string
	IndividualName string
	CompanyName    string
	Email          string
	MobilePhone    string
	OfficePhone    string
	Address        string
	PayeeName      string // on their cheques
	MailingAddress domain.MailingAddress
	domain.Notes
	History
	UpdatedAt  time.Time
	ArchivedAt time.Time
}

// Ref is how the customer can be named.
func (c Customer) Ref() domain.Ref { return domain.Ref{ID: c.ID, ExternalID: c.ExternalID} }

// Name is the best label that the customer has.
func (c Customer) Name() string {
	return cmp.Or(c.CompanyName, c.IndividualName, c.PayeeName, c.Email, c.ExternalID, c.ID.String())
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
	Payee          PayeeChange
	domain.NotesChange
}

// CodeEmailTaken refuses a second customer with one email address, where an API allows only one.
var CodeEmailTaken = domain.Code{Name: "EmailTaken", Class: domain.Conflicting}

// AddCustomer makes a customer.
func AddCustomer(b *domain.Book, customer Customer) (Customer, error) {
	customer.Identity = b.NewIdentity()
	return addCustomer(b, customer)
}

// AddDistinctCustomer makes a customer, with an external id formed from their
// id, unless others already have their email address.
func AddDistinctCustomer(
	b *domain.Book, customer Customer, externalID func(domain.ID) string, sameEmail []Customer,
) (Customer, error) {
	if len(sameEmail) > 0 {
		return Customer{}, domain.Refuse(CodeEmailTaken, "%q is already the email address of customer %s",
			customer.Email, domain.Token(sameEmail[0].ID, sameEmail[0].ExternalID)).On("email")
	}
	customer.Identity = b.NewIdentity()
	customer.ExternalID = externalID(customer.ID)
	return addCustomer(b, customer)
}

func addCustomer(b *domain.Book, customer Customer) (Customer, error) {
	var err error
	if customer.Notes, err = domain.CheckNotes(b, customer.Notes, nil); err != nil {
		return Customer{}, err
	}
	b.Claim(domain.KindCustomer, customer.ExternalID, customer.ID)
	if err := customer.setPayee(b, PayeeChange{}, nil); err != nil {
		return Customer{}, err
	}
	return saveCustomer(b, customer, "customer.created"), nil
}

// setPayee fixes the name on cheques along with the address, so that no later edit of another name redirects them.
func (c *Customer) setPayee(b *domain.Book, change PayeeChange, sources []PaymentSource) (err error) {
	domain.SetIfGiven(&c.PayeeName, change.Name)
	domain.SetIfGiven(&c.MailingAddress, change.Address)
	if !c.MailingAddress.IsZero() {
		c.PayeeName = cmp.Or(c.PayeeName, c.CompanyName, c.IndividualName)
	}
	c.MailingAddress, err = mailChequesTo(b, c.ID, c.PayeeName, c.MailingAddress, sources)
	return err
}

// ChangeCustomer edits a customer, given their payment sources.
func ChangeCustomer(
	b *domain.Book, customer Customer, change CustomerChange, sources []PaymentSource,
) (Customer, error) {
	var err error
	if customer.Notes, err = domain.ChangeNotes(b, customer.Notes, change.NotesChange); err != nil {
		return Customer{}, err
	}
	domain.SetIfGiven(&customer.ExternalID, change.ExternalID)
	domain.SetIfGiven(&customer.IndividualName, change.IndividualName)
	domain.SetIfGiven(&customer.CompanyName, change.CompanyName)
	domain.SetIfGiven(&customer.Email, change.Email)
	domain.SetIfGiven(&customer.MobilePhone, change.MobilePhone)
	domain.SetIfGiven(&customer.OfficePhone, change.OfficePhone)
	domain.SetIfGiven(&customer.Address, change.Address)
	if change.Payee != (PayeeChange{}) {
		if err := customer.setPayee(b, change.Payee, sources); err != nil {
			return Customer{}, err
		}
	}
	b.Claim(domain.KindCustomer, customer.ExternalID, customer.ID)
	return saveCustomer(b, customer, "customer.changed"), nil
}

// ArchiveCustomer hides a customer from lists, or shows them again. Their
// documents and what they are owed are not affected.
func ArchiveCustomer(b *domain.Book, customer Customer, archived bool) Customer {
	switch {
	case archived == !customer.ArchivedAt.IsZero():
		return customer
	case archived:
		customer.ArchivedAt = b.Now
		return saveCustomer(b, customer, "customer.archived")
	}
	customer.ArchivedAt = time.Time{}
	return saveCustomer(b, customer, "customer.restored")
}

func saveCustomer(b *domain.Book, customer Customer, event string) Customer {
	customer.UpdatedAt = b.Now
	b.Save(customer)
	b.Emit(domain.Event{Type: event, ObjectID: customer.ID})
	return customer
}

// customer resolves a reference, making the customer on the first use of an external id.
func customer(b *domain.Book, ref domain.Ref, records *Records) (*Customer, error) {
	if ref.IsZero() {
		return nil, domain.Invalid("customer_id", "customer_id or customer_external_id is required")
	}
	customer, err := find(records.customers, records.asked.Customers, ref, "customer", "customer")
	if err == nil || !ref.ID.IsZero() {
		return customer, err
	}
	made, err := AddCustomer(b, Customer{ExternalID: ref.ExternalID})
	b.BlameLastClaimOn("customer_external_id")
	records.customers = append(records.customers, &made)
	return &made, err
}

func optionalCustomer(b *domain.Book, ref domain.Ref, records *Records) (domain.ID, error) {
	if ref.IsZero() {
		return domain.ID{}, nil
	}
	customer, err := customer(b, ref, records)
	if err != nil {
		return domain.ID{}, err
	}
	return customer.ID, nil
}
