package settling

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/trade"
)

// ChooseReturn picks the oldest return of equal amount that no row has yet. A win may include the dispute's fee.
func ChooseReturn(row Row, returns []trade.PaymentReturn, taken Taken) (trade.PaymentReturn, bool) {
	for _, back := range returns {
		withFee := row.Kind == settlement.DisputeWon && back.Amount+back.Fee == row.Gross
		if (back.Amount == row.Gross.Abs() || withFee) && back.Currency == row.Currency && !taken[back.ID] {
			return back, true
		}
	}
	return trade.PaymentReturn{}, false
}

// CheckNamedReturns refuses a row that names one return, which lacks a row and has another amount.
func CheckNamedReturns(row Row, named []trade.PaymentReturn, taken Taken) error {
	named = slices.DeleteFunc(slices.Clone(named), func(back trade.PaymentReturn) bool { return taken[back.ID] })
	if len(named) != 1 {
		return nil
	}
	return differs(row, "return "+domain.Token(named[0].ID, named[0].ExternalID), named[0].Currency.Of(named[0].Amount))
}

// ReturnOrder is the return that a dispute's row, or a failed sale's, asks for.
func (r Row) ReturnOrder(b *domain.Book) trade.ReturnOrder {
	order := trade.ReturnOrder{
		Amount: r.Gross.Abs(), Fee: max(r.Fee, 0), Reason: trade.Chargeback, ReturnedAt: r.Time(b), AwaitsRequest: true,
		Notes: domain.Notes{Memo: r.Description, ReferenceNumber: r.Reference},
	}
	if r.Kind == settlement.SaleFailure {
		order.Reason = trade.Bounced
	}
	return order
}

// Reversal is what the row of a dispute that was won does to its return.
func (r Row) Reversal(b *domain.Book, back trade.PaymentReturn) trade.ReturnReversal {
	return trade.ReturnReversal{At: r.Time(b), FeeReturned: r.Net() >= back.Amount+back.Fee}
}
