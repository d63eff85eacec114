package db_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

const listUndistributed = `SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()
	AND format('%I.%I', schemaname, tablename)::regclass NOT IN (SELECT logicalrelid FROM pg_dist_partition WHERE partmethod = 'h')`

func TestCitusTakesOverBooksInUse(t *testing.T) {
	t.Parallel()
	ctx, database := t.Context(), dbtest.Citus(t)
	db, err := db.Open(ctx, database)
	require.NoError(t, err)
	defer db.Close()
	require.NoError(t, db.Migrate(ctx))
	w := writer.New(db)
	defer w.Close()
	books := []*booktest.Book{booktest.New(t, w), booktest.New(t, w), booktest.New(t, w)}
	refundAndVerify := func(entries int64) {
		for _, book := range books {
			booktest.Decide(book, trade.IssueRefund, booktest.Goodwill("customer", 100, trade.MethodCard))
			_, err := verify.Book(ctx, db, book.ID, verify.Options{})
			require.NoError(t, err)
			require.Equal(t, entries,
				booktest.Read(book, func(tx *store.Tx) (int64, error) { return tx.Book.Head.EntryNumber, nil }))
		}
	}
	direct := dbtest.SQL(t, database)
	guards := func() []string {
		return dbtest.Texts(t, direct,
			`SELECT conname || ' ' || pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = current_schema()::regnamespace
			UNION ALL SELECT pg_get_triggerdef(pg_trigger.oid) FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid
			WHERE relnamespace = current_schema()::regnamespace AND NOT tgisinternal ORDER BY 1`)
	}
	refundAndVerify(2)
	before := guards()

	tables, err := db.Distribute(ctx)
	require.NoError(t, err)
	again, err := db.Distribute(ctx)
	require.NoError(t, err)
	require.Equal(t, tables, again)
	require.Subset(t, guards(), before) // the coordinator's own shards add theirs
	undistributed := dbtest.Texts(t, direct, listUndistributed)
	require.Contains(t, undistributed, "businesses")
	for _, table := range undistributed {
		require.True(t, isOutsideBooks(table), table)
	}
	refundAndVerify(4)

	// As a later migration would.
	require.NoError(t,
		commit(direct, `CREATE TABLE later (business_id uuid, refund_id uuid, PRIMARY KEY (business_id, refund_id),
		FOREIGN KEY (business_id, refund_id) REFERENCES refunds (business_id, id))`))
	require.NoError(t, db.Migrate(ctx))
	require.ElementsMatch(t, undistributed, dbtest.Texts(t, direct, listUndistributed))
	require.NoError(t, commit(direct, "INSERT INTO later SELECT business_id, id FROM refunds"))
	require.ErrorContains(t, commit(direct, "INSERT INTO later SELECT business_id, business_id FROM books"),
		"foreign key")
}

func TestCitusEndsOnlyTheSilentHolderOfABook(t *testing.T) {
	t.Parallel()
	w := booktest.Ledger(t, dbtest.Citus(t))
	hold := func(book *booktest.Book) *db.Write {
		_, write := store.BeginWrite(t.Context(), w.DB(), book.ID)
		t.Cleanup(write.End)
		_, err := write.Lock()
		require.NoError(t, err)
		return write
	}
	wanted := booktest.New(t, w)
	bystander, holder := hold(booktest.New(t, w)), hold(wanted)
	giveUp := time.AfterFunc(time.Minute, holder.End)
	booktest.Decide(wanted, trade.PostManualEntry, booktest.CashSale(100))
	require.True(t, giveUp.Stop(), "the holder was not ended")
	require.Error(t, holder.Commit())
	require.NoError(t, bystander.Commit())
}
