package api

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/store"
)

type invoiceView struct {
	Type               string              `json:"type" check:"oneof=Invoice"`
	ID                 domain.ID           `json:"id"`
	BusinessID         domain.ID           `json:"business_id"`
	ExternalID         *string             `json:"external_id"`
	InvoiceNumber      *string             `json:"invoice_number"`
	Status             trade.InvoiceStatus `json:"status"`
	Currency           domain.Currency     `json:"currency"`
	SentAt             time.Time           `json:"sent_at"`
	DueAt              *time.Time          `json:"due_at"`
	PaidAt             *time.Time          `json:"paid_at"`
	VoidedAt           *time.Time          `json:"voided_at"`
	Customer           rest.CustomerView   `json:"customer"`
	LineItems          []invoiceLineView   `json:"line_items"`
	Subtotal           domain.Amount       `json:"subtotal" doc:"The lines before any discount or tax."`
	Discount           domain.Amount       `json:"additional_discount"`
	AdditionalTaxes    []taxView           `json:"additional_sales_taxes"`
	AdditionalTaxTotal domain.Amount       `json:"additional_sales_taxes_total"`
	Tips               domain.Amount       `json:"tips"`
	TipsAccount        *rest.AccountView   `json:"tips_account"`
	Total              domain.Amount       `json:"total_amount"`
	Outstanding        domain.Amount       `json:"outstanding_balance" doc:"Negative if it was overpaid."`
	Paid               domain.Amount       `json:"paid_amount"`
	Refunded           domain.Amount       `json:"refunded_amount" doc:"Of the invoice, its lines and its payments."`
	RetainedFees       domain.Amount       `json:"retained_fees" doc:"Kept out of its refunds, and not part of refunded_amount."`
	Returned           domain.Amount       `json:"returned_amount" doc:"Bounced or charged back."`
	Credited           domain.Amount       `json:"credited_amount"`
	WrittenOff         domain.Amount       `json:"written_off_amount"`
	PaymentAllocations []applicationView   `json:"payment_allocations"`
	RefundAllocations  []refundShareView   `json:"refund_allocations" doc:"Those that stand on the invoice or its lines."`
	ImportedAt         time.Time           `json:"imported_at"`
	UpdatedAt          time.Time           `json:"updated_at"`
	rest.NotesView
}

type invoiceLineView struct {
	ID                domain.ID         `json:"id"`
	InvoiceID         domain.ID         `json:"invoice_id"`
	ExternalID        *string           `json:"external_id"`
	Product           *string           `json:"product"`
	Description       *string           `json:"description"`
	UnitPrice         domain.Amount     `json:"unit_price"`
	Quantity          string            `json:"quantity"`
	Subtotal          domain.Amount     `json:"subtotal"`
	Discount          domain.Amount     `json:"discount_amount"`
	Taxes             []taxView         `json:"sales_taxes"`
	TaxTotal          domain.Amount     `json:"sales_taxes_total"`
	TaxExempt         bool              `json:"tax_exempt"`
	Total             domain.Amount     `json:"total_amount"`
	RefundedQuantity  string            `json:"refunded_quantity" doc:"The units that its refunds named, or all once it is refunded in full."`
	Refunded          domain.Amount     `json:"refunded_amount" doc:"With its tax and any retained fee, and its share of refunds of the whole invoice."`
	LedgerAccount     *rest.AccountView `json:"ledger_account"`
	PrepaymentAccount *rest.AccountView `json:"prepayment_account"`
	RefundAllocations []refundShareView `json:"refund_allocations"`
	rest.NotesView
}

type taxView struct {
	Amount        domain.Amount              `json:"amount"`
	Account       rest.AccountIdentifierView `json:"tax_account"`
	LedgerAccount rest.AccountView           `json:"tax_ledger_account"`
}

// refundShareView is an allocation as its target lists it.
type refundShareView struct {
	ID            domain.ID     `json:"id"`
	RefundID      domain.ID     `json:"refund_id"`
	Amount        domain.Amount `json:"amount"`
	InvoiceLineID *domain.ID    `json:"invoice_line_item_id"`
}

func viewRefundShare(a trade.Allocation) refundShareView {
	return refundShareView{a.ID, a.RefundID, a.Amount, web.OrNull(a.InvoiceLineID)}
}

func viewTaxes(taxes []trade.Tax, chart *domain.Chart) []taxView {
	return web.Map(taxes, func(tax trade.Tax) taxView {
		return taxView{tax.Amount, rest.ViewAccountID(tax.AccountID), rest.ViewAccount(chart.Account(tax.AccountID))}
	})
}

// applicationTo is the part of one of an invoice's payments that went to that invoice.
func applicationTo(invoice domain.ID, payment store.PaymentDetail) trade.Application {
	return payment.Applications[slices.IndexFunc(payment.Applications, func(a trade.Application) bool {
		return a.InvoiceID == invoice
	})]
}

