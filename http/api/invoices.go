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

type invoiceBody struct {
	ExternalID      string                 `json:"external_id"`
	InvoiceNumber   string                 `json:"invoice_number"`
	Currency        domain.Currency        `json:"currency" doc:"The business's by default."`
	SentAt          time.Time              `json:"sent_at" check:"required"`
	DueAt           time.Time              `json:"due_at"`
	VoidedAt        time.Time              `json:"voided_at"`
	LineItems       []invoiceLineBody      `json:"line_items" check:"required"`
	Discount        domain.Amount          `json:"additional_discount"`
	AdditionalTaxes []taxBody              `json:"additional_sales_taxes"`
	Tips            domain.Amount          `json:"tips"`
	TipsAccount     rest.AccountIdentifier `json:"tips_account"`
	Payments        []invoicePaymentBody   `json:"payments" check:"max=100"`
	Refunds         []dedicatedRefundBody  `json:"dedicated_refunds"`
	customerRef
	rest.NotesBody
}

type invoiceLineBody struct {
	ExternalID        string                 `json:"external_id"`
	Product           string                 `json:"product"`
	Description       string                 `json:"description" check:"max=2000"`
	UnitPrice         domain.Amount          `json:"unit_price" check:"required"`
	Quantity          web.Quantity           `json:"quantity" doc:"A decimal; 1 by default."`
	Discount          domain.Amount          `json:"discount_amount"`
	Taxes             []taxBody              `json:"sales_taxes"`
	TaxExempt         bool                   `json:"tax_exempt" doc:"It bears none of the invoice's additional_sales_taxes."`
	Account           rest.AccountIdentifier `json:"account_identifier" doc:"SALES by default."`
	PrepaymentAccount rest.AccountIdentifier `json:"prepayment_account_identifier" doc:"Credited in place of the revenue account."`
	Refunds           []dedicatedRefundBody  `json:"dedicated_refunds"`
	rest.NotesBody
}

type taxBody struct {
	Amount  domain.Amount          `json:"amount" check:"required"`
	Account rest.AccountIdentifier `json:"tax_account" doc:"SALES_TAXES_PAYABLE by default."`
}

func (b invoiceBody) order() trade.InvoiceOrder {
	return trade.InvoiceOrder{
		ExternalID: b.ExternalID, Customer: b.customer(), Number: b.InvoiceNumber, Currency: b.Currency,
		SentAt: b.SentAt, DueAt: b.DueAt, VoidedAt: b.VoidedAt, Lines: web.Map(b.LineItems, invoiceLineBody.order),
		Discount: b.Discount, AdditionalTaxes: web.Map(b.AdditionalTaxes, taxBody.order), Tips: b.Tips,
		TipsAccount: b.TipsAccount.Ref(), Payments: web.Map(b.Payments, invoicePaymentBody.order),
		Refunds: web.Map(b.Refunds, dedicatedRefundBody.order), Notes: b.AsNotes(),
	}
}

func (b invoiceLineBody) order() trade.InvoiceLineOrder {
	return trade.InvoiceLineOrder{
		ExternalID: b.ExternalID, Product: b.Product, Description: b.Description, UnitPrice: b.UnitPrice,
		Quantity: string(b.Quantity), TaxExempt: b.TaxExempt,
		Discount: b.Discount, Taxes: web.Map(b.Taxes, taxBody.order), Account: b.Account.Ref(),
		PrepaymentAccount: b.PrepaymentAccount.Ref(),
		Refunds:           web.Map(b.Refunds, dedicatedRefundBody.order), Notes: b.AsNotes(),
	}
}

func (b taxBody) order() trade.TaxOrder {
	return trade.TaxOrder{Account: b.Account.Ref(), Amount: b.Amount}
}

type writeOffBody struct {
	ExternalID   string        `json:"external_id"`
	Amount       domain.Amount `json:"amount" check:"min=1" doc:"All that is outstanding by default."`
	WrittenOffAt time.Time     `json:"written_off_at" doc:"Now by default."`
	rest.NotesBody
}

type invoicesQuery struct {
	documentQuery
	customerQuery
	SortBy      string                `query:"sort_by" check:"oneof=created_at|imported_at|sent_at"`
	Statuses    []trade.InvoiceStatus `query:"status"`
	Currency    domain.Currency       `query:"currency"`
	SentAtStart web.Moment            `query:"sent_at_start" doc:"A day in the business's zone, or a time."`
	SentAtEnd   web.Moment            `query:"sent_at_end"`
	DueAtStart  web.Moment            `query:"due_at_start"`
	DueAtEnd    web.Moment            `query:"due_at_end"`
	Search      string                `query:"q" doc:"In its number, reference, memo or external id."`
}

func (q invoicesQuery) SortKey() string { return q.SortBy }

func (q invoicesQuery) filter() (sales.InvoiceFilter, error) {
	sent, badSent := web.Span(q.SentAtStart, q.SentAtEnd, "sent_at_end")
	due, badDue := web.Span(q.DueAtStart, q.DueAtEnd, "due_at_end")
	return sales.InvoiceFilter{
		Statuses: q.Statuses, Customer: q.customer(), ExternalID: q.ExternalID, ReferenceNumbers: q.references(),
		Currency: q.Currency, Sent: sent, Due: due, Total: q.amounts(), Tag: q.tag(), Search: q.Search,
	}, cmp.Or(badSent, badDue, q.check())
}

func mountInvoices(router *web.Router, api *web.API) {
	const invoices = rest.Book + "/invoices"
	s := rest.Section{API: api, Tag: "Invoices", Scope: domain.ScopeRecord}
	service := sales.New(router.Writer)

	rest.Serve(s.Create(invoices, "Create an invoice, with any payments and dedicated refunds"), viewInvoice,
		func(c *web.Call, body invoiceBody) (store.InvoiceDetail, error) {
			return service.Issue(c.Ctx(), c.Order, body.order())
		})

	rest.Serve(s.Bulk(invoices, "Create up to 1,000 invoices, all or nothing"), rest.OneByOne(viewInvoice),
		func(c *web.Call, items []web.BulkItem[invoiceBody]) ([]store.InvoiceDetail, error) {
			return service.IssueAll(c.Ctx(), c.Order, rest.BulkOrders(items, invoiceBody.order))
		})

	rest.List(s.Get(invoices, "List invoices"), viewInvoice, rest.Filtered(invoicesQuery.filter, service.Invoices))
	rest.Serve(s.Get(invoices+"/:id", "Get an invoice"), viewInvoice, rest.GetByID("invoice", service.Invoice))
	refundable := s.Get(invoices+"/:id/refundable",
		"See what is left to refund of an invoice, each line and each payment")
	rest.Serve(refundable, viewRefundable, rest.GetByID("invoice", service.Invoice))
	rest.Serve(s.Post(invoices+"/:id/void", "Void an invoice that has no payments or refunds").Rehearsable(),
		viewInvoice, rest.ActByID("invoice", service.Void))

	rest.Serve(s.Post(invoices+"/:id/write-off", "Write off what is outstanding on an invoice").Rehearsable(),
		viewInvoice,
		rest.WithID("invoice", func(c *web.Call, id domain.ID, body writeOffBody) (store.InvoiceDetail, error) {
			return service.WriteOff(c.Ctx(), c.Order, id, trade.WriteOff{
				ExternalID: body.ExternalID, Amount: body.Amount, At: body.WrittenOffAt, Notes: body.AsNotes(),
			})
		}))
}
