package verify_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

// newOpenedSample is a sound book that was opened, and in which money then came back.
func newOpenedSample(t *testing.T, w *writer.Writer) sample {
	s, ctx := sample{Book: booktest.New(t, w)}, context.Background()
	request := func() *writer.Request { return &writer.Request{Business: s.ID} }
	_, err := journal.New(w).LoadOpening(ctx, request(), journal.OpeningOrder{Date: "2025-12-31", Rows: []opening.Row{
		{Type: opening.OpenAccount, Account: domain.Cash, Amount: 123},
		{Type: opening.OpenCreditAccount, CreditAccount: "holder", Amount: -25000, CreditLimit: 1},
		{Type: opening.OpenStoreCredit, Customer: "customer", Amount: 4000},
		{Type: opening.OpenSale, ID: "sale", Customer: "customer", Amount: 9000, Refunded: 1000},
		{Type: opening.OpenInvoice, ID: "open", Customer: "customer", Amount: 5000},
		{Type: opening.OpenRefund, ID: "owed", Customer: "customer", Amount: 600},
	}})
	require.NoError(t, err)
	records := booktest.Read(s.Book, func(tx *store.Tx) (*trade.Records, error) {
		return tx.Records(trade.Needs{
			Invoices: []domain.Ref{{ExternalID: "open"}}, InvoicePayments: []domain.Ref{{ExternalID: "sale"}},
		})
	})
	_, err = sales.New(w).ReturnPayment(ctx, request(), records.InvoicePayments[0].ID,
		trade.ReturnOrder{Amount: 6000, Reason: trade.Chargeback})
	require.NoError(t, err)
	booktest.Decide(s.Book, trade.IssueCreditNote, trade.CreditNoteOrder{Invoice: records.Invoices[0].ID, Amount: 2700})

	owed, err := refunds.New(w).Refunds(ctx, s.ID, store.RefundFilter{ExternalID: "owed"}, db.Page{Limit: 1})
	require.NoError(t, err)
	for _, debt := range []refunds.Debt{
		{CreditAccount: "holder"}, {Customer: domain.Ref{ExternalID: "customer"}}, {Refund: owed.Items[0].ID},
	} {
		_, err = refunds.New(w).MoveToUnclaimed(ctx, request(), debt, trade.UnclaimedOrder{})
		require.NoError(t, err)
	}
	return s
}

func TestTamperingWithMoneyThatCameBackIsNamed(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		w := booktest.Ledger(t, database)
		db := dbtest.Unguarded(t, database)
		newOpenedSample(t, w).requireSound(t, verify.Options{})
		for _, tampering := range []struct{ sql, fault string }{
			{"DELETE FROM payment_returns WHERE true", `posted for the payment_return .*, which is missing`},
			{"DELETE FROM credit_notes WHERE true", `posted for the credit_note .*, which is missing`},
			{"DELETE FROM openings WHERE true", `entry 1 was posted for the opening .*, which is missing`},
			{
				"UPDATE payment_returns SET reversed_at = created_at WHERE true",
				`owes by 60.00 USD, but by its own figures that is 0.00 USD`,
			},
			{
				"UPDATE payment_returns SET shares = replace(shares, '6000', '5999') WHERE true",
				`is 60.00 USD, but took 59.99 USD from invoices`,
			},
			{
				"UPDATE applications SET returned = 0 WHERE true",
				`counts 0.00 USD of payment .* as returned, but its returns took 60.00 USD`,
			},
			{
				"UPDATE credit_notes SET amount = 1 WHERE true",
				`owes by -27.00 USD, but by its own figures that is -0.01 USD`,
			},
			{
				"UPDATE credit_notes SET parts = replace(parts, '2700', '1') WHERE true",
				`credit note .* of 27.00 USD that used up 0.01 USD`,
			},
			{
				"UPDATE invoices SET credited = 0 WHERE credited > 0",
				`has 0.00 USD as credited, but its credit notes add up to 27.00 USD`,
			},
			{
				"UPDATE invoices SET refunded_before = NULL WHERE external_id = 'sale'",
				`has 10.00 USD as refunded, but its refunds add up to 0.00 USD`,
			},
			{
				"UPDATE unclaimed_moves SET amount = 1 WHERE source = 'CREDIT_BALANCE'",
				`credit accounts: .* by 250.00 USD, but by its own figures that is 0.01 USD`,
			},
			{
				"UPDATE unclaimed_moves SET amount = 1 WHERE source = 'STORE_CREDIT'",
				`store credit: .* 40.00 USD, but by its own figures that is 0.01 USD`,
			},
			{
				"UPDATE unclaimed_moves SET amount = 1 WHERE source = 'REFUND'",
				`has 6.00 USD in UNCLAIMED_PROPERTY, but by its own figures that is 0.01 USD`,
			},
			{"UPDATE unclaimed_moves SET party_id = id WHERE source = 'REFUND'", `is frozen for`},
			{
				"UPDATE openings SET totals = replace(totals, '123', '124') WHERE true",
				`opened balances of -288.76 USD, but its entries add up to -288.77 USD`,
			},
			{
				"UPDATE accounts SET type = 'EXPENSE' WHERE stable_name = 'CASH'",
				`entry 1 is an opening balance, but posts to the revenue or expense account Cash`,
			},
		} {
			t.Run(tampering.sql, func(t *testing.T) {
				s := newOpenedSample(t, w)
				s.tamper(t, db, tampering.sql)
				s.requireFault(t, verify.Options{}, tampering.fault)
			})
		}
	})
}

