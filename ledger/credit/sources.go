package credit

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// AddSource stores a holder's bank account, with its number sealed in the vault.
func (s *Service) AddSource(ctx context.Context, request *writer.Request, vault *domain.Vault, account string,
	source trade.PaymentSource, accountNumber string,
) (store.HolderSource, error) {
	// Only a source with a routing number can be paid by ACH.
	if err := nacha.CheckAccountNumber("account_number", accountNumber); err != nil && source.RoutingNumber != "" {
		return store.HolderSource{}, err
	}
	request.Blind(vault)
	return write(ctx, s, request, account, change[store.HolderSource]{
		kind: domain.KindPaymentSource, externalID: source.ExternalID,
		decide: func(tx *store.Tx, account trade.CreditAccount) (domain.ID, error) {
			source := source
			source.PartyID = account.ID
			added, err := trade.AddPaymentSource(tx.Book, source, accountNumber, vault)
			return added.ID, err
		},
		show: func(tx *store.Tx, _ trade.CreditAccount, id domain.ID) (store.HolderSource, error) {
			return findHolderSource(tx, id.String())
		},
	})
}

// findHolderSource finds a credit account's bank account. A customer's is not found, and nor is an address.
func findHolderSource(tx *store.Tx, token string) (store.HolderSource, error) {
	source, err := tx.PaymentSource(token)
	if err != nil {
		return store.HolderSource{}, err
	}
	found, err := db.Only(tx.HolderSources([]trade.PaymentSource{source}))
	if err == nil && (found.Account.ID.IsZero() || source.IsAddress()) {
		err = domain.NotFound(store.NamedPaymentSources.What, token)
	}
	return found, err
}

// SetSourceStatus activates or retires a holder's payment source.
func (s *Service) SetSourceStatus(
	ctx context.Context, request *writer.Request, token string, status trade.SourceStatus,
) (store.HolderSource, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.HolderSource]{
		Kind: domain.KindPaymentSource,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			source, err := findHolderSource(tx, token)
			if err != nil {
				return domain.ID{}, err
			}
			return trade.SetSourceStatus(tx.Book, source.PaymentSource, status).ID, nil
		},
		Show: func(tx *store.Tx, _ domain.ID) (store.HolderSource, error) { return findHolderSource(tx, token) },
	})
}

// Source finds a holder's payment source.
func (s *Service) Source(ctx context.Context, business domain.ID, token string) (store.HolderSource, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.HolderSource, error) {
		return findHolderSource(tx, token)
	})
}

// HolderSourceFilter picks holders' payment sources. What is empty does not narrow them.
type HolderSourceFilter struct {
	AccountToken  string
	UserToken     string
	BusinessToken string
	Statuses      []trade.SourceStatus
}

// Sources lists the payment sources of credit accounts.
func (s *Service) Sources(
	ctx context.Context, business domain.ID, filter HolderSourceFilter, page db.Page,
) (db.Paged[store.HolderSource], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[store.HolderSource], error) {
		id, _ := domain.ParseID(filter.AccountToken)
		holders := tx.From(store.CreditAccounts).Select("id").Scopes(
			db.When(filter.AccountToken != "", "(id = ? OR external_id = ?)", id, filter.AccountToken),
			db.Equal("user_token", filter.UserToken), db.Equal("business_token", filter.BusinessToken))
		query := tx.From(store.PaymentSources).Where("party_id IN (?) AND type <> ?", holders, trade.AddressType).
			Scopes(db.Among("status", filter.Statuses))
		found, err := store.PaymentSources.Page(query, page, page.Order("created_at")...)
		return db.Complete(tx, found, err, (*store.Tx).HolderSources)
	})
}

// namedSource loads the payment source that a token names, if there is a token.
func namedSource(tx *store.Tx, token string) (domain.Ref, *trade.Records, error) {
	if token == "" {
		return domain.Ref{}, trade.NoRecords(), nil
	}
	source, err := tx.PaymentSource(token)
	ref := domain.Ref{ID: source.ID}
	records := trade.NewRecords(
		trade.Needs{PaymentSources: []domain.Ref{ref}},
		trade.Found{PaymentSources: []*trade.PaymentSource{&source}},
	)
	return ref, records, domain.Within("payment_source_id", err)
}
