package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"time"

	gormsqlite "github.com/libtnb/sqlite"
	"github.com/pressly/goose/v3"
	driver "modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

const (
	sqliteOptions = "_pragma=busy_timeout(30000)&_pragma=foreign_keys(1)&_time_integer_format=unix_micro" +
		"&_pragma=synchronous(FULL)" +
		"&_pragma=fullfsync(1)" // on macOS a plain fsync leaves the data in the drive's cache
	sqliteWriting = "&_pragma=journal_mode(WAL)&_pragma=cache_size(-8000)" +
		"&_pragma=wal_autocheckpoint(16000)&_txlock=immediate"
	sqliteReading = "&_pragma=query_only(1)"
)

// sqlite has one write connection, and readers that never block it.
type sqlite struct {
	reads, writes *sql.DB

	mutex    sync.Mutex
	prepared map[string]*sql.Stmt // for the write connection; nil until it is free to prepare one

	checkpoints *checkpointer
}

func openSQLite(ctx context.Context, db *DB, path string) (err error) {
	if err := registerFold(); err != nil {
		return err
	}
	// Made here so that it is private; SQLite gives its side files the same mode.
	if file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600); err == nil {
		_ = file.Close()
	} else if !errors.Is(err, os.ErrExist) {
		return err
	}
	name := "file:" + (&url.URL{Path: filepath.ToSlash(filepath.Clean(path))}).EscapedPath() + "?" + sqliteOptions
	s := &sqlite{prepared: map[string]*sql.Stmt{}}
	if s.writes, err = sql.Open(gormsqlite.DriverName, name+sqliteWriting); err != nil {
		return err
	}
	if s.reads, err = sql.Open(gormsqlite.DriverName, name+sqliteReading); err != nil {
		return err
	}
	s.checkpoints = startCheckpointer(s.reads)
	defer func() {
		if err != nil {
			_ = s.close()
			err = fmt.Errorf("%s: %w", path, err)
		}
	}()
	s.writes.SetMaxOpenConns(1)
	s.reads.SetMaxOpenConns(poolSize)
	s.reads.SetMaxIdleConns(poolSize)
	if err := inTurn(func() error { return s.writes.PingContext(ctx) }); err != nil {
		return err
	}
	db.engine = s
	if db.writes, err = openGORM(gormsqlite.New(gormsqlite.Config{Conn: s.writes})); err != nil {
		return err
	}
	db.reads, err = openGORM(gormsqlite.New(gormsqlite.Config{Conn: s.reads}))
	return err
}

// inTurn retries what another process, starting on the same new file, can make
// fail without waiting: the switch to WAL, and a migration that it ran first.
func inTurn(try func() error) (err error) {
	const tries, pause = 10, 50 * time.Millisecond
	for range tries {
		err = try()
		if code := sqliteCode(err); code != codes.SQLITE_BUSY && code != codes.SQLITE_ERROR {
			return err
		}
		time.Sleep(pause)
	}
	return err
}

// GivingWay returns what a long job calls between its transactions, so that other processes can write. On
// PostgreSQL one that waits needs a moment to wake and take the lock. On SQLite it looks only every 100 ms.
func (db *DB) GivingWay() func() {
	work, pause := time.Duration(0), 5*time.Millisecond
	if _, isSQLite := db.engine.(*sqlite); isSQLite {
		work, pause = 300*time.Millisecond, 110*time.Millisecond
	}
	paused := time.Now()
	return func() {
		if time.Since(paused) >= work {
			time.Sleep(pause)
			paused = time.Now()
		}
	}
}

// sqliteCode is an error's primary result code, or 0.
func sqliteCode(err error) int {
	if reported, ok := errors.AsType[*driver.Error](err); ok {
		return reported.Code() & 0xff
	}
	return 0
}

func (*sqlite) name() string                  { return "sqlite" }
func (*sqlite) lockSuffix() string            { return "" } // the transaction holds the whole file
func (*sqlite) contains(column string) string { return "instr(" + column + ", ?) > 0" }

func (s *sqlite) close() error {
	s.checkpoints.stop()
	return errors.Join(s.reads.Close(), s.writes.Close())
}

func (s *sqlite) migrate(ctx context.Context, progress Progress) error {
	return inTurn(func() error { return migrate(ctx, goose.DialectSQLite3, s.name(), s.writes, progress) })
}

func (*sqlite) isUnreachable(err error) bool {
	code := sqliteCode(err)
	return code == codes.SQLITE_BUSY || code == codes.SQLITE_FULL || code == codes.SQLITE_IOERR ||
		code == codes.SQLITE_CANTOPEN
}

func (*sqlite) isDuplicate(err error) bool {
	reported, ok := errors.AsType[*driver.Error](err)
	return ok &&
		(reported.Code() == codes.SQLITE_CONSTRAINT_UNIQUE || reported.Code() == codes.SQLITE_CONSTRAINT_PRIMARYKEY)
}
