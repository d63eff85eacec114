package db

import (
	"context"
	"database/sql"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/gorm"
)

// A transaction's settings go out with its first statements, and end with it.
const (
	beginWrite = "BEGIN ISOLATION LEVEL READ COMMITTED"
	beginRead  = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"

	// With less than on, a crash or a failover loses what was acknowledged. Only remote_apply is more.
	commitDurably = "set_config('synchronous_commit', " +
		"CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END, true)"
	// Unless the database has a limit of its own, a write waits for a lock as long as it does on SQLite.
	limitLockWaits = "set_config('lock_timeout', coalesce(nullif(current_setting('lock_timeout'), '0'), '30s'), true)"
	// A writer's statements are all by key. Their plans are kept, and must
	// not turn into table scans because the tables were small at the time.
	planOnce = "set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true), " +
		"set_config('plan_cache_mode', 'force_generic_plan', true)"
	planEach = "set_config('jit', 'off', true), set_config('plan_cache_mode', 'force_custom_plan', true)"

	readSettings  = "SELECT " + planEach
	writeSettings = "SELECT " + commitDurably + ", " + limitLockWaits + ", " + planOnce
	// Citus needs a statement's business to choose its worker.
	citusWriteSettings = "SELECT " + commitDurably + ", " + limitLockWaits + ", " + planEach
)

func (p *postgres) begin(ctx context.Context, write bool) (session, error) {
	pool, opening := p.reads, []string{beginRead, readSettings}
	if write {
		pool, opening = p.writes, []string{beginWrite, writeSettings}
		if p.citus {
			opening[1] = citusWriteSettings
		}
	}
	conn, err := pool.Conn(ctx)
	return &postgresSession{conn: conn, write: write, opening: opening}, err
}

type postgresSession struct {
	conn      *sql.Conn
	write     bool
	opening   []string // goes out with the first statements
	committed bool
}

func (s *postgresSession) run(ctx context.Context, statements []Statement) error {
	if len(s.opening)+len(statements) == 0 {
		return nil
	}
	return s.conn.Raw(func(raw any) error {
		conn := raw.(*stdlib.Conn).Conn()
		batch := &pgx.Batch{}
		for _, sql := range s.opening {
			batch.Queue(sql)
		}
		s.opening = nil
		if s.write && plansAreDue(conn) {
			batch.Queue("DISCARD PLANS")
		}
		for _, statement := range statements {
			for _, args := range statement.args {
				if queued := batch.Queue(statement.sql, args...); statement.row != nil {
					queued.Query(statement.row.readPostgres)
				}
			}
		}
		return conn.SendBatch(ctx, batch).Close()
	})
}

// plansAreDue says, at most once in a while, that a connection should plan
// anew. On a table that is nearly empty any index looks as good as the right
// one, to a foreign key's check too, and under load the table is large long
// before autovacuum says so.
func plansAreDue(conn *pgx.Conn) bool {
	const name, planLife = "planned at", time.Second
	notes := conn.PgConn().CustomData()
	if planned, known := notes[name].(time.Time); known && time.Since(planned) < planLife {
		return false
	}
	notes[name] = time.Now()
	return true
}

func (row rowFunc) readPostgres(rows pgx.Rows) error {
	for rows.Next() {
		values, err := rows.Values()
		if err != nil {
			return err
		}
		if err := row(values); err != nil {
			return err
		}
	}
	return rows.Err()
}

func (s *postgresSession) commit(ctx context.Context, statements []Statement) error {
	err := s.run(ctx, append(statements, Statement{sql: "COMMIT", args: [][]any{nil}}))
	s.committed = err == nil
	return err
}

func (s *postgresSession) pool(ctx context.Context) (gorm.ConnPool, error) {
	return s.conn, s.run(ctx, nil)
}

func (s *postgresSession) end() {
	if !s.committed && s.opening == nil {
		ctx, cancel := context.WithTimeout(context.Background(), rollbackTimeout)
		defer cancel()
		// If this fails the pool drops the connection, which also rolls back.
		_, _ = s.conn.ExecContext(ctx, "ROLLBACK")
	}
	_ = s.conn.Close()
}
