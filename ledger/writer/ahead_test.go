package writer_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

// holder is a credit account, as one server reaches it.
type holder struct {
	*booktest.Book
	t       *testing.T
	account string
}

// newHolder is an account with a credit of 100, which its writer remembers.
func newHolder(t *testing.T, database string) holder {
	h := holder{Book: booktest.New(t, booktest.Ledger(t, database)), t: t}
	h.Do(func(tx *store.Tx) error {
		account, err := trade.OpenCreditAccount(tx.Book, trade.CreditAccount{CreditLimit: 1000})
		h.account = account.ID.String()
		return err
	})
	h.Do(h.paying(100))
	require.True(t, h.isRemembered())
	return h
}

func (h holder) isRemembered() (remembered bool) {
	h.Do(h.with(func(tx *store.Tx, _ trade.CreditAccount) error { remembered = tx.IsAssumed(); return nil }))
	return remembered
}

func (h holder) onAnotherServer(database string) holder {
	book := *h.Book
	book.Writer, h.Book = booktest.Ledger(h.t, database), &book
	return h
}

func (h holder) with(decide func(*store.Tx, trade.CreditAccount) error) decision {
	return func(tx *store.Tx) error {
		account, err := tx.CreditAccount(h.account)
		if err != nil {
			return err
		}
		return decide(tx, account)
	}
}

func (h holder) paying(amount domain.Amount) decision {
	return h.with(func(tx *store.Tx, account trade.CreditAccount) error {
		_, err := trade.ReceiveHolderPayment(tx.Book, account,
			trade.HolderPaymentOrder{Method: trade.MethodCash, Amount: amount}, trade.NoRecords())
		return err
	})
}

func (h holder) refunding(amount domain.Amount) decision {
	return h.with(func(tx *store.Tx, account trade.CreditAccount) error {
		order := trade.BalanceRefundOrder{
			Kind: trade.BalanceRefund, Amount: amount, Method: trade.MethodCheck, Status: trade.Pending,
		}
		_, err := trade.RefundBalance(tx.Book, account, order, trade.NoRecords())
		return err
	})
}

// refund reports whether it was a repeat.
func (h holder) refund(key string, amount domain.Amount, dryRun bool) (bool, error) {
	request := &writer.Request{
		Business: h.ID, IdempotencyKey: key, Fingerprint: domain.Hash{byte(amount)}, DryRun: dryRun,
	}
	_, err := writer.Do(h.t.Context(), h.Writer, request, writer.Command[struct{}]{
		Kind: domain.KindRefund, Show: writer.ShowNothing,
		Decide: func(tx *store.Tx) (domain.ID, error) { return h.ID, h.refunding(amount)(tx) },
	})
	return request.Outcome.Replayed, err
}

// requireCredit requires the same credit of the database and of the writer, and a sound book.
func (h holder) requireCredit(credit domain.Amount) {
	h.t.Helper()
	stored := booktest.Read(h.Book, func(tx *store.Tx) (trade.CreditAccount, error) {
		return tx.CreditAccount(h.account)
	})
	require.Equal(h.t, credit, -stored.Balance)
	var known trade.CreditAccount
	h.Do(h.with(func(_ *store.Tx, account trade.CreditAccount) error { known = account; return nil }))
	require.Equal(h.t, stored, known)
	_, err := verify.Book(h.t.Context(), h.Writer.DB(), h.ID, verify.Options{})
	require.NoError(h.t, err)
}

func requireOverCap(t *testing.T, err error) {
	t.Helper()
	require.True(t, domain.Refused(err, trade.CodeExceedsCap), "%v", err)
}

func TestWhatAnotherServerRefundedIsNotRefundedAgain(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		here := newHolder(t, database)
		there := here.onAnotherServer(database)
		// The first is found out by its commit, and the second, of a writer now in doubt, by its lock.
		for _, left := range []domain.Amount{100, 60} {
			there.Do(there.refunding(40))
			requireOverCap(t, here.Try(here.refunding(left)))
			here.requireCredit(left - 40)
			here.requireCredit(left - 40)
		}
	})
}

