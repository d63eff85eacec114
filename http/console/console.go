// Package console serves the pages for finance staff.
//
// A handler calls the same use cases as the API, and describes its page as
// tables, forms and figures. It holds no rule, and writes no HTML.
package console

import (
	"net/http"
	"sync"

	"github.com/contraledger/contra/http/console/banks"
	"github.com/contraledger/contra/http/console/office"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/http/web"
)

// console is what the pages keep between visits.
type console struct {
	attempts    attempts
	description func() (*description, error)
}

// Mount adds the pages.
func Mount(router *web.Router) {
	c := &console{
		attempts:    attempts{byClient: map[string]failures{}},
		description: sync.OnceValues(func() (*description, error) { return readDescription(router.OpenAPI) }),
	}
	s := ui.NewSite(router)
	s.Mount(showOverview, c.routes(), banks.Routes(), office.Routes())
	s.MountPublic("/sign-in", c.signIn, http.MethodGet, http.MethodPost)
	s.MountPublic(providerPath, leaveForProvider, http.MethodGet)
	s.MountPublic(callbackPath, returnFromProvider, http.MethodGet)
}
