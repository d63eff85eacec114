package api

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/contraledger/contra/http/web"
)

type healthView struct {
	Status string `json:"status" check:"oneof=ok"`
}

func mountService(router *web.Router, api *web.API) {
	const readyTimeout = 2 * time.Second
	public := func(path, summary string) web.Route {
		return web.Route{Method: http.MethodGet, Path: path, Summary: summary, Tag: "Service", Public: true}
	}
	web.Handle(api, public("/healthz", "See that the process is up"), func(*web.Call, web.None) (healthView, error) {
		return healthView{"ok"}, nil
	})
	web.Handle(api, public("/readyz", "See that writes can be made"),
		func(c *web.Call, _ web.None) (healthView, error) {
			ctx, cancel := context.WithTimeout(c.Ctx(), readyTimeout)
			defer cancel()
			return healthView{"ok"}, router.Writer.DB().CheckWritable(ctx)
		})
	document := sync.OnceValues(router.OpenAPI)
	web.Handle(api, public("/openapi.json", "Get this description of the APIs"),
		func(*web.Call, web.None) (web.RawJSON, error) {
			text, err := document()
			return web.RawJSON(text), err
		})
}
