package trade

import "github.com/contraledger/contra/domain"

// Target is the kind of thing that an allocation gives back.
type Target string

// The targets.
const (
	OnCreditBalance  Target = "CREDIT_BALANCE"
	OnFee            Target = "FEE"
	OnInvoice        Target = "INVOICE"
	OnInvoiceLine    Target = "INVOICE_LINE_ITEM"
	OnInvoicePayment Target = "INVOICE_PAYMENT"
	OnStoreCredit    Target = "STORE_CREDIT"
	OnCustomer       Target = "CUSTOMER"
	OnOpeningBalance Target = "OPENING_BALANCE" // promised before the book opened
)

// Values lists the targets.
func (Target) Values() []string {
	return domain.Names(OnCreditBalance, OnFee, OnInvoice, OnInvoiceLine, OnInvoicePayment, OnStoreCredit,
		OnCustomer, OnOpeningBalance)
}

// CodeTargetsDisagree refuses references that do not belong together.
var CodeTargetsDisagree = domain.Code{Name: "TargetsDisagree", Class: domain.Malformed}

// TargetRef is how a request names an allocation's target. The narrowest
// thing named is the target, and the others must agree with it.
type TargetRef struct {
	Line        domain.Ref
	Payment     domain.Ref
	Invoice     domain.Ref
	Customer    domain.Ref
	StoreCredit bool
}

func (t TargetRef) needs() Needs {
	return Needs{
		InvoiceLines: []domain.Ref{t.Line}, InvoicePayments: []domain.Ref{t.Payment},
		Invoices: []domain.Ref{t.Invoice}, Customers: []domain.Ref{t.Customer},
	}
}

// fields lists the request's fields that name a sale.
func (t TargetRef) fields() []string {
	var fields []string
	for _, named := range []struct {
		prefix string
		ref    domain.Ref
	}{{"invoice", t.Invoice}, {"invoice_line_item", t.Line}, {"invoice_payment", t.Payment}} {
		if !named.ref.IsZero() {
			fields = append(fields, named.ref.Field(named.prefix))
		}
	}
	return fields
}

// checkSingle refuses anything but exactly one invoice, line or payment.
func (t TargetRef) checkSingle() error {
	switch fields := t.fields(); len(fields) {
	case 0:
		return domain.Invalid("invoice_id",
			"a simple refund needs an invoice, an invoice line or an invoice payment; "+
				"an itemized one needs allocations")
	case 1:
		return nil
	default:
		return domain.Refuse(CodeTargetsDisagree, "a simple refund has one target, so this cannot be used with %s",
			fields[0]).On(fields[1])
	}
}

// target is a TargetRef resolved to the working copies of its documents.
type target struct {
	kind     Target
	party    domain.ID
	currency domain.Currency
	invoice  *Invoice
	line     *InvoiceLine
	payment  *InvoicePayment
}

func resolve(b *domain.Book, ref TargetRef, records *Records) (target, error) {
	t, err := records.saleTarget(ref)
	switch {
	case err != nil:
		return t, err
	case t.kind != "" && t.kind != OnStoreCredit && ref.StoreCredit:
		return t, domain.Refuse(CodeTargetsDisagree, "store credit is refunded for a customer, not with %s",
			ref.fields()[0]).On("source")
	case t.kind != "" && ref.Customer.IsZero():
		return t, nil
	case ref.Customer.IsZero():
		return t, domain.Invalid("invoice_id",
			"an allocation needs an invoice, an invoice line, an invoice payment or a customer")
	}
	customer, err := customer(b, ref.Customer, records)
	switch {
	case err != nil:
		return t, err
	case t.kind != "" && customer.ID != t.party:
		return t, domain.Refuse(CodeTargetsDisagree, "names a different customer than %s", ref.fields()[0]).
			On(ref.Customer.Field("customer"))
	case ref.StoreCredit:
		t.kind = OnStoreCredit
	case t.kind == "":
		t.kind = OnCustomer
	}
	t.party = customer.ID
	return t, nil
}

