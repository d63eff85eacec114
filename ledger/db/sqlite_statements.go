package db

import (
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
)

func (*sqlite) load(by *lookup, business domain.ID, keys []cell, row rowFunc) Statement {
	args := make([][]any, len(keys))
	owner := any(business.String())
	for i, key := range keys {
		args[i] = []any{owner, plainValue(by.kind, key)}
	}
	return Statement{by.query("?1", "?2"), args, row}
}

// rowsAtOnce go in one statement, which finds its place in each index only once.
const rowsAtOnce = 8

func (*sqlite) write(table *Layout, business domain.ID, rows []record, onConflict string) (statements []Statement) {
	together := len(rows) - len(rows)%rowsAtOnce
	if together > 0 {
		columns := table.filledIn(rows[:together])
		statements = append(statements, Statement{
			sql:  sqliteInsert(table, columns, rowsAtOnce, onConflict),
			args: sqliteArguments(business, columns, rows[:together], rowsAtOnce),
		})
	}
	if together < len(rows) {
		statements = append(statements, Statement{
			sql: table.remember("sqlite write "+onConflict, func() string {
				return sqliteInsert(table, table.columns, 1, onConflict)
			}),
			args: sqliteArguments(business, table.columns, rows[together:], 1),
		})
	}
	return statements
}

// sqliteInsert asks SQLite not to undo a failed statement, which costs it a copy of each page:
// the whole transaction is rolled back.
func sqliteInsert(table *Layout, columns []*column, rows int, onConflict string) string {
	values := "(?1" + strings.Repeat(", ?", len(columns)) + ")"
	return "INSERT OR FAIL " + table.into(columns) + " VALUES " + values +
		strings.Repeat(", "+values, rows-1) + " " + onConflict
}

func sqliteArguments(business domain.ID, columns []*column, rows []record, atOnce int) [][]any {
	runs := make([][]any, 0, len(rows)/atOnce)
	owner := any(business.String())
	for chunk := range slices.Chunk(rows, atOnce) {
		args := append(make([]any, 0, 1+atOnce*len(columns)), owner)
		for _, row := range chunk {
			for _, column := range columns {
				args = append(args, plainValue(column.kind, column.get(row)))
			}
		}
		runs = append(runs, args)
	}
	return runs
}
