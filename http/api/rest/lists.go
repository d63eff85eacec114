package rest

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
)

// Paging is the parameters of every list but its sort_by, whose values differ.
type Paging struct {
	Cursor         string `query:"cursor" doc:"From the page before, with the same order."`
	Limit          int    `query:"limit" check:"min=1,max=1000" doc:"100 by default."`
	SortOrder      string `query:"sort_order" check:"oneof=ASC|DESC"`
	ShowTotalCount bool   `query:"show_total_count"`
}

// listQuery is a list's parameters.
type listQuery interface {
	Page() Paging
	SortKey() string
}

// Page gives the parameters of the query that embeds them.
func (p Paging) Page() Paging { return p }

// SortKey is empty for a list that has only the order of creation.
func (Paging) SortKey() string { return "" }

// sorts gives the order of each value of sort_by that is not the order of creation.
var sorts = map[string]db.Sort{
	"entry_at": db.ByDate, "date": db.ByDate, "sent_at": db.ByDate, "paid_at": db.ByDate, "completed_at": db.ByDate,
	"updated_at": db.ByUpdate,
}

type pageEnvelope[T any] struct {
	Data web.List[T]  `json:"data"`
	Meta pageMetaView `json:"meta"`
}

type pageMetaView struct {
	Pagination paginationView `json:"pagination"`
}

type paginationView struct {
	SortBy     string  `json:"sort_by"`
	SortOrder  string  `json:"sort_order" check:"oneof=ASC|DESC"`
	Cursor     *string `json:"cursor" doc:"Where the next page starts; null on the last page."`
	HasMore    bool    `json:"has_more"`
	TotalCount *int64  `json:"total_count,omitempty"`
}

// List adds a route whose answer is one page of documents, each shown by view.
func List[In listQuery, T, View any](
	r Route, view func(T) View, handler func(*web.Call, In, db.Page) (db.Paged[T], error),
) {
	const defaultLimit = 100
	web.Handle(r.owner, r.Route, func(c *web.Call, in In) (answer pageEnvelope[View], err error) {
		asked := in.Page()
		found, err := handler(c, in, db.Page{
			Limit: cmp.Or(asked.Limit, defaultLimit), Cursor: asked.Cursor, Sort: sorts[in.SortKey()],
			Descending: asked.SortOrder == "DESC", Counted: asked.ShowTotalCount,
		})
		if err != nil {
			return answer, err
		}
		pagination := paginationView{
			SortBy: cmp.Or(in.SortKey(), "created_at"), SortOrder: cmp.Or(asked.SortOrder, "ASC"), HasMore: found.More,
		}
		if found.More {
			pagination.Cursor = &found.Cursor
		}
		if asked.ShowTotalCount {
			pagination.TotalCount = &found.Total
		}
		return pageEnvelope[View]{web.ListOf(found.Items, view), pageMetaView{pagination}}, nil
	})
}

// Filtered is the handler of a use case that lists the business's documents under a filter.
func Filtered[In, Filter, T any](filterOf func(In) (Filter, error),
	find func(context.Context, domain.ID, Filter, db.Page) (db.Paged[T], error),
) func(*web.Call, In, db.Page) (db.Paged[T], error) {
	return func(c *web.Call, in In, page db.Page) (db.Paged[T], error) {
		filter, err := filterOf(in)
		if err != nil {
			return db.Paged[T]{}, err
		}
		return find(c.Ctx(), c.Business, filter, page)
	}
}

// Unfiltered is the handler of a use case that lists all of the business's documents of a kind.
func Unfiltered[T any](
	find func(context.Context, domain.ID, db.Page) (db.Paged[T], error),
) func(*web.Call, Paging, db.Page) (db.Paged[T], error) {
	return func(c *web.Call, _ Paging, page db.Page) (db.Paged[T], error) { return find(c.Ctx(), c.Business, page) }
}
