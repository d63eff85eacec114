package trade

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// The kinds of a charge, its capture, and the customer of the charges that name none.
const (
	KindCharge          domain.Kind = "charge"
	KindCapture         domain.Kind = "capture"
	KindBuiltInCustomer domain.Kind = "built_in_customer"
)

// CardCustomer names the built-in customer of charges. A claim holds the name,
// so no edit of that customer can lose it.
const CardCustomer = "Card customers"

// The refusals of a charge.
var (
	CodeNoCharge             = domain.Code{Name: "ChargeNotFound", Class: domain.Missing}
	CodeNotCaptured          = domain.Code{Name: "ChargeNotCaptured", Class: domain.AgainstRule}
	CodeAlreadyCaptured      = domain.Code{Name: "ChargeAlreadyCaptured", Class: domain.AgainstRule}
	CodeExceedsAuthorization = domain.Code{Name: "CaptureExceedsAuthorization", Class: domain.AgainstRule}
)

// Charge is a card payment that a processor authorized. It posts nothing until
// it is captured, when it becomes an invoice of one line, paid in full.
type Charge struct {
	domain.Identity
	Label
	Origin        Origin
	Processor     string
	CustomerID    domain.ID
	Currency      domain.Currency
	Amount        domain.Amount // as authorized
	Tax           domain.Amount // included in Amount
	IsImmediate   bool          // captured as it was authorized
	StatementText string
	Memo          string
	Metadata      string

	Captured  domain.Amount
	InvoiceID domain.ID
	PaymentID domain.ID // the invoice payment that its capture made
	UpdatedAt time.Time
}

// Label is how a vendor's API knows a charge or a refund, beside its id.
type Label struct {
	ExternalID string // formed from the id; a charge passes it on to its invoice
	Reference  string // need not be unique, and never changes
}

// Labeller labels a new document, given its id and a number that no other in the book has.
type Labeller func(id domain.ID, serial int64) Label

// label draws on the next event's number, which is the document's own to emit.
func label(b *domain.Book, labeller Labeller, id domain.ID) Label {
	return labeller(id, b.Head.EventNumber+1)
}

// referenceNumber is as much of the reference as notes can hold, for lists and bank matching.
func (l Label) referenceNumber() string {
	reference := []rune(l.Reference)
	return string(reference[:min(len(reference), domain.MaxName)])
}

// ChargeOrder asks for a Charge.
type ChargeOrder struct {
	Origin        Origin
	Processor     string
	Customer      domain.Ref // none is the built-in customer
	Currency      domain.Currency
	Amount        domain.Amount
	Tax           domain.Amount
	Capture       bool
	StatementText string
	Memo          string
	Metadata      string
	Label         Labeller
}

// IsCaptured reports whether the money was taken.
func (c Charge) IsCaptured() bool { return !c.InvoiceID.IsZero() }

// Needs lists the documents that capturing or refunding the charge touches.
func (c Charge) Needs() Needs {
	if c.IsCaptured() {
		return Needs{
			Invoices: []domain.Ref{{ID: c.InvoiceID}}, InvoicePayments: []domain.Ref{{ID: c.PaymentID}},
			Outside: true,
		}
	}
	return Needs{Customers: []domain.Ref{{ID: c.CustomerID}}}
}

// CapturedTax is the tax in what was captured: in proportion, if that was only a part.
func (c Charge) CapturedTax() domain.Amount {
	return domain.Spread(c.Captured, []domain.Amount{c.Amount - c.Tax, c.Tax})[1]
}

func (c Charge) route() Route { return Route{Method: MethodCard, Processor: c.Processor} }

// AddCardCustomer makes the built-in customer of charges, which a book has at most once.
func AddCardCustomer(b *domain.Book) (domain.ID, error) {
	customer, err := AddCustomer(b, Customer{CompanyName: CardCustomer})
	b.Claim(KindBuiltInCustomer, CardCustomer, customer.ID)
	return customer.ID, err
}

