package sales

import (
	"cmp"
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// CreditNoteDetail is a credit note as it is shown.
type CreditNoteDetail struct {
	trade.CreditNote
	Chart *domain.Chart
}

// IssueCreditNote lowers what is owed on an invoice.
func (s *Service) IssueCreditNote(
	ctx context.Context, request *writer.Request, order trade.CreditNoteOrder,
) (CreditNoteDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[CreditNoteDetail]{
		Kind: trade.KindCreditNote, ExternalID: order.ExternalID, Show: findCreditNote,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			records, err := tx.Records(order.Needs())
			if err != nil {
				return domain.ID{}, err
			}
			note, err := trade.IssueCreditNote(tx.Book, order, records)
			return note.ID, err
		},
	})
}

// findCreditNote finds a credit note.
func findCreditNote(tx *store.Tx, id domain.ID) (CreditNoteDetail, error) {
	note, err := store.CreditNotesByID.One(tx, id, "credit note")
	return CreditNoteDetail{note, tx.Book.Chart}, err
}

// VoidCreditNote takes a credit note out of the books.
func (s *Service) VoidCreditNote(ctx context.Context, request *writer.Request, id domain.ID) (CreditNoteDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[CreditNoteDetail]{
		Kind: trade.KindCreditNote, Show: findCreditNote,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			note, err := findCreditNote(tx, id)
			if err != nil {
				return id, err
			}
			records, err := tx.Records(note.Needs())
			if err == nil {
				trade.VoidCreditNote(tx.Book, note.CreditNote, records)
			}
			return id, err
		},
	})
}

// CreditNote finds a credit note.
func (s *Service) CreditNote(ctx context.Context, business, id domain.ID) (CreditNoteDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (CreditNoteDetail, error) {
		return findCreditNote(tx, id)
	})
}

// CreditNoteFilter picks credit notes. What is empty does not narrow them.
type CreditNoteFilter struct {
	InvoiceID  domain.ID
	Customer   domain.Ref
	ExternalID string
	Reason     string
	Voided     *bool
	Issued     db.Span
}

// CreditNotes lists credit notes. An invoice that the filter names must exist.
func (s *Service) CreditNotes(
	ctx context.Context, business domain.ID, filter CreditNoteFilter, page db.Page,
) (db.Paged[CreditNoteDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none db.Paged[CreditNoteDetail], _ error) {
		if !filter.InvoiceID.IsZero() {
			if _, err := findInvoice(tx, filter.InvoiceID); err != nil {
				return none, err
			}
		}
		return listCreditNotes(tx, filter, page)
	})
}

// listCreditNotes lists credit notes.
func listCreditNotes(tx *store.Tx, filter CreditNoteFilter, page db.Page) (db.Paged[CreditNoteDetail], error) {
	query := tx.From(store.CreditNotes).Scopes(
		db.Equal("invoice_id", filter.InvoiceID), tx.OfCustomer("customer_id", filter.Customer),
		db.Equal("external_id", filter.ExternalID), db.Equal("reason", filter.Reason),
		db.Whether("voided_at IS NOT NULL", filter.Voided), tx.Within("issued_at", filter.Issued))
	found, err := store.CreditNotes.Page(query, page, page.Order("issued_at")...)
	return db.Complete(tx, found, err,
		func(tx *store.Tx, notes []trade.CreditNote) (details []CreditNoteDetail, _ error) {
			for _, note := range notes {
				details = append(details, CreditNoteDetail{note, tx.Book.Chart})
			}
			return details, nil
		})
}

// StoreCreditHistory lists what raised and lowered a customer's store credit,
// in the business's currency if none is given.
func (s *Service) StoreCreditHistory(
	ctx context.Context, business, customer domain.ID, currency domain.Currency, page db.Page,
) (db.Paged[store.LineDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none db.Paged[store.LineDetail], _ error) {
		if _, err := tx.Customer(domain.Ref{ID: customer}); err != nil {
			return none, err
		}
		return listStoreCreditHistory(tx, customer, cmp.Or(currency, tx.Book.Business.Currency), page)
	})
}

// listStoreCreditHistory lists a customer's lines on store credit in the order of
// posting. Each one's Balance is the customer's after it, where a debit is positive.
func listStoreCreditHistory(
	tx *store.Tx, customer domain.ID, currency domain.Currency, page db.Page,
) (db.Paged[store.LineDetail], error) {
	own := func() *gorm.DB {
		return tx.From(store.Lines).Where("party_id = ? AND account_id = ? AND currency = ?",
			customer, tx.Book.Chart.Named(domain.CustomerCredit).ID, currency)
	}
	found, err := store.Lines.Page(own(), page, "entry_number", "position")
	return db.Complete(tx, found, err, func(tx *store.Tx, found []domain.Line) ([]store.LineDetail, error) {
		details, err := tx.LineDetails(found)
		if err != nil || len(details) == 0 {
			return nil, err
		}
		if page.Descending {
			slices.Reverse(details)
			defer slices.Reverse(details)
		}
		var balance domain.Amount
		err = own().Where("(entry_number, position) < (?, ?)", details[0].EntryNumber, details[0].Position).
			Select(db.Sum("amount")).Scan(&balance).Error
		for i := range details {
			balance += details[i].Amount
			details[i].Balance = balance
		}
		return details, err
	})
}
