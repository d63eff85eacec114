package trade

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

// Each row tries all nine statuses, and all that it does not list must be refused.
func TestStatusesThatAPaymentMayTake(t *testing.T) {
	type statuses = []PaymentStatus
	for _, row := range []struct {
		rule      string
		method    Method
		has       statuses // in this order
		mayBecome statuses
	}{
		{"an initiated payment may go anywhere, but cannot return before it has left",
			MethodACH, statuses{Initiated},
			statuses{Pending, Processing, Submitted, Completed, Cancelled, Declined, Failed}},
		{"a pending payment never goes back",
			MethodACH, statuses{Pending}, statuses{Processing, Submitted, Completed, Cancelled, Declined, Failed}},
		{"a processing payment can still be cancelled",
			MethodACH, statuses{Processing}, statuses{Submitted, Completed, Cancelled, Declined, Failed}},
		{"a submitted payment can no longer be cancelled",
			MethodACH, statuses{Submitted}, statuses{Completed, Declined, Failed, Returned}},
		{"a completed payment can only come back",
			MethodACH, statuses{Completed}, statuses{Returned}},
		{"a submitted cheque can also be stopped",
			MethodCheck, statuses{Submitted}, statuses{Completed, Cancelled, Declined, Failed, Returned}},
		{"a completed cheque can be stopped until it clears",
			MethodCheck, statuses{Completed}, statuses{Cancelled, Returned}},
		{"cancelled is final", MethodCheck, statuses{Pending, Cancelled}, nil},
		{"declined is final", MethodCard, statuses{Processing, Declined}, nil},
		{"failed is final", MethodACH, statuses{Submitted, Failed}, nil},
		{"returned is final", MethodACH, statuses{Completed, Returned}, nil},
	} {
		t.Run(row.rule, func(t *testing.T) {
			given := story{paidSale(100_00), refunded(50_00, theInvoice), paidOut(50_00, row.method, row.has[0])}
			for _, status := range row.has[1:] {
				given = append(given, paymentBecomes(status))
			}
			for _, name := range Completed.Values() {
				next := PaymentStatus(name)
				err := paymentBecomes(next)(after(t, given))
				if slices.Contains(row.mayBecome, next) {
					require.NoError(t, err, next)
				} else {
					require.True(t, domain.Refused(err, CodeIllegalTransition), "%s gave %v", next, err)
				}
			}
		})
	}
}

func TestStatusOfARefundOf50(t *testing.T) {
	withFee := RefundPaymentOrder{Amount: 50_00, ProcessingFee: 1_50, Route: Route{Method: MethodACH}}
	for _, row := range []struct {
		rule   string
		then   story
		status RefundStatus
		owed   domain.Amount // in REFUND_LIABILITIES
		fees   domain.Amount // in PROCESSING_FEES
	}{
		{"a new refund is granted and still owed",
			nil, RefundSent, 50_00, 0},
		{"a pending payment posts nothing",
			story{paidOut(50_00, MethodACH, Pending)}, RefundSent, 50_00, 0},
		{"a processing payment posts nothing, though it is in flight",
			story{paidOut(50_00, MethodCard, Processing)}, RefundSent, 50_00, 0},
		{"a payment posts when it is submitted",
			story{paidOut(50_00, MethodACH, Pending), paymentBecomes(Submitted)}, RefundPaid, 0, 0},
		{"it does not post again when it completes",
			story{paidOut(50_00, MethodACH, Submitted), paymentBecomes(Completed)}, RefundPaid, 0, 0},
		{"a payment of 20.00 leaves 30.00 owed",
			story{paidOut(20_00, MethodCash, Completed)}, RefundPartiallyPaid, 30_00, 0},
		{"cash and store credit can pay it together",
			story{paidOut(20_00, MethodCash, Completed), paidOut(30_00, MethodStoreCredit, Completed)},
			RefundPaid, 0, 0},
		{"a stopped cheque makes it owed again",
			story{paidOut(50_00, MethodCheck, Completed), paymentBecomes(Cancelled)}, RefundSent, 50_00, 0},
		{"a returned payment makes it owed again, and its fee stays an expense",
			story{paidOutBy(withFee), paymentBecomes(Returned)}, RefundSent, 50_00, 1_50},
		{"it can then be paid in another way",
			story{paidOutBy(withFee), paymentBecomes(Returned), paidOut(50_00, MethodCheck, Completed)},
			RefundPaid, 0, 1_50},
		{"a refund that is undone is cancelled, and nothing is owed",
			story{paidOut(20_00, MethodCash, Completed), refundUndone}, RefundCancelled, 0, 0},
	} {
		t.Run(row.rule, func(t *testing.T) {
			s := after(t, append(story{paidSale(100_00), refunded(50_00, theInvoice)}, row.then...))

			books := s.balancesOf(s.journal)
			require.Equal(t, row.status, s.refund().Status)
			require.Equal(t, row.owed, s.refund().Owed())
			require.Equal(t, row.owed, -books[domain.RefundLiabilities])
			require.Equal(t, row.fees, books[domain.ProcessingFees])
		})
	}
}
