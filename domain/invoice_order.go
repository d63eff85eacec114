package domain

import (
	"cmp"
	"time"

	"github.com/shopspring/decimal"
)

const (
	maxTaxes            = 20
	maxQuantityDecimals = 8
)

// InvoiceOrder asks for an invoice, with any payments and refunds already known.
type InvoiceOrder struct {
	ExternalID      string
	Customer        Ref
	Number          string
	Currency        Currency
	SentAt          time.Time
	DueAt           time.Time
	VoidedAt        time.Time
	Lines           []InvoiceLineOrder
	Discount        Amount
	AdditionalTaxes []TaxOrder
	Tips            Amount
	TipsAccount     AccountRef
	Payments        []InvoicePaymentOrder
	Refunds         []SimpleRefundOrder
	Notes
}

// InvoiceLineOrder asks for one line of an invoice.
type InvoiceLineOrder struct {
	ExternalID        string
	Product           string
	Description       string
	UnitPrice         Amount
	Quantity          string // a decimal; empty is 1
	Discount          Amount
	Taxes             []TaxOrder
	Account           AccountRef
	PrepaymentAccount AccountRef
	Refunds           []SimpleRefundOrder
	Notes
}

// TaxOrder is a Tax as a request gives it.
type TaxOrder struct {
	Account AccountRef
	Amount  Amount
}

// Needs lists the documents that the order names.
func (o InvoiceOrder) Needs() Needs {
	needs := Needs{Customers: []Ref{o.Customer}}.And(needsOfRefunds(o.Refunds))
	for _, line := range o.Lines {
		needs = needs.And(needsOfRefunds(line.Refunds))
	}
	for _, payment := range o.Payments {
		needs = needs.And(payment.Needs())
	}
	return needs
}

// IssueInvoice posts an invoice, then its payments, then its dedicated
// refunds: those of its lines, of its payments, and of the whole.
func (b *Book) IssueInvoice(order InvoiceOrder, records *Records) (*Invoice, error) {
	invoice, err := b.draftInvoice(order, records)
	if err != nil {
		return nil, err
	}
	entry := b.post(b.invoiceEntry(invoice))
	b.keepInvoice(invoice, records)
	if !order.VoidedAt.IsZero() {
		if len(order.Payments) > 0 {
			return nil, Refuse(CodeInvoiceInUse, "a void invoice cannot have payments").On("voided_at")
		}
		b.correct([]Entry{entry})
		b.markVoided(invoice, order.VoidedAt)
	}
	payments := make([]*InvoicePayment, len(order.Payments))
	for i, payment := range order.Payments {
		payment.Applications = []ApplicationOrder{{Invoice: Ref{ID: invoice.ID}, Amount: payment.Amount}}
		payment.PaidAt = cmp.Or(payment.PaidAt, invoice.SentAt)
		if err := b.within(Item("payments", i), func() (err error) {
			payments[i], err = b.receivePayment(payment, records)
			return err
		}); err != nil {
			return nil, err
		}
	}
	for i, line := range order.Lines {
		target := TargetRef{Line: Ref{ID: invoice.Lines[i].ID}}
		if err := b.dedicatedRefunds(Item("line_items", i), line.Refunds, target, records); err != nil {
			return nil, err
		}
	}
	for i, payment := range order.Payments {
		target := TargetRef{Payment: Ref{ID: payments[i].ID}}
		if err := b.dedicatedRefunds(Item("payments", i), payment.Refunds, target, records); err != nil {
			return nil, err
		}
	}
	return invoice, b.dedicatedRefunds("", order.Refunds, TargetRef{Invoice: Ref{ID: invoice.ID}}, records)
}

// keepInvoice records a new invoice and its lines.
func (b *Book) keepInvoice(invoice *Invoice, records *Records) {
	b.saveInvoice(invoice)
	for _, line := range invoice.Lines {
		b.save(line)
	}
	records.Invoices = append(records.Invoices, invoice)
	b.emitInvoice("invoice.created", invoice, invoice.Total)
}

func (b *Book) draftInvoice(order InvoiceOrder, records *Records) (*Invoice, error) {
	if len(order.Lines) == 0 || len(order.Lines) > MaxLines {
		return nil, Invalid("line_items", "an invoice needs 1 to %d lines", MaxLines)
	}
	customer, err := b.customer(order.Customer, records)
	if err != nil {
		return nil, err
	}
	invoice := &Invoice{
		Identity: b.identity(), ExternalID: order.ExternalID, CustomerID: customer.ID, Number: order.Number,
		Currency: cmp.Or(order.Currency, b.Business.Currency), SentAt: b.orNow(order.SentAt), DueAt: order.DueAt,
		Discount: order.Discount, Tips: order.Tips,
	}
	b.claim(KindInvoice, invoice.ExternalID, invoice.ID)
	if err := cmp.Or(
		b.checkOpen("sent_at", invoice.SentAt),
		checkNotNegative("additional_discount", order.Discount),
		checkNotNegative("tips", order.Tips),
	); err != nil {
		return nil, err
	}
	if invoice.Notes, err = b.notes(order.Notes, nil); err != nil {
		return nil, err
	}
	if invoice.AdditionalTaxes, err = b.taxes("additional_sales_taxes", order.AdditionalTaxes); err != nil {
		return nil, err
	}
	tips, err := b.namedAccount("tips_account", order.TipsAccount, Tips)
	if err != nil {
		return nil, err
	}
	invoice.TipsAccountID = tips.ID
	for i, given := range order.Lines {
		if err := b.within(Item("line_items", i), func() error {
			line, err := b.draftLine(invoice.ID, given)
			invoice.Lines = append(invoice.Lines, line)
			return err
		}); err != nil {
			return nil, err
		}
	}
	return invoice, b.total(invoice)
}

