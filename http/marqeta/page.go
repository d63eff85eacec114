package marqeta

import (
	"cmp"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
)

const (
	defaultCount = 5
	maxCount     = 100
)

// Paging is the part of a query that every list takes.
type Paging struct {
	Count      int `query:"count" check:"min=1" doc:"5 by default, and at most 100."`
	StartIndex int `query:"start_index" check:"min=0"`
}

// page is the page in an order such as "-createdTime".
func (p Paging) page(sortBy string) (db.Page, error) {
	name, descending := strings.CutPrefix(sortBy, "-")
	page := db.Page{Limit: cmp.Or(p.Count, defaultCount), Offset: p.StartIndex, Descending: descending}
	switch name {
	case "lastModifiedTime":
		page.Sort = db.ByUpdate
	case "impactTime":
		page.Sort = db.ByDate
	}
	if p.Count > maxCount {
		return page, domain.Refuse(domain.CodeTooLarge, "must be at most %d", maxCount).On("count")
	}
	return page, nil
}

// ByModification is the paging of a list that sorts by its items' last change.
type ByModification struct {
	Paging
	SortBy string `query:"sort_by" check:"oneof=lastModifiedTime|-lastModifiedTime" doc:"Latest first by default."`
}

func (q ByModification) storePage() (db.Page, error) {
	return q.page(cmp.Or(q.SortBy, "-lastModifiedTime"))
}

// ByCreation is the paging of a list that sorts by its items' creation.
type ByCreation struct {
	Paging
	SortBy string `query:"sort_by" check:"oneof=createdTime|-createdTime" doc:"Latest first by default."`
}

func (q ByCreation) storePage() (db.Page, error) { return q.page(cmp.Or(q.SortBy, "-createdTime")) }

// Days is the part of a query that picks by the day of creation.
type Days struct {
	StartDate domain.Date `query:"start_date" doc:"The first day of creation, in UTC."`
	EndDate   domain.Date `query:"end_date" doc:"The last day of creation, in UTC."`
}

func (d Days) created() (db.TimeRange, error) {
	days, err := web.Dates(d.StartDate, d.EndDate)
	return days.In(time.UTC), err
}

type pageView[T any] struct {
	Count      int  `json:"count"`
	StartIndex int  `json:"start_index"`
	EndIndex   int  `json:"end_index" doc:"The index of the last item, or start_index if there is none."`
	IsMore     bool `json:"is_more"`
	Data       []T  `json:"data"`
}

func viewPage[T any](items []T, start int, more bool) pageView[T] {
	return pageView[T]{len(items), start, start + max(len(items)-1, 0), more, items}
}

type pagedQuery interface{ storePage() (db.Page, error) }

// serveList adds a route that answers with one page of a list.
func serveList[Query pagedQuery, Found, View any](r routes, route web.Route, view func(Query, Found) View,
	list func(*web.Call, Query, db.Page) (db.Paged[Found], error),
) {
	web.Handle(r.api, route, func(c *web.Call, query Query) (none pageView[View], _ error) {
		page, err := query.storePage()
		if err != nil {
			return none, err
		}
		found, err := list(c, query, page)
		if err != nil {
			return none, err
		}
		return viewPage(web.Map(found.Items, func(item Found) View { return view(query, item) }),
			page.Offset, found.More), nil
	})
}

// plainly is the view of a list whose query does not change how its items look.
func plainly[Query, Found, View any](view func(Found) View) func(Query, Found) View {
	return func(_ Query, found Found) View { return view(found) }
}
