package settlements

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

// Linkable keeps those of some sales to which a person could link a row, given an account for any difference.
func (s *Service) Linkable(
	ctx context.Context, business domain.ID, row settling.Row, sales []trade.InvoicePayment,
) ([]trade.InvoicePayment, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (free []trade.InvoicePayment, _ error) {
		store.ItemsByDocument.Want(tx, domain.KeysOf(sales)...)
		taken, err := search{tx: tx, row: &row}.taken(domain.KeysOf(sales))
		if err != nil {
			return nil, err
		}
		for _, sale := range sales {
			items, err := store.ItemsByDocument.All(tx, sale.ID)
			if err != nil {
				return nil, err
			}
			_, refusal := settling.ChooseSale(row, []trade.InvoicePayment{sale}, taken, true)
			if refusal == nil && row.Kind == settlement.Sale { // no other row moves the sale's own money
				_, refusal = settling.ItemsFor(tx.Book, row, slices.Clone(items))
			}
			if refusal == nil {
				free = append(free, sale)
			}
		}
		return free, nil
	})
}

// LinkableRefunds keeps those of some refunds to which a person could link a row, given an account for any difference.
func (s *Service) LinkableRefunds(
	ctx context.Context, business domain.ID, row settling.Row, refunds []store.RefundDetail,
) ([]store.RefundDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (free []store.RefundDetail, _ error) {
		for _, refund := range refunds {
			isFree, err := search{tx: tx, row: &row}.canTake(refund.Refund)
			if err != nil {
				return nil, err
			}
			if isFree {
				free = append(free, refund)
			}
		}
		return free, nil
	})
}

func (s search) canTake(refund trade.Refund) (bool, error) {
	taken, err := s.taken(domain.KeysOf(refund.Payments))
	if err != nil {
		return false, err
	}
	if s.row.Kind == settlement.RefundFailure {
		_, found := settling.FailedRefund(*s.row, refund.Payments, taken)
		return found, nil
	}
	choice, refusal := settling.LinkedRefund(*s.row, refund, taken, true)
	if refusal == nil && choice.Payment.Status.IsSent() { // any other has no item until the row sends it
		items, err := store.ItemsByDocument.All(s.tx, choice.Payment.ID)
		if err != nil {
			return false, err
		}
		_, refusal = settling.ItemsFor(s.tx.Book, *s.row, slices.Clone(items))
	}
	return refusal == nil, nil
}