// AuthorizeCharge records a charge, and captures it if the order says so. One
// of zero only checks a card, and can never be captured.
func AuthorizeCharge(b *domain.Book, order ChargeOrder, records *Records) (Charge, error) {
	_, err := domain.CheckNotes(b, domain.Notes{Memo: order.Memo, Metadata: order.Metadata}, nil)
	err = cmp.Or(domain.CheckNotNegative("amount", order.Amount), domain.CheckNotNegative("tax_amount", order.Tax), err)
	if err != nil {
		return Charge{}, err
	}
	currency := cmp.Or(order.Currency, b.Business.Currency)
	if order.Tax > order.Amount {
		return Charge{}, domain.Invalid("tax_amount", "is included in the amount, so it cannot be more than %s",
			currency.Of(order.Amount))
	}
	customer, err := customer(b, order.Customer, records)
	if err != nil {
		return Charge{}, err
	}
	charge := Charge{
		Identity: b.NewIdentity(), Origin: order.Origin, Processor: order.Processor, CustomerID: customer.ID,
		Currency: currency, Amount: order.Amount, Tax: order.Tax, IsImmediate: order.Capture,
		StatementText: order.StatementText, Memo: order.Memo, Metadata: order.Metadata,
	}
	charge.Label = label(b, order.Label, charge.ID)
	saveCharge(b, &charge, "charge.authorized", charge.Amount)
	if order.Capture {
		err = CaptureCharge(b, &charge, 0, records)
	}
	return charge, err
}

// CaptureCharge takes the money, once, and lets the rest of the authorization
// lapse. An amount of zero asks for all of it.
func CaptureCharge(b *domain.Book, charge *Charge, amount domain.Amount, records *Records) error {
	of := charge.Currency.Of
	amount = cmp.Or(amount, charge.Amount)
	switch {
	case charge.IsCaptured():
		return domain.Refuse(CodeAlreadyCaptured, "%s was already captured, and a charge is captured once",
			of(charge.Captured)).With("captured", of(charge.Captured))
	case amount <= 0:
		return domain.Invalid("amount", "must be above zero to be captured")
	case amount > charge.Amount:
		return domain.Refuse(CodeExceedsAuthorization, "%s is more than the %s that was authorized",
			of(amount), of(charge.Amount)).
			On("amount").With("requested", of(amount)).With("authorized", of(charge.Amount))
	}
	charge.Captured = amount
	line := InvoiceLineOrder{Product: "Card charge", UnitPrice: amount - charge.CapturedTax()}
	if tax := charge.CapturedTax(); tax > 0 {
		line.Taxes = []TaxOrder{{Amount: tax}}
	}
	notes := domain.Notes{Memo: charge.Memo, ReferenceNumber: charge.referenceNumber()}
	payment := InvoicePaymentOrder{Amount: amount, Route: charge.route(), Notes: notes}
	notes.Metadata = charge.Metadata
	invoice, err := IssueInvoice(b, InvoiceOrder{
		ExternalID: charge.ExternalID, Customer: domain.Ref{ID: charge.CustomerID}, Currency: charge.Currency,
		Lines: []InvoiceLineOrder{line}, Payments: []InvoicePaymentOrder{payment}, Notes: notes,
	}, records)
	if err != nil {
		return err
	}
	charge.InvoiceID = invoice.ID
	charge.PaymentID = records.InvoicePayments[len(records.InvoicePayments)-1].ID
	saveCharge(b, charge, "charge.captured", amount)
	return nil
}

func saveCharge(b *domain.Book, charge *Charge, event string, amount domain.Amount) {
	charge.UpdatedAt = b.Now
	b.Save(*charge)
	b.Emit(domain.Event{
		Type: event, ObjectID: charge.ID, ParentID: charge.CustomerID, Amount: amount, Currency: charge.Currency,
	})
}

// ChargeRefundOrder asks to give back some of a charge, the way that it was paid.
type ChargeRefundOrder struct {
	Amount       domain.Amount // zero is all that is left
	Status       PaymentStatus // that its payment starts with
	InstrumentID domain.ID
	Memo         string
	Metadata     string
	Label        Labeller
}

