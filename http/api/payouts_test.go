package api_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAPayoutIsOneLineForManyItems(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		b.sell("sale-1", 10000)
		refund := b.send(2000, `"method": "CREDIT_CARD", "external_id": "re_1", "fee": 30, "status": "PROCESSING"`)
		const body = `{"external_id": "po_1", "paid_out_amount": %d, "fee": 100, "completed_at": "2026-03-07T12:00:00Z",
			"payments": [{"invoice_payment_external_id": "sale-1"}], "refunds": [{"refund_payment_external_id": "re_1"}]}`
		b.Refused(422, "POST B/payouts", body, 7871).Names("PayoutDoesNotTie", "paid_out_amount").
			Has("errors.0.meta.figures.sum", "7870")
		made := b.Post("B/payouts", body, 7870).
			Has("data.[payments.#.amount,refunds.#.amount,other_items.#.amount]", "[[10000], [-2000], [-30]]")
		payout := "B/payouts/" + made.ID()
		b.Unchanged(func() { require.Equal(t, made.ID(), b.Post("B/payouts", body, 7870).ID()) })
		b.Get(refund.refund).Has("data.[payouts.#.id,payments.0.status]", `[[%q], "COMPLETED"]`, made.ID())
		b.Refused(422, "DELETE "+refund.payment, "").Names("PaymentSettled", "")
		b.Refused(422, "POST B/payouts", `{"paid_out_amount": -2000, "item_ids": [%q]}`, refund.paymentID).
			Names("ItemAlreadyCleared", "")

		line := b.line("2026-03-09,78.70,Processor payout po_1")
		match := b.reconciles(1, 0, 0).Text("data.matched_lines.0.match.id")
		b.Get(refund.payment).Has("data.match_id", "%q", match)
		b.Get(payout).Has("data.match.id", "%q", match)
		b.HasBalances(balances{"SALES": -10000, "CUSTOMER_REFUNDS": 2000, "PROCESSING_FEES": 130, "Checking": 7870})
		b.tiesEveryDay()

		b.Refused(422, "POST "+payout+"/void", "").Names("ItemAlreadyCleared", "")
		b.Delete(line + "/match")
		b.Post(payout+"/void", "")
		b.Get("B/payouts?voided=true").Has("data.#.id", "[%q]", made.ID())
		b.Get(refund.refund).Has("data.[payouts,payments.0.match_id,payments.0.status]", `[[], null, "PROCESSING"]`)
		b.HasBalances(balances{
			"SALES": -10000, "CUSTOMER_REFUNDS": 2000, "REFUND_LIABILITIES": -2000, "PAYMENT_PROCESSOR_CLEARING": 10000,
		})
		b.tiesEveryDay()
	})
}

func TestAPayoutMayBeNegativeOrNothing(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		_, payment := b.sell("sale-1", 10000)
		other := func(name string, amount int) string {
			return fmt.Sprintf(`"other_transactions": [{"account": %s, "direction": "DEBIT", "amount": %d}]`,
				account(name), amount)
		}
		b.Refused(422, "POST B/payouts",
			`{"processor": "Elsewhere", "paid_out_amount": 10000, "payments": [{"invoice_payment_external_id": "sale-1"}]}`).
			Names("MixedProcessors", "payments[0]")
		b.Post("B/payouts",
			`{"external_id": "po_2", "paid_out_amount": -4500, "completed_at": "2026-03-08T12:00:00Z", "item_ids": [%q], %s}`,
			b.chargeBack(payment, 3000).ID(), other("BANK_FEES", 1500)).Has("data.date", `"2026-03-10"`)
		b.statement("2026-03-11,-45.00,po_2")
		b.reconciles(1, 0, 0)

		// The processor keeps all as a reserve, which is no deposit.
		b.Post("B/payouts", `{"paid_out_amount": 0, "payments": [{"invoice_payment_external_id": "sale-1"}], %s}`,
			other("UNDEPOSITED_FUNDS", 10000))
		b.Get("B/open-items").Has("data.#.[kind,amount]", `[["TRANSFER", 10000]]`)
		b.tiesEveryDay()
	})
}

func TestAPayoutsProcessorIsThatOfItsItems(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		refund := b.send(2000, `"method": "CREDIT_CARD", "processor": "ADYEN"`)
		item := b.Get("B/open-items").Text("data.0.id")
		const body = `{"processor": %q, "paid_out_amount": -2000, "item_ids": [%q]}`
		for _, id := range []string{item, refund.paymentID} {
			b.Refused(422, "POST B/payouts", body, "STRIPE", id).Names("MixedProcessors", "item_ids[0]")
		}
		b.Post("B/payouts", body, "ADYEN", item)
	})
}
