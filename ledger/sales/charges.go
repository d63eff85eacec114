package sales

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ChargeDetail is a charge as it is shown.
type ChargeDetail struct {
	trade.Charge
	Customer trade.Customer
	Refunded domain.Amount
}

// Authorize records a card charge, and captures it if the order says so.
func (s *Service) Authorize(
	ctx context.Context, request *writer.Request, order trade.ChargeOrder,
) (ChargeDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[ChargeDetail]{
		Kind: trade.KindCharge,
		Decide: func(tx *store.Tx) (_ domain.ID, err error) {
			order := order
			if order.Customer.IsZero() {
				if order.Customer.ID, err = cardCustomer(tx); err != nil {
					return domain.ID{}, err
				}
			}
			records, err := tx.Records(trade.Needs{Customers: []domain.Ref{order.Customer}})
			if err != nil {
				return domain.ID{}, err
			}
			charge, err := trade.AuthorizeCharge(tx.Book, order, records)
			tx.NoteFresh(domain.KindInvoice, charge.ExternalID)
			return charge.ID, err
		},
		Show: func(tx *store.Tx, id domain.ID) (ChargeDetail, error) {
			return findChargeDetail(tx, store.ChargeScope{Origin: order.Origin, ChargeID: id})
		},
	})
}

// findChargeDetail finds a charge for showing.
func findChargeDetail(tx *store.Tx, scope store.ChargeScope) (ChargeDetail, error) {
	charge, err := tx.Charge(scope)
	if err != nil {
		return ChargeDetail{}, err
	}
	return db.Only(chargeDetails(tx, []trade.Charge{charge}))
}

func chargeDetails(tx *store.Tx, found []trade.Charge) ([]ChargeDetail, error) {
	for _, charge := range found {
		store.NamedCustomers.ByID.Want(tx, charge.CustomerID)
		store.AllocationsByInvoice.Want(tx, charge.InvoiceID)
	}
	details := make([]ChargeDetail, len(found))
	for i, charge := range found {
		customer, err := tx.Customer(domain.Ref{ID: charge.CustomerID})
		if err != nil {
			return nil, err
		}
		allocated, err := store.AllocationsByInvoice.All(tx, charge.InvoiceID)
		if err != nil {
			return nil, err
		}
		given, err := store.NamedRefunds.All(tx,
			domain.RefsTo(domain.IDsOf(allocated, func(a trade.Allocation) domain.ID { return a.RefundID }))...)
		if err != nil {
			return nil, err
		}
		if given, err = tx.WithParts(given); err != nil {
			return nil, err
		}
		details[i] = ChargeDetail{charge, customer, charge.Refunded(given)}
	}
	return details, nil
}

func cardCustomer(tx *store.Tx) (domain.ID, error) {
	if id, err := findCardCustomerID(tx); err != nil || !id.IsZero() {
		return id, err
	}
	return trade.AddCardCustomer(tx.Book)
}

// findCardCustomerID is the built-in customer of charges, or none before the first that needs them.
func findCardCustomerID(tx *store.Tx) (domain.ID, error) {
	claim, err := tx.Claim(domain.ClaimName(trade.KindBuiltInCustomer, trade.CardCustomer))
	if claim == nil {
		return domain.ID{}, err
	}
	return claim.ObjectID, nil
}

// Capture takes the money of an authorized charge. An amount of zero is all of it.
func (s *Service) Capture(
	ctx context.Context, request *writer.Request, scope store.ChargeScope, amount domain.Amount,
) (ChargeDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[ChargeDetail]{
		Kind: trade.KindCapture,
		Want: func(tx *store.Tx) { tx.WantCharge(scope) },
		Decide: func(tx *store.Tx) (domain.ID, error) {
			charge, records, err := tx.ChargeToChange(scope)
			if err != nil {
				return domain.ID{}, err
			}
			return charge.ID, trade.CaptureCharge(tx.Book, &charge, amount, records)
		},
		Show: func(tx *store.Tx, _ domain.ID) (ChargeDetail, error) { return findChargeDetail(tx, scope) },
	})
}

// Charge finds a charge.
func (s *Service) Charge(ctx context.Context, business domain.ID, scope store.ChargeScope) (ChargeDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (ChargeDetail, error) {
		return findChargeDetail(tx, scope)
	})
}

// Charges lists the charges in a scope, oldest first.
func (s *Service) Charges(
	ctx context.Context, business domain.ID, scope store.ChargeScope, page db.Page,
) (db.Paged[ChargeDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[ChargeDetail], error) {
		if err := tx.CheckScope(scope); err != nil {
			return db.Paged[ChargeDetail]{}, err
		}
		found, err := store.Charges.Page(tx.From(store.Charges).Scopes(scope.Narrow()...), page, "id")
		return db.Complete(tx, found, err, chargeDetails)
	})
}

// AddDistinctCustomer makes a customer whose email address no other has.
// externalID forms their external id from their id.
func (s *Service) AddDistinctCustomer(
	ctx context.Context, request *writer.Request, customer trade.Customer, externalID func(domain.ID) string,
) (CustomerDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[CustomerDetail]{
		Kind: domain.KindCustomer, Show: findCustomerDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			sameEmail, err := customersWithEmail(tx, customer.Email)
			if err != nil {
				return domain.ID{}, err
			}
			added, err := trade.AddDistinctCustomer(tx.Book, customer, externalID, sameEmail)
			tx.NoteFresh(domain.KindCustomer, added.ExternalID)
			return added.ID, err
		},
	})
}

// customersWithEmail finds the customers, archived or not, who have an email address in any case.
func customersWithEmail(tx *store.Tx, email string) ([]trade.Customer, error) {
	if email == "" {
		return nil, nil
	}
	return store.Customers.Find(tx.From(store.Customers).Where("email IS NOT NULL AND lower(email) = lower(?)", email))
}

// HeldBy is what a processor holds of the business's money: the balance of its clearing account.
func (s *Service) HeldBy(
	ctx context.Context, business domain.ID, processor string, currency domain.Currency,
) (domain.Amount, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (domain.Amount, error) {
		account := tx.Book.Chart.ProcessorAccount(processor)
		if account.ID.IsZero() {
			return 0, nil
		}
		totals, err := tx.AccountTotals(store.TotalsFilter{Accounts: []domain.ID{account.ID}, Currency: currency})
		return domain.Sum(totals, store.AccountTotal.Net), err
	})
}
