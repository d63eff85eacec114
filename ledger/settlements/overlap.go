package settlements

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/ledger/backlog"
	"github.com/contraledger/contra/ledger/store"
)

// checkAgainstBook refuses a file that is an altered copy of what the book has, or has another processor's name.
// It runs before the file is accepted, since no row can be refused after that.
func checkAgainstBook(tx *store.Tx, file settlement.File) error {
	byPayout := map[string][]int{} // the places of each batch's rows
	for i, row := range file.Rows {
		key := settling.BatchKey(file.Processor, row.PayoutReference, row.Currency)
		byPayout[key] = append(byPayout[key], i)
	}
	if err := checkProcessor(tx, file, byPayout); err != nil {
		return err
	}
	var keys []string
	for _, said := range file.Payouts {
		keys = append(keys, settling.BatchKey(file.Processor, said.Reference, said.Currency))
	}
	batches, err := store.BatchesByKey.All(tx, keys...)
	if err != nil {
		return err
	}
	for _, batch := range batches {
		if !batch.Ties() && !file.MayBeCut {
			continue
		}
		added, err := rowsToAdd(tx, file, byPayout[batch.BatchKey])
		if err == nil && file.MayBeCut {
			err = checkNotCut(tx, batch, added)
		}
		if err := cmp.Or(err, batch.CheckTakes(added)); err != nil {
			return err
		}
	}
	return nil
}

// checkProcessor tries the first and the last row of each payout, and of those in none.
func checkProcessor(tx *store.Tx, file settlement.File, byPayout map[string][]int) error {
	var places []int
	for _, own := range byPayout {
		places = append(places, own[0], own[len(own)-1])
	}
	slices.Sort(places)
	// Two shops can have the same fee on the same day.
	places = slices.DeleteFunc(places, func(i int) bool { return file.Rows[i].IsNameless() })
	for _, i := range places {
		store.RowsByKey.Want(tx, file.Rows[i].RowKey)
	}
	for _, i := range places {
		stored, err := store.RowsByKey.All(tx, file.Rows[i].RowKey)
		if err != nil {
			return err
		}
		for _, row := range standing(stored) {
			if err := row.CheckProcessor(file.Rows[i].Line, file.Processor); err != nil {
				return err
			}
		}
	}
	return nil
}

// rowsToAdd finds which of a file's rows at some places are in no payout of the book yet.
func rowsToAdd(tx *store.Tx, file settlement.File, places []int) (added []settlement.Row, _ error) {
	for chunk := range slices.Chunk(places, backlog.TurnRows) {
		for _, i := range chunk {
			store.RowsByKey.Want(tx, file.Rows[i].RowKey)
		}
		for _, i := range chunk {
			stored, err := store.RowsByKey.All(tx, file.Rows[i].RowKey)
			if err != nil {
				return nil, err
			}
			if row, _ := settling.Repeated(file.Rows[i], standing(stored)); row.BatchID.IsZero() {
				added = append(added, file.Rows[i])
			}
		}
		if err := tx.ForgetAllBut(backlog.ShownEntries); err != nil {
			return nil, err
		}
	}
	return added, nil
}

// checkNotCut compares few ids, since the reader has refused a file with many that look cut.
func checkNotCut(tx *store.Tx, batch settling.Batch, added []settlement.Row) error {
	stored, err := store.RowsByBatch.All(tx, batch.ID)
	if err != nil {
		return err
	}
	for _, read := range added {
		if !read.HasLongID() {
			continue
		}
		for _, row := range stored {
			if err := read.CheckNotCutFrom(row.Row); err != nil {
				return err
			}
		}
	}
	return nil
}
