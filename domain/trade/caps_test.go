package trade

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

// Each row proves its cap from both sides: the cap itself is granted, and one cent more is refused.
func TestCapsOfASale(t *testing.T) {
	desk, lamp := item(100_00, 8_00), item(50_00, 4_00)
	for _, row := range []struct {
		rule  string
		given story
		of    refundOf
		cap   domain.Amount
	}{
		{"a paid invoice can be refunded with its tax",
			story{sold(desk), received(108_00, MethodCard)}, theInvoice, 108_00},
		{"an unpaid invoice cannot be refunded",
			story{sold(desk)}, theInvoice, 0},
		{"a partly paid invoice can be refunded as far as it was paid",
			story{sold(desk), received(40_00, MethodCard)}, theInvoice, 40_00},
		{"an overpayment does not raise the cap of the invoice",
			story{sold(desk), received(120_00, MethodCard)}, theInvoice, 108_00},
		{"an overpayment can be refunded as part of its payment",
			story{sold(desk), received(120_00, MethodCard)}, thePayment, 120_00},
		{"a refund counts while it is still unpaid",
			story{paidSale(100_00), refunded(60_00, theInvoice)}, theInvoice, 40_00},
		{"a refund still counts after its payment came back, since it is owed again",
			story{
				paidSale(100_00), refunded(60_00, theInvoice),
				paidOut(60_00, MethodACH, Completed), paymentBecomes(Returned),
			}, theInvoice, 40_00},
		{"a refund that is undone no longer counts",
			story{paidSale(100_00), refunded(60_00, theInvoice), refundUndone}, theInvoice, 100_00},
		{"goodwill takes nothing from a sale",
			story{paidSale(100_00), refunded(500_00, goodwill)}, theInvoice, 100_00},

		{"a line can be refunded with its own tax",
			story{sold(desk, lamp), received(162_00, MethodCard)}, theLine(2), 54_00},
		{"a refund of one line leaves the other whole",
			story{sold(desk, lamp), received(162_00, MethodCard), refunded(108_00, theLine(1))}, theLine(2), 54_00},
		{"a refund of half the invoice takes half of each line",
			story{sold(desk, lamp), received(162_00, MethodCard), refunded(81_00, theInvoice)}, theLine(2), 27_00},
		{"a line cannot give back more than the invoice received",
			story{sold(desk, lamp), received(30_00, MethodCard)}, theLine(2), 30_00},
		{"a discount of 15.00 on the invoice takes 5.00 from the line that is a third of it",
			story{
				invoiced(InvoiceOrder{Lines: []InvoiceLineOrder{desk, lamp}, Discount: 15_00}),
				received(147_00, MethodCard),
			}, theLine(2), 49_00},

		{"one of two payments can be refunded up to its own amount",
			story{sold(desk), received(78_00, MethodCash), received(30_00, MethodCard)}, thePayment, 30_00},
		{"a payment's cap falls by its refunds and its returns",
			story{paidSale(100_00), refunded(25_00, thePayment), chargedBack(30_00)}, thePayment, 45_00},
		{"what was refunded of the invoice cannot be refunded again of its payment",
			story{paidSale(100_00), refunded(70_00, theInvoice)}, thePayment, 30_00},
		{"what was refunded of the payment cannot be refunded again of its invoice",
			story{paidSale(100_00), refunded(70_00, thePayment)}, theInvoice, 30_00},

		{"what was charged back cannot be refunded as well",
			story{paidSale(100_00), chargedBack(60_00)}, theInvoice, 40_00},
		{"a chargeback past the cap leaves nothing to refund",
			story{paidSale(100_00), refunded(70_00, theInvoice), chargedBack(60_00)}, theInvoice, 0},
		{"a chargeback that is won can be refunded",
			story{paidSale(100_00), chargedBack(60_00), disputeWon}, theInvoice, 100_00},
		{"a credit note of 27.00 lowers the cap, even if the customer pays the full price",
			story{sold(desk), creditNoted(27_00), received(108_00, MethodCard)}, theInvoice, 81_00},
	} {
		t.Run(row.rule, func(t *testing.T) {
			requireCap(t, row.cap, func(amount domain.Amount) error {
				return refunded(amount, row.of)(after(t, row.given))
			})
		})
	}
}

func TestCapOfACreditAccount(t *testing.T) {
	for _, row := range []struct {
		rule         string
		holderOwes   domain.Amount
		lastPayment  domain.Amount
		holdDaysLeft time.Duration
		cap          domain.Amount
	}{
		{rule: "a credit balance can be refunded up to zero", holderOwes: -75_00, cap: 75_00},
		{rule: "a holder who owes nothing gets nothing", holderOwes: 0, cap: 0},
		{rule: "a holder who owes money gets nothing", holderOwes: 20_00, cap: 0},
		{rule: "a payment within its hold days does not count",
			holderOwes: -75_00, lastPayment: 50_00, holdDaysLeft: 1, cap: 25_00},
		{rule: "a credit balance that rests wholly on such a payment must wait",
			holderOwes: -75_00, lastPayment: 200_00, holdDaysLeft: 1, cap: 0},
		{rule: "the payment counts once its hold days are over",
			holderOwes: -75_00, lastPayment: 50_00, holdDaysLeft: 0, cap: 75_00},
	} {
		t.Run(row.rule, func(t *testing.T) {
			requireCap(t, row.cap, func(amount domain.Amount) error {
				book := after(t, nil).book
				clears := book.Now.Add(row.holdDaysLeft * 24 * time.Hour)
				account := CreditAccount{
					Identity: book.NewIdentity(), Currency: book.Business.Currency, Balance: row.holderOwes,
					Uncleared: []UnclearedPayment{{Amount: row.lastPayment, Until: clears}},
				}
				order := BalanceRefundOrder{Kind: BalanceRefund, Amount: amount, Method: MethodCheck}
				_, err := RefundBalance(book, account, order, NoRecords())
				return err
			})
		})
	}
}

func requireCap(t *testing.T, most domain.Amount, refund func(domain.Amount) error) {
	t.Helper()
	if most > 0 {
		require.NoError(t, refund(most))
	}
	refusal := domain.AsRefusal(refund(most + 1))
	require.NotNil(t, refusal, "one cent more than the cap was granted")
	require.Equal(t, CodeExceedsCap, refusal.Code)
	require.Equal(t, most, refusal.Figure("refundable").Amount)
}

func creditNoted(amount domain.Amount) step {
	return func(s *shop) error {
		order := CreditNoteOrder{Invoice: lastOf(s.invoices).ID, Amount: amount}
		_, err := IssueCreditNote(s.book, order, s.records(order.Needs()))
		return err
	}
}
