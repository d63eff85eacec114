package settling

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/trade"
)

// IsUnplacedRefund reports whether the row is a refund that a processor paid, and that has used up no cap yet.
func (r Row) IsUnplacedRefund() bool { return r.Kind == settlement.Refund && r.Exception != "" }

// recount changes a row, and keeps the book's count of unplaced refunds in step.
func (r *Row) recount(b *domain.Book, change func()) {
	if r.IsUnplacedRefund() {
		b.Head.UnplacedRefunds--
	}
	change()
	if r.IsUnplacedRefund() {
		b.Head.UnplacedRefunds++
	}
}

func (r *Row) setException(b *domain.Book, code, reason string) {
	r.recount(b, func() { r.Exception, r.Reason = code, reason })
}

// Sales is what a refund gives back.
type Sales struct {
	Invoices []trade.Invoice
	Payments []trade.InvoicePayment
	Rows     []Row // of those payments, whose names a person may have linked to them
}

// Names lists all that a row could call one of the sales.
func (s Sales) Names() (all []string) {
	for _, invoice := range s.Invoices {
		all = append(all, invoice.ExternalID, invoice.Number, invoice.ReferenceNumber)
	}
	for _, payment := range s.Payments {
		all = append(all, payment.ExternalID, payment.ReferenceNumber)
	}
	for _, row := range s.Rows {
		if row.Stands() {
			all = append(all, row.SaleNames()...)
		}
	}
	return names(all...)
}

// OrderNumbers lists the ways in which a file may write the sales' names as an order's.
func (s Sales) OrderNumbers() (all []string) {
	for _, name := range s.Names() {
		all = append(all, orderSpellings(name)...)
	}
	return all
}

// Unplaced picks, among some rows, the refunds of the sales that an order for a refund could repeat.
// It picks none if the order only records one of them, since that is how its row finds a place.
func (s Sales) Unplaced(rows []Row, refund trade.Refund, order domain.Order) (unplaced []trade.UnplacedRefund) {
	known := s.Names()
	isKnown := func(name string) bool { return slices.Contains(known, name) }
	seen := map[domain.ID]bool{}
	for _, row := range rows {
		isOfSales := slices.ContainsFunc(row.SaleNames(), isKnown) && len(row.Candidates(slices.Clone(s.Payments))) > 0
		if seen[row.ID] || !row.IsUnplacedRefund() || !isOfSales {
			continue
		}
		if row.isRecordedBy(refund, order) {
			return nil
		}
		seen[row.ID] = true
		unplaced = append(unplaced,
			trade.UnplacedRefund{RowID: row.ID, Processor: row.Processor, Date: row.Date, Money: row.Money()})
	}
	return unplaced
}

func (r Row) isRecordedBy(refund trade.Refund, order domain.Order) bool {
	payment, err := refund.Payment(order.PaymentID)
	return err == nil && order.OnlyRecords && order.Money == r.Money() && payment.Status.IsSent() &&
		r.mayCarry(payment.Method, payment.Processor)
}
