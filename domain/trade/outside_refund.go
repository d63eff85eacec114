package trade

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
)

// OutsideRefund is money that a processor says it has sent back, and that no payment in the book accounts for.
type OutsideRefund struct {
	Amount    domain.Amount
	Processor string
	AccountID domain.ID // that it left from
	Reference string    // the processor's
	At        time.Time
}

// SameProcessor reports whether two names are one processor's, as "shopify" and "Shopify Payments" are.
func SameProcessor(a, b string) bool { return ProcessorWords(a) == ProcessorWords(b) }

// ProcessorWords is the part of a processor's name that tells it from others, as a stable name spells it.
func ProcessorWords(name string) string {
	return strings.TrimSuffix(domain.StableForm(name), "_PAYMENTS")
}

// DraftPayment starts the payment with which the money left. PaidAfterAll completes it.
func (o OutsideRefund) DraftPayment(b *domain.Book, refund Refund) RefundPayment {
	payment := RefundPayment{
		Identity: b.NewIdentity(), RefundID: refund.ID, Currency: refund.Currency, Amount: o.Amount, Method: MethodCard,
		Processor: o.Processor, ClearingAccountID: o.AccountID, CompletedAt: domain.Latest(o.At, refund.CompletedAt),
		Status: Processing, ProcessorReference: o.Reference,
	}
	emitPayment(b, "refund_payment.created", payment)
	return payment
}

// allocationsFor divides an amount over what a payment paid for, as far as the caps allow.
func (p InvoicePayment) allocationsFor(amount domain.Amount, records *Records) (orders []AllocationOrder) {
	add := func(target TargetRef, most domain.Amount) {
		if part := min(amount, most); part > 0 {
			orders = append(orders, AllocationOrder{Target: target, Amount: part})
			amount -= part
		}
	}
	itself := TargetRef{Payment: domain.Ref{ID: p.ID}}
	if p.Unapplied {
		add(itself, min(p.unappliedLeft(), records.Credit.Available()))
		return orders
	}
	// Giving back an overpayment, such as a card that was charged twice, undoes no sale.
	overpaid := p.refundable(func(a Application) domain.Amount {
		return max(min(records.room(a), -records.invoiceByID(a.InvoiceID).Outstanding()), 0)
	})
	if amount <= overpaid {
		add(itself, overpaid)
	}
	for _, share := range slices.Backward(p.Applications) {
		left := records.invoiceByID(share.InvoiceID).Refundable(domain.ID{})
		add(TargetRef{Invoice: domain.Ref{ID: share.InvoiceID}}, min(share.Amount, left))
	}
	return orders
}

// Grantable is how much of an outside refund of a payment its caps allow.
func Grantable(payment InvoicePayment, amount domain.Amount, records *Records) domain.Amount {
	return domain.Sum(payment.allocationsFor(amount, records),
		func(o AllocationOrder) domain.Amount { return o.Amount })
}

// CanGiveWay reports whether none of a refund has left, and all of it is of what one payment paid for.
func (r Refund) CanGiveWay(to InvoicePayment) bool {
	isOther := func(a Allocation) bool { return a.InvoicePaymentID != to.ID && to.application(a.InvoiceID) == nil }
	return r.checkChangeable() == nil && r.Unsent() == r.Amount && !slices.ContainsFunc(r.Allocations, isOther)
}

// GiveWay undoes a refund that has not left, because an outside refund has taken its place.
func GiveWay(b *domain.Book, refund *Refund, at time.Time, records *Records) {
	for i, payment := range refund.Payments {
		if payment.waits() {
			endPayment(b, refund, &refund.Payments[i], Transition{Status: Cancelled, At: at}, records)
		}
	}
	undoRefund(b, refund, records, func(original time.Time) time.Time { return b.EventTime(at, original) })
}

