package settlements

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

// search finds or makes the document of one row. A person may have named its sale, its refund or an account.
type search struct {
	tx      *store.Tx
	row     *settling.Row
	sale    domain.Ref
	refund  domain.ID
	account domain.ID
}

// placeOrSuspend places the row or, if a rule refuses that, makes it an exception. Then it holds what lost its funding.
func (s search) placeOrSuspend() error {
	was := *s.row
	err := s.tx.Step(s.place)
	if why := refusalByRule(s.tx, err); why != nil {
		*s.row = was
		err = cmp.Or(showPayment(s.tx, was, domain.ID{}), settling.Suspend(s.tx.Book, s.row, why))
	}
	if err != nil {
		return err
	}
	return s.tx.Conclude()
}

// refusalByRule is the refusal in err, unless that only asks for another try or the transaction cannot go on.
func refusalByRule(tx *store.Tx, err error) *domain.Refusal {
	refusal := domain.AsRefusal(err)
	if refusal == nil || refusal.Code.Class >= domain.Busy || tx.Broken() {
		return nil
	}
	return refusal
}

func (s search) place() error {
	found, booked, err := s.find()
	if err != nil {
		return err
	}
	var items []banking.OpenItem
	if booked != s.row.Gross {
		if items, err = store.ItemsByDocument.All(s.tx, found.DocumentID); err != nil {
			return err
		}
		if items, err = settling.ItemsFor(s.tx.Book, *s.row, items); err != nil {
			return err
		}
	}
	if err := settling.Place(s.tx.Book, s.row, found, items, booked); err != nil {
		return err
	}
	return showPayment(s.tx, *s.row, s.row.ID)
}

// showPayment tells the payment of a refund's row which row shows it, if any, so that it cannot be undone meanwhile.
func showPayment(tx *store.Tx, row settling.Row, by domain.ID) error {
	if row.Kind != settlement.Refund || len(row.ItemIDs) == 0 {
		return nil
	}
	payment, err := tx.RefundPayment(row.DocumentID)
	if err != nil {
		return err
	}
	payment.SettlementRowID = by
	tx.Book.Save(payment.RefundPayment)
	return nil
}

// find gives what the row stands for, and the part of its gross amount that no document has.
func (s search) find() (found settling.Finding, booked domain.Amount, err error) {
	if s.sale.IsZero() && s.refund.IsZero() && !s.account.IsZero() {
		return settling.Finding{AccountID: s.account}, s.row.Gross, nil
	}
	switch s.row.Kind {
	case settlement.Sale:
		sale, err := s.findSale()
		found = settling.Finding{PaymentID: sale.ID, DocumentID: sale.ID, AccountID: s.account}
		return found, s.row.Difference(sale), err
	case settlement.Refund:
		return s.sendRefund()
	case settlement.RefundFailure:
		return s.failRefund()
	case settlement.Dispute, settlement.SaleFailure:
		found, err = s.takeBack()
		return found, 0, err
	case settlement.DisputeWon:
		found, err = s.winBack()
		return found, 0, err
	default:
		found.AccountID, err = settling.OwnAccount(s.tx.Book, *s.row)
		return found, s.row.Gross, err
	}
}

// wantNames notes what a search will load first, for the next round trip.
func wantNames(tx *store.Tx, row settling.Row) {
	store.RowsByKey.Want(tx, row.RowKey)
	store.PaymentNames.Want(tx, row.SaleNames()...)
}

// taken finds which of some documents other rows stand for.
func (s search) taken(documents []domain.ID) (settling.Taken, error) {
	others, err := store.RowsByDocument.All(s.tx, documents...)
	return s.row.TakenBy(others), err
}

func (s search) findSale() (none trade.InvoicePayment, _ error) {
	found, err := s.salesNamed()
	if err != nil {
		return none, err
	}
	store.ItemsByDocument.Want(s.tx, domain.KeysOf(found)...)
	taken, err := s.taken(domain.KeysOf(found))
	if err != nil {
		return none, err
	}
	anyAmount := !s.sale.IsZero() && (s.row.Kind != settlement.Sale || !s.account.IsZero())
	return settling.ChooseSale(*s.row, found, taken, anyAmount)
}

// salesNamed finds the payments that the row's surest name leads to. The
// sale's own row knows best, since a person may have linked that.
func (s search) salesNamed() ([]trade.InvoicePayment, error) {
	if !s.sale.IsZero() {
		found, err := s.tx.InvoicePaymentsNamed(s.sale)
		if err == nil && len(found) == 0 {
			err = domain.NotFound("invoice payment", s.sale).On(s.sale.Field("invoice_payment"))
		}
		return found, err
	}
	if s.row.Kind != settlement.Sale {
		if found, err := s.salesOfRows(); err != nil || len(found) > 0 {
			return found, err
		}
	}
	lookUps := []func(*store.Tx, string) ([]domain.ID, error){paymentsCalled, paymentsOfInvoicesCalled}
	for _, name := range s.row.SaleNames() {
		for _, lookUp := range lookUps {
			ids, err := lookUp(s.tx, name)
			if err != nil {
				return nil, err
			}
			found, err := s.tx.InvoicePaymentsNamed(domain.RefsTo(ids)...)
			found = s.row.Candidates(found)
			if err != nil || len(found) > 0 {
				return found, err
			}
		}
	}
	return nil, nil
}

func (s search) salesOfRows() ([]trade.InvoicePayment, error) {
	index, name := store.RowsBySale, s.row.SaleReference
	if s.row.HasOnlyOrder() {
		index, name = store.RowsByOrder, s.row.OrderNumber
	}
	rows, err := index.All(s.tx, name)
	if err != nil {
		return nil, err
	}
	rows = slices.DeleteFunc(standing(rows), func(other settling.Row) bool {
		return !trade.SameProcessor(other.Processor, s.row.Processor)
	})
	ids := domain.IDsOf(rows, func(other settling.Row) domain.ID { return other.PaymentID })
	return s.tx.InvoicePaymentsNamed(domain.RefsTo(ids)...)
}

func paymentsCalled(tx *store.Tx, name string) ([]domain.ID, error) {
	found, err := store.PaymentNames.All(tx, name)
	return domain.KeysOf(found), err
}

func paymentsOfInvoicesCalled(tx *store.Tx, name string) ([]domain.ID, error) {
	invoices, err := store.InvoiceNames.All(tx, name)
	if err != nil {
		return nil, err
	}
	shares, err := store.ApplicationsByInvoice.All(tx, domain.KeysOf(invoices)...)
	return domain.IDsOf(shares, func(a trade.Application) domain.ID { return a.PaymentID }), err
}

// earlierRows finds the documents of a kind's rows that have the row's own reference, as a refund has its failure's.
func (s search) earlierRows(kind settlement.Kind) ([]domain.ID, error) {
	rows, err := store.RowsByReference.All(s.tx, s.row.Reference)
	rows = slices.DeleteFunc(standing(rows), func(other settling.Row) bool { return other.Kind != kind })
	return domain.IDsOf(rows, func(other settling.Row) domain.ID { return other.DocumentID }), err
}

// recordsOf loads what giving back some of a sale touches.
func (s search) recordsOf(sale trade.InvoicePayment) (*trade.Records, error) {
	records, err := s.tx.Records(trade.Needs{InvoicePayments: []domain.Ref{{ID: sale.ID}}})
	if err == nil && sale.Unapplied {
		records.Credit, err = s.tx.StoreCredit(sale.CustomerID, sale.Currency)
	}
	return records, err
}
