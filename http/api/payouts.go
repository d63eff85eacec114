package api

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

type refundPayoutView struct {
	ID domain.ID `json:"id"`
}

// viewPayoutsOf lists the payouts that hold a refund's payments.
func viewPayoutsOf(refund store.RefundDetail) []refundPayoutView {
	payouts := []refundPayoutView{}
	for _, payment := range refund.Payments {
		if payout := (refundPayoutView{payment.PayoutID}); !payout.ID.IsZero() && !slices.Contains(payouts, payout) {
			payouts = append(payouts, payout)
		}
	}
	return payouts
}
