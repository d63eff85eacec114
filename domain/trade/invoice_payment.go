package trade

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// The refusals of an invoice payment.
var (
	CodeMixedCustomers = domain.Code{Name: "MixedCustomers", Class: domain.AgainstRule}
	CodePaymentInUse   = domain.Code{Name: "PaymentInUse", Class: domain.AgainstRule}
)

const maxApplications = 500

// InvoicePayment is money received from one customer for one or more invoices, or in advance of any.
type InvoicePayment struct {
	domain.Identity
	ExternalID        string
	CustomerID        domain.ID
	Currency          domain.Currency
	Amount            domain.Amount
	Fee               domain.Amount
	AdditionalFees    []Fee
	Method            Method
	Processor         string
	ClearingAccountID domain.ID
	PaidAt            time.Time
	domain.Notes
	DeletedAt time.Time

	// Unapplied says that it has no invoice, and became store credit. It then keeps
	// for itself the sums that applications otherwise keep.
	Unapplied          bool
	Refunded, Returned domain.Amount
	// OutsideRefunds are the refunds that settlements made of it.
	OutsideRefunds []domain.ID

	Applications []Application
}

// Application is the part of a payment that went to one invoice.
type Application struct {
	domain.Identity
	PaymentID domain.ID
	InvoiceID domain.ID
	Amount    domain.Amount
	Refunded  domain.Amount
	Returned  domain.Amount
}

// Ref is how the payment can be named.
func (p InvoicePayment) Ref() domain.Ref { return domain.Ref{ID: p.ID, ExternalID: p.ExternalID} }

// AllReturned is how much of the payment has bounced or been charged back.
func (p InvoicePayment) AllReturned() domain.Amount {
	return p.Returned + domain.Sum(p.Applications, func(a Application) domain.Amount { return a.Returned })
}

// Left is the part that has been neither refunded nor returned.
func (a Application) Left() domain.Amount { return max(a.Amount-a.Refunded-a.Returned, 0) }

// refundable is a payment's cap: the room on its invoices, but no more than is left of it as
// a whole. That can be less, since a return can take more from one invoice than was left there.
func (p InvoicePayment) refundable(room func(Application) domain.Amount) domain.Amount {
	left := p.Amount - domain.Sum(p.Applications, func(a Application) domain.Amount { return a.Refunded + a.Returned })
	return max(min(left, domain.Sum(p.Applications, room)), 0)
}

func (a Application) room(invoice Invoice) domain.Amount {
	return max(min(a.Left(), invoice.funds()), 0)
}

func (r *Records) room(a Application) domain.Amount { return a.room(*r.invoiceByID(a.InvoiceID)) }

// Refundable is the most that a refund of the payment can take from one of its invoices.
func (p InvoicePayment) Refundable(invoice Invoice) domain.Amount {
	return p.refundable(func(a Application) domain.Amount { return onlyIf(a.InvoiceID == invoice.ID, a.room(invoice)) })
}

// Overpaid is how much of what was paid too much on an invoice this payment can give back.
func (p InvoicePayment) Overpaid(invoice Invoice) domain.Amount {
	return max(min(-invoice.Outstanding(), p.Refundable(invoice)), 0)
}

func (p *InvoicePayment) application(invoice domain.ID) *Application {
	if i := slices.IndexFunc(p.Applications, func(a Application) bool { return a.InvoiceID == invoice }); i >= 0 {
		return &p.Applications[i]
	}
	return nil
}

// shareOut divides an amount over a payment's invoices, the last with room first.
func (p *InvoicePayment) shareOut(amount domain.Amount, room func(Application) domain.Amount) []Share {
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
	Amount         domain.Amount
	Fee            domain.Amount
	AdditionalFees []FeeOrder
	Route
	PaidAt       time.Time
	Applications []ApplicationOrder
	// Customer and Currency are for a payment with no applications. With any, they must agree.
	Customer domain.Ref
	Currency domain.Currency
	Refunds  []SimpleRefundOrder
	domain.Notes
}

// ApplicationOrder puts part of a payment on one invoice.
type ApplicationOrder struct {
	Invoice domain.Ref
	Amount  domain.Amount
}

// Needs lists the documents that the order names.
func (o InvoicePaymentOrder) Needs() Needs {
	needs := needsOfRefunds(o.Refunds)
	needs.OtherRefunds = len(o.Refunds) > 0 // this payment may be what gives a sale a second route
	needs.Customers = append(needs.Customers, o.Customer)
	for _, application := range o.Applications {
		needs.Invoices = append(needs.Invoices, application.Invoice)
	}
	return needs
}

// ReceivePayment posts a payment, then its dedicated refunds.
func ReceivePayment(b *domain.Book, order InvoicePaymentOrder, records *Records) (*InvoicePayment, error) {
	payment, err := receivePayment(b, order, records)
	if err != nil {
		return nil, err
	}
	return payment, dedicatedRefunds(b, "", order.Refunds, TargetRef{Payment: domain.Ref{ID: payment.ID}}, records)
}

