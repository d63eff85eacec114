package banks

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// onLine is a page about the bank line in its path.
func onLine(v *ui.Visit, title string) (*ui.Page, bank.LineDetail, error) {
	line, err := ui.Find(v, v.Bank.Line)
	if err != nil {
		return nil, line, err
	}
	p := &ui.Page{
		Title: title,
		Subtitle: ui.Joined(ui.Price(line.Currency.Of(line.Amount)), ui.DayText(line.Date),
			bankLineName(line.BankTransaction)),
	}
	account, err := positionOf(v, p, line.BankAccountID)
	p.Trail = bankTrail(account)
	return p, line, err
}

func showBankLine(v *ui.Visit) error {
	p, line, err := onLine(v, "Bank line")
	if err != nil {
		return err
	}
	p.Badges = []ui.Cell{ui.Badge(line.Status)}
	p.Main = ui.Cards(ui.CardOf("", pairsTable(v, []bank.LineDetail{line})), ui.CardOf("As the bank gave it", ui.Facts{
		{"Date", ui.Day(line.Date)}, {"Description", ui.Text(line.Description)},
		{"Other party", ui.Text(line.Counterparty)},
		{"References", ui.Text(ui.Joined(line.References()...))}, {"The bank's id", ui.Token(line.OwnID())},
	}).Halved())
	if line.Match != nil {
		entries, err := v.Journal.EntriesOf(v.Ctx, v.Book, line.MatchID)
		if err != nil {
			return err
		}
		p.Main = append(p.Main, ui.CardOf("Entries", ui.EntriesTable(entries, true).
			OrElse("", "Its items were already on the bank account.", ui.Link{})).Halved())
	}
	return v.Show(p)
}

func deciding(v *ui.Visit, line bank.LineDetail, decision bank.Decision) ui.Change {
	decision.LineID = line.ID
	return func(request *writer.Request) (string, error) {
		_, err := v.Bank.Decide(v.Ctx, request, decision)
		return ui.At("bank-accounts", line.BankAccountID), err
	}
}

func confirmLine(v *ui.Visit) error {
	line, err := ui.Find(v, v.Bank.Line)
	if err != nil {
		return err
	}
	suggestion, err := domain.ParseID(v.Posted.Get("suggestion"))
	if err != nil {
		return err
	}
	return v.Press("The match was confirmed.", deciding(v, line, bank.Decision{SuggestionID: suggestion}))
}

func undoLine(v *ui.Visit) error {
	line, err := ui.Find(v, v.Bank.Line)
	if err != nil {
		return err
	}
	return v.Press("The match was undone.", ui.Command[bank.LineDetail](v.Bank.Undo).
		On(v, line.ID, ui.At("bank-accounts", line.BankAccountID)))
}

// booking asks which account takes what no item explains.
func booking(v *ui.Visit, f *ui.Form, account ui.Field, none string) (bank.Decision, error) {
	chart, err := v.Journal.Chart(v.Ctx, v.Book)
	if err != nil {
		return bank.Decision{}, err
	}
	account.Name = "account_identifier"
	return bank.Decision{
		Account: domain.AccountRef{ID: f.ChooseID(account, ui.AccountOptions(chart, none)...)},
		Memo:    f.Text(ui.Field{Name: "memo", Label: "Memo", Limit: domain.MaxMemo}),
	}, nil
}

func bookLine(v *ui.Visit) error {
	p, line, err := onLine(v, "Book to an account")
	if err != nil {
		return err
	}
	f := v.Form("Book it")
	f.Previews, f.Cancel = true, ui.At("bank-accounts", line.BankAccountID)
	decision, err := booking(v, f, ui.Field{
		Label: "Account", Required: true, Focus: true, Hint: "For what no payment explains, such as a bank's fee.",
	}, "")
	if err != nil {
		return err
	}
	return v.Submit(p, f, "The line was booked.", deciding(v, line, decision))
}

