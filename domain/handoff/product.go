// Package handoff sums a book up as journals for another general ledger, writes
// them as that product imports them, and keeps the record of what was handed off.
package handoff

import (
	"cmp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
)

// Format names the product that a file is for.
type Format string

// The formats.
const (
	QuickBooks Format = "quickbooks"
	Xero       Format = "xero"
	NetSuite   Format = "netsuite"
)

// Values lists the formats.
func (Format) Values() []string { return domain.Names(QuickBooks, Xero, NetSuite) }

// Period is how much time one journal sums up.
type Period string

// The periods.
const (
	ByDay   Period = "day"
	ByMonth Period = "month"
)

// Values lists the periods.
func (Period) Values() []string { return domain.Names(ByDay, ByMonth) }

// DateOrder says whether a file's dates start with the day or with the month.
type DateOrder string

// The orders.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
)

// Values lists the orders.
func (DateOrder) Values() []string { return domain.Names(DayFirst, MonthFirst) }

// Settings says how journals are written.
type Settings struct {
	GroupBy    Period    `json:"group_by,omitempty" doc:"A journal for each day or month; month by default."`
	DateOrder  DateOrder `json:"date_order,omitempty" doc:"By default mdy, but dmy for Xero unless the book is in USD."`
	Customer   string    `json:"customer,omitempty" doc:"QuickBooks and NetSuite: the customer on the lines of receivables."`
	Vendor     string    `json:"vendor,omitempty" doc:"QuickBooks and NetSuite: the vendor on the lines of payables."`
	TaxRate    string    `json:"tax_rate,omitempty" doc:"Xero: the name of its rate for no tax; Tax Exempt by default."`
	Subsidiary string    `json:"subsidiary,omitempty" doc:"NetSuite OneWorld: the subsidiary."`
}

// or fills in what the settings leave empty.
func (s Settings) or(other Settings) Settings {
	return Settings{
		GroupBy: cmp.Or(s.GroupBy, other.GroupBy), DateOrder: cmp.Or(s.DateOrder, other.DateOrder),
		Customer: cmp.Or(s.Customer, other.Customer), Vendor: cmp.Or(s.Vendor, other.Vendor),
		TaxRate: cmp.Or(s.TaxRate, other.TaxRate), Subsidiary: cmp.Or(s.Subsidiary, other.Subsidiary),
	}
}

// content is what a column holds.
type content int

const (
	nothing content = iota
	journalNumber
	journalDate
	narration
	currencyCode
	accountLabel
	ourAccounts
	debitAmount
	creditAmount
	signedAmount
	partyName
	taxRate
	subsidiary
)

type column struct {
	heading string
	holds   content
}

// product is what one general ledger documents of its import.
type product struct {
	name     string
	columns  []column
	defaults Settings
	// label is how a line names its account, and isMapped whether that comes from the account's mapping.
	label func(domain.Account) (text string, isMapped bool)

	fileLines    int // beside the headings
	journalLines int
	maxMajor     string // the largest amount of a line, if it has a limit
	// keepsNumbers marks a product that refuses a number which any business has used.
	keepsNumbers bool
}

var products = map[Format]product{
	QuickBooks: {
		name: "QuickBooks", fileLines: 999, journalLines: 999, label: byName,
		defaults: Settings{GroupBy: ByMonth, DateOrder: MonthFirst},
		columns: []column{
			{"*JournalNo", journalNumber}, {"*JournalDate", journalDate}, {"*AccountName", accountLabel},
			{"*Debits", debitAmount}, {"*Credits", creditAmount}, {"Description", ourAccounts}, {"Name", partyName},
			{"Currency", currencyCode}, {"Location", nothing}, {"Class", nothing},
		},
	},
	Xero: {
		name: "Xero", fileLines: 299, journalLines: 299, label: byCode,
		defaults: Settings{GroupBy: ByMonth, DateOrder: DayFirst, TaxRate: "Tax Exempt"},
		columns: []column{
			{"*Narration", narration}, {"*Date", journalDate}, {"Description", ourAccounts},
			{"*AccountCode", accountLabel}, {"*TaxRate", taxRate}, {"*Amount", signedAmount},
			{"TrackingName1", nothing}, {"TrackingOption1", nothing},
			{"TrackingName2", nothing}, {"TrackingOption2", nothing},
		},
	},
	NetSuite: {
		name: "NetSuite", fileLines: 24_999, journalLines: 10_000, label: byCodeAndName,
		maxMajor: "9999999999", keepsNumbers: true,
		defaults: Settings{GroupBy: ByMonth, DateOrder: MonthFirst},
		columns: []column{
			{"External ID", journalNumber}, {"Date", journalDate}, {"Subsidiary", subsidiary},
			{"Currency", currencyCode}, {"Memo", narration}, {"Account", accountLabel}, {"Debit", debitAmount},
			{"Credit", creditAmount}, {"Line Memo", ourAccounts}, {"Name", partyName},
		},
	},
}

func byName(a domain.Account) (string, bool) { return cmp.Or(a.MappedName, a.Name), a.MappedName != "" }

func byCode(a domain.Account) (string, bool) {
	return cmp.Or(a.MappedCode, a.Number), a.MappedCode != ""
}

func byCodeAndName(a domain.Account) (string, bool) {
	if mapped := strings.TrimSpace(a.MappedCode + " " + a.MappedName); mapped != "" {
		return mapped, true
	}
	return strings.TrimSpace(a.Number + " " + a.Name), false
}

func (p product) has(holds content) bool {
	return slices.ContainsFunc(p.columns, func(c column) bool { return c.holds == holds })
}

// columnsOf lists a file's columns. One that the product would read in the wrong currency has its amounts
// in a column of their own, so that the product refuses it until a person has converted them.
func (p product) columnsOf(file File) []column {
	if !file.IsForeign {
		return p.columns
	}
	columns := slices.Clone(p.columns)
	columns[slices.IndexFunc(columns, func(c column) bool { return c.holds == signedAmount })].holds = nothing
	return append(columns, column{"Amount in " + string(file.Currency), signedAmount})
}

// maxAmount is the most that one line may hold.
func (p product) maxAmount(currency domain.Currency) domain.Amount {
	if limit, err := currency.Parse(p.maxMajor); err == nil {
		return limit
	}
	return domain.MaxAmount
}

// complete refuses a setting for which the product has no column, and adds its defaults.
func (p product) complete(given Settings, base domain.Currency) (Settings, error) {
	for _, setting := range []struct {
		field, value string
		holds        content
	}{
		{"customer", given.Customer, partyName}, {"vendor", given.Vendor, partyName},
		{"tax_rate", given.TaxRate, taxRate}, {"subsidiary", given.Subsidiary, subsidiary},
	} {
		if setting.value != "" && !p.has(setting.holds) {
			return Settings{}, domain.Invalid(setting.field, "has no column in a file for %s", p.name)
		}
	}
	if base == domain.USD { // an organisation in the United States reads the month first, in every product
		p.defaults.DateOrder = MonthFirst
	}
	return given.or(p.defaults), nil
}
