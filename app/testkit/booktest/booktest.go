// Package booktest opens real books for the tests of the ledger's own packages.
package booktest

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Ledger opens and migrates a database for the length of a test.
func Ledger(t *testing.T, database string) *writer.Writer {
	t.Helper()
	w := writer.New(dbtest.Open(t, database))
	t.Cleanup(w.Close)
	return w
}

// Book is one business's book.
type Book struct {
	Writer *writer.Writer
	ID     domain.ID

	t *testing.T
}

// New makes a business.
func New(t *testing.T, w *writer.Writer) *Book {
	t.Helper()
	book, err := domain.OpenBusiness(domain.Business{LegalName: "Example"}, time.Now(), domain.ID{})
	require.NoError(t, err)
	require.NoError(t, w.CreateBook(context.Background(), book))
	return &Book{w, book.Business.ID, t}
}

// Try runs one command. It is safe to call from other goroutines.
func (b *Book) Try(decide func(*store.Tx) error) error {
	_, err := writer.Do(context.Background(), b.Writer, &writer.Request{Business: b.ID}, writer.Command[struct{}]{
		Show:   writer.ShowNothing,
		Decide: func(tx *store.Tx) (domain.ID, error) { return b.ID, decide(tx) },
	})
	return err
}

// Do runs one command, which must succeed.
func (b *Book) Do(decide func(*store.Tx) error) {
	b.t.Helper()
	require.NoError(b.t, b.Try(decide))
}

// Read reads one snapshot.
func Read[T any](b *Book, read func(*store.Tx) (T, error)) T {
	b.t.Helper()
	result, err := store.Read(context.Background(), b.Writer.DB(), b.ID, read)
	require.NoError(b.t, err)
	return result
}

// Decide runs a rule on the records that its order needs. It must succeed.
func Decide[O interface{ Needs() trade.Needs }, T any](
	b *Book, rule func(*domain.Book, O, *trade.Records) (T, error), order O,
) (result T) {
	b.t.Helper()
	b.Do(func(tx *store.Tx) error {
		records, err := tx.Records(order.Needs())
		if err == nil {
			result, err = rule(tx.Book, order, records)
		}
		return err
	})
	return result
}

// CashSale is a manual entry that debits cash and credits sales.
func CashSale(amount domain.Amount) trade.ManualEntry {
	return trade.ManualEntry{Lines: []trade.ManualLine{
		{Account: domain.AccountRef{StableName: domain.Cash}, Direction: domain.Debit, Amount: amount},
		{Account: domain.AccountRef{StableName: domain.Sales}, Direction: domain.Credit, Amount: amount},
	}}
}

// Goodwill is a refund to a customer, paid at once by a method.
func Goodwill(customer string, amount domain.Amount, method trade.Method) trade.RefundOrder {
	return trade.RefundOrder{
		Amount: amount,
		Allocations: []trade.AllocationOrder{
			{Target: trade.TargetRef{Customer: domain.Ref{ExternalID: customer}}, Amount: amount},
		},
		Payments: []trade.RefundPaymentOrder{{Amount: amount, Route: trade.Route{Method: method}}},
	}
}

// GrantGoodwill issues a Goodwill refund, paid in cash.
func GrantGoodwill(tx *store.Tx, customer string, amount domain.Amount) error {
	order := Goodwill(customer, amount, trade.MethodCash)
	records, err := tx.Records(order.Needs())
	if err != nil {
		return err
	}
	_, err = trade.IssueRefund(tx.Book, order, records)
	return err
}
