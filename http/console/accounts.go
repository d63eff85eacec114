package console

import (
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/writer"
)

var accountsTrail = []ui.Link{{Text: "Chart of accounts", Href: ui.Address("/accounts")}}

func depthClass(depth int) string { return "depth-" + strconv.Itoa(min(depth, 4)) }

func accountList(v *ui.Visit) error {
	f := v.Filter()
	through := f.Date(ui.Field{Name: "through", Label: "As of", Value: string(v.Today())})
	balances, err := v.Journal.Balances(v.Ctx, v.Book, ui.CurrencyField(f), db.DateRange{Through: through})
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Account"), ui.Left("Number").Minor(), ui.Left("Stable name").Minor(),
		ui.Left("").Minor(), ui.Right("Balance"))
	t.Class = "report"
	chart, err := v.Journal.Chart(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	names := ui.AccountNames(chart)
	var add func(balance journal.Balance, depth int)
	add = func(balance journal.Balance, depth int) {
		account, kind := balance.Account, ui.Cell{}
		switch {
		case !account.ArchivedAt.IsZero():
			kind = ui.Badge("ARCHIVED")
		case account.Purpose == domain.ForControl || account.Purpose == domain.ForClearing:
			kind = ui.Badge(account.Purpose)
		}
		lines := ui.Address("/lines", "account", account.ID.String(), "children", "yes", "through", string(through),
			"currency", string(balances.Currency))
		name := ui.Text(names[account.ID]).To(v.Action("Edit", ui.At("accounts", account.ID)+"/edit").Href)
		t.AddAs(depthClass(depth), name, ui.Quiet(account.Number), ui.Token(account.StableName), kind,
			ui.Money(balances.Currency, balance.Balance).To(lines))
		for _, child := range balance.Children {
			add(child, depth+1)
		}
	}
	var last domain.AccountType
	for _, top := range balances.Accounts {
		if top.Account.Type != last {
			last = top.Account.Type
			t.AddAs("group", ui.Text(ui.Words(last)))
		}
		add(top, 1)
	}
	return v.Show(&ui.Page{
		Section: "accounts", Title: "Chart of accounts",
		Subtitle: "Each balance is read from its account's normal side.", Filter: f,
		Actions: []ui.Link{
			v.Action("Load opening balances", ui.Address("/opening-balances")),
			v.Action("Add an account", ui.Address("/accounts/new")).Primary(),
		},
		Main: ui.Cards(ui.CardOf("", t)),
	})
}

func addAccount(v *ui.Visit) error {
	chart, err := v.Journal.Chart(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	f := v.Form("Add account")
	f.Cancel = ui.Address("/accounts")
	draft := domain.Account{
		Name:   f.Text(ui.Field{Name: "name", Label: "Name", Required: true, Focus: true}),
		Number: f.Text(ui.Field{Name: "account_number", Label: "Number"}),
		Type:   ui.Pick(f, "account_type", "Type", domain.Expense),
		ParentID: f.ChooseID(ui.Field{Name: "parent_id", Label: "Under"},
			ui.AccountOptions(chart, "No other account")...),
	}
	p := &ui.Page{Section: "accounts", Trail: accountsTrail, Title: "Add an account"}
	return v.Submit(p, f, "The account was added.", func(request *writer.Request) (string, error) {
		_, err := v.Journal.AddAccount(v.Ctx, request, "", draft)
		return f.Cancel, err
	})
}

func editAccount(v *ui.Visit) error {
	account, err := ui.Find(v, v.Journal.Account)
	if err != nil {
		return err
	}
	f := v.Form("Save")
	own := ui.At("accounts", account.ID)
	f.Cancel = ui.Address("/accounts")
	change := domain.AccountChange{
		Name:   new(f.Text(ui.Field{Name: "name", Label: "Name", Value: account.Name, Required: true, Focus: true})),
		Number: new(f.Text(ui.Field{Name: "account_number", Label: "Number", Value: account.Number})),
		MappedName: new(f.Text(ui.Field{
			Name: "mapped_name", Label: "Name in your general ledger", Value: account.MappedName,
		})),
		MappedCode: new(f.Text(ui.Field{
			Name: "mapped_code", Label: "Code in your general ledger", Value: account.MappedCode,
		})),
	}
	isArchived := !account.ArchivedAt.IsZero()
	p := &ui.Page{Section: "accounts", Trail: accountsTrail, Title: "Edit " + account.Name, Actions: []ui.Link{
		v.Action("Archive", own+"/archive").When(!account.BuiltIn && !isArchived),
		v.Action("Restore", own+"/restore").When(isArchived),
	}}
	return v.Submit(p, f, "The account was saved.", func(request *writer.Request) (string, error) {
		_, err := v.Journal.RenameAccount(v.Ctx, request, account.ID, change)
		return f.Cancel, err
	})
}

func archiveAccount(v *ui.Visit) error {
	return decideAccount(v, "Archive", "Nothing more can be posted to it.", v.Journal.ArchiveAccount)
}

func restoreAccount(v *ui.Visit) error {
	return decideAccount(v, "Restore", "It takes postings again.", v.Journal.RestoreAccount)
}

func decideAccount(v *ui.Visit, verb, meaning string, decide ui.Command[domain.Account]) error {
	account, err := ui.Find(v, v.Journal.Account)
	if err != nil {
		return err
	}
	f := v.Form(verb)
	f.Cancel = ui.Address("/accounts")
	p := &ui.Page{Section: "accounts", Trail: accountsTrail, Title: verb + " " + account.Name, Subtitle: meaning}
	return v.Submit(p, f, "The account was saved.", ui.Act(v, decide, account.ID, f.Cancel))
}
