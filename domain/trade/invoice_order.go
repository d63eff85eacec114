package trade

import (
	"cmp"
	"time"

	"github.com/shopspring/decimal"

	"github.com/contraledger/contra/domain"
)

const (
	maxTaxes            = 20
	maxQuantityDecimals = 8
)

// InvoiceOrder asks for an invoice, with any payments and refunds already known.
type InvoiceOrder struct {
	ExternalID      string
	Customer        domain.Ref
	Number          string
	Currency        domain.Currency
	SentAt          time.Time
	DueAt           time.Time
	VoidedAt        time.Time
	Lines           []InvoiceLineOrder
	Discount        domain.Amount
	AdditionalTaxes []TaxOrder
	Tips            domain.Amount
	TipsAccount     domain.AccountRef
	Payments        []InvoicePaymentOrder
	Refunds         []SimpleRefundOrder
	domain.Notes
}

// InvoiceLineOrder asks for one line of an invoice.
type InvoiceLineOrder struct {
	ExternalID        string
	Product           string
	Description       string
	UnitPrice         domain.Amount
	Quantity          string // a decimal; empty is 1
	Discount          domain.Amount
	Taxes             []TaxOrder
	TaxExempt         bool
	Account           domain.AccountRef
	PrepaymentAccount domain.AccountRef
	Refunds           []SimpleRefundOrder
	domain.Notes
}

// TaxOrder is a Tax as a request gives it.
type TaxOrder struct {
	Account domain.AccountRef
	Amount  domain.Amount
}

