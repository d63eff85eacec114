package db_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func TestAModelIsReadAsItWasSaved(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		book := booktest.New(t, booktest.Ledger(t, database))
		var rent domain.Account
		change := func(rule func(*domain.Book, domain.Account) (domain.Account, error)) {
			var saved domain.Account
			book.Do(func(tx *store.Tx) (err error) {
				saved, err = rule(tx.Book, rent)
				return err
			})
			rent = booktest.Read(book, func(tx *store.Tx) (domain.Account, error) {
				return tx.Book.Chart.Account(saved.ID), nil
			})
			require.Equal(t, saved, rent)
		}
		change(func(b *domain.Book, _ domain.Account) (domain.Account, error) {
			return domain.AddAccount(b, domain.Account{Name: "Rent", Number: "7000", Type: domain.Expense})
		})
		change(func(b *domain.Book, account domain.Account) (domain.Account, error) {
			return domain.ArchiveAccount(b, account, nil)
		})

		// An update also stores what became empty, as NULL.
		change(domain.RestoreAccount)
		change(func(b *domain.Book, account domain.Account) (domain.Account, error) {
			return domain.RenameAccount(b, account, domain.AccountChange{Number: new("")})
		})
		require.Equal(t, []string{"Rent"}, dbtest.Texts(t, dbtest.SQL(t, database), "SELECT name FROM accounts "+
			"WHERE number IS NULL AND stable_name IS NULL AND archived_at IS NULL AND parent_id IS NULL"))
	})
}

func TestARefusedStepLeavesNoModelBehind(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		book := booktest.New(t, booktest.Ledger(t, database))
		refusal := domain.Invalid("", "refused after it was recorded")
		book.Do(func(tx *store.Tx) error {
			for i, outcome := range []error{nil, refusal, nil} {
				account := domain.Account{Name: fmt.Sprint("Step ", i), Type: domain.Asset}
				if err := tx.Step(func() error {
					_, err := domain.AddAccount(tx.Book, account)
					return errors.Join(err, tx.Record(), outcome)
				}); !errors.Is(err, outcome) {
					return err
				}
			}
			return nil
		})
		require.Equal(t, []string{"Step 0", "Step 2"},
			dbtest.Texts(t, dbtest.SQL(t, database), "SELECT name FROM accounts WHERE name LIKE 'Step%' ORDER BY id"))
	})
}

// A query sends all the changes so far, and those can no longer be undone in memory.
func TestARefusedStepThatQueriedLeavesNothingBehind(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		book := booktest.New(t, booktest.Ledger(t, database))
		refusal := domain.Invalid("", "refused after a query")
		add := func(tx *store.Tx, name string) error {
			_, err := domain.AddAccount(tx.Book, domain.Account{Name: name, Type: domain.Asset})
			return errors.Join(err, tx.Record())
		}
		query := func(tx *store.Tx) error { return tx.From(store.Entries).Count(new(int64)).Error }
		book.Do(func(tx *store.Tx) error {
			require.NoError(t, add(tx, "Step kept"))
			err := tx.Step(func() error { return errors.Join(query(tx), add(tx, "Step undone"), refusal) })
			require.ErrorIs(t, err, refusal)
			require.False(t, tx.Broken())
			return nil
		})
		require.Equal(t, []string{"Step kept"},
			dbtest.Texts(t, dbtest.SQL(t, database), "SELECT name FROM accounts WHERE name LIKE 'Step%'"))

		tx, write := store.BeginWrite(t.Context(), book.Writer.DB(), book.ID)
		defer write.End()
		row, err := write.Lock()
		require.NoError(t, err)
		require.NoError(t, write.StartFrom(row))
		err = tx.Step(func() error { return errors.Join(add(tx, "Step sent"), query(tx), refusal) })
		require.ErrorIs(t, err, refusal)
		require.True(t, tx.Broken())
	})
}

// A sale makes its tax's account on first use, and must not wait for the database to do so.
func TestSavingAModelTakesNoQueryOfItsOwn(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		book := booktest.New(t, booktest.Ledger(t, database))
		tx, write := store.BeginWrite(t.Context(), book.Writer.DB(), book.ID)
		defer write.End()
		row, err := write.Lock()
		require.NoError(t, err)
		require.NoError(t, write.StartFrom(row))
		queries := 0
		db.CountQueries(tx.Tx, &queries)
		require.NoError(t, write.Try(domain.ID{}, func() error {
			_, err := domain.NamedAccount(tx.Book, "", domain.AccountRef{TaxName: "Atlantis"}, "")
			return err
		}))
		_, _, err = write.Seal()
		require.NoError(t, err)
		require.Zero(t, queries)
		require.NoError(t, write.Commit())
		require.Equal(t, []string{"Sales tax: Atlantis"},
			dbtest.Texts(t, dbtest.SQL(t, database), "SELECT name FROM accounts WHERE parent_id IS NOT NULL"))
	})
}
