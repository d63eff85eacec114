package api

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
)

type invoicePaymentBody struct {
	ExternalID     string                `json:"external_id"`
	Amount         domain.Amount         `json:"amount" check:"required"`
	Method         trade.Method          `json:"method" check:"required"`
	PaidAt         time.Time             `json:"paid_at" doc:"By default the invoice's sent_at for an inline payment, and otherwise now."`
	Fee            domain.Amount         `json:"fee" doc:"Borne by the business."`
	AdditionalFees []additionalFeeBody   `json:"additional_fees"`
	Refunds        []dedicatedRefundBody `json:"dedicated_refunds"`
	routeBody
	rest.NotesBody
}

// routeBody is how a payment, in or out, moves.
type routeBody struct {
	Processor string                 `json:"processor" check:"max=100" doc:"Gets a clearing account of its own on first use. A refund by card has its sale's by default."`
	Clearing  rest.AccountIdentifier `json:"payment_clearing_account_identifier" doc:"In place of the account that the method implies."`
}

func (r routeBody) route(method trade.Method) trade.Route {
	return trade.Route{Method: method, Processor: r.Processor, Account: r.Clearing.Ref()}
}

type additionalFeeBody struct {
	Account          rest.AccountIdentifier `json:"account" doc:"PROCESSING_FEES by default."`
	Amount           domain.Amount          `json:"fee_amount" check:"required"`
	Description      string                 `json:"description"`
	PassedToCustomer bool                   `json:"is_passed_to_customer" doc:"Paid by the customer on top of the amount, so it posts nothing."`
}

func (b invoicePaymentBody) order() trade.InvoicePaymentOrder {
	return trade.InvoicePaymentOrder{
		ExternalID: b.ExternalID, Amount: b.Amount, Fee: b.Fee, Route: b.route(b.Method), PaidAt: b.PaidAt,
		AdditionalFees: web.Map(b.AdditionalFees, func(fee additionalFeeBody) trade.FeeOrder {
			return trade.FeeOrder{
				Account: fee.Account.Ref(), Amount: fee.Amount, Description: fee.Description,
				PassedToCustomer: fee.PassedToCustomer,
			}
		}),
		Refunds: web.Map(b.Refunds, dedicatedRefundBody.order), Notes: b.AsNotes(),
	}
}

type spreadPaymentBody struct {
	invoicePaymentBody
	Applications []applicationBody `json:"invoice_payments" doc:"Invoices of one customer and currency. With none, the payment becomes the named customer's store credit."`
	Currency     domain.Currency   `json:"currency" doc:"Of a payment with no invoice; the business's by default."`
	customerRef
}

type applicationBody struct {
	InvoiceID         domain.ID     `json:"invoice_id"`
	InvoiceExternalID string        `json:"invoice_external_id"`
	Amount            domain.Amount `json:"amount" check:"required"`
}

type invoicePaymentView struct {
	Type              string              `json:"type" check:"oneof=Payment"`
	ID                domain.ID           `json:"id"`
	ExternalID        *string             `json:"external_id"`
	CustomerID        domain.ID           `json:"customer_id"`
	At                time.Time           `json:"at"`
	Currency          domain.Currency     `json:"currency"`
	Amount            domain.Amount       `json:"amount"`
	Fee               domain.Amount       `json:"fee"`
	AdditionalFees    []additionalFeeView `json:"additional_fees"`
	Method            trade.Method        `json:"method"`
	Processor         *string             `json:"processor"`
	ClearingAccount   *rest.AccountView   `json:"payment_clearing_account"`
	Allocations       []applicationView   `json:"allocations"`
	Unapplied         bool                `json:"is_unapplied" doc:"It paid no invoice, and became store credit."`
	RefundAllocations []refundShareView   `json:"refund_allocations"`
	Returned          domain.Amount       `json:"returned_amount" doc:"Bounced or charged back."`
	ImportedAt        time.Time           `json:"imported_at"`
	DeletedAt         *time.Time          `json:"deleted_at" doc:"Set when a repeated request finds it deleted. It then counts for nothing."`
	rest.NotesView
}

type additionalFeeView struct {
	feeView
	PassedToCustomer bool `json:"is_passed_to_customer"`
}

type feeView struct {
	Account     rest.AccountIdentifierView `json:"account"`
	Amount      domain.Amount              `json:"fee_amount"`
	Description *string                    `json:"description"`
}

func viewFee(fee trade.Fee) feeView {
	return feeView{rest.ViewAccountID(fee.AccountID), fee.Amount, web.OrNull(fee.Description)}
}

