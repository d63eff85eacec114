package console

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/store"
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
		name := ui.Text(account.Name).To(v.Action("Edit", ui.At("accounts", account.ID)+"/edit").Href)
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
		Actions: []ui.Link{v.Action("Add an account", ui.Address("/accounts/new")).Primary()},
		Main:    ui.Cards(ui.CardOf("", t)),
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
	f, own := v.Form("Save"), ui.At("accounts", account.ID)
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
	return v.Submit(p, f, "The account was saved.", decide.On(v, account.ID, f.Cancel))
}

// showLines shows what a figure is made of.
func showLines(v *ui.Visit) (err error) {
	f := v.Filter("account", "children", "types", "currency", "tag_key", "tag_values")
	figure := journal.Figure{
		WithChildren: v.Query.Has("children"), Dates: f.Dates(), Tag: db.TagFilter{Key: v.Query.Get("tag_key")},
	}
	figure.AccountID, _ = domain.ParseID(v.Query.Get("account")) // anything else is not found
	if v.Query.Has("currency") {
		if figure.Currency, err = domain.ParseCurrency(v.Query.Get("currency")); err != nil {
			return err
		}
	}
	if v.Query.Has("tag_values") {
		figure.Tag.Values = strings.Split(v.Query.Get("tag_values"), tagSeparator)
	}
	var title string
	for name := range strings.FieldsSeq(v.Query.Get("types")) {
		figure.Types, title = append(figure.Types, domain.AccountType(name)), ui.Joined(title, ui.Words(name))
	}
	found, err := v.Journal.Break(v.Ctx, v.Book, figure, v.Paging())
	if err != nil {
		return err
	}
	of, side := found.Currency, found.Account.Normality
	if len(figure.Types) > 0 {
		side = figure.Types[0].Normality()
	}
	t := linesTable(found.Lines.Items).OrElse("No lines", "Nothing was posted here on these days.",
		ui.Link{Text: "Show all dates", Href: v.Here("from", "", "through", "")})
	return v.Show(&ui.Page{
		Section: "accounts", Trail: accountsTrail, Title: cmp.Or(found.Account.Name, title), Filter: f,
		Subtitle: ui.Joined(ui.Period(figure.Dates.From, figure.Dates.Through), figure.Tag.Key,
			strings.Join(figure.Tag.Values, ", ")),
		Tiles: []ui.Tile{
			{Label: "Debits", Value: ui.Price(of.Of(found.Debits))}, {
				Label: "Credits", Value: ui.Price(of.Of(found.Credits)),
			},
			{
				Label: "Net " + strings.ToLower(string(side)),
				Value: ui.Price(of.Of(side.Signed(found.Debits - found.Credits))),
			},
		},
		Main: ui.Cards(ui.CardOf("", ui.Paged(v, t, found.Lines))),
	})
}

// tagSeparator stands between a tag's values in an address, since they may hold commas.
const tagSeparator = "\x1f"

func linesTable(lines []store.LineDetail) *ui.Table {
	t := ui.TableOf(ui.Left("Entry"), ui.Left("Date").Minor(), ui.Left("What"), ui.Left("Account").Minor(),
		ui.Right("Debit"), ui.Right("Credit"))
	t.Class = "list"
	for _, line := range lines {
		debit, credit := ui.Sides(line.Currency, line.Amount)
		what := ui.Text(ui.Words(line.Entry.Type)).
			Noted(ui.Remark(line.Entry.ReferenceNumber, cmp.Or(line.Memo, line.Entry.Memo)))
		t.Add(ui.Text(ui.EntryNumber(line.Entry)).To(ui.At("journal", line.Entry.ID)), ui.Day(line.Date), what,
			ui.Quiet(line.Chart.Account(line.AccountID).Name), debit, credit)
	}
	return t
}
