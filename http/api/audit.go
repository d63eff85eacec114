package api

import (
	"io"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/audit"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/reports"
)

type auditQuery struct {
	rest.Paging
	ObjectID  domain.ID            `query:"object_id" doc:"Only this object and its parts, such as a refund and its payments."`
	Actor     string               `query:"actor" doc:"The id, name or address of a key or a person, or: command line."`
	Types     []domain.EventFilter `query:"type"`
	StartDate web.Moment           `query:"start_date"`
	EndDate   web.Moment           `query:"end_date"`
	Format    string               `query:"format" check:"oneof=json|csv|xlsx" doc:"A file has every row, oldest first, and no pages."`
}

type auditRowView struct {
	Number     int64             `json:"number" doc:"That of the event."`
	Type       string            `json:"type" doc:"Such as refund.changed."`
	Timestamp  time.Time         `json:"timestamp" doc:"When it was done, whatever date the document was given."`
	Actor      actorView         `json:"actor"`
	ObjectID   domain.ID         `json:"object_id"`
	ExternalID *string           `json:"external_id"`
	ParentID   *domain.ID        `json:"parent_id"`
	Status     *string           `json:"status"`
	Amount     *domain.Amount    `json:"amount"`
	Currency   *domain.Currency  `json:"currency"`
	Changes    []fieldChangeView `json:"changes"`
}

type actorView struct {
	ID   *domain.ID `json:"id" doc:"Of the key or the person; null for the command line."`
	Name string     `json:"name"`
}

type fieldChangeView struct {
	Field  string      `json:"field"`
	Before web.RawJSON `json:"before"`
	After  web.RawJSON `json:"after"`
	PartID domain.ID   `json:"part_id,omitzero" doc:"The allocation or payment whose field it is, in an edit of a refund."`
}

func viewAuditRow(row audit.Row) auditRowView {
	view := auditRowView{
		Number: row.Number, Type: row.Type, Timestamp: row.CreatedAt,
		Actor:    actorView{web.OrNull(row.KeyID), row.Actor},
		ObjectID: row.ObjectID, ExternalID: web.OrNull(row.ExternalID), ParentID: web.OrNull(row.ParentID),
		Status: web.OrNull(row.Status), Currency: web.OrNull(row.Currency),
		Changes: web.Map(row.Changes, func(c domain.FieldChange) fieldChangeView {
			return fieldChangeView{c.Field, web.RawJSON(c.Before), web.RawJSON(c.After), c.PartID}
		}),
	}
	if row.Currency != "" {
		view.Amount = &row.Amount
	}
	return view
}

func mountAudit(router *web.Router, api *web.API) {
	trail, files := audit.New(router.Writer.DB()), reports.New(router.Writer.DB())
	route := rest.Section{API: api, Tag: "Audit trail"}.Get(rest.Book+"/audit", "List who changed what, and when")
	route.Formats = []string{reports.CSV.MediaType(), reports.XLSX.MediaType()}
	rest.List(route, viewAuditRow,
		func(c *web.Call, query auditQuery, page db.Page) (none db.Paged[audit.Row], _ error) {
			when, err := web.Span(query.StartDate, query.EndDate, "end_date")
			if err != nil {
				return none, err
			}
			filter := audit.Filter{ObjectID: query.ObjectID, Actor: query.Actor, Types: query.Types, When: when}
			format := reports.Format(query.Format)
			if format != reports.CSV && format != reports.XLSX {
				return trail.Trail(c.Ctx(), c.Business, filter, page)
			}
			if query.Paging != (rest.Paging{}) {
				return none, domain.Invalid("format",
					"a file has every row, oldest first, so it takes no cursor, limit or order")
			}
			web.Download(c, format.MediaType(), "audit-trail"+format.Ending())
			return none, web.SendLong(c, func(w io.Writer) error {
				return files.WriteAuditTrail(c.Ctx(), c.Business, filter, format, w)
			})
		})
}
