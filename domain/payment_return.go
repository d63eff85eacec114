package domain

import (
	"cmp"
	"time"
)

// KindPaymentReturn is the kind of a PaymentReturn.
const KindPaymentReturn Kind = "payment_return"

// ReturnReason says why a payment came back.
type ReturnReason string

// The reasons.
const (
	Chargeback ReturnReason = "CHARGEBACK"
	Bounced    ReturnReason = "BOUNCED"
)

// Values lists the reasons.
func (ReturnReason) Values() []string { return names(Chargeback, Bounced) }

// The refusals of a return.
var (
	CodeExceedsPayment = Code{"ReturnExceedsPayment", AgainstRule}
	CodeReturnReversed = Code{"ReturnAlreadyReversed", AgainstRule}
)

// PaymentReturn is an invoice payment, or part of one, that bounced or was charged back.
type PaymentReturn struct {
	Identity
	ExternalID string
	PaymentID  ID
	CustomerID ID
	Currency   Currency
	Amount     Amount
	Fee        Amount
	Reason     ReturnReason
	ReturnedAt time.Time
	Shares     []Share // by invoice
	Held       []Share // by hold: what had been refunded, and had not left
	PaidTwice  Amount  // what had been refunded, and had left
	Notes

	ReversedAt  time.Time
	ReversalID  ID // the entry; ids rise, so it says which refunds came after
	FeeReturned bool
}

// IsReversed reports whether the money came to the business after all.
func (r PaymentReturn) IsReversed() bool { return !r.ReversedAt.IsZero() }

// ReturnOrder asks for a PaymentReturn.
type ReturnOrder struct {
	ExternalID string
	Amount     Amount
	Fee        Amount
	Reason     ReturnReason
	ReturnedAt time.Time
	Notes
}

// ReturnPayment records that a payment came back. That is a fact, which no refund can
// stop. HoldDeficits then holds what the payment funded, or reports it as paid twice.
func (b *Book) ReturnPayment(id ID, order ReturnOrder, records *Records) (PaymentReturn, error) {
	payment, err := records.invoicePayment(Ref{ID: id})
	if err != nil {
		return PaymentReturn{}, err
	}
	at := b.orNow(order.ReturnedAt)
	notes, err := b.notes(order.Notes, nil)
	if err := cmp.Or(err, payment.checkReturn(order, records), b.checkHappened("returned_at", at)); err != nil {
		return PaymentReturn{}, err
	}
	back := PaymentReturn{
		Identity: b.identity(), ExternalID: order.ExternalID, PaymentID: payment.ID, CustomerID: payment.CustomerID,
		Currency: payment.Currency, Amount: order.Amount, Fee: order.Fee, Reason: order.Reason,
		ReturnedAt: b.eventTime(at, payment.PaidAt), Notes: notes,
		Shares: payment.shareOutReturn(order.Amount, records),
	}
	b.post(b.returnEntry(back, payment, records))
	b.countReturn(back, +1, payment, records)
	b.claim(KindPaymentReturn, back.ExternalID, back.ID)
	b.saveReturn(back, "payment_return.created")
	return back, nil
}

func (a Application) unreturned() Amount { return a.Amount - a.Returned }

// shareOutReturn divides an amount that no cap may refuse: first as a refund
// would be, then the rest, as far as each invoice's part has not come back.
func (p *InvoicePayment) shareOutReturn(amount Amount, records *Records) []Share {
	shares := p.shareOut(amount, records.room)
	for _, share := range p.shareOut(amount-totalShared(shares), func(a Application) Amount { return a.unreturned() - shareOf(shares, a.InvoiceID) }) {
		shares = addShare(shares, share.ID, share.Amount)
	}
	return shares
}

