package trade

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
)

// KindPaymentReturn is the kind of a PaymentReturn.
const KindPaymentReturn domain.Kind = "payment_return"

// ReturnReason says why a payment came back.
type ReturnReason string

// The reasons.
const (
	Chargeback ReturnReason = "CHARGEBACK"
	Bounced    ReturnReason = "BOUNCED"
)

// Values lists the reasons.
func (ReturnReason) Values() []string { return domain.Names(Chargeback, Bounced) }

// The refusals of a return.
var (
	CodeExceedsPayment = domain.Code{Name: "ReturnExceedsPayment", Class: domain.AgainstRule}
	CodeReturnReversed = domain.Code{Name: "ReturnAlreadyReversed", Class: domain.AgainstRule}
)

// PaymentReturn is an invoice payment, or part of one, that bounced or was charged back.
type PaymentReturn struct {
	domain.Identity
	ExternalID string
	PaymentID  domain.ID
	CustomerID domain.ID
	Currency   domain.Currency
	Amount     domain.Amount
	Fee        domain.Amount
	Reason     ReturnReason
	ReturnedAt time.Time
	Shares     []Share       // by invoice, or all under the id of an unapplied payment
	Held       []Share       // by hold: what had been refunded, and had not left
	PaidTwice  domain.Amount // what had been refunded, and had left
	// Due is what the customer owes because an unapplied payment's credit was not there to take back.
	Due domain.Amount
	domain.Notes

	ReversedAt  time.Time
	ReversalID  domain.ID // the entry; ids rise, so it says which refunds came after
	FeeReturned bool
	// AwaitsRequest marks a return that a settlement made. The first request that repeats it adopts it.
	AwaitsRequest bool
}

// IsReversed reports whether the money came to the business after all.
func (r PaymentReturn) IsReversed() bool { return !r.ReversedAt.IsZero() }

// ReturnOrder asks for a PaymentReturn.
type ReturnOrder struct {
	ExternalID string
	Amount     domain.Amount
	Fee        domain.Amount
	Reason     ReturnReason
	ReturnedAt time.Time
	InvoiceID  domain.ID // the one that it is about, if that is known
	domain.Notes
	AwaitsRequest bool
}

// ReturnPayment records that a payment came back. That is a fact, which no refund can
// stop. HoldDeficits then holds what the payment funded, or reports it as paid twice.
func ReturnPayment(b *domain.Book, id domain.ID, order ReturnOrder, records *Records) (PaymentReturn, error) {
	payment, err := records.invoicePayment(domain.Ref{ID: id})
	if err != nil {
		return PaymentReturn{}, err
	}
	at := b.OrNow(order.ReturnedAt)
	notes, err := domain.CheckNotes(b, order.Notes, nil)
	if err := cmp.Or(err, payment.checkReturn(order, records), b.CheckHappened("returned_at", at)); err != nil {
		return PaymentReturn{}, err
	}
	back := PaymentReturn{
		Identity: b.NewIdentity(), ExternalID: order.ExternalID, PaymentID: payment.ID, CustomerID: payment.CustomerID,
		Currency: payment.Currency, Amount: order.Amount, Fee: order.Fee, Reason: order.Reason,
		ReturnedAt: b.EventTime(at, payment.PaidAt), Notes: notes, AwaitsRequest: order.AwaitsRequest,
		Shares: payment.shareOutReturn(order, records),
	}
	if payment.Unapplied {
		if err := back.takeBackCredit(b, records.Credit); err != nil {
			return PaymentReturn{}, err
		}
	}
	b.Post(returnEntry(b, back, payment, records))
	countReturn(b, back, +1, payment, records)
	b.Claim(KindPaymentReturn, back.ExternalID, back.ID)
	saveReturn(b, back, "payment_return.created")
	return back, nil
}

func (a Application) unreturned() domain.Amount { return a.Amount - a.Returned }

// Returnable is how much of the payment has not come back: of one invoice's part, or with no id, of all of it.
func (p InvoicePayment) Returnable(invoice domain.ID) domain.Amount {
	if invoice.IsZero() {
		return p.Amount - p.AllReturned()
	}
	return domain.Sum(p.Applications, func(a Application) domain.Amount {
		return onlyIf(a.InvoiceID == invoice, a.unreturned())
	})
}

// shareOutReturn divides an amount that no cap may refuse. Unless it names its invoice, it falls first where no
// refund has taken it, then the rest, as far as each invoice's part has not come back.
func (p *InvoicePayment) shareOutReturn(order ReturnOrder, records *Records) []Share {
	amount := order.Amount
	if !order.InvoiceID.IsZero() {
		return []Share{{order.InvoiceID, amount}}
	}
	shares := p.shareOut(amount, func(a Application) domain.Amount {
		return min(a.Left(), records.invoiceByID(a.InvoiceID).Unrefunded())
	})
	rest := p.shareOut(amount-totalShared(shares), func(a Application) domain.Amount {
		return a.unreturned() - shareOf(shares, a.InvoiceID)
	})
	for _, share := range rest {
		shares = addShare(shares, share.ID, share.Amount)
	}
	return shares
}

