// Package gr4vy translates Gr4vy's API.
package gr4vy

import "github.com/contraledger/contra/http/web"

// Mount adds the API's routes.
func Mount(*web.Router) {}
