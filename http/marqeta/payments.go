package marqeta

import (
	"net/http"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/db"
)

type paymentBody struct {
	Named
	Method       trade.Method `json:"method" check:"required,oneof=ACH|CHECK|DEBIT|CASH|SECURED_CARD"`
	Amount       web.Decimal  `json:"amount" check:"required"`
	CurrencyCode string       `json:"currency_code" check:"required,oneof=USD"`
	Description  string       `json:"description" check:"required"`
	SourceToken  string       `json:"payment_source_token" check:"max=36" doc:"Required for ACH."`
	ImpactTime   time.Time    `json:"impact_time"`
	Metadata     string       `json:"metadata"`
	HoldDays     *int         `json:"hold_days" check:"min=0,max=30" doc:"The account's setting for the method by default."`
}

func (b paymentBody) order() (trade.HolderPaymentOrder, error) {
	amount, err := positiveCents("amount", b.Amount, domain.MaxAmount)
	return trade.HolderPaymentOrder{
		ExternalID: string(b.Token), Method: b.Method, Amount: amount, Description: b.Description,
		Metadata: b.Metadata, ImpactAt: b.ImpactTime, HoldDays: b.HoldDays,
	}, err
}

type paymentTransitionBody struct {
	Named
	Status        paymentStatus     `json:"status" check:"required"`
	RefundDetails refundDetailsBody `json:"refund_details" doc:"Required for REFUNDED."`
}

type refundDetailsBody struct {
	Method      trade.Method `json:"method" check:"required,oneof=ACH|CHECK"`
	Description string       `json:"description" check:"required"`
	RequestedAt time.Time    `json:"requested_at" doc:"Contra's own. When the holder asked for the refund."`
}

type paymentView struct {
	Token              string                  `json:"token"`
	AccountToken       string                  `json:"account_token"`
	Method             trade.Method            `json:"method" check:"oneof=ACH|CHECK|DEBIT|CASH|SECURED_CARD"`
	SourceToken        string                  `json:"payment_source_token,omitempty"`
	Amount             web.Decimal             `json:"amount"`
	CurrencyCode       domain.Currency         `json:"currency_code"`
	Description        string                  `json:"description"`
	Metadata           string                  `json:"metadata,omitempty"`
	Status             paymentStatus           `json:"status"`
	HoldDays           int                     `json:"hold_days"`
	HoldEndTime        time.Time               `json:"hold_end_time,omitzero"`
	OnHold             bool                    `json:"on_hold"`
	IsManuallyReleased bool                    `json:"is_manually_released"`
	RefundDetails      *refundDetailsView      `json:"refund_details,omitempty"`
	ReturnedDetails    *returnedDetailsView    `json:"returned_details,omitempty"`
	Transitions        []paymentTransitionView `json:"transitions" doc:"Oldest first."`
	CreatedTime        time.Time               `json:"created_time"`
	UpdatedTime        time.Time               `json:"updated_time"`
}

type refundDetailsView struct {
	Token       string       `json:"token" doc:"The refund's, for its own routes."`
	Method      trade.Method `json:"method" check:"oneof=ACH|CHECK"`
	Description string       `json:"description"`
	Status      refundStatus `json:"status"`
}

type returnedDetailsView struct {
	ReturnCode   string `json:"return_code"`
	ReturnReason string `json:"return_reason"`
}

type paymentTransitionView struct {
	Token        string        `json:"token"`
	AccountToken string        `json:"account_token"`
	PaymentToken string        `json:"payment_token"`
	Status       paymentStatus `json:"status"`
	CreatedTime  time.Time     `json:"created_time"`
}

func viewPayment(p credit.HolderPaymentDetail) paymentView {
	view := paymentView{
		Token: domain.Token(p.ID, p.ExternalID), AccountToken: p.AccountToken, Method: p.Method,
		SourceToken: p.SourceToken, Amount: dollars(p.Amount), CurrencyCode: p.Currency, Description: p.Description,
		Metadata: p.Metadata, Status: paymentStatusOf(p.Status), HoldDays: p.HoldDays,
		HoldEndTime: millis(p.HoldEndsAt), OnHold: p.OnHold, IsManuallyReleased: !p.HoldReleasedAt.IsZero(),
		CreatedTime: millis(p.CreatedAt), UpdatedTime: millis(p.UpdatedAt),
		Transitions: web.Map(p.Transitions, func(transition trade.Transition) paymentTransitionView {
			return viewPaymentTransition(credit.MovedPayment{Payment: p, Transition: transition})
		}),
	}
	if p.Refund != nil {
		refund := viewRefund(*p.Refund)
		view.RefundDetails = &refundDetailsView{refund.Token, refund.Method, refund.Description, refund.Status}
	}
	if p.ReturnCode != "" {
		view.ReturnedDetails = &returnedDetailsView{p.ReturnCode, "Returned by the bank"}
	}
	return view
}

func viewPaymentTransition(moved credit.MovedPayment) paymentTransitionView {
	p, t := moved.Payment, moved.Transition
	return paymentTransitionView{
		domain.Token(t.ID, t.ExternalID), p.AccountToken, domain.Token(p.ID, p.ExternalID), paymentStatusOf(t.Status),
		millis(t.CreatedAt),
	}
}

type paymentsQuery struct {
	ByModification
	Days
	Statuses []paymentStatus `query:"statuses"`
}

func (r routes) mountPayments() {
	const path, one = accountPath + "/payments", accountPath + "/payments/:payment_token"
	serve(r, create(path, "Record a holder's payment"), viewPayment,
		func(c *web.Call, body paymentBody) (none credit.HolderPaymentDetail, _ error) {
			order, err := body.order()
			if err != nil {
				return none, err
			}
			return r.credit.ReceivePayment(c.Ctx(), c.Order, accountOf(c), body.SourceToken, order)
		})
	serveList(r, get(path, "List an account's payments"), plainly[paymentsQuery](viewPayment),
		func(c *web.Call, query paymentsQuery, page db.Page) (none db.Paged[credit.HolderPaymentDetail], _ error) {
			created, err := query.created()
			if err != nil {
				return none, err
			}
			filter := credit.HolderFilter{Statuses: web.Map(query.Statuses, paymentStatus.ours), Created: created}
			return r.credit.Payments(c.Ctx(), c.Business, accountOf(c), filter, page)
		})
	serve(r, get(one, "Get a holder's payment"), viewPayment,
		func(c *web.Call, _ web.None) (credit.HolderPaymentDetail, error) {
			return r.credit.Payment(c.Ctx(), c.Business, accountOf(c), c.Text("payment_token"))
		})
	serve(r, create(one+"/transitions", "Give a holder's payment its next status"), viewPaymentTransition,
		func(c *web.Call, body paymentTransitionBody) (credit.MovedPayment, error) {
			return r.credit.MovePayment(c.Ctx(), c.Order, accountOf(c), c.Text("payment_token"),
				trade.HolderPaymentMove{
					Transition:   trade.Transition{ExternalID: string(body.Token), Status: body.Status.ours()},
					RefundMethod: body.RefundDetails.Method, RefundDescription: body.RefundDetails.Description,
					RefundOrigin: trade.FromMarqeta, RefundRequestedAt: body.RefundDetails.RequestedAt,
				})
		})
	release := create(one+"/releasehold", "End a payment's hold days early")
	release.Status = http.StatusOK
	serve(r, release, viewPayment,
		func(c *web.Call, _ web.None) (credit.HolderPaymentDetail, error) {
			return r.credit.ReleasePayment(c.Ctx(), c.Order, accountOf(c), c.Text("payment_token"))
		})
}
