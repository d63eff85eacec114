package sales

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// CustomerBalances is a customer with what they owe and are owed.
type CustomerBalances struct {
	CustomerDetail
	Receivable  []domain.Money
	RefundsOwed []domain.Money
}

// SearchCustomers lists customers with their balances, newest first.
func (s *Service) SearchCustomers(
	ctx context.Context, business domain.ID, text string, page db.Page,
) (db.Searched[CustomerBalances], error) {
	return s.searchCustomers(ctx, business, text, false, page)
}

// SearchCustomersInCredit is SearchCustomers among those who have store credit.
func (s *Service) SearchCustomersInCredit(
	ctx context.Context, business domain.ID, text string, page db.Page,
) (db.Searched[CustomerBalances], error) {
	return s.searchCustomers(ctx, business, text, true, page)
}

func (s *Service) searchCustomers(
	ctx context.Context, business domain.ID, text string, inCredit bool, page db.Page,
) (db.Searched[CustomerBalances], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Searched[CustomerBalances], error) {
		query := tx.From(store.Customers)
		rest := store.Filters{}
		rest.Add(inCredit, tx.InCredit("customers", domain.CustomerCredit))
		if text == "" {
			query = query.Scopes(db.When(!inCredit, "archived_at IS NULL"))
		} else {
			called, err := tx.CustomersCalled(text)
			if err == nil && len(called) > 0 {
				called, err = tx.PartiesLike(text)
			}
			if err != nil {
				return db.Searched[CustomerBalances]{}, err
			}
			query = query.Scopes(db.Among("id", called))
			rest.Add(len(called) == 0, tx.Containing(text, store.CustomerTexts...))
		}
		return db.Search(tx, store.Customers, query, rest, page, []string{"id"}, customerBalances)
	})
}

func customerBalances(tx *store.Tx, found []trade.Customer) ([]CustomerBalances, error) {
	details, err := customerDetails(tx, found)
	balances := make([]CustomerBalances, len(details))
	for i := 0; err == nil && i < len(details); i++ {
		var totals []store.PartyTotal
		totals, err = tx.PartyBalances(details[i].ID)
		on := func(stableName string) (amounts []domain.Money) {
			account := tx.Book.Chart.Named(stableName)
			for _, total := range totals {
				if total.AccountID == account.ID && total.Balance != 0 {
					amounts = append(amounts, total.Currency.Of(account.Normality.Signed(total.Balance)))
				}
			}
			return amounts
		}
		balances[i] = CustomerBalances{details[i], on(domain.AccountsReceivable), on(domain.RefundLiabilities)}
	}
	return balances, err
}

// CustomerBalances finds a customer with what they owe and are owed.
func (s *Service) CustomerBalances(ctx context.Context, business, id domain.ID) (CustomerBalances, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (CustomerBalances, error) {
		customer, err := tx.Customer(domain.Ref{ID: id})
		if err != nil {
			return CustomerBalances{}, err
		}
		return db.Only(customerBalances(tx, []trade.Customer{customer}))
	})
}

// InvoiceSearch picks invoices. What is empty does not narrow them.
type InvoiceSearch struct {
	Text     string // a number, an id or a customer
	Customer domain.ID
	Status   trade.InvoiceStatus
	Dates    db.DateRange
}

// SearchInvoices lists invoices, newest first.
func (s *Service) SearchInvoices(
	ctx context.Context, business domain.ID, wanted InvoiceSearch, page db.Page,
) (db.Searched[store.InvoiceDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none db.Searched[store.InvoiceDetail], err error) {
		text, err := lookUpInvoices(tx, wanted.Text)
		if err != nil {
			return none, err
		}
		query := tx.From(store.Invoices).Scopes(text.Indexed, db.Equal("customer_id", wanted.Customer))
		rest := text.Rest
		rest.Add(wanted.Status != "", db.Equal("status", wanted.Status))
		order := []string{"sent_at", "id"}
		dated := wanted.Dates.In(tx.Book.Zone).On("sent_at")
		if text.ByID || !wanted.Customer.IsZero() {
			order = []string{"id"} // as a customer's index has them
		}
		return db.Search(tx, store.Invoices, query.Scopes(dated), rest, page, order, (*store.Tx).InvoiceDetails)
	})
}

func lookUpInvoices(tx *store.Tx, text string) (none store.Lookup, _ error) {
	if text == "" {
		return store.Lookup{Indexed: db.When(false, "")}, nil
	}
	named, err := store.IDsWhere("id", tx.QueriesFor(store.Invoices, text, "number")...)
	var parties []domain.ID
	if err == nil && len(named) == 0 {
		parties, err = tx.PartiesLike(text)
	}
	if err != nil {
		return none, err
	}
	return tx.LookUp(store.Invoices, named, "customer_id", parties,
		tx.Containing(text, "id", "number", "reference_number", "memo", "external_id"))
}
