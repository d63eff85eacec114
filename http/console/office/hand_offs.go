package office

import (
	"cmp"
	"io"
	"strconv"

	"github.com/contraledger/contra/domain/handoff"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/writer"
)

var (
	handOffsTrail = []ui.Link{{Text: "Hand-offs", Href: ui.Address("/hand-offs")}}
	productNames  = map[handoff.Format]string{
		handoff.QuickBooks: "QuickBooks Online", handoff.Xero: "Xero", handoff.NetSuite: "NetSuite",
	}
)

func productOptions() (options []ui.Option) {
	for _, format := range ui.ValuesOf[handoff.Format]() {
		options = append(options, ui.Option{Value: string(format), Text: productNames[format]})
	}
	return options
}

func handOffName(h handoff.HandOff) string { return "Hand-off " + strconv.FormatInt(h.Number, 10) }

func handOffList(v *ui.Visit) error {
	found, err := v.HandOffs.List(v.Ctx, v.Book, 0, v.Paging())
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Hand-off"), ui.Left("Through"), ui.Left("Made").Minor(), ui.Right("Warnings"))
	t.Class = "list"
	for _, h := range found.Items {
		t.Add(ui.Text(handOffName(h)).To(ui.At("hand-offs", h.ID)).Noted(productNames[h.Format]), ui.Day(h.EndDate),
			v.DayOf(h.CreatedAt), ui.Text(ui.Digits(len(h.Warnings))))
	}
	next := v.Action("Hand off a month", ui.Address("/hand-offs/new"))
	t.OrElse("No hand-off yet", "Map your accounts first, and then hand off each month once it is closed.", next)
	return v.Show(&ui.Page{
		Section: "close", Title: "Hand-offs", Actions: []ui.Link{next.Primary()},
		Subtitle: "Summary journals for QuickBooks, Xero or NetSuite. Each entry is in exactly one hand-off.",
		Main:     ui.Cards(ui.CardOf("", ui.Paged(v, t, found))),
	})
}

// settingsFields asks how summary journals are written.
func settingsFields(f *ui.Form, was handoff.Settings) handoff.Settings {
	text := func(name, label, value, hint string) string {
		return f.Text(ui.Field{Name: name, Label: label, Value: value, Hint: hint})
	}
	return handoff.Settings{
		GroupBy: handoff.Period(f.Choose(
			ui.Field{Name: "group_by", Label: "A journal each", Value: string(was.GroupBy)},
			ui.OptionsOf(handoff.ByMonth, handoff.ByDay)...)),
		DateOrder: handoff.DateOrder(f.Choose(
			ui.Field{Name: "date_order", Label: "Dates", Value: string(was.DateOrder)},
			ui.Option{Text: "The product's usual"}, ui.Option{Value: string(handoff.DayFirst), Text: "31/03/2026"},
			ui.Option{Value: string(handoff.MonthFirst), Text: "03/31/2026"})),
		Customer:   text("customer", "Name on receivables", was.Customer, "QuickBooks and NetSuite"),
		Vendor:     text("vendor", "Name on payables", was.Vendor, "QuickBooks and NetSuite"),
		TaxRate:    text("tax_rate", "Name for no tax", was.TaxRate, "Xero; Tax Exempt if empty"),
		Subsidiary: text("subsidiary", "Subsidiary", was.Subsidiary, "NetSuite OneWorld"),
	}
}

func handOff(v *ui.Visit) error {
	latest, err := v.HandOffs.List(v.Ctx, v.Book, 0, db.Page{Limit: 1, Descending: true})
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "close", Trail: handOffsTrail, Title: "Hand off a month",
		Subtitle: "The first hand-off starts at the book's first entry, with any opening balances in a file apart. " +
			"A hand-off cannot be undone.",
	}
	var last handoff.HandOff
	if len(latest.Items) > 0 {
		last = latest.Items[0]
		p.Subtitle = "The last one went through " + ui.DayText(last.EndDate) + ". A hand-off cannot be undone."
	}
	lastMonth := v.Today().AddDays(-v.Today().Start(v.Zone).Day())
	f := v.Form("Preview")
	f.Cancel = ui.Address("/hand-offs")
	order := handoff.Order{
		Format: handoff.Format(f.Choose(
			ui.Field{Name: "format", Label: "For", Value: string(last.Format), Required: true}, productOptions()...)),
		EndDate: f.Date(ui.Field{
			Name: "end_date", Label: "Through", Value: string(max(lastMonth, last.EndDate)), Required: true,
		}),
		Settings: settingsFields(f, last.Settings),
	}
	return ui.Rehearsal[handoff.HandOff]{
		Do: func(request *writer.Request) (handoff.HandOff, error) {
			return v.HandOffs.HandOff(v.Ctx, request, "", order)
		},
		Preview: func(h handoff.HandOff) string {
			describeHandOff(v, p, h)
			return "Hand off through " + ui.DayText(h.EndDate)
		},
		Done: func(h handoff.HandOff) (string, string) {
			return ui.At("hand-offs", h.ID), "The hand-off was recorded. Download it, and import it once."
		},
	}.Submit(p, f)
}

func showHandOff(v *ui.Visit) error {
	h, err := ui.Find(v, v.HandOffs.Find)
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "close", Trail: handOffsTrail, Title: handOffName(h),
		Subtitle: ui.Joined(productNames[h.Format], "through "+ui.DayText(h.EndDate), "made "+v.Clock(h.CreatedAt)),
		Actions:  []ui.Link{ui.Link{Text: "Download", Href: ui.At("hand-offs", h.ID) + "/download"}.Primary()},
	}
	describeHandOff(v, p, h)
	return v.Show(p)
}

func describeHandOff(v *ui.Visit, p *ui.Page, h handoff.HandOff) {
	t := ui.TableOf(ui.Left("Account in the other ledger"), ui.Right("Debit"), ui.Right("Credit"))
	for _, total := range h.Totals {
		debit, credit := ui.Sides(total.Currency, total.Amount)
		t.Add(ui.Text(cmp.Or(total.Label, "No code")), debit, credit)
	}
	p.Main = ui.Cards(warningsCard(v, h.Warnings), filesCard(h.Files), ui.CardOf("What it moves", t))
}

func warningsCard(v *ui.Visit, warnings []handoff.Warning) *ui.Card {
	if len(warnings) == 0 {
		return nil
	}
	card := ui.CardOf("Before you import it")
	for _, warning := range warnings {
		card.Parts = append(card.Parts, v.Worded(ui.Sentence(warning.Message)))
	}
	return card.With(ui.Link{Text: "Account mappings", Href: ui.Address("/mappings")})
}

func filesCard(files []handoff.File) *ui.Card {
	t := ui.TableOf(ui.Left("File"), ui.Right("Journals"))
	for _, file := range files {
		t.Add(ui.Token(file.Name), ui.Text(ui.Digits(len(file.Journals))))
	}
	if len(files) > 1 {
		t.Foot = "They come in one ZIP archive."
	}
	return ui.CardOf("Files", t.OrElse("", "No balance moved on these days.", ui.Link{}))
}

func downloadHandOff(v *ui.Visit) error {
	written, err := ui.Find(v, v.HandOffs.Content)
	if err != nil {
		return err
	}
	return sendJournals(v, written)
}

func sendJournals(v *ui.Visit, written handoff.Export) error {
	download, err := written.Download(false)
	if err != nil {
		return err
	}
	web.Download(v.Echo, download.MediaType, download.Name)
	return web.SendLong(v.Echo, func(w io.Writer) error {
		_, err := w.Write(download.Data)
		return err
	})
}
