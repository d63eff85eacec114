package store

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
)

func recordItems(tx *Tx, entry domain.Entry) (err error) {
	var earlier []banking.OpenItem
	if banking.MayUndoItems(tx.Book, entry) {
		if earlier, err = ItemsByDocument.All(tx, entry.DocumentID()); err != nil {
			return err
		}
	}
	items, err := banking.Itemize(tx.Book, entry, earlier)
	for _, item := range items {
		OpenItems.Put(tx, item)
	}
	return err
}

// Items finds items by their own ids.
func (tx *Tx) Items(ids ...domain.ID) ([]banking.OpenItem, error) { return ItemsByID.All(tx, ids...) }

// DescribeItems finds items by their ids, for matching and showing.
func (tx *Tx) DescribeItems(ids []domain.ID) ([]ItemDetail, error) {
	items, err := tx.Items(ids...)
	if err != nil {
		return nil, err
	}
	return tx.ItemDetails(items)
}
