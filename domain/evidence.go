package domain

import "time"

// CodePaymentMayBePaid refuses to step a payment back while a bank line could be that payment.
var CodePaymentMayBePaid = Code{"PaymentMayBePaid", AgainstRule}

// Evidence says that a payment which stepped back may have been paid all the same.
type Evidence struct {
	StepBack StepBack
	// The line that nobody has explained. There is none if it was withdrawn, or if a payout was voided.
	LineID ID
	Date   Date
	Money  Money
}

// Concerns reports whether the step back can still close the gate, given its payment as that is now.
func (s StepBack) Concerns(payment RefundPayment) bool {
	// A stopped payment can be matched by its fee alone.
	isSeen := !payment.IsStopped() && (!payment.MatchID.IsZero() || !payment.PayoutID.IsZero())
	return s.ConfirmedAt.IsZero() && !isSeen
}

func (e Evidence) reason() *Refusal {
	if e.LineID.IsZero() {
		return Refuse(CodeMayBePaid, "payment %s had been seen to leave, by a bank line or a payout that was taken back since; "+
			"match it again, or confirm that it was never sent", e.StepBack.PaymentID)
	}
	return Refuse(CodeMayBePaid, "bank line %s of %s, for %s, may be payment %s; match or book that line first",
		e.LineID, e.Date, e.Money, e.StepBack.PaymentID)
}

// Refusal refuses the step back itself: the person explains the line first.
func (e Evidence) Refusal() error {
	if !e.StepBack.FileID.IsZero() {
		return Refuse(CodeACHFileInUse, "the bank seems to have taken this file: line %s of %s, for %s, agrees with it; "+
			"reconcile the account, or if that line is something else, match or book it first", e.LineID, e.Date, e.Money)
	}
	return Refuse(CodePaymentMayBePaid, "bank line %s of %s, for %s, may be this payment; "+
		"reconcile the account, or if that line is something else, match or book it first", e.LineID, e.Date, e.Money).On(e.StepBack.Field)
}

// stepBackOf describes the lines that could be a payment. It gives false for one that no bank would show.
func (b *Book) stepBackOf(payment RefundPayment) (StepBack, bool) {
	account := b.Chart.Account(payment.ClearingAccountID)
	first, last := min(DateOf(payment.CompletedAt, b.Zone), b.Today()), b.Today()
	if payment.Status.IsSent() {
		last = DateOf(payment.SentAt, b.Zone)
		first = min(first, last)
	}
	step := StepBack{
		RefundID: payment.RefundID, PaymentID: payment.ID, Currency: payment.Currency, Amounts: []Amount{payment.Amount},
		FirstDate: first.AddDays(-BankDaysBefore), LastDate: last.AddDays(BankDaysAfter),
	}
	if fees := payment.NetFees(); fees != 0 {
		step.Amounts = append(step.Amounts, payment.Amount-fees)
	}
	if payment.Method == MethodCheck {
		// A bank may pay a stale cheque, and for as long after its stop as before.
		step.LastDate = b.Today().AddDays(ChequeDaysAfter)
	}
	if account.Purpose == ForBank && account.StableName != BankAccounts {
		step.BankAccountID = account.ID
	}
	return step, account.HoldsItems()
}

// askToStepBack has the store refuse the decision if an unmatched bank line could be the payment.
func (b *Book) askToStepBack(payment RefundPayment, field string) {
	if step, shows := b.stepBackOf(payment); shows {
		step.Field = field
		b.changes.StepBacks = append(b.changes.StepBacks, step)
	}
}

// watchFor remembers a payment that a bank may still pay, so that its line will close the gate.
func (b *Book) watchFor(payment RefundPayment, records *Records) {
	if step, shows := b.stepBackOf(payment); shows && payment.isUnderWay() && !payment.isWithProcessor() {
		b.keepStepBack(step, records)
	}
}

func (b *Book) keepStepBack(step StepBack, records *Records) {
	step.Identity = b.identity()
	records.StepBacks = append(records.StepBacks, step)
	b.save(step)
}

// watchPayee widens the step backs of a refund that is undone, since another refund can now take its place.
func (b *Book) watchPayee(refund *Refund, records *Records) {
	for _, step := range records.StepBacks {
		if step.RefundID != refund.ID {
			continue
		}
		if payment, err := refund.Payment(step.PaymentID); err != nil || !payment.isWithProcessor() {
			step.PayeeID = refund.PartyID
			b.save(step)
		}
	}
}

// CompletePayment records that a bank line or a payout shows a payment that still waited.
// That is a fact, so it does not ask the gate.
func (b *Book) CompletePayment(refund *Refund, id ID, at time.Time) (Transition, error) {
	payment, err := refund.Payment(id)
	if err != nil {
		return Transition{}, err
	}
	was := payment.Status
	completed := b.advancePayment(refund, payment, Transition{Status: Completed, At: at})
	payment.EarlierStatus = was
	b.keepRefund(refund)
	return completed, nil
}

// ReopenPayment returns a payment to the status that it had before a match of a line, or
// else a payout, completed it. The gate closes, since that may have been right after all.
func (b *Book) ReopenPayment(refund *Refund, id, line ID, records *Records) error {
	payment, err := refund.Payment(id)
	if err != nil {
		return err
	}
	earlier := payment.EarlierStatus
	if !earlier.IsSent() {
		b.correct(records.Journal.standing(refund.ID, id))
		payment.SentAt, payment.PaidTwice = time.Time{}, 0
	}
	b.takeStatus(payment, Transition{Status: earlier, At: b.Now})
	b.keepStepBack(StepBack{RefundID: refund.ID, PaymentID: id, Currency: payment.Currency, WasCleared: true, LineID: line}, records)
	if earlier.HasEnded() && refund.isVendors() {
		b.undoRefund(refund, records, b.correctionTime)
	}
	b.keepRefund(refund)
	return nil
}

// ConfirmUnsent takes a person's word that a payment never left, given the evidence against its refund.
// That opens the gate only where there is no bank line left to explain.
func (b *Book) ConfirmUnsent(payment RefundPayment, all []Evidence) error {
	confirmed := false
	for _, evidence := range all {
		if evidence.StepBack.PaymentID != payment.ID {
			continue
		}
		if !evidence.LineID.IsZero() {
			return evidence.Refusal()
		}
		evidence.StepBack.ConfirmedAt = b.Now
		b.save(evidence.StepBack)
		confirmed = true
	}
	if confirmed {
		b.save(payment)
		b.emitPayment("refund_payment.confirmed_unsent", payment)
	}
	return nil
}
