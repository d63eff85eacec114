package domain

import "fmt"

// BalanceRefundOrder asks for a credit account's negative balance to be paid out.
type BalanceRefundOrder struct {
	ExternalID  string
	Kind        RefundKind // BalanceRefund or PaymentRefund: both are capped and posted alike
	Amount      Amount     // zero takes all that can be refunded
	Method      Method
	Source      Ref
	Status      PaymentStatus // its payment's first
	Description string
}

// RefundBalance refunds a credit account's balance, at most up to zero.
func (b *Book) RefundBalance(account CreditAccount, order BalanceRefundOrder, records *Records) (Refund, error) {
	return b.refundBalance(account, ID{}, order, records)
}

func (b *Book) refundBalance(account CreditAccount, holderPayment ID, order BalanceRefundOrder, records *Records) (Refund, error) {
	if err := checkNotNegative("amount", order.Amount); err != nil {
		return Refund{}, err
	}
	amount, err := withinCap("amount", order.Amount, account.Currency.Of(account.Refundable(b.Now)), "the account's balance")
	if err != nil {
		if uncleared := account.Currency.Of(account.UnclearedAt(b.Now)); uncleared.Amount > 0 {
			AsRefusal(err).With("uncleared", uncleared).Message += fmt.Sprintf("; payments of %s are still within their hold days", uncleared)
		}
		return Refund{}, err
	}
	refund := Refund{
		Identity: b.identity(), ExternalID: order.ExternalID, Origin: FromMarqeta, Kind: order.Kind, PartyID: account.ID,
		Currency: account.Currency, Amount: amount, CompletedAt: b.Now, Notes: Notes{Memo: order.Description},
	}
	refund.Allocations = []Allocation{{
		Identity: b.identity(), RefundID: refund.ID, Target: OnCreditBalance, HolderPaymentID: holderPayment, Amount: amount,
	}}
	b.post(b.allocationEntry(refund, refund.Allocations[0], b.Now))
	payment := RefundPaymentOrder{Amount: amount, Route: Route{Method: order.Method}, Source: order.Source, Status: order.Status}
	if err := b.addPayment(&refund, payment, records); err != nil {
		return Refund{}, err
	}
	b.claim(KindRefund, refund.ExternalID, refund.ID)
	b.createRefund(&refund)
	return refund, nil
}
