package trade

import (
	"time"

	"github.com/contraledger/contra/domain"
)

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
	return domain.Names(InvoiceSent, InvoicePartiallyPaid, InvoicePaid, InvoiceVoided,
		InvoicePartiallyWrittenOff, InvoiceWrittenOff, InvoiceRefunded)
}

// The refusals of an invoice.
var (
	CodeInvoiceVoided      = domain.Code{Name: "InvoiceVoided", Class: domain.AgainstRule}
	CodeInvoiceInUse       = domain.Code{Name: "InvoiceInUse", Class: domain.AgainstRule}
	CodeExceedsOutstanding = domain.Code{Name: "ExceedsOutstandingBalance", Class: domain.AgainstRule}
)

// Invoice is a sale. Its running sums repeat what its documents say, so that a
// cap needs only this row; verify proves them.
type Invoice struct {
	domain.Identity
	ExternalID      string
	CustomerID      domain.ID
	Number          string
	Currency        domain.Currency
	SentAt          time.Time
	DueAt           time.Time
	Discount        domain.Amount // beyond the lines' own
	AdditionalTaxes []Tax
	Tips            domain.Amount
	TipsAccountID   domain.ID
	Total           domain.Amount
	Parts           []Part
	domain.Notes

	Paid           domain.Amount // by payments, in full
	Returned       domain.Amount // of those, bounced or charged back
	PaymentRefunds domain.Amount // of those, refunded as payments, and so owed again
	SaleRefunds    domain.Amount // refunds of the invoice or its lines
	RetainedFees   domain.Amount // kept out of those refunds
	Credited       domain.Amount // by credit notes
	WrittenOff     domain.Amount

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
	domain.Identity
	ExternalID          string
	InvoiceID           domain.ID
	Product             string
	Description         string
	UnitPrice           domain.Amount
	Quantity            string // a decimal
	Subtotal            domain.Amount
	Discount            domain.Amount
	Taxes               []Tax
	TaxExempt           bool // it bears none of the invoice's own taxes
	AccountID           domain.ID
	PrepaymentAccountID domain.ID
	domain.Notes

	RefundedQuantity string        // by the refunds that gave one; empty is none
	ReversedDiscount domain.Amount // of its own and its share of the invoice's
}

// Tax is one sales tax on a line or an invoice.
type Tax struct {
	AccountID domain.ID     `json:"account_id"`
	Amount    domain.Amount `json:"amount"`
}

// TotalTax adds up taxes.
func TotalTax(taxes []Tax) domain.Amount {
	return domain.Sum(taxes, func(tax Tax) domain.Amount { return tax.Amount })
}

// Ref is how the invoice can be named.
func (i Invoice) Ref() domain.Ref { return domain.Ref{ID: i.ID, ExternalID: i.ExternalID} }

// Ref is how the line can be named.
func (l InvoiceLine) Ref() domain.Ref { return domain.Ref{ID: l.ID, ExternalID: l.ExternalID} }

// Total is the line after its own discount, with its own taxes.
func (l InvoiceLine) Total() domain.Amount { return l.Subtotal - l.Discount + TotalTax(l.Taxes) }

// Outstanding is what the customer still owes. An overpayment makes it negative.
func (i Invoice) Outstanding() domain.Amount {
	if i.IsVoided() {
		return 0
	}
	return i.Total - i.kept() - i.Credited - i.WrittenOff
}

// IsVoided reports whether the invoice was taken out of the books.
func (i Invoice) IsVoided() bool { return !i.VoidedAt.IsZero() }

// kept is what was paid and still counts as payment.
func (i Invoice) kept() domain.Amount { return i.Paid - i.Returned - i.PaymentRefunds }

// Unrefunded is what was received and has not been given back in any way. It
// is negative only after money came back on a sale that was already refunded.
func (i Invoice) Unrefunded() domain.Amount { return i.kept() - i.SaleRefunds }

// funds is what can still fund a refund. A retained fee counts against every cap, though it never left.
func (i Invoice) funds() domain.Amount { return i.Unrefunded() - i.RetainedFees }

// DerivedStatus is the status that the invoice's sums give.
func (i Invoice) DerivedStatus() InvoiceStatus {
	switch owing := i.Outstanding() > 0; {
	case i.IsVoided():
		return InvoiceVoided
	case i.WrittenOff > 0 && (owing || i.kept() > 0):
		return InvoicePartiallyWrittenOff
	case i.WrittenOff > 0:
		return InvoiceWrittenOff
	case !owing && i.SaleRefunds > 0 && i.PartsLeft(domain.ID{}) == 0:
		return InvoiceRefunded
	case !owing:
		return InvoicePaid
	case i.kept() > 0:
		return InvoicePartiallyPaid
	}
	return InvoiceSent
}

// saveInvoice records an invoice whose sums have changed.
func saveInvoice(b *domain.Book, invoice *Invoice) {
	invoice.Status, invoice.UpdatedAt = invoice.DerivedStatus(), b.Now
	if invoice.Outstanding() > 0 {
		invoice.PaidAt = time.Time{}
	}
	b.CountPosted(len(invoice.Parts) * domain.PartBytes)
	b.Save(*invoice)
}

// KeepCorrectedInvoice records an opened invoice whose figures were put right.
func KeepCorrectedInvoice(b *domain.Book, invoice *Invoice) {
	saveInvoice(b, invoice)
	b.Save(invoice.Lines[0])
	emitInvoice(b, "invoice.corrected", invoice, invoice.Total)
}

