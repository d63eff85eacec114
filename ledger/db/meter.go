package db

import (
	"context"
	"reflect"

	"github.com/contraledger/contra/ledger/quota"
)

// rowCopies is how often a request holds a row that it reads: as the row, and as its view.
const rowCopies = 2

// meter counts a row that was read against its request's memory, if that is being counted.
func (l *Layout) meter(ctx context.Context, row record, values []any) error {
	meter := quota.MeterOf(ctx)
	if meter == nil {
		return nil
	}
	size := int(row.Type().Size())
	for i, column := range l.columns {
		text, _ := values[i].(string)
		size += len(text)
		if list := column.get(row); list.Kind() == reflect.Slice {
			size += list.Len() * int(list.Type().Elem().Size())
		}
	}
	return meter.Add(rowCopies * size)
}

// NextChunk stops counting the rows of a long read so far, which it no longer holds.
func (tx *Tx) NextChunk() { quota.MeterOf(tx.ctx).Close() }
