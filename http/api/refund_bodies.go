package api

import (
	"cmp"
	"reflect"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/refunds"
)

// saleRef names an invoice, one of its lines or one of its payments.
type saleRef struct {
	InvoiceID                domain.ID `json:"invoice_id"`
	InvoiceExternalID        string    `json:"invoice_external_id"`
	InvoiceLineID            domain.ID `json:"invoice_line_item_id"`
	InvoiceLineExternalID    string    `json:"invoice_line_item_external_id"`
	InvoicePaymentID         domain.ID `json:"invoice_payment_id"`
	InvoicePaymentExternalID string    `json:"invoice_payment_external_id"`
}

func (r saleRef) target() trade.TargetRef {
	return trade.TargetRef{
		Invoice: domain.Ref{ID: r.InvoiceID, ExternalID: r.InvoiceExternalID},
		Line:    domain.Ref{ID: r.InvoiceLineID, ExternalID: r.InvoiceLineExternalID},
		Payment: domain.Ref{ID: r.InvoicePaymentID, ExternalID: r.InvoicePaymentExternalID},
	}
}

// paymentTerms is what every form of a refund's payment takes, beside its method.
type paymentTerms struct {
	ProcessingFee domain.Amount       `json:"refund_processing_fee" doc:"Borne by the business."`
	Fee           domain.Amount       `json:"fee" doc:"Another name for refund_processing_fee."`
	RefundedFees  []refundedFeeBody   `json:"refunded_payment_fees" doc:"Fees that the processor gives back: at most those recorded on the sale, or where none is, the payment."`
	Status        trade.PaymentStatus `json:"status" check:"oneof=INITIATED|PENDING|PROCESSING|SUBMITTED|COMPLETED" doc:"COMPLETED by default."`
	SourceID      domain.ID           `json:"payment_source_id" doc:"The customer's bank account, for ACH."`
	web.HandWritten
	routeBody
}

// Check refuses two different fees.
func (t paymentTerms) Check() error {
	return checkAlias("refund_processing_fee", t.ProcessingFee, "fee", t.Fee)
}

func (t paymentTerms) payment(method trade.Method) trade.RefundPaymentOrder {
	return trade.RefundPaymentOrder{
		ProcessingFee: cmp.Or(t.ProcessingFee, t.Fee), Route: t.route(method), Status: t.Status,
		Source: domain.Ref{ID: t.SourceID}, Cheque: t.Cheque(),
		RefundedFees: web.Map(t.RefundedFees, func(fee refundedFeeBody) trade.FeeOrder {
			return trade.FeeOrder{
				Account: fee.Account.Ref(), Amount: cmp.Or(fee.FeeAmount, fee.Amount), Description: fee.Description,
			}
		}),
	}
}

type refundedFeeBody struct {
	Account     rest.AccountIdentifier `json:"account" check:"required"`
	FeeAmount   domain.Amount          `json:"fee_amount" check:"min=1"`
	Amount      domain.Amount          `json:"amount" check:"min=1" doc:"Another name for fee_amount."`
	Description string                 `json:"description"`
}

// Check refuses two different amounts.
func (b refundedFeeBody) Check() error {
	return checkAlias("fee_amount", b.FeeAmount, "amount", b.Amount)
}

// simpleTerms is what a refund of one target with one payment takes, beside its method.
type simpleTerms struct {
	Account   rest.AccountIdentifier `json:"account_identifier" doc:"Debited in place of the target's own accounts."`
	LineItems []allocationItemBody   `json:"line_items" check:"min=1" doc:"Without them, it takes all that its caps leave."`
	returnTerms
	paymentTerms
}

// returnTerms is what a refund of goods takes.
type returnTerms struct {
	Quantity           web.Quantity           `json:"quantity" doc:"The units of the invoice line that come back. They decide the amount."`
	RetainedFee        domain.Amount          `json:"retained_fee" doc:"Kept out of the refund of an invoice or a line. The customer gets the rest."`
	RetainedFeeAccount rest.AccountIdentifier `json:"retained_fee_account_identifier" doc:"RESTOCKING_FEES by default."`
}

func (t returnTerms) allocation(account rest.AccountIdentifier, items []allocationItemBody) trade.AllocationOrder {
	return trade.AllocationOrder{
		Quantity: string(t.Quantity), RetainedFee: t.RetainedFee, RetainedFeeAccount: t.RetainedFeeAccount.Ref(),
		Account: account.Ref(), Items: web.Map(items, allocationItemBody.order),
	}
}

// reasonBody says why a refund or a credit note was given.
type reasonBody struct {
	Reason string `json:"reason" check:"max=64" doc:"A short code of your choosing, such as DAMAGED."`
}

