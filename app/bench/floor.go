package main

import (
	"context"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
)

// floor is the least that any ledger asks of this PostgreSQL: one bare entry
// row and two line rows in each transaction, sent in one round trip, from 64 connections.
func (b *bench) floor() (load, error) {
	database, err := b.newSchema(&b.sectionEnd)
	if err != nil {
		return nil, err
	}
	if err := execute(b.ctx, database, `
		CREATE TABLE entries (id bigint PRIMARY KEY, created_at timestamptz NOT NULL DEFAULT now());
		CREATE TABLE lines (entry_id bigint, position int, account_id bigint NOT NULL, amount bigint NOT NULL, PRIMARY KEY (entry_id, position))`,
	); err != nil {
		return nil, err
	}
	connections, err := b.connections(database)
	if err != nil {
		return nil, err
	}
	var last atomic.Int64
	commit := func(worker int) error {
		var batch pgx.Batch // a batch is one transaction
		id := last.Add(1)
		batch.Queue("INSERT INTO entries (id) VALUES ($1)", id)
		batch.Queue("INSERT INTO lines VALUES ($1, 0, $2, 100), ($1, 1, 0, -100)", id, 1+rand.Int64N(fundedAccounts))
		return connections[worker].SendBatch(context.Background(), &batch).Close()
	}
	return func(length time.Duration) (result, error) { return b.drive(clients, length, commit) }, nil
}
