package settlements

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// failRefund returns the payment that a row says has come back.
func (s search) failRefund() (found settling.Finding, booked domain.Amount, _ error) {
	payment, err := s.failedPayment()
	if err != nil {
		return found, 0, err
	}
	found.DocumentID = payment.ID
	switch {
	case payment.IsStopped():
		return s.inAndOut(found)
	case payment.Status == trade.Returned:
		return found, 0, nil
	case payment.IsUnsent():
		if _, err := s.tx.RecordPaid(payment.ID, trade.Transition{At: s.row.Time(s.tx.Book)}); err != nil {
			return found, 0, err
		}
	}
	found.Effect = settling.ReturnedRefund
	_, err = s.tx.MoveRefundPayment(payment.RefundID, payment.ID,
		trade.Transition{Status: trade.Returned, At: s.row.Time(s.tx.Book)})
	if err != nil {
		return found, 0, err
	}
	found.RetryID, err = s.yieldToRetry(payment)
	return found, 0, err
}

// yieldToRetry cancels the refund of a failed payment, if a row that was imported out of order has already
// paid it again under another refund. It gives that row's id.
func (s search) yieldToRetry(failed trade.RefundPayment) (none domain.ID, _ error) {
	refund, records, err := s.tx.RefundToChange(failed.RefundID, trade.Needs{})
	if err != nil {
		return none, err
	}
	sale, err := s.saleOfPayment(*refund, failed)
	if err != nil || sale.ID.IsZero() || !refund.CanGiveWay(sale) {
		return none, err
	}
	refunds, err := store.RefundsOfPayment(s.tx, sale)
	if err != nil {
		return none, err
	}
	others, err := store.RowsByDocument.All(s.tx, domain.KeysOf(paymentsOf(refunds))...)
	if err != nil {
		return none, err
	}
	retry, found := settling.RetryOf(*s.row, *refund, refunds, others)
	if !found || refund.Amount > failed.Amount {
		return none, nil
	}
	trade.GiveWay(s.tx.Book, refund, s.row.Time(s.tx.Book), records)
	return retry.ID, grantPaidTwice(s.tx, retry.DocumentID, sale)
}

// saleOfPayment finds the sale that a payment's row names, or else its refund's only one.
func (s search) saleOfPayment(refund trade.Refund, payment trade.RefundPayment) (none trade.InvoicePayment, _ error) {
	rows, err := store.RowsByID.All(s.tx, payment.SettlementRowID)
	if err != nil {
		return none, err
	}
	ids := domain.IDsOf(rows, func(row settling.Row) domain.ID { return row.PaymentID })
	sales, err := s.tx.InvoicePaymentsNamed(domain.RefsTo(ids)...)
	if err != nil || len(sales) > 0 {
		return db.Only(sales, err)
	}
	return s.saleOf(refund)
}

func (s search) failedPayment() (none trade.RefundPayment, _ error) {
	for _, lookUp := range []func() ([]trade.RefundPayment, error){s.sentByRows, s.sentByName, s.sentForSale} {
		sent, err := lookUp()
		if err != nil {
			return none, err
		}
		others, err := store.RowsByDocument.All(s.tx, domain.KeysOf(sent)...)
		if !s.sale.IsZero() { // a person's word counts for more than the id of the row that sent it
			others = slices.DeleteFunc(others, func(other settling.Row) bool { return other.Kind == settlement.Refund })
		}
		if payment, found := settling.FailedRefund(*s.row, sent, s.row.TakenBy(others)); found || err != nil {
			return payment, err
		}
	}
	return none, domain.Refuse(settling.CodeUnknownRefund, "the book has no refund of %s for %q that could have "+
		"failed; import the file that has it, and then this one again",
		s.row.Money(), cmp.Or(s.row.Reference, s.row.OrderNumber))
}

func (s search) sentByRows() ([]trade.RefundPayment, error) {
	ids, err := s.earlierRows(settlement.Refund)
	if err != nil {
		return nil, err
	}
	return store.NamedRefundPayments.ByID.All(s.tx, ids...)
}

func (s search) sentByName() ([]trade.RefundPayment, error) {
	named, err := s.refundsNamed()
	return paymentsOf(named), err
}

func (s search) sentForSale() ([]trade.RefundPayment, error) {
	sale, err := s.findSale()
	if err != nil {
		return nil, err
	}
	refunds, err := store.RefundsOfPayment(s.tx, sale)
	return paymentsOf(refunds), err
}
