package domain

import (
	"cmp"
	"slices"
	"strings"
)

// The stable names of the accounts that every book starts with.
const (
	Cash                     = "CASH"
	BankAccounts             = "BANK_ACCOUNTS"
	AccountsReceivable       = "ACCOUNTS_RECEIVABLE"
	CreditReceivable         = "CREDIT_RECEIVABLE"
	UndepositedFunds         = "UNDEPOSITED_FUNDS"
	PaymentProcessorClearing = "PAYMENT_PROCESSOR_CLEARING"
	DueFromPayees            = "DUE_FROM_PAYEES"
	DueFromStates            = "DUE_FROM_STATES"
	RefundLiabilities        = "REFUND_LIABILITIES"
	CustomerCredit           = "CUSTOMER_CREDIT"
	UndepositedPayments      = "UNDEPOSITED_PAYMENTS"
	NetworkPayable           = "NETWORK_PAYABLE"
	SalesTaxesPayable        = "SALES_TAXES_PAYABLE"
	Tips                     = "TIPS"
	UnearnedRevenue          = "UNEARNED_REVENUE"
	UnclaimedProperty        = "UNCLAIMED_PROPERTY"
	OpeningBalanceEquity     = "OPENING_BALANCE_EQUITY"
	RetainedEarnings         = "RETAINED_EARNINGS"
	Sales                    = "SALES"
	FeeIncome                = "FEE_INCOME"
	InterestIncome           = "INTEREST_INCOME"
	RestockingFees           = "RESTOCKING_FEES"
	Discounts                = "DISCOUNTS"
	CustomerRefunds          = "CUSTOMER_REFUNDS"
	FeeRefunds               = "FEE_REFUNDS"
	ProcessingFees           = "PROCESSING_FEES"
	BankFees                 = "BANK_FEES"
	CreditAdjustments        = "CREDIT_ADJUSTMENTS"
	BadDebt                  = "BAD_DEBT"
)

