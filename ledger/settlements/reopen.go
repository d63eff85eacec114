package settlements

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Reopen undoes the booking of an exception. The row takes its document if the book has that by now,
// and is otherwise an exception again.
func (s *Service) Reopen(ctx context.Context, request *writer.Request, id domain.ID) (settling.Row, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[settling.Row]{
		Kind: settling.KindRow, Alone: true, Show: findRow,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			row, err := findRow(tx, id)
			if err != nil {
				return id, err
			}
			if err := row.CheckBooked(); err != nil {
				return id, err
			}
			if err := (search{tx: tx, row: &row}).placeOrSuspend(); err != nil || row.BatchID.IsZero() {
				return id, err
			}
			_, err = payOut(tx, row.BatchID)
			return id, err
		},
	})
}