func (p InvoicePayment) checkReturn(order ReturnOrder, records *Records) error {
	if err := cmp.Or(domain.CheckPositive("amount", order.Amount),
		domain.CheckNotNegative("fee", order.Fee)); err != nil {
		return err
	}
	requested, left := p.Currency.Of(order.Amount), p.Currency.Of(p.Returnable(order.InvoiceID))
	switch {
	case order.Reason != Chargeback && order.Reason != Bounced:
		return domain.Invalid("reason", "must be %s or %s", Chargeback, Bounced)
	case p.Method == MethodStoreCredit && order.Fee > 0:
		return domain.Invalid("fee", "store credit takes no fees")
	case !order.InvoiceID.IsZero() && p.application(order.InvoiceID) == nil:
		return domain.Refuse(CodeTargetsDisagree, "names an invoice that the payment did not pay").On("invoice_id")
	case order.Amount > left.Amount:
		return domain.Refuse(CodeExceedsPayment,
			"%s is more than the %s of the payment that has not come back yet", requested, left).
			On("amount").With("requested", requested).With("returnable", left)
	}
	// No bank forces store credit back, and the customer would have it to spend again.
	left.Amount = p.refundable(func(a Application) domain.Amount {
		return onlyIf(cmp.Or(order.InvoiceID, a.InvoiceID) == a.InvoiceID, records.room(a))
	})
	if p.Method == MethodStoreCredit && order.Amount > left.Amount {
		return domain.Refuse(CodePaymentInUse,
			"the payment was made with store credit, and all but %s of it has been refunded", left).
			On("amount").With("requested", requested).With("returnable", left)
	}
	return nil
}

// returnEntry puts the fee's two lines last, so that a reversal can leave them out.
func returnEntry(b *domain.Book, back PaymentReturn, payment *InvoicePayment, records *Records) domain.Entry {
	tags := payment.Tags.With(back.Tags)
	clearing := func(amount domain.Amount) domain.Line {
		return clearingLine(b, payment.ClearingAccountID, payment.CustomerID, amount).Tagged(tags)
	}
	var lines []domain.Line
	if payment.Unapplied {
		lines = append(lines, storeCreditLine(b, back.CustomerID, back.Amount-back.Due).Tagged(tags),
			dueLine(b, back.CustomerID, back.Due).Tagged(tags))
	}
	for _, share := range back.InvoiceShares() {
		lines = append(lines, ReceivableLine(b, records.invoiceByID(share.ID), share.Amount).Tagged(tags))
	}
	return domain.Entry{
		Type: domain.EntryPaymentReturn, Currency: back.Currency, EntryAt: back.ReturnedAt,
		SourceKind: KindPaymentReturn, SourceID: back.ID,
		Notes: domain.Notes{Memo: back.Memo, ReferenceNumber: cmp.Or(back.ReferenceNumber, payment.ReferenceNumber)},
		Lines: append(lines, clearing(-back.Amount),
			domain.Dr(b.AccountID(domain.ProcessingFees), back.Fee).Tagged(tags), clearing(-back.Fee)),
	}
}

// countReturn adds a return to the running sums of its payment and invoices,
// or with a sign of -1 takes it out.
func countReturn(b *domain.Book, back PaymentReturn, sign domain.Amount, payment *InvoicePayment, records *Records) {
	payment.Returned += onlyIf(payment.Unapplied, sign*back.Amount)
	for _, share := range back.InvoiceShares() {
		invoice := records.invoiceByID(share.ID)
		payment.application(share.ID).Returned += sign * share.Amount
		invoice.Returned += sign * share.Amount
		invoice.PaidAt = cmp.Or(invoice.PaidAt, payment.PaidAt)
		saveInvoice(b, invoice)
	}
	SaveInvoicePayment(b, payment)
}

func saveReturn(b *domain.Book, back PaymentReturn, event string) {
	b.Save(back)
	b.Emit(domain.Event{
		Type: event, ObjectID: back.ID, ParentID: back.PaymentID, Status: string(back.Reason), Amount: back.Amount,
		Currency: back.Currency,
	})
}

// Needs lists the documents that reversing the return touches.
func (r PaymentReturn) Needs() Needs {
	return Needs{InvoicePayments: []domain.Ref{{ID: r.PaymentID}}, Journals: []domain.ID{r.ID}}
}

// ReturnReversal says that a chargeback was won, or a bounced payment honoured after all.
type ReturnReversal struct {
	At          time.Time
	FeeReturned bool
}

// ReverseReturn counts a returned payment as received again. Like any payment,
// it first undoes its invoices' write-offs. Its holds still wait for a person.
func ReverseReturn(b *domain.Book, back PaymentReturn, reversal ReturnReversal, records *Records) error {
	if back.IsReversed() {
		return domain.Refuse(CodeReturnReversed, "the return has already been reversed")
	}
	at := b.OrNow(reversal.At)
	payment, err := records.invoicePayment(domain.Ref{ID: back.PaymentID})
	if err := cmp.Or(err, b.CheckHappened("reversed_at", at)); err != nil {
		return err
	}
	back.ReversedAt = b.EventTime(at, back.ReturnedAt)
	back.FeeReturned = reversal.FeeReturned && back.Fee > 0
	for _, share := range back.InvoiceShares() {
		recoverWriteOffs(b, records.invoiceByID(share.ID), back.ReversedAt, records)
	}
	entries := records.Standing(back.ID, domain.ID{})
	own, collections := entries[0], entries[1:]
	if back.Fee > 0 && !back.FeeReturned {
		own.Lines = own.Lines[:len(own.Lines)-2]
	}
	back.ReversalID = b.Post(own.Reversal(back.ReversedAt)).ID
	for _, entry := range collections {
		b.Post(entry.Reversal(b.EventTime(back.ReversedAt, entry.EntryAt)))
	}
	back.Due = 0
	countReturn(b, back, -1, payment, records)
	saveReturn(b, back, "payment_return.reversed")
	return nil
}
