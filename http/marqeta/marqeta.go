// Package marqeta translates Marqeta's credit API.
package marqeta

import "github.com/contraledger/contra/http/web"

// Mount adds the API's routes.
func Mount(*web.Router) {}
