package domain

import (
	"cmp"
	"time"
)

// KindCreditNote is the kind of a CreditNote.
const KindCreditNote Kind = "credit_note"

// CodeExceedsCreditable refuses to credit what was already refunded or credited.
var CodeExceedsCreditable = Code{"CreditExceedsCreditable", AgainstRule}

// CreditNote lowers what is owed on an invoice. No money moves.
type CreditNote struct {
	Identity
	ExternalID    string
	InvoiceID     ID
	InvoiceLineID ID
	CustomerID    ID
	Currency      Currency
	Amount        Amount
	Tax           Amount // of the amount
	IssuedAt      time.Time
	Items         []AllocationItem
	Parts         []PartUse
	Notes
	VoidedAt time.Time
}

// IsVoided reports whether the note was taken out of the books.
func (n CreditNote) IsVoided() bool { return !n.VoidedAt.IsZero() }

// CreditNoteOrder asks for a CreditNote.
type CreditNoteOrder struct {
	ExternalID string
	Invoice    ID
	Line       Ref
	Amount     Amount
	IssuedAt   time.Time
	Account    AccountRef // for items that name none
	Items      []AllocationItemOrder
	Notes
}

// Needs lists the documents that the order names.
func (o CreditNoteOrder) Needs() Needs {
	return Needs{Invoices: []Ref{{ID: o.Invoice}}, InvoiceLines: []Ref{o.Line}}
}

// IssueCreditNote credits an invoice or one of its lines, using up the same parts as a refund.
func (b *Book) IssueCreditNote(order CreditNoteOrder, records *Records) (CreditNote, error) {
	invoice := records.invoiceByID(order.Invoice)
	if invoice == nil {
		return CreditNote{}, NotFound("invoice", order.Invoice)
	}
	t, err := records.saleTarget(TargetRef{Invoice: Ref{ID: invoice.ID}, Line: order.Line})
	if err != nil {
		return CreditNote{}, err
	}
	note := CreditNote{
		Identity: b.identity(), ExternalID: order.ExternalID, InvoiceID: invoice.ID, InvoiceLineID: t.allocation().InvoiceLineID,
		CustomerID: invoice.CustomerID, Currency: invoice.Currency, Amount: order.Amount, IssuedAt: b.orNow(order.IssuedAt),
	}
	note.Notes, err = b.notes(order.Notes, nil)
	if err := cmp.Or(err, invoice.checkCredit(note), b.checkOpen("issued_at", note.IssuedAt), b.checkHappened("issued_at", note.IssuedAt)); err != nil {
		return CreditNote{}, err
	}
	if DateOf(note.IssuedAt, b.Zone) < DateOf(invoice.SentAt, b.Zone) {
		return CreditNote{}, Invalid("issued_at", "is before the invoice's date of %s", DateOf(invoice.SentAt, b.Zone))
	}
	if note.Items, err = b.creditItems(order, note.Currency); err != nil {
		return CreditNote{}, err
	}
	if note.Parts, err = b.giveBack(invoice, note.InvoiceLineID, note.Items); err != nil {
		if len(order.Items) == 0 {
			AsRefusal(err).Field = "account_identifier"
		}
		return CreditNote{}, err
	}
	for _, use := range note.Parts {
		if invoice.Parts[use.Part].Kind == PartTax {
			note.Tax += use.Amount
		}
	}
	tags := invoice.Tags.with(note.Tags)
	b.post(Entry{
		Type: EntryCreditNote, Currency: note.Currency, EntryAt: note.IssuedAt, SourceKind: KindCreditNote, SourceID: note.ID,
		Notes: Notes{Memo: note.Memo, ReferenceNumber: note.ReferenceNumber},
		Lines: append(itemLines(note.Items, tags), b.receivable(invoice, -note.Amount).tagged(tags)),
	})
	invoice.Credited, invoice.PaidAt = invoice.Credited+note.Amount, note.IssuedAt
	b.saveInvoice(invoice)
	b.claim(KindCreditNote, note.ExternalID, note.ID)
	b.saveCreditNote(note, "credit_note.created")
	return note, nil
}

func (i Invoice) checkCredit(note CreditNote) error {
	if err := cmp.Or(i.checkNotVoided(), checkPositive("amount", note.Amount)); err != nil {
		return err
	}
	if _, err := i.withinOutstanding(note.Amount); err != nil {
		return err
	}
	if requested, left := i.Currency.Of(note.Amount), i.Currency.Of(i.PartsLeft(note.InvoiceLineID)); note.Amount > left.Amount {
		return Refuse(CodeExceedsCreditable, "%s is more than the %s that has been neither refunded nor credited", requested, left).
			On("amount").With("requested", requested).With("creditable", left)
	}
	return nil
}

func (b *Book) creditItems(order CreditNoteOrder, currency Currency) ([]AllocationItem, error) {
	if len(order.Items) == 0 {
		item, err := b.draftItem(OnInvoice, AllocationItemOrder{Amount: order.Amount, Account: order.Account})
		return []AllocationItem{item}, err
	}
	items, err := b.draftItems(OnInvoice, order.Items, order.Account)
	if err != nil {
		return nil, err
	}
	return items, checkSum("amount", currency.Of(order.Amount), totalOf(items), "its line_items")
}

func (b *Book) saveCreditNote(note CreditNote, event string) {
	b.save(note)
	b.emit(Event{Type: event, ObjectID: note.ID, ParentID: note.InvoiceID, Amount: note.Amount, Currency: note.Currency})
}

// Needs lists the documents that voiding the note touches.
func (n CreditNote) Needs() Needs {
	return Needs{Invoices: []Ref{{ID: n.InvoiceID}}, Journals: []ID{n.ID}}
}

// VoidCreditNote takes a credit note out of the books. Its amount is owed again and its parts are free.
func (b *Book) VoidCreditNote(note CreditNote, records *Records) {
	if note.IsVoided() {
		return
	}
	invoice := records.invoiceByID(note.InvoiceID)
	invoice.use(note.Parts, -1)
	invoice.Credited -= note.Amount
	b.correct(records.Journal.standing(note.ID, ID{}))
	b.saveInvoice(invoice)
	note.VoidedAt = b.Now
	b.saveCreditNote(note, "credit_note.voided")
}
