package trade

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/contraledger/contra/domain"
)

// CodeSetOffExceedsDue refuses to pay a refund out of more than is due from its payee.
var CodeSetOffExceedsDue = domain.Code{Name: "SetOffExceedsDue", Class: domain.AgainstRule}

// CodeSettledExceedsDue refuses to settle more than a payee has had too much.
var CodeSettledExceedsDue = domain.Code{Name: "SettledExceedsDue", Class: domain.AgainstRule}

// Due is money that went out twice, or with a negative amount a payment that was set off against such money.
type Due struct {
	StepBack domain.StepBack
	Amount   domain.Amount
}

// DueOf gives what a step back adds to its payee's debt, given its payment as that is now.
func DueOf(b *domain.Book, step domain.StepBack, payment RefundPayment) Due {
	switch {
	case step.IsSetOff:
		stands := payment.IsSetOff(b.Chart) && payment.RemovedAt.IsZero() && !payment.Status.HasEnded()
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
func (p RefundPayment) IsSetOff(chart *domain.Chart) bool {
	return chart.Account(p.ClearingAccountID).StableName == domain.DueFromPayees
}

// SetOffOf describes a payment that is a set-off, so that its payee's debt will count it.
func SetOffOf(b *domain.Book, payment RefundPayment, payee domain.ID) (domain.StepBack, error) {
	if payment.AwaitsAnyFile() {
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

// Debt is what a payee still has of some money that went out twice.
type Debt struct {
	StepBack   domain.StepBack
	Open       domain.Amount // neither paid back nor set off
	WrittenOff domain.Amount // the part of that which is in bad debt
}

// Debt finds a step back among the open dues, given the entries that name its payment as their source.
func (d Dues) Debt(b *domain.Book, step domain.StepBack, writeOffs domain.Journal) Debt {
	return Debt{
		StepBack: step,
		Open:     domain.Sum(d, func(due Due) domain.Amount { return onlyIf(due.StepBack.ID == step.ID, due.Amount) }),
		WrittenOff: domain.Sum(writeOffs, func(entry domain.Entry) domain.Amount {
			return onlyIf(entry.PartID == step.ID, entry.NetOn(b.AccountID(domain.BadDebt)))
		}),
	}
}

// Due is the part that closes the gate.
func (d Debt) Due() domain.Money { return d.StepBack.Currency.Of(max(d.Open-d.WrittenOff, 0)) }

// RecoverWriteOff takes out of bad debt what the payee no longer has.
func (d Debt) RecoverWriteOff(b *domain.Book) { d.writeOff(b, min(d.Open-d.WrittenOff, 0)) }

// writeOff moves an amount to bad debt, or a negative one back.
func (d Debt) writeOff(b *domain.Book, amount domain.Amount) {
	if amount == 0 {
		return
	}
	event, memo := "paid_twice.written_off", "Wrote off what was paid twice"
	if amount < 0 {
		event, memo = "paid_twice.recovered", "Recovered what was paid twice and written off"
	}
	step := d.StepBack
	b.Emit(domain.Event{
		Type: event, ObjectID: step.PaymentID, ParentID: step.RefundID, Amount: amount.Abs(), Currency: step.Currency,
	})
	b.Post(domain.Entry{
		Type: domain.EntryPayeeWriteOff, Currency: step.Currency, EntryAt: b.CorrectionTime(b.Now),
		SourceKind: domain.KindRefundPayment, SourceID: step.PaymentID, PartID: step.ID,
		Notes: domain.Notes{Memo: memo},
		Lines: []domain.Line{
			domain.Dr(b.AccountID(domain.BadDebt), amount),
			domain.Cr(b.AccountID(domain.DueFromPayees), amount).Of(step.PayeeID),
		},
	})
}

// Settling is a person's word for what became of money that a payment paid twice.
type Settling struct {
	Outcome DebtOutcome
	// Amount is all that is still due, if it is zero. Only a stated amount reaches what was
	// written off or set off, so that saying the same again changes nothing.
	Amount domain.Amount
}

// ConfirmSettled records that some of a payment's debts were paid back, or writes them off. A repayment
// covers what is due, then what was written off, and then what was set off against the payment's refund.
func ConfirmSettled(
	b *domain.Book, refund *Refund, payment RefundPayment, word Settling, debts []Debt, records *Records,
) error {
	debts = slices.DeleteFunc(debts, func(d Debt) bool { return d.StepBack.PaymentID != payment.ID })
	due := domain.Sum(debts, func(d Debt) domain.Amount { return d.Due().Amount })
	most := due
	own := -1 // the debt that is the payment's PaidTwice
	for i, debt := range debts {
		if debt.StepBack.MatchID.IsZero() {
			own = i
		}
	}
	var setOffs []domain.Entry
	if word.Outcome == PaidBack {
		if own >= 0 && payment.Status.IsSent() {
			setOffs = setOffsOf(b, payment, records)
		}
		most = domain.Sum(debts, func(d Debt) domain.Amount { return d.Open }) + setOffBy(b, setOffs)
	}
	left := cmp.Or(word.Amount, due)
	if left < 0 || left > most {
		requested, limit := payment.Currency.Of(left), payment.Currency.Of(most)
		return domain.Refuse(CodeSettledExceedsDue, "%s cannot be settled: at most %s is left of what this payment "+
			"paid twice", requested, limit).With("requested", requested).With("due", limit).On("amount")
	}
	shares := make([]domain.Amount, len(debts))
	for i, debt := range debts {
		shares[i] = min(left, debt.Due().Amount)
		left -= shares[i]
	}
	for i, debt := range debts {
		more := min(left, debt.Open-shares[i])
		shares[i] += more
		left -= more
	}
	if left > 0 {
		owed, err := refund.Payment(payment.ID)
		if err != nil {
			return err
		}
		if err := oweAgain(b, refund, owed, left, setOffs, records); err != nil {
			return err
		}
		payment = *owed
		shares[own] += left
		debts[own].Open += left
	}
	var steps []domain.StepBack
	for i, debt := range debts {
		if shares[i] > 0 {
			steps = append(steps, debt.settle(b, word.Outcome, shares[i]))
		}
	}
	event := paymentEvent("refund_payment.confirmed_settled", payment)
	settled := strconv.AppendInt(nil, int64(cmp.Or(word.Amount, due)), 10)
	event.Changes = []domain.FieldChange{{Field: "settled", After: settled, IsAmount: true}}
	confirm(b, payment, steps, event)
	return nil
}

func (d Debt) settle(b *domain.Book, outcome DebtOutcome, amount domain.Amount) domain.StepBack {
	if outcome == WrittenOff {
		d.writeOff(b, amount)
		d.StepBack.IsWrittenOff = true
		return d.StepBack
	}
	d.Open -= amount
	d.RecoverWriteOff(b)
	d.StepBack.Settled += amount
	return d.StepBack
}

// setOffsOf finds the entries that paid a payment's refund out of what it had paid twice.
func setOffsOf(b *domain.Book, payment RefundPayment, records *Records) []domain.Entry {
	return slices.DeleteFunc(records.Standing(payment.RefundID, payment.ID), func(entry domain.Entry) bool {
		return entry.NetOn(b.AccountID(domain.DueFromPayees)) >= 0
	})
}

func setOffBy(b *domain.Book, entries []domain.Entry) domain.Amount {
	return -domain.Sum(entries, func(e domain.Entry) domain.Amount {
		return e.NetOn(b.AccountID(domain.DueFromPayees))
	})
}

// oweAgain reverses a payment's set-offs, since some of that money had been paid back. Keeping the refund
// sets the rest off afresh. A fixed refund cannot be partly paid, so it is undone, and the rest is due again.
func oweAgain(
	b *domain.Book, refund *Refund, payment *RefundPayment, repaid domain.Amount, setOffs []domain.Entry,
	records *Records,
) error {
	when := func(original time.Time) time.Time { return b.CorrectionTime(domain.Latest(b.Now, original)) }
	for _, entry := range setOffs {
		b.Post(entry.Reversal(when(entry.EntryAt)))
	}
	payment.Recovered = payment.PaidTwice + repaid
	payment.PaidTwice += setOffBy(b, setOffs)
	payment.UpdatedAt = b.Now
	if refund.IsFixed {
		if refund.Committed() > 0 {
			return domain.Refuse(CodeRefundFixed, "the refund is of a card charge or a credit account, and the rest "+
				"of it was really paid; give the repayment back as a new credit or refund").On("amount")
		}
		undoRefund(b, refund, records, when)
	}
	saveRefund(b, refund, "refund.changed")
	return nil
}
