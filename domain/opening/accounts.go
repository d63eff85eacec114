package opening

import (
	"strings"
	"unicode"

	"github.com/contraledger/contra/domain"
)

// accountCalled finds an account by any of the ways in which people name one. A tax's own is made on first use.
func accountCalled(b *domain.Book, text string) (domain.Account, error) {
	account, err := b.Chart.Called(text)
	if tax, isTax := domain.TaxIn(text); isTax && domain.Refused(err, domain.CodeUnknownAccount) {
		return domain.NamedAccount(b, "account", domain.AccountRef{TaxName: tax}, "")
	}
	return account, err
}

// openingAccount finds the balance-sheet account of a row.
func openingAccount(b *domain.Book, text string) (domain.Account, error) {
	account, err := accountCalled(b, text)
	switch {
	case err != nil:
		return account, err
	case account.Purpose == domain.ForControl:
		return account, domain.Refuse(domain.CodeControlAccount,
			"%s is the sum of its customers' or holders' own rows; list those instead", account.Name).On("account")
	case account.Type == domain.Revenue || account.Type == domain.Expense:
		return account, domain.Refuse(CodeNotBalanceSheet,
			"%s is a revenue or expense account; earlier results belong in %s",
			account.Name, domain.RetainedEarnings).On("account")
	case account.StableName == domain.OpeningBalanceEquity:
		return account, domain.Refuse(CodeNotBalanceSheet,
			"%s takes whatever the other rows leave, and has no row of its own", account.Name).On("account")
	}
	return domain.NamedAccount(b, "account", domain.AccountRef{ID: account.ID}, "")
}

// taxAccountOf gives the id of the account that a sale's tax went to. It gives
// none for the default account, so that naming that one changes nothing.
func taxAccountOf(b *domain.Book, row Row) (string, error) {
	if row.TaxAccount == "" || row.Tax == 0 {
		return "", nil
	}
	account, err := taxAccount(b, row.TaxAccount)
	if refusal := domain.AsRefusal(err); refusal != nil {
		return "", refusal.On("tax_account")
	}
	if err != nil || account.StableName == domain.SalesTaxesPayable {
		return "", err
	}
	return account.ID.String(), nil
}

// taxAccount finds a liability, or else takes the text for the name of a tax, such as California.
func taxAccount(b *domain.Book, text string) (domain.Account, error) {
	if account := b.Chart.Named(domain.TaxStableName(text)); !account.ID.IsZero() {
		return account, nil
	}
	account, err := accountCalled(b, text)
	switch {
	case domain.Refused(err, domain.CodeUnknownAccount) && isName(text):
		return domain.NamedAccount(b, "", domain.AccountRef{TaxName: text}, "")
	case err != nil:
		return account, err
	case account.Type != domain.Liability:
		return account, domain.Invalid("", "%s is no liability; for a tax of that name, write \"Sales tax: %s\"",
			account.Name, text)
	}
	return domain.NamedAccount(b, "", domain.AccountRef{ID: account.ID}, "")
}

// isName tells a name from an account's number or id, of which a mistyped one must not become a new account.
func isName(text string) bool {
	_, err := domain.ParseID(text)
	return err != nil && strings.ContainsFunc(text, unicode.IsLetter)
}

// BankAccounts lists the accounts whose own opening balances a checked row would add to:
// the bank's account that it names, or for BANK_ACCOUNTS itself all of them.
func (r Row) BankAccounts(chart *domain.Chart) []domain.ID {
	id, _ := domain.ParseID(r.Account) // only a row of an account has one
	switch account := chart.Account(id); {
	case account.Purpose != domain.ForBank || r.Amount == 0:
		return nil
	case account.StableName == domain.BankAccounts:
		return domain.KeysOf(chart.Children(id))
	}
	return []domain.ID{id}
}

// CheckNotOpenedTwice refuses a checked row that would double a bank
// account's opening balance, given the entries of the row's BankAccounts.
func (r Row) CheckNotOpenedTwice(chart *domain.Chart, journal domain.Journal) error {
	for _, id := range r.BankAccounts(chart) {
		for _, entry := range journal.Standing(id, domain.ID{}) {
			if entry.Currency != r.Currency {
				continue
			}
			opened := entry.Currency.Of(entry.NetOn(id))
			return domain.Refuse(domain.CodeAlreadyOpened, "the bank account %s already has an opening balance of %s, "+
				"which this row would count twice; remove the row, and correct that balance if it is wrong",
				chart.Account(id).Name, opened).On("account").With("opening_balance", opened)
		}
	}
	return nil
}
