package trade

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// KindHold is the kind of a Hold.
const KindHold domain.Kind = "hold"

// HoldStatus says whether a hold still binds.
type HoldStatus string

// The statuses of a hold.
const (
	HoldOpen      HoldStatus = "OPEN"
	HoldReleased  HoldStatus = "RELEASED"
	HoldCancelled HoldStatus = "CANCELLED"
)

// Values lists the statuses.
func (HoldStatus) Values() []string { return domain.Names(HoldOpen, HoldReleased, HoldCancelled) }

// Hold stops a refund, or some of a customer's store credit, because the
// money that funded it came back. It lasts until a person decides. A hold on
// credit that was already spent stops as much of what the customer has later.
type Hold struct {
	domain.Identity
	PartyID        domain.ID
	RefundID       domain.ID // none for a hold on store credit
	CreditRefundID domain.ID // the refund that gave the store credit which is held, or which the held refund pays out
	Currency       domain.Currency
	Amount         domain.Amount // how much lost its funding
	Shortfalls     []Shortfall
	CauseKind      domain.Kind
	CauseID        domain.ID
	Status         HoldStatus
	ClosedAt       time.Time
	ClosedBy       domain.ID
}

// Shortfall is the part of a hold that one source no longer funds.
type Shortfall struct {
	// Its source is an invoice or an unapplied payment. With neither, it is a credit account, or store credit on hold.
	InvoiceID domain.ID `json:"invoice_id,omitzero"`
	PaymentID domain.ID `json:"payment_id,omitzero"`
	// CreditRefundID is the invoice's refund that gave store credit, if it is that credit which is stopped.
	CreditRefundID domain.ID     `json:"credit_refund_id,omitzero"`
	Amount         domain.Amount `json:"amount"`
	// Lapsed is the part of a closed hold that covers nothing: it had left before its release,
	// the deficit fell afterwards, or its cancellation did not take that part back.
	Lapsed domain.Amount `json:"lapsed,omitempty"`
	// Spared is how much more of the deficit nothing held at a release. The released money is not held again for that.
	Spared domain.Amount `json:"spared,omitempty"`
	// PaidOut is what the refund had out at its release, and still has.
	PaidOut []Share `json:"paid_out,omitempty"`
}

func (s Shortfall) source() domain.ID { return cmp.Or(s.InvoiceID, s.PaymentID) }

func (s Shortfall) isSame(other Shortfall) bool {
	return s.source() == other.source() && s.CreditRefundID == other.CreditRefundID
}

func (s Shortfall) standing() domain.Amount { return s.Amount - s.Lapsed }

// holdsCredit reports whether what it stops is store credit, in the balance or in a payout.
func (s Shortfall) holdsCredit() bool { return !s.CreditRefundID.IsZero() || !s.PaymentID.IsZero() }

// IsOnCredit reports whether the hold stops store credit, and no refund.
func (h Hold) IsOnCredit() bool { return h.RefundID.IsZero() }

// Subject is the refund that a decision on the hold changes: the one that is
// held, or the one that gave the held credit.
func (h Hold) Subject() domain.ID { return cmp.Or(h.RefundID, h.CreditRefundID) }

// Counts reports whether the hold is open, or is a release that still covers some deficit or spares its money one.
func (h Hold) Counts() bool {
	binds := func(s Shortfall) bool { return s.standing() > 0 || s.Spared > 0 }
	return h.Status == HoldOpen || h.Status == HoldReleased && slices.ContainsFunc(h.Shortfalls, binds)
}

// RestsOnBalance reports whether the hold stands for a holder's balance, or for a customer's store credit.
func (h Hold) RestsOnBalance() bool {
	return !h.CreditRefundID.IsZero() || slices.Contains(h.InvoiceIDs(), domain.ID{})
}

// RestsOnDue reports whether the hold stands for the return of an unapplied payment.
func (h Hold) RestsOnDue() bool {
	return slices.ContainsFunc(h.Shortfalls, func(s Shortfall) bool { return !s.PaymentID.IsZero() })
}

// Unfunded lists the shortfalls that make up the hold's amount. A release may have others, which only spare.
func (h Hold) Unfunded() []Shortfall {
	return slices.DeleteFunc(slices.Clone(h.Shortfalls), func(s Shortfall) bool { return s.Amount == 0 })
}

// InvoiceIDs lists the invoices that the hold stands for.
func (h Hold) InvoiceIDs() (ids []domain.ID) {
	for _, shortfall := range h.Shortfalls {
		ids = append(ids, shortfall.InvoiceID)
	}
	return ids
}

// CreditRefundIDs lists the refunds that gave the store credit which the hold stops.
func (h Hold) CreditRefundIDs() []domain.ID {
	ids := domain.IDsOf(h.Shortfalls, func(s Shortfall) domain.ID { return s.CreditRefundID })
	return slices.DeleteFunc(ids, domain.ID.IsZero)
}

// Frozen is how much the hold keeps from leaving, given its subject and its customer's credit.
func (h Hold) Frozen(subject Refund, credit StoreCredit) domain.Amount {
	if h.Status != HoldOpen {
		return 0
	}
	if !h.IsOnCredit() {
		return subject.Unsent()
	}
	left := credit.Balance
	for _, other := range credit.holds {
		if other.IsOnCredit() && other.ID.Compare(h.ID) < 0 {
			left -= other.Amount
		}
	}
	return max(min(h.Amount, left), 0)
}

// PaidTwice is the part of an open hold that has left or been spent all the same, given how much it has frozen.
func (h Hold) PaidTwice(frozen domain.Amount) domain.Amount {
	return onlyIf(h.Status == HoldOpen, max(h.Amount-frozen, 0))
}

