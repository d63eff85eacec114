package writer_test

import (
	"context"
	"errors"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

type decision = func(*store.Tx) error

func sell(amount domain.Amount) decision {
	return func(tx *store.Tx) error {
		_, err := trade.PostManualEntry(tx.Book, booktest.CashSale(amount), trade.NoRecords())
		return err
	}
}

// breakAForeignKey is accepted by the rules, and fails the commit.
func breakAForeignKey(tx *store.Tx) error {
	unsaved := trade.CreditAccount{Identity: tx.Book.NewIdentity(), Currency: domain.USD}
	_, err := trade.PostActivity(tx.Book, unsaved, trade.Activity{Movement: domain.MoveFee, Amount: 1})
	return err
}

func both(first, second decision) decision {
	return func(tx *store.Tx) error {
		if err := first(tx); err != nil {
			return err
		}
		return second(tx)
	}
}

// queueBehind holds a book's writer while commands queue up, so that they form
// one batch. release lets it go on, and returns each command's error.
func queueBehind(t *testing.T, book *booktest.Book, commands ...decision) (release func() []error) {
	var running sync.WaitGroup
	held, gate, errs := make(chan struct{}), make(chan struct{}), make([]error, len(commands))
	hold := sync.OnceFunc(func() { close(held); <-gate })
	running.Go(func() { _ = book.Try(func(*store.Tx) error { hold(); return nil }) })
	<-held
	release = sync.OnceValue(func() []error { close(gate); running.Wait(); return errs })
	t.Cleanup(func() { release() })
	for i, command := range commands {
		running.Go(func() { errs[i] = book.Try(command) })
	}
	require.Eventually(t, func() bool { return writer.Queued(book.Writer, book.ID) == len(commands) },
		time.Minute, time.Millisecond)
	return release
}

// requireHolds proves a book, and requires its number of entries and all their debits.
func requireHolds(t *testing.T, book *booktest.Book, entries int, debits domain.Amount) {
	t.Helper()
	head, err := verify.Book(context.Background(), book.Writer.DB(), book.ID, verify.Options{})
	require.NoError(t, err)
	require.EqualValues(t, entries, head.Number)
	require.Equal(t, debits, booktest.Read(book, func(tx *store.Tx) (domain.Amount, error) {
		return tx.Book.Head.Turnover, nil
	}))
}

func TestConcurrentFailureLeavesItsNeighboursAlone(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		w := booktest.Ledger(t, database)
		refusal := domain.Invalid("amount", "is refused")
		for name, failure := range map[string]struct {
			then    decision
			message string
		}{
			"refusal": {func(*store.Tx) error { return refusal }, "is refused"},
			"refusal after its own query": {func(tx *store.Tx) error {
				if _, err := tx.AccountTotals(store.TotalsFilter{}); err != nil {
					return err
				}
				return refusal
			}, "is refused"},
			"error":     {func(*store.Tx) error { return errors.New("a fault of ours") }, "a fault of ours"},
			"panic":     {func(*store.Tx) error { panic("a broken rule") }, "a broken rule"},
			"SQL fault": {breakAForeignKey, "(?i)foreign key"},
		} {
			t.Run(name, func(t *testing.T) {
				book := booktest.New(t, w)
				failing := func(tx *store.Tx) error {
					if err := booktest.GrantGoodwill(tx, "not kept", 5000); err != nil {
						return err
					}
					if err := tx.Record(); err != nil {
						return err
					}
					return failure.then(tx)
				}
				errs := queueBehind(t, book, failing, sell(1), sell(20), sell(300))()
				require.Error(t, errs[0])
				require.Regexp(t, failure.message, errs[0].Error())
				require.NoError(t, errors.Join(errs[1:]...))
				requireHolds(t, book, 3, 321)
				booktest.Decide(book, trade.IssueRefund, booktest.Goodwill("not kept", 1, trade.MethodCash))
			})
		}
	})
}

func TestConcurrentWritesBeyondTheQueueAreRefusedAsBusy(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		book := booktest.New(t, booktest.Ledger(t, database))
		commands := make([]decision, writer.QueueLimit)
		for i := range commands {
			commands[i] = sell(1)
		}
		release := queueBehind(t, book, commands...)
		require.True(t, domain.Refused(book.Try(sell(5000)), domain.CodeBusy))
		require.NoError(t, errors.Join(release()...))
		book.Do(sell(1))
		requireHolds(t, book, writer.QueueLimit+1, writer.QueueLimit+1)
	})
}

func TestConcurrentCloseFinishesAcceptedCommands(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		book := booktest.New(t, booktest.Ledger(t, database))
		release := queueBehind(t, book, sell(1), sell(20))
		go func() {
			for !writer.IsClosed(book.Writer) {
				time.Sleep(time.Millisecond)
			}
			release()
		}()
		book.Writer.Close()
		requireHolds(t, book, 2, 21)
		require.NoError(t, errors.Join(release()...))
		require.True(t, domain.Refused(book.Try(sell(300)), domain.CodeUnavailable))
	})
}

func TestDryRunStoresNothing(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		book := booktest.New(t, booktest.Ledger(t, database))
		command := writer.Command[[]store.AccountTotal]{
			Kind: domain.KindManualEntry, ExternalID: "once",
			Decide: func(tx *store.Tx) (domain.ID, error) { return book.ID, sell(100)(tx) },
			// This query sends the changes to the database before they are rolled back.
			Show: func(tx *store.Tx, _ domain.ID) ([]store.AccountTotal, error) {
				return tx.AccountTotals(store.TotalsFilter{})
			},
		}
		rehearsal := &writer.Request{Business: book.ID, IdempotencyKey: "key", DryRun: true}
		totals, err := writer.Do(context.Background(), book.Writer, rehearsal, command)
		require.NoError(t, err)
		require.Len(t, totals, 2)
		require.Len(t, rehearsal.Outcome.Entries, 1)
		requireHolds(t, book, 0, 0)

		request := &writer.Request{Business: book.ID, IdempotencyKey: "key"}
		_, err = writer.Do(context.Background(), book.Writer, request, command)
		require.NoError(t, err)
		require.False(t, request.Outcome.Replayed)
		requireHolds(t, book, 1, 100)
	})
}
