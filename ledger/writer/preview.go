package writer

import (
	"context"

	"github.com/contraledger/contra/ledger/store"
)

// Preview decides a command on a snapshot of its book, with no lock, and keeps nothing. It suits one that is too
// long for a turn. The command's changes stay in memory: no query sees them, and Forget drops them.
func Preview[T any](ctx context.Context, w *Writer, request *Request, command Command[T]) (T, error) {
	return store.Preview(ctx, w.db, request.Business, request.KeyID, func(tx *store.Tx) (T, error) {
		return command.run(tx, request, request.headerClaim(command.Kind))
	})
}
