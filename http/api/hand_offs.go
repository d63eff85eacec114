package api

import (
	"io"
	"mime"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/handoff"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/handoffs"
	"github.com/contraledger/contra/ledger/reports"
)

// exportFormat is a form of the journal itself, or of its summary for another ledger.
type exportFormat string

// Values lists the formats.
func (exportFormat) Values() []string {
	return slices.Concat(reports.Hledger.Values(), handoff.Xero.Values())
}

type exportQuery struct {
	Format    exportFormat `query:"format" check:"required" doc:"hledger and csv have every entry, and the others summary journals."`
	StartDate domain.Date  `query:"start_date"`
	EndDate   domain.Date  `query:"end_date" doc:"Summary journals end today by default."`
	settingsQuery
	zipQuery
}

type settingsQuery struct {
	GroupBy    handoff.Period    `query:"group_by" doc:"A journal for each day or month; month by default."`
	DateOrder  handoff.DateOrder `query:"date_order" doc:"By default mdy, but dmy for Xero unless the book is in USD."`
	Customer   string            `query:"customer" doc:"QuickBooks and NetSuite: the customer on the lines of receivables."`
	Vendor     string            `query:"vendor" doc:"QuickBooks and NetSuite: the vendor on the lines of payables."`
	TaxRate    string            `query:"tax_rate" doc:"Xero: the name of its rate for no tax; Tax Exempt by default."`
	Subsidiary string            `query:"subsidiary" doc:"NetSuite OneWorld: the subsidiary."`
}

type zipQuery struct {
	ZIP bool `query:"zip" doc:"Answer with a ZIP archive even if the journals fit in one file."`
}

type handOffBody struct {
	ExternalID string         `json:"external_id"`
	EndDate    domain.Date    `json:"end_date" check:"required" doc:"The last day to hand off."`
	Format     handoff.Format `json:"format" doc:"Without it, the format and the settings are those of the last hand-off."`
	handoff.Settings
}

type handOffsQuery struct {
	rest.Paging
	Number int64 `query:"number" check:"min=1"`
}

type handOffView struct {
	Type         string               `json:"type" check:"oneof=Hand_Off"`
	ID           domain.ID            `json:"id"`
	ExternalID   *string              `json:"external_id"`
	Number       int64                `json:"number" doc:"From 1, without gaps."`
	EndDate      domain.Date          `json:"end_date"`
	ThroughEntry int64                `json:"through_entry" doc:"The book's last entry at the time."`
	Format       handoff.Format       `json:"format"`
	Settings     handOffSettingsView  `json:"settings"`
	Files        []handOffFileView    `json:"files"`
	Totals       []handOffTotalView   `json:"totals" doc:"What it moves on each account."`
	Warnings     []handOffWarningView `json:"warnings" doc:"What the product may refuse."`
	KeyID        *domain.ID           `json:"key_id"`
	CreatedAt    time.Time            `json:"created_at"`
}

type (
	handOffSettingsView handoff.Settings
	handOffTotalView    handoff.Total
	handOffWarningView  handoff.Warning
)

type handOffFileView struct {
	Name     string   `json:"name"`
	Journals []string `json:"journals" doc:"Their numbers."`
}

func viewHandOff(h handoff.HandOff) handOffView {
	return handOffView{
		Type: "Hand_Off", ID: h.ID, ExternalID: web.OrNull(h.ExternalID), Number: h.Number, EndDate: h.EndDate,
		ThroughEntry: h.ThroughEntry, Format: h.Format, Settings: handOffSettingsView(h.Settings),
		Files:    web.Map(h.Files, func(f handoff.File) handOffFileView { return handOffFileView{f.Name, f.Journals} }),
		Totals:   web.Map(h.Totals, func(t handoff.Total) handOffTotalView { return handOffTotalView(t) }),
		Warnings: web.Map(h.Warnings, func(w handoff.Warning) handOffWarningView { return handOffWarningView(w) }),
		KeyID:    web.OrNull(h.KeyID), CreatedAt: h.CreatedAt,
	}
}

func mountHandOffs(router *web.Router, api *web.API) {
	const path, aHandOff = rest.Book + "/ledger/hand-offs", "hand-off"
	s := rest.Section{API: api, Tag: "Exports and hand-offs"}
	service := handoffs.New(router.Writer)

	export := s.Get(rest.Book+"/ledger/export", "Export the journal, or summary journals for another ledger")
	export.Produces = []string{reports.Hledger.MediaType(), handoff.CSVType, handoff.ZIPType}
	web.Handle(api, export.Route, func(c *web.Call, query exportQuery) (none web.None, _ error) {
		if slices.Contains(reports.Hledger.Values(), string(query.Format)) {
			return none, sendJournal(c, reports.New(router.Writer.DB()), query)
		}
		written, err := service.Export(c.Ctx(), c.Business, handoff.Order{
			Format: handoff.Format(query.Format), Settings: handoff.Settings(query.settingsQuery),
			StartDate: query.StartDate, EndDate: query.EndDate,
		})
		if err != nil {
			return none, err
		}
		return none, sendSummary(c, written, query.ZIP)
	})

	create := s.Create(path, "Hand off every entry through a day that no hand-off has yet").Needs(domain.ScopeBooks)
	rest.Serve(create, viewHandOff, func(c *web.Call, body handOffBody) (handoff.HandOff, error) {
		order := handoff.Order{Format: body.Format, Settings: body.Settings, EndDate: body.EndDate}
		return service.HandOff(c.Ctx(), c.Order, body.ExternalID, order)
	})

	rest.List(s.Get(path, "List hand-offs"), viewHandOff,
		func(c *web.Call, query handOffsQuery, page db.Page) (db.Paged[handoff.HandOff], error) {
			return service.List(c.Ctx(), c.Business, query.Number, page)
		})

	rest.Serve(s.Get(path+"/:id", "Get a hand-off"), viewHandOff, rest.GetByID(aHandOff, service.Find))

	content := s.Get(path+"/:id/content", "Download a hand-off, byte for byte")
	content.Produces = []string{handoff.CSVType, handoff.ZIPType}
	web.Handle(api, content.Route,
		rest.WithID(aHandOff, func(c *web.Call, id domain.ID, query zipQuery) (none web.None, _ error) {
			written, err := service.Content(c.Ctx(), c.Business, id)
			if err != nil {
				return none, err
			}
			return none, sendSummary(c, written, query.ZIP)
		}))
}

func sendJournal(c *web.Call, service *reports.Service, query exportQuery) error {
	if query.settingsQuery != (settingsQuery{}) || query.ZIP {
		return domain.Invalid("format", "%s has every entry, and takes none of the settings of summary journals",
			query.Format)
	}
	dates, err := web.Dates(query.StartDate, query.EndDate)
	if err != nil {
		return err
	}
	format := reports.ExportFormat(query.Format)
	web.Download(c, format.MediaType(), format.FileName())
	return web.SendLong(c, func(w io.Writer) error { return service.Export(c.Ctx(), c.Business, format, dates, w) })
}

func sendSummary(c *web.Call, export handoff.Export, asZIP bool) error {
	download, err := export.Download(asZIP)
	if err != nil {
		return err
	}
	web.Download(c, download.MediaType, download.Name)
	for _, warning := range export.Warnings {
		c.Response().Header().Add(web.WarningHeader, mime.QEncoding.Encode("utf-8", warning.Message))
	}
	return web.SendLong(c, func(w io.Writer) error {
		_, err := w.Write(download.Data)
		return err
	})
}
