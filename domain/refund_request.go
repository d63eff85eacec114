package domain

import "time"

// KindRefundRequest is the kind of a RefundRequest.
const KindRefundRequest Kind = "refund_request"

// RefundRequest is a holder's or a customer's request for their money. It posts nothing:
// it starts a clock, which runs for as long as that money is owed and has not been sent.
type RefundRequest struct {
	Identity
	ExternalID  string
	PartyID     ID
	ToHolder    bool // the party is a credit account
	Currency    Currency
	Amount      Amount // none asks for a holder's whole balance
	RequestedAt time.Time
	Notes
	WithdrawnAt time.Time
}
