package db

import (
	"context"
	"database/sql"

	"gorm.io/gorm"
)

func (s *sqlite) begin(ctx context.Context, write bool) (session, error) {
	if !write {
		tx, err := s.reads.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
		return &sqliteSession{tx: tx, prepared: map[string]*sql.Stmt{}, done: func() {}}, err
	}
	ctx = context.WithoutCancel(ctx) // or database/sql would roll back under a commit
	s.mutex.Lock()
	s.checkpoints.noteWrite()
	s.prepareAll(ctx)
	tx, err := s.writes.BeginTx(ctx, nil)
	if err != nil {
		s.mutex.Unlock()
	}
	return &sqliteSession{tx: tx, prepared: s.prepared, done: s.mutex.Unlock}, err
}

// maxPrepared bounds the write connection's statements, whose shapes depend on users' data.
const maxPrepared = 250

func (s *sqlite) prepareAll(ctx context.Context) {
	full := len(s.prepared) > maxPrepared
	for sql, prepared := range s.prepared {
		switch {
		case full:
			delete(s.prepared, sql)
			if prepared != nil {
				_ = prepared.Close()
			}
		case prepared == nil:
			// One that fails here fails again, and is reported, when it is run.
			s.prepared[sql], _ = s.writes.PrepareContext(ctx, sql)
		}
	}
}

type sqliteSession struct {
	tx       *sql.Tx
	prepared map[string]*sql.Stmt
	done     func()
	failed   error // SQLite may have rolled back, and would commit each later statement by itself
}

func (s *sqliteSession) run(ctx context.Context, statements []Statement) error {
	for i := 0; i < len(statements) && s.failed == nil; i++ {
		s.failed = s.runOne(ctx, statements[i])
	}
	return s.failed
}

func (s *sqliteSession) runOne(ctx context.Context, statement Statement) error {
	prepared, err := s.prepare(ctx, statement.sql)
	if err != nil {
		return err
	}
	defer prepared.Close()
	for _, args := range statement.args {
		if statement.row == nil {
			_, err = prepared.ExecContext(ctx, args...)
		} else {
			rows, failed := prepared.QueryContext(ctx, args...)
			err = statement.row.read(rows, failed)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *sqliteSession) prepare(ctx context.Context, sql string) (*sql.Stmt, error) {
	if prepared := s.prepared[sql]; prepared != nil {
		return s.tx.StmtContext(ctx, prepared), nil
	}
	s.prepared[sql] = nil
	return s.tx.PrepareContext(ctx, sql)
}

func (s *sqliteSession) commit(ctx context.Context, statements []Statement) error {
	if err := s.run(ctx, statements); err != nil {
		return err
	}
	return s.tx.Commit()
}

func (s *sqliteSession) pool(context.Context) (gorm.ConnPool, error) { return s.tx, nil }

func (s *sqliteSession) end() {
	_ = s.tx.Rollback() // after a commit there is nothing to roll back
	s.done()
}
