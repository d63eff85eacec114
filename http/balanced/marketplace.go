package balanced

import (
	"net/http"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/sales"
)

type marketplaceView struct {
	ID          domain.ID     `json:"id" doc:"The business's."`
	URI         string        `json:"uri"`
	Name        string        `json:"name"`
	DomainURL   *string       `json:"domain_url"`
	InEscrow    domain.Amount `json:"in_escrow" doc:"The balance of BALANCED_CLEARING. It does not limit a refund."`
	Meta        web.TextMap   `json:"meta"`
	AccountsURI string        `json:"accounts_uri"`
	DebitsURI   string        `json:"debits_uri"`
	RefundsURI  string        `json:"refunds_uri"`
}

func mountMarketplace(api *web.API, businesses *access.Service, service *sales.Service) {
	get := func(c call, _ web.None) (marketplaceView, error) {
		business, err := businesses.Business(c.Ctx(), c.Business)
		if err != nil {
			return marketplaceView{}, err
		}
		escrow, err := service.HeldBy(c.Ctx(), c.Business, vendor, domain.USD)
		return marketplaceView{
			ID: business.ID, URI: c.root(), Name: business.LegalName, InEscrow: escrow, Meta: web.TextMap{},
			AccountsURI: c.listURI(account), DebitsURI: c.listURI(debit), RefundsURI: c.listURI(refund),
		}, err
	}
	handle(api, http.MethodGet, inMarketplace, "Get a marketplace", get)
	handle(api, http.MethodGet, marketplaces, "List the key's one marketplace",
		func(c call, query pageQuery) (pageView[marketplaceView], error) {
			own, err := get(c, web.None{})
			found := db.Paged[marketplaceView]{Total: 1}
			if query.Offset == 0 {
				found.Items = []marketplaceView{own}
			}
			return viewPage(c, query, found, func(view marketplaceView) marketplaceView { return view }), err
		})
}
