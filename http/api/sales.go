package api

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/writer"
)

func mountSales(router *web.Router, api *web.API) {
	mountCustomers(router, api)
	mountInvoices(router, api)
	mountInvoicePayments(router, api)
	mountRefunds(router, api)
	mountRefundPayments(router, api)
	mountPaidTwice(router, api)
}

func bulkOrders[Body, Order any](items []web.BulkItem[Body], order func(Body) Order) []writer.Item[Order] {
	return web.Map(items, func(item web.BulkItem[Body]) writer.Item[Order] {
		return writer.Item[Order]{Order: order(item.Value), Fingerprint: item.Fingerprint}
	})
}

// checkAlias refuses two names of one input that were given different values.
func checkAlias[T comparable](name string, value T, alias string, aliased T) error {
	if cmp.Or(value, aliased) != cmp.Or(aliased, value) {
		return domain.Invalid(alias, "is another name for %s, and differs from it", name)
	}
	return nil
}

// routeBody is how a payment, in or out, moves.
type routeBody struct {
	Processor string                 `json:"processor" check:"max=100" doc:"Gets a clearing account of its own on first use. A refund by card has its sale's by default."`
	Clearing  rest.AccountIdentifier `json:"payment_clearing_account_identifier" doc:"In place of the account that the method implies."`
}

func (r routeBody) route(method trade.Method) trade.Route {
	return trade.Route{Method: method, Processor: r.Processor, Account: r.Clearing.Ref()}
}

// documentQuery is the filters that invoices, refunds and their payments share.
type documentQuery struct {
	rest.Paging
	ExternalID       string         `query:"external_id"`
	ReferenceNumber  string         `query:"reference_number"`
	ReferenceNumbers []string       `query:"reference_numbers"`
	AmountMin        *domain.Amount `query:"amount_min"`
	AmountMax        *domain.Amount `query:"amount_max"`
	TagKey           string         `query:"tag_key"`
	TagValues        []string       `query:"tag_values" doc:"With tag_key; any value of it by default."`
}

func (q documentQuery) check() error {
	switch {
	case len(q.TagValues) > 0 && q.TagKey == "":
		return domain.Invalid("tag_key", "is required with tag_values")
	case q.AmountMin != nil && q.AmountMax != nil && *q.AmountMax < *q.AmountMin:
		return domain.Invalid("amount_max", "is below amount_min")
	}
	return nil
}

func (q documentQuery) references() []string {
	if q.ReferenceNumber == "" {
		return q.ReferenceNumbers
	}
	return append(q.ReferenceNumbers, q.ReferenceNumber)
}

func (q documentQuery) amounts() db.AmountRange {
	return db.AmountRange{Min: q.AmountMin, Max: q.AmountMax}
}
func (q documentQuery) tag() db.TagFilter {
	return db.TagFilter{Key: q.TagKey, Values: q.TagValues}
}

type customerQuery struct {
	CustomerID         domain.ID `query:"customer_id"`
	CustomerExternalID string    `query:"customer_external_id"`
}

func (q customerQuery) customer() domain.Ref {
	return domain.Ref{ID: q.CustomerID, ExternalID: q.CustomerExternalID}
}
