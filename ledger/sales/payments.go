package sales

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Receive records a payment of invoices, or one that becomes store credit, with its dedicated refunds.
func (s *Service) Receive(
	ctx context.Context, request *writer.Request, order trade.InvoicePaymentOrder,
) (store.PaymentDetail, error) {
	needs := order.Needs()
	return writer.Do(ctx, s.writer, request, writer.Command[store.PaymentDetail]{
		Kind: domain.KindInvoicePayment, ExternalID: order.ExternalID, Show: findPaymentDetail,
		Want: func(tx *store.Tx) { tx.WantRecords(needs) },
		Decide: func(tx *store.Tx) (domain.ID, error) {
			records, err := tx.Records(needs)
			if err != nil {
				return domain.ID{}, err
			}
			payment, err := trade.ReceivePayment(tx.Book, order, records)
			if err != nil {
				return domain.ID{}, err
			}
			return payment.ID, nil
		},
	})
}

// findPaymentDetail finds an invoice payment for showing, even a deleted one.
func findPaymentDetail(tx *store.Tx, id domain.ID) (store.PaymentDetail, error) {
	payment, err := store.NamedInvoicePayments.One(tx, domain.Ref{ID: id})
	if err != nil {
		return store.PaymentDetail{}, err
	}
	return db.Only(tx.PaymentDetails([]trade.InvoicePayment{payment}))
}

// DeletePayment undoes a payment that was keyed by mistake.
func (s *Service) DeletePayment(ctx context.Context, request *writer.Request, id domain.ID) (struct{}, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[struct{}]{
		Kind: domain.KindInvoicePayment, Show: writer.ShowNothing,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			records, err := tx.Records(trade.Needs{InvoicePayments: []domain.Ref{{ID: id}}, Journals: []domain.ID{id}})
			if err != nil {
				return id, err
			}
			charges, err := chargesOf(tx, records.Invoices)
			if err != nil {
				return id, err
			}
			return id, trade.DeleteInvoicePayment(tx.Book, id, charges, records)
		},
	})
}

// chargesOf finds the charges whose capture made any of some invoices.
func chargesOf(tx *store.Tx, invoices []*trade.Invoice) ([]trade.Charge, error) {
	return store.ChargesByInvoice.All(tx, domain.IDsOf(invoices, func(i *trade.Invoice) domain.ID { return i.ID })...)
}

// Payment finds a payment that has not been deleted.
func (s *Service) Payment(ctx context.Context, business, id domain.ID) (store.PaymentDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.PaymentDetail, error) {
		payment, err := findPaymentDetail(tx, id)
		if err == nil && !payment.DeletedAt.IsZero() {
			err = domain.NotFound("invoice payment", id)
		}
		return payment, err
	})
}

// PaymentFilter picks invoice payments. What is empty does not narrow them.
type PaymentFilter struct {
	Customer         domain.Ref
	InvoiceID        domain.ID
	ExternalID       string
	ReferenceNumbers []string
	Methods          []trade.Method
	Processor        string
	Paid             db.Span
	Amount           db.AmountRange
	Tag              db.TagFilter
}

// Payments lists the payments that were not deleted.
func (s *Service) Payments(
	ctx context.Context, business domain.ID, filter PaymentFilter, page db.Page,
) (db.Paged[store.PaymentDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[store.PaymentDetail], error) {
		const ofInvoice = "id IN (SELECT payment_id FROM applications WHERE business_id = ? AND invoice_id = ?)"
		query := tx.From(store.InvoicePayments).Where("deleted_at IS NULL").Scopes(
			tx.OfCustomer("customer_id", filter.Customer),
			db.When(!filter.InvoiceID.IsZero(), ofInvoice, tx.BusinessID, filter.InvoiceID),
			db.Equal("external_id", filter.ExternalID), db.Among("reference_number", filter.ReferenceNumbers),
			db.Among("method", filter.Methods), db.Equal("processor", filter.Processor),
			tx.Within("paid_at", filter.Paid), filter.Amount.On("amount"), tx.Tagged("tags", filter.Tag))
		found, err := store.InvoicePayments.Page(query, page, page.Order("paid_at")...)
		return db.Complete(tx, found, err, (*store.Tx).PaymentDetails)
	})
}
