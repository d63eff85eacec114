package trade

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

// CodeSetOffExceedsDue refuses to pay a refund out of more than is due from its payee.
var CodeSetOffExceedsDue = domain.Code{Name: "SetOffExceedsDue", Class: domain.AgainstRule}

// Due is money that went out twice, or with a negative amount a payment that was set off against such money.
type Due struct {
	StepBack domain.StepBack
	Amount   domain.Amount
}

// DueOf gives what a step back adds to its payee's debt, given its payment as that is now.
func DueOf(b *domain.Book, step domain.StepBack, payment RefundPayment) Due {
	switch {
	case step.IsSetOff:
		stands := payment.IsSetOff(b) && payment.RemovedAt.IsZero() && !payment.Status.HasEnded()
		return Due{step, onlyIf(stands, -payment.Amount)}
	case step.MatchID.IsZero():
		return Due{step, max(onlyIf(payment.RemovedAt.IsZero(), payment.PaidTwice)-step.Settled, 0)}
	}
	return Due{step, step.Booked - step.Settled}
}

// Dues are all that makes up one payee's debt, oldest first.
type Dues []Due

// Add counts one more. A payment that is paid after all a second time starts afresh.
func (d Dues) Add(due Due) Dues {
	step := due.StepBack
	return append(slices.DeleteFunc(d, func(old Due) bool {
		was := old.StepBack
		return was.PaymentID == step.PaymentID && was.MatchID == step.MatchID && was.IsSetOff == step.IsSetOff
	}), due)
}

// Total is what the payee owes in a currency. It is negative if more was set off than is due.
func (d Dues) Total(currency domain.Currency) domain.Amount {
	return domain.Sum(d, func(due Due) domain.Amount { return onlyIf(due.StepBack.Currency == currency, due.Amount) })
}

// Open lists what is left of each debt, once the set-offs have paid the oldest.
func (d Dues) Open() (open Dues) {
	setOff := map[domain.Currency]domain.Amount{}
	for _, due := range d {
		setOff[due.StepBack.Currency] -= min(due.Amount, 0)
	}
	for _, due := range d {
		paid := min(max(due.Amount, 0), setOff[due.StepBack.Currency])
		setOff[due.StepBack.Currency] -= paid
		if due.Amount > paid {
			open = append(open, Due{due.StepBack, due.Amount - paid})
		}
	}
	return open
}

// Recovered is how much of what a payment paid twice is no longer due.
func (d Dues) Recovered(payment RefundPayment) domain.Amount {
	return payment.PaidTwice - domain.Sum(d.Open(), func(due Due) domain.Amount {
		return onlyIf(due.StepBack.PaymentID == payment.ID && due.StepBack.MatchID.IsZero(), due.Amount)
	})
}

// reason refuses a set-off that has taken the debt below nothing.
func (d Dues) reason(order domain.Order) *domain.Refusal {
	total := d.Total(order.Money.Currency)
	if !order.IsSetOff || total >= 0 {
		return nil
	}
	due := order.Money.Currency.Of(max(order.Money.Amount+total, 0))
	return domain.Refuse(CodeSetOffExceedsDue, "%s is more than the %s that went out twice and is due from this payee",
		order.Money, due).With("requested", order.Money).With("due", due)
}

// IsSetOff reports whether the payment is made out of what is due from its payee.
func (p RefundPayment) IsSetOff(b *domain.Book) bool {
	return b.Chart.Account(p.ClearingAccountID).StableName == domain.DueFromPayees
}

// SetOffOf describes a payment that is a set-off, so that its payee's debt will count it.
func SetOffOf(b *domain.Book, payment RefundPayment, payee domain.ID) (domain.StepBack, error) {
	if payment.AwaitsFile(MethodACH) || payment.AwaitsFile(MethodCheck) {
		return domain.StepBack{}, domain.Invalid("method",
			"a payment through %s sends no money, so it cannot wait for an ACH file or a cheque run; use OTHER",
			domain.DueFromPayees)
	}
	return domain.StepBack{
		Identity: b.NewIdentity(), RefundID: payment.RefundID, PaymentID: payment.ID, PayeeID: payee,
		Currency: payment.Currency, IsDue: true, IsSetOff: true,
	}, nil
}

// WatchDue closes the gate on all money for a refund's payee, who has had one of its payments twice.
// If a match booked that money as due, it is given with the amount.
func WatchDue(b *domain.Book, refund Refund, payment, match domain.ID, booked domain.Amount) {
	b.Save(domain.StepBack{
		Identity: b.NewIdentity(), RefundID: refund.ID, PaymentID: payment, PayeeID: refund.PartyID,
		Currency: refund.Currency, IsDue: true, MatchID: match, Booked: booked,
	})
}

// DebtOutcome is how a payee's debt ended.
type DebtOutcome string

// The payee has kept what was written off, so it still pays a refund that comes to be owed again.
const (
	PaidBack   DebtOutcome = "PAID_BACK"
	WrittenOff DebtOutcome = "WRITTEN_OFF"
)

// Values lists the outcomes.
func (DebtOutcome) Values() []string { return domain.Names(PaidBack, WrittenOff) }

// ConfirmSettled takes a person's word for what became of all that is still due for a payment.
func ConfirmSettled(b *domain.Book, payment RefundPayment, outcome DebtOutcome, all []Evidence) {
	var steps []domain.StepBack
	for _, evidence := range all {
		if step := evidence.StepBack; step.PaymentID == payment.ID && step.IsDue {
			step.Settled += onlyIf(outcome == PaidBack, evidence.Money.Amount)
			step.IsWrittenOff = outcome == WrittenOff
			steps = append(steps, step)
		}
	}
	confirm(b, payment, steps, "refund_payment.confirmed_settled")
}
