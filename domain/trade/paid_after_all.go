package trade

import (
	"cmp"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/contraledger/contra/domain"
)

// LatePayment is a payment that had come to nothing and was paid after all, with all that recording it may touch.
type LatePayment struct {
	Payment RefundPayment
	Refund  *Refund
	Moves   []UnclaimedMove // that could have taken its money, the latest first
	// Later are the refunds that replace it, if it is undone, the latest first.
	Later []*Refund
	// Balance is what the holder could be refunded, or the customer's free store credit. It may be negative.
	Balance domain.Amount
	Records *Records
}

// PaidAfterAll completes a payment that was stopped, deleted or returned. That is a fact, so no cap
// refuses it: whatever has not left gives way to it, and what it pays beyond that is due from the payee.
func PaidAfterAll(b *domain.Book, late LatePayment, transition Transition) (Transition, error) {
	if err := b.CheckHappened("at", b.OrNow(transition.At)); err != nil {
		return transition, err
	}
	late.Payment.Recovered = 0
	refund, payment := late.Refund, late.Payment
	at := b.CorrectionTime(late.notBefore(b.OrNow(transition.At)))
	if err := makeWayFor(b, &late, at); err != nil {
		return transition, err
	}
	if refund.IsUndone() {
		if err := grantAgain(b, late, at); err != nil {
			return transition, err
		}
	}
	was := payment.Status
	if !payment.RemovedAt.IsZero() {
		was = Cancelled
		payment.RemovedAt = time.Time{}
		payment.ProcessingFee = 0
	}
	payment.SentAt = at
	payment.RefundedFees = nil
	payment.PaidTwice = max(payment.Amount-refund.Unsent(), 0)
	isMatch := transition.Status == "" && (was != Returned || payment.Method == MethodCheck)
	transition.Status, transition.At = Completed, at
	transition = TakeStatus(b, &payment, transition)
	if isMatch {
		payment.EarlierStatus = was
	}
	if err := postLatePayment(b, *refund, payment, was == Returned); err != nil {
		return transition, err
	}
	refund.Payments = slices.DeleteFunc(refund.Payments, func(other RefundPayment) bool {
		return other.ID == payment.ID
	})
	refund.Payments = append(refund.Payments, payment)
	KeepRefund(b, refund)
	if payment.PaidTwice > 0 {
		WatchDue(b, *refund, payment.ID, domain.ID{}, 0)
	}
	return transition, nil
}

// DishonourCodes say that our bank sent a return back as misrouted, late, wrong in a field or never asked for.
var DishonourCodes = []string{"R61", "R68", "R69", "R70"}

// IsPaidAfterAllBy reports whether a transition may complete a payment that had ended, given its earlier ones.
// A return must be dishonoured by code, and a cancelled payment must have been in its processor's
// hands, so that a COMPLETED which merely arrives late undoes no return and no failure.
func (p RefundPayment) IsPaidAfterAllBy(transition Transition, earlier []Transition) bool {
	isDishonour := p.Method == MethodACH && p.Status == Returned &&
		slices.Contains(DishonourCodes, transition.ReturnCode)
	wasInFlight := p.isWithProcessor() && p.Status == Cancelled &&
		slices.ContainsFunc(earlier, func(t Transition) bool { return t.Status == Processing })
	return transition.Status == Completed && (isDishonour || wasInFlight)
}

// notBefore dates the payment no earlier than what it overrules, so that no day's balance shows it
// paid and not yet owed.
func (l LatePayment) notBefore(at time.Time) time.Time {
	for _, entry := range l.Records.JournalOf(l.Refund.ID) {
		if entry.SourceKind == domain.KindRefund || entry.SourceKind == KindUnclaimed {
			at = domain.Latest(at, entry.EntryAt)
		}
	}
	return at
}

