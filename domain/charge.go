package domain

import (
	"cmp"
	"time"
)

// The kinds of a charge, its capture, and the customer of the charges that name none.
const (
	KindCharge          Kind = "charge"
	KindCapture         Kind = "capture"
	KindBuiltInCustomer Kind = "built_in_customer"
)

// CardCustomer names the built-in customer of charges. A claim holds the name,
// so no edit of that customer can lose it.
const CardCustomer = "Card customers"

// The refusals of a charge.
var (
	CodeNoCharge             = Code{"ChargeNotFound", Missing}
	CodeNotCaptured          = Code{"ChargeNotCaptured", AgainstRule}
	CodeAlreadyCaptured      = Code{"ChargeAlreadyCaptured", AgainstRule}
	CodeExceedsAuthorization = Code{"CaptureExceedsAuthorization", AgainstRule}
)

// Charge is a card payment that a processor authorized. It posts nothing until
// it is captured, when it becomes an invoice of one line, paid in full.
type Charge struct {
	Identity
	Label
	Origin        Origin
	Processor     string
	CustomerID    ID
	Currency      Currency
	Amount        Amount // as authorized
	Tax           Amount // included in Amount
	IsImmediate   bool   // captured as it was authorized
	StatementText string
	Memo          string
	Metadata      string

	Captured  Amount
	InvoiceID ID
	PaymentID ID // the invoice payment that its capture made
	UpdatedAt time.Time
}

// Label is how a vendor's API knows a charge or a refund, beside its id.
type Label struct {
	ExternalID string // formed from the id; a charge passes it on to its invoice
	Reference  string // need not be unique, and never changes
}

// Labeller labels a new document, given its id and a number that no other in the book has.
type Labeller func(id ID, serial int64) Label

// label draws on the next event's number, which is the document's own to emit.
func (b *Book) label(labeller Labeller, id ID) Label { return labeller(id, b.Head.EventNumber+1) }

// referenceNumber is as much of the reference as notes can hold, for lists and bank matching.
func (l Label) referenceNumber() string {
	reference := []rune(l.Reference)
	return string(reference[:min(len(reference), MaxName)])
}

// ChargeOrder asks for a Charge.
type ChargeOrder struct {
	Origin        Origin
	Processor     string
	Customer      Ref // none is the built-in customer
	Currency      Currency
	Amount        Amount
	Tax           Amount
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
		return Needs{Invoices: []Ref{{ID: c.InvoiceID}}, InvoicePayments: []Ref{{ID: c.PaymentID}}}
	}
	return Needs{Customers: []Ref{{ID: c.CustomerID}}}
}

// CapturedTax is the tax in what was captured: in proportion, if that was only a part.
func (c Charge) CapturedTax() Amount { return spread(c.Captured, []Amount{c.Amount - c.Tax, c.Tax})[1] }

func (c Charge) route() Route { return Route{Method: MethodCard, Processor: c.Processor} }

// AddCardCustomer makes the built-in customer of charges, which a book has at most once.
func (b *Book) AddCardCustomer() (ID, error) {
	customer, err := b.AddCustomer(Customer{CompanyName: CardCustomer})
	b.claim(KindBuiltInCustomer, CardCustomer, customer.ID)
	return customer.ID, err
}

// AuthorizeCharge records a charge, and captures it if the order says so. One
// of zero only checks a card, and can never be captured.
func (b *Book) AuthorizeCharge(order ChargeOrder, records *Records) (Charge, error) {
	_, err := b.notes(Notes{Memo: order.Memo, Metadata: order.Metadata}, nil)
	if err := cmp.Or(checkNotNegative("amount", order.Amount), checkNotNegative("tax_amount", order.Tax), err); err != nil {
		return Charge{}, err
	}
	currency := cmp.Or(order.Currency, b.Business.Currency)
	if order.Tax > order.Amount {
		return Charge{}, Invalid("tax_amount", "is included in the amount, so it cannot be more than %s", currency.Of(order.Amount))
	}
	customer, err := b.customer(order.Customer, records)
	if err != nil {
		return Charge{}, err
	}
	charge := Charge{
		Identity: b.identity(), Origin: order.Origin, Processor: order.Processor, CustomerID: customer.ID,
		Currency: currency, Amount: order.Amount, Tax: order.Tax, IsImmediate: order.Capture,
		StatementText: order.StatementText, Memo: order.Memo, Metadata: order.Metadata,
	}
	charge.Label = b.label(order.Label, charge.ID)
	b.saveCharge(&charge, "charge.authorized", charge.Amount)
	if order.Capture {
		err = b.CaptureCharge(&charge, 0, records)
	}
	return charge, err
}

// CaptureCharge takes the money, once, and lets the rest of the authorization
// lapse. An amount of zero asks for all of it.
func (b *Book) CaptureCharge(charge *Charge, amount Amount, records *Records) error {
	of := charge.Currency.Of
	switch amount = cmp.Or(amount, charge.Amount); {
	case charge.IsCaptured():
		return Refuse(CodeAlreadyCaptured, "%s was already captured, and a charge is captured once", of(charge.Captured)).
			With("captured", of(charge.Captured))
	case amount <= 0:
		return Invalid("amount", "must be above zero to be captured")
	case amount > charge.Amount:
		return Refuse(CodeExceedsAuthorization, "%s is more than the %s that was authorized", of(amount), of(charge.Amount)).
			On("amount").With("requested", of(amount)).With("authorized", of(charge.Amount))
	}
	charge.Captured = amount
	line := InvoiceLineOrder{Product: "Card charge", UnitPrice: amount - charge.CapturedTax()}
	if tax := charge.CapturedTax(); tax > 0 {
		line.Taxes = []TaxOrder{{Amount: tax}}
	}
	notes := Notes{Memo: charge.Memo, ReferenceNumber: charge.referenceNumber()}
	payment := InvoicePaymentOrder{Amount: amount, Route: charge.route(), Notes: notes}
	notes.Metadata = charge.Metadata
	invoice, err := b.IssueInvoice(InvoiceOrder{
		ExternalID: charge.ExternalID, Customer: Ref{ID: charge.CustomerID}, Currency: charge.Currency,
		Lines: []InvoiceLineOrder{line}, Payments: []InvoicePaymentOrder{payment}, Notes: notes,
	}, records)
	if err != nil {
		return err
	}
	charge.InvoiceID, charge.PaymentID = invoice.ID, records.InvoicePayments[len(records.InvoicePayments)-1].ID
	b.saveCharge(charge, "charge.captured", amount)
	return nil
}

func (b *Book) saveCharge(charge *Charge, event string, amount Amount) {
	charge.UpdatedAt = b.Now
	b.save(*charge)
	b.emit(Event{Type: event, ObjectID: charge.ID, ParentID: charge.CustomerID, Amount: amount, Currency: charge.Currency})
}

// ProcessorAccount is a processor's clearing account, or the zero Account before its first use.
func (c *Chart) ProcessorAccount(processor string) Account {
	return c.Named(stableForm(processor) + clearingSuffix)
}
