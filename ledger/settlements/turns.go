package settlements

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/ledger/backlog"
	"github.com/contraledger/contra/ledger/store"
)

// Imports posts the rows of large settlements.
var Imports = backlog.Job[settlement.Row]{Name: "settlement", Table: store.Settlements, Turns: turns}

func turns(rows []settlement.Row) backlog.Turn {
	return func(tx *store.Tx, id domain.ID) (backlog.Progress, error) {
		s, err := findSettlement(tx, id)
		if err == nil && s.Status == settling.Posting {
			s.AdvancedAt = tx.Book.Now
			err = advance(tx, &s, rows)
		}
		return backlog.Progress{Done: s.Done, Steps: s.Steps(), IsOver: s.Status != settling.Posting}, err
	}
}

// advance takes the next steps of an import, as many as suit one turn.
func advance(tx *store.Tx, s *settling.Settlement, rows []settlement.Row) error {
	budget := backlog.TurnRows
	if s.Done < len(rows) {
		next := rows[s.Done:min(s.Done+budget, len(rows))]
		if err := postAll(tx, s, next); err != nil {
			return err
		}
		s.Done += len(next)
		budget -= len(next)
	}
	for ; budget > 0 && s.Done < s.Steps(); s.Done++ {
		size, err := payOut(tx, s.BatchIDs[s.Done-len(rows)])
		if err != nil {
			return err
		}
		budget -= size + 1
	}
	settling.Advance(tx.Book, s)
	return nil
}

func postAll(tx *store.Tx, s *settling.Settlement, rows []settlement.Row) error {
	if err := preload(tx, *s, rows); err != nil {
		return err
	}
	for _, row := range rows {
		if err := post(tx, s, row); err != nil {
			return err
		}
	}
	return nil
}

// preload fetches what some rows need in a few round trips, instead of a few each.
func preload(tx *store.Tx, s settling.Settlement, rows []settlement.Row) error {
	return tx.Rehearse(len(rows), func(i int) error {
		tried := s
		wantNames(tx, settling.Row{Row: rows[i]})
		return post(tx, &tried, rows[i])
	})
}

// post records a row. One that the book has already gains its payout, and is placed again if it is an exception.
func post(tx *store.Tx, s *settling.Settlement, read settlement.Row) error {
	stored, err := store.RowsByKey.All(tx, read.RowKey)
	if err != nil {
		return err
	}
	batch, err := findBatch(tx, s.Processor, read.PayoutReference, read.Currency)
	if err != nil || batch.ByHand {
		return err
	}
	row, isRepeat := settling.Repeated(read, standing(stored))
	if isRepeat {
		s.RestOn(row.SettlementID)
	} else {
		row = settling.NewRow(tx.Book, s, read)
	}
	row.Join(batch, read, s.ID)
	s.List(row.BatchID)
	if isRepeat && row.Exception == "" {
		tx.Book.Save(row)
		return nil
	}
	row.Learn(tx.Book, read)
	row.Fails = read.Fails
	row.PlacedBy = s.ID
	return search{tx: tx, row: &row}.placeOrSuspend()
}

func standing(rows []settling.Row) []settling.Row {
	return slices.DeleteFunc(rows, func(row settling.Row) bool { return !row.Stands() })
}
