// Package balanced translates Balanced's v1 API.
package balanced

import "github.com/contraledger/contra/http/web"

// Mount adds the API's routes.
func Mount(*web.Router) {}
