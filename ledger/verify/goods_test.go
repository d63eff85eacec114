package verify_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

// newShopSample is a sound book with goods that came back less a fee, and a payment with no invoice that bounced.
func newShopSample(t *testing.T, w *writer.Writer) sample {
	s, cash := sample{Book: booktest.New(t, w)}, trade.Route{Method: trade.MethodCash}
	refund := func(allocation trade.AllocationOrder) {
		booktest.Decide(s.Book, trade.IssueSimpleRefund,
			trade.SimpleRefundOrder{Allocation: allocation, Payment: trade.RefundPaymentOrder{Route: cash}})
	}
	sale := invoiceOrder("sale", 9000, trade.MethodCash)
	sale.Lines = []trade.InvoiceLineOrder{{
		ExternalID: "line", UnitPrice: 5000, Quantity: "2", Discount: 1000,
		PrepaymentAccount: domain.AccountRef{StableName: domain.UnearnedRevenue},
	}}
	booktest.Decide(s.Book, trade.IssueInvoice, sale)
	refund(trade.AllocationOrder{
		Target: trade.TargetRef{Line: domain.Ref{ExternalID: "line"}}, Quantity: "1", RetainedFee: 300,
	})

	advance := booktest.Decide(s.Book, trade.ReceivePayment,
		trade.InvoicePaymentOrder{Customer: sale.Customer, Amount: 7000, Route: cash})
	refund(trade.AllocationOrder{Target: trade.TargetRef{Payment: domain.Ref{ID: advance.ID}}, Amount: 2000})
	_, err := sales.New(w).ReturnPayment(t.Context(), &writer.Request{Business: s.ID}, advance.ID,
		trade.ReturnOrder{Amount: 6000, Reason: trade.Bounced})
	require.NoError(t, err)
	return s
}

func TestTamperingWithReturnedGoodsAndUnappliedPaymentsIsNamed(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		w := booktest.Ledger(t, database)
		db := dbtest.Unguarded(t, database)
		newShopSample(t, w).requireSound(t, verify.Options{})
		for sql, fault := range map[string]string{
			"UPDATE invoices SET retained_fees = 0 WHERE true":             `0.00 USD as retained fees, .* add up to 3.00 USD`,
			"UPDATE invoice_lines SET refunded_quantity = NULL WHERE true": `counts 0 as refunded and its refunds took 1`,
			"UPDATE invoice_lines SET reversed_discount = 0 WHERE true":    `counts 0.00 USD as reversed .* reversed 5.00 USD`,
			"UPDATE invoice_payments SET refunded = 0 WHERE true":          `0.00 USD as refunded, .* add up to 20.00 USD`,
			"UPDATE invoice_payments SET returned = 0 WHERE true":          `0.00 USD as returned, .* add up to 60.00 USD`,
			"UPDATE payment_returns SET due = 0 WHERE true":                `50.00 USD, but by its own figures that is 60.00`,
			"UPDATE payment_returns SET due = 0, amount = 5000, paid_twice = 0 WHERE true; " +
				"UPDATE invoice_payments SET returned = 5000 WHERE unapplied": `10.00 USD in DUE_FROM_PAYEES, but says that 0.00`,
		} {
			s := newShopSample(t, w)
			s.tamper(t, db, sql)
			s.requireFault(t, verify.Options{}, fault)
		}
	})
}
