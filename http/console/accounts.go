package console

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

var accountsTrail = []link{{Text: "Chart of accounts", Href: address("/accounts")}}

func depthClass(depth int) string { return "depth-" + strconv.Itoa(min(depth, 4)) }

func (f *form) currency() domain.Currency {
	in := f.add(field{Name: "currency", Label: "Currency", Value: string(f.visit.Business.Currency)})
	if !in.isUsable() {
		return ""
	}
	currency, err := domain.ParseCurrency(strings.ToUpper(in.Value))
	in.refuse(err)
	return currency
}

func accountList(v *visit) error {
	f := v.filter()
	through := f.date(field{Name: "through", Label: "As of", Value: string(v.today())})
	balances, err := v.journal.Balances(v.ctx, v.book, f.currency(), db.DateRange{Through: through})
	if err != nil {
		return err
	}
	t := tableOf(left("Account"), left("Number").minor(), left("Stable name").minor(),
		left("").minor(), right("Balance"))
	t.Class = "report"
	var add func(balance journal.Balance, depth int)
	add = func(balance journal.Balance, depth int) {
		account, kind := balance.Account, cell{}
		switch {
		case !account.ArchivedAt.IsZero():
			kind = badge("ARCHIVED")
		case account.Purpose == domain.ForControl || account.Purpose == domain.ForClearing:
			kind = badge(account.Purpose)
		}
		lines := address("/lines", "account", account.ID.String(), "children", "yes", "through", string(through),
			"currency", string(balances.Currency))
		t.addAs(depthClass(depth), text(account.Name), quiet(account.Number), token(account.StableName), kind,
			money(balances.Currency, balance.Balance).to(lines))
		for _, child := range balance.Children {
			add(child, depth+1)
		}
	}
	var last domain.AccountType
	for _, top := range balances.Accounts {
		if top.Account.Type != last {
			last = top.Account.Type
			t.addAs("group", text(words(last)))
		}
		add(top, 1)
	}
	return v.show(&page{
		Section: "accounts", Title: "Chart of accounts",
		Subtitle: "Each balance is read from its account's normal side.", Filter: f,
		Actions: []link{v.action("Add an account", address("/accounts/new")).primary()}, Main: cards(cardOf("", t)),
	})
}

func addAccount(v *visit) error {
	chart, err := v.journal.Chart(v.ctx, v.book)
	if err != nil {
		return err
	}
	f := v.form("Add account")
	f.Cancel = address("/accounts")
	draft := domain.Account{
		Name:     f.text(field{Name: "name", Label: "Name", Required: true, Focus: true}),
		Number:   f.text(field{Name: "account_number", Label: "Number"}),
		Type:     pick(f, "account_type", "Type", domain.Expense),
		ParentID: f.chooseID(field{Name: "parent_id", Label: "Under"}, accountOptions(chart, "No other account")...),
	}
	p := &page{Section: "accounts", Trail: accountsTrail, Title: "Add an account"}
	return v.submit(p, f, "The account was added.", func(request *writer.Request) (string, error) {
		_, err := v.journal.AddAccount(v.ctx, request, "", draft)
		return f.Cancel, err
	})
}

// showLines shows what a figure is made of.
func showLines(v *visit) (err error) {
	f := v.filter("account", "children", "types", "currency", "tag_key", "tag_values")
	figure := journal.Figure{
		WithChildren: v.query.Has("children"), Dates: f.dates(), Tag: db.TagFilter{Key: v.query.Get("tag_key")},
	}
	figure.AccountID, _ = domain.ParseID(v.query.Get("account")) // anything else is not found
	if v.query.Has("currency") {
		if figure.Currency, err = domain.ParseCurrency(v.query.Get("currency")); err != nil {
			return err
		}
	}
	if v.query.Has("tag_values") {
		figure.Tag.Values = strings.Split(v.query.Get("tag_values"), tagSeparator)
	}
	var title string
	for name := range strings.FieldsSeq(v.query.Get("types")) {
		figure.Types, title = append(figure.Types, domain.AccountType(name)), joined(title, words(name))
	}
	found, err := v.journal.Break(v.ctx, v.book, figure, v.paging())
	if err != nil {
		return err
	}
	of, side := found.Currency, found.Account.Normality
	if len(figure.Types) > 0 {
		side = figure.Types[0].Normality()
	}
	t := linesTable(found.Lines.Items).orElse("No lines", "Nothing was posted here on these days.",
		link{Text: "Show all dates", Href: v.here("from", "", "through", "")})
	return v.show(&page{
		Section: "accounts", Trail: accountsTrail, Title: cmp.Or(found.Account.Name, title), Filter: f,
		Subtitle: joined(period(figure.Dates.From, figure.Dates.Through), figure.Tag.Key,
			strings.Join(figure.Tag.Values, ", ")),
		Tiles: []tile{
			{Label: "Debits", Value: price(of.Of(found.Debits))}, {
				Label: "Credits", Value: price(of.Of(found.Credits)),
			},
			{
				Label: "Net " + strings.ToLower(string(side)),
				Value: price(of.Of(side.Signed(found.Debits - found.Credits))),
			},
		},
		Main: cards(cardOf("", paged(v, t, found.Lines))),
	})
}

// tagSeparator stands between a tag's values in an address, since they may hold commas.
const tagSeparator = "\x1f"

func linesTable(lines []store.LineDetail) *table {
	t := tableOf(left("Entry"), left("Date").minor(), left("What"), left("Account").minor(),
		right("Debit"), right("Credit"))
	t.Class = "list"
	for _, line := range lines {
		debit, credit := sides(line.Currency, line.Amount)
		what := text(words(line.Entry.Type)).
			noted(remark(line.Entry.ReferenceNumber, cmp.Or(line.Memo, line.Entry.Memo)))
		t.add(text(entryNumber(line.Entry)).to(at("journal", line.Entry.ID)), day(line.Date), what,
			quiet(line.Chart.Account(line.AccountID).Name), debit, credit)
	}
	return t
}
