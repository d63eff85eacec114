package trade

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
)

// The reasons for which the gate stays closed.
var (
	CodeOnHold       = domain.Code{Name: "RefundOnHold", Class: domain.AgainstRule}
	CodeCreditOnHold = domain.Code{Name: "StoreCreditOnHold", Class: domain.AgainstRule}
	CodeMayBePaid    = domain.Code{Name: "RefundMayBePaid", Class: domain.AgainstRule}
)

// History notes what has ever happened to a customer or a credit account. For
// most of them nothing has, and then the gate and the holds need look no further.
type History struct {
	HasReturns       bool // a payment of theirs came back
	HasHeldCredit    bool
	HasStoppedRefund bool // a refund was undone after its payment stepped back
}

// Gate is all that bears on whether an order's money may leave.
type Gate struct {
	Refund   Refund      // the order's, if it has one
	Evidence []Evidence  // that the refund, or an undone one of its payee, has been paid
	Credit   StoreCredit // for an order that takes from it
	// CreditSales are the refund's invoices that were paid in store credit, while the customer's credit is on hold.
	CreditSales []CreditSale
	// File is set if the order is to put a payment in a file.
	File *Filing
}

// Filing is what a payment needs beyond the rest, to go in a payment file.
type Filing struct {
	Payment RefundPayment
	Sources []PaymentSource // its payee's
	Restore domain.Restore  // the book's last
}

// Account is the payee's account that the payment goes to.
func (f Filing) Account() (PaymentSource, error) { return usableAccount(f.Payment, f.Sources) }

// CreditSale is an invoice that was paid in store credit, wholly or in part.
type CreditSale struct {
	Invoice  Invoice
	Payments []InvoicePayment
	Refunds  []Refund
}

// Reasons answers "may this leave?" with every reason why not.
func (g Gate) Reasons(order domain.Order) (reasons []*domain.Refusal) {
	if g.File != nil {
		reasons = append(reasons, domain.AsRefusal(g.File.Restore.CheckNotPending()))
	}
	if g.Refund.IsOnHold() {
		reasons = append(reasons, domain.Refuse(CodeOnHold,
			"the refund is on hold, because the money that funded it came back; release or cancel hold %s first",
			g.Refund.HoldID))
	}
	if order.OfCredit {
		reasons = append(reasons, g.Credit.reason(order.Money.Amount))
	}
	for i, evidence := range g.Evidence {
		isSame := func(other Evidence) bool {
			return other.LineID == evidence.LineID && other.StepBack.PaymentID == evidence.StepBack.PaymentID
		}
		if !slices.ContainsFunc(g.Evidence[:i], isSame) {
			reasons = append(reasons, evidence.reason())
		}
	}
	for _, sale := range g.CreditSales {
		reasons = append(reasons, sale.reason(order))
	}
	if g.File != nil {
		_, err := g.File.Account()
		reasons = append(reasons, domain.AsRefusal(err))
	}
	return slices.DeleteFunc(reasons, func(reason *domain.Refusal) bool { return reason == nil })
}

// Check refuses an order under the code of its first reason, and tells them all.
func (g Gate) Check(order domain.Order) error {
	reasons := g.Reasons(order)
	if len(reasons) == 0 {
		return nil
	}
	const mostTold = 5
	refusal := reasons[0]
	for _, other := range reasons[1:min(len(reasons), mostTold)] {
		refusal.Message += ". Also, " + other.Message
	}
	return refusal.On(cmp.Or(order.Field, refusal.Field))
}

// reason keeps store credit that is on hold from leaving as the refund of what it bought.
func (s CreditSale) reason(order domain.Order) *domain.Refusal {
	received := s.Invoice.Paid - s.Invoice.Returned
	inMoney := received
	for _, payment := range s.Payments {
		if payment.Method == MethodStoreCredit {
			inMoney -= payment.application(s.Invoice.ID).unreturned()
		}
	}
	out := s.Invoice.refundedBefore()
	for _, refund := range s.Refunds {
		money := domain.Sum(refund.Payments, func(p RefundPayment) domain.Amount {
			return onlyIf(p.HasLeft() && p.Method != MethodStoreCredit && p.ID != order.PaymentID, p.Amount)
		})
		money += onlyIf(refund.ID == order.RefundID, order.Money.Amount)
		out += min(money, refund.takenFrom(s.Invoice.ID))
	}
	if order.AsCredit || inMoney == received || out <= inMoney {
		return nil
	}
	credit := s.Invoice.Currency.Of(received - inMoney)
	return domain.Refuse(CodeCreditOnHold,
		"%s of invoice %s was paid in store credit, and goes back only as store credit "+
			"while the customer's credit is on hold", credit, domain.Token(s.Invoice.ID, s.Invoice.ExternalID)).
		With("paid_in_credit", credit)
}

func (r Refund) takenFrom(invoice domain.ID) domain.Amount {
	return domain.Sum(r.Allocations, func(a Allocation) domain.Amount { return shareOf(a.fundings(), invoice) })
}

// Order asks for all that has not left of the refund to leave as money.
func (r Refund) Order() domain.Order {
	return domain.Order{
		PartyID: r.PartyID, ToHolder: r.Kind != CustomerRefund, RefundID: r.ID, Money: r.Currency.Of(r.Unsent()),
	}
}

// OrderOf asks for one of the refund's payments to leave.
func (r Refund) OrderOf(payment RefundPayment) domain.Order {
	order := r.Order()
	order.PaymentID = payment.ID
	order.Money.Amount = payment.Amount
	order.AsCredit = payment.Method == MethodStoreCredit
	return order
}

// isWithProcessor reports whether someone other than a bank moves the payment's money.
func (p RefundPayment) isWithProcessor() bool {
	return p.Method.isCard() || p.Processor != "" && p.Method != MethodStoreCredit
}

// HasLeft reports whether the payment is sent or in flight, and so out of our hands.
func (p RefundPayment) HasLeft() bool {
	return p.Status.IsSent() || p.Status == Processing && p.isWithProcessor()
}

// waits reports whether the payment is live, and still in our hands.
func (p RefundPayment) waits() bool { return !p.HasLeft() && !p.Status.HasEnded() }

// IsOrder reports whether giving the payment a status asks for its money to leave.
func (p RefundPayment) IsOrder(to PaymentStatus) bool { return p.waits() && !to.HasEnded() }

// Unsent is how much of the refund is still in our hands.
func (r Refund) Unsent() domain.Amount {
	inFlight := domain.Sum(r.Payments, func(p RefundPayment) domain.Amount {
		return onlyIf(p.HasLeft() && !p.Status.IsSent(), p.Amount)
	})
	return r.Owed() - inFlight
}
