package settlements

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

func paymentsOf(refunds []trade.Refund) (payments []trade.RefundPayment) {
	for _, refund := range refunds {
		payments = append(payments, refund.Payments...)
	}
	return payments
}

// refundsNamed finds the refunds that a person named, or else that the row does.
func (s search) refundsNamed() ([]trade.Refund, error) {
	if !s.refund.IsZero() {
		refund, err := s.tx.Refund(s.refund)
		return []trade.Refund{refund}, domain.Within("refund_id", err)
	}
	if !s.sale.IsZero() {
		return nil, nil
	}
	store.RefundNames.Want(s.tx, s.row.Names()...)
	payments, err := store.RefundPaymentNames.All(s.tx, s.row.Names()...)
	if err != nil {
		return nil, err
	}
	refunds, err := store.RefundNames.All(s.tx, s.row.Names()...)
	if err != nil {
		return nil, err
	}
	ids := domain.IDsOf(payments, func(p trade.RefundPayment) domain.ID { return p.RefundID })
	return s.tx.RefundsNamed(append(ids, domain.KeysOf(refunds)...)...)
}

// saleOf finds the payment that a refund gives back, if it has just one.
func (s search) saleOf(refund trade.Refund) (none trade.InvoicePayment, _ error) {
	shares, err := store.ApplicationsByInvoice.All(s.tx, refund.InvoiceIDs()...)
	if err != nil {
		return none, err
	}
	ids := domain.IDsOf(shares, func(a trade.Application) domain.ID { return a.PaymentID })
	found, err := s.tx.InvoicePaymentsNamed(domain.RefsTo(append(ids, refund.Allocations[0].InvoicePaymentID))...)
	found = s.row.Candidates(found)
	if len(found) != 1 {
		return none, err
	}
	return found[0], nil
}

// sendRefund gives a refund's row the refund that it names, or else one of its sale, or else a new one.
func (s search) sendRefund() (none settling.Finding, booked domain.Amount, _ error) {
	named, err := s.refundsNamed()
	if err != nil {
		return none, 0, err
	}
	taken, err := s.taken(domain.KeysOf(paymentsOf(named)))
	if err != nil {
		return none, 0, err
	}
	choice, err := settling.NamedRefund(*s.row, named, taken)
	if !s.refund.IsZero() {
		choice, err = settling.LinkedRefund(*s.row, named[0], taken, !s.account.IsZero())
	}
	if err != nil {
		return none, 0, err
	}
	if !choice.IsZero() {
		sale, err := s.saleOf(choice.Refund)
		if err != nil {
			return none, 0, err
		}
		return s.send(choice, sale)
	}
	sale, err := s.findSale()
	if domain.Refused(err, settling.CodeUnknownSale) && len(named) == 1 {
		// A refund that another row has taken still says which sale this one is of.
		if its, failed := s.saleOf(named[0]); failed != nil || its.Currency == s.row.Currency {
			sale, err = its, failed
		}
	}
	if err != nil {
		return none, 0, err
	}
	return s.refundSale(sale)
}

func (s search) refundSale(sale trade.InvoicePayment) (none settling.Finding, booked domain.Amount, _ error) {
	refunds, err := store.RefundsOfPayment(s.tx, sale)
	if err != nil {
		return none, 0, err
	}
	taken, err := s.taken(domain.KeysOf(paymentsOf(refunds)))
	if err != nil {
		return none, 0, err
	}
	if choice := settling.RefundOfSale(*s.row, sale, refunds, taken); !choice.IsZero() {
		return s.send(choice, sale)
	}
	choice, records, err := s.makeRoom(sale, refunds)
	if err != nil {
		return none, 0, err
	}
	if !choice.IsZero() {
		return s.send(choice, sale)
	}
	outside, err := s.row.Outside(s.tx.Book, sale)
	if err != nil {
		return none, 0, err
	}
	made, err := trade.GrantOutside(s.tx.Book, records.InvoicePayments[0], outside, records)
	if err != nil {
		return none, 0, err
	}
	found, booked, err := s.send(settling.RefundChoice{Refund: made}, sale)
	found.Effect = settling.MadeRefund
	return found, booked, err
}

