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
