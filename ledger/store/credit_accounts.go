package store

import "github.com/contraledger/contra/domain"

var (
	creditAccounts      = newDocumentTable[domain.CreditAccount]("credit_accounts", "id", "Balance")
	namedCreditAccounts = newNamed(creditAccounts, "credit account", func(a *domain.CreditAccount) string { return a.ExternalID })

	holderPayments = newDocumentTable[domain.HolderPayment]("holder_payments", "id")
	activities     = newDocumentTable[domain.Activity]("activities", "id")
	adjustments    = newDocumentTable[domain.Adjustment]("adjustments", "id")
)

// WantCreditAccount notes an account to load with the next round trip.
func (tx *Tx) WantCreditAccount(token string) {
	partyTotalsByParty.want(tx, namedCreditAccounts.wantToken(tx, token))
}

// CreditAccount finds a credit account by its token, with its balance.
func (tx *Tx) CreditAccount(token string) (domain.CreditAccount, error) {
	tx.WantCreditAccount(token)
	account, err := namedCreditAccounts.byToken(tx, token)
	if err != nil {
		return account, err
	}
	account.Balance, err = tx.PartyBalance(account.ID, domain.CreditReceivable, account.Currency)
	return account, err
}
