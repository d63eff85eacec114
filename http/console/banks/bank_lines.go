package banks

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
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
			ui.BankLineName(line.BankTransaction)),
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
		{Label: "Date", Value: ui.Day(line.Date)}, {Label: "Description", Value: ui.Text(line.Description)},
		{Label: "Other party", Value: ui.Text(line.Counterparty)},
		{Label: "References", Value: ui.Text(ui.Joined(line.References()...))},
		{Label: "The bank's id", Value: ui.Token(line.OwnID())},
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
		if err == nil && !request.DryRun && line.Amount < 0 {
			err = tellIfPaidTwice(v, line.ID)
		}
		return ui.At("bank-accounts", line.BankAccountID), err
	}
}

// tellIfPaidTwice says so if the match of a line has left money due from a payee.
func tellIfPaidTwice(v *ui.Visit, id domain.ID) error {
	line, err := v.Bank.Line(v.Ctx, v.Book, id)
	if err != nil || line.Match == nil {
		return err
	}
	debts, err := v.Refunds.Debts(v.Ctx, v.Book, domain.ID{})
	due := domain.Sum(debts, func(debt refunds.PayeeDebt) domain.Amount {
		if cmp.Or(debt.StepBack.MatchID, debt.Payment.MatchID) != line.MatchID {
			return 0
		}
		return debt.Due().Amount
	})
	if due > 0 {
		v.Outcome = "The line was recorded, and " + ui.Price(line.Currency.Of(due)) + " went out twice. " +
			"If a replacement is still outstanding, stopping it saves the money. See Paid twice on the overview."
	}
	return err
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
	next := cmp.Or(v.Back(), ui.At("bank-accounts", line.BankAccountID))
	return v.Press("The match was undone.", ui.Act(v, v.Bank.Undo, line.ID, next))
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
	exact, err := itemsOfAmount(v, line, line.Amount, nil)
	if err != nil {
		return err
	}
	if len(exact) > 0 {
		review := ui.At("bank-lines", line.ID) + "/match?item=" + exact[0].ID.String()
		p.Alerts = append(p.Alerts, ui.Alert{
			Tone: ui.Waiting, Actions: []ui.Link{v.Action("Match it instead", review)},
			Text: "The books already have exactly this amount: " + itemName(exact[0]) + ".",
		})
		ruleOut(f, exact[0])
	}
	return v.Submit(p, f, "The line was booked.", deciding(v, line, decision))
}

// itemsOfAmount finds the open items, suggestions first, that an amount of a line may be instead of a new booking.
func itemsOfAmount(
	v *ui.Visit, line bank.LineDetail, amount domain.Amount, taken []store.ItemDetail,
) (exact []store.ItemDetail, _ error) {
	if amount == 0 {
		return nil, nil
	}
	for _, suggestion := range line.Suggested {
		if line.Amount-suggestion.Difference == amount {
			exact = append(exact, suggestion.Item)
		}
	}
	wanted := bank.CandidateSearch{
		BankAccountID: line.BankAccountID, Currency: line.Currency, Amount: amount.Abs(), Flow: banking.Inflow,
		Dates: daysAround(line),
	}
	if amount < 0 {
		wanted.Flow = banking.Outflow
	}
	found, err := v.Bank.Candidates(v.Ctx, v.Book, wanted, db.Page{Limit: ui.ShortListLength})
	return without(append(exact, found.Items...), taken), err
}

func daysAround(line bank.LineDetail) db.DateRange {
	return db.DateRange{
		From: line.Date.AddDays(-domain.BankDaysAfter), Through: line.Date.AddDays(domain.BankDaysAfter),
	}
}

// ruleOut asks before an amount is booked that an open item already records.
// The browser does not insist on the box, since ticking that item instead answers the question too.
func ruleOut(f *ui.Form, item store.ItemDetail) {
	box := f.Add(ui.Field{
		Name: "other_money", Label: "This is other money than " + itemName(item), Kind: "checkbox", Wide: true,
		Hint: "If it is the same, booking it would count it twice.",
	})
	if box.Value == "" && f.Sent && !f.Values.Has(ui.IntentField) {
		box.Error = "Tick this, or match that item instead."
	}
}

func matchLine(v *ui.Visit) error {
	p, line, err := onLine(v, "Find a match")
	if err != nil {
		return err
	}
	p.Tiles = nil // the form has a difference of its own
	f := v.Form("Match")
	f.Previews, f.Cancel = true, ui.At("bank-accounts", line.BankAccountID)
	picks, err := pickItems(f, bank.CandidateSearch{BankAccountID: line.BankAccountID, Currency: line.Currency})
	if err != nil {
		return err
	}
	decision, err := booking(v, f, ui.Field{Label: "Book any difference to"}, "No account")
	if err != nil {
		return err
	}
	decision.Items = picks.named
	if decision.OtherLines, err = ui.ParseIDs("line", v.Posted["line"]); err != nil {
		return err
	}
	var others []bank.LineDetail
	if v.Query.Get("split") == "" {
		p.Actions = []ui.Link{v.Action("Match with other lines", v.Here("split", "true"))}
	} else if others, err = linesNear(v, line); err != nil {
		return err
	}
	atBank := line.Amount + addOtherLines(f.Table, others, decision.OtherLines)
	difference := atBank - picks.total()
	exact, err := itemsOfAmount(v, line, difference, picks.ticked)
	if err != nil {
		return err
	}
	likely := exact
	for _, suggestion := range line.Suggested {
		likely = append(likely, suggestion.Item)
	}
	picks.show(likely)
	rest := picks.tally("At the bank", atBank, difference)
	if len(picks.named) == 0 {
		f.Lacks("Tick what this line pays.")
	} else if len(exact) > 0 {
		rest.Note = "as much as " + itemName(exact[0])
		if !decision.Account.IsZero() {
			ruleOut(f, exact[0])
		}
	}
	return v.Submit(p, f, "The line was matched.", deciding(v, line, decision))
}

// linesNear lists the unmatched lines near one, of which some may be the rest of a split payment.
func linesNear(v *ui.Visit, line bank.LineDetail) ([]bank.LineDetail, error) {
	const shown = 200
	found, err := v.Bank.Lines(v.Ctx, v.Book,
		store.BankLineFilter{BankAccountID: line.BankAccountID, Matched: new(false), Dates: daysAround(line)},
		db.Page{Limit: shown, Sort: db.ByDate})
	return slices.DeleteFunc(found.Items, func(other bank.LineDetail) bool { return other.ID == line.ID }), err
}

// addOtherLines offers bank lines to tick, and adds up those that are ticked.
func addOtherLines(t *ui.Table, lines []bank.LineDetail, ticked []domain.ID) (total domain.Amount) {
	for _, other := range lines {
		name := bankLineCell(other.BankLine)
		name.Text = "Bank line: " + name.Text
		tick := ui.Option{Name: "line", Value: other.ID.String(), Text: name.Text}
		tick.Ticked = slices.Contains(ticked, other.ID)
		if tick.Ticked {
			total += other.Amount
		}
		t.Add(ui.Cell{Tick: &tick}, name, ui.Money(other.Currency, other.Amount))
	}
	return total
}
