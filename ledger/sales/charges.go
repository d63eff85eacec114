package sales

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Authorize records a card charge, and captures it if the order says so.
func (s *Service) Authorize(ctx context.Context, request *writer.Request, order domain.ChargeOrder) (store.ChargeDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.ChargeDetail]{
		Kind: domain.KindCharge,
		Decide: func(tx *store.Tx) (_ domain.ID, err error) {
			order := order
			if order.Customer.IsZero() {
				if order.Customer.ID, err = cardCustomer(tx); err != nil {
					return domain.ID{}, err
				}
			}
			records, err := tx.Records(domain.Needs{Customers: []domain.Ref{order.Customer}})
			if err != nil {
				return domain.ID{}, err
			}
			charge, err := tx.Book.AuthorizeCharge(order, records)
			tx.NoteFresh(domain.KindInvoice, charge.ExternalID)
			return charge.ID, err
		},
		Show: func(tx *store.Tx, id domain.ID) (store.ChargeDetail, error) {
			return tx.ChargeDetail(store.ChargeScope{Origin: order.Origin, ChargeID: id})
		},
	})
}

func cardCustomer(tx *store.Tx) (domain.ID, error) {
	if id, err := tx.CardCustomerID(); err != nil || !id.IsZero() {
		return id, err
	}
	return tx.Book.AddCardCustomer()
}

// Capture takes the money of an authorized charge. An amount of zero is all of it.
func (s *Service) Capture(ctx context.Context, request *writer.Request, scope store.ChargeScope, amount domain.Amount) (store.ChargeDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.ChargeDetail]{
		Kind: domain.KindCapture,
		Want: func(tx *store.Tx) { tx.WantCharge(scope) },
		Decide: func(tx *store.Tx) (domain.ID, error) {
			charge, records, err := tx.ChargeToChange(scope)
			if err != nil {
				return domain.ID{}, err
			}
			return charge.ID, tx.Book.CaptureCharge(&charge, amount, records)
		},
		Show: func(tx *store.Tx, _ domain.ID) (store.ChargeDetail, error) { return tx.ChargeDetail(scope) },
	})
}

// Charge finds a charge.
func (s *Service) Charge(ctx context.Context, business domain.ID, scope store.ChargeScope) (store.ChargeDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.ChargeDetail, error) { return tx.ChargeDetail(scope) })
}

// Charges lists charges.
func (s *Service) Charges(ctx context.Context, business domain.ID, scope store.ChargeScope, page store.Page) (store.Paged[store.ChargeDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.ChargeDetail], error) { return tx.Charges(scope, page) })
}

// AddDistinctCustomer makes a customer whose email address no other has.
// externalID forms their external id from their id.
func (s *Service) AddDistinctCustomer(ctx context.Context, request *writer.Request, customer domain.Customer, externalID func(domain.ID) string) (store.CustomerDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.CustomerDetail]{
		Kind: domain.KindCustomer, Show: (*store.Tx).CustomerDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			sameEmail, err := tx.CustomersWithEmail(customer.Email)
			if err != nil {
				return domain.ID{}, err
			}
			added, err := tx.Book.AddDistinctCustomer(customer, externalID, sameEmail)
			tx.NoteFresh(domain.KindCustomer, added.ExternalID)
			return added.ID, err
		},
	})
}

// HeldBy is what a processor holds of the business's money: the balance of its clearing account.
func (s *Service) HeldBy(ctx context.Context, business domain.ID, processor string, currency domain.Currency) (domain.Amount, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (domain.Amount, error) {
		account := tx.Book.Chart.ProcessorAccount(processor)
		if account.ID.IsZero() {
			return 0, nil
		}
		totals, err := tx.AccountTotals(store.TotalsFilter{Accounts: []domain.ID{account.ID}, Currency: currency})
		return domain.Sum(totals, store.AccountTotal.Net), err
	})
}