var startingAccounts = []Account{
	{Number: "1000", StableName: Cash, Name: "Cash", Type: Asset, Subtype: "CASH", Purpose: ForClearing},
	{
		Number: "1100", StableName: BankAccounts, Name: "Bank accounts", Type: Asset,
		Subtype: "BANK_ACCOUNTS", Purpose: ForBank,
	},
	{
		Number: "1200", StableName: AccountsReceivable, Name: "Accounts receivable", Type: Asset,
		Subtype: "ACCOUNTS_RECEIVABLE", Purpose: ForControl,
	},
	{
		Number: "1250", StableName: CreditReceivable, Name: "Credit receivable", Type: Asset,
		Subtype: "ACCOUNTS_RECEIVABLE", Purpose: ForControl,
	},
	{
		Number: "1300", StableName: UndepositedFunds, Name: "Undeposited funds", Type: Asset,
		Subtype: "UNDEPOSITED_FUNDS", Purpose: ForClearing,
	},
	{
		Number: "1400", StableName: PaymentProcessorClearing, Name: "Payment processor clearing", Type: Asset,
		Subtype: "PAYMENT_PROCESSOR_CLEARING_ACCOUNT", Purpose: ForClearing,
	},

	{Number: "1500", StableName: DueFromPayees, Name: "Due from payees", Type: Asset, Subtype: "CURRENT_ASSET"},
	{Number: "1550", StableName: DueFromStates, Name: "Due from states", Type: Asset, Subtype: "CURRENT_ASSET"},
	{
		Number: "2000", StableName: RefundLiabilities, Name: "Refund liabilities", Type: Liability,
		Subtype: "REFUND_LIABILITIES", Purpose: ForControl,
	},
	{
		Number: "2050", StableName: CustomerCredit, Name: "Customer credit", Type: Liability,
		Subtype: "CUSTOMER_CREDIT", Purpose: ForControl,
	},
	{
		Number: "2100", StableName: UndepositedPayments, Name: "Undeposited payments", Type: Liability,
		Subtype: "UNDEPOSITED_OUTFLOWS", Purpose: ForClearing,
	},
	{Number: "2200", StableName: NetworkPayable, Name: "Network payable", Type: Liability, Subtype: "ACCOUNTS_PAYABLE"},
	{
		Number: "2300", StableName: SalesTaxesPayable, Name: "Sales taxes payable", Type: Liability,
		Subtype: "SALES_TAXES_PAYABLE", Purpose: ForTax,
	},
	{Number: "2400", StableName: Tips, Name: "Tips", Type: Liability, Subtype: "TIPS", Purpose: ForTips},
	{
		Number: "2500", StableName: UnearnedRevenue, Name: "Unearned revenue", Type: Liability,
		Subtype: "UNEARNED_REVENUE",
	},
	{
		Number: "2600", StableName: UnclaimedProperty, Name: "Unclaimed property", Type: Liability,
		Subtype: "OTHER_CURRENT_LIABILITY",
	},

	{
		Number: "3000", StableName: OpeningBalanceEquity, Name: "Opening balance equity", Type: Equity,
		Subtype: "OPENING_BALANCE_EQUITY",
	},
	{
		Number: "3100", StableName: RetainedEarnings, Name: "Retained earnings", Type: Equity,
		Subtype: "RETAINED_EARNINGS",
	},

	{Number: "4000", StableName: Sales, Name: "Sales", Type: Revenue, Subtype: "SALES"},
	{Number: "4100", StableName: FeeIncome, Name: "Fee income", Type: Revenue, Subtype: "OTHER_INCOME"},
	{Number: "4200", StableName: InterestIncome, Name: "Interest income", Type: Revenue, Subtype: "OTHER_INCOME"},
	{Number: "4300", StableName: RestockingFees, Name: "Restocking fees", Type: Revenue, Subtype: "OTHER_INCOME"},
	{
		Number: "4800", StableName: Discounts, Name: "Discounts", Type: Revenue,
		Subtype: "RETURNS_ALLOWANCES", Normality: Debit,
	},
	{
		Number: "4900", StableName: CustomerRefunds, Name: "Customer refunds", Type: Revenue,
		Subtype: "RETURNS_ALLOWANCES", Normality: Debit,
	},
	{
		Number: "4950", StableName: FeeRefunds, Name: "Fee refunds", Type: Revenue,
		Subtype: "RETURNS_ALLOWANCES", Normality: Debit,
	},

	{Number: "6000", StableName: ProcessingFees, Name: "Processing fees", Type: Expense, Subtype: "OPERATING_EXPENSES"},
	{Number: "6100", StableName: BankFees, Name: "Bank fees", Type: Expense, Subtype: "OPERATING_EXPENSES"},
	{
		Number: "6200", StableName: CreditAdjustments, Name: "Credit adjustments", Type: Expense,
		Subtype: "OPERATING_EXPENSES",
	},
	{Number: "6300", StableName: BadDebt, Name: "Bad debt", Type: Expense, Subtype: "OPERATING_EXPENSES"},
}

func addStartingAccounts(b *Book) {
	accounts := slices.Clone(startingAccounts)
	for i := range accounts {
		account := &accounts[i]
		account.Identity = b.NewIdentity()
		account.BuiltIn = true
		account.Normality = cmp.Or(account.Normality, account.Type.Normality())
		b.Save(*account)
	}
	b.Chart = NewChart(b.Business.ID, accounts)
	b.Head.ChartVersion = NewID()
}

// BuiltInAccount finds a starting account, and adds it to a book that is older than that account.
func BuiltInAccount(b *Book, stableName string) (ID, error) {
	if id := b.AccountID(stableName); !id.IsZero() {
		return id, nil
	}
	account := startingAccounts[slices.IndexFunc(startingAccounts, func(a Account) bool {
		return a.StableName == stableName
	})]
	account.BuiltIn = true
	account.Normality = cmp.Or(account.Normality, account.Type.Normality())
	if checkLabels(b, account) != nil {
		account.Number = "" // the business has given it to another
	}
	account, err := addAccount(b, account)
	return account.ID, err
}