// GrantOutside makes the refund, still unpaid, for as much of an outside refund as its sale's caps allow.
// If they allow nothing, the refund is undone from the start, so that all of its payment counts as paid twice.
func GrantOutside(b *domain.Book, payment *InvoicePayment, outside OutsideRefund, records *Records) (Refund, error) {
	refund := Refund{
		Identity: b.NewIdentity(), Origin: FromSettlement, Kind: CustomerRefund, PartyID: payment.CustomerID,
		Currency: payment.Currency, CompletedAt: b.EventTime(outside.At, payment.PaidAt), AwaitsRequest: true,
	}
	for _, order := range payment.allocationsFor(outside.Amount, records) {
		if err := allocate(b, &refund, order, records); err != nil {
			return Refund{}, err
		}
	}
	postAllocations(b, refund, refund.Allocations, refund.CompletedAt)
	if len(refund.Allocations) == 0 {
		refund.Allocations = []Allocation{pastCap(b, refund.ID, payment, outside.Amount, records)}
		refund.UndoneAt = b.Now
	}
	refund.Amount = refund.allocated()
	CreateRefund(b, &refund)
	payment.OutsideRefunds = append(slices.Clip(payment.OutsideRefunds), refund.ID)
	SaveInvoicePayment(b, payment)
	return refund, nil
}

// pastCap is an allocation that names its sale, and neither takes from a cap nor posts.
func pastCap(
	b *domain.Book, refund domain.ID, payment *InvoicePayment, amount domain.Amount, records *Records,
) Allocation {
	sale := target{kind: OnStoreCredit, payment: payment}
	if !payment.Unapplied {
		sale = target{kind: OnInvoice, invoice: records.invoiceByID(payment.Applications[0].InvoiceID)}
	}
	allocation := sale.allocation()
	allocation.Identity = b.NewIdentity()
	allocation.RefundID = refund
	allocation.Amount = amount
	account := b.AccountID(cmp.Or(sale.kind.ownAccount(), domain.CustomerRefunds))
	allocation.Items = []AllocationItem{{Amount: amount, Debits: []Debit{{AccountID: account, Amount: amount}}}}
	return allocation
}

// adoptable finds the oldest outside refund that a request repeats: with its sale, its processor and its amount.
func (r *Records) adoptable(allocations []AllocationOrder, route Route) (Refund, bool) {
	if !route.Method.isCard() && (route.Processor == "" || route.Method == MethodStoreCredit) {
		return Refund{}, false
	}
	for _, refund := range r.unadopted {
		paid := refund.Payments[0]
		var asked domain.Amount
		for _, order := range allocations {
			t, err := r.saleTarget(order.Target)
			if err != nil || !t.isSaleOf(refund) {
				asked = 0
				break
			}
			asked += t.askedWithout(refund, order, r)
		}
		if asked == paid.Amount && (route.Processor == "" || SameProcessor(route.Processor, paid.Processor)) {
			return refund, true
		}
	}
	return Refund{}, false
}

func (t target) isSaleOf(outside Refund) bool {
	if t.payment != nil {
		return slices.Contains(t.payment.OutsideRefunds, outside.ID)
	}
	return t.invoice != nil && slices.Contains(outside.InvoiceIDs(), t.invoice.ID)
}

// askedWithout is the amount that an order would come to, had an outside refund not taken its share of the caps.
func (t target) askedWithout(outside Refund, order AllocationOrder, records *Records) domain.Amount {
	switch {
	case order.Amount != 0:
		return order.Amount
	case len(order.Items) > 0:
		return domain.Sum(order.Items,
			func(i AllocationItemOrder) domain.Amount { return i.Amount }) - order.RetainedFee
	case t.line == nil:
		left, _ := t.capped(0, records) // it refuses only if nothing is left
		return left + onlyIf(!outside.IsUndone(), outside.Amount) - order.RetainedFee
	}
	invoice := *t.invoice
	for _, allocation := range outside.Allocations {
		if allocation.InvoiceID == invoice.ID && len(allocation.Parts) > 0 {
			invoice.use(allocation.Parts, -1)
			invoice.SaleRefunds -= allocation.Amount
		}
	}
	worth := invoice.Refundable(t.line.ID)
	if units, err := parseQuantity(order.Quantity); err == nil {
		worth, _ = invoice.worthOf(*t.line, formatQuantity(units)) // too many units are worth nothing
	}
	return worth - order.RetainedFee
}

