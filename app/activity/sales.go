package activity

import (
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/refunds"
)

// sale is an invoice and what has come of it so far.
type sale struct {
	*story
	order   trade.InvoiceOrder
	total   domain.Amount
	invoice domain.ID
	payment domain.ID
	refund  trade.Refund
}

var (
	byCard   = trade.Route{Method: trade.MethodCard, Processor: examplePay}
	byACH    = trade.Route{Method: trade.MethodACH}
	byCheque = trade.Route{Method: trade.MethodCheck}
	inCash   = trade.Route{Method: trade.MethodCash}
	inCredit = trade.Route{Method: trade.MethodStoreCredit}
)

func (s *story) draftSale() *sale {
	const taxPercent = 8
	sale := &sale{story: s, order: trade.InvoiceOrder{
		ExternalID: s.name("invoice"), Number: s.name("INV"), Customer: s.customer(), DueAt: s.began.AddDate(0, 0, 30),
		Notes: domain.Notes{
			Tags: domain.Tags{{Key: "channel", Value: pick(s, "online", "online", "shop", "wholesale")}},
		},
	}}
	for i := range 1 + s.IntN(2) {
		product, quantity := pick(s, products...), 1+s.IntN(3)
		line := trade.InvoiceLineOrder{
			ExternalID: s.name("line-" + strconv.Itoa(i+1)), Product: product.name, UnitPrice: product.price,
			Quantity: strconv.Itoa(quantity),
		}
		net := product.price * domain.Amount(quantity)
		if s.chance(12) {
			line.Discount = net / 10
		} else if s.chance(12) {
			line.Product, line.Account = "Fitting: "+product.name, named(services)
		}
		tax := (net - line.Discount) * taxPercent / 100
		line.Taxes = []trade.TaxOrder{{Account: domain.AccountRef{TaxName: "Example State"}, Amount: tax}}
		sale.order.Lines = append(sale.order.Lines, line)
		sale.total += net - line.Discount + tax
	}
	if s.chance(5) {
		sale.order.Tips = 500
		sale.total += sale.order.Tips
	}
	return sale
}

func cardFee(amount domain.Amount) domain.Amount { return amount*29/1000 + 30 }

func (s *sale) paymentOrder(amount domain.Amount, route trade.Route) trade.InvoicePaymentOrder {
	order := trade.InvoicePaymentOrder{Amount: amount, Route: route}
	if route == byCard {
		order.Fee = cardFee(amount)
	}
	return order
}

func (s *sale) issue() error {
	invoice, err := s.sales.Issue(s.ctx, s.request(), s.order)
	s.invoice = invoice.ID
	if len(invoice.Payments) > 0 {
		s.payment = invoice.Payments[0].ID
	}
	return err
}

// sellPaid starts a story with a sale that is paid at once.
func (s *story) sellPaid(route trade.Route) *sale {
	sale := s.draftSale()
	sale.order.Payments = []trade.InvoicePaymentOrder{sale.paymentOrder(sale.total, route)}
	s.now(sale.issue)
	return sale
}

func (s *story) sellUnpaid() *sale {
	sale := s.draftSale()
	s.now(sale.issue)
	return sale
}

func (s *sale) payOf(amount domain.Amount, route trade.Route) trade.InvoicePaymentOrder {
	order := s.paymentOrder(amount, route)
	order.Applications = []trade.ApplicationOrder{{Invoice: domain.Ref{ExternalID: s.order.ExternalID}, Amount: amount}}
	return order
}

func (s *sale) receive(order trade.InvoicePaymentOrder) func() error {
	return func() error { return failed(s.sales.Receive(s.ctx, s.request(), order)) }
}

func (s *sale) ofInvoice() trade.TargetRef {
	return trade.TargetRef{Invoice: domain.Ref{ExternalID: s.order.ExternalID}}
}

func (s *sale) refundNotes() domain.Notes {
	return domain.Notes{Memo: s.memo(), ReferenceNumber: s.name("RF"), Tags: s.order.Tags}
}

func (s *sale) issueRefund(order refunds.Order) error {
	refund, err := s.refunds.Issue(s.ctx, s.request(), order)
	s.refund = refund.Refund
	return err
}

// refundNow refunds a target with one payment. An amount of zero is all that is left.
func (s *sale) refundNow(target trade.TargetRef, amount domain.Amount, payment trade.RefundPaymentOrder) error {
	payment.ReferenceNumber = s.name("RF")
	return s.issueRefund(refunds.Order{Simple: &trade.SimpleRefundOrder{
		ExternalID: s.name("refund"), Allocation: trade.AllocationOrder{Target: target, Amount: amount},
		Payment: payment, Notes: s.refundNotes(),
	}})
}

// promise grants a refund that is not paid yet.
func (s *sale) promise(target trade.TargetRef, amount domain.Amount) error {
	return s.issueRefund(refunds.Order{Itemized: &trade.RefundOrder{
		ExternalID: s.name("refund"), Amount: amount,
		Allocations: []trade.AllocationOrder{{Target: target, Amount: amount}}, Notes: s.refundNotes(),
	}})
}

