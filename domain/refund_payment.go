package domain

import (
	"cmp"
	"slices"
	"time"
)

// The refusals of a refund payment.
var (
	CodePaymentsExceedRefund = Code{"PaymentsExceedRefund", AgainstRule}
	CodePaymentSettled       = Code{"PaymentSettled", AgainstRule}
)

// RefundPayment is one way in which a refund's money leaves.
type RefundPayment struct {
	Identity
	ExternalID        string
	RefundID          ID
	Currency          Currency
	Amount            Amount
	ProcessingFee     Amount
	RefundedFees      []Fee
	Method            Method
	Processor         string
	ClearingAccountID ID
	SourceID          ID
	CompletedAt       time.Time // as the request dated it
	Notes

	Status             PaymentStatus
	SentAt             time.Time
	ProcessorReference string
	ReturnCode         string
	// EarlierStatus is the one that it had before a match or a payout completed it, while that is its last step.
	EarlierStatus PaymentStatus
	// PaidTwice is the part that its refund no longer owed, when it was paid after it had been stopped.
	PaidTwice Amount
	Settlement
	UpdatedAt time.Time
	RemovedAt time.Time // when it was deleted, or replaced by an edit
}

// Settlement is the evidence that a payment's money has really left.
type Settlement struct {
	MatchID     ID
	PayoutID    ID
	ACHFileID   ID
	TraceNumber string
}

// evidence names what holds the payment in the books, if anything does.
func (s Settlement) evidence() string {
	switch {
	case !s.MatchID.IsZero():
		return "matched to a bank line"
	case !s.PayoutID.IsZero():
		return "in a payout"
	case !s.ACHFileID.IsZero():
		return "in an ACH file"
	}
	return ""
}

// RefundPaymentOrder asks for a RefundPayment.
type RefundPaymentOrder struct {
	ExternalID    string
	Amount        Amount
	ProcessingFee Amount
	RefundedFees  []FeeOrder
	Route
	Source      Ref
	CompletedAt time.Time
	Status      PaymentStatus // Completed if none
	Notes
}

// Needs lists the documents that the order names.
func (o RefundPaymentOrder) Needs() Needs { return Needs{PaymentSources: []Ref{o.Source}} }

// Payment finds one of the refund's payments.
func (r *Refund) Payment(id ID) (*RefundPayment, error) {
	if i := slices.IndexFunc(r.Payments, func(payment RefundPayment) bool { return payment.ID == id }); i >= 0 {
		return &r.Payments[i], nil
	}
	return nil, NotFound("refund payment", id)
}

// PayRefund adds a payment to a refund that is still owed.
func (b *Book) PayRefund(refund *Refund, order RefundPaymentOrder, records *Records) (RefundPayment, error) {
	if err := cmp.Or(refund.checkChangeable(), refund.checkOurs("")); err != nil {
		return RefundPayment{}, err
	}
	if err := b.addPayment(refund, order, records); err != nil {
		return RefundPayment{}, err
	}
	payment := refund.Payments[len(refund.Payments)-1]
	b.keepRefund(refund)
	b.emitPayment("refund_payment.created", payment)
	return payment, nil
}

func (b *Book) emitPayment(event string, payment RefundPayment) {
	b.emit(Event{Type: event, ObjectID: payment.ID, ParentID: payment.RefundID,
		Status: string(payment.Status), Amount: payment.Amount, Currency: payment.Currency})
}

func (b *Book) addPayment(refund *Refund, order RefundPaymentOrder, records *Records) error {
	payment, err := b.draftPayment(refund, order, records)
	if err != nil {
		return err
	}
	if err := b.checkOpen("completed_at", payment.CompletedAt); err != nil {
		return err
	}
	payment.Identity = b.identity()
	b.claim(KindRefundPayment, payment.ExternalID, payment.ID)
	return b.makePayment(refund, payment, payment.CompletedAt)
}

// draftPayment checks an order and resolves what it names.
func (b *Book) draftPayment(refund *Refund, order RefundPaymentOrder, records *Records) (RefundPayment, error) {
	payment := RefundPayment{
		ExternalID: order.ExternalID, RefundID: refund.ID, Currency: refund.Currency, Amount: order.Amount,
		ProcessingFee: order.ProcessingFee, Method: order.Method, Processor: order.Processor,
		CompletedAt: b.orNow(order.CompletedAt), Status: cmp.Or(order.Status, Completed), UpdatedAt: b.Now,
	}
	err := cmp.Or(checkPositive("refunded_amount", order.Amount), checkNotNegative("refund_processing_fee", order.ProcessingFee))
	if err != nil {
		return payment, err
	}
	if order.Method == MethodStoreCredit && (order.ProcessingFee > 0 || len(order.RefundedFees) > 0) {
		return payment, Invalid("refund_processing_fee", "store credit takes no fees")
	}
	if payment.Notes, err = b.notes(order.Notes, nil); err != nil {
		return payment, err
	}
	if payment.RefundedFees, err = b.fees("refunded_payment_fees", order.RefundedFees); err != nil {
		return payment, err
	}
	if payment.SourceID, err = records.usableSource(order.Source, refund.PartyID); err != nil {
		return payment, err
	}
	payment.ClearingAccountID, err = b.clearing(order.Route, UndepositedPayments)
	return payment, err
}