// total checks the invoice's sums, and divides it into its parts.
func (b *Book) total(invoice *Invoice) error {
	of := invoice.Currency.Of
	if net := Sum(invoice.Lines, InvoiceLine.net); invoice.Discount > net {
		return Invalid("additional_discount", "%s is more than the lines' %s", of(invoice.Discount), of(net)).With("lines", of(net))
	}
	invoice.Total = Sum(invoice.Lines, InvoiceLine.Total) - invoice.Discount + TotalTax(invoice.AdditionalTaxes) + invoice.Tips
	if invoice.Total > MaxAmount {
		return Invalid("line_items", "the total of %s is beyond the limit of %s", of(invoice.Total), of(MaxAmount))
	}
	invoice.Parts = invoice.divide(b.account(CustomerRefunds))
	return nil
}

func (b *Book) draftLine(invoice ID, order InvoiceLineOrder) (InvoiceLine, error) {
	line := InvoiceLine{
		Identity: b.identity(), ExternalID: order.ExternalID, InvoiceID: invoice, Product: order.Product,
		Description: order.Description, UnitPrice: order.UnitPrice, Discount: order.Discount,
	}
	b.claim(KindInvoiceLine, line.ExternalID, line.ID)
	var err error
	if line.Quantity, line.Subtotal, err = extend(order.UnitPrice, cmp.Or(order.Quantity, "1")); err != nil {
		return line, err
	}
	if err := checkNotNegative("discount_amount", line.Discount); err != nil {
		return line, err
	}
	if line.Discount > line.Subtotal {
		return line, Invalid("discount_amount", "%d is more than the line's subtotal of %d", line.Discount, line.Subtotal)
	}
	if line.Taxes, err = b.taxes("sales_taxes", order.Taxes); err != nil {
		return line, err
	}
	if line.Notes, err = b.notes(order.Notes, nil); err != nil {
		return line, err
	}
	account, err := b.namedAccount("account_identifier", order.Account, Sales)
	if err != nil {
		return line, err
	}
	prepayment, err := b.namedAccount("prepayment_account_identifier", order.PrepaymentAccount, "")
	line.AccountID, line.PrepaymentAccountID = account.ID, prepayment.ID
	return line, err
}

// extend multiplies a price by a quantity, rounding half away from zero. It
// also gives the quantity as it is kept: with at least two decimals.
func extend(unitPrice Amount, text string) (string, Amount, error) {
	if err := checkNotNegative("unit_price", unitPrice); err != nil {
		return "", 0, err
	}
	quantity, err := ParseDecimal(text)
	if err != nil {
		return "", 0, Within("quantity", err)
	}
	limit := decimal.NewFromInt(int64(MaxAmount))
	if !quantity.IsPositive() || quantity.GreaterThan(limit) || !quantity.Shift(maxQuantityDecimals).IsInteger() {
		return "", 0, Invalid("quantity", "must be above zero and at most %d, with at most %d decimals", MaxAmount, maxQuantityDecimals)
	}
	subtotal := quantity.Mul(decimal.NewFromInt(int64(unitPrice))).Round(0)
	if subtotal.GreaterThan(limit) {
		return "", 0, Invalid("quantity", "times unit_price is beyond the limit of %d minor units", MaxAmount)
	}
	if quantity.Shift(2).IsInteger() {
		return quantity.StringFixed(2), Amount(subtotal.IntPart()), nil
	}
	return quantity.String(), Amount(subtotal.IntPart()), nil
}

func (b *Book) taxes(list string, orders []TaxOrder) ([]Tax, error) {
	if len(orders) > maxTaxes {
		return nil, Invalid(list, "must have at most %d items", maxTaxes)
	}
	var taxes []Tax
	for i, order := range orders {
		account, err := b.namedAccount("tax_account", order.Account, SalesTaxesPayable)
		if err := cmp.Or(err, checkNotNegative("amount", order.Amount)); err != nil {
			return nil, Within(Item(list, i), err)
		}
		taxes = append(taxes, Tax{account.ID, order.Amount})
	}
	return taxes, nil
}

func (b *Book) invoiceEntry(invoice *Invoice) Entry {
	own := invoice.Tags.with(nil)
	lines := []Line{b.receivable(invoice, invoice.Total).tagged(own)}
	discounts := invoice.discountShares()
	for i, line := range invoice.Lines {
		tags := invoice.Tags.with(line.Tags)
		lines = append(lines,
			debit(b.account(Discounts), line.Discount+discounts[i]).tagged(tags),
			credit(cmp.Or(line.PrepaymentAccountID, line.AccountID), line.Subtotal).tagged(tags))
		for _, tax := range line.Taxes {
			lines = append(lines, credit(tax.AccountID, tax.Amount).tagged(tags))
		}
	}
	for _, tax := range invoice.AdditionalTaxes {
		lines = append(lines, credit(tax.AccountID, tax.Amount).tagged(own))
	}
	return Entry{
		Type: EntryInvoice, Currency: invoice.Currency, EntryAt: invoice.SentAt, SourceKind: KindInvoice, SourceID: invoice.ID,
		Notes: Notes{Memo: invoice.Memo, ReferenceNumber: cmp.Or(invoice.ReferenceNumber, invoice.Number)},
		Lines: append(lines, credit(invoice.TipsAccountID, invoice.Tips).tagged(own)),
	}
}
