package db_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/ledger/store"
)

func TestSQLiteNeverReadsAWholeBookForAnIndexedKey(t *testing.T) {
	database := dbtest.SQLite(t)
	booktest.Ledger(t, database)
	db := dbtest.SQL(t, database)
	planOf := func(query string) (plan string) {
		var step, parent, cost int
		require.NoError(t, db.QueryRow("EXPLAIN QUERY PLAN "+query).Scan(&step, &parent, &cost, &plan))
		return plan
	}
	require.Contains(t, planOf("SELECT * FROM refunds WHERE business_id = 'b' AND "+store.StillOwed),
		"refunds_still_owed")
	lookups := dbtest.Texts(t, db, `
		SELECT 'SELECT * FROM ' || t.name || ' WHERE business_id = ''b'' AND ' || c.name || ' = ''k'''
		FROM sqlite_schema t, pragma_index_list(t.name) i, pragma_index_info(i.name) c
		WHERE t.type = 'table' AND NOT i.partial AND c.seqno = 1 AND c.name IS NOT NULL
			AND EXISTS (SELECT 1 FROM pragma_index_info(i.name) WHERE seqno = 0 AND name = 'business_id')`)
	require.Contains(t, lookups, "SELECT * FROM entries WHERE business_id = 'b' AND source_id = 'k'")
	for _, lookup := range append(lookups, "SELECT * FROM customers WHERE business_id = 'b' AND external_id = 'k'") {
		require.Contains(t, planOf(lookup), "(business_id=? AND ", lookup)
	}
}
