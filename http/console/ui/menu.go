package ui

import (
	"github.com/contraledger/contra/domain"
)

type menuGroup struct {
	Title string
	Items []Link
}

func (v *Visit) menu(current string) []menuGroup {
	item := func(section, text, href string) Link {
		return Link{Text: text, Href: href, Icon: section, Current: section == current}
	}
	return []menuGroup{
		{"", []Link{
			item("overview", "Overview", "/"), item("refunds", "Refunds", Address("/refunds")),
			item("customers", "Customers", Address("/customers")),
			item("invoices", "Invoices", Address("/invoices")),
			item("credit", "Credit accounts", Address("/credit-accounts")),
			item("approvals", "Approvals", Address("/approvals")),
		}},
		{"Bank", []Link{
			item("reconcile", "Reconcile", Address("/reconcile")),
			item("settlements", "Settlements", Address("/settlements")),
			item("ach", "ACH and cheques", Address("/ach")),
		}},
		{"Books", []Link{
			item("reports", "Reports", Address("/reports")),
			item("accounts", "Chart of accounts", Address("/accounts")),
			item("journal", "Journal", Address("/journal")), item("close", "Close", Address("/close")),
		}},
		{"Access", []Link{
			item("people", "People", Address("/people")).When(v.Key.Can(domain.ScopeAdmin)),
			item("keys", "Keys", Address("/keys")).When(v.Key.Can(domain.ScopeAdmin)),
			item("reference", ReferenceLink.Text, ReferenceLink.Href),
		}},
	}
}