// raise adds a shortfall to the hold.
func (h *Hold) raise(added Shortfall) {
	h.Amount += added.Amount
	h.CreditRefundID = cmp.Or(h.CreditRefundID, added.CreditRefundID)
	h.Shortfalls = slices.Clone(h.Shortfalls)
	for i, had := range h.Shortfalls {
		if had.isSame(added) {
			h.Shortfalls[i].Amount += added.Amount
			h.Shortfalls[i].Spared = added.Spared
			return
		}
	}
	h.Shortfalls = append(h.Shortfalls, added)
}

// IsOnHold reports whether nothing more may be paid or sent from the refund.
func (r Refund) IsOnHold() bool { return !r.HoldID.IsZero() }

// HoldDeficits places and raises holds until they cover a party's deficits. It runs at the end of every
// command that may have changed them, and nothing else places a hold. back is the command's return, if it made one.
func HoldDeficits(b *domain.Book, funding Funding, back *PaymentReturn) {
	funding.Holds = slices.Clone(funding.Holds)
	cover := funding.cover()
	if cover.lapse(b, funding.Holds) {
		// What a lapsed release had let go can be held again.
		cover = funding.cover()
	}
	open := standingHolds(b, funding, cover.refunds)
	var changed []*Hold
	seen := map[*Hold]bool{}
	for i, part := range cover.parts {
		if !part.isNew {
			continue
		}
		subject := Hold{RefundID: part.refundID, CreditRefundID: part.CreditRefundID}.subjectKey()
		if open[subject] == nil {
			open[subject] = draftHold(b, funding, part, back)
		}
		hold := open[subject]
		hold.raise(part.Shortfall)
		cover.parts[i].holdID = hold.ID
		if !seen[hold] {
			seen[hold] = true
			changed = append(changed, hold)
		}
	}
	for _, hold := range changed {
		placeHold(b, *hold, cover.refunds[hold.RefundID])
	}
	if back != nil {
		back.Held, back.PaidTwice = cover.divide(*back, funding)
		b.Save(*back)
	}
}

// subjectKey tells the hold on a refund from the hold on the credit that it gave.
type subjectKey struct {
	refund   domain.ID
	onCredit bool
}

func (h Hold) subjectKey() subjectKey { return subjectKey{h.Subject(), h.IsOnCredit()} }

// standingHolds finds the open holds, and ends those whose refund was undone.
func standingHolds(b *domain.Book, funding Funding, refunds map[domain.ID]*Refund) map[subjectKey]*Hold {
	open := map[subjectKey]*Hold{}
	for _, hold := range funding.Holds {
		switch refund := refunds[hold.RefundID]; {
		case hold.Status != HoldOpen:
		case refund != nil && refund.IsUndone():
			closeHold(b, hold, HoldCancelled)
			refund.HoldID = domain.ID{}
			KeepRefund(b, refund)
		default:
			open[hold.subjectKey()] = &hold
		}
	}
	return open
}

// draftHold starts a hold, which has no status until it is placed.
func draftHold(b *domain.Book, funding Funding, first heldPart, back *PaymentReturn) *Hold {
	hold := &Hold{
		Identity: b.NewIdentity(), PartyID: funding.PartyID, RefundID: first.refundID, Currency: funding.Currency,
	}
	switch {
	case back != nil:
		hold.CauseKind, hold.CauseID = KindPaymentReturn, back.ID
	case len(funding.Bounces) > 0:
		hold.CauseKind, hold.CauseID = domain.KindHolderPayment, funding.Bounces[len(funding.Bounces)-1].PaymentID
	default:
		hold.CauseKind, hold.CauseID = domain.KindRefund, cmp.Or(first.refundID, first.CreditRefundID)
	}
	return hold
}

func placeHold(b *domain.Book, hold Hold, refund *Refund) {
	if hold.Status == HoldOpen {
		saveHold(b, hold, "hold.raised")
		return
	}
	hold.Status = HoldOpen
	saveHold(b, hold, "hold.placed")
	if refund != nil {
		refund.HoldID = hold.ID
		saveRefund(b, refund, "refund.held")
	}
}

func closeHold(b *domain.Book, hold Hold, status HoldStatus) {
	hold.Status, hold.ClosedAt, hold.ClosedBy = status, b.Now, b.KeyID
	saveHold(b, hold, "hold.closed")
}

func saveHold(b *domain.Book, hold Hold, event string) {
	b.Save(hold)
	b.Emit(domain.Event{Type: event, ObjectID: hold.ID, ParentID: hold.RefundID,
		Status: string(hold.Status), Amount: hold.Amount, Currency: hold.Currency})
}

// CodeHoldClosed refuses a second decision on one hold.
var CodeHoldClosed = domain.Code{Name: "HoldClosed", Class: domain.AgainstRule}

// Needs lists the documents that cancelling the hold may touch, beside its subject's.
func (h Hold) Needs() Needs { return Needs{Invoices: domain.RefsTo(h.InvoiceIDs())} }

func (h Hold) checkOpen() error {
	if h.Status != HoldOpen {
		return domain.Refuse(CodeHoldClosed, "the hold is already %s", h.Status)
	}
	return nil
}

// ReleaseHold lets the money go after all. refund is the hold's Subject.
func ReleaseHold(b *domain.Book, hold Hold, refund *Refund, funding Funding) error {
	if err := hold.checkOpen(); err != nil {
		return err
	}
	closeHold(b, funding.cover().release(hold), HoldReleased)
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
		askToStepBack(b, *refund, payment, "")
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
		amount := min(most, cut, invoice.TotalRefundedBefore())
		kept := invoice.TotalRefundedBefore() - amount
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
