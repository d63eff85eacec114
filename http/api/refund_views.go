package api

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/banks"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/store"
)

type refundView struct {
	Type        string                   `json:"type" check:"oneof=Customer_Refund"`
	ID          domain.ID                `json:"id"`
	ExternalID  *string                  `json:"external_id"`
	Origin      trade.Origin             `json:"origin" doc:"The API that made it."`
	Kind        trade.RefundKind         `json:"kind"`
	Currency    domain.Currency          `json:"currency"`
	Amount      domain.Amount            `json:"refunded_amount"`
	Owed        domain.Amount            `json:"owed_amount" doc:"What has yet to be sent."`
	Status      trade.RefundStatus       `json:"status"`
	CompletedAt time.Time                `json:"completed_at"`
	RequestedAt *time.Time               `json:"requested_at"`
	RunID       *domain.ID               `json:"refund_run_id"`
	Reason      *string                  `json:"reason"`
	IsDedicated bool                     `json:"is_dedicated"`
	Allocations []allocationView         `json:"allocations"`
	Payments    []refundPaymentView      `json:"payments" doc:"Those that ended stay listed, with their status."`
	Payouts     []banks.RefundPayoutView `json:"payouts"`
	OnHold      bool                     `json:"on_hold"`
	HoldID      *domain.ID               `json:"hold_id"`
	StoppedBy   []stopView               `json:"stopped_by" doc:"Every reason why what has not left may not leave as money now."`
	UnclaimedAt *time.Time               `json:"unclaimed_at"`
	CreatedAt   time.Time                `json:"created_at"`
	UpdatedAt   time.Time                `json:"updated_at"`
	rest.ClearanceView
	rest.NotesView
}

type stopView struct {
	Code        string `json:"code"`
	Description string `json:"description"`
}

type allocationView struct {
	ID                       domain.ID                   `json:"id"`
	ExternalID               *string                     `json:"external_id"`
	Target                   trade.Target                `json:"target"`
	Amount                   domain.Amount               `json:"amount" doc:"What the customer gets."`
	Quantity                 *string                     `json:"quantity"`
	RetainedFee              domain.Amount               `json:"retained_fee"`
	RetainedFeeAccount       *rest.AccountView           `json:"retained_fee_account"`
	LineItems                []allocationItemView        `json:"line_items"`
	Account                  *rest.AccountIdentifierView `json:"account_identifier" doc:"The first account that it debits."`
	InvoiceID                *domain.ID                  `json:"invoice_id"`
	InvoiceExternalID        *string                     `json:"invoice_external_id"`
	InvoiceLineID            *domain.ID                  `json:"invoice_line_item_id"`
	InvoiceLineExternalID    *string                     `json:"invoice_line_item_external_id"`
	InvoicePaymentID         *domain.ID                  `json:"invoice_payment_id"`
	InvoicePaymentExternalID *string                     `json:"invoice_payment_external_id"`
	Customer                 *rest.CustomerView          `json:"customer"`
	CreditAccountToken       *string                     `json:"credit_account_token" doc:"In place of a customer, for a holder's refund."`
	rest.NotesView
}

type allocationItemView struct {
	ExternalID        *string           `json:"external_id"`
	Amount            domain.Amount     `json:"amount"`
	LedgerAccount     *rest.AccountView `json:"ledger_account"`
	PrepaymentAccount *rest.AccountView `json:"prepayment_account"`
	Debits            []debitView       `json:"debits" doc:"With no account named, its share of sales, tax and tips. A discount that it reverses is negative."`
	rest.NotesView
}

type debitView struct {
	AccountID  domain.ID     `json:"account_id"`
	StableName *string       `json:"stable_name"`
	Amount     domain.Amount `json:"amount"`
}

func viewRefund(r store.RefundDetail) refundView {
	return refundView{
		Type: "Customer_Refund", ID: r.ID, ExternalID: web.OrNull(r.ExternalID), Origin: r.Origin, Kind: r.Kind,
		Currency: r.Currency, Reason: web.OrNull(r.Reason),
		Amount: r.Amount, Owed: r.Owed(), Status: r.Status, CompletedAt: r.CompletedAt, IsDedicated: r.IsDedicated,
		Allocations: web.Map(r.Allocations, func(a trade.Allocation) allocationView { return viewAllocation(a, r) }),
		Payments: web.Map(r.Payments, func(p trade.RefundPayment) refundPaymentView {
			return viewRefundPayment(store.RefundPaymentDetail{RefundPayment: p, Chart: r.Chart})
		}),
		Payouts: banks.ViewPayoutsOf(r), OnHold: r.IsOnHold(), HoldID: web.OrNull(r.HoldID),
		ClearanceView: rest.ViewClearance(r.Clearance),
		UnclaimedAt:   web.OrNull(r.UnclaimedAt), RequestedAt: web.OrNull(r.RequestedAt), RunID: web.OrNull(r.RunID),
		StoppedBy: web.Map(r.StoppedBy, func(reason *domain.Refusal) stopView {
			return stopView{reason.Code.Name, reason.Message}
		}),
		CreatedAt: r.CreatedAt, UpdatedAt: r.UpdatedAt, NotesView: rest.ViewNotes(r.Identity, r.Notes),
	}
}

