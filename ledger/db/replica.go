package db

import (
	"context"
	"errors"
	"time"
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

// Replica is the database that OpenReplica opened, or nil.
func (db *DB) Replica() *DB { return db.replica }