// requestedBody says when a refund was asked for.
type requestedBody struct {
	RequestedAt time.Time `json:"requested_at" doc:"When it was asked for. It is due 7 business days later."`
}

type dedicatedRefundBody struct {
	ExternalID  string       `json:"external_id"`
	CompletedAt time.Time    `json:"completed_at" check:"required"`
	Method      trade.Method `json:"method" check:"required"`
	simpleTerms
	reasonBody
	requestedBody
	rest.NotesBody
}

func (b dedicatedRefundBody) order() trade.SimpleRefundOrder {
	return trade.SimpleRefundOrder{
		ExternalID: b.ExternalID, CompletedAt: b.CompletedAt, Notes: b.AsNotes(), Payment: b.payment(b.Method),
		Allocation: b.allocation(b.Account, b.LineItems), Reason: b.Reason, RequestedAt: b.RequestedAt,
	}
}

// refundBody is an itemized refund if it has allocations, and otherwise a simple one.
type refundBody struct {
	ExternalID  string    `json:"external_id"`
	CompletedAt time.Time `json:"completed_at" check:"required"`
	reasonBody
	requestedBody
	rest.NotesBody

	Amount      domain.Amount       `json:"refunded_amount" check:"min=1" doc:"Itemized: the sum of the allocations."`
	Currency    domain.Currency     `json:"currency" doc:"Itemized: needed only where no allocation names a sale."`
	Allocations []allocationBody    `json:"allocations" doc:"Makes the refund an itemized one."`
	Payments    []refundPaymentBody `json:"payments" doc:"Itemized: none leaves the refund owed."`

	simpleRefundTerms
}

type simpleRefundTerms struct {
	Method trade.Method `json:"method" doc:"Simple: required."`
	saleRef
	simpleTerms
}

// Check refuses a body that mixes the two forms.
func (b refundBody) Check() error {
	const simpleTakesAll = "belongs to an itemized refund, which needs allocations; " +
		"a simple refund takes all that is left of its target"
	switch itemized := b.Allocations != nil; {
	case itemized && firstGiven(b.simpleRefundTerms) != "":
		return domain.Invalid(firstGiven(b.simpleRefundTerms),
			"belongs to a simple refund; an itemized one has it in its allocations or payments")
	case itemized && b.Amount == 0:
		return domain.Invalid("refunded_amount", "is required")
	case itemized:
		return nil
	case b.Amount != 0:
		return domain.Invalid("refunded_amount", simpleTakesAll)
	case b.Payments != nil:
		return domain.Invalid("payments", simpleTakesAll)
	case b.Currency != "":
		return domain.Invalid("currency", simpleTakesAll)
	case b.Method == "":
		return domain.Invalid("method", "is required")
	}
	return b.paymentTerms.Check()
}

// firstGiven is the name of the first field of a simple refund that has a value.
func firstGiven(terms simpleRefundTerms) string {
	for _, field := range reflect.VisibleFields(reflect.TypeOf(terms)) {
		if !field.Anonymous && !reflect.ValueOf(terms).FieldByIndex(field.Index).IsZero() {
			return field.Tag.Get("json")
		}
	}
	return ""
}

func (b refundBody) order() refunds.Order {
	if b.Allocations == nil {
		simple := dedicatedRefundBody{
			b.ExternalID, b.CompletedAt, b.Method, b.simpleTerms, b.reasonBody, b.requestedBody, b.NotesBody,
		}.order()
		simple.Allocation.Target = b.target()
		return refunds.Order{Simple: &simple}
	}
	return refunds.Order{Itemized: &trade.RefundOrder{
		ExternalID: b.ExternalID, Amount: b.Amount, Currency: b.Currency, CompletedAt: b.CompletedAt,
		Notes: b.AsNotes(), Allocations: web.Map(b.Allocations, allocationBody.order),
		Payments: web.Map(b.Payments, refundPaymentBody.order), Reason: b.Reason, RequestedAt: b.RequestedAt,
	}}
}

type allocationBody struct {
	ExternalID  string                 `json:"external_id"`
	TotalAmount domain.Amount          `json:"total_amount" check:"min=1" doc:"What the customer gets: its line items or its quantity, less the retained fee. Optional beside a quantity."`
	Amount      domain.Amount          `json:"amount" check:"min=1" doc:"Another name for total_amount."`
	LineItems   []allocationItemBody   `json:"line_items"`
	Account     rest.AccountIdentifier `json:"account_identifier" doc:"For the line items that name none."`
	Source      string                 `json:"source" check:"oneof=STORE_CREDIT" doc:"With a customer: pays out their store credit."`
	returnTerms
	saleRef
	customerRef
	rest.NotesBody
}

