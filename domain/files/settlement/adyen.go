package settlement

import (
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/table"
)

var (
	adyenFees = []string{"Commission (NC)", "Markup (NC)", "Scheme Fees (NC)", "Interchange (NC)"}

	adyen = mapping{
		format: Adyen, processor: "Adyen", statesPayouts: true, read: readAdyen,
		knownBy: []string{"Net Debit (NC)", "Psp Reference"},
		required: []string{
			"Merchant Account", "Creation Date", "Type", "Modification Reference", "Gross Currency", "Gross Debit (GC)",
			"Gross Credit (GC)", "Net Currency", "Net Credit (NC)", "Batch Number",
		},
		dates: []string{"Creation Date"},
		amounts: slices.Concat(adyenFees,
			[]string{"Gross Debit (GC)", "Gross Credit (GC)", "Net Debit (NC)", "Net Credit (NC)"}),
	}
)

var adyenKinds = map[string]Kind{
	"settled": Sale, "refunded": Refund, "refundedreversed": RefundFailure,
	"chargeback": Dispute, "secondchargeback": Dispute, "chargebackreversed": DisputeWon,
	"fee": Fee, "authorisationschemefee": Fee, "misccosts": Fee, "invoicededuction": Fee,
	// What one batch carries to the next stays with the processor meanwhile, as a reserve does.
	"depositcorrection": Reserve, "reserveadjustment": Reserve, "balancetransfer": Reserve,
	"matchedstatement": Transfer, "bankinstructionreturned": Transfer, "merchantpayout": payoutTotal,
}

func readAdyen(c *cells) Row {
	row := Row{
		Category: c.text("Type"), Date: c.date("Creation Date"), minute: c.minute("Creation Date"),
		Currency: c.currency("Net Currency"), SaleReference: c.id("Psp Reference"),
		SaleAlias: c.id("Merchant Reference"), Alias: c.id("Modification Merchant Reference"),
		Reference:       c.id("Modification Reference"),
		PayoutReference: table.Fold(c.ownID("Merchant Account")) + "-" + c.ownID("Batch Number"),
	}
	row.Kind = adyenKinds[table.Fold(row.Category)]
	net := c.amountOrZero("Net Credit (NC)", row.Currency) - c.amountOrZero("Net Debit (NC)", row.Currency)
	row.Gross = adyenGross(c, row.Currency, net)
	row.Fee = row.Gross - net
	if c.text("Net Credit (NC)")+c.text("Net Debit (NC)") == "" && row.Fee != adyenFee(c, row.Currency) {
		c.fail("Net Credit (NC)", "the net amount is missing")
	}
	row.RowKey = digest(row, "Adyen", row.PayoutReference, row.SaleReference, row.Reference)
	if row.SaleReference == "" { // then the modification is a text, such as the bank's for a payout
		row.Description = row.Reference
		row.Reference = ""
	}
	if row.Kind == payoutTotal {
		row.Reference, _, _ = strings.Cut(row.Description, " ")
	}
	return row
}

// adyenGross is the gross amount in the payout's currency. Where the buyer paid in another, the fees give it.
func adyenGross(c *cells, currency domain.Currency, net domain.Amount) domain.Amount {
	if strings.EqualFold(c.text("Gross Currency"), string(currency)) {
		gross := c.amountOrZero("Gross Credit (GC)", currency) - c.amountOrZero("Gross Debit (GC)", currency)
		if gross != 0 {
			return gross
		}
	}
	return net + adyenFee(c, currency)
}

func adyenFee(c *cells, currency domain.Currency) domain.Amount {
	return domain.Sum(adyenFees, func(name string) domain.Amount { return c.amountOrZero(name, currency) })
}
