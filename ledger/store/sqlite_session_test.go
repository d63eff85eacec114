package store

import (
	"fmt"
	"path/filepath"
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

func commitOn(t *testing.T, s *sqlite, statements ...statement) error {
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
	twice := append(rows[:rowsAtOnce-1:rowsAtOnce-1], rows[0])
	require.True(t, s.isDuplicate(commitOn(t, s, s.write(claims.layout, business, recordsOf(twice), "")...)))
	require.Zero(t, stored())
	require.NoError(t, commitOn(t, s, s.write(claims.layout, business, recordsOf(rows), "")...))
	require.Equal(t, len(rows), stored())
}

func TestSQLiteKeepsABoundedNumberOfStatements(t *testing.T) {
	s := migratedSQLite(t)
	for i := range 2 * maxPrepared {
		require.NoError(t, commitOn(t, s, statement{sql: fmt.Sprint("SELECT ", i), args: [][]any{nil}}))
		require.LessOrEqual(t, len(s.prepared), maxPrepared+1)
	}
}
