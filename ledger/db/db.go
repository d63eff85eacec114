// Package db is the engine under the store, alike on PostgreSQL and SQLite. It
// knows a book's head, its chart and its idempotency keys, and no subject.
//
// All work on a book happens in a Tx, which keeps one copy of each row that it
// has seen. Loads by key are gathered and sent together, and changes are
// written at the end, one statement a table.
package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/quota"
)

// DB is an open database.
type DB struct {
	// Now is the clock of every decision. Replace it only before first use.
	Now func() time.Time
	// OnReplicaMiss, if set before first use, is told why the replica could not serve a read.
	OnReplicaMiss func(error)
	// OnUpgrade, if set, is told of each migration that a stored schema is about to go through.
	OnUpgrade Progress
	// Readers shares out the connections on which books are read.
	Readers *quota.Pool

	engine  engine
	replica *DB
	reads   *gorm.DB
	writes  *gorm.DB
	books   sync.Map // business id to *bookCache
	trials  trials
}

// engine is all that differs between the two databases.
type engine interface {
	name() string
	begin(ctx context.Context, write bool) (session, error)
	migrate(ctx context.Context, progress Progress) error
	// lockSuffix ends a SELECT whose rows must stay locked.
	lockSuffix() string
	awaitingLock(business domain.ID) (over func())
	holdingLock(business domain.ID) (over func())
	// contains is a condition: the text in a column contains a parameter.
	contains(column string) string
	// mentions is contains that ignores case and accents. Its text is already folded.
	mentions(column, folded string) clause.Expr
	load(by *lookup, business domain.ID, keys []cell, row rowFunc) Statement
	write(table *Layout, business domain.ID, rows []record, onConflict string) []Statement
	isUnreachable(err error) bool
	isDuplicate(err error) bool
	close() error
}

// session is one transaction on one connection.
type session interface {
	// run sends statements, in one round trip where the database has those.
	run(ctx context.Context, statements []Statement) error
	commit(ctx context.Context, statements []Statement) error
	// pool is the same transaction, for GORM.
	pool(ctx context.Context) (gorm.ConnPool, error)
	// end rolls back whatever was not committed.
	end()
}

// Statement is SQL with $1 parameters, run once for each list of arguments.
type Statement struct {
	sql  string
	args [][]any
	row  rowFunc
}

type rowFunc func(values []any) error

// IsPostgres reports whether a --db setting is a PostgreSQL URL rather than a file.
func IsPostgres(location string) bool {
	return strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
}

// Open connects to a postgres:// URL or opens a SQLite file. It does not migrate.
func Open(ctx context.Context, location string) (*DB, error) { return open(ctx, location, primaryRole) }

func open(ctx context.Context, location string, role role) (_ *DB, err error) {
	const spare = 2 // connections for what belongs to no book, such as keys
	db := &DB{Now: time.Now, Readers: quota.NewPool(poolSize-spare, "database connections")}
	switch scheme, _, isURL := strings.Cut(location, "://"); {
	case IsPostgres(location):
		err = openPostgres(ctx, db, location, role)
	case isURL || location == "":
		return nil, fmt.Errorf("the database must be a postgres:// URL or the path of a file, not %q", scheme)
	default:
		err = openSQLite(ctx, db, location)
	}
	if err != nil {
		return nil, fmt.Errorf("open the database: %w", err)
	}
	return db, nil
}

func openGORM(dialector gorm.Dialector) (*gorm.DB, error) {
	return gorm.Open(dialector, &gorm.Config{
		Logger:                 logger.Discard, // GORM's own prints bound values, which hold users' data
		QueryFields:            true,           // a prepared SELECT * fails once a migration has added a column
		SkipDefaultTransaction: true, DisableAutomaticPing: true,
	})
}

// Reads starts a query outside any transaction.
func (db *DB) Reads(ctx context.Context) *gorm.DB { return db.reads.WithContext(ctx) }

// Writes starts a statement that commits by itself. It is for rows that are no part of a book.
func (db *DB) Writes(ctx context.Context) *gorm.DB { return db.writes.WithContext(ctx) }

// Close closes the database.
func (db *DB) Close() error {
	if db.replica != nil {
		return errors.Join(db.replica.Close(), db.engine.close())
	}
	return db.engine.close()
}

// Change commits a write to the tables outside any book, as durably as a book's.
func (db *DB) Change(ctx context.Context, write func(*gorm.DB) error) error {
	session, err := db.engine.begin(ctx, true)
	if err != nil {
		return db.Explain(err)
	}
	defer session.end()
	query := db.writes.Session(&gorm.Session{NewDB: true, Context: ctx})
	if query.Statement.ConnPool, err = session.pool(ctx); err != nil {
		return db.Explain(err)
	}
	if err := write(query); err != nil {
		return db.explainInsert(err)
	}
	return db.Explain(session.commit(ctx, nil))
}

// UnreachableError is a database that is lost, takes no writes or ran out of time.
// To callers it is a refusal that invites a retry; its cause is for the log.
type UnreachableError struct{ Cause error }

func (e UnreachableError) Error() string { return "the database is unavailable: " + e.Cause.Error() }

func (e UnreachableError) Unwrap() error {
	return domain.Refuse(domain.CodeUnavailable, "the database is unreachable or did not answer in time, "+
		"and a write may or may not have been stored; it is safe to retry under the same idempotency key")
}

// Explain marks the errors that say nothing about the request.
func (db *DB) Explain(err error) error {
	if err != nil && domain.AsRefusal(err) == nil && (db.engine.isUnreachable(err) || errors.Is(err, sql.ErrConnDone)) {
		return UnreachableError{err}
	}
	return err
}

// ErrDuplicate means that another request has just stored the same thing.
var ErrDuplicate = errors.New("already stored")

// explainInsert is Explain that gives ErrDuplicate for a row which is already stored.
func (db *DB) explainInsert(err error) error {
	if db.engine.isDuplicate(err) {
		return ErrDuplicate
	}
	return db.Explain(err)
}

// FromNow is a time by the database's clock, on which all servers agree.
func (db *DB) FromNow(wait time.Duration) clause.Expr {
	if _, embedded := db.engine.(*sqlite); embedded {
		return gorm.Expr("?", time.Now().Add(wait).UnixMicro())
	}
	return gorm.Expr("clock_timestamp() + make_interval(secs => ?)", wait.Seconds())
}