func receivePayment(b *domain.Book, order InvoicePaymentOrder, records *Records) (*InvoicePayment, error) {
	payment, err := draftInvoicePayment(b, order)
	if err != nil {
		return nil, err
	}
	if len(order.Applications) == 0 {
		err = payment.leaveUnapplied(b, order, records)
	} else {
		err = payment.applyAll(b, order, records)
	}
	if err != nil {
		return nil, err
	}
	if payment.Method == MethodStoreCredit {
		b.AddOrder(domain.Order{PartyID: payment.CustomerID, Money: payment.Currency.Of(payment.Amount)})
	}
	b.Post(invoicePaymentEntry(b, payment, records))
	b.Claim(domain.KindInvoicePayment, payment.ExternalID, payment.ID)
	SaveInvoicePayment(b, payment)
	EmitInvoicePayment(b, "invoice_payment.created", payment)
	records.InvoicePayments = append(records.InvoicePayments, payment)
	records.addTenders(payment.Tenders())
	return payment, nil
}

func draftInvoicePayment(b *domain.Book, order InvoicePaymentOrder) (*InvoicePayment, error) {
	payment := &InvoicePayment{
		Identity: b.NewIdentity(), ExternalID: order.ExternalID, Amount: order.Amount, Fee: order.Fee,
		Method: order.Method, Processor: order.Processor, PaidAt: b.OrNow(order.PaidAt),
	}
	err := cmp.Or(
		domain.CheckPositive("amount", order.Amount),
		domain.CheckNotNegative("fee", order.Fee),
		b.CheckOpen("paid_at", payment.PaidAt),
		b.CheckHappened("paid_at", payment.PaidAt),
	)
	if err != nil {
		return nil, err
	}
	if payment.Notes, err = domain.CheckNotes(b, order.Notes, nil); err != nil {
		return nil, err
	}
	if payment.AdditionalFees, err = fees(b, "additional_fees", order.AdditionalFees); err != nil {
		return nil, err
	}
	switch fees := payment.Fees(); {
	case order.Method == MethodStoreCredit && (fees > 0 || len(order.AdditionalFees) > 0):
		return nil, domain.Invalid("fee", "store credit takes no fees")
	case fees > payment.Amount:
		return nil, domain.Invalid("fee", "fees of %d are more than the payment of %d", fees, payment.Amount)
	}
	payment.ClearingAccountID, err = ClearingAccount(b, order.Route, domain.UndepositedFunds)
	return payment, err
}

// Fees is what the business bore. A fee passed to the customer was paid on
// top of the amount and kept by the processor, so it never reaches the books.
func (p InvoicePayment) Fees() domain.Amount {
	return p.Fee + domain.Sum(p.AdditionalFees, Fee.borne)
}

func (f Fee) borne() domain.Amount {
	if f.PassedToCustomer {
		return 0
	}
	return f.Amount
}

func (p *InvoicePayment) applyAll(b *domain.Book, order InvoicePaymentOrder, records *Records) error {
	if len(order.Applications) > maxApplications {
		return domain.Invalid("invoice_payments", "must have at most %d items", maxApplications)
	}
	for i, application := range order.Applications {
		if err := apply(b, p, application, records); err != nil {
			return domain.Within(domain.Item("invoice_payments", i), err)
		}
	}
	named, err := optionalCustomer(b, order.Customer, records)
	applied := domain.Sum(p.Applications, func(a Application) domain.Amount { return a.Amount })
	return cmp.Or(err, checkSum("amount", p.Currency.Of(p.Amount), applied, "invoice_payments"),
		checkSameParty("payment", p.CustomerID, p.Currency, cmp.Or(named, p.CustomerID),
			cmp.Or(order.Currency, p.Currency)))
}

func apply(b *domain.Book, payment *InvoicePayment, order ApplicationOrder, records *Records) error {
	if order.Invoice.IsZero() {
		return domain.Invalid("invoice_id", "invoice_id or invoice_external_id is required")
	}
	invoice, err := records.invoice(order.Invoice)
	if err != nil {
		return err
	}
	if len(payment.Applications) == 0 {
		payment.CustomerID, payment.Currency = invoice.CustomerID, invoice.Currency
	}
	if payment.application(invoice.ID) != nil {
		return domain.Invalid("invoice_id", "names an invoice that this payment already lists")
	}
	if err := cmp.Or(
		domain.CheckPositive("amount", order.Amount),
		invoice.checkNotVoided(),
		checkSameParty("payment", payment.CustomerID, payment.Currency, invoice.CustomerID, invoice.Currency),
	); err != nil {
		return err
	}
	payment.Applications = append(payment.Applications,
		Application{Identity: b.NewIdentity(), PaymentID: payment.ID, InvoiceID: invoice.ID, Amount: order.Amount})
	recoverWriteOffs(b, invoice, payment.PaidAt, records)
	if invoice.Outstanding() > 0 {
		invoice.PaidAt = payment.PaidAt
	}
	invoice.Paid += order.Amount
	saveInvoice(b, invoice)
	return nil
}

