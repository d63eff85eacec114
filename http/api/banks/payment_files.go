package banks

import (
	"context"
	"fmt"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/writer"
)

type leftOutView banking.LeftOut

func viewLeftOut(f banking.PaymentFile) []leftOutView {
	return web.Map(f.LeftOut, func(left banking.LeftOut) leftOutView { return leftOutView(left) })
}

func statusOfFile(f banking.PaymentFile) string {
	if f.VoidedAt.IsZero() {
		return "SUBMITTED"
	}
	return "VOIDED"
}

type filesQuery struct {
	rest.Paging
	BankAccountID domain.ID `query:"bank_account_id"`
}

func listFiles(files bank.Files) func(*web.Call, filesQuery, db.Page) (db.Paged[banking.PaymentFile], error) {
	return func(c *web.Call, in filesQuery, page db.Page) (db.Paged[banking.PaymentFile], error) {
		return files.List(c.Ctx(), c.Business, in.BankAccountID, page)
	}
}

// download is how the bytes of a payment file are served. ending follows its id in their file's name.
type download struct{ what, contentType, ending string }

// serveFile adds a route that hands over bytes to pay from, which are not for a reader or a cache.
func serveFile(route rest.Route, d download, find func(context.Context, *writer.Request, domain.ID) ([]byte, error)) {
	route.Scope, route.Produces = domain.ScopePay, []string{d.contentType}
	rest.Serve(route, rest.ViewNothing,
		rest.WithID(d.what, func(c *web.Call, id domain.ID, _ web.None) (none struct{}, _ error) {
			data, err := find(c.Ctx(), c.Order, id)
			if err != nil {
				return none, err
			}
			header := c.Response().Header()
			header.Set("Content-Type", d.contentType)
			header.Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s%s"`, id, d.ending))
			header.Set("Cache-Control", "no-store")
			_, err = web.Stream(c).Write(data)
			return none, err
		}))
}
