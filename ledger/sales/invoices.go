package sales

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

func issuing(order trade.InvoiceOrder) writer.Command[store.InvoiceDetail] {
	needs := order.Needs()
	return writer.Command[store.InvoiceDetail]{
		Kind: domain.KindInvoice, ExternalID: order.ExternalID, Show: FindInvoiceDetail,
		Want: func(tx *store.Tx) { tx.WantRecords(needs) },
		Decide: func(tx *store.Tx) (domain.ID, error) {
			records, err := tx.Records(needs)
			if err != nil {
				return domain.ID{}, err
			}
			invoice, err := trade.IssueInvoice(tx.Book, order, records)
			if err != nil {
				return domain.ID{}, err
			}
			return invoice.ID, nil
		},
	}
}

// FindInvoiceDetail finds an invoice for showing.
func FindInvoiceDetail(tx *store.Tx, id domain.ID) (store.InvoiceDetail, error) {
	invoice, err := findInvoice(tx, id)
	if err != nil {
		return store.InvoiceDetail{}, err
	}
	return db.Only(tx.InvoiceDetails([]trade.Invoice{invoice}))
}

// Issue makes an invoice, with its inline payments and dedicated refunds.
func (s *Service) Issue(
	ctx context.Context, request *writer.Request, order trade.InvoiceOrder,
) (store.InvoiceDetail, error) {
	return writer.Do(ctx, s.writer, request, issuing(order))
}

// IssueAll makes many invoices, or none.
func (s *Service) IssueAll(
	ctx context.Context, request *writer.Request, orders []writer.Item[trade.InvoiceOrder],
) ([]store.InvoiceDetail, error) {
	return writer.DoAll(ctx, s.writer, request, orders, issuing)
}

// Void takes an invoice out of the books.
func (s *Service) Void(ctx context.Context, request *writer.Request, id domain.ID) (store.InvoiceDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.InvoiceDetail]{
		Kind: domain.KindInvoice, Show: FindInvoiceDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			invoice, err := findInvoice(tx, id)
			if err != nil {
				return id, err
			}
			journal, err := tx.Journal(id)
			if err != nil {
				return id, err
			}
			return id, trade.VoidInvoice(tx.Book, &invoice, journal)
		},
	})
}

// findInvoice finds an invoice with its lines.
func findInvoice(tx *store.Tx, id domain.ID) (trade.Invoice, error) {
	found, err := tx.InvoicesNamed(domain.Ref{ID: id})
	if err == nil && len(found) == 0 {
		err = domain.NotFound("invoice", id)
	}
	return db.Only(found, err)
}

// WriteOff gives up on what is owed on an invoice.
func (s *Service) WriteOff(
	ctx context.Context, request *writer.Request, id domain.ID, writeOff trade.WriteOff,
) (store.InvoiceDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.InvoiceDetail]{
		Kind: domain.KindWriteOff, ExternalID: writeOff.ExternalID, Show: FindInvoiceDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			invoice, err := findInvoice(tx, id)
			if err != nil {
				return id, err
			}
			return id, trade.WriteOffInvoice(tx.Book, &invoice, writeOff)
		},
	})
}

// Invoice finds an invoice.
func (s *Service) Invoice(ctx context.Context, business, id domain.ID) (store.InvoiceDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.InvoiceDetail, error) {
		return FindInvoiceDetail(tx, id)
	})
}

// InvoiceFilter picks invoices. What is empty does not narrow them.
type InvoiceFilter struct {
	Statuses         []trade.InvoiceStatus
	Customer         domain.Ref
	ExternalID       string
	ReferenceNumbers []string
	Currency         domain.Currency
	Sent, Due        db.Span
	Total            db.AmountRange
	Tag              db.TagFilter
	Search           string // in its number, reference, memo or external id
}

// Invoices lists invoices.
func (s *Service) Invoices(
	ctx context.Context, business domain.ID, filter InvoiceFilter, page db.Page,
) (db.Paged[store.InvoiceDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[store.InvoiceDetail], error) {
		query := tx.From(store.Invoices).Scopes(
			db.Among("status", filter.Statuses), tx.OfCustomer("customer_id", filter.Customer),
			db.Equal("external_id", filter.ExternalID), db.Among("reference_number", filter.ReferenceNumbers),
			db.Equal("currency", filter.Currency), tx.Within("sent_at", filter.Sent), tx.Within("due_at", filter.Due),
			filter.Total.On("total"), tx.Tagged("tags", filter.Tag),
			tx.Containing(filter.Search, "number", "reference_number", "memo", "external_id"))
		found, err := store.Invoices.Page(query, page, page.Order("sent_at")...)
		return db.Complete(tx, found, err, (*store.Tx).InvoiceDetails)
	})
}
