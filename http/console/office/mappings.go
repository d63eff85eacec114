package office

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/writer"
)

func mappingList(v *ui.Visit) error {
	chart, err := v.Journal.Chart(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Account"), ui.Left("In the other ledger"), ui.Right(""))
	for _, account := range chart.Accounts() {
		mapped := ui.Text(ui.Joined(account.MappedCode, account.MappedName))
		if mapped.Text == "" {
			mapped = ui.Quiet("Not mapped")
		}
		t.Add(ui.Text(ui.Joined(account.Number, account.Name)), mapped,
			ui.Cell{Links: []ui.Link{v.Action("Map", ui.At("mappings", account.ID))}})
	}
	return v.Show(&ui.Page{
		Section: "close", Title: "Account mappings", Main: ui.Cards(ui.CardOf("", t)),
		Subtitle: "What your general ledger calls each account. An unmapped one keeps its own number and name.",
	})
}

func mapAccount(v *ui.Visit) error {
	account, err := ui.Find(v, v.Journal.Account)
	if err != nil {
		return err
	}
	f := v.Form("Save the mapping")
	f.Cancel = ui.Address("/mappings")
	change := domain.AccountChange{
		MappedCode: new(f.Text(ui.Field{
			Name: "mapped_code", Label: "Code", Value: account.MappedCode, Hint: "For Xero and NetSuite.", Focus: true,
		})),
		MappedName: new(f.Text(ui.Field{
			Name: "mapped_name", Label: "Name", Value: account.MappedName,
			Hint: "For QuickBooks and NetSuite. A sub-account in QuickBooks is Parent:Child.",
		})),
	}
	p := &ui.Page{
		Section: "close", Trail: []ui.Link{{Text: "Account mappings", Href: f.Cancel}}, Title: "Map " + account.Name,
		Subtitle: "Leave both empty to remove the mapping. Earlier hand-offs stay as they are.",
	}
	return v.Submit(p, f, "The mapping was saved.", func(request *writer.Request) (string, error) {
		_, err := v.Journal.RenameAccount(v.Ctx, request, account.ID, change)
		return f.Cancel, err
	})
}
