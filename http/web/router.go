// Package web is what the APIs share: keys, the one JSON decoder, errors, the
// request log, and routes that describe themselves in OpenAPI.
package web

import (
	"cmp"
	"log/slog"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/writer"
)

// Router holds every route, and what their handlers are built from.
type Router struct {
	Echo   *echo.Echo
	Writer *writer.Writer
	Access *access.Service
	Log    *slog.Logger
	Shares Shares
	// StallTimeout is how long a caller may leave an answer unread. Replace it only before first use.
	StallTimeout time.Duration
	// OnAnswer, if set before first use, is told of each request.
	OnAnswer func(Exchange)

	apis       []*API
	operations []operation
}

// NewRouter makes a router with no routes.
func NewRouter(w *writer.Writer, keys *access.Service, log *slog.Logger) *Router {
	r := &Router{
		Echo: echo.New(), Writer: w, Access: keys, Log: log, Shares: newShares(), StallTimeout: 30 * time.Second,
	}
	r.Echo.Pre(trimTrailingSlash)
	r.Echo.Use(r.observe)
	return r
}

// API is what sets one API apart: its paths, its errors, and how it names a business.
type API struct {
	Name string
	// Roots are the paths that it owns, so that even its 404s have its shape.
	Roots []string
	// Aliases are prefixes under which each of its routes also answers.
	Aliases []string
	// Strict refuses unknown fields and parameters.
	Strict bool
	// Business finds the business of a call whose key is known. Nil is the key's own.
	Business func(*Call) (domain.ID, error)
	// Fail gives the status and body of an error. It must answer an empty Failure too.
	Fail func(Failure) (status int, body any)

	router *Router
}

// Add adds an API. The first one answers for paths that no other owns.
func (r *Router) Add(api API) *API {
	api.router = r
	r.apis = append(r.apis, &api)
	return &api
}

func (r *Router) apiOf(path string) *API {
	for _, api := range r.apis {
		for _, prefix := range api.prefixes() {
			if slices.ContainsFunc(api.Roots, func(root string) bool { return strings.HasPrefix(path, prefix+root) }) {
				return api
			}
		}
	}
	return r.apis[0]
}

func (a *API) prefixes() []string { return append([]string{""}, a.Aliases...) }

// Route describes one route.
type Route struct {
	Method  string
	Path    string // with parameters as :name
	Summary string
	Tag     string // its section of the reference; the API's name if none
	// Status is that of a success: 200 if none. RepeatStatus, if set, is that of a repeated write.
	Status, RepeatStatus int
	// Scope is what a key needs. A GET that names none only reads. Any other route that names none is refused to
	// all but an admin, and fails a test.
	Scope domain.Scope
	// Public needs no key, and has no business.
	Public bool
	// DryRun lets it take ?dry_run=true.
	DryRun bool
	// MaxBody is in bytes: MaxBody if none.
	MaxBody int64
	// Consumes lists the media types of a body that the handler reads itself, with Call.ReadBody.
	Consumes []string
	// Produces lists the media types of an answer that is never JSON, and that the handler writes itself.
	Produces []string
	// Formats lists the media types that a caller can ask for in place of JSON.
	Formats []string
}

// Handle adds a route. In is filled from the body and the URL, and Out is the
// answer, unless the handler has already written one.
func Handle[In, Out any](api *API, route Route, handler func(*Call, In) (Out, error)) {
	route = route.withDefaults(api)
	described := operation{route, api, reflect.TypeFor[In](), reflect.TypeFor[Out]()}
	api.router.operations = append(api.router.operations, described)
	serve := func(ctx echo.Context) error {
		call := &Call{Context: ctx, api: api, route: &route}
		var in In
		if err := call.admit(); err != nil {
			return err
		}
		call.Usage = api.router.Shares.Use(ctx, call.Business)
		defer call.Usage.Close()
		if err := call.read(&in); err != nil {
			return err
		}
		out, err := handler(call, in)
		if err != nil || ctx.Response().Committed {
			return err
		}
		if call.Order.Outcome.Replayed {
			ctx.Response().Header().Set("Idempotent-Replayed", "true")
		}
		return answer(ctx, call.status(), out, call.holdAnswer)
	}
	for _, prefix := range api.prefixes() {
		api.router.Echo.Add(route.Method, prefix+route.Path, serve)
	}
}

func (r Route) withDefaults(api *API) Route {
	if r.Scope == "" && r.Method == http.MethodGet {
		r.Scope = domain.ScopeRead
	}
	r.Tag = cmp.Or(r.Tag, api.Name)
	r.MaxBody = cmp.Or(r.MaxBody, MaxBody)
	r.Status = cmp.Or(r.Status, http.StatusOK)
	r.RepeatStatus = cmp.Or(r.RepeatStatus, r.Status)
	return r
}

func trimTrailingSlash(next echo.HandlerFunc) echo.HandlerFunc {
	return func(ctx echo.Context) error {
		if url := ctx.Request().URL; len(url.Path) > 1 && (url.RawPath == "" || strings.HasSuffix(url.RawPath, "/")) {
			url.Path, url.RawPath = strings.TrimSuffix(url.Path, "/"), strings.TrimSuffix(url.RawPath, "/")
		}
		return next(ctx)
	}
}