// RefundReference is what a vendor's API keeps of a refund that notes cannot
// hold for it. A refund with nothing to keep has none.
type RefundReference struct {
	RefundID     domain.ID
	Reference    string
	InstrumentID domain.ID // the caller's own id of the card
}

// Key is the refund's id.
func (r RefundReference) Key() domain.ID { return r.RefundID }

// RefundCharge refunds a charge's invoice, and so shares its cap with every other refund of it.
func RefundCharge(b *domain.Book, charge Charge, order ChargeRefundOrder, records *Records) (Refund, error) {
	if !charge.IsCaptured() {
		return Refund{}, domain.Refuse(CodeNotCaptured,
			"only captured money can be refunded, and this is only authorized")
	}
	sale := AllocationOrder{Target: TargetRef{Invoice: domain.Ref{ID: charge.InvoiceID}}, Amount: order.Amount}
	simple := func(label Label) SimpleRefundOrder {
		return SimpleRefundOrder{
			ExternalID: label.ExternalID, Origin: charge.Origin, Fixed: true, Allocation: sale,
			Payment: RefundPaymentOrder{Route: charge.route(), Status: order.Status},
			Notes:   domain.Notes{Memo: order.Memo, Metadata: order.Metadata, ReferenceNumber: label.referenceNumber()},
		}
	}
	if outside, found := records.adoptable(b, simple(Label{}), sale); found {
		label := label(b, order.Label, outside.ID)
		order.keep(b, outside.ID, label)
		return adopt(b, outside, simple(label), records)
	}
	left, err := charge.refundable(records)
	if err != nil {
		return Refund{}, err
	}
	if sale.Amount, err = withinCap("amount", order.Amount, charge.Currency.Of(left), "the charge"); err != nil {
		return Refund{}, err
	}
	identity := b.NewIdentity()
	label := label(b, order.Label, identity.ID)
	refund, err := issueSimpleRefund(b, identity, simple(label), records)
	if err == nil {
		order.keep(b, refund.ID, label)
	}
	return refund, err
}

func (o ChargeRefundOrder) keep(b *domain.Book, refund domain.ID, label Label) {
	if label.Reference != "" || !o.InstrumentID.IsZero() {
		b.Save(RefundReference{refund, label.Reference, o.InstrumentID})
	}
}

// refundable is the most that can still go back to the card. Money that paid
// the invoice in another way raises the invoice's cap, but not this one.
func (c Charge) refundable(records *Records) (domain.Amount, error) {
	payment, err := records.invoicePayment(domain.Ref{ID: c.PaymentID})
	if err != nil {
		return 0, err
	}
	invoice := records.invoiceByID(c.InvoiceID)
	onCard := payment.application(invoice.ID).Left() - invoice.SaleRefunds
	return max(min(onCard, invoice.Refundable(domain.ID{})), 0), nil
}

// AmountOn is how much of the refund gives back one invoice.
func (r Refund) AmountOn(invoice domain.ID) domain.Amount {
	return domain.Sum(r.Allocations, func(allocation Allocation) domain.Amount {
		return onlyIf(allocation.InvoiceID == invoice, allocation.Amount)
	})
}

// Progress reads the refund as one payment, for an API whose refunds have only
// one. A refund made through ours may have any number.
func (r Refund) Progress() PaymentStatus {
	underWay := func(payment RefundPayment) bool { return payment.Status == Submitted }
	switch {
	case r.IsFixed && len(r.Payments) > 0:
		return r.CurrentPayment().Status
	case r.IsUndone():
		return Cancelled
	case r.Owed() > 0 || slices.ContainsFunc(r.Payments, underWay):
		return Processing
	}
	return Completed
}

// Refunded is how much of the charge has reached its customer again.
func (c Charge) Refunded(refunds []Refund) domain.Amount {
	return domain.Sum(refunds, func(refund Refund) domain.Amount {
		return onlyIf(refund.Progress() == Completed, refund.AmountOn(c.InvoiceID))
	})
}
