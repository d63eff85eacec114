package api

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
)

type storeCreditChangeView struct {
	Type      string           `json:"type" check:"oneof=Store_Credit_Change"`
	EntryID   domain.ID        `json:"entry_id"`
	EntryType domain.EntryType `json:"entry_type"`
	Source    rest.SourceView  `json:"source"`
	Date      domain.Date      `json:"date"`
	EntryAt   time.Time        `json:"entry_at"`
	Currency  domain.Currency  `json:"currency"`
	Amount    domain.Amount    `json:"amount" doc:"Positive where credit was given, negative where it was used."`
	Balance   domain.Amount    `json:"balance" doc:"The customer's credit after this change."`
	Memo      *string          `json:"memo"`
}

func viewStoreCreditChange(l store.LineDetail) storeCreditChangeView {
	return storeCreditChangeView{
		Type: "Store_Credit_Change", EntryID: l.Entry.ID, EntryType: l.Entry.Type,
		Source: rest.ViewSource(l.Entry), Date: l.Date,
		EntryAt: l.Entry.EntryAt, Currency: l.Currency, Amount: -l.Amount, Balance: -l.Balance,
		Memo: web.OrNull(l.Entry.Memo),
	}
}

type storeCreditQuery struct {
	rest.Paging
	Currency domain.Currency `query:"currency" doc:"The business's by default."`
}

func mountStoreCredit(router *web.Router, api *web.API) {
	s := rest.Section{API: api, Tag: "Customers"}
	service := sales.New(router.Writer)

	rest.List(s.Get(rest.Book+"/customers/:id/store-credit", "List what raised and lowered a customer's store credit"),
		viewStoreCreditChange,
		func(c *web.Call, query storeCreditQuery, page db.Page) (none db.Paged[store.LineDetail], _ error) {
			id, err := c.ID("id", "customer")
			if err != nil {
				return none, err
			}
			return service.StoreCreditHistory(c.Ctx(), c.Business, id, query.Currency, page)
		})
}
