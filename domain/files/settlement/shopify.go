package settlement

import (
	"cmp"
	"fmt"

	"github.com/contraledger/contra/domain/files/table"
)

var shopify = mapping{
	format: Shopify, processor: "Shopify", read: readShopify,
	knownBy:  []string{"Payout Status", "Available On"},
	required: []string{"Transaction Date", "Type", "Order", "Payout Date", "Amount", "Fee", "Net", "Currency"},
	dates:    []string{"Transaction Date", "Payout Date"}, amounts: []string{"Amount", "Fee", "Net"},
}

var shopifyKinds = map[string]Kind{
	"charge": Sale, "refund": Refund, "refundfailure": RefundFailure,
	"dispute": Dispute, "chargeback": Dispute, "disputewithdrawal": Dispute,
	"disputereversal": DisputeWon, "chargebackwon": DisputeWon,
	"chargebackfee": Fee, "chargebackfeerefund": Fee,
	"reserve": Reserve, "reservedfunds": Reserve, "reservedfundsreversal": Reserve,
}

func readShopify(c *cells) Row {
	row := Row{
		Category: c.text("Type"), Date: c.date("Transaction Date"), minute: c.minute("Transaction Date"),
		OrderNumber: c.id("Order"),
	}
	c.money(&row, "Amount")
	row.Kind = shopifyKinds[table.Fold(row.Category)]
	if row.Kind == Dispute && row.Gross > 0 {
		row.Kind = DisputeWon
	}
	row.RowKey = digest(row, "Shopify", row.OrderNumber, c.id("Checkout"))
	// A pending row already has a payout date, which may still change.
	if table.Fold(c.text("Payout Status")) == "paid" {
		row.PayoutOn = c.date("Payout Date")
		row.PayoutReference = cmp.Or(c.id("Payout ID"), fmt.Sprintf("shopify-%s-%s", row.PayoutOn, row.Currency))
	}
	return row
}
