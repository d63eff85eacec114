package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// The tables of settlement files.
var (
	Settlements         = db.NewDocumentTable[settling.Settlement]("settlements", "id")
	SettlementsByID     = db.NewIDIndex(Settlements)
	SettlementsByDigest = db.NewIndex(Settlements, "digest", func(s *settling.Settlement) string { return s.Digest })

	backlogs     = db.NewDocumentTable[domain.Backlog]("backlogs", "id")
	BacklogsByID = db.NewIDIndex(backlogs)

	Batches      = db.NewDocumentTable[settling.Batch]("settlement_batches", "id")
	BatchesByID  = db.NewIDIndex(Batches)
	BatchesByKey = db.NewIndex(Batches, "batch_key", func(b *settling.Batch) string { return b.BatchKey })

	SettlementRows = db.NewDocumentTable[settling.Row]("settlement_rows", "id")
	RowsByID       = db.NewIDIndex(SettlementRows)
	RowsByKey      = db.NewIndex(SettlementRows, "row_key", func(r *settling.Row) string { return r.RowKey })
	RowsByBatch    = db.NewIndex(SettlementRows, "batch_id", func(r *settling.Row) domain.ID { return r.BatchID })
	RowsByDocument = db.NewIndex(SettlementRows, "document_id",
		func(r *settling.Row) domain.ID { return r.DocumentID })
	RowsByReference = db.NewIndex(SettlementRows, "reference", func(r *settling.Row) string { return r.Reference })
	RowsBySale      = db.NewIndex(SettlementRows, "sale_reference", func(r *settling.Row) string {
		return r.SaleReference
	})
	RowsByOrder = db.NewIndex(SettlementRows, "order_number", func(r *settling.Row) string { return r.OrderNumber })
)

// The open exceptions, by what they call their sale.
var (
	exceptionsBySale  = exceptionsBy("sale_reference", func(r *settling.Row) string { return r.SaleReference })
	exceptionsByAlias = exceptionsBy("sale_alias", func(r *settling.Row) string { return r.SaleAlias })
	exceptionsByOrder = exceptionsBy("order_number", func(r *settling.Row) string { return r.OrderNumber })
)

func exceptionsBy(column string, name func(*settling.Row) string) *db.Index[string, settling.Row] {
	return db.NewIndex(SettlementRows, column, func(r *settling.Row) string {
		if r.Exception == "" {
			return ""
		}
		return name(r)
	}).Where("exception IS NOT NULL")
}

// Names finds a table's documents by any of the texts under which others may know them.
type Names[T any] []*db.Index[string, T]

// The names that a processor may have for our documents.
var (
	PaymentNames = Names[trade.InvoicePayment]{
		NamedInvoicePayments.ByExternalID(),
		db.NewIndex(InvoicePayments, "reference_number",
			func(p *trade.InvoicePayment) string { return p.ReferenceNumber }),
	}
	InvoiceNames = Names[trade.Invoice]{
		namedInvoices.ByExternalID(),
		db.NewIndex(Invoices, "number", func(i *trade.Invoice) string { return i.Number }),
		db.NewIndex(Invoices, "reference_number", func(i *trade.Invoice) string { return i.ReferenceNumber }),
	}
	RefundNames = Names[trade.Refund]{
		NamedRefunds.ByExternalID(),
		db.NewIndex(Refunds, "reference_number", func(r *trade.Refund) string { return r.ReferenceNumber }),
	}
	RefundPaymentNames = Names[trade.RefundPayment]{
		NamedRefundPayments.ByExternalID(),
		db.NewIndex(RefundPayments, "reference_number",
			func(p *trade.RefundPayment) string { return p.ReferenceNumber }),
		db.NewIndex(RefundPayments, "processor_reference", func(p *trade.RefundPayment) string {
			return p.ProcessorReference
		}),
	}
	ReturnNames = Names[trade.PaymentReturn]{
		db.NewIndex(PaymentReturns, "external_id", func(r *trade.PaymentReturn) string { return r.ExternalID }),
		db.NewIndex(PaymentReturns, "reference_number",
			func(r *trade.PaymentReturn) string { return r.ReferenceNumber }),
	}
)

