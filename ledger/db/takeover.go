package db

import (
	"context"
	"time"

	"github.com/contraledger/contra/domain"
)

// A server that is frozen, or cut off, while it holds a book would block that
// book for good: PostgreSQL's timeouts do not end a backend that stopped in
// mid-statement. So a writer that waits for the lock ends such a holder itself.
// The holder's transaction rolls back, and it answers 503 if it ever wakes.
//
// A holder that is only slow, to decide or to send, is as silent. It shows that
// it lives by a heartbeat on another connection.
const (
	watchEvery = time.Second
	takenAfter = "interval '8 seconds'"

	// A heartbeat is worthless after a crash, so it waits for no disk and no standby.
	beat = `INSERT INTO heartbeats SELECT $1::uuid, now() WHERE set_config('synchronous_commit', 'off', true) = 'off'
		ON CONFLICT (business_id) DO UPDATE SET beat_at = excluded.beat_at`
	countBeats = "SELECT count(*) FROM heartbeats WHERE business_id = $1 AND beat_at > now() - " + takenAfter

	endSilent = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
		WHERE wait_event_type = 'Client' AND state_change < clock_timestamp() - ` + takenAfter + " AND "

	// The xmax of a locked row is its locker's transaction.
	holdsBook = "backend_xid = (SELECT xmax FROM books WHERE business_id = $1)"

	// On Citus that is a transaction of the book's worker, begun for a backend of the coordinator.
	holdsDistributedBook = `citus_calculate_gpid(citus_coordinator_nodeid(), pid) IN (
		SELECT global_pid FROM citus_stat_activity JOIN pg_dist_node USING (nodeid)
			JOIN pg_dist_placement USING (groupid)
		WHERE shardid = get_shard_id_for_distribution_column('books', $1::uuid) AND ` + holdsBook + ")"
)

// StartHeartbeat keeps other servers from taking over the book that is locked, until End.
func (w *Write) StartHeartbeat() { w.stopHeartbeat = w.db.engine.holdingLock(w.BusinessID) }

func (p *postgres) holdingLock(business domain.ID) (over func()) {
	return repeat(watchEvery, func(ctx context.Context) {
		_, _ = p.watches.ExecContext(ctx, beat, business) // the next beat makes up for it
	})
}

// awaitingLock watches a book's holder until it is told that the wait is over.
func (p *postgres) awaitingLock(business domain.ID) (over func()) {
	return repeat(watchEvery, func(ctx context.Context) {
		_ = p.endSilentHolder(ctx, business) // the wait goes on, and it is tried again
	})
}

func (p *postgres) endSilentHolder(ctx context.Context, business domain.ID) error {
	var beats int
	if err := p.watches.QueryRowContext(ctx, countBeats, business).Scan(&beats); err != nil || beats > 0 {
		return err
	}
	distributed, err := p.distributedTables(ctx)
	if err != nil {
		return err
	}
	holds := holdsBook
	if distributed > 0 {
		holds = holdsDistributedBook
	}
	_, err = p.watches.ExecContext(ctx, endSilent+holds, business)
	return err
}

// No process can take SQLite's lock from another, so there is nothing to show or to watch.
func (*sqlite) holdingLock(domain.ID) func()  { return func() {} }
func (*sqlite) awaitingLock(domain.ID) func() { return func() {} }
