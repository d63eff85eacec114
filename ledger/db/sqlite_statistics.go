package db

import (
	"context"
	"database/sql"
)

const sqliteIndexes = " FROM sqlite_schema t, pragma_index_list(t.name) i WHERE t.type = 'table'"

// assumedStatistics says that a business has all of a table's rows, an account a tenth, and any other key
// a few. A partial index has half as many, so that it beats a whole one. Dropping the table changes the
// schema, which makes other connections read it again; analysing sqlite_schema makes this one.
const assumedStatistics = `
	DROP TABLE IF EXISTS sqlite_stat1;
	ANALYZE sqlite_schema;
	INSERT INTO sqlite_stat1 SELECT t.name, i.name, (1000000 / (1 + i.partial)) || ' ' || (
		SELECT group_concat(CASE
			WHEN seqno = 0 AND name = 'business_id' THEN 1000000 / (1 + i.partial)
			WHEN seqno = 1 AND name IN ('account_id', 'bank_account_id') THEN 100000 / (1 + i.partial)
			ELSE 4 END, ' ')
		FROM pragma_index_info(i.name))` + sqliteIndexes + `;
	ANALYZE sqlite_schema`

// assumeStatistics gives SQLite's planner figures for every index. Without any,
// it takes a business to have ten rows, and reads them all rather than use an
// index. Measured ones would be as wrong, for a book that then grows.
func assumeStatistics(ctx context.Context, pool *sql.DB) error {
	// Asked first, so that a command which only reads never waits for the write lock.
	var complete bool
	err := pool.QueryRowContext(ctx, "SELECT count(*) = 0"+sqliteIndexes+
		" AND i.name NOT IN (SELECT idx FROM sqlite_stat1 WHERE idx IS NOT NULL)").Scan(&complete)
	if err == nil && complete { // it fails until there is a sqlite_stat1
		return nil
	}
	tx, err := pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if _, err := tx.ExecContext(ctx, assumedStatistics); err != nil {
		return err
	}
	return tx.Commit()
}
