package store

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// Customer finds a customer.
func (tx *Tx) Customer(ref domain.Ref) (trade.Customer, error) { return NamedCustomers.One(tx, ref) }

// customerOf is a loaded customer, or the zero Customer for a credit account's id.
func customerOf(tx *Tx, party domain.ID) trade.Customer {
	if found := NamedCustomers.ByID.Seen(tx, party); len(found) > 0 {
		return found[0]
	}
	return trade.Customer{}
}

// OfCustomer narrows a query to one customer's rows. An unknown customer has none.
func (tx *Tx) OfCustomer(column string, ref domain.Ref) db.Scope {
	const byExternalID = " = (SELECT id FROM customers WHERE business_id = ? AND external_id = ?)"
	return db.Both(db.Equal(column, ref.ID),
		db.When(ref.ExternalID != "", column+byExternalID, tx.BusinessID, ref.ExternalID))
}

// StoreCredit is a customer's store credit in one currency.
func (tx *Tx) StoreCredit(customer domain.ID, currency domain.Currency) (trade.StoreCredit, error) {
	HoldsByParty.Want(tx, customer)
	balance, err := tx.PartyBalance(customer, domain.CustomerCredit, currency)
	if err != nil {
		return trade.StoreCredit{}, err
	}
	held, err := HoldsByParty.All(tx, customer)
	return trade.NewStoreCredit(customer, currency.Of(-balance), held), err
}