// adopt gives an outside refund the names and notes of the request that repeats it. No money moves.
func adopt(b *domain.Book, refund Refund, order SimpleRefundOrder, records *Records) (Refund, error) {
	notes, err := domain.CheckNotes(b, order.Notes, nil)
	paymentNotes, paymentErr := domain.CheckNotes(b, order.Payment.Notes, nil)
	if err := cmp.Or(err, paymentErr, checkReason(order.Reason)); err != nil {
		return Refund{}, err
	}
	records.unadopted = slices.DeleteFunc(records.unadopted, func(other Refund) bool { return other.ID == refund.ID })
	if len(notes.Tags) > 0 && refund.checkChangeable() == nil {
		retag := RefundRevision{NotesChange: domain.NotesChange{Tags: &notes.Tags}}
		if err := ReviseRefund(b, &refund, retag, records); err != nil {
			return Refund{}, err
		}
	}
	refund.AwaitsRequest = false
	refund.ExternalID = cmp.Or(order.ExternalID, refund.ExternalID)
	refund.Origin = cmp.Or(order.Origin, FromLayer)
	refund.Reason = order.Reason
	refund.Notes = notes
	refund.IsDedicated = order.Dedicated && len(refund.Allocations) == 1
	refund.IsFixed = order.Fixed && len(refund.Payments) == 1 && refund.Owed() == 0
	b.Claim(domain.KindRefund, order.ExternalID, refund.ID)

	payment, allocation := &refund.Payments[0], &refund.Allocations[0]
	paymentNotes.Tags = payment.Tags // its lines may already be in a payout
	payment.Notes = paymentNotes
	payment.UpdatedAt = b.Now
	payment.ExternalID = cmp.Or(order.Payment.ExternalID, payment.ExternalID)
	b.Claim(domain.KindRefundPayment, order.Payment.ExternalID, payment.ID)
	allocation.ExternalID = cmp.Or(order.Allocation.ExternalID, allocation.ExternalID)
	b.Claim(domain.KindAllocation, order.Allocation.ExternalID, allocation.ID)
	saveRefund(b, &refund, "refund.adopted")
	return refund, nil
}

// repeatedBy finds the outside refund that an itemized order repeats, and gives the order in the form that adopts it.
func (r *Records) repeatedBy(order RefundOrder) (Refund, SimpleRefundOrder, bool) {
	if len(order.Payments) != 1 || order.Payments[0].Amount != order.Amount {
		return Refund{}, SimpleRefundOrder{}, false
	}
	outside, found := r.adoptable(order.Allocations, order.Payments[0].Route)
	if !found || outside.Payments[0].Amount != order.Amount {
		return Refund{}, SimpleRefundOrder{}, false
	}
	return outside, SimpleRefundOrder{
		ExternalID: order.ExternalID, Allocation: order.Allocations[0], Payment: order.Payments[0],
		Reason: order.Reason, Notes: order.Notes,
	}, true
}

// AdoptReturn gives a request the oldest of a payment's returns that a settlement
// made for the same amount, if there is one. No money moves.
func AdoptReturn(b *domain.Book, returns []PaymentReturn, order ReturnOrder) (domain.ID, error) {
	i := slices.IndexFunc(returns, func(r PaymentReturn) bool { return r.AwaitsRequest && r.Amount == order.Amount })
	if i < 0 {
		return domain.ID{}, nil
	}
	back := returns[i]
	notes, err := domain.CheckNotes(b, order.Notes, nil)
	if err != nil {
		return domain.ID{}, err
	}
	notes.ReferenceNumber = cmp.Or(notes.ReferenceNumber, back.ReferenceNumber)
	back.Notes = notes
	back.ExternalID = order.ExternalID
	back.AwaitsRequest = false
	b.Claim(KindPaymentReturn, back.ExternalID, back.ID)
	saveReturn(b, back, "payment_return.adopted")
	return back.ID, nil
}

// WithdrawOutside undoes a refund that a settlement made by mistake, even if all of it was paid twice.
func WithdrawOutside(b *domain.Book, refund *Refund, records *Records) error {
	refund.AwaitsRequest = false
	if !refund.IsUndone() {
		return DeleteRefund(b, refund, records)
	}
	err := removePayment(b, refund, refund.Payments[0], records)
	KeepRefund(b, refund)
	return err
}
