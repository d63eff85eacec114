package trade

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// HolderPayment is money that a holder pays into a credit account.
type HolderPayment struct {
	domain.Identity
	ExternalID      string
	CreditAccountID domain.ID
	Method          Method
	SourceID        domain.ID
	Currency        domain.Currency
	Amount          domain.Amount
	Description     string
	Metadata        string
	Status          PaymentStatus
	ImpactAt        time.Time // when it counts, if the request said
	HoldDays        int
	HoldEndsAt      time.Time
	HoldReleasedAt  time.Time
	EntryID         domain.ID // its PAYMENT entry, once it has completed
	RefundID        domain.ID
	ReturnCode      string
	UpdatedAt       time.Time
}

// IsOnHold reports whether the payment is still within its hold days.
// Refunding it does not end them, since it can still bounce.
func (p HolderPayment) IsOnHold(now time.Time) bool {
	return slices.Contains(ReceivedStatuses, p.Status) && p.HoldReleasedAt.IsZero() && p.HoldEndsAt.After(now)
}

// IsUndone reports whether the payment had counted, and then bounced or was taken back. Holds follow either.
func (p HolderPayment) IsUndone() bool {
	return !p.EntryID.IsZero() && (p.Status == Returned || p.Status == Cancelled)
}

// CanMove reports whether the payment may take a status next.
func (p HolderPayment) CanMove(to PaymentStatus) bool {
	if to == Returned || to == Refunded {
		return p.Status == Completed || p.Status == Refunded && to == Returned
	}
	return to.follows(p.Status)
}

// HolderPaymentOrder asks for a HolderPayment.
type HolderPaymentOrder struct {
	ExternalID  string
	Method      Method
	Source      domain.Ref
	Amount      domain.Amount
	Description string
	Metadata    string
	ImpactAt    time.Time
	HoldDays    *int // nil takes the account's setting for the method
}

// CodeNotOnHold refuses the release of something that is not held.
var CodeNotOnHold = domain.Code{Name: "NotOnHold", Class: domain.AgainstRule}

// ReceiveHolderPayment records a payment. ACH starts pending; the rest complete at once.
func ReceiveHolderPayment(
	b *domain.Book, account CreditAccount, order HolderPaymentOrder, records *Records,
) (HolderPayment, error) {
	if err := domain.CheckPositive("amount", order.Amount); err != nil {
		return HolderPayment{}, err
	}
	if order.Method == MethodACH && order.Source.IsZero() {
		return HolderPayment{}, domain.Invalid("payment_source_id", "is required for an ACH payment")
	}
	source, err := records.usableSource(order.Source, account.ID)
	if err != nil {
		return HolderPayment{}, err
	}
	at := b.OrNow(order.ImpactAt)
	if err := b.CheckOpen("impact_time", at); err != nil {
		return HolderPayment{}, err
	}
	if err := b.CheckHappened("impact_time", at); err != nil {
		return HolderPayment{}, err
	}
	payment := HolderPayment{
		Identity: b.NewIdentity(), ExternalID: order.ExternalID, CreditAccountID: account.ID, Method: order.Method,
		SourceID: source, Currency: account.Currency, Amount: order.Amount, Description: order.Description,
		Metadata: order.Metadata, ImpactAt: order.ImpactAt, Status: Completed,
	}
	switch order.Method {
	case MethodACH:
		payment.Status = Pending
		payment.HoldDays = account.ACHHoldDays
	case MethodCheck:
		payment.HoldDays = account.CheckHoldDays
	}
	domain.SetIfGiven(&payment.HoldDays, order.HoldDays)
	if payment.Status == Completed {
		if err := completeHolderPayment(b, &payment, at); err != nil {
			return HolderPayment{}, err
		}
	}
	b.Claim(domain.KindHolderPayment, payment.ExternalID, payment.ID)
	RecordTransition(b, payment.ID, Transition{Status: payment.Status, At: at})
	saveHolderPayment(b, account, &payment, "holder_payment.created")
	return payment, nil
}

func completeHolderPayment(b *domain.Book, payment *HolderPayment, at time.Time) error {
	clearing, err := ClearingAccount(b, Route{Method: payment.Method}, domain.UndepositedFunds)
	if err != nil {
		return err
	}
	if payment.HoldDays > 0 {
		payment.HoldEndsAt = at.AddDate(0, 0, payment.HoldDays)
	}
	payment.EntryID = b.Post(domain.Entry{
		Type: domain.EntryPayment, Movement: domain.MovePayment, Currency: payment.Currency, EntryAt: at,
		SourceKind: domain.KindHolderPayment, SourceID: payment.ID, Notes: domain.Notes{Memo: payment.Description},
		Lines: holderLines(b, payment.CreditAccountID, -payment.Amount, clearing),
	}).ID
	return nil
}

