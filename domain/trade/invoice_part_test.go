package trade

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/contraledger/contra/domain"
)

func TestRefundsInAnyPiecesGiveBackExactlyTheInvoice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		book, err := domain.OpenBusiness(domain.Business{LegalName: "Example"}, time.Now(), domain.ID{})
		require.NoError(t, err)
		order := InvoiceOrder{Customer: domain.Ref{ExternalID: "c"}, Tips: amounts(500).Draw(t, "tips")}
		order.AdditionalTaxes = []TaxOrder{{Amount: amounts(900).Draw(t, "additional tax")}}
		for range rapid.IntRange(1, 5).Draw(t, "lines") {
			order.Lines = append(order.Lines, InvoiceLineOrder{
				UnitPrice: 1 + amounts(9999).Draw(t, "price"),
				Taxes:     []TaxOrder{{domain.AccountRef{TaxName: "State"}, amounts(900).Draw(t, "tax")}},
			})
		}
		order.Discount = amounts(order.Lines[0].UnitPrice-1).Draw(t, "discount")
		records := NewRecords(order.Needs(), Found{})
		invoice, err := IssueInvoice(book, order, records)
		require.NoError(t, err)
		_, err = ReceivePayment(book, InvoicePaymentOrder{
			Amount: invoice.Total, Route: Route{Method: MethodCash},
			Applications: []ApplicationOrder{{domain.Ref{ID: invoice.ID}, invoice.Total}},
		}, records)
		require.NoError(t, err)

		for invoice.Refundable(domain.ID{}) > 0 {
			target, left := TargetRef{Invoice: domain.Ref{ID: invoice.ID}}, invoice.Refundable(domain.ID{})
			if line := rapid.SampledFrom(invoice.Lines).Draw(t, "line").ID; invoice.Refundable(line) > 0 &&
				rapid.Bool().Draw(t, "of the line") {
				target, left = TargetRef{Line: domain.Ref{ID: line}}, invoice.Refundable(line)
			}
			_, err := IssueSimpleRefund(book, SimpleRefundOrder{
				Allocation: AllocationOrder{Target: target, Amount: left - amounts(left/2).Draw(t, "kept")},
				Payment:    RefundPaymentOrder{Route: Route{Method: MethodCash}},
			}, records)
			require.NoError(t, err)
		}

		changes, err := book.TakeChanges()
		require.NoError(t, err)
		balances := map[string]domain.Amount{}
		for _, entry := range changes.Entries {
			for _, line := range entry.Lines {
				account := book.Chart.Account(line.AccountID)
				if account.Type == domain.Revenue {
					account.StableName = "all revenue"
				}
				balances[account.StableName] += line.Amount
			}
		}
		for account, balance := range balances {
			require.Zero(t, balance, account)
		}
	})
}