// saleTarget resolves the invoice, line and payment that a reference names, if any.
func (r *Records) saleTarget(ref TargetRef) (t target, err error) {
	if !ref.Invoice.IsZero() {
		if t.invoice, err = r.invoice(ref.Invoice); err != nil {
			return t, err
		}
		t.kind = OnInvoice
	}
	if !ref.Payment.IsZero() {
		if t.payment, err = r.invoicePayment(ref.Payment); err != nil {
			return t, err
		}
		t.kind, t.party, t.currency = OnInvoicePayment, t.payment.CustomerID, t.payment.Currency
		if t.payment.Unapplied {
			t.kind = OnStoreCredit
		}
	}
	if !ref.Line.IsZero() {
		if t.line, err = r.invoiceLine(ref.Line); err != nil {
			return t, err
		}
		if t.invoice != nil && t.invoice.ID != t.line.InvoiceID {
			return t, domain.Refuse(CodeTargetsDisagree, "names a line of a different invoice than %s",
				ref.Invoice.Field("invoice")).
				On(ref.Line.Field("invoice_line_item"))
		}
		t.kind, t.invoice = OnInvoiceLine, r.invoiceByID(t.line.InvoiceID)
	}
	if t.invoice == nil {
		return t, nil
	}
	if t.payment != nil && t.payment.application(t.invoice.ID) == nil {
		return t, domain.Refuse(CodeTargetsDisagree, "names a payment that was not made on invoice %s",
			domain.Token(t.invoice.ID, t.invoice.ExternalID)).
			On(ref.Payment.Field("invoice_payment"))
	}
	t.party, t.currency = t.invoice.CustomerID, t.invoice.Currency
	return t, nil
}

// allocation starts an allocation on the target.
func (t target) allocation() Allocation {
	allocation := Allocation{Target: t.kind}
	if t.line != nil {
		allocation.InvoiceLineID, allocation.InvoiceLineExternalID = t.line.ID, t.line.ExternalID
	}
	if t.payment != nil {
		allocation.InvoicePaymentID, allocation.InvoicePaymentExternalID = t.payment.ID, t.payment.ExternalID
	}
	if t.invoice != nil {
		allocation.InvoiceID, allocation.InvoiceExternalID = t.invoice.ID, t.invoice.ExternalID
	}
	allocation.SaleTags = t.tags()
	return allocation
}

// tags are the invoice's, except where the line or the payment that is given back has its own.
func (t target) tags() (tags domain.Tags) {
	if t.invoice != nil {
		tags = t.invoice.Tags
	}
	switch {
	case t.line != nil:
		return tags.With(t.line.Tags)
	case t.payment != nil:
		return tags.With(t.payment.Tags)
	}
	return tags.With(nil)
}

// withSoleInvoice names the invoice of a payment that has only one.
func (t target) withSoleInvoice(records *Records) target {
	if t.invoice == nil && t.payment != nil && len(t.payment.Applications) == 1 {
		t.invoice = records.invoiceByID(t.payment.Applications[0].InvoiceID)
	}
	return t
}

// room is how much a refund of the target's payment can take from one of its invoices.
func (t target) room(records *Records) func(Application) domain.Amount {
	return func(application Application) domain.Amount {
		if t.invoice != nil && t.invoice.ID != application.InvoiceID {
			return 0
		}
		return records.room(application)
	}
}

// capped checks an amount against the target's caps. Zero asks for all that they leave.
func (t target) capped(amount domain.Amount, records *Records) (domain.Amount, error) {
	switch t.kind {
	case OnInvoice:
		return t.withinInvoice(amount, domain.ID{}, "the invoice")
	case OnInvoiceLine:
		return t.withinInvoice(amount, t.line.ID, "the invoice line")
	case OnInvoicePayment:
		return withinCap(allocationAmount, amount, t.currency.Of(t.payment.refundable(t.room(records))), "the payment")
	}
	if t.payment != nil {
		return withinCap(allocationAmount, amount, t.currency.Of(t.payment.unappliedLeft()), "the payment")
	}
	// Goodwill has no cap, and store credit is checked whenever it is lowered.
	return amount, domain.CheckPositive(allocationAmount, amount)
}

func (t target) withinInvoice(amount domain.Amount, line domain.ID, what string) (domain.Amount, error) {
	if err := t.invoice.checkNotVoided(); err != nil {
		return 0, err
	}
	if t.invoice.funds() < t.invoice.PartsLeft(line) {
		what = "what was received on the invoice"
	}
	return withinCap(allocationAmount, amount, t.currency.Of(t.invoice.Refundable(line)), what)
}
