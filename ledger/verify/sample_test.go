package verify_test

import (
	"context"
	"testing"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

// sample is a sound book with one of most things in it.
type sample struct {
	*booktest.Book
	manual     domain.Entry
	heldRefund trade.Refund
}

func (s sample) verify(options verify.Options) (verify.Head, error) {
	return verify.Book(context.Background(), s.Writer.DB(), s.ID, options)
}

func newSample(t *testing.T, w *writer.Writer) sample {
	s := sample{Book: booktest.New(t, w)}
	s.manual = booktest.Decide(s.Book, trade.PostManualEntry, booktest.CashSale(1000))
	s.addSales()
	s.addHolders()
	booktest.Decide(s.Book, trade.PostManualEntry, booktest.CashSale(5))
	return s
}

func invoiceOrder(externalID string, price domain.Amount, method trade.Method) trade.InvoiceOrder {
	return trade.InvoiceOrder{
		ExternalID: externalID, Customer: domain.Ref{ExternalID: "customer"},
		Lines: []trade.InvoiceLineOrder{{ExternalID: externalID + " line", UnitPrice: price}},
		Payments: []trade.InvoicePaymentOrder{
			{ExternalID: externalID + " payment", Amount: price, Route: trade.Route{Method: method}},
		},
	}
}

func (s *sample) addSales() {
	refund := func(externalID string, target trade.TargetRef, amount domain.Amount, method trade.Method) trade.Refund {
		return booktest.Decide(s.Book, trade.IssueSimpleRefund, trade.SimpleRefundOrder{
			ExternalID: externalID, Allocation: trade.AllocationOrder{Target: target, Amount: amount},
			Payment: trade.RefundPaymentOrder{ExternalID: externalID, Route: trade.Route{Method: method}},
		})
	}
	booktest.Decide(s.Book, trade.IssueInvoice, invoiceOrder("sale", 10000, trade.MethodCard))
	refund("of line", trade.TargetRef{Line: domain.Ref{ExternalID: "sale line"}}, 3000, trade.MethodCard)
	refund("of payment", trade.TargetRef{Payment: domain.Ref{ExternalID: "sale payment"}}, 2000, trade.MethodCard)
	intoCredit := refund("into credit", trade.TargetRef{Invoice: domain.Ref{ExternalID: "sale"}}, 700,
		trade.MethodStoreCredit)
	booktest.Decide(s.Book, trade.IssueInvoice, invoiceOrder("from credit", 700, trade.MethodStoreCredit))
	s.retag(intoCredit.ID) // takes the spent credit below zero between its entries

	withFee := booktest.Goodwill("customer", 400, trade.MethodACH)
	withFee.ExternalID, withFee.Payments[0].ProcessingFee = "returned", 25
	returned := booktest.Decide(s.Book, trade.IssueRefund, withFee)
	s.changeRefund(returned.ID, func(b *domain.Book, refund *trade.Refund, records *trade.Records) error {
		_, err := trade.MoveRefundPayment(b, refund, refund.Payments[0].ID,
			trade.Transition{Status: trade.Returned}, records)
		return err
	})
}

func (s *sample) changeRefund(id domain.ID, change func(*domain.Book, *trade.Refund, *trade.Records) error) {
	s.Do(func(tx *store.Tx) error {
		refund, records, err := tx.RefundToChange(id, trade.Needs{})
		if err != nil {
			return err
		}
		return change(tx.Book, refund, records)
	})
}

func (s *sample) retag(id domain.ID) {
	s.changeRefund(id, func(b *domain.Book, refund *trade.Refund, records *trade.Records) error {
		tags := domain.Tags{{Key: "team", Value: "north"}}
		return trade.ReviseRefund(b, refund,
			trade.RefundRevision{NotesChange: domain.NotesChange{Tags: &tags}}, records)
	})
}

func (s *sample) onAccount(token string, decide func(*store.Tx, trade.CreditAccount) error) {
	s.Do(func(tx *store.Tx) error {
		account, err := tx.CreditAccount(token)
		if err != nil {
			return err
		}
		return decide(tx, account)
	})
}

// funded opens a credit account, and pays 500.00 into it.
func (s *sample) funded(token string, holdDays int) (payment trade.HolderPayment) {
	s.Do(func(tx *store.Tx) error {
		account, err := trade.OpenCreditAccount(tx.Book, trade.CreditAccount{ExternalID: token, CreditLimit: 100000})
		if err == nil {
			order := trade.HolderPaymentOrder{
				ExternalID: token, Method: trade.MethodCheck, Amount: 50000, HoldDays: &holdDays,
			}
			payment, err = trade.ReceiveHolderPayment(tx.Book, account, order, trade.NoRecords())
		}
		return err
	})
	return payment
}

// refundBalance refunds from an account, as a rule would that saw it through misread.
func (s *sample) refundBalance(
	token string, amount domain.Amount, misread func(*trade.CreditAccount),
) (refund trade.Refund) {
	s.onAccount(token, func(tx *store.Tx, account trade.CreditAccount) (err error) {
		misread(&account)
		refund, err = trade.RefundBalance(tx.Book, account, trade.BalanceRefundOrder{
			ExternalID: token, Kind: trade.BalanceRefund, Amount: amount, Method: trade.MethodCheck,
			Status: trade.Pending,
		}, trade.NoRecords())
		return err
	})
	return refund
}

func (s *sample) addHolders() {
	asItIs := func(*trade.CreditAccount) {}
	s.funded("uncleared", 5)

	released := s.funded("released", 5)
	s.onAccount("released", func(tx *store.Tx, account trade.CreditAccount) error {
		_, err := trade.ReleaseHolderPayment(tx.Book, account, released)
		return err
	})
	s.refundBalance("released", 50000, asItIs)

	s.funded("fees", 0)
	s.onAccount("fees", func(tx *store.Tx, account trade.CreditAccount) error {
		fee, err := trade.PostActivity(tx.Book, account, trade.Activity{Movement: domain.MoveFee, Amount: 3500})
		if err == nil {
			_, err = trade.RefundFee(tx.Book, account, fee, trade.Adjustment{})
		}
		return err
	})

	// The cheque bounces after its refund, which passes the cap, and the refund is then posted again for new tags.
	cheque := s.funded("bounced", 0)
	s.heldRefund = s.refundBalance("bounced", 50000, asItIs)
	s.onAccount("bounced", func(tx *store.Tx, account trade.CreditAccount) error {
		journal, err := tx.Journal(cheque.ID)
		if err == nil {
			_, err = trade.MoveHolderPayment(tx.Book, account, cheque, trade.HolderPaymentMove{
				Transition: trade.Transition{Status: trade.Returned},
			}, journal)
		}
		return err
	})
	s.retag(s.heldRefund.ID)
}
