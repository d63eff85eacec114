package domain

import (
	"cmp"
	"slices"
	"time"
)

// The refusals of an invoice payment.
var (
	CodeSumsDisagree   = Code{"SumsDisagree", Malformed}
	CodeMixedCustomers = Code{"MixedCustomers", AgainstRule}
	CodeMixedCurrency  = Code{"MixedCurrencies", AgainstRule}
	CodePaymentInUse   = Code{"PaymentInUse", AgainstRule}
)

const maxApplications = 500

// InvoicePayment is money received from one customer for one or more invoices.
type InvoicePayment struct {
	Identity
	ExternalID        string
	CustomerID        ID
	Currency          Currency
	Amount            Amount
	Fee               Amount
	AdditionalFees    []Fee
	Method            Method
	Processor         string
	ClearingAccountID ID
	PaidAt            time.Time
	Notes
	DeletedAt time.Time

	Applications []Application
}

// Application is the part of a payment that went to one invoice.
type Application struct {
	Identity
	PaymentID ID
	InvoiceID ID
	Amount    Amount
	Refunded  Amount
	Returned  Amount
}

// Ref is how the payment can be named.
func (p InvoicePayment) Ref() Ref { return Ref{p.ID, p.ExternalID} }

// Left is the part that has been neither refunded nor returned.
func (a Application) Left() Amount { return max(a.Amount-a.Refunded-a.Returned, 0) }

// refundable is a payment's cap: the room on its invoices, but no more than is left of it as
// a whole. That can be less, since a return can take more from one invoice than was left there.
func (p InvoicePayment) refundable(room func(Application) Amount) Amount {
	left := p.Amount - Sum(p.Applications, func(a Application) Amount { return a.Refunded + a.Returned })
	return max(min(left, Sum(p.Applications, room)), 0)
}

func (a Application) room(invoice Invoice) Amount { return max(min(a.Left(), invoice.Unrefunded()), 0) }

func (r *Records) room(a Application) Amount { return a.room(*r.invoiceByID(a.InvoiceID)) }

// Refundable is the most that a refund of the payment can take from one of its invoices.
func (p InvoicePayment) Refundable(invoice Invoice) Amount {
	return p.refundable(func(a Application) Amount { return onlyIf(a.InvoiceID == invoice.ID, a.room(invoice)) })
}

func (p *InvoicePayment) application(invoice ID) *Application {
	if i := slices.IndexFunc(p.Applications, func(a Application) bool { return a.InvoiceID == invoice }); i >= 0 {
		return &p.Applications[i]
	}
	return nil
}

// shareOut divides an amount over a payment's invoices, the last with room first.
func (p *InvoicePayment) shareOut(amount Amount, room func(Application) Amount) []Share {
	var shares []Share
	for _, application := range slices.Backward(p.Applications) {
		if share := min(amount, room(application)); share > 0 {
			shares = append(shares, Share{application.InvoiceID, share})
			amount -= share
		}
	}
	return shares
}

// InvoicePaymentOrder asks for an InvoicePayment.
type InvoicePaymentOrder struct {
	ExternalID     string
	Amount         Amount
	Fee            Amount
	AdditionalFees []FeeOrder
	Route
	PaidAt       time.Time
	Applications []ApplicationOrder
	Refunds      []SimpleRefundOrder
	Notes
}

// ApplicationOrder puts part of a payment on one invoice.
type ApplicationOrder struct {
	Invoice Ref
	Amount  Amount
}

// Needs lists the documents that the order names.
func (o InvoicePaymentOrder) Needs() Needs {
	needs := needsOfRefunds(o.Refunds)
	for _, application := range o.Applications {
		needs.Invoices = append(needs.Invoices, application.Invoice)
	}
	return needs
}

// ReceivePayment posts a payment of invoices, then its dedicated refunds.
func (b *Book) ReceivePayment(order InvoicePaymentOrder, records *Records) (*InvoicePayment, error) {
	payment, err := b.receivePayment(order, records)
	if err != nil {
		return nil, err
	}
	return payment, b.dedicatedRefunds("", order.Refunds, TargetRef{Payment: Ref{ID: payment.ID}}, records)
}

