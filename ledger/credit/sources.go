package credit

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/nacha"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// AddSource stores a holder's bank account, with its number sealed in the vault.
func (s *Service) AddSource(ctx context.Context, request *writer.Request, vault *domain.Vault, account string,
	source domain.PaymentSource, accountNumber string,
) (store.HolderSource, error) {
	// Only a source with a routing number can be paid by ACH.
	if err := nacha.CheckAccountNumber("account_number", accountNumber); err != nil && source.RoutingNumber != "" {
		return store.HolderSource{}, err
	}
	request.Blind(vault)
	return write(ctx, s, request, account, change[store.HolderSource]{
		kind: domain.KindPaymentSource, externalID: source.ExternalID,
		decide: func(tx *store.Tx, account domain.CreditAccount) (domain.ID, error) {
			source := source
			source.PartyID = account.ID
			added, err := tx.Book.AddPaymentSource(source, accountNumber, vault)
			return added.ID, err
		},
		show: func(tx *store.Tx, _ domain.CreditAccount, id domain.ID) (store.HolderSource, error) {
			return tx.HolderSource(id.String())
		},
	})
}

// SetSourceStatus activates or retires a holder's payment source.
func (s *Service) SetSourceStatus(ctx context.Context, request *writer.Request, token string, status domain.SourceStatus) (store.HolderSource, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.HolderSource]{
		Kind: domain.KindPaymentSource,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			source, err := tx.HolderSource(token)
			if err != nil {
				return domain.ID{}, err
			}
			return tx.Book.SetSourceStatus(source.PaymentSource, status).ID, nil
		},
		Show: func(tx *store.Tx, _ domain.ID) (store.HolderSource, error) { return tx.HolderSource(token) },
	})
}

// Source finds a holder's payment source.
func (s *Service) Source(ctx context.Context, business domain.ID, token string) (store.HolderSource, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.HolderSource, error) { return tx.HolderSource(token) })
}

// Sources lists holders' payment sources.
func (s *Service) Sources(ctx context.Context, business domain.ID, filter store.HolderSourceFilter, page store.Page) (store.Paged[store.HolderSource], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.HolderSource], error) {
		return tx.HolderSources(filter, page)
	})
}

// namedSource loads the payment source that a token names, if there is a token.
func namedSource(tx *store.Tx, token string) (domain.Ref, *domain.Records, error) {
	if token == "" {
		return domain.Ref{}, &domain.Records{}, nil
	}
	source, err := tx.PaymentSource(token)
	return domain.Ref{ID: source.ID}, &domain.Records{PaymentSources: []*domain.PaymentSource{&source}}, domain.Within("payment_source_id", err)
}
