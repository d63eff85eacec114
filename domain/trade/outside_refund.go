package trade

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
)

// CodeAlreadyRecorded refuses a request that repeats what a settlement recorded, in a form that cannot adopt it.
var CodeAlreadyRecorded = domain.Code{Name: "RecordedBySettlement", Class: domain.AgainstRule}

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
	orders := payment.allocationsFor(amount, records)
	return domain.Sum(orders, func(o AllocationOrder) domain.Amount { return o.Amount })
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

// GrantPaidTwice raises an outside refund by what it paid past its sale's caps, as far as those now allow.
func GrantPaidTwice(b *domain.Book, refund *Refund, sale InvoicePayment, amount domain.Amount, records *Records) error {
	had := len(refund.Allocations)
	for _, order := range sale.allocationsFor(amount, records) {
		if err := allocate(b, refund, order, records); err != nil {
			return err
		}
	}
	postAllocations(b, *refund, refund.Allocations[had:], b.CorrectionTime(refund.CompletedAt))
	refund.Amount = refund.allocated()
	saveRefund(b, refund, "refund.changed")
	return nil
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

// names lists the texts in which a request may quote a processor's id.
func (o SimpleRefundOrder) names() []string {
	return []string{o.ExternalID, o.ReferenceNumber, o.Payment.ExternalID, o.Payment.ReferenceNumber}
}

// quotedPayment finds the payment whose processor's id is among some names, or gives -1.
func (r Refund) quotedPayment(names ...string) int {
	return slices.IndexFunc(r.Payments, func(p RefundPayment) bool {
		return p.ProcessorReference != "" && slices.Contains(names, p.ProcessorReference)
	})
}

// quoted finds the outside refund that the processor knows by one of some names.
func (r *Records) quoted(names ...string) (Refund, bool) {
	for _, refund := range r.outside {
		if refund.quotedPayment(names...) >= 0 {
			return refund, true
		}
	}
	return Refund{}, false
}

// mayHaveSent reports whether money that goes some way can be a processor's payment.
func (r Route) mayHaveSent(paid RefundPayment) bool {
	if r.Processor == "" {
		return r.Method.isCard()
	}
	return r.Method != MethodStoreCredit && SameProcessor(r.Processor, paid.Processor)
}

// adoptable finds the outside refund that a request repeats, with its sale, its processor and its amount:
// the one that it quotes, or else the oldest. Only a request that quotes it may come with no payment.
func (r *Records) adoptable(b *domain.Book, order SimpleRefundOrder, allocations ...AllocationOrder) (Refund, bool) {
	candidates := r.outside
	quoted, isQuoted := r.quoted(order.names()...)
	if isQuoted {
		candidates = []Refund{quoted}
	}
	for _, refund := range candidates {
		paid := refund.Payments[0]
		fits := order.Payment.mayHaveSent(paid) || isQuoted && order.Payment.Route == Route{}
		if !fits || !refund.AwaitsRequest || refund.IsUndone() && order.retries(b, refund, r) {
			continue
		}
		if r.askedOf(refund, allocations) == paid.Amount {
			return refund, true
		}
	}
	return Refund{}, false
}

// askedOf is what some orders come to, if all of them are of an outside refund's sale.
func (r *Records) askedOf(outside Refund, orders []AllocationOrder) (asked domain.Amount) {
	for _, order := range orders {
		t, err := r.saleTarget(order.Target)
		if err != nil || !t.isSaleOf(outside) {
			return 0
		}
		asked += t.askedWithout(outside, order, r)
	}
	return asked
}

// retries reports whether a request brings a new payment for an outside refund whose own came back.
// One that has the failed payment's id, or is dated before its failure, only tells of that payment.
func (o SimpleRefundOrder) retries(b *domain.Book, outside Refund, records *Records) bool {
	isLive := func(p RefundPayment) bool { return !p.Status.HasEnded() }
	if o.Payment.Method == "" || slices.ContainsFunc(outside.Payments, isLive) ||
		outside.quotedPayment(cmp.Or(o.Payment.ExternalID, o.ExternalID)) >= 0 {
		return false
	}
	day := domain.DateOf(b.OrNow(o.paidAt()), b.Zone)
	failed := outside.Payments[len(outside.Payments)-1]
	return !slices.ContainsFunc(records.JournalOf(outside.ID), func(entry domain.Entry) bool {
		return entry.PartID == failed.ID && entry.Type == domain.EntryReversal && entry.Date > day
	})
}

func (o SimpleRefundOrder) paidAt() time.Time { return cmp.Or(o.Payment.CompletedAt, o.CompletedAt) }

// checkNotQuoted refuses a request that quotes an outside refund, and has not adopted it.
func (r *Records) checkNotQuoted(names ...string) error {
	outside, isQuoted := r.quoted(names...)
	if !isQuoted {
		return nil
	}
	paid := outside.Payments[outside.quotedPayment(names...)]
	return domain.Refuse(CodeAlreadyRecorded, "a settlement has already recorded %q, for %s, as refund %s; "+
		"use that one, and delete any refund of your own for the same money",
		paid.ProcessorReference, paid.Currency.Of(paid.Amount), outside.ID)
}

// checkNotRecorded refuses a payment that repeats another refund, which a settlement made of the same sale.
func (r *Records) checkNotRecorded(refund Refund, order RefundPaymentOrder) error {
	if quoted, isQuoted := r.quoted(order.ExternalID, order.ReferenceNumber); isQuoted && quoted.ID != refund.ID {
		return r.checkNotQuoted(order.ExternalID, order.ReferenceNumber)
	}
	for _, outside := range r.outside {
		paid := outside.Payments[0]
		isSpent := outside.IsUndone() && paid.Status.HasEnded()
		if outside.AwaitsRequest && !isSpent && !refund.AwaitsRequest && paid.Amount == order.Amount &&
			order.mayHaveSent(paid) {
			return domain.Refuse(CodeAlreadyRecorded, "a settlement has already recorded a card refund of %s of this "+
				"sale, as refund %s; if this is the same money, delete your own refund and use that one; if not, "+
				"adopt that one first, by posting it with its payment", paid.Currency.Of(paid.Amount), outside.ID)
		}
	}
	return nil
}

// adoptPayment gives an order the refund's own payment whose processor's id it quotes, if a row showed that first.
func adoptPayment(b *domain.Book, refund *Refund, order RefundPaymentOrder) (none RefundPayment, _ error) {
	i := refund.quotedPayment(order.ExternalID)
	if i < 0 {
		return none, nil
	}
	payment := &refund.Payments[i]
	if payment.SettlementRowID.IsZero() || payment.ExternalID != "" || payment.Amount != order.Amount ||
		!order.mayHaveSent(*payment) {
		return none, nil
	}
	err := payment.takeNames(b, order)
	saveRefund(b, refund, "refund.adopted")
	return *payment, err
}

// takeNames gives a payment an order's external id and notes. It keeps its tags, since a row rests on its lines.
func (p *RefundPayment) takeNames(b *domain.Book, order RefundPaymentOrder) error {
	notes, err := domain.CheckNotes(b, order.Notes, nil)
	notes.Tags = p.Tags
	p.Notes = notes
	p.UpdatedAt = b.Now
	p.ExternalID = cmp.Or(order.ExternalID, p.ExternalID)
	b.Claim(domain.KindRefundPayment, order.ExternalID, p.ID)
	return err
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
		gross := domain.Sum(order.Items, func(i AllocationItemOrder) domain.Amount { return i.Amount })
		return gross - order.RetainedFee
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

// adopt gives an outside refund the names and notes of the request that repeats it.
// No money moves, unless the request pays again what had come back.
func adopt(b *domain.Book, refund Refund, order SimpleRefundOrder, records *Records) (Refund, error) {
	notes, err := domain.CheckNotes(b, order.Notes, nil)
	if err := cmp.Or(err, checkReason(order.Reason)); err != nil {
		return Refund{}, err
	}
	records.outside = slices.DeleteFunc(records.outside, func(other Refund) bool { return other.ID == refund.ID })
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
	b.Claim(domain.KindRefund, order.ExternalID, refund.ID)
	if order.retries(b, refund, records) {
		order.Payment.Amount = refund.Payments[0].Amount
		order.Payment.CompletedAt = order.paidAt()
		_, err = addToRefund(b, &refund, order.Payment, records)
	} else {
		err = refund.Payments[max(refund.quotedPayment(order.names()...), 0)].takeNames(b, order.Payment)
	}
	if err != nil {
		return Refund{}, err
	}
	refund.IsFixed = order.Fixed && len(refund.Payments) == 1 && refund.Owed() == 0
	allocation := &refund.Allocations[0]
	allocation.ExternalID = cmp.Or(order.Allocation.ExternalID, allocation.ExternalID)
	b.Claim(domain.KindAllocation, order.Allocation.ExternalID, allocation.ID)
	saveRefund(b, &refund, "refund.adopted")
	return refund, nil
}

// repeatedBy finds the outside refund that an itemized order repeats, and gives the order in the form that adopts it.
func (r *Records) repeatedBy(b *domain.Book, order RefundOrder) (Refund, SimpleRefundOrder, bool) {
	simple := SimpleRefundOrder{
		ExternalID: order.ExternalID, CompletedAt: order.CompletedAt, Reason: order.Reason, Notes: order.Notes,
	}
	switch {
	case len(order.Payments) == 1 && order.Payments[0].Amount == order.Amount:
		simple.Payment = order.Payments[0]
	case len(order.Payments) > 0:
		return Refund{}, simple, false
	}
	outside, found := r.adoptable(b, simple, order.Allocations...)
	if !found || outside.Payments[0].Amount != order.Amount {
		return Refund{}, simple, false
	}
	simple.Allocation = order.Allocations[0]
	return outside, simple, true
}

// AdoptReturn gives a request the return that it quotes, or else the oldest for the same
// amount, among those that a settlement made of a payment. No money moves.
func AdoptReturn(b *domain.Book, returns []PaymentReturn, order ReturnOrder) (domain.ID, error) {
	i := slices.IndexFunc(returns, func(r PaymentReturn) bool {
		return r.AwaitsRequest && r.ReferenceNumber != "" &&
			(r.ReferenceNumber == order.ExternalID || r.ReferenceNumber == order.ReferenceNumber)
	})
	if i < 0 {
		i = slices.IndexFunc(returns, func(r PaymentReturn) bool { return r.AwaitsRequest && r.Amount == order.Amount })
	}
	if i < 0 {
		return domain.ID{}, nil
	}
	back := returns[i]
	if back.Amount != order.Amount {
		return domain.ID{}, domain.Refuse(CodeAlreadyRecorded, "a settlement has already recorded %q, for %s, as "+
			"return %s; use that one", back.ReferenceNumber, back.Currency.Of(back.Amount), back.ID)
	}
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
