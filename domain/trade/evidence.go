package trade

import (
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
)

// CodePaymentMayBePaid refuses to step a payment back while a bank line could be that payment.
var CodePaymentMayBePaid = domain.Code{Name: "PaymentMayBePaid", Class: domain.AgainstRule}

// CodeACHFileInUse refuses to void a file that the bank seems to have taken.
var CodeACHFileInUse = domain.Code{Name: "AchFileInUse", Class: domain.AgainstRule}

// Evidence says that a payment which stepped back may have been paid all the same, or that it paid twice.
type Evidence struct {
	StepBack domain.StepBack
	// The line that nobody has explained. There is none if it was withdrawn, for a voided payout or a duplicate.
	LineID domain.ID
	Date   domain.Date
	Money  domain.Money // the line's, or what is still due
}

// UnplacedRefund is a settlement's row that says that a processor refunded a sale. It is still an exception.
type UnplacedRefund struct {
	RowID     domain.ID
	Processor string
	Date      domain.Date
	Money     domain.Money
}

func (u UnplacedRefund) reason() *domain.Refusal {
	return domain.Refuse(CodeMayBeRefunded, "%s refunded %s on %s, which may be of this sale; "+
		"link or book settlement exception %s first", u.Processor, u.Money, u.Date, u.RowID)
}

// StepBackConcerns reports whether the step back can still close the gate, given its payment as that is now.
func StepBackConcerns(s domain.StepBack, payment RefundPayment) bool {
	if s.IsDuplicate {
		return s.ConfirmedAt.IsZero() && payment.Status == Returned
	}
	// A stopped payment can be matched by its fee alone.
	isSeen := !payment.IsStopped() && (!payment.MatchID.IsZero() || !payment.PayoutID.IsZero())
	return s.ConfirmedAt.IsZero() && !isSeen
}

// reasonsOf gives the gate one reason for each payment and line.
func reasonsOf(all []Evidence, order domain.Order) (reasons []*domain.Refusal) {
	for i, e := range all {
		isSame := func(other Evidence) bool {
			return other.LineID == e.LineID && other.StepBack.PaymentID == e.StepBack.PaymentID &&
				other.StepBack.IsDue == e.StepBack.IsDue
		}
		repays := e.StepBack.IsDue && order.IsSetOff
		if !repays && !slices.ContainsFunc(all[:i], isSame) {
			reasons = append(reasons, e.reason())
		}
	}
	return reasons
}

// Code is that under which the evidence closes the gate.
func (e Evidence) Code() domain.Code {
	if e.StepBack.IsDue {
		return CodePaidTwice
	}
	return CodeMayBePaid
}

func (e Evidence) reason() *domain.Refusal {
	if e.StepBack.IsDue {
		return domain.Refuse(CodePaidTwice, "payment %s went out twice, so money is due from this payee; "+
			"set that off, or confirm that it is settled", e.StepBack.PaymentID)
	}
	if e.StepBack.IsRemittance {
		return domain.Refuse(CodeMayBePaid, "bank line %s of %s, for %s, may be the voided remittance %s; "+
			"match or book that line first. If the state was paid, send nothing more: book the line, "+
			"record the remittance again, undo the booking, and match the line to that remittance",
			e.LineID, e.Date, e.Money, e.StepBack.PaymentID)
	}
	if e.StepBack.IsDuplicate {
		return domain.Refuse(CodeMayBePaid, "payment %s was returned as a duplicate (%s), so the payee probably has "+
			"the money; ask the bank, and confirm that the payment did not arrive", e.StepBack.PaymentID, duplicateCode)
	}
	if e.LineID.IsZero() {
		return domain.Refuse(CodeMayBePaid,
			"payment %s had been seen to leave, by a bank line or a payout that was taken back since; "+
				"match it again, or confirm that it was never sent", e.StepBack.PaymentID)
	}
	return domain.Refuse(CodeMayBePaid, "bank line %s of %s, for %s, may be payment %s; match or book that line first",
		e.LineID, e.Date, e.Money, e.StepBack.PaymentID)
}

// Refusal refuses the step back itself: the person explains the line first.
func (e Evidence) Refusal() error {
	if !e.StepBack.FileID.IsZero() {
		return domain.Refuse(CodeACHFileInUse,
			"the bank seems to have taken this file: line %s of %s, for %s, agrees with it; "+
				"reconcile the account, or if that line is something else, match or book it first",
			e.LineID, e.Date, e.Money)
	}
	return domain.Refuse(CodePaymentMayBePaid, "bank line %s of %s, for %s, may be this payment; "+
		"reconcile the account, or if that line is something else, match or book it first", e.LineID, e.Date, e.Money).
		On(e.StepBack.Field)
}

