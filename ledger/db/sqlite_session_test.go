package db

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func migratedSQLite(t *testing.T) *sqlite {
	db, err := Open(t.Context(), filepath.Join(t.TempDir(), "contra.db"))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	require.NoError(t, db.Migrate(t.Context()))
	return db.engine.(*sqlite)
}

func commitOn(t *testing.T, s *sqlite, statements ...Statement) error {
	session, err := s.begin(t.Context(), true)
	require.NoError(t, err)
	defer session.end()
	return session.commit(t.Context(), statements)
}

func TestSQLiteStoresAllOfAWritesRowsOrNone(t *testing.T) {
	s, business := migratedSQLite(t), domain.NewID()
	rows := make([]domain.Claim, 2*rowsAtOnce+1)
	for i := range rows {
		rows[i] = domain.Claim{Name: fmt.Sprint("key ", i), ObjectID: domain.NewID()}
	}
	stored := func() (count int) {
		require.NoError(t, s.reads.QueryRow("SELECT count(DISTINCT object_id) FROM claims").Scan(&count))
		return count
	}
	twice := slices.Concat(rows[:rowsAtOnce-1], rows[:1])
	require.True(t, s.isDuplicate(commitOn(t, s, s.write(claims.Layout, business, recordsOf(twice), "")...)))
	require.Zero(t, stored())
	require.NoError(t, commitOn(t, s, s.write(claims.Layout, business, recordsOf(rows), "")...))
	require.Equal(t, len(rows), stored())
}

func TestSQLiteKeepsABoundedNumberOfStatements(t *testing.T) {
	s := migratedSQLite(t)
	for i := range 2 * maxPrepared {
		require.NoError(t, commitOn(t, s, Statement{sql: fmt.Sprint("SELECT ", i), args: [][]any{nil}}))
		require.LessOrEqual(t, len(s.prepared), maxPrepared+1)
	}
}

func TestSQLiteKeepsNothingOfARefusedEntryEvenWithoutForeignKeys(t *testing.T) {
	s, business := migratedSQLite(t), domain.NewID()
	_, err := s.writes.Exec("PRAGMA foreign_keys = OFF")
	require.NoError(t, err)
	line := domain.Line{EntryNumber: 1, AccountID: domain.NewID(), Currency: "USD", Date: "2026-03-01", Amount: 5}
	stray := s.write(LayoutOf[domain.Line]("lines"), business, recordsOf([]domain.Line{line}), "")
	entry := s.write(LayoutOf[domain.Entry]("entries", "Lines"), business,
		recordsOf([]domain.Entry{{Number: 1, Currency: "USD"}}), "")

	session, err := s.begin(t.Context(), true)
	require.NoError(t, err)
	require.NoError(t, session.run(t.Context(), stray))
	require.ErrorContains(t, session.run(t.Context(), entry), "an entry must balance")
	require.Error(t, session.commit(t.Context(), stray))
	session.end()

	var stored int
	require.NoError(t, s.writes.QueryRow("SELECT count(*) FROM lines").Scan(&stored))
	require.Zero(t, stored)
	require.NoError(t, commitOn(t, s, Statement{sql: "SELECT 1", args: [][]any{nil}}))
}
