package settlement

import (
	"cmp"
	"regexp"
	"strings"
)

// stripeColumns are the names that differ between Stripe's two files.
type stripeColumns struct{ id, category, source, gross, created, payout, arrival string }

var (
	stripeItemized = stripeColumns{
		id: "balance_transaction_id", category: "reporting_category", source: "source_id", gross: "gross",
		created: "created|created_utc", payout: "automatic_payout_id",
		arrival: "automatic_payout_effective_at|automatic_payout_effective_at_utc",
	}.mapping(StripeItemized, "balance_transaction_id", "reporting_category")

	stripeHistory = stripeColumns{
		id: "id", category: "Type", source: "Source", gross: "Amount",
		created: "Created (UTC)|Created", payout: "Transfer", arrival: "Transfer Date (UTC)|Transfer Date",
	}.mapping(StripeHistory, "id", "Type", "Source", "Amount", "Fee")
)

func (s stripeColumns) mapping(format Format, knownBy ...string) mapping {
	return mapping{
		format: format, processor: "Stripe", statesPayouts: format == StripeHistory, knownBy: knownBy, read: s.read,
		required: []string{s.created, "Currency", s.gross, "Fee", "Net", s.source, s.payout},
		dates:    []string{s.created, s.arrival}, amounts: []string{s.gross, "Fee", "Net"},
	}
}

// stripeKinds holds both the reporting categories and the types of balance transaction.
var stripeKinds = map[string]Kind{
	"charge": Sale, "payment": Sale,
	"charge_failure": SaleFailure, "payment_failure_refund": SaleFailure,
	"refund": Refund, "payment_refund": Refund, "refund_failure": RefundFailure,
	"dispute": Dispute, "dispute_reversal": DisputeWon,
	"fee": Fee, "stripe_fee": Fee, "stripe_fx_fee": Fee, "network_cost": Fee, "tax": Fee, "tax_fee": Fee,
	"risk_reserved_funds": Reserve, "reserved_funds": Reserve,
	"payment_network_reserve_hold": Reserve, "payment_network_reserve_release": Reserve,
	"payout": Transfer, "payout_reversal": Transfer, "payout_failure": Transfer, "payout_cancel": Transfer,
	"topup": Transfer, "topup_reversal": Transfer,
}

var (
	stripeCharge = regexp.MustCompile(`\b(ch|py)_\w+`)
	stripeOrder  = regexp.MustCompile(`(?i)(?:\b(?:order|invoice) #?|#)([\w-]*\d[\w-]*)`)
)

func (s stripeColumns) read(c *cells) Row {
	row := Row{
		RowKey: c.ownID(s.id), HasID: true, Category: c.text(s.category), Description: c.text("Description"),
		Date: c.date(s.created), minute: c.minute(s.created),
		PayoutReference: c.id(s.payout), PayoutOn: c.optionalDate(s.arrival),
		SaleReference: c.id("charge_id"), SaleAlias: c.id("payment_intent_id"),
	}
	c.money(&row, s.gross)
	source := c.id(s.source)
	row.Kind = stripeKind(row, source)
	if row.Kind == Sale || stripeCharge.MatchString(source) { // old refunds name their charge
		row.SaleReference = cmp.Or(source, row.SaleReference)
	} else {
		row.Reference = source
		row.SaleReference = cmp.Or(row.SaleReference, stripeCharge.FindString(row.Description))
	}
	if order := stripeOrder.FindStringSubmatch(row.Description); order != nil {
		row.OrderNumber = order[1]
	}
	return row
}

func stripeKind(row Row, source string) Kind {
	category := strings.ToLower(row.Category)
	prefix, _, _ := strings.Cut(source, "_")
	isDispute := prefix == "du" || prefix == "dp" || strings.HasPrefix(row.Description, "Chargeback ")
	switch {
	case (category == "payout" || category == "transfer") && source != "" && source == row.PayoutReference:
		return payoutTotal
	case category != "adjustment":
		return stripeKinds[category]
	case isDispute && row.Gross > 0:
		return DisputeWon
	case isDispute:
		return Dispute
	case prefix == "re" || prefix == "pyr":
		return RefundFailure
	}
	return Unknown
}
