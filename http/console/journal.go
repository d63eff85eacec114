package console

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

var journalTrail = []link{{Text: "Journal", Href: address("/journal")}}

func entryNumber(entry domain.Entry) string { return "#" + strconv.FormatInt(entry.Number, 10) }

// entriesTable shows entries as debits and credits. Those of a dry run have no page to link to.
func entriesTable(entries []store.EntryDetail, posted bool) *table {
	t := tableOf(left("Account"), right("Debit"), right("Credit"))
	t.Class = "entries"
	for _, entry := range entries {
		title := text(words(entry.Type)).noted(dayText(entry.Date))
		if posted {
			title = title.to(at("journal", entry.ID)).noted(joined(entryNumber(entry.Entry), title.Note))
		}
		t.addAs("group", title)
		addLines(t, entry, posted)
	}
	return t
}

func addLines(t *table, entry store.EntryDetail, posted bool) {
	lines := slices.Clone(entry.Lines)
	slices.SortStableFunc(lines, func(a, b domain.Line) int { return cmp.Compare(b.Direction(), a.Direction()) })
	for _, line := range lines {
		account, class := text(entry.Chart.Account(line.AccountID).Name).noted(line.Memo), ""
		if posted {
			account.Href = address("/lines", "account", line.AccountID.String(), "currency", string(line.Currency),
				"through", string(line.Date))
		}
		if line.Direction() == domain.Credit {
			class = "depth-1"
		}
		debit, credit := sides(line.Currency, line.Amount)
		t.addAs(class, account, debit, credit)
	}
}

func debitsOf(entry domain.Entry) cell {
	return money(entry.Currency, domain.Sum(entry.Lines, func(line domain.Line) domain.Amount {
		return max(line.Amount, 0)
	}))
}

func entryList(v *visit) error {
	f := v.filter("source")
	number := f.add(field{Name: "q", Label: "Entry number", Kind: "search"})
	wanted := journal.EntrySearch{Type: narrow[domain.EntryType](f, "type", "Type"), Dates: f.dates()}
	wanted.Source, _ = domain.ParseID(v.query.Get("source")) // anything else does not narrow the list
	wanted.Number, _ = strconv.ParseInt(strings.TrimPrefix(number.Value, "#"), 10, 64)
	if number.isUsable() && wanted.Number <= 0 {
		number.Error = "Write a number."
	}
	found, err := v.journal.Search(v.ctx, v.book, wanted, v.paging())
	if err != nil {
		return err
	}
	t := tableOf(left("Entry"), left("Date"), left("Type"), left("Customer").minor(),
		left("Reference and memo").minor(), right("Amount"))
	t.Class = "list"
	for _, entry := range found.Items {
		t.add(text(entryNumber(entry.Entry)).to(at("journal", entry.ID)), day(entry.Date), text(words(entry.Type)),
			customerCell(entry.Customer),
			quiet(remark(entry.ReferenceNumber, entry.Memo)), debitsOf(entry.Entry))
	}
	post := v.action("Manual entry", address("/journal/new"))
	t.orElse("The journal is empty", "Every invoice, payment and refund posts here.", post)
	if wanted != (journal.EntrySearch{}) {
		t.orElse("No entry matches", "", link{Text: "Clear the filters", Href: address("/journal")})
	}
	p := &page{
		Section: "journal", Title: "Journal", Filter: f, Actions: []link{post.primary()},
		Main: cards(cardOf("", searched(v, t, found, "entries"))),
	}
	if !wanted.Source.IsZero() {
		p.Trail, p.Title = journalTrail, "Entries of one document"
	}
	return v.show(p)
}

func showEntry(v *visit) error {
	entry, err := find(v, v.journal.Entry)
	if err != nil {
		return err
	}
	by, err := keyNames{}.by(v, entry.KeyID)
	if err != nil {
		return err
	}
	t := tableOf(left("Account"), right("Debit"), right("Credit"))
	addLines(t, entry, true)
	t.addAs("total", text("Total"), debitsOf(entry.Entry), debitsOf(entry.Entry))
	about := facts{
		{"Customer", customerCell(entry.Customer)}, {"Happened", text(v.clock(entry.EntryAt))},
		{"Posted", text(v.clock(entry.CreatedAt)).noted(by)},
	}
	p := &page{
		Section: "journal", Trail: journalTrail, Title: "Entry " + entryNumber(entry.Entry),
		Subtitle: joined(words(entry.Type), dayText(entry.Date)),
		Actions: []link{
			link{
				Text: "Open the " + strings.ToLower(words(entry.SourceKind)),
				Href: documentAt(entry.SourceKind, entry.SourceID),
			}.primary().
				when(entry.SourceKind != domain.KindManualEntry),
			v.action("Reverse", at("journal", entry.ID)+"/reverse").
				when(entry.Type == domain.EntryManual && entry.ReversedByID.IsZero()),
		},
		Main: cards(cardOf("", t)),
		Side: cards(cardOf("Details", slices.Concat(about, notesOf(entry.Notes, entry.ID, entry.ExternalID),
			facts{{"Hash", token(entry.Hash.String())}}))),
	}
	if !entry.ReversedByID.IsZero() {
		p.Alerts = append(p.Alerts, alert{
			neutral, "This entry was reversed.", []link{
				{Text: "See the reversal", Href: at("journal", entry.ReversedByID)},
			},
		})
	}
	if !entry.ReversalOfID.IsZero() {
		p.Alerts = append(p.Alerts, alert{
			neutral, "This entry reverses another.", []link{
				{Text: "See the original", Href: at("journal", entry.ReversalOfID)},
			},
		})
	}
	return v.show(p)
}

