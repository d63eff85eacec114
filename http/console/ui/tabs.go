package ui

import "slices"

// tab is one of the pages that share an item of the menu.
type tab struct{ text, path string }

var tabRows = [][]tab{
	{
		{"All refunds", "/refunds"}, {"Still owed", "/owed"}, {"On hold", "/holds"}, {"Returned", "/returned"},
		{"Requests", "/refund-requests"}, {"Unclaimed", "/unclaimed"}, {"Remitted", "/remittances"},
	},
	{{"Waiting", "/approvals"}, {"All requests", "/approval-history"}},
	{{"Accounts", "/credit-accounts"}, {"Refund runs", "/refund-runs"}},
	{{"Files", "/settlements"}, {"Exceptions", "/settlement-exceptions"}},
	{{"ACH files", "/ach"}, {"Cheque runs", "/cheque-runs"}, {"Cheques", "/cheques"}},
	{{"Entries", "/journal"}, {"Audit trail", "/audit"}},
	{{"Close", "/close"}, {"Hand-offs", "/hand-offs"}, {"Account mappings", "/mappings"}, {"Export", "/export"}},
}

// tabsAt is the row of tabs that the page at a path is in, if it is in one.
func tabsAt(path string) (links []Link) {
	for _, row := range tabRows {
		if slices.ContainsFunc(row, func(t tab) bool { return Address(t.path) == path }) {
			for _, t := range row {
				links = append(links, Link{Text: t.text, Href: Address(t.path)})
			}
		}
	}
	return Tabs(path, links...)
}