func emitInvoice(b *domain.Book, event string, invoice *Invoice, amount domain.Amount) {
	b.Emit(domain.Event{Type: event, ObjectID: invoice.ID, ParentID: invoice.CustomerID,
		Status: string(invoice.Status), Amount: amount, Currency: invoice.Currency})
}

// ReceivableLine is a line that raises what is owed on the invoice, or lowers it.
func ReceivableLine(b *domain.Book, invoice *Invoice, amount domain.Amount) domain.Line {
	return domain.Dr(b.AccountID(domain.AccountsReceivable), amount).Of(invoice.CustomerID).On(invoice.ID)
}

func (i Invoice) checkNotVoided() error {
	if i.IsVoided() {
		return domain.Refuse(CodeInvoiceVoided, "invoice %s is void", domain.Token(i.ID, i.ExternalID))
	}
	return nil
}

// VoidInvoice takes an invoice out of the books, and its write-offs with it.
func VoidInvoice(b *domain.Book, invoice *Invoice, journal domain.Journal) error {
	if invoice.IsVoided() {
		return nil
	}
	if invoice.Paid > 0 || invoice.SaleRefunds > 0 || invoice.Credited > 0 {
		of := invoice.Currency.Of
		return domain.Refuse(CodeInvoiceInUse,
			"an invoice cannot be voided while a payment, refund or credit note stands on it").
			With("paid", of(invoice.Paid)).With("refunded", of(invoice.SaleRefunds+invoice.PaymentRefunds)).
			With("credited", of(invoice.Credited))
	}
	b.Correct(journal.Standing(invoice.ID, domain.ID{}))
	markVoided(b, invoice, b.Now)
	return nil
}

func markVoided(b *domain.Book, invoice *Invoice, at time.Time) {
	invoice.VoidedAt = at
	invoice.WrittenOff = 0
	saveInvoice(b, invoice)
	emitInvoice(b, "invoice.voided", invoice, invoice.Total)
}

// WriteOff asks to give up on what is owed on an invoice.
type WriteOff struct {
	ExternalID string
	Amount     domain.Amount // zero is all that is outstanding
	At         time.Time
	domain.Notes
}

// WriteOffInvoice moves what will not be paid to bad debt. The tax stays owed.
func WriteOffInvoice(b *domain.Book, invoice *Invoice, writeOff WriteOff) error {
	if err := invoice.checkNotVoided(); err != nil {
		return err
	}
	amount, err := invoice.withinOutstanding(writeOff.Amount)
	if err != nil {
		return err
	}
	notes, err := domain.CheckNotes(b, writeOff.Notes, nil)
	if err != nil {
		return err
	}
	at := b.OrNow(writeOff.At)
	if err := b.CheckOpen("written_off_at", at); err != nil {
		return err
	}
	tags := invoice.Tags.With(notes.Tags)
	b.Post(domain.Entry{
		Type: domain.EntryWriteOff, Currency: invoice.Currency, EntryAt: b.EventTime(at, invoice.SentAt),
		SourceKind: domain.KindInvoice, SourceID: invoice.ID, Notes: notes,
		Lines: []domain.Line{
			domain.Dr(b.AccountID(domain.BadDebt), amount).Tagged(tags),
			ReceivableLine(b, invoice, -amount).Tagged(tags),
		},
	})
	invoice.WrittenOff += amount
	b.Claim(domain.KindWriteOff, writeOff.ExternalID, invoice.ID)
	saveInvoice(b, invoice)
	emitInvoice(b, "invoice.written_off", invoice, amount)
	return nil
}

// withinOutstanding checks an amount against what is owed. Zero asks for all of it.
func (i Invoice) withinOutstanding(amount domain.Amount) (domain.Amount, error) {
	if err := domain.CheckNotNegative("amount", amount); err != nil {
		return 0, err
	}
	outstanding := i.Currency.Of(max(i.Outstanding(), 0))
	switch {
	case outstanding.Amount == 0:
		return 0, domain.Refuse(CodeExceedsOutstanding, "nothing is outstanding on the invoice").On("amount").
			With("outstanding", outstanding)
	case amount > outstanding.Amount:
		return 0, domain.Refuse(CodeExceedsOutstanding, "%s is more than the %s outstanding on the invoice",
			i.Currency.Of(amount), outstanding).
			On("amount").With("requested", i.Currency.Of(amount)).With("outstanding", outstanding)
	case amount == 0:
		return outstanding.Amount, nil
	}
	return amount, nil
}

// recoverWriteOffs undoes an invoice's write-offs when a payment arrives after all.
func recoverWriteOffs(b *domain.Book, invoice *Invoice, at time.Time, records *Records) {
	if invoice.WrittenOff == 0 {
		return
	}
	for _, entry := range records.Standing(invoice.ID, domain.ID{}) {
		if entry.Type == domain.EntryWriteOff {
			b.Post(entry.Reversal(b.EventTime(at, entry.EntryAt)))
		}
	}
	invoice.WrittenOff = 0
}

// recoverNeedlessWriteOffs undoes the write-offs of invoices that are paid
// after all, because a refund of their payment was taken back.
func recoverNeedlessWriteOffs(b *domain.Book, records *Records, at time.Time) {
	for _, invoice := range records.Invoices {
		if invoice.WrittenOff > 0 && invoice.Outstanding() < 0 {
			recoverWriteOffs(b, invoice, at, records)
			saveInvoice(b, invoice)
		}
	}
}