func (b *Book) receivePayment(order InvoicePaymentOrder, records *Records) (*InvoicePayment, error) {
	payment, err := b.draftInvoicePayment(order)
	if err != nil {
		return nil, err
	}
	if len(order.Applications) == 0 || len(order.Applications) > maxApplications {
		return nil, Invalid("invoice_payments", "a payment needs 1 to %d invoices", maxApplications)
	}
	for i, application := range order.Applications {
		if err := b.apply(payment, application, records); err != nil {
			return nil, Within(Item("invoice_payments", i), err)
		}
	}
	applied := Sum(payment.Applications, func(a Application) Amount { return a.Amount })
	if err := checkSum("amount", payment.Currency.Of(payment.Amount), applied, "invoice_payments"); err != nil {
		return nil, err
	}
	if payment.Method == MethodStoreCredit {
		b.order(Order{PartyID: payment.CustomerID, Money: payment.Currency.Of(payment.Amount)})
	}
	b.post(b.invoicePaymentEntry(payment, records))
	b.claim(KindInvoicePayment, payment.ExternalID, payment.ID)
	b.saveInvoicePayment(payment)
	b.emitInvoicePayment("invoice_payment.created", payment)
	records.InvoicePayments = append(records.InvoicePayments, payment)
	return payment, nil
}

func (b *Book) draftInvoicePayment(order InvoicePaymentOrder) (*InvoicePayment, error) {
	payment := &InvoicePayment{
		Identity: b.identity(), ExternalID: order.ExternalID, Amount: order.Amount, Fee: order.Fee,
		Method: order.Method, Processor: order.Processor, PaidAt: b.orNow(order.PaidAt),
	}
	err := cmp.Or(
		checkPositive("amount", order.Amount),
		checkNotNegative("fee", order.Fee),
		b.checkOpen("paid_at", payment.PaidAt),
		b.checkHappened("paid_at", payment.PaidAt),
	)
	if err != nil {
		return nil, err
	}
	if payment.Notes, err = b.notes(order.Notes, nil); err != nil {
		return nil, err
	}
	if payment.AdditionalFees, err = b.fees("additional_fees", order.AdditionalFees); err != nil {
		return nil, err
	}
	switch fees := payment.Fees(); {
	case order.Method == MethodStoreCredit && (fees > 0 || len(order.AdditionalFees) > 0):
		return nil, Invalid("fee", "store credit takes no fees")
	case fees > payment.Amount:
		return nil, Invalid("fee", "fees of %d are more than the payment of %d", fees, payment.Amount)
	}
	payment.ClearingAccountID, err = b.clearing(order.Route, UndepositedFunds)
	return payment, err
}

// Fees is what the business bore. A fee passed to the customer was paid on
// top of the amount and kept by the processor, so it never reaches the books.
func (p InvoicePayment) Fees() Amount {
	return p.Fee + Sum(p.AdditionalFees, Fee.borne)
}

func (f Fee) borne() Amount {
	if f.PassedToCustomer {
		return 0
	}
	return f.Amount
}

func (b *Book) apply(payment *InvoicePayment, order ApplicationOrder, records *Records) error {
	if order.Invoice.IsZero() {
		return Invalid("invoice_id", "invoice_id or invoice_external_id is required")
	}
	invoice, err := records.invoice(order.Invoice)
	if err != nil {
		return err
	}
	if len(payment.Applications) == 0 {
		payment.CustomerID, payment.Currency = invoice.CustomerID, invoice.Currency
	}
	if payment.application(invoice.ID) != nil {
		return Invalid("invoice_id", "names an invoice that this payment already lists")
	}
	if err := cmp.Or(
		checkPositive("amount", order.Amount),
		invoice.checkNotVoided(),
		checkSameParty("payment", payment.CustomerID, payment.Currency, invoice.CustomerID, invoice.Currency),
	); err != nil {
		return err
	}
	payment.Applications = append(payment.Applications,
		Application{Identity: b.identity(), PaymentID: payment.ID, InvoiceID: invoice.ID, Amount: order.Amount})
	b.recoverWriteOffs(invoice, payment.PaidAt, records.Journal)
	if invoice.Outstanding() > 0 {
		invoice.PaidAt = payment.PaidAt
	}
	invoice.Paid += order.Amount
	b.saveInvoice(invoice)
	return nil
}

