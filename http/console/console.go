// Package console serves the pages for finance staff.
package console

import "github.com/contraledger/contra/http/web"

// Mount adds the pages.
func Mount(*web.Router) {}