// StepBackOf describes the lines that could be a payment. It gives false for one that no bank would show.
func StepBackOf(b *domain.Book, payment RefundPayment) (domain.StepBack, bool) {
	account := b.Chart.Account(payment.ClearingAccountID)
	first, last := min(domain.DateOf(payment.CompletedAt, b.Zone), b.Today()), b.Today()
	if payment.Status.IsSent() {
		last = domain.DateOf(payment.SentAt, b.Zone)
		first = min(first, last)
	}
	step := domain.StepBack{
		RefundID: payment.RefundID, PaymentID: payment.ID, Currency: payment.Currency,
		Amounts:   []domain.Amount{payment.Amount},
		FirstDate: first.AddDays(-domain.BankDaysBefore), LastDate: last.AddDays(domain.BankDaysAfter),
	}
	for _, number := range []string{payment.ChequeNumber, payment.ReferenceNumber} {
		if number != "" {
			step.ReferenceNumbers = append(step.ReferenceNumbers, number)
		}
	}
	if fees := payment.NetFees(); fees != 0 {
		step.Amounts = append(step.Amounts, payment.Amount-fees)
	}
	if payment.Method == MethodCheck {
		// A bank may pay a stale cheque, and for as long after its stop as before.
		step.LastDate = b.Today().AddDays(domain.ChequeDaysAfter)
	}
	if account.Purpose == domain.ForBank && account.StableName != domain.BankAccounts {
		step.BankAccountID = account.ID
	}
	return step, account.HoldsItems()
}

// stepBackOf is StepBackOf, where a payment with no reference number of its own goes by its refund's.
func (r Refund) stepBackOf(b *domain.Book, payment RefundPayment) (domain.StepBack, bool) {
	payment.ReferenceNumber = r.ReferenceOf(payment)
	return StepBackOf(b, payment)
}

// SentElsewhere describes the lines which would say that a payment has left, though it waits for a file.
// An amount alone says that only after a restore, since many refunds have the same.
func (r Refund) SentElsewhere(b *domain.Book, payment RefundPayment, restore domain.Restore) (domain.StepBack, bool) {
	step, shows := r.stepBackOf(b, payment)
	if restore.MayHaveSent(payment.ID) {
		return InForgottenFile(step, payment.Method, restore), shows
	}
	step.NeedsProof = true
	return step, shows
}

// InForgottenFile widens a step back to the debit of a whole ACH file, whose total is forgotten too.
func InForgottenFile(step domain.StepBack, method Method, restore domain.Restore) domain.StepBack {
	if method == MethodACH {
		step.ReferenceNumbers = slices.Concat(step.ReferenceNumbers, restore.CompanyIDs)
	}
	return step
}

// WatchForgotten widens and keeps those of a decision's step backs whose payments a forgotten file may have taken.
func WatchForgotten(b *domain.Book, steps []domain.StepBack, restore domain.Restore) {
	for i, step := range steps {
		if step.FileMethod != "" && restore.MayHaveSent(step.PaymentID) {
			steps[i] = InForgottenFile(step, Method(step.FileMethod), restore)
			steps[i].Identity = b.NewIdentity()
			b.Save(steps[i])
		}
	}
}

// keepQuotedReferences has the store refuse an edit of a waiting payment's reference, if a debit quotes that.
func keepQuotedReferences(b *domain.Book, was, now Refund) {
	for _, payment := range was.Payments {
		edited, err := now.Payment(payment.ID)
		if !payment.AwaitsAnyFile() || err != nil || now.ReferenceOf(*edited) == was.ReferenceOf(payment) {
			continue
		}
		if step, shows := was.SentElsewhere(b, payment, domain.Restore{}); shows {
			step.Field = "reference_number"
			b.AddStepBack(step)
		}
	}
}

// askToStepBack has the store refuse the decision if an unmatched bank line could be the payment.
func askToStepBack(b *domain.Book, refund Refund, payment RefundPayment, field string) {
	step, shows := refund.stepBackOf(b, payment)
	if !shows {
		return
	}
	step.Field = field
	isACHByHand := payment.Method == MethodACH && payment.Processor == "" && payment.FileID.IsZero()
	if payment.AwaitsAnyFile() || isACHByHand {
		step.FileMethod, step.PayeeID = string(payment.Method), refund.PartyID
	}
	b.AddStepBack(step)
}

// watchFor remembers a payment that a bank may still pay, so that its line will close the gate.
func watchFor(b *domain.Book, refund Refund, payment RefundPayment, records *Records) {
	if step, shows := refund.stepBackOf(b, payment); shows && payment.isUnderWay() && !payment.isWithProcessor() {
		KeepStepBack(b, step, records)
	}
}

// duplicateCode is how a payee's bank returns an ACH entry that it has had before.
const duplicateCode = "R24"

