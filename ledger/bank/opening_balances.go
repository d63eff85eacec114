package bank

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// AccountDetail is a bank account with its opening balance.
type AccountDetail struct {
	banking.BankAccount
	Opening banking.OpeningBalance
}

// AccountDetail finds a bank account with its opening balance.
func (s *Service) AccountDetail(ctx context.Context, business, id domain.ID) (AccountDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (AccountDetail, error) {
		return findAccountDetail(tx, id)
	})
}

// AccountDetails lists the bank accounts with their opening balances.
func (s *Service) AccountDetails(ctx context.Context, business domain.ID) ([]AccountDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]AccountDetail, error) {
		accounts, err := tx.BankAccounts()
		if err != nil {
			return nil, err
		}
		return accountDetails(tx, accounts)
	})
}

func findAccountDetail(tx *store.Tx, id domain.ID) (AccountDetail, error) {
	account, err := tx.BankAccount(id)
	if err != nil {
		return AccountDetail{}, err
	}
	return db.Only(accountDetails(tx, []banking.BankAccount{account}))
}

func accountDetails(tx *store.Tx, accounts []banking.BankAccount) ([]AccountDetail, error) {
	own, err := tx.Journal(domain.KeysOf(accounts)...)
	if err != nil {
		return nil, err
	}
	loaded, err := findOpeningRows(tx, domain.KeysOf(accounts))
	if err != nil {
		return nil, err
	}
	details := make([]AccountDetail, len(accounts))
	for i, account := range accounts {
		entries := append(own.Standing(account.ID, domain.ID{}), opened(loaded, account.ID, account.Currency)...)
		details[i] = AccountDetail{account, banking.OpeningBalanceOf(account, entries)}
	}
	return details, nil
}

// findOpeningRows finds the standing entries that loads of opening balances posted on some accounts.
// It looks only at the loads' own days, so that it reads few of the accounts' lines.
func findOpeningRows(tx *store.Tx, accounts []domain.ID) ([]domain.Entry, error) {
	const standing = "reversal_of_id IS NULL " +
		"AND NOT EXISTS (SELECT 1 FROM entries r WHERE r.business_id = ? AND r.reversal_of_id = entries.id)"
	var days []domain.Date
	if err := tx.From(store.Openings).Distinct().Pluck("date", &days).Error; err != nil || len(days) == 0 {
		return nil, err
	}
	numbers := tx.From(store.Lines).Select("entry_number").Where("account_id IN ? AND date IN ?", accounts, days)
	found, err := store.Entries.Find(tx.From(store.Entries).Where(standing, tx.BusinessID).
		Where("number IN (?) AND source_kind = ?", numbers, opening.KindOpening).Order("number"))
	if err != nil {
		return nil, err
	}
	return tx.WithLines(found)
}

// opened picks the entries that moved an account in a currency.
func opened(entries []domain.Entry, account domain.ID, currency domain.Currency) (picked []domain.Entry) {
	for _, entry := range entries {
		if entry.Currency == currency && entry.NetOn(account) != 0 {
			picked = append(picked, entry)
		}
	}
	return picked
}

// findPooledBalance finds what opening rows put on BANK_ACCOUNTS itself, while that still has a balance.
func findPooledBalance(tx *store.Tx, currency domain.Currency) (domain.Amount, error) {
	pool := tx.Book.AccountID(domain.BankAccounts)
	totals, err := tx.AccountTotals(store.TotalsFilter{Accounts: []domain.ID{pool}, Currency: currency})
	if err != nil || domain.Sum(totals, store.AccountTotal.Net) == 0 {
		return 0, err
	}
	loaded, err := findOpeningRows(tx, []domain.ID{pool})
	return domain.Sum(opened(loaded, pool, currency), func(e domain.Entry) domain.Amount { return e.NetOn(pool) }), err
}