// Needs lists the documents that the order names.
func (o InvoiceOrder) Needs() Needs {
	needs := Needs{Customers: []domain.Ref{o.Customer}}.And(needsOfRefunds(o.Refunds))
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
func IssueInvoice(b *domain.Book, order InvoiceOrder, records *Records) (*Invoice, error) {
	invoice, err := draftInvoice(b, order, records)
	if err != nil {
		return nil, err
	}
	entry := b.Post(invoiceEntry(b, invoice))
	KeepInvoice(b, invoice)
	records.Invoices = append(records.Invoices, invoice)
	if !order.VoidedAt.IsZero() {
		if len(order.Payments) > 0 {
			return nil, domain.Refuse(CodeInvoiceInUse, "a void invoice cannot have payments").On("voided_at")
		}
		b.Correct([]domain.Entry{entry})
		markVoided(b, invoice, order.VoidedAt)
	}
	payments := make([]*InvoicePayment, len(order.Payments))
	for i, payment := range order.Payments {
		payment.Applications = []ApplicationOrder{{Invoice: domain.Ref{ID: invoice.ID}, Amount: payment.Amount}}
		payment.PaidAt = cmp.Or(payment.PaidAt, invoice.SentAt)
		if err := b.Within(domain.Item("payments", i), func() (err error) {
			payments[i], err = receivePayment(b, payment, records)
			return err
		}); err != nil {
			return nil, err
		}
	}
	for i, line := range order.Lines {
		target := TargetRef{Line: domain.Ref{ID: invoice.Lines[i].ID}}
		if err := dedicatedRefunds(b, domain.Item("line_items", i), line.Refunds, target, records); err != nil {
			return nil, err
		}
	}
	for i, payment := range order.Payments {
		target := TargetRef{Payment: domain.Ref{ID: payments[i].ID}}
		if err := dedicatedRefunds(b, domain.Item("payments", i), payment.Refunds, target, records); err != nil {
			return nil, err
		}
	}
	return invoice, dedicatedRefunds(b, "", order.Refunds, TargetRef{Invoice: domain.Ref{ID: invoice.ID}}, records)
}

// KeepInvoice records a new invoice and its lines.
func KeepInvoice(b *domain.Book, invoice *Invoice) {
	saveInvoice(b, invoice)
	for _, line := range invoice.Lines {
		b.Save(line)
	}
	emitInvoice(b, "invoice.created", invoice, invoice.Total)
}

func draftInvoice(b *domain.Book, order InvoiceOrder, records *Records) (*Invoice, error) {
	if len(order.Lines) == 0 || len(order.Lines) > MaxLines {
		return nil, domain.Invalid("line_items", "an invoice needs 1 to %d lines", MaxLines)
	}
	customer, err := customer(b, order.Customer, records)
	if err != nil {
		return nil, err
	}
	invoice := &Invoice{
		Identity: b.NewIdentity(), ExternalID: order.ExternalID, CustomerID: customer.ID, Number: order.Number,
		Currency: cmp.Or(order.Currency, b.Business.Currency), SentAt: b.OrNow(order.SentAt), DueAt: order.DueAt,
		Discount: order.Discount, Tips: order.Tips,
	}
	b.Claim(domain.KindInvoice, invoice.ExternalID, invoice.ID)
	if err := cmp.Or(
		b.CheckOpen("sent_at", invoice.SentAt),
		domain.CheckNotNegative("additional_discount", order.Discount),
		domain.CheckNotNegative("tips", order.Tips),
	); err != nil {
		return nil, err
	}
	if invoice.Notes, err = domain.CheckNotes(b, order.Notes, nil); err != nil {
		return nil, err
	}
	if invoice.AdditionalTaxes, err = taxes(b, "additional_sales_taxes", order.AdditionalTaxes); err != nil {
		return nil, err
	}
	tips, err := domain.NamedAccount(b, "tips_account", order.TipsAccount, domain.Tips)
	if err != nil {
		return nil, err
	}
	invoice.TipsAccountID = tips.ID
	for i, given := range order.Lines {
		if err := b.Within(domain.Item("line_items", i), func() error {
			line, err := draftLine(b, invoice.ID, given)
			invoice.Lines = append(invoice.Lines, line)
			return err
		}); err != nil {
			return nil, err
		}
	}
	return invoice, TotalInvoice(b, invoice)
}

// TotalInvoice checks the invoice's sums, and divides it into its parts.
func TotalInvoice(b *domain.Book, invoice *Invoice) error {
	of := invoice.Currency.Of
	if net := domain.Sum(invoice.Lines, InvoiceLine.net); invoice.Discount > net {
		return domain.Invalid("additional_discount", "%s is more than the lines' %s", of(invoice.Discount), of(net)).
			With("lines", of(net))
	}
	if TotalTax(invoice.AdditionalTaxes) > 0 && len(invoice.taxedLines()) == 0 {
		return domain.Invalid("additional_sales_taxes", "have no line to fall on, since every line is tax_exempt")
	}
	invoice.Total = domain.Sum(invoice.Lines, InvoiceLine.Total) - invoice.Discount +
		TotalTax(invoice.AdditionalTaxes) + invoice.Tips
	if invoice.Total > domain.MaxAmount {
		return domain.Invalid("line_items", "the total of %s is beyond the limit of %s",
			of(invoice.Total), of(domain.MaxAmount))
	}
	invoice.Parts = invoice.divide(b.AccountID(domain.CustomerRefunds))
	return nil
}

func draftLine(b *domain.Book, invoice domain.ID, order InvoiceLineOrder) (InvoiceLine, error) {
	line := InvoiceLine{
		Identity: b.NewIdentity(), ExternalID: order.ExternalID, InvoiceID: invoice, Product: order.Product,
		Description: order.Description, UnitPrice: order.UnitPrice, Discount: order.Discount,
		TaxExempt: order.TaxExempt,
	}
	b.Claim(domain.KindInvoiceLine, line.ExternalID, line.ID)
	var err error
	if line.Quantity, line.Subtotal, err = extend(order.UnitPrice, cmp.Or(order.Quantity, "1")); err != nil {
		return line, err
	}
	if err := domain.CheckNotNegative("discount_amount", line.Discount); err != nil {
		return line, err
	}
	if line.Discount > line.Subtotal {
		return line, domain.Invalid("discount_amount", "%d is more than the line's subtotal of %d",
			line.Discount, line.Subtotal)
	}
	if line.Taxes, err = taxes(b, "sales_taxes", order.Taxes); err != nil {
		return line, err
	}
	if line.TaxExempt && TotalTax(line.Taxes) > 0 {
		return line, domain.Invalid("tax_exempt", "says that the line is not taxed, but it has sales_taxes")
	}
	if line.Notes, err = domain.CheckNotes(b, order.Notes, nil); err != nil {
		return line, err
	}
	account, err := domain.NamedAccount(b, "account_identifier", order.Account, domain.Sales)
	if err != nil {
		return line, err
	}
	prepayment, err := domain.NamedAccount(b, "prepayment_account_identifier", order.PrepaymentAccount, "")
	line.AccountID, line.PrepaymentAccountID = account.ID, prepayment.ID
	return line, err
}

// extend multiplies a price by a quantity, rounding half away from zero. It also gives the quantity as it is kept.
func extend(unitPrice domain.Amount, text string) (string, domain.Amount, error) {
	if err := domain.CheckNotNegative("unit_price", unitPrice); err != nil {
		return "", 0, err
	}
	quantity, err := parseQuantity(text)
	if err != nil {
		return "", 0, err
	}
	subtotal := quantity.Mul(decimal.NewFromInt(int64(unitPrice))).Round(0)
	if subtotal.GreaterThan(decimal.NewFromInt(int64(domain.MaxAmount))) {
		return "", 0, domain.Invalid("quantity",
			"times unit_price is beyond the limit of %d minor units", domain.MaxAmount)
	}
	return formatQuantity(quantity), domain.Amount(subtotal.IntPart()), nil
}

func parseQuantity(text string) (decimal.Decimal, error) {
	quantity, err := domain.ParseDecimal(text)
	if err != nil {
		return quantity, domain.Within("quantity", err)
	}
	limit := decimal.NewFromInt(int64(domain.MaxAmount))
	if !quantity.IsPositive() || quantity.GreaterThan(limit) || !quantity.Shift(maxQuantityDecimals).IsInteger() {
		return quantity, domain.Invalid("quantity", "must be above zero and at most %d, with at most %d decimals",
			domain.MaxAmount, maxQuantityDecimals)
	}
	return quantity, nil
}

// formatQuantity gives a quantity as it is kept: with at least two decimals, or empty for none.
func formatQuantity(quantity decimal.Decimal) string {
	switch {
	case quantity.IsZero():
		return ""
	case quantity.Shift(2).IsInteger():
		return quantity.StringFixed(2)
	}
	return quantity.String()
}

// Units reads a quantity as it is kept.
func Units(quantity string) decimal.Decimal {
	units, _ := decimal.NewFromString(quantity) // only an empty one fails, and that is none
	return units
}

func taxes(b *domain.Book, list string, orders []TaxOrder) ([]Tax, error) {
	if len(orders) > maxTaxes {
		return nil, domain.Invalid(list, "must have at most %d items", maxTaxes)
	}
	var taxes []Tax
	for i, order := range orders {
		account, err := domain.NamedAccount(b, "tax_account", order.Account, domain.SalesTaxesPayable)
		if err := cmp.Or(err, domain.CheckNotNegative("amount", order.Amount)); err != nil {
			return nil, domain.Within(domain.Item(list, i), err)
		}
		taxes = append(taxes, Tax{account.ID, order.Amount})
	}
	return taxes, nil
}

func invoiceEntry(b *domain.Book, invoice *Invoice) domain.Entry {
	own := invoice.Tags.With(nil)
	lines := []domain.Line{ReceivableLine(b, invoice, invoice.Total).Tagged(own)}
	discounts := invoice.discountShares()
	for i, line := range invoice.Lines {
		tags := invoice.Tags.With(line.Tags)
		lines = append(lines,
			domain.Dr(b.AccountID(domain.Discounts), line.Discount+discounts[i]).Tagged(tags),
			domain.Cr(line.creditedAccount(), line.Subtotal).Tagged(tags))
		for _, tax := range line.Taxes {
			lines = append(lines, domain.Cr(tax.AccountID, tax.Amount).Tagged(tags))
		}
	}
	for _, tax := range invoice.AdditionalTaxes {
		lines = append(lines, domain.Cr(tax.AccountID, tax.Amount).Tagged(own))
	}
	return domain.Entry{
		Type: domain.EntryInvoice, Currency: invoice.Currency, EntryAt: invoice.SentAt, SourceKind: domain.KindInvoice,
		SourceID: invoice.ID,
		Notes:    domain.Notes{Memo: invoice.Memo, ReferenceNumber: cmp.Or(invoice.ReferenceNumber, invoice.Number)},
		Lines:    append(lines, domain.Cr(invoice.TipsAccountID, invoice.Tips).Tagged(own)),
	}
}
