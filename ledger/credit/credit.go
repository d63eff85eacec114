// Package credit holds the use cases of credit accounts and their refunds.
// Each document is named by a token: our id, or the external id it was given.
package credit

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Service is the use cases of credit accounts.
type Service struct {
	writer *writer.Writer
	db     *db.DB
}

// New makes the service.
func New(w *writer.Writer) *Service { return &Service{w, w.DB()} }

// change is a writer.Command on one credit account.
type change[T any] struct {
	kind       domain.Kind
	externalID string
	source     string // the token of a payment source that decide will need
	decide     func(tx *store.Tx, account trade.CreditAccount) (domain.ID, error)
	show       func(tx *store.Tx, account trade.CreditAccount, id domain.ID) (T, error)
}

// showing is the show of a change whose answer is the document that it made.
func showing[T any](
	load func(*store.Tx, trade.CreditAccount, string) (T, error),
) func(*store.Tx, trade.CreditAccount, domain.ID) (T, error) {
	return func(tx *store.Tx, account trade.CreditAccount, id domain.ID) (T, error) {
		return load(tx, account, id.String())
	}
}

func write[T any](
	ctx context.Context, s *Service, request *writer.Request, accountToken string, c change[T],
) (T, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[T]{
		Kind: c.kind, ExternalID: c.externalID,
		Want: func(tx *store.Tx) {
			tx.WantCreditAccount(accountToken)
			wantPaymentSource(tx, c.source)
			wantToken(tx, c.kind, c.externalID)
		},
		Decide: func(tx *store.Tx) (domain.ID, error) {
			account, err := tx.CreditAccount(accountToken)
			if err == nil {
				err = checkToken(tx, c.kind, c.externalID)
			}
			if err != nil {
				return domain.ID{}, err
			}
			return c.decide(tx, account)
		},
		Show: func(tx *store.Tx, id domain.ID) (none T, _ error) {
			account, err := tx.CreditAccount(accountToken)
			if err != nil {
				return none, err
			}
			return c.show(tx, account, id)
		},
	})
}

// wantPaymentSource notes a payment source to load with the next round trip.
func wantPaymentSource(tx *store.Tx, token string) {
	if token != "" {
		store.NamedPaymentSources.WantToken(tx, token)
	}
}

func read[T any](
	ctx context.Context, s *Service, business domain.ID, accountToken string,
	load func(*store.Tx, trade.CreditAccount) (T, error),
) (T, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none T, _ error) {
		account, err := tx.CreditAccount(accountToken)
		if err != nil {
			return none, err
		}
		return load(tx, account)
	})
}

// find reads one of an account's documents.
func find[T any](ctx context.Context, s *Service, business domain.ID, accountToken, token string,
	load func(*store.Tx, trade.CreditAccount, string) (T, error),
) (T, error) {
	return read(ctx, s, business, accountToken, func(tx *store.Tx, account trade.CreditAccount) (T, error) {
		return load(tx, account, token)
	})
}