// These books are sealed and add up, but a rule was not shown that money had come back.
func TestRefundPastAReturnIsNamed(t *testing.T) {
	refundUnaware := func(s sample, target trade.TargetRef, amount domain.Amount) {
		s.Do(func(tx *store.Tx) error {
			records, err := tx.Records(trade.Needs{InvoicePayments: []domain.Ref{{ExternalID: "sale"}}})
			if err != nil {
				return err
			}
			records.Invoices[0].Returned, records.InvoicePayments[0].Applications[0].Returned = 0, 0
			_, err = trade.IssueSimpleRefund(tx.Book, trade.SimpleRefundOrder{
				Allocation: trade.AllocationOrder{Target: target, Amount: amount},
				Payment:    trade.RefundPaymentOrder{Route: trade.Route{Method: trade.MethodCash}},
			}, records)
			return err
		})
	}
	sale := domain.Ref{ExternalID: "sale"}
	dbtest.Each(t, func(t *testing.T, database string) {
		w := booktest.Ledger(t, database)
		db := dbtest.Unguarded(t, database)

		s := newOpenedSample(t, w)
		refundUnaware(s, trade.TargetRef{Invoice: sale}, 2001)
		s.tamper(t, db, "UPDATE invoices SET returned = 6000, status = 'PARTIALLY_PAID' WHERE external_id = 'sale'")
		s.requireFault(t, verify.Options{}, `had received 30.00 USD when refund .* took its refunds to 30.01 USD`)

		s = newOpenedSample(t, w)
		booktest.Decide(s.Book, trade.ReceivePayment, trade.InvoicePaymentOrder{
			Amount: 6000, Route: trade.Route{Method: trade.MethodCash},
			Applications: []trade.ApplicationOrder{{Invoice: sale, Amount: 6000}},
		})
		refundUnaware(s, trade.TargetRef{Payment: sale}, 3001)
		s.tamper(t, db, "UPDATE invoices SET returned = 6000, status = 'PARTIALLY_PAID' WHERE external_id = 'sale'; "+
			"UPDATE applications SET returned = 6000 WHERE amount = 9000")
		s.requireFault(t, verify.Options{}, `had 30.00 USD left of payment .* when refund .* took 30.01 USD`)

		s = newOpenedSample(t, w)
		s.onAccount("holder", func(tx *store.Tx, account trade.CreditAccount) error {
			account.Balance--
			_, err := trade.MoveBalanceToUnclaimed(tx.Book, account, trade.UnclaimedOrder{})
			return err
		})
		s.requireFault(t, verify.Options{},
			`moved as unclaimed 0.01 USD of credit account .*, when 0.00 USD was the most`)
	})
}

func TestRefundPastAWholeSpreadPaymentIsNamed(t *testing.T) {
	sale, open, both := domain.Ref{ExternalID: "sale"}, domain.Ref{ExternalID: "open"}, domain.Ref{ExternalID: "both"}
	cash := trade.Route{Method: trade.MethodCash}
	refundOf := func(target trade.TargetRef) trade.SimpleRefundOrder {
		return trade.SimpleRefundOrder{
			Allocation: trade.AllocationOrder{Target: target, Amount: 1000},
			Payment:    trade.RefundPaymentOrder{Route: cash},
		}
	}
	dbtest.Each(t, func(t *testing.T, database string) {
		w := booktest.Ledger(t, database)
		s := newOpenedSample(t, w)
		payment := booktest.Decide(s.Book, trade.ReceivePayment, trade.InvoicePaymentOrder{
			ExternalID: "both", Amount: 2000, Route: cash,
			Applications: []trade.ApplicationOrder{{Invoice: open, Amount: 1000}, {Invoice: sale, Amount: 1000}},
		})
		booktest.Decide(s.Book, trade.IssueSimpleRefund, refundOf(trade.TargetRef{Payment: both}))
		booktest.Decide(s.Book, trade.IssueSimpleRefund, refundOf(trade.TargetRef{Invoice: open}))
		_, err := sales.New(w).ReturnPayment(context.Background(), &writer.Request{Business: s.ID}, payment.ID,
			trade.ReturnOrder{Amount: 1, Reason: trade.Bounced})
		require.NoError(t, err)
		booktest.Decide(s.Book, trade.ReceivePayment, trade.InvoicePaymentOrder{Amount: 1000, Route: cash,
			Applications: []trade.ApplicationOrder{{Invoice: open, Amount: 1000}}})
		s.Do(func(tx *store.Tx) error {
			records, err := tx.Records(trade.Needs{InvoicePayments: []domain.Ref{both}})
			if err != nil {
				return err
			}
			records.InvoicePayments[0].Amount++
			_, err = trade.IssueSimpleRefund(tx.Book, refundOf(trade.TargetRef{Payment: both}), records)
			return err
		})
		s.tamper(t, dbtest.Unguarded(t, database),
			"UPDATE invoice_payments SET amount = 2000 WHERE external_id = 'both'")
		s.requireFault(t, verify.Options{}, `which had 9.99 USD left when refund .* took 10.00 USD`)
	})
}