func TestWhatAnotherServerReceivedCanBeRefunded(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		here := newHolder(t, database)
		there := here.onAnotherServer(database)
		there.Do(there.paying(50))
		here.Do(here.refunding(150))
		here.requireCredit(0)
	})
}

func TestTotalsRebuiltByAnotherProcessAreSeen(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		mender := newHolder(t, database)
		_, err := dbtest.SQL(t, database).Exec("UPDATE party_totals SET balance = -500")
		require.NoError(t, err)
		here := mender.onAnotherServer(database)
		for range 2 {
			here.Do(here.paying(1))
		}
		require.NoError(t, verify.RebuildTotals(t.Context(), mender.Writer, here.ID, verify.Options{}))
		requireOverCap(t, here.Try(here.refunding(103)))
		here.requireCredit(102)
	})
}

func TestARepeatThatWasTakenForNewPostsNothing(t *testing.T) {
	for name, amount := range map[string]domain.Amount{"it would be accepted": 30, "it would be over the cap": 70} {
		t.Run(name, func(t *testing.T) {
			dbtest.Each(t, func(t *testing.T, database string) {
				h := newHolder(t, database)
				for i := range 5 {
					replayed, err := h.refund("once", amount, false)
					require.NoError(t, err)
					require.Equal(t, i > 0, replayed)
				}
				_, err := h.refund("once", 1, false)
				require.True(t, domain.Refused(err, domain.CodeKeyReused), "%v", err)
				h.requireCredit(100 - amount)
			})
		})
	}
}

func TestWhatWasNotCommittedIsNotRemembered(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		h := newHolder(t, database)
		_, err := h.refund("", 100, true)
		require.NoError(t, err)
		h.requireCredit(100)
		requireOverCap(t, h.Try(both(h.refunding(100), h.refunding(1))))
		require.True(t, h.isRemembered())
		h.requireCredit(100)
		require.Error(t, h.Try(both(h.refunding(100), breakAForeignKey)))
		require.False(t, h.isRemembered())
		h.requireCredit(100)
	})
}

func TestARowThatKeepsChangingDoesNotFillTheMemory(t *testing.T) {
	t.Parallel()
	h := newHolder(t, dbtest.SQLite(t))
	h.Do(h.with(func(tx *store.Tx, account trade.CreditAccount) error {
		for i := range 100 {
			account.Description = strings.Repeat(strconv.Itoa(i%10), 1<<18)
			tx.Book.Save(account)
		}
		return nil
	}))
	require.True(t, h.isRemembered())
}

func TestARowThatWasWantedAndNotLoadedIsFoundLater(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		h := newHolder(t, database).onAnotherServer(database)
		for range 3 {
			h.Do(func(tx *store.Tx) error { tx.WantCreditAccount(h.account); return sell(1)(tx) })
		}
		h.requireCredit(100)
	})
}

// duringCommit has second decided while the commit of first waits for the book's lock, and gives each one's error.
func (h holder) duringCommit(database string, first, second decision) (firstErr, secondErr error) {
	lock, err := dbtest.SQL(h.t, database).Begin()
	require.NoError(h.t, err)
	locked := make(chan struct{})
	lockBook := sync.OnceValue(func() error {
		defer close(locked)
		_, err := lock.Exec("SELECT FROM books WHERE business_id = $1 FOR UPDATE", h.ID)
		return err
	})
	var running sync.WaitGroup
	release := queueBehind(h.t, h.Book, both(first, func(*store.Tx) error { return lockBook() }))
	running.Go(func() { firstErr = release()[0] })
	<-locked

	accepted := make(chan struct{})
	accept := sync.OnceFunc(func() { close(accepted) })
	running.Go(func() { secondErr = h.Try(both(second, func(*store.Tx) error { accept(); return nil })) })
	<-accepted
	time.Sleep(20 * time.Millisecond) // for a turn that would not wait to go wrong in
	require.NoError(h.t, lock.Rollback())
	running.Wait()
	return firstErr, secondErr
}

