package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// catalogTable is a table as PostgreSQL's own catalog has it, so that a copy
// cannot leave out a table or a column that a migration added.
type catalogTable struct {
	Name      string
	Columns   []string
	Types     []string
	Generated []bool // PostgreSQL works these columns out itself
}

// Tables come in the order of their creation, which suits the foreign keys
// that are not deferred, but for entries: their guard wants their lines first.
const listCatalog = `
	SELECT relname::text, array_agg(attname::text ORDER BY attnum), array_agg(format_type(atttypid, NULL)
		ORDER BY attnum), array_agg(attgenerated <> '' ORDER BY attnum)
	FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
	WHERE relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
		AND relkind = 'r' AND relname = ANY($1) AND attnum > 0 AND NOT attisdropped
	GROUP BY pg_class.oid ORDER BY relname = 'entries', pg_class.oid`

// Copy copies one snapshot of an embedded database into an empty PostgreSQL,
// all or nothing, with every guard and constraint in force. Both must have
// been migrated. copied is told of each table.
func Copy(ctx context.Context, from, to *DB, copied func(table string, rows int64)) error {
	source, fromFile := from.engine.(*sqlite)
	target, toPostgres := to.engine.(*postgres)
	if !fromFile || !toPostgres {
		return errors.New("a copy goes from an embedded database to PostgreSQL")
	}
	snapshot, err := source.reads.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	defer func() { _ = snapshot.Rollback() }() // it wrote nothing
	conn, err := target.writes.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	return conn.Raw(func(conn any) error {
		return pgx.BeginFunc(ctx, conn.(*stdlib.Conn).Conn(), func(tx pgx.Tx) error {
			return copyTables(ctx, snapshot, tx, copied)
		})
	})
}

func copyTables(ctx context.Context, from *sql.Tx, to pgx.Tx, copied func(string, int64)) error {
	if _, err := to.Exec(ctx, "SELECT "+commitDurably); err != nil {
		return err
	}
	catalog, err := readCatalog(ctx, from, to)
	if err != nil {
		return err
	}
	for _, table := range catalog {
		if err := table.lockEmpty(ctx, to); err != nil {
			return err
		}
	}
	for _, table := range catalog {
		rows, err := table.copy(ctx, from, to)
		if err != nil {
			return fmt.Errorf("table %s: %w", table.Name, err)
		}
		copied(table.Name, rows)
	}
	return nil
}

// readCatalog describes the target's table for each of the source's.
func readCatalog(ctx context.Context, from *sql.Tx, to pgx.Tx) ([]catalogTable, error) {
	var names []string
	err := rowFunc(func(values []any) error {
		names = append(names, values[0].(string))
		return nil
	}).read(from.QueryContext(ctx,
		"SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*' AND name <> ?", versionTable))
	if err != nil {
		return nil, err
	}
	rows, _ := to.Query(ctx, listCatalog, names) // the rows carry its error
	catalog, err := pgx.CollectRows(rows, pgx.RowToStructByPos[catalogTable])
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if !slices.ContainsFunc(catalog, func(table catalogTable) bool { return table.Name == name }) {
			return nil, fmt.Errorf("the source has a table %q that is not Contra's; move it out first", name)
		}
	}
	return catalog, nil
}

func (t catalogTable) quoted() string { return pgx.Identifier{t.Name}.Sanitize() }

// lockEmpty keeps a server that starts meanwhile from writing to the table.
func (t catalogTable) lockEmpty(ctx context.Context, to pgx.Tx) error {
	if _, err := to.Exec(ctx, "LOCK TABLE "+t.quoted()+" IN EXCLUSIVE MODE"); err != nil {
		return err
	}
	var used bool
	err := to.QueryRow(ctx, "SELECT EXISTS (SELECT FROM "+t.quoted()+")").Scan(&used)
	if used {
		return fmt.Errorf("the target is not empty: its table %s has rows; "+
			"copy into a database that no server has started on", t.Name)
	}
	return err
}

// copy streams a table in one statement, which is how the guard of lines wants each entry's.
func (t catalogTable) copy(ctx context.Context, from *sql.Tx, to pgx.Tx) (int64, error) {
	rows, err := from.QueryContext(ctx, "SELECT * FROM "+t.quoted())
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return 0, err
	}
	values, targets := make([]any, len(columns)), make([]any, len(columns))
	var copied, types []string
	for i, column := range columns {
		at := slices.Index(t.Columns, column)
		switch {
		case at < 0:
			return 0, fmt.Errorf("its column %q is not Contra's; move it out first", column)
		case t.Generated[at]:
			targets[i] = new(any)
		default:
			targets[i] = &values[len(copied)]
			copied = append(copied, column)
			types = append(types, t.Types[at])
		}
	}
	values = values[:len(copied)]
	count, err := to.CopyFrom(ctx, pgx.Identifier{t.Name}, copied, pgx.CopyFromFunc(func() ([]any, error) {
		if !rows.Next() {
			return nil, rows.Err()
		}
		err := rows.Scan(targets...)
		for i, value := range values {
			values[i] = asPostgres(types[i], value)
		}
		return values, err
	}))
	if err == nil {
		_, err = to.Exec(ctx, "ANALYZE "+t.quoted())
	}
	return count, err
}

// asPostgres undoes what SQLite does to the types that it lacks. pgx itself reads ids and dates from text.
func asPostgres(columnType string, value any) any {
	switch value := value.(type) {
	case int64:
		if columnType == "boolean" {
			return value != 0
		}
		if strings.HasPrefix(columnType, "timestamp") {
			return time.UnixMicro(value)
		}
	case []byte:
		if value == nil {
			return []byte{} // empty, and not NULL
		}
	}
	return value
}