// WatchDuplicate closes the gate on a refund whose payment comes back as a duplicate,
// unless the book already has the other payment, as one that paid the refund twice.
func WatchDuplicate(b *domain.Book, refund *Refund, payment RefundPayment, code string, records *Records) {
	paidTwice := domain.Sum(refund.Payments, func(p RefundPayment) domain.Amount { return p.PaidTwice })
	isWatched := slices.ContainsFunc(records.stepBacksOf(refund.ID), func(step domain.StepBack) bool {
		return step.PaymentID == payment.ID && step.IsDuplicate
	})
	if !strings.EqualFold(strings.TrimSpace(code), duplicateCode) || paidTwice >= payment.Amount || isWatched {
		return
	}
	KeepStepBack(b, domain.StepBack{
		RefundID: refund.ID, PaymentID: payment.ID, Currency: payment.Currency, IsDuplicate: true,
	}, records)
	if refund.IsUndone() {
		watchPayee(b, refund, records)
	}
}

// KeepStepBack records a step back, so that the gate watches for its bank line.
func KeepStepBack(b *domain.Book, step domain.StepBack, records *Records) {
	step.Identity = b.NewIdentity()
	records.stepBacks = append(records.stepBacks, step)
	b.Save(step)
}

// watchPayee widens the step backs of a refund that frees a target, since another refund can now take its place.
func watchPayee(b *domain.Book, refund *Refund, records *Records) {
	for _, step := range records.stepBacksOf(refund.ID) {
		if payment, err := refund.Payment(step.PaymentID); err != nil || !payment.isWithProcessor() {
			step.PayeeID = refund.PartyID
			b.Save(step)
		}
	}
}

// CompletePayment records that a bank line or a payout shows a payment that still waited.
// That is a fact, so it does not ask the gate.
func CompletePayment(b *domain.Book, refund *Refund, id domain.ID, at time.Time) (Transition, error) {
	payment, err := refund.Payment(id)
	if err != nil {
		return Transition{}, err
	}
	was := payment.Status
	completed := advancePayment(b, refund, payment, Transition{Status: Completed, At: at})
	payment.EarlierStatus = was
	KeepRefund(b, refund)
	return completed, nil
}

// ReopenPayment returns a payment to the status that it had before a match of a line, or
// else a payout, completed it. The gate closes, since that may have been right after all.
func ReopenPayment(b *domain.Book, refund *Refund, id, line domain.ID, records *Records) error {
	payment, err := refund.Payment(id)
	if err != nil {
		return err
	}
	earlier := payment.EarlierStatus
	if !earlier.IsSent() {
		b.Correct(records.Standing(refund.ID, id))
		payment.PaidTwice = 0
	}
	if !earlier.IsSent() && earlier != Returned {
		payment.SentAt = time.Time{}
	}
	TakeStatus(b, payment, Transition{Status: earlier, At: b.Now})
	WatchLine(b, *payment, line, records)
	if refund.endsWithItsPayments() {
		undoRefund(b, refund, records, b.CorrectionTime)
	}
	KeepRefund(b, refund)
	return nil
}

// WatchLine closes the gate on a payment's refund until a line that had cleared the payment is explained.
func WatchLine(b *domain.Book, payment RefundPayment, line domain.ID, records *Records) {
	watchesLine := func(step domain.StepBack) bool {
		return step.PaymentID == payment.ID && step.WasCleared && step.LineID == line && step.ConfirmedAt.IsZero()
	}
	if slices.ContainsFunc(records.stepBacksOf(payment.RefundID), watchesLine) {
		return
	}
	KeepStepBack(b, domain.StepBack{
		RefundID: payment.RefundID, PaymentID: payment.ID, Currency: payment.Currency, WasCleared: true, LineID: line,
	}, records)
}

// ConfirmUnsent takes a person's word that a payment never left, given the evidence against its refund.
// That opens the gate only where there is no bank line left to explain.
func ConfirmUnsent(b *domain.Book, payment RefundPayment, all []Evidence) error {
	var steps []domain.StepBack
	for _, evidence := range all {
		if evidence.StepBack.PaymentID != payment.ID || evidence.StepBack.IsDue {
			continue
		}
		if !evidence.LineID.IsZero() {
			return evidence.Refusal()
		}
		steps = append(steps, evidence.StepBack)
	}
	confirm(b, payment, steps, paymentEvent("refund_payment.confirmed_unsent", payment))
	return nil
}

func confirm(b *domain.Book, payment RefundPayment, steps []domain.StepBack, event domain.Event) {
	if len(steps) == 0 {
		return
	}
	for _, step := range steps {
		step.ConfirmedAt = b.Now
		b.Save(step)
	}
	b.Save(payment)
	b.Emit(event)
}
