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
