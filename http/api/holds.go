package api

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
)

type holdView struct {
	Type           string           `json:"type" check:"oneof=Hold"`
	ID             domain.ID        `json:"id"`
	On             string           `json:"on" check:"oneof=REFUND|STORE_CREDIT"`
	Status         trade.HoldStatus `json:"status"`
	PartyID        domain.ID        `json:"party_id" doc:"The customer or credit account."`
	RefundID       *domain.ID       `json:"refund_id" doc:"The refund that is stopped, all of it."`
	CreditRefundID *domain.ID       `json:"credit_refund_id" doc:"The refund that gave the store credit."`
	Currency       domain.Currency  `json:"currency"`
	Amount         domain.Amount    `json:"amount" doc:"How much lost its funding."`
	Frozen         domain.Amount    `json:"frozen_amount" doc:"How much an open hold keeps from leaving: all that the refund has not sent, or the held credit that is there."`
	PaidTwice      domain.Amount    `json:"paid_twice_amount" doc:"The part of an open hold's amount that has left or been spent all the same."`
	Shortfalls     []shortfallView  `json:"shortfalls" doc:"Where a customer's funding was lost. Empty for a credit account."`
	CauseKind      string           `json:"cause_kind" doc:"payment_return, holder_payment, or refund where one that had been paid is owed again."`
	CauseID        domain.ID        `json:"cause_id"`
	CreatedAt      time.Time        `json:"created_at"`
	ClosedAt       *time.Time       `json:"closed_at"`
	ClosedBy       *domain.ID       `json:"closed_by" doc:"The key that released or cancelled it."`
}

type shortfallView struct {
	InvoiceID      *domain.ID    `json:"invoice_id" doc:"None for a payment with no invoice, and for a payout of credit that has a hold of its own."`
	PaymentID      *domain.ID    `json:"invoice_payment_id" doc:"The payment with no invoice that came back."`
	CreditRefundID *domain.ID    `json:"credit_refund_id" doc:"The invoice's refund that gave store credit, if it is that credit which is stopped."`
	Amount         domain.Amount `json:"amount"`
}

func viewShortfall(s trade.Shortfall) shortfallView {
	return shortfallView{web.OrNull(s.InvoiceID), web.OrNull(s.PaymentID), web.OrNull(s.CreditRefundID), s.Amount}
}

func viewHold(h store.HoldDetail) holdView {
	view := holdView{
		Type: "Hold", ID: h.ID, On: "REFUND", Status: h.Status, PartyID: h.PartyID, RefundID: web.OrNull(h.RefundID),
		CreditRefundID: web.OrNull(h.CreditRefundID), Currency: h.Currency, Amount: h.Amount,
		CauseKind: string(h.CauseKind), CauseID: h.CauseID, CreatedAt: h.CreatedAt, ClosedAt: web.OrNull(h.ClosedAt),
		ClosedBy: web.OrNull(h.ClosedBy), Frozen: h.Frozen, PaidTwice: h.PaidTwice(h.Frozen),
		Shortfalls: []shortfallView{},
	}
	if !h.OfHolder {
		view.Shortfalls = web.Map(h.Unfunded(), viewShortfall)
	}
	if h.IsOnCredit() {
		view.On = "STORE_CREDIT"
	}
	return view
}

type cancelHoldBody struct {
	OnlyUnfunded bool `json:"only_unfunded" doc:"Cut just the part that has no funding now, and let the rest go."`
}

type holdsQuery struct {
	rest.Paging
	Statuses []trade.HoldStatus `query:"status"`
	PartyID  domain.ID          `query:"party_id" doc:"A customer or a credit account."`
	RefundID domain.ID          `query:"refund_id"`
	CauseID  domain.ID          `query:"cause_id"`
}

func (q holdsQuery) filter() (refunds.HoldFilter, error) {
	return refunds.HoldFilter{Statuses: q.Statuses, PartyID: q.PartyID, RefundID: q.RefundID, CauseID: q.CauseID}, nil
}

func mountHolds(router *web.Router, api *web.API) {
	const holds = rest.Book + "/holds"
	s := rest.Section{API: api, Tag: "Returns and holds", Scope: domain.ScopeRecord}
	service := refunds.New(router.Writer)

	rest.List(s.Get(holds, "List holds on refunds and store credit"), viewHold,
		rest.Filtered(holdsQuery.filter, service.Holds))
	rest.Serve(s.Get(holds+"/:id", "Get a hold"), viewHold, rest.GetByID("hold", service.Hold))
	rest.Serve(s.Post(holds+"/:id/release", "Release a hold: the money may go after all").Rehearsable(), viewHold,
		rest.ActByID("hold", service.ReleaseHold))
	rest.Serve(s.Post(holds+"/:id/cancel", "Cancel a hold: take back what has not left").Rehearsable(), viewHold,
		rest.WithID("hold", func(c *web.Call, id domain.ID, body cancelHoldBody) (store.HoldDetail, error) {
			return service.CancelHold(c.Ctx(), c.Order, id, body.OnlyUnfunded)
		}))
}
