package writer

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// MaxBulk is the most items that one bulk request may hold.
const MaxBulk = 1000

// Item is one order of a bulk request, with the fingerprint that it would
// have had on its own, so that it can be repeated singly or in another bulk.
type Item[O any] struct {
	Order       O
	Fingerprint domain.Hash
}

// DoAll runs one command for each item, in order and all or nothing. A refusal names its item's index.
func DoAll[O, T any](
	ctx context.Context, w *Writer, request *Request, items []Item[O], commandOf func(O) Command[T],
) ([]T, error) {
	if len(items) == 0 || len(items) > MaxBulk {
		return nil, domain.Refuse(domain.CodeInvalid, "a bulk request needs 1 to %d items, and has %d",
			MaxBulk, len(items))
	}
	commands, headers := make([]Command[T], len(items)), make([]string, len(items))
	for i, item := range items {
		// The Idempotency-Key is claimed for each item, so that a repeat finds each one's object.
		commands[i] = commandOf(item.Order)
		headers[i] = request.headerClaim(domain.Kind(domain.Item(string(commands[i].Kind), i)))
	}
	want := func(tx *store.Tx) {
		for i, command := range commands {
			command.want(tx, headers[i])
		}
	}
	return await(ctx, w, request, true, want, func(tx *store.Tx) ([]T, error) {
		err := tx.Rehearse(len(items), func(i int) error {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			id, _, err := commands[i].decideOnce(tx, request, headers[i], items[i].Fingerprint)
			if err == nil {
				_, err = commands[i].Show(tx, id)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		ids, results := make([]domain.ID, len(items)), make([]T, len(items))
		request.Outcome.Replayed = true
		for i, command := range commands {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			var replayed bool
			if ids[i], replayed, err = command.decideOnce(tx, request, headers[i], items[i].Fingerprint); err != nil {
				return nil, domain.Within(domain.Item("", i), err)
			}
			request.Outcome.Replayed = request.Outcome.Replayed && replayed
		}
		for i, command := range commands {
			if results[i], err = command.Show(tx, ids[i]); err != nil {
				return nil, err
			}
		}
		return results, nil
	})
}
