package marqeta

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/db"
)

type refundBody struct {
	Named
	Method       trade.Method     `json:"method" check:"required,oneof=ACH|CHECK"`
	Type         trade.RefundKind `json:"type" check:"required,oneof=PAYMENT_REFUND|CREDIT_BALANCE_REFUND"`
	SourceToken  string           `json:"payment_source_token" check:"max=36"`
	Amount       web.Decimal      `json:"amount" doc:"All that can be refunded by default."`
	CurrencyCode string           `json:"currency_code" check:"oneof=USD"`
	Description  string           `json:"description"`
	RequestedAt  time.Time        `json:"requested_at" doc:"Contra's own. When the holder asked for the refund."`
	web.HandWritten
}

func (b refundBody) order() (order trade.BalanceRefundOrder, err error) {
	order = trade.BalanceRefundOrder{
		ExternalID: string(b.Token), Kind: b.Type, Method: b.Method, Status: trade.Pending, Description: b.Description,
		Origin: trade.FromMarqeta, RequestedAt: b.RequestedAt, Cheque: b.Cheque(),
	}
	if b.Amount != "" {
		order.Amount, err = positiveCents("amount", b.Amount, domain.MaxAmount)
	}
	return order, err
}

type balanceRefundBody struct {
	Named
	Method       trade.Method `json:"method" check:"required,oneof=ACH|CHECK" doc:"A CHECK starts COMPLETED, and ACH starts PENDING."`
	Amount       web.Decimal  `json:"amount" check:"required"`
	CurrencyCode string       `json:"currency_code" check:"required,oneof=USD"`
	Description  string       `json:"description" check:"required"`
	RequestedAt  time.Time    `json:"requested_at" doc:"Contra's own. When the holder asked for the refund."`
	web.HandWritten
}

func (b balanceRefundBody) order() (trade.BalanceRefundOrder, error) {
	order, err := refundBody{
		Named: b.Named, Method: b.Method, Type: trade.BalanceRefund, Amount: b.Amount, Description: b.Description,
		RequestedAt: b.RequestedAt, HandWritten: b.HandWritten,
	}.order()
	if b.Method == trade.MethodCheck {
		order.Status = trade.Completed
	}
	return order, err
}

type refundTransitionBody struct {
	Named
	Status     refundStatus `json:"status" check:"required"`
	ReturnCode string       `json:"return_code" check:"max=32" doc:"Contra's own. With RETURNED, a code such as R03 retires the source."`
	web.HandWritten
}

type refundView struct {
	Token        string           `json:"token"`
	AccountToken string           `json:"account_token"`
	Status       refundStatus     `json:"status"`
	Method       trade.Method     `json:"method" check:"oneof=ACH|CHECK"`
	Type         trade.RefundKind `json:"type" check:"oneof=PAYMENT_REFUND|CREDIT_BALANCE_REFUND"`
	SourceToken  string           `json:"payment_source_token,omitempty"`
	Amount       web.Decimal      `json:"amount"`
	CurrencyCode domain.Currency  `json:"currency_code"`
	Description  string           `json:"description,omitempty"`
	ChequeNumber string           `json:"cheque_number,omitempty" doc:"Contra's own."`
	RequestedAt  time.Time        `json:"requested_at,omitzero"`
	OnHold       bool             `json:"on_hold,omitempty" doc:"The money that funded it came back, so it cannot be sent."`
	CreatedTime  time.Time        `json:"created_time"`
	UpdatedTime  time.Time        `json:"updated_time"`
}

func viewRefund(r credit.HolderRefund) refundView {
	return refundView{
		Token: domain.Token(r.ID, r.ExternalID), AccountToken: r.AccountToken, Status: refundStatusOf(r.Payment.Status),
		Method: r.Payment.Method, Type: r.Kind, SourceToken: r.SourceToken, Amount: dollars(r.Amount),
		CurrencyCode: r.Currency, ChequeNumber: r.Payment.ChequeNumber,
		Description: r.Memo, OnHold: r.IsOnHold(), CreatedTime: seconds(r.CreatedAt),
		UpdatedTime: seconds(r.UpdatedAt), RequestedAt: seconds(r.RequestedAt),
	}
}

type balanceRefundView struct {
	Token        string        `json:"token"`
	AccountToken string        `json:"account_token"`
	Status       paymentStatus `json:"status"`
	Method       trade.Method  `json:"method" check:"oneof=ACH|CHECK"`
	Amount       web.Decimal   `json:"amount"`
	Description  string        `json:"description"`
	ChequeNumber string        `json:"cheque_number,omitempty" doc:"Contra's own."`
	CreatedTime  time.Time     `json:"created_time"`
	UpdatedTime  time.Time     `json:"updated_time"`
}