// Check refuses two different amounts.
func (b allocationBody) Check() error {
	return checkAlias("total_amount", b.TotalAmount, "amount", b.Amount)
}

func (b allocationBody) order() trade.AllocationOrder {
	target := b.target()
	target.Customer, target.StoreCredit = b.customer(), b.Source != ""
	order := b.allocation(b.Account, b.LineItems)
	order.ExternalID = b.ExternalID
	order.Target = target
	order.Amount = cmp.Or(b.TotalAmount, b.Amount)
	order.Notes = b.AsNotes()
	return order
}

type allocationItemBody struct {
	ExternalID        string                 `json:"external_id"`
	Amount            domain.Amount          `json:"amount" check:"required"`
	Account           rest.AccountIdentifier `json:"account_identifier" doc:"With none, it takes from the target's parts in proportion."`
	PrepaymentAccount rest.AccountIdentifier `json:"prepayment_account_identifier" doc:"Debited in place of account_identifier."`
	rest.NotesBody
}

func (b allocationItemBody) order() trade.AllocationItemOrder {
	return trade.AllocationItemOrder{
		ExternalID: b.ExternalID, Amount: b.Amount, Account: b.Account.Ref(),
		PrepaymentAccount: b.PrepaymentAccount.Ref(), Notes: b.AsNotes(),
	}
}

type refundPaymentBody struct {
	ExternalID  string        `json:"external_id"`
	Amount      domain.Amount `json:"refunded_amount" check:"required"`
	CompletedAt time.Time     `json:"completed_at" check:"required"`
	Method      trade.Method  `json:"method" check:"required"`
	paymentTerms
	rest.NotesBody
}

func (b refundPaymentBody) order() trade.RefundPaymentOrder {
	order := b.payment(b.Method)
	order.ExternalID = b.ExternalID
	order.Amount = b.Amount
	order.CompletedAt = b.CompletedAt
	order.Notes = b.AsNotes()
	return order
}

// wholeRefundBody replaces a refund. Only an absent external_id or requested_at stays as it is.
type wholeRefundBody struct {
	ExternalID  *string             `json:"external_id"`
	Amount      domain.Amount       `json:"refunded_amount" check:"required"`
	Currency    domain.Currency     `json:"currency" doc:"Cannot change; may be repeated."`
	CompletedAt time.Time           `json:"completed_at" check:"required"`
	Allocations []allocationBody    `json:"allocations" check:"required"`
	Payments    []refundPaymentBody `json:"payments" check:"required" doc:"Must list every payment that is PROCESSING or sent. A stored payment keeps its status."`
	reasonBody
	requestedBody
	rest.NotesBody
}

func (b wholeRefundBody) revision() trade.RefundRevision {
	notes := b.AsNotes()
	return trade.RefundRevision{
		ExternalID: b.ExternalID, Amount: &b.Amount, Currency: b.Currency, CompletedAt: &b.CompletedAt,
		Allocations: new(web.Map(b.Allocations, allocationBody.order)),
		Payments:    new(web.Map(b.Payments, refundPaymentBody.order)),
		Reason:      &b.Reason, RequestedAt: b.RequestedAt,
		NotesChange: domain.NotesChange{
			Memo: &notes.Memo, Metadata: &notes.Metadata, ReferenceNumber: &notes.ReferenceNumber, Tags: &notes.Tags,
		},
	}
}

type refundPatch struct {
	ExternalID  *string             `json:"external_id"`
	Amount      *domain.Amount      `json:"refunded_amount" doc:"The sum of the allocations by default."`
	CompletedAt *time.Time          `json:"completed_at" doc:"Dates the allocations; each payment keeps its own."`
	Allocations []allocationBody    `json:"allocations" doc:"Replaces them all."`
	Payments    []refundPaymentBody `json:"payments" doc:"Replaces them all, so it must list every payment that is PROCESSING or sent. A stored payment keeps its status."`
	Reason      web.Patch[string]   `json:"reason" check:"max=64"`
	requestedBody
	rest.NotesPatch
}

func (p refundPatch) revision() trade.RefundRevision {
	revision := trade.RefundRevision{
		ExternalID: p.ExternalID, Amount: p.Amount, CompletedAt: p.CompletedAt, NotesChange: p.Change(),
		Reason: p.Reason.Pointer(), RequestedAt: p.RequestedAt,
	}
	if p.Allocations != nil {
		revision.Allocations = new(web.Map(p.Allocations, allocationBody.order))
	}
	if p.Payments != nil {
		revision.Payments = new(web.Map(p.Payments, refundPaymentBody.order))
	}
	return revision
}
