package trade

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
)

// MaxChequeNumber is the highest number that a cheque can have.
const MaxChequeNumber = 9_999_999_999

// CodeNotACheque refuses to treat another payment as a cheque.
var CodeNotACheque = domain.Code{Name: "PaymentNotACheque", Class: domain.AgainstRule}

// ChequeOrder gives the number of a cheque that was written by hand.
type ChequeOrder struct {
	Number string
	// BankAccountID may be left out where the payment can be drawn on only one.
	BankAccountID domain.ID
}

// TakeChequeNumber gives a payment its number for good, if the order has one. The store refuses a number in use.
func (p *RefundPayment) TakeChequeNumber(order ChequeOrder) error {
	const field = "cheque_number"
	if order == (ChequeOrder{}) {
		return nil
	}
	number, err := strconv.ParseUint(order.Number, 10, 64)
	bare := strconv.FormatUint(number, 10)
	switch {
	case err != nil || number == 0 || number > MaxChequeNumber:
		return domain.Invalid(field, "must be a whole number from 1 to %d", MaxChequeNumber)
	case p.Method != MethodCheck:
		return domain.Refuse(CodeNotACheque, "only a payment by CHECK has a number, and this is by %s", p.Method).
			On(field)
	case p.ChequeNumber != "" && p.ChequeNumber != bare:
		return domain.Invalid(field, "the cheque already has the number %s; to write another, reissue it",
			p.ChequeNumber)
	}
	p.ChequeNumber, p.DrawnOn = bare, order.BankAccountID
	return nil
}

// NumberCheque gives a number to a cheque that was recorded without one.
func NumberCheque(b *domain.Book, payment RefundPayment, order ChequeOrder) error {
	had := payment.ChequeNumber
	if err := payment.TakeChequeNumber(order); err != nil {
		return err
	}
	if had == "" {
		payment.UpdatedAt = b.Now
	}
	b.Save(payment)
	return nil
}

// mayBeCheque reports whether a draft can be a stored payment, as far as their numbers tell.
func (p RefundPayment) mayBeCheque(stored RefundPayment) bool {
	return p.ChequeNumber == "" || stored.ChequeNumber == "" || p.ChequeNumber == stored.ChequeNumber
}

// ReferenceOf is a payment's reference number, or else the one that it has from its refund.
func (r Refund) ReferenceOf(payment RefundPayment) string {
	return cmp.Or(payment.ReferenceNumber, r.PassedOn(r.ReferenceNumber, payment))
}

