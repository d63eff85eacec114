package api

import "github.com/contraledger/contra/http/web"

func mountEvents(*web.Router, *web.API) {}
