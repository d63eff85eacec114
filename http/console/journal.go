package console

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

var journalTrail = []ui.Link{{Text: "Journal", Href: ui.Address("/journal")}}

// sizeOf is the sum of an entry's debits.
func sizeOf(entry domain.Entry) domain.Money {
	return entry.Currency.Of(domain.Sum(entry.Lines, func(line domain.Line) domain.Amount {
		return max(line.Amount, 0)
	}))
}

func debitsOf(entry domain.Entry) ui.Cell { return ui.Text(ui.Price(sizeOf(entry))) }

// partyCells links the customers and the holders of some entries by their names.
func partyCells(v *ui.Visit, entries ...store.EntryDetail) (map[domain.ID]ui.Cell, error) {
	parties, err := v.Sales.Parties(v.Ctx, v.Book, domain.IDsOf(entries, store.EntryDetail.Party)...)
	cells := map[domain.ID]ui.Cell{}
	for id, party := range parties {
		cells[id] = ui.Text(cmp.Or(party.Name, ui.ShortID(id))).To(ui.DocumentAt(party.Kind, id))
	}
	return cells, err
}

func entryList(v *ui.Visit) error {
	f := v.Filter("source")
	wanted := journal.EntrySearch{
		Text: f.Search("Number, memo or reference"), Type: ui.Narrow[domain.EntryType](f, "type", "Type"),
		Dates: f.Dates(),
	}
	wanted.Source, _ = domain.ParseID(v.Query.Get("source")) // anything else does not narrow the list
	found, totals, err := ui.Totalled(v, "Entries", func(page db.Page) (db.Searched[store.EntryDetail], error) {
		return v.Journal.Search(v.Ctx, v.Book, wanted, page)
	}, ui.SumOf("Amount", func(entry store.EntryDetail) domain.Money { return sizeOf(entry.Entry) }))
	if err != nil {
		return err
	}
	parties, err := partyCells(v, found.Items...)
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Entry"), ui.Left("Date"), ui.Left("Type"), ui.Left("Customer").Minor(),
		ui.Left("Reference and memo").Minor(), ui.Right("Amount"))
	t.Class = "list"
	for _, entry := range found.Items {
		t.Add(entryCell(entry.Entry), ui.Day(entry.Date), ui.Text(ui.Words(entry.Type)), parties[entry.Party()],
			ui.Quiet(ui.Remark(entry.ReferenceNumber, entry.Memo)), debitsOf(entry.Entry))
	}
	post := v.Action("Manual entry", ui.Address("/journal/new"))
	t.OrElse("The journal is empty", "Every invoice, payment and refund posts here.", post)
	if wanted != (journal.EntrySearch{}) {
		t.OrElse("No entry matches", "", ui.Link{Text: "Clear the filters", Href: ui.Address("/journal")})
	}
	p := &ui.Page{
		Section: "journal", Title: "Journal", Filter: f, Tiles: totals, Actions: []ui.Link{post.Primary()},
		Main: ui.Cards(ui.CardOf("", ui.Searched(v, t, found, "entries"))),
	}
	if !wanted.Source.IsZero() {
		p.Trail, p.Title = journalTrail, "Entries of one document"
	}
	return v.Show(p)
}

// byWhom says who did something, unless it was the command line.
func byWhom(v *ui.Visit, key domain.ID) (string, error) {
	if key.IsZero() {
		return "", nil
	}
	name, err := v.NameOfKey(key)
	return "by " + name, err
}

func showEntry(v *ui.Visit) error {
	entry, err := ui.Find(v, v.Journal.Entry)
	if err != nil {
		return err
	}
	by, err := byWhom(v, entry.KeyID)
	if err != nil {
		return err
	}
	parties, err := partyCells(v, entry)
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Account"), ui.Right("Debit"), ui.Right("Credit"))
	ui.AddLines(t, entry, true)
	t.AddAs("total", ui.Text("Total"), debitsOf(entry.Entry), debitsOf(entry.Entry))
	about := ui.Facts{
		{Label: "Customer", Value: parties[entry.Party()]},
		{Label: "Happened", Value: ui.Text(v.Clock(entry.EntryAt))},
		{Label: "Posted", Value: ui.Text(v.Clock(entry.CreatedAt)).Noted(by)},
	}
	p := &ui.Page{
		Section: "journal", Trail: journalTrail, Title: "Entry " + ui.EntryNumber(entry.Entry),
		Subtitle: ui.Joined(ui.Words(entry.Type), ui.DayText(entry.Date)),
		Actions: []ui.Link{
			ui.Link{
				Text: "Open the " + strings.ToLower(ui.Words(entry.SourceKind)),
				Href: ui.DocumentAt(entry.SourceKind, entry.SourceID),
			}.Primary().When(entry.SourceKind != domain.KindManualEntry),
			v.Action("Reverse", ui.At("journal", entry.ID)+"/reverse").
				When(entry.Type == domain.EntryManual && entry.ReversedByID.IsZero()),
			correctionOf(v, entry),
		},
		Tiles: lineAskedFor(v, entry),
		Main:  ui.Cards(ui.CardOf("", t)),
		Side: ui.Cards(ui.CardOf("Details", slices.Concat(about, notesOf(entry.Notes, entry.ID, entry.ExternalID),
			ui.Facts{{Label: "Hash", Value: ui.Token(entry.Hash.String())}}))),
	}
	if !entry.ReversedByID.IsZero() {
		p.Alerts = append(p.Alerts, ui.Alert{
			Tone: ui.Neutral, Text: "This entry was reversed.",
			Actions: []ui.Link{{Text: "See the reversal", Href: ui.At("journal", entry.ReversedByID)}},
		})
	}
	if !entry.ReversalOfID.IsZero() {
		p.Alerts = append(p.Alerts, ui.Alert{
			Tone: ui.Neutral, Text: "This entry reverses another.",
			Actions: []ui.Link{{Text: "See the original", Href: ui.At("journal", entry.ReversalOfID)}},
		})
	}
	return v.Show(p)
}

