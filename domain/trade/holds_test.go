package trade

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

type amountList = []domain.Amount

func TestHoldsOnASaleOf100(t *testing.T) {
	type outcome struct {
		held       amountList // of each refund, oldest first
		creditHeld domain.Amount
		paidTwice  domain.Amount // as the last chargeback reported it
	}
	refund70 := refunded(70_00, theInvoice)
	for _, row := range []struct {
		rule string
		then story
		want outcome
	}{
		{"70.00 refunded and 30.00 charged back are within what was received",
			story{refund70, chargedBack(30_00)},
			outcome{held: amountList{0}}},
		{"70.00 refunded and 60.00 charged back lack 30.00, which is held",
			story{refund70, chargedBack(60_00)},
			outcome{held: amountList{30_00}}},
		{"if 50.00 of it was sent, the other 20.00 is held and 10.00 went out twice",
			story{refund70, paidOut(50_00, MethodACH, Completed), chargedBack(60_00)},
			outcome{held: amountList{20_00}, paidTwice: 10_00}},
		{"if all of it was sent, all 30.00 went out twice",
			story{refund70, paidOut(70_00, MethodACH, Completed), chargedBack(60_00)},
			outcome{held: amountList{0}, paidTwice: 30_00}},
		{"a card payment that is processing has left",
			story{refund70, paidOut(70_00, MethodCard, Processing), chargedBack(60_00)},
			outcome{held: amountList{0}, paidTwice: 30_00}},
		{"an ACH payment that is processing has not",
			story{refund70, paidOut(70_00, MethodACH, Processing), chargedBack(60_00)},
			outcome{held: amountList{30_00}}},
		{"a cheque that is stopped after the chargeback is held then",
			story{refund70, paidOut(70_00, MethodCheck, Completed), chargedBack(60_00), paymentBecomes(Cancelled)},
			outcome{held: amountList{30_00}, paidTwice: 30_00}},
		{"a second chargeback raises the hold",
			story{refund70, chargedBack(60_00), chargedBack(15_00)},
			outcome{held: amountList{45_00}}},

		{"the latest refund is held first",
			story{refunded(50_00, theInvoice), refunded(20_00, theInvoice), chargedBack(60_00)},
			outcome{held: amountList{10_00, 20_00}}},
		{"a payment's deficit is part of its invoice's, and is not held twice",
			story{refunded(70_00, thePayment), chargedBack(60_00)},
			outcome{held: amountList{30_00}}},
		{"the refund of another sale is not held",
			story{refund70, paidSale(40_00), refunded(40_00, theInvoice), chargedBack(40_00)},
			outcome{held: amountList{0, 40_00}}},
		{"goodwill is not held",
			story{refunded(70_00, goodwill), chargedBack(100_00)},
			outcome{held: amountList{0}}},

		{"store credit that the refund gave is held",
			story{refund70, paidOut(70_00, MethodStoreCredit, Completed), chargedBack(60_00)},
			outcome{held: amountList{0}, creditHeld: 30_00}},
		{"what has not left is held before store credit",
			story{refund70, paidOut(50_00, MethodStoreCredit, Completed), chargedBack(60_00)},
			outcome{held: amountList{20_00}, creditHeld: 10_00}},
		{"store credit is held in a refund of it that has not left",
			story{
				refund70, paidOut(70_00, MethodStoreCredit, Completed), refunded(70_00, theCredit), chargedBack(60_00),
			},
			outcome{held: amountList{0, 30_00}}},

		{"a hold outlasts a won dispute, until a person decides",
			story{refund70, chargedBack(60_00), disputeWon},
			outcome{held: amountList{30_00}}},
		{"a released hold does not come back",
			story{refund70, chargedBack(60_00), holdReleased},
			outcome{held: amountList{0}}},
		{"a release does not cover a further chargeback",
			story{refund70, chargedBack(60_00), holdReleased, chargedBack(15_00)},
			outcome{held: amountList{15_00}}},
		{"nor does it cover a new chargeback after the first was won",
			story{refund70, chargedBack(60_00), holdReleased, disputeWon, chargedBack(60_00)},
			outcome{held: amountList{30_00}}},
	} {
		t.Run(row.rule, func(t *testing.T) {
			s := after(t, append(story{paidSale(100_00)}, row.then...))

			got := outcome{creditHeld: s.storeCredit().Held, paidTwice: lastOf(allSaved[PaymentReturn](s)).PaidTwice}
			for _, refund := range allSaved[Refund](s) {
				held := domain.Sum(allSaved[Hold](s), func(hold Hold) domain.Amount {
					return onlyIf(hold.Status == HoldOpen && hold.RefundID == refund.ID, hold.Amount)
				})
				require.Equal(t, held > 0, refund.IsOnHold())
				got.held = append(got.held, held)
			}
			require.Equal(t, row.want, got)
		})
	}
}

// A sale of 100.00 has a refund of 54.00. Then 52.00 is charged back, so 6.00 is held.
func TestDecisionsOnAHoldOf6(t *testing.T) {
	pending := paidOut(54_00, MethodACH, Pending)
	for _, row := range []struct {
		rule      string
		payment   step
		decision  story
		owed      domain.Amount
		committed domain.Amount // by its live payments
		credit    domain.Amount // that the customer can spend
	}{
		{"a release lets all 54.00 go",
			pending, story{holdReleased}, 54_00, 54_00, 0},
		{"cancelling takes back all 54.00",
			pending, story{holdCancelled}, 0, 0, 0},
		{"cancelling only what is unfunded lowers the refund and its payment to 48.00",
			pending, story{unfundedCancelled}, 48_00, 48_00, 0},
		{"after a won dispute nothing is unfunded, so nothing is taken",
			pending, story{disputeWon, unfundedCancelled}, 54_00, 54_00, 0},
		{"cancelling does not undo the 30.00 that has left",
			paidOut(30_00, MethodCash, Completed), story{holdCancelled}, 0, 30_00, 0},
		{"a release frees all the store credit that the refund gave",
			paidOut(54_00, MethodStoreCredit, Completed), story{holdReleased}, 0, 54_00, 54_00},
		{"cancelling takes back only the store credit that is held",
			paidOut(54_00, MethodStoreCredit, Completed), story{holdCancelled}, 0, 48_00, 48_00},
	} {
		t.Run(row.rule, func(t *testing.T) {
			held := story{paidSale(100_00), refunded(54_00, theInvoice), row.payment, chargedBack(52_00)}
			s := after(t, append(held, row.decision...))

			require.False(t, s.refund().IsOnHold())
			require.Equal(t, row.owed, -s.balancesOf(s.journal)[domain.RefundLiabilities])
			require.Equal(t, row.committed, s.refund().Committed())
			require.Equal(t, row.credit, s.storeCredit().Available())
		})
	}
}

func holdCancelled(s *shop) error     { return s.cancelHold(Cancellation{}) }
func unfundedCancelled(s *shop) error { return s.cancelHold(Cancellation{OnlyUnfunded: true}) }

func (s *shop) cancelHold(c Cancellation) error {
	c.Hold = lastOf(allSaved[Hold](s))
	c.Funding = s.funding()
	refund := s.refund()
	return CancelHold(s.book, c, refund, s.records(refund.Needs().And(c.Hold.Needs())))
}
