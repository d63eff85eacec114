package sales

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

func issuing(order domain.InvoiceOrder) writer.Command[store.InvoiceDetail] {
	needs := order.Needs()
	return writer.Command[store.InvoiceDetail]{
		Kind: domain.KindInvoice, ExternalID: order.ExternalID, Show: (*store.Tx).InvoiceDetail,
		Want: func(tx *store.Tx) { tx.WantRecords(needs) },
		Decide: func(tx *store.Tx) (domain.ID, error) {
			records, err := tx.Records(needs)
			if err != nil {
				return domain.ID{}, err
			}
			invoice, err := tx.Book.IssueInvoice(order, records)
			if err != nil {
				return domain.ID{}, err
			}
			return invoice.ID, nil
		},
	}
}

// Issue makes an invoice, with its inline payments and dedicated refunds.
func (s *Service) Issue(ctx context.Context, request *writer.Request, order domain.InvoiceOrder) (store.InvoiceDetail, error) {
	return writer.Do(ctx, s.writer, request, issuing(order))
}

// IssueAll makes many invoices, or none.
func (s *Service) IssueAll(ctx context.Context, request *writer.Request, orders []writer.Item[domain.InvoiceOrder]) ([]store.InvoiceDetail, error) {
	return writer.DoAll(ctx, s.writer, request, orders, issuing)
}

// Void takes an invoice out of the books.
func (s *Service) Void(ctx context.Context, request *writer.Request, id domain.ID) (store.InvoiceDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.InvoiceDetail]{
		Kind: domain.KindInvoice, Show: (*store.Tx).InvoiceDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			invoice, err := tx.Invoice(id)
			if err != nil {
				return id, err
			}
			journal, err := tx.Journal(id)
			if err != nil {
				return id, err
			}
			return id, tx.Book.VoidInvoice(&invoice, journal)
		},
	})
}

// WriteOff gives up on what is owed on an invoice.
func (s *Service) WriteOff(ctx context.Context, request *writer.Request, id domain.ID, writeOff domain.WriteOff) (store.InvoiceDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.InvoiceDetail]{
		Kind: domain.KindWriteOff, ExternalID: writeOff.ExternalID, Show: (*store.Tx).InvoiceDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			invoice, err := tx.Invoice(id)
			if err != nil {
				return id, err
			}
			return id, tx.Book.WriteOffInvoice(&invoice, writeOff)
		},
	})
}

// Invoice finds an invoice.
func (s *Service) Invoice(ctx context.Context, business, id domain.ID) (store.InvoiceDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.InvoiceDetail, error) { return tx.InvoiceDetail(id) })
}

// Invoices lists invoices.
func (s *Service) Invoices(ctx context.Context, business domain.ID, filter store.InvoiceFilter, page store.Page) (store.Paged[store.InvoiceDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.InvoiceDetail], error) {
		return tx.Invoices(filter, page)
	})
}
