package bank

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// AddSource stores a bank account of the customer that the source names as its party.
func (s *Service) AddSource(
	ctx context.Context, request *writer.Request, source trade.PaymentSource, number string,
) (trade.PaymentSource, error) {
	if err := cmp.Or(nacha.CheckRoutingNumber("routing_number", source.RoutingNumber),
		nacha.CheckAccountNumber("account_number", number)); err != nil {
		return trade.PaymentSource{}, err
	}
	vault, err := s.vaultFor(ctx, request, true)
	if err != nil {
		return trade.PaymentSource{}, err
	}
	return writer.Do(ctx, s.writer, request, writer.Command[trade.PaymentSource]{
		Kind: domain.KindPaymentSource, ExternalID: source.ExternalID, Show: findSource,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			customer, err := tx.Customer(domain.Ref{ID: source.PartyID})
			if err != nil {
				return domain.ID{}, err
			}
			named, err := customer.NameSource(source)
			if err != nil {
				return domain.ID{}, err
			}
			added, err := trade.AddPaymentSource(tx.Book, named, number, vault)
			return added.ID, err
		},
	})
}

func findSource(tx *store.Tx, id domain.ID) (trade.PaymentSource, error) {
	return tx.PaymentSource(id.String())
}

// SourceEdit is an edit of a payment source. What is empty stays as it is.
type SourceEdit struct {
	Status trade.SourceStatus
	Owner  string
}

// ChangeSource activates or retires a payment source, or corrects its owner.
func (s *Service) ChangeSource(
	ctx context.Context, request *writer.Request, id domain.ID, edit SourceEdit,
) (trade.PaymentSource, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[trade.PaymentSource]{
		Kind: domain.KindPaymentSource, Show: findSource,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			source, err := findSource(tx, id)
			if err != nil {
				return id, err
			}
			if err := source.CheckEdit(edit.Status, edit.Owner); err != nil {
				return id, err
			}
			if err := tx.DropAddress(source); err != nil {
				return id, err
			}
			source = trade.SetSourceOwner(tx.Book, source, cmp.Or(edit.Owner, source.Owner))
			return trade.SetSourceStatus(tx.Book, source, cmp.Or(edit.Status, source.Status)).ID, nil
		},
	})
}

// Source finds a payment source.
func (s *Service) Source(ctx context.Context, business, id domain.ID) (trade.PaymentSource, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (trade.PaymentSource, error) {
		return findSource(tx, id)
	})
}

// SourceChanges lists the details that a payment source had before each notice of change, oldest first.
func (s *Service) SourceChanges(ctx context.Context, business, id domain.ID) ([]banking.SourceChange, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]banking.SourceChange, error) {
		source, err := findSource(tx, id)
		if err != nil {
			return nil, err
		}
		return tx.SourceChanges(source.ID)
	})
}

// Sources lists a customer's payment sources.
func (s *Service) Sources(ctx context.Context, business, customer domain.ID) ([]trade.PaymentSource, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]trade.PaymentSource, error) {
		if _, err := tx.Customer(domain.Ref{ID: customer}); err != nil {
			return nil, err
		}
		return tx.SourcesOf(customer)
	})
}

// SourcesByID finds the bank accounts and addresses that some payments go to.
func (s *Service) SourcesByID(
	ctx context.Context, business domain.ID, ids ...domain.ID,
) (map[domain.ID]*trade.PaymentSource, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (map[domain.ID]*trade.PaymentSource, error) {
		return db.Keyed(store.NamedPaymentSources.ByID.All(tx, ids...))
	})
}
