package store

import "github.com/contraledger/contra/domain"

var (
	creditNotes          = newDocumentTable[domain.CreditNote]("credit_notes", "id")
	creditNotesByID      = newIDIndex(creditNotes)
	creditNotesByInvoice = newIndex(creditNotes, "invoice_id", func(n *domain.CreditNote) domain.ID { return n.InvoiceID })
)

// CreditNoteDetail is a credit note as it is shown.
type CreditNoteDetail struct {
	domain.CreditNote
	Chart *domain.Chart
}

// CreditNote finds a credit note.
func (tx *Tx) CreditNote(id domain.ID) (CreditNoteDetail, error) {
	note, err := creditNotesByID.one(tx, id, "credit note")
	return CreditNoteDetail{note, tx.Book.Chart}, err
}

// CreditNoteFilter picks credit notes. What is empty does not narrow them.
type CreditNoteFilter struct {
	InvoiceID  domain.ID
	Customer   domain.Ref
	ExternalID string
	Voided     *bool
	Issued     Span
}

// CreditNotes lists credit notes.
func (tx *Tx) CreditNotes(filter CreditNoteFilter, page Page) (Paged[CreditNoteDetail], error) {
	query := tx.from(creditNotes.layout).Scopes(
		equal("invoice_id", filter.InvoiceID), tx.ofCustomer("customer_id", filter.Customer), equal("external_id", filter.ExternalID),
		whether("voided_at IS NOT NULL", filter.Voided), tx.within("issued_at", filter.Issued))
	found, err := creditNotes.page(query, page, page.order("issued_at")...)
	return completed(found, err, func(notes []domain.CreditNote) (details []CreditNoteDetail, _ error) {
		for _, note := range notes {
			details = append(details, CreditNoteDetail{note, tx.Book.Chart})
		}
		return details, nil
	})
}
