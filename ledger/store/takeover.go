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

	endSilent = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
		WHERE wait_event_type = 'Client' AND state_change < clock_timestamp() - interval '8 seconds' AND `

	// The xmax of a locked row is its locker's transaction.
	holdsBook = "backend_xid = (SELECT xmax FROM books WHERE business_id = $1)"

	// On Citus that is a transaction of the book's worker, begun for a backend of the coordinator.
	holdsDistributedBook = `citus_calculate_gpid(citus_coordinator_nodeid(), pid) IN (
		SELECT global_pid FROM citus_stat_activity JOIN pg_dist_node USING (nodeid) JOIN pg_dist_placement USING (groupid)
		WHERE shardid = get_shard_id_for_distribution_column('books', $1::uuid) AND ` + holdsBook + ")"
)

// awaitingLock watches a book's holder until it is told that the wait is over.
func (p *postgres) awaitingLock(business domain.ID) (over func()) {
	ctx, cancel := context.WithCancel(context.Background())
	timer := time.AfterFunc(watchEvery, func() {
		for ticks := time.Tick(watchEvery); ctx.Err() == nil; <-ticks {
			// If this fails the wait simply goes on, and it is tried again.
			_ = p.endSilentHolder(ctx, business)
		}
	})
	return func() {
		timer.Stop()
		cancel()
	}
}

func (p *postgres) endSilentHolder(ctx context.Context, business domain.ID) error {
	distributed, err := p.distributedTables(ctx)
	if err != nil {
		return err
	}
	holds := holdsBook
	if distributed > 0 {
		holds = holdsDistributedBook
	}
	_, err = p.reads.ExecContext(ctx, endSilent+holds, business)
	return err
}

// awaitingLock has nothing to watch: no process can take SQLite's lock from another.
func (*sqlite) awaitingLock(domain.ID) func() { return func() {} }
