package trade

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/nacha"
)

// The reasons for which the gate stays closed.
var (
	CodeOnHold        = domain.Code{Name: "RefundOnHold", Class: domain.AgainstRule}
	CodeCreditOnHold  = domain.Code{Name: "StoreCreditOnHold", Class: domain.AgainstRule}
	CodePaidTwice     = domain.Code{Name: "PayeePaidTwice", Class: domain.AgainstRule}
	CodeMayBePaid     = domain.Code{Name: "RefundMayBePaid", Class: domain.AgainstRule}
	CodeMayBeRefunded = domain.Code{Name: "SaleMayBeRefunded", Class: domain.AgainstRule}
)

// History notes what has ever happened to a customer or a credit account. For
// most of them nothing has, and then the gate and the holds need look no further.
type History struct {
	HasReturns       bool // a payment of theirs came back
	HasHeldCredit    bool
	HasStoppedRefund bool // a payment that stepped back concerns all of their money
}

// Gate is all that bears on whether an order's money may leave.
type Gate struct {
	Refund   Refund      // the order's, if it has one
	Evidence []Evidence  // that the refund, or an undone one of its payee, has been paid
	Dues     Dues        // of the payee, for a set-off
	Credit   StoreCredit // for an order that takes from it
	Move     MoveFunding // for an order that remits a move
	// Unplaced are the processors' refunds that may be of the refund's sales.
	Unplaced []UnplacedRefund
	// CreditSales are the refund's invoices that were paid in store credit, while that credit is in doubt.
	CreditSales []CreditSale
	// Destinations are the sources that the order's money is to go to.
	Destinations []PaymentSource
	// IsAsking says that the order's own decision makes the refund's request, which a refusal would take back.
	IsAsking bool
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

// achReason says what an ACH file could not carry of the payment or its account.
func (f Filing) achReason(to PaymentSource) *domain.Refusal {
	entry := nacha.Payment{Amount: f.Payment.Amount, Name: to.Name, RoutingNumber: to.RoutingNumber}
	refusal := domain.AsRefusal(entry.ValidateInClear())
	if f.Payment.Method != MethodACH || refusal == nil {
		return nil
	}
	return domain.Refuse(refusal.Code, "%s", refusal.Error())
}

// CreditSale is an invoice that was paid in store credit, wholly or in part.
type CreditSale struct {
	Invoice  Invoice
	Payments []InvoicePayment
	Refunds  []Refund
	OnHold   bool            // whether the customer's credit is
	Dues     []PaymentReturn // the customer's returns that found their credit spent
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
	reasons = append(reasons, reasonsOf(g.Evidence, order)...)
	for _, row := range g.Unplaced {
		reasons = append(reasons, row.reason())
	}
	reasons = append(reasons, g.Dues.reason(order))
	reasons = append(reasons, g.Move.reason(order))
	for _, sale := range g.CreditSales {
		reasons = append(reasons, cmp.Or(sale.dueReason(order), sale.holdReason(order)))
	}
	if !order.OnlyRecords {
		reasons = append(reasons, g.approvalReason())
	}
	reasons = append(reasons, g.destinationReasons(order)...)
	return slices.DeleteFunc(reasons, func(reason *domain.Refusal) bool { return reason == nil })
}

func (g Gate) approvalReason() *domain.Refusal {
	if g.IsAsking {
		return domain.Refuse(domain.CodeAwaitsApproval, "this change needs a second person, so no money or store "+
			"credit can leave with it; make the change with its payment PENDING, and move that once it is approved")
	}
	return g.Refund.ApprovalRefusal("the refund")
}

// destinationReasons gives what is wrong with where an order's money goes. A retired source
// stops only a file, but an order for a whole refund tells of it, since a file is what its payment waits for.
func (g Gate) destinationReasons(order domain.Order) (reasons []*domain.Refusal) {
	if g.File != nil {
		source, err := g.File.Account()
		if err != nil {
			return append(reasons, domain.AsRefusal(err))
		}
		return append(reasons, source.approvalRefusal(), g.File.achReason(source))
	}
	for _, source := range g.Destinations {
		if source.Status == SourceActive || !order.PaymentID.IsZero() {
			reasons = append(reasons, source.approvalRefusal())
			continue
		}
		reasons = append(reasons, domain.Refuse(CodeSourceUnusable,
			"a payment's source is %s%s, so no file takes it; give the payment another destination",
			source.Status, source.whyStopped()))
	}
	return reasons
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

// holdReason keeps store credit that is on hold from leaving as the refund of what it bought.
func (s CreditSale) holdReason(order domain.Order) *domain.Refusal {
	credit := s.Invoice.Currency.Of(domain.Sum(s.Payments, s.inCredit))
	isMoney := func(p RefundPayment) bool { return p.Method != MethodStoreCredit }
	if !s.OnHold || order.AsCredit || !s.reaches(credit.Amount, order, isMoney) {
		return nil
	}
	return domain.Refuse(CodeCreditOnHold,
		"%s of invoice %s was paid in store credit, and goes back only as store credit "+
			"while the customer's credit is on hold", credit, domain.Token(s.Invoice.ID, s.Invoice.ExternalID)).
		With("paid_in_credit", credit)
}

// dueReason keeps store credit whose payment came back from leaving as the refund of what it bought.
// It cannot go back as credit either, since no hold would keep that from being paid out.
func (s CreditSale) dueReason(order domain.Order) *domain.Refusal {
	spentBefore := domain.Sum(s.Payments, func(p InvoicePayment) domain.Amount {
		isLater := func(back PaymentReturn) bool { return back.ID.Compare(p.ID) > 0 }
		return onlyIf(slices.ContainsFunc(s.Dues, isLater), s.inCredit(p))
	})
	due := domain.Sum(s.Dues, func(back PaymentReturn) domain.Amount { return back.Due })
	credit := s.Invoice.Currency.Of(min(spentBefore, due))
	paysNothing := order.AsCredit && order.PaymentID.IsZero()
	if paysNothing || !s.reaches(credit.Amount, order, func(RefundPayment) bool { return true }) {
		return nil
	}
	return domain.Refuse(CodeCreditOnHold,
		"%s of invoice %s was paid in store credit whose own payment came back, so it cannot be refunded; "+
			"delete the invoice's payment in store credit, or reverse or set off that return once it is repaid",
		credit, domain.Token(s.Invoice.ID, s.Invoice.ExternalID)).With("paid_in_credit", credit)
}

func (s CreditSale) inCredit(p InvoicePayment) domain.Amount {
	return onlyIf(p.Method == MethodStoreCredit, p.application(s.Invoice.ID).unreturned())
}

// reaches reports whether an order, after the payments that count, would give back some of the sale's credit.
func (s CreditSale) reaches(credit domain.Amount, order domain.Order, counts func(RefundPayment) bool) bool {
	out := s.Invoice.TotalRefundedBefore()
	for _, refund := range s.Refunds {
		paid := domain.Sum(refund.Payments, func(p RefundPayment) domain.Amount {
			return onlyIf(p.HasLeft() && counts(p) && p.ID != order.PaymentID, p.Amount)
		})
		paid += onlyIf(refund.ID == order.RefundID, order.Money.Amount)
		out += min(paid, refund.takenFrom(s.Invoice.ID))
	}
	return credit > 0 && out > s.Invoice.Paid-s.Invoice.Returned-credit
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
	order.SourceID = payment.SourceID
	return order
}

// orderToRecord asks for a payment to be added or amended. was is empty for a new one. Of all
// that a payment can start as, only store credit is Contra's own doing, and so waits for an approval.
func (r Refund) orderToRecord(payment, was RefundPayment) domain.Order {
	order := r.OrderOf(payment)
	order.OnlyRecords = !payment.gaveCredit() || payment.Amount <= was.Amount
	return order
}

// Destinations lists the sources of the payments that nobody has begun to send.
func (r Refund) Destinations() (sources []domain.ID) {
	for _, payment := range r.Payments {
		if payment.CanBeRedirected() && !payment.SourceID.IsZero() && !slices.Contains(sources, payment.SourceID) {
			sources = append(sources, payment.SourceID)
		}
	}
	return sources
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