func viewAllocation(a trade.Allocation, refund store.RefundDetail) allocationView {
	view := allocationView{
		ID: a.ID, ExternalID: web.OrNull(a.ExternalID), Target: a.Target, Amount: a.Amount,
		Quantity: web.OrNull(a.Quantity), RetainedFee: a.RetainedFee,
		RetainedFeeAccount: rest.ViewAccountIfAny(refund.Chart, a.RetainedFeeAccountID),
		LineItems: web.Map(a.Items, func(item trade.AllocationItem) allocationItemView {
			return viewAllocationItem(a.Identity, item, refund.Chart)
		}),
		InvoiceID: web.OrNull(a.InvoiceID), InvoiceExternalID: web.OrNull(a.InvoiceExternalID),
		InvoiceLineID: web.OrNull(a.InvoiceLineID), InvoiceLineExternalID: web.OrNull(a.InvoiceLineExternalID),
		InvoicePaymentID:         web.OrNull(a.InvoicePaymentID),
		InvoicePaymentExternalID: web.OrNull(a.InvoicePaymentExternalID),
		Customer:                 rest.ViewCustomerIfAny(refund.Customer),
		NotesView:                rest.ViewNotes(a.Identity, a.Notes),
	}
	if len(view.LineItems) > 0 && view.LineItems[0].LedgerAccount != nil {
		view.Account = new(rest.ViewAccountID(view.LineItems[0].LedgerAccount.ID))
	}
	if account := refund.CreditAccount; !account.ID.IsZero() {
		view.CreditAccountToken = new(domain.Token(account.ID, account.ExternalID))
	}
	return view
}

func viewAllocationItem(owner domain.Identity, item trade.AllocationItem, chart *domain.Chart) allocationItemView {
	var first domain.ID
	if len(item.Debits) > 0 {
		first = item.Debits[0].AccountID
	}
	return allocationItemView{
		ExternalID: web.OrNull(item.ExternalID), Amount: item.Amount,
		LedgerAccount:     rest.ViewAccountIfAny(chart, cmp.Or(item.AccountID, first)),
		PrepaymentAccount: rest.ViewAccountIfAny(chart, item.PrepaymentAccountID),
		NotesView:         rest.ViewNotes(owner, item.Notes),
		Debits: web.Map(item.Debits, func(debit trade.Debit) debitView {
			return debitView{debit.AccountID, web.OrNull(chart.Account(debit.AccountID).StableName), debit.Amount}
		}),
	}
}

type refundPaymentView struct {
	Type               string              `json:"type" check:"oneof=Customer_Refund_Payment"`
	ID                 domain.ID           `json:"id"`
	RefundID           domain.ID           `json:"refund_id"`
	ExternalID         *string             `json:"external_id"`
	Currency           domain.Currency     `json:"currency"`
	Amount             domain.Amount       `json:"refunded_amount"`
	ProcessingFee      domain.Amount       `json:"refund_processing_fee"`
	RefundedFees       []feeView           `json:"refunded_payment_fees"`
	Method             trade.Method        `json:"method"`
	Processor          *string             `json:"processor"`
	ClearingAccount    *rest.AccountView   `json:"payment_clearing_account"`
	SourceID           *domain.ID          `json:"payment_source_id"`
	Status             trade.PaymentStatus `json:"status"`
	CompletedAt        time.Time           `json:"completed_at" doc:"As the request dated it."`
	SentAt             *time.Time          `json:"sent_at" doc:"When it was posted as sent."`
	ProcessorReference *string             `json:"processor_reference"`
	ReturnCode         *string             `json:"return_code"`
	PaidTwice          domain.Amount       `json:"paid_twice_amount" doc:"Of a stopped or returned payment that was paid after all: the part that was no longer owed, and is due from the payee."`
	MatchID            *domain.ID          `json:"match_id"`
	PayoutID           *domain.ID          `json:"payout_id"`
	ACHFileID          *domain.ID          `json:"ach_file_id"`
	TraceNumber        *string             `json:"trace_number"`
	ChequeNumber       *string             `json:"cheque_number"`
	ChequeRunID        *domain.ID          `json:"cheque_run_id"`
	UpdatedAt          time.Time           `json:"updated_at"`
	DeletedAt          *time.Time          `json:"deleted_at" doc:"Set when a repeated request or updated_since finds it deleted, or replaced by an edit. It then counts for nothing, whatever its status."`
	rest.NotesView
}

func viewRefundPayment(p store.RefundPaymentDetail) refundPaymentView {
	return refundPaymentView{
		Type: "Customer_Refund_Payment", ID: p.ID, RefundID: p.RefundID, ExternalID: web.OrNull(p.ExternalID),
		Currency: p.Currency, Amount: p.Amount, ProcessingFee: p.ProcessingFee,
		RefundedFees: web.Map(p.RefundedFees, viewFee), Method: p.Method, Processor: web.OrNull(p.Processor),
		ClearingAccount: rest.ViewAccountIfAny(p.Chart, p.ClearingAccountID), SourceID: web.OrNull(p.SourceID),
		Status: p.Status, CompletedAt: p.CompletedAt, SentAt: web.OrNull(p.SentAt),
		ProcessorReference: web.OrNull(p.ProcessorReference), ReturnCode: web.OrNull(p.ReturnCode),
		MatchID: web.OrNull(p.MatchID), PayoutID: web.OrNull(p.PayoutID), ChequeNumber: web.OrNull(p.ChequeNumber),
		ChequeRunID: web.OrNull(p.ChequeRunID()), ACHFileID: web.OrNull(p.ACHFileID()),
		TraceNumber: web.OrNull(p.TraceNumber), DeletedAt: web.OrNull(p.RemovedAt), PaidTwice: p.PaidTwice,
		UpdatedAt: p.UpdatedAt, NotesView: rest.ViewNotes(p.Identity, p.Notes),
	}
}
