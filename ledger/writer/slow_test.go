package writer_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

func lastEntry(book *booktest.Book) int64 {
	return booktest.Read(book, func(tx *store.Tx) (int64, error) { return tx.Book.Head.EntryNumber, nil })
}

// The writer that waits is also silent for longer than a connection's deadline, and must not be cut off either.
func TestAWriterThatThinksForLongKeepsItsBook(t *testing.T) {
	t.Parallel()
	const thinking = 12 * time.Second
	var running sync.WaitGroup
	var books []*booktest.Book
	for _, database := range []string{dbtest.Postgres(t), dbtest.PgBouncer(t, dbtest.Postgres(t))} {
		slow := booktest.New(t, booktest.Ledger(t, database))
		waiting := *slow
		waiting.Writer = booktest.Ledger(t, database)
		books = append(books, slow)
		running.Go(func() {
			assert.NoError(t, slow.Try(func(tx *store.Tx) error {
				running.Go(func() { assert.NoError(t, waiting.Try(sell(1))) })
				time.Sleep(thinking)
				return sell(2)(tx)
			}))
		})
	}
	running.Wait()
	for _, book := range books {
		require.EqualValues(t, 2, lastEntry(book))
	}
}

func TestAQueueDoesNotWaitOutEachOfAFailingDatabasesTimeouts(t *testing.T) {
	t.Parallel()
	database := dbtest.Postgres(t)
	book := booktest.New(t, booktest.Ledger(t, database))
	book.Writer = booktest.Ledger(t, database+"&lock_timeout=1000")
	writer.SetOverdueAfter(book.Writer, time.Millisecond)
	lock, err := dbtest.SQL(t, database).Begin()
	require.NoError(t, err)
	_, err = lock.Exec("LOCK TABLE books")
	require.NoError(t, err)

	var running sync.WaitGroup
	var tried atomic.Int64
	const commands = 20
	for range commands {
		running.Go(func() {
			_, err := writer.Do(t.Context(), book.Writer, &writer.Request{Business: book.ID}, writer.Command[struct{}]{
				Alone: true, Show: writer.ShowNothing,
				Decide: func(tx *store.Tx) (domain.ID, error) { return book.ID, sell(1)(tx) },
			})
			assert.True(t, domain.Refused(err, domain.CodeUnavailable), err)
			if _, reached := errors.AsType[db.UnreachableError](err); reached {
				tried.Add(1)
			}
		})
	}
	running.Wait()
	require.NoError(t, lock.Rollback())
	require.Less(t, tried.Load(), int64(commands/2))
	require.Zero(t, lastEntry(book))
}

func TestABulkEndsWhenItsCallerLeaves(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		book := booktest.New(t, booktest.Ledger(t, database))
		ctx, leave := context.WithCancel(t.Context())
		defer leave()
		decided := 0
		command := writer.Command[struct{}]{Show: writer.ShowNothing, Decide: func(tx *store.Tx) (domain.ID, error) {
			decided++
			leave()
			return book.ID, sell(1)(tx)
		}}
		_, err := writer.DoAll(ctx, book.Writer, &writer.Request{Business: book.ID}, make([]writer.Item[int], 100),
			func(int) writer.Command[struct{}] { return command })
		require.ErrorIs(t, err, context.Canceled)
		require.Equal(t, 1, decided)
		book.Do(sell(1))
		require.EqualValues(t, 1, lastEntry(book))
	})
}
