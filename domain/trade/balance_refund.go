package trade

import (
	"cmp"
	"fmt"
	"time"

	"github.com/contraledger/contra/domain"
)

// BalanceRefundOrder asks for a credit account's negative balance to be paid out.
type BalanceRefundOrder struct {
	ExternalID  string
	Origin      Origin        // Layer's if none
	Kind        RefundKind    // BalanceRefund or PaymentRefund: both are capped and posted alike
	Amount      domain.Amount // zero takes all that can be refunded
	Method      Method
	Source      domain.Ref
	Cheque      ChequeOrder
	Status      PaymentStatus // its payment's first
	Description string
	RequestedAt time.Time
	RunID       domain.ID
	ReplacesID  domain.ID
}

// RefundBalance refunds a credit account's balance, at most up to zero.
func RefundBalance(b *domain.Book, account CreditAccount, order BalanceRefundOrder, records *Records) (Refund, error) {
	return refundBalance(b, account, domain.ID{}, order, records)
}

func refundBalance(
	b *domain.Book, account CreditAccount, holderPayment domain.ID, order BalanceRefundOrder, records *Records,
) (Refund, error) {
	if err := domain.CheckNotNegative("amount", order.Amount); err != nil {
		return Refund{}, err
	}
	amount, err := withinCap("amount", order.Amount, account.Currency.Of(account.Refundable(b.Now)),
		"the account's balance")
	if err != nil {
		if uncleared := account.Currency.Of(account.UnclearedAt(b.Now)); uncleared.Amount > 0 {
			refusal := domain.AsRefusal(err).With("uncleared", uncleared)
			refusal.Message += fmt.Sprintf("; payments of %s are still within their hold days", uncleared)
		}
		return Refund{}, err
	}
	refund := Refund{
		Identity: b.NewIdentity(), ExternalID: order.ExternalID, Origin: cmp.Or(order.Origin, FromLayer),
		Kind: order.Kind, IsFixed: true, PartyID: account.ID, RunID: order.RunID, ReplacesID: order.ReplacesID,
		Currency: account.Currency, Amount: amount, CompletedAt: b.Now, Notes: domain.Notes{Memo: order.Description},
	}
	if err := refund.setRequested(b, order.RequestedAt); err != nil {
		return Refund{}, err
	}
	refund.Allocations = []Allocation{{
		Identity: b.NewIdentity(), RefundID: refund.ID, Target: OnCreditBalance,
		HolderPaymentID: holderPayment, Amount: amount,
	}}
	b.Post(allocationEntry(b, refund, refund.Allocations[0], b.Now))
	payment := RefundPaymentOrder{
		Amount: amount, Route: Route{Method: order.Method}, Source: order.Source, Status: order.Status,
		Cheque: order.Cheque,
	}
	if err := addPayment(b, &refund, payment, records); err != nil {
		return Refund{}, err
	}
	b.Claim(domain.KindRefund, refund.ExternalID, refund.ID)
	CreateRefund(b, &refund)
	return refund, nil
}
