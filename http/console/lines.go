package console

import (
	"cmp"
	"net/url"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/ledger/store"
)

const (
	// tagSeparator stands between a tag's values in an address, since they may hold commas.
	tagSeparator = "\x1f"
	// throughEntry is the parameter that keeps a page to the entries which a figure was made of.
	throughEntry = "through_entry"
)

// figureParameters is all that an address says of a figure, but for its dates.
var figureParameters = []string{
	"account", "children", "section", "currency", throughEntry, "tag_key", "tag_values", "whole_tag", "party",
	"invoice", "source", "only", "reading",
}

func entryText(number int64) string { return strconv.FormatInt(number, 10) }

// linesAt is the page that lists a figure's lines. figureIn reads its address.
func linesAt(f reports.Figure) string {
	through := ""
	if f.ThroughEntry != nil {
		through = entryText(*f.ThroughEntry)
	}
	return ui.Address("/lines", "account", ui.IDText(f.AccountID), "children", ui.Tick(f.WithChildren),
		"section", string(f.Section), "currency", string(f.Currency),
		"from", string(f.Dates.From), "through", string(f.Dates.Through), throughEntry, through,
		"tag_key", f.Tag.Key, "tag_values", strings.Join(f.Tag.Values, tagSeparator),
		"whole_tag", ui.Tick(f.TagIsWhole),
		"party", ui.IDText(f.PartyID), "invoice", ui.IDText(f.InvoiceID), "source", ui.IDText(f.SourceID),
		"only", string(f.Only), "reading", string(f.Reading))
}

func figureIn(query url.Values, dates db.DateRange) (f reports.Figure, err error) {
	f = reports.Figure{
		WithChildren: query.Has("children"), Section: reports.Section(query.Get("section")), Dates: dates,
		Tag: db.TagFilter{Key: query.Get("tag_key")}, TagIsWhole: query.Has("whole_tag"),
		Only: reports.Sort(query.Get("only")), Reading: reports.Reading(query.Get("reading")),
	}
	ids := map[string]*domain.ID{
		"account": &f.AccountID, "party": &f.PartyID, "invoice": &f.InvoiceID, "source": &f.SourceID,
	}
	for name, id := range ids {
		if *id, err = domain.ParseID(query.Get(name)); err != nil && query.Has(name) {
			return f, ui.ErrNoPage
		}
	}
	if query.Has("tag_values") {
		f.Tag.Values = strings.Split(query.Get("tag_values"), tagSeparator)
	}
	if query.Has("currency") {
		if f.Currency, err = domain.ParseCurrency(query.Get("currency")); err != nil {
			return f, err
		}
	}
	f.ThroughEntry, err = lastEntryIn(query)
	return f, err
}

// lastEntryIn is the last entry that an address wants counted, if it names one.
func lastEntryIn(query url.Values) (*int64, error) {
	if !query.Has(throughEntry) {
		return nil, nil
	}
	number, err := strconv.ParseInt(query.Get(throughEntry), 10, 64)
	if err != nil {
		return nil, domain.Invalid(throughEntry, "%.40q is not an entry's number", query.Get(throughEntry))
	}
	return &number, nil
}

// laterEntries says so if a page leaves out what has been posted since.
func laterEntries(v *ui.Visit, through, last int64) []ui.Alert {
	if through == last {
		return nil
	}
	return []ui.Alert{{
		Tone: ui.Neutral, Text: "This is the book as it stood at entry #" + entryText(through) + ".",
		Actions: []ui.Link{{Text: "Include later entries", Href: v.Here(throughEntry, "")}},
	}}
}

var readingWords = map[reports.Reading]string{
	reports.NetDebit: "Debits less credits", reports.NetCredit: "Credits less debits",
	reports.Debits: "Debits", reports.Credits: "Credits",
}

// showLines shows a figure, and what it is made of.
func showLines(v *ui.Visit) error {
	f := v.Filter(figureParameters...)
	figure, err := figureIn(v.Query, f.Dates())
	if err != nil {
		return err
	}
	found, err := v.Reports.Break(v.Ctx, v.Book, figure, v.Paging())
	if err != nil {
		return err
	}
	t := linesTable(found.Lines.Items).OrElse("No lines", "Nothing was posted here on these days.",
		ui.Link{Text: "Show all dates", Href: v.Here("from", "", "through", "")})
	p := &ui.Page{
		Section: "accounts", Trail: accountsTrail, Title: found.Title, Filter: f, Subtitle: describeFigure(figure),
		Alerts: laterEntries(v, *found.ThroughEntry, found.LastEntry),
		Tiles:  []ui.Tile{{Label: readingWords[found.Reading], Value: ui.Price(found.Amount())}},
		Main:   ui.Cards(ui.CardOf("", ui.Paged(v, t, found.Lines))),
	}
	if found.Reading == reports.NetDebit || found.Reading == reports.NetCredit {
		p.Tiles = append(p.Tiles, ui.Tile{Label: "Debits", Value: ui.Price(found.Currency.Of(found.Debits))},
			ui.Tile{Label: "Credits", Value: ui.Price(found.Currency.Of(found.Credits))})
	}
	return v.Show(p)
}

// describeFigure says what narrows a figure.
func describeFigure(f reports.Figure) string {
	tag := f.Tag.Key
	switch {
	case len(f.Tag.Values) > 0:
		tag += ": " + strings.Join(f.Tag.Values, " + ")
	case f.TagIsWhole:
		tag = "with no " + tag
	}
	var whose string
	switch {
	case !f.SourceID.IsZero():
		whose = "of one refund"
	case !f.InvoiceID.IsZero():
		whose = "of one invoice"
	case !f.PartyID.IsZero():
		whose = "of one customer or credit account"
	}
	return ui.Joined(ui.Period(f.Dates.From, f.Dates.Through), f.Only.Words(), whose, tag)
}

// entryCell is an entry's number, which does not wrap.
func entryCell(entry domain.Entry) ui.Cell {
	return ui.Cell{Text: ui.EntryNumber(entry), Href: ui.At("journal", entry.ID), Class: "day"}
}

func linesTable(lines []store.LineDetail) *ui.Table {
	t := ui.TableOf(ui.Left("Entry"), ui.Left("Date").Minor(), ui.Left("What"), ui.Left("Account").Minor(),
		ui.Right("Debit"), ui.Right("Credit"))
	t.Class = "list"
	var names map[domain.ID]string
	if len(lines) > 0 {
		names = ui.AccountNames(lines[0].Chart)
	}
	for _, line := range lines {
		debit, credit := ui.Sides(line.Currency, line.Amount)
		what := ui.Text(ui.Words(line.Entry.Type)).
			Noted(ui.Remark(line.Entry.ReferenceNumber, cmp.Or(line.Memo, line.Entry.Memo)))
		t.Add(entryCell(line.Entry), ui.Day(line.Date), what, ui.Quiet(names[line.AccountID]), debit, credit)
	}
	return t
}

// lineAskedFor is the tile of the line whose amount led to an entry's page, if one did.
func lineAskedFor(v *ui.Visit, entry store.EntryDetail) []ui.Tile {
	for _, line := range entry.Lines {
		if v.Query.Get("line") == strconv.Itoa(line.Position) {
			return []ui.Tile{{
				Label: ui.Words(line.Direction()), Value: ui.Price(line.Currency.Of(line.Amount.Abs())),
				Note: entry.Chart.Account(line.AccountID).Name,
			}}
		}
	}
	return nil
}
