// Package api is our own API, in Layer's shapes.
package api

import (
	"net/http"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

// book is the path under which a business's routes stand.
const book = "/v1/businesses/:business_id"

// Mount adds the API's routes.
func Mount(router *web.Router) {
	api := router.Add(web.API{Name: "Contra", Strict: true, Business: businessInPath, Fail: fail})
	for _, mount := range []func(*web.Router, *web.API){
		mountService, mountBusinesses, mountKeys, mountAccounts, mountEntries,
		mountSales, mountReturns, mountReports, mountBank, mountEvents,
	} {
		mount(router, api)
	}
}

// businessInPath hides the businesses that a key does not reach.
func businessInPath(c *web.Call) (domain.ID, error) {
	if c.Param("business_id") == "" {
		return domain.ID{}, nil
	}
	id, err := c.ID("business_id", "business")
	if err == nil && !c.Key.Reaches(id) {
		err = domain.NotFound("business", id)
	}
	return id, err
}

// section is the routes under one heading of the reference.
type section struct {
	api *web.API
	tag string
}

// route makes a route of the section.
func (s section) route(method, path, summary string) route {
	return route{s.api, web.Route{Method: method, Path: path, Summary: summary, Tag: s.tag}}
}

func (s section) get(path, summary string) route    { return s.route(http.MethodGet, path, summary) }
func (s section) post(path, summary string) route   { return s.route(http.MethodPost, path, summary) }
func (s section) put(path, summary string) route    { return s.route(http.MethodPut, path, summary) }
func (s section) patch(path, summary string) route  { return s.route(http.MethodPatch, path, summary) }
func (s section) delete(path, summary string) route { return s.route(http.MethodDelete, path, summary) }

// create is a POST that makes something: 201, or 200 when repeated, and it can dry-run.
func (s section) create(path, summary string) route {
	r := s.post(path, summary)
	r.Status, r.RepeatStatus, r.DryRun = http.StatusCreated, http.StatusOK, true
	return r
}

type route struct {
	api *web.API
	web.Route
}

func (r route) forAdmin() route {
	r.Role = domain.Admin
	return r
}

// rehearsable lets a change that is not a create take ?dry_run=true.
func (r route) rehearsable() route {
	r.DryRun = true
	return r
}