func viewInvoice(i store.InvoiceDetail) invoiceView {
	refunded := i.RefundsByLine(i.Refunds)
	return invoiceView{
		Type: "Invoice", ID: i.ID, BusinessID: i.Chart.BusinessID, ExternalID: web.OrNull(i.ExternalID),
		InvoiceNumber: web.OrNull(i.Number), Status: i.Status, Currency: i.Currency, SentAt: i.SentAt,
		DueAt: web.OrNull(i.DueAt), PaidAt: web.OrNull(i.PaidAt), VoidedAt: web.OrNull(i.VoidedAt),
		Customer: rest.ViewCustomer(i.Customer),
		LineItems: web.Map(i.Lines, func(line trade.InvoiceLine) invoiceLineView {
			return viewInvoiceLine(line, refunded[line.ID], i)
		}),
		Subtotal: domain.Sum(i.Lines, func(line trade.InvoiceLine) domain.Amount { return line.Subtotal }),
		Discount: i.Discount, AdditionalTaxes: viewTaxes(i.AdditionalTaxes, i.Chart),
		AdditionalTaxTotal: trade.TotalTax(i.AdditionalTaxes),
		Tips:               i.Tips, TipsAccount: rest.ViewAccountIfAny(i.Chart, i.TipsAccountID), Total: i.Total,
		Outstanding: i.Outstanding(), Paid: i.Paid, Refunded: i.SaleRefunds + i.PaymentRefunds, Returned: i.Returned,
		Credited: i.Credited, WrittenOff: i.WrittenOff, RetainedFees: i.RetainedFees,
		PaymentAllocations: web.Map(i.Payments, func(p store.PaymentDetail) applicationView {
			return viewApplication(applicationTo(i.ID, p))
		}),
		RefundAllocations: web.Map(i.Refunds, viewRefundShare),
		ImportedAt:        i.CreatedAt, UpdatedAt: i.UpdatedAt, NotesView: rest.ViewNotes(i.Identity, i.Notes),
	}
}

func viewInvoiceLine(l trade.InvoiceLine, refunded trade.LineRefunds, invoice store.InvoiceDetail) invoiceLineView {
	own := slices.DeleteFunc(slices.Clone(invoice.Refunds), func(a trade.Allocation) bool {
		return a.InvoiceLineID != l.ID
	})
	return invoiceLineView{
		ID: l.ID, InvoiceID: l.InvoiceID, ExternalID: web.OrNull(l.ExternalID), Product: web.OrNull(l.Product),
		Description: web.OrNull(l.Description), UnitPrice: l.UnitPrice, Quantity: l.Quantity, Subtotal: l.Subtotal,
		Discount: l.Discount, TaxExempt: l.TaxExempt,
		Taxes: viewTaxes(l.Taxes, invoice.Chart), TaxTotal: trade.TotalTax(l.Taxes), Total: l.Total(),
		RefundedQuantity: refunded.Quantity, Refunded: refunded.Amount,
		LedgerAccount:     rest.ViewAccountIfAny(invoice.Chart, l.AccountID),
		PrepaymentAccount: rest.ViewAccountIfAny(invoice.Chart, l.PrepaymentAccountID),
		RefundAllocations: web.Map(own, viewRefundShare), NotesView: rest.ViewNotes(l.Identity, l.Notes),
	}
}

type refundableView struct {
	Type       string               `json:"type" check:"oneof=Invoice_Refundable"`
	InvoiceID  domain.ID            `json:"invoice_id"`
	Currency   domain.Currency      `json:"currency"`
	Refundable domain.Amount        `json:"refundable_amount" doc:"The most that one refund of the invoice can be now."`
	LineItems  []refundablePartView `json:"line_items"`
	Payments   []refundablePartView `json:"payments" doc:"Each payment's share on this invoice."`
}

type refundablePartView struct {
	ID         domain.ID     `json:"id"`
	ExternalID *string       `json:"external_id"`
	Refundable domain.Amount `json:"refundable_amount" doc:"On its own: all of them share what the invoice received."`
}

func viewRefundable(i store.InvoiceDetail) refundableView {
	return refundableView{
		Type: "Invoice_Refundable", InvoiceID: i.ID, Currency: i.Currency, Refundable: i.Refundable(domain.ID{}),
		LineItems: web.Map(i.Lines, func(line trade.InvoiceLine) refundablePartView {
			return refundablePartView{line.ID, web.OrNull(line.ExternalID), i.Refundable(line.ID)}
		}),
		Payments: web.Map(i.Payments, func(payment store.PaymentDetail) refundablePartView {
			return refundablePartView{payment.ID, web.OrNull(payment.ExternalID), payment.Refundable(i.Invoice)}
		}),
	}
}
