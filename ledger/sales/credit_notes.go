package sales

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// IssueCreditNote lowers what is owed on an invoice.
func (s *Service) IssueCreditNote(ctx context.Context, request *writer.Request, order domain.CreditNoteOrder) (store.CreditNoteDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.CreditNoteDetail]{
		Kind: domain.KindCreditNote, ExternalID: order.ExternalID, Show: (*store.Tx).CreditNote,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			records, err := tx.Records(order.Needs())
			if err != nil {
				return domain.ID{}, err
			}
			note, err := tx.Book.IssueCreditNote(order, records)
			return note.ID, err
		},
	})
}

// VoidCreditNote takes a credit note out of the books.
func (s *Service) VoidCreditNote(ctx context.Context, request *writer.Request, id domain.ID) (store.CreditNoteDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.CreditNoteDetail]{
		Kind: domain.KindCreditNote, Show: (*store.Tx).CreditNote,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			note, err := tx.CreditNote(id)
			if err != nil {
				return id, err
			}
			records, err := tx.Records(note.Needs())
			if err == nil {
				tx.Book.VoidCreditNote(note.CreditNote, records)
			}
			return id, err
		},
	})
}

// CreditNote finds a credit note.
func (s *Service) CreditNote(ctx context.Context, business, id domain.ID) (store.CreditNoteDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.CreditNoteDetail, error) { return tx.CreditNote(id) })
}

// CreditNotes lists credit notes. An invoice that the filter names must exist.
func (s *Service) CreditNotes(ctx context.Context, business domain.ID, filter store.CreditNoteFilter, page store.Page) (store.Paged[store.CreditNoteDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none store.Paged[store.CreditNoteDetail], _ error) {
		if !filter.InvoiceID.IsZero() {
			if _, err := tx.Invoice(filter.InvoiceID); err != nil {
				return none, err
			}
		}
		return tx.CreditNotes(filter, page)
	})
}

// StoreCreditHistory lists what raised and lowered a customer's store credit, in the business's currency if none is given.
func (s *Service) StoreCreditHistory(ctx context.Context, business, customer domain.ID, currency domain.Currency, page store.Page) (store.Paged[store.LineDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none store.Paged[store.LineDetail], _ error) {
		if _, err := tx.Customer(domain.Ref{ID: customer}); err != nil {
			return none, err
		}
		return tx.StoreCreditHistory(customer, cmp.Or(currency, tx.Book.Business.Currency), page)
	})
}
