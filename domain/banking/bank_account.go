package banking

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/cheque"
	"github.com/contraledger/contra/domain/files/nacha"
)

// The kinds of document at the bank.
const (
	KindBankAccount domain.Kind = "bank_account"
	KindBankImport  domain.Kind = "bank_import"
	KindBankLine    domain.Kind = "bank_transaction"
	KindMatch       domain.Kind = "match"
	KindPayout      domain.Kind = "payout"
	KindACHFile     domain.Kind = "ach_file"
	KindChequeRun   domain.Kind = "cheque_run"
	KindACHReturns  domain.Kind = "ach_returns"
)

// BankAccount is one of the business's own accounts at a bank. It shares its
// id and its name with its ledger account.
type BankAccount struct {
	domain.Identity
	ExternalID   string
	Currency     domain.Currency
	SealedNumber []byte
	Suffix       string
	Originator   *nacha.Originator
	PositivePay  cheque.Layout
	OpeningDate  domain.Date // of its own opening balance, whose entry is later if that was corrected after a close
	Revision     int64       // counts the changes to which lines the account has
	UpdatedAt    time.Time

	Name string // its ledger account's
}

// AuditCreation puts a new bank account's details on the audit trail.
func (BankAccount) AuditCreation() {}

// BankAccountOrder asks for a BankAccount.
type BankAccountOrder struct {
	ExternalID     string
	Name           string
	Currency       domain.Currency
	Number         string
	Originator     *nacha.Originator
	PositivePay    *cheque.Layout
	OpeningBalance domain.Amount
	OpeningDate    domain.Date   // today if none
	Pooled         domain.Amount // as in OpeningRecords, for the use case to fill in
}

// AddBankAccount adds a bank account and its ledger account. The vault is
// needed only for an account number.
func AddBankAccount(b *domain.Book, order BankAccountOrder, vault *domain.Vault) (BankAccount, error) {
	ledger, err := domain.AddAccount(b, domain.Account{ParentID: b.AccountID(domain.BankAccounts), Name: order.Name})
	if err != nil {
		return BankAccount{}, err
	}
	account := BankAccount{
		Identity: ledger.Identity, ExternalID: order.ExternalID, Currency: cmp.Or(order.Currency, b.Business.Currency),
	}
	if err := cmp.Or(account.setNumber(order.Number, vault), account.setOriginator(order.Originator)); err != nil {
		return BankAccount{}, err
	}
	if err := cmp.Or(account.checkOffset(), account.setPositivePay(order.PositivePay)); err != nil {
		return BankAccount{}, err
	}
	opening := OpeningChange{Amount: &order.OpeningBalance, Date: order.OpeningDate}
	if err := setOpeningBalance(b, &account, opening, OpeningRecords{Pooled: order.Pooled}); err != nil {
		return BankAccount{}, err
	}
	b.Claim(KindBankAccount, account.ExternalID, account.ID)
	saveBankAccount(b, account, "bank_account.created", openingChange(0, &order.OpeningBalance))
	return account, nil
}

// BankAccountChange is an edit of a bank account. What is nil stays as it is,
// and an empty number or originator removes the stored one.
type BankAccountChange struct {
	Name        *string
	Number      *string
	Originator  *nacha.Originator
	PositivePay *cheque.Layout
	Opening     OpeningChange
}

// ChangeBankAccount edits a bank account.
func ChangeBankAccount(
	b *domain.Book, account BankAccount, change BankAccountChange, records OpeningRecords, vault *domain.Vault,
) (err error) {
	if change.Name != nil && *change.Name != account.Name {
		_, err = domain.RenameAccount(b, b.Chart.Account(account.ID), domain.AccountChange{Name: change.Name})
	}
	if change.Number != nil {
		err = cmp.Or(err, account.setNumber(*change.Number, vault))
	}
	if change.Originator != nil {
		err = cmp.Or(err, account.setOriginator(change.Originator))
	}
	err = cmp.Or(err, account.setPositivePay(change.PositivePay))
	if !change.Opening.IsZero() {
		err = cmp.Or(err, setOpeningBalance(b, &account, change.Opening, records))
	}
	saveBankAccount(b, account, "bank_account.changed", openingChange(records.Current.Amount, change.Opening.Amount))
	return cmp.Or(err, account.checkOffset())
}

func (a BankAccount) checkOffset() error {
	if a.Originator != nil && a.Originator.Offset != "" && a.SealedNumber == nil {
		return domain.Invalid("account_number", "is required, since an offset record debits the account by its number")
	}
	return nil
}

func (a *BankAccount) setNumber(number string, vault *domain.Vault) (err error) {
	a.SealedNumber, a.Suffix = nil, ""
	if number == "" {
		return nil
	}
	a.Suffix = domain.NumberSuffix(number)
	if len(a.Suffix) < domain.SuffixLength {
		return domain.Invalid("account_number", "needs at least %d letters or digits", domain.SuffixLength)
	}
	a.SealedNumber, err = vault.Seal(a.ID, []byte(number))
	return err
}

func (a *BankAccount) setOriginator(originator *nacha.Originator) error {
	a.Originator = nil
	if originator == nil || *originator == (nacha.Originator{}) {
		return nil
	}
	if a.Currency != domain.USD {
		return domain.Refuse(domain.CodeMixedCurrency, "ACH moves only USD, and this account is in %s", a.Currency).
			On("originator")
	}
	a.Originator = originator
	return nil
}

func (a *BankAccount) setPositivePay(layout *cheque.Layout) error {
	domain.SetIfGiven(&a.PositivePay, layout)
	return domain.Within("positive_pay", a.PositivePay.Validate())
}

// openingChange is for the audit trail, which would miss an opening balance since only the journal has it.
func openingChange(was domain.Amount, asked *domain.Amount) []domain.FieldChange {
	type opened struct{ OpeningBalance domain.Amount }
	return domain.Diff(opened{was}, opened{*cmp.Or(asked, &was)})
}

func saveBankAccount(b *domain.Book, account BankAccount, event string, changes []domain.FieldChange) {
	account.UpdatedAt = b.Now
	b.Save(account)
	b.Emit(domain.Event{Type: event, ObjectID: account.ID, Currency: account.Currency, Changes: changes})
}

// Reaches reports whether the items on a ledger account can be seen on this
// bank account's statements: those of another bank account cannot.
func (a BankAccount) Reaches(account domain.Account) bool {
	return account.Purpose == domain.ForClearing || account.ID == a.ID || account.StableName == domain.BankAccounts
}

// Shows reports whether its statements can show money that was sent from some account, or from none in particular.
func (a BankAccount) Shows(sentFrom domain.ID) bool { return sentFrom.IsZero() || sentFrom == a.ID }

// checkInUse refuses a bank account whose ledger account is archived.
func checkInUse(b *domain.Book, account domain.ID) error {
	_, err := domain.NamedAccount(b, "", domain.AccountRef{ID: account}, "")
	return err
}
