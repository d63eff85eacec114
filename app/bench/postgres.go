package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/ledger/db"
)

// clusterSettings suit a machine with 4 GB of memory or more. Commits stay durable.
var clusterSettings = []string{"shared_buffers=1GB", "max_wal_size=8GB", "max_connections=300"}

// startPostgres starts a server unless --db names one, and prints its settings.
func (b *bench) startPostgres() error {
	if b.postgres == "" {
		cluster, err := dbtest.StartCluster(clusterSettings...)
		if err != nil {
			return fmt.Errorf("%w; name a server with --db", err)
		}
		b.runEnd.add(cluster.Remove)
		b.postgres = cluster.URL()
	}
	if !db.IsPostgres(b.postgres) {
		return errors.New("--db must be a postgres:// URL")
	}
	settings, err := queryOne[string](b.ctx, b.postgres, `
		SELECT current_setting('server_version') || ': ' || string_agg(name || '=' || current_setting(name), ', ')
		FROM unnest(ARRAY['fsync', 'synchronous_commit', 'shared_buffers', 'max_wal_size']) AS name`)
	if err == nil {
		fmt.Println("PostgreSQL", settings)
	}
	return err
}

// connections opens one for each client, which last for the section.
func (b *bench) connections(database string) (_ []*pgx.Conn, err error) {
	connections := make([]*pgx.Conn, clients)
	for i := range connections {
		if connections[i], err = pgx.Connect(b.ctx, database); err != nil {
			return nil, err
		}
		b.sectionEnd.add(func() error { return connections[i].Close(context.Background()) })
	}
	return connections, nil
}

// execute runs SQL on a connection of its own.
func execute(ctx context.Context, database, sql string) error {
	conn, err := pgx.Connect(ctx, database)
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, sql)
	return errors.Join(err, conn.Close(ctx))
}

// queryOne reads one value on a connection of its own.
func queryOne[T any](ctx context.Context, database, sql string, args ...any) (value T, _ error) {
	conn, err := pgx.Connect(ctx, database)
	if err != nil {
		return value, err
	}
	err = conn.QueryRow(ctx, sql, args...).Scan(&value)
	return value, errors.Join(err, conn.Close(ctx))
}

// newSchema is the URL of an empty schema, which lasts until end runs.
func (b *bench) newSchema(end *cleanups) (string, error) {
	location, err := url.Parse(b.postgres)
	if err != nil {
		return "", errors.New("--db is not a valid URL")
	}
	schema := "bench_" + strings.ToLower(rand.Text())
	if err := execute(b.ctx, b.postgres, "CREATE SCHEMA "+schema); err != nil {
		return "", err
	}
	end.add(func() error {
		return execute(context.WithoutCancel(b.ctx), b.postgres, "DROP SCHEMA "+schema+" CASCADE")
	})
	query := location.Query()
	query.Set("search_path", schema)
	location.RawQuery = query.Encode()
	return location.String(), nil
}

const ofSchema = " FROM pg_class WHERE relnamespace = current_schema()::regnamespace AND relkind = 'r'"

// diskUse is the bytes in a PostgreSQL ledger's tables and indexes.
func (l *ledger) diskUse() (int64, error) {
	return queryOne[int64](l.ctx, l.database, "SELECT sum(pg_total_relation_size(oid))::bigint"+ofSchema)
}

// settle does now what autovacuum would do to freshly filled tables in the middle of a measurement.
func (l *ledger) settle() error {
	if !db.IsPostgres(l.database) {
		return nil
	}
	tables, err := queryOne[string](l.ctx, l.database, "SELECT string_agg(oid::regclass::text, ', ')"+ofSchema)
	if err != nil {
		return err
	}
	return execute(l.ctx, l.database, "VACUUM ANALYZE "+tables)
}
