package store

import "github.com/contraledger/contra/domain"

var (
	creditAccounts      = lasting(newDocumentTable[domain.CreditAccount]("credit_accounts", "id", "Balance"))
	namedCreditAccounts = newNamed(creditAccounts, "credit account", func(a *domain.CreditAccount) string { return a.ExternalID })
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

// CreditAccountDetail is a credit account as it stands at one moment.
type CreditAccountDetail struct {
	domain.CreditAccount
	Available  domain.Amount // what the holder may still spend
	MostRefund domain.Amount // what a refund of the balance can be
}

// CreditAccountDetail finds a credit account for showing.
func (tx *Tx) CreditAccountDetail(token string) (CreditAccountDetail, error) {
	account, err := tx.CreditAccount(token)
	return tx.creditAccountDetail(account), err
}

func (tx *Tx) creditAccountDetail(account domain.CreditAccount) CreditAccountDetail {
	return CreditAccountDetail{account, account.AvailableCredit(tx.Book.Now), account.Refundable(tx.Book.Now)}
}

// CreditAccountFilter picks credit accounts. What is empty does not narrow them.
type CreditAccountFilter struct {
	UserToken     string
	BusinessToken string
	Search        string // in its name, its token or its holder's, or else its whole id
	InCredit      bool   // only those whose holder is owed money
}

// CreditAccounts lists credit accounts with their balances.
func (tx *Tx) CreditAccounts(filter CreditAccountFilter, page Page) (Paged[CreditAccountDetail], error) {
	const inCredit = "id IN (SELECT party_id FROM party_totals WHERE business_id = ? AND account_id = ? AND balance < 0)"
	search := tx.containing(filter.Search, "name", "external_id", "user_token", "business_token")
	if id, err := domain.ParseID(filter.Search); err == nil {
		search = when(true, "(id = ? OR ? IN (external_id, user_token, business_token))", id, filter.Search)
	}
	query := tx.from(creditAccounts.layout).Scopes(
		equal("user_token", filter.UserToken), equal("business_token", filter.BusinessToken), search,
		when(filter.InCredit, inCredit, tx.business, tx.Book.Chart.Named(domain.CreditReceivable).ID))
	found, err := creditAccounts.page(query, page, page.order("created_at")...)
	return completed(found, err, func(found []domain.CreditAccount) (details []CreditAccountDetail, err error) {
		partyTotalsByParty.want(tx, keysOf(found)...)
		for _, account := range found {
			if account.Balance, err = tx.PartyBalance(account.ID, domain.CreditReceivable, account.Currency); err != nil {
				return nil, err
			}
			details = append(details, tx.creditAccountDetail(account))
		}
		return details, nil
	})
}
