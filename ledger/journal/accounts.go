// Package journal holds the use cases of the chart of accounts and the journal.
package journal

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Service is the use cases of the journal.
type Service struct {
	writer *writer.Writer
	db     *db.DB
}

// New makes the service.
func New(w *writer.Writer) *Service { return &Service{w, w.DB()} }

func account(tx *store.Tx, id domain.ID) (domain.Account, error) {
	account, found := tx.Book.Chart.Find(domain.AccountRef{ID: id})
	if !found {
		return account, domain.NotFound("account", id)
	}
	return account, nil
}

// Chart is a book's chart of accounts.
func (s *Service) Chart(ctx context.Context, business domain.ID) (*domain.Chart, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (*domain.Chart, error) { return tx.Book.Chart, nil })
}

// Account finds an account.
func (s *Service) Account(ctx context.Context, business, id domain.ID) (domain.Account, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (domain.Account, error) { return account(tx, id) })
}

// AddAccount adds an account to the chart.
func (s *Service) AddAccount(
	ctx context.Context, request *writer.Request, externalID string, draft domain.Account,
) (domain.Account, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[domain.Account]{
		Kind: domain.KindAccount, ExternalID: externalID, Show: account,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			added, err := domain.AddAccount(tx.Book, draft)
			return added.ID, err
		},
	})
}

// RenameAccount changes an account's name or number.
func (s *Service) RenameAccount(
	ctx context.Context, request *writer.Request, id domain.ID, change domain.AccountChange,
) (domain.Account, error) {
	return s.changeAccount(ctx, request, id, func(tx *store.Tx, account domain.Account) (domain.Account, error) {
		return domain.RenameAccount(tx.Book, account, change)
	})
}

// ArchiveAccount closes an account that has no balance.
func (s *Service) ArchiveAccount(ctx context.Context, request *writer.Request, id domain.ID) (domain.Account, error) {
	return s.changeAccount(ctx, request, id, func(tx *store.Tx, account domain.Account) (domain.Account, error) {
		totals, err := tx.AccountTotals(store.TotalsFilter{Accounts: []domain.ID{id}})
		if err != nil {
			return account, err
		}
		balances := make([]domain.Money, len(totals))
		for i, total := range totals {
			balances[i] = total.Currency.Of(total.Net())
		}
		return domain.ArchiveAccount(tx.Book, account, balances)
	})
}

// RestoreAccount opens an archived account again.
func (s *Service) RestoreAccount(ctx context.Context, request *writer.Request, id domain.ID) (domain.Account, error) {
	return s.changeAccount(ctx, request, id, func(tx *store.Tx, account domain.Account) (domain.Account, error) {
		return domain.RestoreAccount(tx.Book, account)
	})
}

func (s *Service) changeAccount(ctx context.Context, request *writer.Request, id domain.ID,
	change func(*store.Tx, domain.Account) (domain.Account, error),
) (domain.Account, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[domain.Account]{
		Kind: domain.KindAccount, Show: account,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			found, err := account(tx, id)
			if err == nil {
				_, err = change(tx, found)
			}
			return id, err
		},
	})
}
