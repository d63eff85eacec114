package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	gormpostgres "gorm.io/driver/postgres"
)

const (
	oldestPostgres  = 150000
	poolSize        = 16
	connectTimeout  = 10 * time.Second
	rollbackTimeout = 5 * time.Second
)

// postgres keeps writers' connections apart from readers', so that long
// reports cannot keep a writer waiting for one.
type postgres struct {
	reads, writes *sql.DB
	citus         bool // the database has that extension
}

func openPostgres(ctx context.Context, db *DB, url string) (err error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	pooled, citus, err := probePostgres(ctx, config)
	if err != nil {
		return err
	}
	if pooled && !strings.Contains(url, "default_query_exec_mode=") {
		// A pooler may send the next transaction to a backend that lacks this one's prepared statements.
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	newPool := func() *sql.DB { return stdlib.OpenDB(*config, stdlib.OptionAfterConnect(teachCellArrays)) }
	p := &postgres{newPool(), newPool(), citus}
	defer func() {
		if err != nil {
			_ = p.close()
		}
	}()
	for _, pool := range []*sql.DB{p.reads, p.writes} {
		pool.SetMaxOpenConns(poolSize)
		pool.SetMaxIdleConns(poolSize)
	}
	db.engine = p
	if db.reads, err = openGORM(gormpostgres.New(gormpostgres.Config{Conn: p.reads})); err != nil {
		return err
	}
	db.writes, err = openGORM(gormpostgres.New(gormpostgres.Config{Conn: p.writes}))
	return err
}

// probePostgres checks the server's version, and finds whether it has Citus, and whether
// a pooler stands before it: one gives its clients a process id of its own making.
func probePostgres(ctx context.Context, config *pgx.ConnConfig) (pooled, citus bool, err error) {
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return false, false, err
	}
	defer conn.Close(ctx)
	var version, backend int64
	err = conn.QueryRow(ctx, "SELECT current_setting('server_version_num')::int, pg_backend_pid(), "+hasCitus, pgx.QueryExecModeExec).
		Scan(&version, &backend, &citus)
	if err == nil && version < oldestPostgres {
		err = fmt.Errorf("PostgreSQL %d is too old: 15 or newer is needed", version/10000)
	}
	return backend != int64(conn.PgConn().PID()), citus, err
}

func (*postgres) name() string                  { return "postgres" }
func (*postgres) lockSuffix() string            { return " FOR NO KEY UPDATE" }
func (*postgres) contains(column string) string { return "strpos(" + column + ", ?) > 0" }
func (p *postgres) close() error                { return errors.Join(p.reads.Close(), p.writes.Close()) }

func (p *postgres) migrate(ctx context.Context) error {
	return p.changeSchema(ctx, func(ctx context.Context) error {
		if err := migrate(ctx, goose.DialectPostgres, p.name(), p.writes); err != nil {
			return err
		}
		return p.keepDistributed(ctx)
	})
}

// changeSchema makes servers that start together take turns. The lock is a
// transaction's, since a pooler may give each statement of a session another
// connection, and waiters hold no connection, since a pooler has few.
func (p *postgres) changeSchema(ctx context.Context, change func(context.Context) error) error {
	const pause = 50 * time.Millisecond
	for {
		if locked, err := p.changeUnlessLocked(ctx, change); !locked {
			return err
		}
		time.Sleep(pause)
	}
}

func (p *postgres) changeUnlessLocked(ctx context.Context, change func(context.Context) error) (locked bool, err error) {
	lock, err := p.writes.BeginTx(ctx, nil)
	if err != nil {
		return false, err
	}
	defer func() { _ = lock.Rollback() }() // it wrote nothing
	err = lock.QueryRowContext(ctx, "SELECT NOT pg_try_advisory_xact_lock(hashtext('contra ' || current_schema())) "+
		"FROM set_config('idle_in_transaction_session_timeout', '0', true)").Scan(&locked)
	if err != nil || locked {
		return locked, err
	}
	return false, change(ctx)
}

func (*postgres) isUnreachable(err error) bool {
	if reported, ok := errors.AsType[*pgconn.PgError](err); ok {
		// A lost connection, a lack of resources, a failing disk, a shutdown, or a standby that takes no write or cut a read short.
		class := reported.Code[:2]
		// A session that ends for any reason may have committed first.
		ended := reported.SeverityUnlocalized == "FATAL" || reported.SeverityUnlocalized == "PANIC"
		return ended || class == "08" || class == "53" || class == "58" ||
			strings.HasPrefix(reported.Code, "57P") || reported.Code == "25006" || reported.Code == "40001"
	}
	_, refused := errors.AsType[*pgconn.ConnectError](err)
	_, broken := errors.AsType[net.Error](err)
	return refused || broken || pgconn.SafeToRetry(err) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, driver.ErrBadConn)
}

func (*postgres) isDuplicate(err error) bool {
	reported, ok := errors.AsType[*pgconn.PgError](err)
	return ok && reported.Code == "23505"
}
