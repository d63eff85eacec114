package domain

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unicode"
)

// AccountType is an account's place in the financial statements.
type AccountType string

// The account types, in the order of a trial balance.
const (
	Asset     AccountType = "ASSET"
	Liability AccountType = "LIABILITY"
	Equity    AccountType = "EQUITY"
	Revenue   AccountType = "REVENUE"
	Expense   AccountType = "EXPENSE"
)

// Values lists the account types.
func (AccountType) Values() []string { return Names(Asset, Liability, Equity, Revenue, Expense) }

// Normality is the side on which accounts of this type usually grow.
func (t AccountType) Normality() Direction {
	if t == Asset || t == Expense {
		return Debit
	}
	return Credit
}

// Direction is a side of an account.
type Direction string

// The two sides.
const (
	Debit  Direction = "DEBIT"
	Credit Direction = "CREDIT"
)

// Values lists the sides.
func (Direction) Values() []string { return Names(Debit, Credit) }

// Signed turns an amount on this side into a line's amount, where debits are
// positive. It also turns a sum of lines into a balance read from this side.
func (d Direction) Signed(amount Amount) Amount {
	if d == Credit {
		return -amount
	}
	return amount
}

// Purpose marks the accounts that the rules treat specially. A child has its parent's.
type Purpose string

// The purposes. Most accounts have none.
const (
	ForControl  Purpose = "CONTROL"
	ForClearing Purpose = "CLEARING"
	ForBank     Purpose = "BANK"
	ForTax      Purpose = "TAX"
	ForTips     Purpose = "TIPS"
)

// Account is one account of the chart.
type Account struct {
	Identity
	ParentID   ID
	Name       string
	StableName string `gorm:"serializer:nullable"`
	Number     string `gorm:"serializer:nullable"`
	Type       AccountType
	Subtype    string `gorm:"serializer:nullable"`
	Normality  Direction
	Purpose    Purpose   `gorm:"serializer:nullable"`
	BuiltIn    bool      // the rules post to it, so it cannot be archived
	ArchivedAt time.Time `gorm:"serializer:time"`
	// MappedCode and MappedName are what the account is called in the general ledger that exports are for.
	MappedCode string `gorm:"serializer:nullable"`
	MappedName string `gorm:"serializer:nullable"`
}

// AccountRef names an account by id, by stable name, or, for a sales tax, by
// the name of the tax.
type AccountRef struct {
	ID         ID
	StableName string
	TaxName    string
}

// IsZero reports whether no account is named.
func (r AccountRef) IsZero() bool { return r == AccountRef{} }

// The refusals of an account.
var (
	CodeUnknownAccount  = Code{"UnknownAccount", Malformed}
	CodeControlAccount  = Code{"ControlAccount", AgainstRule}
	CodeAccountArchived = Code{"AccountArchived", AgainstRule}
	CodeAccountInUse    = Code{"AccountInUse", AgainstRule}
	CodeAccountExists   = Code{"AccountExists", Conflicting}
	CodeAlreadyOpened   = Code{"AlreadyOpened", Conflicting}
	CodeChartFull       = Code{"ChartFull", AgainstRule}
)

const (
	maxAccounts     = 5000
	maxAccountDepth = 8
	taxPrefix       = SalesTaxesPayable + ":"
	taxNamePrefix   = "Sales tax:"
)

// ClearingSuffix ends the stable name of a processor's clearing account.
const ClearingSuffix = "_CLEARING"

// IsMadeOnFirstUse reports whether the account's stable name is that of a processor's or a tax's.
func (a Account) IsMadeOnFirstUse() bool {
	return strings.HasSuffix(a.StableName, ClearingSuffix) || strings.HasPrefix(a.StableName, taxPrefix)
}

