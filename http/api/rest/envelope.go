package rest

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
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

// Get is the handler of a use case that reads something of the business, and takes no input.
func Get[T any](find func(ctx context.Context, business domain.ID) (T, error)) func(*web.Call, web.None) (T, error) {
	return func(c *web.Call, _ web.None) (T, error) { return find(c.Ctx(), c.Business) }
}

// BulkOrders turns the items of a bulk request into orders, each with its own fingerprint.
func BulkOrders[Body, Order any](items []web.BulkItem[Body], order func(Body) Order) []writer.Item[Order] {
	return web.Map(items, func(item web.BulkItem[Body]) writer.Item[Order] {
		return writer.Item[Order]{Order: order(item.Value), Fingerprint: item.Fingerprint}
	})
}

// AsIs is the view of a handler that makes its own.
func AsIs[View any](view View) View { return view }

// Each shows a whole list that is not paged.
func Each[T, View any](view func(T) View) func([]T) []View {
	return func(items []T) []View { return web.Map(items, view) }
}

// OneByOne is Each for documents that repeat their customer, and so may be too large to show all at once.
func OneByOne[T, View any](view func(T) View) func([]T) web.List[View] {
	return func(items []T) web.List[View] { return web.ListOf(items, view) }
}

// EmptyView is the answer that has nothing to show.
type EmptyView struct {
	Type string `json:"type"`
}

// ViewNothing answers a deletion.
func ViewNothing(struct{}) EmptyView { return EmptyView{"Empty_Response"} }
