package trade

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// CodeHoldClosed refuses a second decision on one hold.
var CodeHoldClosed = domain.Code{Name: "HoldClosed", Class: domain.AgainstRule}

// Needs lists the documents that cancelling the hold may touch, beside its subject's.
func (h Hold) Needs() (needs Needs) {
	for _, id := range h.InvoiceIDs() {
		needs.Invoices = append(needs.Invoices, domain.Ref{ID: id})
	}
	return needs
}

func (h Hold) checkOpen() error {
	if h.Status != HoldOpen {
		return domain.Refuse(CodeHoldClosed, "the hold is already %s", h.Status)
	}
	return nil
}

// ReleaseHold lets the money go after all. refund is the hold's Subject.
func ReleaseHold(b *domain.Book, hold Hold, refund *Refund) error {
	if err := hold.checkOpen(); err != nil {
		return err
	}
	closeHold(b, hold, HoldReleased)
	if refund.HoldID == hold.ID {
		refund.HoldID = domain.ID{}
		saveRefund(b, refund, "refund.released")
	}
	return nil
}

// Cancellation asks to take back what a hold stops.
type Cancellation struct {
	Hold Hold
	// OnlyUnfunded takes back just the part that has no funding now, and lets the rest go.
	OnlyUnfunded bool
	Funding      Funding
}

// CancelHold takes back what has not left of a refund, or the store credit that is held. refund is the hold's Subject.
func CancelHold(b *domain.Book, c Cancellation, refund *Refund, records *Records) (err error) {
	if err := c.Hold.checkOpen(); err != nil {
		return err
	}
	unfunded, others := c.shortfalls()
	amount := refund.Unsent()
	if c.Hold.IsOnCredit() {
		amount = min(c.Hold.Amount, refund.givenAsCredit())
	}
	if c.OnlyUnfunded {
		amount = min(amount, domain.Sum(unfunded, func(s Shortfall) domain.Amount { return s.Amount }))
	}
	closeHold(b, c.Hold.lapsedBeyond(amount), HoldCancelled)
	if refund.IsUndone() {
		return nil
	}
	if err := refund.checkChangeable(); err != nil {
		return err
	}
	if c.Hold.IsOnCredit() {
		amount, err = takeBackCredit(b, refund, amount, c.Funding.Credit, records)
	} else {
		refund.HoldID = domain.ID{}
		lowerPayments(b, refund, refund.Amount-amount, records)
	}
	if err != nil {
		return err
	}
	if refund.IsOpened() {
		lowerRefundedBefore(b, c.Hold, amount, records)
	}
	return cutRefund(b, refund, amount, append(unfunded, others...), records)
}

// lapsedBeyond is the hold after a cancellation that takes back only some amount.
func (h Hold) lapsedBeyond(taken domain.Amount) Hold {
	h.Shortfalls = slices.Clone(h.Shortfalls)
	for i, shortfall := range h.Shortfalls {
		h.Shortfalls[i].Lapsed = max(shortfall.Amount-taken, 0)
		taken = max(taken-shortfall.Amount, 0)
	}
	return h
}

// shortfalls gives those of the hold as far as they still lack funding, and the deficits that are left without them.
func (c Cancellation) shortfalls() (unfunded, others []Shortfall) {
	deficits := c.Funding.cover().deficits
	for _, shortfall := range c.Hold.Shortfalls {
		shortfall.Amount = min(shortfall.Amount, deficits[shortfall.source()])
		deficits[shortfall.source()] -= shortfall.Amount
		unfunded = append(unfunded, shortfall)
	}
	for _, invoice := range c.Funding.Invoices {
		others = append(others, Shortfall{InvoiceID: invoice.ID, Amount: deficits[invoice.ID]})
	}
	return unfunded, others
}

// lowerPayments cuts the payments that have not left, the latest first, until the live ones add up
// to at most some amount.
func lowerPayments(b *domain.Book, refund *Refund, most domain.Amount, records *Records) {
	for i, payment := range slices.Backward(refund.Payments) {
		excess := refund.Committed() - most
		if excess <= 0 || !payment.waits() {
			continue
		}
		askToStepBack(b, payment, "")
		if excess >= payment.Amount {
			endPayment(b, refund, &refund.Payments[i], Transition{Status: Cancelled, At: b.Now}, records)
			continue
		}
		refund.Payments[i].Amount -= excess
		refund.Payments[i].UpdatedAt = b.Now
	}
}

// takeBackCredit lowers the payments that gave store credit, the latest first, by as
// much of an amount as the customer has. It says by how much.
func takeBackCredit(
	b *domain.Book, refund *Refund, amount, balance domain.Amount, records *Records,
) (taken domain.Amount, _ error) {
	if amount > 0 && balance == 0 {
		return 0, domain.Refuse(CodeStoreCreditShort, "the held credit has been spent, so there is none to take back; "+
			"leave the hold open in case it comes back, or release it").
			With("requested", refund.Currency.Of(amount)).With("available", refund.Currency.Of(0))
	}
	for i := range slices.Backward(refund.Payments) {
		payment := &refund.Payments[i]
		cut := min(min(amount, balance)-taken, payment.Amount)
		if cut == 0 || !payment.gaveCredit() {
			continue
		}
		taken += cut
		at := presentTime(b, payment.SentAt)
		if cut < payment.Amount {
			payment.Amount -= cut
			payment.UpdatedAt = b.Now
			// What remains is posted before the reversal, so that the customer's history never dips below zero.
			PostPayment(b, *refund, *payment, at)
		} else {
			TakeStatus(b, payment, Transition{Status: Returned, At: at})
		}
		for _, entry := range records.Standing(refund.ID, payment.ID) {
			b.Post(entry.Reversal(at))
		}
	}
	return taken, nil
}

// lowerRefundedBefore takes what is cut from an opened refund off the opened sales that it stood for.
func lowerRefundedBefore(b *domain.Book, hold Hold, cut domain.Amount, records *Records) {
	lower := func(id domain.ID, most domain.Amount) {
		invoice := records.invoiceByID(id)
		amount := min(most, cut, invoice.refundedBefore())
		kept := invoice.refundedBefore() - amount
		invoice.use(invoice.RefundedBefore, -1)
		invoice.RefundedBefore = invoice.Take(PartsOf(domain.ID{}), kept)
		invoice.SaleRefunds -= amount
		cut -= amount
		saveInvoice(b, invoice)
	}
	for _, shortfall := range hold.Shortfalls {
		lower(shortfall.InvoiceID, shortfall.Amount)
	}
	for _, shortfall := range hold.Shortfalls {
		lower(shortfall.InvoiceID, cut)
	}
}

// presentTime dates what a person decides now about something posted earlier.
func presentTime(b *domain.Book, original time.Time) time.Time { return b.EventTime(b.Now, original) }
