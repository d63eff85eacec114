package servertest

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/ledger/db"
)

// Unchanged requires that do leaves every row of every table as it was.
func (c *Client) Unchanged(do func()) {
	c.t.Helper()
	c.unchanged("", do)
}

// BookUnchanged is Unchanged for the rows of the client's own business.
func (c *Client) BookUnchanged(do func()) {
	c.t.Helper()
	c.unchanged(c.Business.String(), do)
}

func (c *Client) unchanged(holding string, do func()) {
	c.t.Helper()
	db := dbtest.SQL(c.t, c.Database)
	defer db.Close()
	snapshot := func() []string {
		return slices.DeleteFunc(c.snapshot(db), func(row string) bool { return !strings.Contains(row, holding) })
	}
	before := snapshot()
	require.NotEmpty(c.t, before)
	do()
	require.Equal(c.t, before, snapshot(), "the database changed")
}

func (c *Client) snapshot(database *sql.DB) (all []string) {
	listTables := "SELECT name FROM sqlite_schema WHERE type = 'table'"
	if db.IsPostgres(c.Database) {
		listTables = "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()"
	}
	for _, table := range c.rows(database, listTables) {
		// A refused request may leave the note of the secret key's first use, or a slow writer's heartbeat.
		if table[0] == "settings" || table[0] == "heartbeats" {
			continue
		}
		for _, row := range c.rows(database, fmt.Sprint("SELECT * FROM ", table[0])) {
			all = append(all, fmt.Sprint(table[0], row))
		}
	}
	slices.Sort(all)
	return all
}

func (c *Client) rows(db *sql.DB, query string) (all [][]any) {
	rows, err := db.QueryContext(context.Background(), query)
	require.NoError(c.t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	require.NoError(c.t, err)
	for rows.Next() {
		values, targets := make([]any, len(columns)), make([]any, len(columns))
		for i := range values {
			targets[i] = &values[i]
		}
		require.NoError(c.t, rows.Scan(targets...))
		// Even a refused request is a use of its key.
		if i := slices.Index(columns, "last_used_at"); i >= 0 {
			values[i] = nil
		}
		all = append(all, values)
	}
	require.NoError(c.t, rows.Err())
	return all
}
