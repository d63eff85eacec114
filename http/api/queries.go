package api

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
)

// documentQuery is the filters that invoices, refunds and their payments share.
type documentQuery struct {
	rest.Paging
	ExternalID       string         `query:"external_id"`
	ReferenceNumber  string         `query:"reference_number"`
	ReferenceNumbers []string       `query:"reference_numbers"`
	AmountMin        *domain.Amount `query:"amount_min"`
	AmountMax        *domain.Amount `query:"amount_max"`
	TagKey           string         `query:"tag_key"`
	TagValues        []string       `query:"tag_values" doc:"With tag_key; any value of it by default."`
}

func (q documentQuery) check() error {
	switch {
	case len(q.TagValues) > 0 && q.TagKey == "":
		return domain.Invalid("tag_key", "is required with tag_values")
	case q.AmountMin != nil && q.AmountMax != nil && *q.AmountMax < *q.AmountMin:
		return domain.Invalid("amount_max", "is below amount_min")
	}
	return nil
}

func (q documentQuery) references() []string {
	if q.ReferenceNumber == "" {
		return q.ReferenceNumbers
	}
	return append(q.ReferenceNumbers, q.ReferenceNumber)
}

func (q documentQuery) amounts() db.AmountRange {
	return db.AmountRange{Min: q.AmountMin, Max: q.AmountMax}
}
func (q documentQuery) tag() db.TagFilter {
	return db.TagFilter{Key: q.TagKey, Values: q.TagValues}
}

type customerQuery struct {
	CustomerID         domain.ID `query:"customer_id"`
	CustomerExternalID string    `query:"customer_external_id"`
}

func (q customerQuery) customer() domain.Ref {
	return domain.Ref{ID: q.CustomerID, ExternalID: q.CustomerExternalID}
}

// datedQuery is the filters of a list of documents that have one date, such as returns.
type datedQuery struct {
	rest.Paging
	SortBy     string     `query:"sort_by" check:"oneof=created_at|date"`
	ExternalID string     `query:"external_id"`
	StartDate  web.Moment `query:"start_date" doc:"A day in the business's zone, or a time."`
	EndDate    web.Moment `query:"end_date"`
}

func (q datedQuery) SortKey() string { return q.SortBy }

func (q datedQuery) span() (db.Span, error) { return web.Span(q.StartDate, q.EndDate, "end_date") }