func reverseEntry(v *ui.Visit) error {
	entry, err := ui.Find(v, v.Journal.Entry)
	if err != nil {
		return err
	}
	f := v.Form("Post the reversal")
	f.Previews = true
	f.Style, f.Cancel = "danger", ui.At("journal", entry.ID)
	hint := "To reverse an accrual, give " + ui.DayText(monthStart(entry.Date, 1)) + ". " +
		"To erase a mistake, give its own day, " + ui.DayText(entry.Date) + "."
	at := f.AnyInstant(ui.Field{Focus: true, Wide: true, Hint: hint})
	p := &ui.Page{
		Section: "journal", Trail: journalTrail, Title: "Reverse entry " + ui.EntryNumber(entry.Entry),
		Subtitle: "An entry never changes. Its reversal undoes it, and both stay on record.",
	}
	return v.Submit(p, f, "The entry was reversed.", func(request *writer.Request) (string, error) {
		reversal, err := v.Journal.Reverse(v.Ctx, request, entry.ID, cmp.Or(at, domain.Instant(v.Now())))
		return ui.At("journal", reversal.ID), err
	})
}

func manualEntry(v *ui.Visit) error {
	const step, mostLines = 4, 100
	chart, err := v.Journal.Chart(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	f := v.Form("Post entry")
	f.Previews, f.Cancel = true, ui.Address("/journal")
	manual := trade.ManualEntry{
		EntryAt: f.AnyInstant(ui.Field{Value: cmp.Or(v.Query.Get("date"), string(v.Today()))}),
		Notes:   f.Notes(), CreatedBy: v.Key.Name, Currency: v.Business.Currency,
	}
	if v.Query.Has("currency") {
		if manual.Currency, err = domain.ParseCurrency(v.Query.Get("currency")); err != nil {
			return err
		}
	}
	rows, _ := strconv.Atoi(v.Posted.Get("rows"))
	if v.Posted.Get(ui.IntentField) == "more" {
		rows += step
	}
	rows = min(max(rows, step), mostLines)
	if rows < mostLines {
		f.Others = []ui.Option{{Value: "more", Text: "Add lines"}}
	}
	f.Hidden = append(f.Hidden, ui.Option{Name: "rows", Value: strconv.Itoa(rows)})
	var accountFields []*ui.Field
	for i := range rows {
		line, account := manualLineFields(f, strconv.Itoa(i+1), manual.Currency, ui.AccountOptions(chart, ""))
		if line.Amount > 0 {
			manual.Lines = append(manual.Lines, line)
			accountFields = append(accountFields, account)
		}
	}
	if len(manual.Lines) == 0 && (!f.Sent || f.Values.Has(ui.IntentField)) {
		f.Blank = true
	}
	p := &ui.Page{
		Section: "journal", Trail: journalTrail, Title: "Manual entry",
		Subtitle: "Receivables, refunds owed and store credit change only through their documents.",
	}
	return v.Submit(p, f, "The entry was posted.", func(request *writer.Request) (string, error) {
		entry, err := v.Journal.Post(v.Ctx, request, manual)
		if refusal := domain.AsRefusal(err); refusal != nil {
			for i, account := range accountFields {
				if strings.HasPrefix(refusal.Field, domain.Item("line_items", i)) {
					return "", refusal.On(account.Name)
				}
			}
		}
		return ui.At("journal", entry.ID), err
	})
}

// manualLineFields adds a row to the form's grid. A row that is blank, or at fault, has no amount.
func manualLineFields(
	f *ui.Form, number string, of domain.Currency, accounts []ui.Option,
) (line trade.ManualLine, account *ui.Field) {
	name := "account_" + number
	account = f.Read(ui.Field{
		Name: name, Label: "Account", Kind: "select", Options: accounts, Value: f.Viewer.Query.Get(name),
	})
	debit := f.Read(ui.Field{Name: "debit_" + number, Label: "Debit"})
	credit := f.Read(ui.Field{Name: "credit_" + number, Label: "Credit"})
	memo := f.Read(ui.Field{Name: "memo_" + number, Label: "Note", Limit: domain.MaxMemo})
	f.Grid = append(f.Grid, []*ui.Field{account, debit, credit, memo})
	debited, credited := debit.Amount(of), credit.Amount(of)
	line.Account.ID, _ = domain.ParseID(account.Value) // an option holds an id or nothing
	line.Memo = memo.Value
	switch {
	case debited > 0 && credited > 0:
		credit.Refuse(domain.Invalid("", "a line has one side"))
	case debited > 0:
		line.Direction, line.Amount = domain.Debit, debited
	case credited > 0:
		line.Direction, line.Amount = domain.Credit, credited
	case account.Value != "" && credit.Error == "" && f.Sent:
		debit.Refuse(domain.Invalid("", "give a debit or a credit"))
	}
	return line, account
}