// AddAccount adds an account that a person asked for.
func AddAccount(b *Book, account Account) (Account, error) {
	if !account.ParentID.IsZero() {
		parent, err := NamedAccount(b, "parent_id", AccountRef{ID: account.ParentID}, "")
		if err != nil {
			return Account{}, err
		}
		account.Type = cmp.Or(account.Type, parent.Type)
		if account.Type != parent.Type {
			return Account{}, Invalid("account_type", "must be %s, like the parent account", parent.Type)
		}
		if b.Chart.depth(parent) >= maxAccountDepth {
			return Account{}, Invalid("parent_id", "accounts nest at most %d deep", maxAccountDepth)
		}
		account.Normality = cmp.Or(account.Normality, parent.Normality)
		account.Subtype = cmp.Or(account.Subtype, parent.Subtype)
		account.Purpose = parent.Purpose
	}
	if account.Type == "" {
		return Account{}, Invalid("account_type", "is required for an account with no parent")
	}
	account.Normality = cmp.Or(account.Normality, account.Type.Normality())
	if account.IsMadeOnFirstUse() {
		return Account{}, Invalid("stable_name", "%q is kept for the account that a processor or tax gets on first use",
			account.StableName)
	}
	if other, taken := b.Chart.Find(AccountRef{StableName: account.StableName}); taken {
		return Account{}, Refuse(CodeAccountExists, "an account already has the stable name %q", account.StableName).
			On("stable_name").HeldBy(other.ID)
	}
	if err := checkLabels(b, account); err != nil {
		return Account{}, err
	}
	return addAccount(b, account)
}

func checkLabels(b *Book, account Account) error {
	if strings.TrimSpace(account.Name) == "" {
		return Invalid("name", "must not be blank")
	}
	err := cmp.Or(checkMapping("mapped_code", account.MappedCode), checkMapping("mapped_name", account.MappedName))
	if err != nil {
		return err
	}
	for _, other := range b.Chart.accounts {
		if account.Number != "" && other.Number == account.Number && other.ID != account.ID {
			return Refuse(CodeAccountExists, "%s already has the number %q", other.Name, other.Number).
				On("account_number").HeldBy(other.ID)
		}
	}
	return nil
}

// checkMapping refuses what cannot be seen, since the other ledger matches its accounts letter for letter.
func checkMapping(field, text string) error {
	if text != strings.TrimSpace(text) || strings.ContainsFunc(text, unicode.IsControl) {
		return Invalid(field, "must be one line, with no space at either end")
	}
	return nil
}

func addAccount(b *Book, account Account) (Account, error) {
	if len(b.Chart.accounts) >= maxAccounts {
		return Account{}, Refuse(CodeChartFull, "a chart holds at most %d accounts", maxAccounts)
	}
	account.Identity = b.NewIdentity()
	saveAccount(b, account, "account.created")
	return account, nil
}

func saveAccount(b *Book, account Account, event string) {
	b.Chart = b.Chart.with(account)
	b.Head.ChartVersion = NewID()
	b.Save(account)
	b.Emit(Event{Type: event, ObjectID: account.ID})
}

// AccountChange is an edit of an account. What is nil stays as it is.
type AccountChange struct {
	Name       *string
	Number     *string
	MappedCode *string
	MappedName *string
	Repeated   Account // what the request says of the rest, which past reports rest on
}

func checkKept[T comparable](field string, given, stored T) error {
	if cmp.Or(given, stored) != stored {
		return Invalid(field, "cannot change; add a new account and move the balance to it")
	}
	return nil
}

// RenameAccount changes an account's name or number, here or in the other general ledger.
func RenameAccount(b *Book, account Account, change AccountChange) (Account, error) {
	SetIfGiven(&account.Name, change.Name)
	SetIfGiven(&account.Number, change.Number)
	SetIfGiven(&account.MappedCode, change.MappedCode)
	SetIfGiven(&account.MappedName, change.MappedName)
	if err := cmp.Or(
		checkKept("account_type", change.Repeated.Type, account.Type),
		checkKept("account_subtype", change.Repeated.Subtype, account.Subtype),
		checkKept("normality", change.Repeated.Normality, account.Normality),
		checkKept("parent_id", change.Repeated.ParentID, account.ParentID),
		checkKept("stable_name", change.Repeated.StableName, account.StableName),
		checkLabels(b, account),
	); err != nil {
		return Account{}, err
	}
	saveAccount(b, account, "account.renamed")
	return account, nil
}

