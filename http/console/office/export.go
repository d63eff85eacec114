package office

import (
	"io"
	"net/http"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/handoff"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/reports"
)

// export shows what the journals of some days would be, and downloads them. It records nothing.
func export(v *ui.Visit) error {
	f := v.Filter()
	f.Layout, f.Submit, f.Style = "stack", "Prepare", "primary"
	format := f.Choose(ui.Field{Name: "format", Label: "For", Wide: true}, append(productOptions(),
		ui.Option{Value: string(reports.JournalCSV), Text: "Every entry, as CSV"},
		ui.Option{Value: string(reports.Hledger), Text: "Every entry, for hledger"})...)
	dates := f.Dates()
	order := handoff.Order{
		Format: handoff.Format(format), StartDate: dates.From, EndDate: dates.Through,
		Settings: settingsFields(f, handoff.Settings{}),
	}
	p := &ui.Page{
		Section: "close", Title: "Export", Split: true, Main: ui.Cards(ui.CardOf("", f)),
		Subtitle: "Journals of any days, with no record. Never import both an export and a hand-off of the same days.",
	}
	if !v.Query.Has("format") || !f.IsValid() {
		p.Side = ui.Cards(ui.CardOf("", ui.Empty{Text: "Choose the days, and press Prepare."}))
		return v.Show(p)
	}
	download := ui.Link{Text: "Download", Href: v.Here("format", format, "download", "yes")}.Primary()
	isAsked := v.Query.Has("download")
	if _, isSummary := productNames[order.Format]; !isSummary {
		whole := reports.ExportFormat(format)
		if isAsked {
			web.Download(v.Echo, whole.MediaType(), whole.FileName())
			return web.SendLong(v.Echo, func(w io.Writer) error {
				return v.Reports.Export(v.Ctx, v.Book, whole, dates, w)
			})
		}
		p.Side = ui.Cards(ui.CardOf("Every entry", ui.Prose(ui.Period(dates.From, dates.Through))).With(download))
		return v.Show(p)
	}
	written, err := v.HandOffs.Export(v.Ctx, v.Book, order)
	switch refusal := domain.AsRefusal(err); {
	case refusal != nil:
		f.Refuse(refusal)
		return v.Render(http.StatusUnprocessableEntity, p)
	case err != nil:
		return err
	case isAsked:
		return sendJournals(v, written)
	}
	p.Side = ui.Cards(filesCard(written.Files).With(download), warningsCard(v, written.Warnings))
	return v.Show(p)
}
