// Package bank holds the use cases that follow money to the bank: bank
// accounts, statements, matches, payouts and ACH files.
package bank

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Service is the use cases of the bank.
type Service struct {
	writer *writer.Writer
	db     *db.DB
	vault  func(context.Context) (*domain.Vault, error)
}

// New makes the service. vault is asked only by what needs a secret.
func New(w *writer.Writer, vault func(context.Context) (*domain.Vault, error)) *Service {
	return &Service{w, w.DB(), vault}
}

// Progress hears how many of a long job's lines are done. It may be nil.
type Progress func(done, total int)

func (p Progress) report(done, total int) {
	if p != nil {
		p(done, total)
	}
}

// vaultFor opens the vault for a request that holds a secret, and blinds its fingerprint.
func (s *Service) vaultFor(ctx context.Context, request *writer.Request, holdsSecret bool) (*domain.Vault, error) {
	if !holdsSecret {
		return nil, nil
	}
	vault, err := s.vault(ctx)
	if err == nil {
		request.Blind(vault)
	}
	return vault, err
}

// inBulk takes many steps of a command, having loaded what they need in a few round trips.
func inBulk(tx *store.Tx, steps int, step func(i int) error) error {
	if steps > 1 {
		if err := tx.Rehearse(steps, step); err != nil {
			return err
		}
	}
	for i := range steps {
		if err := step(i); err != nil {
			return err
		}
	}
	return nil
}

// AddAccount adds a bank account and its ledger account.
func (s *Service) AddAccount(
	ctx context.Context, request *writer.Request, order banking.BankAccountOrder,
) (AccountDetail, error) {
	if err := checkOriginator(order.Originator); err != nil {
		return AccountDetail{}, err
	}
	vault, err := s.vaultFor(ctx, request, order.Number != "")
	if err != nil {
		return AccountDetail{}, err
	}
	return writer.Do(ctx, s.writer, request, writer.Command[AccountDetail]{
		Kind: banking.KindBankAccount, ExternalID: order.ExternalID, Show: findAccountDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			pooled, err := findPooledBalance(tx, cmp.Or(order.Currency, tx.Book.Business.Currency))
			if err != nil {
				return domain.ID{}, err
			}
			order.Pooled = pooled
			account, err := banking.AddBankAccount(tx.Book, order, vault)
			return account.ID, err
		},
	})
}

// ChangeAccount edits a bank account.
func (s *Service) ChangeAccount(
	ctx context.Context, request *writer.Request, id domain.ID, change banking.BankAccountChange,
) (AccountDetail, error) {
	if err := checkOriginator(change.Originator); err != nil {
		return AccountDetail{}, err
	}
	vault, err := s.vaultFor(ctx, request, change.Number != nil && *change.Number != "")
	if err != nil {
		return AccountDetail{}, err
	}
	return writer.Do(ctx, s.writer, request, writer.Command[AccountDetail]{
		Kind: banking.KindBankAccount, Show: findAccountDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			account, err := findAccountDetail(tx, id)
			if err != nil {
				return id, err
			}
			records := banking.OpeningRecords{Current: account.Opening}
			if records.Pooled, err = findPooledBalance(tx, account.Currency); err != nil {
				return id, err
			}
			return id, banking.ChangeBankAccount(tx.Book, account.BankAccount, change, records, vault)
		},
	})
}

func checkOriginator(originator *nacha.Originator) error {
	if originator == nil || *originator == (nacha.Originator{}) {
		return nil
	}
	return domain.Within("originator", originator.Validate())
}

// Account finds a bank account.
func (s *Service) Account(ctx context.Context, business, id domain.ID) (banking.BankAccount, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (banking.BankAccount, error) {
		return tx.BankAccount(id)
	})
}

// Accounts lists the bank accounts.
func (s *Service) Accounts(ctx context.Context, business domain.ID) ([]banking.BankAccount, error) {
	return store.Read(ctx, s.db, business, (*store.Tx).BankAccounts)
}

// Position proves a bank account at the end of a day, or of today for none.
func (s *Service) Position(ctx context.Context, business, id domain.ID, day domain.Date) (store.BankPosition, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.BankPosition, error) {
		account, err := tx.BankAccount(id)
		if err != nil {
			return store.BankPosition{}, err
		}
		if day == "" {
			day = tx.Book.Today()
		}
		return tx.BankPosition(account, day)
	})
}

// Line finds a bank line.
func (s *Service) Line(ctx context.Context, business, id domain.ID) (LineDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (LineDetail, error) { return findLineDetail(tx, id) })
}

// Lines lists bank lines, each with its match or the suggestions of the last Reconcile.
func (s *Service) Lines(
	ctx context.Context, business domain.ID, filter store.BankLineFilter, page db.Page,
) (db.Paged[LineDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[LineDetail], error) {
		found, err := store.BankLines.Page(tx.BankLinesOf(filter), page, page.Order("date")...)
		return db.Complete(tx, found, err, lineDetails)
	})
}

// OpenItems lists what waits to be seen at the bank.
func (s *Service) OpenItems(
	ctx context.Context, business domain.ID, filter ItemFilter, page db.Page,
) (db.Paged[store.ItemDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[store.ItemDetail], error) {
		return listOpenItems(tx, filter, page)
	})
}
