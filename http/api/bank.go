package api

import "github.com/contraledger/contra/http/web"

func mountBank(*web.Router, *web.API) {}
