package store

import (
	"context"
	"time"

	"github.com/contraledger/contra/domain"
)

// A server that is frozen, or cut off, while it holds a book would block that
// book for good: PostgreSQL's timeouts do not end a backend that stopped in
// mid-statement. So a writer that waits for the lock ends such a holder itself.
// The holder's transaction rolls back, and it answers 503 if it ever wakes.
const (
	watchEvery = time.Second

	// The xmax of a locked row is its locker's transaction.
	endSilentHolder = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
		WHERE backend_xid = (SELECT xmax FROM books WHERE business_id = $1)
		AND wait_event_type = 'Client' AND state_change < clock_timestamp() - interval '8 seconds'`
)

// awaitingLock watches a book's holder until it is told that the wait is over.
func (p *postgres) awaitingLock(business domain.ID) (over func()) {
	ctx, cancel := context.WithCancel(context.Background())
	timer := time.AfterFunc(watchEvery, func() {
		for ticks := time.Tick(watchEvery); ctx.Err() == nil; <-ticks {
			// If this fails the wait simply goes on, and it is tried again.
			_, _ = p.reads.ExecContext(ctx, endSilentHolder, business)
		}
	})
	return func() {
		timer.Stop()
		cancel()
	}
}

// awaitingLock has nothing to watch: no process can take SQLite's lock from another.
func (*sqlite) awaitingLock(domain.ID) func() { return func() {} }