func (s *sale) payRefund(amount domain.Amount, route trade.Route) error {
	return failed(s.refunds.Pay(s.ctx, s.request(), s.refund.ID,
		trade.RefundPaymentOrder{Amount: amount, Route: route}))
}

func (s *story) move(refund *trade.Refund, status trade.PaymentStatus) func() error {
	transition := trade.Transition{Status: status}
	if status == trade.Returned {
		transition.ReturnCode = "R03"
	}
	return func() error { return failed(s.refunds.Move(s.ctx, s.request(), refund.Payments[0].ID, transition)) }
}

func (s *story) paidSale() { s.sellPaid(pick(s, byCard, byCard, byCard, inCash)) }

func (s *story) saleOnTerms() {
	sale, route := s.sellUnpaid(), pick(s, byACH, byCheque)
	switch {
	case s.chance(4):
		s.within(5, func() error { return failed(s.sales.Void(s.ctx, s.request(), sale.invoice)) })
	case s.chance(25):
		s.within(30, sale.receive(sale.payOf(sale.total/2, route)))
		s.within(100, sale.receive(sale.payOf(sale.total-sale.total/2, route)))
	default:
		s.within(45, sale.receive(sale.payOf(sale.total, route)))
	}
}

// deposit is paid some days before its invoice's date, so the customer is in credit until then.
func (s *story) deposit() {
	sale := s.draftSale()
	sale.order.SentAt = s.began.AddDate(0, 0, 20)
	s.now(sale.issue)
	s.now(sale.receive(sale.payOf(sale.total, byACH)))
}

// advance is a payment with no invoice, of which half is given back before it bounces.
// Its customer is its own, since the return takes any store credit that they have.
func (s *story) advance() {
	customer, sale := s.newcomer(), s.draftSale()
	s.now(func() error { return failed(s.sales.AddCustomer(s.ctx, s.request(), customer)) })
	s.now(func() error {
		order := trade.InvoicePaymentOrder{Customer: customer.Ref(), Amount: sale.total, Route: byCheque}
		payment, err := s.sales.Receive(s.ctx, s.request(), order)
		sale.payment = payment.ID
		return err
	})
	s.within(5, func() error {
		return sale.refundNow(trade.TargetRef{Payment: domain.Ref{ID: sale.payment}}, sale.total/2,
			trade.RefundPaymentOrder{Route: inCash})
	})
	s.within(5, func() error {
		order := trade.ReturnOrder{Amount: sale.total, Reason: trade.Bounced}
		return failed(s.sales.ReturnPayment(s.ctx, s.request(), sale.payment, order))
	})
}

func (s *story) foreignSale() {
	sale := s.sellPaid(byCard)
	sale.order.Currency = pick[domain.Currency](s, "EUR", "JPY", "KWD")
	s.within(20, func() error {
		return sale.refundNow(sale.ofInvoice(), sale.total/3, trade.RefundPaymentOrder{Route: byCard})
	})
}

func (s *story) badDebt() {
	sale := s.sellUnpaid()
	s.steps = append(s.steps, step{
		120, func() error { return failed(s.sales.WriteOff(s.ctx, s.request(), sale.invoice, trade.WriteOff{})) },
	})
}

func (s *story) returnedGoods() {
	sale := s.sellPaid(byCard)
	payment := trade.RefundPaymentOrder{Route: byCard, ProcessingFee: 30}
	if s.chance(40) {
		payment.RefundedFees = []trade.FeeOrder{{Account: named(domain.ProcessingFees), Amount: 25}}
	}
	target := pick(s, sale.ofInvoice(), trade.TargetRef{Line: domain.Ref{ExternalID: sale.order.Lines[0].ExternalID}})
	s.within(21, func() error { return sale.refundNow(target, 0, payment) })
}

// restockedGoods is one unit of a discounted prepayment that comes back, less a fee.
func (s *story) restockedGoods() {
	sale := s.draftSale()
	line := &sale.order.Lines[0]
	line.PrepaymentAccount = named(domain.UnearnedRevenue)
	sale.order.Discount = line.UnitPrice / 10
	sale.order.Payments = []trade.InvoicePaymentOrder{sale.paymentOrder(sale.total-sale.order.Discount, byCard)}
	s.now(sale.issue)
	s.within(14, func() error {
		return sale.issueRefund(refunds.Order{Simple: &trade.SimpleRefundOrder{
			ExternalID: s.name("refund"), Reason: "CHANGED_MIND",
			Allocation: trade.AllocationOrder{
				Target:   trade.TargetRef{Line: domain.Ref{ExternalID: line.ExternalID}},
				Quantity: "1", RetainedFee: line.UnitPrice * 15 / 100,
			},
			Payment: trade.RefundPaymentOrder{Route: trade.Route{Method: trade.MethodCard}},
		}})
	})
}