// PassedOn gives a name of the refund to one of its payments, unless it is the number of an earlier cheque.
// The bank's debit of that cheque would otherwise be taken for this payment.
func (r Refund) PassedOn(name string, to RefundPayment) string {
	for _, earlier := range r.Payments {
		if earlier.Method != MethodCheck || earlier.ID.Compare(to.ID) >= 0 {
			continue
		}
		number := cmp.Or(earlier.ChequeNumber, earlier.ReferenceNumber)
		if number == "" && earlier.Status.HasEnded() && isNumber(r.ReferenceNumber) {
			number = r.ReferenceNumber
		}
		if strings.TrimLeft(number, "0") == strings.TrimLeft(name, "0") {
			return ""
		}
	}
	return name
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// OrReference is the order with the reference number as its number, if it has none and that is one.
func (o ChequeOrder) OrReference(reference string) ChequeOrder {
	if o.Number == "" && isNumber(reference) {
		o.Number = reference
	}
	return o
}

// IsUncashed reports whether the payment is a cheque that was sent, and that no bank has been seen to pay.
func (p RefundPayment) IsUncashed() bool {
	return p.Method == MethodCheck && p.Status.IsSent() && p.RemovedAt.IsZero() && !p.isSeen()
}

// StaleBefore is the earliest date of a cheque that is not yet over six months old.
func StaleBefore(today domain.Date) domain.Date {
	day := today.Start(time.UTC)
	before := day.AddDate(0, -6, 0)
	if before.Day() != day.Day() {
		before = before.AddDate(0, 0, 1-before.Day()) // that month was too short, so all of it is stale
	}
	return domain.DateOf(before, time.UTC)
}

// ReissueCheque stops a cheque and adds a pending one in its place, even to a fixed refund.
// The new one goes to the address that the payee has now.
func ReissueCheque(
	b *domain.Book, refund *Refund, id domain.ID, externalID string, records *Records,
) (RefundPayment, error) {
	payment, err := replaceCheque(b, refund, id, RefundPayment{ExternalID: externalID}, records)
	if err == nil {
		b.Claim(domain.KindRefundPayment, externalID, payment.ID)
		b.AddOrder(refund.orderToRecord(payment, RefundPayment{}))
	}
	return payment, err
}

// RecallCheque is ReissueCheque for a voided run. It only puts things back as they were, so it is no order.
func RecallCheque(b *domain.Book, refund *Refund, payment RefundPayment, records *Records) error {
	_, err := replaceCheque(b, refund, payment.ID, RefundPayment{SourceID: payment.SourceID}, records)
	return err
}

func replaceCheque(
	b *domain.Book, refund *Refund, id domain.ID, next RefundPayment, records *Records,
) (RefundPayment, error) {
	old, err := refund.Payment(id)
	if err != nil {
		return next, err
	}
	if err := cmp.Or(old.checkReissuable(), refund.checkChangeable()); err != nil {
		return next, err
	}
	askToStepBack(b, *refund, *old, "")
	stopPayment(b, refund, old, Transition{Status: Cancelled, At: b.Now}, records)

	next.Identity, next.RefundID = b.NewIdentity(), refund.ID
	next.Currency, next.Amount = old.Currency, old.Amount
	next.Method, next.Processor, next.ClearingAccountID = old.Method, old.Processor, old.ClearingAccountID
	next.Notes = old.Notes
	next.ReferenceNumber = "" // it may be the old cheque's number
	next.Status = Pending
	next.CompletedAt = b.Now
	next.UpdatedAt = b.Now
	RecordTransition(b, next.ID, Transition{Status: Pending, At: b.Now})
	if err := checkPayable(*refund, next); err != nil {
		return next, err
	}
	refund.Payments = append(refund.Payments, next)
	KeepRefund(b, refund)
	emitPayment(b, "refund_payment.created", next)
	return next, nil
}

func (p RefundPayment) checkReissuable() error {
	switch {
	case p.Method != MethodCheck:
		return domain.Refuse(CodeNotACheque, "only a payment by CHECK can be reissued, and this is by %s", p.Method)
	case p.Status.HasEnded():
		return domain.Refuse(CodeIllegalTransition, "the cheque is already %s", p.Status)
	case p.isSeen():
		return domain.Refuse(CodePaymentSettled, "the cheque is %s, so it has been paid", p.Evidence())
	case !p.isUnderWay():
		return domain.Refuse(CodeIllegalTransition, "the cheque has not been written yet, so there is nothing to stop")
	}
	return nil
}

// CurrentPayment is the payment that stands for a fixed refund: its only one, unless a cheque was reissued.
func (r Refund) CurrentPayment() RefundPayment {
	for _, payment := range slices.Backward(r.Payments) {
		if !payment.Status.HasEnded() {
			return payment
		}
	}
	return r.Payments[len(r.Payments)-1]
}

// endsWithItsPayments reports whether the refund is fixed, and has no payment left.
func (r Refund) endsWithItsPayments() bool { return r.IsFixed && r.CurrentPayment().Status.HasEnded() }

// ChequeRunID is the payment's file, if that is a cheque run.
func (p RefundPayment) ChequeRunID() domain.ID {
	if p.ChequeNumber == "" {
		return domain.ID{}
	}
	return p.FileID
}