// makeWayFor takes back what stood in for the payment and has not left: other payments,
// other refunds and unclaimed moves.
func makeWayFor(b *domain.Book, late *LatePayment, at time.Time) error {
	refund, amount := late.Refund, late.Payment.Amount
	cancel := func(refund *Refund, most domain.Amount) {
		for i, other := range slices.Backward(refund.Payments) {
			if other.waits() && refund.Committed() > most {
				stopPayment(b, refund, &refund.Payments[i], Transition{Status: Cancelled, At: at}, late.Records)
				KeepRefund(b, refund)
			}
		}
	}
	cancel(refund, refund.Amount-amount)
	isShort := func() bool { return refund.IsUndone() && domain.Sum(refund.Allocations, late.room) < amount }
	for _, other := range late.Later {
		if isShort() {
			late.Balance += other.Amount - other.onInvoices()
			cancel(other, 0)
			undoRefund(b, other, late.Records, func(time.Time) time.Time { return at })
		}
	}
	for _, move := range late.Moves {
		var err error
		switch {
		case move.RefundID == refund.ID:
			err = ClaimUnclaimed(b, move, at, refund, late.Records.JournalOf(move.EntrySource()))
		case isShort():
			late.Balance += move.Amount
			err = ClaimUnclaimed(b, move, at, nil, late.Records.JournalOf(move.EntrySource()))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Replaces reports whether none of a refund has left, and it takes from the same source as another.
func (r Refund) Replaces(undone Refund) bool {
	sharesInvoice := slices.ContainsFunc(r.InvoiceIDs(), func(id domain.ID) bool {
		return !id.IsZero() && undone.takenFrom(id) > 0
	})
	return r.Unsent() == r.Amount && r.UnclaimedAt.IsZero() &&
		(sharesInvoice || r.isOfBalance() && undone.isOfBalance())
}

// CouldHaveTaken reports whether a move that stands is of a refund, or of the balance that got that refund back.
func (m UnclaimedMove) CouldHaveTaken(refund Refund) bool {
	ofBalance := m.RefundID.IsZero() && refund.IsUndone() && refund.isOfBalance() &&
		!m.CreatedAt.Before(refund.UndoneAt)
	return m.ClaimedAt.IsZero() && m.Currency == refund.Currency && (m.RefundID == refund.ID || ofBalance)
}

// isOfBalance reports whether the refund pays out a holder's balance, or a customer's store credit.
func (r Refund) isOfBalance() bool {
	return r.Allocations[0].Target == OnCreditBalance || r.creditPaidOut() > 0
}

// onInvoices is the part of the refund that comes out of no balance.
func (r Refund) onInvoices() domain.Amount {
	return domain.Sum(r.Allocations, func(a Allocation) domain.Amount {
		return onlyIf(a.Target != OnCreditBalance && a.Target != OnStoreCredit, a.Amount)
	})
}

// room is how much of an undone allocation its cap would allow again.
func (l LatePayment) room(a Allocation) domain.Amount {
	most := a.Amount
	switch a.Target {
	case OnCreditBalance, OnStoreCredit:
		most = l.Balance
	case OnInvoice, OnInvoiceLine:
		most = l.Records.invoiceByID(a.InvoiceID).Refundable(a.InvoiceLineID)
	case OnInvoicePayment:
		most = 0
		if payment, err := l.Records.invoicePayment(domain.Ref{ID: a.InvoicePaymentID}); err == nil {
			most = payment.refundable(a.paymentRoom(l.Records))
		}
	default:
	}
	return max(min(most, a.Amount), 0)
}

// paymentRoom is how much a refund of a payment can take from each invoice that it took from before.
func (a Allocation) paymentRoom(records *Records) func(Application) domain.Amount {
	return func(share Application) domain.Amount {
		return min(records.room(share), shareOf(a.Shares, share.InvoiceID))
	}
}

// grantAgain brings an undone refund back, for as much of the payment as its caps allow.
func grantAgain(b *domain.Book, late LatePayment, at time.Time) error {
	refund, records := late.Refund, late.Records
	var granted []Allocation
	left := late.Payment.Amount - late.Payment.Recovered
	for _, allocation := range refund.Allocations {
		amount := min(left, late.room(allocation))
		if amount == 0 {
			continue
		}
		left -= amount
		switch allocation.Target {
		case OnCreditBalance, OnStoreCredit:
			late.Balance -= amount
			allocation.fitIntoPayment(records, amount)
		case OnInvoicePayment:
			payment, _ := records.invoicePayment(domain.Ref{ID: allocation.InvoicePaymentID})
			allocation.Shares = payment.shareOut(amount, allocation.paymentRoom(records))
		case OnInvoice, OnInvoiceLine:
			allocation.fitInto(b, records.invoiceByID(allocation.InvoiceID), amount)
		default:
		}
		allocation.Identity = b.NewIdentity()
		if err := grantPart(b, *refund, &allocation, amount, at, records); err != nil {
			return err
		}
		granted = append(granted, allocation)
	}
	if len(granted) == 0 {
		return nil
	}
	for _, allocation := range refund.Allocations {
		allocation.RemovedAt = b.Now
		allocation.UndoneAt = refund.UndoneAt
		b.Save(allocation)
	}
	refund.Allocations = granted
	refund.UndoneAt = time.Time{}
	refund.Amount = refund.allocated()
	saveRefund(b, refund, "refund.changed")
	return nil
}

// fitInto lowers an undone allocation's fee and quantity to what its invoice still has beside some amount.
func (a *Allocation) fitInto(b *domain.Book, invoice *Invoice, amount domain.Amount) {
	a.Items = withoutOwnParts(b, a.Items, *invoice)
	a.RetainedFee = min(a.RetainedFee, invoice.Refundable(a.InvoiceLineID)-amount)
	if a.Quantity != "" {
		a.Quantity = formatQuantity(decimal.Min(Units(a.Quantity), invoice.line(a.InvoiceLineID).unitsLeft()))
	}
}

// fitIntoPayment makes an undone refund of an unapplied payment a plain payout, if that payment has too little left.
func (a *Allocation) fitIntoPayment(records *Records, amount domain.Amount) {
	if !a.isOfUnapplied() {
		return
	}
	payment, err := records.invoicePayment(domain.Ref{ID: a.InvoicePaymentID})
	if err != nil || payment.unappliedLeft() < amount {
		a.InvoicePaymentID, a.InvoicePaymentExternalID = domain.ID{}, ""
	}
}

// withoutOwnParts lets items that named a tax or tips take any part, since theirs may have been used up since.
func withoutOwnParts(b *domain.Book, items []AllocationItem, invoice Invoice) []AllocationItem {
	items = slices.Clone(items)
	for i, item := range items {
		if invoice.ownParts(b.Chart.Account(item.named())) != nil {
			items[i].AccountID, items[i].PrepaymentAccountID = domain.ID{}, domain.ID{}
		}
	}
	return items
}

// postLatePayment posts the two parts as entries of their own, since a payment's entry has one debit.
func postLatePayment(b *domain.Book, refund Refund, payment RefundPayment, undoesReturn bool) error {
	tags := refund.Tags.With(payment.Tags)
	post := func(account domain.ID, amount domain.Amount) {
		b.Post(domain.Entry{
			Type: domain.EntryRefundPayment, Currency: refund.Currency, EntryAt: payment.SentAt,
			SourceKind: domain.KindRefund, SourceID: refund.ID, PartID: payment.ID, ReturnsRefund: undoesReturn,
			Notes: domain.Notes{
				Memo:            cmp.Or(payment.Memo, refund.Memo),
				ReferenceNumber: refund.ReferenceOf(payment),
			},
			Lines: []domain.Line{
				domain.Dr(account, amount).Of(refund.PartyID).Tagged(tags),
				domain.Cr(payment.ClearingAccountID, amount).Tagged(tags),
			},
		})
	}
	post(b.AccountID(domain.RefundLiabilities), payment.Amount-payment.PaidTwice)
	if payment.PaidTwice == 0 {
		return nil
	}
	due, err := domain.BuiltInAccount(b, domain.DueFromPayees)
	post(due, payment.PaidTwice)
	return err
}

// stillDue is what the payee has had twice of the payment, and has not made good.
func (p RefundPayment) stillDue() domain.Amount { return max(p.PaidTwice-p.Recovered, 0) }

// setOffPaidTwice pays a refund that is owed again out of what is still due for it, as when
// the second payment comes back. Payments that still wait give way.
func setOffPaidTwice(b *domain.Book, refund *Refund) {
	excess := domain.Sum(refund.Payments, RefundPayment.stillDue)
	if excess == 0 || refund.IsUndone() {
		return
	}
	unpaid := func() domain.Amount { return refund.Amount - refund.Committed() }
	for i, other := range slices.Backward(refund.Payments) {
		if other.waits() && !other.isUnderWay() && unpaid() < excess {
			TakeStatus(b, &refund.Payments[i], Transition{Status: Cancelled, At: b.Now})
		}
	}
	for i := range refund.Payments {
		payment := &refund.Payments[i]
		amount := min(payment.stillDue(), unpaid())
		if amount <= 0 {
			continue
		}
		payment.PaidTwice -= amount
		payment.UpdatedAt = b.Now
		tags := refund.Tags.With(payment.Tags)
		b.Post(domain.Entry{
			Type: domain.EntryRefundPayment, Currency: refund.Currency,
			EntryAt:    b.CorrectionTime(domain.Latest(b.Now, payment.SentAt)),
			SourceKind: domain.KindRefund, SourceID: refund.ID, PartID: payment.ID,
			Notes: domain.Notes{Memo: "Set off against what was paid twice"},
			Lines: []domain.Line{
				domain.Dr(b.AccountID(domain.RefundLiabilities), amount).Of(refund.PartyID).Tagged(tags),
				domain.Cr(b.AccountID(domain.DueFromPayees), amount).Of(refund.PartyID).Tagged(tags),
			},
		})
	}
}

// CodeNothingToSetOff refuses a set-off for a payee who is owed nothing from the same source.
var CodeNothingToSetOff = domain.Code{Name: "NothingToSetOff", Class: domain.AgainstRule}

// SetOff grants the undone refund of a payment that went out twice again, as far as its cap now
// allows, as after its replacement has failed. What is due from the payee pays it.
func SetOff(b *domain.Book, late LatePayment) error {
	if late.Payment.PaidTwice == 0 || !late.Refund.IsUndone() {
		return domain.Refuse(CodeNothingToSetOff, "only a payment that went out twice for a cancelled refund can be "+
			"set off this way; raise any other refund, or pay it through %s", domain.DueFromPayees)
	}
	if late.Payment.stillDue() == 0 {
		return domain.Refuse(CodeNothingToSetOff, "nothing is due any more for this payment")
	}
	if domain.Sum(late.Refund.Allocations, late.room) == 0 {
		return domain.Refuse(CodeNothingToSetOff, "nothing is left to refund of what this payment was for")
	}
	return grantAgain(b, late, b.CorrectionTime(late.notBefore(b.Now)))
}
