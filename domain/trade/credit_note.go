package trade

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
)

// KindCreditNote is the kind of a CreditNote.
const KindCreditNote domain.Kind = "credit_note"

// CodeExceedsCreditable refuses to credit what was already refunded or credited.
var CodeExceedsCreditable = domain.Code{Name: "CreditExceedsCreditable", Class: domain.AgainstRule}

// CreditNote lowers what is owed on an invoice. No money moves.
type CreditNote struct {
	domain.Identity
	ExternalID    string
	InvoiceID     domain.ID
	InvoiceLineID domain.ID
	CustomerID    domain.ID
	Currency      domain.Currency
	Amount        domain.Amount
	Tax           domain.Amount // of the amount
	IssuedAt      time.Time
	Items         []AllocationItem
	Parts         []PartUse
	Discounts     []Share // that it reversed, by line
	Reason        string
	domain.Notes
	VoidedAt time.Time
}

// IsVoided reports whether the note was taken out of the books.
func (n CreditNote) IsVoided() bool { return !n.VoidedAt.IsZero() }

// CreditNoteOrder asks for a CreditNote.
type CreditNoteOrder struct {
	ExternalID string
	Invoice    domain.ID
	Line       domain.Ref
	Amount     domain.Amount
	IssuedAt   time.Time
	Account    domain.AccountRef // for items that name none
	Items      []AllocationItemOrder
	Reason     string
	domain.Notes
}

// Needs lists the documents that the order names.
func (o CreditNoteOrder) Needs() Needs {
	return Needs{Invoices: []domain.Ref{{ID: o.Invoice}}, InvoiceLines: []domain.Ref{o.Line}}
}

// IssueCreditNote credits an invoice or one of its lines, using up the same parts as a refund.
func IssueCreditNote(b *domain.Book, order CreditNoteOrder, records *Records) (CreditNote, error) {
	invoice := records.invoiceByID(order.Invoice)
	if invoice == nil {
		return CreditNote{}, domain.NotFound("invoice", order.Invoice)
	}
	t, err := records.saleTarget(TargetRef{Invoice: domain.Ref{ID: invoice.ID}, Line: order.Line})
	if err != nil {
		return CreditNote{}, err
	}
	note := CreditNote{
		Identity: b.NewIdentity(), ExternalID: order.ExternalID, CustomerID: invoice.CustomerID,
		InvoiceID: invoice.ID, InvoiceLineID: t.allocation().InvoiceLineID,
		Currency: invoice.Currency, Amount: order.Amount,
		IssuedAt: b.OrNow(order.IssuedAt), Reason: order.Reason,
	}
	note.Notes, err = domain.CheckNotes(b, order.Notes, nil)
	if err := cmp.Or(err, checkReason(note.Reason), invoice.checkCredit(note), b.CheckOpen("issued_at", note.IssuedAt),
		b.CheckHappened("issued_at", note.IssuedAt)); err != nil {
		return CreditNote{}, err
	}
	if domain.DateOf(note.IssuedAt, b.Zone) < domain.DateOf(invoice.SentAt, b.Zone) {
		return CreditNote{}, domain.Invalid("issued_at", "is before the invoice's date of %s",
			domain.DateOf(invoice.SentAt, b.Zone))
	}
	if note.Items, err = creditItems(b, order, note.Currency); err != nil {
		return CreditNote{}, err
	}
	err = invoice.checkTaxes(b.Chart, note.Items)
	if err == nil {
		note.Parts, note.Discounts, err = giveBack(b, invoice, note.InvoiceLineID, note.Items)
	}
	if err != nil {
		if len(order.Items) == 0 {
			domain.AsRefusal(err).Field = "account_identifier"
		}
		return CreditNote{}, err
	}
	for _, use := range note.Parts {
		if invoice.Parts[use.Part].Kind == PartTax {
			note.Tax += use.Amount
		}
	}
	receivable := ReceivableLine(b, invoice, -note.Amount).Tagged(t.tags().With(note.Tags))
	b.Post(domain.Entry{
		Type: domain.EntryCreditNote, Currency: note.Currency, EntryAt: note.IssuedAt,
		SourceKind: KindCreditNote, SourceID: note.ID,
		Notes: domain.Notes{Memo: note.Memo, ReferenceNumber: note.ReferenceNumber},
		Lines: append(itemLines(note.Items, t.tags(), note.Tags), receivable),
	})
	invoice.Credited += note.Amount
	invoice.PaidAt = note.IssuedAt
	saveInvoice(b, invoice)
	b.Claim(KindCreditNote, note.ExternalID, note.ID)
	saveCreditNote(b, note, "credit_note.created")
	return note, nil
}

// Creditable is the most that a credit note for the whole invoice can be.
func (i Invoice) Creditable() domain.Amount {
	return max(min(i.Outstanding(), i.PartsLeft(domain.ID{})), 0)
}

func (i Invoice) checkCredit(note CreditNote) error {
	if err := cmp.Or(i.checkNotVoided(), domain.CheckPositive("amount", note.Amount)); err != nil {
		return err
	}
	if _, err := i.withinOutstanding(note.Amount); err != nil {
		return err
	}
	requested := i.Currency.Of(note.Amount)
	left := i.Currency.Of(i.PartsLeft(note.InvoiceLineID))
	if note.Amount > left.Amount {
		return domain.Refuse(CodeExceedsCreditable,
			"%s is more than the %s that has been neither refunded nor credited", requested, left).
			On("amount").With("requested", requested).With("creditable", left)
	}
	return nil
}

func creditItems(b *domain.Book, order CreditNoteOrder, currency domain.Currency) ([]AllocationItem, error) {
	if len(order.Items) == 0 {
		item, err := draftItem(b, OnInvoice, AllocationItemOrder{Amount: order.Amount, Account: order.Account})
		return []AllocationItem{item}, err
	}
	items, err := draftItems(b, OnInvoice, order.Items, order.Account)
	if err != nil {
		return nil, err
	}
	return items, checkSum("amount", currency.Of(order.Amount), totalOf(items), "its line_items")
}

func saveCreditNote(b *domain.Book, note CreditNote, event string) {
	b.Save(note)
	b.Emit(domain.Event{
		Type: event, ObjectID: note.ID, ParentID: note.InvoiceID, Amount: note.Amount, Currency: note.Currency,
	})
}

// Needs lists the documents that voiding the note touches.
func (n CreditNote) Needs() Needs {
	return Needs{Invoices: []domain.Ref{{ID: n.InvoiceID}}, Journals: []domain.ID{n.ID}}
}

// VoidCreditNote takes a credit note out of the books. Its amount is owed again and its parts are free.
func VoidCreditNote(b *domain.Book, note CreditNote, records *Records) {
	if note.IsVoided() {
		return
	}
	invoice := records.invoiceByID(note.InvoiceID)
	putBack(b, invoice, note.Parts, note.Discounts)
	invoice.Credited -= note.Amount
	b.Correct(records.Standing(note.ID, domain.ID{}))
	saveInvoice(b, invoice)
	note.VoidedAt = b.Now
	saveCreditNote(b, note, "credit_note.voided")
}
