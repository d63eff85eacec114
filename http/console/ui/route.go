package ui

import (
	"net/http"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

// maxUploadForm has room for a file that a form carries on to its next step as text.
const maxUploadForm = 15 << 20

// route is one page.
type route struct {
	scope   domain.Scope
	public  bool // it needs no sign-in
	isForm  bool // it has fields, whose values are worth keeping
	maxBody int64
	serve   func(*Visit) error
}

// Action leads to a form that changes the books, for a key that has the scope of its route.
func (v *Visit) Action(text, href string) Link {
	path, _, _ := strings.Cut(href, "?")
	if path == "" {
		return Link{}
	}
	found := v.Echo.Echo().NewContext(nil, nil)
	v.Echo.Echo().Router().Find(http.MethodGet, path, found)
	return Link{Text: text, Href: href}.When(v.Key.Can(v.scopes[found.Path()]))
}

// Pages is handlers by their paths under the root.
type Pages map[string]func(*Visit) error

// scoped is the routes that need one scope. Those that are shown change nothing. Forms and uploads show on GET
// and change on POST, and buttons only change.
type scoped struct{ Shown, Forms, Uploads, Buttons Pages }

// RouteTable is routes by the scope that they need.
type RouteTable map[domain.Scope]scoped

// Mount adds the routes that need a sign-in, with the page at the root.
func (s *Site) Mount(home func(*Visit) error, tables ...RouteTable) {
	for _, routes := range tables {
		s.addRoutes(routes)
	}
	first := s.handler(route{scope: domain.ScopeRead, serve: home})
	s.server.GET("/", first)
	s.server.GET(Root, first)
	s.server.RouteNotFound(Root+"/*", s.handler(route{
		scope: domain.ScopeRead, maxBody: web.MaxBody, serve: func(*Visit) error { return ErrNoPage },
	}))
	mountAssets(s.server)
}

// MountPublic adds a route that needs no sign-in.
func (s *Site) MountPublic(path string, serve func(*Visit) error, methods ...string) {
	s.server.Match(methods, Root+path, s.handler(route{public: true, maxBody: web.MaxBody, serve: serve}))
}

func (s *Site) addRoutes(routes RouteTable) {
	get, post, both := []string{http.MethodGet}, []string{http.MethodPost}, []string{http.MethodGet, http.MethodPost}
	for scope, all := range routes {
		add := func(methods []string, r route, some Pages) {
			for path, serve := range some {
				r.scope, r.serve = scope, serve
				s.server.Match(methods, Root+path, s.handler(r))
				if scope != domain.ScopeRead {
					s.scopes[Root+path] = scope
				}
			}
		}
		add(get, route{}, all.Shown)
		add(both, route{isForm: true, maxBody: web.MaxBody}, all.Forms)
		add(both, route{maxBody: maxUploadForm}, all.Uploads)
		add(post, route{maxBody: web.MaxBody}, all.Buttons)
	}
}
