package api

import "github.com/contraledger/contra/http/web"

func mountSales(*web.Router, *web.API) {}
