package settling

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/trade"
)

// Complete records that a row shows a payment which was in flight, or still waited.
func Complete(b *domain.Book, row Row, refund *trade.Refund, id domain.ID) error {
	if _, err := trade.CompletePayment(b, refund, id, row.Time(b)); err != nil {
		return err
	}
	payment, err := refund.Payment(id)
	if err != nil {
		return err
	}
	payment.EarlierStatus = "" // the row has completed it, so voiding its payout does not step it back
	payment.ProcessorReference = cmp.Or(payment.ProcessorReference, row.Reference)
	trade.KeepRefund(b, refund)
	return nil
}

// CheckKeepsItems refuses an entry that has cancelled an item which a row stands for, given those of its document.
func CheckKeepsItems(entry domain.Entry, rows []Row, items []banking.OpenItem) error {
	for _, item := range items {
		for _, row := range rows {
			if item.ClearedByID == entry.ID && row.Stands() && slices.Contains(row.ItemIDs, item.ID) {
				return domain.Refuse(banking.CodeItemCleared, "%s of entry %d is in a settlement, so it cannot be "+
					"changed or undone; withdraw settlement %s first", row.Money(), item.EntryNumber, row.SettlementID)
			}
		}
	}
	return nil
}

func movedOn(row Row, what string, id domain.ID, how string) error {
	return domain.Refuse(CodeInUse, "line %d is of %s %s, which has since been %s", row.Line, what, id, how)
}

// UndoRefund takes back a refund that a row made, paid or completed. Where the refund is then
// owed again, the gate stays closed until a row shows it again or a person confirms that it never left.
func UndoRefund(b *domain.Book, row Row, refund *trade.Refund, records *trade.Records) error {
	payment, err := refund.Payment(row.DocumentID)
	switch {
	case err != nil:
		return nil //nolint:nilerr // A person has deleted it already.
	case payment.Status != trade.Completed:
		return movedOn(row, "refund", refund.ID, "returned")
	case row.Effect == MadeRefund && !refund.AwaitsRequest:
		return movedOn(row, "refund", refund.ID, "adopted by a request")
	case row.Effect == MadeRefund:
		return trade.WithdrawOutside(b, refund, records)
	case row.Effect == PaidRefund:
		trade.WatchLine(b, *payment, domain.ID{}, records)
		return trade.DeleteRefundPayment(b, refund, payment.ID, records)
	}
	payment.EarlierStatus = row.EarlierStatus
	return trade.ReopenPayment(b, refund, payment.ID, domain.ID{}, records)
}

// CheckNotPaidAgain refuses to take back a refund's failure once another payment stands in for the failed one.
func CheckNotPaidAgain(row Row, refund trade.Refund) error {
	if live := refund.Committed(); live > 0 && live+row.Gross > refund.Amount {
		return movedOn(row, "refund", refund.ID, "paid again")
	}
	return nil
}

// UndoReturn reverses a return that a row made, on its own day. Its holds still wait for a person.
func UndoReturn(b *domain.Book, row Row, back trade.PaymentReturn, records *trade.Records) error {
	if !back.AwaitsRequest {
		return movedOn(row, "return", back.ID, "adopted by a request")
	}
	back.AwaitsRequest = false
	if !back.IsReversed() {
		return trade.ReverseReturn(b, back, trade.ReturnReversal{At: back.ReturnedAt, FeeReturned: true}, records)
	}
	b.Save(back)
	if fee := back.Fee; !back.FeeReturned {
		b.Post(domain.Entry{
			Type: domain.EntrySettlement, Currency: row.Currency, EntryAt: row.Time(b), SourceKind: KindRow,
			SourceID: row.ID, PartID: back.ID, Notes: domain.Notes{Memo: "Fee of a dispute that was withdrawn"},
			Lines: []domain.Line{
				domain.Dr(row.ClearingAccountID, fee), domain.Cr(b.AccountID(domain.ProcessingFees), fee),
			},
		})
	}
	return nil
}

// RestoreMoves opens the items that CancelMoves cleared when a refund's failure was withdrawn, given the items
// of its payment. One of them is of the entry that paid it again, which undoing the payment reverses.
func RestoreMoves(b *domain.Book, items []banking.OpenItem, clearers []Row) {
	isFailure := map[domain.ID]bool{}
	for _, row := range clearers {
		isFailure[row.ID] = row.Kind == settlement.RefundFailure
	}
	for _, item := range items {
		if isFailure[item.ClearedByID] {
			banking.RestoreItem(b, item)
		}
	}
}

// CancelMoves clears against each other the items that a withdrawn row and its undoing left on a document.
// They would otherwise wait for good, as money that came and went.
func CancelMoves(b *domain.Book, row Row, items []banking.OpenItem) {
	items = slices.DeleteFunc(items, func(item banking.OpenItem) bool { return !item.IsOpen() || item.IsRefundFee() })
	if banking.ItemTotal(items) != 0 { // the payment itself stands
		items = slices.DeleteFunc(items, banking.OpenItem.IsMain)
	}
	if banking.ItemTotal(items) == 0 {
		banking.CancelItems(b, items, row.ID)
	}
}
