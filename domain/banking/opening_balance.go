package banking

import (
	"cmp"

	"github.com/contraledger/contra/domain"
)

// OpeningBalance is what a bank account held before its first line. Without an amount it has no date.
type OpeningBalance struct {
	Amount domain.Amount
	Date   domain.Date

	entries []domain.Entry
}

// OpeningBalanceOf adds up the standing entries that opened an account: its own, and those of opening rows.
func OpeningBalanceOf(account BankAccount, entries []domain.Entry) OpeningBalance {
	opened := OpeningBalance{entries: entries}
	for _, entry := range entries {
		opened.Amount += entry.NetOn(account.ID)
		opened.Date = max(opened.Date, entry.Date)
	}
	opened.Date = cmp.Or(account.OpeningDate, opened.Date)
	return opened
}

// OpeningChange gives a bank account an opening balance, or corrects the one that it has. What is nil stays as it is.
type OpeningChange struct {
	Amount *domain.Amount
	Date   domain.Date // today, if neither this nor the account has one
}

// IsZero reports whether nothing is asked for.
func (c OpeningChange) IsZero() bool { return c.Amount == nil && c.Date == "" }

// OpeningRecords is what setting an opening balance must know.
type OpeningRecords struct {
	Current OpeningBalance
	// Pooled is what opening rows put on BANK_ACCOUNTS itself, while that still has a balance.
	Pooled domain.Amount
}

// setOpeningBalance replaces whatever opened the account, so that it is never opened twice.
func setOpeningBalance(b *domain.Book, account *BankAccount, change OpeningChange, records OpeningRecords) error {
	was := records.Current
	amount := was.Amount
	date := cmp.Or(change.Date, was.Date, b.Today())
	domain.SetIfGiven(&amount, change.Amount)
	if amount == was.Amount && (amount == 0 || date == was.Date) {
		return nil
	}
	if err := records.check(b, account.Currency.Of(amount), date); err != nil {
		return err
	}
	if err := checkInUse(b, account.ID); err != nil {
		return err
	}
	b.Correct(was.entries)
	b.Post(domain.Entry{
		Type: domain.EntryOpeningBalance, Currency: account.Currency, EntryAt: b.CorrectionTime(date.Start(b.Zone)),
		SourceKind: KindBankAccount, SourceID: account.ID,
		Lines: []domain.Line{
			domain.Dr(account.ID, amount), domain.Cr(b.AccountID(domain.OpeningBalanceEquity), amount),
		},
	})
	account.OpeningDate = ""
	if amount != 0 {
		account.OpeningDate = date
	}
	return nil
}

func (r OpeningRecords) check(b *domain.Book, balance domain.Money, date domain.Date) error {
	switch {
	case balance.Amount < -domain.MaxAmount || balance.Amount > domain.MaxAmount:
		return domain.Invalid("opening_balance", "must be within %s of zero", balance.Currency.Of(domain.MaxAmount))
	case balance.Amount == 0:
		return nil
	case r.Pooled != 0 && r.Current.Amount == 0:
		pooled := balance.Currency.Of(r.Pooled)
		return domain.Refuse(domain.CodeAlreadyOpened, "an opening row put %s on %s itself, so this could count "+
			"the same money twice; first take that off with a journal entry against %s",
			pooled, domain.BankAccounts, domain.OpeningBalanceEquity).On("opening_balance").With("opened", pooled)
	case date == r.Current.Date:
		return nil
	}
	at := date.Start(b.Zone)
	return cmp.Or(b.CheckOpen("opening_date", at), b.CheckHappened("opening_date", at))
}
