package db

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// hosts connects to one of the servers that a URL lists. It starts with the
// one that last answered, since one that has vanished costs a timeout each time.
type hosts struct {
	all  []*host
	last atomic.Int64
}

// Connect is for database/sql.
func (h *hosts) Connect(ctx context.Context) (driver.Conn, error) {
	var failures []error
	first := int(h.last.Load())
	for i := range h.all {
		at := (first + i) % len(h.all)
		conn, err := h.all[at].connector.Connect(ctx)
		if err == nil {
			h.last.Store(int64(at))
			return conn, nil
		}
		failures = append(failures, err)
	}
	return nil, errors.Join(failures...)
}

// Driver is for database/sql.
func (*hosts) Driver() driver.Driver { return stdlib.GetDefaultDriver() }

// byHost makes a configuration for each server of a URL, with its ways of
// connecting: sslmode=prefer, for one, has two.
func byHost(config *pgx.ConnConfig) (each []*pgx.ConnConfig) {
	first := &pgconn.FallbackConfig{Host: config.Host, Port: config.Port, TLSConfig: config.TLSConfig}
	for _, way := range append([]*pgconn.FallbackConfig{first}, config.Fallbacks...) {
		isOwn := func(own *pgx.ConnConfig) bool { return own.Host == way.Host && own.Port == way.Port }
		if at := slices.IndexFunc(each, isOwn); at >= 0 {
			each[at].Fallbacks = append(each[at].Fallbacks, way)
			continue
		}
		own := config.Copy()
		own.Host = way.Host
		own.Port = way.Port
		own.TLSConfig = way.TLSConfig
		own.Fallbacks = nil
		each = append(each, own)
	}
	return each
}

// host is one server, and the connections that are open to it.
type host struct {
	config    *pgx.ConnConfig
	connector driver.Connector
	role      role
	pooled    bool
	links     sync.Map // each *link to the process id of its backend
}

func newHost(config *pgx.ConnConfig, role role, pooled bool) *host {
	h := &host{config: config, role: role, pooled: pooled}
	watched := config.Copy()
	watched.DialFunc = h.dial
	h.connector = stdlib.GetConnector(*watched,
		stdlib.OptionAfterConnect(h.admit), stdlib.OptionShouldPing(shouldPing),
		stdlib.OptionResetSession(h.checkReuse))
	return h
}

func (h *host) admit(ctx context.Context, conn *pgx.Conn) error {
	h.links.Store(linkOf(conn), conn.PgConn().PID())
	return registerCellArrays(ctx, conn)
}

func shouldPing(_ context.Context, idle stdlib.ShouldPingParams) bool {
	return idle.IdleDuration > time.Second && !linkOf(idle.Conn).retired.Load()
}

// checkReuse has the pool drop a connection that may be dead, or whose server
// is no longer the primary. PostgreSQL reports that with its answers, unasked.
func (h *host) checkReuse(_ context.Context, conn *pgx.Conn) error {
	reported := conn.PgConn().ParameterStatus
	readOnly := reported("default_transaction_read_only") == "on" || reported("in_hot_standby") == "on"
	if linkOf(conn).retired.Load() || readOnly && h.role == primaryRole {
		return driver.ErrBadConn
	}
	return nil
}
