package store

import (
	"github.com/contraledger/contra/domain"
)

var (
	customers      = lasting(newDocumentTable[domain.Customer]("customers", "id"))
	namedCustomers = newNamed(customers, "customer", func(c *domain.Customer) string { return c.ExternalID })
)

// Customer finds a customer.
func (tx *Tx) Customer(ref domain.Ref) (domain.Customer, error) { return namedCustomers.one(tx, ref) }

// CustomersWithEmail finds the customers, archived or not, who have an email address in any case.
func (tx *Tx) CustomersWithEmail(email string) ([]domain.Customer, error) {
	if email == "" {
		return nil, nil
	}
	return customers.find(tx.from(customers.layout).Where("email IS NOT NULL AND lower(email) = lower(?)", email))
}

// customerOf is a loaded customer, or the zero Customer for a credit account's id.
func (tx *Tx) customerOf(party domain.ID) domain.Customer {
	if found := namedCustomers.byID.seen(tx, party); len(found) > 0 {
		return found[0]
	}
	return domain.Customer{}
}

// CustomerDetail is a customer as they are shown.
type CustomerDetail struct {
	domain.Customer
	StoreCredit []domain.StoreCredit
}

// CustomerDetail finds a customer for showing.
func (tx *Tx) CustomerDetail(id domain.ID) (CustomerDetail, error) {
	customer, err := tx.Customer(domain.Ref{ID: id})
	if err != nil {
		return CustomerDetail{}, err
	}
	return only(tx.customerDetails([]domain.Customer{customer}))
}

func (tx *Tx) customerDetails(found []domain.Customer) (details []CustomerDetail, _ error) {
	holdsByParty.want(tx, keysOf(found)...)
	partyTotalsByParty.want(tx, keysOf(found)...)
	for _, customer := range found {
		credits, err := tx.StoreCredits(customer.ID)
		if err != nil {
			return nil, err
		}
		details = append(details, CustomerDetail{customer, credits})
	}
	return details, nil
}

// CustomerFilter picks customers. What is empty does not narrow them.
type CustomerFilter struct {
	IncludeArchived    bool
	ExternalID         string
	ExternalIDContains string
	Name               string
	NameContains       string
	Search             string // in a name, the email address or the external id
}

// Customers lists customers.
func (tx *Tx) Customers(filter CustomerFilter, page Page) (Paged[CustomerDetail], error) {
	query := tx.from(customers.layout).Scopes(
		when(!filter.IncludeArchived, "archived_at IS NULL"),
		equal("external_id", filter.ExternalID),
		tx.containing(filter.ExternalIDContains, "external_id"),
		when(filter.Name != "", "? IN (individual_name, company_name)", filter.Name),
		tx.containing(filter.NameContains, "individual_name", "company_name"),
		tx.containing(filter.Search, "individual_name", "company_name", "email", "external_id"))
	found, err := customers.page(query, page, page.order("created_at")...)
	return completed(found, err, tx.customerDetails)
}

// ofCustomer narrows a query to one customer's rows. An unknown customer has none.
func (tx *Tx) ofCustomer(column string, ref domain.Ref) scope {
	const byExternalID = " = (SELECT id FROM customers WHERE business_id = ? AND external_id = ?)"
	return both(equal(column, ref.ID), when(ref.ExternalID != "", column+byExternalID, tx.business, ref.ExternalID))
}

// StoreCredits lists a customer's store credit in each currency that they have had it in.
func (tx *Tx) StoreCredits(customer domain.ID) ([]domain.StoreCredit, error) {
	holdsByParty.want(tx, customer)
	balances, err := tx.PartyBalances(customer)
	if err != nil {
		return nil, err
	}
	held, err := holdsByParty.all(tx, customer)
	if err != nil {
		return nil, err
	}
	var credits []domain.StoreCredit
	for _, total := range balances {
		if total.AccountID == tx.Book.Chart.Named(domain.CustomerCredit).ID {
			credits = append(credits, domain.NewStoreCredit(customer, total.Currency.Of(-total.Balance), held))
		}
	}
	return credits, nil
}

// StoreCredit is a customer's store credit in one currency.
func (tx *Tx) StoreCredit(customer domain.ID, currency domain.Currency) (domain.StoreCredit, error) {
	holdsByParty.want(tx, customer)
	balance, err := tx.PartyBalance(customer, domain.CustomerCredit, currency)
	if err != nil {
		return domain.StoreCredit{}, err
	}
	held, err := holdsByParty.all(tx, customer)
	return domain.NewStoreCredit(customer, currency.Of(-balance), held), err
}