type applicationView struct {
	InvoiceID domain.ID     `json:"invoice_id"`
	PaymentID domain.ID     `json:"payment_id"`
	Amount    domain.Amount `json:"amount"`
}

func viewApplication(a trade.Application) applicationView {
	return applicationView{a.InvoiceID, a.PaymentID, a.Amount}
}

func viewInvoicePayment(p store.PaymentDetail) invoicePaymentView {
	return invoicePaymentView{
		Type: "Payment", ID: p.ID, ExternalID: web.OrNull(p.ExternalID), CustomerID: p.CustomerID, At: p.PaidAt,
		Currency: p.Currency, Amount: p.Amount, Fee: p.Fee, Method: p.Method, Processor: web.OrNull(p.Processor),
		AdditionalFees: web.Map(p.AdditionalFees, func(fee trade.Fee) additionalFeeView {
			return additionalFeeView{viewFee(fee), fee.PassedToCustomer}
		}),
		ClearingAccount:   rest.ViewAccountIfAny(p.Chart, p.ClearingAccountID),
		Allocations:       web.Map(p.Applications, viewApplication),
		RefundAllocations: web.Map(p.Refunds, viewRefundShare),
		Returned:          p.AllReturned(),
		Unapplied:         p.Unapplied,
		ImportedAt:        p.CreatedAt, DeletedAt: web.OrNull(p.DeletedAt),
		NotesView: rest.ViewNotes(p.Identity, p.Notes),
	}
}

type invoicePaymentsQuery struct {
	documentQuery
	customerQuery
	SortBy      string         `query:"sort_by" check:"oneof=created_at|imported_at|paid_at"`
	InvoiceID   domain.ID      `query:"invoice_id"`
	Methods     []trade.Method `query:"method"`
	Processor   string         `query:"processor"`
	PaidAtStart web.Moment     `query:"paid_at_start" doc:"A day in the business's zone, or a time."`
	PaidAtEnd   web.Moment     `query:"paid_at_end"`
}

func (q invoicePaymentsQuery) SortKey() string { return q.SortBy }

func (q invoicePaymentsQuery) filter() (sales.PaymentFilter, error) {
	paid, err := web.Span(q.PaidAtStart, q.PaidAtEnd, "paid_at_end")
	return sales.PaymentFilter{
		Customer: q.customer(), InvoiceID: q.InvoiceID, ExternalID: q.ExternalID, ReferenceNumbers: q.references(),
		Methods: q.Methods, Processor: q.Processor, Paid: paid, Amount: q.amounts(), Tag: q.tag(),
	}, cmp.Or(err, q.check())
}

func mountInvoicePayments(router *web.Router, api *web.API) {
	const payments = rest.Book + "/invoices/payments"
	s := rest.Section{API: api, Tag: "Invoice payments", Scope: domain.ScopeRecord}
	service := sales.New(router.Writer)

	rest.Serve(s.Create(payments, "Record a payment of one or more invoices, or of none"), viewInvoicePayment,
		func(c *web.Call, body spreadPaymentBody) (store.PaymentDetail, error) {
			order := body.order()
			order.Customer = body.customer()
			order.Currency = body.Currency
			order.Applications = web.Map(body.Applications, func(a applicationBody) trade.ApplicationOrder {
				return trade.ApplicationOrder{
					Invoice: domain.Ref{ID: a.InvoiceID, ExternalID: a.InvoiceExternalID}, Amount: a.Amount,
				}
			})
			return service.Receive(c.Ctx(), c.Order, order)
		})

	rest.Serve(s.Create(rest.Book+"/invoices/:id/payment", "Record a payment of this invoice"), viewInvoicePayment,
		rest.WithID("invoice", func(c *web.Call, id domain.ID, body invoicePaymentBody) (store.PaymentDetail, error) {
			order := body.order()
			order.Applications = []trade.ApplicationOrder{{Invoice: domain.Ref{ID: id}, Amount: body.Amount}}
			payment, err := service.Receive(c.Ctx(), c.Order, order)
			return payment, aboutThePath(err, "invoice_payments[0]")
		}))

	rest.List(s.Get(payments, "List invoice payments"), viewInvoicePayment,
		rest.Filtered(invoicePaymentsQuery.filter, service.Payments))
	rest.Serve(s.Get(payments+"/:id", "Get an invoice payment"), viewInvoicePayment,
		rest.GetByID("invoice payment", service.Payment))
	rest.Serve(s.Delete(payments+"/:id", "Delete a payment that was keyed by mistake").Rehearsable(), rest.ViewNothing,
		rest.ActByID("invoice payment", service.DeletePayment))
}