// makeRoom keeps a row that would pass its sale's cap from counting as paid twice while any refund of that
// sale has yet to leave. The row pays such a refund, or else the smaller ones give way, the latest first.
func (s search) makeRoom(
	sale trade.InvoicePayment, refunds []trade.Refund,
) (none settling.RefundChoice, _ *trade.Records, _ error) {
	records, err := s.recordsOf(sale)
	if err != nil {
		return none, nil, err
	}
	grantable := trade.Grantable(*records.InvoicePayments[0], s.row.Gross.Abs(), records)
	if grantable == s.row.Gross.Abs() {
		return none, records, nil
	}
	if choice := settling.OwedAtLeast(*s.row, refunds, s.row.Gross.Abs()); !choice.IsZero() {
		return choice, records, nil
	}
	for i, other := range slices.Backward(refunds) {
		if !other.CanGiveWay(sale) {
			continue
		}
		refund, its, err := s.tx.RefundToChange(other.ID, trade.Needs{})
		if err != nil {
			return none, nil, err
		}
		trade.GiveWay(s.tx.Book, refund, s.row.Time(s.tx.Book), its)
		return s.makeRoom(sale, slices.Delete(refunds, i, i+1))
	}
	if grantable == 0 {
		return settling.OwedAtLeast(*s.row, refunds, 1), records, nil
	}
	return none, records, nil
}

// send records that the chosen payment has left, or pays the chosen refund.
func (s search) send(
	choice settling.RefundChoice, sale trade.InvoicePayment,
) (found settling.Finding, booked domain.Amount, err error) {
	payment := choice.Payment
	found = settling.Finding{PaymentID: sale.ID, DocumentID: payment.ID, AccountID: s.account}
	switch {
	case payment.ID.IsZero():
		found.Effect = settling.PaidRefund
		found.DocumentID, err = s.pay(choice.Refund, sale)
	case payment.IsStopped() && s.row.Fails:
		return s.inAndOut(found)
	case payment.Status != trade.Completed && payment.Status != trade.Returned:
		found.Effect = settling.CompletedRefund
		found.EarlierStatus = payment.Status
		err = s.complete(choice.Refund, payment)
	}
	if err != nil {
		return found, 0, err
	}
	sent, err := s.tx.RefundPayment(found.DocumentID)
	found.PaidTwice = sent.PaidTwice
	return found, s.row.Gross + sent.Amount, err
}

func (s search) pay(refund trade.Refund, sale trade.InvoicePayment) (domain.ID, error) {
	outside, err := s.row.Outside(s.tx.Book, sale)
	if err != nil {
		return domain.ID{}, err
	}
	return store.RecordPaidOutside(s.tx, refund, outside)
}

func (s search) complete(refund trade.Refund, payment trade.RefundPayment) error {
	if !payment.IsStopped() {
		return settling.Complete(s.tx.Book, *s.row, &refund, payment.ID)
	}
	_, err := s.tx.RecordPaid(payment.ID, trade.Transition{
		Status: trade.Completed, At: s.row.Time(s.tx.Book), ProcessorReference: s.row.Reference,
	})
	return err
}

// inAndOut books a row of a payment that the book knows only as failed: its money was with the payee for a while.
func (s search) inAndOut(found settling.Finding) (_ settling.Finding, booked domain.Amount, err error) {
	found.AccountID, err = domain.BuiltInAccount(s.tx.Book, domain.DueFromPayees)
	return found, s.row.Gross, err
}

// grantPaidTwice gives a payment that passed its sale's cap the room that a cancelled refund has left.
func grantPaidTwice(tx *store.Tx, id domain.ID, sale trade.InvoicePayment) error {
	payment, err := tx.RefundPayment(id)
	if err != nil || payment.PaidTwice == 0 {
		return err
	}
	refund, records, err := tx.RefundToChange(payment.RefundID,
		trade.Needs{InvoicePayments: []domain.Ref{{ID: sale.ID}}})
	if err != nil {
		return err
	}
	if !refund.IsUndone() {
		return trade.GrantPaidTwice(tx.Book, refund, sale, payment.PaidTwice, records)
	}
	if err := tx.SetOff(payment.RefundPayment); !domain.Refused(err, trade.CodeNothingToSetOff) {
		return err
	}
	return nil
}
