package balanced

import (
	"cmp"
	"fmt"

	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
)

const defaultLimit, maxLimit = 10, 100

type pageQuery struct {
	Limit  int `query:"limit" check:"min=1" doc:"10 by default. More than 100 is read as 100."`
	Offset int `query:"offset" check:"min=0,max=1000000000"`
}

func (q pageQuery) page() db.Page {
	return db.Page{Limit: min(cmp.Or(q.Limit, defaultLimit), maxLimit), Offset: q.Offset, Counted: true}
}

type pageView[T any] struct {
	Items       []T     `json:"items"`
	Total       int     `json:"total"`
	Limit       int     `json:"limit"`
	Offset      int     `json:"offset"`
	URI         string  `json:"uri"`
	FirstURI    string  `json:"first_uri"`
	LastURI     string  `json:"last_uri"`
	PreviousURI *string `json:"previous_uri"`
	NextURI     *string `json:"next_uri"`
}

func viewPage[T, V any](c call, query pageQuery, found db.Paged[T], view func(T) V) pageView[V] {
	page, total := query.page(), int(found.Total)
	at := func(offset int) string {
		return fmt.Sprintf("%s?limit=%d&offset=%d", c.Request().URL.Path, page.Limit, offset)
	}
	shown := pageView[V]{
		Items: web.Map(found.Items, view), Total: total, Limit: page.Limit, Offset: page.Offset,
		URI: at(page.Offset), FirstURI: at(0), LastURI: at(max(total-1, 0) / page.Limit * page.Limit),
	}
	if page.Offset > 0 {
		shown.PreviousURI = new(at(max(page.Offset-page.Limit, 0)))
	}
	if found.More {
		shown.NextURI = new(at(page.Offset + page.Limit))
	}
	return shown
}