func matchLine(v *ui.Visit) error {
	const shown = 25
	p, line, err := onLine(v, "Find a match")
	if err != nil {
		return err
	}
	p.Filter = v.Filter("item", "split")
	p.Filter.Submit = "Search"
	sought := p.Filter.Search("Reference, name or amount")
	found, err := v.Bank.Candidates(v.Ctx, v.Book, line.BankLine, sought, shown)
	if err != nil {
		return err
	}
	var items []store.ItemDetail
	for _, suggestion := range line.Suggested {
		items = append(items, suggestion.Item)
	}
	for _, item := range found {
		if !slices.ContainsFunc(items, func(other store.ItemDetail) bool {
			return other.ID == item.ID || other.ID == item.DocumentID && item.IsMain()
		}) {
			items = append(items, item)
		}
	}
	f := v.Form("Match")
	f.Previews, f.Cancel = true, ui.At("bank-accounts", line.BankAccountID)
	decision, err := booking(v, f, ui.Field{Label: "Book any difference to"}, "There is none")
	if err != nil {
		return err
	}
	ticked := v.Query["item"]
	if f.Sent {
		ticked = v.Posted["item"]
	}
	if decision.Items, err = parseIDs("item", ticked); err != nil {
		return err
	}
	if decision.OtherLines, err = parseIDs("line", v.Posted["line"]); err != nil {
		return err
	}
	f.Blank = len(ticked) == 0
	if f.Blank && f.Sent {
		f.Error = "Tick what this line pays."
	}
	f.Table = ui.TableOf(ui.Left(""), ui.Left("Open item"), ui.Right("Amount")).
		OrElse("No open item matches", "Try a whole reference, part of a name, or an amount.", ui.Link{})
	for _, item := range items {
		name := itemCell(item)
		f.Table.Add(ui.Cell{
			Tick: &ui.Option{
				Name: "item", Value: item.ID.String(), Text: name.Text,
				Ticked: slices.Contains(ticked, item.ID.String()),
			},
		},
			name, ui.Money(item.Currency, item.Amount))
	}
	f.Table.Class = "ticks"
	if len(found) == shown {
		f.Table.Foot = "These are the newest. Search to find others."
	}
	if v.Query.Get("split") == "" {
		p.Actions = []ui.Link{v.Action("Match with other lines", ui.At("bank-lines", line.ID)+"/match?split=true")}
	} else if err := offerOtherLines(v, f.Table, line, decision.OtherLines); err != nil {
		return err
	}
	return v.Submit(p, f, "The line was matched.", deciding(v, line, decision))
}

// offerOtherLines lists the unmatched lines near one, of which some may be the rest of a split payment.
func offerOtherLines(v *ui.Visit, t *ui.Table, line bank.LineDetail, ticked []domain.ID) error {
	const days, shown = domain.BankDaysAfter, 200
	near := db.DateRange{From: line.Date.AddDays(-days), Through: line.Date.AddDays(days)}
	found, err := v.Bank.Lines(v.Ctx, v.Book,
		store.BankLineFilter{BankAccountID: line.BankAccountID, Matched: new(false), Dates: near},
		db.Page{Limit: shown, Sort: db.ByDate})
	for _, other := range found.Items {
		if other.ID == line.ID {
			continue
		}
		name := bankLineCell(other.BankLine)
		name.Text = "Bank line: " + name.Text
		tick := ui.Option{Name: "line", Value: other.ID.String(), Text: name.Text}
		tick.Ticked = slices.Contains(ticked, other.ID)
		t.Add(ui.Cell{Tick: &tick}, name, ui.Money(other.Currency, other.Amount))
	}
	t.Foot = "Tick the other bank lines too. These are the unmatched ones within " + ui.Count(days, "day") + "."
	return err
}

func parseIDs(field string, texts []string) (ids []domain.ID, _ error) {
	for _, text := range texts {
		id, err := domain.ParseID(text)
		if err != nil {
			return nil, domain.Within(field, err)
		}
		ids = append(ids, id)
	}
	return ids, nil
}