// refundByBank is an ACH refund that takes its time, and may come back and be paid by cheque.
func (s *story) refundByBank() {
	sale := s.sellPaid(byACH)
	s.within(14, func() error {
		return sale.refundNow(sale.ofInvoice(), sale.total/2,
			trade.RefundPaymentOrder{Route: byACH, Status: trade.Pending})
	})
	s.within(4, s.move(&sale.refund, trade.Submitted))
	if s.chance(65) {
		s.within(3, s.move(&sale.refund, trade.Completed))
		return
	}
	s.within(6, s.move(&sale.refund, trade.Returned))
	s.within(60, func() error { return sale.payRefund(sale.refund.Amount, byCheque) })
}

// correctedRefund was keyed wrongly, and is edited or deleted.
func (s *story) correctedRefund() {
	sale := s.sellPaid(byCard)
	s.within(10, func() error { return sale.promise(sale.ofInvoice(), sale.total/2) })
	if s.chance(35) {
		s.within(4, func() error { return failed(s.refunds.Delete(s.ctx, s.request(), sale.refund.ID)) })
		return
	}
	right := sale.total / 4
	s.within(4, func() error {
		return failed(s.refunds.Revise(s.ctx, s.request(), sale.refund.ID, trade.RefundRevision{
			Amount: &right, Allocations: &[]trade.AllocationOrder{{Target: sale.ofInvoice(), Amount: right}},
		}))
	})
	s.within(5, func() error { return sale.payRefund(right/2, byCard) })
	s.within(40, func() error { return sale.payRefund(right-right/2, byCheque) })
}

// goodwill is paid late, or never claimed.
func (s *story) goodwill() {
	sale, amount := s.draftSale(), 500*s.between(1, 8)
	s.now(func() error { return sale.promise(trade.TargetRef{Customer: sale.order.Customer}, amount) })
	if s.chance(60) {
		s.within(50, func() error { return sale.payRefund(amount, byCheque) })
		return
	}
	s.steps = append(s.steps, step{150, func() error {
		return failed(s.refunds.MoveToUnclaimed(s.ctx, s.request(), refunds.Debt{Refund: sale.refund.ID},
			trade.UnclaimedOrder{State: homeState}))
	}})
}

// storeCredit is a refund into store credit, of which the story later spends no more than it put in.
func (s *story) storeCredit() {
	first := s.sellPaid(inCash)
	amount := first.total / 2
	s.within(14, func() error {
		return first.refundNow(first.ofInvoice(), amount, trade.RefundPaymentOrder{Route: inCredit})
	})
	s.within(120, func() error {
		return failed(s.sales.Issue(s.ctx, s.request(), trade.InvoiceOrder{
			ExternalID: s.name("second-invoice"), Number: s.name("INV") + "-B", Customer: first.order.Customer,
			Lines:    []trade.InvoiceLineOrder{{Product: "Gift wrapping", UnitPrice: amount * 3 / 4}},
			Payments: []trade.InvoicePaymentOrder{{Amount: amount * 3 / 4, Route: inCredit}},
		}))
	})
}

// refundedPayment gives back a payment made the wrong way, so the invoice is owed again.
func (s *story) refundedPayment() {
	sale := s.sellPaid(byCard)
	s.within(5, func() error {
		return sale.refundNow(trade.TargetRef{Payment: domain.Ref{ID: sale.payment}}, 0,
			trade.RefundPaymentOrder{Route: byCard})
	})
	s.within(40, sale.receive(sale.payOf(sale.total, byACH)))
}

func (s *story) creditNote() {
	sale := s.sellUnpaid()
	amount, memo := sale.total/5, s.memo()
	s.within(10, func() error {
		return failed(s.sales.IssueCreditNote(s.ctx, s.request(), trade.CreditNoteOrder{
			ExternalID: s.name("credit-note"), Invoice: sale.invoice, Amount: amount, Notes: domain.Notes{Memo: memo},
		}))
	})
	s.within(30, sale.receive(sale.payOf(sale.total-amount, byACH)))
}

// chargeback takes a card payment back, and may be won. Its customer is its own,
// since a return can put other stories' store credit on hold.
func (s *story) chargeback() {
	customer := s.newcomer()
	s.now(func() error { return failed(s.sales.AddCustomer(s.ctx, s.request(), customer)) })
	sale := s.sellPaid(byCard)
	sale.order.Customer = customer.Ref()
	var returned domain.ID
	s.within(30, func() error {
		found, err := s.sales.ReturnPayment(s.ctx, s.request(), sale.payment, trade.ReturnOrder{
			Amount: sale.total, Fee: 1500, Reason: trade.Chargeback,
		})
		returned = found.ID
		return err
	})
	if s.chance(60) {
		s.within(40, func() error {
			return failed(s.sales.ReverseReturn(s.ctx, s.request(), returned, trade.ReturnReversal{}))
		})
	}
}
