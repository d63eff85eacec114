package domain

import "time"

// InvoiceStatus is derived from what has happened to an invoice.
type InvoiceStatus string

// The statuses of an invoice.
const (
	InvoiceSent                InvoiceStatus = "SENT"
	InvoicePartiallyPaid       InvoiceStatus = "PARTIALLY_PAID"
	InvoicePaid                InvoiceStatus = "PAID"
	InvoiceVoided              InvoiceStatus = "VOIDED"
	InvoicePartiallyWrittenOff InvoiceStatus = "PARTIALLY_WRITTEN_OFF"
	InvoiceWrittenOff          InvoiceStatus = "WRITTEN_OFF"
	InvoiceRefunded            InvoiceStatus = "REFUNDED"
)

// Values lists the statuses.
func (InvoiceStatus) Values() []string {
	return names(InvoiceSent, InvoicePartiallyPaid, InvoicePaid, InvoiceVoided,
		InvoicePartiallyWrittenOff, InvoiceWrittenOff, InvoiceRefunded)
}

// The refusals of an invoice.
var (
	CodeInvoiceVoided      = Code{"InvoiceVoided", AgainstRule}
	CodeInvoiceInUse       = Code{"InvoiceInUse", AgainstRule}
	CodeExceedsOutstanding = Code{"ExceedsOutstandingBalance", AgainstRule}
)

// Invoice is a sale. Its running sums repeat what its documents say, so that a
// cap needs only this row; verify proves them.
type Invoice struct {
	Identity
	ExternalID      string
	CustomerID      ID
	Number          string
	Currency        Currency
	SentAt          time.Time
	DueAt           time.Time
	Discount        Amount // beyond the lines' own
	AdditionalTaxes []Tax
	Tips            Amount
	TipsAccountID   ID
	Total           Amount
	Parts           []Part
	Notes

	Paid           Amount // by payments, in full
	Returned       Amount // of those, bounced or charged back
	PaymentRefunds Amount // of those, refunded as payments, and so owed again
	SaleRefunds    Amount // refunds of the invoice or its lines
	Credited       Amount // by credit notes
	WrittenOff     Amount

	// RefundedBefore is the part of SaleRefunds that was made before the book opened.
	RefundedBefore []PartUse

	Status    InvoiceStatus
	PaidAt    time.Time
	VoidedAt  time.Time
	UpdatedAt time.Time

	Lines []InvoiceLine
}

// InvoiceLine is one thing sold.
type InvoiceLine struct {
	Identity
	ExternalID          string
	InvoiceID           ID
	Product             string
	Description         string
	UnitPrice           Amount
	Quantity            string // a decimal
	Subtotal            Amount
	Discount            Amount
	Taxes               []Tax
	AccountID           ID
	PrepaymentAccountID ID
	Notes
}

// Tax is one sales tax on a line or an invoice.
type Tax struct {
	AccountID ID     `json:"account_id"`
	Amount    Amount `json:"amount"`
}

// TotalTax adds up taxes.
func TotalTax(taxes []Tax) Amount { return Sum(taxes, func(tax Tax) Amount { return tax.Amount }) }

// Ref is how the invoice can be named.
func (i Invoice) Ref() Ref { return Ref{i.ID, i.ExternalID} }

// Ref is how the line can be named.
func (l InvoiceLine) Ref() Ref { return Ref{l.ID, l.ExternalID} }

// Total is the line after its own discount, with its own taxes.
func (l InvoiceLine) Total() Amount { return l.Subtotal - l.Discount + TotalTax(l.Taxes) }

// Outstanding is what the customer still owes. An overpayment makes it negative.
func (i Invoice) Outstanding() Amount {
	if i.IsVoided() {
		return 0
	}
	return i.Total - i.kept() - i.Credited - i.WrittenOff
}

// IsVoided reports whether the invoice was taken out of the books.
func (i Invoice) IsVoided() bool { return !i.VoidedAt.IsZero() }

// kept is what was paid and still counts as payment.
func (i Invoice) kept() Amount { return i.Paid - i.Returned - i.PaymentRefunds }

// Unrefunded is what was received and has not been given back in any way. It
// is negative only after money came back on a sale that was already refunded.
func (i Invoice) Unrefunded() Amount { return i.kept() - i.SaleRefunds }

// DerivedStatus is the status that the invoice's sums give.
func (i Invoice) DerivedStatus() InvoiceStatus {
	switch owing := i.Outstanding() > 0; {
	case i.IsVoided():
		return InvoiceVoided
	case i.WrittenOff > 0 && (owing || i.kept() > 0):
		return InvoicePartiallyWrittenOff
	case i.WrittenOff > 0:
		return InvoiceWrittenOff
	case !owing && i.SaleRefunds > 0 && i.PartsLeft(ID{}) == 0:
		return InvoiceRefunded
	case !owing:
		return InvoicePaid
	case i.kept() > 0:
		return InvoicePartiallyPaid
	}
	return InvoiceSent
}

// saveInvoice records an invoice whose sums have changed.
func (b *Book) saveInvoice(invoice *Invoice) {
	invoice.Status, invoice.UpdatedAt = invoice.DerivedStatus(), b.Now
	if invoice.Outstanding() > 0 {
		invoice.PaidAt = time.Time{}
	}
	b.countPosted(len(invoice.Parts) * partBytes)
	b.save(*invoice)
}

