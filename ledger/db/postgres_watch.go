package db

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// A server that vanishes closes no connection, and TCP takes a quarter of an
// hour to give up. So every wait for the database has a deadline. A report or a
// migration may rightly take longer, so the server is asked, on a new
// connection, whether it is still at work, and each yes starts the time anew.
const (
	maxSilence = 10 * time.Second
	askAfter   = 3 * time.Second
	askTimeout = 3 * time.Second

	// A backend is at work unless it waits for a standby, or has waited for its client for a while.
	// New transactions are left out, since behind a pooler any backend could be the one in question.
	listBackends = `SELECT pid, (xact_start > now() - interval '1 second') IS NOT TRUE
			AND wait_event IS DISTINCT FROM 'SyncRep'
			AND (wait_event_type IS DISTINCT FROM 'Client'
				OR (xact_start IS NOT NULL AND state_change > now() - interval '3 seconds') IS TRUE)
		FROM pg_stat_activity WHERE datname = current_database() AND usename = session_user`
)

// backend is a process of the server.
type backend struct {
	PID    uint32
	AtWork bool
}

// dropSilent drops the links that are past their deadline.
func (h *host) dropSilent(ctx context.Context) {
	silent := h.linksSilentFor(askAfter)
	if len(silent) == 0 {
		return
	}
	backends, err := h.backends(ctx)
	if _, answered := errors.AsType[*pgconn.PgError](err); answered {
		return // it lives, but has no connection to spare, say
	}
	_, gone := errors.AsType[*pgconn.ConnectError](err)
	for l, pid := range silent {
		switch {
		case h.isServed(l, pid, backends):
			l.note(func() {})
		case l.silence() >= maxSilence:
			l.drop()
			h.retireAll(gone)
		}
	}
}

// linksSilentFor gives each such link with the process id of its backend.
func (h *host) linksSilentFor(least time.Duration) map[*link]uint32 {
	found := map[*link]uint32{}
	for key, pid := range h.links.Range {
		if l := key.(*link); l.silence() >= least {
			found[l] = pid.(uint32)
		}
	}
	return found
}

func (h *host) backends(ctx context.Context) ([]backend, error) {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	config := h.config.Copy()
	config.ValidateConnect = nil // it may have stopped being the primary
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	defer conn.Close(ctx)
	rows, _ := conn.Query(ctx, listBackends, pgx.QueryExecModeExec) // the rows carry its error
	return pgx.CollectRows(rows, pgx.RowToStructByPos[backend])
}

func (h *host) isServed(l *link, pid uint32, backends []backend) bool {
	for _, b := range backends {
		if (b.PID == pid || h.pooled) && (b.AtWork || l.mayBeUploading()) {
			return true
		}
	}
	return false
}

// retireAll spares the host's other links from each waiting out a deadline of its own.
func (h *host) retireAll(gone bool) {
	for l := range h.linksSilentFor(0) {
		l.retired.Store(true)
		if gone {
			l.drop()
		}
	}
}

// repeat does some work after each pause, until it is stopped. Until the first pause is over it costs only a timer.
func repeat(pause time.Duration, work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	timer := time.AfterFunc(pause, func() {
		for ticks := time.Tick(pause); ctx.Err() == nil; <-ticks {
			work(ctx)
		}
	})
	return func() {
		timer.Stop()
		cancel()
	}
}