// checkPayable refuses a payment that its refund cannot take beside its others.
func checkPayable(refund Refund, payment RefundPayment) error {
	switch committed := refund.Committed(); {
	case payment.Status.HasEnded():
		return Invalid("status", "a payment starts as INITIATED, PENDING, PROCESSING, SUBMITTED or COMPLETED")
	case len(refund.Payments) >= MaxRefundParts:
		return Invalid("", "a refund has at most %d payments", MaxRefundParts)
	case refund.paysCreditAsCredit(payment):
		return refuseCreditAsCredit("method")
	case refund.IsDedicated && committed > 0:
		return Refuse(CodeDedicated, "a dedicated refund has one live payment")
	case committed+payment.Amount > refund.Amount:
		of := refund.Currency.Of
		return Refuse(CodePaymentsExceedRefund, "%s is more than the %s still unpaid of a refund of %s",
			of(payment.Amount), of(refund.Amount-committed), of(refund.Amount)).
			On("refunded_amount").With("requested", of(payment.Amount)).With("unpaid", of(refund.Amount-committed))
	}
	return nil
}

// makePayment adds a drafted payment to its refund, and posts it if it starts
// out sent. One that still waits may be dated ahead, for when it is meant to go.
func (b *Book) makePayment(refund *Refund, payment RefundPayment, at time.Time) error {
	if err := checkPayable(*refund, payment); err != nil {
		return err
	}
	b.order(refund.OrderOf(payment))
	if payment.Status.IsSent() {
		if err := b.checkHappened("completed_at", at); err != nil {
			return err
		}
		payment.SentAt = at
		b.postPayment(*refund, payment, at)
	}
	b.recordTransition(payment.ID, Transition{Status: payment.Status, At: at})
	refund.Payments = append(refund.Payments, payment)
	return nil
}

// The lines of a REFUND_PAYMENT entry that move the refund itself come first,
// and its fee's after them.
const paymentLines = 2

func (b *Book) postPayment(refund Refund, payment RefundPayment, at time.Time) {
	tags := refund.Tags.with(payment.Tags)
	clearing := func(amount Amount) Line {
		return b.clearingLine(payment.ClearingAccountID, refund.PartyID, amount).tagged(tags)
	}
	entry := Entry{
		Type: EntryRefundPayment, Currency: refund.Currency, EntryAt: at, SourceKind: KindRefund, SourceID: refund.ID, PartID: payment.ID,
		Notes: Notes{Memo: cmp.Or(payment.Memo, refund.Memo), ReferenceNumber: cmp.Or(payment.ReferenceNumber, refund.ReferenceNumber)},
		Lines: []Line{
			debit(b.account(RefundLiabilities), payment.Amount).of(refund.PartyID).tagged(tags), clearing(-payment.Amount),
			debit(b.account(ProcessingFees), payment.ProcessingFee).tagged(tags), clearing(-payment.ProcessingFee),
		},
	}
	b.post(entry)
	entry.Type, entry.Lines = EntryProcessorFeeRefund, nil
	for _, fee := range payment.RefundedFees {
		entry.Lines = append(entry.Lines, clearing(fee.Amount), credit(fee.AccountID, fee.Amount).tagged(tags))
	}
	b.post(entry)
}

// MoveRefundPayment gives a payment of any refund its next status.
func (b *Book) MoveRefundPayment(refund *Refund, id ID, transition Transition, records *Records) (Transition, error) {
	if !transition.Status.HasEnded() {
		return b.AdvanceRefundPayment(refund, id, transition)
	}
	payment, err := b.paymentToMove(refund, id, &transition)
	if err != nil {
		return Transition{}, err
	}
	// A return, and a processor's refusal, are facts.
	if to := transition.Status; to == Cancelled || to != Returned && !payment.isWithProcessor() {
		b.askToStepBack(*payment, "status")
	}
	return b.endPayment(refund, payment, transition, records), nil
}

// AdvanceRefundPayment is MoveRefundPayment for a status that does not end the payment, which needs no other document.
func (b *Book) AdvanceRefundPayment(refund *Refund, id ID, transition Transition) (Transition, error) {
	payment, err := b.paymentToMove(refund, id, &transition)
	if err != nil {
		return Transition{}, err
	}
	if payment.IsOrder(transition.Status) {
		order := refund.OrderOf(*payment)
		order.Field = "status"
		b.order(order)
	}
	transition = b.advancePayment(refund, payment, transition)
	b.keepRefund(refund)
	return transition, nil
}

