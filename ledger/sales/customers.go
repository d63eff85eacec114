// Package sales holds the use cases of customers, invoices and their payments.
package sales

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Service is the use cases of sales.
type Service struct {
	writer *writer.Writer
	db     *db.DB
}

// New makes the service.
func New(w *writer.Writer) *Service { return &Service{w, w.DB()} }

// CustomerDetail is a customer as they are shown.
type CustomerDetail struct {
	trade.Customer
	StoreCredit []trade.StoreCredit
}

// AddCustomer makes a customer.
func (s *Service) AddCustomer(
	ctx context.Context, request *writer.Request, customer trade.Customer,
) (CustomerDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[CustomerDetail]{
		Kind: domain.KindCustomer, ExternalID: customer.ExternalID, Show: findCustomerDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			added, err := trade.AddCustomer(tx.Book, customer)
			return added.ID, err
		},
	})
}

// findCustomerDetail finds a customer for showing.
func findCustomerDetail(tx *store.Tx, id domain.ID) (CustomerDetail, error) {
	customer, err := tx.Customer(domain.Ref{ID: id})
	if err != nil {
		return CustomerDetail{}, err
	}
	return db.Only(customerDetails(tx, []trade.Customer{customer}))
}

func customerDetails(tx *store.Tx, found []trade.Customer) (details []CustomerDetail, _ error) {
	store.HoldsByParty.Want(tx, domain.KeysOf(found)...)
	store.PartyTotalsByParty.Want(tx, domain.KeysOf(found)...)
	for _, customer := range found {
		credits, err := storeCreditsOf(tx, customer.ID)
		if err != nil {
			return nil, err
		}
		details = append(details, CustomerDetail{customer, credits})
	}
	return details, nil
}

// storeCreditsOf lists a customer's store credit in each currency that they have had it in.
func storeCreditsOf(tx *store.Tx, customer domain.ID) ([]trade.StoreCredit, error) {
	store.HoldsByParty.Want(tx, customer)
	balances, err := tx.PartyBalances(customer)
	if err != nil {
		return nil, err
	}
	held, err := store.HoldsByParty.All(tx, customer)
	if err != nil {
		return nil, err
	}
	var credits []trade.StoreCredit
	for _, total := range balances {
		if total.AccountID == tx.Book.Chart.Named(domain.CustomerCredit).ID {
			credits = append(credits, trade.NewStoreCredit(customer, total.Currency.Of(-total.Balance), held))
		}
	}
	return credits, nil
}

// ChangeCustomer edits a customer.
func (s *Service) ChangeCustomer(
	ctx context.Context, request *writer.Request, id domain.ID, change trade.CustomerChange,
) (CustomerDetail, error) {
	return s.onCustomer(ctx, request, id, func(tx *store.Tx, customer trade.Customer) error {
		sources, err := tx.SourcesOf(id)
		if err != nil {
			return err
		}
		_, err = trade.ChangeCustomer(tx.Book, customer, change, sources)
		return err
	})
}

// ArchiveCustomer hides a customer from lists, or shows them again.
func (s *Service) ArchiveCustomer(
	ctx context.Context, request *writer.Request, id domain.ID, archived bool,
) (CustomerDetail, error) {
	return s.onCustomer(ctx, request, id, func(tx *store.Tx, customer trade.Customer) error {
		trade.ArchiveCustomer(tx.Book, customer, archived)
		return nil
	})
}

func (s *Service) onCustomer(
	ctx context.Context, request *writer.Request, id domain.ID, rule func(*store.Tx, trade.Customer) error,
) (CustomerDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[CustomerDetail]{
		Kind: domain.KindCustomer, Show: findCustomerDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			customer, err := tx.Customer(domain.Ref{ID: id})
			if err != nil {
				return id, err
			}
			return id, rule(tx, customer)
		},
	})
}

// Customer finds a customer.
func (s *Service) Customer(ctx context.Context, business, id domain.ID) (CustomerDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (CustomerDetail, error) {
		return findCustomerDetail(tx, id)
	})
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
func (s *Service) Customers(
	ctx context.Context, business domain.ID, filter CustomerFilter, page db.Page,
) (db.Paged[CustomerDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[CustomerDetail], error) {
		query := tx.From(store.Customers).Scopes(
			db.When(!filter.IncludeArchived, "archived_at IS NULL"),
			db.Equal("external_id", filter.ExternalID),
			tx.Containing(filter.ExternalIDContains, "external_id"),
			db.When(filter.Name != "", "? IN (individual_name, company_name, payee_name)", filter.Name),
			tx.Containing(filter.NameContains, "individual_name", "company_name", "payee_name"),
			tx.Containing(filter.Search, "individual_name", "company_name", "payee_name", "email", "external_id"))
		found, err := store.Customers.Page(query, page, page.Order("created_at")...)
		return db.Complete(tx, found, err, customerDetails)
	})
}