func checkSameParty(what string, party ID, currency Currency, otherParty ID, otherCurrency Currency) error {
	switch {
	case party != otherParty:
		return Refuse(CodeMixedCustomers, "a %s has one customer, but this is for %s and the rest for %s", what, otherParty, party)
	case currency != otherCurrency:
		return Refuse(CodeMixedCurrency, "a %s has one currency, but this is in %s and the rest in %s", what, otherCurrency, currency)
	}
	return nil
}

// checkSum refuses a stated total that its list does not add up to.
func checkSum(field string, stated Money, sum Amount, list string) error {
	if stated.Amount == sum {
		return nil
	}
	added := stated.Currency.Of(sum)
	return Refuse(CodeSumsDisagree, "is %s, but %s add up to %s", stated, list, added).On(field).With("stated", stated).With("sum", added)
}

func (b *Book) invoicePaymentEntry(payment *InvoicePayment, records *Records) Entry {
	tags := payment.Tags.with(nil)
	lines := []Line{
		b.clearingLine(payment.ClearingAccountID, payment.CustomerID, payment.Amount-payment.Fees()).tagged(tags),
		debit(b.account(ProcessingFees), payment.Fee).tagged(tags),
	}
	for _, fee := range payment.AdditionalFees {
		lines = append(lines, debit(fee.AccountID, fee.borne()).tagged(tags))
	}
	for _, application := range payment.Applications {
		lines = append(lines, b.receivable(records.invoiceByID(application.InvoiceID), -application.Amount).tagged(tags))
	}
	return Entry{
		Type: EntryInvoicePayment, Currency: payment.Currency, EntryAt: payment.PaidAt, Lines: lines,
		SourceKind: KindInvoicePayment, SourceID: payment.ID, Notes: Notes{Memo: payment.Memo, ReferenceNumber: payment.ReferenceNumber},
	}
}

func (b *Book) saveInvoicePayment(payment *InvoicePayment) {
	b.save(*payment)
	for _, application := range payment.Applications {
		b.save(application)
	}
}

func (b *Book) emitInvoicePayment(event string, payment *InvoicePayment) {
	b.emit(Event{Type: event, ObjectID: payment.ID, ParentID: payment.CustomerID, Amount: payment.Amount, Currency: payment.Currency})
}

// DeleteInvoicePayment undoes a payment that was keyed by mistake, given the charges of its invoices.
func (b *Book) DeleteInvoicePayment(id ID, charges []Charge, records *Records) error {
	payment, err := records.invoicePayment(Ref{ID: id})
	if err != nil {
		return err
	}
	if slices.ContainsFunc(charges, func(charge Charge) bool { return charge.PaymentID == id }) {
		return Refuse(CodePaymentInUse, "the payment is a card charge that %s captured, so it cannot be deleted; "+
			"refund it, or record its return", payment.Processor)
	}
	for _, application := range payment.Applications {
		invoice := records.invoiceByID(application.InvoiceID)
		of := invoice.Currency.Of
		if application.Refunded > 0 || application.Returned > 0 {
			return Refuse(CodePaymentInUse, "the payment cannot be deleted while it has a refund or a return").
				With("refunded", of(application.Refunded)).With("returned", of(application.Returned))
		}
		if invoice.Unrefunded() < application.Amount {
			refunded, received := of(invoice.SaleRefunds+invoice.PaymentRefunds), of(invoice.Paid-invoice.Returned-application.Amount)
			return Refuse(CodePaymentInUse, "without this payment, refunds of %s on invoice %s would exceed the %s received",
				refunded, Token(invoice.ID, invoice.ExternalID), received).With("refunded", refunded).With("received", received)
		}
		invoice.Paid -= application.Amount
		b.saveInvoice(invoice)
	}
	b.correct(records.Journal.standing(payment.ID, ID{}))
	payment.DeletedAt = b.Now
	b.saveInvoicePayment(payment)
	b.emitInvoicePayment("invoice_payment.deleted", payment)
	return nil
}