// paymentToMove finds a payment, and dates and checks its transition.
func (b *Book) paymentToMove(refund *Refund, id ID, transition *Transition) (*RefundPayment, error) {
	payment, err := refund.Payment(id)
	if err != nil {
		return nil, err
	}
	transition.At = b.orNow(transition.At)
	return payment, cmp.Or(payment.checkMove(transition.Status), b.checkHappened("at", transition.At))
}

func (b *Book) advancePayment(refund *Refund, payment *RefundPayment, transition Transition) Transition {
	wasSent := payment.Status.IsSent()
	transition = b.takeStatus(payment, transition)
	if payment.Status.IsSent() && !wasSent {
		payment.SentAt = b.eventTime(transition.At, refund.CompletedAt)
		b.postPayment(*refund, *payment, payment.SentAt)
	}
	return transition
}

// endPayment makes a payment's amount owed again, or undoes the refund that has no other.
func (b *Book) endPayment(refund *Refund, payment *RefundPayment, transition Transition, records *Records) Transition {
	if transition.Status != Returned {
		b.watchFor(*payment, records)
	}
	payment.PaidTwice = 0
	transition = b.takeStatus(payment, transition)
	eventTime := func(original time.Time) time.Time { return b.eventTime(transition.At, original) }
	for _, entry := range records.Journal.standing(refund.ID, payment.ID) {
		if entry.Type == EntryRefundPayment {
			entry.Lines = entry.Lines[:paymentLines] // the business really paid the fee
		}
		transition.At = eventTime(entry.EntryAt)
		reversal := entry.reversal(transition.At)
		reversal.returnsRefund = transition.Status == Returned
		b.post(reversal)
	}
	if refund.isVendors() {
		b.undoRefund(refund, records, eventTime)
	}
	b.keepRefund(refund)
	return transition
}

func (b *Book) takeStatus(payment *RefundPayment, transition Transition) Transition {
	payment.Status, payment.EarlierStatus = transition.Status, ""
	payment.UpdatedAt = b.Now
	payment.ProcessorReference = cmp.Or(transition.ProcessorReference, payment.ProcessorReference)
	payment.ReturnCode = cmp.Or(transition.ReturnCode, payment.ReturnCode)
	transition = b.recordTransition(payment.ID, transition)
	b.emitPayment("refund_payment.moved", *payment)
	return transition
}

func (p RefundPayment) checkMove(to PaymentStatus) error {
	stopsCheque := to == Cancelled && p.Method == MethodCheck && p.Status.IsSent()
	if !to.follows(p.Status) && !stopsCheque {
		return illegalTransition(p.Status, to)
	}
	if evidence := p.evidence(); evidence != "" && to.HasEnded() && to != Returned {
		return Refuse(CodePaymentSettled, "the payment is %s, so it can end only as RETURNED", evidence).On("status")
	}
	return nil
}

// DeleteRefundPayment undoes a payment that was keyed by mistake. Its amount is owed again.
func (b *Book) DeleteRefundPayment(refund *Refund, id ID, records *Records) error {
	payment, err := refund.Payment(id)
	if err := cmp.Or(err, refund.checkOurs(""), refund.checkChangeable()); err != nil {
		return err
	}
	if payment.Status.HasEnded() {
		return Refuse(CodeIllegalTransition, "the payment is %s, which is final and stays on record", payment.Status)
	}
	if err := b.removePayment(refund, *payment, records); err != nil {
		return err
	}
	b.keepRefund(refund)
	return nil
}

func (b *Book) removePayment(refund *Refund, payment RefundPayment, records *Records) error {
	if err := b.unpostPayment(refund, payment, records); err != nil {
		return err
	}
	b.askToStepBack(payment, "")
	b.watchFor(payment, records)
	payment.RemovedAt, payment.UpdatedAt = b.Now, b.Now
	b.save(payment)
	b.emitPayment("refund_payment.deleted", payment)
	return nil
}

// unpostPayment takes a payment off its refund, and corrects what it posted.
func (b *Book) unpostPayment(refund *Refund, payment RefundPayment, records *Records) error {
	if evidence := payment.evidence(); evidence != "" {
		return Refuse(CodePaymentSettled, "payment %s is %s, so it cannot be changed or deleted", payment.ID, evidence)
	}
	b.correct(records.Journal.standing(refund.ID, payment.ID))
	refund.Payments = slices.DeleteFunc(refund.Payments, func(other RefundPayment) bool { return other.ID == payment.ID })
	return nil
}