func (b *Book) emitInvoice(event string, invoice *Invoice, amount Amount) {
	b.emit(Event{Type: event, ObjectID: invoice.ID, ParentID: invoice.CustomerID,
		Status: string(invoice.Status), Amount: amount, Currency: invoice.Currency})
}

// receivable is a line that raises what is owed on the invoice, or lowers it.
func (b *Book) receivable(invoice *Invoice, amount Amount) Line {
	return debit(b.account(AccountsReceivable), amount).of(invoice.CustomerID).on(invoice.ID)
}

func (i Invoice) checkNotVoided() error {
	if i.IsVoided() {
		return Refuse(CodeInvoiceVoided, "invoice %s is void", Token(i.ID, i.ExternalID))
	}
	return nil
}

// VoidInvoice takes an invoice out of the books, and its write-offs with it.
func (b *Book) VoidInvoice(invoice *Invoice, journal Journal) error {
	if invoice.IsVoided() {
		return nil
	}
	if invoice.Paid > 0 || invoice.SaleRefunds > 0 || invoice.Credited > 0 {
		of := invoice.Currency.Of
		return Refuse(CodeInvoiceInUse, "an invoice cannot be voided while a payment, refund or credit note stands on it").
			With("paid", of(invoice.Paid)).With("refunded", of(invoice.SaleRefunds+invoice.PaymentRefunds)).With("credited", of(invoice.Credited))
	}
	b.correct(journal.standing(invoice.ID, ID{}))
	b.markVoided(invoice, b.Now)
	return nil
}

func (b *Book) markVoided(invoice *Invoice, at time.Time) {
	invoice.VoidedAt, invoice.WrittenOff = at, 0
	b.saveInvoice(invoice)
	b.emitInvoice("invoice.voided", invoice, invoice.Total)
}

// WriteOff asks to give up on what is owed on an invoice.
type WriteOff struct {
	ExternalID string
	Amount     Amount // zero is all that is outstanding
	At         time.Time
	Notes
}

// WriteOffInvoice moves what will not be paid to bad debt. The tax stays owed.
func (b *Book) WriteOffInvoice(invoice *Invoice, writeOff WriteOff) error {
	if err := invoice.checkNotVoided(); err != nil {
		return err
	}
	amount, err := invoice.withinOutstanding(writeOff.Amount)
	if err != nil {
		return err
	}
	notes, err := b.notes(writeOff.Notes, nil)
	if err != nil {
		return err
	}
	at := b.orNow(writeOff.At)
	if err := b.checkOpen("written_off_at", at); err != nil {
		return err
	}
	tags := invoice.Tags.with(notes.Tags)
	b.post(Entry{
		Type: EntryWriteOff, Currency: invoice.Currency, EntryAt: b.eventTime(at, invoice.SentAt),
		SourceKind: KindInvoice, SourceID: invoice.ID, Notes: notes,
		Lines: []Line{debit(b.account(BadDebt), amount).tagged(tags), b.receivable(invoice, -amount).tagged(tags)},
	})
	invoice.WrittenOff += amount
	b.claim(KindWriteOff, writeOff.ExternalID, invoice.ID)
	b.saveInvoice(invoice)
	b.emitInvoice("invoice.written_off", invoice, amount)
	return nil
}

// withinOutstanding checks an amount against what is owed. Zero asks for all of it.
func (i Invoice) withinOutstanding(amount Amount) (Amount, error) {
	if err := checkNotNegative("amount", amount); err != nil {
		return 0, err
	}
	outstanding := i.Currency.Of(max(i.Outstanding(), 0))
	switch {
	case outstanding.Amount == 0:
		return 0, Refuse(CodeExceedsOutstanding, "nothing is outstanding on the invoice").On("amount").With("outstanding", outstanding)
	case amount > outstanding.Amount:
		return 0, Refuse(CodeExceedsOutstanding, "%s is more than the %s outstanding on the invoice", i.Currency.Of(amount), outstanding).
			On("amount").With("requested", i.Currency.Of(amount)).With("outstanding", outstanding)
	case amount == 0:
		return outstanding.Amount, nil
	}
	return amount, nil
}

// recoverWriteOffs undoes an invoice's write-offs when a payment arrives after all.
func (b *Book) recoverWriteOffs(invoice *Invoice, at time.Time, journal Journal) {
	for _, entry := range journal.standing(invoice.ID, ID{}) {
		if entry.Type == EntryWriteOff && invoice.WrittenOff > 0 {
			b.post(entry.reversal(b.eventTime(at, entry.EntryAt)))
		}
	}
	invoice.WrittenOff = 0
}

// recoverNeedlessWriteOffs undoes the write-offs of invoices that are paid
// after all, because a refund of their payment was taken back.
func (b *Book) recoverNeedlessWriteOffs(records *Records, at time.Time) {
	for _, invoice := range records.Invoices {
		if invoice.WrittenOff > 0 && invoice.Outstanding() < 0 {
			b.recoverWriteOffs(invoice, at, records.Journal)
			b.saveInvoice(invoice)
		}
	}
}
