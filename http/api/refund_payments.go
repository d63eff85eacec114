package api

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
)

type transitionBody struct {
	ExternalID         string              `json:"external_id"`
	Status             trade.PaymentStatus `json:"status" check:"required"`
	At                 time.Time           `json:"at" doc:"Now by default."`
	ProcessorReference string              `json:"processor_reference"`
	ReturnCode         string              `json:"return_code" check:"max=32"`
}

type transitionView struct {
	Type               string              `json:"type" check:"oneof=Payment_Transition"`
	ID                 domain.ID           `json:"id"`
	ExternalID         *string             `json:"external_id"`
	Status             trade.PaymentStatus `json:"status"`
	At                 time.Time           `json:"at"`
	ProcessorReference *string             `json:"processor_reference"`
	ReturnCode         *string             `json:"return_code"`
	Agent              *domain.ID          `json:"agent" doc:"The key that made it."`
	CreatedAt          time.Time           `json:"created_at"`
}

func viewTransition(t trade.Transition) transitionView {
	return transitionView{
		Type: "Payment_Transition", ID: t.ID, ExternalID: web.OrNull(t.ExternalID), Status: t.Status, At: t.At,
		ProcessorReference: web.OrNull(t.ProcessorReference), ReturnCode: web.OrNull(t.ReturnCode),
		Agent: web.OrNull(t.KeyID), CreatedAt: t.CreatedAt,
	}
}

type refundPaymentsQuery struct {
	documentQuery
	completedQuery
	RefundID  domain.ID             `query:"refund_id"`
	Statuses  []trade.PaymentStatus `query:"status"`
	Methods   []trade.Method        `query:"method"`
	Processor string                `query:"processor"`
	InPayout  *bool                 `query:"in_payout"`
	Matched   *bool                 `query:"matched"`
}

func (q refundPaymentsQuery) sortBy() string { return q.order() }

func (q refundPaymentsQuery) filter() (refunds.RefundPaymentFilter, error) {
	completed, err := q.completed()
	return refunds.RefundPaymentFilter{
		RefundID: q.RefundID, ExternalID: q.ExternalID, ReferenceNumbers: q.references(), Statuses: q.Statuses,
		Methods:   q.Methods,
		Processor: q.Processor, Completed: completed, Amount: q.amounts(), Tag: q.tag(), InPayout: q.InPayout,
		Matched: q.Matched,
		Updated: q.UpdatedSince.Onwards(),
	}, cmp.Or(err, q.check())
}

func mountRefundPayments(router *web.Router, api *web.API) {
	const payments, what = refundsPath + "/payments", "refund payment"
	s, service := section{api, "Refund payments"}, refunds.New(router.Writer)

	serve(s.create(refundsPath+"/:id/payments", "Add a payment to a refund"), viewRefundPayment,
		withID("refund", func(c *web.Call, id domain.ID, body refundPaymentBody) (store.RefundPaymentDetail, error) {
			return service.Pay(c.Ctx(), c.Order, id, body.order())
		}))

	list(s.get(payments, "List refund payments"), viewRefundPayment,
		filtered(refundPaymentsQuery.filter, service.Payments))
	serve(s.get(payments+"/:id", "Get a refund payment"), viewRefundPayment, getByID(what, service.Payment))

	serve(s.get(refundsPath+"/:id/payments/:payment_id", "Get a payment of this refund"), viewRefundPayment,
		withID("refund", func(c *web.Call, refund domain.ID, _ web.None) (payment store.RefundPaymentDetail, _ error) {
			id, err := c.ID("payment_id", what)
			if err != nil {
				return payment, err
			}
			if payment, err = service.Payment(c.Ctx(), c.Business, id); err == nil && payment.RefundID != refund {
				err = domain.NotFound(what, id)
			}
			return payment, err
		}))

	serve(s.delete(payments+"/:id", "Delete a payment that was keyed by mistake").rehearsable(), viewNothing,
		actByID(what, service.DeletePayment))

	serve(s.create(payments+"/:id/transitions", "Move the payment of any refund to its next status"), viewRefundPayment,
		withID(what, func(c *web.Call, id domain.ID, body transitionBody) (store.RefundPaymentDetail, error) {
			return service.Move(c.Ctx(), c.Order, id, trade.Transition{
				ExternalID: body.ExternalID, Status: body.Status, At: body.At,
				ProcessorReference: body.ProcessorReference, ReturnCode: body.ReturnCode,
			})
		}))

	serve(s.post(payments+"/:id/confirm-unsent",
		"Confirm that a payment never left, after its bank line was withdrawn or its payout voided").rehearsable(),
		viewRefundPayment, actByID(what, service.ConfirmUnsent))
	serve(s.get(payments+"/:id/transitions", "List the statuses that a payment has had"), each(viewTransition),
		getByID(what, service.Transitions))
}