func reverseEntry(v *visit) error {
	entry, err := find(v, v.journal.Entry)
	if err != nil {
		return err
	}
	f := v.form("Post the reversal")
	f.Previews, f.Style, f.Cancel = true, "danger", at("journal", entry.ID)
	p := &page{
		Section: "journal", Trail: journalTrail, Title: "Reverse entry " + entryNumber(entry.Entry),
		Subtitle: "An entry never changes. Its reversal undoes it, and both stay on record.",
	}
	return v.submit(p, f, "The entry was reversed.", func(request *writer.Request) (string, error) {
		reversal, err := v.journal.Reverse(v.ctx, request, entry.ID)
		return at("journal", reversal.ID), err
	})
}

// accountOptions offers the accounts that a person may post to.
func accountOptions(chart *domain.Chart, none string) []option {
	options := []option{{Text: none}}
	for _, account := range chart.Accounts() {
		if account.Purpose != domain.ForControl && account.ArchivedAt.IsZero() {
			options = append(options, option{Value: account.ID.String(), Text: joined(account.Number, account.Name)})
		}
	}
	return options
}

func manualEntry(v *visit) error {
	const step, mostLines = 4, 100
	chart, err := v.journal.Chart(v.ctx, v.book)
	if err != nil {
		return err
	}
	f := v.form("Post entry")
	f.Previews, f.Cancel = true, address("/journal")
	manual := trade.ManualEntry{EntryAt: f.instant(), Notes: f.notes(), CreatedBy: v.Key.Name}
	rows, _ := strconv.Atoi(v.posted.Get("rows"))
	if v.posted.Get(intentField) == "more" {
		rows += step
	}
	rows = min(max(rows, step), mostLines)
	if rows < mostLines {
		f.Others = []option{{Value: "more", Text: "Add lines"}}
	}
	f.Hidden = append(f.Hidden, option{Name: "rows", Value: strconv.Itoa(rows)})
	var accountFields []*field
	for i := range rows {
		if line, account := f.manualLine(strconv.Itoa(i+1), accountOptions(chart, "")); line.Amount > 0 {
			manual.Lines, accountFields = append(manual.Lines, line), append(accountFields, account)
		}
	}
	if len(manual.Lines) == 0 && (!f.sent || f.values.Has(intentField)) {
		f.blank = true
	}
	p := &page{
		Section: "journal", Trail: journalTrail, Title: "Manual entry",
		Subtitle: "Receivables, refunds owed and store credit change only through their documents.",
	}
	return v.submit(p, f, "The entry was posted.", func(request *writer.Request) (string, error) {
		entry, err := v.journal.Post(v.ctx, request, manual)
		if refusal := domain.AsRefusal(err); refusal != nil {
			for i, account := range accountFields {
				if strings.HasPrefix(refusal.Field, domain.Item("line_items", i)) {
					return "", refusal.On(account.Name)
				}
			}
		}
		return at("journal", entry.ID), err
	})
}

// manualLine adds a row to the form's grid. A row that is blank, or at fault, has no amount.
func (f *form) manualLine(number string, accounts []option) (line trade.ManualLine, account *field) {
	of := f.visit.Business.Currency
	account = f.read(field{Name: "account_" + number, Label: "Account", Kind: "select", Options: accounts})
	debit := f.read(field{Name: "debit_" + number, Label: "Debit"})
	credit := f.read(field{Name: "credit_" + number, Label: "Credit"})
	memo := f.read(field{Name: "memo_" + number, Label: "Note", Limit: domain.MaxMemo})
	f.Grid = append(f.Grid, []*field{account, debit, credit, memo})
	debited, credited := debit.amount(of), credit.amount(of)
	line.Account.ID, _ = domain.ParseID(account.Value) // an option holds an id or nothing
	line.Memo = memo.Value
	switch {
	case debited > 0 && credited > 0:
		credit.refuse(domain.Invalid("", "a line has one side"))
	case debited > 0:
		line.Direction, line.Amount = domain.Debit, debited
	case credited > 0:
		line.Direction, line.Amount = domain.Credit, credited
	case account.Value != "" && credit.Error == "":
		debit.refuse(domain.Invalid("", "give a debit or a credit"))
	}
	return line, account
}
