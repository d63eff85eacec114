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

type creditNoteBody struct {
	ExternalID     string                 `json:"external_id"`
	Amount         domain.Amount          `json:"amount" check:"required" doc:"With its tax; at most the outstanding balance."`
	IssuedAt       time.Time              `json:"issued_at" check:"required"`
	LineID         domain.ID              `json:"invoice_line_item_id" doc:"Credits this line alone."`
	LineExternalID string                 `json:"invoice_line_item_external_id"`
	Account        rest.AccountIdentifier `json:"account_identifier" doc:"Debited in place of the invoice's own accounts."`
	LineItems      []allocationItemBody   `json:"line_items" doc:"Divides the amount over several accounts."`
	reasonBody
	rest.NotesBody
}

type creditNoteView struct {
	Type       string               `json:"type" check:"oneof=Credit_Note"`
	ID         domain.ID            `json:"id"`
	ExternalID *string              `json:"external_id"`
	InvoiceID  domain.ID            `json:"invoice_id"`
	LineID     *domain.ID           `json:"invoice_line_item_id"`
	CustomerID domain.ID            `json:"customer_id"`
	Status     string               `json:"status" check:"oneof=ISSUED|VOIDED"`
	Currency   domain.Currency      `json:"currency"`
	Amount     domain.Amount        `json:"amount"`
	Tax        domain.Amount        `json:"tax_amount" doc:"The part of the amount that gives back tax."`
	LineItems  []allocationItemView `json:"line_items"`
	Reason     *string              `json:"reason"`
	IssuedAt   time.Time            `json:"issued_at"`
	VoidedAt   *time.Time           `json:"voided_at"`
	CreatedAt  time.Time            `json:"created_at"`
	rest.NotesView
}

func viewCreditNote(n sales.CreditNoteDetail) creditNoteView {
	view := creditNoteView{
		Type: "Credit_Note", ID: n.ID, ExternalID: web.OrNull(n.ExternalID), InvoiceID: n.InvoiceID,
		LineID:     web.OrNull(n.InvoiceLineID),
		CustomerID: n.CustomerID, Status: "ISSUED", Currency: n.Currency, Amount: n.Amount, Tax: n.Tax,
		LineItems: web.Map(n.Items, func(item trade.AllocationItem) allocationItemView {
			return viewAllocationItem(n.Identity, item, n.Chart)
		}),
		IssuedAt: n.IssuedAt, VoidedAt: web.OrNull(n.VoidedAt), CreatedAt: n.CreatedAt, Reason: web.OrNull(n.Reason),
		NotesView: rest.ViewNotes(n.Identity, n.Notes),
	}
	if n.IsVoided() {
		view.Status = "VOIDED"
	}
	return view
}

type creditNotesQuery struct {
	datedQuery
	customerQuery
	Reason string `query:"reason"`
	Voided *bool  `query:"voided"`
}

func (q creditNotesQuery) filter() (sales.CreditNoteFilter, error) {
	issued, err := q.span()
	return sales.CreditNoteFilter{
		Customer: q.customer(), ExternalID: q.ExternalID, Reason: q.Reason, Voided: q.Voided, Issued: issued,
	}, err
}

func mountCreditNotes(router *web.Router, api *web.API) {
	const notes, ofInvoice = rest.Book + "/invoices/credit-notes", rest.Book + "/invoices/:id/credit-notes"
	s := rest.Section{API: api, Tag: "Credit notes", Scope: domain.ScopeRecord}
	service := sales.New(router.Writer)

	rest.Serve(s.Create(ofInvoice, "Lower what is owed on this invoice"), viewCreditNote,
		rest.WithID("invoice", func(c *web.Call, id domain.ID, body creditNoteBody) (sales.CreditNoteDetail, error) {
			return service.IssueCreditNote(c.Ctx(), c.Order, trade.CreditNoteOrder{
				ExternalID: body.ExternalID, Invoice: id,
				Line:   domain.Ref{ID: body.LineID, ExternalID: body.LineExternalID},
				Amount: body.Amount, IssuedAt: body.IssuedAt, Account: body.Account.Ref(),
				Items: web.Map(body.LineItems, allocationItemBody.order), Reason: body.Reason, Notes: body.AsNotes(),
			})
		}))

	rest.List(s.Get(ofInvoice, "List this invoice's credit notes"), viewCreditNote,
		func(c *web.Call, query creditNotesQuery, page db.Page) (none db.Paged[sales.CreditNoteDetail], _ error) {
			filter, err := query.filter()
			if err != nil {
				return none, err
			}
			if filter.InvoiceID, err = c.ID("id", "invoice"); err != nil {
				return none, err
			}
			return service.CreditNotes(c.Ctx(), c.Business, filter, page)
		})

	rest.List(s.Get(notes, "List credit notes"), viewCreditNote,
		rest.Filtered(creditNotesQuery.filter, service.CreditNotes))
	rest.Serve(s.Get(notes+"/:id", "Get a credit note"), viewCreditNote,
		rest.GetByID("credit note", service.CreditNote))
	rest.Serve(s.Post(notes+"/:id/void", "Void a credit note").Rehearsable(), viewCreditNote,
		rest.ActByID("credit note", service.VoidCreditNote))
}
