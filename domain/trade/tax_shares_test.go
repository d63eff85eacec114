package trade

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

const (
	revenueBack = "CUSTOMER_REFUNDS"
	taxBack     = "SALES_TAXES_PAYABLE"
	tipsBack    = "TIPS"
)

func TestTaxSharesOfARefund(t *testing.T) {
	desk := InvoiceOrder{Lines: []InvoiceLineOrder{item(100_00, 8_00)}}
	deskAndBread := InvoiceOrder{Lines: []InvoiceLineOrder{item(100_00, 8_00), item(50_00, 0)}}
	dinner := InvoiceOrder{Lines: []InvoiceLineOrder{item(100_00, 8_00)}, Tips: 12_00}
	evenParts := InvoiceOrder{
		Lines: []InvoiceLineOrder{item(10_00, 0)}, AdditionalTaxes: []TaxOrder{{Amount: 10_00}}, Tips: 10_00,
	}
	twoTaxes := InvoiceOrder{Lines: []InvoiceLineOrder{{UnitPrice: 100_00, Taxes: []TaxOrder{
		{Account: domain.AccountRef{TaxName: "State"}, Amount: 6_00},
		{Account: domain.AccountRef{TaxName: "City"}, Amount: 2_00},
	}}}}
	prepaid := InvoiceOrder{Lines: []InvoiceLineOrder{
		{UnitPrice: 100_00, Discount: 10_00, PrepaymentAccount: domain.AccountRef{StableName: "UNEARNED_REVENUE"}},
	}}
	third := refunded(36_00, theInvoice)

	for _, row := range []struct {
		rule    string
		sale    InvoiceOrder // paid in full
		refunds story
		debits  balances // of the last refund; a credit is negative
	}{
		{"a full refund gives back all the tax",
			desk, story{refunded(108_00, theInvoice)}, balances{revenueBack: 100_00, taxBack: 8_00}},
		{"a third of 100.00 plus 8.00 is 33.333 and 2.667, and the odd cent goes to the larger remainder",
			desk, story{third}, balances{revenueBack: 33_33, taxBack: 2_67}},
		{"the second third is half of the 66.67 and 5.33 that are left, and the line wins the tie",
			desk, story{third, third}, balances{revenueBack: 33_34, taxBack: 2_66}},
		{"the last third takes the exact rest, so that the tax comes to 8.00",
			desk, story{third, third, third}, balances{revenueBack: 33_33, taxBack: 2_67}},
		{"a refund that is undone gives its share back to the next",
			desk, story{third, refundUndone, third}, balances{revenueBack: 33_33, taxBack: 2_67}},
		{"each tax goes back to its own account",
			twoTaxes, story{refunded(54_00, theInvoice)},
			balances{revenueBack: 50_00, taxBack + ":STATE": 3_00, taxBack + ":CITY": 1_00}},
		{"tips go back in proportion too",
			dinner, story{refunded(30_00, theInvoice)}, balances{revenueBack: 25_00, taxBack: 2_00, tipsBack: 3_00}},
		{"in a tie the first odd cent goes to the line",
			evenParts, story{refunded(1_00, theInvoice)}, balances{revenueBack: 34, taxBack: 33, tipsBack: 33}},
		{"in a tie the second odd cent goes to the tax, before the tips",
			evenParts, story{refunded(2_00, theInvoice)}, balances{revenueBack: 67, taxBack: 67, tipsBack: 66}},

		{"a line that bore no tax gives none back",
			deskAndBread, story{refunded(50_00, theLine(2))}, balances{revenueBack: 50_00}},
		{"a line gives back its own tax, and not the invoice's average",
			deskAndBread, story{refunded(54_00, theLine(1))}, balances{revenueBack: 50_00, taxBack: 4_00}},
		{"a line gives back none of the tips",
			dinner, story{refunded(108_00, theLine(1))}, balances{revenueBack: 100_00, taxBack: 8_00}},
		{"a prepaid line of 100.00 less 10.00 goes back from its own account, and its discount is reversed",
			prepaid, story{refunded(90_00, theInvoice)}, balances{"UNEARNED_REVENUE": 100_00, "DISCOUNTS": -10_00}},

		{"a refund that names the tax account gives back only tax",
			desk, story{refundedFrom(taxBack, 8_00, theInvoice)}, balances{taxBack: 8_00}},
		{"tax that was given back by name is not given back again",
			desk, story{refundedFrom(taxBack, 8_00, theInvoice), third}, balances{revenueBack: 36_00}},
		{"a refund that names another account uses up the price first, and leaves the tax",
			desk, story{refundedFrom("SALES", 100_00, theInvoice), refunded(8_00, theInvoice)},
			balances{taxBack: 8_00}},

		{"a refund of a payment leaves the sale and its tax, and the invoice is owed again",
			desk, story{refunded(36_00, thePayment)}, balances{"ACCOUNTS_RECEIVABLE": 36_00}},
		{"goodwill gives back no tax",
			desk, story{refunded(36_00, goodwill)}, balances{revenueBack: 36_00}},
	} {
		t.Run(row.rule, func(t *testing.T) {
			s := after(t, append(story{invoiced(row.sale), paidInFull}, row.refunds...))

			posted := s.balancesOf(s.journal.Standing(s.refund().ID, domain.ID{}))
			require.Equal(t, -s.refund().Amount, posted[domain.RefundLiabilities])
			delete(posted, domain.RefundLiabilities)
			require.Equal(t, row.debits, posted)
		})
	}
}

func TestARefundCannotNameMoreTaxThanIsLeft(t *testing.T) {
	halfRefunded := story{sold(item(100_00, 8_00)), paidInFull, refunded(54_00, theInvoice)}
	requireCap(t, 4_00, func(amount domain.Amount) error {
		return refundedFrom(taxBack, amount, theInvoice)(after(t, halfRefunded))
	})
}

func paidInFull(s *shop) error { return received(lastOf(s.invoices).Total, MethodCard)(s) }
