// Package sales holds the use cases of customers, invoices and their payments.
package sales

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Service is the use cases of sales.
type Service struct {
	writer *writer.Writer
	db     *store.DB
}

// New makes the service.
func New(w *writer.Writer) *Service { return &Service{w, w.DB()} }

// AddCustomer makes a customer.
func (s *Service) AddCustomer(ctx context.Context, request *writer.Request, customer domain.Customer) (store.CustomerDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.CustomerDetail]{
		Kind: domain.KindCustomer, ExternalID: customer.ExternalID, Show: (*store.Tx).CustomerDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			added, err := tx.Book.AddCustomer(customer)
			return added.ID, err
		},
	})
}

// ChangeCustomer edits a customer.
func (s *Service) ChangeCustomer(ctx context.Context, request *writer.Request, id domain.ID, change domain.CustomerChange) (store.CustomerDetail, error) {
	return s.onCustomer(ctx, request, id, func(book *domain.Book, customer domain.Customer) error {
		_, err := book.ChangeCustomer(customer, change)
		return err
	})
}

// ArchiveCustomer hides a customer from lists, or shows them again.
func (s *Service) ArchiveCustomer(ctx context.Context, request *writer.Request, id domain.ID, archived bool) (store.CustomerDetail, error) {
	return s.onCustomer(ctx, request, id, func(book *domain.Book, customer domain.Customer) error {
		book.ArchiveCustomer(customer, archived)
		return nil
	})
}

func (s *Service) onCustomer(ctx context.Context, request *writer.Request, id domain.ID, rule func(*domain.Book, domain.Customer) error) (store.CustomerDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.CustomerDetail]{
		Kind: domain.KindCustomer, Show: (*store.Tx).CustomerDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			customer, err := tx.Customer(domain.Ref{ID: id})
			if err != nil {
				return id, err
			}
			return id, rule(tx.Book, customer)
		},
	})
}

// Customer finds a customer.
func (s *Service) Customer(ctx context.Context, business, id domain.ID) (store.CustomerDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.CustomerDetail, error) { return tx.CustomerDetail(id) })
}

// Customers lists customers.
func (s *Service) Customers(ctx context.Context, business domain.ID, filter store.CustomerFilter, page store.Page) (store.Paged[store.CustomerDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.CustomerDetail], error) {
		return tx.Customers(filter, page)
	})
}
