package reports

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// Figure is the filter that made an amount, so that its lines can be listed and
// added up again. It names an account or a section. What else is empty does not narrow it.
type Figure struct {
	AccountID    domain.ID
	WithChildren bool
	Section      Section

	Currency     domain.Currency // the business's if none
	Dates        db.DateRange
	ThroughEntry *int64
	Tag          db.TagFilter
	TagIsWhole   bool // the lines have all of Tag's values, and no other of its key
	PartyID      domain.ID
	InvoiceID    domain.ID
	SourceID     domain.ID
	Only         Sort
	Reading      Reading // from the account's normal side if none
}

// Reading is how some lines make one amount.
type Reading string

// The readings.
const (
	NetDebit  Reading = "net-debit"
	NetCredit Reading = "net-credit"
	Debits    Reading = "debits"
	Credits   Reading = "credits"
)

// Values lists the readings.
func (Reading) Values() []string { return domain.Names(NetDebit, NetCredit, Debits, Credits) }

func netOn(side domain.Direction) Reading {
	if side == domain.Credit {
		return NetCredit
	}
	return NetDebit
}

// opposite is the net of the other side.
func (r Reading) opposite() Reading {
	if r == NetDebit {
		return NetCredit
	}
	return NetDebit
}

func (r Reading) of(debits, credits domain.Amount) domain.Amount {
	switch r {
	case Debits:
		return debits
	case Credits:
		return credits
	case NetCredit:
		return credits - debits
	}
	return debits - credits
}

// Section is the accounts behind a subtotal.
type Section string

// The sections.
const (
	AllAccounts       Section = "all"
	Assets            Section = "assets"
	Liabilities       Section = "liabilities"
	Equity            Section = "equity"
	OwedAndEquity     Section = "liabilities-and-equity"
	Earnings          Section = "earnings"
	GrossSales        Section = "gross-sales"
	Discounts         Section = "discounts"
	Refunds           Section = "refunds"
	OtherRevenue      Section = "other-revenue"
	NetSales          Section = "net-sales"
	Costs             Section = "costs"
	GrossProfit       Section = "gross-profit"
	Expenses          Section = "expenses"
	ProfitBeforeTaxes Section = "profit-before-taxes"
	Taxes             Section = "taxes"
	SalesTaxes        Section = "sales-taxes"
	PartyBalances     Section = "party-balances"
)

// picker says which accounts are in a section.
type picker func(*domain.Chart, domain.Account) bool

func ofTypes(types ...domain.AccountType) picker {
	return func(_ *domain.Chart, account domain.Account) bool { return slices.Contains(types, account.Type) }
}

func inParts(parts ...part) picker {
	return func(chart *domain.Chart, account domain.Account) bool {
		return slices.Contains(parts, partOf(chart, account))
	}
}

// andReceivables adds the receivables, whose credit balances a balance sheet shows as liabilities.
func (p picker) andReceivables() picker {
	return func(chart *domain.Chart, account domain.Account) bool {
		return p(chart, account) || isReceivable(account)
	}
}

var sections = map[Section]struct {
	title string
	has   picker
}{
	AllAccounts: {"All accounts", func(*domain.Chart, domain.Account) bool { return true }},
	Assets:      {"Assets", ofTypes(domain.Asset)},
	Liabilities: {"Liabilities", ofTypes(domain.Liability).andReceivables()},
	Equity:      {"Equity, with earnings to date", ofTypes(domain.Equity, domain.Revenue, domain.Expense)},
	OwedAndEquity: {
		"Liabilities and equity",
		ofTypes(domain.Liability, domain.Equity, domain.Revenue, domain.Expense).andReceivables(),
	},
	Earnings:     {"Revenue and expenses", ofTypes(domain.Revenue, domain.Expense)},
	GrossSales:   {"Gross sales", inParts(salesPart)},
	Discounts:    {"Discounts and allowances", inParts(discountsPart)},
	Refunds:      {"Refunds", inParts(refundsPart)},
	OtherRevenue: {"Sales and discounts", inParts(salesPart, discountsPart)},
	NetSales:     {"Net sales", ofTypes(domain.Revenue)},
	Costs:        {"Cost of goods sold", inParts(costsPart)},
	GrossProfit:  {"Gross profit", inParts(salesPart, discountsPart, refundsPart, costsPart)},
	Expenses:     {"Expenses", inParts(expensesPart)},
	ProfitBeforeTaxes: {
		"Profit before taxes", inParts(salesPart, discountsPart, refundsPart, costsPart, expensesPart),
	},
	Taxes:         {"Taxes", inParts(taxesPart)},
	SalesTaxes:    {"Sales taxes", func(_ *domain.Chart, a domain.Account) bool { return a.Purpose == domain.ForTax }},
	PartyBalances: {"Control accounts", func(_ *domain.Chart, a domain.Account) bool { return holdsBalances(a) }},
}

// accounts lists the figure's accounts, under their title.
func (f Figure) accounts(chart *domain.Chart) (title string, accounts []domain.Account, _ error) {
	if f.Section == "" {
		account, found := chart.Find(domain.AccountRef{ID: f.AccountID})
		if !found {
			return "", nil, domain.NotFound("account", f.AccountID)
		}
		if f.WithChildren {
			accounts = chart.Below(account.ID)
		}
		return account.Name, append(accounts, account), nil
	}
	section, found := sections[f.Section]
	if !found {
		return "", nil, domain.Invalid("section", "%.40q is no section of a report", f.Section)
	}
	for _, account := range chart.Accounts() {
		if section.has(chart, account) {
			accounts = append(accounts, account)
		}
	}
	return section.title, accounts, nil
}

func linesOf(account domain.ID, dates db.DateRange, reading Reading) Figure {
	return Figure{AccountID: account, Dates: dates, Reading: reading}
}

func (f Figure) only(sort Sort) Figure      { f.Only = sort; return f }
func (f Figure) read(as Reading) Figure     { f.Reading = as; return f }
func (f Figure) over(d db.DateRange) Figure { f.Dates = d; return f }

// figure is an amount that leads to the lines which make it.
func (r *Report) figure(amount domain.Amount, lines Figure) Cell { return r.amount(amount).of(lines) }

func (c Cell) of(lines Figure) Cell { return c.to(Link{Lines: &lines}) }

// opening is a balance before the report's first day. Without such a day it has no lines.
func (r *Report) opening(amount domain.Amount, lines Figure) Cell {
	if before, some := r.before(); some {
		return r.figure(amount, lines.over(before))
	}
	return r.amount(amount)
}
