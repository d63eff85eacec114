package api

import "github.com/contraledger/contra/http/web"

func mountReturns(*web.Router, *web.API) {}
