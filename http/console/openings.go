package console

import (
	"encoding/base64"
	"maps"
	"net/http"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/http/console/banks"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/writer"
)

// loadOpening takes a file of opening balances and shows its totals. The form then carries the file to its load.
func loadOpening(v *ui.Visit) error {
	f := v.Form("Preview")
	f.Cancel = ui.Address("/accounts")
	p := &ui.Page{
		Section: "accounts", Trail: accountsTrail, Title: "Load opening balances", Narrow: true,
		Subtitle: "You will see their totals before anything is stored.", Main: ui.Cards(ui.CardOf("", f)),
	}
	if !v.Posted.Has("data") {
		p.Actions = []ui.Link{{Text: "Download the template", Href: ui.Address("/opening-balances/template")}}
	}
	data, _ := base64.RawURLEncoding.DecodeString(v.Posted.Get("data")) // what is malformed is asked for again
	isCarried := len(data) > 0
	if !isCarried {
		_, data = banks.FileField(f, "Balances", "CSV or XLSX, with the template's columns.")
	}
	date := f.Date(ui.Field{Name: "date", Label: "As of", Required: true})
	settings := table.Settings{
		DateOrder: table.DateOrder(f.Choose(ui.Field{Name: "date_order", Label: "Its dates"},
			ui.Option{Text: "As the file shows"}, ui.Option{Value: "dmy", Text: "Day first: 31/12"},
			ui.Option{Value: "mdy", Text: "Month first: 12/31"})),
		DecimalMark: table.DecimalMark(f.Choose(ui.Field{Name: "decimal_mark", Label: "Its amounts"},
			ui.Option{Text: "As the file shows"}, ui.Option{Value: ".", Text: "With a point: 1,234.50"},
			ui.Option{Value: ",", Text: "With a comma: 1.234,50"})),
	}
	if !f.Sent {
		return v.Show(p)
	}
	request, err := f.Request()
	if err != nil {
		return err
	}
	if !f.IsValid() {
		return v.Render(http.StatusUnprocessableEntity, p)
	}
	// What is loaded is what was last shown.
	seen := ui.Joined(string(date), string(settings.DateOrder), string(settings.DecimalMark))
	request.DryRun = !isCarried || v.Posted.Get("seen") != seen
	request.IdempotencyKey = "" // each row is loaded once
	load, err := loadFile(v, request, data, date, settings)
	switch {
	case datafile.AsFault(err) != nil:
		f.Error = ui.Sentence(err.Error())
		return v.Render(http.StatusUnprocessableEntity, p)
	case domain.AsRefusal(err) != nil:
		f.Refuse(domain.AsRefusal(err))
		return v.Render(http.StatusUnprocessableEntity, p)
	case err != nil:
		return err
	case request.Outcome.Replayed:
		return v.Redirect(f.Cancel, "All of those rows are already loaded.")
	case !request.DryRun:
		return v.Redirect(f.Cancel, "Loaded "+ui.Count(load.Loaded(), "row")+".")
	}
	f.Submit, f.Uploads = "Load "+ui.Count(load.Loaded(), "row"), false
	f.Fields = slices.DeleteFunc(f.Fields, func(in *ui.Field) bool { return in.Kind == "file" })
	f.Hidden = append(f.Hidden, ui.Option{Name: "seen", Value: seen},
		ui.Option{Name: "data", Value: base64.RawURLEncoding.EncodeToString(data)})
	p.Title, p.Subtitle, p.Actions = "Does this look right?", "", nil
	p.Main = append(ui.Cards(ui.CardOf("", openingTotals(load))), p.Main...)
	return v.Show(p)
}

func loadFile(
	v *ui.Visit, request *writer.Request, data []byte, date domain.Date, settings table.Settings,
) (opening.Opening, error) {
	file, err := opening.Read(v.Ctx, data, opening.Options{Settings: settings, Currency: v.Business.Currency})
	if err == nil && opening.NeedRecordScope(file.Rows) {
		err = v.Key.Permit(domain.ScopeRecord)
	}
	if err != nil {
		return opening.Opening{}, err
	}
	load, err := v.Journal.LoadOpening(v.Ctx, request, journal.OpeningOrder{Date: date, Rows: file.Rows, By: v.Key})
	return load, file.Locate(err)
}

func openingTotals(load opening.Opening) *ui.Table {
	t := ui.TableOf(ui.Left("Type"), ui.Right("Rows"), ui.Right("To opening balance equity"))
	for _, total := range load.Totals {
		t.Add(ui.Text(ui.Words(total.Type)), ui.Text(ui.Digits(total.Rows)),
			ui.Money(total.Currency, total.Equity))
	}
	rows, equity := map[domain.Currency]int{}, map[domain.Currency]domain.Amount{}
	for _, total := range load.Totals {
		rows[total.Currency] += total.Rows
		equity[total.Currency] += total.Equity
	}
	for _, of := range slices.Sorted(maps.Keys(rows)) {
		t.AddAs("total", ui.Text("Total"), ui.Text(ui.Digits(rows[of])), ui.Money(of, equity[of]))
	}
	if load.Unchanged > 0 {
		t.Foot = "Skipped, as already loaded: " + ui.Count(load.Unchanged, "row") + "."
	}
	return t
}

func openingTemplate(v *ui.Visit) error {
	v.Echo.Response().Header().Set("Content-Disposition", `attachment; filename="opening-balances.csv"`)
	return v.Echo.Blob(http.StatusOK, "text/csv; charset=utf-8", []byte(opening.Template))
}
