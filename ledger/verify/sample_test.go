package verify_test

import (
	"context"
	"testing"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/booktest"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/store/storetest"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

func TestMain(m *testing.M) { storetest.Main(m) }

// sample is a sound book with one of most things in it.
type sample struct {
	*booktest.Book
	manual     domain.Entry
	heldRefund domain.Refund
}

func (s sample) verify(options verify.Options) (verify.Head, error) {
	return verify.Book(context.Background(), s.Writer.DB(), s.ID, options)
}

func newSample(t *testing.T, w *writer.Writer) sample {
	s := sample{Book: booktest.New(t, w)}
	s.manual = booktest.Decide(s.Book, (*domain.Book).PostManualEntry, booktest.CashSale(1000))
	s.addSales()
	s.addHolders()
	booktest.Decide(s.Book, (*domain.Book).PostManualEntry, booktest.CashSale(5))
	return s
}

func invoiceOrder(externalID string, price domain.Amount, method domain.Method) domain.InvoiceOrder {
	return domain.InvoiceOrder{
		ExternalID: externalID, Customer: domain.Ref{ExternalID: "customer"},
		Lines:    []domain.InvoiceLineOrder{{ExternalID: externalID + " line", UnitPrice: price}},
		Payments: []domain.InvoicePaymentOrder{{ExternalID: externalID + " payment", Amount: price, Route: domain.Route{Method: method}}},
	}
}

func (s *sample) addSales() {
	refund := func(externalID string, target domain.TargetRef, amount domain.Amount, method domain.Method) domain.Refund {
		return booktest.Decide(s.Book, (*domain.Book).IssueSimpleRefund, domain.SimpleRefundOrder{
			ExternalID: externalID, Allocation: domain.AllocationOrder{Target: target, Amount: amount},
			Payment: domain.RefundPaymentOrder{ExternalID: externalID, Route: domain.Route{Method: method}},
		})
	}
	booktest.Decide(s.Book, (*domain.Book).IssueInvoice, invoiceOrder("sale", 10000, domain.MethodCard))
	refund("of line", domain.TargetRef{Line: domain.Ref{ExternalID: "sale line"}}, 3000, domain.MethodCard)
	refund("of payment", domain.TargetRef{Payment: domain.Ref{ExternalID: "sale payment"}}, 2000, domain.MethodCard)
	intoCredit := refund("into credit", domain.TargetRef{Invoice: domain.Ref{ExternalID: "sale"}}, 700, domain.MethodStoreCredit)
	booktest.Decide(s.Book, (*domain.Book).IssueInvoice, invoiceOrder("from credit", 700, domain.MethodStoreCredit))
	s.retag(intoCredit.ID) // takes the spent credit below zero between its entries

	withFee := booktest.Goodwill("customer", 400, domain.MethodACH)
	withFee.ExternalID, withFee.Payments[0].ProcessingFee = "returned", 25
	returned := booktest.Decide(s.Book, (*domain.Book).IssueRefund, withFee)
	s.changeRefund(returned.ID, func(b *domain.Book, refund *domain.Refund, records *domain.Records) error {
		_, err := b.MoveRefundPayment(refund, refund.Payments[0].ID, domain.Transition{Status: domain.Returned}, records)
		return err
	})
}

func (s *sample) changeRefund(id domain.ID, change func(*domain.Book, *domain.Refund, *domain.Records) error) {
	s.Do(func(tx *store.Tx) error {
		refund, records, err := tx.RefundToChange(id, domain.Needs{})
		if err != nil {
			return err
		}
		return change(tx.Book, refund, records)
	})
}

func (s *sample) retag(id domain.ID) {
	s.changeRefund(id, func(b *domain.Book, refund *domain.Refund, records *domain.Records) error {
		tags := domain.Tags{{Key: "team", Value: "north"}}
		return b.ReviseRefund(refund, domain.RefundRevision{NotesChange: domain.NotesChange{Tags: &tags}}, records)
	})
}

func (s *sample) onAccount(token string, decide func(*store.Tx, domain.CreditAccount) error) {
	s.Do(func(tx *store.Tx) error {
		account, err := tx.CreditAccount(token)
		if err != nil {
			return err
		}
		return decide(tx, account)
	})
}

// funded opens a credit account, and pays 500.00 into it.
func (s *sample) funded(token string, holdDays int) (payment domain.HolderPayment) {
	s.Do(func(tx *store.Tx) error {
		account, err := tx.Book.OpenCreditAccount(domain.CreditAccount{ExternalID: token, CreditLimit: 100000})
		if err == nil {
			order := domain.HolderPaymentOrder{ExternalID: token, Method: domain.MethodCheck, Amount: 50000, HoldDays: &holdDays}
			payment, err = tx.Book.ReceiveHolderPayment(account, order, &domain.Records{})
		}
		return err
	})
	return payment
}

// refundBalance refunds from an account, as a rule would that saw it through misread.
func (s *sample) refundBalance(token string, amount domain.Amount, misread func(*domain.CreditAccount)) (refund domain.Refund) {
	s.onAccount(token, func(tx *store.Tx, account domain.CreditAccount) (err error) {
		misread(&account)
		refund, err = tx.Book.RefundBalance(account, domain.BalanceRefundOrder{
			ExternalID: token, Kind: domain.BalanceRefund, Amount: amount, Method: domain.MethodCheck, Status: domain.Pending,
		}, &domain.Records{})
		return err
	})
	return refund
}

func (s *sample) addHolders() {
	asItIs := func(*domain.CreditAccount) {}
	s.funded("uncleared", 5)

	released := s.funded("released", 5)
	s.onAccount("released", func(tx *store.Tx, account domain.CreditAccount) error {
		_, err := tx.Book.ReleaseHolderPayment(account, released)
		return err
	})
	s.refundBalance("released", 50000, asItIs)

	s.funded("fees", 0)
	s.onAccount("fees", func(tx *store.Tx, account domain.CreditAccount) error {
		fee, err := tx.Book.PostActivity(account, domain.Activity{Movement: domain.MoveFee, Amount: 3500})
		if err == nil {
			_, err = tx.Book.RefundFee(account, fee, domain.Adjustment{})
		}
		return err
	})

	// The cheque bounces after its refund, which passes the cap, and the refund is then posted again for new tags.
	cheque := s.funded("bounced", 0)
	s.heldRefund = s.refundBalance("bounced", 50000, asItIs)
	s.onAccount("bounced", func(tx *store.Tx, account domain.CreditAccount) error {
		journal, err := tx.Journal(cheque.ID)
		if err == nil {
			_, err = tx.Book.MoveHolderPayment(account, cheque, domain.HolderPaymentMove{Transition: domain.Transition{Status: domain.Returned}}, journal)
		}
		return err
	})
	s.retag(s.heldRefund.ID)
}
