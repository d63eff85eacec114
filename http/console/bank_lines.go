package console

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// onLine is a page about the bank line in its path.
func (v *visit) onLine(title string) (*page, bank.LineDetail, error) {
	line, err := find(v, v.bank.Line)
	if err != nil {
		return nil, line, err
	}
	p := &page{
		Title:    title,
		Subtitle: joined(price(line.Currency.Of(line.Amount)), dayText(line.Date), bankLineName(line.BankTransaction)),
	}
	account, err := v.positionOf(p, line.BankAccountID)
	p.Trail = bankTrail(account)
	return p, line, err
}

func showBankLine(v *visit) error {
	p, line, err := v.onLine("Bank line")
	if err != nil {
		return err
	}
	p.Badges = []cell{badge(line.Status)}
	p.Main = cards(cardOf("", v.pairsTable([]bank.LineDetail{line})), cardOf("As the bank gave it", facts{
		{"Date", day(line.Date)}, {"Description", text(line.Description)}, {"Other party", text(line.Counterparty)},
		{"References", text(joined(line.References()...))}, {"The bank's id", token(line.OwnID())},
	}).half())
	if line.Match != nil {
		entries, err := v.journal.EntriesOf(v.ctx, v.book, line.MatchID)
		if err != nil {
			return err
		}
		p.Main = append(p.Main, cardOf("Entries", entriesTable(entries, true).
			orElse("", "Its items were already on the bank account.", link{})).half())
	}
	return v.show(p)
}

func (v *visit) deciding(line bank.LineDetail, decision bank.Decision) change {
	decision.LineID = line.ID
	return func(request *writer.Request) (string, error) {
		_, err := v.bank.Decide(v.ctx, request, decision)
		return at("bank-accounts", line.BankAccountID), err
	}
}

func confirmLine(v *visit) error {
	line, err := find(v, v.bank.Line)
	if err != nil {
		return err
	}
	suggestion, err := domain.ParseID(v.posted.Get("suggestion"))
	if err != nil {
		return err
	}
	return v.press("The match was confirmed.", v.deciding(line, bank.Decision{SuggestionID: suggestion}))
}

func undoLine(v *visit) error {
	line, err := find(v, v.bank.Line)
	if err != nil {
		return err
	}
	return v.press("The match was undone.", command[bank.LineDetail](v.bank.Undo).
		on(v, line.ID, at("bank-accounts", line.BankAccountID)))
}

// booking asks which account takes what no item explains.
func (v *visit) booking(f *form, account field, none string) (bank.Decision, error) {
	chart, err := v.journal.Chart(v.ctx, v.book)
	if err != nil {
		return bank.Decision{}, err
	}
	account.Name = "account_identifier"
	return bank.Decision{
		Account: domain.AccountRef{ID: f.chooseID(account, accountOptions(chart, none)...)},
		Memo:    f.text(field{Name: "memo", Label: "Memo", Limit: domain.MaxMemo}),
	}, nil
}

func bookLine(v *visit) error {
	p, line, err := v.onLine("Book to an account")
	if err != nil {
		return err
	}
	f := v.form("Book it")
	f.Previews, f.Cancel = true, at("bank-accounts", line.BankAccountID)
	decision, err := v.booking(f, field{
		Label: "Account", Required: true, Focus: true, Hint: "For what no payment explains, such as a bank's fee.",
	}, "")
	if err != nil {
		return err
	}
	return v.submit(p, f, "The line was booked.", v.deciding(line, decision))
}

func matchLine(v *visit) error {
	const shown = 25
	p, line, err := v.onLine("Find a match")
	if err != nil {
		return err
	}
	p.Filter = v.filter("item", "split")
	p.Filter.Submit = "Search"
	sought := p.Filter.search("Reference, name or amount")
	found, err := v.bank.Candidates(v.ctx, v.book, line.BankLine, sought, shown)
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
	f := v.form("Match")
	f.Previews, f.Cancel = true, at("bank-accounts", line.BankAccountID)
	decision, err := v.booking(f, field{Label: "Book any difference to"}, "There is none")
	if err != nil {
		return err
	}
	ticked := v.query["item"]
	if f.sent {
		ticked = v.posted["item"]
	}
	if decision.Items, err = parseIDs("item", ticked); err != nil {
		return err
	}
	if decision.OtherLines, err = parseIDs("line", v.posted["line"]); err != nil {
		return err
	}
	f.blank = len(ticked) == 0
	if f.blank && f.sent {
		f.Error = "Tick what this line pays."
	}
	f.Table = tableOf(left(""), left("Open item"), right("Amount")).
		orElse("No open item matches", "Try a whole reference, part of a name, or an amount.", link{})
	for _, item := range items {
		name := itemCell(item)
		f.Table.add(cell{
			Tick: &option{
				Name: "item", Value: item.ID.String(), Text: name.Text,
				Ticked: slices.Contains(ticked, item.ID.String()),
			},
		},
			name, money(item.Currency, item.Amount))
	}
	f.Table.Class = "ticks"
	if len(found) == shown {
		f.Table.Foot = "These are the newest. Search to find others."
	}
	if v.query.Get("split") == "" {
		p.Actions = []link{v.action("Match with other lines", at("bank-lines", line.ID)+"/match?split=true")}
	} else if err := v.offerOtherLines(f.Table, line, decision.OtherLines); err != nil {
		return err
	}
	return v.submit(p, f, "The line was matched.", v.deciding(line, decision))
}

// offerOtherLines lists the unmatched lines near one, of which some may be the rest of a split payment.
func (v *visit) offerOtherLines(t *table, line bank.LineDetail, ticked []domain.ID) error {
	const days, shown = domain.BankDaysAfter, 200
	near := db.DateRange{From: line.Date.AddDays(-days), Through: line.Date.AddDays(days)}
	found, err := v.bank.Lines(v.ctx, v.book,
		store.BankLineFilter{BankAccountID: line.BankAccountID, Matched: new(false), Dates: near},
		db.Page{Limit: shown, Sort: db.ByDate})
	for _, other := range found.Items {
		if other.ID == line.ID {
			continue
		}
		name := bankLineCell(other.BankLine)
		name.Text = "Bank line: " + name.Text
		tick := option{Name: "line", Value: other.ID.String(), Text: name.Text}
		tick.Ticked = slices.Contains(ticked, other.ID)
		t.add(cell{Tick: &tick}, name, money(other.Currency, other.Amount))
	}
	t.Foot = "Tick the other bank lines too. These are the unmatched ones within " + count(days, "day") + "."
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
