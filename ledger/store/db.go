// Package store owns every table: how documents are loaded, listed and recorded,
// alike on PostgreSQL and SQLite.
//
// All work on a book happens in a Tx, which keeps one copy of each row that it
// has seen. Loads by key are gathered and sent together, and changes are
// written at the end, one statement a table.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"gorm.io/gorm"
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
	// Readers shares out the connections on which books are read.
	Readers *quota.Pool

	engine    engine
	replica   *DB
	reads     *gorm.DB
	writes    *gorm.DB
	books     sync.Map // business id to *bookCache
	keepsakes keepsakes
	trials    trials
}

// engine is all that differs between the two databases.
type engine interface {
	name() string
	begin(ctx context.Context, write bool) (session, error)
	migrate(ctx context.Context) error
	// lockSuffix ends a SELECT whose rows must stay locked.
	lockSuffix() string
	awaitingLock(business domain.ID) (over func())
	holdingLock(business domain.ID) (over func())
	// contains is a condition: the text in a column contains a parameter.
	contains(column string) string
	load(table *layout, column *column, business domain.ID, keys []cell, row rowFunc) statement
	write(table *layout, business domain.ID, rows []record, onConflict string) []statement
	isUnreachable(err error) bool
	isDuplicate(err error) bool
	close() error
}

// session is one transaction on one connection.
type session interface {
	// run sends statements, in one round trip where the database has those.
	run(ctx context.Context, statements []statement) error
	commit(ctx context.Context, statements []statement) error
	// pool is the same transaction, for GORM.
	pool(ctx context.Context) (gorm.ConnPool, error)
	// end rolls back whatever was not committed.
	end()
}

// statement is SQL with $1 parameters, run once for each list of arguments.
type statement struct {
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
	// GORM's own logger prints bound values, which hold users' data.
	return gorm.Open(dialector, &gorm.Config{Logger: logger.Discard, SkipDefaultTransaction: true, DisableAutomaticPing: true})
}

// Close closes the database.
func (db *DB) Close() error {
	if db.replica != nil {
		return errors.Join(db.replica.Close(), db.engine.close())
	}
	return db.engine.close()
}

// change commits a write to the tables outside any book, as durably as a book's.
func (db *DB) change(ctx context.Context, write func(*gorm.DB) error) error {
	session, err := db.engine.begin(ctx, true)
	if err != nil {
		return db.explain(err)
	}
	defer session.end()
	query := db.writes.Session(&gorm.Session{NewDB: true, Context: ctx})
	if query.Statement.ConnPool, err = session.pool(ctx); err != nil {
		return db.explain(err)
	}
	if err := write(query); err != nil {
		return db.explainInsert(err)
	}
	return db.explain(session.commit(ctx, nil))
}

// UnreachableError is a database that is lost, takes no writes or ran out of time.
// To callers it is a refusal that invites a retry; its cause is for the log.
type UnreachableError struct{ Cause error }

func (e UnreachableError) Error() string { return "the database is unavailable: " + e.Cause.Error() }

func (e UnreachableError) Unwrap() error {
	return domain.Refuse(domain.CodeUnavailable, "the database is unreachable or did not answer in time, "+
		"and a write may or may not have been stored; it is safe to retry under the same idempotency key")
}

// explain marks the errors that say nothing about the request.
func (db *DB) explain(err error) error {
	if err != nil && domain.AsRefusal(err) == nil && (db.engine.isUnreachable(err) || errors.Is(err, sql.ErrConnDone)) {
		return UnreachableError{err}
	}
	return err
}
