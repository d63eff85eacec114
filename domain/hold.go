package domain

import (
	"cmp"
	"slices"
	"time"
)

// KindHold is the kind of a Hold.
const KindHold Kind = "hold"

// HoldStatus says whether a hold still binds.
type HoldStatus string

// The statuses of a hold.
const (
	HoldOpen      HoldStatus = "OPEN"
	HoldReleased  HoldStatus = "RELEASED"
	HoldCancelled HoldStatus = "CANCELLED"
)

// Values lists the statuses.
func (HoldStatus) Values() []string { return names(HoldOpen, HoldReleased, HoldCancelled) }

// Hold stops a refund, or some of a customer's store credit, because the
// money that funded it came back. It lasts until a person decides. A hold on
// credit that was already spent stops as much of what the customer has later.
type Hold struct {
	Identity
	PartyID        ID
	RefundID       ID // none for a hold on store credit
	CreditRefundID ID // the refund that gave the store credit which is held, or which the held refund pays out
	Currency       Currency
	Amount         Amount // how much lost its funding
	Shortfalls     []Shortfall
	CauseKind      Kind
	CauseID        ID
	Status         HoldStatus
	ClosedAt       time.Time
	ClosedBy       ID
}

// Shortfall is the part of a hold that one source no longer funds.
type Shortfall struct {
	InvoiceID ID `json:"invoice_id,omitzero"` // none if the source is a credit account, or store credit that is on hold
	// CreditRefundID is the invoice's refund that gave store credit, if it is that credit which is stopped.
	CreditRefundID ID     `json:"credit_refund_id,omitzero"`
	Amount         Amount `json:"amount"`
	// Lapsed is the part of a closed hold that covers nothing: the deficit fell after
	// its release, or its cancellation did not take that part back.
	Lapsed Amount `json:"lapsed,omitempty"`
}

// IsOnCredit reports whether the hold stops store credit, and no refund.
func (h Hold) IsOnCredit() bool { return h.RefundID.IsZero() }

// Subject is the refund that a decision on the hold changes: the one that is
// held, or the one that gave the held credit.
func (h Hold) Subject() ID { return cmp.Or(h.RefundID, h.CreditRefundID) }

// Counts reports whether the hold is open, or is a release that still covers some deficit.
func (h Hold) Counts() bool {
	covers := func(s Shortfall) bool { return s.Lapsed < s.Amount }
	return h.Status == HoldOpen || h.Status == HoldReleased && slices.ContainsFunc(h.Shortfalls, covers)
}

// RestsOnBalance reports whether the hold stands for a holder's balance, or for a customer's store credit.
func (h Hold) RestsOnBalance() bool {
	return !h.CreditRefundID.IsZero() || slices.Contains(h.InvoiceIDs(), ID{})
}

// InvoiceIDs lists the invoices that the hold stands for.
func (h Hold) InvoiceIDs() (ids []ID) {
	for _, shortfall := range h.Shortfalls {
		ids = append(ids, shortfall.InvoiceID)
	}
	return ids
}

// Frozen is how much the hold keeps from leaving, given its subject and its customer's credit.
func (h Hold) Frozen(subject Refund, credit StoreCredit) Amount {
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

// raise adds a shortfall to the hold.
func (h *Hold) raise(added Shortfall) {
	h.Amount += added.Amount
	h.CreditRefundID = cmp.Or(h.CreditRefundID, added.CreditRefundID)
	h.Shortfalls = slices.Clone(h.Shortfalls)
	for i, had := range h.Shortfalls {
		if had.InvoiceID == added.InvoiceID && had.CreditRefundID == added.CreditRefundID {
			h.Shortfalls[i].Amount += added.Amount
			return
		}
	}
	h.Shortfalls = append(h.Shortfalls, added)
}

// IsOnHold reports whether nothing more may be paid or sent from the refund.
func (r Refund) IsOnHold() bool { return !r.HoldID.IsZero() }

// HoldDeficits places and raises holds until they cover a party's deficits. It runs at the end of every
// command that may have changed them, and nothing else places a hold. back is the command's return, if it made one.
func (b *Book) HoldDeficits(funding Funding, back *PaymentReturn) {
	cover := funding.cover()
	for _, release := range cover.lapsed {
		b.save(release)
	}
	open := b.standingHolds(funding, cover.refunds)
	var changed []*Hold
	seen := map[*Hold]bool{}
	for i, part := range cover.parts {
		if !part.isNew {
			continue
		}
		subject := Hold{RefundID: part.refundID, CreditRefundID: part.CreditRefundID}.subjectKey()
		if open[subject] == nil {
			open[subject] = b.draftHold(funding, part, back)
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
		b.placeHold(*hold, cover.refunds[hold.RefundID])
	}
	if back != nil {
		back.Held, back.PaidTwice = cover.of(*back, funding)
		b.save(*back)
	}
}

// subjectKey tells the hold on a refund from the hold on the credit that it gave.
type subjectKey struct {
	refund   ID
	onCredit bool
}

func (h Hold) subjectKey() subjectKey { return subjectKey{h.Subject(), h.IsOnCredit()} }

// standingHolds finds the open holds, and ends those whose refund was undone.
func (b *Book) standingHolds(funding Funding, refunds map[ID]*Refund) map[subjectKey]*Hold {
	open := map[subjectKey]*Hold{}
	for _, hold := range funding.Holds {
		switch refund := refunds[hold.RefundID]; {
		case hold.Status != HoldOpen:
		case refund != nil && refund.IsUndone():
			b.closeHold(hold, HoldCancelled)
			refund.HoldID = ID{}
			b.keepRefund(refund)
		default:
			open[hold.subjectKey()] = &hold
		}
	}
	return open
}

// draftHold starts a hold, which has no status until it is placed.
func (b *Book) draftHold(funding Funding, first heldPart, back *PaymentReturn) *Hold {
	hold := &Hold{Identity: b.identity(), PartyID: funding.PartyID, RefundID: first.refundID, Currency: funding.Currency}
	switch {
	case back != nil:
		hold.CauseKind, hold.CauseID = KindPaymentReturn, back.ID
	case len(funding.Bounces) > 0:
		hold.CauseKind, hold.CauseID = KindHolderPayment, funding.Bounces[len(funding.Bounces)-1].PaymentID
	default:
		hold.CauseKind, hold.CauseID = KindRefund, cmp.Or(first.refundID, first.CreditRefundID)
	}
	return hold
}

func (b *Book) placeHold(hold Hold, refund *Refund) {
	if hold.Status == HoldOpen {
		b.saveHold(hold, "hold.raised")
		return
	}
	hold.Status = HoldOpen
	b.saveHold(hold, "hold.placed")
	if refund != nil {
		refund.HoldID = hold.ID
		b.saveRefund(refund, "refund.held")
	}
}

func (b *Book) closeHold(hold Hold, status HoldStatus) {
	hold.Status, hold.ClosedAt, hold.ClosedBy = status, b.Now, b.KeyID
	b.saveHold(hold, "hold.closed")
}

func (b *Book) saveHold(hold Hold, event string) {
	b.save(hold)
	b.emit(Event{Type: event, ObjectID: hold.ID, ParentID: hold.RefundID,
		Status: string(hold.Status), Amount: hold.Amount, Currency: hold.Currency})
}
