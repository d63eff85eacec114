package db

import (
	"context"
	"database/sql"
	"sync"
	"time"
)

// checkpointDelay lets many commits share one checkpoint.
const checkpointDelay = 250 * time.Millisecond

// checkpointer copies SQLite's log into its file beside the writer. The writer's own
// checkpoint, which holds up every write, is then left with only the last few pages.
type checkpointer struct {
	written chan struct{}
	cancel  context.CancelFunc
	running sync.WaitGroup
}

func startCheckpointer(database *sql.DB) *checkpointer {
	ctx, cancel := context.WithCancel(context.Background())
	c := &checkpointer{written: make(chan struct{}, 1), cancel: cancel}
	c.running.Go(func() {
		for arrives(ctx, c.written) && arrives(ctx, time.After(checkpointDelay)) {
			// If this fails, the writer's own checkpoint does the work.
			_, _ = database.ExecContext(context.WithoutCancel(ctx), "PRAGMA wal_checkpoint(PASSIVE)")
		}
	})
	return c
}

// arrives waits for a signal, and reports whether it came before ctx ended.
func arrives[T any](ctx context.Context, signal <-chan T) bool {
	select {
	case <-ctx.Done():
		return false
	case <-signal:
		return true
	}
}

func (c *checkpointer) noteWrite() {
	select {
	case c.written <- struct{}{}:
	default:
	}
}

func (c *checkpointer) stop() {
	c.cancel()
	c.running.Wait()
}
