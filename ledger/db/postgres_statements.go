package db

import (
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/contraledger/contra/domain"
)

// load probes the index once for each key. With "= ANY", the planner may
// instead filter all of a business's rows.
func (*postgres) load(by *lookup, business domain.ID, keys []cell, row rowFunc) Statement {
	sql := "SELECT found.* FROM unnest($2::" + postgresTypes[by.kind].name + "[]) AS wanted(key), " +
		"LATERAL (" + by.query("$1", "wanted.key") + " OFFSET 0) AS found"
	return Statement{
		sql, [][]any{{pgtype.UUID{Bytes: business, Valid: true}, encodeArray(new([]byte), by.kind, keys)}}, row,
	}
}

// fewRows is as many as go in a VALUES list, which PostgreSQL starts sooner than arrays.
const fewRows = 2

func (*postgres) write(table *Layout, business domain.ID, rows []record, onConflict string) []Statement {
	columns := table.filledIn(rows)
	sql := &strings.Builder{}
	sql.Grow(len(onConflict) + 48*len(columns))
	sql.WriteString("INSERT " + table.into(columns))
	source := writeArrays
	if len(rows) <= fewRows {
		source = writeValues
	}
	args := append(make([]any, 0, 1+len(columns)), pgtype.UUID{Bytes: business, Valid: true})
	args = source(sql, args, columns, rows)
	sql.WriteString(" ")
	sql.WriteString(onConflict)
	return []Statement{{sql: sql.String(), args: [][]any{args}}}
}

// writeArrays sends each column as one array, so the statement is the same for any
// number of rows. In the select list, unnest streams; in FROM it would fill a table.
func writeArrays(sql *strings.Builder, args []any, columns []*column, rows []record) []any {
	buffer := make([]byte, 0, len(columns)*(20+20*len(rows)))
	cells := make([]cell, len(rows))
	sql.WriteString(" SELECT $1::uuid")
	for _, column := range columns {
		for i, row := range rows {
			cells[i] = column.get(row)
		}
		args = append(args, encodeArray(&buffer, column.kind, cells))
		sql.WriteString(", unnest($" + strconv.Itoa(len(args)) + "::" + postgresTypes[column.kind].name + "[])")
	}
	return args
}

func writeValues(sql *strings.Builder, args []any, columns []*column, rows []record) []any {
	start := " VALUES ($1"
	for _, row := range rows {
		sql.WriteString(start)
		for _, column := range columns {
			args = append(args, postgresValue(column.kind, column.get(row)))
			sql.WriteString(", $" + strconv.Itoa(len(args)))
		}
		start = "), ($1"
	}
	sql.WriteString(")")
	return args
}

func postgresValue(kind kind, c cell) any {
	if kind == idKind {
		id := domain.ID(c.Bytes())
		return pgtype.UUID{Bytes: id, Valid: !id.IsZero()}
	}
	return plainValue(kind, c)
}