func viewBalanceRefund(r credit.HolderRefund) balanceRefundView {
	v := viewRefund(r)
	return balanceRefundView{
		v.Token, v.AccountToken, paymentStatusOf(r.Payment.Status), v.Method, v.Amount, v.Description,
		v.ChequeNumber, v.CreatedTime, v.UpdatedTime,
	}
}

type refundTransitionView struct {
	Token        string       `json:"token"`
	AccountToken string       `json:"account_token"`
	RefundToken  string       `json:"refund_token"`
	Status       refundStatus `json:"status"`
	CreatedTime  time.Time    `json:"created_time"`
}

type refundsQuery struct {
	ByModification
	Days
	Statuses []refundStatus `query:"statuses"`
}

func (q refundsQuery) filter() (filter credit.HolderFilter, err error) {
	for _, name := range trade.PaymentStatus("").Values() {
		if status := trade.PaymentStatus(name); slices.Contains(q.Statuses, refundStatusOf(status)) {
			filter.Statuses = append(filter.Statuses, status)
		}
	}
	filter.Created, err = q.created()
	return filter, err
}

func (r routes) mountRefunds() {
	const path, one = accountPath + "/refunds", accountPath + "/refunds/:refund_token"
	serve(r, create(path, "Refund a negative balance"), viewRefund,
		func(c *web.Call, body refundBody) (none credit.HolderRefund, _ error) {
			order, err := body.order()
			if err != nil {
				return none, err
			}
			return r.credit.RefundBalance(c.Ctx(), c.Order, accountOf(c), body.SourceToken, order)
		})
	serve(r, create(accountPath+"/creditbalancerefunds", "Refund a stated amount of a negative balance"),
		viewBalanceRefund,
		func(c *web.Call, body balanceRefundBody) (none credit.HolderRefund, _ error) {
			order, err := body.order()
			if err != nil {
				return none, err
			}
			return r.credit.RefundBalance(c.Ctx(), c.Order, accountOf(c), "", order)
		})
	serveList(r, get(path, "List an account's refunds"), plainly[refundsQuery](viewRefund),
		func(c *web.Call, query refundsQuery, page db.Page) (none db.Paged[credit.HolderRefund], _ error) {
			filter, err := query.filter()
			if err != nil {
				return none, err
			}
			return r.credit.Refunds(c.Ctx(), c.Business, accountOf(c), filter, page)
		})
	serve(r, get(one, "Get an account's refund"), viewRefund,
		func(c *web.Call, _ web.None) (credit.HolderRefund, error) {
			return r.credit.Refund(c.Ctx(), c.Business, accountOf(c), c.Text("refund_token"))
		})
	serve(r, create(one+"/transitions", "Give a refund its next status"), viewRefund,
		func(c *web.Call, body refundTransitionBody) (credit.HolderRefund, error) {
			transition := trade.Transition{
				ExternalID: string(body.Token), Status: trade.PaymentStatus(body.Status), ReturnCode: body.ReturnCode,
				Cheque: body.Cheque(),
			}
			return r.credit.MoveRefund(c.Ctx(), c.Order, accountOf(c), c.Text("refund_token"), transition)
		})
	web.Handle(r.api, get(one+"/transitions", "List the statuses that a refund has had"), r.listRefundTransitions)
}

// listRefundTransitions takes any count, as Marqeta's does: a refund has only a few.
func (r routes) listRefundTransitions(c *web.Call, query ByCreation) (pageView[refundTransitionView], error) {
	history, err := r.credit.RefundHistory(c.Ctx(), c.Business, accountOf(c), c.Text("refund_token"))
	if err != nil {
		return pageView[refundTransitionView]{}, err
	}
	refund := viewRefund(history.Refund)
	views := web.Map(history.Transitions, func(t trade.Transition) refundTransitionView {
		return refundTransitionView{
			domain.Token(t.ID, t.ExternalID), refund.AccountToken, refund.Token, refundStatusOf(t.Status),
			seconds(t.CreatedAt),
		}
	})
	if query.SortBy != "createdTime" {
		slices.Reverse(views)
	}
	views = views[min(query.StartIndex, len(views)):]
	count := min(cmp.Or(query.Count, defaultCount), len(views))
	return viewPage(views[:count], query.StartIndex, count < len(views)), nil
}
