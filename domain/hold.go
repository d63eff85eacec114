package domain

import "time"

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

// CodeOnHold refuses to pay or send a refund whose funding came back.
var CodeOnHold = Code{"RefundOnHold", AgainstRule}

// Hold stops a refund, or some of a customer's store credit, because the
// money that funded it came back. It lasts until a person decides. A hold on
// credit that was already spent stops as much of what the customer has later.
type Hold struct {
	Identity
	PartyID        ID
	RefundID       ID // none for a hold on store credit
	CreditRefundID ID // the refund that gave the store credit which is held, or which the held refund pays out
	Currency       Currency
	Amount         Amount      // how much lost its funding
	Shortfalls     []Shortfall // where a customer lost it; a hold on store credit has one
	CauseKind      Kind
	CauseID        ID
	Status         HoldStatus
	ClosedAt       time.Time
	ClosedBy       ID
}

// Ref is how the hold can be named.
func (h Hold) Ref() Ref { return Ref{ID: h.ID} }

func (h Hold) isOnCredit(customer ID, currency Currency) bool {
	return h.RefundID.IsZero() && h.PartyID == customer && h.Currency == currency
}

// holdRefunds puts refunds on hold, in the order given, until what they have
// not yet sent covers the shortfall. It returns the part left uncovered.
func (b *Book) holdRefunds(refunds []Refund, shortfall Amount, cause Hold) Amount {
	for _, refund := range refunds {
		if shortfall <= 0 {
			break
		}
		if refund.Owed() == 0 || refund.IsOnHold() {
			continue
		}
		cause.Amount = min(refund.Owed(), shortfall)
		shortfall -= b.putOnHold(&refund, cause).Amount
	}
	return max(shortfall, 0)
}

func (b *Book) putOnHold(refund *Refund, hold Hold) Hold {
	hold.PartyID, hold.RefundID, hold.Currency = refund.PartyID, refund.ID, refund.Currency
	hold = b.placeHold(hold)
	refund.HoldID = hold.ID
	b.saveRefund(refund, "refund.held")
	return hold
}

// holdCredit places a hold on store credit, with the party and cause of another.
func (b *Book) holdCredit(like Hold, shortfall Shortfall) Hold {
	return b.placeHold(Hold{PartyID: like.PartyID, Currency: like.Currency, CauseKind: like.CauseKind, CauseID: like.CauseID}.with(shortfall))
}

func (b *Book) placeHold(hold Hold) Hold {
	hold.Identity, hold.Status = b.identity(), HoldOpen
	b.saveHold(hold, "hold.placed")
	return hold
}

func (b *Book) closeHold(hold Hold, status HoldStatus) Hold {
	hold.Status, hold.ClosedAt, hold.ClosedBy = status, b.Now, b.KeyID
	b.saveHold(hold, "hold.closed")
	return hold
}

func (b *Book) saveHold(hold Hold, event string) {
	b.save(hold)
	b.emit(Event{Type: event, ObjectID: hold.ID, ParentID: hold.RefundID,
		Status: string(hold.Status), Amount: hold.Amount, Currency: hold.Currency})
}

// IsOnHold reports whether nothing more may be paid or sent from the refund.
func (r Refund) IsOnHold() bool { return !r.HoldID.IsZero() }

func (r Refund) checkNotOnHold() error {
	if r.IsOnHold() {
		return Refuse(CodeOnHold, "the refund is on hold, because the money that funded it came back; release or cancel hold %s first", r.HoldID)
	}
	return nil
}