func checkSameParty(
	what string, party domain.ID, currency domain.Currency, otherParty domain.ID, otherCurrency domain.Currency,
) error {
	switch {
	case party != otherParty:
		return domain.Refuse(CodeMixedCustomers, "a %s has one customer, but this is for %s and the rest for %s",
			what, otherParty, party)
	case currency != otherCurrency:
		return domain.Refuse(domain.CodeMixedCurrency, "a %s has one currency, but this is in %s and the rest in %s",
			what, otherCurrency, currency)
	}
	return nil
}

// checkSum refuses a stated total that its list does not add up to.
func checkSum(field string, stated domain.Money, sum domain.Amount, list string) error {
	if stated.Amount == sum {
		return nil
	}
	added := stated.Currency.Of(sum)
	return domain.Refuse(domain.CodeSumsDisagree, "is %s, but %s add up to %s", stated, list, added).On(field).
		With("stated", stated).With("sum", added)
}

func invoicePaymentEntry(b *domain.Book, payment *InvoicePayment, records *Records) domain.Entry {
	tags := payment.Tags.With(nil)
	lines := []domain.Line{
		clearingLine(b, payment.ClearingAccountID, payment.CustomerID, payment.Amount-payment.Fees()).Tagged(tags),
		domain.Dr(b.AccountID(domain.ProcessingFees), payment.Fee).Tagged(tags),
	}
	for _, fee := range payment.AdditionalFees {
		lines = append(lines, domain.Dr(fee.AccountID, fee.borne()).Tagged(tags))
	}
	for _, application := range payment.Applications {
		lines = append(lines,
			ReceivableLine(b, records.invoiceByID(application.InvoiceID), -application.Amount).Tagged(tags))
	}
	if payment.Unapplied {
		lines = append(lines, storeCreditLine(b, payment.CustomerID, -payment.Amount).Tagged(tags))
	}
	return domain.Entry{
		Type: domain.EntryInvoicePayment, Currency: payment.Currency, EntryAt: payment.PaidAt, Lines: lines,
		SourceKind: domain.KindInvoicePayment, SourceID: payment.ID,
		Notes: domain.Notes{Memo: payment.Memo, ReferenceNumber: payment.ReferenceNumber},
	}
}

// SaveInvoicePayment records a payment with its applications.
func SaveInvoicePayment(b *domain.Book, payment *InvoicePayment) {
	b.Save(*payment)
	for _, application := range payment.Applications {
		b.Save(application)
	}
}

// EmitInvoicePayment adds an event about a payment to the feed.
func EmitInvoicePayment(b *domain.Book, event string, payment *InvoicePayment) {
	b.Emit(domain.Event{
		Type: event, ObjectID: payment.ID, ParentID: payment.CustomerID, Amount: payment.Amount,
		Currency: payment.Currency,
	})
}

// DeleteInvoicePayment undoes a payment that was keyed by mistake, given the charges of its invoices.
func DeleteInvoicePayment(b *domain.Book, id domain.ID, charges []Charge, records *Records) error {
	payment, err := records.invoicePayment(domain.Ref{ID: id})
	if err != nil {
		return err
	}
	if slices.ContainsFunc(charges, func(charge Charge) bool { return charge.PaymentID == id }) {
		return domain.Refuse(CodePaymentInUse,
			"the payment is a card charge that %s captured, so it cannot be deleted; "+
				"refund it, or record its return", payment.Processor)
	}
	of := payment.Currency.Of
	refunded := payment.Refunded +
		domain.Sum(payment.Applications, func(a Application) domain.Amount { return a.Refunded })
	if refunded > 0 || payment.AllReturned() > 0 {
		return domain.Refuse(CodePaymentInUse, "the payment cannot be deleted while it has a refund or a return").
			With("refunded", of(refunded)).With("returned", of(payment.AllReturned()))
	}
	for _, application := range payment.Applications {
		invoice := records.invoiceByID(application.InvoiceID)
		if invoice.funds() < application.Amount {
			refunded := of(invoice.SaleRefunds + invoice.RetainedFees + invoice.PaymentRefunds)
			received := of(invoice.Paid - invoice.Returned - application.Amount)
			return domain.Refuse(CodePaymentInUse,
				"without this payment, refunds of %s on invoice %s would exceed the %s received",
				refunded, domain.Token(invoice.ID, invoice.ExternalID), received).With("refunded", refunded).
				With("received", received)
		}
		invoice.Paid -= application.Amount
		saveInvoice(b, invoice)
	}
	b.Correct(records.Standing(payment.ID, domain.ID{}))
	payment.DeletedAt = b.Now
	SaveInvoicePayment(b, payment)
	EmitInvoicePayment(b, "invoice_payment.deleted", payment)
	return nil
}
