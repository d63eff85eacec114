package trade

import "github.com/contraledger/contra/domain"

// NextStatuses lists the statuses that the payment may take from here.
func (p RefundPayment) NextStatuses() (next []PaymentStatus) {
	for _, status := range p.Status.Values() {
		if p.checkMove(PaymentStatus(status)) == nil {
			next = append(next, PaymentStatus(status))
		}
	}
	return next
}

// Payable is the most that a new payment of the refund can be, if the gate lets it leave.
func (r Refund) Payable() domain.Amount {
	if r.checkChangeable() != nil || r.checkNotFixed("") != nil {
		return 0
	}
	return r.Amount - r.Committed()
}
