package api

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
)

// completedQuery is the dates of a list of refunds or of their payments.
type completedQuery struct {
	SortBy           string     `query:"sort_by" check:"oneof=created_at|completed_at|updated_at"`
	CompletedAtStart web.Moment `query:"completed_at_start" doc:"A day in the business's zone, or a time."`
	CompletedAtEnd   web.Moment `query:"completed_at_end"`
	StartDate        web.Moment `query:"start_date" doc:"Another name for completed_at_start."`
	EndDate          web.Moment `query:"end_date" doc:"Another name for completed_at_end."`
	UpdatedSince     web.Moment `query:"updated_since" doc:"Changed at or after this. The list is then sorted by updated_at by default."`
}

func (q completedQuery) order() string {
	if q.SortBy == "" && q.UpdatedSince != (web.Moment{}) {
		return "updated_at"
	}
	return q.SortBy
}

func (q completedQuery) completed() (db.Span, error) {
	end := "completed_at_end"
	if q.EndDate != (web.Moment{}) {
		end = "end_date"
	}
	span, err := web.Span(cmp.Or(q.CompletedAtStart, q.StartDate), cmp.Or(q.CompletedAtEnd, q.EndDate), end)
	return span, cmp.Or(
		checkAlias("completed_at_start", q.CompletedAtStart, "start_date", q.StartDate),
		checkAlias("completed_at_end", q.CompletedAtEnd, "end_date", q.EndDate), err)
}

type refundsQuery struct {
	documentQuery
	customerQuery
	completedQuery
	Statuses  []trade.RefundStatus `query:"status"`
	Origins   []trade.Origin       `query:"origin"`
	Kinds     []trade.RefundKind   `query:"kind"`
	InvoiceID domain.ID            `query:"invoice_id"`
	RunID     domain.ID            `query:"refund_run_id"`
	Currency  domain.Currency      `query:"currency"`
	Reason    string               `query:"reason"`
	OnHold    *bool                `query:"on_hold"`
	InPayout  *bool                `query:"in_payout"`
}

func (q refundsQuery) SortKey() string { return q.order() }

func (q refundsQuery) filter() (store.RefundFilter, error) {
	completed, err := q.completed()
	return store.RefundFilter{
		Origins: q.Origins, Kinds: q.Kinds, Statuses: q.Statuses, Customer: q.customer(), InvoiceID: q.InvoiceID,
		ExternalID: q.ExternalID, ReferenceNumbers: q.references(), Currency: q.Currency, Completed: completed,
		Amount: q.amounts(), Tag: q.tag(), OnHold: q.OnHold, InPayout: q.InPayout,
		Updated: q.UpdatedSince.Onwards(), Reason: q.Reason, RunID: q.RunID,
	}, cmp.Or(err, q.check())
}

const refundsPath = rest.Book + "/invoices/refunds"

func mountRefunds(router *web.Router, api *web.API) {
	s := rest.Section{API: api, Tag: "Refunds", Scope: domain.ScopeRecord}
	service := refunds.New(router.Writer)

	rest.Serve(s.Create(refundsPath, "Create a simple or an itemized refund"), viewRefund,
		func(c *web.Call, body refundBody) (store.RefundDetail, error) {
			return service.Issue(c.Ctx(), c.Order, body.order())
		})

	rest.Serve(s.Bulk(refundsPath, "Create up to 1,000 refunds, all or nothing"), rest.OneByOne(viewRefund),
		func(c *web.Call, items []web.BulkItem[refundBody]) ([]store.RefundDetail, error) {
			return service.IssueAll(c.Ctx(), c.Order, rest.BulkOrders(items, refundBody.order))
		})

	rest.Serve(s.Create(rest.Book+"/invoices/:id/refund", "Create a dedicated refund of this invoice"), viewRefund,
		rest.WithID("invoice", func(c *web.Call, id domain.ID, body dedicatedRefundBody) (store.RefundDetail, error) {
			order := body.order()
			order.Allocation.Target.Invoice.ID, order.Dedicated = id, true
			refund, err := service.Issue(c.Ctx(), c.Order, refunds.Order{Simple: &order})
			return refund, aboutThePath(err, "invoice_id")
		}))

	rest.List(s.Get(refundsPath, "List refunds, whichever API made them"), viewRefund,
		rest.Filtered(refundsQuery.filter, service.Refunds))
	rest.Serve(s.Get(refundsPath+"/:id", "Get a refund"), viewRefund, rest.GetByID("refund", service.Refund))

	rest.Serve(s.Put(refundsPath+"/:id", "Replace a refund, by reversal").Rehearsable(), viewRefund,
		rest.WithID("refund", func(c *web.Call, id domain.ID, body wholeRefundBody) (store.RefundDetail, error) {
			return service.Revise(c.Ctx(), c.Order, id, body.revision())
		}))

	rest.Serve(s.Patch(refundsPath+"/:id", "Change part of a refund, by reversal").Rehearsable(), viewRefund,
		rest.WithID("refund", func(c *web.Call, id domain.ID, patch refundPatch) (store.RefundDetail, error) {
			return service.Revise(c.Ctx(), c.Order, id, patch.revision())
		}))

	rest.Serve(s.Delete(refundsPath+"/:id", "Undo a refund, which stays on record as CANCELLED").Rehearsable(),
		rest.ViewNothing, rest.ActByID("refund", service.Delete))
}
