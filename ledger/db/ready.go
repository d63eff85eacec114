package db

import (
	"context"
	"crypto/rand"
	"time"

	"golang.org/x/sync/singleflight"
)

// Anyone may ask whether the server is ready, so callers share a trial, and trials are spaced out.
const (
	trialSpacing = 100 * time.Millisecond
	trialTimeout = 15 * time.Second
)

type trials struct {
	running singleflight.Group
	last    time.Time // when the last one ended
}

// CheckWritable commits a write that leaves nothing behind. Nothing less would notice
// a read-only server, a full disk and a missing synchronous standby alike.
func (db *DB) CheckWritable(ctx context.Context) error {
	outcome := db.trials.running.DoChan("", func() (any, error) {
		time.Sleep(trialSpacing - time.Since(db.trials.last))
		err := db.tryWrite()
		db.trials.last = time.Now()
		return nil, err
	})
	select {
	case <-ctx.Done():
		return UnreachableError{ctx.Err()}
	case result := <-outcome:
		if result.Err != nil {
			return UnreachableError{result.Err}
		}
		return nil
	}
}

// tryWrite outlasts its callers, since finding a new primary may take longer than any of them waits.
func (db *DB) tryWrite() error {
	ctx, cancel := context.WithTimeout(context.Background(), trialTimeout)
	defer cancel()
	session, err := db.engine.begin(ctx, true)
	if err != nil {
		return err
	}
	defer session.end()
	name := [][]any{{"trial " + rand.Text()}}
	return session.commit(ctx, []Statement{
		{sql: "INSERT INTO settings (name, value) VALUES ($1, '')", args: name},
		{sql: "DELETE FROM settings WHERE name = $1", args: name},
	})
}