func saveHolderPayment(b *domain.Book, account CreditAccount, payment *HolderPayment, event string) {
	payment.UpdatedAt = b.Now
	setUncleared(b, account, *payment)
	b.Save(*payment)
	b.Emit(domain.Event{Type: event, ObjectID: payment.ID, ParentID: account.ID,
		Status: string(payment.Status), Amount: payment.Amount, Currency: payment.Currency})
}

// HolderPaymentMove asks for a holder's payment to take a new status.
type HolderPaymentMove struct {
	Transition
	RefundMethod      Method // for Refunded: how the money goes back
	RefundDescription string
	RefundRequestedAt time.Time
	RefundOrigin      Origin // Layer's if none
}

// MoveHolderPayment gives a holder's payment its next status, given its entries.
func MoveHolderPayment(
	b *domain.Book, account CreditAccount, payment HolderPayment, move HolderPaymentMove, journal domain.Journal,
) (Transition, error) {
	from, to := payment.Status, move.Status
	if !payment.CanMove(to) {
		return Transition{}, illegalTransition(from, to)
	}
	move.At = b.OrNow(move.At)
	payment.Status = to
	var err error
	switch to {
	case Completed:
		at := move.At
		if !payment.ImpactAt.IsZero() {
			at = payment.ImpactAt
		}
		err = completeHolderPayment(b, &payment, b.CorrectionTime(at))
	case Returned:
		payment.ReturnCode = move.ReturnCode
		for _, entry := range journal.Standing(payment.ID, domain.ID{}) {
			reversal := entry.Reversal(b.EventTime(move.At, entry.EntryAt))
			reversal.Movement = domain.MovePaymentReturn
			b.Post(reversal)
		}
	case Refunded:
		payment.RefundID, err = refundHolderPayment(b, account, payment, move)
	}
	if err != nil {
		return Transition{}, err
	}
	saveHolderPayment(b, account, &payment, "holder_payment.moved")
	return RecordTransition(b, payment.ID, move.Transition), nil
}

// TakeBackHolderPayment cancels a payment that was keyed by mistake, given its entries. Unlike
// a bounce it moved no money, so it is undone on its own day, and the bank must not have shown it.
func TakeBackHolderPayment(b *domain.Book, account CreditAccount, payment HolderPayment, journal domain.Journal) error {
	if payment.Status != Completed {
		return illegalTransition(payment.Status, Cancelled)
	}
	for _, entry := range journal.Standing(payment.ID, domain.ID{}) {
		reversal := entry.Reversal(b.CorrectionTime(entry.EntryAt))
		reversal.Movement = domain.MovePaymentCancelled
		b.Post(reversal)
	}
	payment.Status = Cancelled
	saveHolderPayment(b, account, &payment, "holder_payment.moved")
	RecordTransition(b, payment.ID, Transition{Status: Cancelled, At: b.Now})
	return nil
}

func refundHolderPayment(
	b *domain.Book, account CreditAccount, payment HolderPayment, move HolderPaymentMove,
) (domain.ID, error) {
	if move.RefundMethod == "" {
		return domain.ID{}, domain.Invalid("refund_details", "is required to refund a payment")
	}
	refund, err := refundBalance(b, account, payment.ID, BalanceRefundOrder{
		Kind: PaymentRefund, Amount: payment.Amount, Method: move.RefundMethod, Status: Pending,
		Description: move.RefundDescription, Origin: move.RefundOrigin, RequestedAt: move.RefundRequestedAt,
	}, NoRecords())
	if domain.Refused(err, CodeExceedsCap) {
		err = domain.AsRefusal(err).On("status")
	}
	return refund.ID, err
}

// ReleaseHolderPayment ends a payment's hold days early.
func ReleaseHolderPayment(b *domain.Book, account CreditAccount, payment HolderPayment) (HolderPayment, error) {
	if !payment.IsOnHold(b.Now) {
		return HolderPayment{}, domain.Refuse(CodeNotOnHold, "the payment is not on hold")
	}
	payment.HoldReleasedAt = b.Now
	saveHolderPayment(b, account, &payment, "holder_payment.released")
	return payment, nil
}
