package gr4vy

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"strconv"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
)

const (
	paymentMethod = "payment-method"
	maxLimit      = 100
)

type refundAllBody struct {
	Reason             string `json:"reason" check:"max=100"`
	ExternalIdentifier string `json:"external_identifier" check:"min=1,max=300" doc:"Need not be unique."`
}

type refundBody struct {
	Amount     domain.Amount `json:"amount" check:"min=1,max=99999999" doc:"All that is left by default."`
	TargetType string        `json:"target_type" check:"oneof=payment-method" doc:"There are no gift cards."`
	TargetID   domain.ID     `json:"target_id"`
	refundAllBody
}

func (b refundBody) order() trade.ChargeRefundOrder {
	return trade.ChargeRefundOrder{
		Amount: b.Amount, Status: trade.Processing, InstrumentID: b.TargetID, Memo: b.Reason,
		Label: func(domain.ID, int64) trade.Label { return trade.Label{Reference: b.ExternalIdentifier} },
	}
}

type refundView struct {
	Type                          string          `json:"type" check:"oneof=refund"`
	ID                            domain.ID       `json:"id"`
	TransactionID                 domain.ID       `json:"transaction_id"`
	PaymentServiceRefundID        string          `json:"payment_service_refund_id,omitempty" doc:"The processor_reference of its payment's transitions."`
	Status                        string          `json:"status" check:"oneof=processing|succeeded|declined|failed|voided"`
	Currency                      domain.Currency `json:"currency"`
	Amount                        domain.Amount   `json:"amount"`
	Reason                        *string         `json:"reason"`
	TargetType                    string          `json:"target_type" check:"oneof=payment-method"`
	TargetID                      *domain.ID      `json:"target_id"`
	ReconciliationID              string          `json:"reconciliation_id"`
	ExternalIdentifier            *string         `json:"external_identifier"`
	TransactionReconciliationID   string          `json:"transaction_reconciliation_id"`
	TransactionExternalIdentifier *string         `json:"transaction_external_identifier"`
	RawResponseCode               *string         `json:"raw_response_code" doc:"The return_code of its payment's transitions."`
	CreatedAt                     time.Time       `json:"created_at"`
	UpdatedAt                     time.Time       `json:"updated_at"`

	// What Gr4vy's clients know, and the books have no use for.
	Settled                bool          `json:"settled"`
	SettledAmount          domain.Amount `json:"settled_amount"`
	SettledCurrency        *string       `json:"settled_currency"`
	Creator                *struct{}     `json:"creator"`
	ErrorCode              *string       `json:"error_code"`
	RawResponseDescription *string       `json:"raw_response_description"`
}

// statuses leaves out those of a payment that is still under way.
var statuses = map[trade.PaymentStatus]string{
	trade.Completed: "succeeded",
	trade.Cancelled: "voided",
	trade.Declined:  "declined",
	trade.Failed:    "failed",
	trade.Returned:  "failed",
}

func viewRefund(r refunds.ChargeRefund) refundView {
	view := refundView{
		Type: "refund", ID: r.ID, TransactionID: r.Charge.ID, Status: cmp.Or(statuses[r.Progress()], "processing"),
		Currency: r.Currency, Amount: r.AmountOn(r.Charge.InvoiceID), Reason: web.OrNull(r.Memo),
		TargetType: paymentMethod, TargetID: web.OrNull(r.Kept.InstrumentID),
		ReconciliationID:              reconciliationID(r.ID),
		ExternalIdentifier:            web.OrNull(cmp.Or(r.Kept.Reference, r.ExternalID)),
		TransactionReconciliationID:   reconciliationID(r.Charge.ID),
		TransactionExternalIdentifier: web.OrNull(r.Charge.Reference),
		CreatedAt:                     r.CreatedAt, UpdatedAt: r.UpdatedAt,
	}
	if len(r.Payments) > 0 {
		latest := r.Payments[len(r.Payments)-1]
		view.PaymentServiceRefundID, view.RawResponseCode = latest.ProcessorReference, web.OrNull(latest.ReturnCode)
	}
	return view
}

type refundsQuery struct {
	Limit  int    `query:"limit" check:"min=1,max=100" doc:"100 by default."`
	Cursor cursor `query:"cursor"`
}

type refundsView struct {
	Items          []refundView `json:"items"`
	Limit          int          `json:"limit"`
	NextCursor     *cursor      `json:"next_cursor"`
	PreviousCursor *cursor      `json:"previous_cursor"`
}

// cursor is a place in a transaction's refunds, which only grow at the end.
type cursor struct{ offset int }

func (c cursor) MarshalText() ([]byte, error) {
	return base64.RawURLEncoding.AppendEncode(nil, []byte(strconv.Itoa(c.offset))), nil
}

func (c *cursor) UnmarshalText(text []byte) error {
	digits, notBase64 := base64.RawURLEncoding.DecodeString(string(text))
	offset, notNumber := strconv.ParseUint(string(digits), 10, 31)
	if notBase64 != nil || notNumber != nil {
		return domain.Invalid("", "is not a cursor of this list")
	}
	c.offset = int(offset)
	return nil
}

func viewRefunds(page db.Page, found db.Paged[refunds.ChargeRefund]) refundsView {
	view := refundsView{Items: web.Map(found.Items, viewRefund), Limit: page.Limit}
	if found.More {
		view.NextCursor = &cursor{page.Offset + page.Limit}
	}
	if page.Offset > 0 {
		view.PreviousCursor = &cursor{max(page.Offset-page.Limit, 0)}
	}
	return view
}

func mountRefunds(lenient, strict *web.API, service *refunds.Service) {
	const list = transaction + "/refunds"
	web.Handle(strict, post(list, "Refund a transaction", http.StatusCreated),
		scoped(func(c *web.Call, scope store.ChargeScope, body refundBody) (refundView, error) {
			refund, err := service.RefundCharge(c.Ctx(), c.Order, scope, body.order())
			return viewRefund(refund), err
		}))
	web.Handle(strict, post(list+"/all", "Refund all that is left of a transaction", http.StatusCreated),
		scoped(func(c *web.Call, scope store.ChargeScope, body refundAllBody) (refundsView, error) {
			refund, err := service.RefundCharge(c.Ctx(), c.Order, scope, refundBody{refundAllBody: body}.order())
			return refundsView{Items: []refundView{viewRefund(refund)}, Limit: maxLimit}, err
		}))
	web.Handle(lenient, get(list, "List a transaction's refunds"),
		scoped(func(c *web.Call, scope store.ChargeScope, query refundsQuery) (refundsView, error) {
			page := db.Page{Limit: cmp.Or(query.Limit, maxLimit), Offset: query.Cursor.offset}
			found, err := service.ChargeRefunds(c.Ctx(), c.Business, scope, page)
			return viewRefunds(page, found), err
		}))
	find := scoped(func(c *web.Call, scope store.ChargeScope, _ web.None) (refundView, error) {
		id, err := c.ID("refund_id", "refund")
		if err != nil {
			return refundView{}, err
		}
		refund, err := service.ChargeRefund(c.Ctx(), c.Business, scope, id)
		return viewRefund(refund), err
	})
	web.Handle(lenient, get(list+"/:refund_id", "Get a transaction's refund"), find)
	web.Handle(lenient, get("/refunds/:refund_id", "Get a refund"), find)
}
