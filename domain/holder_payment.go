package domain

import (
	"time"
)

// HolderPayment is money that a holder pays into a credit account.
type HolderPayment struct {
	Identity
	ExternalID      string
	CreditAccountID ID
	Method          Method
	SourceID        ID
	Currency        Currency
	Amount          Amount
	Description     string
	Metadata        string
	Status          PaymentStatus
	ImpactAt        time.Time // when it counts, if the request said
	HoldDays        int
	HoldEndsAt      time.Time
	HoldReleasedAt  time.Time
	EntryID         ID // its PAYMENT entry, once it has completed
	RefundID        ID
	ReturnCode      string
	UpdatedAt       time.Time
}

// IsOnHold reports whether the payment is still within its hold days.
// Refunding it does not end them, since it can still bounce.
func (p HolderPayment) IsOnHold(now time.Time) bool {
	return (p.Status == Completed || p.Status == Refunded) && p.HoldReleasedAt.IsZero() && p.HoldEndsAt.After(now)
}

// HolderPaymentOrder asks for a HolderPayment.
type HolderPaymentOrder struct {
	ExternalID  string
	Method      Method
	Source      Ref
	Amount      Amount
	Description string
	Metadata    string
	ImpactAt    time.Time
	HoldDays    *int // nil takes the account's setting for the method
}

// CodeNotOnHold refuses the release of something that is not held.
var CodeNotOnHold = Code{"NotOnHold", AgainstRule}

// ReceiveHolderPayment records a payment. ACH starts pending; the rest complete at once.
func (b *Book) ReceiveHolderPayment(account CreditAccount, order HolderPaymentOrder, records *Records) (HolderPayment, error) {
	if err := checkPositive("amount", order.Amount); err != nil {
		return HolderPayment{}, err
	}
	if order.Method == MethodACH && order.Source.IsZero() {
		return HolderPayment{}, Invalid("payment_source_id", "is required for an ACH payment")
	}
	source, err := records.usableSource(order.Source, account.ID)
	if err != nil {
		return HolderPayment{}, err
	}
	at := b.orNow(order.ImpactAt)
	if err := b.checkOpen("impact_time", at); err != nil {
		return HolderPayment{}, err
	}
	if err := b.checkHappened("impact_time", at); err != nil {
		return HolderPayment{}, err
	}
	payment := HolderPayment{
		Identity: b.identity(), ExternalID: order.ExternalID, CreditAccountID: account.ID, Method: order.Method,
		SourceID: source, Currency: account.Currency, Amount: order.Amount, Description: order.Description,
		Metadata: order.Metadata, ImpactAt: order.ImpactAt, Status: Completed,
	}
	switch order.Method {
	case MethodACH:
		payment.Status, payment.HoldDays = Pending, account.ACHHoldDays
	case MethodCheck:
		payment.HoldDays = account.CheckHoldDays
	}
	set(&payment.HoldDays, order.HoldDays)
	if payment.Status == Completed {
		if err := b.completeHolderPayment(&payment, at); err != nil {
			return HolderPayment{}, err
		}
	}
	b.claim(KindHolderPayment, payment.ExternalID, payment.ID)
	b.recordTransition(payment.ID, Transition{Status: payment.Status, At: at})
	b.saveHolderPayment(account, &payment, "holder_payment.created")
	return payment, nil
}

func (b *Book) completeHolderPayment(payment *HolderPayment, at time.Time) error {
	clearing, err := b.clearing(Route{Method: payment.Method}, UndepositedFunds)
	if err != nil {
		return err
	}
	if payment.HoldDays > 0 {
		payment.HoldEndsAt = at.AddDate(0, 0, payment.HoldDays)
	}
	payment.EntryID = b.post(Entry{
		Type: EntryPayment, Movement: MovePayment, Currency: payment.Currency, EntryAt: at,
		SourceKind: KindHolderPayment, SourceID: payment.ID, Notes: Notes{Memo: payment.Description},
		Lines: b.holderLines(payment.CreditAccountID, -payment.Amount, clearing),
	}).ID
	return nil
}

func (b *Book) saveHolderPayment(account CreditAccount, payment *HolderPayment, event string) {
	payment.UpdatedAt = b.Now
	b.setUncleared(account, *payment)
	b.save(*payment)
	b.emit(Event{Type: event, ObjectID: payment.ID, ParentID: account.ID,
		Status: string(payment.Status), Amount: payment.Amount, Currency: payment.Currency})
}

// HolderPaymentMove asks for a holder's payment to take a new status.
type HolderPaymentMove struct {
	Transition
	RefundMethod      Method // for Refunded: how the money goes back
	RefundDescription string
}

// MoveHolderPayment gives a holder's payment its next status, given its entries.
func (b *Book) MoveHolderPayment(account CreditAccount, payment HolderPayment, move HolderPaymentMove, journal Journal) (Transition, error) {
	from, to := payment.Status, move.Status
	legal := to.follows(from)
	if to == Returned || to == Refunded {
		legal = from == Completed || from == Refunded && to == Returned
	}
	if !legal {
		return Transition{}, illegalTransition(from, to)
	}
	move.At = b.orNow(move.At)
	payment.Status = to
	var err error
	switch to {
	case Completed:
		at := move.At
		if !payment.ImpactAt.IsZero() {
			at = payment.ImpactAt
		}
		err = b.completeHolderPayment(&payment, b.correctionTime(at))
	case Returned:
		payment.ReturnCode = move.ReturnCode
		for _, entry := range journal.standing(payment.ID, ID{}) {
			reversal := entry.reversal(b.eventTime(move.At, entry.EntryAt))
			reversal.Movement = MovePaymentReturn
			b.post(reversal)
		}
	case Refunded:
		payment.RefundID, err = b.refundHolderPayment(account, payment, move)
	}
	if err != nil {
		return Transition{}, err
	}
	b.saveHolderPayment(account, &payment, "holder_payment.moved")
	return b.recordTransition(payment.ID, move.Transition), nil
}

func (b *Book) refundHolderPayment(account CreditAccount, payment HolderPayment, move HolderPaymentMove) (ID, error) {
	if move.RefundMethod == "" {
		return ID{}, Invalid("refund_details", "is required to refund a payment")
	}
	refund, err := b.refundBalance(account, payment.ID, BalanceRefundOrder{
		Kind: PaymentRefund, Amount: payment.Amount, Method: move.RefundMethod, Status: Pending, Description: move.RefundDescription,
	}, &Records{})
	if Refused(err, CodeExceedsCap) {
		err = AsRefusal(err).On("status")
	}
	return refund.ID, err
}

// ReleaseHolderPayment ends a payment's hold days early.
func (b *Book) ReleaseHolderPayment(account CreditAccount, payment HolderPayment) (HolderPayment, error) {
	if !payment.IsOnHold(b.Now) {
		return HolderPayment{}, Refuse(CodeNotOnHold, "the payment is not on hold")
	}
	payment.HoldReleasedAt = b.Now
	b.saveHolderPayment(account, &payment, "holder_payment.released")
	return payment, nil
}
