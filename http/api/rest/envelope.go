package rest

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/writer"
)

type envelope[T any] struct {
	Data T           `json:"data"`
	Meta *dryRunView `json:"meta,omitempty"`
}

type dryRunView struct {
	DryRun  bool                `json:"dry_run"`
	Entries web.List[EntryView] `json:"entries" doc:"What the request would post."`
}

// Serve adds a route whose answer is one document, shown by view.
func Serve[In, T, View any](r Route, view func(T) View, handler func(*web.Call, In) (T, error)) {
	web.Handle(r.owner, r.Route, func(c *web.Call, in In) (answer envelope[View], err error) {
		found, err := handler(c, in)
		if err != nil {
			return answer, err
		}
		answer.Data = view(found)
		if c.Order.DryRun {
			answer.Meta, err = viewDryRun(c)
		}
		return answer, err
	})
}

// viewDryRun counts the memory of its entries first, as one of them can be far larger than its request.
func viewDryRun(c *web.Call) (*dryRunView, error) {
	const copies = 3 // an entry, and its larger view
	for _, entry := range c.Order.Outcome.Entries {
		if err := c.Usage.Memory.Add(copies * entry.Size()); err != nil {
			return nil, err
		}
	}
	return &dryRunView{true, web.ListOf(c.Order.Outcome.Entries, ViewEntry)}, nil
}

// WithID gives a handler the id in the path, which is that of what.
func WithID[In, T any](what string, handler func(*web.Call, domain.ID, In) (T, error)) func(*web.Call, In) (T, error) {
	return func(c *web.Call, in In) (found T, err error) {
		id, err := c.ID("id", what)
		if err != nil {
			return found, err
		}
		return handler(c, id, in)
	}
}

// GetByID is the handler of a use case that finds a document of the business by its id.
func GetByID[T any](
	what string, find func(ctx context.Context, business, id domain.ID) (T, error),
) func(*web.Call, web.None) (T, error) {
	return WithID(what, func(c *web.Call, id domain.ID, _ web.None) (T, error) { return find(c.Ctx(), c.Business, id) })
}

// ActByID is the handler of a use case that changes a document and needs only its id.
func ActByID[T any](
	what string, act func(context.Context, *writer.Request, domain.ID) (T, error),
) func(*web.Call, web.None) (T, error) {
	return WithID(what, func(c *web.Call, id domain.ID, _ web.None) (T, error) { return act(c.Ctx(), c.Order, id) })
}

// Each shows a whole list that is not paged.
func Each[T, View any](view func(T) View) func([]T) []View {
	return func(items []T) []View { return web.Map(items, view) }
}

// OneByOne is each for documents that repeat their customer, and so may be too large to show all at once.
func OneByOne[T, View any](view func(T) View) func([]T) web.List[View] {
	return func(items []T) web.List[View] { return web.ListOf(items, view) }
}

// EmptyView is the answer that has nothing to show.
type EmptyView struct {
	Type string `json:"type"`
}

// ViewNothing answers a deletion.
func ViewNothing(struct{}) EmptyView { return EmptyView{"Empty_Response"} }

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