// ArchiveAccount keeps new postings off an account, given its balance in each currency.
func ArchiveAccount(b *Book, account Account, balances []Money) (Account, error) {
	if !account.ArchivedAt.IsZero() {
		return account, nil
	}
	if account.BuiltIn {
		return Account{}, Refuse(CodeAccountInUse, "the posting rules need %s, so it cannot be archived", account.Name)
	}
	if slices.ContainsFunc(b.Chart.Children(account.ID), func(child Account) bool {
		return child.ArchivedAt.IsZero()
	}) {
		return Account{}, Refuse(CodeAccountInUse, "archive the accounts under %s first", account.Name)
	}
	for _, balance := range balances {
		if balance.Amount != 0 {
			balance.Amount = account.Normality.Signed(balance.Amount)
			return Account{}, Refuse(CodeAccountInUse, "%s still has a balance of %s", account.Name, balance).
				With("balance", balance)
		}
	}
	account.ArchivedAt = b.Now
	saveAccount(b, account, "account.archived")
	return account, nil
}

// RestoreAccount opens an archived account to postings again.
func RestoreAccount(b *Book, account Account) (Account, error) {
	if parent := b.Chart.Account(account.ParentID); !parent.ArchivedAt.IsZero() {
		return Account{}, Refuse(CodeAccountArchived, "restore %s, its parent, first", parent.Name)
	}
	if !account.ArchivedAt.IsZero() {
		account.ArchivedAt = time.Time{}
		saveAccount(b, account, "account.restored")
	}
	return account, nil
}

// NamedAccount resolves an account that a request names. Where it names none,
// that is the account with the stable name otherwise, if one is given.
func NamedAccount(b *Book, field string, ref AccountRef, otherwise string) (Account, error) {
	if ref.IsZero() {
		return b.Chart.Named(otherwise), nil
	}
	if ref.TaxName != "" {
		return ChildOnFirstUse(b, field, SalesTaxesPayable, ref.TaxName, TaxStableName(ref.TaxName),
			taxNamePrefix+" "+ref.TaxName)
	}
	if ref.ID.IsZero() &&
		slices.ContainsFunc(startingAccounts, func(a Account) bool { return a.StableName == ref.StableName }) {
		if _, err := BuiltInAccount(b, ref.StableName); err != nil {
			return Account{}, err
		}
	}
	account, found := b.Chart.Find(ref)
	switch {
	case !found:
		name := cmp.Or(ref.StableName, ref.ID.String())
		return Account{}, Refuse(CodeUnknownAccount, "the chart has no account %q", name).On(field)
	case account.Purpose == ForControl:
		return Account{}, Refuse(CodeControlAccount,
			"%s is a control account: only its documents post to it", account.StableName).On(field)
	case !account.ArchivedAt.IsZero():
		return Account{}, Refuse(CodeAccountArchived, "%s is archived", account.Name).On(field)
	}
	return account, nil
}

// ChildOnFirstUse finds or makes the account of one processor or one tax.
func ChildOnFirstUse(b *Book, field, parentName, label, stableName, name string) (Account, error) {
	if StableForm(label) == "" {
		return Account{}, Invalid(field, "%q needs a letter or a digit", label)
	}
	if account, found := b.Chart.Find(AccountRef{StableName: stableName}); found {
		return account, nil
	}
	account := b.Chart.Named(parentName)
	account.ParentID = account.ID
	account.StableName = stableName
	account.Name = name
	account.Number = ""
	account.MappedCode, account.MappedName = "", ""
	return addAccount(b, account)
}

// TaxStableName is the stable name of a tax's own account.
func TaxStableName(tax string) string { return taxPrefix + StableForm(tax) }

// TaxIn reads the tax out of its account's name or stable name, such as "Sales tax: California".
func TaxIn(name string) (tax string, isTax bool) {
	prefix, tax, _ := strings.Cut(name, ":")
	tax = strings.TrimSpace(tax)
	return tax, tax != "" && (strings.EqualFold(prefix+":", taxPrefix) || strings.EqualFold(prefix+":", taxNamePrefix))
}

// StableForm spells a name as a stable name: "New York" is NEW_YORK.
func StableForm(name string) string {
	separates := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return strings.ToUpper(strings.Join(strings.FieldsFunc(name, separates), "_"))
}

// HoldsItems reports whether the lines on an account are open items.
func (a Account) HoldsItems() bool { return a.Purpose == ForClearing || a.Purpose == ForBank }
