package domain

import (
	"cmp"
	"strings"
	"time"
	"unicode"
)

// The kinds of document at the bank.
const (
	KindBankAccount Kind = "bank_account"
	KindBankImport  Kind = "bank_import"
	KindBankLine    Kind = "bank_transaction"
	KindMatch       Kind = "match"
	KindPayout      Kind = "payout"
	KindACHFile     Kind = "ach_file"
	KindACHReturns  Kind = "ach_returns"
)

// BankAccount is one of the business's own accounts at a bank. It shares its
// id and its name with its ledger account.
type BankAccount struct {
	Identity
	ExternalID   string
	Currency     Currency
	SealedNumber []byte
	Suffix       string
	Originator   *Originator
	Revision     int64 // counts the changes to which lines the account has
	UpdatedAt    time.Time

	Name string // its ledger account's
}

// Originator holds what a bank tells a business to put in its ACH files.
type Originator struct {
	// RoutingNumber is that of the business's own bank. It begins each trace number.
	RoutingNumber string `json:"routing_number"`
	BankName      string `json:"bank_name,omitempty"`
	// CompanyName appears on the receiver's statement, cut to 16 characters.
	CompanyName string `json:"company_name"`
	CompanyID   string `json:"company_id"`
	// ImmediateDestination and ImmediateOrigin both default to RoutingNumber.
	ImmediateDestination string `json:"immediate_destination,omitempty"`
	ImmediateOrigin      string `json:"immediate_origin,omitempty"`
	// EntryDescription appears on the receiver's statement. It defaults to REFUND.
	EntryDescription string `json:"entry_description,omitempty"`
	// Offset, if set, is the account's type. Each batch then ends with a debit of the account for its total.
	Offset string `json:"offset,omitempty"`
	// LineEnding is CRLF, or else LF.
	LineEnding string `json:"line_ending,omitempty"`
}

// CRLF is the line ending that some banks need in an ACH file.
const CRLF = "CRLF"

// BankAccountOrder asks for a BankAccount.
type BankAccountOrder struct {
	ExternalID     string
	Name           string
	Currency       Currency
	Number         string
	Originator     *Originator
	OpeningBalance Amount
	OpeningDate    Date // today if none
}

// AddBankAccount adds a bank account and its ledger account. The vault is
// needed only for an account number.
func (b *Book) AddBankAccount(order BankAccountOrder, vault *Vault) (BankAccount, error) {
	openedAt := cmp.Or(order.OpeningDate, b.Today()).Start(b.Zone)
	if order.OpeningBalance != 0 {
		if err := cmp.Or(b.checkOpen("opening_date", openedAt), b.checkHappened("opening_date", openedAt)); err != nil {
			return BankAccount{}, err
		}
	}
	ledger, err := b.AddAccount(Account{ParentID: b.account(BankAccounts), Name: order.Name})
	if err != nil {
		return BankAccount{}, err
	}
	account := BankAccount{Identity: ledger.Identity, ExternalID: order.ExternalID, Currency: cmp.Or(order.Currency, b.Business.Currency)}
	if err := cmp.Or(account.setNumber(order.Number, vault), account.setOriginator(order.Originator)); err != nil {
		return BankAccount{}, err
	}
	if err := account.checkOffset(); err != nil {
		return BankAccount{}, err
	}
	b.post(Entry{
		Type: EntryOpeningBalance, Currency: account.Currency, EntryAt: openedAt, SourceKind: KindBankAccount, SourceID: account.ID,
		Lines: []Line{debit(account.ID, order.OpeningBalance), credit(b.account(OpeningBalanceEquity), order.OpeningBalance)},
	})
	b.claim(KindBankAccount, account.ExternalID, account.ID)
	b.saveBankAccount(account, "bank_account.created")
	return account, nil
}

// BankAccountChange is an edit of a bank account. What is nil stays as it is,
// and an empty number or originator removes the stored one.
type BankAccountChange struct {
	Name       *string
	Number     *string
	Originator *Originator
}

// ChangeBankAccount edits a bank account.
func (b *Book) ChangeBankAccount(account BankAccount, change BankAccountChange, vault *Vault) (err error) {
	if change.Name != nil && *change.Name != account.Name {
		_, err = b.RenameAccount(b.Chart.Account(account.ID), AccountChange{Name: change.Name})
	}
	if change.Number != nil {
		err = cmp.Or(err, account.setNumber(*change.Number, vault))
	}
	if change.Originator != nil {
		err = cmp.Or(err, account.setOriginator(change.Originator))
	}
	b.saveBankAccount(account, "bank_account.changed")
	return cmp.Or(err, account.checkOffset())
}

func (a BankAccount) checkOffset() error {
	if a.Originator != nil && a.Originator.Offset != "" && a.SealedNumber == nil {
		return Invalid("account_number", "is required, since an offset record debits the account by its number")
	}
	return nil
}

func (a *BankAccount) setNumber(number string, vault *Vault) (err error) {
	a.SealedNumber, a.Suffix = nil, ""
	if number == "" {
		return nil
	}
	if a.Suffix = NumberSuffix(number); len(a.Suffix) < suffixLength {
		return Invalid("account_number", "needs at least %d letters or digits", suffixLength)
	}
	a.SealedNumber, err = vault.Seal(a.ID, []byte(number))
	return err
}

func (a *BankAccount) setOriginator(originator *Originator) error {
	a.Originator = nil
	if originator == nil || *originator == (Originator{}) {
		return nil
	}
	if a.Currency != USD {
		return Refuse(CodeMixedCurrency, "ACH moves only USD, and this account is in %s", a.Currency).On("originator")
	}
	a.Originator = originator
	return nil
}

func (b *Book) saveBankAccount(account BankAccount, event string) {
	account.UpdatedAt = b.Now
	b.save(account)
	b.emit(Event{Type: event, ObjectID: account.ID, Currency: account.Currency})
}

const suffixLength = 4

// PlainNumber is an account number's letters and digits, in capitals.
func PlainNumber(number string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToUpper(r)
	}, number)
}

// NumberSuffix is the end of an account number, which is safe to show.
func NumberSuffix(number string) string {
	plain := PlainNumber(number)
	return plain[max(len(plain)-suffixLength, 0):]
}

// Reaches reports whether the items on a ledger account can be seen on this
// bank account's statements: those of another bank account cannot.
func (a BankAccount) Reaches(account Account) bool {
	return account.Purpose == ForClearing || account.ID == a.ID || account.StableName == BankAccounts
}

// Shows reports whether its statements can show money that an ACH file sent from some account, or that none sent.
func (a BankAccount) Shows(sentFrom ID) bool { return sentFrom.IsZero() || sentFrom == a.ID }

// checkInUse refuses a bank account whose ledger account is archived.
func (b *Book) checkInUse(account ID) error {
	_, err := b.namedAccount("", AccountRef{ID: account}, "")
	return err
}
