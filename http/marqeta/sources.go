package marqeta

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

type sourceBody struct {
	Named
	AccountToken         string      `json:"account_token" check:"required,min=1"`
	Name                 string      `json:"name" check:"required"`
	AccountNumber        string      `json:"account_number" check:"required" doc:"With a routing number, 1 to 17 letters, digits or hyphens. Stored encrypted, and never shown again."`
	RoutingNumber        string      `json:"routing_number" doc:"Required but for a SECURED_ACCOUNT_FUND."`
	SourceType           string      `json:"source_type" check:"required,oneof=CHECKING|SAVINGS|SECURED_ACCOUNT_FUND|OTHER|EXTERNAL"`
	VerificationOverride bool        `json:"verification_override" check:"required" doc:"True makes it ACTIVE at once."`
	VerificationNotes    string      `json:"verification_notes"`
	Owner                string      `json:"owner" check:"oneof=INDIVIDUAL|BUSINESS"`
	BankName             string      `json:"bank_name"`
	Metadata             web.TextMap `json:"metadata"`
}

func (b sourceBody) source() trade.PaymentSource {
	return trade.PaymentSource{
		ExternalID: string(b.Token), Name: b.Name, Type: b.SourceType, Owner: b.Owner, BankName: b.BankName,
		RoutingNumber: b.RoutingNumber,
		Verified:      b.VerificationOverride, VerificationNotes: b.VerificationNotes, Metadata: b.Metadata.Metadata(),
	}
}

type sourceStatusBody struct {
	Status trade.SourceStatus `json:"status" check:"required"`
}

type sourceView struct {
	Token              string             `json:"token"`
	AccountToken       string             `json:"account_token"`
	UserToken          string             `json:"user_token,omitempty"`
	BusinessToken      string             `json:"business_token,omitempty"`
	Name               string             `json:"name"`
	SourceType         string             `json:"source_type"`
	AccountSuffix      string             `json:"account_suffix"`
	RoutingNumber      string             `json:"routing_number,omitempty"`
	Owner              string             `json:"owner,omitempty"`
	BankName           string             `json:"bank_name,omitempty"`
	Status             trade.SourceStatus `json:"status"`
	VerificationStatus string             `json:"verification_status" check:"oneof=ACH_VERIFIED|PENDING"`
	VerificationNotes  string             `json:"verification_notes,omitempty"`
	Metadata           web.TextMap        `json:"metadata,omitempty"`
	CreatedTime        time.Time          `json:"created_time"`
	LastModifiedTime   time.Time          `json:"last_modified_time"`
}

func viewSource(s store.HolderSource) sourceView {
	view := sourceView{
		Token: domain.Token(s.ID, s.ExternalID), AccountToken: s.Account.Token(), UserToken: s.Account.UserToken,
		BusinessToken: s.Account.BusinessToken, Name: s.Name, SourceType: s.Type, AccountSuffix: s.Suffix,
		RoutingNumber: s.RoutingNumber, Owner: s.Owner, BankName: s.BankName, Status: s.Status,
		VerificationStatus: "PENDING", VerificationNotes: s.VerificationNotes, Metadata: web.TextMapOf(s.Metadata),
		CreatedTime: millis(s.CreatedAt), LastModifiedTime: millis(s.UpdatedAt),
	}
	if s.Verified {
		view.VerificationStatus = "ACH_VERIFIED"
	}
	return view
}

type sourcesQuery struct {
	ByModification
	AccountToken  string               `query:"account_token"`
	UserToken     string               `query:"user_token"`
	BusinessToken string               `query:"business_token"`
	Statuses      []trade.SourceStatus `query:"statuses"`
}

func (r routes) mountSources() {
	const path = "/credit/paymentsources"
	add := create(path, "Add a holder's bank account")
	add.Scope = domain.ScopePay
	serve(r, add, viewSource,
		func(c *web.Call, body sourceBody) (store.HolderSource, error) {
			vault, err := r.access.Vault(c.Ctx())
			if err != nil {
				return store.HolderSource{}, err
			}
			source, err := r.credit.AddSource(c.Ctx(), c.Order, vault, body.AccountToken, body.source(),
				body.AccountNumber)
			if domain.Refused(err, domain.CodeNotFound) {
				err = domain.Within("account_token", err)
			}
			return source, err
		})
	serveList(r, get(path, "List payment sources"), plainly[sourcesQuery](viewSource),
		func(c *web.Call, query sourcesQuery, page db.Page) (db.Paged[store.HolderSource], error) {
			return r.credit.Sources(c.Ctx(), c.Business, credit.HolderSourceFilter{
				AccountToken: query.AccountToken, UserToken: query.UserToken, BusinessToken: query.BusinessToken,
				Statuses: query.Statuses,
			}, page)
		})
	serve(r, get(path+"/:token", "Get a payment source"), viewSource,
		func(c *web.Call, _ web.None) (store.HolderSource, error) {
			return r.credit.Source(c.Ctx(), c.Business, c.Text("token"))
		})
	serve(r, put(path+"/:token", "Activate or retire a payment source"), viewSource,
		func(c *web.Call, body sourceStatusBody) (store.HolderSource, error) {
			return r.credit.SetSourceStatus(c.Ctx(), c.Order, c.Text("token"), body.Status)
		})
}