func TestConcurrentDecisionOnACommitThatFailsIsMadeAgain(t *testing.T) {
	t.Parallel()
	database := dbtest.Postgres(t)
	h := newHolder(t, database)
	failed, refused := h.duringCommit(database, both(h.paying(50), breakAForeignKey), h.refunding(150))
	require.ErrorContains(t, failed, "foreign key")
	requireOverCap(t, refused)
	h.requireCredit(100)
}

// The totals of a line that is dated back take a query, which must see the lines of the turn before.
func TestConcurrentTurnThatIsReadyEarlyReadsWhatTheOneBeforeStored(t *testing.T) {
	t.Parallel()
	database := dbtest.Postgres(t)
	h := newHolder(t, database)
	charging := func(amount domain.Amount, daysAgo int) decision {
		return h.with(func(tx *store.Tx, account trade.CreditAccount) error {
			fee := trade.Activity{Movement: domain.MoveFee, Amount: amount, ImpactAt: tx.Book.Now.AddDate(0, 0, -daysAgo)}
			_, err := trade.PostActivity(tx.Book, account, fee)
			return err
		})
	}
	require.NoError(t, errors.Join(h.duringCommit(database, h.paying(50), charging(30, 2))))
	h.requireCredit(120)
}

func TestConcurrentServersWithRepeatsRefundExactlyTheCredit(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		here := newHolder(t, database)
		there := here.onAnotherServer(database)
		var running sync.WaitGroup
		var posted atomic.Int64
		for client := range uint64(16) {
			running.Go(func() {
				random := rand.New(rand.NewPCG(1, client))
				for range 30 {
					server := here
					if random.IntN(40) == 0 {
						server = there
					}
					replayed, err := server.refund(strconv.Itoa(random.IntN(400)), 1, false)
					if assert.True(t, err == nil || domain.Refused(err, trade.CodeExceedsCap), "%v", err) &&
						err == nil && !replayed {
						posted.Add(1)
					}
				}
			})
		}
		running.Wait()
		require.EqualValues(t, 100, posted.Load())
		here.requireCredit(0)
		there.requireCredit(0)
	})
}

// Its key is not stored with the batch, so the commit alone would not show that it is a repeat.
func TestConcurrentRepeatOverTheCapIsNotRefusedBesideANewCommand(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		h := newHolder(t, database)
		refundOnce := func(tx *store.Tx) error {
			_, err := writer.Once(tx, domain.KindRefund, "once", domain.Hash{}, func() (domain.ID, error) {
				return h.ID, h.refunding(70)(tx)
			})
			return err
		}
		h.Do(refundOnce)
		require.NoError(t, errors.Join(queueBehind(t, h.Book, refundOnce, h.paying(5))()...))
		h.requireCredit(35)
	})
}

func TestAChartThatWasLostInARestoreIsForgotten(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		here := newHolder(t, database)
		there, db := here.onAnotherServer(database), dbtest.SQL(t, database)
		add := func(h holder, name string) {
			h.Do(func(tx *store.Tx) error {
				_, err := domain.AddAccount(tx.Book, domain.Account{Name: name, Type: domain.Expense})
				return err
			})
		}
		has := func(name string) bool {
			return booktest.Read(here.Book, func(tx *store.Tx) (bool, error) {
				return slices.ContainsFunc(tx.Book.Chart.Accounts(), func(a domain.Account) bool {
					return a.Name == name
				}), nil
			})
		}
		backedUp := dbtest.Texts(t, db, "SELECT CAST(chart_version AS text) FROM books")[0]
		add(here, "Lost")
		require.True(t, has("Lost"))

		for _, restore := range []string{
			"DELETE FROM accounts WHERE name = 'Lost'", "UPDATE books SET chart_version = '" + backedUp + "'",
		} {
			_, err := db.Exec(restore)
			require.NoError(t, err)
		}
		add(there, "Later")
		require.False(t, has("Lost"))
		require.True(t, has("Later"))
	})
}
