package trade

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/contraledger/contra/domain"
)

func drawRegion(t *rapid.T) domain.Notes {
	regions := []domain.Tags{nil, {{Key: "region", Value: "east"}}, {{Key: "region", Value: "west"}}}
	return domain.Notes{Tags: rapid.SampledFrom(regions).Draw(t, "region")}
}

func drawSale(t *rapid.T) InvoiceOrder {
	order := InvoiceOrder{Customer: domain.Ref{ExternalID: "c"}, Tips: amounts(500).Draw(t, "tips")}
	order.Notes = drawRegion(t)
	order.AdditionalTaxes = []TaxOrder{{Amount: amounts(900).Draw(t, "additional tax")}}
	accounts := rapid.SampledFrom([]domain.AccountRef{
		{}, {}, {StableName: domain.FeeIncome}, {StableName: domain.UnearnedRevenue},
		{StableName: domain.NetworkPayable},
	})
	for n := range rapid.IntRange(1, 5).Draw(t, "lines") {
		price, units := 1+amounts(9999).Draw(t, "price"), 1+amounts(6).Draw(t, "units")
		line := InvoiceLineOrder{
			UnitPrice: price, Quantity: fmt.Sprint(units), Account: accounts.Draw(t, "account"), Notes: drawRegion(t),
			Discount:  rapid.SampledFrom([]domain.Amount{0, price / 3, price * units}).Draw(t, "discount"),
			TaxExempt: n > 0 && rapid.Bool().Draw(t, "exempt"),
		}
		if rapid.Bool().Draw(t, "prepaid") {
			line.PrepaymentAccount.StableName = domain.UnearnedRevenue
		}
		if !line.TaxExempt {
			line.Taxes = []TaxOrder{{domain.AccountRef{TaxName: "State"}, amounts(900).Draw(t, "tax")}}
		}
		order.Lines = append(order.Lines, line)
	}
	order.Lines[0].Discount = 0
	order.Discount = amounts(order.Lines[0].UnitPrice-1).Draw(t, "discount")
	return order
}

// drawReturn gives back some of an invoice: an amount of it or of a line, or some units, at times less a fee.
func drawReturn(t *rapid.T, invoice *Invoice) AllocationOrder {
	order := AllocationOrder{Target: TargetRef{Invoice: domain.Ref{ID: invoice.ID}}}
	left, line := invoice.Refundable(domain.ID{}), rapid.SampledFrom(invoice.Lines).Draw(t, "line")
	if invoice.Refundable(line.ID) > 0 && rapid.Bool().Draw(t, "of the line") {
		order.Target, left = TargetRef{Line: domain.Ref{ID: line.ID}}, invoice.Refundable(line.ID)
		units := invoice.refundableUnits(line).IntPart()
		if invoice.lineTotal(line).GreaterThanOrEqual(Units(line.Quantity)) && rapid.Bool().Draw(t, "by quantity") {
			order.Quantity = fmt.Sprint(rapid.Int64Range(1, units).Draw(t, "quantity"))
			return order
		}
	}
	gross := left - amounts(left/2).Draw(t, "kept")
	order.RetainedFee = rapid.SampledFrom([]domain.Amount{0, 0, gross / 7}).Draw(t, "fee")
	order.Amount = gross - order.RetainedFee
	return order
}

func TestASaleRefundedInAnyPartsLeavesNothingBehind(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		book, err := domain.OpenBusiness(domain.Business{LegalName: "Example"}, time.Now(), domain.ID{})
		require.NoError(t, err)
		order := drawSale(t)
		records := NewRecords(order.Needs(), Found{})
		invoice, err := IssueInvoice(book, order, records)
		require.NoError(t, err)
		route := rapid.SampledFrom([]Route{
			{Method: MethodCash}, {Method: MethodCard}, {Method: MethodCard, Processor: "Example Pay"},
			{MethodCard, "Example Pay", domain.AccountRef{StableName: domain.UndepositedFunds}},
		}).Draw(t, "route")
		fee := amounts(invoice.Total/30).Draw(t, "processing fee")
		paid, err := ReceivePayment(book, InvoicePaymentOrder{
			Amount: invoice.Total, Fee: fee, Route: route,
			Applications: []ApplicationOrder{{domain.Ref{ID: invoice.ID}, invoice.Total}},
		}, records)
		require.NoError(t, err)

		for invoice.Refundable(domain.ID{}) > 0 {
			_, err := IssueSimpleRefund(book, SimpleRefundOrder{
				Allocation: drawReturn(t, invoice), Payment: RefundPaymentOrder{Route: Route{Method: route.Method}},
			}, records)
			require.NoError(t, err)
		}

		changes, err := book.TakeChanges()
		require.NoError(t, err)
		clearing := book.Chart.Account(paid.ClearingAccountID)
		balances := map[string]domain.Amount{clearing.Name: fee - invoice.RetainedFees}
		for _, entry := range changes.Entries {
			for _, line := range entry.Lines {
				switch account := book.Chart.Account(line.AccountID); {
				case slices.Contains([]string{domain.ProcessingFees, domain.RestockingFees}, account.StableName):
				case account.Type == domain.Revenue:
					balances[fmt.Sprint("revenue under ", line.Tags)] += line.Amount
				default:
					balances[account.Name] += line.Amount
				}
			}
		}
		for account, balance := range balances {
			require.Zero(t, balance, account)
		}
	})
}
