package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
)

const (
	hasCitus = "EXISTS (SELECT FROM pg_extension WHERE extname = 'citus')"

	// listDistribution makes the statements from the catalog, so that no migration's table is left out.
	listDistribution = `
	WITH owned AS (
		SELECT indrelid::regclass AS name, relname = 'books' AS leads
		FROM pg_index JOIN pg_class ON pg_class.oid = indrelid JOIN pg_attribute ON attrelid = indrelid
			AND attnum = indkey[0]
		WHERE relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema()) AND indisprimary
			AND attname = 'business_id'
	), pending AS (
		SELECT * FROM owned WHERE name NOT IN (SELECT logicalrelid FROM pg_dist_partition WHERE partmethod = 'h')
	), shared AS (
		SELECT confrelid::regclass AS name FROM pg_constraint JOIN pending ON name = conrelid WHERE contype = 'f'
			AND confrelid NOT IN (SELECT name FROM owned UNION ALL SELECT logicalrelid FROM pg_dist_partition
			WHERE repmodel = 't')
	), guards AS (
		SELECT conrelid::regclass AS name, format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass,
			conname) AS removal,
			format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname,
				pg_get_constraintdef(oid)) AS definition
		FROM pg_constraint WHERE contype = 'f'
			AND (conrelid IN (SELECT name FROM pending) OR confrelid IN (SELECT name FROM pending UNION ALL SELECT name
			FROM shared))
		UNION ALL SELECT name, format('DROP TRIGGER %I ON %s', tgname, name), pg_get_triggerdef(oid)
		FROM pg_trigger JOIN pending ON name = tgrelid WHERE NOT tgisinternal
	), steps (step, statement) AS (
		-- Rows move a table at a time, which foreign keys and triggers would refuse.
		SELECT 1, removal FROM guards
		-- What a business's tables refer to, but no business owns, goes to every node.
		UNION SELECT 2, format('SELECT create_reference_table(%L)', name) FROM shared
		-- Any other table that refers to that stays on the coordinator, but Citus must know of it.
		UNION SELECT 2, format('SELECT citus_add_local_table_to_metadata(%L, cascade_via_foreign_keys => true)', name)
		FROM guards WHERE name NOT IN (SELECT name FROM owned UNION ALL SELECT name FROM shared)
		-- The other tables follow the shards of books.
		UNION SELECT CASE WHEN leads THEN 3
			ELSE 4 END, format('SELECT create_distributed_table(%L, %L, colocate_with => %L)',
			name, 'business_id', CASE WHEN leads THEN 'none' ELSE 'books' END) FROM pending
		-- Rows left on the coordinator would go stale, and fail a later migration's constraint.
		UNION SELECT 5, format('SELECT truncate_local_data_after_distributing_table(%L)', name)
		FROM (SELECT name FROM pending UNION SELECT name FROM shared) AS moved WHERE pg_relation_size(name) > 0
		-- A trigger runs on a worker, which does not have this connection's search path.
		UNION SELECT 6, format('ALTER FUNCTION %s SET search_path = %I', tgfoid::regprocedure, current_schema())
		FROM pg_trigger JOIN owned ON name = tgrelid JOIN pg_proc ON pg_proc.oid = tgfoid
			WHERE NOT tgisinternal AND proconfig IS NULL
		UNION SELECT 7, definition FROM guards
	)
	SELECT statement FROM steps ORDER BY step, statement`

	// A foreign key to a table that is on every node needs one connection for each node.
	// Left to find the coordinator's tables by itself, Citus would lock those of every other schema.
	distributionSettings = `SELECT set_config('citus.multi_shard_modify_mode', 'sequential', true),
		set_config('citus.enable_unsafe_triggers', 'on', true),
			set_config('citus.enable_local_reference_table_foreign_keys', 'off', true)`
)

// Distribute spreads the businesses of a migrated database over its Citus
// workers, all or nothing. It is safe to repeat, and says how many tables are distributed.
func (db *DB) Distribute(ctx context.Context) (tables int, err error) {
	p, isPostgres := db.engine.(*postgres)
	switch {
	case !isPostgres:
		return 0, errors.New("the embedded database cannot be distributed; " +
			"give --db the postgres:// URL of a Citus coordinator")
	case !p.citus:
		return 0, errors.New("this database lacks the Citus extension; run CREATE EXTENSION citus in it, " +
			"on the coordinator and on every worker")
	}
	var coordinator, workers bool
	err = p.writes.QueryRowContext(ctx,
		"SELECT count(*) FILTER (WHERE groupid = 0) > 0, count(*) FILTER (WHERE shouldhaveshards) > 0 "+
			"FROM pg_dist_node WHERE isactive AND noderole = 'primary'").Scan(&coordinator, &workers)
	if err != nil {
		return 0, err
	}
	if !coordinator || !workers {
		return 0, errors.New("the Citus cluster is not set up; name its coordinator with citus_set_coordinator_host, " +
			"and its workers with citus_add_node")
	}
	if err := p.changeSchema(ctx, p.distribute); err != nil {
		return 0, err
	}
	return p.distributedTables(ctx)
}

func (p *postgres) distributedTables(ctx context.Context) (count int, err error) {
	if p.citus {
		err = p.reads.QueryRowContext(ctx, `SELECT count(*) FROM pg_dist_partition WHERE partmethod = 'h'
			AND colocationid = (SELECT colocationid FROM pg_dist_partition
			WHERE logicalrelid = 'books'::regclass)`).Scan(&count)
	}
	return count, err
}

// keepDistributed distributes the tables that a migration added to a distributed schema.
func (p *postgres) keepDistributed(ctx context.Context) error {
	if count, err := p.distributedTables(ctx); err != nil || count == 0 {
		return err
	}
	return p.distribute(ctx)
}

func (p *postgres) distribute(ctx context.Context) error {
	tx, err := p.writes.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // unless it has committed
	statements := []string{distributionSettings}
	err = rowFunc(func(values []any) error {
		statements = append(statements, values[0].(string))
		return nil
	}).read(tx.QueryContext(ctx, listDistribution))
	if err != nil {
		return err
	}
	for _, statement := range statements {
		if _, err := tx.ExecContext(ctx, statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return tx.Commit()
}
