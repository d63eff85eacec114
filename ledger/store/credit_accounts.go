package store

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// WantCreditAccount notes an account to load with the next round trip.
func (tx *Tx) WantCreditAccount(token string) {
	PartyTotalsByParty.Want(tx, NamedCreditAccounts.WantToken(tx, token))
}

// CreditAccount finds a credit account by its token, with its balance.
func (tx *Tx) CreditAccount(token string) (trade.CreditAccount, error) {
	tx.WantCreditAccount(token)
	account, err := NamedCreditAccounts.ByToken(tx, token)
	if err != nil {
		return account, err
	}
	account.Balance, err = tx.PartyBalance(account.ID, domain.CreditReceivable, account.Currency)
	return account, err
}

// CheckRaise refuses a correction of a holder's balance that would take the credit from under a waiting refund.
func (tx *Tx) CheckRaise(holder domain.ID, raise domain.Amount) error {
	account, err := tx.CreditAccount(holder.String())
	if err != nil {
		return err
	}
	owed, err := owedRefunds(tx, holder, account.Currency)
	if err != nil {
		return err
	}
	return account.CheckRaise(tx.Book.Now, raise, owed)
}
