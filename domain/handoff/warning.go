package handoff

import (
	"fmt"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
)

// Warning is something in a file that the product may refuse, or take for something else.
type Warning struct {
	Code       string      `json:"code"`
	Message    string      `json:"message"`
	AccountIDs []domain.ID `json:"account_ids,omitempty"`
}

// accountWarning is one reason why a product may refuse an account's lines.
type accountWarning struct {
	code, message string // the message's %s is the product
	applies       func(s *Summary, account domain.Account, label string, isMapped bool) bool
}

var accountWarnings = []accountWarning{
	{
		"NoCode", "%s refuses a line with no account code; give these accounts a mapped_code",
		func(_ *Summary, _ domain.Account, label string, _ bool) bool { return label == "" },
	},
	{
		"NotMapped", "these accounts have no mapping, so %s must have them under their own number or name",
		func(_ *Summary, _ domain.Account, label string, isMapped bool) bool { return label != "" && !isMapped },
	},
	{
		"SystemAccount", "%s takes no journal on a bank account, receivables, payables or retained earnings; " +
			"map these accounts to ordinary ones",
		func(s *Summary, account domain.Account, _ string, isMapped bool) bool {
			return s.order.Format == Xero && !isMapped && (account.Purpose == domain.ForBank ||
				slices.Contains([]string{receivable, payable, domain.RetainedEarnings}, account.Subtype))
		},
	},
	{
		"NoName", "%s may refuse a receivable with no customer, and a payable with no vendor; " +
			"name one in the settings for these accounts",
		func(s *Summary, account domain.Account, _ string, _ bool) bool {
			return s.product.has(partyName) && (account.Subtype == receivable && s.order.Customer == "" ||
				account.Subtype == payable && s.order.Vendor == "")
		},
	},
	{
		"ReadAsSubAccount", "%s reads a colon as parting an account from its parent; give these accounts a mapped_name",
		func(s *Summary, _ domain.Account, label string, isMapped bool) bool {
			return s.order.Format != Xero && !isMapped && strings.Contains(label, ":")
		},
	},
	{
		"NameAltered", "%s may not find these accounts, whose names were altered so that no spreadsheet runs them",
		func(_ *Summary, _ domain.Account, label string, _ bool) bool { return asCell(label) != label },
	},
}

func (s *Summary) warnings(journals []journal) (warnings []Warning) {
	written := map[domain.ID]bool{}
	var opening, foreign, fine, late []string
	for _, journal := range journals {
		for _, line := range journal.lines {
			for _, account := range line.accounts {
				written[account.ID] = true
			}
		}
		if journal.isOpening {
			opening = append(opening, journal.number)
		}
		if journal.currency != s.book.Business.Currency && !s.product.has(currencyCode) {
			foreign = append(foreign, string(journal.currency))
		}
		if journal.currency.Digits() > 2 {
			fine = append(fine, string(journal.currency))
		}
		if s.follows != nil && journal.last <= s.follows.EndDate {
			late = append(late, journal.number)
		}
	}
	warn := func(code, message string, subjects []string, accounts []domain.ID) {
		if len(subjects) > 0 {
			message = fmt.Sprintf(message, s.product.name) + ": " + some(subjects)
			warnings = append(warnings, Warning{code, message, accounts})
		}
	}
	for _, warning := range accountWarnings {
		accounts := slices.DeleteFunc(s.book.Chart.Accounts(), func(account domain.Account) bool {
			label, isMapped := s.product.label(account)
			return !written[account.ID] || !warning.applies(s, account, label, isMapped)
		})
		warn(warning.code, warning.message, names(accounts), domain.KeysOf(accounts))
	}
	warn("OpeningBalances", "the opening balances are in a file of their own; "+
		"import it only if %s does not have them yet", opening, nil)
	warn("ForeignCurrency", "%s reads only its base currency, so convert the last column into the empty *Amount "+
		"in the files in", slices.Compact(slices.Sorted(slices.Values(foreign))), nil)
	warn("ThreeDecimals", "%s may refuse or round the third decimal of", slices.Compact(fine), nil)
	warn("Backdated", "these journals are dated in days handed off before, which %s may have closed", late, nil)
	return warnings
}

// some lists the first few, so that a warning fits in a header.
func some(subjects []string) string {
	const most, characters = 8, 40
	var shown []string
	for _, subject := range subjects[:min(len(subjects), most)] {
		shown = append(shown, fmt.Sprintf("%q", domain.Truncate(subject, characters)))
	}
	if len(subjects) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(subjects)-most))
	}
	return strings.Join(shown, ", ")
}

func names(accounts []domain.Account) (names []string) {
	for _, account := range accounts {
		names = append(names, account.Name)
	}
	return names
}