// Chart is a book's accounts. It never changes: an edit makes a new Chart.
type Chart struct {
	BusinessID ID

	accounts []Account
	byID     map[ID]int
	byName   map[string]int
}

// NewChart indexes accounts, and takes them over.
func NewChart(business ID, accounts []Account) *Chart {
	types := AccountType("").Values()
	slices.SortFunc(accounts, func(a, b Account) int {
		const unnumberedLast = "\U0010FFFF"
		return cmp.Or(
			slices.Index(types, string(a.Type))-slices.Index(types, string(b.Type)),
			cmp.Compare(cmp.Or(a.Number, unnumberedLast), cmp.Or(b.Number, unnumberedLast)),
			a.ID.Compare(b.ID))
	})
	chart := &Chart{BusinessID: business, accounts: accounts, byID: map[ID]int{}, byName: map[string]int{}}
	for i, account := range accounts {
		chart.byID[account.ID] = i
		if account.StableName != "" {
			chart.byName[account.StableName] = i
		}
	}
	return chart
}

func (c *Chart) with(account Account) *Chart {
	others := slices.DeleteFunc(slices.Clone(c.accounts), func(other Account) bool { return other.ID == account.ID })
	return NewChart(c.BusinessID, append(others, account))
}

// Find looks an account up by id or stable name.
func (c *Chart) Find(ref AccountRef) (Account, bool) {
	i, found := c.byID[ref.ID]
	if ref.ID.IsZero() {
		i, found = c.byName[ref.StableName]
	}
	if !found {
		return Account{}, false
	}
	return c.accounts[i], true
}

// Account is the account with an id that came from this book.
func (c *Chart) Account(id ID) Account {
	account, _ := c.Find(AccountRef{ID: id})
	return account
}

// Named is the account with a stable name, or the zero Account.
func (c *Chart) Named(stableName string) Account {
	account, _ := c.Find(AccountRef{StableName: stableName})
	return account
}

// Children lists the accounts directly under one, or the top ones for no id.
func (c *Chart) Children(parent ID) []Account {
	var children []Account
	for _, account := range c.accounts {
		if account.ParentID == parent {
			children = append(children, account)
		}
	}
	return children
}

// Below lists all accounts under one, each followed by its own. For no id
// that is the whole chart, in the order of a trial balance.
func (c *Chart) Below(parent ID) []Account {
	children := map[ID][]Account{}
	for _, account := range c.accounts {
		children[account.ParentID] = append(children[account.ParentID], account)
	}
	var below []Account
	var descend func(ID)
	descend = func(parent ID) {
		for _, child := range children[parent] {
			below = append(below, child)
			descend(child.ID)
		}
	}
	descend(parent)
	return below
}

// Accounts lists the whole chart, in the order of a trial balance.
func (c *Chart) Accounts() []Account { return c.Below(ID{}) }

func (c *Chart) depth(account Account) int {
	if account.ParentID.IsZero() {
		return 1
	}
	return 1 + c.depth(c.Account(account.ParentID))
}

// ProcessorAccount is a processor's clearing account, or the zero Account before its first use.
func (c *Chart) ProcessorAccount(processor string) Account {
	return c.Named(StableForm(processor) + ClearingSuffix)
}

// Called finds an account by its id, its stable name, its number or, last, its name.
func (c *Chart) Called(text string) (Account, error) {
	id, _ := ParseID(text)
	if account, found := c.Find(AccountRef{ID: id, StableName: text}); found {
		return account, nil
	}
	for _, label := range []func(Account) string{
		func(a Account) string { return a.StableName }, func(a Account) string { return a.Number },
		func(a Account) string { return a.Name },
	} {
		found := slices.DeleteFunc(slices.Clone(c.accounts), func(a Account) bool {
			return !strings.EqualFold(label(a), text)
		})
		if len(found) > 1 {
			return Account{}, Invalid("account",
				"%d accounts are called %q; name one by its number or id", len(found), text)
		}
		if len(found) == 1 {
			return found[0], nil
		}
	}
	return Account{}, Refuse(CodeUnknownAccount, "the chart has no account %q; add it first", text).On("account")
}