func (p InvoicePayment) checkReturn(order ReturnOrder, records *Records) error {
	if err := cmp.Or(checkPositive("amount", order.Amount), checkNotNegative("fee", order.Fee)); err != nil {
		return err
	}
	requested, left := p.Currency.Of(order.Amount), p.Currency.Of(Sum(p.Applications, Application.unreturned))
	switch {
	case order.Reason != Chargeback && order.Reason != Bounced:
		return Invalid("reason", "must be %s or %s", Chargeback, Bounced)
	case p.Method == MethodStoreCredit && order.Fee > 0:
		return Invalid("fee", "store credit takes no fees")
	case order.Amount > left.Amount:
		return Refuse(CodeExceedsPayment, "%s is more than the %s of the payment that has not come back yet", requested, left).
			On("amount").With("requested", requested).With("returnable", left)
	}
	// No bank forces store credit back, and the customer would have it to spend again.
	if left.Amount = p.refundable(records.room); p.Method == MethodStoreCredit && order.Amount > left.Amount {
		return Refuse(CodePaymentInUse, "the payment was made with store credit, and all but %s of it has been refunded", left).
			On("amount").With("requested", requested).With("returnable", left)
	}
	return nil
}

// returnEntry puts the fee's two lines last, so that a reversal can leave them out.
func (b *Book) returnEntry(back PaymentReturn, payment *InvoicePayment, records *Records) Entry {
	tags := payment.Tags.with(back.Tags)
	clearing := func(amount Amount) Line {
		return b.clearingLine(payment.ClearingAccountID, payment.CustomerID, amount).tagged(tags)
	}
	var lines []Line
	for _, share := range back.Shares {
		lines = append(lines, b.receivable(records.invoiceByID(share.ID), share.Amount).tagged(tags))
	}
	return Entry{
		Type: EntryPaymentReturn, Currency: back.Currency, EntryAt: back.ReturnedAt, SourceKind: KindPaymentReturn, SourceID: back.ID,
		Notes: Notes{Memo: back.Memo, ReferenceNumber: cmp.Or(back.ReferenceNumber, payment.ReferenceNumber)},
		Lines: append(lines, clearing(-back.Amount), debit(b.account(ProcessingFees), back.Fee).tagged(tags), clearing(-back.Fee)),
	}
}

// countReturn adds a return to the running sums of its payment and invoices,
// or with a sign of -1 takes it out.
func (b *Book) countReturn(back PaymentReturn, sign Amount, payment *InvoicePayment, records *Records) {
	for _, share := range back.Shares {
		invoice := records.invoiceByID(share.ID)
		payment.application(share.ID).Returned += sign * share.Amount
		invoice.Returned += sign * share.Amount
		invoice.PaidAt = cmp.Or(invoice.PaidAt, payment.PaidAt)
		b.saveInvoice(invoice)
	}
	b.saveInvoicePayment(payment)
}

func (b *Book) saveReturn(back PaymentReturn, event string) {
	b.save(back)
	b.emit(Event{Type: event, ObjectID: back.ID, ParentID: back.PaymentID, Status: string(back.Reason), Amount: back.Amount, Currency: back.Currency})
}

// Needs lists the documents that reversing the return touches.
func (r PaymentReturn) Needs() Needs {
	return Needs{InvoicePayments: []Ref{{ID: r.PaymentID}}, Journals: []ID{r.ID}}
}

// ReturnReversal says that a chargeback was won, or a bounced payment honoured after all.
type ReturnReversal struct {
	At          time.Time
	FeeReturned bool
}

// ReverseReturn counts a returned payment as received again. Like any payment,
// it first undoes its invoices' write-offs. Its holds still wait for a person.
func (b *Book) ReverseReturn(back PaymentReturn, reversal ReturnReversal, records *Records) error {
	if back.IsReversed() {
		return Refuse(CodeReturnReversed, "the return has already been reversed")
	}
	at := b.orNow(reversal.At)
	payment, err := records.invoicePayment(Ref{ID: back.PaymentID})
	if err := cmp.Or(err, b.checkHappened("reversed_at", at)); err != nil {
		return err
	}
	back.ReversedAt, back.FeeReturned = b.eventTime(at, back.ReturnedAt), reversal.FeeReturned && back.Fee > 0
	for _, share := range back.Shares {
		b.recoverWriteOffs(records.invoiceByID(share.ID), back.ReversedAt, records.Journal)
	}
	for _, entry := range records.Journal.standing(back.ID, ID{}) {
		if !back.FeeReturned {
			entry.Lines = entry.Lines[:len(back.Shares)+1]
		}
		back.ReversalID = b.post(entry.reversal(back.ReversedAt)).ID
	}
	b.countReturn(back, -1, payment, records)
	b.saveReturn(back, "payment_return.reversed")
	return nil
}
