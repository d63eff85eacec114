package api

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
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
	web.HandWritten
}

type destinationBody struct {
	SourceID domain.ID `json:"payment_source_id" doc:"A bank account or mailing address of the same payee. By default their only active one."`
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

func (q refundPaymentsQuery) SortKey() string { return q.order() }

func (q refundPaymentsQuery) filter() (refunds.RefundPaymentFilter, error) {
	completed, err := q.completed()
	return refunds.RefundPaymentFilter{
		RefundID: q.RefundID, ExternalID: q.ExternalID, ReferenceNumbers: q.references(), Statuses: q.Statuses,
		Methods: q.Methods, Processor: q.Processor, Completed: completed, Amount: q.amounts(), Tag: q.tag(),
		InPayout: q.InPayout, Matched: q.Matched, Updated: q.UpdatedSince.Onwards(),
	}, cmp.Or(err, q.check())
}

func mountRefundPayments(router *web.Router, api *web.API) {
	const payments, what = refundsPath + "/payments", "refund payment"
	s := rest.Section{API: api, Tag: "Refund payments", Scope: domain.ScopeRecord}
	service := refunds.New(router.Writer)

	rest.Serve(s.Create(refundsPath+"/:id/payments", "Add a payment to a refund"), viewRefundPayment,
		rest.WithID("refund",
			func(c *web.Call, id domain.ID, body refundPaymentBody) (store.RefundPaymentDetail, error) {
				return service.Pay(c.Ctx(), c.Order, id, body.order())
			}))

	rest.List(s.Get(payments, "List refund payments"), viewRefundPayment,
		rest.Filtered(refundPaymentsQuery.filter, service.Payments))
	rest.Serve(s.Get(payments+"/:id", "Get a refund payment"), viewRefundPayment, rest.GetByID(what, service.Payment))

	rest.Serve(s.Get(refundsPath+"/:id/payments/:payment_id", "Get a payment of this refund"), viewRefundPayment,
		rest.WithID("refund",
			func(c *web.Call, refund domain.ID, _ web.None) (payment store.RefundPaymentDetail, _ error) {
				id, err := c.ID("payment_id", what)
				if err != nil {
					return payment, err
				}
				if payment, err = service.Payment(c.Ctx(), c.Business, id); err == nil && payment.RefundID != refund {
					err = domain.NotFound(what, id)
				}
				return payment, err
			}))

	rest.Serve(s.Delete(payments+"/:id", "Delete a payment that was keyed by mistake").Rehearsable(), rest.ViewNothing,
		rest.ActByID(what, service.DeletePayment))

	rest.Serve(s.Create(payments+"/:id/transitions", "Move the payment of any refund to its next status"),
		viewRefundPayment,
		rest.WithID(what, func(c *web.Call, id domain.ID, body transitionBody) (store.RefundPaymentDetail, error) {
			return service.Move(c.Ctx(), c.Order, id, trade.Transition{
				ExternalID: body.ExternalID, Status: body.Status, At: body.At,
				ProcessorReference: body.ProcessorReference, ReturnCode: body.ReturnCode, Cheque: body.Cheque(),
			})
		}))

	redirect := s.Put(payments+"/:id/destination", "Point a waiting payment at another account or address")
	rest.Serve(redirect.Needs(domain.ScopePay).Rehearsable(), viewRefundPayment,
		rest.WithID(what, func(c *web.Call, id domain.ID, body destinationBody) (store.RefundPaymentDetail, error) {
			return service.Redirect(c.Ctx(), c.Order, id, body.SourceID)
		}))

	unsent := s.Post(payments+"/:id/confirm-unsent",
		"Confirm that a payment never left, after its bank line was withdrawn or its payout voided")
	rest.Serve(unsent.Needs(domain.ScopePay).Rehearsable(), viewRefundPayment,
		rest.ActByID(what, service.ConfirmUnsent))
	rest.Serve(s.Get(payments+"/:id/transitions", "List the statuses that a payment has had"),
		rest.Each(viewTransition), rest.GetByID(what, service.Transitions))
}