// Want notes names to load with the next round trip.
func (n Names[T]) Want(tx *Tx, names ...string) {
	for _, index := range n {
		index.Want(tx, names...)
	}
}

// All finds the documents with any of some names. One that has several of them comes as often.
func (n Names[T]) All(tx *Tx, names ...string) (all []T, _ error) {
	n.Want(tx, names...)
	for _, index := range n {
		found, err := index.All(tx, names...)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// RefundsOfPayment finds the refunds of a payment and of the invoices that it paid, oldest first.
func RefundsOfPayment(tx *Tx, payment trade.InvoicePayment) ([]trade.Refund, error) {
	invoices := domain.IDsOf(payment.Applications, func(a trade.Application) domain.ID { return a.InvoiceID })
	ids, err := refundsOn(tx, invoices, []domain.ID{payment.ID})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(ids, domain.ID.Compare)
	return tx.RefundsNamed(ids...)
}

// unplacedRefunds finds the exceptions which say that a processor has already refunded what an order is for.
// They are found by name, since their sale may have been recorded after them.
func unplacedRefunds(tx *Tx, order domain.Order) ([]trade.UnplacedRefund, error) {
	onlyFreesTarget := order.OnlyRecords && order.PaymentID.IsZero()
	if tx.Book.Head.UnplacedRefunds == 0 || order.RefundID.IsZero() || order.ToHolder || onlyFreesTarget {
		return nil, nil
	}
	refund, err := tx.Refund(order.RefundID)
	if err != nil {
		return nil, err
	}
	sales, err := salesOfRefund(tx, refund)
	if err != nil {
		return nil, err
	}
	exceptionsByOrder.Want(tx, sales.OrderNumbers()...)
	byID, err := Names[settling.Row]{exceptionsBySale, exceptionsByAlias}.All(tx, sales.Names()...)
	if err != nil {
		return nil, err
	}
	byOrder, err := exceptionsByOrder.All(tx, sales.OrderNumbers()...)
	return sales.Unplaced(append(byID, byOrder...), refund, order), err
}

func salesOfRefund(tx *Tx, refund trade.Refund) (sales settling.Sales, err error) {
	invoices := refund.InvoiceIDs()
	ApplicationsByInvoice.Want(tx, invoices...)
	if sales.Invoices, err = namedInvoices.ByID.All(tx, invoices...); err != nil {
		return sales, err
	}
	shares, err := ApplicationsByInvoice.All(tx, invoices...)
	if err != nil {
		return sales, err
	}
	named := domain.IDsOf(refund.Allocations, func(a trade.Allocation) domain.ID { return a.InvoicePaymentID })
	payments := append(paymentsOf(shares), named...)
	RowsByDocument.Want(tx, payments...)
	if sales.Payments, err = NamedInvoicePayments.ByID.All(tx, payments...); err != nil {
		return sales, err
	}
	sales.Rows, err = RowsByDocument.All(tx, payments...)
	return sales, err
}

// RecordPaidOutside records the fact that a processor paid a refund with a payment that the book did not have.
func RecordPaidOutside(tx *Tx, refund trade.Refund, outside trade.OutsideRefund) (domain.ID, error) {
	late, err := latePayment(tx, refund, trade.RefundPayment{})
	if err != nil {
		return domain.ID{}, err
	}
	late.Payment = outside.DraftPayment(tx.Book, refund)
	_, err = trade.PaidAfterAll(tx.Book, late, trade.Transition{
		Status: trade.Completed, At: outside.At, ProcessorReference: outside.Reference,
	})
	return late.Payment.ID, err
}

// keepShownItems refuses an entry that has just cancelled a sale's money, if a settlement's row shows that.
// A refund payment knows its own row.
func keepShownItems(tx *Tx, entry domain.Entry) error {
	if entry.SourceKind != domain.KindInvoicePayment || !banking.MayUndoItems(tx.Book, entry) {
		return nil
	}
	rows, err := RowsByDocument.All(tx, entry.DocumentID())
	if err != nil {
		return err
	}
	items, err := ItemsByDocument.All(tx, entry.DocumentID())
	if err != nil {
		return err
	}
	return settling.CheckKeepsItems(entry, rows, items)
}
