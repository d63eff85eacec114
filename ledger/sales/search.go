package sales

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// SearchCustomers lists customers with their balances, newest first.
func (s *Service) SearchCustomers(ctx context.Context, business domain.ID, text string, page store.Page) (store.Searched[store.CustomerBalances], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Searched[store.CustomerBalances], error) {
		return tx.SearchCustomers(text, page)
	})
}

// CustomerBalances finds a customer with what they owe and are owed.
func (s *Service) CustomerBalances(ctx context.Context, business, id domain.ID) (store.CustomerBalances, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.CustomerBalances, error) { return tx.CustomerBalances(id) })
}

// SearchInvoices lists invoices, newest first.
func (s *Service) SearchInvoices(ctx context.Context, business domain.ID, wanted store.InvoiceSearch, page store.Page) (store.Searched[store.InvoiceDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Searched[store.InvoiceDetail], error) {
		return tx.SearchInvoices(wanted, page)
	})
}
