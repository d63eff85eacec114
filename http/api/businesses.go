package api

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
)

type businessBody struct {
	ExternalID            string          `json:"external_id"`
	LegalName             string          `json:"legal_name" check:"required"`
	Currency              domain.Currency `json:"currency" doc:"USD by default."`
	TimeZone              string          `json:"time_zone" doc:"An IANA name; UTC by default."`
	USState               string          `json:"us_state"`
	EntityType            string          `json:"entity_type" check:"oneof=SOLE_PROP|C_CORP|LLC|S_CORP|PARTNERSHIP"`
	TIN                   string          `json:"tin"`
	Country               string          `json:"country"`
	PhoneNumber           string          `json:"phone_number"`
	NAICSCode             string          `json:"naics_code"`
	ActivationAt          time.Time       `json:"activation_at"`
	DefaultReportingBasis string          `json:"default_reporting_basis" check:"oneof=ACCRUAL" doc:"Reports are on the accrual basis only."`
}

type businessPatch struct {
	LegalName *string         `json:"legal_name"`
	Currency  domain.Currency `json:"currency" doc:"Only while the book has no entries."`
	TimeZone  string          `json:"time_zone" doc:"An IANA name. Only while the book has no entries."`
}

type businessView struct {
	Type                  string          `json:"type" check:"oneof=Business"`
	ID                    domain.ID       `json:"id"`
	ExternalID            *string         `json:"external_id"`
	LegalName             string          `json:"legal_name"`
	Currency              domain.Currency `json:"currency"`
	TimeZone              string          `json:"time_zone"`
	USState               *string         `json:"us_state"`
	EntityType            *string         `json:"entity_type"`
	TIN                   *string         `json:"tin"`
	Country               *string         `json:"country"`
	PhoneNumber           *string         `json:"phone_number"`
	NAICSCode             *string         `json:"naics_code"`
	ActivationAt          time.Time       `json:"activation_at"`
	DefaultReportingBasis string          `json:"default_reporting_basis"`
	ImportedAt            time.Time       `json:"imported_at"`
	UpdatedAt             time.Time       `json:"updated_at"`
	ArchivedAt            *time.Time      `json:"archived_at"`
}

func viewBusiness(b domain.Business) businessView {
	return businessView{
		Type: "Business", ID: b.ID, ExternalID: web.OrNull(b.ExternalID), LegalName: b.LegalName, Currency: b.Currency,
		TimeZone: b.TimeZone, USState: web.OrNull(b.USState), EntityType: web.OrNull(b.EntityType),
		TIN:     web.OrNull(b.TIN),
		Country: web.OrNull(b.Country), PhoneNumber: web.OrNull(b.PhoneNumber), NAICSCode: web.OrNull(b.NAICSCode),
		ActivationAt: b.ActivationAt, DefaultReportingBasis: b.DefaultReportingBasis, ImportedAt: b.CreatedAt,
		UpdatedAt: domain.Latest(b.CreatedAt, b.EditedAt),
	}
}

type businessesQuery struct {
	rest.Paging
	SortBy     string `query:"sort_by" check:"oneof=created_at|imported_at|updated_at"`
	ExternalID string `query:"external_id"`
}

func (q businessesQuery) SortKey() string { return q.SortBy }

func mountBusinesses(router *web.Router, api *web.API) {
	s := rest.Section{API: api, Tag: "Businesses"}
	access := router.Access

	rest.Serve(s.Create("/v1/businesses", "Create a business with its book").ForAdmin(), viewBusiness,
		func(c *web.Call, body businessBody) (domain.Business, error) {
			return access.CreateBusiness(c.Ctx(), c.Order, domain.Business{
				ExternalID: body.ExternalID, LegalName: body.LegalName, Currency: body.Currency,
				TimeZone: body.TimeZone, USState: body.USState, EntityType: body.EntityType, TIN: body.TIN,
				Country: body.Country, PhoneNumber: body.PhoneNumber, NAICSCode: body.NAICSCode,
				ActivationAt: body.ActivationAt, DefaultReportingBasis: body.DefaultReportingBasis,
			})
		})

	rest.List(s.Get("/v1/businesses", "List the businesses that the key reaches"), viewBusiness,
		func(c *web.Call, query businessesQuery, page db.Page) (db.Paged[domain.Business], error) {
			return access.Businesses(c.Ctx(), c.Key, query.ExternalID, page)
		})

	rest.Serve(s.Get(rest.Book, "Get a business"), viewBusiness, rest.Get(access.Business))

	rest.Serve(s.Patch(rest.Book, "Change a business").ForAdmin().Rehearsable(), viewBusiness,
		func(c *web.Call, body businessPatch) (domain.Business, error) {
			return access.ChangeBusiness(c.Ctx(), c.Order, domain.BusinessChange(body))
		})
}
