package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/quota"
)

// OpenReplica connects to a streaming replica of this database. Call it before first use.
func (db *DB) OpenReplica(ctx context.Context, url string) (err error) {
	if _, primary := db.engine.(*postgres); !primary || !IsPostgres(url) {
		return errors.New("a replica and its primary must both be postgres:// URLs")
	}
	if db.replica, err = open(ctx, url, replicaRole); err == nil {
		db.replica.Now = func() time.Time { return db.Now() }
	}
	return err
}

// ReadReplica is Read on the replica, whose snapshot may be behind. The
// primary stands in if there is no replica, if it cannot open the book, or if
// it has not reached an entry that the caller needs.
func ReadReplica[T any](ctx context.Context, db *DB, business domain.ID, neededEntry int64, read func(*Tx) (T, error)) (T, error) {
	if db.replica == nil {
		return Read(ctx, db, business, read)
	}
	began := false // after which part of an answer may have been sent
	result, err := Read(ctx, db.replica, business, func(tx *Tx) (none T, _ error) {
		if last := tx.Book.Head.EntryNumber; last < neededEntry {
			return none, fmt.Errorf("the replica is at entry %d, and entry %d is needed", last, neededEntry)
		}
		began = true
		return read(tx)
	})
	if began || ctx.Err() != nil || domain.Refused(err, quota.CodeBusy) {
		return result, err
	}
	if db.OnReplicaMiss != nil {
		db.OnReplicaMiss(err)
	}
	return Read(ctx, db, business, read)
}
