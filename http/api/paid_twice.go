package api

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
)

type settledBody struct {
	Outcome trade.DebtOutcome `json:"outcome" check:"required"`
	Amount  domain.Amount     `json:"amount" check:"min=1" doc:"By default, all that is still due."`
}

// mountPaidTwice adds the two ways to open the gate on a payee who was paid twice.
func mountPaidTwice(router *web.Router, api *web.API) {
	const payment, what = refundsPath + "/payments/:id", "refund payment"
	s := rest.Section{API: api, Tag: "Refund payments", Scope: domain.ScopePay}
	service := refunds.New(router.Writer)

	setOff := s.Post(payment+"/set-off", "Set what a payment paid twice off against what its payee could be refunded")
	rest.Serve(setOff.Rehearsable(), viewRefundPayment, rest.ActByID(what, service.SetOff))
	settle := s.Post(payment+"/confirm-settled", "Record that what a payment paid twice was paid back, or write it off")
	rest.Serve(settle.Rehearsable(), viewRefundPayment,
		rest.WithID(what, func(c *web.Call, id domain.ID, in settledBody) (store.RefundPaymentDetail, error) {
			return service.ConfirmSettled(c.Ctx(), c.Order, id, trade.Settling(in))
		}))
}
