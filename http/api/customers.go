package api

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/sales"
)

type customerBody struct {
	ExternalID     string `json:"external_id"`
	IndividualName string `json:"individual_name"`
	CompanyName    string `json:"company_name"`
	Email          string `json:"email"`
	MobilePhone    string `json:"mobile_phone"`
	OfficePhone    string `json:"office_phone"`
	Address        string `json:"address_string" check:"max=1000"`
	Notes          string `json:"notes" check:"max=2000" doc:"Another name for memo."`
	rest.NotesBody

	Name           string             `json:"name" doc:"The payee on their cheques. With an address, it is the company's or the individual's by default."`
	MailingAddress web.MailingAddress `json:"mailing_address" doc:"Where their cheques go. It needs the pay scope."`
}

// Check refuses two different memos.
func (b customerBody) Check() error { return checkAlias("memo", b.Memo, "notes", b.Notes) }

func (b customerBody) customer() trade.Customer {
	b.Memo = cmp.Or(b.Memo, b.Notes)
	return trade.Customer{
		ExternalID: b.ExternalID, IndividualName: b.IndividualName, CompanyName: b.CompanyName, Email: b.Email,
		MobilePhone: b.MobilePhone, OfficePhone: b.OfficePhone, Address: b.Address, Notes: b.AsNotes(),
		PayeeName: b.Name, MailingAddress: domain.MailingAddress(b.MailingAddress),
	}
}

type customerPatch struct {
	ExternalID     *string           `json:"external_id"`
	IndividualName web.Patch[string] `json:"individual_name"`
	CompanyName    web.Patch[string] `json:"company_name"`
	Email          web.Patch[string] `json:"email"`
	MobilePhone    web.Patch[string] `json:"mobile_phone"`
	OfficePhone    web.Patch[string] `json:"office_phone"`
	Address        web.Patch[string] `json:"address_string" check:"max=1000"`
	Notes          web.Patch[string] `json:"notes" check:"max=2000" doc:"Another name for memo."`
	rest.NotesPatch

	Name           web.Patch[string]             `json:"name" doc:"The payee on their cheques. It needs the pay scope."`
	MailingAddress web.Patch[web.MailingAddress] `json:"mailing_address" doc:"Replaces the stored one whole. It needs the pay scope."`
}

// Check refuses two different memos.
func (p customerPatch) Check() error { return checkAlias("memo", p.Memo, "notes", p.Notes) }

func (p customerPatch) customerChange() trade.CustomerChange {
	p.Memo = cmp.Or(p.Memo, p.Notes)
	return trade.CustomerChange{
		ExternalID: p.ExternalID, IndividualName: p.IndividualName.Pointer(), CompanyName: p.CompanyName.Pointer(),
		Email: p.Email.Pointer(), MobilePhone: p.MobilePhone.Pointer(), OfficePhone: p.OfficePhone.Pointer(),
		Payee: trade.PayeeChange{
			Name: p.Name.Pointer(), Address: (*domain.MailingAddress)(p.MailingAddress.Pointer()),
		},
		Address: p.Address.Pointer(), NotesChange: p.Change(),
	}
}

type customerDetailView struct {
	rest.CustomerView
	StoreCredit []storeCreditView `json:"store_credit" doc:"In each currency that the customer has had any in."`
}

type storeCreditView struct {
	Currency  domain.Currency `json:"currency"`
	Balance   domain.Amount   `json:"balance"`
	Held      domain.Amount   `json:"held"`
	Available domain.Amount   `json:"available"`
}

func viewCustomerDetail(c sales.CustomerDetail) customerDetailView {
	credits := web.Map(c.StoreCredit, func(credit trade.StoreCredit) storeCreditView {
		return storeCreditView{credit.Currency, credit.Balance, credit.Held, credit.Available()}
	})
	return customerDetailView{rest.ViewCustomer(c.Customer), credits}
}

type customersQuery struct {
	rest.Paging
	SortBy             string `query:"sort_by" check:"oneof=created_at"`
	IncludeArchived    bool   `query:"include_archived"`
	ExternalID         string `query:"external_id"`
	ExternalIDContains string `query:"external_id_contains"`
	Name               string `query:"name"`
	NameContains       string `query:"name_contains"`
	Search             string `query:"q" doc:"In a name, the email address or the external id."`
}

func mountCustomers(router *web.Router, api *web.API) {
	const customers = rest.Book + "/customers"
	s := rest.Section{API: api, Tag: "Customers", Scope: domain.ScopeRecord}
	service := sales.New(router.Writer)

	rest.Serve(s.Create(customers, "Create a customer"), viewCustomerDetail,
		func(c *web.Call, body customerBody) (sales.CustomerDetail, error) {
			hasAddress := body.MailingAddress != web.MailingAddress{}
			if err := c.AlsoNeeds(domain.ScopePay, "mailing_address", hasAddress); err != nil {
				return sales.CustomerDetail{}, err
			}
			return service.AddCustomer(c.Ctx(), c.Order, body.customer())
		})

	rest.List(s.Get(customers, "List customers"), viewCustomerDetail,
		func(c *web.Call, q customersQuery, page db.Page) (db.Paged[sales.CustomerDetail], error) {
			return service.Customers(c.Ctx(), c.Business, sales.CustomerFilter{
				IncludeArchived: q.IncludeArchived, ExternalID: q.ExternalID, ExternalIDContains: q.ExternalIDContains,
				Name: q.Name, NameContains: q.NameContains, Search: q.Search,
			}, page)
		})

	rest.Serve(s.Get(customers+"/:id", "Get a customer"), viewCustomerDetail,
		rest.GetByID("customer", service.Customer))

	rest.Serve(s.Patch(customers+"/:id", "Update a customer"), viewCustomerDetail,
		rest.WithID("customer", func(c *web.Call, id domain.ID, patch customerPatch) (sales.CustomerDetail, error) {
			if err := cmp.Or(c.AlsoNeeds(domain.ScopePay, "name", patch.Name.Given),
				c.AlsoNeeds(domain.ScopePay, "mailing_address", patch.MailingAddress.Given)); err != nil {
				return sales.CustomerDetail{}, err
			}
			return service.ChangeCustomer(c.Ctx(), c.Order, id, patch.customerChange())
		}))

	archive := func(archived bool) func(*web.Call, web.None) (sales.CustomerDetail, error) {
		return rest.WithID("customer", func(c *web.Call, id domain.ID, _ web.None) (sales.CustomerDetail, error) {
			return service.ArchiveCustomer(c.Ctx(), c.Order, id, archived)
		})
	}
	rest.Serve(s.Post(customers+"/:id/archive", "Archive a customer"), viewCustomerDetail, archive(true))
	rest.Serve(s.Post(customers+"/:id/unarchive", "Restore an archived customer"), viewCustomerDetail, archive(false))
}
