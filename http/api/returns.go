package api

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/sales"
)

type returnBody struct {
	ExternalID string             `json:"external_id"`
	Amount     domain.Amount      `json:"amount" check:"required"`
	Reason     trade.ReturnReason `json:"reason" check:"required"`
	ReturnedAt time.Time          `json:"returned_at" check:"required"`
	Fee        domain.Amount      `json:"fee" doc:"What the processor or bank charged for it."`
	InvoiceID  domain.ID          `json:"invoice_id" doc:"Of a payment of several invoices: the one that is owed again."`
	rest.NotesBody
}

type returnReversalBody struct {
	ReversedAt  time.Time `json:"reversed_at" doc:"Now by default."`
	FeeReturned bool      `json:"fee_returned" doc:"The fee came back too. Otherwise it stays an expense."`
}

type returnView struct {
	Type        string             `json:"type" check:"oneof=Payment_Return"`
	ID          domain.ID          `json:"id"`
	ExternalID  *string            `json:"external_id"`
	PaymentID   domain.ID          `json:"invoice_payment_id"`
	CustomerID  domain.ID          `json:"customer_id"`
	Reason      trade.ReturnReason `json:"reason"`
	Status      string             `json:"status" check:"oneof=RETURNED|REVERSED"`
	Currency    domain.Currency    `json:"currency"`
	Amount      domain.Amount      `json:"amount"`
	Fee         domain.Amount      `json:"fee"`
	Allocations []returnShareView  `json:"allocations"`
	PaidTwice   domain.Amount      `json:"paid_twice_amount" doc:"What had already been refunded and had left or was in flight, when the payment came back."`
	Held        domain.Amount      `json:"held_amount" doc:"What had been refunded but had not left, and so went on hold."`
	Due         domain.Amount      `json:"due_amount" doc:"Of a payment with no invoice: what its customer's store credit has not covered, and is in DUE_FROM_PAYEES."`
	Holds       []holdView         `json:"holds"`
	ReturnedAt  time.Time          `json:"returned_at" doc:"Never before the payment, nor in a closed period."`
	ReversedAt  *time.Time         `json:"reversed_at"`
	FeeReturned bool               `json:"fee_returned"`
	CreatedAt   time.Time          `json:"created_at"`
	rest.NotesView
}

type returnShareView struct {
	InvoiceID domain.ID     `json:"invoice_id"`
	Amount    domain.Amount `json:"amount"`
}

func viewReturn(r sales.ReturnDetail) returnView {
	view := returnView{
		Type: "Payment_Return", ID: r.ID, ExternalID: web.OrNull(r.ExternalID), PaymentID: r.PaymentID,
		CustomerID: r.CustomerID, Reason: r.Reason, Status: "RETURNED", Currency: r.Currency, Amount: r.Amount,
		Fee: r.Fee, PaidTwice: r.PaidTwice, Due: r.Due,
		Allocations: web.Map(r.InvoiceShares(), func(share trade.Share) returnShareView {
			return returnShareView{share.ID, share.Amount}
		}),
		Held:       domain.Sum(r.Held, func(share trade.Share) domain.Amount { return share.Amount }),
		Holds:      web.Map(r.Holds, viewHold),
		ReturnedAt: r.ReturnedAt, ReversedAt: web.OrNull(r.ReversedAt), FeeReturned: r.FeeReturned,
		CreatedAt: r.CreatedAt, NotesView: rest.ViewNotes(r.Identity, r.Notes),
	}
	if r.IsReversed() {
		view.Status = "REVERSED"
	}
	return view
}

type returnsQuery struct {
	datedQuery
	customerQuery
	Reason   trade.ReturnReason `query:"reason"`
	Reversed *bool              `query:"reversed"`
}

func (q returnsQuery) filter() (sales.ReturnFilter, error) {
	returned, err := q.span()
	return sales.ReturnFilter{
		Customer: q.customer(), ExternalID: q.ExternalID, Reason: q.Reason, Reversed: q.Reversed, Returned: returned,
	}, err
}

func mountReturns(router *web.Router, api *web.API) {
	const returns, ofPayment = rest.Book + "/invoices/payments/returns", rest.Book + "/invoices/payments/:id/returns"
	s := rest.Section{API: api, Tag: "Returns and holds", Scope: domain.ScopeRecord}
	service := sales.New(router.Writer)

	rest.Serve(s.Create(ofPayment, "Record a chargeback or a bounced payment"), viewReturn,
		rest.WithID("invoice payment", func(c *web.Call, id domain.ID, body returnBody) (sales.ReturnDetail, error) {
			return service.ReturnPayment(c.Ctx(), c.Order, id, trade.ReturnOrder{
				ExternalID: body.ExternalID, Amount: body.Amount, Fee: body.Fee, Reason: body.Reason,
				ReturnedAt: body.ReturnedAt, InvoiceID: body.InvoiceID, Notes: body.AsNotes(),
			})
		}))

	rest.List(s.Get(ofPayment, "List this payment's returns"), viewReturn,
		func(c *web.Call, query returnsQuery, page db.Page) (none db.Paged[sales.ReturnDetail], _ error) {
			filter, err := query.filter()
			if err != nil {
				return none, err
			}
			if filter.PaymentID, err = c.ID("id", "invoice payment"); err != nil {
				return none, err
			}
			return service.Returns(c.Ctx(), c.Business, filter, page)
		})

	rest.List(s.Get(returns, "List returns"), viewReturn, rest.Filtered(returnsQuery.filter, service.Returns))
	rest.Serve(s.Get(returns+"/:id", "Get a return"), viewReturn, rest.GetByID("return", service.Return))

	rest.Serve(s.Post(returns+"/:id/set-off", "Pay what is due for a return out of store credit").Rehearsable(),
		viewReturn, rest.ActByID("return", service.SetOffReturn))

	rest.Serve(s.Post(returns+"/:id/reverse", "Reverse a return: the chargeback was won").Rehearsable(), viewReturn,
		rest.WithID("return", func(c *web.Call, id domain.ID, body returnReversalBody) (sales.ReturnDetail, error) {
			return service.ReverseReturn(c.Ctx(), c.Order, id, trade.ReturnReversal{
				At: body.ReversedAt, FeeReturned: body.FeeReturned,
			})
		}))
}
