package db

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/pressly/goose/v3"
	gormpostgres "gorm.io/driver/postgres"
)

const (
	oldestPostgres  = 150000
	poolSize        = 16
	watchPoolSize   = 2
	connectTimeout  = 5 * time.Second // for each host
	rollbackTimeout = 5 * time.Second
)

// postgres keeps writers' connections apart from readers', so that long
// reports cannot keep a writer waiting for one. Heartbeats and takeovers wait for neither.
type postgres struct {
	reads, writes, watches *sql.DB

	citus bool     // the database has that extension
	stops []func() // of each host's watch
}

// role is what a database is opened as.
type role int

const (
	primaryRole role = iota
	replicaRole
)

func openPostgres(ctx context.Context, db *DB, url string, role role) (err error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	if role == primaryRole && len(byHost(config)) > 1 && !strings.Contains(url, "target_session_attrs=") {
		config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	}
	pooled, citus, err := probePostgres(ctx, config)
	if err != nil {
		return err
	}
	if pooled && !strings.Contains(url, "default_query_exec_mode=") {
		// A pooler may send the next transaction to a backend that lacks this one's prepared statements.
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	p := &postgres{citus: citus}
	p.openPools(config, role, pooled)
	defer func() {
		if err != nil {
			_ = p.close()
		}
	}()
	db.engine = p
	if db.reads, err = openGORM(gormpostgres.New(gormpostgres.Config{Conn: p.reads})); err != nil {
		return err
	}
	db.writes, err = openGORM(gormpostgres.New(gormpostgres.Config{Conn: p.writes}))
	return err
}

func (p *postgres) openPools(config *pgx.ConnConfig, role role, pooled bool) {
	configs := byHost(config)
	if role == replicaRole {
		configs = []*pgx.ConnConfig{config} // prefer-standby must see the whole list
	}
	servers := &hosts{}
	for _, own := range configs {
		server := newHost(own, role, pooled)
		servers.all = append(servers.all, server)
		p.stops = append(p.stops, repeat(watchEvery, server.dropSilent))
	}
	newPool := func(size int) *sql.DB {
		pool := sql.OpenDB(servers)
		pool.SetMaxOpenConns(size)
		pool.SetMaxIdleConns(size)
		return pool
	}
	p.reads = newPool(poolSize)
	p.writes = newPool(poolSize)
	p.watches = newPool(watchPoolSize)
}

// close cannot fail: a connection that does not close cleanly was lost already, and no commit waits on it.
func (p *postgres) close() error {
	for _, stop := range p.stops {
		stop()
	}
	for _, pool := range []*sql.DB{p.reads, p.writes, p.watches} {
		_ = pool.Close()
	}
	return nil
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
	const probe = "SELECT current_setting('server_version_num')::int, pg_backend_pid(), " + hasCitus
	err = conn.QueryRow(ctx, probe, pgx.QueryExecModeExec).Scan(&version, &backend, &citus)
	if err == nil && version < oldestPostgres {
		err = fmt.Errorf("PostgreSQL %d is too old: 15 or newer is needed", version/10000)
	}
	return backend != int64(conn.PgConn().PID()), citus, err
}

func (*postgres) name() string                  { return "postgres" }
func (*postgres) lockSuffix() string            { return " FOR NO KEY UPDATE" }
func (*postgres) contains(column string) string { return "strpos(" + column + ", ?) > 0" }

func (p *postgres) migrate(ctx context.Context, progress Progress) error {
	return p.changeSchema(ctx, func(ctx context.Context) error {
		if err := migrate(ctx, goose.DialectPostgres, p.name(), p.writes, progress); err != nil {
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

func (p *postgres) changeUnlessLocked(
	ctx context.Context, change func(context.Context) error,
) (locked bool, err error) {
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

// unavailableStates begin the SQLSTATEs that say nothing about the request.
var unavailableStates = []string{
	"08",    // a lost connection
	"25006", // a server that takes no writes
	"40",    // a deadlock, or a standby that cut a read short
	"53",    // a lack of resources
	"55P03", // lock_timeout
	"57",    // statement_timeout, a cancelled statement or a shutdown
	"58",    // a failing disk
}

func (*postgres) isUnreachable(err error) bool {
	if reported, ok := errors.AsType[*pgconn.PgError](err); ok {
		// A session that ends for any reason may have committed first.
		ended := reported.SeverityUnlocalized == "FATAL" || reported.SeverityUnlocalized == "PANIC"
		begins := func(state string) bool { return strings.HasPrefix(reported.Code, state) }
		return ended || slices.ContainsFunc(unavailableStates, begins)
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
