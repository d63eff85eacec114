package trade

import "github.com/contraledger/contra/domain"

// WatchDue closes the gate on all money for a refund's payee, who has had one of its payments twice.
// match is the one that booked that money as due, if any.
func WatchDue(b *domain.Book, refund Refund, payment, match domain.ID) {
	b.Save(domain.StepBack{
		Identity: b.NewIdentity(), RefundID: refund.ID, PaymentID: payment, PayeeID: refund.PartyID,
		Currency: refund.Currency, IsDue: true, MatchID: match,
	})
}

// ConfirmSettled takes a person's word that nothing is due any more for a payment that went out twice.
func ConfirmSettled(b *domain.Book, payment RefundPayment, all []Evidence) {
	var steps []domain.StepBack
	for _, evidence := range all {
		if evidence.StepBack.PaymentID == payment.ID && evidence.StepBack.IsDue {
			steps = append(steps, evidence.StepBack)
		}
	}
	confirm(b, payment, steps, "refund_payment.confirmed_settled")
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
	if domain.Sum(late.Refund.Allocations, late.room) == 0 {
		return domain.Refuse(CodeNothingToSetOff, "nothing is left to refund of what this payment was for")
	}
	return grantAgain(b, late, b.CorrectionTime(late.notBefore(b.Now)))
}

// WatchLatePayment follows PaidAfterAll. It closes the gate if the payment went out twice,
// and lets the undoing of a match put a returned cheque back.
func WatchLatePayment(b *domain.Book, late LatePayment) {
	payment := late.Refund.Payments[len(late.Refund.Payments)-1]
	if payment.PaidTwice > 0 {
		WatchDue(b, *late.Refund, payment.ID, domain.ID{})
	}
	if late.Payment.Status == Returned && payment.Method == MethodCheck {
		payment.EarlierStatus = Returned
		b.Save(payment)
	}
}
