// Package rest has what the routes of our own API share: sections, envelopes, lists, uploads and common views.
package rest

import (
	"net/http"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

// Book is the path under which a business's routes stand.
const Book = "/v1/businesses/:business_id"

// Section is the routes under one heading of the reference.
type Section struct {
	API *web.API
	Tag string
	// Scope is what its routes need, unless they only read or name another.
	Scope domain.Scope
}

// newRoute makes a route of the section.
func (s Section) newRoute(method, path, summary string) Route {
	return Route{s.API, web.Route{Method: method, Path: path, Summary: summary, Tag: s.Tag, Scope: s.Scope}}
}

// Get is a route that reads.
func (s Section) Get(path, summary string) Route {
	return s.newRoute(http.MethodGet, path, summary).Needs(domain.ScopeRead)
}

// Post is a route that acts.
func (s Section) Post(path, summary string) Route { return s.newRoute(http.MethodPost, path, summary) }

// Put is a route that sets.
func (s Section) Put(path, summary string) Route { return s.newRoute(http.MethodPut, path, summary) }

// Patch is a route that edits.
func (s Section) Patch(path, summary string) Route {
	return s.newRoute(http.MethodPatch, path, summary)
}

// Delete is a route that removes.
func (s Section) Delete(path, summary string) Route {
	return s.newRoute(http.MethodDelete, path, summary)
}

// Create is a POST that makes something: 201, or 200 when repeated, and it can dry-run.
func (s Section) Create(path, summary string) Route {
	r := s.Post(path, summary)
	r.Status, r.RepeatStatus = http.StatusCreated, http.StatusOK
	return r.Rehearsable()
}

// MaxBulkBody is the size of a request that carries many documents.
const MaxBulkBody = 10 << 20

// Bulk is a route that creates a whole array of documents, or none of them.
func (s Section) Bulk(path, summary string) Route {
	r := s.Create(path+"/bulk", summary)
	r.MaxBody = MaxBulkBody
	return r
}

// Route is a route in the making, which Serve or List adds to its API.
type Route struct {
	owner *web.API
	web.Route
}

// Needs gives the route another scope than its section's.
func (r Route) Needs(scope domain.Scope) Route {
	r.Scope = scope
	return r
}

// ForAdmin keeps the route to an admin's key.
func (r Route) ForAdmin() Route { return r.Needs(domain.ScopeAdmin) }

// Rehearsable lets a change that is not a create take ?dry_run=true.
func (r Route) Rehearsable() Route {
	r.DryRun = true
	return r
}
